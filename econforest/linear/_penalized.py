"""What the penalised regressions share: tuning along a path, the summary and the plots."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    BY_FOLDS,
    Forecast,
    Leak,
    Origin,
    Outline,
    Ranking,
    RankingRequest,
    Split,
    Window,
    all_or_nothing,
    blocked_folds,
    check_fit_data,
    check_foldid,
    column_labels,
    descending,
    error_curve,
    fitted_columns,
    fold_gap,
    forward_splits,
    labelled_splits,
    nonzero_sizes,
    random_folds,
)
from econforest._r import Seed, as_stream
from econforest._utils import (
    ByLabel,
    Labels,
    TableLike,
    VectorLike,
    by_column,
    check_aligned,
    check_choice,
    check_finite,
    check_integer,
    check_number,
    check_time_order,
    listed,
    map_threads,
    warn,
)
from econforest.exceptions import ConvergenceWarning, DataWarning
from econforest.linear._base import LinearModel, row_weights
from econforest.linear._path_ranking import rank_by_support, rank_lazily
from econforest.linear._solvers import CRITERIA, Grid, Path, Point, Problem, information_criteria
from econforest.report import Summary, Table, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tune = Literal["cv", "1se", "bic", "aic", "aicc", "hqc"] | float
Folds = Literal["random", "blocked", "forward", "purged"]
PenaltyFactor = ByLabel | None

_RULES = {
    "cv": "least cross-validated error",
    "1se": "one standard error from the least cross-validated error",
    "bic": "least BIC",
    "aic": "least AIC",
    "aicc": "least corrected AIC",
    "hqc": "least Hannan-Quinn criterion",
}
_R_RULES = {"lambda.min": "Here it is called 'cv'.", "lambda.1se": "Here it is called '1se'."}


class Sample(NamedTuple):
    """Checked data, with a weight for each row and a penalty factor for each column."""

    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    factors: np.ndarray

    def rows(self, kept: np.ndarray) -> Sample:
        """Keep some rows."""
        return Sample(self.X[kept], self.y[kept], self.weights[kept], self.factors)


@dataclass(kw_only=True, eq=False, repr=False)
class PenalizedRegression(LinearModel, ABC):
    """A path of penalised fits, and a rule that picks one of them."""

    alpha: float = 1.0
    tune: Tune = "cv"
    nfolds: int = 10
    foldid: ArrayLike | None = None
    folds: Folds = "random"
    gap: int = 0
    penalty_factor: PenaltyFactor = None
    lambdas: ArrayLike | None = None
    nlambda: int = 100
    seed: Seed = None

    _limit_name: ClassVar[str]
    """The argument that limits the sweeps."""
    _groups_errors: ClassVar[bool]
    """Whether the standard error comes from the folds' mean losses, not from the rows'."""

    @abstractmethod
    def _grid_ratio(self) -> float | None:
        """Check the ratio of the last lambda to the first, which each R package names its way."""

    @abstractmethod
    def _problem(self, sample: Sample) -> Problem:
        """Standardise the data."""

    @abstractmethod
    def _points(self, problem: Problem, grid: Grid) -> Iterator[Point]:
        """Solve the path lazily."""

    @abstractmethod
    def _fold_grid(self) -> Grid:
        """Give the grid on which each fold is solved."""

    @abstractmethod
    def _on_whole_grid(self, path: Path, predictions: np.ndarray) -> np.ndarray:
        """Carry a fold's predictions from its own path to `lambdas_`."""

    @abstractmethod
    def _own_settings(self) -> dict[str, object]:
        """List the settings that define the penalty."""

    def _strata(self, y: np.ndarray) -> np.ndarray:
        return np.zeros(len(y))

    def _rule(self) -> Tune:
        """Say how lambda is chosen."""
        return self.tune

    def _ridge_penalties(self, path: Path) -> np.ndarray:
        """Give the part of each lambda that lowers the degrees of freedom: none, for ncvreg."""
        return np.zeros_like(path.lambdas)

    def _criteria(self, path: Path, sample: Sample) -> np.ndarray:
        ridges = self._ridge_penalties(path)
        return information_criteria(path, ridges, str(self._rule()), sample.weights)

    def _adapt(self, sample: Sample) -> Sample:
        """Return the sample with its final penalty factors."""
        return sample

    def check_settings(self, n_columns: int) -> None:
        if isinstance(self.tune, str):
            check_choice("tune", self.tune, _RULES, _R_RULES)
        else:
            check_number("tune", self.tune, minimum=0)
        check_choice("folds", self.folds, get_args(Folds))
        check_integer("nfolds", self.nfolds, minimum=3)
        check_integer("gap", self.gap, minimum=0)
        if self.foldid is not None and self.folds != "random":
            raise ValueError(f"Give either foldid or folds={self.folds!r}, not both.")
        if self.gap and self.foldid is None and self.folds == "random":
            raise ValueError("gap needs folds of consecutive rows: folds='blocked' or 'forward'.")
        self._grid()

    def _grid(self) -> Grid:
        size, ratio = check_integer("nlambda", self.nlambda, minimum=3), self._grid_ratio()
        if self.lambdas is None:
            return Grid(None, size, ratio)
        lambdas = check_finite("lambdas", self.lambdas)
        if lambdas.ndim > 1 or not lambdas.size or (lambdas < 0).any():
            raise ValueError("lambdas must be a list of one or more numbers, none negative.")
        return Grid(-np.sort(-lambdas, axis=None), size, ratio)

    def _sample(
        self, X: np.ndarray, y: np.ndarray, weights: np.ndarray, names: Labels | None
    ) -> Sample:
        factors = _check_factors(self.penalty_factor, names, X.shape[1])
        if np.ptp(y[weights > 0]) == 0:
            raise ValueError("y is constant, so there is nothing to fit. Check the target's rows.")
        return Sample(X, y, weights, factors)

    def _whole_problem(self, sample: Sample) -> Problem:
        problem = self._problem(sample)
        if not problem.factors.any():
            raise ValueError(
                "No column is left to penalise: each is constant, or has a penalty_factor of 0 "
                "or infinity."
            )
        return problem

    @all_or_nothing
    def _fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None) -> Self:
        values, response = check_fit_data(self, X, y, min_rows=2)
        weights = row_weights(sample_weight, X, y, len(response))
        if isinstance(self.foldid, pd.Series):
            check_aligned(X=X, y=y, foldid=self.foldid)
        self.check_settings(values.shape[1])
        if self.folds in ("forward", "purged"):
            check_time_order("X", X)
        return self._fit_sample(self._sample(values, response, weights, fitted_columns(self)))

    def _fit_sample(self, sample: Sample) -> Self:
        sample, splits, path = self._solve(sample)
        if splits:
            self._cross_validate(sample, splits)
        self._choose(path)
        return self

    def _solve(self, sample: Sample) -> tuple[Sample, list[Split], Path]:
        """Solve the path on all rows. Return it after the final sample and its folds, if any."""
        self.cv_mean_: Any = None
        self.cv_se_: Any = None
        self.foldid_: np.ndarray | None = None
        self.seed_: int | None = None
        sample = self._adapt(sample)
        splits = self._splits(sample) if cross_validates(self) else []
        problem = self._whole_problem(sample)
        path = Path.gather(problem, self._points(problem, self._grid()))
        self.penalty_factor_, self.lambdas_, self.n_iter_ = (
            sample.factors,
            path.lambdas,
            path.sweeps,
        )
        self.coef_path_, self.intercept_path_ = path.coefficients, path.intercepts
        self._standardised_path = problem.widen(path.slopes)
        self._n_rows, self._n_splits = len(sample.y), len(splits)
        self.converged_ = path.converged
        self._notes: list[str] = []
        if not path.converged:
            self._ran_out(f"The path ends after {len(path.lambdas)} lambdas: it")
        self.criterion_ = self._criteria(path, sample) if self._rule() in CRITERIA else None
        return sample, splits, path

    def _forecast(self, origin: Origin) -> Forecast:
        forecast = super()._forecast(origin)
        if self.alpha == 0:
            return forecast
        sizes = np.abs(self.coef_) * origin.window.X.std(axis=0)
        return replace(forecast, selected=descending(nonzero_sizes(sizes)))

    def __econforest_rank__(self, window: Window, request: RankingRequest) -> Ranking:
        sample = self._sample(window.X, window.y, np.ones(len(window.y)), window.columns)
        sample.factors[request.kept] = 0.0
        if request.own_choice:
            self._fit_sample(sample)
            return request.ranking_from(descending(nonzero_sizes(self._standardised_coef)))
        if request.needs_tuning:
            sample, splits, _ = self._solve(sample)
            scores = partial(self._scores_up_to, sample, splits)
            return rank_by_support(self._standardised_path, scores, request.kept)
        problem = self._whole_problem(self._adapt(sample))
        points = self._points(problem, self._grid())
        return rank_lazily(problem, points, request.kept, type(self).__name__)

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        if not cross_validates(self):
            return []
        gap = outline.gap_of(self.folds, self.gap)
        if self.foldid is None:
            undrawn = partial(blocked_folds, outline.rows, int(self.nfolds))
            self._label_and_split(outline.rows, gap, undrawn)
        return [BY_FOLDS] if gap < outline.overlap else []

    def _ran_out(self, subject: str) -> None:
        limit = f"{self._limit_name}={getattr(self, self._limit_name)}"
        self._warn(f"{subject} ran out of iterations ({limit}). Raise the limit to go further.")

    def _warn(self, message: str, category: type[Warning] = ConvergenceWarning) -> None:
        self._notes.append(message)
        warn(f"{type(self).__name__}: {message}", category)

    def _label_and_split(
        self, n_rows: int, gap: int, deal: Callable[[], np.ndarray]
    ) -> tuple[np.ndarray | None, list[Split]]:
        """Give each row's fold, unless they run forward, and the splits. `deal` draws folds."""
        nfolds = int(self.nfolds)
        if self.foldid is not None:
            labels = check_foldid(self.foldid, n_rows)
        elif nfolds > n_rows:
            raise ValueError(f"nfolds={nfolds} is more than the {n_rows} rows. Lower nfolds.")
        elif self.folds == "forward":
            return None, forward_splits(n_rows, nfolds, gap)
        else:
            labels = deal() if self.folds == "random" else blocked_folds(n_rows, nfolds)
        return labels, labelled_splits(labels, gap)

    def _splits(self, sample: Sample) -> list[Split]:
        def deal() -> np.ndarray:
            stream = as_stream(self.seed)
            self.seed_ = stream.seed
            return random_folds(self._strata(sample.y), int(self.nfolds), stream)

        self._gap = fold_gap(self.folds, self.gap)
        self.foldid_, splits = self._label_and_split(len(sample.y), self._gap, deal)
        weighed = sample.weights > 0
        splits = [split for split in splits if all(weighed[rows].any() for rows in split)]
        if len(splits) < 2:
            raise ValueError("Fewer than two folds hold rows with a positive sample_weight.")
        return splits

    def _cross_validate(self, sample: Sample, splits: list[Split], least: float = 0.0) -> None:
        """Estimate the error at each lambda. The estimates below `least` are not to be used."""

        def test(split: Split) -> tuple[np.ndarray, bool]:
            training, testing = split
            problem = self._problem(sample.rows(training))
            path = Path.gather(problem, _down_to(least, self._points(problem, self._fold_grid())))
            predictions = self._on_whole_grid(path, path.predict(sample.X[testing]))
            return np.square(sample.y[testing] - predictions), path.converged

        losses, converged = zip(*map_threads(test, splits, 1), strict=True)
        weights = [sample.weights[testing] for _, testing in splits]
        self.cv_mean_, self.cv_se_ = error_curve(losses, weights, self._groups_errors)
        if self._groups_errors and sum(map(len, weights)) < 3 * len(splits):
            message = "The folds have fewer than three rows each, so cv_se_ comes from single rows."
            self._warn(f"{message} Lower nfolds.", DataWarning)
        if not all(converged):
            self._ran_out("In cross-validation, a fold's path")

    def _scores(self) -> np.ndarray | None:
        """Return what the tuning rule minimises, for each point; None if lambda was given."""
        return self.criterion_ if self.cv_mean_ is None else self.cv_mean_

    def _scores_up_to(self, sample: Sample, splits: list[Split], point: int) -> np.ndarray | None:
        """Score the path as far as one point, since its dense end takes most of the time."""
        if splits:
            self._cross_validate(sample, splits, self.lambdas_[point])
        return self._scores()

    def _choose(self, path: Path) -> None:
        scores = self._scores()
        if scores is None:
            self.lambda_ = max(float(self.tune), float(path.lambdas[-1]))
            if self.lambda_ != self.tune:
                message = f"tune={self.tune} is below the path's end, whose fit is used instead."
                self._warn(f"{message} Give lambdas=[{self.tune}] to solve there.", DataWarning)
        else:
            best = np.nanargmin(scores)
            if self.tune == "1se":
                best = np.argmax(scores <= scores[best] + self.cv_se_[best])
            self.lambda_ = float(path.lambdas[best])
        chosen = np.array([self.lambda_])
        self.coef_ = path.interpolate(path.coefficients, chosen)[0]
        self.intercept_ = float(path.interpolate(path.intercepts[:, None], chosen)[0, 0])
        self._standardised_coef = path.problem.widen(path.interpolate(path.slopes, chosen)[0])

    def summary(self) -> Summary:
        """Summarise the settings, the chosen penalty and the coefficients that are not zero."""
        check_is_fitted(self)
        settings = {
            "Rows": self._n_rows,
            "Predictors": self.n_features_in_,
            **self._own_settings(),
            "Lambdas on the path": len(self.lambdas_),
            "Chosen by": _RULES.get(str(self._rule()), "the user"),
            "Lambda": self.lambda_,
            "Non-zero slopes": np.count_nonzero(self.coef_),
        }
        if self.cv_mean_ is not None:
            kind = self.folds if self.foldid is None else "given"
            settings["Folds"] = f"{self._n_splits}, {kind}, gap {getattr(self, '_gap', self.gap)}"
            settings["Cross-validated MSE"] = self.cv_mean_[self.lambdas_ == self.lambda_][0]
        if self.seed_ is not None:
            settings["Seed"] = self.seed_ if self.seed is None else self.seed
        table = Table(self._coefficients()[np.append(True, self.coef_ != 0)].to_frame())
        return Summary(type(self).__name__, settings, [table], self._notes)

    def plot_path(self, ax: Axes | None = None) -> Axes:
        """Plot the standardised slopes against lambda, on `ax` or on new matplotlib axes.

        The legend names up to eight predictors, those with the largest slopes at the chosen lambda.
        """
        check_is_fitted(self)
        ax = axes(ax)
        sizes = np.abs(self._standardised_coef)
        named = np.argsort(-sizes, kind="stable")[: min(8, np.count_nonzero(sizes))]
        ax.plot(self.lambdas_, np.delete(self._standardised_path, named, 1), color="0.8", lw=0.7)
        if len(named):
            lines = ax.plot(self.lambdas_, self._standardised_path[:, named])
            legend = ax.legend(lines, map(str, column_labels(self)[named]), fontsize="small")
            for text in legend.get_texts():
                text.set_parse_math(False)
        return self._mark_lambda(ax, "Standardised slope")

    def plot_cv(self, ax: Axes | None = None) -> Axes:
        """Plot the cross-validated error against lambda, on `ax` or on new matplotlib axes.

        The bars show one standard error. If an information criterion chose lambda, the plot shows
        that criterion.
        """
        check_is_fitted(self)
        scores = self._scores()
        if scores is None:
            raise ValueError("With lambda given there is no curve to draw. Fit with tune='cv'.")
        ax = axes(ax)
        ax.errorbar(self.lambdas_, scores, self.cv_se_, fmt=".", ecolor="0.8")
        label = str(self._rule()).upper() if self.cv_mean_ is None else "Cross-validated MSE"
        return self._mark_lambda(ax, label)

    def _mark_lambda(self, ax: Axes, ylabel: str) -> Axes:
        ax.axvline(self.lambda_, color="black", linestyle=":")
        ax.set(xscale="log", xlabel="λ (dotted: chosen)", ylabel=ylabel)
        return ax


