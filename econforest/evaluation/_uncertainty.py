"""The intervals and probabilities of a set of forecasts, with their scores and pictures."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from econforest._utils import check_integer, takes_tables
from econforest.evaluation._accuracy import Notes
from econforest.evaluation._common import Indicator, plot_pit, plot_reliability, resolve_loss
from econforest.evaluation._forecast_set import ForecastSet
from econforest.evaluation._horizon import Horizon
from econforest.evaluation._inference import CoverageResult, coverage_test
from econforest.evaluation._pictures import draw_fan, draw_latest_fan, share_outcomes
from econforest.evaluation._scores import score_intervals, score_probabilities, with_intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class UncertainForecasts(ForecastSet):
    """The methods of a `ForecastComparison` that need quantiles or probabilities."""

    def quantiles(self, model: Hashable, h: int | None = None) -> pd.DataFrame:
        """Give a model's quantiles, with a row for each target date and a column for each level.

        Quantiles that come from past errors are NaN until the model has made enough errors.
        """
        horizon = self._horizon(h)
        return horizon.held().quantiles[self._model(model)].loc[horizon.dates].copy()

    def pit(self, h: int | None = None) -> pd.DataFrame:
        """Give the probability integral transform (PIT) of each outcome, under each model.

        The PIT is the probability that the model gave to values up to the outcome. It is uniformly
        distributed if the model's predictive distributions are right.
        """
        horizon = self._horizon(h)
        return horizon.held().score("pit").loc[horizon.dates[horizon.observed]]

    def interval_scores(self, h: int | None = None) -> pd.DataFrame:
        """Tabulate each model's coverages, widths, interval scores, mean pinball loss and CRPS.

        The CRPS is the continuous ranked probability score. All are computed on the dates at which
        every model has every quantile.
        """
        return score_intervals(with_intervals(self._horizon(h).common()[0]), Notes())

    def coverage_test(
        self, a: Hashable, h: int | None = None, *, level: float = 0.8, **options: Any
    ) -> CoverageResult:
        """Test whether the central intervals of model `a` cover as often as their `level` says.

        The `options` are those of the function `coverage_test`.
        """
        a = self._model(a)
        scored = self._horizon(h).scored([a], resolve_loss("coverage", None, level=level))
        ends = (each[a].loc[scored.dates] for each in scored.held().interval(level)[1:])
        return scored.run(coverage_test, scored.actual, *ends, level=level, **options)

    def probability_scores(self, h: int | None = None) -> pd.DataFrame:
        """Each model's Brier score, log score and area under the ROC curve (AUC)."""
        return score_probabilities(self._horizon(h).common()[0])

    @takes_tables
    def plot_fan(
        self,
        model: Hashable,
        h: int | None = None,
        *,
        recessions: Indicator | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw a fan chart of a model's forecasts and intervals against the outcomes.

        Parameters
        ----------
        model : str
            The name of the model.
        h : int, optional
            The horizon. If all the horizons forecast the same series, as under the targets "point"
            and "yoy", leave `h` out to draw the latest forecasts across the horizons.
        recessions : Series or path, optional
            A 0/1 indicator by date, or a file of one. The dates at which it is 1 are shaded.
        ax : Axes, optional
            The matplotlib axes to draw on. By default a new figure is made.
        """
        horizons, model = list(self._horizons.values()), self._model(model)
        horizons[0].held()
        if h is None and share_outcomes(horizons):
            return draw_latest_fan(ax, horizons, model, recessions)
        return draw_fan(ax, self._with_dates(h), model, recessions)

    def plot_pit(
        self, model: Hashable, h: int | None = None, *, bins: int = 10, ax: Axes | None = None
    ) -> Axes:
        """Draw a histogram of a model's `pit`, with `bins` bars.

        Tall outer bars mean that the intervals are too narrow.
        """
        pit = self.pit(h)[self._model(model)].dropna()
        if pit.empty:
            raise ValueError(f"{model!r} has no interval with an outcome. Use more origins.")
        return plot_pit(ax, pit, self.models.index(model), check_integer("bins", bins, minimum=2))

    def plot_reliability(
        self,
        h: int | None = None,
        *,
        models: Sequence[Hashable] | None = None,
        bins: int = 5,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw how often the event happened against the probability that was forecast.

        The forecasts of `models`, by default all, are grouped into `bins` bins of equal width.
        Reliable probabilities lie on the diagonal, and a larger dot holds more forecasts.
        """
        scored = self._with_dates(h).scored(self._models(models))
        scored.losses(resolve_loss("brier", None))  # refuses what is no probability
        count = check_integer("bins", bins, minimum=2)
        return plot_reliability(ax, scored.forecasts, scored.actual, self.models, count)

    def _with_dates(self, h: int | None) -> Horizon:
        if not len((horizon := self._horizon(h)).dates):
            raise ValueError("The subsample has no target date at this horizon. Choose another.")
        return horizon
