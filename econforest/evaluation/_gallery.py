"""The pictures of a report, with their captions."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import pandas as pd

from econforest.evaluation._answer import Answer
from econforest.evaluation._common import plot_path, plot_pit, plot_reliability
from econforest.evaluation._pictures import (
    draw_cumulative_loss,
    draw_forecasts,
    draw_outlook,
    with_error_bands,
)
from econforest.report import Picture, display, line_style, page_figure, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_FORECAST_LINES = 3
_MOST_LOSS_LINES = 6


class Gallery:
    """The pictures of every horizon. Forecasts that have no intervals get those of their errors."""

    def __init__(self, answers: Sequence[Answer], recessions: pd.Series | None) -> None:
        self.answers = [replace(each, horizon=with_error_bands(each.horizon)) for each in answers]
        self.leading = max(self.answers, key=lambda each: (each.is_due, each.horizon.h))
        self._recessions = recessions
        self._own_intervals = (
            answers[0].horizon.distributions is self.answers[0].horizon.distributions
        )

    def fan_chart(self) -> Iterator[Picture]:
        """The picture that a report opens with."""
        horizon, model = self.leading.horizon, self.leading.model
        if len(horizon.dates) < 2:
            return
        others = [each.horizon for each in self.answers if each is not self.leading]
        ax, caption = draw_outlook(_axes(), [*others, horizon], model, self._recessions)
        if self.leading.interval():
            source = "" if self._own_intervals else " from its earlier errors"
            caption += f", with intervals{source}"
        yield self._picture(ax, caption)

    def evidence(self, answer: Answer) -> Iterator[Picture]:
        """The record of one horizon."""
        horizon, accuracy, options = answer.horizon, answer.accuracy, answer.options
        common, benchmark = accuracy.common, options.benchmark
        models, which = _best(answer, _MOST_FORECAST_LINES)
        if len(horizon.dates) > 1:
            ax = draw_forecasts(_axes(models), horizon, models, self._recessions)
            yield self._picture(ax, f"Forecasts and outcomes{which}")
        if len(common.dates) > 1:
            yield from self._calibration(answer, [each for each in models if each in common.models])
        if len(common.dates) > 1 and len(common.models) > 1 and benchmark in common.models:
            models, which = _best(answer, _MOST_LOSS_LINES)
            losses = common.losses(options.loss).filter(models)
            ax = draw_cumulative_loss(
                _axes(models), horizon, losses, options.loss, benchmark, self._recessions
            )
            caption = (
                f"Cumulative loss less that of {display(benchmark)}{which}. A line falls while "
                "its model wins"
            )
            yield self._picture(ax, caption)
        if accuracy.confidence_set:
            lines = sum(1 + len(display(model)) // 20 for model in common.models)
            figure = page_figure(0.8 + 0.25 * lines)
            accuracy.confidence_set.plot(figure.subplots())
            yield Picture(figure, "The model confidence set.")
        if accuracy.fluctuations:
            caption = (
                f"Fluctuation paths against {display(benchmark)}: the model leads below the lower "
                "bound, and the benchmark above the upper"
            )
            yield self._picture(self._fluctuation_panels(answer), caption)

    def _calibration(self, answer: Answer, models: list[Hashable]) -> Iterator[Picture]:
        horizon, common, model = answer.horizon, answer.accuracy.common, answer.model
        if common.holds_probabilities:
            ax = plot_reliability(
                _axes(models), common.forecasts[models], common.actual, horizon.models, bins=5
            )
            yield Picture(cast("Figure", ax.figure), "Reliable probabilities lie on the diagonal.")
        elif horizon.distributions:
            pit = horizon.distributions.score("pit")[model].loc[common.dates].dropna()
            if len(pit):
                ax = plot_pit(_axes(), pit, horizon.models.index(model), bins=10)
                caption = (
                    f"Where the outcomes fell in the distributions of {display(model)}. Tall outer "
                    "bars mean that the intervals were too narrow."
                )
                yield Picture(cast("Figure", ax.figure), caption)

    def _picture(self, ax: Axes, caption: str) -> Picture:
        shading = " Recessions are shaded." * any(each.patches for each in ax.figure.axes)
        return Picture(cast("Figure", ax.figure), f"{caption}.{shading}")

    def _fluctuation_panels(self, answer: Answer) -> Axes:
        tests = answer.accuracy.fluctuations
        columns = min(len(tests), 2)
        rows = math.ceil(len(tests) / columns)
        figure, first = page_figure(1 + rows * (2 if rows == 1 else 1.3)), None
        for number, (model, test) in enumerate(tests.items(), start=1):
            ax = figure.add_subplot(rows, columns, number, sharey=first)
            first, bounds = first or ax, [-test.critical_value, test.critical_value]
            style = line_style(answer.horizon.models.index(model))
            plot_path(ax, test.path, bounds, None, self._recessions, style)
            ax.set_title(wrapped(model, 48 // columns), fontsize="small")
            ax.tick_params(labelsize="small")
            labels = ax.get_xlabel(), " ".join(ax.get_ylabel().split())
            ax.set(xlabel="", ylabel="")
        figure.supxlabel(labels[0], fontsize="medium")
        figure.supylabel(labels[1], fontsize="medium")
        return ax


def _axes(models: Sequence[Hashable] = ()) -> Axes:
    """Leave room for a legend of these models."""
    longest = max((len(display(model)) for model in models), default=0)
    lines = len(models) * (1 + longest // 42) / max(50 // (longest + 6), 1)
    return page_figure(3.1 + 0.17 * lines).subplots()


def _best(answer: Answer, most: int) -> tuple[list[Hashable], str]:
    """Few enough models to tell apart in one plot, and a caption's words for them."""
    benchmark = answer.options.benchmark
    others = answer.accuracy.frame["mean_loss"].drop([benchmark])
    if len(others) <= most:
        return [benchmark, *others.index], ""
    best = others.sort_values(kind="stable").index[:most]
    return [benchmark, *best], f" (the best {most} of {len(others)} other models)"
