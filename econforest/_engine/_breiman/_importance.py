"""randomForest's permutation importance. Its shuffles come between one tree and the next."""

from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._draws import shuffle_backwards
from econforest._engine._breiman._plan import BreimanPlan, Importances
from econforest._engine._core import (
    Permuter,
    Trees,
    allocate_permuter,
    distribute_rows,
    list_splits,
    permute_column,
    splits_on,
    standard_errors,
)
from econforest._r import skip_uniforms
from econforest._simd import copy, kernel, multiply_add


class Falls(NamedTuple):
    """Totals over trees of the falls in accuracy, by column and then by class and for all rows."""

    permuter: Permuter
    permutations: int
    is_measured: bool
    class_count: int
    fused: bool
    sums: np.ndarray
    squares: np.ndarray
    local: np.ndarray
    """By row and column; it has no columns unless it is asked for."""
    keeps_local: bool
    class_sizes: np.ndarray
    class_falls: np.ndarray


def allocate_falls(plan: BreimanPlan, y: np.ndarray, class_count: int, keeps_local: bool) -> Falls:
    """Start the totals for a forest whose leaves are on the scale of `y`."""
    row_count, column_count = plan.training.X.shape
    return Falls(
        permuter=allocate_permuter(plan.training, plan.rules.most_nodes)._replace(y=y),
        permutations=plan.permutations,
        is_measured=plan.measures,
        class_count=class_count,
        fused=plan.platform.fused,
        sums=np.zeros((column_count, class_count + 1)),
        squares=np.zeros((column_count, class_count + 1)),
        local=np.zeros((row_count, column_count * keeps_local)),
        keeps_local=keeps_local,
        class_sizes=np.empty(class_count + 1, np.int64),
        class_falls=np.empty(class_count + 1, np.int64),
    )


def mean_falls(falls: Falls, purity: np.ndarray, tree_count: int) -> Importances:
    """Turn the totals into means over the trees, with their standard errors."""
    if not falls.permutations:
        return Importances(purity / tree_count, None, None)
    means = falls.sums / tree_count
    errors = standard_errors(means.ravel(), falls.squares.ravel(), tree_count, falls.fused)
    return Importances(purity / tree_count, means, errors.reshape(means.shape))


@kernel(allocates=False, inner=True)
def list_out_of_bag(permuter: Permuter, inbag: np.ndarray, row_count: int) -> int:
    """Put the rows that a tree left out in `rows`; return their number."""
    count = 0
    for row in range(row_count):
        permuter.rows[count] = row
        count += inbag[row] == 0
    return count


@kernel(allocates=False, inner=True)
def _add_fall(falls: Falls, column: int, group: int, fall: float) -> None:
    falls.sums[column][group] += fall
    squares = falls.squares[column]
    squares[group] = multiply_add(fall, fall, squares[group], falls.fused)


@kernel(allocates=False, inner=True)
def add_error_rises(falls: Falls, trees: Trees, tree: int, count: int, stream: np.ndarray) -> None:
    """Shuffle each column of a regression tree among the `count` rows that are listed."""
    permuter, fused, before = falls.permuter, falls.fused, 0.0
    old, new = permuter.errors, permuter.permuted_errors
    distribute_rows(permuter, trees, tree, count)
    for i in range(count):
        before = multiply_add(old[i], old[i], before, fused)
    for column in range(permuter.column_count):
        if not splits_on(permuter, column):
            continue
        after = 0.0
        copy(permuter.rows, permuter.donors, count)
        for _ in range(falls.permutations):
            shuffle_backwards(permuter.donors, count, stream)
            permute_column(permuter, trees, tree, column, count)
            for i in range(count):
                after = multiply_add(new[i], new[i], after, fused)
            for i in range(count if falls.keeps_local else 0):
                rise = multiply_add(new[i], new[i], -(old[i] * old[i]), fused)
                falls.local[permuter.rows[i]][column] += rise / falls.permutations
        _add_fall(falls, column, 0, (after / falls.permutations - before) / count)


@kernel(allocates=False, inner=True)
def pass_over_shuffles(
    falls: Falls, trees: Trees, tree: int, count: int, stream: np.ndarray
) -> None:
    """Take the draws of `add_error_rises`, and measure nothing."""
    list_splits(falls.permuter, trees, tree)
    for column in range(falls.permuter.column_count):
        if splits_on(falls.permuter, column):
            skip_uniforms(stream, falls.permutations * count)


@kernel(allocates=False, inner=True)
def add_accuracy_falls(
    falls: Falls, trees: Trees, tree: int, count: int, stream: np.ndarray
) -> None:
    """Shuffle each column of a classification tree among the `count` rows that are listed."""
    permuter, overall = falls.permuter, falls.class_count
    sizes, lost = falls.class_sizes, falls.class_falls
    distribute_rows(permuter, trees, tree, count)
    for column in range(permuter.column_count):
        if not splits_on(permuter, column):
            continue
        copy(permuter.rows, permuter.donors, count)
        shuffle_backwards(permuter.donors, count, stream)
        permute_column(permuter, trees, tree, column, count)
        for group in range(overall + 1):
            sizes[group] = lost[group] = 0
        for i in range(count):
            for group in int(permuter.y[permuter.rows[i]]), overall:
                sizes[group] += 1
                lost[group] += int(permuter.permuted_errors[i] - permuter.errors[i])
        for group in range(overall + 1):
            if sizes[group]:
                _add_fall(falls, column, group, lost[group] / sizes[group])
