"""Numbers from cells, with one decimal mark for the whole file."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from econforest.data._reader._base import GROUP_MARKS, TRUTH, Cell, Column, ReadContext, is_missing

_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_ONLY_DIGITS = re.compile(r"[-.0-9]*")
_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        # Groups of three, or India's groups of two before the last three.
        rf"[-+−]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{GROUP_MARKS}]\d{{3}})+"
        rf"|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+−]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
_TO_PLAIN = {
    mark: str.maketrans(f"{mark}−", ".-", other + GROUP_MARKS)
    for mark, other in _OTHER_MARK.items()
}
_EVIDENCE_A_COLUMN = 20


def parse_numbers(columns: Sequence[Column], context: ReadContext) -> np.ndarray:
    """Return one column of correctly rounded doubles for each column of cells."""
    mark = context.decimal or _find_decimal_mark(columns, context)
    return np.column_stack([_parse_column(column, mark) for column in columns])


def _parse_column(column: Column, mark: str) -> np.ndarray:
    numbers = _parse_plain(column) if mark == "." else None
    numbers = numbers or [parse_cell(cell, mark) for cell in column.cells]
    if None in numbers:
        row = numbers.index(None)
        if str(column.cells[row]).startswith("="):
            raise column.fault(row, "is a formula, never computed. Save it from a spreadsheet.")
        raise column.fault(
            row,
            f"is not a number (the decimal mark is {mark!r}). Correct it, name it in missing= "
            "if it marks a missing value, or name the column in labels= to set it aside.",
        )
    values = np.array(numbers, dtype=float)
    if np.isinf(values).any():
        raise column.fault(int(np.isinf(values).argmax()), "is infinite. Correct or remove it.")
    return values


def _parse_plain(column: Column) -> list[float | None] | None:
    """Read at once a column of nothing but digits, points and minus signs, as most are."""
    with contextlib.suppress(TypeError, ValueError):
        if _ONLY_DIGITS.fullmatch("".join(cast(Sequence[str], column.cells))):
            return [float(cell or "nan") for cell in column.cells]
    return None


def parse_cell(cell: Cell, mark: str) -> float | None:
    """Read a cell under a decimal mark: NaN if it is missing, and None if it is no number."""
    if not isinstance(cell, str) or (mark == "." and _PLAIN.fullmatch(cell)):
        return float(cell)
    if is_missing(cell):
        return math.nan
    if _SPELLINGS[mark].fullmatch(cell):
        return float(cell.translate(_TO_PLAIN[mark]))
    folded = cell.casefold()
    return math.inf if folded.lstrip("+-") in ("inf", "infinity") else TRUTH.get(folded)


def _marked_cells(column: Column) -> Iterator[tuple[int, str]]:
    """Give each cell that has a point or comma, with the decimal marks under which it reads."""
    for row, cell in enumerate(column.cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            yield row, "".join(mark for mark in _SPELLINGS if _SPELLINGS[mark].fullmatch(cell))


def _find_decimal_mark(columns: Sequence[Column], context: ReadContext) -> str:
    evidence: Counter[str] = Counter()
    ambiguous: dict[str, tuple[Column, int]] = {}
    for column in columns:
        enough = evidence.total() + _EVIDENCE_A_COLUMN
        for row, marks in _marked_cells(column):
            if len(marks) == 2:
                ambiguous.setdefault("." if "." in str(column.cells[row]) else ",", (column, row))
            elif marks:
                evidence[marks] += 1
            if evidence.total() >= enough:
                break
    if evidence:
        return evidence.most_common(1)[0][0]
    return _customary_mark(ambiguous, context)


def _customary_mark(ambiguous: dict[str, tuple[Column, int]], context: ReadContext) -> str:
    """Settle numbers such as 1,234 that read either way, where the separator has a custom."""
    custom = {",": ".", ";": ","}.get(context.separator or "")
    doubtful = ambiguous.get("." if custom == "," else ",")
    if doubtful and custom != ".":
        raise doubtful[0].fault(
            doubtful[1],
            "may have a decimal mark or a thousands separator, and no other number tells which. "
            "Pass decimal='.' or decimal=','.",
        )
    if "," in ambiguous:
        column, row = ambiguous[","]
        role = "a decimal mark" if custom == "," else "a thousands separator"
        context.notes.append(
            f"Took the comma in {column.cells[row]!r} for {role}; decimal= sets the decimal mark."
        )
    return custom or "."
