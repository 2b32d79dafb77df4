"""Class labels as numbers, and numbers given for each class."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.multiclass import check_classification_targets

from econforest._estimator import check_response
from econforest._utils import (
    ByLabel,
    TableLike,
    VectorLike,
    check_choice,
    check_finite,
    check_weights,
    listed,
    warn,
)
from econforest.exceptions import DataWarning


def read_labels(estimator: BaseEstimator, X: TableLike, y: VectorLike) -> tuple[np.ndarray, ...]:
    """Return the sorted classes, each row's position among them, and each class's level from 0.

    The levels are in the order of a categorical's categories, like those of R's factor.
    """
    labels = check_response(estimator, X, y)
    index = y.index if isinstance(y, pd.Series) else None
    numeric = labels.dtype.kind == "f"
    check_finite("y", pd.Series(labels if numeric else np.where(pd.isna(labels), np.nan, 0), index))
    check_classification_targets(labels)
    classes, positions = np.unique(labels, return_inverse=True)
    if not isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
        return classes, positions, np.arange(len(classes))
    used = pd.Categorical(y).remove_unused_categories().categories
    return classes, positions, used.get_indexer(classes)


def by_class(name: str, given: ByLabel, classes: np.ndarray, default: float | None) -> np.ndarray:
    """Put a dict or Series in the order of `classes`, with `default` for those it leaves out."""
    if isinstance(given, Mapping | pd.Series):
        known = classes.tolist()
        named = {check_choice("class", label, known): value for label, value in given.items()}
        if default is None and (absent := [label for label in known if label not in named]):
            raise ValueError(f"{name} leaves out {listed(absent)}. Give a number for each.")
        given = [named.get(label, default) for label in known]
    return check_weights(name, given, len(classes))


def blank_unvoted(labels: np.ndarray, unvoted: np.ndarray) -> np.ndarray:
    """Put None where no tree voted. If there is no such row, the labels keep their type."""
    return np.where(unvoted, np.array(None), labels) if unvoted.any() else labels


def holds_classes(y: VectorLike) -> bool:
    """Tell whether a response is categorical, text or boolean."""
    is_factor = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
    return is_factor or pd.api.types.infer_dtype(np.asarray(y).ravel()) in ("string", "boolean")


def warn_of_few_values(y: np.ndarray, remedy: str) -> None:
    """Ask, as randomForest and VSURF do, whether a regression's response holds classes."""
    if len(np.unique(y)) <= 5:
        message = "The response has five or fewer distinct values. If they are classes"
        warn(f"{message}, {remedy}.", DataWarning)
