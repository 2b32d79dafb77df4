"""Long-run variances."""

from __future__ import annotations

import numpy as np

from econforest._utils import check_integer
from econforest.evaluation._common import Calendar, UndefinedTestError, require_periods


def long_run_variance(
    scores: np.ndarray, calendar: Calendar, lags: int, *, bartlett: bool = True
) -> np.ndarray:
    """Add up autocovariances about zero, each with divisor n: a scalar, or a matrix for columns.

    Only rows that lie exactly j periods apart count towards lag j. With Bartlett's weights the
    result is never negative, whatever the gaps.
    """
    spread = calendar.spread(scores, lags)
    total = spread.T @ spread
    for lag in range(1, min(lags, len(spread) - 1) + 1):
        products = spread[lag:].T @ spread[:-lag]
        total = total + (1 - lag / (lags + 1) if bartlett else 1) * (products + products.T)
    return total / len(scores)


def wald_statistic(
    mean: np.ndarray, scores: np.ndarray, dates: Calendar, lags: int, fault: str
) -> float:
    """n mean′ V⁻¹ mean, for the long-run second moment V of the scores."""
    sizes = np.sqrt(np.mean(scores**2, axis=0))
    if not sizes.all() or np.linalg.matrix_rank(scores / sizes, rtol=1e-7) < len(mean):
        raise UndefinedTestError(f"{fault}, so the statistic's variance cannot be inverted.")
    variance = long_run_variance(scores / sizes, dates, lags)
    return float(len(scores) * (mean / sizes) @ np.linalg.solve(variance, mean / sizes))


def resolve_lags(lags: int | None, h: int, nobs: int, *, at_least: int = 0) -> int:
    """By default h - 1, the order of the dependence among optimal h-step errors."""
    h = check_integer("h", h, minimum=1)
    lags = max(h - 1, at_least) if lags is None else check_integer("lags", lags, minimum=0)
    require_periods(nobs, lags + 2, f"A variance with {lags} lags (from h or lags)")
    return lags


def newey_west_lags(nobs: int) -> int:
    return int(4 * (nobs / 100) ** (2 / 9))
