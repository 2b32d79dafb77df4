"""A regression forest, and its errors after each tree."""

import numpy as np

from econforest._engine._breiman._draws import RowSampler, draw_rows
from econforest._engine._breiman._importance import (
    Falls,
    add_error_rises,
    allocate_falls,
    list_out_of_bag,
    mean_falls,
    pass_over_shuffles,
)
from econforest._engine._breiman._plan import BreimanGrown, BreimanPlan, Measurements
from econforest._engine._breiman._regression_tree import (
    RegressionGrower,
    allocate_regression_grower,
    grow_regression_tree,
    running_mean,
)
from econforest._engine._core import IN_BAG, Trees, find_leaves, join_trees, trim_trees
from econforest._r import RStream, r_mean, state_of
from econforest._simd import by_reference, kernel, multiply_add


def grow_breiman_regression(
    plan: BreimanPlan,
    stream: RStream,
    corrects_bias: bool,
    local_importance: bool,
    keeps_members: bool,
) -> BreimanGrown:
    """Grow the forest, and leave the stream where R does."""
    training, centre = plan.training, float(r_mean(plan.training.y, platform=plan.platform))
    z = training.y - centre
    grower = allocate_regression_grower(plan, z)
    falls = allocate_falls(plan, z, 0, local_importance)
    out_of_bag, test = _RunningMeans(z, plan), _RunningMeans(plan.test.y - centre, plan)
    kept_trees, kept_inbag, members, last_line = [], [], [], np.empty(2)
    for room, inbag in plan.batches():
        members.append(np.empty((len(inbag) * keeps_members, 2, plan.sample_size), np.int32))
        _grow_batch(grower, plan.sampler, falls, room, inbag, members[-1], state_of(stream))
        trees = trim_trees(room, release=plan.keep_trees)
        lines = np.tile([0.0, 1.0], (len(inbag), 1))
        if plan.measures:
            leaves = find_leaves(trees, training.X, inbag, False)
            out_of_bag.add(trees, leaves, lines, corrects_bias)
            test.add(trees, find_leaves(trees, plan.test.X, None, False), lines, False)
        last_line = lines[-1]
        if plan.keep_trees:
            trees.value[trees.left == 0] += centre
            kept_trees.append(trees)
        if plan.keep_inbag:
            kept_inbag.append(inbag)
    importances = mean_falls(falls, grower.purity, plan.tree_count)
    if local_importance:
        with np.errstate(invalid="ignore"):
            importances = importances._replace(local=falls.local / out_of_bag.counts[:, np.newaxis])
    return BreimanGrown(
        join_trees(kept_trees) if plan.keep_trees else None,
        np.concatenate(kept_inbag) if plan.keep_inbag else None,
        out_of_bag.result(last_line, centre),
        test.result(last_line, centre),
        importances,
        last_line if corrects_bias else None,
        np.concatenate(members) if keeps_members else None,
    )


class _RunningMeans:
    """Some rows' running means of their leaves, and the mean squared error after each tree."""

    def __init__(self, z: np.ndarray, plan: BreimanPlan) -> None:
        self._z, self._fused = z, plan.platform.fused
        self._means, self.counts = np.zeros(len(z)), np.zeros(len(z), np.int64)
        self._errors = [np.empty(0)]

    def add(self, trees: Trees, leaves: np.ndarray, lines: np.ndarray, fits_lines: bool) -> None:
        """`lines` holds the intercept and the slope that correct the means after each tree."""
        self._errors.append(
            _add_trees(
                trees, leaves, self._z, self._means, self.counts, lines, fits_lines, self._fused
            )
        )

    def result(self, line: np.ndarray, centre: float) -> Measurements:
        corrected = _apply_line(line, self._means, self._fused) + centre
        return Measurements(np.where(self.counts, corrected, np.nan), np.concatenate(self._errors))


@kernel(allocates=False)
def _grow_batch(
    whole_grower: RegressionGrower,
    sampler: RowSampler,
    all_falls: Falls,
    all_trees: Trees,
    inbag: np.ndarray,
    members: np.ndarray,
    state: np.ndarray,
) -> None:
    grower, falls = by_reference(whole_grower), by_reference(all_falls)
    trees, stream = by_reference(all_trees), by_reference(state)
    for tree in range(len(inbag)):
        size = draw_rows(by_reference(sampler), grower.drawn_rows, stream)
        for draw in range(size):
            inbag[tree, grower.drawn_rows[draw]] += 1
        grow_regression_tree(grower, trees, tree, size, stream)
        for node in range(trees.start[tree + 1] - trees.start[tree] if len(members) else 0):
            # Children come later, and write over their parent.
            for i in range(
                grower.node_start[node], grower.node_start[node] + grower.node_size[node]
            ):
                members[tree, 0, i], members[tree, 1, i] = node, grower.drawn_rows[grower.draws[i]]
        if falls.permutations:
            count = list_out_of_bag(falls.permuter, by_reference(inbag)[tree], inbag.shape[1])
            if falls.is_measured:
                add_error_rises(falls, trees, tree, count, stream)
            else:
                pass_over_shuffles(falls, trees, tree, count, stream)


@kernel
def _add_trees(
    trees: Trees,
    leaves: np.ndarray,
    z: np.ndarray,
    means: np.ndarray,
    counts: np.ndarray,
    lines: np.ndarray,
    fits_lines: bool,
    fused: bool,
) -> np.ndarray:
    errors = np.empty(len(leaves))
    for tree in range(len(leaves)):
        for row in range(len(z)):
            if leaves[tree, row] != IN_BAG:
                value = trees.value[trees.start[tree] + leaves[tree, row]]
                means[row] = running_mean(means[row], counts[row], value, fused)
                counts[row] += 1
        if fits_lines:
            lines[tree, 0], lines[tree, 1] = _regress(z, means, counts, fused)
        total, predicted = 0.0, 0
        for row in range(len(z)):
            if counts[row]:
                error = z[row] - multiply_add(lines[tree, 1], means[row], lines[tree, 0], fused)
                total, predicted = multiply_add(error, error, total, fused), predicted + 1
        errors[tree] = total / predicted
    return errors


@kernel(allocates=False, inner=True)
def _regress(
    z: np.ndarray, means: np.ndarray, counts: np.ndarray, fused: bool
) -> tuple[float, float]:
    """Give the intercept and the slope of `z` on the means, over the rows that have one."""
    x_centre = z_centre = squares = products = 0.0
    predicted = 0
    for row in range(len(z)):
        if counts[row]:
            x_centre, z_centre, predicted = x_centre + means[row], z_centre + z[row], predicted + 1
    x_centre, z_centre = x_centre / predicted, z_centre / predicted
    for row in range(len(z)):
        if counts[row]:
            deviation = means[row] - x_centre
            squares = multiply_add(deviation, deviation, squares, fused)
            products = multiply_add(deviation, z[row] - z_centre, products, fused)
    slope = products / squares
    return multiply_add(-slope, x_centre, z_centre, fused), slope


@kernel
def _apply_line(line: np.ndarray, means: np.ndarray, fused: bool) -> np.ndarray:
    corrected = np.empty(len(means))
    for row in range(len(means)):
        corrected[row] = multiply_add(line[1], means[row], line[0], fused)
    return corrected
