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
    repeats,
    suggest,
)
from econforest._utils._dates import (
    LONGEST_HOLIDAY,
    check_dates,
    check_time_order,
    dates_of,
    is_business_daily,
    is_dated,
)
from econforest._utils._files import replacing, write_atomically
from econforest._utils._parallel import (
    ProcessSetting,
    count_workers,
    forget_thread_pools,
    map_threads,
    one_blas_thread,
    one_openmp_thread,
    progress_bar,
)
from econforest._utils._typing import (
    ByLabel,
    ColumnChoice,
    FilePath,
    Label,
    Labels,
    TableLike,
    VectorLike,
)
