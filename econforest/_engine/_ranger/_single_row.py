"""One row's predictions, from no more of each tree than they depend on."""

import numpy as np

from econforest._engine._core import (
    COPY_BITS,
    GENERATOR_SIZE,
    Samples,
    is_constant,
    is_keyed,
    threshold_of,
)
from econforest._engine._ranger._splitter import (
    Splitter,
    examine_node,
    leaf_mean,
    least_child,
    list_candidates,
    load_node,
    pass_over_node,
    queue_children,
    queue_roots,
    serve_waiting,
    split_node,
    weights_of,
)
from econforest._engine._splits import UNDECIDED
from econforest._simd import by_reference, copy, kernel, skip, widen


@kernel(allocates=False)
def follow_row(
    whole_splitter: Splitter,
    samples: Samples,
    row_weights: np.ndarray | None,
    row: np.ndarray,
    scratch: Samples,
    predictions: np.ndarray,
    in_leaf: np.ndarray,
) -> None:
    """Find each tree's prediction for a row, in groups that are copied to `scratch`.

    If `in_leaf` has a row for each tree, it marks there the training rows of the leaf reached.
    """
    splitter, batch, group = (
        by_reference(whole_splitter),
        by_reference(samples),
        by_reference(scratch),
    )
    values, weights = by_reference(row), by_reference(row_weights)
    for first in range(0, len(samples.sizes), len(scratch.sizes)):
        served = tree_count = min(len(scratch.sizes), len(samples.sizes) - first)
        answers = skip(by_reference(predictions), first)
        copy(batch.generators[first], group.generators[0], tree_count * GENERATOR_SIZE)
        copy(batch.items[first], group.items[0], tree_count * samples.items.shape[1])
        queue_roots(splitter, splitter.sweep, skip(batch.sizes, first), tree_count)
        while served:
            for tree in range(tree_count):
                own_weights = weights_of(weights, first + tree)
                _follow_tree(splitter, group, tree, own_weights, served, values, answers)
            served = serve_waiting(splitter.sweep, splitter.columns, tree_count)
        for tree in range(tree_count if len(in_leaf) else 0):
            queues, marks = splitter.queues, by_reference(in_leaf)[first + tree]
            items = skip(group.items[tree], queues.start[tree][queues.reached[tree]])
            for i in range(queues.size[tree][queues.reached[tree]]):
                marks[items[i] >> COPY_BITS] = 1


@kernel(allocates=False, inner=True)
def _follow_tree(
    splitter: Splitter,
    batch: Samples,
    tree: int,
    weights: np.ndarray | None,
    served: int,
    row: np.ndarray,
    predictions: np.ndarray,
) -> None:
    """Go on with a tree until the row is in a leaf, or a node waits for the sweep.

    The row's node gets its candidates after those of all earlier nodes, so their number matters.
    Close to the depth limit, nothing else about them does. A leaf needs none of them, and neither
    does a node with keyed draws.
    """
    queues, generator, index = (
        splitter.queues,
        batch.generators[tree],
        splitter.queues.at_hand[tree] - 1,
    )
    depths, reached, last_level = queues.depth[tree], queues.reached, splitter.limits.max_depth - 1
    while index < reached[tree]:
        index += 1
        depth, followed = depths[index], index == reached[tree]
        if not followed and depths[reached[tree]] == last_level:
            pass_over_node(splitter, tree, index, generator)
            continue
        items = skip(batch.items[tree], queues.start[tree][index])
        size = widen(queues.size[tree][index])
        splittable, pure = examine_node(splitter, items, size, depth)
        if not splittable:
            pass_over_node(splitter, tree, index, generator)
            if followed:
                node = load_node(splitter, splitter.plain, items, size, UNDECIDED, weights)
                predictions[tree] = leaf_mean(splitter, node, pure)
            continue
        counts_only = not followed and depth == last_level - 1
        waits = 0 if counts_only else served
        listed = list_candidates(splitter, splitter.sweep, tree, index, generator, items, waits)
        if not listed.length:
            queues.at_hand[tree] = index
            return
        if counts_only and _surely_splits(splitter, items, size, weights):
            queue_children(queues, tree, index, 0)
            continue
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
        if split.column >= 0:
            left = queue_children(queues, tree, index, left_size)
            if followed:
                column = split.column
                threshold = threshold_of(splitter.columns, column, split.threshold, split.next_rank)
                reached[tree] = left + (row[column] > threshold)
                if is_keyed(generator) or _is_leaf(splitter, batch, tree, reached[tree]):
                    index = reached[tree] - 1
        elif followed:
            predictions[tree] = leaf_mean(splitter, node, pure)
    queues.at_hand[tree] = index + 1


@kernel(allocates=False, inner=True)
def _is_leaf(splitter: Splitter, batch: Samples, tree: int, index: int) -> bool:
    queues = splitter.queues
    items, size = skip(batch.items[tree], queues.start[tree][index]), queues.size[tree][index]
    return not examine_node(splitter, items, widen(size), queues.depth[tree][index])[0]


@kernel(allocates=False, inner=True)
def _surely_splits(
    splitter: Splitter, items: np.ndarray, size: int, weights: np.ndarray | None
) -> bool:
    ranks = splitter.columns.by_column[splitter.candidates.drawn[0]]
    any_cut_serves = weights is None and least_child(splitter.limits, size) == 1
    return any_cut_serves and not is_constant(ranks, items, size)
