"""Forests by random weights, for time series."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from econforest._engine import WEIGHT_DISTRIBUTIONS, GrowthSettings, Sampling
from econforest._r import PlatformName, RStream, Seed
from econforest._utils import (
    ByLabel,
    ColumnChoice,
    Labels,
    TableLike,
    VectorLike,
    check_choice,
    check_finite,
    check_weights,
    takes_tables,
)
from econforest.forest._base import Mtry, RangerRegression, RangerRelease

_NO_BAG = (
    "Every tree of a RandomWeightForest sees every row, so there are no out-of-bag rows for {}. {}"
)


class RandomWeightForest(RangerRegression):
    """A random forest for time series, which gives the rows random weights in place of resampling.

    Every tree is grown on all the rows, with weights that are drawn afresh, so the order of a time
    series is not broken. The weights enter the splitting criterion, (Σ wy)²/Σ w on each side, and
    the leaf means. Node sizes are unweighted counts of rows. There are no out-of-bag rows, and
    hence no out-of-bag error, permutation importance or standard errors.

    The arguments that are not listed here are described in `RandomForest`. The `sample_weight` of
    `fit` multiplies every tree's weights.

    Parameters
    ----------
    weights : {"exponential", "lognormal", "root_gamma", "constant"}, function or array
        The distribution of the weights. The first three have mean 1 and variance 1; "constant"
        gives the forest without resampling. A function ``weights(stream, n)`` draws one tree's
        weights from an `RStream`, and an array of trees by rows gives the weights themselves. A row
        of weight zero is left out of its tree.
    min_node_size : int or "paper"
        A node with at most this many rows is not split. "paper" is ⌊0.02 (log n)⁴ log log n⌋ for n
        rows, and at least 1.
    min_child_share : float
        The smallest share of a node's rows that a split may leave on either side, up to 0.5.
    importance : {"none", "impurity", "impurity_corrected"}
        The measure of variable importance, as in `RandomForest`.

    Examples
    --------
    >>> series = RStream(1).rnorm(201).cumsum()
    >>> forest = RandomWeightForest(min_node_size="paper", seed=1)
    >>> forest.fit(series[:-1, None], series[1:]).min_node_size_
    26
    """

    _title = "Random-weight forest"
    weights: str | TableLike | Callable[[RStream, int], VectorLike]

    def __init__(
        self,
        *,
        weights: str | TableLike | Callable[[RStream, int], VectorLike] = "exponential",
        num_trees: int = 500,
        mtry: Mtry = None,
        min_node_size: int | Literal["paper"] = 5,
        min_bucket: int = 1,
        min_child_share: float = 0.0,
        max_depth: int | None = None,
        importance: Literal["none", "impurity", "impurity_corrected"] = "none",
        quantreg: bool = False,
        always_split_variables: ColumnChoice | None = None,
        split_select_weights: ByLabel | None = None,
        respect_unordered_factors: Literal["ignore", "order", "partition"] | None = None,
        compat: RangerRelease | None = None,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    def __getattr__(self, name: str) -> Any:
        if name in ("oob_prediction_", "oob_error_", "oob_r_squared_", "inbag_counts_"):
            raise AttributeError(_NO_BAG.format(name, "Measure its error with a backtest."))
        return super().__getattribute__(name)

    @takes_tables
    def predict_se(self, X: TableLike, *, calibrate: bool | None = None) -> np.ndarray:
        """Raise a ValueError, since the jackknife needs out-of-bag rows and there are none."""
        raise ValueError(_NO_BAG.format("standard errors", "Use quantreg=True for intervals."))

    def _growth_settings(self, n_columns: int, names: Labels | None) -> GrowthSettings:
        if self.importance == "permutation":
            raise ValueError(_NO_BAG.format("permutation importance", "Use importance='impurity'."))
        if isinstance(self.weights, str):
            check_choice("weights", self.weights, WEIGHT_DISTRIBUTIONS)
        return super()._growth_settings(n_columns, names)

    def _node_size(self) -> int | str:
        if not isinstance(self.min_node_size, str):
            return self.min_node_size
        check_choice("min_node_size", self.min_node_size, ["paper"])
        logarithm = math.log(max(getattr(self, "n_samples_", 0), 3))
        return max(int(0.02 * logarithm**4 * math.log(logarithm)), 1)

    def _sampling(
        self, row_count: int, case_weights: np.ndarray | None, stream: RStream
    ) -> Sampling:
        draw = self._weight_source(row_count, stream)

        def row_weights(trees: range) -> np.ndarray:
            if case_weights is None and isinstance(self.weights, str):
                return draw(trees)
            weights = draw(trees) * (1.0 if case_weights is None else case_weights)
            for tree, row in zip(trees, weights, strict=True):
                check_weights(f"weights of tree {tree}", row, row_count)
            # A power of two changes no bit of any tree, and keeps the squared sums in range.
            largest = weights.max(axis=1, keepdims=True)
            extreme = (largest > 2.0**20) | (largest < 2.0**-20)
            return np.ldexp(weights, -np.frexp(largest)[1] * extreme)

        return Sampling(row_count, replace=False, row_weights=row_weights)

    def _weight_source(self, row_count: int, stream: RStream) -> Callable[[range], np.ndarray]:
        given = self.weights
        if isinstance(given, str):
            distribution = WEIGHT_DISTRIBUTIONS[given]
            return lambda trees: distribution(stream, len(trees) * row_count).reshape(-1, row_count)
        if callable(given):
            return lambda trees: np.array(
                [check_weights("weights", given(stream, row_count), row_count) for _ in trees]
            )
        table = check_finite("weights", given)
        if table.shape != (self.num_trees, row_count):
            raise ValueError(
                f"weights must have one row for each of {self.num_trees} trees (num_trees) and one "
                f"column for each of {row_count} rows; its shape is {table.shape}."
            )
        return lambda trees: table[trees.start : trees.stop]

    def _sampling_settings(self) -> dict[str, object]:
        weights = self.weights if isinstance(self.weights, str) else "supplied"
        return {"Weights": weights, "Min. child share": self.min_child_share}

    def _fit_settings(self) -> dict[str, object]:
        return {}
