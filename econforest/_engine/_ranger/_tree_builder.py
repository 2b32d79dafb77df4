"""Growing trees, breadth first and with ranger's use of random numbers."""

import numpy as np

from econforest._engine._core import (
    GENERATOR_SIZE,
    MOST_ROWS,
    NO_RANK,
    Node,
    Samples,
    Split,
    Trees,
    draw_below,
    threshold_of,
)
from econforest._engine._ranger._nearby import (
    Nearby,
    bring_near,
    splitter_for,
)
from econforest._engine._ranger._splitter import (
    Splitter,
    examine_node,
    leaf_mean,
    list_candidates,
    load_node,
    pass_over_node,
    queue_children,
    queue_roots,
    serve_waiting,
    split_node,
    weights_of,
)
from econforest._engine._splits import UNDECIDED, PlainSearch, side_score
from econforest._simd import by_reference, copy, kernel, skip, widen


@kernel(allocates=False)
def grow_trees(
    whole_splitter: Splitter,
    nearby: Nearby | None,
    samples: Samples,
    row_weights: np.ndarray | None,
    trees: Trees,
    node_gains: np.ndarray,
) -> None:
    """Grow a tree from each sample, and record each split's gain if the splitter needs it.

    `trees` has the same room for each. They end up side by side, as `trees.start` says.
    """
    splitter, batch, grown = (
        by_reference(whole_splitter),
        by_reference(samples),
        by_reference(trees),
    )
    near, gains, share_count = by_reference(nearby), by_reference(node_gains), trees.shares.shape[1]
    served = tree_count = len(samples.sizes)
    queue_roots(splitter, splitter.sweep, batch.sizes, tree_count)
    while served:
        for tree in range(tree_count):
            weights = weights_of(by_reference(row_weights), tree)
            _grow_tree(splitter, near, batch, tree, weights, served, grown, gains, share_count)
        served = serve_waiting(splitter.sweep, splitter.columns, tree_count)
    for tree in range(tree_count):
        _place_thresholds(splitter, grown, tree)
    _close_gaps(
        grown, splitter.queues.node_count, tree_count, share_count, gains, splitter.needs_gains
    )


@kernel(allocates=False, inner=True)
def _grow_tree(
    of_sample: Splitter,
    nearby: Nearby | None,
    batch: Samples,
    tree: int,
    weights: np.ndarray | None,
    served: int,
    grown: Trees,
    node_gains: np.ndarray,
    share_count: int,
) -> None:
    """Go on with a tree until it is complete, or a node waits for the sweep."""
    queues, generator = of_sample.queues, batch.generators[tree]
    index = queues.at_hand[tree]
    if not index:  # the trees of a long sample never wait, so they can take turns with the copies
        bring_near(of_sample, nearby, batch.items[tree], tree, index, MOST_ROWS)
    while index < queues.node_count[tree]:
        items = skip(batch.items[tree], queues.start[tree][index])
        size = widen(queues.size[tree][index])
        splitter = splitter_for(of_sample, nearby, size)
        splittable, pure = examine_node(splitter, items, size, queues.depth[tree][index])
        split, left_size, place = Split(0.0, -1, 0.0, False, NO_RANK), 0, grown.start[tree] + index
        if splittable:
            listed = list_candidates(
                splitter, splitter.sweep, tree, index, generator, items, served
            )
            if not listed.length:
                break
            node = load_node(splitter, splitter.plain, items, size, listed.rank, weights)
            split, left_size = split_node(
                splitter,
                items,
                node,
                listed,
                generator,
                splitter.screen,
                splitter.exact,
                splitter.gini,
                splitter.plain,
            )
        else:
            pass_over_node(splitter, tree, index, generator)
            node = load_node(splitter, splitter.plain, items, size, UNDECIDED, weights)
        if split.column < 0:
            grown.column[place] = grown.left[place] = 0
            grown.value[place] = leaf_mean(splitter, node, pure)
            _classify_leaf(splitter, splitter.plain, grown, place, share_count, node, generator)
        else:
            grown.column[place], grown.value[place] = split.column, split.threshold
            grown.left[place] = left = queue_children(queues, tree, index, left_size)
            for child in range(left, left + 2):
                bring_near(of_sample, nearby, batch.items[tree], tree, child, size)
            if splitter.needs_gains:
                node_gains[place] = split.score - _parent_score(splitter.plain, node)
        grown.missing_right[place] = split.missing_right
        queues.next_rank[tree][index] = split.next_rank
        index += 1
    queues.at_hand[tree] = index


@kernel(allocates=False, inner=True)
def _place_thresholds(splitter: Splitter, trees: Trees, tree: int) -> None:
    """Turn ranks into numbers. With the splits listed first, no look-up waits for another."""
    queues, first, count = splitter.queues, trees.start[tree], 0
    next_ranks, nodes = queues.next_rank[tree], queues.start[tree]
    columns, values = skip(trees.column, first), skip(trees.value, first)
    for node in range(queues.node_count[tree]):
        nodes[count] = node
        count += next_ranks[node] != NO_RANK
    for i in range(count):
        node = nodes[i]
        values[node] = threshold_of(splitter.columns, columns[node], values[node], next_ranks[node])


@kernel(allocates=False, inner=True)
def _close_gaps(
    trees: Trees,
    node_counts: np.ndarray,
    tree_count: int,
    share_count: int,
    node_gains: np.ndarray,
    has_gains: bool,
) -> None:
    end = 0
    for tree in range(tree_count):
        first, count = trees.start[tree], node_counts[tree]
        copy(skip(trees.column, first), skip(trees.column, end), count)
        copy(skip(trees.left, first), skip(trees.left, end), count)
        copy(skip(trees.value, first), skip(trees.value, end), count)
        copy(skip(trees.missing_right, first), skip(trees.missing_right, end), count)
        copy(trees.shares[first], trees.shares[end], count * share_count)
        if has_gains:
            copy(skip(node_gains, first), skip(node_gains, end), count)
        trees.start[tree], end = end, end + count
    trees.start[tree_count] = end


@kernel(allocates=False, inner=True)
def _parent_score(plain: PlainSearch | None, node: Node) -> float:
    if plain is not None:
        return side_score(plain, plain.totals, node.weight)
    return node.total * node.total / node.weight


@kernel(allocates=False, inner=True)
def _classify_leaf(
    splitter: Splitter,
    plain: PlainSearch | None,
    trees: Trees,
    place: int,
    share_count: int,
    node: Node,
    generator: np.ndarray,
) -> None:
    """Give a leaf its class shares or its class, if the forest classifies."""
    if plain is not None:
        for channel in range(share_count):
            trees.shares[place][channel] = plain.totals[channel] / node.size
        if plain.classifies and not share_count:
            trees.value[place] = _majority(plain, generator, splitter.spare_generator)


@kernel(allocates=False, inner=True)
def _majority(plain: PlainSearch, generator: np.ndarray, spare: np.ndarray) -> float:
    most, tied, tie_count = -1.0, plain.subtotal, 0
    for channel in range(plain.channel_count):
        votes = plain.totals[channel] * plain.channel_weights[channel]
        if votes > most:
            most, tie_count = votes, 0
        if votes == most:
            tied[tie_count] = channel
            tie_count += 1
    if tie_count == 1:
        return tied[0]
    for i in range(GENERATOR_SIZE):  # ranger breaks the tie with a copy
        spare[i] = generator[i]
    return tied[draw_below(spare, tie_count)]
