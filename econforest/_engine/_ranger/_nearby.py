"""Copies of a long sample's rows in the order of a tree's list, for its small nodes to work on.

ranger's draws make a tree grow level by level, so each level would fetch every row from a random
place in memory. In the copy, a node's rows lie together.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import COPY_BITS, COPY_MASK
from econforest._engine._ranger._splitter import Splitter
from econforest._simd import kernel, prefetch

_FEWEST_ROWS = 2**15  # fewer stay in the cache as they are
_MOST_COLUMNS = 32  # more would cost too much to copy, and each thread too much memory
_LARGEST_NODE = 2**14
_ROWS_TOGETHER = 256


class Nearby(NamedTuple):
    """A splitter whose data are the copy, and the nodes that it serves."""

    splitter: Splitter
    column_count: int
    largest_node: int


def plan_nearby(splitter: Splitter, size: int) -> Nearby | None:
    """Make room for the copy of a root of this size, where that pays."""
    columns = splitter.columns
    (row_count, count), kind = columns.by_row.shape, columns.by_row.dtype
    fits = row_count >= _FEWEST_ROWS and size > _LARGEST_NODE and count <= _MOST_COLUMNS
    if not fits or splitter.work.weights is not None:
        return None
    # Spare lanes look up the first row, even before it is copied.
    copies = columns._replace(
        by_column=np.zeros((count, size), kind), by_row=np.zeros((size, count), kind)
    )
    return Nearby(splitter._replace(columns=copies, y=np.empty(size)), count, _LARGEST_NODE)


@kernel(allocates=False, inner=True)
def splitter_for(splitter: Splitter, nearby: Nearby | None, size: int) -> Splitter:
    """Pick the splitter whose data a node's list refers to."""
    if nearby is None:
        return splitter
    return nearby.splitter if size <= nearby.largest_node else splitter


@kernel(allocates=False, inner=True)
def bring_children_near(
    splitter: Splitter, nearby: Nearby | None, items: np.ndarray, tree: int, parent: int, left: int
) -> None:
    """Copy the rows of a large node's small children, and make the tree's list refer to those."""
    if nearby is None:
        return
    starts, sizes = splitter.queues.start[tree], splitter.queues.size[tree]
    for child in range(left, left + 2):
        if sizes[child] <= nearby.largest_node < sizes[parent]:
            end = starts[child] + sizes[child]
            for first in range(starts[child], end, _ROWS_TOGETHER):
                _copy_rows(splitter, nearby, items, first, min(first + _ROWS_TOGETHER, end))


@kernel(allocates=False, inner=True)
def _copy_rows(source: Splitter, nearby: Nearby, items: np.ndarray, first: int, end: int) -> None:
    copy, count = nearby.splitter, nearby.column_count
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
