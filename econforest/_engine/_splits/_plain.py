"""The plain split search: every rule that ranger has, one row and one cut at a time.

It is the reference for the vectorised search, and serves what that one does not: classes, missing
values, random thresholds and partitions of levels. A regression has one channel, the response; a
classification has one for each class, which counts its rows.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import (
    NO_RANK,
    Node,
    NodeRows,
    RankedColumns,
    Split,
    draw_below,
    draw_fraction,
    midpoint,
    sends_right,
)
from econforest._engine._splits._grouping import Groups, assign_slots, most_slots
from econforest._simd import WORD, count_bits, kernel, multiply_add, widen

_RARE_SHARE = 0.02  # ranger searches differently when a node has so few of a column's values


class PlainSearch(NamedTuple):
    """The split rule, then scratch arrays by place in the list, by slot and by channel."""

    classifies: bool
    channel_count: int
    channel_weights: np.ndarray
    random_splits: int
    """Thresholds drawn for each column, or 0 to try them all."""
    partitioned: np.ndarray
    has_missing: bool
    scores_missing: bool
    """Whether missing rows are always tried on both sides of a cut, and counted on one only."""
    forgets_small_cuts: bool
    """ranger 0.18 counts on the right the classes of rows that precede the first admissible cut."""
    fused: bool
    values: np.ndarray
    amounts: np.ndarray
    weights: np.ndarray
    channels: np.ndarray
    order: np.ndarray
    slot_ends: np.ndarray
    thresholds: np.ndarray
    totals: np.ndarray
    left: np.ndarray
    right: np.ndarray
    subtotal: np.ndarray
    missing: np.ndarray


def allocate_plain_search(
    size: int,
    class_weights: np.ndarray | None,
    random_splits: int,
    partitioned: np.ndarray,
    has_missing: bool,
    scores_missing: bool,
    forgets_small_cuts: bool,
    fused: bool,
) -> PlainSearch:
    """Make room for a root of this size."""
    channel_weights = np.ones(1) if class_weights is None else class_weights
    channel_count = len(channel_weights)
    return PlainSearch(
        class_weights is not None,
        channel_count,
        channel_weights,
        random_splits,
        partitioned,
        has_missing,
        scores_missing,
        forgets_small_cuts,
        fused,
        values=np.empty(size),
        amounts=np.empty(size),
        weights=np.empty(size),
        channels=np.empty(size, np.int32),
        order=np.empty(size, np.int32),
        slot_ends=np.empty(most_slots(size) + 1, np.int32),
        thresholds=np.empty(random_splits),
        totals=np.empty(channel_count),
        left=np.empty(channel_count),
        right=np.empty(channel_count),
        subtotal=np.empty(channel_count),
        missing=np.empty(channel_count),
    )


@kernel(allocates=False, inner=True)
def load_channels(
    search: PlainSearch, work: NodeRows, size: int, weights: np.ndarray | None
) -> None:
    """Sort a node's rows into channels, and total each."""
    _clear(search, search.totals)
    for i in range(size):
        search.channels[i] = work.amounts[i] if search.classifies else 0.0
        search.amounts[i] = 1.0 if search.classifies else work.amounts[i]
        search.weights[i] = 1.0
        if weights is not None:
            search.weights[i] = weights[i]
        search.totals[search.channels[i]] += search.amounts[i]


@kernel(allocates=False, inner=True)
def side_score(search: PlainSearch, sums: np.ndarray, weight: float) -> float:
    """One side's share of a score: its weighted squared sums over its size."""
    squares = 0.0
    for channel in range(search.channel_count):
        weighted = search.channel_weights[channel] * sums[channel]
        squares = multiply_add(weighted, sums[channel], squares, search.fused)
    return squares / weight


