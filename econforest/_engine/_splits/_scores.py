"""A cheap score for every cut, with a bounded error, to rule out columns that cannot win.

The responses are centred and rounded to integers, whose sums are exact in any order. A payload
holds such an integer above the number of copies that it stands for. docs/engine.md derives the
bound.
"""

import math
from typing import NamedTuple

import numpy as np

from econforest._simd import (
    LANES,
    Vector,
    as_bits,
    convert,
    kernel,
    load,
    lowest_bit,
    maximum,
    minimum,
    padded,
    skip,
    splat,
    store,
    where,
    widen,
)

LARGEST_NODE = 4095  # products of sizes stay exact in single precision
UNDECIDED = -1
RUN_LEVELS = 8

_ROUNDING = 0.51
_UNIT_ROUNDOFF = 2.0**-53


class Scoring(NamedTuple):
    """What turns a left child's size and rounded sum into a score: one number, or one a lane."""

    size: Vector
    least_product: Vector


class Scores(NamedTuple):
    """For each candidate column, its two highest scores and the rank of its best cut."""

    best: np.ndarray
    second: np.ndarray
    best_rank: np.ndarray


def allocate_scores(count: int) -> Scores:
    """Make room for this many candidates."""
    return Scores(padded(count, np.float32), padded(count, np.float32), padded(count, np.int32))


@kernel(allocates=False, inner=True)
def is_moderate(spread: float, magnitude: float) -> bool:
    """Tell whether the squares of the responses neither vanish nor overflow."""
    return spread > 1e-100 and magnitude < 1e100


@kernel(allocates=False, inner=True)
def scale_for_sums(mass: float, magnitude: float, size: int, copy_bits: int) -> float:
    """Scale deviations whose absolute values add up to `mass`, so that any sum fits a payload."""
    # Half of them lie on each side of the mean, but for the error of its computation.
    largest_sum = mass / 2 + 2 * _UNIT_ROUNDOFF * size * size * magnitude
    return ((1 << (31 - copy_bits)) - size - 2) / largest_sum


@kernel(allocates=False, inner=True)
def round_lanes(scaled: Vector) -> Vector:
    """Round to the nearest integers."""
    return convert(scaled + where(scaled < 0.0, splat(-0.5), splat(0.5)), np.int32)


@kernel(allocates=False, inner=True)
def scoring_of(size: int, least_child: int) -> Scoring:
    """Describe one node."""
    return Scoring(np.float32(size), np.float32(least_child * (size - least_child)))


@kernel(allocates=False, inner=True)
def error_margin(size: int, total: int, step: int, scaled_magnitude: float) -> np.float32:
    """Bound how far the root of the winner's score can lie below that of the highest score.

    The responses were rounded to multiples of `step`, and then add up to `total`.
    """
    root = math.sqrt(size)
    package_error = math.sqrt(32 * _UNIT_ROUNDOFF) * root * scaled_magnitude * step
    return np.float32(2 * (_ROUNDING * step + abs(total) / root) + package_error)


@kernel(allocates=False, inner=True)
def score_levels(
    cells: np.ndarray, level_count: int, copy_bits: int, scoring: Scoring, bar: Vector
) -> tuple[Vector, Vector, Vector]:
    """Pass over the payloads' sums by level, and clear them. Cuts below `bar` may be left out.

    No cut in a run of levels beats its largest sum over the smaller product at its two ends.
    """
    end = zero = splat(np.int32(0))
    found, below_bar = nothing_found(), splat(np.float32(1 - 1e-6)) * bar
    copy_mask, product_before = (1 << copy_bits) - 1, splat(np.float32(0))
    admissible = product_before + scoring.least_product
    for first in range(0, level_count, RUN_LEVELS):
        left, lowest, highest, run = end, zero, zero, skip(cells, first * LANES)
        for step in range(RUN_LEVELS):
            end = end + load(run, step * LANES)
            lowest, highest = minimum(lowest, end), maximum(highest, end)
        square, product = score_terms(maximum(highest, zero - lowest), end & copy_mask, scoring)
        least, product_before = minimum(product, product_before), product
        if as_bits(square > maximum(least, admissible) * below_bar):
            for step in range(RUN_LEVELS):
                cell, rank = load(run, step * LANES), splat(np.int32(first + step))
                left = left + cell
                square, product = score_terms(left, left & copy_mask, scoring)
                found = consider(found, rank, cell != 0, square, product, scoring)
        for step in range(RUN_LEVELS):
            store(run, step * LANES, zero)
    return found


@kernel(allocates=False, inner=True)
def nothing_found() -> tuple[Vector, Vector, Vector]:
    """Start each lane's best score, second-best score and best rank."""
    return splat(np.float32(0)), splat(np.float32(0)), splat(np.int32(0))


@kernel(allocates=False, inner=True)
def score_terms(left: Vector, size: Vector, scoring: Scoring) -> tuple[Vector, Vector]:
    """Give the numerator and the denominator of the score of a left child's sum and size."""
    left_size = convert(size, np.float32)
    excess = convert(left, np.float32)
    return excess * excess, left_size * (scoring.size - left_size)


@kernel(allocates=False, inner=True)
def consider(
    found: tuple[Vector, Vector, Vector],
    rank: Vector,
    is_cut: Vector,
    square: Vector,
    product: Vector,
    scoring: Scoring,
) -> tuple[Vector, Vector, Vector]:
    """Update each lane's best score, second-best score and best rank with one more cut."""
    best, second, best_rank = found
    admissible = is_cut & (product >= scoring.least_product)
    score = where(admissible, square / product, splat(np.float32(0)))
    second = maximum(second, minimum(best, score))
    return maximum(score, best), second, where(score > best, rank, best_rank)


@kernel(allocates=False, inner=True)
def lowest_winning_score(highest: np.float32, margin: np.float32) -> np.float32:
    """Bound from below the score of the cut that ranger would choose."""
    root = max(np.sqrt(highest) * np.float32(1 - 4e-6) - margin, np.float32(0))
    return root * root


@kernel(allocates=False, inner=True)
def keep_survivors(
    scores: Scores, start: int, drawn: np.ndarray, count: int, bar: np.float32
) -> tuple[int, int]:
    """Move the columns whose scores, from `start` on, reach the bar to the front of `drawn`.

    Return their number and, if only one cut does, its rank.
    """
    kept = last = 0
    for first in range(0, count, LANES):
        passing = as_bits(load(scores.best, start + first) >= bar)
        passing &= (1 << min(count - first, LANES)) - 1
        while passing:
            last = first + lowest_bit(passing)
            drawn[kept] = drawn[last]
            kept += 1
            passing &= passing - 1
    decided = kept == 1 and scores.second[start + last] < bar
    return kept, widen(scores.best_rank[start + last]) if decided else UNDECIDED
