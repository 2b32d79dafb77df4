"""Where dates lie on their calendar, so that a lag never closes over a gap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest._utils import check_dates, is_business_daily, is_dated, repeats

# Integers from here up are read as codes such as 199912, whose differences count nothing.
_DATE_CODES = 10_000
_LONG_WEEKEND = 5


def as_periods(index: pd.Index) -> pd.PeriodIndex | None:
    """The years, quarters, months or days that the dates stand for, if they stand for any."""
    if not isinstance(index, pd.DatetimeIndex):
        return index if isinstance(index, pd.PeriodIndex) else None
    index = index.tz_localize(None)
    months = index.to_period("M")
    if months.is_unique:
        step = np.gcd.reduce(np.diff(months.asi8))
        return index.to_period({3: "Q", 12: "Y"}.get(int(step), "M"))
    days = index.to_period("D")
    return days if days.is_unique else None


@dataclass(frozen=True, eq=False)
class Calendar:
    """The dates of a sample, and the number of the period in which each falls."""

    dates: pd.Index
    positions: np.ndarray

    @classmethod
    def of(cls, dates: pd.Index, whole: pd.Index | None = None) -> Calendar:
        """Place the dates, which may be a subsample of `whole`."""
        if is_dated(dates):
            check_dates(dates)
        if whole is None or dates.equals(whole):
            return cls(dates, _positions(dates))
        rows = pd.Index(whole).get_indexer_for(dates)
        if len(rows) != len(dates) or (rows < 0).any():
            raise ValueError("calendar must hold each date of the data once. Pass the full index.")
        return cls(dates, cls.of(pd.Index(whole)).positions[rows])

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: slice | np.ndarray) -> Calendar:
        return Calendar(self.dates[rows], self.positions[rows])

    def spread(self, values: np.ndarray, reach: int) -> np.ndarray:
        """Put rows of zeros in the gaps: at most `reach` in each, which is as far as lags see."""
        steps = np.minimum(np.diff(self.positions), reach + 1)
        places = np.concatenate([[0], np.cumsum(steps)])
        spread = np.zeros((places[-1] + 1, *values.shape[1:]))
        spread[places] = values
        return spread

    def earlier_rows(self, lag: int) -> np.ndarray:
        """For each row, the row `lag` periods before it, or -1 if the sample lacks that one."""
        return pd.Index(self.positions).get_indexer(self.positions - lag)

    def notes(self) -> tuple[str, ...]:
        gaps = int((np.diff(self.positions) > 1).sum())
        count = f"{gaps} gap{'s' * (gaps != 1)}"
        note = f"The sample has {count}. Lags and blocks count calendar periods, not rows."
        return (note,) if gaps else ()


def _positions(dates: pd.Index) -> np.ndarray:
    periods = as_periods(dates)
    if len(dates) < 2 or (periods is None and not _counts_periods(dates)):
        return np.arange(len(dates))
    if periods is None:
        steps = np.diff(dates.to_numpy(dtype=np.int64))
    else:
        steps = np.diff(periods.asi8)
        if steps.min() == 1 and is_business_daily(periods):
            # Trading days: weekends and holidays are not gaps.
            steps = np.where(steps <= _LONG_WEEKEND, 1, steps * 5 // 7)
    if not isinstance(dates, pd.PeriodIndex) or dates.freqstr == "D" or dates.freq.n > 1:
        steps //= np.gcd.reduce(steps)
    return np.concatenate([[0], np.cumsum(steps)])


def _counts_periods(index: pd.Index) -> bool:
    return bool(
        pd.api.types.is_integer_dtype(index)
        and index.is_monotonic_increasing
        and not repeats(index)
        and index[0] < _DATE_CODES
    )
