"""Which column holds the dates, and the periods that the whole of it spells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from econforest.data._reader import _frequencies
from econforest.data._reader._cells import Cell, Column, as_text, is_missing, is_number_like
from econforest.data._reader._context import ReadContext, match_name
from econforest.data._reader._date_spellings import (
    EXCEL_SERIAL,
    MONTH_FIRST,
    SPELLINGS,
    NotADateError,
    Spelling,
    is_date_like,
    spelling_of_format,
)

_DATE_NAME = re.compile(r"(sas|observation.?)?dates?|caldt|date.?time|datum|dato|fecha|y{4}[mqd]+")
# These also name counters and measurements, so they are dates only if their cells are.
_TIME_NAME = re.compile(
    r"time(.?period|stamp)?|period|year|yyyy|quarter|month|week|day|.*[ _.]date"
)
_LEAST_COVERAGE = 0.5
_SAMPLE_CELLS = 50
_R_EPOCH_AS_SERIAL = 25_569


@dataclass
class _Attempt:
    """A column read in one spelling, and the share of its calendar that the dates then fill."""

    spelling: Spelling
    days: np.ndarray
    periods: pd.PeriodIndex
    century_inferred: bool
    coverage: float


def is_date_name(name: str) -> bool:
    """Tell whether a column's name announces dates."""
    return any(pattern.fullmatch(name.casefold()) for pattern in (_DATE_NAME, _TIME_NAME))


def read_periods(sources: list[Column], context: ReadContext) -> pd.PeriodIndex:
    """Return the period of each row."""
    column = _joined(sources)
    best = _read(column, context)
    _check_distinct(column, best.periods)
    if best.century_inferred or best.spelling is EXCEL_SERIAL:
        how = "with two-digit years" if best.century_inferred else "as Excel's serial numbers"
        context.notes.append(f"Read dates {how}: {best.periods.min()} to {best.periods.max()}.")
    if not is_date_name(column.name) and context.date_column is None:
        context.notes.append(f"Took the dates from column {column.name or column.position + 1!r}.")
    return best.periods


def find_date_columns(columns: list[Column], context: ReadContext) -> list[Column]:
    """Return the column of dates, or those of years, months and so on, or none."""
    if context.date_column is False:
        return []
    if context.date_column is not None:
        names = [column.name for column in columns]
        return [columns[names.index(match_name("date_column", context.date_column, names))]]
    columns = [column for column in columns if column.name not in context.labels]
    named = {column.name.casefold(): column for column in reversed(columns)}
    announced = [column for column in columns if _DATE_NAME.fullmatch(column.name.casefold())]
    if found := announced or [column for column in columns if _has_written_dates(column)]:
        return found[:1]
    for parts in [("year", "month", "day"), ("year", "month"), ("year", "quarter")]:
        if all(part in named for part in parts) and _has_numbered_dates(named["year"]):
            return [named[part] for part in parts]
    for column in columns:
        if is_date_name(column.name) and (_has_numbered_dates(column) or _has_coded_text(column)):
            return [column]
    declared = context.date_format or context.frequency
    by_name = [column for column in columns if declared and is_date_name(column.name)]
    return [column for column in (by_name or columns)[:1] if declared or _is_calendar(column)]


def _text(cell: Cell) -> str:
    # Programs that hold dates as doubles write 195902 as 195902.0.
    return re.sub(r"^(\d+)[.,]0+$", r"\1", as_text(cell))


def _sample(column: Column) -> list[str]:
    return [_text(cell) for cell in column.cells[:_SAMPLE_CELLS] if not is_missing(cell)]


def _has_written_dates(column: Column) -> bool:
    texts = _sample(column)
    return sum(not is_number_like(text) and is_date_like(text) for text in texts) * 2 > len(texts)


def _has_coded_text(column: Column) -> bool:
    """Tell whether cells mix words and digits, as dates in an unknown spelling do."""
    texts = _sample(column)
    return any(texts) and all(not is_number_like(t) and re.search(r"\d\d", t) for t in texts)


def _has_numbered_dates(column: Column) -> bool:
    texts = _sample(column)
    numbered = sum(bool(re.fullmatch(r"(1[6-9]|2[01])\d\d(\d{1,4}|[.,]\d+)?", t)) for t in texts)
    return numbered * 2 > len(texts) or _is_calendar(column)


def _is_calendar(column: Column) -> bool:
    """Tell whether numbers run in order through a calendar, as measurements hardly would."""
    try:
        attempt = _attempts(column, ReadContext())[0]
    except NotADateError:
        return False
    if attempt.spelling is EXCEL_SERIAL and not is_date_name(column.name):
        plausible = _on_month_edges(attempt.days)
    else:
        plausible = attempt.periods.min().year >= 1600 and attempt.periods.max().year < 2200
    steps = np.diff(attempt.periods.asi8)
    ordered = (steps >= 0).all() or (steps <= 0).all()
    moves = np.count_nonzero(steps) > max(len(steps) / 2, 1)
    return bool(plausible and ordered and moves and attempt.coverage > _LEAST_COVERAGE)


