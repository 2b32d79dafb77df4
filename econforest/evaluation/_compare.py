"""A comparison of forecasts that were made anywhere."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from econforest._r import Seed
from econforest._utils import (
    Label,
    TableLike,
    VectorLike,
    check_aligned,
    check_choice,
    check_finite,
    listed,
    takes_tables,
)
from econforest.evaluation._common import LossLike, as_table
from econforest.evaluation._comparison import ForecastComparison
from econforest.evaluation._horizon import Horizon


@takes_tables
def compare(
    forecasts: TableLike | Mapping[Any, VectorLike | pd.DataFrame],
    actual: VectorLike | Label | Mapping[int, VectorLike | Label],
    h: int = 1,
    *,
    benchmark: Hashable = None,
    loss: LossLike = "squared",
    quantile: float | None = None,
    missing: Literal["raise", "drop"] = "raise",
    seed: Seed = None,
) -> ForecastComparison:
    """Set forecasts beside their outcomes, for tests, tables, plots and a report.

    Parameters
    ----------
    forecasts : DataFrame, dict or array
        The forecasts, with one column for each model, indexed by the date that is forecast. For
        several horizons, give a dict from each horizon to such a DataFrame.
    actual : Series, array or str
        The outcomes on the same dates, or the name of their column in `forecasts`. For several
        horizons, it may also be a dict of these. The last outcomes may be missing, if they are yet
        to come.
    h : int
        The forecast horizon, from which the tests take their smallest number of lags and their
        shortest bootstrap block.
    benchmark : str, optional
        The model that the others are compared with; by default the first.
    loss, quantile
        The default loss, as in `dm_test`.
    missing : {"raise", "drop"}
        What to do about a missing forecast or past outcome. "raise" raises an error. With "drop",
        summaries score the dates that all models share, and list the other dates.
    seed : int, optional
        The seed of the model confidence set. By default it is drawn, and the summary states it.

    Returns
    -------
    ForecastComparison
        The forecasts and outcomes, with methods for their tests, tables and plots.

    Examples
    --------
    >>> from econforest import RStream
    >>> signal, noise = RStream(1).rnorm(200).reshape(2, 100)
    >>> comparison = compare({"zero": np.zeros(100), "signal": signal}, signal + noise, seed=1)
    >>> comparison.mcs().included
    ['signal']
    """
    check_choice("missing", missing, ("raise", "drop"))
    by_horizon = isinstance(forecasts, Mapping) and all(
        isinstance(table, pd.DataFrame) for table in forecasts.values()
    )
    if by_horizon and h != 1:
        raise ValueError("The keys of forecasts are the horizons. Leave out h.")
    tables, outcomes = {}, {}
    given = forecasts if isinstance(forecasts, Mapping) and by_horizon else {h: forecasts}
    for horizon, table in given.items():
        if isinstance(actual, Mapping) and horizon not in actual:
            raise ValueError(f"actual has no outcomes for h = {horizon}.")
        outcome = actual[horizon] if isinstance(actual, Mapping) else actual
        tables[horizon], outcomes[horizon] = _read(table, outcome, benchmark)
    comparison = ForecastComparison(tables, outcomes, seed=seed, loss=loss, quantile=quantile)
    for horizon in map(Horizon.checked, tables, tables.values(), outcomes.values()):
        if not horizon.observed.any():
            raise ValueError(f"actual has no outcome at h = {horizon.h}, so nothing can be scored.")
        gaps = [("actual", horizon.lost_outcomes)]
        gaps += [(model, failed.index[failed]) for model, failed in horizon.failed.items()]
        for name, dates in gaps:
            if missing == "raise" and len(dates):
                raise ValueError(
                    f"{listed([name])} has a missing value at {listed(dates, most=3)}. Fill it in, "
                    'or pass missing="drop" to score the dates that the models share.'
                )
    return comparison


def _read(
    forecasts: Any,
    actual: Any,
    benchmark: Hashable,
) -> tuple[pd.DataFrame, pd.Series]:
    """The forecasts, with the benchmark first, and the outcomes on the same index."""
    if isinstance(forecasts, pd.Series):
        forecasts = forecasts.to_frame()
    table = as_table("forecasts", forecasts)
    if np.ndim(actual) == 0:
        column = check_choice("column of outcomes", actual, table.columns)
        table, actual = table.drop(columns=[column]), table[column]
    if np.shape(actual)[1:] not in ((), (1,)):
        raise ValueError(f"actual must be one column; its shape is {np.shape(actual)}.")
    columns = forecasts.values() if isinstance(forecasts, Mapping) else [forecasts]
    is_labelled = any(isinstance(each, pd.Series | pd.DataFrame) for each in columns)
    dates = check_aligned(forecasts=table if is_labelled else table.to_numpy(), actual=actual)
    table = table if dates is None else table.set_axis(dates)
    check_finite("forecasts", table, allow_missing=True)
    outcomes = check_finite("actual", actual, allow_missing=True).ravel()
    if benchmark is not None:
        check_choice("benchmark", benchmark, table.columns)
        table = table[[benchmark, *table.columns.drop([benchmark])]]
    return table, pd.Series(outcomes, table.index, name=getattr(actual, "name", None))
