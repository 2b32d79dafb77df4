"""The orders in which columns join a coalition, and the Shapley values that they give."""

import functools
import math

import numpy as np

from econforest._r import RStream

MOST_ENUMERATED = 8


def choose_orders(width: int, count: int, stream: RStream) -> np.ndarray:
    """Pass through every coalition of a few columns; else draw orders, each also reversed."""
    if width <= MOST_ENUMERATED:
        return _covering_orders(width)
    drawn = np.array([stream.sample(width) - 1 for _ in range(count)])
    return np.concatenate([drawn, drawn[:, ::-1]])


def share_out(worths: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Turn the worth of each order's coalitions, from the empty one, into Shapley values."""
    width = orders.shape[1]
    if width > MOST_ENUMERATED:
        return np.take_along_axis(np.diff(worths), orders.argsort(axis=1), axis=1).mean(axis=0)
    by_coalition, coalitions = np.full(2**width, worths[0, 0]), np.arange(2**width)
    by_coalition[np.cumsum(1 << orders, axis=1)] = worths[:, 1:]
    chances = np.array([1 / (width * math.comb(width - 1, size)) for size in range(width)])
    values = np.empty(width)
    for column in range(width):
        without = coalitions[coalitions >> column & 1 == 0]
        gains = by_coalition[without | 1 << column] - by_coalition[without]
        values[column] = chances[np.bitwise_count(without)] @ gains
    return values


@functools.cache
def _covering_orders(width: int) -> np.ndarray:
    """Find the fewest orders that pass through all coalitions (Greene and Kleitman's chains)."""
    orders = set()
    for coalition in range(2**width):
        # Each member is paired with the nearest free outsider before it. A chain varies the rest.
        free: list[int] = []
        first, last = [], []
        for column in range(width):
            if not coalition >> column & 1:
                free.append(column)
            elif free:
                first.append(column)
                last.append(free.pop())
        orders.add((*first, *sorted(set(range(width)) - {*first, *last}), *last))
    return np.array(sorted(orders), np.int64).reshape(len(orders), width)
