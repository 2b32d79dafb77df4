"""Estimators of the mean and covariance of forecast errors, one column to a forecast."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from econforest._utils import TableLike, check_finite, one_blas_thread, takes_tables

_AUTOCOVARIANCE_LAGS = 6


@takes_tables
def qis_covariance(data: TableLike) -> np.ndarray | pd.DataFrame:
    """Estimate a covariance matrix by quadratic-inverse shrinkage.

    The sample eigenvectors and trace are kept and the eigenvalues are shrunk towards each other, so
    the estimate is invertible even with more columns than rows. Where the centred data have a lower
    rank than their shape allows, that rank serves as the degrees of freedom; the published formula
    would divide by zero.

    Parameters
    ----------
    data : DataFrame or array of shape (rows, variables)
        The observations, in at least two rows.

    Returns
    -------
    DataFrame or array of shape (variables, variables)
        The estimated covariance matrix.

    References
    ----------
    Ledoit and Wolf (2022), "Quadratic shrinkage for large covariance matrices", Bernoulli 28(3).

    Examples
    --------
    >>> from econforest import RStream
    >>> data = RStream(1).rnorm(150).reshape(5, 30).T
    >>> qis_covariance(data)[0, :2].round(4)
    array([0.8538, 0.0341])
    """
    values = check_table("data", data)
    with one_blas_thread():
        covariance = qis_moments(values)[1]
    if isinstance(data, pd.DataFrame):
        return pd.DataFrame(covariance, index=data.columns, columns=data.columns)
    return covariance


def check_table(name: str, data: TableLike) -> np.ndarray:
    """Return a table from which a covariance matrix can be estimated."""
    values = check_finite(name, data)
    if values.ndim != 2 or len(values) < 2 or values.size == 0:
        raise ValueError(
            f"{name} must be a table of at least two rows (observations) and one column; "
            f"its shape is {values.shape}."
        )
    return values


def sample_moments(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The column means, and the covariance with divisor N − 1."""
    mean, centred = _centre(errors)
    return mean, centred.T @ centred / (len(errors) - 1)


def qis_moments(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The column means, and the covariance after quadratic-inverse shrinkage."""
    mean, centred = _centre(errors)
    columns, freedom = errors.shape[1], len(errors) - 1
    squares = np.sum(centred**2)
    if squares == 0:
        return mean, np.zeros((columns, columns))
    values, vectors = _principal_axes(centred / np.sqrt(squares))
    rank = len(values)
    shrunk, null = _shrink_eigenvalues(values, columns, freedom if rank == columns else rank)
    covariance = (vectors * (shrunk - null)) @ vectors.T + null * np.eye(columns)
    symmetric = covariance + covariance.T
    return mean, symmetric * (squares / freedom / np.trace(symmetric))


def ewma_moments(errors: np.ndarray, decay: float) -> tuple[np.ndarray, np.ndarray]:
    """Exponentially weighted moments, each shrunk linearly towards a constant pattern."""
    rows, columns = errors.shape
    weights = decay * (1 - decay) ** np.arange(rows - 1, -1, -1.0)
    centred = _centre(errors)[1]
    weighted = centred * np.sqrt(weights)[:, None]
    mean, covariance = weights @ errors, weighted.T @ weighted

    variances = np.diag(covariance)
    pairs = max(columns * (columns - 1), 1)
    target = np.full_like(covariance, (covariance.sum() - variances.sum()) / pairs)
    np.fill_diagonal(target, variances.mean())

    def error_products(lag: int) -> np.ndarray:
        return np.einsum("tj,tj->t", centred[lag:], centred[: rows - lag])

    # <aa' − S, bb' − S> = (a'b)² − a'Sa − b'Sb + ‖S‖², so no outer product need be formed.
    overlap = np.einsum("tj,tj->t", centred @ covariance, centred) - np.sum(covariance**2) / 2

    def outer_products(lag: int) -> np.ndarray:
        return error_products(lag) ** 2 - overlap[lag:] - overlap[: rows - lag]

    return (
        _shrink(mean, mean.mean(), _ewma_variance(error_products, rows, decay)),
        _shrink(covariance, target, _ewma_variance(outer_products, rows, decay)),
    )


def _centre(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Measuring from the first row leaves a constant column with exactly no variance.
    shifted = errors - errors[0]
    offset = shifted.mean(axis=0)
    return errors[0] + offset, shifted - offset


def _principal_axes(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positive eigenvalues of C′C and their vectors, by way of CC′ if that is smaller."""
    rows, columns = centred.shape
    is_wide = rows < columns
    values, vectors = np.linalg.eigh(centred @ centred.T if is_wide else centred.T @ centred)
    positive = np.flatnonzero(values > values[-1] * columns * np.finfo(float).eps)[1 - rows :]
    values, vectors = values[positive], vectors[:, positive]
    return values, centred.T @ vectors / np.sqrt(values) if is_wide else vectors


def _shrink_eigenvalues(
    positive: np.ndarray, columns: int, freedom: int
) -> tuple[np.ndarray, float]:
    """Return the new values of the positive eigenvalues, and that of any null directions."""
    ratio = columns / freedom
    bandwidth = (min(ratio**2, ratio**-2) / columns) ** 0.35
    inverse = 1 / positive
    gaps = 1 - inverse / inverse[:, None]
    spread = gaps**2 + bandwidth**2
    shift = np.mean(gaps / spread, axis=0)
    amplitude = shift**2 + np.mean(bandwidth / spread, axis=0) ** 2
    if columns <= freedom:
        blend = (1 - ratio) ** 2 + 2 * ratio * (1 - ratio) * shift + ratio**2 * amplitude
        return positive / blend, 0.0
    return positive / amplitude, 1 / ((ratio - 1) * inverse.mean())


def _ewma_variance(products: Callable[[int], np.ndarray], rows: int, decay: float) -> float:
    """The variance of a weighted mean, summed over entries, from its terms' lagged products."""
    lags = np.arange(min(_AUTOCOVARIANCE_LAGS + 1, rows))
    autocovariances = np.array([products(lag).sum() / rows for lag in lags.tolist()])
    long_run = 2 * (1 - decay) ** lags @ autocovariances - autocovariances[0]
    return decay / (2 - decay) * long_run


def _shrink(estimate: np.ndarray, target: np.ndarray | float, variance: float) -> np.ndarray:
    # A truncated sum of autocovariances can be negative, which would push away from the target.
    if variance <= 0:
        return estimate
    intensity = variance / (variance + np.sum((estimate - target) ** 2))
    return intensity * target + (1 - intensity) * estimate
