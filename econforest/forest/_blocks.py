"""Forests on block bootstraps, for time series."""

from typing import Literal, get_args

import numpy as np

from econforest._engine import GrowthSettings, Sampling, Scheme, TrainingData, draw_block_counts
from econforest._r import PlatformName, RStream, Seed, state_of
from econforest._utils import (
    ByLabel,
    ColumnChoice,
    Labels,
    TableLike,
    VectorLike,
    check_choice,
    check_integer,
    check_time_order,
)
from econforest.forest._base import Mtry, RangerRegression, RangerRelease, counted_sampling


class BlockBootstrapForest(RangerRegression):
    """A random forest for time series, whose trees are grown on block-bootstrap samples.

    The rows must be in time order, oldest first. Each tree draws blocks of consecutive rows with
    replacement until it has as many rows as the data; the last block is cut short. With an integer
    seed, R grows the same forest from ``ranger(x = X, y = y, inbag = <the rows of inbag_counts_, as
    a list>, seed = seed)``.

    The arguments and attributes that are not listed here are described in `RandomForest`. The
    `sample_weight` of `fit` multiplies the number of times that a row is drawn by its weight
    divided by the mean weight, and the product is rounded at random.

    Parameters
    ----------
    block_size : int
        The length of a block; for "stationary", the mean length.
    scheme : {"moving", "circular", "stationary", "nonoverlapping", "seasonal"}
        How the blocks are drawn. A "moving" block starts wherever it fits, so rows near either end
        are drawn less often. "circular" blocks start anywhere and wrap round from the last row to
        the first, as do "stationary" ones, whose lengths are geometric. "nonoverlapping" blocks
        divide the rows from the newest back, so the oldest block may be short. A "seasonal" block
        starts in the same season as the position that it fills, so that every sample has the
        seasonal pattern of the data.
    period : int, optional
        For "seasonal", the number of rows in one cycle of seasons; by default `block_size`.

    Attributes
    ----------
    inbag_counts_ : ndarray of trees by rows
        How often each tree drew each row.

    References
    ----------
    Goehry, Yan, Goude, Massart and Poggi (2023), "Random forests for time series", REVSTAT 21.

    Examples
    --------
    >>> series = RStream(1).rnorm(9)
    >>> forest = BlockBootstrapForest(block_size=2, scheme="nonoverlapping", seed=1)
    >>> forest.fit(series[:-1, None], series[1:]).inbag_counts_[0].tolist()
    [1, 1, 1, 1, 0, 0, 2, 2]
    """

    _title = "Block-bootstrap forest"
    keep_inbag = True
    block_size: int
    scheme: Scheme
    period: int | None

    def __init__(
        self,
        *,
        block_size: int,
        scheme: Scheme = "moving",
        period: int | None = None,
        num_trees: int = 500,
        mtry: Mtry = None,
        min_node_size: int = 5,
        min_bucket: int = 1,
        max_depth: int | None = None,
        importance: Literal["none", "impurity", "impurity_corrected", "permutation"] = "none",
        splitrule: Literal["variance", "extratrees"] = "variance",
        quantreg: bool = False,
        num_random_splits: int = 1,
        always_split_variables: ColumnChoice | None = None,
        split_select_weights: ByLabel | None = None,
        scale_permutation_importance: bool = False,
        respect_unordered_factors: Literal["ignore", "order", "partition"] | None = None,
        compat: RangerRelease | None = None,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    def _growth_settings(self, n_columns: int, names: Labels | None) -> GrowthSettings:
        self._blocks()
        return super()._growth_settings(n_columns, names)

    def _blocks(self) -> tuple[int, int, int]:
        """Check the scheme, block size and period, and return them as the kernel takes them."""
        scheme = get_args(Scheme).index(check_choice("scheme", self.scheme, get_args(Scheme)))
        size = check_integer("block_size", self.block_size, minimum=1)
        if self.period is None:
            return scheme, size, size
        if self.scheme != "seasonal":
            raise ValueError("period has no effect unless scheme='seasonal'.")
        return scheme, size, check_integer("period", self.period, minimum=1)

    def _read_training(self, X: TableLike, y: VectorLike) -> TrainingData:
        check_time_order("X", X)
        check_time_order("y", y)
        return super()._read_training(X, y)

    def _sampling(
        self, row_count: int, case_weights: np.ndarray | None, stream: RStream
    ) -> Sampling:
        scheme, size, period = self._blocks()
        for name, rows in {"block_size": size, "period": period}.items():
            if rows > row_count:
                raise ValueError(f"{name}={rows} is too long for {row_count} sample(s). Lower it.")
        factors = None
        if case_weights is not None and np.ptp(case_weights):
            factors = case_weights / case_weights.max()
            factors /= factors.mean()
        inbag = np.zeros((int(self.num_trees), row_count), np.int32)
        for counts in inbag:
            while not counts.any():  # only weights can empty a sample
                draw_block_counts(state_of(stream), scheme, size, period, counts)
                if factors is not None:
                    counts[:] = np.floor(counts * factors + stream.runif(row_count))
        return counted_sampling(inbag)

    def _sampling_settings(self) -> dict[str, object]:
        _, size, period = self._blocks()
        settings = {"Sampling": f"{self.scheme} blocks", "Block size": size}
        return settings | ({"Period": period} if self.scheme == "seasonal" else {})
