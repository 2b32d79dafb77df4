"""The pseudo-out-of-sample study."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Literal

from sklearn.base import BaseEstimator

from econforest._r import LARGEST_SEED, PlatformName, RStream, Seed, fresh_seed
from econforest._utils import (
    Label,
    TableLike,
    VectorLike,
    as_list,
    check_choice,
    check_flag,
    check_integer,
    count_workers,
    forget_thread_pools,
    listed,
    one_blas_thread,
    progress_bar,
    takes_tables,
    warn,
)
from econforest.data import Vintages
from econforest.exceptions import EconforestWarning
from econforest.explanation import ORDERS
from econforest.forecasting._cautions import find_cautions
from econforest.forecasting._combinations import (
    Combinations,
    name_combinations,
)
from econforest.forecasting._design import Plan, RealTimePlan, Release, Settings
from econforest.forecasting._execution import (
    Collector,
    Extras,
    ModelFailed,
    Study,
    Workers,
    check_executor,
    open_checkpoint,
    run_in_threads,
    run_in_turn,
    run_on_executor,
    warning_hook,
)
from econforest.forecasting._gather import gather_results
from econforest.forecasting._models import Models, prepare_features, prepare_models
from econforest.forecasting._notes import (
    describe_unidentified,
    summarise_warnings,
)
from econforest.forecasting._results import BacktestResults


class ForecastError(ValueError):
    """A model failed at an origin of a backtest.

    Attributes
    ----------
    results : BacktestResults
        The forecasts that were finished; the others are NaN.
    """

    results: BacktestResults


@takes_tables
def backtest(
    models: Models,
    X: TableLike | Vintages | None,
    y: VectorLike | str,
    *,
    horizons: int | Iterable[int] = (1,),
    target: Literal["sum", "mean", "point", "growth", "yoy", "change", "any"] = "sum",
    window: Literal["expanding", "rolling"] = "expanding",
    window_size: int | None = 180,
    first_target: Label = None,
    last_target: Label = None,
    y_lags: int = 0,
    x_lags: int = 0,
    lag_inside_window: bool = False,
    features: Iterable[str | BaseEstimator] = (),
    dummies: Iterable[Label] = (),
    refit_every: int = 1,
    quantiles: Iterable[float] | None = None,
    intervals: Literal["forest", "errors", "conformal"] = "forest",
    explain: bool | Literal["latest"] = False,
    n_orders: int = ORDERS,
    seed: Seed = None,
    reseed: bool = False,
    platform: PlatformName | None = None,
    n_jobs: int | None = None,
    executor: Workers | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    gaps: Literal["raise", "drop", "drop_window", "last", "em"] | None = None,
    publication_lags: Mapping[Hashable, int] | None = None,
    combinations: Combinations = (),
    release: Release = "first",
    on_error: Literal["raise", "continue"] = "raise",
    progress: bool | None = None,
) -> BacktestResults:
    """Forecast from every origin with what was known then, as an R loop over origins would.

    At origin t the window is the rows up to and including t. Its last h rows have no known
    target yet, so each model is fitted on the others and then given row t. By default the
    first origin is row number `window_size`, and the last is the final row.

    Parameters
    ----------
    models : list or dict
        Specifications such as ``"lasso:30/rf"``, or ``{name: model}``, where a model is a
        specification, any scikit-learn regressor, or a `Forecaster` of your own. The first is the
        benchmark. A classifier forecasts the probability that a target of 0 and 1 is 1.
    X : DataFrame, array, Vintages or None
        The predictors, one row a period. Each of the `Vintages` gives one origin, which is its last
        date with a value of the target, and is transformed by its own codes.
    y : Series, array or str
        The one-period series, or for "growth", "yoy" and "change" a level, on the same dates. Its
        gaps are never filled. With vintages, it is the name of one of their series.
    horizons : sequence of int
        0 is a nowcast of y[t], for which `y` counts as published one period late.
    target : {"sum", "mean", "point", "any", "growth", "yoy", "change"}
        Forecast y[t+1] + … + y[t+h], their mean, y[t+h], or their largest. "growth" is
        (c/h) log(y[t+h]/y[t]), with c = 1200 for months and 400 for quarters, and "yoy" is
        100 log(y[t+h]/y[a year before]). Under both, y's lags are c log(y[t]/y[t−1]). "change" is
        y[t+h] − y[t], and y's lags are then its differences.
    window : {"expanding", "rolling"}
    window_size : int or None
        The rows of a rolling window, or the least of an expanding one. None takes all the rows up
        to the origin of `first_target`, at each horizon.
    first_target, last_target : date, optional
        The first and last dates to forecast, the same at every horizon.
    y_lags, x_lags : int
        After X[t], add X[t−1], …, X[t−x_lags], named ``a_lag1`` and so on, and then y[t], …,
        y[t−y_lags+1], named from ``y_lag0``.
    lag_inside_window : bool
        Cut the window first and lag afterwards, as with R's ``embed``, so that it loses rows.
    features : sequence of transformers or specifications
        Each is fitted to all the rows of a window, as `PrincipalComponents` or ``"pca:4"``. Their
        columns follow those of X, and are lagged with them.
    dummies : sequence of dates
        One last column for each: 1 in the row with that target date, and 0 at the origin.
    refit_every : int
        Fit the models at every so many origins. In between, the last fit is given the new row.
    quantiles : sequence of float, optional
        The levels at which to keep every forecast's quantiles, such as ``[0.1, 0.5, 0.9]``.
    intervals : {"forest", "errors", "conformal"}
        Where they come from. "errors" adds to a forecast the quantiles of its model's errors that
        were known at the origin, and "conformal" those of the absolute errors, to either side.
        "forest" takes a forest's weighted distribution of its targets, and other models' "errors".
    explain : bool or "latest"
        Share every forecast, or the last of each horizon, among the series by Shapley values, and
        keep a forest's weights on past dates.
    n_orders : int
        The random orders of the predictors, each also reversed, for what is not computed exactly.
    seed : int or RStream, optional
        For the models that have no seed of their own. From an integer, each origin and horizon
        derives a seed; by default it is drawn, and recorded. A stream is consumed in the order of
        loops over horizons, origins and models, as after one ``set.seed`` in R.
    reseed : bool
        Start every forecast from ``set.seed(seed)`` anew, and from the start of any stream.
    platform : {"linux", "windows", "macos-intel", "macos-arm", "gcc7", "gcc4", "native"}, optional
        Where the R study was run. It decides how targets are summed, and is that of every model
        without its own. By default it is that of an `RStream`, or else "linux".
        "native" follows no R, and makes the forecasts of deep forests over twice as fast.
    n_jobs : int, optional
        The number of threads; by default, one for each core. In a long run they may hand their
        work to as many processes. It never changes a forecast.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers to spread the origins over, in place of threads.
    checkpoint : str or path, optional
        A folder that keeps each forecast as it is made. A later call computes only what it lacks.
    gaps : {"raise", "drop", "drop_window", "last", "em"}, optional
        What to do about missing predictors: refuse them; drop a series that has a gap anywhere in
        the sample, or in the window; carry its last value forward; or apply McCracken and Ng's
        outlier rule and EM factors to each window. By default "raise", and "last" for vintages.
    publication_lags : dict, optional
        By how many periods each series named is published late. The name of `y` may be one.
    combinations : list or dict
        "mean", "median", "hedged" or `Combination` objects, to add to the models.
    release : {"first", "latest"} or int
        With vintages, which of those that hold an outcome it is taken from: the k-th, from 1.
    on_error : {"raise", "continue"}
        When a model fails, raise `ForecastError`, or leave that forecast missing and say so.
    progress : bool, optional
        Whether to show a progress bar; by default, on a terminal.

    Returns
    -------
    BacktestResults

    Examples
    --------
    >>> from econforest import load_us_macro
    >>> X = load_us_macro().transform().dropna()
    >>> results = backtest(["mean", "ar:2"], X, X["realgdp"], window_size=120)
    >>> results.forecasts(1).loc["2009Q4"].round(4).to_dict()
    {'mean': 0.0077, 'ar:2': 0.0059}
    """
    check_choice("on_error", on_error, ["raise", "continue"])
    check_choice("progress", progress, [None, True, False])
    threads, extras = count_workers(n_jobs), Extras(quantiles, intervals, explain, n_orders)
    check_executor(executor)
    if check_flag("reseed", reseed) and not isinstance(seed, RStream | None):
        seed = RStream(seed)
    run_stream = seed if isinstance(seed, RStream) else None
    prepared = prepare_models(models, run_stream, reseed)
    combined = name_combinations(combinations, [model.name for model in prepared])
    streams = [stream for model in prepared for stream in model.streams]
    held = [*filter(None, [run_stream]), *(s for model in prepared for s in model.held_streams)]
    if reseed and not held:
        raise ValueError("reseed needs the seed to repeat. Give one.")
    run_seed = _given_seed(seed, held)
    settings = Settings(
        horizons,
        target,
        window,
        window_size,
        y_lags,
        x_lags,
        ("last" if isinstance(X, Vintages) else "raise") if gaps is None else gaps,
        publication_lags,
        _given_platform(platform, held),
        lag_inside_window=lag_inside_window,
        refit_every=refit_every,
        dummies=tuple(as_list(dummies)),
        first_target=first_target,
        last_target=last_target,
    )
    plan = _plan(X, y, settings, prepare_features(features), release, progress)
    leaks = {model.name: model.check(plan) for model in prepared}
    cautions = find_cautions(plan, prepared, leaks)
    for caution in cautions:
        caution.issue()
    if streams and executor is not None:
        warn(
            "An RStream is consumed one origin after another, so the executor is not used. "
            "Give integer seeds to spread the origins.",
            EconforestWarning,
        )

    with ExitStack() as stack:
        store = None if checkpoint is None else stack.enter_context(open_checkpoint(checkpoint))
        if run_seed is None:
            run_seed = fresh_seed() if store is None else store.seed
        stops, per_fit = on_error == "raise", threads if streams else 1
        study = Study(plan, prepared, run_seed, stops, per_fit, extras)
        total = plan.count_origins() * len(prepared)
        bar = stack.enter_context(progress_bar(total, "Backtest", unit="forecast", show=progress))
        collector = stack.enter_context(closing(Collector(study, store, bar)))
        for message in describe_unidentified(collector):
            warn(message, EconforestWarning)
        gather = partial(gather_results, study, collector, cautions)
        forget_thread_pools()
        stack.enter_context(one_blas_thread())
        stack.enter_context(warning_hook())
        try:
            _run(study, collector, threads, executor)
        except ModelFailed as failed:
            collector.close()
            raise _forecast_error(study, failed, gather({})) from failed.result.cause
    for warning in summarise_warnings(study, collector):
        warning.issue()
    return gather(combined)


def _plan(
    X: TableLike | Vintages | None,
    y: VectorLike | str,
    settings: Settings,
    features: Sequence[BaseEstimator],
    release: Release,
    progress: bool | None,
) -> Plan:
    if isinstance(X, Vintages):
        return RealTimePlan(X, y, settings, features, release, progress)
    if release != "first":
        raise ValueError("One table has only one release. Give vintages, or leave out release=.")
    return Plan(X, y, settings, features)


def _given_seed(seed: Seed, streams: list[RStream]) -> int | None:
    if seed is None:
        return streams[0].seed if streams else None
    if isinstance(seed, RStream):
        return seed.seed
    return check_integer("seed", seed, minimum=-LARGEST_SEED, maximum=LARGEST_SEED)


def _given_platform(platform: PlatformName | None, streams: list[RStream]) -> PlatformName | None:
    named = [each for each in (platform, *(stream.platform for stream in streams)) if each]
    if any(each != named[0] for each in named):
        raise ValueError(
            f"The backtest and its streams name the platforms {listed(dict.fromkeys(named))}. "
            "Give one, or set platform= on the models that differ."
        )
    return named[0] if named else platform


def _run(study: Study, collector: Collector, threads: int, executor: Workers | None) -> None:
    if study.streams:
        run_in_turn(study, collector, threads)
    elif executor is None:
        run_in_threads(study, collector, threads)
    else:
        run_on_executor(study, collector, executor)


def _forecast_error(study: Study, failed: ModelFailed, finished: BacktestResults) -> ForecastError:
    job = failed.result.job
    error = ForecastError(
        f"The model {study.models[job.model].name!r} failed at the origin "
        f"{study.plan.timeline.labels[job.origin]}, horizon {job.h}, with "
        f"{str(failed).rstrip('.')}. Fix it, or pass on_error='continue' to go on without such "
        "forecasts."
    )
    error.results = finished
    return error
