"""The columns that a node may split on."""

from typing import NamedTuple

import numpy as np

from econforest._engine._core._generator import (
    as_fractions,
    as_weighted,
    cumulate,
    discard,
    draw_run,
    fill_below,
    next_word,
    temper,
)
from econforest._simd import (
    LANES,
    convert,
    kernel,
    lane_numbers,
    load,
    minimum,
    padded,
    splat,
    store,
)

_BY_SHUFFLE, _BY_REJECTION, _BY_WEIGHT = range(3)


class Candidates(NamedTuple):
    """How columns are drawn, and in `drawn` the current node's."""

    method: int
    mtry: int
    total: int
    """`mtry` and the forced columns."""
    eligible: np.ndarray
    eligible_count: int
    cumulative_weights: np.ndarray
    forced: np.ndarray
    drawn: np.ndarray
    seen: np.ndarray
    others: np.ndarray
    """Places in `eligible`: those just drawn, or that a shuffle exchanges with the first ones."""


def plan_candidates(
    column_count: int, mtry: int, forced: np.ndarray, weights: np.ndarray | None
) -> Candidates:
    """Prepare to draw `mtry` columns besides the forced ones, which must have weight zero."""
    columns = np.arange(column_count)
    if weights is None:
        method = _BY_REJECTION if mtry < column_count // 10 else _BY_SHUFFLE
        columns, cumulative = np.delete(columns, forced) if len(forced) else columns, np.empty(0)
    else:
        method, cumulative = _BY_WEIGHT, cumulate(weights)
    eligible = padded(column_count, np.int32)
    eligible[: len(columns)] = columns
    drawn, seen = padded(column_count, np.int32), np.zeros(column_count, np.int8)
    total = mtry + len(forced)
    return Candidates(
        method,
        mtry,
        total,
        eligible,
        len(columns),
        cumulative,
        forced,
        drawn,
        seen,
        padded(mtry, np.int32),
    )


@kernel(allocates=False, inner=True)
def draw_candidates(candidates: Candidates, generator: np.ndarray) -> None:
    """Draw a node's columns."""
    if candidates.method == _BY_SHUFFLE:
        _draw_by_shuffle(candidates, generator)
    else:
        _draw_by_rejection(candidates, generator)
    for i in range(candidates.mtry, candidates.total):
        candidates.drawn[i] = candidates.forced[i - candidates.mtry]


@kernel(allocates=False, inner=True)
def pass_over_candidates(candidates: Candidates, generator: np.ndarray) -> None:
    """Use up the random numbers that ranger draws for a node that needs no columns."""
    if candidates.method == _BY_SHUFFLE:
        discard(generator, candidates.mtry)
    else:
        _draw_by_rejection(candidates, generator)


@kernel(allocates=False, inner=True)
def _draw_by_shuffle(candidates: Candidates, generator: np.ndarray) -> None:
    drawn, eligible, choices = candidates.drawn, candidates.eligible, candidates.eligible_count
    for start in range(0, choices, LANES):
        store(drawn, start, load(eligible, start))
    mtry, others, done = candidates.mtry, candidates.others, 0
    while done < mtry:
        words, count = draw_run(generator, mtry - done)
        for start in range(0, count, LANES):
            place = convert(lane_numbers() + (done + start), np.float64)
            other = convert(
                place + as_fractions(temper(load(words, start))) * (choices - place), np.int32
            )
            store(others, done + start, minimum(other, splat(np.int32(choices - 1))))
        done += count
    for i in range(mtry):
        other = others[i]
        drawn[i], drawn[other] = drawn[other], drawn[i]


@kernel(allocates=False, inner=True)
def _draw_by_rejection(candidates: Candidates, generator: np.ndarray) -> None:
    drawn, eligible, seen = candidates.drawn, candidates.eligible, candidates.seen
    choices, others, done = candidates.eligible_count, candidates.others, 0
    while done < candidates.mtry:
        count = candidates.mtry - done
        if candidates.method == _BY_WEIGHT:
            for i in range(count):
                others[i] = as_weighted(
                    next_word(generator), candidates.cumulative_weights, choices
                )
        else:
            fill_below(generator, choices, others, count)
        for i in range(count):
            column = drawn[done] = eligible[others[i]]
            done, seen[column] = done + 1 - seen[column], 1
    for i in range(done):
        seen[drawn[i]] = 0


@kernel(allocates=False, inner=True)
def fill_last_vector(drawn: np.ndarray, count: int) -> None:
    """Repeat the first column in the spare lanes, where it can win nothing new."""
    first = drawn[0]
    for spare in range(LANES):
        drawn[count + spare] = first
