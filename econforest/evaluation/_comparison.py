"""A comparison of any models' forecasts, at one or more horizons."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from econforest._utils import Label, check_choice, check_flag, takes_tables
from econforest.evaluation._accuracy import (
    Accuracy,
    Notes,
    Options,
    latest_forecasts,
    method_note,
    nesting_note,
)
from econforest.evaluation._common import (
    Indicator,
    Loss,
    LossLike,
    plot_cumulative_loss,
    plot_forecasts,
)
from econforest.evaluation._forecast_set import ForecastSet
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
from econforest.evaluation._ratio_table import RatioTable, pair_models, ratio_table
from econforest.evaluation._report import Report
from econforest.report import Picture, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ForecastComparison(ForecastSet):
    """Several models' forecasts of the same outcomes, with their tests, tables and plots.

    `compare` makes one from forecasts made anywhere, and `backtest` returns one. It never changes.

    In the methods, `a` and `b` name models, and `b` defaults to the benchmark. `h` may be left out
    if there is one horizon. Further keywords go to the function of the same name, and `loss` and
    `quantile`, as in `dm_test`, choose another loss.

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
        a, b = self._model(a), self._model(b)
        scored = self._horizon(h).scored([a, b])
        errors = scored.errors()
        return scored.run(dm_test, errors[a], errors[b], **self._dm_options(scored, options))

    def dm_matrix(self, h: int | None = None, **options: Any) -> DMMatrix:
        """The Diebold-Mariano test of every pair."""
        scored = self._horizon(h).scored()
        return scored.run(dm_matrix, scored.errors(), **self._dm_options(scored, options))

    def mcs(
        self, h: int | None = None, *, models: Sequence[Hashable] | None = None, **options: Any
    ) -> MCSResult:
        """The model confidence set of `models` (by default all), with blocks of at least h."""
        scored = self._horizon(h).scored(self._models(models))
        losses = scored.losses(self._pop_loss(options))
        return scored.run(mcs, losses, **{"seed": self.seed, **options})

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

    def summary(self, **options: Any) -> Summary:
        """For each horizon, each model's accuracy and tests; then the latest forecasts.

        Models are scored on the dates that they share. A test that is undefined is left blank,
        and a note says why.

        Parameters
        ----------
        benchmark : str, optional
            By default the first model.
        loss, quantile, alternative, varestimator
            As in `dm_test`. With "less", stars mean that the model beats the benchmark.
        statistic : {"max", "range"}
            Of the model confidence set.
        mu, alpha : float
            Of the fluctuation test; `alpha` serves the reversal test too.
        test : {"diebold-mariano", "clark-west"}
            Whose stars the ratios get. Clark-West is for models that nest the benchmark.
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
        loss, quantile, alternative, varestimator, test
            As in `summary`.
        """
        for name in options:
            check_choice(
                "option", name, ("loss", "quantile", "alternative", "varestimator", "test")
            )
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
        horizon = self._horizon(h)
        return plot_forecasts(
            ax, horizon.forecasts[self._models(models)], horizon.named_outcomes, recessions
        )

    @takes_tables
    def plot_cumulative_loss(
        self,
        h: int | None = None,
        *,
        models: Sequence[Hashable] | None = None,
        benchmark: Hashable = None,
        loss: LossLike | None = None,
        quantile: float | None = None,
        recessions: Indicator | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw each model's cumulative loss less the benchmark's, which falls while it wins."""
        benchmark = self._model(benchmark)
        scored = self._horizon(h).scored([benchmark, *self._models(models)])
        losses = scored.losses(self._loss(loss, quantile))
        return plot_cumulative_loss(ax, losses, benchmark, recessions)

    @takes_tables
    def write_report(
        self,
        folder: str | os.PathLike[str],
        *,
        recessions: Indicator | None = None,
        command: str | None = None,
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
        **options
            As in `summary`.

        Returns
        -------
        Path
            Of ``report.html``.
        """
        chosen = self._options(options)
        accuracies, notes = self._measure(chosen)
        report = Report(
            summary=self._summarise(accuracies, notes, chosen),
            horizons=list(self._horizons.values()),
            accuracies=accuracies,
            options=chosen,
            subsample=self._subsample,
            recessions=recessions,
            command=command,
            extra_sections=self._report_sections(),
        )
        return report.write(Path(folder).expanduser())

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
        pairs = self._nested_pairs() if options.loss.measure == "MSE" else ()
        return [larger for larger, smaller in pairs if smaller == options.benchmark]

    def _notes(self) -> list[str]:
        """What a subclass adds to the notes of the summary."""
        return []

    def _report_sections(self) -> dict[str, list[Summary | Picture]]:
        """What a subclass adds to the report's page, by heading."""
        return {}

    def _series(self, h: int | None, *names: Hashable) -> list[pd.Series]:
        models = self._models(names)
        scored = self._horizon(h).scored(models)
        return [scored.actual, *(scored.forecasts[model] for model in models)]

    def _pop_loss(self, options: dict[str, Any]) -> Loss:
        return self._loss(*(options.pop(name, None) for name in ("loss", "quantile", "power")))

    def _dm_options(self, scored: Horizon, options: dict[str, Any]) -> dict[str, Any]:
        return {"loss": self._pop_loss(options), "actual": scored.actual} | options

    def _test_losses(
        self, test: Callable[..., Tested], a: Hashable, b: Hashable, h: int | None, options: dict
    ) -> Tested:
        a, b = self._model(a), self._model(b)
        scored = self._horizon(h).scored([a, b])
        losses = scored.losses(self._pop_loss(options))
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

    def _summarise(self, accuracies: list[Accuracy], notes: Notes, options: Options) -> Summary:
        settings = self._settings() | {
            "Benchmark": options.benchmark,
            "Loss": options.loss.name,
            "Seed": self.seed,
        }
        if self._subsample:
            settings["Subsample"] = self._subsample
        tables = [accuracy.table(options) for accuracy in accuracies]
        return Summary(
            self._title,
            settings,
            tables + latest_forecasts(self._horizons.values()),
            [
                *self._cautions(),
                *notes.lines(),
                *nesting_note(self._nesting(options), options),
                method_note(accuracies, options),
                *self._notes(),
            ],
        )


def check_summary_options(comparison: ForecastComparison, options: Mapping[str, object]) -> None:
    """Raise what `summary` would for these options, without running a test."""
    comparison._options(dict(options))
