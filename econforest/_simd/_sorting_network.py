"""Sorting every lane of a run of vectors at once, by Batcher's odd-even merge network.

Blocks of eight vectors are sorted in registers. The same network then orders the blocks, with
the merge of two blocks in the place of a comparison.
"""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from econforest._simd._kernel import LANES, kernel
from econforest._simd._lanes import emit_choice, emit_load, emit_store, emitting, splat, store
from econforest._simd._references import skip

LONGEST_SORT = 1024
BLOCK = 8
_LAST_KEY = 2**31 - 1

Comparisons = Iterator[tuple[int, int]]


class Network(NamedTuple):
    """The merges for k blocks are the pairs from `start[k]` up to `start[k + 1]`."""

    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def _merging(places: range) -> Comparisons:
    if len(places) == 2:
        yield places[0], places[1]
    else:
        yield from _merging(places[::2])
        yield from _merging(places[1::2])
        yield from zip(places[1::2], places[2::2], strict=False)


def _sorting(places: range) -> Comparisons:
    if len(places) > 1:
        yield from _sorting(places[: len(places) // 2])
        yield from _sorting(places[len(places) // 2 :])
        yield from _merging(places)


@functools.cache
def block_network() -> Network:
    """Tabulate the merges for each number of blocks, by cutting the largest network short."""
    most = LONGEST_SORT // BLOCK
    pairs = np.array(list(_sorting(range(most))), np.int16)
    networks = [pairs[pairs[:, 1] < count] for count in range(most + 1)]
    lower, upper = np.concatenate(networks).T.copy()
    return Network(np.cumsum([0, *map(len, networks)]), lower, upper)


def _emit_network(comparisons: Comparisons, builder: ir.IRBuilder, *blocks: Any) -> None:
    places = [(block, ir.IntType(64)(row * LANES)) for block in blocks for row in range(BLOCK)]
    vectors = [emit_load(builder, *place) for place in places]
    for low, high in comparisons:
        pair = vectors[low], vectors[high]
        vectors[low], vectors[high] = (emit_choice(builder, symbol, *pair) for symbol in "<>")
    for place, vector in zip(places, vectors, strict=True):
        emit_store(builder, *place, vector)


@intrinsic
def _sort_block(typing: object, block: types.Type) -> Any:
    return types.none(block), emitting(lambda *given: _emit_network(_sorting(range(BLOCK)), *given))


@intrinsic
def _merge_blocks(typing: object, lower: types.Type, upper: types.Type) -> Any:
    both = range(2 * BLOCK)
    return types.none(lower, upper), emitting(lambda *given: _emit_network(_merging(both), *given))


@kernel(allocates=False, inner=True)
def sort_lanes(keys: np.ndarray, count: int, network: Network) -> None:
    """Sort `count` vectors of 32-bit keys within each lane; `BLOCK` more are overwritten."""
    for padding in range(BLOCK):
        store(keys, (count + padding) * LANES, splat(np.int32(_LAST_KEY)))
    blocks, block_size = (count + BLOCK - 1) // BLOCK, BLOCK * LANES
    for block in range(blocks):
        _sort_block(skip(keys, block * block_size))
    lower, upper = network.lower, network.upper
    for merge in range(network.start[blocks], network.start[blocks + 1]):
        _merge_blocks(skip(keys, lower[merge] * block_size), skip(keys, upper[merge] * block_size))
