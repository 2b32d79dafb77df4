"""Exact interventional Shapley values of a sum of trees (Lundberg and others, 2020).

A coalition of columns takes its values from the explained row, and the rest from a background row.
Where the two rows part at a split, the mixed row follows the first if the column is a member, and
else the second. So a leaf is reached by just those coalitions that hold some a columns and lack
some b others, and such a game's Shapley values are known: (a − 1)! b! / (a + b)! for each of the a,
and −a! (b − 1)! / (a + b)! for each of the b. Background rows that agree so far go together.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import Trees, sends_right
from econforest._simd import by_reference, kernel, skip
from econforest._utils import count_workers, map_threads

_OPEN, _MEMBER, _OUTSIDER = 0, 1, 2
_PAIRS_AT_ONCE = 2**21  # of trees, rows and background rows: so that Ctrl-C is heard


class TreeSum(NamedTuple):
    """A prediction that is a constant plus one leaf's output from each tree."""

    trees: Trees
    outputs: np.ndarray
    """By node."""
    constant: float = 0.0


class _Branches(NamedTuple):
    """The stack of subtrees that are yet to be walked."""

    node: np.ndarray
    start: np.ndarray
    size: np.ndarray
    """With `start`, the stretch of `_Walk.rows` that goes there."""
    level: np.ndarray
    """How many columns were settled above it."""
    column: np.ndarray
    role: np.ndarray
    """What its coalitions make of the column."""


class _Walk(NamedTuple):
    """The background, and the state of the way from the root. Most arrays are by level."""

    background: np.ndarray
    """Columns by rows."""
    rows: np.ndarray
    branches: _Branches
    roles: np.ndarray
    """By column."""
    settled: np.ndarray
    members: np.ndarray
    share: np.ndarray
    """a! b! / (a + b)!"""
    joins_at: np.ndarray
    """Columns by orders: the size of the first coalition of an order that holds the column."""
    opens: np.ndarray
    closes: np.ndarray
    """With `opens`, for each order, the sizes of the coalitions that come this way."""
    steps: np.ndarray
    """Orders by sizes: by how much each coalition's value exceeds that of the one before."""


