"""The weights that a forest gives to its training rows, wherever it lies inside a model."""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from econforest.explanation._parts import has_hook, innermost


def may_weigh_rows(model: BaseEstimator) -> bool:
    """Tell whether an unfitted model may turn out to predict by a forest."""
    if isinstance(model, Pipeline):
        return may_weigh_rows(model[-1])
    if has_hook(model, "inner"):
        return may_weigh_rows(model.__econforest_learner__())
    return has_hook(model, "weighs")


def weigh_rows(
    model: BaseEstimator, row: np.ndarray | pd.DataFrame, as_distribution: bool
) -> np.ndarray | None:
    """Weigh the training rows for one prediction, if a forest makes it.

    For a distribution, a forest whose weights can be negative does not count.
    """
    model, positions = innermost(model, row.shape[1])
    row = row.iloc[:, positions] if isinstance(row, pd.DataFrame) else row[:, positions]
    if isinstance(model, Pipeline):
        transformed = model[:-1].transform(row) if len(model) > 1 else row
        return weigh_rows(model[-1], transformed, as_distribution)
    if has_hook(model, "weighs") and model.__econforest_weighs__(as_distribution):
        return np.asarray(model.observation_weights(row))[0]
    return None


def label_rows(model: BaseEstimator, rows: pd.Index) -> None:
    """Give the training rows of any forest inside a model the labels that its weights will have."""
    if isinstance(model, Pipeline):
        label_rows(model[-1], rows)
    elif has_hook(model, "inner") and (inner := model.__econforest_inner__()) is not None:
        label_rows(inner[0], rows)
    elif has_hook(model, "label"):
        model.__econforest_label__(rows)
