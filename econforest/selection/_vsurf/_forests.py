"""The many forests that VSURF grows on subsets of one data set."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from tqdm.auto import tqdm

from econforest._estimator import (
    Window,
    check_has_method,
    check_predictors,
    check_response,
    seeded_clone,
    take_columns,
)
from econforest._r import RStream
from econforest._utils import TableLike, VectorLike, check_finite, check_number, map_threads
from econforest.forest import (
    BaseForest,
    ClassificationForest,
    GLSForest,
    HedgedForest,
    RandomForest,
    RandomWeightForest,
    WeightedForest,
    encode,
    find_levels,
    fit_out_of_bag,
    ranger_seed,
)

_FEWEST_ROWS = 5
_NO_IMPORTANCE = {"importance": "none", "scale_permutation_importance": False}
_BY_COLUMN = ("always_split_variables", "split_select_weights")
_REWEIGHTED = HedgedForest | WeightedForest
_WITHOUT_OUT_OF_BAG = _REWEIGHTED | RandomWeightForest | GLSForest

Data: TypeAlias = Window | pd.DataFrame
"""Finite numbers, ranked once for all forests; or a table with factors or missing values."""


@dataclass(frozen=True, eq=False)
class Forests:
    """Grows forests like `template`, and remembers what each group of them measured."""

    template: BaseEstimator
    data: Data
    y: VectorLike
    holdout: float | None
    n_jobs: int | None
    _measured: dict[tuple[Any, ...], np.ndarray] = field(default_factory=dict)

    def importances(
        self, count: int, num_trees: int, mtry: int, stream: RStream, bar: tqdm
    ) -> np.ndarray:
        """Measure permutation importance on all the columns: one row for each forest."""
        settings: dict[str, Any] = {"num_trees": num_trees, "mtry": mtry}
        if self.holdout is None:
            settings["importance"] = "permutation"
        return self._grow(self._importance, None, settings, _seeds(count, stream), bar)

    def errors(
        self, count: int, num_trees: int, stream: RStream, bar: tqdm, columns: np.ndarray
    ) -> np.ndarray:
        """Measure the error of some forests on these columns, in this order."""
        size = len(columns)
        mtry = max(size // 3, 1) if size > len(self.y) else math.isqrt(size)
        settings = {"num_trees": num_trees, "mtry": mtry, **_NO_IMPORTANCE}
        errors = self._grow(self._error, tuple(columns), settings, _seeds(count, stream), bar)
        if np.isnan(errors).any():
            raise ValueError("A forest left no row out of bag. Give more rows, or more trees.")
        return errors

    def _grow(
        self,
        measure: Callable[[BaseEstimator, Data, int], float | np.ndarray],
        columns: tuple[int, ...] | None,
        settings: dict[str, Any],
        seeds: tuple[int, ...],
        bar: tqdm,
    ) -> np.ndarray:
        key = columns, settings["num_trees"], seeds
        if key in self._measured:
            bar.update(len(seeds))
            return self._measured[key]
        data = self.data if columns is None else _narrow(self.data, np.array(columns))

        def one_forest(seed: int) -> float | np.ndarray:
            return measure(_configure(self.template, seed, settings), data, seed)

        results = []
        for result in map_threads(one_forest, seeds, self.n_jobs):
            results.append(result)
            bar.update()
        self._measured[key] = np.array(results)
        return self._measured[key]

    def _error(self, forest: BaseEstimator, data: Data, seed: int) -> float:
        if self.holdout is None:
            return self._fit_all_rows(forest, data).oob_error_
        return self._test_error(forest, self._fit_early_rows(forest, data))

    def _importance(self, forest: BaseEstimator, data: Data, seed: int) -> np.ndarray:
        if self.holdout is None:
            return self._fit_all_rows(forest, data).feature_importances_
        tested, stream = self._fit_early_rows(forest, data), RStream(seed)
        errors = []
        for column in range(tested.shape[1]):
            shuffled = tested.copy()
            shuffled.isetitem(column, tested.iloc[stream.sample(len(tested)) - 1, column].array)
            errors.append(self._test_error(forest, shuffled))
        return np.array(errors) - self._test_error(forest, tested)

    def _fit_all_rows(self, forest: BaseEstimator, data: Data) -> BaseEstimator:
        return (
            fit_out_of_bag(forest, data) if isinstance(data, Window) else forest.fit(data, self.y)
        )

    def _fit_early_rows(self, forest: BaseEstimator, data: Data) -> pd.DataFrame:
        """Fit to all but the last rows, and return those."""
        frame = pd.DataFrame(data.X, columns=data.columns) if isinstance(data, Window) else data
        cut = len(frame) - math.ceil(len(frame) * (self.holdout or 0))
        forest.fit(frame.iloc[:cut], self.y[:cut])
        return frame.iloc[cut:]

    def _test_error(self, forest: BaseEstimator, tested: pd.DataFrame) -> float:
        actual, predicted = np.asarray(self.y[-len(tested) :]), forest.predict(tested)
        return np.mean(actual != predicted if is_classifier(forest) else (actual - predicted) ** 2)


def check_forest(forest: BaseEstimator, holdout: float | None) -> None:
    """Check that the forest's errors can be measured in the way asked for."""
    if holdout is not None:
        check_number("holdout", holdout, above=0, maximum=0.5)
    if forest is None:
        return
    check_has_method("forest", forest, "fit")
    if not isinstance(forest, BaseForest | _REWEIGHTED):
        raise ValueError(f"forest must be a forest of econforest; got {forest!r}.")
    for path, value in forest.get_params().items():
        if value is not None and path.endswith(_BY_COLUMN):
            raise ValueError(f"VSURF grows forests on subsets of the columns. Leave {path} unset.")
    if holdout is None and isinstance(forest, _WITHOUT_OUT_OF_BAG):
        raise ValueError(
            f"A {type(forest).__name__} has no out-of-bag error of its own. Pass holdout=0.3, for "
            "one, to measure errors on the last rows."
        )


