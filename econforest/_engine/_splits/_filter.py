"""Cheap scores for the cuts of one node, with a candidate column in each lane."""

from typing import NamedTuple

import numpy as np

from econforest._engine._core import (
    COPY_BITS,
    COPY_MASK,
    Node,
    NodeRows,
    RankedColumns,
    fill_last_vector,
)
from econforest._engine._splits._grouping import Groups, assign_slots, find_first, most_slots
from econforest._engine._splits._keys import (
    KEY_COPY_BITS,
    LEAST_RESPONSE_BITS,
    key_layout,
    unpack_keys,
)
from econforest._engine._splits._scores import (
    LARGEST_NODE,
    RUN_LEVELS,
    UNDECIDED,
    Scores,
    Scoring,
    allocate_scores,
    consider,
    error_margin,
    is_moderate,
    keep_survivors,
    lowest_winning_score,
    nothing_found,
    round_lanes,
    scale_for_sums,
    score_levels,
    score_terms,
    scoring_of,
)
from econforest._simd import (
    BLOCK,
    LANES,
    LONGEST_SORT,
    Network,
    Vector,
    as_bits,
    bit_length,
    block_network,
    convert,
    count_bits,
    gather,
    kernel,
    lane,
    lane_numbers,
    largest,
    load,
    lowest_bit,
    maximum,
    padded,
    sort_lanes,
    splat,
    store,
    sum_lanes,
    where,
)

FEWEST_FOR_LANES = 3  # fewer columns leave too many lanes idle
_LEVELS_PER_ENTRY = 3.5  # up to here, a pass over every level is quicker than a sort


class Filter(NamedTuple):
    """Scratch arrays. An entry is an item of the list that stands for at least one copy."""

    rows: np.ndarray
    deviations: np.ndarray
    payloads: np.ndarray
    keys: np.ndarray
    network: Network
    by_level: np.ndarray
    """Zero between uses, like `by_slot`."""
    by_slot: np.ndarray
    """In 64 bits, a sum of rounded responses above a sum of copies; so are the next two."""
    wide_payloads: np.ndarray
    left_sums: np.ndarray
    scores: Scores


def allocate_filter(size: int, most_levels: int, candidate_count: int) -> Filter:
    """Make room for a root of this size."""
    size = min(size, LARGEST_NODE)
    levels = min(most_levels, int(_LEVELS_PER_ENTRY * size)) + RUN_LEVELS
    return Filter(
        rows=padded(size, np.int32),
        deviations=padded(size, np.float64),
        payloads=padded(size, np.int32),
        keys=padded((min(size, LONGEST_SORT) + BLOCK) * LANES, np.int32),
        network=block_network(),
        by_level=padded(levels * LANES, np.int32),
        by_slot=padded(most_slots(size), np.int64),
        wide_payloads=padded(size, np.int64),
        left_sums=padded(most_slots(size), np.int64),
        scores=allocate_scores(candidate_count),
    )


@kernel(allocates=False, inner=True)
def narrow_candidates(
    screen: Filter,
    columns: RankedColumns,
    groups: Groups,
    work: NodeRows,
    node: Node,
    drawn: np.ndarray,
    count: int,
) -> tuple[int, int]:
    """Move the columns that could win to the front of `drawn`, in order.

    Return their number and, if only one cut could win, its rank.
    """
    if node.size > LARGEST_NODE:
        return count, UNDECIDED
    entry_count, spread, mass = _centre(screen, work, node)
    magnitude = abs(node.total / node.size) + spread
    in_turn = count < FEWEST_FOR_LANES
    tabulate = columns.most_levels <= _LEVELS_PER_ENTRY * entry_count and not in_turn
    rank_shift, response_bits = key_layout(columns.most_levels)
    sortable = entry_count <= LONGEST_SORT and response_bits >= LEAST_RESPONSE_BITS
    if not (is_moderate(spread, magnitude) and (in_turn or tabulate or sortable)):
        return count, UNDECIDED

    if in_turn or tabulate:
        copy_bits = bit_length(node.size) if tabulate else KEY_COPY_BITS
        scale = scale_for_sums(mass, magnitude, node.size, copy_bits)
    else:
        copy_bits, scale = KEY_COPY_BITS, ((1 << response_bits) - 1) / spread
    total, step = _pack_entries(screen, work, node.size, scale, copy_bits, not tabulate), 1
    if tabulate:
        total, step = (total << copy_bits) + node.size, 1 << copy_bits
    scoring = scoring_of(node.size, node.least_child)
    margin = error_margin(node.size, total, step, magnitude * scale)
    if in_turn:
        highest = _score_in_turn(screen, columns, groups, drawn, count, entry_count, scoring)
        return keep_survivors(screen.scores, 0, drawn, count, lowest_winning_score(highest, margin))
    fill_last_vector(drawn, count)
    bar = np.float32(0)
    for first in range(0, count, LANES):
        chosen = load(drawn, first)
        if tabulate:
            _tabulate(screen, columns, chosen, count - first, entry_count)
            found = score_levels(screen.by_level, columns.most_levels, copy_bits, scoring, bar)
        else:
            found = _score_by_sort(screen, columns, chosen, entry_count, rank_shift, scoring)
        store(screen.scores.best, first, found[0])
        store(screen.scores.second, first, found[1])
        store(screen.scores.best_rank, first, found[2])
        bar = max(bar, lowest_winning_score(largest(found[0]), margin))
    return keep_survivors(screen.scores, 0, drawn, count, bar)


