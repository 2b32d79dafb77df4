"""Growing one tree by generalised least squares.

A tree is a regression on the indicators of its leaves, with loss r′Qr for residuals r. A split adds
one regressor: the indicator z of its left child. Let the columns of B be a basis of the regressors
so far, with B′QB = I. The split then lowers the loss by

    (z′Qr)² / (z′Qz − ‖B′Qz‖²),

and since Q is banded, each of the three terms is a running sum as rows join the left child.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import (
    NO_RANK,
    Candidates,
    Limits,
    Split,
    Trees,
    allocate_trees,
    draw_candidates,
    midpoint,
    pass_over_candidates,
    trim_trees,
)
from econforest._simd import by_reference, kernel

_ROUNDING = 1e-9  # so that rounding neither breaks a tie nor admits a collinear split
_WORK_BETWEEN_INTERRUPTS = 10**8


class Problem(NamedTuple):
    """What the trees of a forest have in common."""

    by_column: np.ndarray
    y: np.ndarray
    whitening: np.ndarray
    """Contrast t is the sum over k of `whitening[t, k] * y[t - k]`."""
    limits: Limits


class _Fit(NamedTuple):
    """The regression so far. Regressor 0 is the constant."""

    counts: np.ndarray
    band: np.ndarray
    """Q[t, t + k] is `band[t, k]`."""
    basis: np.ndarray
    """QB, with room for every regressor to come."""
    residuals: np.ndarray
    """Qr."""
    negligible_gain: float


class _Nodes(NamedTuple):
    """Each node's stretch of `rows`, in bag or not, and its depth and gain."""

    rows: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    depth: np.ndarray
    gain: np.ndarray


