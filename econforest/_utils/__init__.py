"""What every package needs: input checks, dates, threads and the types of common inputs."""

from econforest._utils._checks import (
    as_list,
    by_column,
    check_aligned,
    check_choice,
    check_finite,
    check_flag,
    check_integer,
    check_number,
    check_weights,
    column_positions,
    listed,
    one_line,
    repeats,
    suggest,
)
from econforest._utils._console import SPELL_OUT, printable, progress_bar, warn
from econforest._utils._dates import (
    LONGEST_HOLIDAY,
    check_dates,
    check_time_order,
    dates_of,
    in_spans,
    is_business_daily,
    is_dated,
    parse_period,
    working_week,
)
from econforest._utils._files import replacing, write_atomically, write_together
from econforest._utils._parallel import (
    ProcessSetting,
    as_finished,
    count_workers,
    forget_thread_pools,
    map_threads,
    one_blas_thread,
    one_openmp_thread,
)
from econforest._utils._processes import WorkerLost, WorkerProcess, is_library_code, packed
from econforest._utils._tables import as_pandas, takes_tables
from econforest._utils._typing import (
    ByLabel,
    ColumnChoice,
    FilePath,
    Label,
    Labels,
    TableLike,
    VectorLike,
)
