"""What stands in a cell besides its number: marks of a missing value, flags and units."""

import re
from dataclasses import replace

import pandas as pd

from econforest._utils import listed
from econforest.data._reader._base import Cell, Column, ReadContext, is_missing, is_number_like
from econforest.data._reader._numbers import parse_cell

_SAYS_MISSING = re.compile(
    r"missing|not available|unavailable|no data|n/a|fehlend|manquant|faltant|ausente", re.IGNORECASE
)
_DECLARED_NUMBER = re.compile(r"(?<![\w.-])(?:-\d+|9{3,})(?:\.\d+)?(?![\w-]|\.\d)")
_LEGEND = re.compile(r"([^\w\s(#]{1,3}|[a-zA-Z]) ?[=:]? +[^\W\d].*")
_USUAL_MARKS = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)
_FEWEST_MARKS = 3
# The letters are Eurostat's and Statistics Canada's. Those that spell a unit are left out.
_FLAG = re.compile(
    r"(?<=:) [a-z]{1,3}$|"
    r"(?<=[\d:])(?: (?!bn|bps?|pp|pc)[bcdefinprsuz]{1,3}| ?[EPRepr]| ?[(\[][a-zA-Z][)\]]| ?\*+)$"
)
_UNITS = "%$€£¥"


def blank_marks(columns: list[Column], context: ReadContext) -> list[Column]:
    """Empty the cells that hold a mark of the user's, or one that the file's remarks declare."""
    sentences = [part for text in context.remarks for part in text.split(". ")]
    about = filter(_SAYS_MISSING.search, sentences)
    numbers = [mark for sentence in about for mark in _DECLARED_NUMBER.findall(sentence)]
    symbols = [found[1] for text in context.remarks if (found := _LEGEND.fullmatch(text))]
    if not (context.missing or numbers or symbols):
        return columns
    values = {parse_cell(mark, ".") for mark in (*context.missing, *numbers)} - {None}
    met: dict[Cell, None] = {}

    def blanked(column: Column) -> Column:
        marks = {*context.missing, *(symbols if any(map(is_number_like, column.cells)) else ())}
        found = {
            cell
            for cell in set(column.cells)
            if cell in marks or (values and any(parse_cell(cell, mark) in values for mark in ".,"))
        }
        met.update(dict.fromkeys(sorted((c for c in found if not is_missing(c)), key=str)))
        return replace(column, cells=["" if cell in found else cell for cell in column.cells])

    columns = list(map(blanked, columns))
    if met and not context.missing:
        context.notes.append(f"Read {listed(met)} as missing, as the file's remarks declare.")
    return columns


def blank_usual_marks(levels: pd.DataFrame, context: ReadContext) -> pd.DataFrame:
    """Empty a number such as -99.99 that recurs in series whose other values are far from it."""
    values, lowest = levels.to_numpy(), levels.min().to_numpy()
    for mark in set(_USUAL_MARKS).intersection(lowest):
        is_mark = values == mark
        is_mark &= ~((values < mark / 2) & ~is_mark).any(axis=0)
        if is_mark.sum() >= _FEWEST_MARKS:
            levels = levels.mask(is_mark)
            names = listed(levels.columns[is_mark.any(axis=0)])
            context.notes.append(
                f"Read {mark:g} as missing, since it recurs far from the rest: {names}."
            )
    return levels


def _without_flags(column: Column) -> Column:
    """Take off flags such as the p of "1.5 p", and a sign such as % that every number has."""
    cells = [_FLAG.sub("", cell) if isinstance(cell, str) else cell for cell in column.cells]
    texts = [cell for cell in cells if not is_missing(cell)]
    for unit in _UNITS:
        if texts and all(isinstance(text, str) and unit in text for text in texts):
            cells = [str(cell).replace(unit, "", 1).strip() for cell in cells]
    return replace(column, cells=cells)


def strip_flags(series: list[Column], context: ReadContext) -> list[Column]:
    """Leave only the numbers in the columns that have flags or signs, with a note."""
    stripped, examples = [], {}
    for column in series:
        # One search of the whole column spares the plain ones a search of each cell.
        texts = "\n".join([cell for cell in column.cells if isinstance(cell, str)])
        plain = _without_flags(column) if re.search(r"[^-0-9.,\n]", texts) else column
        if plain is not column and list(plain.cells) != list(column.cells):
            pairs = zip(column.cells, plain.cells, strict=True)
            examples[column.name] = next(old for old, new in pairs if old != new)
        stripped.append(plain)
    if examples:
        context.notes.append(
            f"Took the numbers as written, without their flags or signs as in "
            f"{next(iter(examples.values()))!r}: {listed(examples)}."
        )
    return stripped