def choose_forest(forest: BaseEstimator, y: VectorLike) -> BaseEstimator:
    """Return the forest given, or else the one that suits y."""
    if forest is not None:
        return forest
    is_factor = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
    holds_labels = pd.api.types.infer_dtype(np.asarray(y).ravel()) in ("string", "boolean")
    return ClassificationForest() if is_factor or holds_labels else RandomForest()


def read_data(
    selector: BaseEstimator, forest: BaseEstimator, X: TableLike, y: VectorLike
) -> tuple[BaseEstimator, Data, VectorLike]:
    """Check and copy the data once; return the forest that suits them, the predictors and y."""
    levels = find_levels(X)
    values = check_predictors(selector, encode(X, levels), reset=True, allow_missing=True)
    if len(values) < _FEWEST_ROWS:
        raise ValueError(
            f"VSURF needs at least {_FEWEST_ROWS} rows; X has {len(values)} sample(s)."
        )
    response: Any = check_response(selector, X, y).copy()
    forest = choose_forest(forest, y)
    if not is_classifier(forest):
        response = check_finite("y", y if isinstance(y, pd.Series) else response).copy()
    elif isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
        response = pd.Categorical(y).copy()  # the order of the levels breaks tied votes
    columns = X.columns if isinstance(X, pd.DataFrame) else None
    if levels:
        return forest, pd.DataFrame(X).reset_index(drop=True).copy(), response
    if np.isnan(values).any():
        return forest, pd.DataFrame(values, columns=columns, copy=True), response
    return forest, Window(values.copy(), response, values[:0].copy(), columns), response


def _seeds(count: int, stream: RStream) -> tuple[int, ...]:
    return tuple(ranger_seed(stream) for _ in range(count))


def _narrow(data: Data, columns: np.ndarray) -> Data:
    # `Window.select` would keep a copy of every nested model's columns.
    return take_columns(data, columns) if isinstance(data, Window) else data.iloc[:, columns]


def _configure(template: BaseEstimator, seed: int, settings: dict[str, Any]) -> BaseEstimator:
    forest = seeded_clone(template, None, None)
    forest.seed, forest.n_jobs = seed, 1
    if isinstance(forest, _REWEIGHTED):
        forest.forest = _configure(forest.forest or RandomForest(), seed, settings)
    else:
        vars(forest).update(settings)
    return forest
