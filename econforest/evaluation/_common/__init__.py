"""What the tests and the comparison share: calendars, inputs, losses, distributions and plots."""

from econforest.evaluation._common._calendar import Calendar, as_periods
from econforest.evaluation._common._distributions import (
    FEWEST_ERRORS,
    SCORES,
    Distributions,
    check_levels,
    describe_errors,
    describe_weighted,
    tabulate,
)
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
from econforest.evaluation._common._losses import (
    LEAST_PROBABILITY,
    Loss,
    LossLike,
    are_probabilities,
    resolve_loss,
)
from econforest.evaluation._common._plots import plot_lines, plot_path
from econforest.evaluation._common._probability_plots import (
    Fan,
    plot_fan,
    plot_pit,
    plot_reliability,
)
from econforest.evaluation._common._recessions import (
    Indicator,
    as_indicator,
    indicator_at,
    read_recessions,
)
from econforest.evaluation._common._subject import Subject, count_periods, telling_format
