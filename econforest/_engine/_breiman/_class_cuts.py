"""randomForest's Gini scores for one column in a node: cuts of numbers, and sets of levels."""

from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._cuts import MOST_BITS_PER_ROW
from econforest._engine._breiman._draws import Contest, offer
from econforest._engine._breiman._plan import BreimanPlan
from econforest._r import STACK_SIZE, draw_uniform, quicksort, r_order
from econforest._simd import WORD, WORD_BITS, keep_out_of_line, kernel, lowest_bit, multiply_add

_LEAST_WEIGHT = 1e-5
_LEAST_LEFT_WEIGHT = 1e-8
_MOST_ENUMERATED = 10
_RANDOM_PARTITIONS = 512


class ClassSearch(NamedTuple):
    """The data, then scratch arrays by row, by class and by level."""

    X: np.ndarray
    classes: np.ndarray
    row_count: int
    class_count: int
    level_counts: np.ndarray
    fused: bool
    row_at: np.ndarray
    """For each column, the rows in the order of R's sort."""
    place_of: np.ndarray
    row_weights: np.ndarray
    ordered: np.ndarray
    places: np.ndarray
    present: np.ndarray
    """A bit for each place; zero between uses."""
    left: np.ndarray
    right: np.ndarray
    by_level: np.ndarray
    shares: np.ndarray
    levels: np.ndarray
    stack: np.ndarray


class ClassNode(NamedTuple):
    """A node's number of distinct rows, and the sum of its class totals and of their squares."""

    size: int
    weight: float
    squares: float


