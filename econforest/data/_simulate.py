"""The nonlinear autoregressions of Zhang, Lu and Zheng."""

from collections.abc import Callable
from math import cos, exp, pi, sin
from typing import Literal

import numpy as np
import pandas as pd

from econforest._r import Seed, as_stream
from econforest._utils import check_choice, check_integer

_LONGEST_LAG = 8


def simulate_process(
    name: Literal["M1", "M2", "M3"], n: int, *, lags: int = 0, burn_in: int = 500, seed: Seed = None
) -> pd.DataFrame:
    """Simulate a nonlinear time series with standard normal shocks.

    Writing g(z, c) for exp(−c z²), the conditional means are::

        M1  y[t]: y[t−1] g(y[t−1], 0.4) + 4 y[t−3]² g(y[t−3], 0.55) + 4 y[t−5] g(y[t−5], 0.3)
        M2  y[t]: sin(5 y[t−1]) g(y[t−1], 1) + 2 sign(y[t−3]) cos(π y[t−3])
        M3  y[t]: 6 y[t−1] g(y[t−1], 0.6) + 3 cos(x[t−6]) g(x[t−6], 0.5)
                  + 4 sin(y[t−8]²) g(y[t−8], 0.4)
            x[t]: 2 x[t−2] g(x[t−2], 0.7) + 3 sin(x[t−8])

    The paper multiplies the last term of x by the sign of an exponential, which is 1.

    Parameters
    ----------
    name : {"M1", "M2", "M3"}
        The process to simulate, from those above.
    n : int
        The number of rows.
    lags : int, default 0
        How many lags of each series to add as columns, named `y_lag1`, …, then `x_lag1`, ….
        The first rows take theirs from the burn-in, so none is missing.
    burn_in : int, default 500
        How many periods to discard after starting from zeros.
    seed : int or RStream, optional
        The seed for the shocks. They are drawn as by one call of R's ``rnorm``, period by period,
        with the shock to y before that to x. The seed is kept in the result's ``attrs["seed"]``.

    Returns
    -------
    DataFrame
        The column `y`, for M3 also `x`, and then the lags.

    References
    ----------
    Zhang, Lu and Zheng, "A simple and effective random forest modelling for nonlinear time series
    data", section 4.

    Examples
    --------
    >>> simulate_process("M3", 100, lags=2, seed=1).columns.tolist()
    ['y', 'x', 'y_lag1', 'y_lag2', 'x_lag1', 'x_lag2']
    """
    equations = _PROCESSES[check_choice("process", name, _PROCESSES)]
    n = check_integer("n", n, minimum=1)
    burn_in = check_integer("burn_in", burn_in, minimum=0)
    lags = check_integer("lags, which come from the burn_in,", lags, minimum=0, maximum=burn_in)
    stream = as_stream(seed)
    shocks = stream.rnorm((burn_in + n) * len(equations)).reshape(-1, len(equations))

    paths = {series: [0.0] * _LONGEST_LAG for series in equations}
    for period in shocks.tolist():
        means = [equation(*paths.values()) for equation in equations.values()]
        for path, mean, shock in zip(paths.values(), means, period, strict=True):
            path.append(mean + shock)

    columns = {series: path[-n:] for series, path in paths.items()}
    for series, path in paths.items():
        columns |= {f"{series}_lag{lag}": path[-n - lag : -lag] for lag in range(1, lags + 1)}
    frame = pd.DataFrame(columns)
    frame.attrs["seed"] = stream.seed
    return frame


def _bell(value: float, rate: float) -> float:
    return exp(-rate * value**2)


def _m1(y: list[float]) -> float:
    return (
        y[-1] * _bell(y[-1], 0.4)
        + 4 * y[-3] ** 2 * _bell(y[-3], 0.55)
        + 4 * y[-5] * _bell(y[-5], 0.3)
    )


def _m2(y: list[float]) -> float:
    return sin(5 * y[-1]) * _bell(y[-1], 1) + 2 * float(np.sign(y[-3])) * cos(pi * y[-3])


def _m3_response(y: list[float], x: list[float]) -> float:
    return (
        6 * y[-1] * _bell(y[-1], 0.6)
        + 3 * cos(x[-6]) * _bell(x[-6], 0.5)
        + 4 * sin(y[-8] ** 2) * _bell(y[-8], 0.4)
    )


def _m3_predictor(_: list[float], x: list[float]) -> float:
    return 2 * x[-2] * _bell(x[-2], 0.7) + 3 * sin(x[-8])


_PROCESSES: dict[str, dict[str, Callable[..., float]]] = {
    "M1": {"y": _m1},
    "M2": {"y": _m2},
    "M3": {"y": _m3_response, "x": _m3_predictor},
}
