"""ranger's permutation importance: the accuracy that each tree loses when a column is shuffled."""

import numpy as np

from econforest._engine._core import (
    GrowthSettings,
    Permuter,
    Samples,
    Sampling,
    TrainingData,
    Trees,
    allocate_permuter,
    distribute_rows,
    leaf_error,
    permute_column,
    shuffle,
    splits_on,
)
from econforest._simd import by_reference, kernel


def accuracy_losses(
    trees: Trees,
    samples: Samples,
    leaves: np.ndarray,
    training: TrainingData,
    sampling: Sampling,
    rules: GrowthSettings,
) -> np.ndarray:
    """Return the fall in each tree's accuracy for each column, as trees by columns."""
    permuter = allocate_permuter(training, np.diff(trees.start).max(), rules.compat is not None)
    falls = np.zeros((len(leaves), training.X.shape[1]))
    # ranger files its leaves under the first column, and so always shuffles for it. Up to release
    # 0.13 it shuffled for every column.
    always_shuffled = falls.shape[1] if rules.compat == "ranger-0.13" else 1
    _permute_columns(
        permuter, trees, samples, leaves, sampling.shuffles_all_rows, always_shuffled, falls
    )
    return falls


@kernel(allocates=False)
def _permute_columns(
    whole_permuter: Permuter,
    all_trees: Trees,
    samples: Samples,
    leaves: np.ndarray,
    rest_of_shuffle: bool,
    always_shuffled: int,
    falls: np.ndarray,
) -> None:
    permuter, trees = by_reference(whole_permuter), by_reference(all_trees)
    batch = by_reference(samples)
    for tree in range(len(leaves)):
        count, total = 0, 0.0
        for i in range(batch.sizes[tree] if rest_of_shuffle else 0, leaves.shape[1]):
            row = batch.items[tree][i] if rest_of_shuffle else i
            permuter.rows[count] = row
            count += batch.inbag[tree][row] == 0
        for i in range(count):
            row = permuter.rows[i]
            error = leaf_error(permuter, trees, trees.start[tree] + leaves[tree, row], row)
            total += error * error
        accuracy = 1 - total / count

        distribute_rows(permuter, trees, tree, count)
        for column in range(permuter.column_count):
            if column < always_shuffled or splits_on(permuter, column):
                shuffle(batch.generators[tree], permuter.donors, count)
                permute_column(permuter, trees, tree, column, count)
                total = 0.0
                for i in range(count):
                    total += permuter.permuted_errors[i] * permuter.permuted_errors[i]
                falls[tree, column] = accuracy - (1 - total / count)