def _on_month_edges(days: np.ndarray) -> bool:
    return any((day.astype("datetime64[M]") == day).all() for day in (days, days + 1))


def _joined(sources: list[Column]) -> Column:
    """Spell columns of years, months or quarters, and days as one."""
    if len(sources) == 1:
        return sources[0]
    joint = "Q" if sources[1].name.casefold() == "quarter" else "-"
    rows = zip(*(source.cells for source in sources), strict=True)
    cells = [joint.join(_text(cell).lstrip("qQ") for cell in row) for row in rows]
    return replace(sources[0], cells=cells)


def _spelling_groups(
    column: Column, texts: list[str], context: ReadContext
) -> list[list[Spelling]]:
    if context.date_format:
        return [[spelling_of_format(context.date_format)]]
    # Smaller serial numbers are years or counters. FRED-MD's own column is month first.
    serials = any(re.fullmatch(r"[3-9]\d{3}|\d{5}", text.partition(".")[0]) for text in texts)
    fred = column.name.casefold() == "sasdate"
    return ([[MONTH_FIRST]] if fred else []) + SPELLINGS + ([[EXCEL_SERIAL]] if serials else [])


def _attempts(column: Column, context: ReadContext) -> list[_Attempt]:
    """Return the first group's readings that are regular, or else the least irregular one."""
    texts = [_text(cell) for cell in column.cells]
    furthest = 0
    attempts: list[_Attempt] = []
    for group in _spelling_groups(column, texts, context):
        for spelling in group:
            try:
                attempts.append(_attempt(spelling, texts, context))
            except NotADateError as misfit:
                furthest = max(furthest, misfit.row)
        if regular := [attempt for attempt in attempts if attempt.coverage > _LEAST_COVERAGE]:
            return regular
    if not attempts:
        raise NotADateError(furthest)
    best = max(attempt.coverage for attempt in attempts)
    return [attempt for attempt in attempts if attempt.coverage == best]


def _attempt(spelling: Spelling, texts: list[str], context: ReadContext) -> _Attempt:
    days, century_inferred = spelling.read(texts)
    frequency = context.frequency or _frequencies.infer_frequency(days) or spelling.frequency or "D"
    periods = _frequencies.as_periods(days, frequency)
    coverage = periods.nunique() / len(_frequencies.full_calendar(periods))
    if context.frequency:  # a stated frequency rules out readings that crowd into its periods
        coverage *= periods.nunique() / len(np.unique(days)) > _LEAST_COVERAGE
    return _Attempt(spelling, days, periods, century_inferred, coverage)


def _read(column: Column, context: ReadContext) -> _Attempt:
    try:
        best, *rivals = _attempts(column, context)
    except NotADateError as misfit:
        raise column.fault(
            misfit.row,
            "is not a date, or is not written like the dates above it. Correct it, describe the "
            "dates with date_format= (as '%d/%m/%Y'), or pass date_column=False to do without.",
        ) from None
    if best.coverage <= _LEAST_COVERAGE and not context.frequency:
        raise _irregular(column, best.days)
    for rival in rivals:
        if not rival.periods.equals(best.periods):
            row = int(np.argmax(rival.days != best.days))
            raise column.fault(
                row,
                f"is ambiguous: {best.days[row]} as {best.spelling.name}, or {rival.days[row]} "
                f"as {rival.spelling.name}. Say which with date_format=, as '%d/%m/%Y'.",
            )
    if best.spelling is EXCEL_SERIAL and not context.date_format:
        _check_epoch(column, best.days)
    return best


def _irregular(column: Column, days: np.ndarray) -> ValueError:
    order = np.argsort(days, kind="stable")
    jump = int(np.diff(days[order]).argmax())
    return column.fault(
        order[jump + 1],
        f"comes {days[order[jump + 1]] - days[order[jump]]} after the date before it, and the "
        f"usual step is {_frequencies.usual_step(days)} days: the dates fill no daily, weekly, "
        "monthly, quarterly or annual calendar. Correct them, state the calendar with "
        "frequency=, or pass date_column=False to do without dates.",
    )


def _check_epoch(column: Column, days: np.ndarray) -> None:
    if len(days) > 2 and _on_month_edges(days + _R_EPOCH_AS_SERIAL) and not _on_month_edges(days):
        raise column.fault(
            0,
            "looks like R's count of days since 1970, not Excel's since 1900. Save the dates as "
            "dates, or pass date_format='excel'.",
        )


def _check_distinct(column: Column, periods: Sequence[pd.Period]) -> None:
    seen: dict[pd.Period, int] = {}
    for row, period in enumerate(periods):
        if (first := seen.setdefault(period, row)) != row:
            raise column.fault(
                row,
                f"repeats the date {period} of {column.line_word} {column.lines[first]}. Keep one "
                "row for each date, or pass date_column=False if the rows are not a time series.",
            )
