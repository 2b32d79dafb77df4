"""Growing one classification tree, with randomForest's draws."""

from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._class_cuts import (
    ClassNode,
    ClassSearch,
    add_up,
    allocate_class_search,
    order_rows,
    search_levels,
    search_numbers,
)
from econforest._engine._breiman._draws import Contest, draw_from_pool, fill_pool, offer
from econforest._engine._breiman._plan import BreimanPlan, TreeRules
from econforest._engine._core import Trees, store_node
from econforest._simd import copy, kernel, skip, widen

_NO_COLUMN = -1


class ClassGrower(NamedTuple):
    """The rules, then scratch arrays by row, by node and by column."""

    rules: TreeRules
    class_weights: np.ndarray
    column_count: int
    search: ClassSearch
    drawn_rows: np.ndarray
    rows: np.ndarray
    """The tree's list, which holds each row once. A node is a segment of it."""
    node_start: np.ndarray
    node_size: np.ndarray
    totals: np.ndarray
    """The weights by node and class."""
    pool: np.ndarray
    purity: np.ndarray


def allocate_class_grower(plan: BreimanPlan, class_weights: np.ndarray) -> ClassGrower:
    """Make room for a tree."""
    (row_count, column_count), rules = plan.training.X.shape, plan.rules
    return ClassGrower(
        rules=rules,
        class_weights=class_weights,
        column_count=column_count,
        search=allocate_class_search(plan, len(class_weights)),
        drawn_rows=np.empty(plan.sample_size, np.int32),
        rows=np.empty(row_count + 1, np.int32),
        node_start=np.empty(rules.most_nodes, np.int64),
        node_size=np.empty(rules.most_nodes, np.int64),
        totals=np.empty((rules.most_nodes, len(class_weights))),
        pool=np.empty(column_count, np.int32),
        purity=np.zeros(column_count),
    )


@kernel(allocates=False, inner=True)
def load_sample(grower: ClassGrower, sample_size: int, inbag: np.ndarray) -> bool:
    """Make a root of `drawn_rows`, and count them in `inbag`; tell whether their classes differ."""
    search, totals, size, is_mixed = grower.search, grower.totals[0], 0, False
    for number in range(search.class_count):
        totals[number] = 0.0
    for row in range(search.row_count):
        search.row_weights[row], inbag[row] = 0.0, 0
    for draw in range(sample_size):
        row = grower.drawn_rows[draw]
        number = search.classes[row]
        search.row_weights[row] += grower.class_weights[number]
        totals[number] += grower.class_weights[number]
        inbag[row] += 1
        is_mixed |= number != search.classes[grower.drawn_rows[0]]
    for row in range(search.row_count):
        grower.rows[size] = row
        size += inbag[row] != 0
    grower.node_start[0], grower.node_size[0] = 0, size
    return is_mixed


@kernel(allocates=False, inner=True)
def grow_class_tree(grower: ClassGrower, trees: Trees, tree: int, stream: np.ndarray) -> int:
    """Grow a tree from the root that is loaded; return its number of nodes."""
    first, node, node_count = trees.start[tree], 0, 1
    while node < node_count:
        store_node(trees, first + node, 0, 0, 0.0)
        if node_count < grower.rules.most_nodes and (node == 0 or _may_split(grower, node)):
            column, choice = _choose_split(grower, node, stream)
            if column != _NO_COLUMN:
                stored = _divide(grower, node, node_count, column, choice)
                store_node(trees, first + node, column, node_count, stored)
                node_count += 2
        node += 1
    for node in range(node_count):
        contest = Contest(0.0, 1)
        for number in range(0 if trees.left[first + node] else grower.search.class_count):
            contest, leads = offer(contest, grower.totals[node][number], stream, True)
            if leads:
                trees.value[first + node] = number
    trees.start[tree + 1] = first + node_count
    return node_count


@kernel(allocates=False, inner=True)
def _may_split(grower: ClassGrower, node: int) -> bool:
    totals, is_pure = grower.totals[node], False
    weight = add_up(grower.search, totals)[0]
    for number in range(grower.search.class_count):
        is_pure |= totals[number] == weight
    return grower.node_size[node] > grower.rules.node_size and not is_pure


@kernel(allocates=False, inner=True)
def _choose_split(grower: ClassGrower, node: int, stream: np.ndarray) -> tuple[int, int]:
    """Return the winning column, and its left size or the mask of its left levels."""
    search, totals = grower.search, grower.totals[node]
    rows, (weight, squares) = skip(grower.rows, grower.node_start[node]), add_up(search, totals)
    sums = ClassNode(grower.node_size[node], weight, squares)
    best, winner, winning_choice = -np.inf, _NO_COLUMN, 0
    fill_pool(grower.pool, grower.column_count)
    for candidate in range(grower.rules.mtry):
        column = widen(draw_from_pool(grower.pool, grower.column_count - candidate, stream))
        if search.level_counts[column]:
            best, choice = search_levels(search, rows, column, sums, totals, best, stream)
        else:
            order_rows(search, rows, sums.size, column)
            best, choice = search_numbers(search, column, sums, totals, best, stream)
        if choice:
            winner, winning_choice = column, choice
    if winner != _NO_COLUMN:
        grower.purity[winner] += max(best - squares / weight, 0.0)
    return winner, winning_choice


@kernel(allocates=False, inner=True)
def _divide(grower: ClassGrower, node: int, left: int, column: int, choice: int) -> float:
    """Make a node's children; return the threshold or the mask for the tree."""
    search, start, size = grower.search, grower.node_start[node], grower.node_size[node]
    rows, ordered, left_size = skip(grower.rows, start), search.ordered, 0
    if search.level_counts[column]:
        for i in range(size):
            rows[left_size] = ordered[i - left_size] = row = rows[i]
            left_size += choice >> (int(search.X[row][column]) - 1) & 1
        copy(ordered, skip(rows, left_size), size - left_size)
        stored = float(choice ^ ((1 << search.level_counts[column]) - 1))
    else:
        order_rows(search, rows, size, column)
        copy(ordered, rows, size)
        left_size = choice
        stored = (search.X[rows[choice - 1]][column] + search.X[rows[choice]][column]) / 2
    grower.node_start[left], grower.node_size[left] = start, left_size
    grower.node_start[left + 1], grower.node_size[left + 1] = start + left_size, size - left_size
    for number in range(search.class_count):
        grower.totals[left][number] = grower.totals[left + 1][number] = 0.0
    for i in range(size):
        totals = grower.totals[left + (i >= left_size)]
        totals[search.classes[rows[i]]] += search.row_weights[rows[i]]
    return stored
