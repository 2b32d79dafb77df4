"""What FRED-MD's series are, and the groups of McCracken and Ng's (2016) appendix."""

from collections.abc import Hashable

from econforest.report import display

_REGIONS = {"NE": "Northeast", "MW": "Midwest", "S": "South", "W": "West"}


def _parts(whole: str, parts: dict[str, str]) -> dict[str, str]:
    return {name: f"{whole}, {part}" for name, part in parts.items()}


_GROUPS = {
    "Output and income": {
        "RPI": "real personal income",
        "W875RX1": "real income less transfers",
        "INDPRO": "industrial production",
        **_parts(
            "production",
            {
                "IPFPNSS": "final products and supplies",
                "IPFINAL": "final products",
                "IPCONGD": "consumer goods",
                "IPDCONGD": "consumer durables",
                "IPNCONGD": "consumer nondurables",
                "IPBUSEQ": "business equipment",
                "IPMAT": "materials",
                "IPDMAT": "durable materials",
                "IPNMAT": "nondurable materials",
                "IPMANSICS": "manufacturing",
                "IPB51222S": "residential utilities",
                "IPFUELS": "fuels",
            },
        ),
        "CUMFNS": "capacity use in manufacturing",
        "NAPMPI": "ISM production index",
    },
    "Labour market": {
        "HWI": "help-wanted index",
        "HWIURATIO": "help wanted per unemployed",
        "CLF16OV": "labour force",
        "CE16OV": "civilian employment",
        "UNRATE": "unemployment rate",
        "UEMPMEAN": "mean spell of unemployment",
        "UEMPLT5": "unemployed under 5 weeks",
        "UEMP5TO14": "unemployed 5 to 14 weeks",
        "UEMP15OV": "unemployed 15 weeks or more",
        "UEMP15T26": "unemployed 15 to 26 weeks",
        "UEMP27OV": "unemployed 27 weeks or more",
        "CLAIMSx": "initial jobless claims",
        "PAYEMS": "nonfarm payrolls",
        **_parts(
            "payrolls",
            {
                "USGOOD": "goods",
                "CES1021000001": "mining",
                "USCONS": "construction",
                "MANEMP": "manufacturing",
                "DMANEMP": "durable goods",
                "NDMANEMP": "nondurable goods",
                "SRVPRD": "services",
                "USTPU": "trade, transport and utilities",
                "USWTRADE": "wholesale",
                "USTRADE": "retail",
                "USFIRE": "finance",
                "USGOVT": "government",
            },
        ),
        **_parts("weekly hours", {"CES0600000007": "goods", "AWHMAN": "manufacturing"}),
        "AWOTMAN": "overtime in manufacturing",
        "CES0600000008": "hourly earnings, goods",
        "CES2000000008": "hourly earnings, construction",
        "CES3000000008": "hourly earnings, manufacturing",
        "NAPMEI": "ISM employment index",
    },
    "Housing": {
        "HOUST": "housing starts",
        **_parts("housing starts", {f"HOUST{key}": name for key, name in _REGIONS.items()}),
        "PERMIT": "housing permits",
        **_parts("housing permits", {f"PERMIT{key}": name for key, name in _REGIONS.items()}),
    },
    "Consumption, orders and inventories": {
        "DPCERA3M086SBEA": "real consumption",
        "CMRMTSPLx": "real manufacturing and trade sales",
        "RETAILx": "retail sales",
        "ACOGNO": "new orders, consumer goods",
        "AMDMNOx": "new orders, durable goods",
        "ANDENOx": "new orders, capital goods",
        "AMDMUOx": "unfilled orders, durable goods",
        "BUSINVx": "business inventories",
        "ISRATIOx": "ratio of inventories to sales",
        "UMCSENTx": "consumer sentiment",
        "NAPM": "ISM composite index",
        "NAPMNOI": "ISM new orders index",
        "NAPMSDI": "ISM deliveries index",
        "NAPMII": "ISM inventories index",
    },
    "Money and credit": {
        "M1SL": "M1 money",
        "M2SL": "M2 money",
        "M2REAL": "real M2 money",
        "MZMSL": "money of zero maturity",
        **dict.fromkeys(["BOGMBASE", "AMBSL"], "monetary base"),
        "TOTRESNS": "bank reserves",
        "NONBORRES": "non-borrowed reserves",
        "BUSLOANS": "business loans",
        "REALLN": "real-estate loans",
        "NONREVSL": "non-revolving credit",
        "CONSPI": "ratio of consumer credit to income",
        "DTCOLNVHFNM": "car loans",
        "DTCTHFNM": "consumer loans and leases",
        "INVEST": "securities held by banks",
    },
    "Interest and exchange rates": {
        "FEDFUNDS": "federal funds rate",
        "CP3Mx": "3-month commercial paper rate",
        **{f"TB{months}MS": f"{months}-month Treasury rate" for months in (3, 6)},
        **{f"GS{years}": f"{years}-year Treasury yield" for years in (1, 5, 10)},
        **{grade.upper(): f"{grade} bond yield" for grade in ("Aaa", "Baa")},
        "COMPAPFFx": "commercial paper less funds rate",
        **{f"TB{months}SMFFM": f"{months}-month rate less funds rate" for months in (3, 6)},
        **{f"T{years}YFFM": f"{years}-year yield less funds rate" for years in (1, 5, 10)},
        **{f"{grade.upper()}FFM": f"{grade} yield less funds rate" for grade in ("Aaa", "Baa")},
        **dict.fromkeys(["TWEXAFEGSMTHx", "TWEXMMTH"], "trade-weighted dollar"),
        "EXSZUSx": "Swiss francs per dollar",
        "EXJPUSx": "yen per dollar",
        "EXUSUKx": "dollars per pound",
        "EXCAUSx": "Canadian dollars per dollar",
    },
    "Prices": {
        **_parts(
            "producer prices",
            {
                **dict.fromkeys(["WPSFD49207", "PPIFGS"], "finished goods"),
                **dict.fromkeys(["WPSFD49502", "PPIFCG"], "consumer goods"),
                **dict.fromkeys(["WPSID61", "PPIITM"], "intermediate goods"),
                **dict.fromkeys(["WPSID62", "PPICRM"], "crude materials"),
                "PPICMM": "metals",
            },
        ),
        "OILPRICEx": "price of crude oil",
        "CPIAUCSL": "consumer prices",
        **_parts(
            "consumer prices",
            {
                "CPIAPPSL": "clothing",
                "CPITRNSL": "transport",
                "CPIMEDSL": "medical care",
                "CUSR0000SAC": "goods",
                **dict.fromkeys(["CUSR0000SAD", "CUUR0000SAD"], "durables"),
                "CUSR0000SAS": "services",
                "CPIULFSL": "less food",
                **dict.fromkeys(["CUSR0000SA0L2", "CUUR0000SA0L2"], "less shelter"),
                "CUSR0000SA0L5": "less medical care",
            },
        ),
        "PCEPI": "PCE prices",
        "DDURRG3M086SBEA": "PCE prices, durables",
        "DNDGRG3M086SBEA": "PCE prices, nondurables",
        "DSERRG3M086SBEA": "PCE prices, services",
        "NAPMPRI": "ISM prices index",
    },
    "Stock market": {
        "S&P 500": "stock prices",
        "S&P: indust": "industrial stock prices",
        "S&P div yield": "dividend yield",
        "S&P PE ratio": "price-earnings ratio",
        **dict.fromkeys(["VIXCLSx", "VXOCLSx"], "implied volatility"),
    },
}
_SERIES = {name: (group, title) for group, each in _GROUPS.items() for name, title in each.items()}
_SERIES |= {"USREC": ("", "US recessions"), "equity_premium": ("", "excess return on US stocks")}


def group_of(series: Hashable) -> str:
    """Name the FRED-MD group of a series; for any other, give no text."""
    return _SERIES.get(str(series), ("", ""))[0]


def title_of(series: Hashable) -> str:
    """Say what a well-known series is; for any other, give no text."""
    return _SERIES.get(str(series), ("", ""))[1]


def with_title(series: Hashable) -> str:
    """Write a series' name, and in brackets what it stands for, if that is known."""
    return f"{display(series)} ({title_of(series)})".removesuffix(" ()")
