"""randomForest's own arithmetic for the cuts of one column in a regression node."""

from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._draws import Contest, offer
from econforest._engine._breiman._plan import BreimanPlan
from econforest._engine._core import RankedColumns
from econforest._r import STACK_SIZE, quicksort
from econforest._simd import (
    LANES,
    WORD,
    WORD_BITS,
    keep_out_of_line,
    kernel,
    lowest_bit,
    padded,
    splat,
    store,
)

NO_COLUMN = -1
MOST_BITS_PER_ROW = 512  # beyond this, scanning a bit for each rank is slower than sorting


class CutSearch(NamedTuple):
    """The data, then scratch arrays by place in the node, by level of a factor, and by rank."""

    columns: RankedColumns
    level_counts: np.ndarray
    uses_ranks: bool
    rows: np.ndarray
    responses: np.ndarray
    values: np.ndarray
    """One column's, as `load_values` gives them. `places` and `ordered` go with them in a sort."""
    places: np.ndarray
    ordered: np.ndarray
    stack: np.ndarray
    level_means: np.ndarray
    level_sizes: np.ndarray
    copies_at: np.ndarray
    """Zero between uses, like `present`."""
    response_at: np.ndarray
    present: np.ndarray


class Gap(NamedTuple):
    """The neighbours in a column's `values` between which a threshold lies."""

    column: int
    low: float
    high: float


def allocate_cut_search(plan: BreimanPlan) -> CutSearch:
    """Make room for a root."""
    size, columns = plan.sample_size, plan.training.columns
    return CutSearch(
        columns=columns,
        level_counts=plan.level_counts,
        uses_ranks=plan.vectorised,
        rows=np.empty(size, np.int32),
        responses=np.empty(size),
        values=padded(size, np.float64),
        places=np.empty(size, np.int32),
        ordered=padded(size, np.float64),
        stack=np.empty(STACK_SIZE, np.int32),
        level_means=np.empty(WORD),
        level_sizes=np.empty(WORD, np.int64),
        copies_at=np.zeros(columns.most_levels, np.int32),
        response_at=np.zeros(columns.most_levels),
        present=np.zeros(columns.most_levels // WORD + 1, np.int64),
    )


@kernel(allocates=False, inner=True)
def load_values(search: CutSearch, column: int, size: int) -> None:
    """Take a column's ranks in list order. A factor's level stands for its mean response."""
    values, means, sizes = search.values, search.level_means, search.level_sizes
    ranks, columns = search.columns.by_column[column], search.columns
    for i in range(size):
        values[i] = ranks[search.rows[i]]
    if not search.level_counts[column]:
        return
    for i in range(size):
        values[i] = columns.levels[columns.level_start[column] + int(values[i])]
    for level in range(search.level_counts[column]):
        means[level], sizes[level] = 0.0, 0
    for i in range(size):
        means[int(values[i]) - 1] += search.responses[i]
        sizes[int(values[i]) - 1] += 1
    for level in range(search.level_counts[column]):
        means[level] /= max(sizes[level], 1)
    for i in range(size):
        values[i] = means[int(values[i]) - 1]


@kernel(allocates=False, inner=True)
def as_number(search: CutSearch, column: int, value: float) -> float:
    """Give the number that one of `values` stands for."""
    if search.level_counts[column]:
        return value
    return search.columns.levels[search.columns.level_start[column] + int(value)]


@kernel(allocates=False, inner=True)
def threshold_in(search: CutSearch, gap: Gap) -> float:
    """Give the middle of a gap, or R's initial 0 if it has no column."""
    if gap.column == NO_COLUMN:
        return 0.0
    return (as_number(search, gap.column, gap.low) + as_number(search, gap.column, gap.high)) / 2


@kernel(allocates=False, inner=True)
def sort_as_r_does(search: CutSearch, column: int, size: int) -> None:
    """Order the node by a column, with tied values in the order of R's quicksort."""
    keep_out_of_line()
    load_values(search, column, size)
    for i in range(size):
        search.places[i] = i
    quicksort(search.values, search.places, size, search.stack)
    for i in range(size):
        search.ordered[i] = search.responses[search.places[i]]


@kernel(allocates=False, inner=True)
def _sort_by_ranks(search: CutSearch, column: int, size: int, last_rank: int) -> bool:
    """Order the node without comparisons. Tell whether that gives R's sums up to `last_rank`.

    It does unless tied values have unequal responses.
    """
    columns, present = search.columns, search.present
    ranks, copies_at, response_at = columns.by_column[column], search.copies_at, search.response_at
    ambiguous = False
    for i in range(size):
        rank, response = ranks[search.rows[i]], search.responses[i]
        ambiguous |= (copies_at[rank] != 0) & (response_at[rank] != response) & (rank <= last_rank)
        copies_at[rank] += 1
        response_at[rank] = response
        present[rank >> WORD_BITS] |= 1 << (rank & (WORD - 1))
    filled = word = 0
    while filled < size:
        marks, present[word] = present[word], 0
        while marks:
            level = word * WORD + lowest_bit(marks)
            for start in range(filled, filled + copies_at[level], LANES):
                store(search.values, start, splat(float(level)))
                store(search.ordered, start, splat(response_at[level]))
            filled += copies_at[level]
            copies_at[level] = 0
            marks &= marks - 1
        word += 1
    return not ambiguous


@kernel(allocates=False, inner=True)
def sort_node(search: CutSearch, column: int, size: int, last_rank: int) -> None:
    """Order the node by a column, so that the sums up to `last_rank` are R's."""
    keep_out_of_line()
    has_ranks = search.uses_ranks and not search.level_counts[column]
    is_dense = search.columns.level_count[column] <= size * MOST_BITS_PER_ROW
    if not (has_ranks and is_dense and _sort_by_ranks(search, column, size, last_rank)):
        sort_as_r_does(search, column, size)


@kernel(allocates=False, inner=True)
def _score(left: float, right: float, left_size: int, size: int, total: float) -> float:
    return (left * left / left_size + right * right / (size - left_size)) - total * total / size


@kernel(allocates=False, inner=True)
def search_cuts(
    search: CutSearch, column: int, size: int, total: float, gap: Gap, stream: np.ndarray
) -> tuple[float, Gap]:
    """Hold the contest of an ordered node's cuts; return its best score, or −1 if it has no cut.

    The gap that comes back is the one given, unless a cut took the lead.
    """
    values, contest, left, right = search.values, Contest(0.0, 1), 0.0, total
    if values[0] >= values[size - 1]:
        return -1.0, gap
    for i in range(size - 1):
        left, right = left + search.ordered[i], right - search.ordered[i]
        if values[i] < values[i + 1]:
            contest, leads = offer(contest, _score(left, right, i + 1, size, total), stream, False)
            if leads:
                gap = Gap(column, values[i], values[i + 1])
    return contest.best, gap


@kernel(allocates=False, inner=True)
def score_cut(
    search: CutSearch, column: int, rank: int, size: int, total: float
) -> tuple[float, Gap]:
    """Give the score and the gap of the one cut above a rank, in an ordered node."""
    left_size, left, right = 0, 0.0, total
    while search.values[left_size] <= rank:
        left, right = left + search.ordered[left_size], right - search.ordered[left_size]
        left_size += 1
    gap = Gap(column, float(rank), search.values[left_size])
    return _score(left, right, left_size, size, total), gap
