"""Hedged forecast combinations."""

import functools
import math
from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd

from econforest._utils import (
    TableLike,
    check_choice,
    check_number,
    check_time_order,
    one_blas_thread,
    takes_tables,
)
from econforest.combination._moments import check_table, ewma_moments, qis_moments, sample_moments
from econforest.combination._solver import minimise_exposed

Covariance = Literal["qis", "sample", "ewma"]

COVARIANCES = {
    "qis": "quadratic-inverse shrinkage",
    "sample": "sample",
    "ewma": "exponentially weighted, shrunk",
}


@takes_tables
def hedge_weights(
    errors: TableLike, *, kappa: float = 2.0, covariance: Covariance = "qis", decay: float = 0.15
) -> np.ndarray | pd.Series:
    """Find the weights that minimise the estimated mean squared error of a forecast combination.

    With μ and Σ the estimated mean and covariance of the errors, the weights solve

        minimise (w′μ)² + w′Σw  subject to  w′1 = 1 and ‖w‖₁ ≤ κ.

    They do not depend on the errors' unit or sign convention. Identical columns get equal weights.

    Parameters
    ----------
    errors : DataFrame or array of shape (rows, forecasts)
        The forecast errors (outcome minus forecast), with one column for each forecast. There may
        be fewer rows than columns.
    kappa : float, default 2
        The bound on the sum of absolute weights: 1 forbids negative weights, and `math.inf` sets no
        bound.
    covariance : {"qis", "sample", "ewma"}, default "qis"
        The estimator of Σ. "qis" is `qis_covariance`, and "sample" is the sample covariance with
        divisor N − 1; both use the sample mean. "ewma" is for time series, oldest row first: it
        gives row t of N the weight λ(1 − λ)^(N − t), then shrinks the mean towards its average
        entry, and the covariance towards the matrix with its average variance and average
        covariance.
    decay : float, default 0.15
        The λ of "ewma", between 0 and 1. The larger it is, the less old rows count.

    Returns
    -------
    Series or array of shape (forecasts,)
        The weight of each forecast. The weights sum to one.

    References
    ----------
    Beck, Kozbur and Wolf (2023), "Hedging forecast combinations with an application to the random
    forest".

    Examples -------- The second forecast doubles the first one's errors, so its weight is as
    negative as κ allows.

    >>> errors = pd.DataFrame({"a": [1, -1, 2, -2], "b": [2, -2, 4, -4]})
    >>> hedge_weights(errors, covariance="sample")
    a    1.5
    b   -0.5
    Name: weight, dtype: float64
    """
    kappa, decay = check_hedging(kappa, covariance, decay)
    values = check_table("errors", errors)
    if covariance == "ewma":
        check_time_order("errors", errors)
    estimators: dict[str, Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]] = {
        "qis": qis_moments,
        "sample": sample_moments,
        "ewma": functools.partial(ewma_moments, decay=decay),
    }
    # A power of two rescales exactly, and keeps the fourth powers within range.
    values = np.ldexp(values, -np.frexp(np.abs(values).max())[1])
    with one_blas_thread():
        mean, spread = estimators[covariance](values)
        weights = minimise_exposed(spread + np.outer(mean, mean), kappa)
    weights = _share_among_twins(weights, values)
    if isinstance(errors, pd.DataFrame):
        return pd.Series(weights, index=errors.columns, name="weight")
    return weights


def check_hedging(kappa: float, covariance: str, decay: float) -> tuple[float, float]:
    """Check the options of `hedge_weights`, and return kappa and decay as floats."""
    check_choice("covariance", covariance, COVARIANCES)
    return (
        check_number("kappa", kappa, minimum=1, maximum=math.inf),
        check_number("decay", decay, above=0, below=1),
    )


def _share_among_twins(weights: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Average the weights of identical columns, among which the optimum is indifferent."""
    groups: dict[bytes, int] = {}
    group = np.array([groups.setdefault(column.tobytes(), len(groups)) for column in errors.T])
    return (np.bincount(group, weights) / np.bincount(group))[group]
