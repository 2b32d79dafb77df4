"""Permutation importance: what each tree loses out of bag when one column is shuffled.

A row is dropped again only from the highest node at which its donor's value turns the other way.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import Samples, Sampling, Training, Trees, sends_right, shuffle
from econforest._simd import by_reference, kernel, skip, widen

_NONE = -1


class _Study(NamedTuple):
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
    trees: Trees, samples: Samples, leaves: np.ndarray, training: Training, sampling: Sampling
) -> np.ndarray:
    """Return the fall in each tree's accuracy for each column, as trees by columns."""
    X = training.X
    row_count, node_count = len(X) + 1, np.diff(trees.start).max()
    study = _Study(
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
    _permute_columns(study, trees, samples, leaves, sampling.shuffles_all_rows, falls)
    return falls


@kernel(allocates=False)
def _permute_columns(
    whole_study: _Study,
    all_trees: Trees,
    samples: Samples,
    leaves: np.ndarray,
    rest_of_shuffle: bool,
    falls: np.ndarray,
) -> None:
    study, trees, batch = by_reference(whole_study), by_reference(all_trees), by_reference(samples)
    row_count, column_count = whole_study.X.shape
    for tree in range(len(leaves)):
        first, count, total = trees.start[tree], 0, 0.0
        for i in range(batch.sizes[tree] if rest_of_shuffle else 0, row_count):
            row = batch.items[tree][i] if rest_of_shuffle else i
            study.rows[count] = row
            count += batch.inbag[tree][row] == 0
        for i in range(count):
            row = study.rows[i]
            total += _loss(study, trees, first + leaves[tree, row], row)
            study.donors[i], study.places[i], study.dropped_for[i] = row, i, _NONE
        accuracy = 1 - total / count

        _distribute_rows(study, trees, tree, count, column_count)
        for column in range(column_count):
            # ranger files its leaves under the first column, and so always shuffles for it.
            if column == 0 or study.first_node[column] != _NONE:
                shuffle(batch.generators[tree], study.donors, count)
                permuted = _permuted_loss(study, trees, first, column, count)
                falls[tree, column] = accuracy - (1 - permuted / count)


@kernel(allocates=False, inner=True)
def _loss(study: _Study, trees: Trees, leaf: int, row: int) -> float:
    if study.has_shares:
        error = 1 - trees.shares[leaf][int(study.y[row])]
    elif study.classifies:
        error = np.float64(trees.value[leaf] != study.y[row])
    else:
        error = trees.value[leaf] - study.y[row]
    return error * error


@kernel(allocates=False, inner=True)
def _turns_right(study: _Study, trees: Trees, node: int, row: int) -> bool:
    column = trees.column[node]
    if study.plain:
        return study.X[row][column] > trees.value[node]
    # While it permutes, ranger sends every missing value right.
    return sends_right(study.X[row][column], trees.value[node], trees.partitioned[column], True)


@kernel(allocates=False, inner=True)
def _distribute_rows(study: _Study, trees: Trees, tree: int, count: int, column_count: int) -> None:
    """Find the rows that reach each node, their losses, and each column's nodes."""
    first, places = trees.start[tree], study.places
    left, node_count = skip(trees.left, first), trees.start[tree + 1] - first
    study.segment_start[0], study.segment_end[0] = 0, count
    for node in range(node_count):
        start, end = study.segment_start[node], study.segment_end[node]
        if not left[node]:
            for i in range(start, end):
                study.losses[places[i]] = _loss(study, trees, first + node, study.rows[places[i]])
            continue
        middle = widen(start)
        for i in range(start, end):
            place = places[i]
            places[i], places[middle] = places[middle], place
            middle += not _turns_right(study, trees, first + node, study.rows[place])
        study.segment_start[left[node]], study.segment_end[left[node]] = start, middle
        study.segment_start[left[node] + 1], study.segment_end[left[node] + 1] = middle, end
    for column in range(column_count):
        study.first_node[column] = _NONE
    for node in range(node_count - 1, -1, -1):
        if left[node]:
            column = trees.column[first + node]
            study.next_node[node], study.first_node[column] = study.first_node[column], node


@kernel(allocates=False, inner=True)
def _permuted_loss(study: _Study, trees: Trees, first: int, column: int, count: int) -> float:
    """Total the losses, in list order, when the rows take this column from their donors."""
    left, losses = skip(trees.left, first), study.permuted_losses
    for i in range(count):
        losses[i] = study.losses[i]
    node = study.first_node[column]
    while node != _NONE:
        middle = study.segment_end[left[node]]
        for i in range(study.segment_start[node], study.segment_end[node]):
            place = study.places[i]
            row, donor = study.rows[place], study.donors[place]
            right = _turns_right(study, trees, first + node, donor)
            if right != (i >= middle) and study.dropped_for[place] != column:
                reached = left[node] + right
                while left[reached]:
                    source = donor if trees.column[first + reached] == column else row
                    reached = left[reached] + _turns_right(study, trees, first + reached, source)
                losses[place] = _loss(study, trees, first + reached, row)
                study.dropped_for[place] = column
        node = study.next_node[node]
    total = 0.0
    for i in range(count):
        total += losses[i]
    return total
