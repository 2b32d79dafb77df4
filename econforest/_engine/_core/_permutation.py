"""A tree's out-of-bag errors when one column is shuffled, for permutation importance.

A row is dropped again only from the highest node at which its donor's value turns the other way.
"""

import math
from typing import NamedTuple

import numpy as np

from econforest._engine._core._inputs import TrainingData
from econforest._engine._core._trees import Trees, sends_right
from econforest._simd import kernel, multiply_add, skip, widen

_NONE = -1


class Permuter(NamedTuple):
    """The data, then scratch arrays by place in the out-of-bag list, by node and by column."""

    X: np.ndarray
    y: np.ndarray
    column_count: int
    classifies: bool
    has_shares: bool
    plain: bool
    all_missing_right: bool
    """While it permutes, ranger ignores the side that each split gives to missing values."""
    rows: np.ndarray
    donors: np.ndarray
    errors: np.ndarray
    """A residual, 1 for a wrong class, or 1 less the true class's share."""
    permuted_errors: np.ndarray
    redropped: np.ndarray
    places: np.ndarray
    """Ordered so that the rows that reach a node stand together."""
    segment_start: np.ndarray
    segment_end: np.ndarray
    next_node: np.ndarray
    """The next node that splits on the same column."""
    first_node: np.ndarray


def allocate_permuter(
    training: TrainingData, node_count: int, all_missing_right: bool = False
) -> Permuter:
    """Make room for a tree with so many nodes."""
    row_count, column_count = len(training.X) + 1, training.X.shape[1]
    return Permuter(
        X=training.X,
        y=training.y,
        column_count=column_count,
        classifies=training.class_weights is not None,
        has_shares=training.share_count > 0,
        plain=not (training.partitioned.any() or training.has_missing),
        all_missing_right=all_missing_right,
        rows=np.empty(row_count, np.int32),
        donors=np.empty(row_count, np.int32),
        errors=np.empty(row_count),
        permuted_errors=np.empty(row_count),
        redropped=np.empty(row_count, np.int8),
        places=np.empty(row_count, np.int32),
        segment_start=np.empty(node_count, np.int32),
        segment_end=np.empty(node_count, np.int32),
        next_node=np.empty(node_count, np.int32),
        first_node=np.empty(column_count, np.int32),
    )


@kernel(allocates=False, inner=True)
def leaf_error(permuter: Permuter, trees: Trees, leaf: int, row: int) -> float | np.float64:
    """Give the error that a leaf makes on a training row."""
    if permuter.has_shares:
        return 1 - trees.shares[leaf][int(permuter.y[row])]
    if permuter.classifies:
        return np.float64(trees.value[leaf] != permuter.y[row])
    return trees.value[leaf] - permuter.y[row]


@kernel(allocates=False, inner=True)
def _turns_right(permuter: Permuter, trees: Trees, node: int, row: int) -> bool:
    column = trees.column[node]
    if permuter.plain:
        return permuter.X[row][column] > trees.value[node]
    value, missing_right = permuter.X[row][column], trees.missing_right[node] != 0
    missing_right |= permuter.all_missing_right != 0
    return sends_right(value, trees.value[node], trees.partitioned[column], missing_right)


@kernel(allocates=False, inner=True)
def distribute_rows(permuter: Permuter, trees: Trees, tree: int, count: int) -> None:
    """Send the first `count` of `rows` down a tree. Find their errors, and each column's nodes."""
    first, places, rows = trees.start[tree], permuter.places, permuter.rows
    starts, ends = permuter.segment_start, permuter.segment_end
    left, node_count = skip(trees.left, first), trees.start[tree + 1] - first
    for i in range(count):
        permuter.donors[i], places[i] = rows[i], i
    starts[0], ends[0] = 0, count
    for node in range(node_count):
        start, end = starts[node], ends[node]
        if not left[node]:
            for i in range(start, end):
                permuter.errors[places[i]] = leaf_error(
                    permuter, trees, first + node, rows[places[i]]
                )
            continue
        middle = widen(start)
        for i in range(start, end):
            place = places[i]
            places[i], places[middle] = places[middle], place
            middle += not _turns_right(permuter, trees, first + node, rows[place])
        starts[left[node]], ends[left[node]] = start, middle
        starts[left[node] + 1], ends[left[node] + 1] = middle, end
    list_splits(permuter, trees, tree)


@kernel(allocates=False, inner=True)
def list_splits(permuter: Permuter, trees: Trees, tree: int) -> None:
    """Find each column's nodes in a tree."""
    first = trees.start[tree]
    left, node_count = skip(trees.left, first), trees.start[tree + 1] - first
    for column in range(permuter.column_count):
        permuter.first_node[column] = _NONE
    for node in range(node_count - 1, -1, -1):
        if left[node]:
            column = trees.column[first + node]
            permuter.next_node[node], permuter.first_node[column] = (
                permuter.first_node[column],
                node,
            )


@kernel(allocates=False, inner=True)
def splits_on(permuter: Permuter, column: int) -> bool:
    """Tell whether the tree that the rows were sent down uses a column."""
    return permuter.first_node[column] != _NONE


@kernel(allocates=False, inner=True)
def permute_column(permuter: Permuter, trees: Trees, tree: int, column: int, count: int) -> None:
    """Fill `permuted_errors`, for rows that take this column from their donors."""
    first, errors, dropped = trees.start[tree], permuter.permuted_errors, permuter.redropped
    left, node = skip(trees.left, first), permuter.first_node[column]
    for i in range(count):
        errors[i], dropped[i] = permuter.errors[i], False
    while node != _NONE:
        middle = permuter.segment_end[left[node]]
        for i in range(permuter.segment_start[node], permuter.segment_end[node]):
            place = permuter.places[i]
            row, donor = permuter.rows[place], permuter.donors[place]
            right = _turns_right(permuter, trees, first + node, donor)
            if right != (i >= middle) and not dropped[place]:
                reached = left[node] + right
                while left[reached]:
                    source = donor if trees.column[first + reached] == column else row
                    reached = left[reached] + _turns_right(permuter, trees, first + reached, source)
                errors[place], dropped[place] = (
                    leaf_error(permuter, trees, first + reached, row),
                    True,
                )
        node = permuter.next_node[node]


@kernel(allocates=False)
def add_squares(totals: np.ndarray, terms: np.ndarray, fused: bool) -> None:
    """Add the squares of each tree's row of terms to `totals`, in order."""
    for tree in range(len(terms)):
        for i in range(len(totals)):
            totals[i] = multiply_add(terms[tree, i], terms[tree, i], totals[i], fused)


@kernel
def standard_errors(
    means: np.ndarray, squares: np.ndarray, tree_count: int, fused: bool
) -> np.ndarray:
    """Give the standard errors of means over trees, from the totals of the terms' squares."""
    errors = np.empty(len(means))
    for i in range(len(means)):
        variance = multiply_add(-means[i], means[i], squares[i] / tree_count, fused)
        errors[i] = math.sqrt(variance / tree_count)
    return errors
