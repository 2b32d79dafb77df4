"""Forests by generalised least squares, for autoregressive errors."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from scipy.linalg import solve_toeplitz

from econforest._engine import (
    Average,
    ForestBuilder,
    GrowthSettings,
    TrainingData,
    grow_gls_forest,
    most_leaves,
    weigh_by_gls,
    whitening_filter,
)
from econforest._r import PlatformName, Seed
from econforest._utils import (
    ByLabel,
    ColumnChoice,
    Labels,
    TableLike,
    VectorLike,
    check_finite,
    check_integer,
    check_time_order,
)
from econforest.forest._base import Mtry, RangerRegression

_MOST_CELLS = 2**28  # rows times leaves: 2 GB for each tree being grown
_NO_BAG = (
    "A row that a GLSForest's tree did not draw still enters it as a lag, so there are no "
    "out-of-bag rows for {}. {}"
)


class GLSForest(RangerRegression):
    """A random forest by generalised least squares (RF-GLS), for autoregressive errors.

    The model is y = f(X) + e, where e is autoregressive and the rows are consecutive periods. In
    place of the rows, each tree resamples their contrasts (quasi-differences), y[t] − φ₁y[t−1] − …
    − φ_q y[t−q], whose errors are uncorrelated. Splits and leaf values minimise the contrasts'
    squared error over the whole tree. `predict` estimates f, and adds no forecast of e. With φ = 0
    this is `RandomForest`, up to ties between splits. The numbers are not those of R's
    RandomForestsGLS.

    A tree takes time in proportion to the rows times the square of its leaves, so raise
    `min_bucket` for more than a few thousand rows.

    The arguments that are not listed here are described in `RandomForest`. Those that control the
    sampling apply to the contrasts.

    Parameters
    ----------
    ar_order : int, optional
        The order q of the errors' autoregression, by default 1. Its coefficients solve the
        Yule-Walker equations for the out-of-bag residuals of an ordinary forest with the same
        settings.
    ar_coefficients : sequence of float, optional
        Known coefficients φ of a stationary process, in place of estimates.
    min_node_size, min_bucket : int
        As in `RandomForest`, counting each row as often as its contrast was drawn.
    importance : {"none", "impurity"}
        "impurity" measures a predictor's importance by how much its splits reduce the contrasts'
        squared error.

    Attributes
    ----------
    ar_coefficients_ : ndarray
        The coefficients φ that were used, whether estimated or given.

    References
    ----------
    Saha, Basu and Datta (2023), "Random forests for spatially dependent data", Journal of the
    American Statistical Association 118.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> from econforest import RStream
    >>> stream = RStream(1)
    >>> X, errors = stream.runif(300)[:, None], lfilter([1], [1, -0.8], stream.rnorm(300))
    >>> forest = GLSForest(num_trees=50, min_bucket=20, seed=1).fit(X, 5 * X[:, 0] + errors)
    >>> forest.ar_coefficients_.round(1)
    array([0.7])
    """

    _title = "GLS forest"
    _takes_missing = False
    _has_distribution = False
    ar_order: int | None
    ar_coefficients: Sequence[float] | None

    def __init__(
        self,
        *,
        ar_order: int | None = None,
        ar_coefficients: Sequence[float] | None = None,
        num_trees: int = 500,
        mtry: Mtry = None,
        min_node_size: int = 5,
        min_bucket: int = 1,
        max_depth: int | None = None,
        replace: bool = True,
        sample_fraction: float | None = None,
        importance: Literal["none", "impurity"] = "none",
        quantreg: bool = False,
        always_split_variables: ColumnChoice | None = None,
        split_select_weights: ByLabel | None = None,
        keep_inbag: bool = False,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    def __getattr__(self, name: str) -> Any:
        if name in ("oob_prediction_", "oob_error_", "oob_r_squared_"):
            raise AttributeError(_NO_BAG.format(name, "Measure its error with a backtest."))
        return super().__getattribute__(name)

    def _has_fast_path(self) -> bool:
        return False

    def _growth_settings(self, n_columns: int, names: Labels | None) -> GrowthSettings:
        if self.importance == "permutation":
            raise ValueError(_NO_BAG.format("permutation importance", "Use importance='impurity'."))
        if self.importance == "impurity_corrected":
            raise ValueError("GLSForest has no corrected importance. Use importance='impurity'.")
        self._autoregression()
        return super()._growth_settings(n_columns, names)

    def _autoregression(self) -> tuple[int, np.ndarray | None]:
        """Check the order and the coefficients, which are None if they are to be estimated."""
        if self.ar_coefficients is None:
            order = 1 if self.ar_order is None else self.ar_order
            return check_integer("ar_order", order, minimum=1), None
        given = check_finite("ar_coefficients", self.ar_coefficients).flatten()
        if self.ar_order not in (None, len(given)):
            raise ValueError(f"ar_coefficients has {len(given)} value(s). Leave ar_order out.")
        whitening_filter(given, len(given))
        return len(given), given

    def _read_training(self, X: TableLike, y: VectorLike) -> TrainingData:
        check_time_order("X", X)
        check_time_order("y", y)
        return super()._read_training(X, y)

    def _grow(
        self,
        training: TrainingData,
        names: Labels | None,
        case_weights: np.ndarray | None,
        keep_trees: bool,
    ) -> None:
        builder, stream = self._builder(training, names, case_weights)
        order, given = self._autoregression()
        _check_size(len(training.y), order, builder.rules)
        self.ar_coefficients_ = _estimate_errors(builder, order) if given is None else given
        trees, gains, counts = grow_gls_forest(
            training,
            builder.rules,
            builder.sampling,
            builder.seed,
            self.n_jobs,
            self.ar_coefficients_,
            self.keep_inbag,
        )
        self._trees, self._missing_count = trees, 0
        if self.importance == "impurity":
            self.feature_importances_ = gains / builder.rules.num_trees
        if self.keep_inbag:
            self.inbag_counts_ = np.array(counts)
        self._after_growth(training, stream)

    def _weigh_rows(
        self, reached: np.ndarray, training: TrainingData, case_weights: np.ndarray | None
    ) -> np.ndarray:
        whitening = whitening_filter(self.ar_coefficients_, len(training.y))
        counts = self._row_weights(training, case_weights)
        return weigh_by_gls(
            self._trees, reached, self._tree_shares(), training.X, whitening, counts
        )

    def _fit_settings(self) -> dict[str, object]:
        source = "estimated" if self.ar_coefficients is None else "given"
        return {f"AR coefficients, {source}": ", ".join(f"{c:.4g}" for c in self.ar_coefficients_)}


def _check_size(row_count: int, order: int, rules: GrowthSettings) -> None:
    if row_count <= order:
        raise ValueError(
            f"An autoregression of order {order} needs more than {row_count} sample(s)."
        )
    if row_count * most_leaves(row_count, rules.limits) > _MOST_CELLS:
        raise ValueError(
            f"GLS trees this deep on {row_count} rows would not fit in memory. Set min_bucket to "
            f"at least {row_count**2 // _MOST_CELLS + 1}, or limit max_depth."
        )


def _estimate_errors(builder: ForestBuilder, order: int) -> np.ndarray:
    """Fit an autoregression to an ordinary forest's out-of-bag residuals."""
    y = builder.training.y
    out_of_bag = Average(len(y))
    builder.grow(out_of_bag, keep_trees=False, keep_inbag=False)
    residuals = y - out_of_bag.result()[:, 0]
    if np.isnan(residuals).all():
        raise ValueError("No row is ever out of bag, so give the errors' ar_coefficients.")
    # A row that every tree drew has no residual, and adds nothing to any autocovariance.
    centred = np.nan_to_num(residuals - np.nanmean(residuals))
    products = np.array([np.sum(centred[k:] * centred[: len(y) - k]) for k in range(order + 1)])
    return solve_toeplitz(products[:-1], products[1:]) if products[0] else np.zeros(order)
