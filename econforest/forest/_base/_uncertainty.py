"""Quantiles over trees, and the infinitesimal jackknife (Wager, Hastie and Efron, 2014)."""

from typing import Literal

import numpy as np

from econforest._engine import TrainingData, Trees, find_leaves
from econforest._r import RStream

_SMALL_PRODUCT = 2**23
_GRID_POINTS = 1000
_FLAT_SHARE = 0.1


def draw_leaf_responses(
    trees: Trees, training: TrainingData, stream: RStream, kept: Literal["first", "last"]
) -> np.ndarray:
    """Give each leaf the response of its first or last training row in a random order."""
    X, y = training.X, training.y
    responses = np.full(trees.start[-1], np.nan)
    step = max(2**21 // len(y), 1)
    for first in range(0, len(trees.start) - 1, step):
        starts = trees.start[first : first + step + 1]
        for start, leaves in zip(
            starts,
            find_leaves(trees._replace(start=starts), X, None, training.has_missing),
            strict=False,
        ):
            order = stream.sample(len(y))[:: 1 if kept == "last" else -1] - 1
            responses[start + leaves[order]] = y[order]
    return responses


def row_quantiles(values: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Take R's default (type 7) quantiles of each row, leaving out NaN."""
    ordered = np.sort(values, axis=1)
    last = np.maximum(np.count_nonzero(~np.isnan(values), axis=1, keepdims=True) - 1, 0)
    position = 1 + last * probabilities
    share = position - np.floor(position)
    low, high = (
        np.take_along_axis(ordered, whole(position).astype(int) - 1, axis=1)
        for whole in (np.floor, np.ceil)
    )
    return np.where(low == high, low, (1 - share) * low + share * high)


def jackknife_variances(predictions: np.ndarray, inbag: np.ndarray) -> np.ndarray:
    """Estimate the variance of the mean of `predictions` (rows by trees); it can be negative."""
    tree_count, counts = len(inbag), inbag.astype(float)
    centred = predictions - predictions.mean(axis=1, keepdims=True)
    raw = _squared_covariances(centred, counts)
    monte_carlo = counts.var(axis=0).sum() * np.square(centred).sum(axis=1) / tree_count**2
    subsampled = inbag.max() == 1
    return (raw - monte_carlo) / ((1 - counts.mean()) ** 2 if subsampled else 1)


def _squared_covariances(centred: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Sum, over training rows, the squared covariance of a row's counts with the predictions."""
    (row_count, tree_count), training_count = centred.shape, counts.shape[1]
    if row_count * training_count > max(tree_count * (row_count + training_count), _SMALL_PRODUCT):
        # Products of pairs of trees make the work grow with the sum of the rows, not their product.
        deviations = counts - counts.mean(axis=0)
        return (centred @ (deviations @ deviations.T) * centred).sum(axis=1) / tree_count**2
    chunks = np.array_split(centred, 1 + row_count * training_count // _SMALL_PRODUCT)
    return np.concatenate([np.square(chunk @ counts / tree_count).sum(axis=1) for chunk in chunks])


def calibrate_variances(
    variances: np.ndarray, predictions: np.ndarray, inbag: np.ndarray, stream: RStream
) -> np.ndarray:
    """Replace noisy variances by their posterior means, which are positive.

    The noise is gauged from a random half of the trees. The prior is Efron's (2014) g-model: a
    log-quadratic density on the positive numbers, mixed with a flat one.
    """
    from scipy.optimize import minimize
    from scipy.special import softmax

    half = stream.sample(len(inbag), -(-len(inbag) // 2)) - 1
    share = len(half) / len(inbag)
    gaps = jackknife_variances(predictions[:, half], inbag[half]) - variances
    noise = np.sqrt(np.mean(gaps**2) * (share**2 + (1 - share) ** 2) / (2 * (1 - share) ** 2))
    if not noise > 0:
        return variances
    spread = variances.std(ddof=1)
    grid = np.linspace(0, 1, _GRID_POINTS)
    top = max(variances.max() + 2 * spread, spread, noise)

    def closeness(estimates: np.ndarray) -> np.ndarray:
        return softmax(-0.5 * np.square((estimates[:, np.newaxis] - top * grid) / noise), axis=1)

    def prior(shape: np.ndarray) -> np.ndarray:
        curve = softmax(shape[0] * grid + shape[1] * grid**2)
        return (1 - _FLAT_SHARE) * curve + _FLAT_SHARE / _GRID_POINTS

    # More rows than this are represented by their quantiles.
    knots = np.unique(np.quantile(variances, np.linspace(0, 1, min(len(variances), _GRID_POINTS))))
    likelihoods = closeness(knots)
    fitted = minimize(lambda shape: -np.log(likelihoods @ prior(shape)).sum(), [-1.0, -1.0])
    posterior = likelihoods * prior(fitted.x)
    return np.interp(variances, knots, posterior @ (top * grid) / posterior.sum(axis=1))
