"""Scores that judge each column on its own. A constant column scores NaN."""

import numpy as np

from econforest._simd import column_products, kernel, residuals
from econforest._utils import map_threads


def correlations(X: np.ndarray, y: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Score by absolute correlation with y: Fan and Lv's (2008) sure independence screening."""
    return partial_correlations(X, y, kept[:0])


def partial_correlations(X: np.ndarray, y: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Score in the order of |t| in a regression of y on the column and the kept ones."""
    columns = _standardise(X)
    controls = columns[:, kept]
    left, unexplained = residuals(controls, columns), residuals(controls, y - y.mean())
    lengths = np.sqrt(np.square(left).sum(axis=0))
    lengths[lengths < 1e-7] = np.nan  # the kept columns span this one
    return np.abs(column_products(left, unexplained)) / lengths


def distance_correlations(X: np.ndarray, y: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Score by squared distance correlation with y (Li, Zhong and Zhu, 2012)."""
    response = _standardise(y[:, None])[:, 0].copy()
    response_variance = _distance_covariance(response, response)

    def score(column: np.ndarray) -> float:
        spread = np.sqrt(_distance_covariance(column, column) * response_variance)
        return _distance_covariance(column, response) / spread if spread else np.nan

    return np.fromiter(map_threads(score, _standardise(X).T.copy(), 1), float)


def _standardise(X: np.ndarray) -> np.ndarray:
    """Centre the columns and give them unit length; constant ones become zero."""
    centred = X - X.mean(axis=0)
    lengths = np.sqrt(np.square(centred).sum(axis=0))
    return centred / np.where(np.ptp(X, axis=0) > 0, lengths, np.inf)


@kernel
def _distance_covariance(first: np.ndarray, second: np.ndarray) -> float:
    """Find the squared distance covariance from row sums, without the matrices of distances."""
    count = len(first)
    first_sums, second_sums, products = np.zeros(count), np.zeros(count), np.zeros(count)
    for row in range(count):
        for other in range(count):
            across, down = abs(first[row] - first[other]), abs(second[row] - second[other])
            first_sums[other] += across
            second_sums[other] += down
            products[other] += across * down
    grand = first_sums.sum() * second_sums.sum() / count**2
    return (products.sum() - 2 * (first_sums * second_sums).sum() / count + grand) / count**2
