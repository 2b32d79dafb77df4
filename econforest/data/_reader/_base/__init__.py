"""What every step of reading shares: cells, the options and notes, and the limits."""

from econforest.data._reader._base._cells import (
    CODE_MARK,
    FACTORS_MARK,
    GROUP_MARKS,
    TRUTH,
    Cell,
    Column,
    Grid,
    Row,
    as_cell,
    as_text,
    columns_of_frame,
    is_missing,
    is_number_like,
    spell_row,
)
from econforest.data._reader._base._context import ReadContext, match_name, unreadable_as
from econforest.data._reader._base._limits import (
    check_file_size,
    check_shape,
    check_unpacked_size,
    read_at_most,
)
from econforest.data._reader._base._names import make_unique, name_by_labels
