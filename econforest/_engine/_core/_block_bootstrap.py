"""Samples of consecutive rows, for time series."""

from typing import Literal

import numpy as np

from econforest._r import draw_index, draw_uniform
from econforest._simd import kernel

Scheme = Literal["moving", "circular", "stationary", "nonoverlapping", "seasonal"]

_MOVING, _CIRCULAR, _STATIONARY, _NONOVERLAPPING, _SEASONAL = range(5)


@kernel(allocates=False)
def draw_block_counts(
    state: np.ndarray, scheme: int, size: int, period: int, counts: np.ndarray
) -> None:
    """Add one bootstrap sample to the counts."""
    row_count, filled = len(counts), 0
    while filled < row_count:
        length = min(size, row_count - filled)
        if scheme == _MOVING:
            start = draw_index(state, row_count - size + 1)
        elif scheme == _CIRCULAR:
            start = draw_index(state, row_count)
        elif scheme == _STATIONARY:
            start, length = draw_index(state, row_count), 1
            while filled + length < row_count and draw_uniform(state) >= 1 / size:
                length += 1
        elif scheme == _NONOVERLAPPING:
            stop = row_count - size * draw_index(state, -(-row_count // size))
            start, length = max(stop - size, 0), min(length, stop)
        else:
            season = filled % period
            start = season + period * draw_index(state, (row_count - length - season) // period + 1)
        for row in range(start, start + length):
            counts[row if row < row_count else row - row_count] += 1
        filled += length
