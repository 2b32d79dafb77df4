"""Predictive distributions: their quantiles, and what an outcome makes of them."""

from __future__ import annotations

import bisect
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest._utils import as_list, check_number, listed

FEWEST_ERRORS = 10
SCORES = ["crps", "pit"]
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Distributions:
    """What is known of each model's distributions at one horizon, by target date."""

    quantiles: Mapping[Hashable, pd.DataFrame]
    """One column for each level, rising."""
    scores: Mapping[Hashable, pd.DataFrame]
    """The columns `SCORES`."""

    @property
    def levels(self) -> list[float]:
        return next(iter(self.quantiles.values())).columns.tolist()

    @property
    def intervals(self) -> list[float]:
        """The coverages of the central intervals whose two ends are held, rising."""
        lower = [each for each in self.levels if each < 0.5 and self._find(1 - each) is not None]
        return [round(1 - 2 * each, 10) for each in reversed(lower)]

    def at(self, level: float) -> pd.DataFrame:
        """Give one quantile, with a column for each model."""
        if (place := self._find(level)) is None:
            raise ValueError(
                f"The results hold no {level:g} quantile, only {listed(self.levels, 12)}. Run the "
                "backtest with that level among its quantiles."
            )
        return _by_model({name: each.iloc[:, place] for name, each in self.quantiles.items()})

    def score(self, name: str) -> pd.DataFrame:
        return _by_model({model: table[name] for model, table in self.scores.items()})

    def interval(self, level: float | None) -> tuple[float, pd.DataFrame, pd.DataFrame]:
        """Give a central interval's coverage and its ends; by default the nearest to 80%."""
        if level is None and not self.intervals:
            raise ValueError(
                "An interval needs two quantiles such as 0.1 and 0.9. Add such a pair."
            )
        level = level or min(self.intervals, key=lambda each: abs(each - 0.8))
        return level, self.at((1 - level) / 2), self.at((1 + level) / 2)

    def _find(self, level: float) -> int | None:
        return next(
            (n for n, each in enumerate(self.levels) if abs(each - level) < _ROUNDING), None
        )


def _by_model(columns: Mapping[Hashable, pd.Series]) -> pd.DataFrame:
    values, dates = np.column_stack(list(columns.values())), next(iter(columns.values())).index
    return pd.DataFrame(values, dates, pd.Index(list(columns), tupleize_cols=False))


def check_levels(quantiles: float | Iterable[float]) -> tuple[float, ...]:
    """Check the levels of some quantiles, and sort them."""
    levels = [
        check_number("Each of the quantiles", each, above=0, below=1) for each in as_list(quantiles)
    ]
    if not levels or len(set(levels)) < len(levels):
        raise ValueError(
            f"quantiles must list different levels, such as 0.1 and 0.9; got {levels}."
        )
    return tuple(sorted(levels))


def describe_weighted(
    values: np.ndarray, weights: np.ndarray, levels: Iterable[float], outcome: float
) -> np.ndarray:
    """Give the least values at which a distribution reaches the levels, and then its `SCORES`."""
    order = np.argsort(values, kind="stable")
    values, weights = values[order], weights[order] / weights.sum()
    reached = np.searchsorted(weights.cumsum(), np.array(levels) - _ROUNDING)
    quantiles = values[np.minimum(reached, len(values) - 1)]
    return np.append(quantiles, _score(values, weights, outcome))


def describe_errors(
    forecasts: np.ndarray,
    actual: np.ndarray,
    wait: int,
    levels: Iterable[float],
    symmetric: bool,
    first_known: np.ndarray | None = None,
) -> np.ndarray:
    """Add to each forecast its model's errors so far, each known `wait` rows after its forecast.

    Of n errors, a quantile at level τ is the ⌈(n + 1) τ⌉-th smallest, or below a half the
    ⌊(n + 1) τ⌋-th, so that an interval covers a new and exchangeable error at least as often as it
    claims. `symmetric` takes the ⌈(n + 1) |2τ − 1|⌉-th smallest absolute error, to either side. A
    quantile is NaN while there are too few errors for its rank. Outcomes that were revised later
    give their errors as `first_known`, and are scored as `actual`.
    """
    taus, errors = np.array(levels), actual - forecasts
    seen = errors if first_known is None else first_known - forecasts
    described = np.full((len(errors), len(taus) + len(SCORES)), np.nan)
    known: list[float] = []
    for row in range(wait, len(errors)):
        if not np.isnan(latest := seen[row - wait]):
            bisect.insort(known, abs(latest) if symmetric else latest)
        if len(known) < FEWEST_ERRORS or np.isnan(forecasts[row]):
            continue
        ordered, places = np.array(known), len(known) + 1
        padded = np.concatenate([[0 if symmetric else np.nan], ordered, [np.nan]])
        if symmetric:
            ranks = np.ceil(places * np.abs(2 * taus - 1) - _ROUNDING)
            ordered = np.append(-ordered[::-1], ordered)
        else:
            above, below = np.ceil(places * taus - _ROUNDING), np.floor(places * taus + _ROUNDING)
            ranks = np.where(taus < 0.5, below, above)
        offsets = padded[ranks.astype(int)] * (np.sign(taus - 0.5) if symmetric else 1)
        scores = _score(ordered, np.full(len(ordered), 1 / len(ordered)), errors[row])
        described[row] = np.append(forecasts[row] + offsets, scores)
    return described


def _score(ordered: np.ndarray, weights: np.ndarray, outcome: float) -> tuple[float, float]:
    """Give the CRPS, Σ wᵢ|yᵢ − y| − ½ ΣΣ wᵢwⱼ|yᵢ − yⱼ|, and the weight at or below the outcome."""
    if np.isnan(outcome):
        return np.nan, np.nan
    gaps, cumulative = ordered - outcome, weights.cumsum()
    crps = np.sum(weights * (np.abs(gaps) - gaps * (2 * cumulative - weights - 1)))
    return crps, min(weights[gaps <= 0].sum(), 1.0)


def tabulate(
    described: Mapping[Hashable, np.ndarray], dates: pd.Index, levels: Iterable[float]
) -> Distributions:
    """Label each model's rows of quantiles and scores."""
    columns, count = pd.Index(list(levels), float, name="level"), len(SCORES)
    return Distributions(
        {name: pd.DataFrame(each[:, :-count], dates, columns) for name, each in described.items()},
        {name: pd.DataFrame(each[:, -count:], dates, SCORES) for name, each in described.items()},
    )
