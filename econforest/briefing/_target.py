"""What to forecast about a series, in which unit, and against which benchmarks."""

from dataclasses import dataclass, replace

import pandas as pd

from econforest._utils import check_choice
from econforest.data import FORMULAS, Panel, group_of

AGGREGATES = ("growth", "yoy", "level", "change", "sum", "mean", "point", "any")
PREMIUM = "equity_premium"
_DEEPEST_FOR_RETURNS = 3
_MOST_TARGETED = 30


@dataclass(frozen=True, eq=False)
class Target:
    """A series for `backtest`, and the words for what is made of it."""

    y: pd.Series
    aggregate: str
    reason: str
    benchmarks: tuple[str, ...]
    """Specifications, in which {lags} and {year} are to be filled in."""
    description: dict[str, str]
    has_lags: bool = True
    forest: str = "rf"
    options: str = ""

    @property
    def kind(self) -> str:
        """The backtest's `target`. A forest cannot leave the range it has seen, as levels do."""
        return "change" if self.aggregate == "level" else self.aggregate

    def models(self, lags: int, year: int, columns: int) -> dict[str, str]:
        """Name the benchmarks, the forest, and a forest on the columns that a lasso picks."""
        filled = [each.format(lags=lags, year=min(year, lags)) for each in self.benchmarks]
        models = {each.partition("(")[0]: each.removesuffix("(max_p=12)") for each in filled}
        models[self.forest] = self.forest + self.options
        if count := min(columns // 2, _MOST_TARGETED):
            models[f"lasso:{count}/{self.forest}"] = f"lasso:{count}/{models[self.forest]}"
        return models


def choose_target(levels: pd.Series, code: int, is_annual: bool, aggregate: str | None) -> Target:
    """`is_annual` tells whether the dates can give annual rates."""
    name, observed, regression = str(levels.name), levels.dropna(), "ar:bic(max_p={lags})"
    is_binary = code == 1 and observed.isin([0, 1]).all()
    if aggregate is not None:
        reason = "as asked"
        check_choice("aggregate", aggregate, AGGREGATES)
    elif is_binary:
        aggregate, reason = "any", "since it is always 0 or 1"
    elif name == PREMIUM and code == 1:
        aggregate, reason = "sum", "since it is a return"
    elif code in (5, 6, 7) and is_annual and (observed > 0).all():
        aggregate, reason = "growth", f"since it has code {code}"
    else:
        aggregate, reason = "point" if code == 1 else "level", f"since it has code {code}"

    if aggregate in ("growth", "yoy"):
        quantity = "inflation rate" if group_of(name) == "Prices" else "growth rate"
        described = {
            "growth": f"{quantity} over the next h periods, % at an annual rate",
            "yoy": f"year-on-year {quantity} h periods ahead, %",
        }
        benchmarks = regression, "ao:{year}", "mean"
        return Target(levels, aggregate, reason, benchmarks, {"Target": described[aggregate]})
    if aggregate in ("level", "change"):
        described = {"Target": "level h periods ahead"} if aggregate == "level" else {}
        return Target(levels, aggregate, reason, ("zero", regression), described)
    y = Panel(levels.to_frame()).transform(code).iloc[:, 0]
    target = Target(y, aggregate, reason, ("mean",), {}, has_lags=False)
    if is_binary and aggregate in ("any", "point"):
        return replace(target, forest="crf")
    if name == PREMIUM and code == 1:
        summed = {"Target": "log excess return over the next h periods"}
        described = {"Unit": "%", **(summed if aggregate == "sum" else {})}
        options = f"(max_depth={_DEEPEST_FOR_RETURNS})"
        return replace(target, y=100 * y, description=described, options=options)
    described = {} if code == 1 else {"Unit": FORMULAS[code]}
    return Target(y, aggregate, reason, (regression, "rw", "mean"), described)
