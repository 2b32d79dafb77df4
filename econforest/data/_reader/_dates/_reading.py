"""The periods that a whole column spells."""

import datetime
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest._utils import listed
from econforest.data._reader._base import Cell, Column, ReadContext, as_text
from econforest.data._reader._dates._frequencies import (
    FREQUENCIES,
    as_fiscal_periods,
    as_periods,
    code_of,
    full_calendar,
    infer_frequency,
    usual_step,
)
from econforest.data._reader._dates._spellings import (
    COUNTS,
    EXCEL_SERIAL,
    MONTH_FIRST,
    NUMBERED_WEEKS,
    SPELLINGS,
    SPLIT_YEARS,
    NotADateError,
    Spelling,
    shape_of,
    spelling_of_format,
)

LEAST_COVERAGE = 0.5
# FRED-MD's own column is month first.
_BY_NAME = {"sasdate": MONTH_FIRST, "(year.?)?week": NUMBERED_WEEKS}
# The other epochs that a count of days may have: Excel's serial number of each, and whose it is.
_EPOCHS = {
    "1970": (np.timedelta64(25_569, "D"), "R's"),
    "1960": (np.timedelta64(21_916, "D"), "Stata's and SAS's"),
    "1904": (np.timedelta64(1_462, "D"), "an old Mac's"),
}


@dataclass
class Attempt:
    """A column read in one spelling, and the share of its calendar that the dates then fill."""

    spelling: Spelling
    days: np.ndarray
    periods: pd.PeriodIndex
    century_inferred: bool
    coverage: float
    is_fiscal: bool


def date_text(cell: Cell) -> str:
    """Spell a cell as a date. Programs that hold dates as doubles write 195902 as 195902.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", as_text(cell))


def read_periods(column: Column, context: ReadContext) -> pd.PeriodIndex:
    """Return the period of each row. Periods may repeat."""
    best = _read(column, context)
    span = f"{best.periods.min()} to {best.periods.max()}"
    if best.century_inferred or best.spelling in (*COUNTS.values(), SPLIT_YEARS):
        how = "with two-digit years" if best.century_inferred else f"as {best.spelling.name}"
        context.notes.append(f"Read dates {how}: {span}.")
    if best.is_fiscal:
        context.notes.append(f"Took each date for the period that ends nearest to it: {span}.")
    return best.periods


def first_attempt(cells: Sequence[Cell], context: ReadContext) -> Attempt | None:
    """Read some cells in the likeliest spelling, if any fits."""
    try:
        return _attempts(Column("", 0, cells, (), ""), context)[0] if cells else None
    except NotADateError:
        return None


def frequency_of_cells(cells: Sequence[Cell]) -> str | None:
    """Name the frequency of the commonest kind of dates among cells, if they fill a calendar."""
    groups = _by_shape(cells).values()
    for chosen in cells, [cells[row] for row in max(groups, key=len, default=[])]:
        attempt = first_attempt(chosen, ReadContext())
        if attempt and attempt.coverage > LEAST_COVERAGE and attempt.periods.nunique() > 1:
            return code_of(attempt.periods)
    return None


def rows_of_one_frequency(column: Column, context: ReadContext) -> list[int] | None:
    """Where years, quarters and months are stacked, choose one kind; otherwise return None."""
    digits = re.sub(r"\d", "9", "\n".join(map(as_text, column.cells)))
    are_alike = len(set(re.sub(r"(?<!9)99(?!9)", "9", digits).split("\n"))) == 1
    if context.date_format or are_alike or first_attempt(column.cells, ReadContext()):
        return None
    kinds: dict[str, tuple[list[int], Attempt]] = {}
    for rows in _by_shape(column.cells).values():
        attempt = first_attempt([column.cells[row] for row in rows], ReadContext())
        if attempt is None or code_of(attempt.periods) in kinds:
            return None
        kinds[code_of(attempt.periods)] = rows, attempt
    codes = [code for code in FREQUENCIES if code in kinds]
    if context.frequency not in (None, *codes):
        raise ValueError(
            f"The table has no {FREQUENCIES[str(context.frequency)]} dates. Pass frequency= one "
            f"of {listed(codes)}."
        )
    rows, chosen = kinds[context.frequency or codes[0]]
    # A lone date of another kind, in the place of one that is lacking, is a slip.
    is_slip = len(column.cells) - len(rows) == 1 and chosen.coverage < 1
    if not context.frequency and (is_slip or len(rows) == 1):
        return None
    others = [code for code in codes if kinds[code][0] is not rows]
    context.notes.append(
        f"Read the {FREQUENCIES[code_of(chosen.periods)]} rows, and set aside the "
        f"{' and '.join(FREQUENCIES[code] for code in others)} ones; frequency={others[0]!r} "
        "reads such others."
    )
    return rows


def check_distinct(column: Column, periods: Sequence[pd.Period]) -> None:
    """Refuse a date that stands twice."""
    seen: dict[pd.Period, int] = {}
    for row, period in enumerate(periods):
        if (first := seen.setdefault(period, row)) != row:
            earlier = column.line_word if column.in_line is None else "column"
            raise column.fault(
                row,
                f"repeats the date {period} of {earlier} {column.lines[first]}, and no labels tell "
                "the two apart. Keep one row for each date, or pass date_column=False if the rows "
                "are not a time series.",
            )


def on_month_edges(days: np.ndarray) -> bool:
    """Tell whether all the days start a month, or all end one."""
    next_days = days + np.timedelta64(1, "D")
    return any((day.astype("datetime64[M]") == day).all() for day in (days, next_days))


def _by_shape(cells: Sequence[Cell]) -> dict[str, list[int]]:
    shapes = {cell: shape_of(date_text(cell)) for cell in dict.fromkeys(cells)}
    rows = defaultdict(list)
    for row, cell in enumerate(cells):
        rows[shapes[cell]].append(row)
    return rows


def _spelling_groups(name: str, texts: list[str], context: ReadContext) -> list[list[Spelling]]:
    if context.date_format:
        return [[spelling_of_format(context.date_format)]]
    wholes = set(filter(str.isdecimal, (text.partition(".")[0] for text in texts)))
    counts = [
        [spelling]
        for pattern, spelling in COUNTS.items()
        if any(re.fullmatch(pattern, whole) for whole in wholes)
    ]
    by_name = [[each] for names, each in _BY_NAME.items() if re.fullmatch(names, name.casefold())]
    return by_name + SPELLINGS + counts


def _attempts(column: Column, context: ReadContext) -> list[Attempt]:
    """Return the first group's readings that are regular, or else the least irregular one."""
    places, distinct = pd.factorize(np.array(column.cells, object))
    texts, furthest = list(map(date_text, distinct)), 0
    attempts: list[Attempt] = []
    for group in _spelling_groups(column.name, texts, context):
        for spelling in group:
            try:
                attempts.append(_attempt(spelling, texts, places, context))
            except NotADateError as misfit:
                furthest = max(furthest, misfit.row)
        if regular := [attempt for attempt in attempts if attempt.coverage > LEAST_COVERAGE]:
            return regular
    if not attempts:
        raise NotADateError(int(np.argmax(places == furthest)))
    best = max(attempt.coverage for attempt in attempts)
    return [attempt for attempt in attempts if attempt.coverage == best]


