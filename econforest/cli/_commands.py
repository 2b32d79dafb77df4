"""The commands."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import econforest
from econforest._utils import check_choice, check_integer
from econforest.cli import _files
from econforest.cli._output import Output, render, writable_folder, write_report
from econforest.cli._wording import in_options
from econforest.data import FORMULAS, Panel, Vintages, apply_codes, holds_vintages, load_us_macro
from econforest.forecasting import OF_LEVELS, annotate_results
from econforest.report import Summary, Table

_DEMO_MODELS = ["ar:2", "mean", "rf", "lasso:10/rf"]
_USUAL_MODELS = ["mean", "rf"]
_OF_DESIGN = (
    *("window", "window_size", "first_target", "last_target"),
    *("y_lags", "x_lags", "lag_inside_window", "refit_every", "gaps"),
    *("quantiles", "intervals", "explain"),
)
_OF_FORECAST = (
    *("horizons", "level", "aggregate", "end", "predictors"),
    *("models", "model", "record", "window_size", "intervals"),
)
_OF_RUNNING = ("seed", "platform", "n_jobs", "checkpoint", "on_error")
_SECONDS_TO_CONNECT = 10


def run_demo(options: Namespace) -> None:
    """Forecast US growth one quarter and one year ahead, from twelve series and their lags."""
    X = load_us_macro().transform().dropna()
    description = {"Data": "statsmodels' US macro data", "Series": "realgdp, Δlog x"}
    design = {"horizons": [1, 4], "window_size": 100, "x_lags": 3}
    _run_study(options, _DEMO_MODELS, X, X["realgdp"], design, description, [])


def run_forecast(options: Namespace) -> None:
    """Forecast a series in the user's files from its latest value."""
    folder = None if options.out is None else writable_folder(options.out)
    recessions = options.recessions and econforest.read_recessions(options.recessions)
    panels = _files.read_files(options, options.target)
    if options.model and options.models:
        check_choice("model", options.model, options.models)
    chosen = {name: getattr(options, name) for name in (*_OF_FORECAST, *_OF_RUNNING)}
    lags = _files.parse_pairs("publication-lags", options.publication_lags or [])
    with _cluster(options.scheduler) as client:
        briefing = econforest.forecast(
            _files.join(panels),
            options.target,
            exclude=options.exclude or (),
            publication_lags=lags,
            executor=client,
            **chosen,
        )
    data = {"Data": _name_files(options)}
    briefing = replace(briefing, results=annotate_results(briefing.results, data, [], in_options))
    print(render(briefing.summary(), options, "forecast"), flush=True)
    if folder is not None:
        write_report(briefing, folder, options, recessions=recessions)
        briefing.results.save(folder / "results.zip")


def run_backtest(options: Namespace) -> None:
    """Run a study on the user's files, or in real time on their vintages."""
    if options.release is not None or any(map(holds_vintages, options.files)):
        _run_in_real_time(options)
    elif options.rename:
        raise ValueError("--rename is for vintages. Give a folder of them, or leave it out.")
    else:
        _run_on_one_table(options)


def _run_on_one_table(options: Namespace) -> None:
    panels = _files.read_files(options, options.target)
    transformed = list(map(apply_codes, panels))
    panel = _files.join(transformed)
    (target,) = _files.match_names("target", [options.target], panel)
    given = _files.parse_pairs("publication-lags", options.publication_lags or [])
    late = _files.match_names("series in --publication-lags:", given, panel)
    lags = dict(zip(late, given.values(), strict=False))
    of_levels = options.aggregate in OF_LEVELS
    y = _files.find_series(target, [*panels, *transformed] if of_levels else transformed)
    delay = max(lags.get(target, 0), int(0 in (options.horizons or ())))
    y = _files.cut_sample(y.reindex(panel.levels.index), options.start, options.end, delay)
    table = panel.levels.loc[y.index]
    chosen = _files.match_names("predictor", options.predictors or table.columns, panel)
    excluded = _files.match_names("series in --exclude:", options.exclude or [], panel)
    design = _design(options, lags) | {"gaps": options.gaps or "drop"}
    description = {
        "Data": _name_files(options),
        "Series": target if of_levels else _describe_series(target, panels),
    }
    X = table[[name for name in chosen if name not in excluded]]
    _run_study(options, options.models or _USUAL_MODELS, X, y, design, description, panel.notes)


