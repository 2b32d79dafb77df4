"""The results of a backtest."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from econforest._storage import open_archive, write_archive
from econforest._utils import FilePath, check_integer, listed
from econforest.evaluation import ForecastComparison
from econforest.forecasting._details import Details, decode, encode
from econforest.forecasting._heat_map import draw_heat_map
from econforest.report import Picture, Summary, Table, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KIND = "backtest"
_TOP = 20
_MOST_HEAT_MAPS = 2


class BacktestResults(ForecastComparison):
    """The forecasts of `backtest`, with every table, test and plot of a `ForecastComparison`.

    Tables are indexed by target date, and `h` may be left out if there is one horizon.
    """

    _title = "Backtest"

    def __init__(
        self,
        forecasts: Mapping[int, pd.DataFrame],
        actual: Mapping[int, pd.Series],
        details: Details,
        subsample: str | None = None,
    ) -> None:
        super().__init__(forecasts, actual, seed=details.settings["seed"])
        self._details, self._subsample = details, subsample
        # The seeds stand on the whole calendar, by which a subsample's lags are counted.
        self._horizons = {
            h: replace(
                horizon,
                calendar=details.tables["seeds", h].index,
                periods_to_come=details.periods_to_come.get(h, h),
                target=_name_target(details),
            )
            for h, horizon in self._horizons.items()
        }

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that fix the design, from `horizons` to the `seed` that was used."""
        return copy.deepcopy(self._details.settings)

    @property
    def notes(self) -> tuple[str, ...]:
        """The cautions, then what was dropped or filled, in the words of the summary."""
        return *self._details.cautions, *self._details.notes

    @property
    def gaps(self) -> pd.DataFrame:
        """For each series touched: its missing values, the windows that dropped it, and the values
        that were filled or replaced as outliers."""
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
        """The seed that each forecast's origin gave to the models that had none."""
        return self._on_dates("seeds", h=h)["seed"]

    def weights(self, combination: str, h: int | None = None) -> pd.DataFrame:
        """The weights behind each forecast of a hedged combination, one column for each model."""
        self._check_has("weights", combination, "is not a hedged combination")
        return self._on_dates("weights", combination, h=h)

    def selected(self, model: str, h: int | None = None, *, ranks: bool = False) -> pd.DataFrame:
        """Which predictors a `Targeted` model or a sparse regression kept for each forecast.

        Parameters
        ----------
        model : str
        h : int, optional
        ranks : bool
            In place of True and False, give each kept predictor's rank from 1, and 0 to the rest.
            A regression ranks by the size of the standardised coefficients.

        Returns
        -------
        DataFrame
            One row for each target date, and one column for each predictor.
        """
        self._check_has("ranks", model, "selects no predictors")
        table = self._on_dates("ranks", model, h=h)
        return table.astype(int) if ranks else table > 0

    def chosen(self, model: str, h: int | None = None) -> pd.DataFrame:
        """The settings that a tuned model chose for each forecast, one column for each."""
        if self._model(model) not in (choices := self._details.choices):
            hint = f" Choose from {listed(choices)}." if choices else ""
            raise ValueError(f"{model!r} chooses no settings.{hint}")
        horizon = self._horizon(h)
        table = pd.DataFrame(choices[model][horizon.h], horizon.calendar, dtype=object)
        # A choice of None must not turn into NaN, which marks a forecast that failed.
        typed = {name: each.infer_objects() for name, each in table.items() if None not in {*each}}
        return table.assign(**typed).loc[horizon.dates]

    def selection_frequency(self, h: int | None = None) -> pd.DataFrame:
        """The share of each selecting model's forecasts that used each predictor, highest first."""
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
        """Tabulate `selection_frequency` at each horizon, for the `top` predictors."""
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
        """Write one file, whole or not at all, for `load_results`. It holds no code."""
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

    def _report_sections(self) -> dict[str, list[Summary | Picture]]:
        if not self._having("ranks"):
            return {}
        return {"Selected predictors": [self.selection_summary(), *self._heat_maps()]}

    def _heat_maps(self) -> Iterator[Picture]:
        from matplotlib.figure import Figure

        for model in self._having("ranks")[:_MOST_HEAT_MAPS]:
            for h, horizon in self._horizons.items():
                if len(horizon.dates):
                    figure = Figure((10, 4.5), layout="constrained")
                    self.plot_selection(model, h, ax=figure.subplots())
                    yield Picture(figure, f"When {model} kept each predictor, h = {h}")

    def _having(self, kind: str) -> list[str]:
        return list(dict.fromkeys(key[1] for key in self._details.tables if key[0] == kind))

    def _check_has(self, kind: str, model: str, complaint: str) -> None:
        if self._model(model) not in (others := self._having(kind)):
            hint = f" Choose from {listed(others)}." if others else ""
            raise ValueError(f"{model!r} {complaint}.{hint}")

    def _on_dates(self, *key: str, h: int | None) -> pd.DataFrame:
        horizon = self._horizon(h)
        return self._details.tables[*key, horizon.h].loc[horizon.dates].copy()


def _name_target(details: Details) -> str:
    series = details.description["Series"].partition(", ")[0]
    return f"{series}: {details.description['Target']}"


def annotate_results(
    results: BacktestResults,
    description: Mapping[str, str],
    notes: Sequence[str],
    reword: Callable[[str], str],
) -> BacktestResults:
    """Copy the results, with more about where their data came from, and their notes reworded."""
    annotated, details = copy.copy(results), results._details
    annotated._details = replace(
        details,
        description={**description, **details.description, **description},
        cautions=list(map(reword, details.cautions)),
        notes=[reword(note) for note in (" ".join(notes), *details.notes) if note],
    )
    return annotated


def load_results(path: FilePath) -> BacktestResults:
    """Read what `BacktestResults.save` wrote. Opening a file runs no code.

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
