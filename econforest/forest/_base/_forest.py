"""What every forest shares: fitting through the engine, and sending new rows down its trees."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from econforest._engine import (
    MOST_ROWS,
    Aggregator,
    Average,
    RankedColumns,
    TrainingData,
    Trees,
    find_leaves,
    rank_columns,
)
from econforest._estimator import (
    Estimator,
    ForecasterMixin,
    Window,
    all_or_nothing,
    check_columns,
    check_predictors,
    fit_and_predict,
    fitted_columns,
    shared,
    source_of,
)
from econforest._r import PLATFORMS, Platform, PlatformName, RStream, Seed, platform_of
from econforest._utils import (
    Labels,
    TableLike,
    VectorLike,
    check_aligned,
    check_choice,
    check_finite,
    check_weights,
    count_workers,
    map_threads,
    takes_tables,
    warn,
)
from econforest.exceptions import InferenceWarning
from econforest.forest._base import _factors
from econforest.forest._base._formula import Terms, applies_to, parse_formula, term_columns
from econforest.forest._base._inspection import ForestInspection
from econforest.forest._base._plots import ForestPlots

_LEAVES_AT_ONCE = 2**21
_R_ACTIONS = {"na.learn": "keep", "na.omit": "omit", "na.fail": "fail"}


class BaseForest(ForestInspection, ForestPlots, ForecasterMixin, Estimator, ABC):
    """A forest on the engine, whichever R package it follows."""

    keep_inbag: bool = False
    platform: PlatformName | None = None
    seed: Seed = None
    n_jobs: int | None = None

    _trees: Trees | Any
    _missing_count = 0
    _vectorised: ClassVar[bool] = True
    _takes_missing: ClassVar[bool] = False
    _terms: Terms | None = None
    _response_columns: Sequence[str] = ()

    @classmethod
    @takes_tables
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame,
        *,
        sample_weight: VectorLike | None = None,
        na_action: Literal["keep", "omit", "fail"] = "keep",
        **arguments: Any,
    ) -> Self:
        """Fit a forest to a formula, as its R package does.

        The left side is computed, as in ``ret - bill`` or ``log(gdp)``. The right side lists terms:
        column names (in backticks if need be), ``.`` for the columns that the left side does not
        use, ``+``, ``-``, products of numeric columns (``a:b``, ``a*b``), and calls such as
        ``log(a)`` or ``I(a^2)``. The fitted forest, and any clone of it, picks its columns from any
        DataFrame that has them.

        Parameters
        ----------
        formula : str
            An R formula, such as ``"y ~ ."``.
        data : DataFrame
            The columns that the formula names.
        sample_weight : Series or array, optional
            The weight of each row, as in `fit`.
        na_action : {"keep", "omit", "fail"}
            What to do with rows in which the formula meets a missing value. "keep" passes them to
            the forest, "omit" drops them as R's ``na.omit`` does, and "fail" raises an error.
        **arguments
            The arguments of the forest, such as `mtry` and `seed`.
        """
        response, response_columns, terms = parse_formula(formula, data)
        terms = cls._predictors_of(terms)
        predictors = term_columns(data, terms)
        action = check_choice(
            "na_action", _R_ACTIONS.get(na_action, na_action), _R_ACTIONS.values()
        )
        if action == "fail":
            check_finite("The data", predictors.isna().map({True: np.nan, False: 0.0}.get))
        elif action == "omit":
            check_aligned(data=data, sample_weight=sample_weight)
            complete = (predictors.notna().all(axis=1) & response.notna()).to_numpy()
            predictors, response = predictors[complete], response[complete]
            sample_weight = None if sample_weight is None else np.asarray(sample_weight)[complete]
        forest = cls(**arguments).fit(predictors, response, sample_weight)
        forest._terms, forest._response_columns = terms, response_columns
        return forest

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> Self:
        """Grow the forest. If that fails, an earlier fit is kept.

        Parameters
        ----------
        X : DataFrame or array, rows by predictors
            The predictors. A DataFrame may have categorical and text columns. Values may be
            missing.
        y : Series or array
            The response, with one value for each row of `X`.
        sample_weight : Series or array, optional
            ranger's ``case.weights``: each row's relative chance of entering a tree's sample.
        """
        training, weights = self._start_fit(X, y, sample_weight)
        self._grow(training, fitted_columns(self), weights, keep_trees=True)
        self._review_fit(training)
        return self

    @takes_tables
    def predict_nodes(self, X: TableLike) -> np.ndarray:
        """Give each row's leaf in each tree, as rows by trees, and numbered from 0."""
        return self._by_chunk(self._new_rows(X)[0], np.transpose)

    def __sklearn_is_fitted__(self) -> bool:
        return getattr(self, "_trees", None) is not None

    def __econforest_predict__(self, window: Window) -> np.ndarray:
        if self._terms is not None:
            return fit_and_predict(self, window)
        self.n_features_in_ = window.X.shape[1]
        self._grow(self._window_training(window), window.columns, None, keep_trees=True)
        return self.predict(window.X_new)

    def __econforest_kept__(self) -> dict[str, Any]:
        if self._terms is None:
            return {}
        return {"_terms": self._terms, "_response_columns": self._response_columns}

    # What a subclass supplies.

    @abstractmethod
    def _read_response(self, X: TableLike, y: VectorLike) -> np.ndarray:
        """Check the response, and return it as the engine's doubles."""

    @abstractmethod
    def _treat_factors(self, X: TableLike, codes: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Mark the columns whose splits are sets of levels. Others may be recoded in place."""

    @abstractmethod
    def _grow(
        self,
        training: TrainingData,
        names: Labels | None,
        case_weights: np.ndarray | None,
        keep_trees: bool,
    ) -> None:
        """Set `_trees` and the fitted attributes."""

    def _check_missing(self, values: np.ndarray, partitioned: np.ndarray) -> bool:
        """Refuse missing values that no split can place, and tell whether there are others."""
        return False

    @classmethod
    def _predictors_of(cls, terms: Terms) -> Terms:
        """Say which columns a formula's terms give the forest."""
        return terms

    def _new_rows(self, X: TableLike) -> tuple[np.ndarray, int]:
        """Check new rows, and take the seed that R's prediction takes, if any."""
        return self._read_rows(X), 0

    def _aggregator(self, row_count: int, seed: int) -> Aggregator:
        return Average(row_count)

    def _class_settings(self, y: np.ndarray) -> dict[str, Any]:
        """The fields of `TrainingData` that describe the classes."""
        return {}

    def _after_growth(self, training: TrainingData, stream: RStream) -> None:
        """Do what needs both the trees and the training data."""

    # Fitting.

    @property
    def _platform(self) -> Platform:
        return PLATFORMS[platform_of(self.platform, self.seed)]

    def _start_fit(
        self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None
    ) -> tuple[TrainingData, np.ndarray | None]:
        """Forget an earlier fit, and check the data."""
        fitted = [name for name in vars(self) if name.endswith("_")]
        for name in (*fitted, "_leaf_responses"):
            self.__dict__.pop(name, None)
        if self._terms is not None and not applies_to(X, self._terms, self._response_columns):
            self._terms = None
        X = self._own_columns(X)
        training = self._read_training(X, y)
        if sample_weight is None:
            return training, None
        check_aligned(X=X, sample_weight=sample_weight)
        return training, check_weights("sample_weight", sample_weight, len(training.y))

    def _read_training(self, X: TableLike, y: VectorLike) -> TrainingData:
        self._levels = _factors.find_levels(X)
        values = self._as_codes(X, reset=True)
        if len(values) > MOST_ROWS:
            raise ValueError(f"X has {len(values)} rows, and a forest takes at most {MOST_ROWS}.")
        response = self._read_response(X, y)
        partitioned = self._treat_factors(X, values, response)
        has_missing = self._check_missing(values, partitioned)
        columns, classes = rank_columns(values), self._class_settings(response)
        return TrainingData(values, columns, response, partitioned, has_missing, **classes)

    def _window_training(self, window: Window) -> TrainingData:
        self._levels = {}
        response = self._read_response(window.X, window.y)
        partitioned = np.zeros(window.X.shape[1], bool)
        return TrainingData(
            window.X, _ranks(window), response, partitioned, **self._class_settings(response)
        )

    def _review_fit(self, training: TrainingData) -> None:
        """Warn of what makes a result unsound."""
        if not np.isfinite(getattr(self, "feature_importances_", 0)).all():
            warn(
                "Some importances are undefined (NaN), as when a tree leaves no row out of bag. "
                "Sample fewer rows for each tree, or give more rows and trees.",
                InferenceWarning,
            )

    # Predicting.

    def _as_codes(self, X: TableLike, reset: bool) -> np.ndarray:
        if self._levels and not reset:
            check_columns(self, X, reset=False)
        codes = _factors.encode(X, self._levels)
        return check_predictors(self, codes, reset=reset, allow_missing=self._takes_missing)

    def _own_columns(self, X: TableLike) -> TableLike:
        return X if self._terms is None else term_columns(X, self._terms)

    def _read_rows(self, X: TableLike) -> np.ndarray:
        """Check new rows, without touching the seed's stream."""
        check_is_fitted(self)
        rows = self._as_codes(self._own_columns(X), reset=False)
        self._check_missing(rows, self._trees.partitioned)
        return rows

    def _by_chunk(self, rows: np.ndarray, answer: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Find the leaves (trees by rows) of some rows at a time, and stack the answers."""
        cells, workers = len(rows) * (len(self._trees.start) - 1), count_workers(self.n_jobs)
        count = min(max(math.ceil(cells / _LEAVES_AT_ONCE), min(workers, cells >> 16)), len(rows))

        def work(chunk: np.ndarray) -> np.ndarray:
            return answer(find_leaves(self._trees, chunk))

        chunks = np.array_split(rows, count)
        return np.concatenate(list(map_threads(work, chunks, min(workers, count))))

    def _combine_trees(self, X: TableLike) -> np.ndarray:
        return self._combine_rows(*self._new_rows(X))

    def _combine_rows(self, rows: np.ndarray, seed: int) -> np.ndarray:
        def combine(leaves: np.ndarray) -> np.ndarray:
            aggregator = self._aggregator(leaves.shape[1], seed)
            aggregator.add(self._trees, leaves)
            return aggregator.result()

        return self._by_chunk(rows, combine)


def fit_out_of_bag(forest: BaseForest, window: Window) -> BaseForest:
    """Measure a forest's out-of-bag error and importances on checked data, and keep no trees."""
    forest._grow(forest._window_training(window), window.columns, None, keep_trees=False)
    return forest


def _ranks(window: Window) -> RankedColumns:
    widest, taken = source_of(window)
    ranked = shared(widest, "ranks", lambda: rank_columns(widest.X))
    return ranked if taken is None else shared(window, "ranks", lambda: ranked.take(taken))
