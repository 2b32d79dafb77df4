"""What randomForest's regression and classification forests share."""

import math
import numbers
from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from econforest._engine import (
    MOST_LEVELS,
    MOST_ROWS,
    BreimanGrown,
    BreimanPlan,
    HeldOut,
    Importances,
    RowSampler,
    TrainingData,
    plan_rows,
)
from econforest._estimator import all_or_nothing, fitted_columns
from econforest._r import RStream, as_stream, platform_of, r_sum
from econforest._utils import (
    Labels,
    TableLike,
    VectorLike,
    check_aligned,
    check_flag,
    check_integer,
    check_number,
    count_workers,
    listed,
    takes_tables,
    warn,
)
from econforest.exceptions import DataWarning
from econforest.forest._base import BaseForest, Mtry, Terms, resolve_mtry, summable

_LEAST_DIVISOR = 2.0**-52


class BreimanBase(BaseForest):
    """A forest with randomForest's arguments, grown from R's own stream."""

    ntree: int
    mtry: Mtry | float
    nodesize: int
    maxnodes: int | None
    replace: bool
    sampsize: Any
    importance: bool

    _purity_name: ClassVar[str]

    @takes_tables
    @all_or_nothing
    def fit(
        self,
        X: TableLike,
        y: VectorLike,
        sample_weight: VectorLike | None = None,
        *,
        xtest: TableLike | None = None,
        ytest: VectorLike | None = None,
    ) -> Self:
        """Grow the forest. If that fails, an earlier fit is kept.

        Parameters
        ----------
        X : DataFrame or array, rows by predictors
            The predictors. An unordered categorical column is a factor. Ordered, text and boolean
            columns count as numbers. No value may be missing.
        y : Series or array
            The response, with one value for each row of `X`.
        sample_weight : Series or array, optional
            R's ``weights``: each row's relative chance of entering a tree's sample.
        xtest, ytest : optional
            Rows to predict while the forest grows, and their responses. The results are in the
            attributes that begin with ``test_``.
        """
        training, weights = self._start_fit(X, y, sample_weight)
        test = self._read_test(xtest, ytest)
        self._grow(training, fitted_columns(self), weights, keep_trees=True, test=test)
        self._review_fit(training)
        return self

    def check_settings(self, n_columns: int) -> None:
        """Raise a ValueError if the arguments are invalid for data with `n_columns` columns."""
        count_workers(self.n_jobs)
        platform_of(self.platform, as_stream(self.seed))
        self._mtry(n_columns)
        check_integer("ntree", self.ntree, minimum=1, maximum=2**31)
        check_integer("nodesize", self.nodesize, minimum=1)
        if self.maxnodes is not None:
            check_integer("maxnodes", self.maxnodes, minimum=2)
        for name in ("replace", "importance", "keep_inbag"):
            check_flag(name, getattr(self, name))

    @abstractmethod
    def _default_mtry(self, n_columns: int) -> int: ...

    @abstractmethod
    def _permutations(self) -> int:
        """Count the shuffles of each column for its importance."""

    @abstractmethod
    def _read_test_response(self, ytest: VectorLike) -> np.ndarray: ...

    @abstractmethod
    def _grow_by(self, plan: BreimanPlan, stream: RStream, names: pd.Index) -> BreimanGrown:
        """Run the engine, and record what only this kind of forest measures."""

    @classmethod
    def _predictors_of(cls, terms: Terms) -> Terms:
        """An interaction only contributes its variables."""
        return [[name] for name in dict.fromkeys(name for term in terms for name in term)]

    def _treat_factors(self, X: TableLike, codes: np.ndarray, y: np.ndarray) -> np.ndarray:
        partitioned = np.zeros(codes.shape[1], bool)
        for position, known in self._levels.items():
            column = pd.DataFrame(X).iloc[:, position]
            if getattr(column.dtype, "ordered", True):  # text has no such attribute
                continue
            if len(known) > MOST_LEVELS:
                raise ValueError(
                    f"Column {listed([column.name])} has {len(known)} levels, and a factor "
                    f"may have {MOST_LEVELS}. Merge some, or make the categories ordered."
                )
            partitioned[position] = len(known) > 1
        return partitioned

    def _read_test(self, xtest: TableLike | None, ytest: VectorLike | None) -> HeldOut | None:
        if xtest is None:
            if ytest is not None:
                raise ValueError("ytest needs the rows that it belongs to. Give xtest too.")
            return None
        try:
            rows = self._as_codes(self._own_columns(xtest), reset=False)
        except ValueError as error:
            raise ValueError(f"In xtest: {error}") from error
        if ytest is None:
            return HeldOut(rows, np.full(len(rows), np.nan))
        check_aligned(xtest=xtest, ytest=ytest)
        return HeldOut(rows, self._read_test_response(ytest))

    def _mtry(self, n_columns: int) -> int:
        """Round a number as R does, but leave it to the fit to bring it within the columns."""
        if self.mtry is None:
            return self._default_mtry(n_columns)
        if isinstance(self.mtry, numbers.Real):
            return round(check_number("mtry", self.mtry, above=0))
        return resolve_mtry(self.mtry, n_columns)  # type: ignore[arg-type]

    def _sampler(self, training: TrainingData, weights: np.ndarray | None) -> RowSampler:
        row_count = len(training.y)
        size = row_count if self.replace else math.ceil(0.632 * row_count)
        if self.sampsize is not None:
            if 0 < check_number("sampsize", self.sampsize) < 1:
                raise ValueError(f"sampsize is a number of rows, not a share; got {self.sampsize}.")
            size = int(check_number("sampsize", self.sampsize, minimum=1, maximum=row_count))
        return self._checked_sampler(row_count, np.array([size]), weights, None)

    def _checked_sampler(
        self,
        row_count: int,
        sizes: np.ndarray,
        weights: np.ndarray | None,
        strata: np.ndarray | None,
    ) -> RowSampler:
        if weights is not None:
            groups = np.zeros(row_count, int) if strata is None else strata
            drawable = np.bincount(groups, weights > 0).astype(int)
            short = np.flatnonzero(drawable < (1 if self.replace else sizes))
            if len(short):
                raise ValueError(
                    f"A tree draws {sizes[short[0]]} rows from a set in which only "
                    f"{drawable[short[0]]} have a positive sample_weight. Lower sampsize, or give "
                    "more rows a weight."
                )
            weights = summable(weights)
            weights = weights / r_sum(weights, platform=self._platform)
        return plan_rows(row_count, sizes, bool(self.replace), weights, strata)

    def _grow(
        self,
        training: TrainingData,
        names: Labels | None,
        case_weights: np.ndarray | None,
        keep_trees: bool,
        test: HeldOut | None = None,
        measures: bool = True,
    ) -> None:
        self.n_samples_, n_columns = training.X.shape
        self.check_settings(n_columns)
        asked = self._mtry(n_columns)
        self.mtry_ = min(max(asked, 1), n_columns)
        if self.mtry_ != asked:
            warn(
                f"mtry={self.mtry} is not within 1 and the {n_columns} columns, so it becomes "
                f"{self.mtry_}, as in R.",
                DataWarning,
            )
        level_counts = np.zeros(n_columns, np.int64)
        for position in np.flatnonzero(training.partitioned).tolist():
            level_counts[position] = len(self._levels[position])
        plan = BreimanPlan(
            training,
            level_counts,
            test or HeldOut(training.X[:0], training.y[:0]),
            self._sampler(training, case_weights),
            tree_count=int(self.ntree),
            mtry=self.mtry_,
            node_size=min(int(self.nodesize), MOST_ROWS),
            most_leaves=int(self.maxnodes or MOST_ROWS),
            permutations=self._permutations(),
            platform=self._platform,
            keep_trees=keep_trees,
            keep_inbag=bool(self.keep_inbag),
            vectorised=self._vectorised,
            measures=measures,
        )
        stream = as_stream(self.seed)
        self.seed_, self._sample_size = stream.seed, plan.sample_size
        grown = self._grow_by(plan, stream, pd.RangeIndex(n_columns) if names is None else names)
        self._trees = grown.trees
        if grown.inbag is not None:
            self.inbag_counts_ = grown.inbag
        if keep_trees:
            self._after_growth(training, stream)

    def _record_importances(self, measured: Importances, names: pd.Index, kinds: list) -> None:
        """`kinds` names the columns of the falls in accuracy."""
        raw = scaled = measured.purity[:, np.newaxis]
        columns = [self._purity_name]
        if measured.falls is not None and measured.errors is not None:
            divisors = np.where(measured.errors < _LEAST_DIVISOR, 1, measured.errors)
            scaled = np.hstack([measured.falls / divisors, raw])
            raw, columns = np.hstack([measured.falls, raw]), kinds + columns
            self.importance_sd_ = pd.DataFrame(measured.errors, names, kinds)
        self.importance_ = pd.DataFrame(scaled, names, columns)
        self.unscaled_importance_ = pd.DataFrame(raw, names, columns)
        self.feature_importances_ = scaled[:, max(len(columns) - 2, 0)].copy()

    def _growth_summary(self) -> dict[str, object]:
        return {
            "nodesize": self.nodesize,
            "maxnodes": self.maxnodes or "unlimited",
            "Sampling": "with replacement" if self.replace else "without replacement",
            "Sample size": self._sample_size,
        }

    def _importance_summary(self) -> object:
        return "permutation, purity" if hasattr(self, "importance_sd_") else "purity"

    def _seed_summary(self) -> object:
        return self.seed if isinstance(self.seed, RStream) else self.seed_

    def _importance_frame(self) -> pd.DataFrame:
        return self.importance_.rename(columns=str)
