"""Sums, means and logarithms with R's last bit, which forests amplify.

The platform of the study decides how they round, and the machine that runs them does not.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from econforest._r._extended import Extended, add, divide, extend, square, to_double
from econforest._r._platforms import LINUX, Platform
from econforest._simd import kernel, multiply_add

_SUM, _PLAIN_MEAN, _MEAN, _VARIANCE = range(4)


def r_sum(values: ArrayLike, axis: int = -1, platform: Platform = LINUX) -> np.ndarray:
    """R's `sum` along an axis."""
    return _reduce(values, axis, platform, _SUM)


def r_column_means(values: ArrayLike, platform: Platform = LINUX) -> np.ndarray:
    """R's `colMeans`: a sum and a division."""
    return _reduce(values, 0, platform, _PLAIN_MEAN)


def r_mean(values: ArrayLike, axis: int = -1, platform: Platform = LINUX) -> np.ndarray:
    """R's `mean` along an axis, which corrects a first estimate by the mean deviation from it."""
    return _reduce(values, axis, platform, _MEAN)


def r_var(values: ArrayLike, axis: int = -1, platform: Platform = LINUX) -> np.ndarray:
    """R's `var` along an axis."""
    return _reduce(values, axis, platform, _VARIANCE)


def r_sd(values: ArrayLike, axis: int = -1, platform: Platform = LINUX) -> np.ndarray:
    """R's `sd` along an axis."""
    return np.sqrt(r_var(values, axis, platform))


def r_log(values: ArrayLike) -> np.ndarray:
    """R's `log`, NaN for what is not positive. NumPy's last bit depends on the processor."""
    array = np.asarray(values, dtype=float)
    logarithms = [math.log(value) if value > 0 else math.nan for value in array.ravel().tolist()]
    return np.array(logarithms, dtype=float).reshape(array.shape)


def sum_of_squares(values: np.ndarray, platform: Platform) -> float:
    """Add the squares in order, as a loop in a package's compiled code does."""
    return _add_squares(np.ascontiguousarray(values, float), platform.fused)


def _reduce(values: ArrayLike, axis: int, platform: Platform, statistic: int) -> np.ndarray:
    moved = np.moveaxis(np.asarray(values, dtype=float), axis, -1)
    rows = np.require(moved.reshape(-1, moved.shape[-1]), requirements=["C", "W"])
    return _reduce_rows(rows, statistic, platform.extended).reshape(moved.shape[:-1])


@kernel
def _reduce_rows(rows: np.ndarray, statistic: int, extended: bool) -> np.ndarray:
    results = np.empty(len(rows))
    for i in range(len(rows)):
        # With a missing or infinite value, or no divisor, the precision makes no difference.
        finite = rows.shape[1] > (statistic == _VARIANCE)
        for value in rows[i]:
            finite &= math.isfinite(value)
        if extended and finite:
            results[i] = _in_extended(rows[i], statistic)
        else:
            results[i] = _in_doubles(rows[i], statistic)
    return results


@kernel(allocates=False, inner=True)
def _in_extended(values: np.ndarray, statistic: int) -> float:
    total = correction = squares = extend(0.0)
    for value in values:
        total = add(total, extend(value))
    if statistic == _SUM:
        return to_double(total)
    mean = divide(total, len(values))
    if statistic == _PLAIN_MEAN:
        return to_double(mean)
    less_mean = Extended(not mean.negative, mean.exponent, mean.significand)
    for value in values:
        correction = add(correction, add(extend(value), less_mean))
    centre = to_double(add(mean, divide(correction, len(values))))
    if statistic == _MEAN:
        return centre
    for value in values:
        squares = add(squares, square(add(extend(value), extend(-centre))))
    return to_double(divide(squares, len(values) - 1))


@kernel(allocates=False, inner=True)
def _in_doubles(values: np.ndarray, statistic: int) -> float:
    total = correction = squares = 0.0
    for value in values:
        total += value
    if statistic == _SUM:
        return total
    mean = total / len(values)
    if statistic != _PLAIN_MEAN and math.isfinite(mean):
        for value in values:
            correction += value - mean
        mean += correction / len(values)
    if statistic != _VARIANCE:
        return mean
    for value in values:
        squares += (value - mean) * (value - mean)
    return squares / (len(values) - 1)


@kernel(allocates=False)
def _add_squares(values: np.ndarray, fused: bool) -> float:
    total = 0.0
    for value in values:
        total = multiply_add(value, value, total, fused)
    return total
