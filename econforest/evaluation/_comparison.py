"""A comparison of any models' forecasts, at one or more horizons."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from econforest._utils import Label, VectorLike, check_choice, check_flag, takes_tables
from econforest.evaluation._accuracy import (
    Accuracy,
    Notes,
    Options,
    latest_forecasts,
    method_note,
    nesting_note,
)
from econforest.evaluation._answer import Answer
from econforest.evaluation._common import (
    SCORES,
    Indicator,
    Loss,
    LossLike,
    check_levels,
    tabulate,
)
from econforest.evaluation._horizon import Horizon, Tested
from econforest.evaluation._inference import (
    ClarkWestResult,
    DMMatrix,
    DMResult,
    FluctuationResult,
    GiacominiWhiteResult,
    MCSResult,
    MincerZarnowitzResult,
    ReversalResult,
    clark_west_test,
    dm_matrix,
    dm_test,
    fluctuation_test,
    giacomini_white_test,
    mcs,
    mincer_zarnowitz_test,
    oos_r2,
    reversal_test,
)
from econforest.evaluation._pictures import draw_cumulative_loss, draw_forecasts
from econforest.evaluation._portfolio import PortfolioResult, check_same_returns, portfolio_gains
from econforest.evaluation._ratio_table import RatioTable, pair_models, ratio_table
from econforest.evaluation._report import Report
from econforest.evaluation._scores import latest_intervals, score_tables
from econforest.evaluation._uncertainty import UncertainForecasts
from econforest.report import Part, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_OF_LOSS = ("loss", "quantile", "power", "level")
_OF_TABLE = ("loss", "quantile", "level", "alternative", "varestimator", "test", "measure")


class ForecastComparison(UncertainForecasts):
    """Several models' forecasts of the same outcomes, with their tests, tables and plots.

    `compare` makes a comparison from forecasts made anywhere, and `backtest` returns one. No method
    changes it.

    In the methods, `model`, `a` and `b` are names of models, and `b` is by default the benchmark.
    `h` is the horizon, which may be left out if there is only one. `ax` is the matplotlib axes to
    draw on, by default those of a new figure.

    `loss` and `quantile` choose another loss than the default, as in the function `dm_test`. If a
    backtest kept quantiles, the loss "pinball" scores those, and three more losses are available:
    "crps", and "interval" and "coverage" for the interval at a given `level`, by default 0.8.

    Parameters
    ----------
    forecasts : mapping of int to DataFrame
        For each horizon, a table with one column for each model, indexed by target date. The first
        model is the benchmark. NaN marks a failed forecast.
    actual : mapping of int to Series
        For each horizon, the outcomes on the same dates, with NaN where there is none yet.
    seed : int, optional
        The seed from which each model confidence set starts, so that results repeat. By default it
        is drawn.
    loss, quantile
        The default loss, as in the function `dm_test`.
    """

    _title = "Forecast comparison"

    def dm_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> DMResult:
        """Run the Diebold-Mariano test of model `a` against `b`. Negative values favour `a`.

        The `options` are those of the function `dm_test`.
        """
        a, b, loss = self._model(a), self._model(b), self._pop_loss(options)
        scored = self._horizon(h).scored([a, b], loss)
        errors, options = scored.errors(), {"loss": loss, "actual": scored.actual} | options
        return scored.run(dm_test, errors[a], errors[b], **options)

    def dm_matrix(self, h: int | None = None, **options: Any) -> DMMatrix:
        """Run the Diebold-Mariano test on every pair of models.

        The `options` are those of the function `dm_test`.
        """
        loss = self._pop_loss(options)
        scored = self._horizon(h).scored(None, loss)
        options = {"loss": loss, "actual": scored.actual} | options
        return scored.run(dm_matrix, scored.errors(), **options)

    def mcs(
        self, h: int | None = None, *, models: Sequence[Hashable] | None = None, **options: Any
    ) -> MCSResult:
        """Find the model confidence set of `models`, by default all.

        By default the bootstrap's blocks are at least `h` periods long. The `options` are those of
        the function `mcs`, and the choice of loss.
        """
        loss = self._pop_loss(options)
        scored = self._horizon(h).scored(self._models(models), loss)
        return scored.run(mcs, scored.losses(loss), **{"seed": self.seed, **options})

    def fluctuation_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> FluctuationResult:
        """Run the fluctuation test of model `a` against `b`. Negative values favour `a`.

        By default the variance has at least h − 1 lags. The `options` are those of the function
        `fluctuation_test`, and the choice of loss.
        """
        return self._test_losses(fluctuation_test, a, b, h, options)

    def reversal_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> ReversalResult:
        """Run the one-time reversal test of model `a` against `b`.

        The `options` are those of the function `reversal_test`, and the choice of loss.
        """
        return self._test_losses(reversal_test, a, b, h, options)

    def giacomini_white_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> GiacominiWhiteResult:
        """Run the test of conditional predictive ability of model `a` against `b`.

        The `options` are those of the function `giacomini_white_test`, and the choice of loss. Any
        `instruments` must have the same dates as `losses`.
        """
        return self._test_losses(giacomini_white_test, a, b, h, options)

    def clark_west_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> ClarkWestResult:
        """Run the Clark-West test of model `a` against `b`, which `a` must nest.

        Positive values favour `a`. The `options` are those of the function `clark_west_test`.
        """
        return self._horizon(h).run(clark_west_test, *self._series(h, a, b), **options)

    def mincer_zarnowitz_test(
        self, a: Hashable, h: int | None = None, **options: Any
    ) -> MincerZarnowitzResult:
        """Run the Mincer-Zarnowitz test of whether model `a` is unbiased and efficient.

        The `options` are those of the function `mincer_zarnowitz_test`.
        """
        return self._horizon(h).run(mincer_zarnowitz_test, *self._series(h, a), **options)

    def oos_r2(self, a: Hashable, b: Hashable = None, h: int | None = None) -> float:
        """The out-of-sample R² of `a` relative to `b`."""
        return oos_r2(*self._series(h, a, b))

    @takes_tables
    def portfolio_gains(
        self, excess_return: VectorLike, risk_free: VectorLike | float = 0.0, **options: Any
    ) -> PortfolioResult:
        """Compute what the forecasts one period ahead are worth to a mean-variance investor.

        `excess_return`, `risk_free` and the `options` are described in the function
        `portfolio_gains`.
        """
        scored = self._horizon(1).scored()
        gains = portfolio_gains(scored.forecasts, excess_return, risk_free, **options)
        check_same_returns(scored.actual, excess_return)
        return gains

    def summary(self, **options: Any) -> Summary:
        """Tabulate each model's accuracy and tests at each horizon, and the latest forecasts.

        Models are scored on the dates that they share. A test that is undefined is left blank, and
        a note says why. The `options` are the keyword arguments below.

        Parameters
        ----------
        benchmark : str, optional
            The model that the others are compared with; by default the first.
        loss, quantile, level
            The loss, as `ForecastComparison` describes.
        alternative, varestimator
            As in the function `dm_test`. With "less", stars mean that the model beats the
            benchmark.
        statistic : {"max", "range"}, default "max"
            The statistic of the model confidence set, as in `mcs`.
        mu : float, default 0.3
            The fluctuation test's window, as a share of the sample.
        alpha : float, default 0.05
            The significance level of the fluctuation and reversal tests.
        test : {"diebold-mariano", "clark-west"}
            The test behind the stars on the ratios. Clark-West is for models that nest the
            benchmark. It is the default only with ``measure="r2"``.
        measure : {"ratio", "r2"}, default "ratio"
            Whether to show each model's mean loss divided by the benchmark's, or the out-of-sample
            R² in per cent.
        """
        chosen = self._options(options)
        return self._summarise(*self._measure(chosen), chosen)

    def to_frame(self, **options: Any) -> pd.DataFrame:
        """Give the accuracy and tests of `summary` as numbers, by horizon and model.

        The `options` are those of `summary`.
        """
        accuracies, _ = self._measure(self._options(options))
        return pd.concat({each.common.h: each.frame for each in accuracies}, names=["h"])

    def table(
        self, benchmark: Label | Mapping[Any, Label] = None, *, wide: bool = False, **options: Any
    ) -> RatioTable:
        """Tabulate each model's loss ratio to its benchmark, with stars, as the papers do.

        There is a column for each horizon. Models named ``selector:s/learner`` are arranged by
        their selector and by s, the number of predictors that they keep.

        Parameters
        ----------
        benchmark : str or mapping, optional
            One model (by default the first), a mapping from models to their benchmarks, or a
            pattern made from the parts of each name ``selector:s/learner``. ``"{learner}"`` pairs
            each targeted model with its plain learner, and ``"lasso:{s}/{learner}"`` with the lasso
            that keeps as many predictors. A model is left out if the pattern gives it no benchmark.
        wide : bool
            Whether to give each s a row and each selector a group of columns.
        loss, quantile, level, alternative, varestimator, test, measure
            These are the `options`, and are described in `summary`.

        Returns
        -------
        RatioTable
            The table, which prints as text and converts to LaTeX, HTML or CSV.
        """
        for name in options:
            check_choice("option", name, _OF_TABLE)
        return ratio_table(
            self._horizons.values(),
            pair_models(self.models, self.models[0] if benchmark is None else benchmark),
            self._options(options),
            subsample=self._subsample,
            wide=check_flag("wide", wide),
        )

    @takes_tables
    def plot(
        self,
        h: int | None = None,
        *,
        models: Sequence[Hashable] | None = None,
        recessions: Indicator | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the forecasts against the outcomes.

        Parameters
        ----------
        h : int, optional
            The horizon, which may be left out if there is only one.
        models : sequence of str, optional
            The models to draw; by default all.
        recessions : Series or path, optional
            A 0/1 indicator by date, or a file of one. The dates at which it is 1 are shaded.
        ax : Axes, optional
            The matplotlib axes to draw on. By default a new figure is made.
        """
        return draw_forecasts(ax, self._horizon(h), self._models(models), recessions)

    @takes_tables
    def plot_cumulative_loss(
        self,
        h: int | None = None,
        *,
        models: Sequence[Hashable] | None = None,
        benchmark: Hashable = None,
        loss: LossLike | None = None,
        quantile: float | None = None,
        level: float | None = None,
        recessions: Indicator | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw each model's cumulative loss minus the benchmark's.

        A line falls while its model is beating the benchmark.

        Parameters
        ----------
        h, models, recessions, ax
            As in `plot`.
        benchmark : str, optional
            The model that the others are compared with; by default the first.
        loss, quantile, level
            The loss, as `ForecastComparison` describes.
        """
        horizon, benchmark = self._horizon(h), self._model(benchmark)
        chosen = self._loss(loss, quantile, None, level)
        losses = horizon.scored([benchmark, *self._models(models)], chosen).losses(chosen)
        return draw_cumulative_loss(ax, horizon, losses, chosen, benchmark, recessions)

    @takes_tables
    def write_report(
        self,
        folder: str | os.PathLike[str],
        *,
        recessions: Indicator | None = None,
        command: str | None = None,
        model: Hashable = None,
        captions: bool = False,
        **options: Any,
    ) -> Path:
        """Write the forecasts as CSV, the tables as LaTeX, and one HTML page that opens offline.

        Parameters
        ----------
        folder : path
            The folder to write to, which is created if need be. Files of an earlier report in it
            are replaced.
        recessions : Series or path, optional
            A 0/1 indicator of recessions by date, or a file of one. It shades the plots, and adds
            tables for recessions and expansions.
        command : str, optional
            The command that repeats the run, for the page to show.
        model : str, optional
            The model whose forecast opens the page. By default it is the best at each horizon.
        captions : bool
            Whether to make each LaTeX file a numbered table, with its title as the caption and a
            label such as ``tab:ratios``.
        **options
            As in `summary`.

        Returns
        -------
        Path
            The path of ``report.html``.
        """
        chosen = self._options(options)
        accuracies, notes = self._measure(chosen)
        answers = self._answers(accuracies, chosen, model)
        report = Report(
            summary=self._summarise(accuracies, notes, chosen),
            answers=answers,
            options=chosen,
            cautions=self._cautions(),
            run_notes=self._notes(),
            subsample=self._subsample,
            recessions=recessions,
            command=command,
            explain=self._explain,
            extra_sections=self._report_sections(answers),
        )
        return report.write(Path(folder).expanduser(), check_flag("captions", captions))

    def _settings(self) -> dict[str, object]:
        """What a subclass adds to the head of the summary."""
        return {}

    def _cautions(self) -> list[str]:
        """What a subclass puts before all other notes."""
        return []

    def _nested_pairs(self) -> Collection[tuple[Hashable, Hashable]]:
        """The pairs of a model and a special case of it that a subclass knows of."""
        return ()

    def _nesting(self, options: Options) -> list[Hashable]:
        pairs = self._nested_pairs() if options.is_squared else ()
        return [larger for larger, smaller in pairs if smaller == options.benchmark]

    def _notes(self) -> list[str]:
        """What a subclass adds to the notes of the summary."""
        return []

    def _explain(self, answer: Answer) -> list[Part]:
        """What a subclass can say about the drivers of a forecast."""
        return []

    def _report_sections(self, answers: Sequence[Answer]) -> dict[str, list[Part]]:
        """What a subclass adds to the report's page, by heading."""
        return {}

    def _series(self, h: int | None, *names: Hashable) -> list[pd.Series]:
        models = self._models(names)
        scored = self._horizon(h).scored(models)
        return [scored.actual, *(scored.forecasts[model] for model in models)]

    def _pop_loss(self, options: dict[str, Any]) -> Loss:
        return self._loss(*(options.pop(name, None) for name in _OF_LOSS))

    def _test_losses(
        self, test: Callable[..., Tested], a: Hashable, b: Hashable, h: int | None, options: dict
    ) -> Tested:
        a, b, loss = self._model(a), self._model(b), self._pop_loss(options)
        scored = self._horizon(h).scored([a, b], loss)
        losses = scored.losses(loss)
        return scored.run(test, losses[a], losses[b], **options)

    def _options(self, given: dict[str, Any]) -> Options:
        loss = self._pop_loss(given)
        for name in given:
            check_choice("option", name, [field.name for field in fields(Options)])
        return Options(**{**given, "benchmark": self._model(given.get("benchmark")), "loss": loss})

    def _measure(self, options: Options) -> tuple[list[Accuracy], Notes]:
        notes, nesting = Notes(), self._nesting(options)
        return [
            Accuracy.measure(each, options, self.seed, notes, nesting)
            for each in self._horizons.values()
        ], notes

    def _answers(
        self, accuracies: list[Accuracy], options: Options, model: Hashable
    ) -> list[Answer]:
        chosen = None if model is None else self._model(model)
        pairs = zip(self._horizons.values(), accuracies, strict=True)
        return [Answer.of(horizon, accuracy, options, chosen) for horizon, accuracy in pairs]

    def _summarise(self, accuracies: list[Accuracy], notes: Notes, options: Options) -> Summary:
        settings = self._settings() | {
            "Benchmark": options.benchmark,
            "Loss": options.loss.name,
            "Seed": self.seed,
        }
        if self._subsample:
            settings["Subsample"] = self._subsample
        tables = [accuracy.table(options) for accuracy in accuracies]
        horizons = self._horizons.values()
        scores = dict(score_tables(horizons, options, notes))
        return Summary(
            self._title,
            settings,
            [*tables, *latest_forecasts(horizons), *latest_intervals(horizons), *scores],
            [
                *self._cautions(),
                *notes.lines(),
                *nesting_note(self._nesting(options), options),
                method_note(accuracies, options),
                *dict.fromkeys(scores.values()),
                *self._notes(),
            ],
        )


def check_summary_options(
    comparison: ForecastComparison, options: Mapping[str, object], quantiles: Sequence[float] | None
) -> None:
    """Raise what `summary` would for these options and a run's quantiles, without any test."""
    loss = comparison._options(dict(options)).loss
    horizon = Horizon.checked(1, comparison.forecasts(), comparison.actual())
    if quantiles is not None:
        levels = check_levels(quantiles)
        blank = np.zeros((len(horizon.dates), len(levels) + len(SCORES)))
        held = tabulate(dict.fromkeys(horizon.models, blank), horizon.dates, levels)
        horizon = replace(horizon, distributions=held)
    horizon.where_scored(loss)


def answers_of(comparison: ForecastComparison, model: Hashable, **options: Any) -> list[Answer]:
    """Give one model's latest forecast and its record, at each horizon."""
    chosen = comparison._options(options)
    return comparison._answers(comparison._measure(chosen)[0], chosen, model)
