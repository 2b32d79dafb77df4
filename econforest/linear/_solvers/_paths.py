"""Regularisation paths: the standardised problem, its grid of penalties and where it ends."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from econforest._simd import column_products, multiply, residuals
from econforest.linear._solvers._coordinate_descent import (
    CANDIDATE,
    MINIMAX,
    Penalty,
    Run,
    solve_like_glmnet,
    solve_like_ncvreg,
    start_descent,
)

_HUGE_LAMBDA = 9.9e35  # glmnet's stand-in for infinity
_LONGEST_RUN = 16
_SCREENED_FROM = 500  # with this many columns glmnet applies the strong rule


@dataclass(frozen=True, eq=False)
class Problem:
    """A regression with its columns and response standardised, and unusable columns set aside.

    Rows carry the roots of weights that sum to one, so that Z'Z holds the correlations.
    """

    Z: np.ndarray
    response: np.ndarray
    factors: np.ndarray
    usable: np.ndarray
    """Which of the original columns are in Z."""
    centres: np.ndarray
    scales: np.ndarray
    y_centre: float
    y_scale: float

    @classmethod
    def build(
        cls,
        X: np.ndarray,
        y: np.ndarray,
        weights: np.ndarray,
        factors: np.ndarray,
        *,
        standardize: bool = True,
        intercept: bool = True,
    ) -> Self:
        """Standardise with divisor n, leaving out constant columns and infinite factors."""
        shares = weights / weights.sum()
        weighed = X[shares > 0]
        usable = (weighed != weighed[0]).any(axis=0) & np.isfinite(factors)
        columns = X.compress(usable, axis=1)
        centres, y_centre = column_products(columns, shares), float((shares * y).sum())
        scales = np.sqrt(column_products(np.square(columns - centres), shares))
        if not (np.isfinite(scales) & (scales > 0)).all():
            raise ValueError("X has a column whose variance overflows or underflows. Rescale it.")
        if not standardize:
            scales[:] = 1.0
        if not intercept:
            centres[:], y_centre = 0.0, 0.0
        roots = np.sqrt(shares)
        response = roots * (y - y_centre)
        y_scale = float(np.sqrt(np.square(response).sum())) or 1.0
        Z = (columns - centres) * (1 / scales) * roots[:, None]
        return cls(
            Z, response / y_scale, factors[usable], usable, centres, scales, y_centre, y_scale
        )

    def widen(self, slopes: np.ndarray) -> np.ndarray:
        """Put zeros for the unusable columns into one or more rows of slopes."""
        wide = np.zeros((*slopes.shape[:-1], len(self.usable)))
        wide[..., self.usable] = slopes
        return wide


class Point(NamedTuple):
    """The standardised solution at one penalty."""

    penalty: float
    slopes: np.ndarray
    sweeps: int
    """How many the path has taken so far."""
    converged: bool = True
    kept: bool = True


@dataclass(frozen=True, eq=False)
class Path:
    """A whole path, one row for each penalty, with coefficients in the data's units."""

    problem: Problem
    lambdas: np.ndarray
    slopes: np.ndarray
    coefficients: np.ndarray
    intercepts: np.ndarray
    sweeps: int
    converged: bool

    @classmethod
    def gather(cls, problem: Problem, points: Iterable[Point]) -> Self:
        """Run a path to its end."""
        tried = list(points)
        lambdas = np.array([point.penalty for point in tried if point.kept])
        slopes = np.array([point.slopes for point in tried if point.kept])
        coefficients = slopes * (problem.y_scale / problem.scales)
        intercepts = problem.y_centre - (coefficients * problem.centres).sum(axis=1)
        wide, last = problem.widen(coefficients), tried[-1]
        return cls(problem, lambdas, slopes, wide, intercepts, last.sweeps, last.converged)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Predict at every point: one row for each penalty."""
        return multiply(self.coefficients, X.T) + self.intercepts[:, None]

    def interpolate(self, values: np.ndarray, lambdas: np.ndarray) -> np.ndarray:
        """Carry rows that belong to the points to other penalties: linearly, flat past the ends."""
        last = len(self.lambdas) - 1
        places = np.interp(-lambdas, -self.lambdas, np.arange(last + 1))
        before = places.astype(np.intp)
        shares = (places - before)[:, None]
        return (1 - shares) * values[before] + shares * values[np.minimum(before + 1, last)]


class Grid(NamedTuple):
    """The user's penalties in decreasing order, or else the size and span of a grid to make."""

    lambdas: np.ndarray | None
    size: int
    ratio: float | None

    def below(self, largest: float, default_ratio: float) -> np.ndarray:
        """Space the penalties evenly in the logarithm, from `largest` down."""
        step = (self.ratio or default_ratio) ** (1 / (self.size - 1))
        return np.cumprod([largest] + [step] * (self.size - 1))


