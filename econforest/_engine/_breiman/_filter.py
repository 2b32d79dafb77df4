"""Cheap scores that count the records among a column's cuts, with a column in each lane.

randomForest draws one uniform for each record and ignores it. So where no score comes near the best
before it, the count is all that the stream needs. docs/engine.md derives the tolerance.
"""

import math
from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._cuts import CutSearch
from econforest._engine._breiman._plan import BreimanPlan
from econforest._engine._core import RankedColumns
from econforest._engine._splits import (
    KEY_COPY_BITS,
    LEAST_RESPONSE_BITS,
    Scoring,
    error_margin,
    is_moderate,
    key_layout,
    round_lanes,
    score_terms,
    unpack_keys,
)
from econforest._simd import (
    BLOCK,
    LANES,
    LONGEST_SORT,
    Network,
    block_network,
    keep_out_of_line,
    kernel,
    largest,
    load,
    maximum,
    minimum,
    padded,
    skip,
    sort_lanes,
    splat,
    square_root,
    store,
    sum_lanes,
    where,
)

UNCERTAIN = -1

_UNSCORED = -2
SEVERAL = -1
MOST_COPIES = 2**KEY_COPY_BITS
_LEAST_SPREAD = 1e-6  # of the responses' size; below it R's rounding decides nearly every contest
_SINGLE_PRECISION = 1e-6
_FINE = 32 * 2.0**-53
_FEWEST_RECOUNTED = 24  # in smaller nodes, most close calls are true ties
_FAR = 1e18  # beyond any score, and its square is still finite
_FAR_BELOW = np.float32(-_FAR)


class RecordFilter(NamedTuple):
    """The ranks, then scratch arrays by entry and by column. An entry is a row with its copies."""

    shifted_ranks: np.ndarray
    """By row, in whole vectors, at their place in a key."""
    column_count: int
    copies_of_row: np.ndarray
    """Zero between uses."""
    rows: np.ndarray
    copies: np.ndarray
    deviations: np.ndarray
    payloads: np.ndarray
    keys: np.ndarray
    """For each vector of columns, the node's keys; sorted, once it has been scored."""
    z: np.ndarray
    row_at: np.ndarray
    """By column and rank, a row that has it; `SEVERAL` if those that do differ in `z`."""
    sum_at: np.ndarray
    """By rank; zero between uses."""
    network: Network
    records: np.ndarray
    best: np.ndarray
    best_rank: np.ndarray


class Screening(NamedTuple):
    """One node as the filter sees it. It stands aside for a node without entries."""

    entry_count: int
    size: int
    rank_shift: int
    scale: float
    tolerance: float
    """Infinite where the responses hardly vary, so that the keys only order the node."""
    fine_tolerance: float
    """That of the squares of unrounded scores."""


