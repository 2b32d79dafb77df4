"""Growing one regression tree, with randomForest's draws and its two defects."""

import math
from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._cuts import (
    CutSearch,
    allocate_cut_search,
    load_values,
    score_cut,
    search_cuts,
    sort_as_r_does,
)
from econforest._engine._breiman._draws import Contest, draw_from_pool, fill_pool, offer
from econforest._engine._breiman._filter import (
    UNCERTAIN,
    RecordFilter,
    allocate_record_filter,
    count_records,
    screen_node,
)
from econforest._engine._breiman._plan import BreimanPlan, TreeRules
from econforest._engine._core import Trees, store_node
from econforest._engine._splits import UNDECIDED
from econforest._r import skip_uniforms
from econforest._simd import kernel, multiply_add, skip, widen

_NO_COLUMN = -1


class RegressionGrower(NamedTuple):
    """The rules, then scratch arrays by draw, by node and by column."""

    rules: TreeRules
    z: np.ndarray
    """The response less its mean."""
    search: CutSearch
    screen: RecordFilter
    drawn_rows: np.ndarray
    draws: np.ndarray
    """The tree's list: places in `drawn_rows`. A node is a segment of it."""
    right_draws: np.ndarray
    node_start: np.ndarray
    node_size: np.ndarray
    pool: np.ndarray
    purity: np.ndarray
    """The winning scores so far, by column."""


class _Leader(NamedTuple):
    """The column that leads a node's contest."""

    column: int
    root: float
    """Its score on the filter's scale."""
    unscored_rank: int
    """The rank of its cut, as long as only the filter has scored it."""
    threshold: float


def allocate_regression_grower(plan: BreimanPlan, z: np.ndarray) -> RegressionGrower:
    """Make room for a tree."""
    column_count = len(plan.level_counts)
    return RegressionGrower(
        rules=plan.rules,
        z=z,
        search=allocate_cut_search(plan),
        screen=allocate_record_filter(plan),
        drawn_rows=np.empty(plan.sample_size, np.int32),
        draws=np.empty(plan.sample_size, np.int32),
        right_draws=np.empty(plan.sample_size, np.int32),
        node_start=np.empty(plan.rules.most_nodes, np.int64),
        node_size=np.empty(plan.rules.most_nodes, np.int64),
        pool=np.empty(column_count, np.int32),
        purity=np.zeros(column_count),
    )


@kernel(allocates=False, inner=True)
def running_mean(mean: float, count: int, value: float, fused: bool) -> float:
    """Take one more value into the mean of `count` values."""
    return multiply_add(float(count), mean, value, fused) / (count + 1)


@kernel(allocates=False, inner=True)
def grow_regression_tree(
    grower: RegressionGrower, trees: Trees, tree: int, sample_size: int, stream: np.ndarray
) -> None:
    """Grow a tree on `drawn_rows`, behind those before it."""
    rules, starts, sizes = grower.rules, grower.node_start, grower.node_size
    fill_pool(grower.draws, sample_size)
    first, node, node_count = trees.start[tree], 0, 1
    starts[0], sizes[0] = 0, sample_size
    while node < node_count:
        start, size = starts[node], sizes[node]
        mean = _load_node(grower, start, size)
        store_node(trees, first + node, 0, 0, mean)
        if (size > rules.node_size or node == 0) and node_count < rules.most_nodes:
            column, threshold, last_candidate = _choose_split(grower, size, mean, stream)
            if column != _NO_COLUMN:
                left_size, stored = _divide(grower, start, size, column, threshold, last_candidate)
                store_node(trees, first + node, column, node_count, stored)
                starts[node_count], sizes[node_count] = start, left_size
                starts[node_count + 1], sizes[node_count + 1] = start + left_size, size - left_size
                node_count += 2
        node += 1
    trees.start[tree + 1] = first + node_count


