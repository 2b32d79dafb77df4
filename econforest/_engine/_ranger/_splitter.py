"""The steps that take one node from its list of rows to its children.

The fields of `Splitter` that are None settle which searches a kernel holds when it compiles.
"""

# numba drops a branch only on a bare test for None, so such tests stay nested.
# ruff: noqa: SIM102

import math
from typing import NamedTuple

import numpy as np

from econforest._engine._core import (
    NO_RANK,
    ROOT_PATH,
    Candidates,
    Cut,
    Limits,
    Node,
    NodeRows,
    RankedColumns,
    Split,
    draw_candidates,
    is_constant,
    is_keyed,
    left_path,
    load_list,
    load_rows,
    mark_cut,
    move_to_node,
    partition,
    pass_over_candidates,
)
from econforest._engine._splits import (
    FEWEST_FOR_LANES,
    UNDECIDED,
    ExactSearch,
    Filter,
    GiniSearch,
    Groups,
    PlainSearch,
    Sweep,
    enter_node,
    load_channels,
    load_responses,
    mark_split,
    narrow_candidates,
    search_across_lanes,
    search_classes,
    search_each_column,
    search_plainly,
    survivors_of,
    sweep_columns,
)
from econforest._simd import kernel, widen

_UNSCREENED = UNDECIDED - 1


class Queues(NamedTuple):
    """The nodes of a group of trees, in the order of their visits: trees by nodes, then by tree."""

    start: np.ndarray
    """Where a node's rows begin in the tree's list."""
    size: np.ndarray
    depth: np.ndarray
    next_rank: np.ndarray
    """That of a node's `Split`."""
    path: np.ndarray
    """A number for the turns that lead to a node."""
    node_count: np.ndarray
    at_hand: np.ndarray
    reached: np.ndarray
    """The node that a followed row has come to."""


class Shortlist(NamedTuple):
    """How many columns are still in the running and, if only one cut is, its rank."""

    length: int
    """Zero while the node waits for the sweep."""
    rank: int


class Splitter(NamedTuple):
    """The training data, the rules, and one thread's scratch arrays."""

    columns: RankedColumns
    y: np.ndarray
    limits: Limits
    needs_gains: bool
    smallest_filtered: int
    candidates: Candidates
    work: NodeRows
    groups: Groups
    screen: Filter | None
    sweep: Sweep | None
    exact: ExactSearch | None
    gini: GiniSearch | None
    plain: PlainSearch | None
    queues: Queues
    spare_generator: np.ndarray


def allocate_queues(tree_count: int, most_nodes: int) -> Queues:
    """Make room for a group."""
    start, size, depth, next_rank = np.empty((4, tree_count, most_nodes), np.int32)
    path = np.empty((tree_count, most_nodes), np.uint64)
    return Queues(start, size, depth, next_rank, path, *np.empty((3, tree_count), np.int64))


@kernel(allocates=False, inner=True)
def queue_roots(
    splitter: Splitter, sweep: Sweep | None, sizes: np.ndarray, tree_count: int
) -> None:
    """Start a group of trees."""
    queues = splitter.queues
    for tree in range(tree_count):
        queues.start[tree][0] = queues.depth[tree][0] = 0
        queues.at_hand[tree] = queues.reached[tree] = 0
        queues.size[tree][0], queues.node_count[tree] = sizes[tree], 1
        queues.path[tree][0] = ROOT_PATH
    if sweep is not None:
        load_responses(sweep, splitter.y)


@kernel(allocates=False, inner=True)
def queue_children(queues: Queues, tree: int, parent: int, left_size: int) -> int:
    """Append a node's children; return the left one."""
    starts, sizes, depths = queues.start[tree], queues.size[tree], queues.depth[tree]
    left = queues.node_count[tree]
    starts[left], starts[left + 1] = starts[parent], starts[parent] + left_size
    sizes[left], sizes[left + 1] = left_size, sizes[parent] - left_size
    depths[left] = depths[left + 1] = depths[parent] + 1
    paths, path = queues.path[tree], left_path(queues.path[tree][parent])
    paths[left], paths[left + 1] = path, path + np.uint64(1)
    queues.node_count[tree] = left + 2
    return left


@kernel(allocates=False, inner=True)
def serve_waiting(sweep: Sweep | None, columns: RankedColumns, tree_count: int) -> int:
    """Sweep for the nodes that wait; return their number."""
    return 0 if sweep is None else sweep_columns(sweep, columns, tree_count)


@kernel(allocates=False, inner=True)
def weights_of(row_weights: np.ndarray | None, tree: int) -> np.ndarray | None:
    """Pick a tree's row weights, if there are any."""
    return None if row_weights is None else row_weights[tree]


@kernel(allocates=False, inner=True)
def least_child(limits: Limits, size: int) -> int:
    """Give the size below which neither child of a node may fall."""
    if limits.min_child_share:
        return max(limits.min_bucket, math.ceil(limits.min_child_share * size - 1e-9))
    return limits.min_bucket


