"""From a file's columns to dated series and labels."""

import re

import numpy as np
import pandas as pd

from econforest._utils import listed, repeats, working_week
from econforest.data._reader._base import (
    Column,
    ReadContext,
    as_text,
    check_shape,
    is_missing,
    is_number_like,
    make_unique,
    match_name,
)
from econforest.data._reader._dates import (
    FREQUENCIES,
    check_distinct,
    code_of,
    find_date_columns,
    find_holidays,
    frequency_of,
    full_calendar,
    group_by_own_dates,
    join_date_parts,
    read_periods,
    refuse_unread_dates,
    rows_of_one_frequency,
)
from econforest.data._reader._formats import read_columns
from econforest.data._reader._marks import blank_marks, blank_usual_marks, strip_flags
from econforest.data._reader._numbers import parse_numbers
from econforest.data._reader._shapes import unfold_years, widen

# What R, readr and pandas call a first column that had no name.
_ROW_NUMBER_NAME = re.compile(r"|X(\.\d)?|\.\.\.\d|Unnamed: 0(\.\d)?|rownames")

Tables = tuple[pd.DataFrame, pd.DataFrame]
"""The levels and the labels."""


def named_columns(content: bytes, context: ReadContext) -> list[Column]:
    """Read a file's columns, each with a name of its own and its marks of missing values blank."""
    columns = [
        c for c in read_columns(content, context) if c.name or not all(map(is_missing, c.cells))
    ]
    if not columns:
        raise ValueError("The table has no columns.")
    for column, name in zip(columns, make_unique([c.name for c in columns], context), strict=True):
        column.name = name
    names = [column.label for column in columns]
    context.labels = [match_name("column in labels:", name, names) for name in context.labels]
    return blank_marks(columns, context)


def read_table(columns: list[Column], context: ReadContext) -> Tables:
    """Return the levels and the labels, on the calendar of the dates if there are any."""
    if not columns[0].cells:
        raise ValueError("The table has no rows of data.")
    dates = find_date_columns(columns, context)
    groups = group_by_own_dates(columns, dates[0], context) if len(dates) == 1 else [columns]
    levels, labels = _read_group(dates, groups[0], context)
    if not dates:
        return levels, labels
    if groups[1:]:
        tables = [(levels, labels), *(_read_group(each[:1], each, context) for each in groups[1:])]
        levels, labels = _side_by_side(tables, context)
    calendar = _calendar_of(levels, context)
    return levels.reindex(calendar), labels.reindex(calendar)


def _read_group(dates: list[Column], columns: list[Column], context: ReadContext) -> Tables:
    """Read the columns that share some dates. Each period then has one row, in the file's order."""
    others = [c for c in columns if all(c is not date for date in dates)]
    others = _without_row_numbers(others, dates, context)
    dates, others = _without_empty_rows(dates, others, context)
    if not dates:
        series, texts = _classify(others, context, is_long=False)
        refuse_unread_dates(texts, context)
        return _levels(series, context), _noted(_labels(texts, len(series[0].cells)), context)
    date = join_date_parts(dates)
    if (rows := rows_of_one_frequency(date, context)) is not None:
        date, others = date.select(rows), [column.select(rows) for column in others]
    periods = read_periods(date, context)
    is_long = bool(context.reshape and repeats(periods))
    series, texts = _classify(others, context, is_long)
    levels = _levels(series, context).set_axis(periods)
    labels = _labels(texts, len(periods)).set_axis(periods)
    if context.reshape and context.frequency != "Y":
        levels, labels = unfold_years(levels, labels, context)
    if is_long and (wide := widen(levels, labels, context)) is not None:
        return wide, pd.DataFrame(index=wide.index)
    if repeats(periods):
        check_distinct(date, periods)
    return levels, _noted(labels, context)


def _side_by_side(tables: list[Tables], context: ReadContext) -> Tables:
    """Join series that each had their own dates, if these are of one frequency."""
    first = tables[0][0].index
    kept = [each for each in tables if code_of(each[0].index) == code_of(first)]
    if other := [
        name for each, _ in tables if code_of(each.index) != code_of(first) for name in each
    ]:
        context.notes.append(
            f"Set aside {listed(other)}, whose own dates are not {FREQUENCIES[code_of(first)]}."
        )
    context.notes.append("The series have columns of dates of their own, and were matched by them.")
    levels, labels = (
        pd.concat(
            [table.set_axis(table.index.asfreq(first.freq)) for table in side], axis=1
        ).sort_index()
        for side in zip(*kept, strict=True)
    )
    return levels, labels


