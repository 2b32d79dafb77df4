"""Whether intervals hold the outcomes as often as they claim."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from econforest._utils import VectorLike, check_integer, check_number, takes_tables
from econforest.evaluation._common import read_series
from econforest.evaluation._inference._results import BartlettTest
from econforest.evaluation._inference._variance import long_run_variance, resolve_lags


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoverageResult(BartlettTest):
    """The result of `coverage_test`.

    Attributes
    ----------
    statistic, pvalue : float
        A negative statistic means that the intervals are too narrow. The test is two-sided.
    coverage : float
        The share of outcomes inside their intervals.
    """

    level: float
    coverage: float

    _title = "Coverage test"

    def _settings(self) -> Mapping[str, object]:
        return {"Level": self.level, **self._method("normal")}

    def _estimates(self) -> Mapping[str, object]:
        return {"coverage": self.coverage}

    def _interpretation(self) -> str:
        return (
            f"Null: the intervals hold the outcome {100 * self.level:g}% of the time. Negative "
            "values mean that they hold it less often."
        )


@takes_tables
def coverage_test(
    actual: VectorLike,
    lower: VectorLike,
    upper: VectorLike,
    *,
    level: float = 0.8,
    h: int = 1,
    lags: int | None = None,
    calendar: pd.Index | None = None,
) -> CoverageResult:
    """Test whether intervals hold the outcomes as often as their level says.

    The statistic is the share of hits less the level, over its standard error. The variance is the
    binomial one under the null, widened by the hits' autocorrelations, since misses of overlapping
    targets come in runs. If all the intervals hit, or none, it is widened h times.

    Parameters
    ----------
    actual, lower, upper : Series or array
    level : float
    h : int
        The forecast horizon.
    lags : int, optional
        The lags of the Bartlett variance; by default 2 (h − 1).
    calendar : Index, optional
        The dates of the full sample. Gaps in a subsample are otherwise read off its own dates.

    Examples
    --------
    >>> from econforest import RStream
    >>> ones = np.ones(400)
    >>> coverage_test(RStream(1).rnorm(400), -ones, ones, level=0.9).pvalue < 0.001
    True
    """
    level, h = check_number("level", level, above=0, below=1), check_integer("h", h, minimum=1)
    (y, low, high), dates = read_series(calendar, actual=actual, lower=lower, upper=upper)
    if (low > high).any():
        raise ValueError(f"lower exceeds upper at {dates.dates[np.argmax(low > high)]}. Swap them.")
    lags, hits = resolve_lags(lags, h, len(y), at_least=2 * (h - 1)), (low <= y) & (y <= high)
    coverage, widening = float(hits.mean()), float(h)
    if hits.var():
        widening = max(float(long_run_variance(hits - coverage, dates, lags) / hits.var()), 1)
    statistic = (coverage - level) / math.sqrt(level * (1 - level) * widening / len(y))
    return CoverageResult(
        statistic=statistic,
        pvalue=float(2 * special.ndtr(-abs(statistic))),
        level=level,
        coverage=coverage,
        h=h,
        lags=lags,
        nobs=len(y),
        notes=dates.notes(),
    )
