"""What all models share: scikit-learn's contract, the backtest's protocol, copies and folds."""

from econforest._estimator._arguments import check_argument_names
from econforest._estimator._base import Estimator, all_or_nothing
from econforest._estimator._cloning import (
    cache_key,
    is_builtin,
    is_seeded_within,
    seeded_clone,
    streams_in,
    streams_unmoved,
    takes_streams,
)
from econforest._estimator._folds import (
    Split,
    blocked_folds,
    check_foldid,
    error_curve,
    forward_splits,
    labelled_splits,
    random_folds,
)
from econforest._estimator._forecasters import (
    ForecasterMixin,
    SklearnForecaster,
    as_forecaster,
    check_settings_of,
    fit_and_predict,
    one_number,
    predict_numbers,
    predict_sharing,
)
from econforest._estimator._overlap import fold_gap, purging, study_gap
from econforest._estimator._protocol import (
    Fit,
    Forecast,
    Forecaster,
    Look,
    Memory,
    Model,
    Origin,
    Requirements,
    fit_of,
    made_by,
    needs_whole_fit,
    remembered,
    wants_fit,
)
from econforest._estimator._ranking import (
    ColumnRanker,
    Ranking,
    RankingRequest,
    descending,
    nonzero_sizes,
)
from econforest._estimator._review import BY_FOLDS, BY_OUT_OF_BAG, Leak, Outline, review
from econforest._estimator._validation import (
    check_columns,
    check_fit_data,
    check_has_method,
    check_predict_data,
    check_predictors,
    check_response,
    column_labels,
    fitted_columns,
)
from econforest._estimator._window import (
    Placement,
    Window,
    placement_of,
    shared,
    source_of,
    take_columns,
)
