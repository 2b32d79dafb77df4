"""Slots for the distinct values of one column in a node, in ascending order and without sorting."""

from typing import NamedTuple

import numpy as np

from econforest._simd import (
    LANES,
    as_bits,
    count_bits,
    gather,
    kernel,
    load,
    lowest_bit,
    padded,
    splat,
    store,
    where,
)

_LARGEST_COUNTED = 48  # up to here, comparing all pairs in vectors is quickest
_SLOTS_PER_ROW = 2  # the most slots, empty ones included, that a node is given


class Groups(NamedTuple):
    """`slots` is the result. The bit sets, of ranks and of their words, are zero between uses."""

    slots: np.ndarray
    ranks: np.ndarray
    rank_bits: np.ndarray
    word_bits: np.ndarray
    ranks_before: np.ndarray


def most_slots(size: int) -> int:
    """The room that an array indexed by slot needs."""
    return _SLOTS_PER_ROW * size


def allocate_groups(size: int, most_levels: int) -> Groups:
    """Make room for a root of this size."""
    words = most_levels // 64 + 1
    return Groups(
        slots=padded(size, np.int32),
        ranks=padded(size, np.int32),
        rank_bits=np.zeros(words, np.int64),
        word_bits=np.zeros(words // 64 + 1, np.int64),
        ranks_before=np.zeros(words, np.int32),
    )


@kernel(allocates=False, inner=True)
def assign_slots(
    groups: Groups, column: np.ndarray, level_count: int, rows: np.ndarray, size: int
) -> int:
    """Give each place in the list the slot of its rank; return the number of slots."""
    if level_count <= _SLOTS_PER_ROW * size:
        slots = groups.slots
        for i in range(size):
            slots[i] = column[rows[i]]
        return level_count
    if size <= _LARGEST_COUNTED:
        _count_smaller(groups, column, rows, size)
        return size
    return _compress_ranks(groups, column, level_count, rows, size)


@kernel(allocates=False, inner=True)
def _count_smaller(groups: Groups, column: np.ndarray, rows: np.ndarray, size: int) -> None:
    ranks, zero = groups.ranks, splat(np.int32(0))
    for start in range(0, size, LANES):
        store(ranks, start, gather(column, load(rows, start)))
    for start in range(0, size, LANES):
        own, smaller = load(ranks, start), zero
        for i in range(size):
            smaller = smaller - where(own > ranks[i], zero - 1, zero)
        store(groups.slots, start, smaller)


@kernel(allocates=False, inner=True)
def _compress_ranks(
    groups: Groups, column: np.ndarray, level_count: int, rows: np.ndarray, size: int
) -> int:
    slots, ranks, bits, before = groups.slots, groups.ranks, groups.rank_bits, groups.ranks_before
    for i in range(size):
        rank = column[rows[i]]
        ranks[i] = rank
        bits[rank >> 6] |= 1 << (rank & 63)
    word_count, distinct = (level_count + 63) >> 6, 0
    sparse = word_count > 4 * size
    if sparse:
        distinct = _count_used_words(groups, word_count, size)
    else:
        for word in range(word_count):
            before[word] = distinct
            distinct += count_bits(bits[word])
    for i in range(size):
        rank = ranks[i]
        slots[i] = before[rank >> 6] + count_bits(bits[rank >> 6] & ~(-1 << (rank & 63)))
    if sparse:
        for i in range(size):
            bits[ranks[i] >> 6] = 0
    else:
        for word in range(word_count):
            bits[word] = 0
    return distinct


@kernel(allocates=False, inner=True)
def _count_used_words(groups: Groups, word_count: int, size: int) -> int:
    """Fill `ranks_before` for a node too small to be worth a look at every word."""
    used, distinct = groups.word_bits, 0
    for i in range(size):
        word = groups.ranks[i] >> 6
        used[word >> 6] |= 1 << (word & 63)
    for block in range((word_count + 63) >> 6):
        remaining, used[block] = used[block], 0
        while remaining:
            word = (block << 6) + lowest_bit(remaining)
            groups.ranks_before[word] = distinct
            distinct += count_bits(groups.rank_bits[word])
            remaining &= remaining - 1
    return distinct


@kernel(allocates=False, inner=True)
def find_first(values: np.ndarray, wanted: float) -> int:
    """Find the first place of a value that is known to be there."""
    start = 0
    while True:
        matches = as_bits(load(values, start) == wanted)
        if matches:
            return start + lowest_bit(matches)
        start += LANES
