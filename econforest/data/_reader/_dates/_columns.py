"""Which columns hold the dates."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from econforest.data._reader._base import (
    Column,
    ReadContext,
    as_text,
    is_missing,
    is_number_like,
    match_name,
)
from econforest.data._reader._dates._reading import (
    LEAST_COVERAGE,
    date_text,
    first_attempt,
    frequency_of_cells,
    on_month_edges,
    unreadable_date,
)
from econforest.data._reader._dates._spellings import (
    COUNTS,
    is_date_like,
    is_period_label,
    may_be_date,
    period_in_year,
)
from econforest.data._reader._dates._words import plain_date

_DATE_NAME = re.compile(r"(sas|observation.?)?dates?|caldt|date.?time|datum|dato|fecha|y{4}[mqd]+")
_YEAR_NAME = re.compile(r"years?|yyyy|yr|jahr|ann[eé]e|a[nñ]o|anno|jaar|år")
# How to join a year and the number of its part, by the name of that part's column.
_PART_NAMES = {
    r"month|mon|mm?|monat|mois|m[eê]se?|maand": "-",
    r"quarter|qtr|qq?|quartal|trimestre|kwartaal|kvartal": "Q",
    r"week|wk|kw|woche|semaine|semana": "W",
    r"half|semester|semestre": "H",
    r"per|p[eé]riod[eo]?": ":",
}
_DAY_NAME = re.compile(r"day|dd|tag|jour|d[ií]a")
# These also name counters and measurements, so they are dates only if their cells are.
_TIME_NAME = re.compile(
    rf"time(.?period|stamp)?|p[eé]riod[eo]?|{_YEAR_NAME.pattern}|quarter|month|week|day|.*[ _.]date"
)
_OF_PUBLICATION = re.compile(
    r"releas|updat|publi|vintage|revis|real.?time|modif|extract|retriev|download|as.?of|creat|announc"
)
_OF_ANOTHER_EVENT = re.compile(
    r"settle|expir|matur|deliver|pay|ex.?div|due|issue|start|end|target|origin|next|prev|last"
)
_OF_REFERENCE = re.compile(r"ref(erence)?[ _.].*|(.*[ _.])?period")
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
_PACKED_DATE = re.compile(rf"{_YEAR.pattern}(0\d|1[012])([0-3]\d)?")
_DATE_IN_TEXT = re.compile(rf"(?<![\d.]){_YEAR.pattern}(?!\d)|^\d\d?([-/.])\d\d?\2\d\d$")
_SAMPLE_CELLS = 50
_LONGEST_DATE = 32


def is_date_name(name: str) -> bool:
    """Tell whether a column's name announces dates."""
    return any(pattern.fullmatch(name.casefold()) for pattern in (_DATE_NAME, _TIME_NAME))


def find_date_columns(columns: list[Column], context: ReadContext) -> list[Column]:
    """Return the column of dates, or those of years, months and so on, or none."""
    if context.date_column is False:
        return []
    if context.date_column is not None:
        names = [column.label for column in columns]
        return [columns[names.index(match_name("date_column", context.date_column, names))]]
    columns = [column for column in columns if column.label not in context.labels]
    candidates = _candidates(columns, context)
    first = next(candidates, [])
    if first and (_count_dates(first) == 1 or _OF_PUBLICATION.search(first[0].name.casefold())):
        # These say when the numbers came out, and others may say what period they are of.
        for others in candidates:
            is_finer = _count_dates(others) > max(0.9 * _count_dates(first), 1)
            if is_finer and not _OF_PUBLICATION.search(others[0].name.casefold()):
                first = others
                break
    elif first:
        _refuse_rival(first, columns)
    if first and not is_date_name(first[0].name):
        context.notes.append(
            f"Took the dates from column {first[0].name or first[0].position + 1!r}."
        )
    return first


def join_date_parts(sources: list[Column]) -> Column:
    """Spell columns of years, their parts and days as one. A year holds until the next."""
    rows = zip(*([date_text(cell) for cell in source.cells] for source in sources), strict=True)
    joint, year, cells = _joint_of(sources[1]) if len(sources) > 1 else None, "", []
    for first, *parts in rows:
        if not parts and year and is_period_label(first):
            first, parts = "", [first]
        if not parts or first:
            year = found[0] if (found := _YEAR.search(first)) else ""
        if len(parts) == 1 and not parts[0].isdecimal():
            cells.append(period_in_year(first or year, parts[0]).strip())
        else:
            cells.append((joint or "-").join([first or (year if parts else ""), *parts]))
    return replace(sources[0], cells=cells)


