"""The frequency of a column of days, and the periods that it should hold.

Business-daily data stand on a daily PeriodIndex that has no days of rest, because pandas is
withdrawing its business-day periods.
"""

import numpy as np
import pandas as pd

from econforest._utils import LONGEST_HOLIDAY, is_business_daily, working_week

FREQUENCIES = {
    "D": "daily",
    "W": "weekly",
    "M": "monthly",
    "Q": "quarterly",
    "H": "half-yearly",
    "Y": "annual",
}
_USUAL_STEPS = {
    "D": (1, 4),
    "W": (5, 9),
    "M": (25, 36),
    "Q": (84, 98),
    "H": (175, 190),
    "Y": (358, 372),
}
_HALF_YEARS = "2Q"
_FISCAL_SLACK = np.timedelta64(10, "D")
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


def usual_step(days: np.ndarray) -> int:
    """Return the median number of days from one date to the next."""
    steps = np.sort(np.diff(np.unique(days)).astype(int))
    return int(steps[(len(steps) - 1) // 2]) if len(steps) else 0


def infer_frequency(days: np.ndarray) -> str | None:
    """Name the frequency whose step is the usual one between the days, if there is one."""
    step = usual_step(days)
    return next((name for name, (low, high) in _USUAL_STEPS.items() if low <= step <= high), None)


def as_periods(days: np.ndarray, frequency: str) -> pd.PeriodIndex:
    """Give the period in which each day falls."""
    daily = pd.PeriodIndex.from_ordinals(days.astype(np.int64), freq="D")
    if frequency == "W":
        # Weeks end on the usual weekday, unless holidays moved some dates later, as from Mondays.
        weekdays = np.asarray(daily.day_of_week)
        usual = int(np.bincount(weekdays).argmax())
        moved_later = (weekdays == (usual + 1) % 7).any()
        return daily.asfreq(f"W-{_WEEKDAYS[(usual + 3 * moved_later) % 7]}")
    if frequency == "H":
        quarters = daily.asfreq("Q").asi8
        return pd.PeriodIndex.from_ordinals(quarters - quarters % 2, freq=_HALF_YEARS)
    return daily.asfreq(frequency)


def as_fiscal_periods(days: np.ndarray, frequency: str) -> pd.PeriodIndex | None:
    """Read days on both sides of the periods' ends, as those of 13-week quarters, as those ends."""
    if frequency in "DW":
        return None
    own, before, after = (
        as_periods(shifted, frequency)
        for shifted in (days, days - _FISCAL_SLACK, days + _FISCAL_SLACK)
    )
    straddles = (before != after).all() and (own != before).any() and (own != after).any()
    is_mended = before.nunique() == len(np.unique(days))
    steps = np.diff(np.unique(before.asi8))
    return before if straddles and is_mended and (steps == before.freq.n).all() else None


def code_of(periods: pd.PeriodIndex) -> str:
    """Give the key of `FREQUENCIES`, or else pandas' name for the frequency."""
    code = periods.freqstr.partition("-")[0]
    return "H" if code == _HALF_YEARS else code


def frequency_of(periods: pd.PeriodIndex) -> str:
    """Name the frequency in words."""
    if is_business_daily(periods):
        return "business-daily"
    return FREQUENCIES.get(code_of(periods), periods.freqstr)


def full_calendar(periods: pd.PeriodIndex) -> pd.PeriodIndex:
    """Give every period from the earliest to the latest."""
    ordinals = np.arange(periods.asi8.min(), periods.asi8.max() + 1, periods.freq.n)
    if (week := working_week(periods)) is not None:
        is_open = np.is_busday(ordinals.astype("datetime64[D]"), week)
        ordinals = np.union1d(ordinals[is_open], periods.asi8)
    return pd.PeriodIndex.from_ordinals(ordinals, freq=periods.freq, name=periods.name)


def find_holidays(calendar: pd.PeriodIndex, trading: np.ndarray) -> np.ndarray:
    """Mark the days of a business-daily calendar that make a short pause in the trading days."""
    if not (
        trading.any() and (is_business_daily(calendar) or is_business_daily(calendar[trading]))
    ):
        return np.zeros(len(calendar), dtype=bool)
    days = calendar.asi8
    before = np.maximum.accumulate(np.where(trading, days, days[0]))
    after = np.minimum.accumulate(np.where(trading, days, days[-1])[::-1])[::-1]
    return ~trading & (after - before <= LONGEST_HOLIDAY)
