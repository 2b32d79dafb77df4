"""Bringing series to a lower frequency."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from econforest._utils import check_choice, listed
from econforest.data._reader import FREQUENCIES, as_periods, code_of, full_calendar, match_name

Rule: TypeAlias = Literal["mean", "sum", "last", "first"]
Rules: TypeAlias = Rule | Mapping[Any, Rule]

_MONTHS = {"M": 1, "Q": 3, "H": 6, "Y": 12}
_LONGEST_WEEKEND = {"D": 3, "W": 6}
_FEWEST_VALUES = 3


def own_frequency(series: pd.Series) -> str | None:
    """Name a series' frequency, which is lower than its rows' if it fills only every third, say."""
    if not isinstance(series.index, pd.PeriodIndex):
        return None
    code, rows = code_of(series.index), np.flatnonzero(series.notna())
    if code not in _MONTHS or len(rows) < _FEWEST_VALUES:
        return code
    months = _MONTHS[code] * np.gcd.reduce(np.diff(rows))
    return next((name for name, length in _MONTHS.items() if length == months), code)


def note_sparse_series(levels: pd.DataFrame) -> Iterator[str]:
    """Point out the series of a lower frequency than their rows."""
    sparse = levels.loc[:, levels.count() * 2 <= len(levels) + 1]
    own = {name: own_frequency(values) for name, values in sparse.items()}
    for code in dict.fromkeys(filter(None, own.values())):
        if code != (rows := code_of(levels.index)):
            names = [name for name in own if own[name] == code]
            yield (
                f"{listed(names)}: {FREQUENCIES[code]} values in {FREQUENCIES[rows]} rows. "
                f"to_frequency({code!r}) brings all the series to that frequency."
            )


def convert_levels(levels: pd.DataFrame, frequency: str, rules: Rules) -> pd.DataFrame:
    """Give each series one value a period, which is missing unless the period is complete."""
    index, order = levels.index, list(FREQUENCIES)
    check_choice("frequency", frequency, order)
    if not isinstance(index, pd.PeriodIndex) or code_of(index) not in order:
        raise ValueError("Only series that are dated by periods can change their frequency.")
    if order.index(frequency) < order.index(code_of(index)):
        raise ValueError(
            f"{FREQUENCIES[code_of(index)].capitalize()} series cannot be made "
            f"{FREQUENCIES[frequency]} without inventing values. Choose {code_of(index)!r} or a "
            "lower frequency."
        )
    named = rules if isinstance(rules, Mapping) else dict.fromkeys(levels, rules)
    chosen = {match_name("series", name, list(levels)): rule for name, rule in named.items()}
    ends = index.asfreq("D", "end")
    periods = ends.asfreq("W-SUN") if frequency == "W" else as_periods(ends.asi8, frequency)
    columns = {
        name: _convert_series(values, periods, chosen.get(name, "mean"))
        for name, values in levels.items()
    }
    return pd.DataFrame(columns).reindex(full_calendar(periods).rename("date"))


def _convert_series(values: pd.Series, periods: pd.PeriodIndex, rule: Rule) -> pd.Series:
    check_choice("rule", rule, ("mean", "sum", "last", "first"))
    code, groups = code_of(values.index), values.groupby(periods)
    converted, counts = groups.agg(rule), groups.count()
    if code in _MONTHS:
        own = _MONTHS[str(own_frequency(values))]
        needed = max(_MONTHS[code_of(periods)] // own, 1)
        return converted.where(counts >= needed)
    # Days and weeks have holidays, so only a period that the series starts or ends in is cut short.
    days, slack = values.dropna().index.asfreq("D", "end").asi8, _LONGEST_WEEKEND[code]
    starts, ends = (converted.index.asfreq("D", side).asi8 for side in ("start", "end"))
    covered = len(days) > 0 and (starts + slack >= days[0]) & (ends - slack <= days[-1])
    return converted.where(covered & (counts > 0))
