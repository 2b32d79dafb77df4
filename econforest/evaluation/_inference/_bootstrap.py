"""Block bootstraps of column means, and the rules that choose a block length."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from econforest._r import RStream
from econforest._simd import add_row, kernel

Bootstrap = Literal["circular", "moving", "stationary"]
BOOTSTRAPS = ("circular", "moving", "stationary")

# Resamples are drawn in batches of about this many blocks, to bound memory and the wait for Ctrl-C.
_BATCH = 200_000


def resampled_sums(
    values: np.ndarray, bootstrap: Bootstrap, length: int, draws: int, stream: RStream
) -> np.ndarray:
    """Sum each column over each resample of the rows: one row a column, one column a resample."""
    nobs = len(values)
    if bootstrap == "stationary":
        return _sums(values, 1, draws, lambda size, _: _stationary_rows(nobs, length, size, stream))
    choices = nobs if bootstrap == "circular" else nobs - length + 1

    def starts(size: int, blocks: int) -> np.ndarray:
        return stream.sample(choices, size * blocks, replace=True).reshape(size, blocks) - 1

    return _sums(values, length, draws, starts)


def mcsprocedure_sums(values: np.ndarray, length: int, draws: int, stream: RStream) -> np.ndarray:
    """Resample as MCS 0.1.3 does: distinct blocks, none at the first row, and one draw unused."""

    def starts(size: int, blocks: int) -> np.ndarray:
        drawn = [stream.sample(len(values) - length, blocks + 1) for _ in range(size)]
        return np.array(drawn)[:, :blocks].copy()

    return _sums(values, length, draws, starts)


def indexed_sums(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Sum over resamples that are given row by row."""
    remaining = iter(rows)
    return _sums(values, 1, len(rows), lambda n, _: np.array([next(remaining) for _ in range(n)]))


def _stationary_rows(nobs: int, length: int, size: int, stream: RStream) -> np.ndarray:
    steps = np.arange(nobs)
    rows = np.empty((size, nobs), np.int64)
    for resample in rows:
        restarts = stream.runif(nobs) < 1 / length
        restarts[0] = True
        offsets = stream.sample(nobs, restarts.sum(), replace=True) - 1 - steps[restarts]
        resample[:] = (steps + offsets[np.cumsum(restarts) - 1]) % nobs
    return rows


def _sums(
    values: np.ndarray, length: int, draws: int, starts: Callable[[int, int], np.ndarray]
) -> np.ndarray:
    """`starts(size, blocks)` gives the first row of each block of `size` more resamples."""
    blocks = math.ceil(len(values) / length)
    whole = _window_sums(values, length)
    last = _window_sums(values, len(values) - (blocks - 1) * length)
    batch = math.ceil(_BATCH / blocks)
    sums = np.empty((values.shape[1], draws))
    for done in range(0, draws, batch):
        size = min(batch, draws - done)
        sums[:, done : done + size] = _add_blocks(whole, last, starts(size, blocks)).T
    return sums


def _window_sums(values: np.ndarray, length: int) -> np.ndarray:
    """The sum of the `length` rows from each row on, wrapping around the end."""
    totals = np.cumsum(np.concatenate([values[-1:], values, values[: length - 1]]), axis=0)
    return np.ascontiguousarray(totals[length:] - totals[:-length])


@kernel
def _add_blocks(whole: np.ndarray, last: np.ndarray, starts: np.ndarray) -> np.ndarray:
    size, blocks = starts.shape
    sums = np.zeros((size, whole.shape[1]))
    for resample in range(size):
        totals = sums[resample]
        for block in range(blocks - 1):
            add_row(totals, 1.0, whole, starts[resample, block])
        add_row(totals, 1.0, last, starts[resample, blocks - 1])
    return sums


def _autocovariances(centred: np.ndarray, lags: int) -> np.ndarray:
    """One row for each lag from 0, with divisor n."""
    nobs = len(centred)
    products = [
        np.einsum("tj,tj->j", centred[lag:], centred[: nobs - lag]) for lag in range(lags + 1)
    ]
    return np.array(products) / nobs


def politis_white_lengths(centred: np.ndarray, bootstrap: Bootstrap) -> np.ndarray:
    """Each column's best block length (Politis and White 2004; Patton, Politis and White 2009)."""
    nobs, run = len(centred), 5
    most = math.ceil(math.sqrt(nobs)) + run
    covariances = _autocovariances(np.pad(centred, ((0, most), (0, 0))), most)
    quiet = np.abs(covariances[1:]) < 2 * math.sqrt(math.log10(nobs) / nobs) * covariances[0]
    # The bandwidth is twice the last lag before a run of insignificant autocorrelations.
    runs = np.lib.stride_tricks.sliding_window_view(quiet, run, axis=0).all(axis=2)
    last_lag = np.where(runs.any(axis=0), np.maximum(runs.argmax(axis=0), 1), most)
    lags = np.arange(1, most + 1)[:, np.newaxis]
    flat_top = np.clip(2 * (1 - lags / np.minimum(2 * last_lag, most)), 0, 1)
    bias = 2 * (flat_top * lags * covariances[1:]).sum(axis=0)
    spectrum = covariances[0] + 2 * (flat_top * covariances[1:]).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        cubes = (1 if bootstrap == "stationary" else 1.5) * nobs * (bias / spectrum) ** 2
    return np.minimum(np.cbrt(np.nan_to_num(cubes)), min(3 * math.sqrt(nobs), nobs / 3))


def largest_ar_order(centred: np.ndarray) -> int:
    """The largest order that AIC picks for a Yule-Walker fit to any pair's difference."""
    nobs, count = centred.shape
    most = min(nobs - 1, int(10 * math.log10(nobs)))
    covariances = np.hstack(
        [_autocovariances(centred[:, :i] - centred[:, [i]], most) for i in range(1, count)]
    )
    covariances = covariances[:, covariances[0] > 0]
    variances = [covariances[0]]
    coefficients = covariances[:0]
    for order in range(1, most + 1):  # Levinson's recursion, for all pairs at once
        predicted = (coefficients * covariances[order - 1 : 0 : -1]).sum(axis=0)
        partial = (covariances[order] - predicted) / variances[-1]
        coefficients = np.vstack([coefficients - partial * coefficients[::-1], partial])
        variances.append(variances[-1] * (1 - partial**2))
    criteria = nobs * np.log(variances) + 2 * np.arange(most + 1)[:, np.newaxis]
    return int(criteria.argmin(axis=0).max(initial=0))
