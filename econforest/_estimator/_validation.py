"""Checks of an estimator, and of its data, whose columns they record or verify."""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from econforest._utils import TableLike, VectorLike, check_aligned, check_finite, listed, repeats


def check_fit_data(
    estimator: BaseEstimator,
    X: TableLike,
    y: VectorLike,
    *,
    min_rows: int = 1,
    allow_missing: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Return training data as C-ordered doubles, and record the columns on the estimator."""
    values = check_predictors(estimator, X, reset=True, allow_missing=allow_missing)
    if len(values) < min_rows:
        raise ValueError(
            f"{type(estimator).__name__} needs at least {min_rows} rows; "
            f"X has {len(values)} sample(s)."
        )
    response = check_response(estimator, X, y)
    return values, check_finite("y", y if isinstance(y, pd.Series) else response)


def check_predict_data(
    estimator: BaseEstimator, X: TableLike, *, allow_missing: bool = False
) -> np.ndarray:
    """Return new rows as C-ordered doubles, if the estimator was fitted to these columns."""
    check_is_fitted(estimator)
    return check_predictors(estimator, X, reset=False, allow_missing=allow_missing)


def check_predictors(
    estimator: BaseEstimator, X: TableLike, *, reset: bool, allow_missing: bool = False
) -> np.ndarray:
    """Return predictors as C-ordered doubles; record (`reset`) or verify their columns."""
    if not isinstance(X, pd.DataFrame) or X.empty:
        X = check_array(X, ensure_all_finite=False, estimator=estimator, input_name="X")
    elif repeated := repeats(X.columns):
        raise ValueError(
            f"X has more than one column named {listed(repeated)}. Rename or drop one."
        )
    check_columns(estimator, X, reset=reset)
    return check_finite("X", X, allow_missing=allow_missing)


def check_columns(estimator: BaseEstimator, X: TableLike, *, reset: bool) -> None:
    """Record (`reset`) or verify the number and the names of the columns."""
    names = X.columns if isinstance(X, pd.DataFrame) else None
    # scikit-learn verifies names that are all text, ignores numbers, and refuses a mixture.
    if isinstance(X, pd.DataFrame) and X.columns.inferred_type != "string":
        X = X.set_axis(range(X.shape[1]), axis=1)
    validate_data(estimator, X, reset=reset, skip_check_array=True)
    if reset:
        estimator._columns = names
        return
    fitted = fitted_columns(estimator)
    if names is not None and fitted is not None and not names.equals(fitted):
        raise ValueError(
            f"X has the columns {listed(names)}, but the fit had {listed(fitted)}. Give the same "
            "columns in the same order, or pass an array to match them by position."
        )


def fitted_columns(estimator: BaseEstimator) -> pd.Index | None:
    """Return the names of the columns that an estimator was fitted to, if they had any."""
    if "_columns" not in vars(estimator) and hasattr(estimator, "feature_names_in_"):
        return pd.Index(estimator.feature_names_in_)  # some saved models hold only these
    return getattr(estimator, "_columns", None)


def column_labels(estimator: BaseEstimator) -> np.ndarray:
    """Return the names of a fitted estimator's columns, or else their positions."""
    names = fitted_columns(estimator)
    return np.arange(estimator.n_features_in_) if names is None else names.to_numpy()


def check_response(estimator: BaseEstimator, X: TableLike, y: VectorLike) -> np.ndarray:
    """Return the response as a vector of any type, with one entry for each row of X."""
    if y is None:
        raise ValueError(
            f"{type(estimator).__name__} requires y to be passed, but the target y is None."
        )
    # scikit-learn would turn nullable and categorical labels into floats.
    response = column_or_1d(np.asarray(y) if hasattr(y, "to_numpy") else y, warn=True)
    check_aligned(X=X, y=y)
    return response


def check_has_method(name: str, estimator: object, method: str, or_else: str = "") -> None:
    """Check that an argument is an estimator with the method that it is wanted for."""
    if isinstance(estimator, type):
        raise ValueError(f"{name} is a class. Write {estimator.__name__}().")
    if not (hasattr(estimator, "get_params") and hasattr(estimator, method)):
        wanted = f"a scikit-learn estimator with {method}" + (or_else and f", or {or_else}")
        raise ValueError(f"{name} must be {wanted}; got {estimator!r}.")
