"""The arrays that a thread grows trees in, kept for its next forest while they are small.

A study grows thousands of forests of about one size. Allocating for each would hold up the
other threads, which wait for the interpreter meanwhile.
"""

import operator
import threading
from typing import NamedTuple

from econforest._engine._core import NodeRows, allocate_node_rows
from econforest._engine._ranger._splitter import Queues, allocate_queues
from econforest._engine._splits import (
    LARGEST_NODE,
    ExactSearch,
    Filter,
    Groups,
    Sweep,
    allocate_exact_search,
    allocate_filter,
    allocate_groups,
    allocate_sweep,
)

_SPARE_ROWS = 64  # an expanding window needs new arrays only once in this many origins

_this_thread = threading.local()


class Sizes(NamedTuple):
    """The sizes of a forest. Room for larger ones serves it too."""

    rows: int
    """The training rows or those of a root, whichever are more."""
    levels: int
    columns: int
    candidates: int
    trees: int
    """In a group, which grows side by side."""
    nodes: int


class Workspace(NamedTuple):
    """No kernel may rely on what another left here, which may be a larger forest's rows."""

    room: Sizes
    work: NodeRows
    groups: Groups
    screen: Filter
    sweep: Sweep
    exact: ExactSearch
    queues: Queues


def workspace_for(needs: Sizes, weighted: bool) -> Workspace:
    """Give the calling thread room for a forest, with or without row weights."""
    if needs.rows > LARGEST_NODE:
        return _allocate(needs, weighted, swept_rows=0)
    kept: dict[bool, Workspace] = vars(_this_thread).setdefault("kept", {})
    if weighted not in kept or any(map(operator.gt, needs, kept[weighted].room)):
        rows = needs.rows + _SPARE_ROWS
        room = needs._replace(rows=rows, levels=rows, nodes=needs.nodes + 2 * _SPARE_ROWS)
        kept[weighted] = _allocate(room, weighted, room.rows)
    return kept[weighted]


def _allocate(room: Sizes, weighted: bool, swept_rows: int) -> Workspace:
    return Workspace(
        room=room,
        work=allocate_node_rows(room.rows, weighted),
        groups=allocate_groups(room.rows, room.levels),
        screen=allocate_filter(room.rows, room.levels, room.candidates),
        sweep=allocate_sweep(swept_rows, room.columns, room.candidates, room.trees),
        exact=allocate_exact_search(room.rows, room.levels, weighted),
        queues=allocate_queues(room.trees, room.nodes),
    )
