"""Choosing target dates: by a mask, a list or a range, or by the state of the economy."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from econforest._utils import Labels, is_dated, listed
from econforest.evaluation._common import Indicator, as_indicator, as_periods, indicator_at
from econforest.evaluation._horizon import Horizon

Selection: TypeAlias = Indicator | Labels | slice


def select(selection: Selection, horizons: Sequence[Horizon]) -> list[np.ndarray]:
    """Which of each horizon's dates the selection keeps."""
    if isinstance(selection, str) and re.fullmatch(r"\d{4}[-Q\d]*", selection):
        selection = selection, selection
    if isinstance(selection, tuple) and len(selection) == 2:
        selection = slice(*selection)
    if isinstance(selection, slice):
        return [_within(selection, horizon.dates) for horizon in horizons]
    if isinstance(selection, str | os.PathLike | pd.DataFrame) or _is_flags(selection):
        indicator = as_indicator(selection)
        return [_flagged(indicator, horizon) for horizon in horizons]
    if np.ndim(cast(ArrayLike, selection)) != 1:
        raise ValueError("Select a subsample by a mask, a list of dates, or (start, end).")
    chosen = pd.Index(selection)
    if not pd.api.types.is_bool_dtype(chosen):
        return [_among(chosen, horizon.dates) for horizon in horizons]
    # A mask without dates may be for all the dates, or for those with an outcome.
    first = horizons[0]
    dates = first.dates if len(chosen) == len(first.dates) else first.dates[first.observed]
    if len(chosen) != len(dates) or not all(each.dates.equals(first.dates) for each in horizons):
        raise ValueError(
            f"A mask of {len(chosen)} values without dates does not fit every horizon's target "
            "dates. Pass a Series indexed by date."
        )
    return [first.dates.isin(dates[chosen.to_numpy(dtype=bool)])] * len(horizons)


def _flagged(indicator: pd.Series, horizon: Horizon) -> np.ndarray:
    flags = indicator_at(indicator, horizon.dates)
    unknown = horizon.dates[np.isnan(flags) & horizon.observed]
    if len(unknown):
        raise ValueError(
            f"The mask says nothing of {listed(unknown, most=3)}. Extend it, or first take a "
            "range of dates with subsample((start, end))."
        )
    return flags == 1


def _is_flags(selection: object) -> bool:
    return isinstance(selection, pd.Series) and (
        pd.api.types.is_numeric_dtype(selection) or pd.api.types.infer_dtype(selection) == "boolean"
    )


def _within(span: slice, dates: pd.Index) -> np.ndarray:
    kept = np.zeros(len(dates), dtype=bool)
    try:
        ends = span.start, span.stop
        if is_dated(dates):
            ends = _instant(span.start, "start", dates), _instant(span.stop, "end", dates)
        kept[dates.slice_indexer(*ends, span.step)] = True
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            f"Cannot read {span.start!r} to {span.stop!r} as a range of dates like {dates[0]}."
        ) from None
    return kept


def _instant(date: object, edge: str, dates: pd.Index) -> pd.Timestamp | None:
    """The start or end of a period of any length, such as 2008, "2008Q3" or "2008-07-01"."""
    if date is None:
        return None
    period = date if isinstance(date, pd.Period) else pd.Period(str(date))
    instant = period.to_timestamp(how=edge)
    if isinstance(dates, pd.PeriodIndex):
        return instant
    return instant.floor(dates.unit).as_unit(dates.unit).tz_localize(dates.tz)


def _among(chosen: pd.Index, dates: pd.Index) -> np.ndarray:
    periods = as_periods(dates)
    if periods is None:
        return dates.isin(chosen)
    if isinstance(chosen, pd.PeriodIndex):
        return indicator_at(pd.Series(True, chosen.unique()), dates) == 1
    try:
        return periods.isin([pd.Period(str(date), periods.freq) for date in chosen])
    except ValueError as error:
        raise ValueError(f"Cannot read the subsample's dates: {error}.") from None
