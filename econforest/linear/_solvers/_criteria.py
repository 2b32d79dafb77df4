"""Information criteria along a path."""

import functools

import numpy as np

from econforest._simd import multiply, residuals
from econforest._utils import one_blas_thread
from econforest.linear._solvers._paths import Path


def information_criteria(
    path: Path, ridges: np.ndarray, price: float, weights: np.ndarray
) -> np.ndarray:
    """Return −2 log-likelihood plus `price` for each slope, the intercept and the variance."""
    problem, n_rows = path.problem, np.count_nonzero(weights)
    errors = problem.response - multiply(path.slopes, problem.Z.T)
    variances = np.square(errors).sum(axis=1) * problem.y_scale**2
    with np.errstate(divide="ignore"):  # a perfect fit wins, with minus infinity
        deviances = n_rows * (np.log(2 * np.pi * variances) + 1)
    return deviances + price * (_degrees_of_freedom(path, ridges) + 2)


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
