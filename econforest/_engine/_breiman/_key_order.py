"""A node's order by one column, read from the keys that the filter has sorted anyway."""

import numpy as np

from econforest._engine._breiman._cuts import CutSearch, Gap, sort_as_r_does, sort_node
from econforest._engine._breiman._filter import (
    MOST_COPIES,
    SEVERAL,
    RecordFilter,
    Screening,
    keys_of,
)
from econforest._simd import (
    LANES,
    keep_out_of_line,
    kernel,
    widen,
)


@kernel(allocates=False, inner=True)
def gap_above(screen: RecordFilter, node: Screening, column: int, rank: int) -> Gap:
    """Find the gap of the cut above a rank, in a column that has been scored."""
    keys, place = keys_of(screen, node, column), 0
    while keys[place] >> node.rank_shift <= rank:
        place += LANES
    return Gap(column, float(rank), float(keys[place] >> node.rank_shift))


@kernel(allocates=False, inner=True)
def order_node(
    screen: RecordFilter, search: CutSearch, node: Screening, column: int, last_rank: int
) -> None:
    """Order the node by a candidate up to the value after `last_rank`, from its keys if it can."""
    keep_out_of_line()
    if not node.entry_count or search.level_counts[column]:
        sort_node(search, column, node.size, last_rank)
        return
    keys, row_at, filled = keys_of(screen, node, column), screen.row_at[column], 0
    for i in range(node.entry_count):
        rank = keys[i * LANES] >> node.rank_shift
        if rank > last_rank:
            search.values[filled] = rank
            return
        row = widen(row_at[rank])
        if row == SEVERAL:
            row = _row_among_entries(screen, node, search.columns.by_column[column], rank)
            if row == SEVERAL:
                sort_as_r_does(search, column, node.size)
                return
        for place in range(filled, filled + MOST_COPIES):
            search.values[place], search.ordered[place] = rank, screen.z[row]
        filled += (keys[i * LANES] & (MOST_COPIES - 1)) + 1


@kernel(allocates=False, inner=True)
def _row_among_entries(screen: RecordFilter, node: Screening, ranks: np.ndarray, rank: int) -> int:
    """Give what `row_at` would, if the node's rows were the only ones."""
    found = SEVERAL
    for i in range(node.entry_count):
        row = widen(screen.rows[i])
        if ranks[row] == rank:
            if found != SEVERAL and screen.z[row] != screen.z[found]:
                return SEVERAL
            found = row
    return found