def _attempt(
    spelling: Spelling, texts: list[str], places: np.ndarray, context: ReadContext
) -> Attempt:
    days, century_inferred = spelling.read(texts)
    if century_inferred and len(texts) < len(places):  # they may repeat a century later
        each, _ = spelling.read([texts[place] for place in places])
        if len(set(np.sign(np.diff(each).astype(int)))) == 1:
            days, places = each, np.arange(len(each))
    frequency = context.frequency or infer_frequency(days) or spelling.frequency or "D"
    fiscal = as_fiscal_periods(days, frequency) if spelling.frequency is None else None
    periods = as_periods(days, frequency) if fiscal is None else fiscal
    coverage = periods.nunique() / len(full_calendar(periods))
    if context.frequency:  # a stated frequency rules out readings that crowd into its periods
        coverage *= periods.nunique() / len(np.unique(days)) > LEAST_COVERAGE
    is_fiscal = fiscal is not None
    return Attempt(spelling, days[places], periods[places], century_inferred, coverage, is_fiscal)


def _read(column: Column, context: ReadContext) -> Attempt:
    try:
        best, *rivals = _attempts(column, context)
    except NotADateError as misfit:
        raise unreadable_date(column, misfit.row) from None
    if best.coverage <= LEAST_COVERAGE and not context.frequency:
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


def unreadable_date(column: Column, row: int) -> ValueError:
    """Make the error about a date that no spelling fits."""
    is_count = date_text(column.cells[row]).isdecimal()
    example = "'months since 1960'" if is_count else "'%d/%m/%Y'"
    return column.fault(
        row,
        "is not a date, or is not written like the dates above it. Correct it, describe the dates "
        f"with date_format= (as {example}), or pass date_column=False to do without.",
    )


def _irregular(column: Column, days: np.ndarray) -> ValueError:
    swapped = first_attempt(column.cells, ReadContext(date_format="%Y-%d-%m"))
    if swapped and swapped.coverage > LEAST_COVERAGE:
        return column.fault(
            0,
            "and the dates below it fill a calendar only if day and month change places, as when a "
            "spreadsheet has misread them. If so, pass date_format='%Y-%d-%m'.",
        )
    order = np.argsort(days, kind="stable")
    jump = int(np.diff(days[order]).argmax())
    step = usual_step(days)
    # The coarsest calendar on which no two dates meet.
    apart = (c for c in "YHQMWD" if as_periods(days, c).nunique() == len(np.unique(days)))
    return column.fault(
        order[jump + 1],
        f"comes {days[order[jump + 1]] - days[order[jump]]} after the date before it, and the "
        f"usual step is {step} days: the dates fill no regular calendar. Correct them, pass "
        f"frequency={next(apart)!r} to leave gaps between them, or pass date_column=False to do "
        "without dates.",
    )


def _check_epoch(column: Column, days: np.ndarray) -> None:
    """Refuse a count of days that is at least as likely to start from another epoch."""

    def evidence(dates: np.ndarray) -> bool:
        is_daily = usual_step(dates) == 1 and len(dates) > 10
        return len(dates) > 2 and bool(
            np.is_busday(dates).all() if is_daily else on_month_edges(dates)
        )

    next_year = np.datetime64(str(datetime.date.today().year + 2))
    for year, (offset, whose) in sorted(
        _EPOCHS.items(), key=lambda e: not evidence(days + e[1][0])
    ):
        rival = days + offset
        # Excel's own reading would end before 1967 for the first two, which few series do.
        ties = year != "1904" and evidence(rival) == evidence(days)
        if rival.max() < next_year and (ties or evidence(rival) > evidence(days)):
            raise column.fault(
                0,
                f"is {rival[0]} as {whose} count of days since {year}, and {days[0]} as Excel's. "
                f"Say which with date_format='days since {year}' or date_format='excel'.",
            )
