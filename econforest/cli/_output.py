"""What every command does with its results."""

import importlib
import io
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from econforest._utils import SPELL_OUT, check_choice, listed, parse_period, warn
from econforest.briefing import Briefing
from econforest.evaluation import ForecastComparison, check_summary_options, read_recessions
from econforest.exceptions import DataWarning
from econforest.forecasting import BacktestResults
from econforest.report import Summary

_TEST_OPTIONS = (
    *("benchmark", "loss", "quantile", "level", "test", "measure"),
    *("alternative", "varestimator", "statistic"),
)


class Output:
    """The options for tests and output, checked before the long work starts."""

    def __init__(self, options: Namespace, models: list[str], dates: pd.Index) -> None:
        self._options = options
        given = {name: getattr(options, name) for name in _TEST_OPTIONS}
        self._tests = {name: value for name, value in given.items() if value is not None}
        self._recessions = options.recessions and read_recessions(options.recessions)
        self._dry_run(models, dates)
        self.folder = None if options.out is None else writable_folder(options.out)

    def show(self, results: ForecastComparison) -> None:
        """Print the summary, then write the report."""
        options, scored = self._options, self._restrict(results)
        with ThreadPoolExecutor(1) as pool:
            if self.folder is not None:  # the tests' simulations leave Python's lock free for this
                pool.submit(importlib.import_module, "matplotlib.figure")
            for name, summary in self._summaries(scored):
                print(render(summary, options, name), flush=True)
        if self.folder is not None:
            seed = f" --seed {results.seed}" * (options.seed is None)
            write_report(
                scored, self.folder, options, seed, recessions=self._recessions, **self._tests
            )

    def _dry_run(self, models: list[str], dates: pd.Index) -> None:
        """Try the options on blank forecasts of these dates."""
        blank = ForecastComparison(
            {1: pd.DataFrame(0.0, dates, models)}, {1: pd.Series(0.0, dates)}, seed=1
        )
        check_summary_options(
            self._restrict(blank), self._tests, vars(self._options).get("quantiles")
        )

    def _restrict(self, results: ForecastComparison) -> ForecastComparison:
        which = self._options.subsample
        if which is None:
            return results
        if ".." in which:
            start, end = (_parse_end(text, results) for text in which.split("..", 1))
            return results.subsample((start, end), name=which.replace("..", " to ").strip())
        check_choice("subsample", which, ["recessions", "expansions", "START..END"])
        if self._recessions is None:
            raise ValueError(f"--subsample {which} needs --recessions FILE, such as USREC.csv.")
        return results.subsample(self._recessions == (which == "recessions"), name=which)

    def _summaries(self, results: ForecastComparison) -> Iterator[tuple[str, Summary]]:
        yield "summary", results.summary(**self._tests)
        by_state = self._options.subsample not in ("recessions", "expansions")
        if self._recessions is not None and by_state and len(results.models) > 1:
            tests = {name: value for name, value in self._tests.items() if name != "statistic"}
            for state, flag in ("recessions", True), ("expansions", False):
                try:
                    part = results.subsample(self._recessions == flag, name=state)
                except ValueError as error:
                    warn(f"No table of {state}. {error}", DataWarning)
                else:
                    yield f"ratios_{state}", part.table(**tests)
        if isinstance(results, BacktestResults) and results.settings["explain"]:
            for number, (model, h) in enumerate(product(results.models, results.horizons)):
                with suppress(ValueError):  # a subsample may hold no forecast that was explained
                    drivers = results.explanation_summary(str(model), h)
                    if len(drivers.tables[0].frame) > 1:
                        yield f"drivers_{number}", drivers


def render(summary: Summary, options: Namespace, name: str) -> str:
    """Write a summary in the format that was asked for."""
    if options.format == "latex" and options.captions:
        return summary.as_latex(label=f"tab:{name}")
    return getattr(summary, f"as_{options.format}")()


def write_report(
    results: ForecastComparison | Briefing,
    folder: Path,
    options: Namespace,
    drawn_seed: str = "",
    **settings: Any,
) -> None:
    """Write the report, say where it is, and warn of tables that an earlier run left."""
    before, command = _tables_in(folder), options.command_line + drawn_seed
    page = results.write_report(folder, command=command, captions=options.captions, **settings)
    if stale := sorted(name for name, _ in before & _tables_in(folder)):
        warn(f"{folder} also holds {listed(stale)}, which this run did not write.", DataWarning)
    print(f"The report is {page}", file=sys.stderr)


def prepare_streams(format: str) -> None:
    """Lose no symbol where the system's encoding lacks it, as when Windows redirects output."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    if isinstance(sys.stdout, io.TextIOWrapper) and format == "html":
        # A fragment cannot declare its encoding.
        sys.stdout.reconfigure(encoding="ascii", errors="xmlcharrefreplace")
    elif isinstance(sys.stdout, io.TextIOWrapper) and format != "text":
        sys.stdout.reconfigure(encoding="utf-8")  # that of the report's files


def _parse_end(text: str, results: ForecastComparison) -> pd.Period | int | None:
    if not text:
        return None
    dated = isinstance(results.actual(results.horizons[0]).index, pd.PeriodIndex)
    try:
        return parse_period(text) if dated else int(text)
    except ValueError:
        raise ValueError(f"Cannot read {text!r} in --subsample. Write 1990-01..2007-12.") from None


def _tables_in(folder: Path) -> set[tuple[str, int]]:
    """List a report's files that vary from run to run, each with the time it was written."""
    files = [*folder.glob("*_h[0-9]*.*"), *folder.glob("ratios*.tex")]
    return {(file.name, file.stat().st_mtime_ns) for file in files}


def writable_folder(path: str) -> Path:
    """Check the folder without making it, since the command may yet be refused."""
    folder = Path(path).expanduser()
    try:
        existing = next(place for place in (folder, *folder.parents) if place.exists())
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise ValueError(f"--out must be a folder to write to; {path}: {error.strerror}.") from None
    return folder
