"""A comparison of forecasts that has a backtest's further tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from econforest._utils import listed
from econforest.data import FORMULAS, title_of
from econforest.evaluation import Distributions, ForecastComparison, Subject
from econforest.forecasting._execution import Refits
from econforest.forecasting._results._details import Details

_UNITS = {"growth": "% at an annual rate", "yoy": "%"}
_UNITS_BY_CODE = {
    2: "differences",
    3: "second differences",
    4: "logarithms",
    5: "log differences",
    6: "second log differences",
    7: "differences of the growth rate",
}


class TabledResults(ForecastComparison):
    """The data of `BacktestResults`, and the look-up of its tables."""

    def __init__(
        self,
        forecasts: Mapping[int, pd.DataFrame],
        actual: Mapping[int, pd.Series],
        details: Details,
        subsample: str | None = None,
        refits: Refits | None = None,
    ) -> None:
        super().__init__(forecasts, actual, seed=details.settings["seed"])
        self._details, self._subsample, self._refits = details, subsample, refits
        series = _subject(details)
        # The seeds stand on the whole calendar, by which a subsample's lags are counted.
        self._horizons = {
            h: replace(
                horizon,
                calendar=details.tables["seeds", h].index,
                periods_to_come=details.periods_to_come.get(h, h),
                subject=series,
                distributions=self._distributions(h),
                delay=details.settings["publication_lags"].get(series.series, 0),
            )
            for h, horizon in self._horizons.items()
        }

    def _distributions(self, h: int) -> Distributions | None:
        if not self._details.settings["quantiles"]:
            return None
        quantiles, scores = (
            {model: self._details.tables[kind, model, h] for model in self.models}
            for kind in ("quantiles", "scores")
        )
        return Distributions(quantiles, scores)

    def _having(self, kind: str) -> list[str]:
        return list(dict.fromkeys(key[1] for key in self._details.tables if key[0] == kind))

    def _check_has(self, kind: str, model: str, complaint: str) -> None:
        if self._model(model) not in (others := self._having(kind)):
            hint = f" Choose from {listed(others)}." if others else ""
            raise ValueError(f"{model!r} {complaint}.{hint}")

    def _on_dates(self, *key: str, h: int | None) -> pd.DataFrame:
        horizon = self._horizon(h)
        if (table := self._details.tables.get((*key, horizon.h))) is None:
            raise ValueError(f"{key[1]!r} has no {key[0].replace('_', ' ')} at h = {horizon.h}.")
        return table.loc[horizon.dates[horizon.dates.isin(table.index)]].copy()


def _subject(details: Details) -> Subject:
    described = details.description
    series, _, formula = described["Series"].rpartition(", ")
    if formula not in FORMULAS.values():
        series, formula = described["Series"], ""
    unit = described.get("Unit") or _UNITS.get(details.settings["target"], formula)
    unit = {FORMULAS[code]: words for code, words in _UNITS_BY_CODE.items()}.get(unit, unit)
    return Subject(series, described["Target"], unit, title_of(series))
