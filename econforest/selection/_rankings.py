"""The selectors, each turned into a ranking from which any number of columns can be taken."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from econforest._estimator import Window, check_part, check_part_settings, describe_work
from econforest._utils import check_choice
from econforest.exceptions import ConvergenceWarning
from econforest.forest import RandomForest
from econforest.linear import (
    MCP,
    SCAD,
    AdaptiveLasso,
    ElasticNet,
    GradientBoosting,
    Lasso,
    PenalizedRegression,
    Sample,
)
from econforest.selection import _screening
from econforest.selection._vsurf import VSURF

Ranking = Callable[[int | None], np.ndarray]
"""Gives the best so many positions, best first; for None, the selector's own choice."""

ESTIMATORS: dict[str, Callable[..., Any]] = {
    "lasso": Lasso,
    "adalasso": AdaptiveLasso,
    "enet": functools.partial(ElasticNet, alpha=0.5),
    "scad": SCAD,
    "mcp": MCP,
    "permutation": functools.partial(RandomForest, importance="permutation"),
    "impurity": functools.partial(RandomForest, importance="impurity"),
    "vsurf": functools.partial(VSURF, progress=False),
    "gbm": GradientBoosting,
}
SCREENS = {
    "sis": _screening.correlations,
    "dcsis": _screening.distance_correlations,
    "tstat": _screening.partial_correlations,
}


def resolve_selector(selector: Any) -> Any:
    """Return the estimator that a selector stands for, or the name of a screen."""
    if not isinstance(selector, str):
        check_part("selector", selector, "fit")
        return selector
    check_choice("selector", selector, [*ESTIMATORS, *SCREENS])
    return ESTIMATORS[selector]() if selector in ESTIMATORS else selector


def check_selector(selector: Any, n_columns: int, rule: str, own_choice: bool) -> None:
    """Check that a resolved selector can do what it will be asked."""
    has_path = isinstance(selector, PenalizedRegression)
    if getattr(selector, "importance", None) == "none":
        raise ValueError("A forest that selects must measure importance='permutation', for one.")
    if rule == "support" and not has_path:
        raise ValueError("rule='support' needs a selector with a path, such as 'lasso'.")
    if own_choice and not (has_path or hasattr(selector, "get_support")):
        raise ValueError("This selector only ranks the columns. Give a number as n_predictors.")
    check_part_settings(selector, n_columns)


def rank(selector: Any, window: Window, kept: np.ndarray, rule: str, own_choice: bool) -> Ranking:
    """Rank the columns that are not `kept`, once for all the models of a window that can share."""
    lazy = isinstance(selector, PenalizedRegression) and rule == "largest" and not own_choice

    def build() -> Ranking:
        if isinstance(selector, PenalizedRegression):
            return (_follow_path if lazy else _tune_path)(selector, window, kept)
        order = _order(selector, window, kept, own_choice)
        order = order[~np.isin(order, kept)]
        return lambda count: order[:count]

    work = describe_work(selector, ignored=("seed",) if lazy else ())
    return window.shared(("ranking", work, kept.tobytes(), lazy, own_choice), build)


def _order(selector: Any, window: Window, kept: np.ndarray, own_choice: bool) -> np.ndarray:
    if isinstance(selector, str):
        return _descending(SCREENS[selector](window.X, window.y, kept))
    if isinstance(selector, VSURF):
        return selector._rank_window(window, own_choice)
    selector.fit(window.labelled(window.X), window.y.copy())
    scores = _fitted_scores(selector, window.X)
    if hasattr(selector, "get_support"):
        scores = np.where(selector.get_support(), scores, np.nan)
    return _descending(scores)


