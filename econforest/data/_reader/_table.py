"""From a file's columns to dated series and labels."""

import re
from pathlib import Path

import pandas as pd

from econforest._utils import listed
from econforest.data._reader import _frequencies, _limits
from econforest.data._reader._cells import Column, as_text, is_missing, is_number_like
from econforest.data._reader._context import ReadContext, match_name
from econforest.data._reader._date_columns import find_date_columns, read_periods
from econforest.data._reader._files import read_columns
from econforest.data._reader._numbers import blank_marks, parse_numbers

# What R, readr and pandas call a first column that had no name.
_ROW_NUMBER_NAME = re.compile(r"|X(\.\d)?|\.\.\.\d|Unnamed: 0(\.\d)?|rownames")


def named_columns(path: Path, context: ReadContext) -> list[Column]:
    """Read a file's columns, each with a name of its own and its marks of missing values blank."""
    columns = [
        c for c in read_columns(path, context) if c.name or not all(map(is_missing, c.cells))
    ]
    if not columns:
        raise ValueError("The table has no columns.")
    seen: dict[str, Column] = {}
    for column in columns:
        if column.name and (first := seen.setdefault(column.name, column)) is not column:
            raise ValueError(
                f"The header{context.header_place} repeats the name {column.name!r}, in column "
                f"{first.position + 1} and column {column.position + 1}. Rename or remove one."
            )
    context.labels = [match_name("column in labels:", name, [*seen]) for name in context.labels]
    return [blank_marks(column, context.missing) for column in columns]


def read_table(columns: list[Column], context: ReadContext) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the levels and the labels, on the calendar of the dates if there are any."""
    if not columns[0].cells:
        raise ValueError("The table has no rows of data.")
    dates = find_date_columns(columns, context)
    others = [c for c in columns if all(c is not date for date in dates)]
    others = _without_row_numbers(others, dates, context)
    dates, others = _without_empty_rows(dates, others, context)
    periods = read_periods(dates, context) if dates else None
    series, labels = _classify(others, context)
    levels, texts = _levels(series, context), _labels(labels, len(series[0].cells), context)
    if periods is not None:
        calendar = _calendar_of(periods, levels, context)
        levels, texts = (table.set_axis(periods).reindex(calendar) for table in (levels, texts))
    return levels, texts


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


def _classify(columns: list[Column], context: ReadContext) -> tuple[list[Column], list[Column]]:
    """Part the series from the labels, which have text and not one number."""
    series, labels = [], []
    for column in columns:
        has_number = any(map(is_number_like, column.cells))
        if column.name in context.labels or not (has_number or all(map(is_missing, column.cells))):
            labels.append(column)
        elif column.name:
            series.append(column)
        else:
            row = next(row for row, cell in enumerate(column.cells) if not is_missing(cell))
            raise column.fault(row, "is in a column without a name. Name it, or remove it.")
    if not series:
        found = f"; there is only text in {listed(c.name for c in labels)}" if labels else ""
        raise ValueError(f"The table has no column of numbers{found}. Check its separators.")
    return series, labels


def _levels(series: list[Column], context: ReadContext) -> pd.DataFrame:
    levels = pd.DataFrame(parse_numbers(series, context), columns=[c.name for c in series])
    if empty := list(levels.columns[levels.isna().all()]):
        context.notes.append(f"No values in {listed(empty)}.")
    return levels


def _labels(labels: list[Column], rows: int, context: ReadContext) -> pd.DataFrame:
    texts = {
        column.name or f"column {column.position + 1}": [as_text(c) or None for c in column.cells]
        for column in labels
    }
    if texts:
        context.notes.append(f"Set aside as labels: {listed(texts, most=50)}.")
    return pd.DataFrame(texts, index=pd.RangeIndex(rows))


def _calendar_of(
    periods: pd.PeriodIndex, levels: pd.DataFrame, context: ReadContext
) -> pd.PeriodIndex:
    calendar = _frequencies.full_calendar(periods).rename("date")
    _limits.check_shape(len(calendar), levels.shape[1])
    trading = calendar.isin(periods[levels.notna().any(axis=1)])
    if context.skip_holidays and (holidays := _frequencies.find_holidays(calendar, trading)).any():
        context.notes.append(
            f"Left out weekdays without any value, as holidays: {listed(calendar[holidays])}. "
            "Lags and differences count trading days."
        )
        calendar = calendar[~holidays]
    if not periods.is_monotonic_increasing:
        context.notes.append("Put the rows in order of date, oldest first.")
    if len(skipped := calendar.difference(periods)):
        context.notes.append(
            f"The {_frequencies.frequency_of(calendar)} dates skip {listed(skipped)}: restored as "
            "missing, so that no lag closes over a gap."
        )
    return calendar