def fitted_slopes(model: PenalizedRegression, sample: Sample, standardised: bool) -> np.ndarray:
    """Fit a model to checked data; return its slopes, standardised or in the data's units."""
    model._fit_sample(sample)
    return model._standardised_coef if standardised else model.coef_


def _down_to(least: float, points: Iterator[Point]) -> Iterator[Point]:
    """End a path with its first point below a penalty, which interpolation there needs."""
    for point in points:
        yield point
        if point.penalty < least:
            return


def _check_factors(given: PenaltyFactor, names: Labels | None, count: int) -> np.ndarray:
    if given is None:
        return np.ones(count)
    factors = by_column("penalty_factor", given, names, count, default=1.0)
    if np.shape(factors) != (count,):
        raise ValueError(
            f"penalty_factor must hold one number for each of the {count} columns, or map some "
            f"columns to numbers; its shape is {np.shape(factors)}."
        )
    labels = (listed([label]) for label in (range(count) if names is None else names))
    return np.array(
        [
            check_number(f"penalty_factor of column {label}", factor, minimum=0, maximum=np.inf)
            for label, factor in zip(labels, factors, strict=True)
        ]
    )


def cross_validates(model: PenalizedRegression) -> bool:
    """Tell whether folds choose the penalty. Nothing else draws from the seed."""
    return model._rule() in ("cv", "1se")