@kernel(allocates=False, inner=True)
def _centre(screen: Filter, work: NodeRows, node: Node) -> tuple[int, float, float]:
    """Return the number of entries, and the largest and the sum of their absolute deviations."""
    store(work.items, node.size, splat(np.int32(0)))  # spare lanes stand for no copy
    mean, count = node.total / node.size, 0
    spread = mass = splat(0.0)
    for start in range(0, node.size, LANES):
        copies = load(work.items, start) & COPY_MASK
        deviation = convert(copies, np.float64) * (load(work.amounts, start) - mean)
        store(screen.deviations, start, deviation)
        distance = maximum(deviation, 0.0 - deviation)
        spread, mass = maximum(spread, distance), mass + distance
        count += count_bits(as_bits(copies > 0))
    return count, largest(spread), sum_lanes(mass)


@kernel(allocates=False, inner=True)
def _pack_entries(
    screen: Filter, work: NodeRows, size: int, scale: float, copy_bits: int, less: int
) -> int:
    """Put each rounded deviation above its copies, less `less`; return the deviations' sum."""
    items, rows, payloads, total = work.items, screen.rows, screen.payloads, splat(np.int32(0))
    for start in range(0, size, LANES):
        rounded = round_lanes(load(screen.deviations, start) * scale)
        store(payloads, start, (rounded << copy_bits) + (load(items, start) & COPY_MASK) - less)
        total = total + rounded
    count = 0
    for i in range(size):
        item = items[i]
        rows[count], payloads[count] = item >> COPY_BITS, payloads[i]
        count += item & COPY_MASK != 0
    return sum_lanes(total)


@kernel(allocates=False, inner=True)
def _tabulate(
    screen: Filter, columns: RankedColumns, chosen: Vector, used_lanes: int, entry_count: int
) -> None:
    """Add each payload to the cell of its rank, in each lane."""
    cells, rows, payloads = screen.by_level, screen.rows, screen.payloads
    by_column = columns.by_column
    if 2 * used_lanes > LANES:
        for i in range(entry_count):
            row, payload = rows[i], payloads[i]
            for k in range(LANES):
                cells[by_column[lane(chosen, k)][row] * LANES + k] += payload
    else:
        for k in range(used_lanes):
            ranks = by_column[lane(chosen, k)]
            for i in range(entry_count):
                cells[ranks[rows[i]] * LANES + k] += payloads[i]


@kernel(allocates=False, inner=True)
def _score_by_sort(
    screen: Filter,
    columns: RankedColumns,
    chosen: Vector,
    entry_count: int,
    rank_shift: int,
    scoring: Scoring,
) -> tuple[Vector, Vector, Vector]:
    """Sort keys that carry each payload below its rank."""
    keys, rows, payloads, by_row = screen.keys, screen.rows, screen.payloads, columns.by_row
    for i in range(entry_count):
        ranks = gather(by_row[rows[i]], chosen)
        store(keys, i * LANES, (ranks << rank_shift) | (payloads[i] & ((1 << rank_shift) - 1)))
    sort_lanes(keys, entry_count, screen.network)
    left = left_size = splat(np.int32(0))
    found, key = nothing_found(), load(keys, 0)
    rank = key >> rank_shift
    for i in range(1, entry_count):
        response, copies = unpack_keys(key, rank_shift)
        left, left_size = left + response, left_size + copies
        key = load(keys, i * LANES)
        next_rank = key >> rank_shift
        square, product = score_terms(left, left_size, scoring)
        found = consider(found, rank, next_rank > rank, square, product, scoring)
        rank = next_rank
    return found


@kernel(allocates=False, inner=True)
def _score_in_turn(
    screen: Filter,
    columns: RankedColumns,
    groups: Groups,
    drawn: np.ndarray,
    count: int,
    entry_count: int,
    scoring: Scoring,
) -> np.float32:
    """Score one column after another, with a cut in each lane; return the highest score."""
    payloads, scores, highest = screen.payloads, screen.scores, np.float32(0)
    for i in range(entry_count):
        copies = (payloads[i] & (2**KEY_COPY_BITS - 1)) + 1
        screen.wide_payloads[i] = (payloads[i] >> KEY_COPY_BITS << 32) + copies
    store(
        screen.rows, entry_count, splat(np.int32(0))
    )  # spare lanes must look up a row that exists
    for candidate in range(count):
        ranks, levels = columns.by_column[drawn[candidate]], columns.level_count[drawn[candidate]]
        slot_count = assign_slots(groups, ranks, levels, screen.rows, entry_count)
        best, second, slots = _score_slots(screen, groups.slots, slot_count, entry_count, scoring)
        top = largest(best)
        winner = lowest_bit(as_bits(best == top))
        scores.second[candidate] = largest(where(lane_numbers() == winner, second, best))
        scores.best[candidate], highest = top, max(highest, top)
        if top > 0:
            place = find_first(groups.slots, lane(slots, winner))
            scores.best_rank[candidate] = ranks[screen.rows[place]]
    return highest


@kernel(allocates=False, inner=True)
def _score_slots(
    screen: Filter, slots: np.ndarray, slot_count: int, entry_count: int, scoring: Scoring
) -> tuple[Vector, Vector, Vector]:
    cells, sums, total = screen.by_slot, screen.left_sums, 0
    for i in range(entry_count):
        cells[slots[i]] += screen.wide_payloads[i]
    for slot in range(slot_count):
        sums[slot], total, cells[slot] = total, total + cells[slot], 0
    store(sums, slot_count, splat(total))
    found = nothing_found()
    for start in range(0, slot_count - 1, LANES):
        left = load(sums, start + 1)
        square, product = score_terms(
            convert(left >> 32, np.int32), convert(left, np.int32), scoring
        )
        found = consider(
            found, lane_numbers() + start, left != load(sums, start), square, product, scoring
        )
    return found
