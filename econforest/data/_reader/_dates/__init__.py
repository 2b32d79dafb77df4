"""Finding the dates among a table's columns, and reading them as periods."""

from econforest.data._reader._dates._columns import (
    find_date_columns,
    group_by_own_dates,
    is_date_name,
    join_date_parts,
    refuse_unread_dates,
)
from econforest.data._reader._dates._frequencies import (
    FREQUENCIES,
    as_periods,
    code_of,
    find_holidays,
    frequency_of,
    full_calendar,
    infer_frequency,
)
from econforest.data._reader._dates._reading import (
    check_distinct,
    frequency_of_cells,
    read_periods,
    rows_of_one_frequency,
)
from econforest.data._reader._dates._spellings import (
    is_date_like,
    is_period_label,
    may_be_date,
    read_labels_of_year,
    shape_of,
)
