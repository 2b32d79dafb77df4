"""The weights by which a forest's prediction is a weighted sum of the training responses."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from econforest._engine._core import IN_BAG, Trees, find_leaves

RowWeights: TypeAlias = Iterable[tuple[range, np.ndarray]]
"""Batches of trees, each with the weight that its trees gave to every training row."""


class Members(NamedTuple):
    """The entries that make up some trees' leaves, as trees by entries."""

    trees: range
    leaves: np.ndarray
    """`IN_BAG` for an entry that does not count."""
    rows: np.ndarray
    weights: np.ndarray


def find_members(trees: Trees, X: np.ndarray, batches: RowWeights) -> Iterator[Members]:
    """Send the rows that each tree was grown on to their leaves."""
    for numbers, weights in batches:
        leaves = find_leaves(_some(trees, numbers), X, (weights == 0).astype(np.int32))
        yield Members(numbers, leaves, np.broadcast_to(np.arange(len(X)), leaves.shape), weights)


def weigh_by_means(
    trees: Trees, reached: np.ndarray, shares: np.ndarray, batches: Iterable[Members], count: int
) -> np.ndarray:
    """Weigh `count` training rows for the new rows, which `reached` these leaves that hold means.

    `shares` are the weights of the trees.
    """
    from scipy.sparse import csr_array

    weights = np.zeros((reached.shape[1], count))
    for numbers, leaves, rows, sizes in batches:
        starts = trees.start[numbers.start : numbers.stop + 1] - trees.start[numbers.start]
        nodes, wanted = leaves + starts[:-1, None], reached[numbers] + starts[:-1, None]
        is_wanted = np.bincount(wanted.ravel(), minlength=starts[-1]) > 0
        counted = is_wanted[nodes] & (leaves != IN_BAG)
        nodes, rows, sizes = nodes[counted], rows[counted], sizes[counted]
        means = csr_array(
            (sizes / np.bincount(nodes, sizes)[nodes], (nodes, rows)), (starts[-1], count)
        )
        ends = len(numbers) * np.arange(len(weights) + 1)
        visits = csr_array(
            (np.tile(shares[numbers], len(weights)), wanted.T.ravel(), ends),
            (len(weights), starts[-1]),
        )
        weights += (visits @ means).toarray()
    return weights


def weigh_by_gls(
    trees: Trees,
    reached: np.ndarray,
    shares: np.ndarray,
    X: np.ndarray,
    whitening: np.ndarray,
    batches: RowWeights,
) -> np.ndarray:
    """Weigh the rows of `X` for leaves that hold (Z′QZ)⁻¹Z′Qy, where Z marks the rows' leaves."""
    from scipy.sparse import csr_array, diags_array

    count, lags = len(X), range(whitening.shape[1])
    contrasts = diags_array([whitening[k:, k] for k in lags], offsets=[-k for k in lags]).tocsr()
    weights = np.zeros((reached.shape[1], count))
    for numbers, counts in batches:
        found = find_leaves(_some(trees, numbers), X)
        for tree, leaves, drawn in zip(numbers, found, counts, strict=True):
            distinct, places = np.unique(leaves, return_inverse=True)
            whitened = contrasts @ csr_array((np.ones(count), places, np.arange(count + 1)))
            weighted = whitened.T.multiply(drawn).tocsr()
            picks = distinct[:, np.newaxis] == reached[tree]
            solved = np.linalg.solve((weighted @ whitened).toarray(), picks.astype(float))
            weights += shares[tree] * (contrasts.T @ (weighted.T @ solved)).T
    return weights


def _some(trees: Trees, numbers: range) -> Trees:
    return trees._replace(start=trees.start[numbers.start : numbers.stop + 1])
