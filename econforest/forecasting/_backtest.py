"""The pseudo-out-of-sample study."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import partial
from typing import Literal

import pandas as pd

from econforest._r import LARGEST_SEED, PlatformName, RStream, Seed, fresh_seed
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_integer,
    count_workers,
    forget_thread_pools,
    listed,
    one_blas_thread,
    progress_bar,
    takes_tables,
    warn,
)
from econforest.exceptions import EconforestWarning
from econforest.forecasting._cautions import find_cautions
from econforest.forecasting._combinations import (
    Combination,
    Combinations,
    combine,
    name_combinations,
)
from econforest.forecasting._design import Design, check_settings, read_sample
from econforest.forecasting._details import Details
from econforest.forecasting._execution import (
    CaughtWarning,
    Collector,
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
from econforest.forecasting._models import Models, find_nested, prepare_models
from econforest.forecasting._notes import (
    describe_design,
    describe_unidentified,
    list_failures,
    summarise_warnings,
    tabulate_gaps,
    write_cautions,
    write_notes,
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
    X: TableLike | None,
    y: VectorLike,
    *,
    horizons: int | Iterable[int] = (1,),
    target: Literal["sum", "mean", "point"] = "sum",
    window: Literal["expanding", "rolling"] = "expanding",
    window_size: int = 180,
    y_lags: int = 0,
    x_lags: int = 0,
    seed: Seed = None,
    platform: PlatformName | None = None,
    n_jobs: int | None = None,
    executor: Workers | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    gaps: Literal["raise", "drop", "drop_window", "last", "em"] = "raise",
    publication_lags: Mapping[Hashable, int] | None = None,
    combinations: Combinations = (),
    on_error: Literal["raise", "continue"] = "raise",
    progress: bool | None = None,
) -> BacktestResults:
    """Forecast from every origin with what was known then, as an R loop over origins would.

    At origin t the window is the rows up to and including t. Its last h rows have no known
    target yet, so each model is fitted on the others and then given row t. The first origin is
    row number `window_size`, and the last is the final row.

    Parameters
    ----------
    models : list or dict
        Specifications such as ``"lasso:30/rf"``, or ``{name: model}``, where a model is a
        specification, any scikit-learn regressor, or a `Forecaster` of your own. The first is the
        benchmark. A classifier forecasts the probability that a target of 0 and 1 is 1.
    X : DataFrame, array or None
        The predictors, one row a period.
    y : Series or array
        The one-period series, on the same dates. Its gaps are never filled.
    horizons : sequence of int
    target : {"sum", "mean", "point"}
        Forecast y[t+1] + … + y[t+h], their mean, or y[t+h].
    window : {"expanding", "rolling"}
    window_size : int
        The rows of a rolling window, or of the first expanding one.
    y_lags, x_lags : int
        After X[t], add X[t−1], …, X[t−x_lags], named ``a_lag1`` and so on, and then y[t], …,
        y[t−y_lags+1], named from ``y_lag0``.
    seed : int or RStream, optional
        For the models that have no seed of their own. From an integer, each origin and horizon
        derives a seed; by default it is drawn, and recorded. A stream is consumed in the order of
        loops over horizons, origins and models, as after one ``set.seed`` in R.
    platform : {"linux", "windows", "macos-intel", "macos-arm", "gcc7", "gcc4"}, optional
        Where the R study was run. It decides how targets are summed, and is that of every model
        without its own. By default it is that of an `RStream`, or else "linux".
    n_jobs : int, optional
        The number of threads; by default, one for each core. It never changes a forecast.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers to spread the origins over, in place of threads.
    checkpoint : str or path, optional
        A folder that keeps each forecast as it is made. A later call computes only what it lacks.
    gaps : {"raise", "drop", "drop_window", "last", "em"}
        What to do about missing predictors: refuse them; drop a series that has a gap anywhere in
        the sample, or in the window; carry its last value forward; or apply McCracken and Ng's
        outlier rule and EM factors to each window.
    publication_lags : dict, optional
        By how many periods each series named is published late. The name of `y` may be one.
    combinations : list or dict
        "mean", "median", "hedged" or `Combination` objects, to add to the models.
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
    threads = count_workers(n_jobs)
    check_executor(executor)
    run_stream = seed if isinstance(seed, RStream) else None
    prepared = prepare_models(models, run_stream)
    combined = name_combinations(combinations, [model.name for model in prepared])
    streams = [stream for model in prepared for stream in model.streams]
    run_seed = _given_seed(seed, streams)
    platform = _given_platform(platform, [*filter(None, [run_stream]), *streams])
    settings = check_settings(
        horizons, target, window, window_size, y_lags, x_lags, gaps, publication_lags, platform
    )
    design = Design(read_sample(X, y, settings), settings)
    for model in prepared:
        model.check(design)
    gaps_table = tabulate_gaps(design)
    cautions = find_cautions(design, prepared, gaps_table)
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
        study = Study(design, prepared, run_seed, on_error == "raise", threads if streams else 1)
        total = len(design.origins) * len(settings.horizons) * len(prepared)
        bar = stack.enter_context(progress_bar(total, "Backtest", unit="forecast", show=progress))
        collector = stack.enter_context(closing(Collector(study, store, bar)))
        for message in describe_unidentified(collector):
            warn(message, EconforestWarning)
        gather = partial(_gather, study, collector, gaps_table, cautions)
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
    if any(model.streams for model in study.models):
        run_in_turn(study, collector)
    elif executor is None:
        run_in_threads(study, collector, threads)
    else:
        run_on_executor(study, collector, executor)


