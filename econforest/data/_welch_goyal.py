"""The equity premium and the 14 predictors of Welch and Goyal (2008), from Amit Goyal's files."""

import os
from dataclasses import replace
from typing import Any

import pandas as pd

from econforest._r import r_log
from econforest._utils import check_flag, listed
from econforest.data._panel import Panel
from econforest.data._read_panel import read_panel

# Each input's names in the editions, in lower case. R's read.csv turns b/m into b.m.
_INPUTS = {
    "price": ("index", "price"),
    "return": ("crsp_spvw", "ret"),
    "bm": ("b/m", "b.m", "bm"),
    **{name: (name,) for name in ("d12", "e12", "rfree", "svar", "ntis", "infl")},
    **{name: (name,) for name in ("tbl", "lty", "ltr", "aaa", "baa", "corpr")},
}
EXPECTED_SIGNS = {
    **dict.fromkeys(["dp", "dy", "ep", "de", "svar", "bm", "ltr", "tms", "dfy", "dfr"], 1),
    **dict.fromkeys(["ntis", "tbl", "lty", "infl"], -1),
}
"""The way in which theory expects each predictor to move the premium."""


def read_welch_goyal(
    path: str | os.PathLike[str], *, returns: bool = False, **options: Any
) -> pd.DataFrame:
    """Build the equity premium and Welch and Goyal's 14 predictors from any edition of the data.

    Each row holds what was known at the end of its period, so inflation, which is published
    late, is that of the period before. Nothing else is lagged: a backtest pairs a row with the
    premium that follows it.

    ==================  =====================================================
    ``equity_premium``  log(1 + return with dividends) − log(1 + ``Rfree``)
    ``dp``, ``dy``      log dividends − log price; − the previous log price
    ``ep``, ``de``      log earnings − log price; log dividends − log earnings
    ``tms``             ``lty`` − ``tbl``
    ``dfy``, ``dfr``    ``BAA`` − ``AAA``; ``corpr`` − ``ltr``
    ``infl``            the previous period's inflation
    the others          ``svar``, ``bm``, ``ntis``, ``tbl``, ``lty`` and ``ltr`` as published
    ==================  =====================================================

    Parameters
    ----------
    path : str or path
        Amit Goyal's workbook, or one of its sheets as CSV.
    returns : bool
        Whether to add the simple ``excess_return`` and ``risk_free`` rate, which `portfolio_gains`
        needs.
    **options
        Further arguments of `read_panel`. The first sheet of data is monthly; ``sheet="Quarterly"``
        and ``sheet="Annual"`` read the others.

    Returns
    -------
    DataFrame
        All the file's periods, from 1871. The series begin at different dates, the last in 1926.
        The reader's notes are in ``.attrs["notes"]``.

    References
    ----------
    Welch, I. and Goyal, A. (2008). A comprehensive look at the empirical performance of equity
    premium prediction. Review of Financial Studies 21, 1455–1508.
    """
    panel = read_panel(path, **options)
    if lacking := _lacking(panel):
        raise ValueError(
            f"{path} is not Welch and Goyal's data: it lacks {listed(lacking)}. Give the file as "
            "published, or read it with read_panel."
        )
    data = welch_goyal_panel(panel).levels
    if check_flag("returns", returns):
        raw = _inputs(panel)
        data = data.assign(excess_return=raw["return"] - raw["rfree"], risk_free=raw["rfree"])
    data.attrs["notes"] = panel.notes
    return data


def with_welch_goyal(panel: Panel, target: str) -> Panel:
    """Build their series from their columns, unless these have codes or the target is a raw one."""
    if panel.codes is not None or _lacking(panel):
        return panel
    built = welch_goyal_panel(panel)
    raw, made = ({str(name).casefold() for name in each.levels} for each in (panel, built))
    if target.casefold() in raw - made:
        return panel
    return replace(built, codes=pd.Series(1, built.levels.columns, name="code"))


def welch_goyal_panel(panel: Panel) -> Panel:
    """Build the premium and the predictors from the published columns."""
    raw = _inputs(panel)
    price, dividends, earnings = (_log(raw[name]) for name in ("price", "d12", "e12"))
    series = {
        "equity_premium": _log(1 + raw["return"]) - _log(1 + raw["rfree"]),
        "dp": dividends - price,
        "dy": dividends - price.shift(1),
        "ep": earnings - price,
        "de": dividends - earnings,
        **{name: raw[name] for name in ("svar", "bm", "ntis", "tbl", "lty", "ltr")},
        "tms": raw["lty"] - raw["tbl"],
        "dfy": raw["baa"] - raw["aaa"],
        "dfr": raw["corpr"] - raw["ltr"],
        "infl": raw["infl"].shift(1),
    }
    note = "Built the equity premium and Welch and Goyal's 14 predictors, with inflation lagged."
    return Panel(pd.DataFrame(series), None, panel.labels, (*panel.notes, note))


def _inputs(panel: Panel) -> dict[str, pd.Series]:
    columns = {str(name).casefold(): values for name, values in panel.levels.items()}
    return {
        role: columns[name]
        for role, names in _INPUTS.items()
        for name in reversed(names)
        if name in columns
    }


def _lacking(panel: Panel) -> list[str]:
    found = _inputs(panel)
    dates = [] if isinstance(panel.levels.index, pd.PeriodIndex) else ["dates"]
    return dates + [" or ".join(names) for role, names in _INPUTS.items() if role not in found]


def _log(values: pd.Series) -> pd.Series:
    return pd.Series(r_log(values), index=values.index)
