"""The steps of reading a file: from bytes to cells, and from cells to dates and numbers."""

from econforest.data._reader._base import (
    CODE_MARK,
    FACTORS_MARK,
    Column,
    ReadContext,
    as_text,
    check_file_size,
    check_shape,
    is_missing,
    match_name,
    read_at_most,
    unreadable_as,
)
from econforest.data._reader._dates import (
    FREQUENCIES,
    as_periods,
    code_of,
    find_holidays,
    frequency_of,
    full_calendar,
    infer_frequency,
)
from econforest.data._reader._formats import read_bytes
from econforest.data._reader._numbers import parse_cell
from econforest.data._reader._table import named_columns, read_table
