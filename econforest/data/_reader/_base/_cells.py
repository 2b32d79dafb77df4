"""Cells as every format delivers them, and what a single cell can be taken for."""

import datetime
import decimal
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

# A number that the format stored as one, or text without surrounding blanks. Empty is "".
Cell = float | str
Row = list[Cell]

MISSING = frozenset(
    [
        *("", *("." * count for count in range(1, 8)), "…", "-", "--", "---", "–", "—", ":"),
        *("(na)", "(nd)", "(d)", "(s)", "(x)", "[x]", "[z]", "[c]"),
        *("na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "nd", "null", "none"),
        *("#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#n/b"),
    ]
)
TRUTH = {"true": 1.0, "false": 0.0}
GROUP_MARKS = " '’\u00a0\u202f\u2009"
# What stands in the place of a date in FRED's rows of codes and of factor flags.
CODE_MARK = re.compile(r"(transform(ation)?s?([ _]?codes?)?|t[-_]?codes?)\s*:?", re.IGNORECASE)
FACTORS_MARK = re.compile(r"factors:?", re.IGNORECASE)

_NUMBER_LIKE = re.compile(
    r"(?!\d+\.\d\d?\.\d+$)"  # a date, as 31.12.1999
    rf"[-+−( $€£¥]*([.,]?\d[\d.,{GROUP_MARKS}]*+(e[-+−]?\d+)?|inf|infinity)[-%) \u00a0$€£]*"
)


@dataclass
class Column:
    """A column's name and cells, with the place of each in the file."""

    name: str
    position: int
    cells: Sequence[Cell]
    lines: Sequence[int]
    line_word: str
    in_line: int | None = None
    """The line that holds the cells, if they run across the file. `lines` then counts columns."""

    @property
    def label(self) -> str:
        return self.name or f"column {self.position + 1}"

    def place(self, row: int) -> str:
        """Say where a cell is, for a message."""
        line, column = self.lines[row], self.position + 1
        if self.in_line is not None:
            line, column = self.in_line, line
        return f"{self.line_word} {line}, column {column}" + f" ({self.name!r})" * bool(self.name)

    def fault(self, row: int, complaint: str) -> ValueError:
        """Make the error about one cell."""
        return ValueError(f"At {self.place(row)}, {as_text(self.cells[row])[:80]!r} {complaint}")

    def select(self, rows: Iterable[int]) -> "Column":
        """Keep some rows."""
        kept = list(rows)
        cells, lines = [self.cells[row] for row in kept], [self.lines[row] for row in kept]
        return replace(self, cells=cells, lines=lines)


@dataclass
class Grid:
    """The rows of a text file or worksheet that are not empty, before the header is known."""

    line_word: str
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def add(self, line: int, cells: Row) -> None:
        """Append a row unless it is empty."""
        if cells.count("") < len(cells):
            self.rows.append(cells)
            self.lines.append(line)

    def cell(self, row: int, column: int) -> Cell:
        """Give a cell, which is empty beyond the end of its row."""
        return self.rows[row][column] if column < len(self.rows[row]) else ""


def as_cell(value: Any) -> Cell:
    """Turn a value of any typed format into a cell. Dates become ISO text."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float | decimal.Decimal):
        return float(value) if value == value else ""
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, pd.Period) and value.freqstr.startswith(("W", "Q", "Y")):
        return value.end_time.date().isoformat()
    return str(value)


def as_text(cell: Cell) -> str:
    """Spell a cell as it would be typed."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def spell_row(row: Row) -> str:
    """Spell a row's cells that are not empty."""
    return " ".join(as_text(cell) for cell in row if cell != "")


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is empty or a mark for a missing value."""
    return isinstance(cell, str) and cell.casefold() in MISSING


def is_number_like(cell: Cell) -> bool:
    """Tell whether a cell is meant as a number, in whatever convention."""
    if not isinstance(cell, str):
        return True
    folded = cell.casefold()
    return folded in TRUTH or _NUMBER_LIKE.fullmatch(folded) is not None


def columns_of_frame(frame: pd.DataFrame) -> list[Column]:
    """Take the columns of a typed table, led by its index unless that only counts rows."""
    named = [(as_text(as_cell(name)), values) for name, values in frame.items()]
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        levels = map(frame.index.get_level_values, range(frame.index.nlevels))
        named[:0] = [(str(level.name or ""), level) for level in levels]
    lines = range(1, len(frame) + 1)
    return [
        Column(name, position, [as_cell(value) for value in values.tolist()], lines, "row")
        for position, (name, values) in enumerate(named)
    ]
