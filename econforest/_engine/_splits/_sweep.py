"""Cheap scores for the large nodes of a group of trees, column by column, with a node in each lane.

All nodes order a column's rows alike. So a whole vector of payloads goes to the cell of a row's
rank at once, where a node on its own must place them one by one. A job is one node's candidate.
"""

import math
from typing import NamedTuple

import numpy as np

from econforest._engine._core import COPY_BITS, RankedColumns
from econforest._engine._splits._scores import (
    LARGEST_NODE,
    RUN_LEVELS,
    Scores,
    Scoring,
    allocate_scores,
    error_margin,
    is_moderate,
    keep_survivors,
    lowest_winning_score,
    round_lanes,
    scale_for_sums,
    score_levels,
    scoring_of,
)
from econforest._simd import (
    LANES,
    Vector,
    add_transposed,
    convert,
    gather,
    kernel,
    lane,
    largest,
    load,
    maximum,
    padded,
    skip,
    splat,
    store,
    sum_lanes,
)

_LEAST_SHARE = 0.4  # of the rows: a node costs the sweep the same however few it holds
_LEAST_FILL = 0.5  # of the lanes
_NO_JOB = -1


class Sweep(NamedTuple):
    """Scratch arrays by row, by tree, by job and by column; then the forest's own figures."""

    y: np.ndarray
    deviations: np.ndarray
    cell_of_row: np.ndarray
    cells: np.ndarray
    """Zero between uses."""
    payloads: np.ndarray
    """For each tree, a whole number of vectors by row."""
    waiting: np.ndarray
    scoring: Scoring
    margin: np.ndarray
    bar: np.ndarray
    scores: Scores
    job_column: np.ndarray
    job_tree: np.ndarray
    next_job: np.ndarray
    """The next with the same column."""
    first_job: np.ndarray
    jobs_in_lanes: np.ndarray
    smallest_node: int = 2**31
    fewest_trees: int = 0
    row_count: int = 0
    column_count: int = 0
    candidate_count: int = 0
    copy_bits: int = 0


def allocate_sweep(
    row_count: int, column_count: int, candidate_count: int, tree_count: int
) -> Sweep:
    """Make room for a group of trees. The sweep takes no node until `plan_sweep` says so."""
    job_count = tree_count * candidate_count
    return Sweep(
        y=padded(row_count, np.float64),
        deviations=padded(row_count, np.float64),
        cell_of_row=padded(row_count, np.int32),
        cells=padded((row_count + RUN_LEVELS) * LANES, np.int32),
        payloads=padded(tree_count * (row_count + LANES), np.int32),
        waiting=np.zeros(tree_count, np.int8),
        scoring=Scoring(*np.empty((2, tree_count), np.float32)),
        margin=np.empty(tree_count, np.float32),
        bar=np.empty(tree_count, np.float32),
        scores=allocate_scores(job_count),
        job_column=np.empty(job_count, np.int32),
        job_tree=np.empty(job_count, np.int32),
        next_job=np.empty(job_count, np.int32),
        first_job=np.full(column_count, _NO_JOB, np.int32),
        jobs_in_lanes=padded(0, np.int32),
    )


def plan_sweep(
    sweep: Sweep, row_count: int, size: int, column_count: int, candidate_count: int
) -> Sweep:
    """Open the sweep to the nodes for which it pays, in trees with roots of this size."""
    if max(row_count, size) > LARGEST_NODE:
        return sweep
    return sweep._replace(
        smallest_node=math.ceil(_LEAST_SHARE * row_count),
        fewest_trees=math.ceil(_LEAST_FILL * LANES * column_count / candidate_count),
        row_count=row_count,
        column_count=column_count,
        candidate_count=candidate_count,
        copy_bits=size.bit_length(),
    )


@kernel(allocates=False, inner=True)
def load_responses(sweep: Sweep, y: np.ndarray) -> None:
    """Copy the responses to where a last vector can run past them."""
    for row in range(sweep.row_count):
        sweep.y[row] = y[row]
    store(sweep.y, sweep.row_count, splat(0.0))


@kernel(allocates=False, inner=True)
def _payloads_start(sweep: Sweep, tree: Vector) -> Vector:
    return tree * ((sweep.row_count + LANES - 1) & -LANES)


