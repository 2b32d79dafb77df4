"""What every forest shares: fitting through the engine, and sending new rows down its trees."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from econforest._engine import (
    MOST_ROWS,
    Average,
    ForestBuilder,
    GrowthSettings,
    RankedColumns,
    Sampling,
    TrainingData,
    Trees,
    Vote,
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
    column_labels,
    shared,
    source_of,
)
from econforest._r import RStream, Seed
from econforest._utils import (
    ByLabel,
    ColumnChoice,
    Labels,
    TableLike,
    VectorLike,
    check_aligned,
    check_choice,
    check_flag,
    check_weights,
    count_workers,
    listed,
    map_threads,
)
from econforest.forest._base import _factors
from econforest.forest._base._formula import Terms, parse_formula, term_columns
from econforest.forest._base._inspection import ForestInspection
from econforest.forest._base._plots import ForestPlots
from econforest.forest._base._settings import (
    Mtry,
    check_forest_seed,
    ranger_seed,
    resolve_growth_settings,
    resolve_sampling,
    side_stream,
)

_LEAVES_AT_ONCE = 2**21


class BaseForest(ForestInspection, ForestPlots, ForecasterMixin, Estimator, ABC):
    """A forest on the engine. A subclass offers some of these arguments; the rest stay as here."""

    num_trees: int = 500
    mtry: Mtry = None
    min_node_size: int = 5
    min_bucket: int = 1
    min_child_share: float = 0.0
    max_depth: int | None = None
    replace: bool = True
    sample_fraction: float | None = None
    importance: str = "none"
    splitrule: str = "variance"
    num_random_splits: int = 1
    always_split_variables: ColumnChoice | None = None
    split_select_weights: ByLabel | None = None
    scale_permutation_importance: bool = False
    respect_unordered_factors: str | None = None
    inbag: TableLike | None = None
    keep_inbag: bool = False
    compat: str | None = None
    seed: Seed = None
    n_jobs: int | None = None

    _default_rule: ClassVar[str] = "variance"
    _vectorised: ClassVar[bool] = True
    _terms: Terms | None = None

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame,
        *,
        sample_weight: VectorLike | None = None,
        **arguments: Any,
    ) -> Self:
        """Fit a forest as ``ranger(formula, data, ...)`` does.

        The formula may hold column names (in backticks if need be), ``.``, ``+``, ``-``, and
        products of numeric columns (``a:b``, ``a*b``). The fitted forest picks its columns from
        any DataFrame that has them.
        """
        response, terms = parse_formula(formula, data)
        forest = cls(**arguments).fit(term_columns(data, terms), response, sample_weight)
        forest._terms = terms
        return forest

    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> Self:
        """Grow the forest. If that fails, an earlier fit is kept.

        Parameters
        ----------
        X : DataFrame or array, rows by predictors
            A DataFrame may have categorical and text columns. Values may be missing.
        y : Series or array
        sample_weight : Series or array, optional
            ranger's ``case.weights``: each row's relative chance of entering a tree's sample.
        """
        self._forget_fit()
        training = self._read_training(X, y)
        if sample_weight is not None:
            check_aligned(X=X, sample_weight=sample_weight)
            sample_weight = check_weights("sample_weight", sample_weight, len(training.y))
        self._grow(training, getattr(X, "columns", None), sample_weight, keep_trees=True)
        return self

    def predict_nodes(self, X: TableLike) -> np.ndarray:
        """Give each row's leaf in each tree, as rows by trees (``type = "terminalNodes"``)."""
        return self._by_chunk(self._new_rows(X)[0], np.transpose)

    def check_settings(self, n_columns: int) -> None:
        """Check what can be checked before the rows and the columns' names are known."""
        unnamed = copy.copy(self)
        unnamed.always_split_variables = unnamed.split_select_weights = None
        unnamed._growth_settings(n_columns, None)

    def __sklearn_is_fitted__(self) -> bool:
        return getattr(self, "_trees", None) is not None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.splitrule != "extratrees"
        return tags

    # What a subclass supplies.

    @abstractmethod
    def _read_response(self, X: TableLike, y: VectorLike) -> np.ndarray:
        """Check the response, and return it as the engine's doubles."""

    def _class_settings(self) -> dict[str, Any]:
        """The fields of `TrainingData` that describe the classes."""
        return {}

    def _ordering_response(self, y: np.ndarray) -> np.ndarray:
        """What the levels of a factor are ranked by."""
        return y

    def _node_size(self) -> int | str:
        return self.min_node_size

    def _sampling(
        self, row_count: int, case_weights: np.ndarray | None, stream: RStream
    ) -> Sampling:
        """Say how trees get their rows. It may draw from `stream`, before ranger's seed is."""
        return resolve_sampling(self, row_count, case_weights)

    def _aggregator(self, row_count: int, seed: int) -> Average | Vote:
        return Average(row_count)

    @abstractmethod
    def _record_out_of_bag(self, answers: np.ndarray, y: np.ndarray) -> None:
        """Set `oob_prediction_` and `oob_error_` from the aggregator's result."""

    def _after_growth(self, training: TrainingData, stream: RStream) -> None:
        """Do what needs both the trees and the training data."""

    # Fitting.

    def _growth_settings(self, n_columns: int, names: Labels | None) -> GrowthSettings:
        """Check every argument that does not depend on the rows."""
        if self.seed is not None:
            check_forest_seed(self.seed)
        check_flag("keep_inbag", self.keep_inbag)
        self._factor_rule()
        return resolve_growth_settings(
            self, n_columns, names, self._default_rule, self._node_size()
        )

    def _forget_fit(self) -> None:
        for name in ("feature_importances_", "inbag_counts_", "_terms", "_leaf_responses"):
            self.__dict__.pop(name, None)

    def _factor_rule(self) -> str:
        rule = self.respect_unordered_factors
        if rule is None:
            return "partition" if self.splitrule == "extratrees" else "ignore"
        return check_choice("respect_unordered_factors", rule, ("ignore", "order", "partition"))

    def _read_training(self, X: TableLike, y: VectorLike) -> TrainingData:
        self._levels = _factors.find_levels(X)
        values = self._as_codes(X, reset=True)
        if len(values) > MOST_ROWS:
            raise ValueError(f"X has {len(values)} rows, and a forest takes at most {MOST_ROWS}.")
        response = self._read_response(X, y)
        partitioned = np.zeros(values.shape[1], bool)
        rule, unordered = self._factor_rule(), _factors.unordered_columns(X, self._levels)
        for position in unordered:
            known = self._levels[position]
            if rule == "order":
                ranking = self._ordering_response(response)
                self._levels[position] = _factors.order_levels(values[:, position], known, ranking)
            elif rule == "partition":
                enumerated = self.splitrule != "extratrees"
                _factors.check_partitionable(column_labels(self)[position], len(known), enumerated)
                partitioned[position] = True
        if unordered and rule == "order":
            values = self._as_codes(X, reset=False)
        has_missing = self._check_missing(values, partitioned)
        columns, classes = rank_columns(values), self._class_settings()
        return TrainingData(values, columns, response, partitioned, has_missing, **classes)

    def _check_missing(self, values: np.ndarray, partitioned: np.ndarray) -> bool:
        """Refuse missing values that no split can place, and tell whether there are others."""
        missing = np.isnan(values).any(axis=0)
        unsupported = missing if self.splitrule == "extratrees" else missing & partitioned
        if unsupported.any():
            raise ValueError(
                f"Column {listed(column_labels(self)[unsupported])} has missing values (NaN), "
                "which neither extratrees nor a partition of levels can place. Fill them, or use "
                "the default split rule."
            )
        return bool(missing.any())

    def _window_training(self, window: Window) -> TrainingData:
        self._levels = {}
        response = self._read_response(window.X, window.y)
        partitioned = np.zeros(window.X.shape[1], bool)
        return TrainingData(
            window.X, _ranks(window), response, partitioned, **self._class_settings()
        )

    def _builder(
        self, training: TrainingData, names: Labels | None, case_weights: np.ndarray | None
    ) -> tuple[ForestBuilder, RStream]:
        self.n_samples_ = len(training.y)
        rules = self._growth_settings(training.X.shape[1], names)
        seed = check_forest_seed(self.seed)
        stream = side_stream(seed)
        sampling = self._sampling(self.n_samples_, case_weights, stream)
        builder = ForestBuilder(
            training, rules, sampling, ranger_seed(seed), self.n_jobs, self._vectorised
        )
        self.seed_ = builder.seed if isinstance(seed, RStream) else seed
        self.mtry_, self.min_node_size_ = rules.mtry, rules.limits.min_node_size
        return builder, stream

    def _grow(
        self,
        training: TrainingData,
        names: Labels | None,
        case_weights: np.ndarray | None,
        keep_trees: bool,
    ) -> None:
        builder, stream = self._builder(training, names, case_weights)
        resamples = builder.sampling.row_weights is None
        aggregator = self._aggregator(len(training.y), builder.seed) if resamples else None
        grown = builder.grow(aggregator, keep_trees, self.keep_inbag)
        self._trees: Trees | Any = grown.trees
        self._missing_count = int(np.isnan(training.X).sum()) if training.has_missing else 0
        if aggregator is not None:
            self._record_out_of_bag(aggregator.result(), training.y)
        if grown.importance is not None:
            self.feature_importances_ = grown.importance
        if grown.inbag is not None:
            self.inbag_counts_ = grown.inbag
        if keep_trees:
            self._after_growth(training, stream)

    # Predicting.

    def _as_codes(self, X: TableLike, reset: bool) -> np.ndarray:
        if self._levels and not reset:
            check_columns(self, X, reset=False)
        codes = _factors.encode(X, self._levels)
        return check_predictors(self, codes, reset=reset, allow_missing=True)

    def _own_columns(self, X: TableLike) -> TableLike:
        return X if self._terms is None else term_columns(X, self._terms)

    def _side_stream(self) -> RStream:
        return side_stream(self.seed if isinstance(self.seed, RStream) else self.seed_)

    def _read_rows(self, X: TableLike) -> np.ndarray:
        """Check new rows, without touching the seed's stream."""
        check_is_fitted(self)
        rows = self._as_codes(self._own_columns(X), reset=False)
        self._check_missing(rows, self._trees.partitioned)
        return rows

    def _new_rows(self, X: TableLike) -> tuple[np.ndarray, int]:
        """Check new rows, and take the seed that each of R's predictions takes."""
        rows = self._read_rows(X)
        return rows, ranger_seed(self.seed if isinstance(self.seed, RStream) else self.seed_)

    def _by_chunk(self, rows: np.ndarray, answer: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Find the leaves (trees by rows) of some rows at a time, and stack the answers."""
        cells, workers = len(rows) * (len(self._trees.start) - 1), count_workers(self.n_jobs)
        count = min(max(math.ceil(cells / _LEAVES_AT_ONCE), min(workers, cells >> 16)), len(rows))

        def work(chunk: np.ndarray) -> np.ndarray:
            return answer(find_leaves(self._trees, chunk))

        chunks = np.array_split(rows, count)
        return np.concatenate(list(map_threads(work, chunks, min(workers, count))))

    def _combine_trees(self, X: TableLike) -> np.ndarray:
        rows, seed = self._new_rows(X)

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


def mean_in_order(values: np.ndarray) -> float:
    """Average the values that are not NaN, adding them one after another."""
    present = values[~np.isnan(values)]
    return float(present.cumsum()[-1] / len(present)) if len(present) else math.nan
