"""The rows of each tree: an ordered list, whose order fixes every later sum.

An item of the list is `row << COPY_BITS | copies`. Every fourth copy of a row stands for itself
and up to three more, and the others for none, so that the filter can pass over them.
"""

from typing import NamedTuple

import numpy as np

from econforest._engine._core._generator import (
    GENERATOR_SIZE,
    as_weighted,
    fill_below,
    next_word,
    shuffle,
)
from econforest._simd import LANES, by_reference, kernel

COPY_BITS = 3
COPY_MASK = 2**COPY_BITS - 1
MOST_ROWS = 2 ** (31 - COPY_BITS) - 1
_MOST_COPIES = 4


class Samples(NamedTuple):
    """A batch of trees' samples, one row for each tree."""

    generators: np.ndarray
    items: np.ndarray
    sizes: np.ndarray
    inbag: np.ndarray
    """How often each training row is in the list."""


def draw_samples(
    generators: np.ndarray,
    row_count: int,
    size: int,
    replace: bool,
    cumulative_weights: np.ndarray | None,
) -> Samples:
    """Draw `size` rows for each generator.

    Without replacement or weights, the rest of the shuffle stays behind the sample.
    """
    samples = _allocate(generators, row_count, np.full(len(generators), size))
    if cumulative_weights is not None:
        _draw_by_weight(samples, cumulative_weights, replace)
    elif replace:
        _draw_evenly(samples, row_count)
    else:
        _shuffle_all_rows(samples, row_count, np.empty((1, GENERATOR_SIZE), np.uint64))
    return _packed(samples)


def samples_from_counts(generators: np.ndarray, inbag: np.ndarray) -> Samples:
    """List each row as often as `inbag` says, in shuffled order."""
    samples = _allocate(generators, inbag.shape[1], inbag.sum(axis=1))
    _shuffle_counted_rows(samples, np.ascontiguousarray(inbag, np.int32))
    return _packed(samples)


def without_rows(samples: Samples, unwanted: np.ndarray) -> Samples:
    """Strike the rows marked in `unwanted[tree]` off each list."""
    for tree in np.flatnonzero(unwanted.any(axis=1)):
        items = samples.items[tree, : samples.sizes[tree]]
        kept = items[~unwanted[tree, items >> COPY_BITS]]
        samples.items[tree, : len(kept)], samples.sizes[tree] = kept, len(kept)
    samples.inbag[unwanted] = 0
    return samples


def _allocate(generators: np.ndarray, row_count: int, sizes: np.ndarray) -> Samples:
    items = np.empty((len(generators), max(sizes.max(), row_count) + LANES), np.int32)
    inbag = np.zeros((len(generators), row_count), np.int32)
    return Samples(generators, items, sizes.astype(np.int64), inbag)


def _packed(samples: Samples) -> Samples:
    _pack(samples, np.empty((1, samples.items.shape[1]), np.int32))
    return samples


@kernel(allocates=False)
def _draw_evenly(samples: Samples, row_count: int) -> None:
    batch = by_reference(samples)
    for tree in range(len(samples.sizes)):
        fill_below(batch.generators[tree], row_count, batch.items[tree], batch.sizes[tree])


@kernel(allocates=False)
def _draw_by_weight(samples: Samples, cumulative: np.ndarray, replace: bool) -> None:
    batch, table = by_reference(samples), by_reference(cumulative)
    for tree in range(len(samples.sizes)):
        rows, taken, count = batch.items[tree], batch.inbag[tree], 0
        while count < batch.sizes[tree]:
            row = as_weighted(next_word(batch.generators[tree]), table, len(cumulative))
            if replace or not taken[row]:
                rows[count], taken[row] = row, 1
                count += 1
        for i in range(count):
            taken[rows[i]] = 0


@kernel(allocates=False)
def _shuffle_all_rows(samples: Samples, row_count: int, scratch: np.ndarray) -> None:
    batch, copy = by_reference(samples), by_reference(scratch)[0]
    for tree in range(len(samples.sizes)):
        # ranger shuffles with a copy, which leaves the tree's generator where it was.
        for i in range(GENERATOR_SIZE):
            copy[i] = batch.generators[tree][i]
        for row in range(row_count):
            batch.items[tree][row] = row
        shuffle(copy, batch.items[tree], row_count)


@kernel(allocates=False)
def _shuffle_counted_rows(samples: Samples, inbag: np.ndarray) -> None:
    batch = by_reference(samples)
    for tree in range(len(samples.sizes)):
        rows, count = batch.items[tree], 0
        for row in range(inbag.shape[1]):
            for _ in range(inbag[tree, row]):
                rows[count] = row
                count += 1
        shuffle(batch.generators[tree], rows, count)


@kernel(allocates=False)
def _pack(samples: Samples, scratch: np.ndarray) -> None:
    """Count the listed rows, and turn them into items."""
    batch, earlier_copies = by_reference(samples), by_reference(scratch)[0]
    for tree in range(len(samples.sizes)):
        items, inbag, size = batch.items[tree], batch.inbag[tree], batch.sizes[tree]
        for i in range(size):
            earlier_copies[i] = inbag[items[i]]
            inbag[items[i]] += 1
        for i in range(size):
            row, earlier = items[i], earlier_copies[i]
            copies = min(inbag[row] - earlier, _MOST_COPIES) * (earlier & (_MOST_COPIES - 1) == 0)
            items[i] = (row << COPY_BITS) | copies