def group_by_own_dates(
    columns: list[Column], dates: Column, context: ReadContext
) -> list[list[Column]]:
    """Cut a table wherever a series has another column of dates before it."""
    starts = [0]
    for place, column in enumerate(columns):
        is_free = column.position > dates.position and column.label not in context.labels
        if is_free and _is_own_dates(column, dates):
            before = [each for each in columns[starts[-1] : place] if each is not dates]
            if any(map(_has_numbers, before)) and any(map(_has_numbers, columns[place + 1 :][:1])):
                starts.append(place)
    groups = [columns[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
    return (
        groups
        if any(list(each[0].cells) != list(dates.cells) for each in groups[1:])
        else [columns]
    )


def refuse_unread_dates(labels: list[Column], context: ReadContext) -> None:
    """Refuse to leave the rows undated beside a column that looks like dates."""
    for column in labels if context.date_column is None else ():
        texts = _sample(column)
        dated = [
            text for text in texts if len(text) <= _LONGEST_DATE and _DATE_IN_TEXT.search(text)
        ]
        if (
            column.label not in context.labels
            and len(set(dated)) > 1
            and len(dated) > 0.8 * len(texts)
        ):
            raise unreadable_date(
                column, [date_text(cell) for cell in column.cells].index(dated[0])
            )


def _candidates(columns: list[Column], context: ReadContext) -> Iterator[list[Column]]:
    """List what may hold the dates, the likeliest first."""
    for column in columns:
        if _DATE_NAME.fullmatch(column.name.casefold()):
            yield _with_parts(column, columns) if column.in_line is not None else [column]
    yield from ([column] for column in columns if _has_written_dates(column))
    for column in columns:
        if _has_years(column) and len(parts := _with_parts(column, columns)) > 1:
            yield parts
    for column in columns:
        if is_date_name(column.name) and (_has_numbered_dates(column) or _has_coded_text(column)):
            yield [column]
    declared = context.date_format or context.frequency
    by_name = [column for column in columns if declared and is_date_name(column.name)]
    yield from ([each] for each in (by_name or columns)[:1] if declared or _is_calendar(each))
    yield from ([column] for column in columns if _spells_calendar(column))


def _with_parts(years: Column, columns: list[Column]) -> list[Column]:
    """Add the column that gives each row's part of its year, and that of its day."""
    is_named = _YEAR_NAME.fullmatch(years.name.casefold()) is not None
    others = [each for each in columns if is_named or abs(each.position - years.position) == 1]
    order = [*_PART_NAMES.values(), None]
    for column in sorted(others, key=lambda each: order.index(_joint_of(each))):
        has_labels = bool(texts := _sample(column)) and all(map(is_period_label, texts))
        if column is years or not (_joint_of(column) or has_labels):
            continue
        days = [each for each in columns if _DAY_NAME.fullmatch(each.name.casefold())]
        parts = [years, column, *days[: _joint_of(column) == "-"]]
        # Named months or quarters are meant as dates, and any fault in them must be shown.
        is_sure = is_named and _joint_of(column) in ("-", "Q")
        if is_sure or frequency_of_cells(join_date_parts(parts).cells) not in (None, "Y"):
            return parts
    return [years]


def _joint_of(column: Column) -> str | None:
    name = column.name.casefold()
    return next((joint for names, joint in _PART_NAMES.items() if re.fullmatch(names, name)), None)


def _count_dates(sources: list[Column]) -> int:
    return len(set(zip(*(source.cells for source in sources), strict=True)))


def _refuse_rival(chosen: list[Column], columns: list[Column]) -> None:
    """Refuse plain dates beside a reference period of the same frequency that they are not in."""
    if len(chosen) > 1 or _OF_REFERENCE.fullmatch(chosen[0].name.casefold()):
        return
    for column in columns:
        is_reference = _OF_REFERENCE.fullmatch(name := column.name.casefold())
        if column is chosen[0] or not (is_reference or name in ("quarter", "month")):
            continue
        ours, theirs = (first_attempt(each.cells, ReadContext()) for each in (chosen[0], column))
        if not (ours and theirs and ours.periods.dtype == theirs.periods.dtype):
            continue
        # A plain quarter may be a fiscal one, unless the dates follow it as releases do.
        is_release = (ours.periods > theirs.periods) & (not on_month_edges(ours.days))
        differs = ours.periods != theirs.periods if is_reference else is_release
        if differs.mean() > LEAST_COVERAGE:
            raise column.fault(
                int(np.argmax(differs)),
                f"is another period than that in {chosen[0].label!r}. Say which the numbers are "
                f"of, with date_column={column.label!r} or date_column={chosen[0].label!r}.",
            )


def _is_own_dates(column: Column, dates: Column) -> bool:
    name = column.name.casefold()
    if _OF_PUBLICATION.search(name) or _OF_ANOTHER_EVENT.search(name):
        return False
    stem = re.sub(r"[\W\d_]+$", "", name)
    is_alike = _DATE_NAME.fullmatch(stem) or stem == dates.name.casefold()
    if not (is_alike or _has_written_dates(column)) or not _sample(column):
        return False
    cells = [cell for cell in column.cells if not is_missing(cell)]
    is_sure = bool(is_alike) and _has_written_dates(column)
    return len(set(cells)) == len(cells) and (is_sure or frequency_of_cells(cells) is not None)


def _sample(column: Column) -> list[str]:
    return [date_text(cell) for cell in column.cells[:_SAMPLE_CELLS] if not is_missing(cell)]


def _has_numbers(column: Column) -> bool:
    return any(map(is_number_like, column.cells))


def _has_written_dates(column: Column) -> bool:
    texts = [as_text(cell) for cell in column.cells[:_SAMPLE_CELLS] if not is_missing(cell)]
    if all(map(is_number_like, texts[:2] + texts[:: max(len(texts) // 8, 1)])):
        return False
    dated = [not is_number_like(text) and is_date_like(text) for text in texts]
    # A year may be written only with its first month or quarter, or above it.
    parts = sum(map(is_period_label, texts)) if dated[0] or _YEAR.fullmatch(texts[0]) else 0
    return (sum(dated) + parts) * 2 > len(texts)


def _has_coded_text(column: Column) -> bool:
    """Tell whether cells mix words and digits, as dates in an unknown spelling do."""
    texts = _sample(column)
    return any(texts) and all(not is_number_like(t) and re.search(r"\d\d", t) for t in texts)


def _has_years(column: Column) -> bool:
    texts = _sample(column)
    return sum(bool(_YEAR.fullmatch(plain_date(text))) for text in texts) * 2 > len(texts)


def _has_numbered_dates(column: Column) -> bool:
    texts = _sample(column)
    if sum(map(may_be_date, texts)) * 2 > len(texts):
        return True
    return _is_calendar(_distinct(column))


def _spells_calendar(column: Column) -> bool:
    """Tell whether numbers step as only yyyymm and yyyymmdd do, from 200112 to 200201."""
    texts = _sample(column)
    if not texts or not all(_PACKED_DATE.fullmatch(text) for text in texts):
        return False
    distinct = _distinct(column)
    return len({date_text(cell)[:-2] for cell in distinct.cells}) > 1 and _is_calendar(distinct)


def _distinct(column: Column) -> Column:
    """Leave out the dates that a long table repeats."""
    first_rows = {cell: row for row, cell in reversed(list(enumerate(column.cells)))}
    return column.select(sorted(first_rows.values()))


def _is_calendar(column: Column) -> bool:
    """Tell whether numbers run in order through a calendar, as measurements hardly would."""
    attempt = first_attempt(column.cells, ReadContext())
    if attempt is None:
        is_stacked = all(may_be_date(date_text(cell)) for cell in column.cells)
        return is_stacked and len(column.cells) > 2 and frequency_of_cells(column.cells) is not None
    if attempt.spelling in COUNTS.values() and not is_date_name(column.name):
        plausible = on_month_edges(attempt.days)
    else:
        plausible = attempt.periods.min().year >= 1600 and attempt.periods.max().year < 2200
    steps = np.diff(attempt.periods.asi8)
    ordered = (steps >= 0).all() or (steps <= 0).all()
    moves = np.count_nonzero(steps) > max(len(steps) / 2, bool(column.name))
    return bool(plausible and ordered and moves and attempt.coverage > LEAST_COVERAGE)
