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
        The test statistic and its two-sided p-value. A negative statistic means that the intervals
        are too narrow.
    coverage : float
        The share of outcomes inside their intervals.
    level : float
        The coverage that the intervals claim.
    h, lags : int
        The forecast horizon, and the number of lags in the variance.
    nobs : int
        The number of periods in the test.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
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

    A hit is an outcome inside its interval. The statistic is the share of hits minus the level,
    divided by its standard error. The variance is the binomial variance under the null, increased
    for the hits' autocorrelations, since misses of overlapping targets come in runs. If all the
    intervals hit, or none does, the binomial variance is multiplied by h.

    Parameters
    ----------
    actual, lower, upper : Series or array
        The outcomes, and the lower and upper ends of their intervals.
    level : float
        The coverage that the intervals claim, such as 0.8 for 80%.
    h : int
        The forecast horizon.
    lags : int, optional
        The number of lags in the Bartlett (Newey-West) variance; by default 2 (h − 1).
    calendar : Index, optional
        If the data are a subsample, the dates of the full sample, so that lags count periods across
        the gaps. By default the gaps are inferred from the data's own dates.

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