def _run_in_real_time(options: Namespace) -> None:
    vintages = _files.read_vintage_files(options)
    lags = _files.parse_pairs("publication-lags", options.publication_lags or [])
    release = "first" if options.release is None else options.release
    design = _design(options, lags) | {"release": release}
    models, description = options.models or _USUAL_MODELS, {"Data": _name_files(options)}
    _run_study(options, models, vintages, options.target, design, description, [])


def _design(options: Namespace, lags: dict[str, int]) -> dict[str, Any]:
    design = {
        "horizons": options.horizons or [1],
        "features": options.features or [],
        "dummies": options.dummies or [],
        "reseed": options.seeding == "each",
        "target": options.aggregate,
        "publication_lags": lags,
        "combinations": options.combine or [],
    }
    if options.seeding != "derived":
        if options.seed is None:
            raise ValueError(f"--seeding {options.seeding} needs the --seed of the R script.")
        design["seed"] = econforest.RStream(options.seed)
    for name in _OF_DESIGN:
        design[name] = getattr(options, name)
    return design


def run_compare(options: Namespace) -> None:
    """Test the forecasts in the user's files."""
    panel = _files.join(_files.read_files(options, codes=1))
    for note in panel.notes:
        print(in_options(note), file=sys.stderr)
    (actual,) = _files.match_names("column of outcomes", [options.actual], panel)
    # The reader restores the dates that a file skips, as a subsample's forecasts do.
    table = panel.transform().dropna(how="all")
    models = _files.match_names("model", options.models or table.columns.drop(actual), panel)
    if actual in models:
        raise ValueError(f"{actual!r} holds the outcomes, so it is no model. Leave it out.")
    h = check_integer("--horizon", options.horizon, minimum=0)
    comparison = econforest.compare(
        table[models], table[actual], h, missing=options.gaps, seed=options.seed
    )
    Output(options, models, table.index).show(comparison)


def run_inspect(options: Namespace) -> None:
    """Show each file's series, their first and last values, and the reader's notes."""
    if any(map(holds_vintages, options.files)):
        print(in_options(repr(_files.read_vintage_files(options))))
        return
    for file, panel in zip(options.files, _files.read_files(options), strict=True):
        summary, levels = panel.summary(), panel.levels
        ends = {"first value": levels.bfill().iloc[0], "last value": levels.ffill().iloc[-1]}
        shown = Summary(
            Path(file).name,
            settings=summary.settings,
            tables=[
                Table(summary.tables[0].frame.assign(**ends), formats=dict.fromkeys(ends, ".8g"))
            ],
            notes=list(map(in_options, panel.notes)),
        )
        print(render(shown, options, "file"), flush=True)


COMMANDS = {
    "demo": run_demo,
    "forecast": run_forecast,
    "backtest": run_backtest,
    "compare": run_compare,
    "inspect": run_inspect,
}


def _run_study(
    options: Namespace,
    models: list[str],
    X: pd.DataFrame | Vintages,
    y: pd.Series | str,
    design: dict[str, Any],
    description: dict[str, str],
    notes: Sequence[str],
) -> None:
    combined = [f"combined:{rule}" for rule in design.get("combinations", [])]
    dates = X[max(X)].levels.index if isinstance(X, Vintages) else X.index
    scored = dates[design["window_size"] or 0 :]
    output = Output(options, list(dict.fromkeys(models + combined)), scored)
    if options.checkpoint is None and output.folder is not None:
        options.checkpoint = output.folder / "checkpoint"
    running = {name: getattr(options, name) for name in _OF_RUNNING}
    with _cluster(options.scheduler) as client:
        results = econforest.backtest(models, X, y, **running | design, executor=client)
    results = annotate_results(results, description, [" ".join(notes)], in_options)
    if results.n_reused:
        print(f"Took {results.n_reused} forecasts from {options.checkpoint}", file=sys.stderr)
    if output.folder is not None:
        output.folder.mkdir(parents=True, exist_ok=True)
        results.save(output.folder / "results.zip")
    output.show(results)


def _name_files(options: Namespace) -> str:
    return ", ".join(Path(file).name for file in options.files)


def _describe_series(name: str, panels: list[Panel]) -> str:
    codes = [
        panel.codes[name] for panel in panels if panel.codes is not None and name in panel.codes
    ]
    return f"{name}, {FORMULAS[codes[0]]}" if codes and codes[0] != 1 else name


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install "econforest[dask]".') from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, or start one "
            "with `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}", file=sys.stderr)
        try:
            yield client
        except (CancelledError, KilledWorker) as error:
            raise OSError(f"The cluster at {address} gave up: {error}") from error
