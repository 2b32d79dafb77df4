"""The Diebold-Mariano test, for one pair of forecasts or for every pair."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_flag,
    check_integer,
    listed,
    takes_tables,
)
from econforest.evaluation._common import (
    ROUNDING,
    Differential,
    LossLike,
    UndefinedTestError,
    as_table,
    model_names,
    read_series,
    resolve_loss,
)
from econforest.evaluation._inference._results import (
    ALTERNATIVES,
    Alternative,
    HypothesisTest,
    Result,
    direction,
    pair_settings,
    warned,
)
from econforest.evaluation._inference._variance import long_run_variance, resolve_lags
from econforest.report import STARS_LEGEND, Table

VarianceEstimator = Literal["acf", "bartlett"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DMResult(HypothesisTest):
    """The result of `dm_test`.

    Attributes
    ----------
    statistic, pvalue : float
        The test statistic and its p-value. A negative statistic favours the first model.
    mean_difference : float
        The first model's mean loss minus the second's.
    h, lags : int
        The horizon that was asked for, and the number of lags that the variance really used.
    models : tuple
        The names of the first and the second model.
    loss : str
        The name of the loss.
    alternative, varestimator, correction
        The settings that were used, as described in `dm_test`.
    nobs : int
        The number of periods in the test.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    models: tuple[Hashable, Hashable]
    mean_difference: float
    loss: str
    h: int
    lags: int
    alternative: Alternative
    varestimator: VarianceEstimator
    correction: bool

    _title = "Diebold-Mariano test"

    def _method(self) -> dict[str, object]:
        return {
            "Loss": self.loss,
            "Horizon": self.h,
            "Variance": self.varestimator,
            "Lags": self.lags,
            "Small-sample correction": self.correction,
            "Distribution": f"t({self.nobs - 1})" if self.correction else "normal",
            "Alternative": self.alternative,
        }

    def _settings(self) -> Mapping[str, object]:
        return pair_settings(self.models) | self._method()

    def _estimates(self) -> Mapping[str, object]:
        return {"mean_difference": self.mean_difference}

    def _interpretation(self) -> str:
        return f"Null: equal expected loss. {direction(self.models, self.alternative)}"


