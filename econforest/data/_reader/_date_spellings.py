"""The ways in which dates are spelt. Each reads a whole column, or names the row that it cannot."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

# A date as it is spelt: the year may have two digits.
Parts = tuple[int, int, int]

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES, start=1)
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
    "_": r"(?:[-/.,' ]{1,2}|(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z]))",
    "TIME": r"(?:[t ]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+]\d\d:?\d\d))?)?",
}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_EXCEL_SERIAL = re.compile(r"\d{1,5}(\.\d+)?")
_ISO_WEEK = re.compile(r"([12]\d{3})-?W(\d\d)")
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

    def read(self, texts: Sequence[str]) -> tuple[np.ndarray, bool]:
        """Return the first day of each date, and whether its century had to be inferred."""
        parts = []
        for row, text in enumerate(texts):
            parsed = self.parse(text)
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
    except ValueError:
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
    found = pattern.fullmatch(text.casefold())
    if found is None:
        return None
    fields = found.groupdict()
    month = fields.get("month") or str(3 * int(fields.get("quarter", 1)) - 2)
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


def _iso_week(text: str) -> Parts | None:
    found = _ISO_WEEK.fullmatch(text)
    return _by_format("%G %V %u", f"{found[1]} {found[2]} 7") if found else None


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
    """Make the spelling that a user's strptime format, or "excel", describes."""
    if date_format.casefold() == "excel":
        return EXCEL_SERIAL
    if not re.search("%[YyG]", date_format):
        raise ValueError(f"date_format={date_format!r} has no year. Write it as in '%d/%m/%Y'.")
    return Spelling(date_format, partial(_by_format, date_format))


MONTH_FIRST = _spelt("month/day/year", "MONTH_DAY_YEAR + TIME")
EXCEL_SERIAL = Spelling("Excel's serial numbers", _excel_serial)
_WRITTEN = [
    [_spelt("year-month-day", "YYYY_MONTH_DAY + TIME")],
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
    [Spelling("ISO weeks", _iso_week, "W")],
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
    return (
        4 <= len(text) <= 40
        and any(map(str.isdigit, text))
        and any(spelling.parse(text) for group in _WRITTEN for spelling in group)
    )
