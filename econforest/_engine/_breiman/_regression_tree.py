"""Growing one regression tree, with randomForest's draws and its two defects."""

import math
from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._cuts import (
    NO_COLUMN,
    CutSearch,
    Gap,
    allocate_cut_search,
    as_number,
    load_values,
    score_cut,
    search_cuts,
    sort_as_r_does,
    threshold_in,
)
from econforest._engine._breiman._draws import Contest, draw_from_pool, fill_pool, offer
from econforest._engine._breiman._filter import (
    UNCERTAIN,
    RecordFilter,
    Screening,
    allocate_record_filter,
    count_records,
    screen_node,
)
from econforest._engine._breiman._key_order import gap_above, order_node
from econforest._engine._breiman._plan import BreimanPlan, TreeRules
from econforest._engine._core import Trees, store_node
from econforest._engine._splits import UNDECIDED
from econforest._r import skip_uniforms
from econforest._simd import kernel, multiply_add, skip, widen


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
    gap: Gap


def allocate_regression_grower(plan: BreimanPlan, z: np.ndarray) -> RegressionGrower:
    """Make room for a tree."""
    column_count = len(plan.level_counts)
    return RegressionGrower(
        rules=plan.rules,
        z=z,
        search=allocate_cut_search(plan),
        screen=allocate_record_filter(plan, z),
        drawn_rows=np.empty(plan.sample_size, np.int32),
        draws=np.empty(plan.sample_size, np.int32),
        right_draws=np.empty(plan.sample_size, np.int32),
        node_start=np.empty(plan.rules.most_nodes, np.int64),
        node_size=np.empty(plan.rules.most_nodes, np.int64),
        pool=np.empty(column_count, np.int32),
        purity=np.full(column_count, 0.0 if plan.rules.measures_purity else np.nan),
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
        centre, column = _load_node(grower, start, size), NO_COLUMN
        if (size > rules.node_size or node == 0) and node_count < rules.most_nodes:
            column, threshold, last_candidate = _choose_split(grower, size, centre, stream)
        if column == NO_COLUMN:
            store_node(trees, first + node, 0, 0, _node_mean(grower, size))
        else:
            left_size, stored = _divide(grower, start, size, column, threshold, last_candidate)
            store_node(trees, first + node, column, node_count, stored)
            starts[node_count], sizes[node_count] = start, left_size
            starts[node_count + 1], sizes[node_count + 1] = start + left_size, size - left_size
            node_count += 2
        node += 1
    trees.start[tree + 1] = first + node_count


@kernel(allocates=False, inner=True)
def _load_node(grower: RegressionGrower, start: int, size: int) -> float:
    """Give the search a node's rows and responses; return their mean, but not to R's last bit."""
    search, total = grower.search, 0.0
    for i in range(size):
        row = grower.drawn_rows[grower.draws[start + i]]
        search.rows[i], search.responses[i] = row, grower.z[row]
        total += grower.z[row]
    return total / size


@kernel(allocates=False, inner=True)
def _node_mean(grower: RegressionGrower, size: int) -> float:
    """Take R's running mean of the node. Each step waits for a division, so few nodes do."""
    mean = 0.0
    for i in range(size):
        mean = running_mean(mean, i, grower.search.responses[i], grower.rules.fused)
    return mean


@kernel(allocates=False, inner=True)
def _exact_total(grower: RegressionGrower, size: int, known: float) -> float:
    return size * _node_mean(grower, size) if math.isnan(known) else known


@kernel(allocates=False, inner=True)
def _choose_split(
    grower: RegressionGrower, size: int, centre: float, stream: np.ndarray
) -> tuple[int, float, int]:
    """Hold the contest of columns; return the winner, its threshold and the last candidate."""
    search, screen, total = grower.search, grower.screen, math.nan
    node = screen_node(screen, search, size, centre)
    # R keeps this from one candidate to the next. Only a column that scores 0 inherits it, and such
    # a one cannot win once the filter has counted a record.
    gap = Gap(NO_COLUMN, 0.0, 0.0)
    contest, leader, column = Contest(0.0, 1), _Leader(NO_COLUMN, 0.0, UNDECIDED, gap), 0
    fill_pool(grower.pool, screen.column_count)
    for candidate in range(grower.rules.mtry):
        column = widen(draw_from_pool(grower.pool, screen.column_count - candidate, stream))
        records = UNCERTAIN
        if node.entry_count and not search.level_counts[column]:
            records = count_records(screen, search, node, column)
        if records == UNCERTAIN:
            total = _exact_total(grower, size, total)
            order_node(screen, search, node, column, search.columns.most_levels)
            score, gap = search_cuts(search, column, size, total, gap, stream)
        else:
            skip_uniforms(stream, records)
            root, rank = np.float64(screen.best[column]), widen(screen.best_rank[column])
            if root < leader.root - node.tolerance or not records:
                continue
            if root > leader.root + node.tolerance:
                skip_uniforms(stream, 1)
                leader = _Leader(column, root, rank, gap)
                continue
            total = _exact_total(grower, size, total)
            order_node(screen, search, node, column, rank)
            score, gap = score_cut(search, column, rank, size, total)
        contest, leader = _settle(grower, node, contest, leader, total)
        contest, leads = offer(contest, score, stream, False)
        if leads:
            leader = _Leader(column, node.scale * math.sqrt(score / size), UNDECIDED, gap)
    if leader.unscored_rank != UNDECIDED and not grower.rules.measures_purity:
        gap = gap_above(screen, node, leader.column, leader.unscored_rank)
        return leader.column, threshold_in(search, gap), column
    contest, leader = _settle(grower, node, contest, leader, _exact_total(grower, size, total))
    if leader.column != NO_COLUMN:
        grower.purity[leader.column] += contest.best
    return leader.column, threshold_in(search, leader.gap), column


@kernel(allocates=False, inner=True)
def _settle(
    grower: RegressionGrower, node: Screening, contest: Contest, leader: _Leader, total: float
) -> tuple[Contest, _Leader]:
    """Find the exact score of a leader that only the filter has scored."""
    if leader.unscored_rank == UNDECIDED:
        return contest, leader
    search, column, rank = grower.search, leader.column, leader.unscored_rank
    order_node(grower.screen, search, node, column, rank)
    score, gap = score_cut(search, column, rank, node.size, total)
    return Contest(score, 2), _Leader(leader.column, leader.root, UNDECIDED, gap)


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
        left_size += as_number(search, column, search.values[i]) <= threshold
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
