"""What all models share: scikit-learn's contract, the backtest's protocol, copies and folds."""

from econforest._estimator._base import Estimator, all_or_nothing, check_argument_names
from econforest._estimator._cloning import (
    check_part,
    check_part_settings,
    copy_part,
    describe_work,
    is_ours,
    is_seeded_within,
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
from econforest._estimator._validation import (
    check_columns,
    check_fit_data,
    check_predict_data,
    check_predictors,
    check_response,
    column_labels,
    fitted_columns,
)
from econforest._estimator._window import Window, fit_and_predict, forecast

__all__ = [
    "Estimator",
    "Split",
    "Window",
    "all_or_nothing",
    "blocked_folds",
    "check_argument_names",
    "check_columns",
    "check_fit_data",
    "check_foldid",
    "check_part",
    "check_part_settings",
    "check_predict_data",
    "check_predictors",
    "check_response",
    "column_labels",
    "copy_part",
    "describe_work",
    "error_curve",
    "fit_and_predict",
    "fitted_columns",
    "forecast",
    "forward_splits",
    "is_ours",
    "is_seeded_within",
    "labelled_splits",
    "random_folds",
    "takes_streams",
]
