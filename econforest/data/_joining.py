"""Several panels, brought to one frequency and set side by side."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd

from econforest._utils import (
    check_choice,
    listed,
    repeats,
    takes_tables,
)
from econforest.data._codes import (
    complete_codes,
)
from econforest.data._conversion import Rules, own_frequency
from econforest.data._panel import Panel
from econforest.data._reader import (
    FREQUENCIES,
    code_of,
    find_holidays,
    full_calendar,
    match_name,
)


@takes_tables
def join_panels(
    *panels: Panel | pd.DataFrame | pd.Series,
    how: Literal["inner", "outer"] = "inner",
    frequency: str | None = None,
    convert: Rules = "mean",
) -> Panel:
    """Join panels into one, matching their rows by date.

    If weekly panels end their weeks on different days, each week is matched to the first panel's
    week in which it ends. A period that all the panels skip becomes a row of missing values, unless
    it is a holiday among trading days.

    Parameters
    ----------
    *panels : Panel, DataFrame or Series
        The data to join. Each must have a PeriodIndex, and no two series may have the same name. If
        some have transformation codes, the series of the others get code 1, and so stay as they
        are.
    how : {"inner", "outer"}
        "inner" keeps the dates that all panels cover, and "outer" those that any panel covers.
    frequency, convert : optional
        For panels that differ in frequency: the frequency to convert them to, and the rule for
        aggregating values, as in `Panel.to_frequency`.

    Examples
    --------
    >>> months = pd.period_range("2020-01", periods=4, freq="M")
    >>> early, late = pd.Series(1.0, months[:3], name="a"), pd.Series(2.0, months[1:], name="b")
    >>> join_panels(early, late)
    Panel of 2 series; rows: 2 monthly, 2020-02 to 2020-03
    Kept the dates that all panels cover, 2020-02 to 2020-03, of 2020-01 to 2020-04.
    """
    check_choice("how", how, ["inner", "outer"])
    if not panels:
        raise ValueError("join_panels needs at least one panel.")
    parts = [_dated_panel(panel, number) for number, panel in enumerate(panels, start=1)]
    if frequency is not None:
        parts = at_frequency(parts, frequency, convert)
    parts = [_on_weeks_of(parts[0], part) for part in parts]
    _check_joinable(parts)
    notes = [note for part in parts for note in part.notes]
    index = _joint_calendar([part.levels.index for part in parts], how, notes)
    levels = pd.concat([part.levels.reindex(index) for part in parts], axis=1)
    labels = pd.concat([part.labels.reindex(index) for part in parts], axis=1)
    known = {n: code for part in parts if part.codes is not None for n, code in part.codes.items()}
    return Panel(levels, complete_codes(known, levels.columns, notes), labels, tuple(notes))


def at_frequency(panels: list[Panel], frequency: str, convert: Rules) -> list[Panel]:
    """Bring several panels to one frequency, each with its share of the rules."""
    return [each.to_frequency(frequency, _rules_for(each, convert, panels)) for each in panels]


def at_target_frequency(panels: list[Panel], target: str, convert: Rules = "mean") -> list[Panel]:
    """Bring the panels to the frequency of a target's values, if none of them has a lower one."""
    columns = (item for each in panels for item in each.levels.items())
    series = next((x for name, x in columns if str(name).casefold() == target.casefold()), None)
    order, indexes = list(FREQUENCIES), [each.levels.index for each in panels]
    if series is None or (own := own_frequency(series)) not in order:
        return panels
    codes = {code_of(index) if isinstance(index, pd.PeriodIndex) else "" for index in indexes}
    is_lowest = codes <= set(order[: order.index(own) + 1])
    return at_frequency(panels, own, convert) if is_lowest else panels


def _dated_panel(data: Panel | pd.DataFrame | pd.Series, number: int) -> Panel:
    if not isinstance(data, Panel | pd.DataFrame | pd.Series):
        raise ValueError(
            f"Panel {number} is a {type(data).__name__}. Give each Panel, DataFrame or Series as "
            "an argument of its own, and read files with read_panel first."
        )
    panel = data if isinstance(data, Panel) else Panel(pd.DataFrame(data))
    index = panel.levels.index
    if not isinstance(index, pd.PeriodIndex) or index.empty or index.hasnans:
        raise ValueError(
            f"Panel {number} is not dated by periods, so it cannot be joined by date. Read it "
            "with date_column=, or give it a PeriodIndex, as with .to_period('M')."
        )
    if repeated := repeats(index):
        raise ValueError(f"Panel {number} repeats {repeated[0]}. Keep one row.")
    return panel


def _rules_for(panel: Panel, rules: Rules, panels: list[Panel]) -> Rules:
    if not isinstance(rules, Mapping):
        return rules
    names = [name for each in panels for name in each.levels]
    named = {match_name("series in convert:", name, names): rule for name, rule in rules.items()}
    return {name: rule for name, rule in named.items() if name in panel.levels}


def _on_weeks_of(first: Panel, panel: Panel) -> Panel:
    wanted, own = first.levels.index, panel.levels.index
    if wanted.freq == own.freq or {code_of(wanted), code_of(own)} != {"W"}:
        return panel
    weeks = own.asfreq(wanted.freq, "end")
    note = (
        f"The weeks of {listed(panel.levels.columns, 3)} ({own.freqstr}) joined the weeks "
        f"({wanted.freqstr}) in which they end."
    )
    labels = panel.labels.reindex(own).set_axis(weeks)
    return Panel(panel.levels.set_axis(weeks), panel.codes, labels, (*panel.notes, note))


def _check_joinable(parts: list[Panel]) -> None:
    frequencies = [part.levels.index.freqstr for part in parts]
    if len(set(frequencies)) > 1:
        codes = {code_of(part.levels.index) for part in parts}
        lowest = [code for code in FREQUENCIES if code in codes][-1:]
        remedy = "Give them one."
        if len(codes) > 1 and lowest:
            remedy = f"To join them, pass frequency={lowest[0]!r}."
        raise ValueError(f"The panels differ in frequency: {listed(frequencies)}. {remedy}")
    names = pd.Index([name for part in parts for name in part.levels.columns])
    if repeated := repeats(names):
        raise ValueError(
            f"More than one panel has {listed(repeated)}. Rename or drop the repeated series."
        )


def _joint_calendar(indexes: list[pd.PeriodIndex], how: str, notes: list[str]) -> pd.PeriodIndex:
    dates = indexes[0].append(indexes[1:])
    whole = full_calendar(dates).rename("date")
    whole = whole[~find_holidays(whole, whole.isin(dates))]
    start, end = max(index.min() for index in indexes), min(index.max() for index in indexes)
    if start > end:
        spans = "; ".join(f"{index.min()} to {index.max()}" for index in indexes)
        raise ValueError(f"The panels have no date in common: {spans}. Check their dates.")
    if how == "outer" or (start, end) == (whole[0], whole[-1]):
        return whole
    notes.append(
        f"Kept the dates that all panels cover, {start} to {end}, of {whole[0]} to {whole[-1]}."
    )
    return whole[(whole >= start) & (whole <= end)]
