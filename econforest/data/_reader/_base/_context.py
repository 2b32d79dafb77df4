"""The options of one reading of a file, and the notes that it leaves."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from econforest._utils import check_choice, check_integer, in_spans, listed
from econforest.data._reader._base._cells import Grid, spell_row
from econforest.data._reader._base._limits import LimitError


@dataclass
class ReadContext:
    """The arguments of `read_panel`, and then what the steps of reading find out."""

    sheet: str | int | None = None
    header_line: int | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: Sequence[str] = ()
    labels: Sequence[str] = ()
    date_column: str | Literal[False] | None = None
    date_format: str | None = None
    frequency: str | None = None
    skip_holidays: bool = False
    block: int | str | None = None
    reshape: bool = True

    separator: str | None = None
    source: str = ""
    """The sheet or the member of an archive that is being read, for messages."""
    remarks: list[str] = field(default_factory=list)
    """The text around the table, which may declare marks."""
    notes: list[str] = field(default_factory=list)

    def set_aside(self, grid: Grid, rows: Sequence[int], place: str) -> None:
        """Leave some of a grid's rows out, with a note."""
        if rows:
            texts = [spell_row(grid.rows[row]) for row in rows]
            self.remarks += texts
            spans = in_spans(np.array(rows), list(map(str, grid.lines)), 3)
            shown = listed([text[:60] for text in texts], 3)
            self.notes.append(f"Set aside the text {place} ({grid.line_word} {spans}): {shown}.")

    def choose_table(self, noun: str, names: Sequence[str], candidates: Iterator[str]) -> str:
        """Name the sheet or R object that was asked for, or else the first candidate."""
        if isinstance(self.sheet, str):
            return match_name(noun, self.sheet, names)
        if self.sheet is not None:
            return names[check_integer("sheet", self.sheet, minimum=0, maximum=len(names) - 1)]
        chosen = next(candidates, None)
        if chosen is None:
            among = f" among {listed(names)}" if len(names) > 1 else ""
            raise ValueError(f"No {noun}{among} is a table of numbers. Save the data as one.")
        if len(names) > 1:
            self.notes.append(f"Read {noun} {chosen!r} of {listed(names)}; sheet= picks another.")
        return chosen


def match_name(noun: str, name: str, names: Sequence[str]) -> str:
    """Find a name as it is written, or else as the only one that differs just in letter case."""
    alike = [known for known in names if str(known).casefold() == str(name).casefold()]
    return alike[0] if len(alike) == 1 else check_choice(noun, name, names)


@contextlib.contextmanager
def unreadable_as(kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into the user's error."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, LimitError):
        raise
    except BaseException as error:  # a panic in the workbook library is not an Exception
        raise ValueError(
            f"The file cannot be read as {kind} ({str(error) or type(error).__name__}). It may be "
            "damaged or cut short: copy it again, or save it as CSV."
        ) from error
