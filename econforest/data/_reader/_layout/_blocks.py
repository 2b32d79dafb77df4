"""The runs of rows that have a date in one column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from econforest.data._reader._base import (
    CODE_MARK,
    FACTORS_MARK,
    Cell,
    Grid,
    Row,
    as_text,
    is_missing,
    is_number_like,
    spell_row,
)
from econforest.data._reader._dates import (
    frequency_of_cells,
    is_date_like,
    is_period_label,
    may_be_date,
    shape_of,
)

_KEY_COLUMNS = 16
_SEARCHED_ROWS = 1000
_SAMPLE_ROWS = 60
_MOST_OTHER_NUMBERS = 1
# What stands in the place of a date, and is more likely a slip than a remark.
_BROKEN_DATE = re.compile(r"(?!\d{4} ?[-–/] ?\d{4}$)([a-z]{1,9}[-/. ]{0,2})?\d\d[\w/.:,+ -]{0,20}")
_SUMMARY = re.compile(r"total|average|avg|mean|sum|change|source|note|table|last|as of")


@dataclass
class Block:
    """Rows of data, as positions in their grid."""

    key: int
    """The column of dates."""
    above: range
    """The rows since the block before, which hold its title and names."""
    rows: list[int]
    among: list[int] = field(default_factory=list)
    """The rows of text or totals between them."""

    def dates(self, grid: Grid) -> list[Cell]:
        cells = (grid.cell(row, self.key) for row in self.rows)
        return [cell for cell in cells if not is_missing(cell)]

    def title(self, grid: Grid) -> str:
        """Give the last line above it that stands alone, if possible not over a series."""
        lines = [grid.rows[row] for row in self.above if len(filled(grid.rows[row])) == 1]
        titles = [row for row in lines if max(filled(row)) <= self.key] or lines
        return spell_row(titles[-1]) if titles else ""


def is_value(cell: Cell) -> bool:
    """Tell whether a cell is a number or a date, and so not a name."""
    return is_number_like(cell) or is_date_like(as_text(cell))


def filled(row: Row) -> set[int]:
    return {position for position, cell in enumerate(row) if cell != ""}


def is_code_row(row: Row) -> bool:
    """Tell whether a row holds FRED's transformation codes or its flags for factors."""
    marks = (CODE_MARK, FACTORS_MARK)
    stubs = (cell for cell in row[:_KEY_COLUMNS] if isinstance(cell, str))
    is_marked = any(mark.fullmatch(cell) for cell in stubs for mark in marks)
    return is_marked and any(map(is_number_like, row))


def find_blocks(grid: Grid, start: int) -> list[Block]:
    """Find the blocks from a row on, under the first column that has dates."""
    rows = range(start, min(start + _SEARCHED_ROWS, len(grid.rows)))
    width = min(max((len(grid.rows[row]) for row in rows), default=0), _KEY_COLUMNS)
    key = next((column for column in range(width) if _has_dates(grid, column, rows)), None)
    if key is None:
        return []
    blocks: list[Block] = []
    for run in _runs(grid, key, start):
        last = blocks[-1] if blocks else None
        if last and _continues(grid, last, run):
            between = range(last.rows[-1] + 1, run[0])
            last.among += [row for row in between if not _is_data(grid, row, key)]
            last.rows += [*(row for row in between if _is_data(grid, row, key)), *run]
        elif len(run) > 1 or (last and _has_names(grid, range(last.rows[-1] + 1, run[0]))):
            blocks.append(Block(key, range(last.rows[-1] + 1 if last else 0, run[0]), run))
    return blocks


def _has_dates(grid: Grid, column: int, rows: range) -> bool:
    """Tell whether a column has a run of written dates, or of numbers that fill a calendar."""
    other_numbers = 0
    run: list[Cell] = []
    for cell in (*(grid.cell(row, column) for row in rows), "end"):
        if len(run) < _SAMPLE_ROWS and may_be_date(as_text(cell)):
            run.append(cell)
        elif cell != "" and not (run and is_period_label(as_text(cell))):
            is_whole = len(run) == _SAMPLE_ROWS or not is_number_like(cell)
            if len(run) > 1 and (
                not any(map(is_number_like, run)) or (is_whole and _is_calendar(run))
            ):
                return True
            other_numbers, run = other_numbers + is_number_like(cell), []
            if other_numbers > _MOST_OTHER_NUMBERS:
                return False
    return False


def _is_calendar(cells: list[Cell]) -> bool:
    texts = list(map(as_text, cells))
    moves = [later > earlier for earlier, later in pairwise(texts) if later != earlier]
    is_ordered = max(sum(moves), len(moves) - sum(moves)) > 0.7 * len(moves)
    return is_ordered and frequency_of_cells(cells) is not None


def _is_dated(grid: Grid, row: int, key: int) -> bool:
    """Tell whether a row has a date, or what was meant for one."""
    text = as_text(cell := grid.cell(row, key)).casefold()
    if may_be_date(text):
        return True
    if not any(map(is_number_like, grid.rows[row][key + 1 :])):
        return False
    if is_missing(cell):  # each series may have dates of its own
        return any(is_date_like(str(each)) for each in grid.rows[row] if not is_number_like(each))
    return _BROKEN_DATE.fullmatch(text) is not None and not _SUMMARY.match(text)


def _is_data(grid: Grid, row: int, key: int) -> bool:
    """Tell whether a row belongs to a block that it lies in or follows."""
    cells, cell = grid.rows[row], grid.cell(row, key)
    if is_missing(cell):
        return any(map(is_number_like, cells)) or all(map(is_missing, cells))
    if _is_dated(grid, row, key) or is_code_row(cells):
        return True
    is_part = is_period_label(text := as_text(cell)) and not _SUMMARY.match(text.casefold())
    return is_part and any(map(is_number_like, cells))


def _runs(grid: Grid, key: int, start: int) -> Iterator[list[int]]:
    run: list[int] = []
    for row in range(start, len(grid.rows)):
        if (_is_data if run else _is_dated)(grid, row, key):
            run.append(row)
        elif run:
            yield run
            run = []
    if run:
        yield run


def _has_names(grid: Grid, rows: range) -> bool:
    return any(len(filled(grid.rows[row])) > 1 for row in rows)


def _continues(grid: Grid, block: Block, run: list[int]) -> bool:
    """Tell whether only totals, a heading or the same names again stand between two runs."""
    between = [grid.rows[row] for row in range(block.rows[-1] + 1, run[0])]
    texts = [row for row in between if not any(map(is_number_like, row))]
    if not texts:
        return True
    known = [grid.rows[row] for row in block.above]
    if any(len(filled(row)) > 1 and row not in known for row in texts):
        return False
    first, dates = grid.cell(run[0], block.key), block.dates(grid) or [""]
    return first not in dates and shape_of(as_text(first)) == shape_of(as_text(dates[-1]))
