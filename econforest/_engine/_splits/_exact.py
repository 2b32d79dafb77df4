"""The best cut of a regression node, in vectors but with ranger's arithmetic to the last bit.

The responses of each distinct value are added in list order, and those subtotals in ascending
order. Only a strictly higher score displaces the leader.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import Cut, Node, NodeRows, RankedColumns, fill_last_vector
from econforest._engine._splits._grouping import Groups, assign_slots, find_first, most_slots
from econforest._simd import (
    BLOCK,
    LANES,
    LONGEST_SORT,
    Network,
    Vector,
    as_bits,
    block_network,
    convert,
    gather,
    kernel,
    lane,
    largest,
    load,
    lowest_bit,
    maximum,
    padded,
    sort_lanes,
    splat,
    store,
    where,
    widen,
)

TAG_BITS = (LONGEST_SORT - 1).bit_length()  # a key is a rank above a place or a class
NO_SCORE = -1.0


class ExactSearch(NamedTuple):
    """Scratch arrays. The three totals by slot are zero between uses."""

    largest_across_lanes: int
    keys: np.ndarray
    network: Network
    sums: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    scores: np.ndarray


def longest_sort(most_levels: int) -> int:
    """The largest node that can be sorted in lanes; none can if the ranks do not fit in a key."""
    return LONGEST_SORT if most_levels < 2 ** (31 - TAG_BITS) else 0


def allocate_exact_search(size: int, most_levels: int, weighted: bool) -> ExactSearch:
    """Make room for a root of this size."""
    # Without row weights, the filter leaves few columns of a larger node to search.
    limit = longest_sort(most_levels) if weighted else min(longest_sort(most_levels), 64)
    keys = padded((min(size, limit) + BLOCK) * LANES, np.int32)
    slots = min(most_slots(size), most_levels + size)
    sums, weights, scores = (padded(slots, np.float64) for _ in range(3))
    return ExactSearch(limit, keys, block_network(), sums, padded(slots, np.int32), weights, scores)


@kernel(allocates=False, inner=True)
def search_across_lanes(
    search: ExactSearch,
    columns: RankedColumns,
    work: NodeRows,
    node: Node,
    drawn: np.ndarray,
    count: int,
    weights: np.ndarray | None,
) -> Cut:
    """Search `LANES` columns at a time, one in each lane."""
    keys, rows, amounts, by_row = search.keys, work.rows, work.amounts, columns.by_row
    leader, zero = Cut(NO_SCORE, -1, 0), splat(0.0)
    fill_last_vector(drawn, count)
    for first in range(0, count, LANES):
        chosen = load(drawn, first)
        for i in range(node.size):
            store(keys, i * LANES, (gather(by_row[rows[i]], chosen) << TAG_BITS) | i)
        sort_lanes(keys, node.size, search.network)

        best, best_rank = splat(NO_SCORE), splat(np.int32(0))
        left = subtotal = left_weight = weight_subtotal = zero
        for left_size in range(1, node.size - node.least_child + 1):
            key = load(keys, (left_size - 1) * LANES)
            rank, place = key >> TAG_BITS, key & (2**TAG_BITS - 1)
            tied = rank == load(keys, left_size * LANES) >> TAG_BITS
            subtotal = subtotal + gather(amounts, place)
            left, subtotal = where(tied, left, left + subtotal), where(tied, subtotal, zero)
            divisor = splat(float(left_size))
            if weights is not None:
                weight_subtotal = weight_subtotal + gather(weights, place)
                divisor = left_weight = where(tied, left_weight, left_weight + weight_subtotal)
                weight_subtotal = where(tied, weight_subtotal, zero)
            if left_size >= node.least_child:
                right = node.total - left
                score = left * left / divisor + right * right / (node.weight - divisor)
                score = where(tied, best, score)
                if weights is not None:
                    score = where(divisor < node.weight, score, best)
                best_rank, best = where(score > best, rank, best_rank), maximum(score, best)
        leader = take_lead(leader, best, chosen, best_rank)
    return leader


@kernel(allocates=False, inner=True)
def take_lead(leader: Cut, scores: Vector, columns: Vector, ranks: Vector) -> Cut:
    """Return the first of the lanes' best cuts if it beats the leader, and otherwise the leader."""
    highest = largest(scores)
    if highest > leader.score:
        winner = lowest_bit(as_bits(scores == highest))
        return Cut(highest, widen(lane(columns, winner)), widen(lane(ranks, winner)))
    return leader


@kernel(allocates=False, inner=True)
def search_each_column(
    search: ExactSearch,
    columns: RankedColumns,
    groups: Groups,
    work: NodeRows,
    node: Node,
    drawn: np.ndarray,
    count: int,
    weights: np.ndarray | None,
) -> Cut:
    """Search the columns in turn, with one cut in each lane."""
    leader = Cut(NO_SCORE, -1, 0)
    for candidate in range(count):
        column = widen(drawn[candidate])
        ranks = columns.by_column[column]
        slot_count = assign_slots(groups, ranks, columns.level_count[column], work.rows, node.size)
        _cumulate_slots(search, groups.slots, slot_count, work.amounts, node.size, weights)
        highest = _score_slots(search, slot_count, node, weights)
        if highest > leader.score:
            place = find_first(groups.slots, find_first(search.scores, highest))
            leader = Cut(highest, column, widen(ranks[work.rows[place]]))
    return leader


@kernel(allocates=False, inner=True)
def _cumulate_slots(
    search: ExactSearch,
    slots: np.ndarray,
    slot_count: int,
    amounts: np.ndarray,
    size: int,
    weights: np.ndarray | None,
) -> None:
    sums, counts, slot_weights = search.sums, search.counts, search.weights
    for i in range(size):
        slot = slots[i]
        sums[slot] += amounts[i]
        counts[slot] += 1
        if weights is not None:
            slot_weights[slot] += weights[i]
    left, left_size, left_weight = 0.0, 0, 0.0
    for slot in range(slot_count):
        left += sums[slot]
        left_size += counts[slot]
        sums[slot], counts[slot] = left, left_size
        if weights is not None:
            left_weight += slot_weights[slot]
            slot_weights[slot] = left_weight


@kernel(allocates=False, inner=True)
def _score_slots(
    search: ExactSearch, slot_count: int, node: Node, weights: np.ndarray | None
) -> float:
    """Score the cut after each slot, clear the totals, and return the highest score."""
    sums, counts, scores, zero = search.sums, search.counts, search.scores, splat(0.0)
    best = no_score = splat(NO_SCORE)
    for start in range(0, slot_count, LANES):
        left, left_size = load(sums, start), load(counts, start)
        admissible = (left_size >= node.least_child) & (node.size - node.least_child >= left_size)
        divisor = convert(left_size, np.float64)
        if weights is not None:
            divisor = load(search.weights, start)
            admissible = admissible & (divisor < node.weight)
            store(search.weights, start, zero)
        right = node.total - left
        score = left * left / divisor + right * right / (node.weight - divisor)
        score = where(admissible, score, no_score)
        best = maximum(score, best)
        store(scores, start, score)
        store(sums, start, zero)
        store(counts, start, splat(np.int32(0)))
    return largest(best)