def _fitted_scores(selector: Any, X: np.ndarray) -> np.ndarray:
    """Read how much a fitted selector values each column; NaN where it does not use it."""
    if isinstance(selector, GradientBoosting):
        return _nonzero_sizes(selector.feature_importances_)
    for name in ("feature_importances_", "scores_"):
        if getattr(selector, name, None) is not None:
            return np.asarray(getattr(selector, name), dtype=float)
    if np.size(getattr(selector, "coef_", ())) == X.shape[1]:
        return _nonzero_sizes(np.ravel(selector.coef_) * X.std(axis=0))
    if hasattr(selector, "get_support"):
        return _wrapped_scores(selector, X)
    raise ValueError(
        f"{type(selector).__name__} cannot select: fitted, it has none of feature_importances_, "
        "scores_, coef_ and get_support."
    )


def _wrapped_scores(selector: Any, X: np.ndarray) -> np.ndarray:
    """Read the scores of the model inside a selector such as `SelectFromModel` or `RFE`."""
    scores, inner = np.zeros(X.shape[1]), getattr(selector, "estimator_", None)
    if hasattr(inner, "coef_") or hasattr(inner, "feature_importances_"):
        seen = selector.get_support() | (getattr(inner, "n_features_in_", 0) == X.shape[1])
        scores[seen] = _fitted_scores(inner, X[:, seen])
    return scores


def _follow_path(selector: PenalizedRegression, window: Window, kept: np.ndarray) -> Ranking:
    """Solve the path only as far as the largest count asked for."""
    problem = selector._whole_problem(selector._adapt(_sample(selector, window, kept)))
    counted = ~np.isin(np.flatnonzero(problem.usable), kept)
    positions = np.flatnonzero(problem.usable)[counted]
    points = selector._points(problem, selector._grid())
    path: list[np.ndarray] = []
    sizes: list[int] = []

    def take(count: Any) -> np.ndarray:
        while max(sizes, default=0) < count and (point := next(points, None)):
            if not point.converged:
                message = f"The {type(selector).__name__} path ran out of iterations."
                warnings.warn(message, ConvergenceWarning, stacklevel=2)
            if point.kept:
                path.append(point.slopes[counted])
                sizes.append(int(np.count_nonzero(path[-1])))
        slopes = path[_first_with(count, np.array(sizes))]
        return positions[_descending(_nonzero_sizes(slopes))[:count]]

    return take


def _tune_path(selector: PenalizedRegression, window: Window, kept: np.ndarray) -> Ranking:
    """Fit and tune the whole path, and keep whole supports."""
    selector._fit_sample(_sample(selector, window, kept))
    counted = ~np.isin(np.arange(window.X.shape[1]), kept)
    path, scores = selector._standardised_path * counted, selector._scores()
    sizes = np.count_nonzero(path, axis=1)

    def slopes(count: int | None) -> np.ndarray:
        if count is None:
            return selector._standardised_coef * counted
        exact = np.flatnonzero(sizes == count)
        if not len(exact):
            return path[_first_with(count, sizes)]
        return path[exact[0 if scores is None else np.argsort(scores[exact], kind="stable")[0]]]

    return lambda count: _descending(_nonzero_sizes(slopes(count)))


def _first_with(count: int, sizes: np.ndarray) -> int:
    """Find the first point with at least so many slopes, or else the last of the fullest."""
    enough = np.flatnonzero(sizes >= count)
    return enough[0] if len(enough) else np.flatnonzero(sizes == sizes.max())[-1]


def _sample(selector: PenalizedRegression, window: Window, kept: np.ndarray) -> Sample:
    sample = selector._sample(window.X, window.y, np.ones(len(window.y)), window.columns)
    sample.factors[kept] = 0.0
    return sample


def _nonzero_sizes(values: np.ndarray) -> np.ndarray:
    return np.where(values != 0, np.abs(values), np.nan)


def _descending(scores: np.ndarray) -> np.ndarray:
    """Order the positions by falling score, with ties in column order and without NaN."""
    return np.argsort(-scores, kind="stable")[: np.count_nonzero(~np.isnan(scores))]
