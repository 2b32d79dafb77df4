"""Where the table stands among a file's rows: the dated block first, and then its names."""

from econforest.data._reader._layout._blocks import is_value
from econforest.data._reader._layout._choice import columns_of_grid, count_dated_cells, has_header
