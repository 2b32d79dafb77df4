"""Copies of a long sample's rows in the order of a tree's list, for its smaller nodes to work on.

ranger's draws make a tree grow level by level, so each level would fetch every row from a random
place in memory. In a copy, a node's rows lie together.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import COPY_BITS, COPY_MASK
from econforest._engine._ranger._splitter import Splitter
from econforest._simd import kernel, prefetch

_FEWEST_ROWS = 2**15  # fewer stay in the cache as they are
_MOST_COLUMNS = 32  # more would cost too much to copy, and each thread too much memory
_MEDIUM_NODE, _SMALL_NODE = 2**16, 2**10
_ROWS_TOGETHER = 256


class Nearby(NamedTuple):
    """Two splitters whose data are copies, and the largest nodes that they serve."""

    medium: Splitter
    small: Splitter
    medium_size: int
    small_size: int
    column_count: int


def plan_nearby(splitter: Splitter, size: int) -> Nearby | None:
    """Make room for the copies of a root of this size, where they pay."""
    columns = splitter.columns
    (row_count, count), kind = columns.by_row.shape, columns.by_row.dtype
    fits = min(row_count, size) >= _FEWEST_ROWS and count <= _MOST_COLUMNS
    if not fits or splitter.work.weights is not None:
        return None

    def with_room() -> Splitter:
        # Spare lanes look up the first row, even before it is copied.
        by_column, by_row = np.zeros((count, size), kind), np.zeros((size, count), kind)
        copies = columns._replace(by_column=by_column, by_row=by_row)
        return splitter._replace(columns=copies, y=np.empty(size))

    small = with_room()
    if row_count <= 2 * _MEDIUM_NODE:
        return Nearby(small, small, _SMALL_NODE, _SMALL_NODE, count)
    return Nearby(with_room(), small, _MEDIUM_NODE, _SMALL_NODE, count)


@kernel(allocates=False, inner=True)
def splitter_for(splitter: Splitter, nearby: Nearby | None, size: int) -> Splitter:
    """Pick the splitter whose data a node's list refers to."""
    if nearby is None:
        return splitter
    if size <= nearby.small_size:
        return nearby.small
    return nearby.medium if size <= nearby.medium_size else splitter


@kernel(allocates=False, inner=True)
def bring_near(
    splitter: Splitter, nearby: Nearby | None, items: np.ndarray, tree: int, node: int, before: int
) -> None:
    """Copy a new node's rows, if its parent of the size `before` had another splitter."""
    if nearby is None:
        return
    start, size = splitter.queues.start[tree][node], splitter.queues.size[tree][node]
    if size <= nearby.small_size < before or size <= nearby.medium_size < before:
        source, copy = splitter_for(splitter, nearby, before), splitter_for(splitter, nearby, size)
        for first in range(start, start + size, _ROWS_TOGETHER):
            end = min(first + _ROWS_TOGETHER, start + size)
            _copy_rows(source, copy, nearby.column_count, items, first, end)


@kernel(allocates=False, inner=True)
def _copy_rows(
    source: Splitter, copy: Splitter, count: int, items: np.ndarray, first: int, end: int
) -> None:
    for place in range(first, end):
        row = items[place] >> COPY_BITS
        prefetch(source.y, row)
        prefetch(source.columns.by_row[row], 0)
    for place in range(first, end):
        row = items[place] >> COPY_BITS
        copy.y[place], items[place] = source.y[row], place << COPY_BITS | items[place] & COPY_MASK
        ranks, copied = source.columns.by_row[row], copy.columns.by_row[place]
        for column in range(count):
            copied[column] = ranks[column]
    for column in range(count):
        ranks, by_row = copy.columns.by_column[column], copy.columns.by_row
        for place in range(first, end):
            ranks[place] = by_row[place][column]
