"""Where the table stands among the rows of a file: its header, and what surrounds it."""

import re
from itertools import zip_longest

from econforest._utils import listed
from econforest.data._reader import _limits
from econforest.data._reader._cells import Cell, Column, Grid, as_text, is_missing, is_number_like
from econforest.data._reader._context import ReadContext
from econforest.data._reader._date_columns import is_date_name
from econforest.data._reader._date_spellings import is_date_like

_SAMPLE_ROWS = 200
_PROSE = re.compile(r"\D+ \D{3}")
# The apostrophe that keeps a spreadsheet from running a name as a formula, as in our own reports.
_TEXT_MARK = re.compile(r"^'(?=[-+=@])")

Row = list[Cell]


def is_value(cell: Cell) -> bool:
    """Tell whether a cell is a number or a date, and so not a name."""
    return is_number_like(cell) or is_date_like(as_text(cell))


def columns_of_grid(grid: Grid, context: ReadContext) -> list[Column]:
    """Find the header, and return the columns below it."""
    if len(grid.rows) < 2:
        raise ValueError("The file is empty, or has no rows of data below a header.")
    header = _find_header(grid) if context.header_line is None else _given_header(grid, context)
    context.header_place = f" in {grid.line_word} {grid.lines[header]}"
    end = _find_end(grid, header)
    for place, aside in [("above", grid.rows[:header]), ("below", grid.rows[end:])]:
        if aside:
            texts = [" ".join(as_text(cell) for cell in row if cell != "")[:60] for row in aside]
            context.notes.append(f"Set aside the text {place} the table: {listed(texts, 3)}.")
    rows, lines = grid.rows[header + 1 : end], grid.lines[header + 1 : end]
    if not rows:
        raise ValueError("The file has no rows of data below its header.")
    names = _names(grid.rows[header], rows)
    _limits.check_shape(len(rows), len(names))
    _check_widths(names, rows, lines, context)
    padded = zip_longest(*rows, names, fillvalue="")
    return [
        Column(_TEXT_MARK.sub("", as_text(cells[-1])), position, cells[:-1], lines, grid.line_word)
        for position, cells in zip(range(len(names)), padded, strict=False)
    ]


def _filled(row: Row) -> set[int]:
    return {position for position, cell in enumerate(row) if cell != ""}


def _given_header(grid: Grid, context: ReadContext) -> int:
    if context.header_line not in grid.lines:
        raise ValueError(f"header_line={context.header_line} is empty, or beyond the file's end.")
    return grid.lines.index(context.header_line)


def _find_header(grid: Grid) -> int:
    sample = grid.rows[:_SAMPLE_ROWS]
    body = sample[len(sample) // 2 :]
    used = sorted(set().union(*map(_filled, body)))
    first = _first_data_row(sample, body, used)
    if first == 0:
        raise ValueError(
            f"The first {grid.line_word} holds values, not names. Put the series in columns "
            f"under a header, or pass header_line={grid.lines[0]} if these are the names."
        )

    def merit(position: int) -> tuple[int, ...]:
        """Rank a row by the marks of a header, the surest first."""
        row = sample[position]
        # R and pandas leave the first column without a name, or even without a cell.
        short_by_one = len(row) == len(sample[first]) - 1 == used[-1] and len(row) > 1
        named = _filled(["", *row] if short_by_one else row).intersection(used[1:] or used)
        return (
            not as_text(row[0]).startswith("# "),
            len(named) * 2 > len(used) - 1,
            any(is_date_name(as_text(cell)) for cell in row),
            not any(map(is_value, row)),
            len(named),
            grid.lines[position] - position,  # the empty lines above it: the last block wins
        )

    return max(range(first), key=merit)


def _first_data_row(sample: list[Row], body: list[Row], used: list[int]) -> int:
    """Find the first row with a value in the column where the table's rows begin to have them."""

    def has_value(row: Row, position: int) -> bool:
        return position < len(row) and is_value(row[position])

    valued = (p for p in used if sum(has_value(row, p) for row in body) * 2 >= len(body))
    key = next(valued, None)
    for position, row in enumerate(sample):
        follows_table = position > 0 and len(_filled(sample[position - 1])) > 1
        is_title = len(_filled(row)) == 1 < len(used) and not follows_table
        if not is_title and (any(map(is_value, row)) if key is None else has_value(row, key)):
            return position
    return 1


def _find_end(grid: Grid, header: int) -> int:
    """Leave out the footnotes: last rows that begin with words and do not fill the table."""
    names = _filled(grid.rows[header])
    stub = min(names) + 1
    begins_with_values = any(any(map(is_value, row[:stub])) for row in grid.rows[header:][1:5])

    def is_footnote(row: Row) -> bool:
        words = [cell for cell in row[:stub] if not (is_missing(cell) or is_value(cell))]
        # "Source: FRED, 2024" splits into words and a number, where no label could stand.
        is_prose = begins_with_values and any(_PROSE.match(as_text(word)) for word in words)
        fills_the_table = len(_filled(row)) == len(names)
        return bool(words) and not fills_the_table and (is_prose or not any(map(is_value, row)))

    end = len(grid.rows)
    while end > header + 1 and is_footnote(grid.rows[end - 1]):
        end -= 1
    return end


def _names(header: Row, rows: list[Row]) -> Row:
    """Supply the cell that R's write.table leaves out above the rows' names."""
    one_more = all(len(row) == len(header) + 1 for row in rows) and any(r[-1] != "" for r in rows)
    if not one_more or len({row[0] for row in rows}) < len(rows):
        return header
    # Otherwise the further cell may be the rest of a number with a decimal comma.
    is_counter = as_text(rows[0][0]).isdecimal()
    doubtful = len(header) == 1 if is_counter else is_date_name(as_text(header[0]))
    return header if doubtful else ["", *header]


def _check_widths(names: Row, rows: list[Row], lines: list[int], context: ReadContext) -> None:
    width = max(_filled(names)) + 1
    short = [position for position, row in enumerate(rows) if len(row) < width]
    long = [p for p, row in enumerate(rows) if any(cell != "" for cell in row[len(names) :])]
    # One short row, or some among rows that do write their empty last cells, has lost a cell.
    trimmed = len(short) > 1 and all(row[-1] != "" for row in rows)
    if faulty := long or ([] if trimmed else short):
        raise ValueError(
            f"Line {lines[faulty[0]]} has {len(rows[faulty[0]])} cells, and the header has "
            f"{width}. Check that the file is whole, that empty cells keep their separators, "
            "and that values which contain the separator are quoted."
        )
    if short:
        context.notes.append(
            f"Lines {listed(lines[position] for position in short)} end early; their last cells "
            "count as missing."
        )
