"""The dates of a sample: one row a period, continued past the last row."""

import numbers
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from econforest._utils import (
    LONGEST_HOLIDAY,
    check_dates,
    check_integer,
    is_business_daily,
    is_dated,
    parse_period,
    working_week,
)

_FISCAL_SLACK = pd.Timedelta(days=14)


@dataclass(frozen=True, eq=False)
class Timeline:
    """A sample's dates, followed by those of the periods that are forecast after its end."""

    dates: pd.Index
    """Of the same kind as the user's index."""
    labels: list[str]
    """The dates as text. A month has one label, whether a period or a timestamp stands for it."""
    per_year: int | None = None
    """The rows in a year, if they are whole months apart."""

    def locate(self, name: str, date: Any, side: Literal["start", "end"]) -> int:
        """Find the first row in or after a date, or the last in or before it. It may be a year."""
        try:
            starts, ends = _bounds(self.dates, self.per_year)
            first, last = _bounds_of_date(date, is_dated(self.dates))
        except (TypeError, ValueError):
            raise ValueError(
                f"Cannot read {name} {date!r}. Write it like {self.labels[0]}."
            ) from None
        if side == "start":
            return int(np.count_nonzero(ends < first))
        return int(np.count_nonzero(starts <= last)) - 1


def _bounds(dates: pd.Index, per_year: int | None) -> tuple[pd.Index, pd.Index]:
    """Give the first and last moment of each row."""
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None)
        if per_year or (dates == dates.normalize()).all():
            dates = dates.to_period({None: "D", 1: "Y", 4: "Q"}.get(per_year, "M"))
    return (
        (dates.start_time, dates.end_time) if isinstance(dates, pd.PeriodIndex) else (dates, dates)
    )


def _bounds_of_date(date: Any, dated: bool) -> tuple[Any, Any]:
    if not dated:
        return (check_integer("date", int(date) if isinstance(date, str) else date),) * 2
    if isinstance(date, str | numbers.Integral):
        date = parse_period(str(date))
    if isinstance(date, pd.Period):
        return date.start_time, date.end_time
    return (pd.Timestamp(date).tz_localize(None),) * 2


def read_timeline(index: pd.Index, periods_ahead: int) -> Timeline:
    """Check that the rows are consecutive periods, and continue them."""
    _check_index(index)
    if isinstance(index, pd.PeriodIndex):
        return _of_periods(index, periods_ahead)
    if isinstance(index, pd.DatetimeIndex):
        return _of_timestamps(index, periods_ahead)
    counts = index.to_numpy(dtype=np.int64)
    step = _common_step(counts, index)
    dates = pd.RangeIndex(counts[0], counts[-1] + step * periods_ahead + 1, step, name=index.name)
    return Timeline(dates, list(map(str, dates)))


def _check_index(index: pd.Index) -> None:
    if not is_dated(index) and not pd.api.types.is_integer_dtype(index):
        raise ValueError(
            f"The rows are labelled by {index[0]!r} and the like, which are neither dates nor "
            "whole numbers. Convert the index, as with pd.to_datetime, or use reset_index."
        )
    check_dates(index)


def _common_step(counts: np.ndarray, dates: pd.Index) -> int:
    steps = np.diff(counts)
    _refuse_jumps(steps != steps.min(), dates)
    return int(steps.min())


def _refuse_jumps(jumps: np.ndarray, dates: pd.Index) -> None:
    if jumps.any():
        row = int(jumps.argmax())
        raise ValueError(
            f"The dates jump from {dates[row]} to {dates[row + 1]}, so a lag would close over the "
            "gap. Restore the missing rows, empty if need be (reindex), or use reset_index to "
            "treat the rows as consecutive."
        )


def _of_periods(index: pd.PeriodIndex, periods_ahead: int) -> Timeline:
    if is_business_daily(index):
        days = _of_timestamps(index.to_timestamp(), periods_ahead)
        return Timeline(pd.DatetimeIndex(days.dates).to_period("D"), days.labels)
    step = _common_step(index.asi8, index)
    ordinals = index.asi8[0] + step * np.arange(len(index) + periods_ahead)
    dates = pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
    months = {"M": 1, "Q": 3, "Y": 12}.get(index.freqstr.lstrip("0123456789")[0], 0) * step
    return Timeline(dates, list(map(str, dates)), _per_year(months))


def _per_year(months: int) -> int | None:
    return 12 // months if months and 12 % months == 0 else None


def _of_timestamps(index: pd.DatetimeIndex, periods_ahead: int) -> Timeline:
    local = index.tz_localize(None)
    shortest = (local[1:] - local[:-1]).min()
    if shortest.days >= 26:  # the last trading days of January and February can be this close
        return _of_months(index, periods_ahead)
    days, step = local.to_period("D"), index.freq
    if isinstance(step, pd.offsets.CustomBusinessDay):
        pass  # pandas has checked that the dates follow their own calendar
    elif shortest.days == 1 and (week := working_week(days)):
        _refuse_jumps(np.diff(days.asi8) > LONGEST_HOLIDAY, days)
        step = pd.offsets.CustomBusinessDay(weekmask="".join(str(int(day)) for day in week))
    elif shortest.days >= 1:
        step = pd.DateOffset(days=_common_step(days.asi8, days))
    else:
        _common_step(index.asi8, index)
        step = shortest
    dates = _continue(index, [index[-1] + step * (k + 1) for k in range(periods_ahead)])
    return Timeline(dates, list(dates.strftime("%Y-%m-%d" if shortest.days else "%Y-%m-%d %H:%M")))


def _of_months(index: pd.DatetimeIndex, periods_ahead: int) -> Timeline:
    local, shift = index.tz_localize(None), pd.Timedelta(0)
    if np.ptp(np.diff(local.to_period("M").asi8)) and local.day_of_week.nunique() == 1:
        shift = _FISCAL_SLACK  # periods of whole weeks end on either side of a month's end
    months = (local - shift).to_period("M")
    step = _common_step(months.asi8, months)
    month_ends = index.is_month_end.all()
    offset = index.freq or (pd.offsets.MonthEnd(step) if month_ends else pd.DateOffset(months=step))
    if shift:
        offset = pd.DateOffset(weeks=round(52 * step / 12))
    dates = _continue(index, [index[-1] + offset * (k + 1) for k in range(periods_ahead)])
    periods = (dates.tz_localize(None) - shift).to_period({3: "Q", 12: "Y"}.get(step, "M"))
    return Timeline(dates, list(map(str, periods)), _per_year(step))


def _continue(index: pd.DatetimeIndex, later: list[pd.Timestamp]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex([*index, *later], dtype=index.dtype, name=index.name)
