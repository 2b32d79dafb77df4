"""The best cut of a classification node, with a column in each lane and ranger's bits."""

from typing import Any, NamedTuple

import numpy as np

from econforest._engine._core import Cut, Node, NodeRows, RankedColumns, fill_last_vector
from econforest._engine._splits._exact import NO_SCORE, TAG_BITS, longest_sort, take_lead
from econforest._simd import (
    BLOCK,
    LANES,
    Network,
    block_network,
    gather,
    kernel,
    load,
    maximum,
    padded,
    sort_lanes,
    splat,
    store,
    where,
)

MOST_CLASSES = 2**TAG_BITS


class GiniSearch(NamedTuple):
    """Scratch arrays; `left_counts` has a vector for each class."""

    largest_node: int
    keys: np.ndarray
    network: Network
    left_counts: np.ndarray


def allocate_gini_search(size: int, most_levels: int, class_count: int) -> GiniSearch:
    """Make room for a root of this size."""
    limit = min(size, longest_sort(most_levels))
    keys = padded((limit + BLOCK) * LANES, np.int32)
    return GiniSearch(limit, keys, block_network(), padded(class_count * LANES, np.float64))


@kernel(allocates=False, inner=True)
def search_classes(
    search: GiniSearch,
    classes: Any,
    columns: RankedColumns,
    work: NodeRows,
    node: Node,
    drawn: np.ndarray,
    count: int,
) -> Cut:
    """Search `LANES` columns at a time, with the classes that the plain search has loaded."""
    keys, left_counts, zero = search.keys, search.left_counts, splat(0.0)
    leader = Cut(NO_SCORE, -1, 0)
    fill_last_vector(drawn, count)
    for first in range(0, count, LANES):
        chosen = load(drawn, first)
        for i in range(node.size):
            ranks = gather(columns.by_row[work.rows[i]], chosen)
            store(keys, i * LANES, (ranks << TAG_BITS) | classes.channels[i])
        sort_lanes(keys, node.size, search.network)
        for number in range(classes.channel_count):
            store(left_counts, number * LANES, zero)

        best, best_rank = splat(NO_SCORE), splat(np.int32(0))
        for left_size in range(1, node.size - node.least_child + 1):
            key = load(keys, (left_size - 1) * LANES)
            left_squares = right_squares = zero
            for number in range(classes.channel_count):
                joins = key & (MOST_CLASSES - 1) == number
                left = load(left_counts, number * LANES) + where(joins, splat(1.0), zero)
                store(left_counts, number * LANES, left)
                right, weight = classes.totals[number] - left, classes.channel_weights[number]
                left_squares = left_squares + weight * left * left
                right_squares = right_squares + weight * right * right
            if left_size >= node.least_child:
                rank = key >> TAG_BITS
                score = left_squares / left_size + right_squares / (node.size - left_size)
                score = where(rank == load(keys, left_size * LANES) >> TAG_BITS, best, score)
                best_rank, best = where(score > best, rank, best_rank), maximum(score, best)
        leader = take_lead(leader, best, chosen, best_rank)
    return leader