@kernel(allocates=False, inner=True)
def examine_node(splitter: Splitter, items: np.ndarray, size: int, depth: int) -> tuple[bool, bool]:
    """Tell whether to search a node, and whether its having one response is what stops that."""
    limits = splitter.limits
    if size <= limits.min_node_size or depth >= limits.max_depth:
        return False, False
    pure = is_constant(splitter.y, items, size)
    return not pure and size >= 2 * least_child(limits, size), pure


@kernel(allocates=False, inner=True)
def pass_over_node(splitter: Splitter, tree: int, index: int, generator: np.ndarray) -> None:
    """Leave the generator as a node that needs no columns does."""
    if is_keyed(generator):
        move_to_node(generator, splitter.queues.path[tree][index])
    else:
        pass_over_candidates(splitter.candidates, generator)


@kernel(allocates=False, inner=True)
def list_candidates(
    splitter: Splitter,
    sweep: Sweep | None,
    tree: int,
    index: int,
    generator: np.ndarray,
    items: np.ndarray,
    served: int,
) -> Shortlist:
    """Draw a node's columns, or take up those that the sweep has left it.

    A large node waits for the next sweep, if enough trees were `served` by the last.
    """
    candidates, size = splitter.candidates, widen(splitter.queues.size[tree][index])
    if sweep is not None:
        if sweep.waiting[tree]:
            count, rank = survivors_of(sweep, tree, candidates.drawn)
            return Shortlist(count, rank)
    if is_keyed(generator):
        move_to_node(generator, splitter.queues.path[tree][index])
    draw_candidates(candidates, generator)
    if sweep is not None:
        if size >= sweep.smallest_node and served >= sweep.fewest_trees:
            least = least_child(splitter.limits, size)
            if enter_node(sweep, tree, items, size, least, candidates.drawn):
                return Shortlist(0, UNDECIDED)
    return Shortlist(candidates.total, _UNSCREENED)


@kernel(allocates=False, inner=True)
def load_node(
    splitter: Splitter,
    plain: PlainSearch | None,
    items: np.ndarray,
    size: int,
    rank: int,
    row_weights: np.ndarray | None,
) -> Node:
    """Load a node, without its sums if the cut's `rank` is known and they are not needed."""
    total = weight = math.nan
    if rank < 0 or splitter.needs_gains:
        total, weight = load_rows(splitter.work, items, size, splitter.y, row_weights)
        if plain is not None:
            load_channels(plain, splitter.work, size, splitter.work.weights)
    else:
        load_list(splitter.work, items, size)
    return Node(size, total, weight, least_child(splitter.limits, size))


@kernel(allocates=False, inner=True)
def leaf_mean(splitter: Splitter, node: Node, pure: bool) -> float:
    """Give a regression leaf's value."""
    return splitter.y[splitter.work.rows[0]] if pure else node.total / node.weight


@kernel(allocates=False, inner=True)
def split_node(
    splitter: Splitter,
    items: np.ndarray,
    node: Node,
    listed: Shortlist,
    generator: np.ndarray,
    screen: Filter | None,
    exact: ExactSearch | None,
    gini: GiniSearch | None,
    plain: PlainSearch | None,
) -> tuple[Split, int]:
    """Filter the candidates, verify the survivors and divide the rows; return the left size too."""
    columns, groups, work = splitter.columns, splitter.groups, splitter.work
    drawn, count, rank = splitter.candidates.drawn, listed.length, listed.rank
    if screen is not None:
        if rank == _UNSCREENED and node.size >= splitter.smallest_filtered:
            count, rank = narrow_candidates(screen, columns, groups, work, node, drawn, count)
    cut = Cut(0.0, widen(drawn[0]), rank)
    split, right_size = Split(0.0, -1, 0.0, False, NO_RANK), 0
    if rank < 0 or splitter.needs_gains:
        cut = Cut(0.0, -1, 0)
        if exact is not None:
            if count >= FEWEST_FOR_LANES and node.size <= exact.largest_across_lanes:
                cut = search_across_lanes(exact, columns, work, node, drawn, count, work.weights)
            else:
                cut = search_each_column(
                    exact, columns, groups, work, node, drawn, count, work.weights
                )
        if gini is not None:
            if count > 1 and node.size <= gini.largest_node:
                cut = search_classes(gini, plain, columns, work, node, drawn, count)
                count = 0  # which leaves nothing to the plain search
        if plain is not None:
            split = search_plainly(plain, columns, groups, work, node, drawn, count, generator)
            if split.column >= 0:
                right_size = mark_split(plain, columns, work, node.size, split)
    if cut.column >= 0:
        split, right_size = mark_cut(work, node.size, columns, cut)
    if right_size:
        partition(work, items, node.size, node.size - right_size)
    return split, node.size - right_size
