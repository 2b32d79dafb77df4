"""Choosing an estimator's settings from a grid."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Forecast,
    Leak,
    Origin,
    Outline,
    Requirements,
    Split,
    all_or_nothing,
    as_forecaster,
    check_has_method,
    check_settings_of,
    forward_splits,
    remembered,
    review,
    seeded_clone,
    streams_in,
    study_gap,
)
from econforest._r import PlatformName, RStream, Seed, as_stream, fresh_seed
from econforest._utils import (
    TableLike,
    VectorLike,
    as_list,
    check_choice,
    check_flag,
    check_integer,
    check_time_order,
    one_line,
    takes_tables,
)
from econforest.report import Summary, Table
from econforest.selection._resampling import (
    CaretMethod,
    bootstraps,
    fitting_streams,
    quantile_strata,
    resampling_stream,
    stratified_folds,
    time_slices,
)
from econforest.selection._trials import Trials, has_out_of_bag_error
from econforest.selection._wrapper import Wrapper

Settings = dict[str, Any]

_OF_SEARCH = ("best_params_", "candidates_", "scores_", "_resampling")
_USUAL_NUMBERS = {"forward": 5, "cv": 10, "boot": 25}
_BY_RESAMPLES = Leak("tuning by caret's resamples or out of bag", "Use method='forward'.")


@dataclass(eq=False, repr=False)
class Tuned(Wrapper):
    """An estimator whose tuning parameters are chosen from a grid, by the error on held-out rows.

    In a backtest's specification, a list of values does the same:
    ``rf(mtry=(5,20,40),retune_every=12)``.

    Parameters
    ----------
    estimator : regressor or classifier
        The model to tune. Copies are fitted, and the object that you pass is left unfitted.
    grid : dict of lists, list of dicts or DataFrame
        The candidate settings. A dict gives every combination, with its first entry changing
        fastest, as R's ``expand.grid`` does. An argument of a model inside the estimator is named
        as in ``learner__mtry``.
    method : {"forward", "oob", "timeslice", "cv", "boot"}
        How rows are held out. "forward" cuts the rows into `number` + 1 blocks, and tests on each
        but the first after fitting on the rows before it, except those whose targets overlap the
        block. "oob" takes a forest's out-of-bag error. Both score a regressor by its mean squared
        error. The others are the methods of caret's ``train``, which use the seed as caret does,
        and score a regressor by its root mean squared error.
    number : int, optional
        The number of folds or resamples: by default 5 forward folds, 10 for "cv" and 25 for "boot".
    initial_window : int, optional
        The number of rows in the first training window, which "timeslice" requires.
    horizon : int
        For "timeslice", the number of rows in each test set. For "forward", the number of periods
        that a target spans, so that `horizon` − 1 rows are left out before each test set; a
        backtest supplies this gap itself.
    skip : int
        For "timeslice", the number of windows to skip between two that are used.
    fixed_window : bool
        For "timeslice", whether the training window rolls (True) or expands (False).
    retune_every : int
        In a backtest, the number of forecast origins from one search to the next. In between, the
        model is fitted with the latest choice.
    seed : int or RStream, optional
        The seed for an estimator that has none. With caret's methods, it is ``set.seed(seed)`` just
        before ``train``.
    platform, n_jobs : optional
        As in `RandomForest`. Each is passed to the estimator, unless the estimator sets its own.

    Attributes
    ----------
    best_params_ : dict
        The chosen settings.
    candidates_ : list of dict
        All the settings that were tried, in the order of `scores_`.
    scores_ : ndarray
        Each candidate's score; lower is better. For a classifier it is the Brier score under
        "forward", and otherwise the share misclassified.
    estimator_ : estimator
        The best candidate, fitted to all the rows.

    Examples
    --------
    >>> from econforest import RandomForest
    >>> X = RStream(1).rnorm(600).reshape(100, 6)
    >>> Tuned(RandomForest(), {"mtry": [1, 6]}, seed=1).fit(X, 2 * X[:, 0]).best_params_
    {'mtry': 6}
    """

    estimator: BaseEstimator
    grid: Mapping[str, Sequence[Any]] | Sequence[Settings] | pd.DataFrame
    _: KW_ONLY
    method: Literal["forward", "oob", "timeslice", "cv", "boot"] = "forward"
    number: int | None = None
    initial_window: int | None = None
    horizon: int = 1
    skip: int = 0
    fixed_window: bool = True
    retune_every: int = 1
    platform: PlatformName | None = None
    seed: Seed = None
    n_jobs: int | None = None

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Score the candidates, and fit the best to all the rows."""
        trials = Trials.of(self, X, y)
        self.check_settings(self.n_features_in_)
        if self.method in ("forward", "timeslice"):
            check_time_order("X", X)
        seed = self._settle_seed()
        self.estimator_ = self._candidate(self._choose(trials, seed), seed).fit(X, y)
        return self

    def summary(self) -> Summary:
        """List the candidates and their scores. `estimator_` has a summary of its own."""
        check_is_fitted(self)
        settings = {
            "Estimator": one_line(self.estimator),
            "Method": self.method,
            **self._resampling,
            "Seed": self.seed_ if self.seed is None else self.seed,
            **_short_names(self.best_params_),
        }
        table = pd.DataFrame(list(map(_short_names, self.candidates_)), dtype=object)
        tables = [Table(table.map(one_line).assign(**{self._measure(): self.scores_}), index=False)]
        return Summary("Tuned", settings, tables, ["A lower score is better."])

    def check_settings(self, n_columns: int) -> None:
        check_choice("method", self.method, ("forward", "oob", *get_args(CaretMethod)))
        takers = {
            "number": _USUAL_NUMBERS,
            "horizon": ("forward", "timeslice"),
            **dict.fromkeys(["initial_window", "skip", "fixed_window"], ("timeslice",)),
        }
        for name, methods in takers.items():
            if self.method not in methods and getattr(self, name) != getattr(Tuned, name):
                raise ValueError(f"{name} has no effect with method={self.method!r}. Leave it out.")
        if self.method == "timeslice":
            check_integer("initial_window", self.initial_window, minimum=2)
        for name, least in ("horizon", 1), ("skip", 0), ("retune_every", 1):
            check_integer(name, getattr(self, name), minimum=least)
        check_flag("fixed_window", self.fixed_window)
        self._count()
        for settings in self._candidates():
            candidate = self._candidate(settings, None)
            check_settings_of(candidate, n_columns)
            if self.method == "oob" and not has_out_of_bag_error(candidate):
                raise ValueError(
                    "method='oob' needs one of econforest's forests with an out-of-bag error, "
                    f"and {type(candidate).__name__} is none. Use method='forward'."
                )

    def get_requirements(self) -> Requirements:
        """Tell a backtest which data the estimator needs."""
        needs = as_forecaster(self._candidate(self._candidates()[0], None)).get_requirements()
        if needs.predictors == "ignored" or needs.own_lags:
            raise ValueError(
                "A model that works from the target's own history cannot be tuned on folds. Give "
                "each setting as a model of its own, or use ar:bic."
            )
        return needs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if isinstance(self.estimator, BaseEstimator):
            tags.input_tags.allow_nan = get_tags(self.estimator).input_tags.allow_nan
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "estimator_")

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        if self.retune_every > 1 and not outline.sees_origin:
            raise ValueError(
                "retune_every has no effect inside that model. Put Tuned around it all."
            )
        stand_in = Trials(np.zeros((outline.rows, 1)), np.arange(outline.rows), None)
        splits = self._splits(stand_in, RStream(1), outline.gap)
        shortest = min((len(training) for training, _ in splits), default=outline.rows)
        within = outline._replace(rows=shortest, sees_origin=False)
        leaks = review([self._candidate(each, None) for each in self._candidates()], within)
        return [*[_BY_RESAMPLES] * (outline.overlap > 0 and self.method != "forward"), *leaks]

    def _forecast(self, origin: Origin) -> Forecast:
        seed = self._settle_seed()

        def search() -> dict[str, Any]:
            self._choose(Trials.of_window(origin.window, is_classifier(self)), seed)
            return {name: getattr(self, name) for name in _OF_SEARCH}

        self.__dict__ |= remembered(origin, "choice", search, int(self.retune_every))
        forecast = as_forecaster(self._candidate(self.best_params_, seed)).forecast_at(origin)
        chosen = _short_names(self.best_params_) | dict(forecast.chosen or {})
        return self._adopt(replace(forecast, chosen=chosen), origin, "estimator_")

    def _learner(self) -> BaseEstimator:
        return self.estimator

    def _fitted_learner(self) -> BaseEstimator:
        return self.estimator_

    def _rows_for_learner(self, X: TableLike) -> TableLike:
        check_is_fitted(self)
        return X

    @property
    def _follows_caret(self) -> bool:
        return self.method in get_args(CaretMethod)

    def _candidates(self) -> list[Settings]:
        grid = self.grid.to_dict("records") if isinstance(self.grid, pd.DataFrame) else self.grid
        if isinstance(grid, Mapping):
            combinations = itertools.product(*map(as_list, reversed(list(grid.values()))))
            grid = [dict(zip(grid, reversed(values), strict=True)) for values in combinations]
        rows = as_list(grid)
        if not rows or not all(isinstance(row, Mapping) and row for row in rows):
            raise ValueError(
                f"grid must give settings to try, as in {{'mtry': [2, 4]}}; got {self.grid!r}."
            )
        return [dict(row) for row in rows]

    def _candidate(self, settings: Settings, seed: Seed) -> BaseEstimator:
        check_has_method("estimator", self.estimator, "predict")
        candidate = clone(self.estimator).set_params(**settings)
        if self._follows_caret:  # which seeds R's one stream anew for every fit
            parts = candidate.get_params().items()
            candidate.set_params(
                **{path: None for path, part in parts if isinstance(part, RStream)}
            )
        return seeded_clone(candidate, seed, self.n_jobs, self.platform)

    def _settle_seed(self) -> int | RStream:
        seed = fresh_seed() if self.seed is None else self.seed
        if self._follows_caret:
            seed = next(iter(streams_in(self)), None) or as_stream(seed)
        self.seed_ = seed.seed if isinstance(seed, RStream) else seed
        return seed

    def _count(self) -> int:
        usual = _USUAL_NUMBERS.get(self.method, 2)
        least = 1 if self.method == "boot" else 2
        return usual if self.number is None else check_integer("number", self.number, minimum=least)

    def _measure(self) -> str:
        if is_classifier(self):
            return "Brier score" if self.method == "forward" else "Error rate"
        return "RMSE" if self._follows_caret else "MSE"

    def _splits(self, trials: Trials, stream: RStream, gap: int) -> list[Split]:
        n_rows, count, horizon = len(trials.y), self._count(), int(self.horizon)
        if self.method == "forward":
            return forward_splits(n_rows, count, max(gap, horizon - 1), "number")
        if self.method == "timeslice":
            window = int(self.initial_window or 0)
            return time_slices(n_rows, window, horizon, int(self.skip), self.fixed_window)
        if self.method == "cv":
            strata = (
                trials.classes()
                if is_classifier(self)
                else quantile_strata(trials.numbers(), count)
            )
            return stratified_folds(strata, count, stream)
        return bootstraps(n_rows, count, stream) if self.method == "boot" else []

    def _choose(self, trials: Trials, seed: int | RStream) -> Settings:
        candidates = self.candidates_ = self._candidates()
        seeds: Iterator[Seed] = itertools.repeat(seed)
        if self._follows_caret:
            stream = as_stream(seed)
            splits = self._splits(trials, resampling_stream(stream), 0)
            seeds = iter(fitting_streams(stream, len(splits) * len(candidates)))
        else:
            splits = self._splits(trials, RStream(1), study_gap())

        def fresh() -> list[BaseEstimator]:
            return [self._candidate(settings, next(seeds)) for settings in candidates]

        if self.method == "oob":
            scores = [trials.out_of_bag_errors(fresh())]
        else:
            scores = [trials.losses(fresh(), split, self._measure()) for split in splits]
        self.scores_ = np.mean([each for each in scores if len(each)], axis=0)
        if np.isnan(self.scores_).all():
            raise ValueError(
                "No row is ever held out, so no candidate has a score. Give more rows."
            )
        tied = [candidates[n] for n in np.flatnonzero(self.scores_ == np.nanmin(self.scores_))]
        # Among equals caret takes the simplest, which for a forest is the smallest mtry.
        by_mtry = self._follows_caret and all(isinstance(each.get("mtry"), Real) for each in tied)
        self.best_params_ = min(tied, key=lambda each: each["mtry"]) if by_mtry else tied[0]
        self._resampling = {"Resamples": len(splits)} if splits else {}
        return self.best_params_


def _short_names(settings: Settings) -> Settings:
    """Call ``learner__mtry`` just ``mtry``, unless two settings would then share a name."""
    short = {path.rpartition("__")[2]: value for path, value in settings.items()}
    return short if len(short) == len(settings) else dict(settings)
