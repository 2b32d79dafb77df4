"""The many forests that VSURF grows on subsets of one data set."""

import hashlib
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from tqdm import tqdm

from econforest._estimator import (
    Window,
    seeded_clone,
    take_columns,
)
from econforest._r import PlatformName, RStream, Seed, as_stream, state_of
from econforest._utils import VectorLike, map_threads
from econforest.forest import (
    BreimanBase,
    HedgedForest,
    RandomForest,
    WeightedForest,
    fit_out_of_bag,
    ranger_seed,
)

REWEIGHTED = HedgedForest | WeightedForest

Data: TypeAlias = Window | pd.DataFrame
"""Finite numbers, ranked once for all forests; or a table with factors or missing values."""
Measure: TypeAlias = float | np.ndarray


@dataclass(frozen=True, eq=False)
class Forests:
    """Grows ranger's forests like `template`, and remembers what each group of them measured."""

    template: BaseEstimator
    data: Data
    y: VectorLike
    holdout: float | None
    n_jobs: int | None
    platform: PlatformName
    compat: str | None
    _measured: dict[Hashable, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def importances(
        self, count: int, num_trees: int, mtry: int, stream: RStream, bar: tqdm
    ) -> np.ndarray:
        """Measure permutation importance on all the columns: one row for each forest."""
        settings = self._settings(num_trees, mtry, permutes=self.holdout is None)
        return self._grow(self._importance, None, settings, count, stream, bar)

    def errors(
        self, count: int, num_trees: int, stream: RStream, bar: tqdm, columns: np.ndarray
    ) -> np.ndarray:
        """Measure the error of some forests on these columns, in this order."""
        settings = self._settings(num_trees, self.later_mtry(len(columns)), permutes=False)
        errors = self._grow(self._error, tuple(columns), settings, count, stream, bar)
        if np.isnan(errors).any():
            raise ValueError("A forest left no row out of bag. Give more rows, or more trees.")
        return errors

    def time_forest(
        self, num_trees: int, mtry: int | None, stream: RStream, columns: np.ndarray | None
    ) -> None:
        """Take the draws of a forest that R only times. Without columns it measures importance."""
        ranger_seed(stream)

    def later_mtry(self, size: int) -> int:
        """Give the `mtry` of a forest on so many columns, after the first step."""
        return max(size // 3, 1) if size > len(self.y) else math.isqrt(size)

    def _settings(self, num_trees: int, mtry: int | None, permutes: bool) -> dict[str, Any]:
        settings: dict[str, Any] = {"num_trees": num_trees, "mtry": mtry}
        if self.compat is not None:
            settings["compat"] = self.compat
        if permutes:
            return settings | {"importance": "permutation"}
        return settings | {"importance": "none", "scale_permutation_importance": False}

    def _each_forest(
        self, measure: Callable[[Seed], Measure], count: int, stream: RStream
    ) -> Iterable[Measure]:
        return map_threads(measure, [ranger_seed(stream) for _ in range(count)], self.n_jobs)

    def _out_of_bag_importance(self, forest: BaseEstimator) -> np.ndarray:
        return forest.feature_importances_

    def _grow(
        self,
        measure: Callable[[BaseEstimator, Data], Measure],
        columns: tuple[int, ...] | None,
        settings: dict[str, Any],
        count: int,
        stream: RStream,
        bar: tqdm,
    ) -> np.ndarray:
        state = state_of(stream)
        key = columns, *settings.values(), count, hashlib.sha256(state.data).digest()
        if key not in self._measured:
            data = self.data if columns is None else _narrow(self.data, np.array(columns))

            def one_forest(seed: Seed) -> Measure:
                return measure(self._configure(self.template, seed, settings), data)

            results = []
            for result in self._each_forest(one_forest, count, stream):
                results.append(result)
                bar.update()
            self._measured[key] = np.array(results), state.copy()
        else:
            bar.update(count)
        measured, state[:] = self._measured[key]
        return measured

    def _configure(
        self, template: BaseEstimator, seed: Seed, settings: dict[str, Any]
    ) -> BaseEstimator:
        forest = seeded_clone(template, None, None)
        forest.seed, forest.n_jobs, forest.platform = seed, 1, self.platform
        if isinstance(forest, REWEIGHTED):
            forest.forest = self._configure(forest.forest or RandomForest(), seed, settings)
        else:
            vars(forest).update(settings)
        return forest

    def _error(self, forest: BaseEstimator, data: Data) -> float:
        if self.holdout is None:
            return self._fit_all_rows(forest, data).oob_error_
        return self._test_error(forest, self._fit_early_rows(forest, data))

    def _importance(self, forest: BaseEstimator, data: Data) -> np.ndarray:
        if self.holdout is None:
            return self._out_of_bag_importance(self._fit_all_rows(forest, data))
        tested, stream = self._fit_early_rows(forest, data), as_stream(forest.seed)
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


class BreimanForests(Forests):
    """Grows randomForest's forests, which draw from the stream itself and so follow each other."""

    def time_forest(
        self, num_trees: int, mtry: int | None, stream: RStream, columns: np.ndarray | None
    ) -> None:
        """Grow a forest that R only times, since nothing else tells how much it draws."""
        measure = self._importance if columns is None else self._error
        settings = self._settings(num_trees, mtry, columns is None and self.holdout is None)
        taken = None if columns is None else tuple(columns)
        self._grow(measure, taken, settings, 1, stream, tqdm(disable=True))

    def later_mtry(self, size: int) -> int:
        """Give the `mtry` of a forest on so many columns, after the first step."""
        if not is_classifier(self.template):
            return max(size // 3, 1)
        return round(size / 3) if size > len(self.y) else math.isqrt(size)

    def _settings(self, num_trees: int, mtry: int | None, permutes: bool) -> dict[str, Any]:
        settings = {"ntree": num_trees, "mtry": mtry, "importance": permutes}
        return settings if permutes else settings | {"n_perm": 1, "local_imp": False}

    def _each_forest(
        self, measure: Callable[[Seed], Measure], count: int, stream: RStream
    ) -> Iterable[Measure]:
        return (measure(stream) for _ in range(count))

    def _out_of_bag_importance(self, forest: BaseEstimator) -> np.ndarray:
        return forest.unscaled_importance_.iloc[:, -2].to_numpy()


def is_breiman(forest: BaseEstimator) -> bool:
    """Tell whether a forest, or the one that it reweights, is randomForest's."""
    return isinstance(forest.forest if isinstance(forest, REWEIGHTED) else forest, BreimanBase)


def _narrow(data: Data, columns: np.ndarray) -> Data:
    # `Window.select` would keep a copy of every nested model's columns.
    return take_columns(data, columns) if isinstance(data, Window) else data.iloc[:, columns]
