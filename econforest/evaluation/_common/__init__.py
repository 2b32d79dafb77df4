"""What the tests and the comparison share: calendars, inputs, losses and time plots."""

from econforest.evaluation._common._calendar import Calendar, as_periods
from econforest.evaluation._common._inputs import (
    FEWEST_PERIODS,
    ROUNDING,
    Differential,
    UndefinedTestError,
    as_table,
    model_names,
    read_series,
    require_periods,
)
from econforest.evaluation._common._losses import Loss, LossLike, resolve_loss
from econforest.evaluation._common._plots import plot_cumulative_loss, plot_forecasts, plot_path
from econforest.evaluation._common._recessions import (
    Indicator,
    as_indicator,
    indicator_at,
    read_recessions,
)
