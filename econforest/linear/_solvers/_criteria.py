"""Information criteria along a path."""

import functools

import numpy as np

from econforest._simd import multiply, residuals
from econforest._utils import one_blas_thread
from econforest.linear._solvers._paths import Path

CRITERIA = ("bic", "aic", "aicc", "hqc")


def information_criteria(
    path: Path, ridges: np.ndarray, criterion: str, weights: np.ndarray
) -> np.ndarray:
    """Return −2 log-likelihood plus the price of the slopes, the intercept and the variance."""
    problem, n_rows = path.problem, int(np.count_nonzero(weights))
    errors = problem.response - multiply(path.slopes, problem.Z.T)
    variances = np.square(errors).sum(axis=1) * problem.y_scale**2
    with np.errstate(divide="ignore"):  # a perfect fit wins, with minus infinity
        deviances = n_rows * (np.log(2 * np.pi * variances) + 1)
    counts = _degrees_of_freedom(path, ridges) + 2
    is_defined = (counts < n_rows - 1) | (criterion != "aicc")
    return np.where(is_defined, deviances + _price(criterion, counts, n_rows), np.inf)


def criteria_of_ic_glmnet(
    path: Path, X: np.ndarray, y: np.ndarray, criterion: str, is_ridge: bool
) -> np.ndarray:
    """Return the criterion of HDeconometrics, which counts the non-zero slopes and the intercept.

    A ridge's count is a trace in which lambda is too small by a factor of about n, so that it
    hardly shrinks. The corrected AIC turns negative where the count exceeds the rows.
    """
    counts = np.count_nonzero(path.coefficients, axis=1)
    if is_ridge:
        columns = X[:, path.problem.usable]
        standardised = (columns - columns.mean(axis=0)) / columns.std(axis=0, ddof=1)
        with one_blas_thread():
            squares = np.square(np.linalg.svd(standardised, compute_uv=False))
        counts = (squares / (squares + path.lambdas[:, None])).sum(axis=1)
    with np.errstate(divide="ignore"):
        fits = len(y) * np.log(np.square(y - path.predict(X)).mean(axis=1))
    return fits + _price(criterion, counts + 1, len(y))


def _price(criterion: str, counts: np.ndarray, n_rows: int) -> np.ndarray:
    if criterion == "aicc":
        with np.errstate(divide="ignore"):
            return 2.0 * counts + 2.0 * counts * (counts + 1) / (n_rows - counts - 1)
    each = {"aic": 2.0, "bic": np.log(n_rows), "hqc": 2 * np.log(np.log(n_rows))}
    return each[criterion] * counts


def _degrees_of_freedom(path: Path, ridges: np.ndarray) -> np.ndarray:
    """Find the trace of the hat matrix; without a ridge it is the number of non-zero slopes."""
    if not ridges.any():
        return np.count_nonzero(path.slopes, axis=1)
    Z, factors = path.problem.Z, path.problem.factors
    free = factors == 0
    shrunk = residuals(Z[:, free], Z[:, ~free]) / np.sqrt(factors[~free])

    @functools.cache
    def spectrum(support: tuple[int, ...]) -> np.ndarray:
        with one_blas_thread():
            squares = np.square(np.linalg.svd(shrunk[:, support], compute_uv=False))
        return squares[squares > 0]

    spectra = (spectrum(tuple(np.flatnonzero(slopes[~free]))) for slopes in path.slopes)
    traces = [(part / (part + ridge)).sum() for part, ridge in zip(spectra, ridges, strict=True)]
    return free.sum() + np.array(traces)