def allocate_class_search(plan: BreimanPlan, class_count: int) -> ClassSearch:
    """Sort every column once."""
    X = plan.training.X
    row_at = np.array([r_order(column) for column in X.T])
    return ClassSearch(
        X=X,
        classes=plan.training.y.astype(np.int32),
        row_count=len(X),
        class_count=class_count,
        level_counts=plan.level_counts,
        fused=plan.platform.fused,
        row_at=row_at,
        place_of=row_at.argsort(axis=1).astype(np.int32),
        row_weights=np.empty(len(X)),
        ordered=np.empty(len(X), np.int32),
        places=np.empty(len(X)),
        present=np.zeros(len(X) // WORD + 1, np.int64),
        left=np.empty(class_count),
        right=np.empty(class_count),
        by_level=np.empty((WORD, class_count)),
        shares=np.empty(WORD),
        levels=np.empty(WORD, np.int32),
        stack=np.empty(STACK_SIZE, np.int32),
    )


@kernel(allocates=False, inner=True)
def add_up(search: ClassSearch, totals: np.ndarray) -> tuple[float, float]:
    """Give the sum of some class totals, and that of their squares."""
    weight = squares = 0.0
    for number in range(search.class_count):
        weight += totals[number]
        squares = multiply_add(totals[number], totals[number], squares, search.fused)
    return weight, squares


@kernel(allocates=False, inner=True)
def order_rows(search: ClassSearch, rows: np.ndarray, size: int, column: int) -> None:
    """Put a node's rows in `ordered`, as they stand in a column's sort."""
    present, places, filled, word = search.present, search.place_of[column], 0, 0
    if search.row_count > size * MOST_BITS_PER_ROW:
        for i in range(size):
            search.places[i], search.ordered[i] = places[rows[i]], rows[i]
        quicksort(search.places, search.ordered, size, search.stack)
        return
    for i in range(size):
        present[places[rows[i]] >> WORD_BITS] |= 1 << (places[rows[i]] & (WORD - 1))
    while filled < size:
        marks, present[word] = present[word], 0
        while marks:
            search.ordered[filled] = search.row_at[column][word * WORD + lowest_bit(marks)]
            filled, marks = filled + 1, marks & (marks - 1)
        word += 1


@kernel(allocates=False, inner=True)
def search_numbers(
    search: ClassSearch,
    column: int,
    node: ClassNode,
    totals: np.ndarray,
    best: float,
    stream: np.ndarray,
) -> tuple[float, int]:
    """Offer each cut of the ordered rows; return the best score, and a new leader's left size."""
    left, right, ordered, fused = search.left, search.right, search.ordered, search.fused
    for number in range(search.class_count):
        left[number], right[number] = 0.0, totals[number]
    left_squares, left_weight, right_squares, right_weight = 0.0, 0.0, node.squares, node.weight
    contest, left_size = Contest(best, 1), 0
    for i in range(node.size - 1):
        row = ordered[i]
        number, weight = search.classes[row], search.row_weights[row]
        left_squares = multiply_add(weight, 2 * left[number] + weight, left_squares, fused)
        right_squares = multiply_add(weight, weight - 2 * right[number], right_squares, fused)
        left_weight, right_weight = left_weight + weight, right_weight - weight
        left[number], right[number] = left[number] + weight, right[number] - weight
        is_cut = search.X[row][column] < search.X[ordered[i + 1]][column]
        if is_cut and min(left_weight, right_weight) > _LEAST_WEIGHT:
            score = left_squares / left_weight + right_squares / right_weight
            contest, leads = offer(contest, score, stream, True)
            left_size = i + 1 if leads else left_size
    return contest.best, left_size


@kernel(allocates=False, inner=True)
def search_levels(
    search: ClassSearch,
    rows: np.ndarray,
    column: int,
    node: ClassNode,
    totals: np.ndarray,
    best: float,
    stream: np.ndarray,
) -> tuple[float, int]:
    """Try sets of a factor's levels; return the best score, and a new leader's left levels."""
    keep_out_of_line()
    level_count, winner = search.level_counts[column], 0
    if _tabulate(search, rows, node.size, column) < 2:
        return best, winner
    enumerates = level_count <= _MOST_ENUMERATED
    if search.class_count == 2 and not enumerates:
        return _search_by_share(search, level_count, node, totals, best)
    for attempt in range((1 << (level_count - 1)) - 1 if enumerates else _RANDOM_PARTITIONS):
        mask = attempt + 1 if enumerates else 0
        for level in range(0 if enumerates else level_count):
            mask |= (draw_uniform(stream) > 0.5) << level
        score = _score_mask(search, mask, level_count, node, totals)
        if score > best:
            best, winner = score, mask
    return best, winner


@kernel(allocates=False, inner=True)
def _tabulate(search: ClassSearch, rows: np.ndarray, size: int, column: int) -> int:
    """Total the weights by level and class; return the number of levels that have any."""
    for level in range(search.level_counts[column]):
        for number in range(search.class_count):
            search.by_level[level][number] = 0.0
    for i in range(size):
        level = int(search.X[rows[i]][column]) - 1
        search.by_level[level][search.classes[rows[i]]] += search.row_weights[rows[i]]
    count = 0
    for level in range(search.level_counts[column]):
        count += add_up(search, search.by_level[level])[0] > 0
    return count


@kernel(allocates=False, inner=True)
def _score_mask(
    search: ClassSearch, mask: int, level_count: int, node: ClassNode, totals: np.ndarray
) -> float:
    left, right = search.left, search.right
    for number in range(search.class_count):
        left[number] = 0.0
        for level in range(level_count):
            if mask >> level & 1:
                left[number] += search.by_level[level][number]
        right[number] = totals[number] - left[number]
    left_weight, left_squares = add_up(search, left)
    if left_weight <= _LEAST_LEFT_WEIGHT or node.weight - left_weight <= _LEAST_WEIGHT:
        return -np.inf
    return left_squares / left_weight + add_up(search, right)[1] / (node.weight - left_weight)


@kernel(allocates=False, inner=True)
def _search_by_share(
    search: ClassSearch, level_count: int, node: ClassNode, totals: np.ndarray, best: float
) -> tuple[float, int]:
    """With two classes, the best set is a cut among the levels' shares of the first."""
    shares, levels, left, right = search.shares, search.levels, search.left, search.right
    for level in range(level_count):
        weight = add_up(search, search.by_level[level])[0]
        shares[level], levels[level] = search.by_level[level][0] / weight if weight else 0.0, level
    quicksort(shares, levels, level_count, search.stack)
    left[0], left[1], right[0], right[1] = 0.0, 0.0, totals[0], totals[1]
    left_weight, right_weight, winner = 0.0, node.weight, 0
    for i in range(level_count - 1):
        moved = search.by_level[levels[i]]
        left_weight += moved[0] + moved[1]
        right_weight -= moved[0] + moved[1]
        for number in range(2):
            left[number], right[number] = (
                left[number] + moved[number],
                right[number] - moved[number],
            )
        if shares[i] < shares[i + 1] and min(left_weight, right_weight) > _LEAST_WEIGHT:
            score = add_up(search, left)[1] / left_weight + add_up(search, right)[1] / right_weight
            if score > best:
                best, winner = score, 0
                for place in range(i + 1):
                    winner |= (shares[place] < (shares[i] + shares[i + 1]) / 2) << levels[place]
    return best, winner