@takes_tables
def dm_test(
    e1: VectorLike,
    e2: VectorLike,
    *,
    h: int = 1,
    power: float = 2,
    alternative: Alternative = "two-sided",
    varestimator: VarianceEstimator = "acf",
    loss: LossLike | None = None,
    quantile: float | None = None,
    actual: VectorLike | None = None,
    lags: int | None = None,
    correction: bool = True,
    calendar: pd.Index | None = None,
) -> DMResult:
    """Test whether two forecasts have the same expected loss (Diebold and Mariano 1995).

    With d = loss(e1) − loss(e2), the statistic is mean(d) / √(V/n), where V is the long-run
    variance of d. A negative value favours the first forecast. This is R's
    ``forecast::dm.test(e1, e2, alternative, h, power, varestimator)``.

    Parameters
    ----------
    e1, e2 : Series or array
        The errors of the first and of the second forecast: the outcome minus the forecast.
    h : int
        The forecast horizon.
    power : float
        The loss is ``abs(e) ** power``, unless `loss` is given.
    alternative : {"two-sided", "less", "greater"}
        The alternative hypothesis. "less" means that the first forecast has the lower expected
        loss, and "greater" that the second has.
    varestimator : {"acf", "bartlett"}
        How V weights the autocovariances: "acf" equally, and "bartlett" with linearly falling
        weights. Equal weights can give a variance that is not positive; as in R, the test then
        warns and uses no lags.
    loss : {"squared", "absolute", "pinball", "qlike", "brier", "log"} or function, optional
        The loss, in place of `power`. A function of one argument is given the errors, and a
        function of two the outcomes and the forecasts.
    quantile : float, optional
        The level of the pinball loss.
    actual : Series or array, optional
        The outcomes. They are needed by "qlike", "brier", "log" and functions of two arguments.
    lags : int, optional
        The number of autocovariances in the variance; by default h − 1.
    correction : bool
        Apply Harvey, Leybourne and Newbold's (1997) factor for a horizon of lags + 1, and use
        Student's t. Otherwise the statistic is referred to the normal distribution.
    calendar : Index, optional
        If the data are a subsample, the dates of the full sample, so that lags count periods across
        the gaps. By default the gaps are inferred from the data's own dates.

    Examples
    --------
    >>> from econforest import RStream
    >>> e1, e2 = RStream(42).rnorm(400).reshape(2, 200)
    >>> round(dm_test(e1, 1.2 * e2).pvalue, 6)
    0.030183
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    check_choice("varestimator", varestimator, ("acf", "bartlett"))
    correction = check_flag("correction", correction)
    function = resolve_loss(loss, quantile, power)
    given = {"e1": e1, "e2": e2} | ({} if actual is None else {"actual": actual})
    (first, second, *outcomes), dates = read_series(calendar, **given)
    models = model_names(e1, e2)
    first, second = (
        function(pd.Series(errors, dates.dates, name=name), outcomes[0] if outcomes else None)
        for errors, name in zip((first, second), models, strict=True)
    )
    nobs = len(dates)
    differential = Differential.between(first, second, dates, models)
    variance, lags, warnings = _variance(differential, resolve_lags(lags, h, nobs), varestimator)
    mean = float(differential.values.mean())
    statistic = mean / math.sqrt(variance / nobs)
    if correction:
        statistic *= math.sqrt((nobs - lags - 1) * (nobs - lags)) / nobs
    result = DMResult(
        statistic=statistic,
        pvalue=_pvalue(statistic, alternative, nobs - 1 if correction else None),
        models=models,
        mean_difference=mean,
        loss=function.name,
        h=check_integer("h", h),
        lags=lags,
        alternative=alternative,
        varestimator=varestimator,
        correction=correction,
        nobs=nobs,
        notes=dates.notes(),
        warnings=warnings,
    )
    return warned(result)


def _variance(
    differential: Differential, lags: int, varestimator: VarianceEstimator
) -> tuple[float, int, tuple[str, ...]]:
    """The long-run variance, the lags that it used, and a warning if it could not use them all."""
    centred = differential.values - differential.values.mean()
    plain = float(np.mean(centred**2))
    bartlett = varestimator == "bartlett"
    variance = float(long_run_variance(centred, differential.calendar, lags, bartlett=bartlett))
    if variance > ROUNDING * plain:
        return variance, lags, ()
    first, second = (listed([model]) for model in differential.models)
    warning = (
        f"The variance of {first} against {second} with {lags} lags is negative or zero, so the "
        "test uses no lags, as at h = 1. The bartlett variance keeps the lags."
    )
    return plain, 0, (warning,)


def _pvalue(statistic: float, alternative: Alternative, degrees: int | None) -> float:
    point = {"less": statistic, "greater": -statistic}.get(alternative, -abs(statistic))
    tail = special.ndtr(point) if degrees is None else special.stdtr(degrees, point)
    return float(2 * tail if alternative == "two-sided" else tail)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DMMatrix(Result):
    """The result of `dm_matrix`.

    Attributes
    ----------
    statistics, pvalues : DataFrame
        The statistics and p-values of the tests of each row's model against each column's. A
        negative statistic favours the row's model. A pair that cannot be tested has NaN, and a note
        says why.
    nobs : int
        The number of periods in the tests.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    statistics: pd.DataFrame
    pvalues: pd.DataFrame
    _method: Mapping[str, object]

    _title = "Pairwise Diebold-Mariano tests"

    def to_frame(self) -> pd.DataFrame:
        """The statistic and p-value of each ordered pair of different models."""
        models = self.statistics.columns.to_flat_index()
        pairs = pd.MultiIndex.from_product([models, models], names=["first", "second"])
        columns = {"statistic": self.statistics, "pvalue": self.pvalues}
        frame = pd.DataFrame({k: v.to_numpy().ravel() for k, v in columns.items()}, pairs)
        return frame[~np.eye(len(models), dtype=bool).ravel()]

    def _settings(self) -> Mapping[str, object]:
        return self._method

    def _tables(self) -> Sequence[Table]:
        numbers = [f"({number})" for number in range(1, len(self.statistics) + 1)]
        rows = [f"{n} {model}" for n, model in zip(numbers, self.statistics.index, strict=True)]
        frame = pd.DataFrame(self.statistics.to_numpy(), rows, numbers)
        stars = dict(zip(numbers, self.pvalues.to_numpy().T, strict=True))
        return [Table(frame, formats=dict.fromkeys(numbers, ".2f"), stars=stars)]

    def _interpretation(self) -> str:
        return (
            "Null: equal expected loss. A negative statistic favours the model of its row. "
            f"{STARS_LEGEND}, with no allowance for the number of tests."
        )


@takes_tables
def dm_matrix(errors: TableLike, **options: Any) -> DMMatrix:
    """Run `dm_test` on every pair of models.

    Parameters
    ----------
    errors : DataFrame or array
        Forecast errors, one column for each model.
    **options
        Keyword arguments of `dm_test`.

    Examples
    --------
    >>> from econforest import RStream
    >>> errors = RStream(42).rnorm(600).reshape(3, 200).T * [1, 1.2, 1]
    >>> dm_matrix(errors).statistics.round(2)
          0     1     2
    0   NaN -2.18 -1.01
    1  2.18   NaN  1.29
    2  1.01 -1.29   NaN
    """
    table = as_table("errors", errors)
    columns = [column for _, column in table.items()]
    statistics, pvalues = np.full((2, len(columns), len(columns)), np.nan)
    tests, undefined = [], []
    for row, column in combinations(range(len(columns)), 2):
        try:
            test = dm_test(columns[row], columns[column], **options)
        except UndefinedTestError as error:
            undefined.append(str(error))
            continue
        tests.append(test)
        degrees = test.nobs - 1 if test.correction else None
        for cell, value in ((row, column), test.statistic), ((column, row), -test.statistic):
            statistics[cell], pvalues[cell] = value, _pvalue(value, test.alternative, degrees)
    if not tests:
        raise UndefinedTestError(undefined[0] if undefined else "errors needs at least two models.")
    return DMMatrix(
        statistics=pd.DataFrame(statistics, table.columns, table.columns),
        pvalues=pd.DataFrame(pvalues, table.columns, table.columns),
        _method=max(tests, key=lambda test: test.lags)._method(),
        nobs=len(table),
        notes=(*tests[0].notes, *dict.fromkeys(undefined)),
        warnings=tuple(message for test in tests for message in test.warnings),
    )
