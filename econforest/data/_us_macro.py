"""The quarterly US data that statsmodels ships."""

from importlib.resources import files

import pandas as pd

from econforest.data._panel import Panel

# As FRED-QD treats their counterparts. Inflation and the real rate are already stationary.
_CODES = {
    **dict.fromkeys(["realgdp", "realcons", "realinv", "realgovt", "realdpi"], 5),
    **dict.fromkeys(["cpi", "m1"], 6),
    **dict.fromkeys(["tbilrate", "unemp"], 2),
    "pop": 5,
    **dict.fromkeys(["infl", "realint"], 1),
}


def load_us_macro() -> Panel:
    """Load twelve quarterly US series, 1959Q1 to 2009Q3, with transformation codes.

    These are statsmodels' ``macrodata``, compiled by Skipper Seabold from FRED and the Bureau of
    Labor Statistics, and in the public domain. Nothing is downloaded.

    Examples
    --------
    >>> panel = load_us_macro()
    >>> panel
    Panel of 12 series; rows: 203 quarterly, 1959Q1 to 2009Q3
    >>> growth = panel.transform()["realgdp"]
    >>> round(float(growth["1959Q2"]), 4)
    0.0249
    """
    # Importing statsmodels' own loader would take longer than all the rest.
    data = pd.read_csv(str(files("statsmodels") / "datasets/macrodata/macrodata.csv")).astype(float)
    quarters = pd.period_range("1959Q1", periods=len(data), freq="Q", name="date")
    levels = data[list(_CODES)].set_axis(quarters)
    # The first quarter has no price before it; the source writes 0 for what is unknown.
    levels.loc[quarters[0], ["infl", "realint"]] = float("nan")
    return Panel(levels, pd.Series(_CODES, name="code"), pd.DataFrame(index=quarters))
