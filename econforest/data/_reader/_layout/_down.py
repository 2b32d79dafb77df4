"""A table whose dates run down, or that has none: its header, and the columns under it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from econforest._utils import listed
from econforest.data._reader._base import (
    Column,
    Grid,
    ReadContext,
    Row,
    as_text,
    check_shape,
    is_missing,
    is_number_like,
    name_by_labels,
    spell_row,
)
from econforest.data._reader._dates import is_date_like, is_date_name
from econforest.data._reader._layout._blocks import Block, filled, is_code_row, is_value
from econforest.data._reader._layout._undated import find_end, find_start

# The apostrophe that keeps a spreadsheet from running a name as a formula, as in our own reports.
_TEXT_MARK = re.compile(r"^'(?=[-+=@])")
_SAMPLE_ROWS = 200


def undated_columns(grid: Grid, header: int | None, context: ReadContext) -> list[Column]:
    """Take every row from the header, by default the likeliest, to the footnotes."""
    if context.header_line == 0:
        return _columns(grid, [], range(len(grid.rows)), context)
    if header is None:
        first, used = find_start(grid)
        header = _best_header(grid, range(first), grid.rows[first], used, max(used))
    end = find_end(grid, header)
    context.set_aside(grid, range(header), "above the table")
    context.set_aside(grid, range(end, len(grid.rows)), "below the table")
    return _columns(grid, grid.rows[header], range(header + 1, end), context)


def block_columns(
    grid: Grid, block: Block, above: range, header: int | None, context: ReadContext
) -> list[Column]:
    """Name a block's columns from the rows `above`, and set the rest of these aside."""
    sample = [grid.rows[row] for row in block.rows[:_SAMPLE_ROWS] + block.rows[-_SAMPLE_ROWS:]]
    used = sorted(set().union(*map(filled, sample)))
    codes = [row for row in above if is_code_row(grid.rows[row]) and row != header]
    texts = [row for row in above if row not in codes]
    if context.header_line == 0:
        context.set_aside(grid, texts, "above the table")
        return _columns(grid, [], codes + block.rows, context)
    if header is None:
        header = _best_header(grid, texts, sample[0], used, block.key)
    context.set_aside(grid, [row for row in texts if row < header], "above the table")
    context.set_aside(grid, [row for row in texts if row > header], "under the names")
    context.set_aside(grid, block.among, "among the dates")
    names = _names(grid.rows[header], sample)
    if len(names) == len(grid.rows[header]):
        names = _complete(grid, header, texts, block.key, used)
    return _columns(grid, names, codes + block.rows, context)


def _columns(grid: Grid, header: Row, rows: Sequence[int], context: ReadContext) -> list[Column]:
    cells, lines = [grid.rows[row] for row in rows], [grid.lines[row] for row in rows]
    if not cells:
        raise ValueError("The file has no rows of data below its header.")
    numbered: Row = [f"V{n + 1}" for n in range(max(map(len, cells)))]
    names = _names(header, cells) if header else numbered
    check_shape(len(cells), len(names))
    _check_widths(names, cells, lines, context)
    padded = zip_longest(*cells, names, fillvalue="")
    return [
        Column(_TEXT_MARK.sub("", as_text(each[-1])), position, each[:-1], lines, grid.line_word)
        for position, each in zip(range(len(names)), padded, strict=False)
    ]


def _best_header(grid: Grid, rows: Sequence[int], first: Row, used: list[int], key: int) -> int:
    if not rows:
        raise ValueError(
            f"The first {grid.line_word} holds values, not names. Pass header_line=0 if there are "
            f"no names, or header_line={grid.lines[0]} if these are they."
        )

    def merit(position: int) -> tuple[int, ...]:
        """Rank a row by the marks of a header, the surest first."""
        row = grid.rows[position]
        # R and pandas leave the first column without a name, or even without a cell.
        short_by_one = len(row) == len(first) - 1 == used[-1] and len(row) > 1
        named = filled(["", *row] if short_by_one else row).intersection(used[1:] or used)
        # "Release date" heads a row of dates, and no column of them.
        has_dates = any(is_date_like(str(cell)) for cell in row if not is_number_like(cell))
        texts = list(map(as_text, row))
        return (
            not as_text(row[0]).startswith("# "),
            len(named) * 2 > len(used) - 1,
            any(is_date_name(text) and texts.count(text) == 1 for text in texts[: key + 1])
            and not has_dates,
            not any(map(is_value, row)),
            len(set(texts[1:]) - {""}) * 2 > len(named),  # units and sources repeat
            len(named),
            grid.lines[position] - position,  # the empty lines above it: the last block wins
            position * (not named),
        )

    return max(rows, key=merit)


def _complete(grid: Grid, header: int, texts: list[int], key: int, used: list[int]) -> Row:
    """Add to the names that are repeated or lacking what the other rows say of their columns."""
    width = max(len(grid.rows[header]), 1 + max(filled(grid.rows[header]) | {key}))
    if len(used) == 2:
        width = max(width, used[-1] + 1)
    layers = {
        row: [as_text(grid.cell(row, column)) for column in range(width)]
        for row in texts
        if row == header or filled(grid.rows[row]) - {0, key}
    }
    names = list(layers[header])
    earlier = [layers[row] for row in layers if row < header]
    later = [layers[row] for row in layers if row > header]
    for spanned in (False, True):
        doubtful = _doubtful(names, used, key)
        for column in doubtful:
            above = (_heading(each, column) if spanned else each[column] for each in earlier)
            own = _heading(layers[header], column) if spanned and later else layers[header][column]
            names[column] = " ".join(filter(None, [*above, own]))
        start = [names[column] for column in doubtful]
        _, more = name_by_labels([[each[column] for column in doubtful] for each in later], start)
        for column, name, addition in zip(doubtful, start, more, strict=True):
            first_later = next((each[column] for each in later if each[column]), "")
            names[column] = " ".join(filter(None, [name, addition])) or first_later
    stubs = (as_text(grid.cell(row, key)) for row in texts if row > header)
    if not is_date_name(names[key]):
        names[key] = next(
            (stub for stub in stubs if is_date_name(stub) and stub.isalpha()), names[key]
        )
    if len(used) == 2 and used[0] == key and not names[used[1]]:
        titles = (spell_row(grid.rows[row]) for row in reversed(texts) if row != header)
        names[used[1]] = next(titles, "value")
    return [*names]


def _doubtful(names: list[str], used: list[int], key: int) -> list[int]:
    counts = Counter(names)
    columns = (column for column in used if key < column < len(names))
    return [
        c for c in columns if (not names[c] or counts[names[c]] > 1) and not is_date_name(names[c])
    ]


def _heading(layer: list[str], column: int) -> str:
    """Find the text of a cell that may span several columns."""
    return next((text for text in layer[column::-1] if not is_missing(text)), "")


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
    width = max(filled(names)) + 1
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
