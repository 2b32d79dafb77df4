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

__all__ = [
    "FEWEST_PERIODS",
    "ROUNDING",
    "Calendar",
    "Differential",
    "Indicator",
    "Loss",
    "LossLike",
    "UndefinedTestError",
    "as_indicator",
    "as_periods",
    "as_table",
    "indicator_at",
    "model_names",
    "plot_cumulative_loss",
    "plot_forecasts",
    "plot_path",
    "read_recessions",
    "read_series",
    "require_periods",
    "resolve_loss",
]
