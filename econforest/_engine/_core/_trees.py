"""Grown trees, and the way of a row through them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econforest._simd import by_reference, kernel, skip

IN_BAG = -1

MOST_LEVELS = 53  # a set of levels is stored as a mask in a double
_ROWS_TOGETHER = 2048  # so that they stay in the cache from level to level


class Trees(NamedTuple):
    """The nodes of several trees, end to end. Each tree counts its own from 0, breadth first."""

    start: np.ndarray
    """Where each tree begins, and where the last one ends."""
    column: np.ndarray
    left: np.ndarray
    """The left child, which the right one follows; 0 in a leaf."""
    value: np.ndarray
    """A threshold or a mask of levels; in a leaf, the prediction or the class number."""
    missing_right: np.ndarray
    shares: np.ndarray
    """The class shares of a probability forest's leaves; otherwise it has no columns."""
    partitioned: np.ndarray
    """For each predictor, whether its splits are masks of levels."""


def allocate_trees(count: int, nodes: int, share_count: int, partitioned: np.ndarray) -> Trees:
    """Make room for `count` trees with at most this many nodes in all."""
    return Trees(
        start=np.zeros(count + 1, np.int64),
        column=np.empty(nodes, np.int32),
        left=np.empty(nodes, np.int32),
        value=np.empty(nodes),
        missing_right=np.empty(nodes, np.bool_),
        shares=np.zeros((nodes, share_count)),
        partitioned=partitioned,
    )


def trim_trees(trees: Trees, release: bool = True) -> Trees:
    """Leave out the room that was not used. To release it takes a copy."""
    start, *by_node, partitioned = trees
    used = (np.array(field[: start[-1]], copy=release) for field in by_node)
    return Trees._make([start, *used, partitioned])


def join_trees(batches: list[Trees]) -> Trees:
    """Put batches end to end, emptying the list as it goes so that no node is held twice."""
    sizes = np.concatenate([np.diff(batch.start) for batch in batches])
    first = batches[0]
    joined = allocate_trees(len(sizes), sizes.sum(), first.shares.shape[1], first.partitioned)
    end = np.cumsum(sizes, out=joined.start[1:])[-1]
    while batches:
        batch = batches.pop()
        for target, source in zip(joined[1:-1], batch[1:-1], strict=True):
            target[end - len(source) : end] = source
        end -= batch.start[-1]
    return joined


def find_leaves(
    trees: Trees, X: np.ndarray, inbag: np.ndarray | None = None, has_missing: bool | None = None
) -> np.ndarray:
    """Find each row's leaf in each tree, as trees by rows; `IN_BAG` where `inbag` counts it."""
    shape = len(trees.start) - 1, len(X)
    leaves = np.zeros(shape, np.int32) if inbag is None else np.maximum(-inbag, IN_BAG)
    if has_missing is None:
        has_missing = bool(np.isnan(X).any())
    plain = not (has_missing or trees.partitioned.any())
    _descend(trees, X, leaves, np.empty(len(X) + 1, np.int32), plain)
    return leaves


def leaf_outputs(trees: Trees, leaves: np.ndarray, outputs: Sequence | np.ndarray) -> np.ndarray:
    """Look up the leaves in an array by node; the result is rows by trees."""
    return np.take(outputs, leaves.T + trees.start[:-1], axis=0)


@kernel(allocates=False, inner=True)
def store_node(trees: Trees, node: int, column: int, left: int, value: float) -> None:
    """Write a split, or with `left` 0 a leaf."""
    trees.column[node], trees.left[node], trees.value[node] = column, left, value
    trees.missing_right[node] = False


@kernel(allocates=False, inner=True)
def sends_right(value: float, threshold: float, partitioned: bool, missing_right: bool) -> bool:
    """Apply a split to one value."""
    if np.isnan(value):
        return missing_right != 0
    if partitioned:
        return (int(threshold) >> (int(value) - 1)) & 1 == 1
    return value > threshold


@kernel(allocates=False)
def _descend(
    trees: Trees, X: np.ndarray, leaves: np.ndarray, scratch: np.ndarray, plain: bool
) -> None:
    forest, moving = by_reference(trees), by_reference(scratch)
    for tree in range(len(leaves)):
        for first in range(0, len(X), _ROWS_TOGETHER):
            rows, nodes = by_reference(X[first:]), skip(by_reference(leaves)[tree], first)
            send_down(forest, tree, rows, min(len(X) - first, _ROWS_TOGETHER), nodes, moving, plain)


@kernel(allocates=False, inner=True)
def send_down(
    forest: Trees,
    tree: int,
    table: np.ndarray,
    row_count: int,
    nodes: np.ndarray,
    moving: np.ndarray,
    plain: bool,
) -> None:
    """Move the rows whose node is 0 to their leaves.

    All go down one level at a time, which leaves no branch to mispredict.
    """
    first, count = forest.start[tree], 0
    column, left = skip(forest.column, first), skip(forest.left, first)
    threshold, missing_right = skip(forest.value, first), skip(forest.missing_right, first)
    for row in range(row_count if left[0] else 0):
        moving[count] = row
        count += nodes[row] != IN_BAG
    while count:
        for i in range(count):
            row = moving[i]
            node = nodes[row]
            value = table[row][column[node]]
            if plain:
                right = value > threshold[node]
            else:
                partitioned = forest.partitioned[column[node]]
                right = sends_right(value, threshold[node], partitioned, missing_right[node])
            nodes[row] = left[node] + right
        moved, count = count, 0
        for i in range(moved):
            row = moving[count] = moving[i]
            count += left[nodes[row]] != 0