def glmnet_points(
    problem: Problem, grid: Grid, *, alpha: float, thresh: float, maxit: int
) -> Iterator[Point]:
    """Solve glmnet's path, as far as the caller reads it."""
    state = start_descent(problem.Z, problem.response, problem.factors, thresh, maxit)
    gradient = state.gradient[: len(state.slopes)]  # a view, which follows the descent
    correlations = gradient.copy()
    n_rows, n_columns = len(problem.Z), len(problem.usable)
    if n_columns < _SCREENED_FROM:
        state.tiers[:] = CANDIDATE
    shape = _LONGEST_RUN, len(gradient)
    run = Run(np.empty(shape), np.empty(shape), np.empty(_LONGEST_RUN, np.int64))

    def solve(penalties: np.ndarray, previous: float) -> Iterator[tuple[Point, float]]:
        """Yield each point with the share of the variance that it explains."""
        while len(penalties):
            levels = penalties / problem.y_scale
            count, solved = solve_like_glmnet(state, levels, previous / problem.y_scale, alpha, run)
            slopes, sweeps = run.slopes[:count].copy(), run.sweeps.tolist()
            shares = (slopes * (correlations + run.gradients[:count])).sum(axis=1).tolist()
            for i in range(count):
                good = solved or i < count - 1
                yield Point(penalties[i], slopes[i], sweeps[i], good, kept=good), shares[i]
            previous, penalties = penalties[count - 1], penalties[count:]

    lambdas = np.array([_HUGE_LAMBDA * problem.y_scale]) if grid.lambdas is None else grid.lambdas
    first, explained = next(solve(lambdas[:1], 0.0))
    if not first.converged:
        raise ValueError(f"The first lambda needs more than maxit={maxit} sweeps. Raise maxit.")
    if grid.lambdas is None:
        # When it screens, glmnet refreshes only outsiders' gradients, and a ridge has none.
        stale = n_columns >= _SCREENED_FROM and alpha == 0
        largest = _entry_penalty(problem, correlations if stale else gradient)
        largest /= max(alpha, 1e-3)
        lambdas = grid.below(largest, 0.01 if n_rows < n_columns else 1e-4)
    yield first._replace(penalty=lambdas[0])
    for place, (point, share) in enumerate(solve(lambdas[1:], lambdas[0]), 1):
        yield point
        before, explained = explained, share
        saturated = explained > 0.999 or explained - before < 1e-5 * explained
        if not point.converged or (saturated and place >= 4 and grid.lambdas is None):
            return


def ncvreg_points(
    problem: Problem,
    grid: Grid,
    *,
    shape: int,
    gamma: float,
    alpha: float,
    eps: float,
    max_iter: int,
) -> Iterator[Point]:
    """Solve ncvreg's path, as far as the caller reads it."""
    # Unlike glmnet, ncvreg stops on reaching its limit, not on passing it.
    state = start_descent(problem.Z, problem.response, problem.factors, eps * eps, max_iter - 1)
    lambdas = _ncvreg_lambdas(problem, grid, alpha) if grid.lambdas is None else grid.lambdas
    previous = np.abs(state.gradient).max(initial=0.0) * problem.y_scale
    if grid.lambdas is None and problem.factors.all():
        previous, lambdas = lambdas[0], lambdas[1:]
        yield Point(previous, state.slopes.copy(), 0)
    strong_rule_factor = gamma / (gamma - (1 if shape == MINIMAX else 2))
    for penalty in lambdas:
        screen = alpha * (penalty - strong_rule_factor * (previous - penalty)) / problem.y_scale
        terms = Penalty(shape, alpha * penalty / problem.y_scale, (1 - alpha) * penalty, gamma)
        solved = solve_like_ncvreg(state, terms, screen)
        yield Point(penalty, state.slopes.copy(), int(state.sweeps[0]), solved)
        if not solved:
            return
        previous = penalty


def _ncvreg_lambdas(problem: Problem, grid: Grid, alpha: float) -> np.ndarray:
    free = problem.factors == 0
    unexplained = residuals(problem.Z[:, free], problem.response)
    largest = _entry_penalty(problem, column_products(problem.Z, unexplained)) / alpha
    lambdas = grid.below(largest, 0.001 if len(problem.Z) > len(free) else 0.05)
    if free.any():
        lambdas[0] *= 1.000001
    return lambdas


def _entry_penalty(problem: Problem, gradient: np.ndarray) -> float:
    """Find the lasso penalty at which the first penalised column enters."""
    penalised = problem.factors > 0
    levels = np.abs(gradient[penalised]) / problem.factors[penalised]
    return levels.max(initial=0.0) * problem.y_scale
