"""The cases' data. Only R's uniforms and the four operations go into them, one element at a time,
so every processor builds the same bits."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from sklearn.datasets import load_iris
from statsmodels.datasets import macrodata

from econforest import RStream

_NEW_ROWS = 4


Data = dict[str, Any]
"""Arguments by name. The docstring of the function that builds them goes into the table."""


def noise(stream: RStream, *shape: int) -> np.ndarray:
    """Draw bell-shaped numbers with mean 0 and variance 1, without a logarithm."""
    first, second, third = stream.runif(3 * int(np.prod(shape))).reshape(3, *shape)
    return 2 * (first + second + third) - 3


def simulate(rows: int, columns: int, seed: int) -> tuple[pd.DataFrame, pd.Series]:
    """Draw correlated columns on different scales, of which the first four matter."""
    stream = RStream(seed)
    X = noise(stream, rows, columns) + noise(stream, rows, 1) / 2
    a, b, c, d = X.T[np.arange(4) % columns]
    y = 3 + a - b / 2 + c * d / 2 + noise(stream, rows)
    X = X * (1 + np.arange(columns) % 3) + np.arange(columns) % 4
    return pd.DataFrame(X).add_prefix("x"), pd.Series(y)


def hold_out(X: pd.DataFrame, y: pd.Series) -> Data:
    return {"X": X[:-_NEW_ROWS], "y": y[:-_NEW_ROWS], "X_new": X[-_NEW_ROWS:]}


def tall() -> Data:
    """44 rows, 6 columns"""
    return hold_out(*simulate(48, 6, seed=1))


def wide() -> Data:
    """24 rows, 40 columns"""
    return hold_out(*simulate(28, 40, seed=2))


def weighted() -> Data:
    """44 weighted rows, 6 columns"""
    return tall() | {"sample_weight": 1.0 + np.arange(44) % 5}


def very_wide() -> Data:
    """20 rows, 500 columns"""
    return hold_out(*simulate(24, 500, seed=3))


def long() -> Data:
    """300 rows, 12 columns"""
    return hold_out(*simulate(304, 12, seed=4))


def tied() -> Data:
    """whole numbers, with a constant and a repeated column"""
    X, y = simulate(48, 5, seed=5)
    return hold_out(X.round().assign(constant=1.0, repeated=X["x0"].round()), y.round())


def with_constant() -> Data:
    """44 rows, 7 columns, one of them constant"""
    X, y = simulate(48, 6, seed=1)
    return hold_out(X.assign(constant=1.0), y)


def far_from_zero() -> Data:
    """a response near 1e12"""
    X, y = simulate(48, 12, seed=6)
    return hold_out(X, y + 1e12)


def with_gaps() -> Data:
    """a sixth of the predictors missing"""
    X, y = simulate(124, 5, seed=7)
    X["x1"] = X["x1"].round()
    return hold_out(X.mask(RStream(7).runif(X.size).reshape(X.shape) < 1 / 6), y)


def classes_with_gaps() -> Data:
    """two classes, and a sixth of the predictors missing"""
    sample = with_gaps()
    return sample | {"y": sample["y"] > 3}


def with_labels() -> Data:
    """numbers, text, categories and ordered categories"""
    X, y = simulate(64, 3, seed=8)
    stream = RStream(8)
    region, sector, size = (stream.sample(count, len(y), replace=True) - 1 for count in (6, 4, 3))
    X["region"] = np.array(list("fbdace"))[region]
    X["sector"] = pd.Categorical.from_codes(sector, ["retail", "farms", "steel", "banks"])
    X["size"] = pd.Categorical.from_codes(size, ["small", "medium", "large"], ordered=True)
    return hold_out(X, y + region % 3 - sector % 2 + size % 2)


def two_classes() -> Data:
    """44 rows in two classes"""
    X, y = simulate(48, 6, seed=9)
    return hold_out(X, pd.Series(np.where(y > 3, "expansion", "recession")))


def ordered_classes() -> Data:
    """44 rows in two classes, whose levels are not in alphabetical order"""
    data = two_classes()
    return data | {"y": data["y"].astype(pd.CategoricalDtype(["recession", "expansion"]))}


def with_test_rows() -> Data:
    """44 rows, 6 columns, and 8 test rows"""
    X, y = simulate(8, 6, seed=13)
    return tall() | {"xtest": X, "ytest": y}


def classes_with_test_rows() -> Data:
    """44 rows in two classes, and 8 test rows"""
    X, y = simulate(8, 6, seed=13)
    return two_classes() | {
        "xtest": X,
        "ytest": pd.Series(np.where(y > 3, "expansion", "recession")),
    }


def many_levels() -> Data:
    """two classes, and a factor of 14 levels"""
    X, y = simulate(64, 2, seed=14)
    codes = RStream(14).sample(14, len(y), replace=True) - 1
    return hold_out(X.assign(level=pd.Categorical.from_codes(codes, range(14))), y + codes % 3 > 4)


def many_classes() -> Data:
    """six classes, and a factor of 14 levels"""
    sample = many_levels()
    return sample | {"y": pd.Series(sample["X"]["x0"].rank().astype(int) % 6)}


def labelled_classes() -> Data:
    """three unsorted classes, and factors"""
    sample = with_labels()
    codes = np.digitize(sample["y"], [3, 5])
    return sample | {"y": pd.Series(pd.Categorical.from_codes(codes, ["low", "middle", "high"]))}


def two_values() -> Data:
    """a response of zeros and ones"""
    X, y = simulate(48, 6, seed=9)
    return hold_out(X, (y > 3).astype(float))


def iris() -> Data:
    """a third of Fisher's irises, from scikit-learn"""
    flowers = load_iris(as_frame=True)
    rows = RStream(10).sample(150, 54) - 1
    return hold_out(flowers.data.iloc[rows].round(1), flowers.target.iloc[rows])


