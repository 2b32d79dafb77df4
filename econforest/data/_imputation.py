"""Filling the gaps of one window, from nothing but that window."""

import numpy as np
from scipy import linalg

_OUTLIER_RANGES = 10.0


def fill_last_value(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Carry each column's last value over its gaps. Return the values and the cells filled.

    What precedes a column's first value stays missing.
    """
    missing = np.isnan(values)
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    last_known = np.maximum.accumulate(np.where(missing, 0, rows), axis=0)
    filled = np.take_along_axis(values, last_known, axis=0)
    return filled, missing & ~np.isnan(filled)


def fill_by_factors(
    values: np.ndarray,
    *,
    outlier_ranges: float | None = _OUTLIER_RANGES,
    max_factors: int = 8,
    max_iterations: int = 50,
    tolerance: float = 1e-6,
) -> tuple[np.ndarray, np.ndarray]:
    """Replace outliers and gaps as McCracken and Ng (2016) do. Return the values and those cells.

    An outlier lies more than `outlier_ranges` interquartile ranges from its column's median.
    Outliers and gaps start at the column's mean. Each step then standardises the columns, takes
    as many principal components as Bai and Ng's IC_p2 chooses, and puts their fit in those cells.
    The steps end when the fit's squared change is below `tolerance` of its sum of squares.
    A column without any value stays missing.
    """
    unknown = np.isnan(values)
    observed = ~unknown.all(axis=0)
    if outlier_ranges is not None:
        unknown |= find_outliers(values, outlier_ranges)
    changed = unknown & observed
    filled = values.copy()
    if not changed.any():
        return filled, changed
    known = np.where(unknown, np.nan, values)[:, observed]
    lowest = np.nanmin(known, axis=0)
    varies = lowest < np.nanmax(known, axis=0)
    estimate = np.where(varies, known, lowest)
    if varies.any():
        estimate[:, varies] = _iterate(known[:, varies], max_factors, max_iterations, tolerance)
    filled[:, observed] = estimate
    return filled, changed


def find_outliers(values: np.ndarray, ranges: float = _OUTLIER_RANGES) -> np.ndarray:
    """Mark the cells more than `ranges` interquartile ranges from their column's median."""
    ordered = np.sort(values, axis=0)  # missing values go last
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    low, median, high = (_quantile(ordered, counts, share) for share in (0.25, 0.5, 0.75))
    # Without a spread, as in a dummy, the rule would remove all that the column says.
    return (np.abs(values - median) > ranges * (high - low)) & (high > low)


def _quantile(ordered: np.ndarray, counts: np.ndarray, share: float) -> np.ndarray:
    """Hazen's quantile of each column, which is MATLAB's, and R's type 5."""
    position = np.clip(counts * share - 0.5, 0, np.maximum(counts - 1, 0))
    columns = np.arange(ordered.shape[1])
    below, above = (ordered[side(position).astype(int), columns] for side in (np.floor, np.ceil))
    return below + position % 1 * (above - below)


def _iterate(known: np.ndarray, max_factors: int, iterations: int, tolerance: float) -> np.ndarray:
    gaps = np.isnan(known)
    current = np.where(gaps, np.nanmean(known, axis=0), known)
    previous = np.zeros_like(current)
    for _ in range(iterations):
        mean, deviation = current.mean(axis=0), current.std(axis=0, ddof=1)
        common = _common_component((current - mean) / deviation, max_factors)
        current = np.where(gaps, common * deviation + mean, known)
        if np.square(common - previous).sum() <= tolerance * np.square(previous).sum():
            break
        previous = common
    return current


def _common_component(standardised: np.ndarray, max_factors: int) -> np.ndarray:
    rows, columns = standardised.shape
    if rows < columns:
        return _common_component(standardised.T, max_factors).T
    # With nearly as many factors as columns the fit is perfect, and so would fill nothing.
    most = min(max_factors, columns // 2)
    if most == 0:
        return np.zeros_like(standardised)
    products = standardised.T @ standardised
    variances, loadings = linalg.eigh(products, subset_by_index=[columns - most, columns - 1])
    total = np.trace(products)
    unexplained = np.maximum(total - np.cumsum([0, *variances[::-1]]), 1e-12 * total)
    penalty = (rows + columns) / (rows * columns) * np.log(columns)
    count = int(np.argmin(np.log(unexplained) + penalty * np.arange(most + 1)))
    kept = loadings[:, most - count :]
    return standardised @ kept @ kept.T