@kernel(allocates=False, inner=True)
def _load_node(grower: RegressionGrower, start: int, size: int) -> float:
    """Give the search a node's rows and responses; return their mean."""
    search, mean = grower.search, 0.0
    for i in range(size):
        row = grower.drawn_rows[grower.draws[start + i]]
        search.rows[i], search.responses[i] = row, grower.z[row]
        mean = running_mean(mean, i, grower.z[row], grower.rules.fused)
    return mean


@kernel(allocates=False, inner=True)
def _choose_split(
    grower: RegressionGrower, size: int, mean: float, stream: np.ndarray
) -> tuple[int, float, int]:
    """Hold the contest of columns; return the winner, its threshold and the last candidate."""
    search, screen, total = grower.search, grower.screen, size * mean
    node = screen_node(screen, search, size, mean)
    contest, leader = Contest(0.0, 1), _Leader(_NO_COLUMN, 0.0, UNDECIDED, 0.0)
    # R keeps this from one candidate to the next. Only a column that scores 0 inherits it, and such
    # a one cannot win once the filter has counted a record.
    threshold, column = 0.0, 0
    fill_pool(grower.pool, screen.column_count)
    for candidate in range(grower.rules.mtry):
        column = widen(draw_from_pool(grower.pool, screen.column_count - candidate, stream))
        records = UNCERTAIN
        if node.entry_count and not search.level_counts[column]:
            records = count_records(screen, node, column)
        if records == UNCERTAIN:
            score, threshold = search_cuts(search, column, size, total, threshold, stream)
        else:
            skip_uniforms(stream, records)
            root, rank = np.float64(screen.best[column]), widen(screen.best_rank[column])
            if root < leader.root - node.tolerance or not records:
                continue
            if root > leader.root + node.tolerance:
                skip_uniforms(stream, 1)
                leader = _Leader(column, root, rank, 0.0)
                continue
            score, threshold = score_cut(search, column, rank, size, total)
        contest, leader = _settle(search, contest, leader, size, total)
        contest, leads = offer(contest, score, stream, False)
        if leads:
            leader = _Leader(column, node.scale * math.sqrt(score / size), UNDECIDED, threshold)
    contest, leader = _settle(search, contest, leader, size, total)
    if leader.column != _NO_COLUMN:
        grower.purity[leader.column] += contest.best
    return leader.column, leader.threshold, column


@kernel(allocates=False, inner=True)
def _settle(
    search: CutSearch, contest: Contest, leader: _Leader, size: int, total: float
) -> tuple[Contest, _Leader]:
    """Find the exact score of a leader that only the filter has scored."""
    if leader.unscored_rank == UNDECIDED:
        return contest, leader
    score, threshold = score_cut(search, leader.column, leader.unscored_rank, size, total)
    return Contest(score, 2), _Leader(leader.column, leader.root, UNDECIDED, threshold)


@kernel(allocates=False, inner=True)
def _divide(
    grower: RegressionGrower,
    start: int,
    size: int,
    column: int,
    threshold: float,
    last_candidate: int,
) -> tuple[int, float]:
    """Part the node's list; return the left size, and the threshold or mask for the tree."""
    search, draws, left_size, stored = grower.search, skip(grower.draws, start), 0, threshold
    load_values(search, column, size)
    for i in range(size):
        draws[left_size] = grower.right_draws[i - left_size] = draws[i]
        left_size += search.values[i] <= threshold
    if search.level_counts[column]:
        mask = 0
        for level in range(search.level_counts[column]):
            mask |= (search.level_means[level] >= threshold) << level
        stored = float(mask)
    if left_size == 0:
        # R then takes a place in the tree's list for a draw, and loses the last item.
        sort_as_r_does(search, last_candidate, size)
        draws[0], left_size = start + search.places[0], 1
    for i in range(size - left_size):
        draws[left_size + i] = grower.right_draws[i]
    return min(left_size, size - 1), stored
