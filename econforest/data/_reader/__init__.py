"""The steps of reading a file: from bytes to cells, and from cells to dates and numbers."""

from econforest.data._reader._cells import Column, as_text, is_missing
from econforest.data._reader._context import ReadContext, match_name
from econforest.data._reader._frequencies import (
    FREQUENCIES,
    find_holidays,
    frequency_of,
    full_calendar,
)
from econforest.data._reader._limits import check_file_size
from econforest.data._reader._numbers import parse_cell
from econforest.data._reader._table import named_columns, read_table
