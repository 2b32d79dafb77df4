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

    `compare` makes one from forecasts made anywhere, and `backtest` returns one. It never changes.

    In the methods, `a` and `b` name models, and `b` defaults to the benchmark. `h` may be left out
    if there is one horizon. Further keywords go to the function of the same name, and `loss` and
    `quantile`, as in `dm_test`, choose another loss. Where there are quantiles, "pinball" scores
    those, and so do "crps", and "interval" and "coverage" with a `level`, by default 0.8.

    Parameters
    ----------
    forecasts : mapping of int to DataFrame
        For each horizon, one column for each model, indexed by target date. The first model is
        the benchmark. NaN is a failed forecast.
    actual : mapping of int to Series
        The outcomes on the same dates; NaN where there is none yet.
    seed : int, optional
        Each model confidence set starts from it, so that results repeat. By default it is drawn.
    loss, quantile
        The default loss.
    """

    _title = "Forecast comparison"

    def dm_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> DMResult:
        """The Diebold-Mariano test. Negative values favour `a`."""
        a, b, loss = self._model(a), self._model(b), self._pop_loss(options)
        scored = self._horizon(h).scored([a, b], loss)
        errors, options = scored.errors(), {"loss": loss, "actual": scored.actual} | options
        return scored.run(dm_test, errors[a], errors[b], **options)

    def dm_matrix(self, h: int | None = None, **options: Any) -> DMMatrix:
        """The Diebold-Mariano test of every pair."""
        loss = self._pop_loss(options)
        scored = self._horizon(h).scored(None, loss)
        options = {"loss": loss, "actual": scored.actual} | options
        return scored.run(dm_matrix, scored.errors(), **options)

    def mcs(
        self, h: int | None = None, *, models: Sequence[Hashable] | None = None, **options: Any
    ) -> MCSResult:
        """The model confidence set of `models` (by default all), with blocks of at least h."""
        loss = self._pop_loss(options)
        scored = self._horizon(h).scored(self._models(models), loss)
        return scored.run(mcs, scored.losses(loss), **{"seed": self.seed, **options})

    def fluctuation_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> FluctuationResult:
        """The fluctuation test, with at least h − 1 lags. Negative values favour `a`."""
        return self._test_losses(fluctuation_test, a, b, h, options)

    def reversal_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> ReversalResult:
        """The one-time reversal test."""
        return self._test_losses(reversal_test, a, b, h, options)

    def giacomini_white_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> GiacominiWhiteResult:
        """The test of conditional predictive ability. Instruments need the dates of `losses`."""
        return self._test_losses(giacomini_white_test, a, b, h, options)

    def clark_west_test(
        self, a: Hashable, b: Hashable = None, h: int | None = None, **options: Any
    ) -> ClarkWestResult:
        """The Clark-West test of `a` against `b`, which it nests. Positive values favour `a`."""
        return self._horizon(h).run(clark_west_test, *self._series(h, a, b), **options)

    def mincer_zarnowitz_test(
        self, a: Hashable, h: int | None = None, **options: Any
    ) -> MincerZarnowitzResult:
        """The Mincer-Zarnowitz test of one model."""
        return self._horizon(h).run(mincer_zarnowitz_test, *self._series(h, a), **options)

    def oos_r2(self, a: Hashable, b: Hashable = None, h: int | None = None) -> float:
        """The out-of-sample R² of `a` relative to `b`."""
        return oos_r2(*self._series(h, a, b))

    @takes_tables
    def portfolio_gains(
        self, excess_return: VectorLike, risk_free: VectorLike | float = 0.0, **options: Any
    ) -> PortfolioResult:
        """What the forecasts one period ahead are worth to a mean-variance investor."""
        scored = self._horizon(1).scored()
        gains = portfolio_gains(scored.forecasts, excess_return, risk_free, **options)
        check_same_returns(scored.actual, excess_return)
        return gains

    def summary(self, **options: Any) -> Summary:
        """For each horizon, each model's accuracy and tests; then the latest forecasts.

        Models are scored on the dates that they share. A test that is undefined is left blank,
        and a note says why.

        Parameters
        ----------
        benchmark : str, optional
            By default the first model.
        loss, quantile, level, alternative, varestimator
            As in `dm_test`. With "less", stars mean that the model beats the benchmark.
        statistic : {"max", "range"}
            Of the model confidence set.
        mu, alpha : float
            Of the fluctuation test; `alpha` serves the reversal test too.
        test : {"diebold-mariano", "clark-west"}
            Whose stars the ratios get. Clark-West is for models that nest the benchmark.
        measure : {"ratio", "r2"}
            "r2" shows the out-of-sample R² in per cent in place of the ratio, by default with
            Clark-West's stars.
        """
        chosen = self._options(options)
        return self._summarise(*self._measure(chosen), chosen)

    def to_frame(self, **options: Any) -> pd.DataFrame:
        """The numbers of `summary`, which has the same options, by horizon and model."""
        accuracies, _ = self._measure(self._options(options))
        return pd.concat({each.common.h: each.frame for each in accuracies}, names=["h"])

    def table(
        self, benchmark: Label | Mapping[Any, Label] = None, *, wide: bool = False, **options: Any
    ) -> RatioTable:
        """The papers' table: loss ratios with stars, by selector, s and horizon.

        Parameters
        ----------
        benchmark : str or mapping, optional
            One model (by default the first), a mapping from models to their benchmarks, or a
            pattern in the parts of each name ``selector:s/learner``. ``"{learner}"`` pairs each
            targeted model with its plain learner, and ``"lasso:{s}/{learner}"`` with the lasso
            that keeps as many predictors. Models for which the pattern names none are left out.
        wide : bool
            Give each s a row and each selector a group of columns.
        loss, quantile, level, alternative, varestimator, test, measure
            As in `summary`.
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
        """Draw forecasts against outcomes, and shade the `recessions` (a Series or a file)."""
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
        """Draw each model's cumulative loss less the benchmark's, which falls while it wins."""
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
            Made if need be. Files of an earlier report in it are replaced.
        recessions : Series or path, optional
            Shades the plots, and adds tables for recessions and expansions.
        command : str, optional
            The command that repeats the run, for the page to show.
        model : str, optional
            Whose forecast the page opens with. By default it is the best at each horizon.
        captions : bool
            Make each LaTeX file a numbered table, with its title as the caption and a label such
            as ``tab:ratios``.
        **options
            As in `summary`.

        Returns
        -------
        Path
            Of ``report.html``.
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
