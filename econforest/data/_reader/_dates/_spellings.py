"""The ways in which dates are spelt. Each reads a whole column, or names the row that it cannot."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from econforest.data._reader._dates._words import MONTH_NAMES, plain_date

# A date as it is spelt: the year may have two digits.
Parts = tuple[int, int, int]

_MONTHS = {
    name[:length]: number
    for number, name in enumerate(MONTH_NAMES, start=1)
    for length in (3, 4, len(name))
}
_NAME = "|".join(_MONTHS)
_FIELDS = {
    "YYYY": r"(?P<year>[12]\d{3})",
    "YY": r"(?P<year>\d\d)",
    "YEAR": r"(?P<year>[12]\d{3}|\d\d)",
    "MONTH": rf"(?P<month>\d\d?|{_NAME})",
    "MM": r"(?P<month>\d\d)",
    "NAME": rf"(?P<month>{_NAME})",
    "DAY": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "DD": r"(?P<day>\d\d)",
    "QUARTER": r"(?P<quarter>[1-4])",
    "ROMAN": r"(?P<quarter>iv|i{1,3})",
    "HALF": r"(?P<half>[12])",
    "WEEK": r"(?P<week>\d\d?)",
    "FIRST": rf"(?:{_NAME})",
    "GAP": r"[-/:., ]{0,2}",
    "_": r"(?:[-/.,' ]{1,2}|(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z]))",
    "TIME": r"(?:[t ]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+]\d\d:?\d\d))?)?",
}
_ROMANS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_EXCEL_SERIAL = re.compile(r"\d{1,5}(\.\d+)?")
_COUNT = re.compile(r"-?\d{1,15}(\.\d+)?")
_SINCE = re.compile(r"(millisecond|second|day|month|quarter)s since (\d{4})(-\d\d-\d\d)?")
_PER_DAY = {"millisecond": 86_400_000, "second": 86_400, "day": 1}
_MATLAB_1970 = 719_529
_NUMBERED = re.compile(r"(1[6-9]|2[01])\d\d(\d{1,4}|[.,]\d+)?")
_WHOLE_YEAR = re.compile(r"m13|q05|s03|a01|annual|year|total|average")
_DECIMAL_YEAR = re.compile(r"([12]\d{3})(?:[.,](\d+))?")
# Forecasts may be dated ahead, so a two-digit year may lie this far in the future.
_YEARS_AHEAD = 10


class NotADateError(Exception):
    """A spelling does not fit the text in a row."""

    def __init__(self, row: int) -> None:
        self.row = row


@dataclass(frozen=True)
class Spelling:
    """One way to write dates, and the frequency that it implies, if any."""

    name: str
    parse: Callable[[str], Parts | None]
    frequency: str | None = None
    as_written: bool = False
    """Whether it takes the text as it is, and not as `plain_date` rewrites it."""

    def read(self, texts: Sequence[str]) -> tuple[np.ndarray, bool]:
        """Return the first day of each date, and whether its century had to be inferred."""
        parts = []
        for row, text in enumerate(texts):
            parsed = self.parse(text if self.as_written else plain_date(text))
            if parsed is None or not _exists(*parsed):
                raise NotADateError(row)
            parts.append(parsed)
        written = [year for year, _, _ in parts]
        days = []
        for row, (year, (_, month, day)) in enumerate(
            zip(_full_years(written), parts, strict=True)
        ):
            if not _exists(year, month, day):
                raise NotADateError(row)
            days.append(datetime.date(year, month, day))
        return np.array(days, dtype="datetime64[D]"), min(written) < 100


def _exists(year: int, month: int, day: int) -> bool:
    try:
        datetime.date(year or 2000, month, day)
    except (ValueError, OverflowError):
        return False
    return True


def _full_years(years: list[int]) -> list[int]:
    """Give two-digit years the centuries that keep the column in order and out of the future."""
    if min(years) >= 100:
        return years
    today = datetime.date.today().year
    latest = today + _YEARS_AHEAD
    steps = (np.diff(years) + 50) % 100 - 50
    if max(years) >= 100 or (steps.min(initial=0) < 0 < steps.max(initial=0)):
        return [year if year >= 100 else latest - (latest - year) % 100 for year in years]
    running = years[0] + np.cumsum([0, *steps])
    centuries = min(latest - running.max(), today + 1 - running.min()) // 100
    return (running + 100 * centuries).tolist()


def _spelt(name: str, template: str, frequency: str | None = None) -> Spelling:
    """Make a spelling from a regular expression in which _FIELDS stand, joined by " + " or _."""
    pattern = re.sub(r"[A-Z]+|_", lambda field: _FIELDS[field[0]], template).replace(" + ", "")
    return Spelling(name, partial(_match, re.compile(pattern, re.ASCII)), frequency)


def _match(pattern: re.Pattern[str], text: str) -> Parts | None:
    found = pattern.fullmatch(text)
    if found is None:
        return None
    fields = found.groupdict()
    if "week" in fields:  # ISO's, which ends on a Sunday
        return _by_format("%G %V %u", f"{fields['year']} {fields['week']} 7")
    quarter = fields.get("quarter") or 2 * int(fields.get("half", 1)) - 1
    month = fields.get("month") or str(3 * int(_ROMANS.get(str(quarter), quarter)) - 2)
    return int(fields["year"]), _MONTHS.get(month) or int(month), int(fields.get("day", 1))


def _decimal_year(per_year: int, text: str) -> Parts | None:
    """Read R's time(ts), in which February 1959 is 1959.083."""
    found = _DECIMAL_YEAR.fullmatch(text)
    if found is None:
        return None
    periods = float(f"0.{found[2] or 0}") * per_year
    if abs(periods - round(periods)) > 0.05:
        return None
    return int(found[1]), round(periods) * 12 // per_year + 1, 1