def _forecast_error(study: Study, failed: ModelFailed, finished: BacktestResults) -> ForecastError:
    job = failed.result.job
    error = ForecastError(
        f"The model {study.models[job.model].name!r} failed at the origin "
        f"{study.design.sample.timeline.labels[job.origin]}, horizon {job.h}, with "
        f"{str(failed).rstrip('.')}. Fix it, or pass on_error='continue' to go on without such "
        "forecasts."
    )
    error.results = finished
    return error


def _gather(
    study: Study,
    collector: Collector,
    gaps: pd.DataFrame,
    cautions: list[CaughtWarning],
    combined: dict[str, Combination],
) -> BacktestResults:
    design, names = study.design, [model.name for model in study.models]
    details = Details(
        settings=asdict(design.settings) | {"seed": study.seed},
        description=describe_design(design),
        cautions=[*(each.message for each in cautions), *write_cautions(study, collector)],
        notes=write_notes(study, collector, gaps, combined),
        nested=find_nested(design, study.models),
        failures=list_failures(study, collector),
        tables={("gaps",): gaps},
        reused=collector.reused,
    )
    forecasts, actual = {}, {}
    for h, values in collector.values.items():
        dates = design.sample.timeline.dates[design.origins.start + h : design.origins.stop + h]
        forecasts[h] = pd.DataFrame(values, dates, names)
        actual[h] = pd.Series(design.targets[h][design.origins.start :], dates, name="actual")
        seeds = [study.seed_at(origin, h) for origin in design.origins]
        details.tables["seeds", h] = pd.DataFrame({"seed": seeds}, dates)
        for name, rule in combined.items():
            forecasts[h][name], weights = combine(
                rule, forecasts[h], actual[h], wait=h + design.sample.y_delay
            )
            if weights is not None:
                details.tables["weights", name, h] = weights
    offered = design.offered
    for position, by_horizon in sorted(collector.ranks.items()):
        for h, ranks in by_horizon.items():
            table = pd.DataFrame(ranks[:, offered], forecasts[h].index, design.predictors[offered])
            details.tables["ranks", names[position], h] = table
    return BacktestResults(forecasts, actual, details)
