"""Indicators by date, such as that of recessions."""

from __future__ import annotations

import os
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from econforest._utils import is_dated, listed, repeats
from econforest.data import read_panel
from econforest.evaluation._common._calendar import as_periods

Indicator: TypeAlias = pd.Series | pd.DataFrame | str | os.PathLike[str]


def read_recessions(path: str | os.PathLike[str]) -> pd.Series:
    """Read a recession indicator from a file, such as FRED's ``USREC.csv``.

    Parameters
    ----------
    path : str or path
        A file that `read_panel` can read, with a column of dates and one column of 0 and 1.

    Returns
    -------
    Series
        True in recessions, on a PeriodIndex. Its negation, ``~``, marks the expansions.
    """
    levels = read_panel(path).levels
    if levels.shape[1] > 1 or not is_dated(levels.index):
        raise ValueError(
            f"Cannot read recessions from {path}, which has the series {listed(levels.columns)}. "
            "Give a file with a column of dates and one column of 0 and 1."
        )
    return as_indicator(levels.dropna())


def as_indicator(source: Indicator) -> pd.Series:
    """Return a Series of True and False, with one row for each date."""
    if isinstance(source, str | os.PathLike):
        return read_recessions(source)
    if isinstance(source, pd.DataFrame) and source.shape[1] == 1:
        source = source.iloc[:, 0]
    if not isinstance(source, pd.Series):
        raise ValueError("An indicator must be one column of 0 and 1, indexed by date.")
    faulty = source[~source.astype(object).isin([0, 1])]
    if len(faulty):
        raise ValueError(
            f"The indicator is {faulty.iloc[0]} at {faulty.index[0]}. It must be 0 or 1, or "
            "True or False."
        )
    if repeated := repeats(source.index):
        raise ValueError(f"The indicator has more than one row for {listed(repeated)}. Keep one.")
    return source.astype(bool)


def indicator_at(indicator: pd.Series, dates: pd.Index) -> np.ndarray:
    """The indicator at each date: 1, 0, or NaN where it does not reach.

    At another frequency a period takes the value at its middle, so a quarter goes with most of
    its months. A spell that lasts half a period and yet covers no middle, as the recession of March
    and April 2020, marks the periods that it touches.
    """
    flags = indicator.astype(float)
    if is_dated(dates) and pd.api.types.is_string_dtype(flags.index):
        flags.index = pd.to_datetime(flags.index, format="mixed")
    known, wanted = as_periods(flags.index.sort_values()), as_periods(dates)
    if known is not None and is_dated(dates):
        flags = flags.sort_index().set_axis(known)
        if wanted is not None:
            return _with_short_spells(flags, wanted)
        dates = dates.tz_localize(None).to_period(known.freq)
    return flags.reindex(dates).to_numpy()


def _with_short_spells(flags: pd.Series, periods: pd.PeriodIndex) -> np.ndarray:
    """Spells of either value count, so that recessions and expansions never share a period."""
    starts, ends = periods.start_time, periods.end_time
    values = flags.reindex(_middles(periods).to_period(flags.index.freq)).to_numpy(copy=True)
    length = (ends - starts).max()
    changes = np.flatnonzero(np.diff(flags.to_numpy())) + 1
    for first, stop in pairwise(changes.tolist()):
        start, end = flags.index[first].start_time, flags.index[stop - 1].end_time
        if length / 2 <= end - start < length:
            middles = _middles(pd.period_range(start, end, freq=periods.freq))
            if not ((middles >= start) & (middles <= end)).any():
                values[(starts <= end) & (ends >= start)] = flags.iloc[first]
    return values


def _middles(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    return periods.start_time + (periods.end_time - periods.start_time) / 2
