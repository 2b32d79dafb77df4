"""What the forests on ranger's draws share: its arguments, seeds and ways with factors."""

import copy
import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np
from sklearn.utils import Tags

from econforest._engine import ForestBuilder, GrowthSettings, Sampling, TrainingData
from econforest._estimator import column_labels
from econforest._r import Platform, RStream, sum_of_squares
from econforest._utils import (
    ByLabel,
    ColumnChoice,
    Labels,
    TableLike,
    check_choice,
    check_flag,
    listed,
    warn,
)
from econforest.exceptions import InferenceWarning
from econforest.forest._base import _factors
from econforest.forest._base._forest import BaseForest
from econforest.forest._base._importance_tests import ImportanceTests
from econforest.forest._base._settings import (
    Mtry,
    check_forest_seed,
    ranger_seed,
    resolve_growth_settings,
    resolve_sampling,
    side_stream,
)


class RangerForest(ImportanceTests, BaseForest):
    """A subclass offers some of these arguments; the rest stay as here."""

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
    compat: str | None = None

    _default_rule: ClassVar[str] = "variance"
    _takes_missing = True

    def check_settings(self, n_columns: int) -> None:
        """Raise a ValueError if the arguments are invalid for data with `n_columns` columns.

        Checks that need the rows or the columns' names are left to `fit`.
        """
        unnamed = copy.copy(self)
        unnamed.always_split_variables = unnamed.split_select_weights = None
        unnamed._growth_settings(n_columns, None)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.splitrule != "extratrees" and self._takes_missing
        return tags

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

    @abstractmethod
    def _record_out_of_bag(self, answers: np.ndarray, y: np.ndarray) -> None:
        """Set `oob_prediction_` and `oob_error_` from the aggregator's result."""

    def _growth_settings(self, n_columns: int, names: Labels | None) -> GrowthSettings:
        """Check every argument that does not depend on the rows."""
        if self.seed is not None:
            check_forest_seed(self.seed)
        check_flag("keep_inbag", self.keep_inbag)
        self._factor_rule()
        return resolve_growth_settings(
            self, n_columns, names, self._default_rule, self._node_size(), self._platform
        )

    def _factor_rule(self) -> str:
        rule = self.respect_unordered_factors
        if rule is None:
            return "partition" if self.splitrule == "extratrees" else "ignore"
        if isinstance(rule, bool):  # as ranger reads them
            return "order" if rule else "ignore"
        return check_choice("respect_unordered_factors", rule, ("ignore", "order", "partition"))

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
        self._trees = grown.trees
        self._missing_count = int(np.isnan(training.X).sum()) if training.has_missing else 0
        if aggregator is not None:
            self._record_out_of_bag(aggregator.result(), training.y)
        if grown.importance is not None:
            self.feature_importances_ = grown.importance
        if grown.inbag is not None:
            self.inbag_counts_ = grown.inbag
        if keep_trees:
            self._after_growth(training, stream)

    def _side_stream(self) -> RStream:
        return side_stream(self.seed if isinstance(self.seed, RStream) else self.seed_)

    def _new_rows(self, X: TableLike) -> tuple[np.ndarray, int]:
        """Check new rows, and take the seed that each of R's predictions takes."""
        rows = self._read_rows(X)
        if self.importance == "impurity_corrected":
            warn(
                "This forest also split on shuffled columns, to correct its importances, so it "
                "predicts worse. To predict, fit one without importance='impurity_corrected'.",
                InferenceWarning,
            )
        return rows, ranger_seed(self.seed if isinstance(self.seed, RStream) else self.seed_)

    def _treat_factors(self, X: TableLike, codes: np.ndarray, y: np.ndarray) -> np.ndarray:
        rule, partitioned = self._factor_rule(), np.zeros(codes.shape[1], bool)
        unordered = _factors.unordered_columns(X, self._levels)
        for position in unordered:
            known = self._levels[position]
            if rule == "order":
                self._levels[position] = _factors.order_levels(
                    codes[:, position], known, self._ordering_response(y), self._platform
                )
            elif rule == "partition":
                enumerated = self.splitrule != "extratrees"
                _factors.check_partitionable(column_labels(self)[position], len(known), enumerated)
                partitioned[position] = True
        if unordered and rule == "order":
            codes[:] = self._as_codes(X, reset=False)
            if self.importance == "impurity_corrected":
                warn(
                    "Levels that are ordered by the response bias the corrected importance. Use "
                    "respect_unordered_factors='ignore' or 'partition'.",
                    InferenceWarning,
                )
        return partitioned

    def _growth_summary(self) -> dict[str, object]:
        factors = {"Unordered factors": self._factor_rule()} if self._levels else {}
        return {
            "Min. node size": self.min_node_size_,
            "Min. bucket": self.min_bucket or 1,
            "Max. depth": self.max_depth or "unlimited",
            "Split rule": self.splitrule or self._default_rule,
            **self._sampling_settings(),
            **factors,
            **({"compat": self.compat} if self.compat else {}),
        }

    def _sampling_settings(self) -> dict[str, object]:
        if self.inbag is not None:
            return {"Sampling": "inbag"}
        return {
            "Sampling": "with replacement" if self.replace else "without replacement",
            "Sample fraction": self.sample_fraction or (1 if self.replace else 0.632),
        }


def mean_square(errors: np.ndarray, platform: Platform) -> float:
    """Average the squares of the errors that are not NaN, adding them one after another."""
    present = errors[~np.isnan(errors)]
    return sum_of_squares(present, platform) / len(present) if len(present) else math.nan