def macro() -> Data:
    """next quarter's US GDP growth, from statsmodels"""
    X = macro_panel()
    return hold_out(X[:-1], X["realgdp"].shift(-1)[:-1])


def one_forecast() -> Data:
    """US GDP growth, from statsmodels, with one row to predict"""
    return macro() | {"X_new": macro_panel()[-1:]}


def small_units() -> Data:
    """US GDP growth as a fraction, with a standard deviation of 0.006"""
    sample = macro()
    return sample | {"y": sample["y"] / 100}


@functools.cache
def macro_panel() -> pd.DataFrame:
    """Build growth rates and changes of the US series for 1990-2009."""
    # Rounding to the published digits undoes any difference between parsers.
    levels = macrodata.load_pandas().data.round(3).drop(columns=["year", "quarter"])
    levels.index = pd.period_range("1959Q1", periods=len(levels), freq="Q")
    rates = ["tbilrate", "unemp", "infl", "realint"]
    amounts = levels.drop(columns=rates)
    return (100 * (amounts / amounts.shift() - 1)).join(levels[rates].diff()).loc["1990":]


def macro_series() -> Data:
    """US GDP growth and 11 other series, from statsmodels"""
    return {"X": macro_panel(), "y": macro_panel()["realgdp"]}


def persistent(columns: int, *coefficients: float, samples: int = 4) -> Data:
    """Draw samples of a smooth function plus autoregressive errors, and a grid with its values."""
    stream, rows, burn_in = RStream(15), 100, 50

    def truth(X: np.ndarray) -> np.ndarray:
        return 40 * X[..., 0] * (1 - X[..., 0]) + 4 * X[..., -1]

    X = stream.runif(samples * rows * columns).reshape(samples, rows, columns)
    shocks = 3 * noise(stream, burn_in + rows, samples)
    for t in range(len(coefficients), len(shocks)):
        for lag, coefficient in enumerate(coefficients, 1):
            shocks[t] += coefficient * shocks[t - lag]
    grid = stream.runif(40 * columns).reshape(40, columns)
    y = truth(X) + shocks[burn_in:].T
    return {"X": X, "y": y, "X_new": grid, "truth": truth(grid), "phi": list(coefficients)}


def persistent_errors() -> Data:
    """4 samples of 100 rows, 1 column, φ = 0.9"""
    return persistent(1, 0.9)


def second_order_errors() -> Data:
    """4 samples of 100 rows, 3 columns, φ = (0.6, 0.3)"""
    return persistent(3, 0.6, 0.3)


def negative_errors() -> Data:
    """4 samples of 100 rows, 1 column, φ = −0.8"""
    return persistent(1, -0.8)


def errors() -> Data:
    """120 overlapping errors"""
    table = forecast_errors()
    return {"e1": table[0], "e2": table[1]}


def alternating_errors() -> Data:
    """errors whose loss difference alternates"""
    table = forecast_errors(periods=30)
    return {"e1": table[0] / 4 + np.arange(30) % 2 * 3, "e2": table[1] / 4 + 1}


def loss_pair() -> Data:
    """120 squared errors"""
    first, second = errors().values()
    return {"loss1": first * first, "loss2": second * second}


def losses() -> Data:
    """squared errors of 5 models"""
    table = forecast_errors()
    return {"losses": table * table}


def forecast_errors(periods: int = 120, models: int = 5, seed: int = 11) -> pd.DataFrame:
    """Draw overlapping errors of ever worse forecasts."""
    stream = RStream(seed)
    shocks = noise(stream, periods + 1, models) + noise(stream, periods + 1, 1)
    return pd.DataFrame((shocks[1:] + shocks[:-1] / 2) * (1 + np.arange(models) / 8))


def levels() -> Data:
    """20 months of 7 positive series"""
    X, _ = simulate(20, 7, seed=12)
    return {"levels": (X + 50).set_axis(pd.period_range("2000-01", periods=20, freq="M"))}


def nothing() -> Data:
    """none"""
    return {}
