"""Permutation importance: what each tree loses out of bag when one column is shuffled.

A row is dropped again only from the highest node at which its donor's value turns the other way.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import Samples, Sampling, TrainingData, Trees, sends_right, shuffle
from econforest._simd import by_reference, kernel, skip, widen

_NONE = -1


class _Arrays(NamedTuple):
    """The data, then scratch arrays by place in the out-of-bag list, by node and by column."""

    X: np.ndarray
    y: np.ndarray
    classifies: bool
    has_shares: bool
    plain: bool
    rows: np.ndarray
    donors: np.ndarray
    losses: np.ndarray
    permuted_losses: np.ndarray
    dropped_for: np.ndarray
    places: np.ndarray
    """Ordered so that the rows that reach a node stand together."""
    segment_start: np.ndarray
    segment_end: np.ndarray
    next_node: np.ndarray
    """The next node that splits on the same column."""
    first_node: np.ndarray


def accuracy_losses(
    trees: Trees, samples: Samples, leaves: np.ndarray, training: TrainingData, sampling: Sampling
) -> np.ndarray:
    """Return the fall in each tree's accuracy for each column, as trees by columns."""
    X = training.X
    row_count, node_count = len(X) + 1, np.diff(trees.start).max()
    arrays = _Arrays(
        X=X,
        y=training.y,
        classifies=training.class_weights is not None,
        has_shares=training.share_count > 0,
        plain=not (trees.partitioned.any() or training.has_missing),
        rows=np.empty(row_count, np.int32),
        donors=np.empty(row_count, np.int32),
        losses=np.empty(row_count),
        permuted_losses=np.empty(row_count),
        dropped_for=np.empty(row_count, np.int32),
        places=np.empty(row_count, np.int32),
        segment_start=np.empty(node_count, np.int32),
        segment_end=np.empty(node_count, np.int32),
        next_node=np.empty(node_count, np.int32),
        first_node=np.empty(X.shape[1], np.int32),
    )
    falls = np.zeros((len(leaves), X.shape[1]))
    _permute_columns(arrays, trees, samples, leaves, sampling.shuffles_all_rows, falls)
    return falls


@kernel(allocates=False)
def _permute_columns(
    all_arrays: _Arrays,
    all_trees: Trees,
    samples: Samples,
    leaves: np.ndarray,
    rest_of_shuffle: bool,
    falls: np.ndarray,
) -> None:
    arrays, trees, batch = by_reference(all_arrays), by_reference(all_trees), by_reference(samples)
    row_count, column_count = all_arrays.X.shape
    for tree in range(len(leaves)):
        first, count, total = trees.start[tree], 0, 0.0
        for i in range(batch.sizes[tree] if rest_of_shuffle else 0, row_count):
            row = batch.items[tree][i] if rest_of_shuffle else i
            arrays.rows[count] = row
            count += batch.inbag[tree][row] == 0
        for i in range(count):
            row = arrays.rows[i]
            total += _loss(arrays, trees, first + leaves[tree, row], row)
            arrays.donors[i], arrays.places[i], arrays.dropped_for[i] = row, i, _NONE
        accuracy = 1 - total / count

        _distribute_rows(arrays, trees, tree, count, column_count)
        for column in range(column_count):
            # ranger files its leaves under the first column, and so always shuffles for it.
            if column == 0 or arrays.first_node[column] != _NONE:
                shuffle(batch.generators[tree], arrays.donors, count)
                permuted = _permuted_loss(arrays, trees, first, column, count)
                falls[tree, column] = accuracy - (1 - permuted / count)


@kernel(allocates=False, inner=True)
def _loss(arrays: _Arrays, trees: Trees, leaf: int, row: int) -> float:
    if arrays.has_shares:
        error = 1 - trees.shares[leaf][int(arrays.y[row])]
    elif arrays.classifies:
        error = np.float64(trees.value[leaf] != arrays.y[row])
    else:
        error = trees.value[leaf] - arrays.y[row]
    return error * error


@kernel(allocates=False, inner=True)
def _turns_right(arrays: _Arrays, trees: Trees, node: int, row: int) -> bool:
    column = trees.column[node]
    if arrays.plain:
        return arrays.X[row][column] > trees.value[node]
    # While it permutes, ranger sends every missing value right.
    return sends_right(arrays.X[row][column], trees.value[node], trees.partitioned[column], True)


@kernel(allocates=False, inner=True)
def _distribute_rows(
    arrays: _Arrays, trees: Trees, tree: int, count: int, column_count: int
) -> None:
    """Find the rows that reach each node, their losses, and each column's nodes."""
    first, places = trees.start[tree], arrays.places
    left, node_count = skip(trees.left, first), trees.start[tree + 1] - first
    arrays.segment_start[0], arrays.segment_end[0] = 0, count
    for node in range(node_count):
        start, end = arrays.segment_start[node], arrays.segment_end[node]
        if not left[node]:
            for i in range(start, end):
                arrays.losses[places[i]] = _loss(
                    arrays, trees, first + node, arrays.rows[places[i]]
                )
            continue
        middle = widen(start)
        for i in range(start, end):
            place = places[i]
            places[i], places[middle] = places[middle], place
            middle += not _turns_right(arrays, trees, first + node, arrays.rows[place])
        arrays.segment_start[left[node]], arrays.segment_end[left[node]] = start, middle
        arrays.segment_start[left[node] + 1], arrays.segment_end[left[node] + 1] = middle, end
    for column in range(column_count):
        arrays.first_node[column] = _NONE
    for node in range(node_count - 1, -1, -1):
        if left[node]:
            column = trees.column[first + node]
            arrays.next_node[node], arrays.first_node[column] = arrays.first_node[column], node


@kernel(allocates=False, inner=True)
def _permuted_loss(arrays: _Arrays, trees: Trees, first: int, column: int, count: int) -> float:
    """Total the losses, in list order, when the rows take this column from their donors."""
    left, losses = skip(trees.left, first), arrays.permuted_losses
    for i in range(count):
        losses[i] = arrays.losses[i]
    node = arrays.first_node[column]
    while node != _NONE:
        middle = arrays.segment_end[left[node]]
        for i in range(arrays.segment_start[node], arrays.segment_end[node]):
            place = arrays.places[i]
            row, donor = arrays.rows[place], arrays.donors[place]
            right = _turns_right(arrays, trees, first + node, donor)
            if right != (i >= middle) and arrays.dropped_for[place] != column:
                reached = left[node] + right
                while left[reached]:
                    source = donor if trees.column[first + reached] == column else row
                    reached = left[reached] + _turns_right(arrays, trees, first + reached, source)
                losses[place] = _loss(arrays, trees, first + reached, row)
                arrays.dropped_for[place] = column
        node = arrays.next_node[node]
    total = 0.0
    for i in range(count):
        total += losses[i]
    return total