def most_leaves(row_count: int, limits: Limits) -> int:
    """Bound the number of a tree's leaves."""
    return max(min(row_count // limits.min_bucket, 2 ** min(limits.max_depth, 62)), 1)


def grow_gls_tree(
    problem: Problem, counts: np.ndarray, candidates: Candidates, generator: np.ndarray
) -> tuple[Trees, np.ndarray]:
    """Grow a tree on contrasts drawn `counts` times; return it and each column's total gain."""
    column_count, row_count = problem.by_column.shape
    leaves = most_leaves(row_count, problem.limits)
    centre = problem.y[0] + np.mean(problem.y - problem.y[0])
    y, band = problem.y - centre, _precision_band(problem.whitening, counts)
    fit = _Fit(counts, band, np.empty((row_count, leaves)), _times_band(band, y), 0.0)
    fit = fit._replace(negligible_gain=_ROUNDING**2 * float(np.sum(y * fit.residuals)))
    start, stop, depth = np.zeros((3, 2 * leaves), np.int64)
    nodes = _Nodes(np.arange(row_count), start, stop, depth, np.zeros(2 * leaves))
    nodes.stop[0] = row_count
    tree = allocate_trees(1, 2 * leaves, 0, np.zeros(column_count, bool))
    tree.start[1] = 1
    tree.column[:], tree.left[:], tree.missing_right[:] = 0, 0, False

    node = 0
    while node < tree.start[1]:
        node = _grow(problem, fit, nodes, tree, candidates, generator, node)
    _set_leaf_values(fit, nodes, tree, y, centre)
    tree = trim_trees(tree)
    return tree, np.bincount(tree.column, nodes.gain[: len(tree.column)], column_count)


def _precision_band(whitening: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Q = F′CF, for the whitening filter F and the diagonal matrix C of the counts."""
    row_count, width = whitening.shape
    band = np.zeros_like(whitening)
    for lag in range(width):
        products = (counts * whitening[:, lag])[:, None] * whitening[:, lag::-1]
        band[: row_count - lag, : lag + 1] += products[lag:]
    return band


@kernel
def _times_band(band: np.ndarray, vector: np.ndarray) -> np.ndarray:
    product = np.zeros(len(vector))
    for row in range(len(vector)):
        product[row] += band[row, 0] * vector[row]
        for gap in range(1, min(band.shape[1], len(vector) - row)):
            product[row] += band[row, gap] * vector[row + gap]
            product[row + gap] += band[row, gap] * vector[row]
    return product


@kernel
def _grow(
    problem: Problem,
    fit: _Fit,
    nodes: _Nodes,
    tree: Trees,
    candidates: Candidates,
    generator: np.ndarray,
    node: int,
) -> int:
    """Visit the nodes from this one on, breadth first, for a short while; return the next."""
    limits, work = problem.limits, 0
    if node == 0:
        _add_regressor(fit, 0, nodes.rows)
    while node < tree.start[1] and work < _WORK_BETWEEN_INTERRUPTS:
        rows, known = nodes.rows[nodes.start[node] : nodes.stop[node]], (tree.start[1] + 1) // 2
        size = 0
        for row in rows:
            size += fit.counts[row]
        splittable = size > limits.min_node_size and nodes.depth[node] < limits.max_depth
        if splittable:
            draw_candidates(by_reference(candidates), by_reference(generator))
        else:
            pass_over_candidates(by_reference(candidates), by_reference(generator))
        leader = Split(fit.negligible_gain, -1, 0.0, False, NO_RANK)
        for column in candidates.drawn[: candidates.total if splittable else 0].astype(np.int64):
            leader = _try_column(problem, fit, known, rows, size, column, leader)
        if leader.column >= 0:
            left_size = _divide(rows, problem.by_column[leader.column], leader.threshold)
            _add_regressor(fit, known, rows[:left_size])
            _add_children(nodes, tree, node, leader, left_size)
        work += known * (len(fit.counts) + candidates.total * len(rows))
        node += 1
    return node


@kernel(inner=True)
def _try_column(
    problem: Problem, fit: _Fit, known: int, rows: np.ndarray, size: int, column: int, leader: Split
) -> Split:
    """Try a cut between each two neighbouring in-bag values, against the `known` regressors."""
    values, least = problem.by_column[column], problem.limits.min_bucket
    ordered = _sorted_by(rows, values)
    projection = np.zeros(known)  # B′Qz
    covariance = variance = 0.0  # z′Qr and z′Qz
    is_left = np.zeros(len(values))
    joined, left_size, previous = 0, 0, 0.0
    for row in ordered:
        if fit.counts[row] == 0:
            continue
        if left_size >= least and size - left_size >= least and values[row] > previous:
            threshold = midpoint(previous, values[row])
            while values[ordered[joined]] <= threshold:
                covariance += fit.residuals[ordered[joined]]
                variance += _join(fit, ordered[joined], is_left, projection)
                joined += 1
            unexplained = variance - _dot(projection, projection)
            gain = covariance * covariance / unexplained
            if unexplained > _ROUNDING * variance and gain > (1 + _ROUNDING) * leader.score:
                leader = Split(gain, column, threshold, False, NO_RANK)
        left_size, previous = left_size + fit.counts[row], values[row]
    return leader


@kernel(inner=True)
def _sorted_by(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    return rows[np.argsort(values[rows], kind="mergesort")]


@kernel(allocates=False, inner=True)
def _join(fit: _Fit, row: int, is_left: np.ndarray, projection: np.ndarray) -> float:
    """Add a row to z and to B′Qz; return the rise in z′Qz."""
    for k in range(len(projection)):
        projection[k] += fit.basis[row, k]
    rise = fit.band[row, 0]
    for gap in range(1, fit.band.shape[1]):
        if row + gap < len(is_left) and is_left[row + gap]:
            rise += 2 * fit.band[row, gap]
        if row >= gap and is_left[row - gap]:
            rise += 2 * fit.band[row - gap, gap]
    is_left[row] = True
    return rise


@kernel(allocates=False, inner=True)
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    """Multiply over the length of `first`, in four sums that need not wait for one another."""
    a = b = c = d = 0.0
    whole = len(first) - len(first) % 4
    for k in range(0, whole, 4):
        a += first[k] * second[k]
        b += first[k + 1] * second[k + 1]
        c += first[k + 2] * second[k + 2]
        d += first[k + 3] * second[k + 3]
    for k in range(whole, len(first)):
        a += first[k] * second[k]
    return (a + b) + (c + d)


@kernel(allocates=False, inner=True)
def _divide(rows: np.ndarray, values: np.ndarray, threshold: float) -> int:
    """Move the rows that go left to the front; return their number."""
    left_size = 0
    for place in range(len(rows)):
        if values[rows[place]] <= threshold:
            rows[left_size], rows[place] = rows[place], rows[left_size]
            left_size += 1
    return left_size


@kernel(inner=True)
def _add_regressor(fit: _Fit, known: int, rows: np.ndarray) -> None:
    """Extend the basis by these rows' indicator, and take its effect out of the residuals."""
    row_count = len(fit.counts)
    indicator, projection = np.zeros(row_count), np.zeros(known)
    covariance = variance = 0.0
    for row in rows:
        covariance += fit.residuals[row]
        variance += _join(fit, row, indicator, projection)
    length = np.sqrt(variance - _dot(projection, projection))
    weighted = _times_band(fit.band, indicator)
    for row in range(row_count):
        fit.basis[row, known] = (weighted[row] - _dot(projection, fit.basis[row])) / length
        fit.residuals[row] -= covariance / length * fit.basis[row, known]


@kernel(allocates=False, inner=True)
def _add_children(nodes: _Nodes, tree: Trees, parent: int, split: Split, left_size: int) -> None:
    left, middle = tree.start[1], nodes.start[parent] + left_size
    tree.column[parent], tree.value[parent], tree.left[parent] = split.column, split.threshold, left
    tree.start[1] += 2
    nodes.gain[parent] = split.score
    nodes.start[left], nodes.stop[left] = nodes.start[parent], middle
    nodes.start[left + 1], nodes.stop[left + 1] = middle, nodes.stop[parent]
    nodes.depth[left] = nodes.depth[left + 1] = nodes.depth[parent] + 1


@kernel
def _set_leaf_values(fit: _Fit, nodes: _Nodes, tree: Trees, y: np.ndarray, centre: float) -> None:
    """Solve for the coefficients from last to first: B′Q is triangular in the regressors."""
    fitted = np.zeros(len(y))
    for regressor in range(tree.start[1] // 2, -1, -1):
        node = max(2 * regressor - 1, 0)
        rows = nodes.rows[nodes.start[node] : nodes.stop[node]]
        remaining = length = 0.0
        for row in range(len(y)):
            remaining += fit.basis[row, regressor] * (y[row] - fitted[row])
        for row in rows:
            length += fit.basis[row, regressor]
        for row in rows:
            fitted[row] += remaining / length
    for node in range(tree.start[1]):
        if tree.left[node] == 0:
            tree.value[node] = centre + fitted[nodes.rows[nodes.start[node]]]