def shapley_values(
    model: TreeSum, X: np.ndarray, background: np.ndarray, n_jobs: int | None
) -> np.ndarray:
    """Give each row's Shapley values, as rows by columns."""
    by_column, no_orders = np.array(background.T, order="C"), np.empty((0, X.shape[1]), int)
    pairs = (len(model.trees.start) - 1) * len(background)
    step = max(min(_PAIRS_AT_ONCE // pairs, -(-len(X) // count_workers(n_jobs))), 1)

    def explain(first: int) -> np.ndarray:
        return _explain(model, X[first : first + step], by_column, no_orders)[0]

    return np.concatenate(list(map_threads(explain, range(0, len(X), step), n_jobs)))


def values_along(
    model: TreeSum, row: np.ndarray, background: np.ndarray, orders: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give a row's Shapley values, and the mean prediction as the columns join in each order."""
    values, steps = _explain(model, row[np.newaxis], np.array(background.T, order="C"), orders)
    return values[0], model.constant + steps.cumsum(axis=1)[:, :-1]


def _explain(
    model: TreeSum, X: np.ndarray, by_column: np.ndarray, orders: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    (width, count), deepest = by_column.shape, int(np.diff(model.trees.start).max()) // 2
    levels = min(width, deepest) + 1
    walk = _Walk(
        background=by_column,
        rows=np.arange(count, dtype=np.int32),
        branches=_Branches._make(np.empty((len(_Branches._fields), 2 * deepest + 2), np.int64)),
        roles=np.zeros(width, np.int8),
        settled=np.zeros(levels, np.int64),
        members=np.zeros(levels, np.int64),
        share=np.ones(levels),
        joins_at=np.array(1 + orders.argsort(axis=1).T, np.int32, order="C"),
        opens=np.zeros((levels, len(orders)), np.int32),
        closes=np.full((levels, len(orders)), width + 1, np.int32),
        steps=np.zeros((len(orders), width + 2)),
    )
    values = np.zeros(X.shape)
    _walk_forest(model.trees, model.outputs, np.array(X, order="C"), walk, values)
    return values / count, walk.steps / count


@kernel(allocates=False)
def _walk_forest(
    all_trees: Trees, outputs: np.ndarray, X: np.ndarray, whole_walk: _Walk, values: np.ndarray
) -> None:
    trees, walk = by_reference(all_trees), by_reference(whole_walk)
    count, orders = len(whole_walk.rows), len(whole_walk.steps)
    for tree in range(len(all_trees.start) - 1):
        for row in range(len(X)):
            _push(walk.branches, 0, 0, 0, count, 0, 0, _OPEN)
            _walk_tree(
                trees,
                trees.start[tree],
                by_reference(outputs),
                by_reference(X)[row],
                walk,
                orders,
                by_reference(values)[row],
            )


@kernel(allocates=False, inner=True)
def _walk_tree(
    trees: Trees,
    first: int,
    outputs: np.ndarray,
    row: np.ndarray,
    walk: _Walk,
    orders: int,
    values: np.ndarray,
) -> None:
    branches, waiting, level = walk.branches, 1, 0
    while waiting:
        waiting -= 1
        node, start, size = branches.node[waiting], branches.start[waiting], branches.size[waiting]
        _reopen(walk, branches.level[waiting], level)
        level = branches.level[waiting]
        if branches.role[waiting] != _OPEN:
            _settle(walk, level, branches.column[waiting], branches.role[waiting], orders)
            level += 1
        while size and trees.left[first + node]:
            at = first + node
            column, left = trees.column[at], trees.left[at]
            right = sends_right(
                row[column], trees.value[at], trees.partitioned[column], trees.missing_right[at]
            )
            node, other = left + right, left + 1 - right
            if walk.roles[column] == _MEMBER:
                continue
            alike = _put_first(trees, at, walk, start, size, right)
            rest, parted = start + alike, size - alike
            if parted and walk.roles[column] == _OUTSIDER:
                waiting = _push(branches, waiting, other, rest, parted, level, 0, _OPEN)
            elif parted:
                waiting = _push(branches, waiting, other, rest, parted, level, column, _OUTSIDER)
                waiting = _push(branches, waiting, node, rest, parted, level, column, _MEMBER)
            size = alike
        if size:
            _credit(walk, level, size * outputs[first + node], orders, values)
    _reopen(walk, 0, level)


@kernel(allocates=False, inner=True)
def _push(
    branches: _Branches,
    place: int,
    node: int,
    start: int,
    size: int,
    level: int,
    column: int,
    role: int,
) -> int:
    branches.node[place], branches.start[place], branches.size[place] = node, start, size
    branches.level[place], branches.column[place], branches.role[place] = level, column, role
    return place + 1


@kernel(allocates=False, inner=True)
def _put_first(trees: Trees, at: int, walk: _Walk, start: int, size: int, right: bool) -> int:
    """Move to the front the background rows that a split sends one way, and count them."""
    column, threshold, missing_right = trees.column[at], trees.value[at], trees.missing_right[at]
    values, partitioned = walk.background[column], trees.partitioned[column]
    rows, alike = skip(walk.rows, start), 0
    for i in range(size):
        row = rows[i]
        rows[i], rows[alike] = rows[alike], row
        alike += sends_right(values[row], threshold, partitioned, missing_right) == right
    return alike


@kernel(allocates=False, inner=True)
def _settle(walk: _Walk, level: int, column: int, role: int, orders: int) -> None:
    """Narrow the coalitions to those that hold a column, or those that lack it."""
    is_member, members = role == _MEMBER, walk.members[level]
    walk.roles[column], walk.settled[level] = role, column
    walk.members[level + 1] = members + is_member
    walk.share[level + 1] = (
        walk.share[level] * (1 + (members if is_member else level - members)) / (level + 1)
    )
    joins_at, opens, closes = walk.joins_at[column], walk.opens[level], walk.closes[level]
    later_opens, later_closes = walk.opens[level + 1], walk.closes[level + 1]
    for order in range(orders):
        later_opens[order] = max(opens[order], joins_at[order]) if is_member else opens[order]
        later_closes[order] = closes[order] if is_member else min(closes[order], joins_at[order])


@kernel(allocates=False, inner=True)
def _reopen(walk: _Walk, first: int, stop: int) -> None:
    for level in range(first, stop):
        walk.roles[walk.settled[level]] = _OPEN


@kernel(allocates=False, inner=True)
def _credit(walk: _Walk, level: int, output: float, orders: int, values: np.ndarray) -> None:
    """Share a leaf's output among the settled columns."""
    members, whole = walk.members[level], output * walk.share[level]
    gain, loss = whole / max(members, 1), -whole / max(level - members, 1)
    for place in range(level):
        column = walk.settled[place]
        values[column] += gain if walk.roles[column] == _MEMBER else loss
    for order in range(orders):
        opens, closes = walk.opens[level][order], walk.closes[level][order]
        if opens < closes:
            walk.steps[order][opens] += output
            walk.steps[order][closes] -= output
