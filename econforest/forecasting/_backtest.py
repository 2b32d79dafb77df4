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
        The results so far, in which the forecasts that were not finished are NaN.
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

    A forecast origin is the date from which a forecast is made. At origin t, the estimation window
    ends with row t. At horizon h, the targets of its last h rows are not yet known, so each model
    is fitted to the other rows and then forecasts from row t. By default the first origin is row
    number `window_size`, and the last is the final row.

    Parameters
    ----------
    models : list or dict
        A list of specifications such as ``"lasso:30/rf"`` (see `build_model`), or a dict
        ``{name: model}``, where a model is a specification, any scikit-learn regressor, or a
        `Forecaster` of your own. The first model is the benchmark. A classifier forecasts the
        probability that a 0/1 target is 1.
    X : DataFrame, array, Vintages or None
        The predictors, with one row for each period, or None if there are none. With `Vintages`,
        each vintage is transformed by its own codes and gives one origin, which is its last date
        with a value of the target.
    y : Series, array or str
        The series to forecast, on the same dates as `X`. Give one-period values such as returns, or
        levels if `target` is "growth", "yoy" or "change". Missing values of `y` are never filled.
        With vintages, give the name of one of their series.
    horizons : int or sequence of int
        How many periods ahead to forecast. Horizon 0 is a nowcast of y[t], for which `y` counts as
        published one period late.
    target : {"sum", "mean", "point", "any", "growth", "yoy", "change"}
        What is forecast at horizon h. "sum" is y[t+1] + … + y[t+h], "mean" is the mean of these
        values, "any" is their maximum, and "point" is y[t+h]. "growth" is (c/h) log(y[t+h]/y[t]),
        with c = 1200 for months and 400 for quarters, and "yoy" is 100 log(y[t+h]/y[a year
        before]). Under both, the lags of y are lags of c log(y[t]/y[t−1]). "change" is y[t+h] −
        y[t], and the lags of y are then lags of its first difference.
    window : {"expanding", "rolling"}
        An expanding window holds all the rows up to the origin, and a rolling window the latest
        `window_size` of them.
    window_size : int or None
        The number of rows in a rolling window, or the smallest number in an expanding one. None
        means all the rows up to the origin of `first_target`, at each horizon.
    first_target, last_target : date, optional
        The first and last dates to forecast, the same at every horizon.
    y_lags, x_lags : int
        How many lags to add to the predictors. X[t] is followed by X[t−1], …, X[t−x_lags], named
        ``a_lag1`` and so on for a series ``a``, and then by y[t], …, y[t−y_lags+1], named
        ``y_lag0`` and so on.
    lag_inside_window : bool
        Whether to cut the window first and take lags afterwards, as with R's ``embed``. The window
        then loses its first rows to the lags.
    features : sequence of transformers or specifications
        Transformers that make further predictors, such as `PrincipalComponents` or ``"pca:4"``.
        Each is fitted to all the rows of each window. Their columns follow those of X, and are
        lagged with them.
    dummies : sequence of dates
        Each date adds a dummy variable after the other predictors. It is 1 in the row with that
        target date, and 0 in the other rows and at the origin.
    refit_every : int
        The number of origins from one fit of the models to the next. In between, the last fit
        forecasts from the new row.
    quantiles : sequence of float, optional
        The levels at which to keep every forecast's quantiles, such as ``[0.1, 0.5, 0.9]``.
    intervals : {"forest", "errors", "conformal"}
        Where the quantiles come from. "errors" adds to a forecast the quantiles of its model's past
        errors that were known at the origin. "conformal" adds and subtracts the quantiles of the
        absolute errors. "forest" uses a forest's weighted distribution of its training targets, and
        "errors" for the other models.
    explain : bool or "latest"
        True splits every forecast into a contribution from each series, by Shapley values, and
        keeps a forest's weights on past dates. "latest" does so only for the last forecast of each
        horizon.
    n_orders : int
        The number of random orderings of the predictors from which Shapley values are estimated,
        where they are not computed exactly. Each ordering is also used in reverse.
    seed : int or RStream, optional
        The seed for the models that have none of their own. From an integer, a separate seed is
        derived for each origin and horizon. By default an integer is drawn, and recorded in the
        results. An `RStream` is consumed in the order of nested loops over horizons, origins and
        models, as after one ``set.seed`` in R.
    reseed : bool
        Whether to restart the random numbers for every forecast, as ``set.seed(seed)`` inside an R
        loop does. A model's own `RStream` is restarted too.
    platform : {"linux", "windows", "macos-intel", "macos-arm", "gcc7", "gcc4", "native"}, optional
        The system on which the R study that you want to reproduce was run. It decides how targets
        are summed, and applies to every model that has no platform of its own. By default it is the
        platform of an `RStream`, or else "linux". "native" reproduces no R, and makes the forecasts
        of deep forests over twice as fast.
    n_jobs : int, optional
        The number of threads; by default, one for each core. In a long run, the threads may hand
        their work to as many processes. The number never changes a forecast.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers to spread the origins over, in place of threads.
    checkpoint : str or path, optional
        A folder in which each forecast is stored as it is made. A later call computes only the
        forecasts that the folder lacks.
    gaps : {"raise", "drop", "drop_window", "last", "em"}, optional
        What to do about missing values in the predictors. "raise" raises an error. "drop" drops a
        series that has a missing value anywhere in the sample, and so looks past the forecast
        origin. "drop_window" drops a series only from the windows in which it has one. "last"
        carries the last value forward. "em" applies McCracken and Ng's outlier rule and EM factors
        to each window. The default is "raise", or "last" for vintages.
    publication_lags : dict, optional
        The number of periods by which each named series is published late. `y` may be among them,
        under its name.
    combinations : list or dict
        Forecast combinations to add to the models: "mean", "median", "hedged" or `Combination`
        objects. A dict gives them names.
    release : {"first", "latest"} or int
        With vintages, the release that forecasts are scored against. Each outcome is taken from the
        first, the latest or the k-th vintage that holds it, counting from 1.
    on_error : {"raise", "continue"}
        When a model fails, "raise" raises `ForecastError`, and "continue" leaves that forecast
        missing and says so in the results.
    progress : bool, optional
        Whether to show a progress bar. By default it is shown on a terminal or in a notebook.

    Returns
    -------
    BacktestResults
        The forecasts and outcomes, with methods for their tests, tables and plots.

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
