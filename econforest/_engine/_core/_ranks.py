"""Predictors as dense ranks, which is all that a split search reads."""

from typing import NamedTuple, Self

import numpy as np

from econforest._simd import kernel


class RankedColumns(NamedTuple):
    """Row i of column j holds `levels[level_start[j] + by_column[j, i]]`. NaN ranks last."""

    by_column: np.ndarray
    by_row: np.ndarray
    levels: np.ndarray
    level_start: np.ndarray
    level_count: np.ndarray
    most_levels: int

    def take(self, positions: np.ndarray) -> Self:
        """Keep some of the columns."""
        level_count = self.level_count[positions]
        return type(self)(
            self.by_column[positions],
            self.by_row.take(positions, axis=1),
            self.levels,
            self.level_start[positions],
            level_count,
            int(level_count.max()),
        )

    def with_shadows(self, order: np.ndarray) -> Self:
        """Append a copy of every column with its rows in another order."""
        by_row = np.hstack([self.by_row, self.by_row[order]])
        return self._replace(
            by_column=by_row.T.copy(),
            by_row=by_row,
            level_start=np.tile(self.level_start, 2),
            level_count=np.tile(self.level_count, 2),
        )


def rank_columns(X: np.ndarray) -> RankedColumns:
    """Rank each column of a matrix."""
    row_count, column_count = X.shape
    by_column = np.empty((column_count, row_count), np.int16 if row_count < 2**15 else np.int32)
    level_count = np.empty(column_count, np.int64)
    levels, used = np.empty(X.size), 0
    step = max(2**18 // row_count, 1)  # keeps the temporary copies small
    for first in range(0, column_count, step):
        part = slice(first, first + step)
        values = X[:, part].T.copy()
        used += _rank(values, values.argsort(), by_column[part], level_count[part], levels[used:])
    level_start = np.cumsum(level_count) - level_count
    most_levels = int(level_count.max())
    return RankedColumns(
        by_column, by_column.T.copy(), levels[:used], level_start, level_count, most_levels
    )


@kernel(allocates=False)
def _rank(
    values: np.ndarray,
    order: np.ndarray,
    ranks: np.ndarray,
    level_count: np.ndarray,
    levels: np.ndarray,
) -> int:
    used = 0
    for column in range(values.shape[0]):
        first = used
        for place in range(values.shape[1]):
            row = order[column, place]
            value = values[column, row]
            if place == 0 or (value != levels[used - 1] and not np.isnan(levels[used - 1])):
                levels[used] = value
                used += 1
            ranks[column, row] = used - 1 - first
        level_count[column] = used - first
    return used
