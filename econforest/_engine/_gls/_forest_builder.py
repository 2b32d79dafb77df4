"""Whitening autoregressive errors, and growing a forest on the contrasts."""

import numpy as np

from econforest._engine._core import (
    GrowthSettings,
    Sampling,
    TrainingData,
    Trees,
    draw_samples,
    join_trees,
    plan_candidates,
    tree_generators,
)
from econforest._engine._gls._tree_builder import Problem, grow_gls_tree
from econforest._utils import map_threads

_LARGEST_CORRELATION = 0.9999  # nearer a unit root, rounding would decide the leaves' level


def whitening_filter(coefficients: np.ndarray, row_count: int) -> np.ndarray:
    """Row t weighs y[t], y[t−1], … into a contrast; the contrasts are uncorrelated and alike.

    The first rows have fewer lags. Running the Durbin-Levinson recursion backwards gives their
    best predictors and those predictors' precision.
    """
    order, scale = len(coefficients), 1.0
    whitening = np.zeros((row_count, order + 1))
    whitening[order:] = [1, *-coefficients]
    for row in reversed(range(order)):
        correlation, earlier = coefficients[-1], coefficients[:-1]
        if abs(correlation) > _LARGEST_CORRELATION:
            raise ValueError(
                "The errors' autoregression is not stationary, or all but has a unit root. "
                "Difference the series, or give other ar_coefficients."
            )
        coefficients = (earlier + correlation * earlier[::-1]) / (1 - correlation**2)
        scale *= np.sqrt(1 - correlation**2)
        whitening[row, : row + 1] = scale * np.append(1, -coefficients)
    return whitening


def grow_gls_forest(
    training: TrainingData,
    rules: GrowthSettings,
    plan: Sampling,
    seed: int,
    n_jobs: int | None,
    coefficients: np.ndarray,
    keep_counts: bool,
) -> tuple[Trees, np.ndarray, list[np.ndarray]]:
    """Return the trees, each column's total gain, and how often each tree drew each contrast."""
    X = training.X
    whitening = whitening_filter(coefficients, len(X))
    problem = Problem(X.T.copy(), training.y, whitening, rules.limits)

    def grow(number: int) -> tuple[Trees, np.ndarray, np.ndarray]:
        generators = tree_generators(seed, range(number, number + 1), rules.platform)
        sample = draw_samples(generators, len(X), plan.size, plan.replace, plan.cumulative_weights)
        candidates = plan_candidates(X.shape[1], rules.mtry, rules.forced, rules.select_weights)
        return *grow_gls_tree(problem, sample.inbag[0], candidates, generators[0]), sample.inbag[0]

    trees, total_gains, kept_counts = [], np.zeros(X.shape[1]), []
    for tree, gains, counts in map_threads(grow, range(rules.num_trees), n_jobs):
        trees.append(tree)
        total_gains += gains
        if keep_counts:
            kept_counts.append(counts)
    return join_trees(trees), total_gains, kept_counts
