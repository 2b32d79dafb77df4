"""randomForest's regression forest."""

import numpy as np
import pandas as pd

from econforest._engine import (
    BreimanGrown,
    BreimanPlan,
    Members,
    TrainingData,
    TreeSum,
    grow_breiman_regression,
    weigh_by_means,
)
from econforest._estimator import Forecast, Origin, fitted_columns, needs_whole_fit, wants_fit
from econforest._r import PlatformName, RStream, Seed, r_mean, r_var
from econforest._utils import (
    TableLike,
    VectorLike,
    check_finite,
    check_flag,
    check_integer,
    takes_tables,
    warn,
)
from econforest.exceptions import EconforestWarning
from econforest.forest._base import (
    SETTINGS_CHANGED,
    Mtry,
    RegressionForest,
    draw_leaf_responses,
    warn_of_few_values,
)
from econforest.forest._breiman._base import BreimanBase


class BreimanForest(BreimanBase, RegressionForest):
    """A random forest for regression, equal to the last bit to R's ``randomForest(X, y, ...)``.

    It follows versions 4.6-14 to 4.7-1.2, and exists to equal them, so it copies their defects:
    a node whose response is constant may still be split, with a row lost or borrowed, and
    `predict` misapplies `corr_bias`. Its trees are not those of `RandomForest`, which is ranger's.

    Parameters
    ----------
    ntree : int
        The number of trees.
    mtry : number, {"sqrt", "third", "all"} or function of p, optional
        The number of the p predictors that are drawn as candidates at each node: by default ⌊p/3⌋,
        whereas "third" is ⌈p/3⌉. As in R, a number is rounded, and brought within 1 and p with a
        warning.
    nodesize : int
        A node with at most this many rows is not split, unless it is the root. A row counts as
        often as it was drawn.
    maxnodes : int, optional
        The most leaves in a tree. Nodes are split in the order of their creation, not best first.
    replace : bool
        Whether a tree's rows are drawn with replacement.
    sampsize : int, optional
        The number of rows drawn for each tree: by default all n with replacement, and ⌈0.632 n⌉
        without.
    importance : bool
        Whether to measure permutation importance. Its shuffles draw from the same stream, so it
        changes every tree after the first, as in R.
    n_perm : int
        The number of permutations of each column for each tree (``nPerm``).
    local_imp : bool
        Whether to measure the importance for each row too (``localImp``). It implies `importance`.
    corr_bias : bool
        Whether to regress y on the out-of-bag predictions, and correct predictions by that line.
    quantreg : bool
        Whether to prepare for `predict_quantiles`, as R's ``quantregForest(X, y, ...)`` does.
    keep_inbag : bool
        Whether to keep `inbag_counts_`.
    platform : str, optional
        The system on which the R study was run, as in `RandomForest`. Only "macos-arm" gives
        different trees.
    seed : int or RStream, optional
        An integer is ``set.seed(seed)`` just before the call. An `RStream` is left in the state in
        which R leaves its generator.
    n_jobs : int, optional
        The number of threads for predicting. Trees grow one after another, since each depends on
        the last.

    Attributes
    ----------
    oob_prediction_ : ndarray
        Each row's out-of-bag prediction, the mean over the trees that left it out (``$predicted``);
        NaN if none did.
    mse_, rsq_ : ndarray
        The out-of-bag mean squared error and R² after each tree.
    oob_error_, oob_r_squared_ : float
        The last entries of `mse_` and `rsq_`, which are those of the whole forest.
    importance_ : DataFrame
        R's ``importance(fit)``. "%IncMSE" is not a percentage: it is the mean rise in the error
        divided by its standard error. "IncNodePurity" is the fall in the sum of squares, averaged
        over the trees.
    unscaled_importance_, importance_sd_ : DataFrame
        R's ``$importance`` and ``$importanceSD``.
    feature_importances_ : ndarray
        The first column of `importance_`.
    local_importance_ : DataFrame of rows by columns
        Each predictor's importance for each training row. It needs ``local_imp=True``.
    test_prediction_, test_mse_, test_rsq_ : ndarray
        The predictions for the `xtest` of `fit`, and their mean squared error and R² against
        `ytest` after each tree.
    coefs_ : ndarray
        The intercept and the slope of `corr_bias`.
    inbag_counts_ : ndarray of trees by rows
        How often each tree drew each row. It needs ``keep_inbag=True``.
    mtry_, seed_, n_samples_ : int
        The `mtry` and seed that were used, and the number of training rows.

    References
    ----------
    Breiman (2001), Machine Learning 45(1). Liaw and Wiener (2002), R News 2(3).

    Examples
    --------
    >>> from econforest import RStream
    >>> stream = RStream(1)
    >>> X = stream.rnorm(1200).reshape(10, 120).T
    >>> y = X[:, 0] - X[:, 1] / 2 + stream.rnorm(120)
    >>> BreimanForest(ntree=50, seed=42).fit(X, y).oob_error_
    1.4602573481123788
    """

    _title = "Breiman forest (randomForest)"
    _purity_name = "IncNodePurity"
    _classifier_name = "BreimanClassificationForest"
    n_perm: int
    local_imp: bool
    corr_bias: bool
    _keeps_members = False
    _members: np.ndarray | None = None

    def __init__(
        self,
        *,
        ntree: int = 500,
        mtry: Mtry | float = None,
        nodesize: int = 5,
        maxnodes: int | None = None,
        replace: bool = True,
        sampsize: float | None = None,
        importance: bool = False,
        n_perm: int = 1,
        local_imp: bool = False,
        corr_bias: bool = False,
        quantreg: bool = False,
        keep_inbag: bool = False,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict each row of `X` by the average of the trees. No random numbers are drawn."""
        means = super().predict(X)
        if not hasattr(self, "coefs_"):
            return means
        warn(
            "As in R, predict applies corr_bias to uncentred predictions, which is wrong unless y "
            "has mean 0. fit(X, y, xtest=...) applies it rightly, in test_prediction_.",
            EconforestWarning,
        )
        return self.coefs_[0] + self.coefs_[1] * means

    def check_settings(self, n_columns: int) -> None:
        """Raise a ValueError if the arguments are invalid for data with `n_columns` columns."""
        super().check_settings(n_columns)
        for name in ("local_imp", "corr_bias", "quantreg"):
            check_flag(name, getattr(self, name))
        if check_integer("n_perm", self.n_perm, minimum=1) > 1 and not self._permutations():
            raise ValueError("n_perm has no effect unless importance=True.")

    def __econforest_trees__(self) -> TreeSum:
        trees, outputs, _ = super().__econforest_trees__()
        # Weighted trees are summed without the correction.
        corrects = hasattr(self, "coefs_") and self._shares is None
        intercept, slope = self.coefs_ if corrects else (0, 1)
        return TreeSum(trees, slope * outputs, float(intercept))

    def _why_no_weights(self) -> str | None:
        return "corr_bias adds a constant" if self.corr_bias and self._shares is None else None

    def _weigh_rows(
        self, reached: np.ndarray, training: TrainingData, case_weights: np.ndarray | None
    ) -> np.ndarray:
        """The draws of rows lie among those of the splits, so the trees must grow again."""
        trees, shares = self._trees, self._tree_shares()
        if self._members is None:
            self._keeps_members = True
            self._grow(training, fitted_columns(self), case_weights, keep_trees=True)
        if self._members is None or not np.array_equal(trees.left, self._trees.left):
            raise ValueError(SETTINGS_CHANGED)
        leaves, rows = self._members.swapaxes(0, 1)
        members = Members(range(len(leaves)), leaves, rows, np.ones(rows.shape))
        return weigh_by_means(trees, reached, shares, [members], len(training.y))

    def _forecast(self, origin: Origin) -> Forecast:
        self._keeps_members = wants_fit(origin)
        needs_more = self.corr_bias or self.quantreg or self._terms or needs_whole_fit(origin)
        if needs_more or wants_fit(origin) or not self._inherits_fit(BreimanForest):
            return super()._forecast(origin)
        window = origin.window
        training = self._window_training(window)
        self._grow(training, None, None, keep_trees=True, measures=False)
        self._review_fit(training)
        return Forecast(self._combine_rows(window.X_new, seed=0)[0, 0])

    def _default_mtry(self, n_columns: int) -> int:
        return max(n_columns // 3, 1)

    def _permutations(self) -> int:
        return int(self.n_perm) if self.importance or self.local_imp else 0

    def _read_test_response(self, ytest: VectorLike) -> np.ndarray:
        return check_finite("ytest", ytest).ravel()

    def _grow_by(self, plan: BreimanPlan, stream: RStream, names: pd.Index) -> BreimanGrown:
        grown = grow_breiman_regression(
            plan, stream, bool(self.corr_bias), bool(self.local_imp), self._keeps_members
        )
        self._members = grown.members
        if not plan.measures:
            return grown
        self.oob_prediction_, self.mse_ = grown.out_of_bag.predictions, grown.out_of_bag.errors
        centre = r_mean(plan.training.y, platform=plan.platform)
        self.rsq_ = self._r_squared(self.mse_, plan.training.y - centre)
        self.oob_error_, self.oob_r_squared_ = float(self.mse_[-1]), float(self.rsq_[-1])
        if len(plan.test.y):
            self.test_prediction_ = grown.test.predictions
        if not np.isnan(plan.test.y).all():
            self.test_mse_ = grown.test.errors
            self.test_rsq_ = self._r_squared(self.test_mse_, plan.test.y - centre)
        if grown.bias_correction is not None:
            self.coefs_ = grown.bias_correction
        if plan.keep_trees or plan.permutations:
            self._record_importances(grown.importances, names, ["%IncMSE"])
        if grown.importances.local is not None:
            self.local_importance_ = pd.DataFrame(grown.importances.local, columns=names)
        return grown

    def _review_fit(self, training: TrainingData) -> None:
        super()._review_fit(training)
        warn_of_few_values(training.y, "use BreimanClassificationForest")

    def _r_squared(self, errors: np.ndarray, centred: np.ndarray) -> np.ndarray:
        """R scales even the test rows' variance by the number of training rows."""
        variance = r_var(centred, platform=self._platform)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 - errors / (variance * (self.n_samples_ - 1) / self.n_samples_)

    def _after_growth(self, training: TrainingData, stream: RStream) -> None:
        if self.quantreg:
            self._leaf_responses = draw_leaf_responses(self._trees, training, stream, "first")

    def _fit_settings(self) -> dict[str, object]:
        tested = {"Test MSE": self.test_mse_[-1]} if hasattr(self, "test_mse_") else {}
        return {"OOB MSE": self.oob_error_, "OOB R-squared": self.oob_r_squared_, **tested}

    def _summary_notes(self) -> list[str]:
        notes = []
        if hasattr(self, "coefs_"):
            notes.append("The errors are those of predictions corrected for bias (corr_bias).")
        if hasattr(self, "importance_sd_"):
            notes.append("%IncMSE is the mean rise in the MSE over its standard error, as in R.")
        return notes