@kernel(allocates=False, inner=True)
def enter_node(
    sweep: Sweep, tree: int, items: np.ndarray, size: int, least_child: int, drawn: np.ndarray
) -> bool:
    """Make a node wait for the next sweep, unless its responses are too extreme to be rounded."""
    payloads = skip(sweep.payloads, _payloads_start(sweep, tree))
    for start in range(0, sweep.row_count, LANES):
        store(payloads, start, splat(np.int32(0)))
    for i in range(size):
        payloads[items[i] >> COPY_BITS] += 1
    mean, spread, mass = _weigh(sweep, payloads, size)
    magnitude = abs(mean) + spread
    if not is_moderate(spread, magnitude):
        return False
    deviations, copy_bits, total = sweep.deviations, sweep.copy_bits, splat(np.int32(0))
    scale = scale_for_sums(mass, magnitude, size, copy_bits)
    for start in range(0, sweep.row_count, LANES):
        payload = (round_lanes(load(deviations, start) * scale) << copy_bits) + load(
            payloads, start
        )
        store(payloads, start, payload)
        total = total + payload
    sweep.scoring.size[tree], sweep.scoring.least_product[tree] = scoring_of(size, least_child)
    sweep.margin[tree] = error_margin(size, sum_lanes(total), 1 << copy_bits, magnitude * scale)
    sweep.waiting[tree], sweep.bar[tree] = 1, 0.0
    _enlist(sweep, tree, drawn)
    return True


@kernel(allocates=False, inner=True)
def _weigh(sweep: Sweep, copies: np.ndarray, size: int) -> tuple[float, float, float]:
    """Return a node's mean, and the largest and the sum of its rows' absolute deviations."""
    y, deviations = sweep.y, sweep.deviations
    total = spread = mass = splat(0.0)
    for start in range(0, sweep.row_count, LANES):
        total = total + convert(load(copies, start), np.float64) * load(y, start)
    mean = sum_lanes(total) / size
    for start in range(0, sweep.row_count, LANES):
        deviation = convert(load(copies, start), np.float64) * (load(y, start) - mean)
        store(deviations, start, deviation)
        distance = maximum(deviation, 0.0 - deviation)
        spread, mass = maximum(spread, distance), mass + distance
    return mean, largest(spread), sum_lanes(mass)


@kernel(allocates=False, inner=True)
def _enlist(sweep: Sweep, tree: int, drawn: np.ndarray) -> None:
    for candidate in range(sweep.candidate_count):
        job, column = tree * sweep.candidate_count + candidate, drawn[candidate]
        sweep.job_tree[job], sweep.job_column[job] = tree, column
        sweep.next_job[job], sweep.first_job[column] = sweep.first_job[column], job


@kernel(allocates=False, inner=True)
def sweep_columns(sweep: Sweep, columns: RankedColumns, tree_count: int) -> int:
    """Score the candidates of the nodes that wait; return the number of those nodes."""
    for column in range(sweep.column_count):
        job, sweep.first_job[column] = sweep.first_job[column], _NO_JOB
        ranks, cell_of_row = columns.by_column[column], sweep.cell_of_row
        for row in range(sweep.row_count if job != _NO_JOB else 0):
            cell_of_row[row] = ranks[row] * LANES
        while job != _NO_JOB:
            last = job
            for k in range(LANES):  # spare lanes repeat the last job
                if job != _NO_JOB:
                    last, job = job, sweep.next_job[job]
                sweep.jobs_in_lanes[k] = last
            _sweep_jobs(sweep, columns.level_count[column])
    served = 0
    for tree in range(tree_count):
        served += sweep.waiting[tree]
    return served


@kernel(allocates=False, inner=True)
def _sweep_jobs(sweep: Sweep, level_count: int) -> None:
    trees, by_tree = gather(sweep.job_tree, load(sweep.jobs_in_lanes, 0)), sweep.scoring
    _place_payloads(sweep, trees)
    scoring = Scoring(gather(by_tree.size, trees), gather(by_tree.least_product, trees))
    best, second, best_rank = score_levels(
        sweep.cells, level_count, sweep.copy_bits, scoring, gather(sweep.bar, trees)
    )
    scores = sweep.scores
    for k in range(LANES):
        job, tree = sweep.jobs_in_lanes[k], lane(trees, k)
        scores.best[job], scores.second[job] = lane(best, k), lane(second, k)
        scores.best_rank[job] = lane(best_rank, k)
        bar = lowest_winning_score(lane(best, k), sweep.margin[tree])
        sweep.bar[tree] = max(sweep.bar[tree], bar)


@kernel(allocates=False, inner=True)
def _place_payloads(sweep: Sweep, trees: Vector) -> None:
    cells, cell_of_row, payloads = sweep.cells, sweep.cell_of_row, sweep.payloads
    starts = _payloads_start(sweep, trees)
    for row in range(0, sweep.row_count, 4):
        add_transposed(cells, skip(cell_of_row, row), skip(payloads, row), starts)


@kernel(allocates=False, inner=True)
def survivors_of(sweep: Sweep, tree: int, drawn: np.ndarray) -> tuple[int, int]:
    """End a node's wait: put the columns that could win in `drawn`, as `keep_survivors` does."""
    count = sweep.candidate_count
    sweep.waiting[tree], first = 0, tree * count
    for candidate in range(count):
        drawn[candidate] = sweep.job_column[first + candidate]
    return keep_survivors(sweep.scores, first, drawn, count, sweep.bar[tree])