def allocate_record_filter(plan: BreimanPlan, z: np.ndarray) -> RecordFilter:
    """Make room for a root."""
    columns, size = plan.training.columns, plan.sample_size
    row_count, column_count = columns.by_row.shape
    width = -(-column_count // LANES) * LANES
    shifted = padded(row_count * width, np.int32)[: row_count * width].reshape(row_count, width)
    row_at = np.empty_like(columns.by_column)
    _tabulate_ranks(columns, z, shifted, row_at)
    return RecordFilter(
        shifted_ranks=shifted,
        column_count=column_count,
        copies_of_row=np.zeros(row_count, np.int32),
        rows=padded(size, np.int32),
        copies=padded(size, np.int32),
        deviations=padded(size, np.float64),
        payloads=padded(size, np.int32),
        keys=padded((min(size, LONGEST_SORT) + BLOCK) * width, np.int32),
        z=z,
        row_at=row_at,
        sum_at=np.zeros(columns.most_levels),
        network=block_network(),
        records=padded(column_count, np.int32),
        best=padded(column_count, np.float32),
        best_rank=padded(column_count, np.int32),
    )


@kernel(allocates=False)
def _tabulate_ranks(
    columns: RankedColumns, z: np.ndarray, shifted: np.ndarray, row_at: np.ndarray
) -> None:
    rank_shift, _ = key_layout(columns.most_levels)
    for column in range(len(row_at)):
        for row in range(len(z)):
            rank = columns.by_column[column, row]
            shifted[row, column], row_at[column, rank] = rank << rank_shift, row
        for row in range(len(z)):
            rank = columns.by_column[column, row]
            if z[row_at[column, rank]] != z[row]:
                row_at[column, rank] = SEVERAL


@kernel(allocates=False, inner=True)
def screen_node(screen: RecordFilter, search: CutSearch, size: int, mean: float) -> Screening:
    """Round the responses of the node that is loaded, and bound the error of its scores."""
    rank_shift, response_bits = key_layout(search.columns.most_levels)
    aside = Screening(0, size, rank_shift, 0.0, 0.0, 0.0)
    if not search.uses_ranks or response_bits < LEAST_RESPONSE_BITS:
        return aside
    count, spread = _list_entries(screen, search, size, mean)
    magnitude = abs(mean) + spread
    varies = spread > _LEAST_SPREAD * magnitude and is_moderate(spread, magnitude)
    if count > LONGEST_SORT:
        return aside
    scale, total = ((1 << response_bits) - 1) / spread if varies else 0.0, splat(np.int32(0))
    for start in range(0, count, LANES):
        rounded = round_lanes(load(screen.deviations, start) * scale)
        payload = (rounded << KEY_COPY_BITS) + load(screen.copies, start) - 1
        store(screen.payloads, start, payload & ((1 << rank_shift) - 1))
        total = total + rounded
    for start in range(0, screen.column_count, LANES):
        store(screen.records, start, splat(np.int32(_UNSCORED)))
    margin = error_margin(size, sum_lanes(total), 1, magnitude * scale)
    tolerance = np.float64(margin) + _SINGLE_PRECISION * (1 << response_bits)
    if not varies:
        return Screening(count, size, rank_shift, scale, np.inf, np.inf)
    return Screening(count, size, rank_shift, scale, tolerance, _FINE * (size * magnitude) ** 2)


@kernel(allocates=False, inner=True)
def _list_entries(
    screen: RecordFilter, search: CutSearch, size: int, mean: float
) -> tuple[int, float]:
    """Return the number of entries, and the largest of their absolute deviations."""
    rows, copies, deviations, count = screen.rows, screen.copies, screen.deviations, 0
    for i in range(size):
        screen.copies_of_row[search.rows[i]] += 1
    for i in range(size):
        row = search.rows[i]
        taken = min(screen.copies_of_row[row], MOST_COPIES)
        screen.copies_of_row[row] -= taken
        rows[count], copies[count] = row, taken
        deviations[count] = taken * (search.responses[i] - mean)
        count += taken > 0
    spread = splat(0.0)
    store(deviations, count, spread)
    for start in range(0, count, LANES):
        deviation = load(deviations, start)
        spread = maximum(spread, maximum(deviation, 0.0 - deviation))
    return count, largest(spread)


@kernel(allocates=False, inner=True)
def count_records(screen: RecordFilter, search: CutSearch, node: Screening, column: int) -> int:
    """Count a column's records: 0 if it has no cut, and `UNCERTAIN` if scores may be tied."""
    if screen.records[column] == _UNSCORED:
        _score_columns(screen, node, column & -LANES)
    if screen.records[column] == UNCERTAIN and node.entry_count >= _FEWEST_RECOUNTED:
        _recount(screen, node, search.columns.by_column[column], column)
    return screen.records[column]


@kernel(allocates=False, inner=True)
def _recount(screen: RecordFilter, node: Screening, ranks: np.ndarray, column: int) -> None:
    """Score a column again without rounding, which settles all but true ties."""
    keep_out_of_line()
    keys, sums = keys_of(screen, node, column), screen.sum_at
    for i in range(node.entry_count):
        sums[ranks[screen.rows[i]]] += screen.deviations[i]
    left, best, closest, left_size, records, best_rank = 0.0, 0.0, np.inf, 0, 0, 0
    for i in range(node.entry_count):
        key = keys[i * LANES]
        rank, left_size = key >> node.rank_shift, left_size + (key & (MOST_COPIES - 1)) + 1
        left, sums[rank] = left + sums[rank], 0.0
        if left_size < node.size and keys[(i + 1) * LANES] >> node.rank_shift > rank:
            score = left * left / (left_size * (node.size - left_size))
            closest = min(closest, abs(score - best))
            if score > best:
                best, best_rank, records = score, rank, records + 1
    if closest > node.fine_tolerance:
        screen.records[column], screen.best_rank[column] = records, best_rank
        screen.best[column] = node.scale * math.sqrt(best)


@kernel(allocates=False, inner=True)
def _score_columns(screen: RecordFilter, node: Screening, first: int) -> None:
    """Score a vector of neighbouring columns, whose ranks need no gathering."""
    keep_out_of_line()
    keys, rank_shift, size = keys_of(screen, node, first), node.rank_shift, np.float32(node.size)
    for i in range(node.entry_count):
        ranks = load(screen.shifted_ranks[screen.rows[i]], first)
        store(keys, i * LANES, ranks | screen.payloads[i])
    sort_lanes(keys, node.entry_count, screen.network)
    left = left_size = records = best_rank = splat(np.int32(0))
    best, clearance, no_cut = splat(np.float32(0)), splat(np.float32(1)), splat(_FAR_BELOW)
    key, reach = load(keys, 0), np.float32(min(4 * node.tolerance * node.tolerance, _FAR))
    rank = key >> rank_shift
    for i in range(1, node.entry_count):
        response, copies = unpack_keys(key, rank_shift)
        left, left_size, key = left + response, left_size + copies, load(keys, i * LANES)
        next_rank = key >> rank_shift
        square, product = score_terms(left, left_size, Scoring(size, size))
        score = where(next_rank > rank, square / product, no_cut)
        gap, is_record, best = score - best, score > best, maximum(score, best)
        clearance = minimum(clearance, gap * gap - reach * best)
        records = where(is_record, records + 1, records)
        best_rank, rank = where(is_record, rank, best_rank), next_rank
    store(screen.records, first, where(clearance > 0, records, records * 0 + UNCERTAIN))
    store(screen.best, first, square_root(best))
    store(screen.best_rank, first, best_rank)


@kernel(allocates=False, inner=True)
def keys_of(screen: RecordFilter, node: Screening, column: int) -> np.ndarray:
    """Point to a column's first key. Its others follow, a vector apart."""
    lane = column & (LANES - 1)
    return skip(screen.keys, (column - lane) * (node.entry_count + BLOCK) + lane)
