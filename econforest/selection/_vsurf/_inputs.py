"""Checking VSURF's data, and choosing the forest that it grows on them."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier

from econforest._estimator import Window, check_has_method, check_predictors, check_response
from econforest._utils import TableLike, VectorLike, check_choice, check_finite, check_number
from econforest.forest import (
    BaseForest,
    BreimanClassificationForest,
    BreimanForest,
    ClassificationForest,
    GLSForest,
    RandomForest,
    RandomWeightForest,
    encode,
    find_levels,
    holds_classes,
    warn_of_few_values,
)
from econforest.selection._vsurf._forests import REWEIGHTED, Data, is_breiman

_FEWEST_ROWS = 5
_BY_COLUMN = ("always_split_variables", "split_select_weights")
_WITHOUT_OUT_OF_BAG = REWEIGHTED | RandomWeightForest | GLSForest


def check_forest(forest: BaseEstimator, holdout: float | None, engine: str) -> None:
    """Check that the forest's errors can be measured in the way asked for."""
    if holdout is not None:
        check_number("holdout", holdout, above=0, maximum=0.5)
    check_choice("RFimplem", engine, ("ranger", "randomForest"), {"Rborist": "Choose another."})
    if forest is None:
        return
    check_has_method("forest", forest, "fit")
    if not isinstance(forest, BaseForest | REWEIGHTED):
        raise ValueError(f"forest must be a forest of econforest; got {forest!r}.")
    if engine == "randomForest" and not is_breiman(forest):
        raise ValueError(f"RFimplem='randomForest' needs a Breiman forest or none; got {forest!r}.")
    for path, value in forest.get_params().items():
        if value is not None and path.endswith(_BY_COLUMN):
            raise ValueError(f"VSURF grows forests on subsets of the columns. Leave {path} unset.")
    if any(
        part.__econforest_kept__() for part in (forest, getattr(forest, "forest", None)) if part
    ):
        raise ValueError(
            "VSURF grows forests on subsets of the columns. Give one without a formula."
        )
    if holdout is None and isinstance(forest, _WITHOUT_OUT_OF_BAG):
        raise ValueError(
            f"A {type(forest).__name__} has no out-of-bag error of its own. Pass holdout=0.3, for "
            "one, to measure errors on the last rows."
        )


def choose_forest(forest: BaseEstimator, engine: str, y: VectorLike) -> BaseEstimator:
    """Return the forest given, or else the engine's that suits y."""
    if forest is not None:
        return forest
    if engine == "randomForest":
        return BreimanClassificationForest() if holds_classes(y) else BreimanForest()
    return ClassificationForest() if holds_classes(y) else RandomForest()


def read_data(
    selector: BaseEstimator, forest: BaseEstimator, engine: str, X: TableLike, y: VectorLike
) -> tuple[BaseEstimator, Data, VectorLike]:
    """Check and copy the data once; return the forest that suits them, the predictors and y."""
    levels = find_levels(X)
    values = check_predictors(selector, encode(X, levels), reset=True, allow_missing=True)
    if len(values) < _FEWEST_ROWS:
        raise ValueError(
            f"VSURF needs at least {_FEWEST_ROWS} rows; X has {len(values)} sample(s)."
        )
    response: Any = check_response(selector, X, y).copy()
    forest = choose_forest(forest, engine, y)
    if not is_classifier(forest):
        response = check_finite("y", y if isinstance(y, pd.Series) else response).copy()
        warn_of_few_values(response, "make y categorical")
    elif isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
        response = pd.Categorical(y).copy()  # the order of the levels breaks tied votes
    columns = X.columns if isinstance(X, pd.DataFrame) else None
    if levels:
        return forest, pd.DataFrame(X).reset_index(drop=True).copy(), response
    if np.isnan(values).any():
        return forest, pd.DataFrame(values, columns=columns, copy=True), response
    return forest, Window(values.copy(), response, values[:0].copy(), columns), response
