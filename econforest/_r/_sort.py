"""R's quicksort, whose order among tied values fixes randomForest's sums.

It is Singleton's (1969, Algorithm 347 of the ACM), with the moving pivot of Peto's remark (1970).
"""

import numpy as np

from econforest._simd import by_reference, keep_out_of_line, kernel, widen

STACK_SIZE = 128
"""Two ends for each waiting segment. The longer part waits, so there are at most 64."""

_SHORTEST_DIVIDED = 12


def r_order(values: np.ndarray) -> np.ndarray:
    """Give the positions that sort a vector, as ``sort(method = "quick", index.return = TRUE)``."""
    items = np.arange(len(values), dtype=np.int32)
    _sort_array(np.array(values, float), items, np.empty(STACK_SIZE, np.int32))
    return items


@kernel(allocates=False)
def _sort_array(values: np.ndarray, items: np.ndarray, stack: np.ndarray) -> None:
    quicksort(by_reference(values), by_reference(items), len(values), by_reference(stack))


@kernel(allocates=False, inner=True)
def quicksort(values: np.ndarray, items: np.ndarray, count: int, stack: np.ndarray) -> None:
    """Sort `count` values in place, inside a kernel. The items travel with them."""
    keep_out_of_line()
    first, last, stacked, pivot_share = 0, count - 1, 0, 48  # the share is in 128ths
    while True:
        size = last - first + 1
        is_long = size >= _SHORTEST_DIVIDED
        if size > 1 and (is_long or first == 0):
            if size == count or not is_long:
                pivot_share += 5 if pivot_share <= 75 else -28
            left_end, right_start = _divide(values, items, first, last, pivot_share)
            if left_end - first <= last - right_start:
                stack[stacked], stack[stacked + 1], last = right_start, last, left_end
            else:
                stack[stacked], stack[stacked + 1], first = first, left_end, right_start
            stacked += 2
            continue
        _sort_by_insertion(values, items, first, last)
        if not stacked:
            return
        stacked -= 2
        first, last = widen(stack[stacked]), widen(stack[stacked + 1])


@kernel(allocates=False, inner=True)
def _exchange(values: np.ndarray, items: np.ndarray, one: int, other: int) -> None:
    values[one], values[other] = values[other], values[one]
    items[one], items[other] = items[other], items[one]


@kernel(allocates=False, inner=True)
def _divide(
    values: np.ndarray, items: np.ndarray, first: int, last: int, pivot_share: int
) -> tuple[int, int]:
    """Part a segment at the median of three; return the left part's end and the right's start."""
    centre = first + ((last - first) * pivot_share >> 7)
    if values[first] > values[centre]:
        _exchange(values, items, first, centre)
    if values[last] < values[centre]:
        _exchange(values, items, last, centre)
        if values[first] > values[centre]:
            _exchange(values, items, first, centre)
    pivot, low, high = values[centre], first, last
    while True:
        high -= 1
        while values[high] > pivot:
            high -= 1
        low += 1
        while values[low] < pivot:
            low += 1
        if low > high:
            return high, low
        _exchange(values, items, low, high)


@kernel(allocates=False, inner=True)
def _sort_by_insertion(values: np.ndarray, items: np.ndarray, first: int, last: int) -> None:
    for unsorted in range(first + 1, last + 1):
        value, item, place = values[unsorted], items[unsorted], unsorted
        while place > first and values[place - 1] > value:
            values[place], items[place] = values[place - 1], items[place - 1]
            place -= 1
        values[place], items[place] = value, item
