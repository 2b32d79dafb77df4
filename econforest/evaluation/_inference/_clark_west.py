"""A model against a benchmark that it nests: Clark and West's test, and the out-of-sample R²."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from econforest._utils import VectorLike, takes_tables
from econforest.evaluation._common import Differential, UndefinedTestError, model_names, read_series
from econforest.evaluation._inference._results import BartlettTest
from econforest.evaluation._inference._variance import long_run_variance, resolve_lags


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClarkWestResult(BartlettTest):
    """The result of `clark_west_test`.

    Attributes
    ----------
    statistic, pvalue : float
        The test statistic and its one-sided p-value. A positive statistic favours the larger model.
    adjusted_difference : float
        The benchmark's MSE minus the larger model's adjusted MSE.
    models : tuple
        The names of the larger model and the benchmark.
    h, lags : int
        The forecast horizon, and the number of lags in the variance.
    nobs : int
        The number of periods in the test.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    models: tuple[Hashable, Hashable]
    adjusted_difference: float

    _title = "Clark-West test"

    def _settings(self) -> Mapping[str, object]:
        return {"Model": self.models[0], "Benchmark": self.models[1], **self._method("normal")}

    def _estimates(self) -> Mapping[str, object]:
        return {"adjusted_difference": self.adjusted_difference}

    def _interpretation(self) -> str:
        model, benchmark = self.models
        return (
            f"Null: {model} adds nothing to {benchmark}, which it must nest. Alternative: it adds "
            f"something. Positive values favour {model}."
        )


@takes_tables
def clark_west_test(
    actual: VectorLike,
    forecast: VectorLike,
    benchmark: VectorLike,
    *,
    h: int = 1,
    lags: int | None = None,
    calendar: pd.Index | None = None,
) -> ClarkWestResult:
    """Test whether a model improves on a benchmark that it nests (Clark and West 2007).

    The statistic is the t-ratio of the mean of (y − b)² − (y − f)² + (b − f)², whose last term
    takes out the noise of estimating the extra parameters. Positive values favour `forecast`.

    Parameters
    ----------
    actual, forecast, benchmark : Series or array
        The outcomes y, the larger model's forecasts f, and the smaller model's b.
    h : int
        The forecast horizon.
    lags : int, optional
        The number of lags in the Bartlett (Newey-West) variance; by default h − 1.
    calendar : Index, optional
        If the data are a subsample, the dates of the full sample, so that lags count periods across
        the gaps. By default the gaps are inferred from the data's own dates.

    Examples
    --------
    >>> from econforest import RStream
    >>> signal, noise = RStream(1).rnorm(200).reshape(2, 100)
    >>> clark_west_test(signal + noise, signal, np.zeros(100)).pvalue < 0.01
    True
    """
    (y, large, small), dates = read_series(
        calendar, actual=actual, forecast=forecast, benchmark=benchmark
    )
    models = model_names(forecast, benchmark, ("forecast", "benchmark"))
    adjusted = (y - large) ** 2 - (small - large) ** 2
    gains = Differential.between((y - small) ** 2, adjusted, dates, models[::-1]).values
    lags = resolve_lags(lags, h, len(y))
    mean = float(gains.mean())
    statistic = mean / math.sqrt(long_run_variance(gains - mean, dates, lags) / len(y))
    return ClarkWestResult(
        statistic=statistic,
        pvalue=float(special.ndtr(-statistic)),
        models=models,
        adjusted_difference=mean,
        h=int(h),
        lags=lags,
        nobs=len(y),
        notes=dates.notes(),
    )


@takes_tables
def oos_r2(actual: VectorLike, forecast: VectorLike, benchmark: VectorLike) -> float:
    """The out-of-sample R² (Campbell and Thompson 2008): 1 − MSE(forecast) / MSE(benchmark).

    It is positive when `forecast` beats `benchmark`, which is usually the historical mean.

    Parameters
    ----------
    actual, forecast, benchmark : Series or array
        The outcomes, the model's forecasts and the benchmark's forecasts, on the same dates.

    Examples
    --------
    >>> oos_r2([1, 2, 3], [1, 2, 2], [2, 2, 2])
    0.5
    """
    (y, predicted, base), _ = read_series(
        None, actual=actual, forecast=forecast, benchmark=benchmark
    )
    base_loss = np.sum((y - base) ** 2)
    if base_loss == 0:
        raise UndefinedTestError("The benchmark makes no error, so no R² is relative to it.")
    return float(1 - np.sum((y - predicted) ** 2) / base_loss)
