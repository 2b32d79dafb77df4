"""The rows of the node at hand: loading them, and dividing them between its children."""

from typing import NamedTuple

import numpy as np

from econforest._engine._core._ranks import RankedColumns
from econforest._engine._core._sampling import COPY_BITS
from econforest._simd import (
    LANES,
    WORD,
    WORD_BITS,
    as_bits,
    bit_length,
    count_bits,
    gather,
    kernel,
    lane_numbers,
    largest,
    load,
    lowest_bit,
    minimum,
    padded,
    skip,
    splat,
    store,
    where,
    widen,
)

NO_RANK = -1


class Node(NamedTuple):
    """A node's sums. Sizes count repeated rows."""

    size: int
    total: float
    weight: float
    """The sum of the row weights, or the size if there are none."""
    least_child: int


class NodeRows(NamedTuple):
    """Scratch arrays with an entry for each place in the node's list."""

    items: np.ndarray
    rows: np.ndarray
    amounts: np.ndarray
    """The responses, times the row weights if there are any."""
    weights: np.ndarray | None
    goes_right: np.ndarray
    """One bit for each place."""


class Cut(NamedTuple):
    """Ranks of `column` up to `rank` go left."""

    score: float
    column: int
    rank: int


class Split(NamedTuple):
    """A cut as the tree stores it. A negative column means that none is admissible."""

    score: float
    column: int
    threshold: float
    missing_right: bool
    next_rank: int
    """Unless this is `NO_RANK`, the threshold is a rank too, for `threshold_of` to look up."""


def allocate_node_rows(size: int, weighted: bool) -> NodeRows:
    """Make room for a root of this size."""
    return NodeRows(
        items=padded(size, np.int32),
        rows=padded(size, np.int32),
        amounts=padded(size, np.float64),
        weights=padded(size, np.float64) if weighted else None,
        goes_right=np.empty(size // WORD + 1, np.int64),
    )


@kernel(allocates=False, inner=True)
def load_list(work: NodeRows, items: np.ndarray, size: int) -> None:
    """Copy a node's list into the scratch arrays, which is all that dividing it needs."""
    copies, rows = work.items, work.rows
    for start in range(0, size, LANES):
        item = where(lane_numbers() < size - start, load(items, start), splat(np.int32(0)))
        store(copies, start, item)
        store(rows, start, item >> COPY_BITS)


@kernel(allocates=False, inner=True)
def load_rows(
    work: NodeRows, items: np.ndarray, size: int, y: np.ndarray, row_weights: np.ndarray | None
) -> tuple[float, float]:
    """Copy a node's list and responses into the scratch arrays; return its total and its weight."""
    copies, rows, amounts = work.items, work.rows, work.amounts
    total, weight = 0.0, float(size)
    if row_weights is not None:
        weight = 0.0
    for i in range(size):
        item = items[i]
        row = item >> COPY_BITS
        amount = y[row]
        if row_weights is not None:
            work.weights[i] = row_weights[row]  # type: ignore[index]
            weight += row_weights[row]
            amount *= row_weights[row]
        copies[i], rows[i], amounts[i] = item, row, amount
        total += amount
    store(rows, size, splat(np.int32(0)))  # spare lanes must look up a row that exists
    return total, weight


@kernel(allocates=False, inner=True)
def is_constant(values: np.ndarray, items: np.ndarray, size: int) -> bool:
    """Tell whether all of a node's rows have the same value."""
    i, first = 1, values[items[0] >> COPY_BITS]
    while i < size and values[items[i] >> COPY_BITS] == first:
        i += 1
    return i >= size


@kernel(allocates=False, inner=True)
def midpoint(low: float, high: float) -> float:
    """Place a threshold between two neighbouring values."""
    middle = (low + high) / 2
    return middle if low <= middle < high else low


@kernel(allocates=False, inner=True)
def mark_cut(work: NodeRows, size: int, columns: RankedColumns, cut: Cut) -> tuple[Split, int]:
    """Mark the rows above a cut; return the split and their number."""
    ranks, rows, right_size = columns.by_column[cut.column], work.rows, 0
    goes_right, marks, zero = work.goes_right, 0, splat(np.int32(0))
    nearest = far = zero + columns.most_levels
    for start in range(0, size, LANES):
        rank = gather(ranks, load(rows, start))
        right = (rank > cut.rank) & (lane_numbers() < size - start)
        nearest = minimum(nearest, where(right, rank, far))
        marks = (marks if start & (WORD - 1) else 0) | as_bits(right) << (start & (WORD - 1))
        goes_right[start >> WORD_BITS] = marks
        right_size += count_bits(as_bits(right))
    next_rank = -widen(largest(zero - nearest))
    return Split(cut.score, cut.column, float(cut.rank), False, next_rank), right_size


@kernel(allocates=False, inner=True)
def threshold_of(columns: RankedColumns, column: int, threshold: float, next_rank: int) -> float:
    """Give a split's threshold as a number. The levels are rarely in the cache, so this waits."""
    if next_rank == NO_RANK:
        return threshold
    levels = skip(columns.levels, columns.level_start[column])
    return midpoint(levels[int(threshold)], levels[next_rank])


@kernel(allocates=False, inner=True)
def partition(work: NodeRows, items: np.ndarray, size: int, left_size: int) -> None:
    """Move the marked rows to the end of the list, in ranger's order but without its branches.

    ranger swaps the first right-going item to the end and examines what comes back. So the back
    moves down one place, except that each left-going item there fills the next gap at the front,
    and the item of the gap after that moves down in its stead.
    """
    before, goes_right = work.items, work.goes_right
    beyond = load(items, size)
    for start in range(left_size, size, LANES):
        store(items, start, load(before, start + 1))
    store(items, size, beyond)

    front, back = 0, (size - 1) >> WORD_BITS
    ahead, behind = goes_right[0], ~goes_right[back] & ~(-2 << ((size - 1) & (WORD - 1)))
    target = size - 1
    while True:
        while not ahead and front < back:
            front += 1
            ahead = goes_right[front]
        gap = min(front * WORD + lowest_bit(ahead), left_size)
        if target >= left_size:
            items[target] = before[gap]
        if gap == left_size:
            return
        ahead &= ahead - 1
        while not behind:
            back -= 1
            behind = ~goes_right[back]
        bit = bit_length(behind) - 1
        behind ^= 1 << bit
        items[gap], target = before[back * WORD + bit], back * WORD + bit - 1