@kernel(allocates=False, inner=True)
def search_plainly(
    search: PlainSearch,
    columns: RankedColumns,
    groups: Groups,
    work: NodeRows,
    node: Node,
    drawn: np.ndarray,
    count: int,
    generator: np.ndarray,
) -> Split:
    """Find the best split; the first of equals wins."""
    leader = Split(-1.0, -1, 0.0, False, NO_RANK)
    for candidate in range(count):
        column = widen(drawn[candidate])
        _load_values(search, columns, work, node.size, column)
        if search.partitioned[column]:
            leader = _try_partitions(search, columns, node, column, generator, leader)
        elif search.random_splits:
            leader = _try_random_thresholds(search, node, column, generator, leader)
        else:
            level_count, ranks = columns.level_count[column], columns.by_column[column]
            slot_count = assign_slots(groups, ranks, level_count, work.rows, node.size)
            rare = node.size / level_count < _RARE_SHARE and not search.scores_missing
            _order_by_value(search, groups.slots, slot_count, node.size, rare)
            leader = _try_every_cut(search, node, column, rare, leader)
    return leader


@kernel(allocates=False, inner=True)
def mark_split(
    search: PlainSearch, columns: RankedColumns, work: NodeRows, size: int, split: Split
) -> int:
    """Mark the rows that a split sends right; return their number."""
    _load_values(search, columns, work, size, split.column)
    partitioned, right_size = search.partitioned[split.column], 0
    for first in range(0, size, WORD):
        marks = 0
        for i in range(first, min(first + WORD, size)):
            right = sends_right(search.values[i], split.threshold, partitioned, split.missing_right)
            marks |= widen(right) << (i - first)
        work.goes_right[first // WORD] = marks
        right_size += count_bits(marks)
    return right_size


@kernel(allocates=False, inner=True)
def _clear(search: PlainSearch, sums: np.ndarray) -> None:
    for channel in range(search.channel_count):
        sums[channel] = 0.0


@kernel(allocates=False, inner=True)
def _load_values(
    search: PlainSearch, columns: RankedColumns, work: NodeRows, size: int, column: int
) -> None:
    ranks, first_level = columns.by_column[column], columns.level_start[column]
    for i in range(size):
        search.values[i] = columns.levels[first_level + ranks[work.rows[i]]]


@kernel(allocates=False, inner=True)
def _order_by_value(
    search: PlainSearch, slots: np.ndarray, slot_count: int, size: int, rare: bool
) -> None:
    """Sort the places by counting, which keeps equal values in list order."""
    values, ends = search.values, search.slot_ends
    if search.has_missing and rare:  # missing values then count as the node's smallest
        smallest = 0
        for i in range(size):
            smallest = i if slots[i] < slots[smallest] else smallest
        for i in range(size):
            if np.isnan(values[i]):
                values[i], slots[i] = values[smallest], slots[smallest]
    for slot in range(slot_count + 1):
        ends[slot] = 0
    for i in range(size):
        ends[slots[i] + 1] += 1
    for slot in range(slot_count):
        ends[slot + 1] += ends[slot]
    for i in range(size):
        search.order[ends[slots[i]]] = i
        ends[slots[i]] += 1


@kernel(allocates=False, inner=True)
def _try_every_cut(
    search: PlainSearch, node: Node, column: int, rare: bool, leader: Split
) -> Split:
    order, values, left, subtotal = search.order, search.values, search.left, search.subtotal
    present, missing_weight = _total_missing(search, node.size)
    _clear(search, left)
    _clear(search, subtotal)
    left_weight = weight_subtotal = 0.0
    for left_size in range(1, present - node.least_child + 1):
        place, following = order[left_size - 1], order[left_size]
        subtotal[search.channels[place]] += search.amounts[place]
        weight_subtotal += search.weights[place]
        if values[place] == values[following]:
            continue
        if search.forgets_small_cuts and left_size < node.least_child:
            _clear(search, subtotal)
        for channel in range(search.channel_count):
            left[channel] += subtotal[channel]
            search.right[channel], subtotal[channel] = search.totals[channel] - left[channel], 0.0
            # In a regression, ranger leaves the missing rows in the right side's sum.
            if (search.classifies or search.scores_missing) and present < node.size:
                search.right[channel] -= search.missing[channel]
        left_weight, weight_subtotal = left_weight + weight_subtotal, 0.0
        right_weight = node.weight - missing_weight - left_weight
        if left_size < node.least_child or right_weight <= 0:
            continue
        missing_right = rare and leader.missing_right
        if present == node.size:
            score = side_score(search, left, left_weight)
            score += side_score(search, search.right, right_weight)
        else:
            score = _score_with_missing(search, left, left_weight + missing_weight)
            score += side_score(search, search.right, right_weight)
            other = _score_with_missing(search, search.right, right_weight + missing_weight)
            other += side_score(search, left, left_weight)
            score, missing_right = max(score, other), other > score
        if score > leader.score:
            threshold = midpoint(values[place], values[following])
            leader = Split(score, column, threshold, missing_right, NO_RANK)
    return leader


@kernel(allocates=False, inner=True)
def _total_missing(search: PlainSearch, size: int) -> tuple[int, float]:
    """Total the missing rows; return the number of the others, and the weight of these."""
    present, weight = size, 0.0
    if search.has_missing:
        _clear(search, search.missing)
        for i in range(size):
            if np.isnan(search.values[i]):
                search.missing[search.channels[i]] += search.amounts[i]
                weight += search.weights[i]
                present -= 1
    return present, weight


@kernel(allocates=False, inner=True)
def _score_with_missing(search: PlainSearch, sums: np.ndarray, weight: float) -> float:
    squares = 0.0
    for channel in range(search.channel_count):
        joined = sums[channel] + search.missing[channel]
        squares = multiply_add(
            search.channel_weights[channel] * joined, joined, squares, search.fused
        )
    return squares / weight


@kernel(allocates=False, inner=True)
def _try_rule(
    search: PlainSearch, node: Node, column: int, threshold: float, leader: Split
) -> Split:
    """Score one threshold or set of levels, adding the right side in list order."""
    _clear(search, search.right)
    right_size, right_weight = 0, 0.0
    for i in range(node.size):
        if sends_right(search.values[i], threshold, search.partitioned[column], False):
            search.right[search.channels[i]] += search.amounts[i]
            right_weight += search.weights[i]
            right_size += 1
    if min(right_size, node.size - right_size) < node.least_child or right_weight >= node.weight:
        return leader
    for channel in range(search.channel_count):
        search.left[channel] = search.totals[channel] - search.right[channel]
    score = side_score(search, search.left, node.weight - right_weight)
    score += side_score(search, search.right, right_weight)
    return Split(score, column, threshold, False, NO_RANK) if score > leader.score else leader


@kernel(allocates=False, inner=True)
def _try_random_thresholds(
    search: PlainSearch, node: Node, column: int, generator: np.ndarray, leader: Split
) -> Split:
    low = high = search.values[0]
    for i in range(node.size):
        low, high = min(low, search.values[i]), max(high, search.values[i])
    if low == high:
        return leader
    thresholds = search.thresholds
    for count in range(search.random_splits):
        place, fraction = count, draw_fraction(generator)
        threshold = multiply_add(high - low, fraction, low, search.fused)
        while place > 0 and thresholds[place - 1] > threshold:
            thresholds[place] = thresholds[place - 1]
            place -= 1
        thresholds[place] = threshold
    for place in range(search.random_splits):
        leader = _try_rule(search, node, column, thresholds[place], leader)
    return leader


@kernel(allocates=False, inner=True)
def _try_partitions(
    search: PlainSearch,
    columns: RankedColumns,
    node: Node,
    column: int,
    generator: np.ndarray,
    leader: Split,
) -> Split:
    """Try sets of levels, each a mask whose bit k sends level k + 1 right."""
    present = known = 0
    for i in range(node.size):
        present |= 1 << (int(search.values[i]) - 1)
    for rank in range(columns.level_count[column]):
        known |= 1 << (int(columns.levels[columns.level_start[column] + rank]) - 1)
    present_count, absent_count = count_bits(present), count_bits(known & ~present)
    if not search.random_splits:
        for choice in range(1, 1 << (present_count - 1)):
            leader = _try_rule(search, node, column, float(_spread(choice, present)), leader)
    for _ in range(search.random_splits):
        mask = 0
        if present_count > 1:
            mask |= _spread(1 + draw_below(generator, (1 << present_count) - 2), present)
        if absent_count > 1:
            mask |= _spread(draw_below(generator, 1 << absent_count), known & ~present)
        leader = _try_rule(search, node, column, float(mask), leader)
    return leader


@kernel(allocates=False, inner=True)
def _spread(choice: int, levels: int) -> int:
    """Keep the k-th lowest set bit of `levels` if bit k of `choice` is set."""
    mask = 0
    while choice:
        mask |= (levels & -levels) * (choice & 1)
        levels &= levels - 1
        choice >>= 1
    return mask