def _year_point_month(text: str) -> Parts | None:
    """Read 1959.01 to 1959.12 as a spreadsheet keeps them, with 1959.1 for October."""
    found = _DECIMAL_YEAR.fullmatch(text)
    return (int(found[1]), int((found[2] or "").ljust(2, "0")), 1) if found else None


def _split_year(text: str) -> Parts | None:
    """Read a fiscal or crop year, as 1990/91."""
    found = re.fullmatch(r"([12]\d{3})[-/–]((?:\d\d){1,2})", text)
    return (int(found[1]), 1, 1) if found and str(int(found[1]) + 1).endswith(found[2]) else None


def _counted(unit: str, epoch: datetime.date, text: str, skipped: int = 0) -> Parts | None:
    """Read a count of days or of another unit, less the `skipped` ones, since an epoch."""
    if not _COUNT.fullmatch(text):
        return None
    if unit in ("month", "quarter"):
        months = 12 * epoch.year + epoch.month - 1 + int(float(text)) * (1 + 2 * (unit != "month"))
        return (months // 12, months % 12 + 1, 1) if months >= 12_000 else None
    ordinal = epoch.toordinal() + int(float(text) // _PER_DAY[unit]) - skipped
    is_date = datetime.date(1000, 1, 1).toordinal() < ordinal < datetime.date.max.toordinal()
    return datetime.date.fromordinal(ordinal).timetuple()[:3] if is_date else None


def _excel_serial(text: str) -> Parts | None:
    if not _EXCEL_SERIAL.fullmatch(text):
        return None
    serial = int(float(text))
    # Excel counts a 29 February 1900.
    return (_EXCEL_EPOCH + datetime.timedelta(serial + (serial < 60))).timetuple()[:3]


def _by_format(date_format: str, text: str) -> Parts | None:
    try:
        year, month, day = datetime.datetime.strptime(text, date_format).timetuple()[:3]
    except (ValueError, re.error):
        return None
    return year % 100 if "%y" in date_format else year, month, day


def spelling_of_format(date_format: str) -> Spelling:
    """Make the spelling that a user's strptime format, "excel" or "days since 1960" describes."""
    if date_format.casefold() == "excel":
        return EXCEL_SERIAL
    if since := _SINCE.fullmatch(date_format.casefold()):
        epoch = datetime.date.fromisoformat(since[2] + (since[3] or "-01-01"))
        return Spelling(date_format, partial(_counted, since[1], epoch))
    if not re.search("%[YyG]", date_format):
        raise ValueError(f"date_format={date_format!r} has no year. Write it as in '%d/%m/%Y'.")
    return Spelling(date_format, partial(_by_format, date_format), as_written=True)


MONTH_FIRST = _spelt("month/day/year", "MONTH_DAY_YEAR + TIME")
NUMBERED_WEEKS = _spelt("ISO weeks", "YYYY + GAP + WEEK", "W")
SPLIT_YEARS = Spelling("the years in which they begin", _split_year, "Y")
EXCEL_SERIAL = Spelling("Excel's serial numbers", _excel_serial)
_UNIX_EPOCH = datetime.date(1970, 1, 1)
COUNTS = {
    r"[3-9]\d{3}|\d{5}": EXCEL_SERIAL,
    r"(6[6-9]|7[0-6])\d{4}": Spelling(
        "MATLAB's serial numbers", partial(_counted, "day", _UNIX_EPOCH, skipped=_MATLAB_1970)
    ),
    r"\d{9,10}": Spelling("seconds since 1970", partial(_counted, "second", _UNIX_EPOCH)),
    r"\d{12,13}": Spelling(
        "milliseconds since 1970", partial(_counted, "millisecond", _UNIX_EPOCH)
    ),
}
"""Counts, by the whole numbers that suggest them. Smaller ones are years or counters."""
_WRITTEN = [
    [_spelt("year-month-day", "YYYY_MONTH_DAY + TIME")],
    [_spelt("year, month and day", "YYYY + m + MM + d + DD")],
    [_spelt("day, month's name, year", "DAY_NAME_YEAR + TIME")],
    [
        MONTH_FIRST,
        _spelt("day/month/year", "DAY_MONTH_YEAR + TIME"),
        _spelt("year/month/day", "YY_MM_DD + TIME"),
    ],
    [_spelt("year and month", "YYYY(?:[-/: ]?m|:|_)MONTH", "M")],
    [_spelt("year and quarter", "YYYY(?:[-/:. ]?q0?|[-/:. ]0?)QUARTER", "Q")],
    [_spelt("month and year", "MONTH[-/. ]YYYY", "M")],
    [_spelt("month and year", "NAME_YEAR", "M"), _spelt("year and month", "YY_NAME", "M")],
    [_spelt("quarter and year", "q + QUARTER[-/:' ]?YEAR", "Q")],
    [_spelt("quarter and year", "QUARTER + q[-/:' ]?YEAR", "Q")],
    [_spelt("year and quarter", "YY[-: ]?q + QUARTER", "Q")],
    # Other languages' letters. A letter with two meanings is settled by the calendar that it fills.
    [_spelt("year and quarter", "YYYY + GAP + (?:[qtk]|kw) + GAP + 0?QUARTER", "Q")],
    [_spelt("year and quarter", "YYYY + GAP + QUARTER + GAP + [qtk]", "Q")],
    [_spelt("quarter and year", "[qtk] + GAP + QUARTER + GAP + YYYY", "Q")],
    [_spelt("quarter and year", "QUARTER + GAP + [qtk] + GAP + YYYY", "Q")],
    [_spelt("year and quarter", "YYYY + GAP + ROMAN + (?: q)?", "Q")],
    [_spelt("quarter and year", "ROMAN + (?: q)? + GAP + YYYY", "Q")],
    [_spelt("year and quarter", "YYYY + GAP + QUARTER/4", "Q")],
    [_spelt("months and year", "FIRST + [.]?(?:-| to )NAME_YYYY", "Q")],
    [_spelt("year and months", "YYYY_FIRST + [.]?(?:-| to )NAME", "Q")],
    [_spelt("year and half", "YYYY + GAP + [hsb] + GAP + 0?HALF", "H")],
    [_spelt("year and half", "YYYY + GAP + HALF + GAP + [hs]", "H")],
    [_spelt("half and year", "[hs] + GAP + HALF + GAP + YYYY", "H")],
    [_spelt("half and year", "HALF + GAP + [hs] + GAP + YYYY", "H")],
    [_spelt("ISO weeks", "YYYY + GAP + (?:[wsuv]|[kc]w) + GAP + WEEK", "W")],
    [_spelt("ISO weeks", "(?:[wsuv]|[kc]w) + GAP + WEEK[-/., ]{1,2}YYYY", "W")],
    [SPLIT_YEARS],
    [_spelt("weeks, from first day to last", r"\d{4}-\d\d-\d\d/YYYY-MM-DD", "W")],
]
# A column takes the first group that gives it a regular calendar. Within a group there is no
# precedence, so two spellings that both do leave the column ambiguous.
SPELLINGS = [
    [_spelt("years", "YYYY", "Y")],
    [_spelt("yyyymm", "YYYY + MM", "M")],
    [_spelt("yyyyq", "YYYY + QUARTER", "Q")],
    [_spelt("yyyymmdd", "YYYY + MM + DD")],
    [Spelling("years with decimals", partial(_decimal_year, 4), "Q")],
    [Spelling("years with decimals", partial(_decimal_year, 12), "M")],
    [Spelling("year.month", _year_point_month, "M")],
    *_WRITTEN,
]


def is_date_like(text: str) -> bool:
    """Tell whether text has the form of a date written in parts."""
    return 4 <= len(text) <= 40 and any(map(str.isdigit, text)) and _is_written(plain_date(text))


@lru_cache(4096)
def _is_written(plain: str) -> bool:
    return any(spelling.parse(plain) for group in _WRITTEN for spelling in group)


def may_be_date(text: str) -> bool:
    """Tell whether text is a date in parts, or a number that starts like a year."""
    return len(text) <= 40 and (bool(_NUMBERED.fullmatch(plain_date(text))) or is_date_like(text))


def is_period_label(text: str) -> bool:
    """Tell whether text names a part of any year, as March and Q1 do, or the whole of it."""
    if len(text) > 20 or not any(map(str.isalpha, text)):
        return False
    return is_date_like(f"2001 {text}") or _WHOLE_YEAR.fullmatch(text.casefold()) is not None


def period_in_year(year: str, label: str) -> str:
    """Spell a year and the label of its part as one date."""
    return year if _WHOLE_YEAR.fullmatch(label.casefold()) else f"{year} {label}"


def shape_of(text: str) -> str:
    """Reduce a date to what it shares with others that are written in the same way."""
    named = re.sub(rf"(?<![a-z])({_NAME})(?![a-z])\.?", "<month>", plain_date(text))
    named = re.sub(r"(?<![a-z])(iv|i{1,3})(?![a-z])", "<roman>", named)
    return re.sub(r"\d+", lambda digits: "9" * (len(digits[0]) if len(digits[0]) > 3 else 1), named)


def read_labels_of_year(labels: Sequence[str]) -> dict[str, int]:
    """Find among labels all twelve months, or else all four quarters, with their places from 0."""
    for frequency, months in ("M", 1), ("Q", 3):
        spellings = [each for group in _WRITTEN for each in group if each.frequency == frequency]
        places = {}
        for label in labels:
            readings = (each.parse(plain_date(f"2001 {label}")) for each in spellings)
            if (parts := next(filter(None, readings), None)) and parts[1] <= 12:
                places[label] = (parts[1] - 1) // months
        if sorted(places.values()) == list(range(12 // months)):
            return places
    return {}
