"""What every part needs to know of an index of dates."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from econforest._utils._checks import listed, repeats

LONGEST_HOLIDAY = 14
"""The most days from one trading day to the next. A longer pause is a gap."""
_WEEKDAY_OF_1970 = 3
_FEWEST_WEEKS = 4


def is_dated(index: object) -> bool:
    """Tell whether an index holds periods or timestamps."""
    return isinstance(index, pd.PeriodIndex | pd.DatetimeIndex)


def dates_of(data: object) -> pd.PeriodIndex | pd.DatetimeIndex | None:
    """Return the index of a Series or DataFrame if it holds dates."""
    index = getattr(data, "index", None)
    return index if is_dated(index) else None


def is_business_daily(periods: pd.PeriodIndex) -> bool:
    """Tell whether days keep a working week."""
    return working_week(periods) is not None


def working_week(periods: pd.PeriodIndex) -> list[bool] | None:
    """Mark the weekdays, from Monday, of days that pass over one or two days of rest each week.

    A day of rest may have a few dates, as Saturday has in old records of stock markets.
    """
    if periods.freqstr != "D" or periods.day_of_week.nunique() < 2:
        return None
    days = np.unique(periods.asi8)
    if np.is_busday(days.astype("datetime64[D]")).all():
        spanned = np.arange(days[0], days[-1]).astype("datetime64[D]")
        return None if np.is_busday(spanned).all() else [True] * 5 + [False] * 2
    counts = np.bincount((days + _WEEKDAY_OF_1970) % 7, minlength=7)
    is_working = 2 * counts > counts.max()
    return (
        is_working.tolist() if counts.max() >= _FEWEST_WEEKS and 5 <= is_working.sum() < 7 else None
    )


def check_time_order(name: str, data: object) -> None:
    """Refuse dated rows that do not run from oldest to newest. Undated rows are taken as given."""
    if (index := dates_of(data)) is not None:
        _check_rising(name, index)


def check_dates(index: pd.Index) -> None:
    """Refuse dates, or numbers of periods, that are missing, repeated or out of order."""
    if index.hasnans:
        raise ValueError(f"Row {np.argmax(index.isna())} has no date. Give it one, or drop it.")
    if repeated := repeats(index):
        raise ValueError(f"The date {listed(repeated)} is repeated. Keep one row for each date.")
    _check_rising("the data", index)


def _check_rising(name: str, index: pd.Index) -> None:
    if not index.is_monotonic_increasing:
        row = int(np.argmin(index[1:] >= index[:-1])) + 1 if len(index) > 1 else 0
        raise ValueError(
            f"The rows of {name} must run from oldest to newest, but {index[row]} follows "
            f"{index[row - 1]}. Sort them with sort_index()."
        )


def in_spans(rows: np.ndarray, labels: Sequence[str], most: int = 12) -> str:
    """Name some rows for a message, each run of them by its ends."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    spans = [" to ".join(dict.fromkeys([labels[run[0]], labels[run[-1]]])) for run in runs]
    rest = f" and {len(spans) - most} more spans" if spans[most:] else ""
    return ", ".join(spans[:most]) + rest


def parse_period(text: str) -> pd.Period:
    """Read 1970, 1970Q1, 1970-01 or 1970-01-31, and also 1970m1, 1970:01 and 197001."""
    month = re.fullmatch(r"(\d{4})(?:[mM:](\d\d?)|(\d\d))", text)
    period = pd.Period(f"{month[1]}-{int(month[2] or month[3]):02}" if month else text)
    if period is pd.NaT:
        raise ValueError(f"{text!r} is not a date.")
    return period
