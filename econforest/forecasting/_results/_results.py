"""The results of a backtest."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from econforest._storage import open_archive, write_archive
from econforest._utils import FilePath, check_integer, listed
from econforest.evaluation import Answer
from econforest.forecasting._results._details import decode, encode
from econforest.forecasting._results._explained import BASELINE, ExplainedResults
from econforest.forecasting._results._plots import draw_heat_map
from econforest.report import Part, Picture, Summary, Table, axes, page_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KIND = "backtest"
_TOP = 20
_MOST_HEAT_MAPS = 2


class BacktestResults(ExplainedResults):
    """The results of `backtest`, with every table, test and plot of a `ForecastComparison`.

    You get these results from `backtest` or `load_results`, and do not construct them yourself.
    Their tables are indexed by target date, which is the date that is forecast.

    In the methods, `model`, `a` and `b` are names of models, and `b` is by default the benchmark.
    `h` is the horizon, which may be left out if there is only one. `ax` is the matplotlib axes to
    draw on, by default those of a new figure. `ForecastComparison` describes how to choose a loss.
    """

    _title = "Backtest"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that fixed the design, from `horizons` to the `seed` that was used."""
        return copy.deepcopy(self._details.settings)

    @property
    def notes(self) -> tuple[str, ...]:
        """The cautions about the study, then the notes on it, such as what was dropped or filled.

        They are worded as in the summary.
        """
        return *self._details.cautions, *self._details.notes

    @property
    def gaps(self) -> pd.DataFrame:
        """A table of what was done about missing values, with a row for each predictor affected.

        `missing` counts the series' missing values, `windows_dropped` the windows that left it out,
        `filled` the values that were filled in, and `outliers` those that were replaced as
        outliers.
        """
        return self._details.tables["gaps",].copy()

    @property
    def failures(self) -> pd.DataFrame:
        """The model, horizon, origin and reason of each forecast that failed."""
        return pd.DataFrame(self._details.failures, columns=["model", "h", "origin", "reason"])

    @property
    def n_reused(self) -> int:
        """How many forecasts this run took from its checkpoint."""
        return self._details.reused

    def seeds(self, h: int | None = None) -> pd.Series:
        """Give, by target date, the seed for the models that had none of their own."""
        return self._on_dates("seeds", h=h)["seed"]

    def vintages(self, h: int | None = None) -> pd.Series:
        """Give the vintage from which each forecast of a real-time backtest was made."""
        if not self._details.vintages:
            raise ValueError("This backtest was of one table. Run one on read_vintages(...).")
        horizon = self._horizon(h)
        dates = pd.Series(self._details.vintages[horizon.h], horizon.calendar, name="vintage")
        return dates.loc[horizon.dates]

    def weights(self, combination: str, h: int | None = None) -> pd.DataFrame:
        """Give the weights of the named hedged `combination`, by target date and model."""
        self._check_has("weights", combination, "is not a hedged combination")
        return self._on_dates("weights", combination, h=h)

    def selected(self, model: str, h: int | None = None, *, ranks: bool = False) -> pd.DataFrame:
        """Which predictors a `Targeted` model or a sparse regression kept for each forecast.

        Parameters
        ----------
        model : str
            The name of the model.
        h : int, optional
            The horizon, which may be left out if there is only one.
        ranks : bool
            Whether to give each kept predictor's rank, from 1, and 0 for the rest, in place of True
            and False. A regression ranks by the absolute size of its standardised coefficients.

        Returns
        -------
        DataFrame
            One row for each target date, and one column for each predictor.
        """
        self._check_has("ranks", model, "selects no predictors")
        table = self._on_dates("ranks", model, h=h)
        return table.astype(int) if ranks else table > 0

    def chosen(self, model: str, h: int | None = None) -> pd.DataFrame:
        """Give the settings that a tuned `model` chose, by target date and setting."""
        if self._model(model) not in (choices := self._details.choices):
            hint = f" Choose from {listed(choices)}." if choices else ""
            raise ValueError(f"{model!r} chooses no settings.{hint}")
        horizon = self._horizon(h)
        table = pd.DataFrame(choices[model][horizon.h], horizon.calendar, dtype=object)
        # A choice of None must not turn into NaN, which marks a forecast that failed.
        typed = {name: each.infer_objects() for name, each in table.items() if None not in {*each}}
        return table.assign(**typed).loc[horizon.dates]

    def selection_frequency(self, h: int | None = None) -> pd.DataFrame:
        """Give the share of forecasts for which each predictor was kept, highest first.

        There is a column for each model that selects predictors.
        """
        models, forecasts = self._having("ranks"), self.forecasts(h)
        if not models:
            raise ValueError("No model selects predictors. Add one such as 'lasso:30/rf'.")
        shares = pd.DataFrame(
            {model: self.selected(model, h)[forecasts[model].notna()].mean() for model in models}
        )
        order = shares.mean(axis=1).sort_values(ascending=False, kind="stable").index
        shares = shares.loc[order]
        return shares if order.nlevels > 1 else shares.rename_axis("predictor")

    def selection_summary(self, *, top: int = _TOP) -> Summary:
        """Tabulate `selection_frequency` at each horizon, for the `top` most used predictors."""
        top, tables = check_integer("top", top, minimum=1), []
        for h in self.horizons:
            shares = self.selection_frequency(h).head(top)
            tables.append(Table(shares, title=f"h = {h}", formats=dict.fromkeys(shares, ".2f")))
        settings = {"Subsample": self._subsample} if self._subsample else {}
        note = "The share of forecasts for which each predictor was kept."
        return Summary("Predictors most often selected", settings, tables, [note])

    def plot_selection(
        self, model: str, h: int | None = None, *, top: int = _TOP, ax: Axes | None = None
    ) -> Axes:
        """Draw a heat map of when the model kept each of its `top` most frequent predictors."""
        ranks, top = self.selected(model, h, ranks=True), check_integer("top", top, minimum=1)
        if ranks.empty:
            raise ValueError("The subsample has no target date at this horizon. Choose another.")
        return draw_heat_map(axes(ax), ranks, top)

    def save(self, path: FilePath) -> None:
        """Save the results to the file `path`, for `load_results` to read.

        The file is written completely or not at all, and holds no code.
        """
        tables = {}
        for h, horizon in self._horizons.items():
            tables["forecasts", h] = horizon.forecasts
            tables["actual", h] = horizon.actual.to_frame()
        document, arrays = encode(self._details, tables)
        write_archive(path, _KIND, document | {"subsample": self._subsample}, arrays)

    def _settings(self) -> dict[str, object]:
        return {**super()._settings(), **self._details.description}

    def _cautions(self) -> list[str]:
        return [*super()._cautions(), *self._details.cautions]

    def _nested_pairs(self) -> Collection[tuple[Hashable, Hashable]]:
        return self._details.nested

    def _notes(self) -> list[str]:
        return [*super()._notes(), *self._details.notes]

    def _report_sections(self, answers: Sequence[Answer]) -> dict[str, list[Part]]:
        sections = {"Drivers": list(self._explanations(answers))}
        if self._having("ranks"):
            sections["Selected predictors"] = [*self._heat_maps(), self.selection_summary()]
        return {heading: parts for heading, parts in sections.items() if parts}

    def _heat_maps(self) -> Iterator[Picture]:
        for model in self._having("ranks")[:_MOST_HEAT_MAPS]:
            for h, horizon in self._horizons.items():
                if len(horizon.dates):
                    figure = page_figure(4.2)
                    self.plot_selection(model, h, ax=figure.subplots())
                    yield Picture(figure, f"When {model} kept each predictor, h = {h}.")

    def _annotated(
        self, description: Mapping[str, str], notes: Sequence[str], reword: Callable[[str], str]
    ) -> BacktestResults:
        details = replace(
            self._details,
            description={**description, **self._details.description, **description},
            cautions=list(map(reword, self._details.cautions)),
            notes=[reword(note) for note in (*notes, *self._details.notes) if note],
        )
        forecasts = {h: self.forecasts(h) for h in self.horizons}
        actual = {h: self.actual(h) for h in self.horizons}
        return BacktestResults(forecasts, actual, details, self._subsample, self._refits)

    def _in_levels(self, anchors: Mapping[int, pd.Series]) -> BacktestResults:
        tables = dict(self._details.tables)
        for key, table in self._details.tables.items():
            if key[0] == "quantiles":
                tables[key] = table.add(anchors[key[-1]], axis=0)
            elif key[0] == "contributions":
                tables[key] = table.assign(**{BASELINE: table[BASELINE] + anchors[key[-1]]})
        tables |= {("anchors", h): levels.to_frame("level") for h, levels in anchors.items()}
        forecasts = {h: self.forecasts(h).add(levels, axis=0) for h, levels in anchors.items()}
        actual = {h: self.actual(h).add(levels).rename("actual") for h, levels in anchors.items()}
        details = replace(self._details, tables=tables)
        return BacktestResults(forecasts, actual, details, self._subsample, self._refits)


