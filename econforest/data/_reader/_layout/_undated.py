"""The rows of a table that has no dated block: from its first numbers to its footnotes."""

import re

from econforest.data._reader._base import Grid, Row, as_text, is_missing
from econforest.data._reader._layout._blocks import filled, is_value

_SAMPLE_ROWS = 200
_PROSE = re.compile(r"\D+ \D{3}")


def find_start(grid: Grid) -> tuple[int, list[int]]:
    """Find the first row of data, and the columns that the table uses."""
    sample = grid.rows[:_SAMPLE_ROWS]
    body = sample[len(sample) // 2 :]
    used = sorted(set().union(*map(filled, body)))
    return _first_data_row(sample, body, used), used


def _first_data_row(sample: list[Row], body: list[Row], used: list[int]) -> int:
    """Find the first row with a value in the column where the table's rows begin to have them."""

    def has_value(row: Row, position: int) -> bool:
        return position < len(row) and is_value(row[position])

    valued = (p for p in used if sum(has_value(row, p) for row in body) * 2 >= len(body))
    key = next(valued, None)
    for position, row in enumerate(sample):
        follows_table = position > 0 and len(filled(sample[position - 1])) > 1
        is_title = len(filled(row)) == 1 < len(used) and not follows_table
        if not is_title and (any(map(is_value, row)) if key is None else has_value(row, key)):
            return position
    return 1


def find_end(grid: Grid, header: int) -> int:
    """Leave out the footnotes: last rows that begin with words and do not fill the table."""
    names = filled(grid.rows[header])
    stub = min(names) + 1
    begins_with_values = any(any(map(is_value, row[:stub])) for row in grid.rows[header:][1:5])

    def is_footnote(row: Row) -> bool:
        words = [cell for cell in row[:stub] if not (is_missing(cell) or is_value(cell))]
        # "Source: FRED, 2024" splits into words and a number, where no label could stand.
        is_prose = begins_with_values and any(_PROSE.match(as_text(word)) for word in words)
        fills_the_table = len(filled(row)) == len(names)
        return bool(words) and not fills_the_table and (is_prose or not any(map(is_value, row)))

    end = len(grid.rows)
    while end > header + 1 and is_footnote(grid.rows[end - 1]):
        end -= 1
    return end