def _without_row_numbers(
    others: list[Column], dates: list[Column], context: ReadContext
) -> list[Column]:
    # Each trip through R's write.csv and read.csv adds one such column.
    start = dates[0].position if dates else 1
    kept = []
    for column in others:
        leads = column.position < start and (dates or column.name != "X")
        texts = {as_text(cell) for cell in column.cells} if leads else set()
        counts = len(texts) == len(column.cells) and all(map(str.isdecimal, texts))
        if counts and _ROW_NUMBER_NAME.fullmatch(column.name):
            context.notes.append(f"Set aside column {column.position + 1}, which numbers the rows.")
        else:
            kept.append(column)
    return kept


def _without_empty_rows(
    dates: list[Column], others: list[Column], context: ReadContext
) -> tuple[list[Column], list[Column]]:
    """Drop rows with neither a date nor a value. Without dates, a row of NA is an observation."""
    columns = dates + others
    lines = columns[0].lines if columns else []
    empty = {row for row in range(len(lines)) if all(is_missing(c.cells[row]) for c in columns)}
    if not dates:
        if lines and lines[-1] - lines[0] >= len(lines):
            context.notes.append("Passed over empty lines between the rows, which have no dates.")
        if empty:
            places = listed(lines[row] for row in sorted(empty))
            context.notes.append(
                f"Kept rows without any value, at {columns[0].line_word} {places}."
            )
        return dates, others
    kept = [row for row in range(len(lines)) if row not in empty]
    if len(kept) in (0, len(lines)):
        return dates, others
    return [column.select(kept) for column in dates], [column.select(kept) for column in others]


def _classify(
    columns: list[Column], context: ReadContext, is_long: bool
) -> tuple[list[Column], list[Column]]:
    """Part the series from the labels, which have no number, or in a long table mostly text."""
    series, labels = [], []
    for column in columns:
        is_series = column.in_line is not None or any(map(is_number_like, column.cells))
        if is_series and is_long:
            values = [cell for cell in column.cells if not is_missing(cell)]
            is_series = sum(map(is_number_like, values)) * 2 > len(values)
        if column.label in context.labels or not (is_series or all(map(is_missing, column.cells))):
            labels.append(column)
        elif column.name:
            series.append(column)
        elif is_series:
            row = next(row for row, cell in enumerate(column.cells) if not is_missing(cell))
            raise column.fault(
                row,
                "is in a column without a name. Name it, or set it aside with "
                f"labels={column.label!r}.",
            )
    if not series:
        found = f"; there is only text in {listed(c.name for c in labels)}" if labels else ""
        raise ValueError(f"The table has no column of numbers{found}. Check its separators.")
    return series, labels


def _levels(series: list[Column], context: ReadContext) -> pd.DataFrame:
    values = parse_numbers(strip_flags(series, context), context)
    levels = blank_usual_marks(pd.DataFrame(values, columns=[c.name for c in series]), context)
    if empty := list(levels.columns[levels.isna().all()]):
        context.notes.append(f"No values in {listed(empty)}.")
    return levels


def _labels(labels: list[Column], rows: int) -> pd.DataFrame:
    texts = {column.label: [as_text(cell) or None for cell in column.cells] for column in labels}
    return pd.DataFrame(texts, index=pd.RangeIndex(rows))


def _noted(labels: pd.DataFrame, context: ReadContext) -> pd.DataFrame:
    if len(labels.columns):
        context.notes.append(f"Set aside as labels: {listed(labels.columns, most=50)}.")
    return labels


def _calendar_of(levels: pd.DataFrame, context: ReadContext) -> pd.PeriodIndex:
    periods = levels.index
    calendar = full_calendar(periods).rename("date")
    check_shape(len(calendar), levels.shape[1])
    trading = calendar.isin(periods[levels.notna().any(axis=1)])
    if context.skip_holidays and (holidays := find_holidays(calendar, trading)).any():
        context.notes.append(
            f"Left out days without any value, as holidays: {listed(calendar[holidays])}. "
            "Lags and differences count trading days."
        )
        calendar = calendar[~holidays]
    if not periods.is_monotonic_increasing:
        context.notes.append("Put the rows in order of date, oldest first.")
    if len(skipped := calendar.difference(periods)):
        context.notes.append(
            f"The {frequency_of(calendar)} dates skip {listed(skipped)}: restored as "
            "missing, so that no lag closes over a gap."
        )
    week = working_week(calendar)
    if week and len(stray := calendar[~np.array(week)[calendar.day_of_week]]):
        context.notes.append(f"Kept {listed(stray)}, although most such weekdays have no row.")
    return calendar
