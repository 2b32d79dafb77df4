"""Forests whose trees have unequal weights."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from econforest._engine import TreeSum
from econforest._estimator import Estimator, ForecasterMixin, Leak, Outline, fitted_columns
from econforest._r import PlatformName, Seed
from econforest._utils import (
    TableLike,
    VectorLike,
    check_finite,
    check_time_order,
    takes_tables,
    warn,
)
from econforest.combination import (
    COVARIANCES,
    Covariance,
    Rule,
    check_hedging,
    check_rule,
    hedge_weights,
    winham_weights,
)
from econforest.exceptions import DataWarning
from econforest.forest._base import (
    ForestPlots,
    RegressionForest,
    predict_weighted,
    with_tree_shares,
)
from econforest.forest._gls import GLSForest
from econforest.forest._random_forest import RandomForest
from econforest.forest._random_weights import RandomWeightForest
from econforest.report import Summary, Table

_FEWEST_EFFECTIVE_TREES = 5


class _OfInnerForest:
    """An attribute of the fitted forest. Unlike a property it can be set, as shap does."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, outer: Any, owner: type | None = None) -> Any:
        return self if outer is None else getattr(outer.forest_, self._name)


class _ReweightedForest(RegressorMixin, ForestPlots, ForecasterMixin, Estimator, ABC):
    """A fitted copy of a regression forest, and a weight for each of its trees."""

    _title: ClassVar[str]
    _has_negative_weights: ClassVar[bool] = False
    forest: RegressionForest | None
    platform: PlatformName | None = None
    seed: Seed
    n_jobs: int | None

    n_features_in_ = _OfInnerForest()
    feature_names_in_ = _OfInnerForest()
    feature_importances_ = _OfInnerForest()
    """The importances of the equally weighted forest, if it measured any."""

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> Self:
        """Grow a copy of the forest, and weight its trees by their errors on these rows.

        `sample_weight` is passed to the forest. In computing the trees' weights, rows with a
        `sample_weight` of zero are ignored and all other rows count equally.
        """
        self._check_data(X, y)
        forest = self._unfitted_forest().fit(X, y, sample_weight)
        errors = check_finite("y", y).reshape(-1, 1) - forest.predict_trees(X)
        counted = np.asarray(np.ones(len(errors)) if sample_weight is None else sample_weight) > 0
        self.weights_ = self._weigh(forest, errors, counted)
        self.forest_ = forest
        return self

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict each row of `X` by the weighted sum of the trees' predictions."""
        check_is_fitted(self)
        return predict_weighted(self.forest_, X, self.weights_)

    @takes_tables
    def predict_trees(self, X: TableLike) -> np.ndarray:
        """Give each tree's prediction, unweighted, as an array of rows by trees."""
        check_is_fitted(self)
        return self.forest_.predict_trees(X)

    @takes_tables
    def shap_values(self, X: TableLike, background: TableLike) -> np.ndarray | pd.DataFrame:
        """Compute Shapley values. The arguments are those of `RandomForest.shap_values`."""
        return self._reweighted().shap_values(X, background)

    @takes_tables
    def observation_weights(self, X: TableLike) -> np.ndarray | pd.DataFrame:
        """Give the weights on the training rows for which ``weights @ y`` is the prediction."""
        return self._reweighted().observation_weights(X)

    def to_shap(self) -> dict[str, Any]:
        """Describe the weighted trees for ``shap.TreeExplainer``."""
        return self._reweighted().to_shap()

    def summary(self) -> Summary:
        """Describe the weights, and the forest as it was before weighting."""
        check_is_fitted(self)
        inner, weights = self.forest_.summary(), self.weights_
        spread = {
            "Positive": np.count_nonzero(weights > 0),
            "Negative": np.count_nonzero(weights < 0),
            "Smallest": weights.min(),
            "Largest": weights.max(),
            "Absolute sum": np.abs(weights).sum(),
            "Effective trees": _effective_trees(weights),
        }
        return dataclasses.replace(
            inner,
            title=self._title,
            settings={"Forest": inner.title, **self._weighting_settings(), **inner.settings},
            tables=[Table(pd.DataFrame([spread]), title="Weights", index=False), *inner.tables],
            notes=[
                "Effective trees is 1 over the sum of squared weights.",
                "Any out-of-bag figures and importances are those of the equally weighted forest.",
                *inner.notes,
            ],
        )

    @property
    def _columns(self) -> pd.Index | None:
        return fitted_columns(self.forest_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        inner = self.forest if isinstance(self.forest, RegressionForest) else RandomForest()
        tags.input_tags.allow_nan = get_tags(inner).input_tags.allow_nan
        return tags

    def check_settings(self, n_columns: int) -> None:
        self._unfitted_forest().check_settings(n_columns)

    def __econforest_trees__(self) -> TreeSum:
        return self._reweighted().__econforest_trees__()

    def __econforest_weighs__(self, as_distribution: bool) -> bool:
        is_signed = as_distribution and self._has_negative_weights
        return not is_signed and self._reweighted().__econforest_weighs__(as_distribution)

    def __econforest_label__(self, rows: pd.Index) -> None:
        self.forest_.__econforest_label__(rows)

    def _reweighted(self) -> RegressionForest:
        check_is_fitted(self)
        return with_tree_shares(self.forest_, self.weights_)

    def _check_data(self, X: TableLike, y: VectorLike) -> None:
        """Refuse data that the forest would take but the weights cannot."""

    def _unfitted_forest(self) -> RegressionForest:
        """Check the arguments, and copy the forest."""
        if self.forest is not None and not isinstance(self.forest, RegressionForest):
            raise ValueError(
                "forest must be one of econforest's regression forests, such as RandomForest(); "
                f"got {self.forest!r}. For other models' errors, use hedge_weights."
            )
        forest = RandomForest() if self.forest is None else clone(self.forest)
        unset = [name for name in ("platform", "seed", "n_jobs") if getattr(forest, name) is None]
        return forest.set_params(**{name: getattr(self, name) for name in unset})

    @abstractmethod
    def _weigh(
        self, forest: RegressionForest, errors: np.ndarray, counted: np.ndarray
    ) -> np.ndarray:
        """Turn the errors, rows by trees, of the counted rows into weights."""

    @abstractmethod
    def _weighting_settings(self) -> dict[str, object]:
        """What the summary says of the method."""


class HedgedForest(_ReweightedForest):
    """A forest whose trees are weighted by `hedge_weights` of their in-sample errors.

    The weights sum to one and may be negative. In R, the errors are ``y - predict(ranger(x = X, y =
    y), X, predict.all = TRUE)$predictions``; because of that prediction, fitting draws one more
    uniform number from an `RStream` than the forest alone does.

    Parameters
    ----------
    forest : regression forest, optional
        The forest whose trees are weighted; by default `RandomForest()`. A copy is fitted, and the
        object that you pass is left unfitted.
    kappa : float, default 2
        The bound on the sum of absolute weights, from 1 (no negative weights) to `math.inf`.
    covariance : {"qis", "sample", "ewma"}, default "qis"
        The estimator of the covariance matrix of the trees' errors: quadratic-inverse shrinkage,
        the sample covariance, or an exponentially weighted one. See `hedge_weights`.
    decay : float, default 0.15
        For "ewma", the rate at which the weight of a row falls with its age, between 0 and 1.
    platform, seed, n_jobs : optional
        As in `RandomForest`. Each is passed to the forest, unless the forest sets its own.

    Attributes
    ----------
    weights_ : ndarray
        The weight of each tree.
    forest_ : regression forest
        The fitted forest, whose own predictions are the plain average.

    References
    ----------
    Beck, Kozbur and Wolf (2023), "Hedging forecast combinations with an application to the random
    forest".

    Examples
    --------
    >>> from econforest import RStream
    >>> X = RStream(1).rnorm(300).reshape(100, 3)
    >>> hedged = HedgedForest(RandomForest(num_trees=50), seed=1).fit(X, X[:, 0] * X[:, 1])
    >>> round(float(hedged.weights_.sum()), 8)
    1.0
    """

    _title = "Hedged forest"
    _has_negative_weights = True
    kappa: float
    covariance: Covariance
    decay: float

    def __init__(
        self,
        forest: RegressionForest | None = None,
        *,
        kappa: float = 2.0,
        covariance: Covariance = "qis",
        decay: float = 0.15,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    def _unfitted_forest(self) -> RegressionForest:
        check_hedging(self.kappa, self.covariance, self.decay)
        return super()._unfitted_forest()

    def _check_data(self, X: TableLike, y: VectorLike) -> None:
        if self.covariance == "ewma":
            check_time_order("X", X)
            check_time_order("y", y)

    def _weigh(
        self, forest: RegressionForest, errors: np.ndarray, counted: np.ndarray
    ) -> np.ndarray:
        if counted.sum() < 2:
            raise ValueError("Hedging needs at least two rows to weigh the trees by; got 1 sample.")
        return hedge_weights(
            errors[counted], kappa=self.kappa, covariance=self.covariance, decay=self.decay
        )

    def _weighting_settings(self) -> dict[str, object]:
        settings = {"Kappa": self.kappa, "Covariance": COVARIANCES[self.covariance]}
        return settings | ({"Decay": self.decay} if self.covariance == "ewma" else {})


class WeightedForest(_ReweightedForest):
    """A forest whose trees are weighted by their out-of-bag mean absolute errors e.

    Parameters
    ----------
    forest : RandomForest, BreimanForest or BlockBootstrapForest, optional
        The forest whose trees are weighted; by default `RandomForest()`. A copy is fitted, and the
        object that you pass is left unfitted.
    rule : {"exp", "power", "linear"}, default "exp"
        The weights are proportional to exp(1/e), (1/e)^power or 1 − e, respectively. Only "power"
        does not depend on the target's units: on growth rates "exp" picks a single tree, and
        "linear" needs e below 1.
    power : float, default 5
        The exponent of the rule "power".
    platform, seed, n_jobs : optional
        As in `RandomForest`. Each is passed to the forest, unless the forest sets its own.

    Attributes
    ----------
    weights_ : ndarray
        The weight of each tree.
    tree_errors_ : ndarray
        Each tree's error e. A tree that left no row out has NaN, and weight zero.
    forest_ : regression forest
        The fitted forest, whose own predictions are the plain average.

    References
    ----------
    Winham, Freimuth and Biernacka (2013), Statistical Analysis and Data Mining 6(6).

    Examples
    --------
    >>> from econforest import RStream
    >>> X = RStream(1).rnorm(300).reshape(100, 3)
    >>> weighted = WeightedForest(rule="power", seed=1).fit(X, X[:, 0] * X[:, 1])
    >>> bool(weighted.weights_.argmax() == weighted.tree_errors_.argmin())
    True
    """

    _title = "Weighted forest"
    rule: Rule
    power: float

    def __init__(
        self,
        forest: RegressionForest | None = None,
        *,
        rule: Rule = "exp",
        power: float = 5.0,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    def _unfitted_forest(self) -> RegressionForest:
        check_rule(self.rule, self.power)
        if isinstance(self.forest, RandomWeightForest | GLSForest):
            raise ValueError(
                f"Every tree of a {type(self.forest).__name__} sees every row, so there are no "
                "out-of-bag errors to weigh by. Use HedgedForest."
            )
        forest = super()._unfitted_forest()
        forest.keep_inbag = True
        return forest

    def _weigh(
        self, forest: RegressionForest, errors: np.ndarray, counted: np.ndarray
    ) -> np.ndarray:
        left_out = (forest.inbag_counts_ == 0) & counted
        judged = left_out.any(axis=1)
        if not judged.any():
            raise ValueError(
                f"No tree left out any of the {counted.sum()} sample(s), so there are no "
                "out-of-bag errors to weigh by. Sample fewer rows for each tree."
            )
        with np.errstate(invalid="ignore"):
            tree_errors = np.abs(errors.T).sum(axis=1, where=left_out) / left_out.sum(axis=1)
        weights = np.zeros(len(judged))
        weights[judged] = winham_weights(tree_errors[judged], rule=self.rule, power=self.power)
        self.tree_errors_ = tree_errors
        if _effective_trees(weights) < min(_FEWEST_EFFECTIVE_TREES, judged.sum() / 4):
            remedy = "Use a lower power" if self.rule == "power" else "Use rule='power'"
            warn(
                f"The weighted forest is nearly one tree: {weights.max():.0%} of the weight is on "
                f"one of {len(weights)}, so little is averaged. {remedy}, or the plain forest.",
                DataWarning,
            )
        return weights

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        leak = Leak("weighting trees by their out-of-bag errors", "Use the plain forest.")
        return [leak] if outline.overlap else []

    def _weighting_settings(self) -> dict[str, object]:
        return {
            "Rule": f"power {self.power:g}" if self.rule == "power" else self.rule,
            "Trees without OOB rows": np.count_nonzero(np.isnan(self.tree_errors_)),
        }


def _effective_trees(weights: np.ndarray) -> float:
    return 1 / np.sum(weights**2)
