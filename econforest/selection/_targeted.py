"""Select some predictors, then forecast with them."""

from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    BY_FOLDS,
    Forecast,
    Leak,
    Origin,
    Outline,
    Ranking,
    RankingRequest,
    Window,
    as_forecaster,
    check_fit_data,
    check_has_method,
    check_predict_data,
    check_settings_of,
    column_labels,
    fit_and_predict,
    fitted_columns,
    fold_gap,
    forward_splits,
    predict_sharing,
    remembered,
    review,
    seeded_clone,
    shared,
)
from econforest._r import (
    PlatformName,
    RStream,
    Seed,
    as_stream,
    check_platform,
    fresh_seed,
    platform_of,
)
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_integer,
    check_time_order,
    column_positions,
    one_line,
    takes_tables,
    warn,
)
from econforest.exceptions import DataWarning
from econforest.forest import RandomForest
from econforest.report import Summary, Table
from econforest.selection._expansion import EXPANSIONS, expand_window, list_terms, name_term
from econforest.selection._rankings import (
    Selector,
    check_selector,
    rank,
    resolve_selector,
    review_selector,
)
from econforest.selection._wrapper import Wrapper

_USUAL_COUNTS = (5, 10, 20, 30, 50)


@dataclass(eq=False, repr=False)
class Targeted(Wrapper):
    """A model in two steps: a selector picks predictors, and a learner is fitted to those alone.

    ``Targeted("lasso", 30)`` is the targeted random forest of Borup et al.: in R, take the first
    point of ``glmnet(X, y)`` with at least 30 non-zero slopes, keep the 30 largest on the
    standardised scale, and give those columns, in their original order, to ``ranger``.

    Parameters
    ----------
    selector : str or estimator
        The method that ranks the predictors. The penalised regressions are "lasso", "adalasso",
        "enet" (alpha 0.5), "scad" and "mcp". The importance measures are "permutation" and
        "impurity" (ranger's), "randomForest" (%IncMSE), "vsurf" (the ranking of its first step),
        "gbm" (gain) and "shap" (a forest's mean absolute Shapley value). The screening statistics
        are "sis" (correlation), "dcsis" (distance correlation) and "tstat" (the t statistic,
        controlling for the `keep` columns). You can also pass an estimator: a penalised regression,
        `VSURF`, or anything that has `feature_importances_`, `scores_`, `coef_` or `get_support`
        once fitted.
    n_predictors : int, sequence of int, "cv" or None
        The number of predictors to select. Given several numbers, or "cv" for 5, 10, 20, 30 and 50,
        forward-chaining cross-validation picks the one with the least squared error. None lets the
        selector decide: a tuned regression keeps its non-zero slopes, and VSURF its prediction set.
        If the selector offers fewer predictors than asked for, those are kept, with a
        `DataWarning`.
    learner : estimator, optional
        The model that is fitted to the selected predictors: any regressor, or a classifier of a
        numeric target; by default `RandomForest()`.
    expand : {None, "powers", "interactions"}
        "powers" lets the selector also see squares and cubes, and "interactions" those and the
        products of pairs. `n_predictors` then counts terms, and the learner gets the original
        columns that appear in the chosen terms.
    rule : {"largest", "support"}
        How predictors are taken from a penalised regression's path. "largest" is described above.
        "support" (Chen) keeps all the predictors with non-zero slopes at one lambda: the best by
        cross-validation of the lambdas with exactly `n_predictors` of them, or else the first
        lambda with more.
    keep : sequence of names or positions, optional
        Columns that the learner always gets, in addition to the `n_predictors`. A penalised
        regression leaves them unpenalised.
    nfolds : int
        The number of cross-validation folds that choose among several `n_predictors`.
    gap : int
        The number of rows left out between a fold's training rows and its test rows.
    folds : {"forward", "purged"}
        "forward" uses `gap` as given. "purged" takes the gap from the backtest, and also gives
        purged folds to a selector that is given by name.
    platform : str, optional
        As in `RandomForest`, for a selector or learner that sets no platform of its own.
    seed : int or RStream, optional
        The seed is passed unchanged to a selector or learner that has none of its own, so the
        forest has the seed of ``RandomForest(seed=seed)``. Under ``rule="largest"``, taking a
        number of predictors from a path draws no random numbers.
    n_jobs : int, optional
        The number of threads for a forest that does not set its own.

    Attributes
    ----------
    selected_ : ndarray
        The `keep` columns, then the selected ones in rank order: names for a DataFrame, positions
        from 0 for an array.
    support_ : ndarray of bool
        Which columns the learner got.
    n_predictors_ : int or None
        The number of predictors that the selector was asked for.
    cv_mean_ : Series or None
        The cross-validated mean squared error of each `n_predictors` tried; None if there was only
        one.
    learner_ : estimator
        The fitted learner.
    seed_ : int
        The seed that was used, which is drawn afresh if `seed` is None.

    References
    ----------
    Borup, Christensen, Mühlbach and Nielsen (2020), Targeting predictors in random forest
    regression.

    Examples
    --------
    >>> X = pd.DataFrame(RStream(1).rnorm(600).reshape(100, 6), columns=list("abcdef"))
    >>> Targeted("lasso", 2, seed=1).fit(X, 2 * X["e"] - X["b"]).selected_.tolist()
    ['e', 'b']
    """

    selector: Selector = "lasso"
    n_predictors: int | Sequence[int] | Literal["cv"] | None = 30
    learner: BaseEstimator | None = None
    _: KW_ONLY
    expand: Literal["powers", "interactions"] | None = None
    rule: Literal["largest", "support"] = "largest"
    keep: Sequence[Hashable] | None = None
    nfolds: int = 5
    gap: int = 0
    folds: Literal["forward", "purged"] = "forward"
    platform: PlatformName | None = None
    seed: Seed = None
    n_jobs: int | None = None

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Select the predictors, and fit the learner to them."""
        self.__dict__.pop("learner_", None)  # a failed fit must not pair it with a new selection
        window = training_window(self, X, y)
        self.check_settings(window.X.shape[1])
        if self._counts(window.X.shape[1])[1:]:  # forward folds will choose
            check_time_order("X", X)
        positions, learner = self._select(window)
        narrow = window.select(positions)
        # A classifier's labels keep their type.
        response = np.asarray(y).ravel() if is_classifier(self) else window.y
        self.learner_ = learner.fit(narrow.labelled(narrow.X), response.copy())
        return self

    def summary(self) -> Summary:
        """Summarise the selection. The learner has a summary of its own."""
        check_is_fitted(self)
        settings = {
            "Selector": one_line(self.selector),
            "Learner": one_line(self.learner_),
            "Predictors offered": self.n_features_in_,
            "Asked for": self.n_predictors_ or "the selector's choice",
            "Kept": len(self.selected_),
            "Expansion": self.expand or "none",
            "Rule on a path": self.rule,
            "Seed": self.seed_ if self.seed is None else self.seed,
            "Platform": platform_of(self.platform, self.seed),
        }
        terms = [name_term(term, column_labels(self)) for term in self._terms]
        ranks = ["always"] * self._n_always + [*range(1, len(terms) - self._n_always + 1)]
        tables = [Table(pd.DataFrame({"Rank": ranks, "Predictor": terms}), index=False)]
        if self.cv_mean_ is not None:
            gap = getattr(self, "_gap", self.gap)
            title = f"{self.nfolds} forward folds, gap {gap}; lower is better"
            tables.append(Table(self.cv_mean_.to_frame(), title=title))
        return Summary("Targeted", settings, tables, self._notes)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "learner_")

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        own = []
        if len(self._counts(max(_USUAL_COUNTS))) > 1:
            gap = outline.gap_of(self.folds, self.gap)
            own = [BY_FOLDS] if gap < outline.overlap else []
            shortest = forward_splits(outline.rows, int(self.nfolds), gap)[0][0]
            outline = outline._replace(rows=len(shortest))
        if self.keep is not None and outline.columns is not None:
            column_positions("keep", self.keep, outline.columns, len(outline.columns))
        of_selector = review_selector(self._selector(), self._request(np.empty(0, int)), outline)
        sees_origin = outline.sees_origin and self._hands_on_origin()
        narrow = outline._replace(columns=None, sees_origin=sees_origin)
        return own + of_selector + review(self._learner(), narrow)

    def __econforest_predict__(self, window: Window) -> np.ndarray:
        positions, learner = self._select(window)
        return predict_sharing(learner, window.select(positions))

    def __econforest_inner__(self) -> tuple[BaseEstimator, np.ndarray]:
        return self.learner_, np.flatnonzero(self.support_)

    def _forecast(self, origin: Origin) -> Forecast:
        window = origin.window
        if not self._hands_on_origin():
            forecast = super()._forecast(origin)
            names = getattr(self, "selected_", [])  # a window of one class is not fitted
            kept = column_positions("selected_", names, window.columns, window.X.shape[1])
            return replace(forecast, selected=kept)
        positions, learner = remembered(origin, "selection", lambda: self._select(window))
        forecast = as_forecaster(learner).forecast_at(origin.select(positions))
        is_chain = isinstance(learner, Targeted)
        selected = (
            positions[np.asarray(forecast.selected)] if is_chain else _columns_in(self._terms)
        )
        return self._adopt(replace(forecast, selected=selected), origin, "learner_")

    def _hands_on_origin(self) -> bool:
        """Tell whether the learner's own forecast is what `fit` and `predict` would give."""
        needs = as_forecaster(self._learner()).get_requirements()
        plain = not needs.binary_target and needs.predictors != "ignored"
        return plain and self._inherits_fit(Targeted)

    def _learner_for(self, positions: np.ndarray, seed: Seed) -> BaseEstimator:
        if len(positions):
            return seeded_clone(self._learner(), seed, self.n_jobs, self.platform)
        return DummyClassifier() if is_classifier(self) else DummyRegressor()

    def _learner(self) -> BaseEstimator:
        return RandomForest() if self.learner is None else self.learner

    def _counts(self, n_terms: int) -> Sequence[int | None]:
        counts: Any = self.n_predictors
        if counts is None:
            return [None]
        if isinstance(counts, str):
            check_choice("n_predictors", counts, ["cv"])
            return sorted({min(count, n_terms) for count in _USUAL_COUNTS})
        counts = [counts] if isinstance(counts, int) or not np.ndim(counts) else counts
        if not len(counts):
            raise ValueError("n_predictors is empty. Give at least one number.")
        return sorted({check_integer("n_predictors", count, minimum=1) for count in counts})

    def check_settings(self, n_columns: int) -> None:
        check_choice("expand", self.expand, EXPANSIONS)
        check_choice("rule", self.rule, ("largest", "support"))
        check_integer("nfolds", self.nfolds, minimum=2)
        check_integer("gap", self.gap, minimum=0)
        check_choice("folds", self.folds, ("forward", "purged"))
        check_platform(self.platform)
        if self.seed is not None:
            as_stream(self.seed)
        n_terms = len(list_terms(n_columns, self.expand))
        fewest = self._counts(n_terms)[0]
        check_selector(self._selector(), n_terms, self.rule, fewest is None)
        learner = self._learner()
        check_has_method("learner", learner, "predict")
        widest = (fewest or n_columns) * (2 if self.expand == "interactions" else 1)
        always = 0 if self.keep is None else np.size(np.array(self.keep, dtype=object))
        check_settings_of(learner, min(widest + always, n_columns))

    def _select(self, window: Window) -> tuple[np.ndarray, BaseEstimator]:
        """Select; return the learner's columns, in their original order, and the seeded learner."""
        n_columns = window.X.shape[1]
        seed = fresh_seed() if self.seed is None else self.seed
        self.seed_ = seed.seed if isinstance(seed, RStream) else seed
        kept = np.empty(0, np.int64)
        if self.keep is not None:
            kept = pd.unique(column_positions("keep", self.keep, window.columns, n_columns))
        terms = list_terms(n_columns, self.expand)
        counts = self._counts(len(terms))
        self.cv_mean_ = self._cross_validate(window, counts, kept, seed) if counts[1:] else None
        count = counts[0] if self.cv_mean_ is None else int(self.cv_mean_.idxmin())
        chosen = self._rank(window, kept, seed)(count)
        self.n_predictors_, self._n_always = count, len(kept)
        self._terms = [terms[place] for place in kept.tolist() + chosen.tolist()]
        positions = _columns_in(self._terms)
        self.selected_ = (
            positions if window.columns is None else window.columns.to_numpy()[positions]
        )
        self.support_ = np.bincount(positions, minlength=n_columns) > 0
        self._notes = []
        if not len(positions):
            self._notes = ["The selector keeps no predictor, so the forecast is the mean."]
        elif count is not None and len(chosen) < count:
            self._notes = [f"The selector offers only {len(chosen)} of the {count} asked for."]
        for note in self._notes:
            warn(f"Targeted: {note}", DataWarning)
        return np.sort(positions), self._learner_for(positions, seed)

    def _rank(self, window: Window, kept: np.ndarray, seed: Seed) -> Ranking:
        seen = window
        if self.expand is not None:
            terms = list_terms(window.X.shape[1], self.expand)
            seen = shared(window, ("terms", self.expand), lambda: expand_window(window, terms))
        return rank(self._selector(), seen, self._request(kept), seed, self.n_jobs, self.platform)

    def _selector(self) -> Selector:
        return resolve_selector(self.selector, purged=self.folds == "purged")

    def _request(self, kept: np.ndarray) -> RankingRequest:
        return RankingRequest(kept, self.rule, own_choice=self.n_predictors is None)

    def _cross_validate(
        self, window: Window, counts: Sequence[int | None], kept: np.ndarray, seed: Seed
    ) -> pd.Series:
        """Repeat the selection in each fold, so that no tested row has a say in it."""
        terms = list_terms(window.X.shape[1], self.expand)
        losses = np.zeros(len(counts))
        self._gap = fold_gap(self.folds, self.gap)
        for training, testing in forward_splits(len(window.y), int(self.nfolds), self._gap):
            fold = Window(window.X[training], window.y[training], window.X[testing], window.columns)
            ranking = self._rank(fold, kept, seed)
            for place, count in enumerate(counts):
                positions = _columns_in([terms[term] for term in (*kept, *ranking(count))])
                learner = self._learner_for(positions, seed)
                predicted = fit_and_predict(learner, fold.select(np.sort(positions)))
                errors = window.y[testing] - predicted
                losses[place] += np.square(errors).mean() / self.nfolds
        return pd.Series(losses, pd.Index(counts, name="n_predictors"), name="MSE")

    def _fitted_learner(self) -> BaseEstimator:
        return self.learner_

    def _rows_for_learner(self, X: TableLike) -> np.ndarray | pd.DataFrame:
        return kept_columns(self, X)


def kept_columns(estimator: BaseEstimator, X: TableLike) -> np.ndarray | pd.DataFrame:
    """Check new rows, and take the columns in the estimator's `support_`."""
    rows = check_predict_data(estimator, X).compress(estimator.support_, 1)
    if (names := fitted_columns(estimator)) is None:
        return rows
    index = X.index if isinstance(X, pd.DataFrame) else None
    return pd.DataFrame(rows, index, names[estimator.support_])


def training_window(estimator: BaseEstimator, X: TableLike, y: VectorLike) -> Window:
    """Check training data and record their columns; return a window with no rows to predict."""
    values, response = check_fit_data(estimator, X, y, min_rows=2)
    return Window(values, response, values[:0], fitted_columns(estimator))


def _columns_in(terms: list[tuple[int, ...]]) -> np.ndarray:
    """List the columns of some terms, each at its first appearance."""
    return np.array(list(dict.fromkeys(column for term in terms for column in term)), np.intp)
