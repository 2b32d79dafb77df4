"""randomForest's draws: from a pool, in a shuffle, among tied scores, and of a tree's rows."""

from typing import NamedTuple

import numpy as np

from econforest._r import draw_place, draw_uniform, skip_uniforms
from econforest._simd import kernel, skip


class Contest(NamedTuple):
    """The best score so far, and the counter against which a tie is drawn."""

    best: float
    counter: int


class RowSampler(NamedTuple):
    """How each tree gets its rows, stratum by stratum. A plain sample has one stratum."""

    members: np.ndarray
    """The rows, ordered by stratum."""
    stratum_start: np.ndarray
    draw_counts: np.ndarray
    stratum_count: int
    replace: bool
    stratified: bool
    weighted: bool
    weights: np.ndarray
    """By place in `members`. Stratified samples rescale them each time."""
    chances: np.ndarray
    cumulated: np.ndarray
    pool: np.ndarray


def plan_rows(
    row_count: int,
    draw_counts: np.ndarray,
    replace: bool,
    weights: np.ndarray | None,
    strata: np.ndarray | None,
) -> RowSampler:
    """Describe a sample. `strata` numbers each row's stratum from 0, and `weights` add up to 1."""
    groups = np.zeros(row_count, np.int64) if strata is None else strata
    members = np.argsort(groups, kind="stable").astype(np.int32)
    return RowSampler(
        members=members,
        stratum_start=np.append(0, np.bincount(groups).cumsum()).astype(np.int64),
        draw_counts=np.array(draw_counts, np.int64),
        stratum_count=len(draw_counts),
        replace=replace,
        stratified=strata is not None,
        weighted=weights is not None,
        weights=np.empty(0) if weights is None else weights[members],
        chances=np.empty(row_count),
        cumulated=np.empty(row_count),
        pool=np.empty(row_count, np.int32),
    )


@kernel(allocates=False, inner=True)
def offer(
    contest: Contest, score: float, stream: np.ndarray, single_precision: bool
) -> tuple[Contest, bool]:
    """Enter a score; return the contest and whether the score now leads it."""
    if score > contest.best:
        skip_uniforms(stream, 1)  # R draws for a record too, and ignores the draw
        return Contest(score, 2), True
    if score != contest.best:
        return contest, False
    chance = 1 / (contest.counter + 1)
    if single_precision:
        chance = float(np.float32(chance))
    return Contest(score, contest.counter + 1), draw_uniform(stream) < chance


@kernel(allocates=False, inner=True)
def fill_pool(pool: np.ndarray, size: int) -> None:
    """Start a pool of the numbers below `size`."""
    for i in range(size):
        pool[i] = i


@kernel(allocates=False, inner=True)
def draw_from_pool(pool: np.ndarray, size: int, stream: np.ndarray) -> int:
    """Take one of the `size` items that are left."""
    place = draw_place(stream, size)
    item, pool[place] = pool[place], pool[size - 1]
    return item


@kernel(allocates=False, inner=True)
def shuffle_backwards(items: np.ndarray, count: int, stream: np.ndarray) -> None:
    """Exchange each item, from the last on, with one that does not follow it."""
    for size in range(count, 0, -1):
        place = draw_place(stream, size)
        items[size - 1], items[place] = items[place], items[size - 1]


@kernel(allocates=False, inner=True)
def draw_rows(sampler: RowSampler, rows: np.ndarray, stream: np.ndarray) -> int:
    """List a tree's rows in the order of the draws; return their number."""
    drawn = 0
    for stratum in range(sampler.stratum_count):
        start = sampler.stratum_start[stratum]
        size = sampler.stratum_start[stratum + 1] - start
        if sampler.weighted:
            _load_chances(sampler, skip(sampler.weights, start), size)
        elif not sampler.replace:
            fill_pool(sampler.pool, size)
        for draw in range(sampler.draw_counts[stratum]):
            if sampler.weighted:
                place = _draw_by_weight(sampler, size, stream)
            elif sampler.replace:
                place = draw_place(stream, size)
            else:
                place = draw_from_pool(sampler.pool, size - draw, stream)
            rows[drawn] = sampler.members[start + place]
            drawn += 1
    return drawn


@kernel(allocates=False, inner=True)
def _load_chances(sampler: RowSampler, weights: np.ndarray, size: int) -> None:
    if sampler.stratified:
        total = 0.0
        for i in range(size):
            total += weights[i]
        for i in range(size):
            weights[i] /= total
    for i in range(size):
        sampler.chances[i] = weights[i]
    _rescale(sampler, size, 1.0)


@kernel(allocates=False, inner=True)
def _rescale(sampler: RowSampler, size: int, divisor: float) -> None:
    total = 0.0
    for i in range(size):
        sampler.chances[i] /= divisor
        total += sampler.chances[i]
        sampler.cumulated[i] = total


@kernel(allocates=False, inner=True)
def _draw_by_weight(sampler: RowSampler, size: int, stream: np.ndarray) -> int:
    uniform, low, high = draw_uniform(stream), 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        if sampler.cumulated[middle] > uniform:
            high = middle
        else:
            low = middle + 1
    if not sampler.replace:
        taken, sampler.chances[low] = sampler.chances[low], 0.0
        _rescale(sampler, size, 1 - taken)
    return low
