"""The selectors, each turned into a ranking from which any number of columns can be taken."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from sklearn.base import BaseEstimator

from econforest._estimator import (
    BY_OUT_OF_BAG,
    ColumnRanker,
    Leak,
    Outline,
    Ranking,
    RankingRequest,
    Window,
    cache_key,
    check_has_method,
    check_settings_of,
    descending,
    nonzero_sizes,
    review,
    seeded_clone,
    shared,
)
from econforest._r import PlatformName, Seed
from econforest._utils import check_choice
from econforest.forest import BaseForest, BreimanForest, RandomForest
from econforest.linear import (
    MCP,
    SCAD,
    AdaptiveLasso,
    ElasticNet,
    GradientBoosting,
    Lasso,
    PenalizedRegression,
    cross_validates,
)
from econforest.selection import _screening
from econforest.selection._shapley import ShapleyImportance
from econforest.selection._vsurf import VSURF

Selector: TypeAlias = str | BaseEstimator

ESTIMATORS: dict[str, Callable[..., BaseEstimator]] = {
    "lasso": Lasso,
    "adalasso": AdaptiveLasso,
    "enet": functools.partial(ElasticNet, alpha=0.5),
    "scad": SCAD,
    "mcp": MCP,
    "permutation": functools.partial(RandomForest, importance="permutation"),
    "impurity": functools.partial(RandomForest, importance="impurity"),
    "randomForest": functools.partial(BreimanForest, importance=True),
    "vsurf": functools.partial(VSURF, progress=False),
    "gbm": GradientBoosting,
    "shap": ShapleyImportance,
}
SCREENS = {
    "sis": _screening.correlations,
    "dcsis": _screening.distance_correlations,
    "tstat": _screening.partial_correlations,
}


def resolve_selector(selector: Selector, purged: bool = False) -> Selector:
    """Return the estimator that a selector stands for, or the name of a screen."""
    if not isinstance(selector, str):
        check_has_method("selector", selector, "fit")
        return selector
    check_choice("selector", selector, [*ESTIMATORS, *SCREENS])
    named = ESTIMATORS[selector]() if selector in ESTIMATORS else selector
    if purged and isinstance(named, PenalizedRegression):
        named.folds = "purged"
    return named


def check_selector(selector: Selector, n_columns: int, rule: str, own_choice: bool) -> None:
    """Check that a resolved selector can do what it will be asked."""
    has_path = isinstance(selector, PenalizedRegression)
    if getattr(selector, "importance", None) == "none":
        raise ValueError("A forest that selects must measure importance='permutation', for one.")
    if rule == "support" and not has_path:
        raise ValueError("rule='support' needs a selector with a path, such as 'lasso'.")
    if own_choice and not (has_path or hasattr(selector, "get_support")):
        raise ValueError("This selector only ranks the columns. Give a number as n_predictors.")
    check_settings_of(selector, n_columns)


def rank(
    selector: Selector,
    window: Window,
    request: RankingRequest,
    seed: Seed,
    n_jobs: int | None,
    platform: PlatformName | None,
) -> Ranking:
    """Rank a window's columns by a resolved selector, once for all the models that ask the same."""
    if not isinstance(selector, str):
        selector = seeded_clone(selector, seed, n_jobs, platform)
    draws, is_tuned = True, False
    if isinstance(selector, PenalizedRegression):
        is_tuned = request.needs_tuning
        draws = is_tuned and cross_validates(selector)
    work = cache_key(selector, ignored=() if draws else ("seed",))
    key = "ranking", work, request.kept.tobytes(), is_tuned, request.own_choice
    return shared(window, key, lambda: _build_ranking(selector, window, request))


def _build_ranking(selector: Selector, window: Window, request: RankingRequest) -> Ranking:
    if isinstance(selector, ColumnRanker):
        return selector.__econforest_rank__(window, request)
    if isinstance(selector, str):
        scores = SCREENS[selector](window.X, window.y, request.kept)
    else:
        selector.fit(window.labelled(window.X), window.y.copy())
        scores = _fitted_scores(selector, window.X)
        if hasattr(selector, "get_support"):
            scores = np.where(selector.get_support(), scores, np.nan)
    return request.ranking_from(descending(scores))


def _fitted_scores(selector: BaseEstimator, X: np.ndarray) -> np.ndarray:
    """Read how much a fitted selector values each column; NaN where it does not use it."""
    if isinstance(selector, GradientBoosting):
        return nonzero_sizes(selector.feature_importances_)
    for name in ("feature_importances_", "scores_"):
        if getattr(selector, name, None) is not None:
            return np.asarray(getattr(selector, name), dtype=float)
    if np.size(getattr(selector, "coef_", ())) == X.shape[1]:
        return nonzero_sizes(np.ravel(selector.coef_) * X.std(axis=0))
    if hasattr(selector, "get_support"):
        return _wrapped_scores(selector, X)
    raise ValueError(
        f"{type(selector).__name__} cannot select: fitted, it has none of feature_importances_, "
        "scores_, coef_ and get_support."
    )


def _wrapped_scores(selector: BaseEstimator, X: np.ndarray) -> np.ndarray:
    """Read the scores of the model inside a selector such as `SelectFromModel` or `RFE`."""
    scores, inner = np.zeros(X.shape[1]), getattr(selector, "estimator_", None)
    if hasattr(inner, "coef_") or hasattr(inner, "feature_importances_"):
        seen = selector.get_support() | (getattr(inner, "n_features_in_", 0) == X.shape[1])
        scores[seen] = _fitted_scores(inner, X[:, seen])
    return scores


def review_selector(selector: Selector, request: RankingRequest, outline: Outline) -> list[Leak]:
    """Review a resolved selector for what it will be asked."""
    if isinstance(selector, PenalizedRegression) and not request.needs_tuning:
        return []
    permutes = getattr(selector, "importance", None) in (True, "permutation")
    if permutes and isinstance(selector, BaseForest):
        return [BY_OUT_OF_BAG] if outline.overlap else []
    return review(selector, outline._replace(sees_origin=False))
