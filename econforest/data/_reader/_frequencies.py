"""The frequency of a column of days, and the periods that it should hold.

Business-daily data stand on a daily PeriodIndex that has no weekends, because pandas is
withdrawing its business-day periods.
"""

import numpy as np
import pandas as pd

from econforest._utils import LONGEST_HOLIDAY, is_business_daily

FREQUENCIES = {
    "D": "daily",
    "W": "weekly",
    "M": "monthly",
    "Q": "quarterly",
    "Y": "annual",
}
_USUAL_STEPS = {"D": (1, 4), "W": (5, 9), "M": (25, 36), "Q": (85, 97), "Y": (358, 372)}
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
    return daily.asfreq(frequency)


def frequency_of(periods: pd.PeriodIndex) -> str:
    """Name the frequency in words."""
    if is_business_daily(periods):
        return "business-daily"
    return FREQUENCIES.get(periods.freqstr.partition("-")[0], periods.freqstr)


def full_calendar(periods: pd.PeriodIndex) -> pd.PeriodIndex:
    """Give every period from the earliest to the latest."""
    ordinals = np.arange(periods.asi8.min(), periods.asi8.max() + 1, periods.freq.n)
    if is_business_daily(periods):
        ordinals = ordinals[np.is_busday(ordinals.astype("datetime64[D]"))]
    return pd.PeriodIndex.from_ordinals(ordinals, freq=periods.freq, name=periods.name)


def find_holidays(calendar: pd.PeriodIndex, trading: np.ndarray) -> np.ndarray:
    """Mark the days of a business-daily calendar that make a short pause in the trading days."""
    if not (is_business_daily(calendar) and trading.any()):
        return np.zeros(len(calendar), dtype=bool)
    days = calendar.asi8
    before = np.maximum.accumulate(np.where(trading, days, days[0]))
    after = np.minimum.accumulate(np.where(trading, days, days[-1])[::-1])[::-1]
    return ~trading & (after - before <= LONGEST_HOLIDAY)
