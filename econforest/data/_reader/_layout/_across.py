"""A table whose dates run across, with one series in each row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from econforest._utils import listed
from econforest.data._reader._base import (
    Cell,
    Column,
    Grid,
    ReadContext,
    as_text,
    check_shape,
    is_missing,
    is_number_like,
    name_by_labels,
    spell_row,
)
from econforest.data._reader._dates import frequency_of_cells, is_period_label, may_be_date
from econforest.data._reader._layout._blocks import filled

_SEARCHED_ROWS = 100
_LONGEST_LABEL = 200


@dataclass
class Across:
    """The rows of dates, and the columns that they date."""

    row: int
    parts: int | None
    """The row of months or quarters, if the dates are only years."""
    columns: list[int]


def find_across(grid: Grid, rows: range) -> Across | None:
    """Find a row of dates that stands above all the numbers in its columns."""
    for row in rows[:_SEARCHED_ROWS]:
        if found := _dates_in(grid, row):
            for above in range(rows.start, row):
                cells = [grid.cell(above, column) for column in found.columns]
                is_header = len(set(cells) - {""}) == len(cells) and 0 in found.columns
                if is_header or sum(map(is_number_like, cells)) * 2 > len(cells):
                    return None
            return found
    return None


def across_columns(grid: Grid, across: Across, context: ReadContext) -> list[Column]:
    """Make a column of dates, and one for each row of numbers, named by the labels beside it."""
    columns, heads = across.columns, [across.row, *([] if across.parts is None else [across.parts])]
    later = range(max(heads) + 1, len(grid.rows))
    end = next((row for row in later if _is_new_header(grid, row, across)), later.stop)
    body = range(later.start, end)
    series, sections, section = [], [], ""
    for row in body:
        cells = [grid.cell(row, column) for column in columns]
        if any(map(_starts_with_number, cells)) and not _repeats(grid, row, heads, columns):
            series.append(row)
            sections.append(section)
        elif len(filled(grid.rows[row])) == 1:
            section = spell_row(grid.rows[row])
    if not series:
        raise ValueError(
            f"No numbers stand under the dates in {grid.line_word} {grid.lines[across.row]}."
        )
    check_shape(len(columns), len(series))
    context.notes.append(
        f"The dates run across, in {grid.line_word} {grid.lines[across.row]}, so each row is a "
        "series; reshape=False keeps the table as it stands."
    )
    context.set_aside(
        grid, [row for row in range(max(heads)) if row not in heads], "above the table"
    )
    context.set_aside(grid, sorted(set(body) - set(series)), "in rows without numbers")
    if end < later.stop:
        context.notes.append(
            f"Set aside the block of other dates from {grid.line_word} {grid.lines[end]} on; "
            f"header_line={grid.lines[end]} reads it."
        )
    beside = sorted(filled(grid.rows[heads[-1]]) - set(columns) - set(range(columns[0])))
    if beside:
        undated = listed(grid.cell(heads[-1], column) for column in beside)
        context.notes.append(f"Set aside the columns that have no date: {undated}.")
    stubs = range(columns[0]) or beside
    names = ["date", *[""] * (len(heads) - 1), *_name_rows(grid, series, stubs, sections)]
    numbers = [column + 1 for column in columns]
    return [
        Column(
            name,
            place,
            [grid.cell(row, c) for c in columns],
            numbers,
            grid.line_word,
            grid.lines[row],
        )
        for place, (name, row) in enumerate(zip(names, heads + series, strict=True))
    ]


def _dates_in(grid: Grid, row: int) -> Across | None:
    cells = grid.rows[row]
    first = next((n for n, cell in enumerate(cells) if may_be_date(as_text(cell))), None)
    if first is None:
        return None
    rest = sorted(column for column in filled(cells) if column >= first)
    dated = [column for column in rest if may_be_date(as_text(cells[column]))]
    others = [cells[column] for column in set(rest) - set(dated)]
    if len(others) > max(len(dated) // 4, 1) or any(map(is_number_like, others)):
        return None
    for parts in (each for each in (row + 1, row - 1) if 0 <= each < len(grid.rows)):
        below = range(first, len(grid.rows[parts]))
        labelled = [c for c in below if is_period_label(as_text(grid.rows[parts][c]))]
        is_years = all(len(as_text(cells[column])) == 4 for column in dated)
        if is_years and len(labelled) > max(len(set(map(cells.__getitem__, dated))), 2):
            return Across(row, parts, labelled)
    dates = [cells[column] for column in dated]
    return Across(row, None, dated) if _is_calendar(dates) else None


def _is_calendar(dates: list[Cell]) -> bool:
    if len(set(dates)) < max(len(dates), 2):
        return False
    if not all(map(is_number_like, dates)):
        return True
    texts = list(map(as_text, dates))
    is_ordered = len({later > earlier for earlier, later in pairwise(texts)}) == 1
    are_years = all(len(text) == 4 for text in texts)
    return is_ordered and len(dates) > 2 and (are_years or frequency_of_cells(dates) is not None)


def _starts_with_number(cell: Cell) -> bool:
    """Tell whether a cell is a number, with or without a flag after it."""
    number, _, flag = str(cell).partition(" ")
    return is_number_like(cell) or (is_number_like(number) and len(flag) <= 3)


def _repeats(grid: Grid, row: int, heads: list[int], columns: list[int]) -> bool:
    return any(all(grid.cell(row, c) == grid.cell(head, c) for c in columns) for head in heads)


def _is_new_header(grid: Grid, row: int, across: Across) -> bool:
    """Numbers that merely look like years have a label of their own before them."""
    stubs = range(across.columns[0])
    is_alike = all(grid.cell(row, column) == grid.cell(across.row, column) for column in stubs)
    return is_alike and grid.rows[row] != grid.rows[across.row] and bool(_dates_in(grid, row))


def _name_rows(grid: Grid, rows: list[int], stubs: Sequence[int], sections: list[str]) -> list[str]:
    layers = [[as_text(grid.cell(row, column)) for row in rows] for column in stubs]

    def is_poor(layer: list[str]) -> bool:
        texts = [text for text in layer if not is_missing(text)]
        return (
            sum(map(is_number_like, texts)) * 2 >= len(texts)
            or max(map(len, texts)) > _LONGEST_LABEL
        )

    # Line numbers and long notes tell rows apart, but are a last resort as names.
    good = [layer for layer in layers if not is_poor(layer)]
    first = next(
        (layer for layer in good if len(set(layer)) > 1), good[0] if good else [""] * len(rows)
    )
    rest = [*(layer for layer in good if layer is not first), sections, *filter(is_poor, layers)]
    _, more = name_by_labels(rest, first)
    repeated = {name for name, count in Counter(first).items() if count > 1}
    return [
        ", ".join(filter(None, [name, addition * (name in repeated)])) or f"row {grid.lines[row]}"
        for name, addition, row in zip(first, more, rows, strict=True)
    ]
