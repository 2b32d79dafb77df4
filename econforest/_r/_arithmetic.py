"""Sums, means and logarithms with R's last bit, which forests amplify.

R adds in the 64-bit significand of the x87 unit. NumPy's `longdouble` is that same type on x86-64
Linux and macOS; elsewhere the last bit may differ from R on Linux.
"""

import math

import numpy as np
from numpy.typing import ArrayLike


def r_sum(values: ArrayLike, axis: int = -1) -> np.ndarray:
    """R's `sum` along an axis."""
    return _extended_sum(np.asarray(values, dtype=np.longdouble), axis).squeeze(axis).astype(float)


def r_mean(values: ArrayLike, axis: int = -1) -> np.ndarray:
    """R's `mean` along an axis, which corrects a first estimate by the mean deviation from it."""
    extended = np.asarray(values, dtype=np.longdouble)
    count = extended.shape[axis]
    first = _extended_sum(extended, axis) / count
    return (first + _extended_sum(extended - first, axis) / count).squeeze(axis).astype(float)


def r_sd(values: ArrayLike, axis: int = -1) -> np.ndarray:
    """R's `sd` along an axis."""
    extended = np.asarray(values, dtype=np.longdouble)
    deviations = extended - np.expand_dims(r_mean(extended, axis), axis)
    variance = _extended_sum(deviations * deviations, axis) / (extended.shape[axis] - 1)
    return np.sqrt(variance.squeeze(axis).astype(float))


def r_log(values: ArrayLike) -> np.ndarray:
    """R's `log`, NaN for what is not positive. NumPy's last bit depends on the processor."""
    array = np.asarray(values, dtype=float)
    logarithms = [math.log(value) if value > 0 else math.nan for value in array.ravel().tolist()]
    return np.array(logarithms, dtype=float).reshape(array.shape)


def _extended_sum(values: np.ndarray, axis: int) -> np.ndarray:
    # cumsum adds in order; sum would add in pairs.
    return np.cumsum(values, axis=axis).take([-1], axis=axis)