def annotate_results(
    results: BacktestResults,
    description: Mapping[str, str],
    notes: Sequence[str],
    reword: Callable[[str], str] = str,
) -> BacktestResults:
    """Copy the results, with more about where their data came from, and their notes reworded."""
    return results._annotated(description, notes, reword)


def in_levels(results: BacktestResults, anchors: Mapping[int, pd.Series]) -> BacktestResults:
    """Restate forecasts of a change as levels, given by target date the level at each origin."""
    return results._in_levels(anchors)


def load_results(path: FilePath) -> BacktestResults:
    """Read the results that `BacktestResults.save` wrote. Opening a file runs no code.

    Parameters
    ----------
    path : str or path
        The file to read.

    Returns
    -------
    BacktestResults
        The results, without the data that `model` and `training_data` need.

    Examples
    --------
    >>> import tempfile
    >>> from econforest import backtest
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     backtest(["mean"], None, [1.0, 2.0, 4.0], window_size=3).save(f"{folder}/study.zip")
    ...     load_results(f"{folder}/study.zip").forecasts(1)
       mean
    3   3.0
    """
    with open_archive(path, _KIND) as (document, arrays):
        details = decode(document, arrays)
        tables, horizons = details.tables, details.settings["horizons"]
        forecasts = {h: tables.pop(("forecasts", h)) for h in horizons}
        actual = {h: tables.pop(("actual", h))["actual"] for h in horizons}
        return BacktestResults(forecasts, actual, details, document["subsample"])
