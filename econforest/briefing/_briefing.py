"""A forecast with its intervals, drivers and track record."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from econforest._utils import FilePath, check_integer, write_together
from econforest.data import group_of, with_title
from econforest.evaluation import (
    Answer,
    answers_of,
    count_periods,
    draw_outlook,
    latest_table,
    resolve_loss,
    score_probabilities,
)
from econforest.forecasting import BASELINE, BacktestResults, describe_drivers
from econforest.report import STARS_LEGEND, Summary, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRIVERS_SHOWN = 5
_MOSTLY = 0.9
_FEWER_INTERVALS = (
    " Some models had no interval for the first periods, so the column Intervals counts the "
    "outcomes on which each coverage rests."
)


@dataclass(frozen=True, eq=False, repr=False)
class Briefing:
    """The result of `forecast`: a forecast with its intervals, drivers and track record.

    Printing a briefing shows its `summary`.

    Attributes
    ----------
    results : BacktestResults
        The backtest behind the briefing, with every model's forecasts, quantiles and tests.
    model : str
        The name of the model whose forecast is given. It is fixed before the backtest, so its track
        record is not flattered by picking the winner.
    """

    results: BacktestResults
    model: str

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the forecast, its interval and the model's track record, by horizon.

        Returns
        -------
        DataFrame
            `date` is the date that is forecast, and `lower` and `upper` are the ends of the
            interval at the given `level`. A probability has no interval. `nobs` past forecasts were
            scored: `rmse` is their root mean squared error, `ratio` their MSE divided by the
            benchmark's, and `pvalue` that of the Diebold-Mariano test. `coverage` is the share of
            outcomes inside the model's intervals, over the dates for which it had one.
        """
        rows = {}
        for answer in self._answers:
            horizon, record = answer.horizon, answer.accuracy.frame.loc[self.model]
            level, lower, upper = answer.interval() or (np.nan,) * 3
            rows[horizon.h] = {
                "date": horizon.dates[-1],
                "model": self.model,
                "forecast": horizon.forecasts[self.model].iloc[-1],
                "lower": lower,
                "upper": upper,
                "level": level,
                "unit": horizon.unit,
                **{name: record[name] for name in ("nobs", "rmse", "ratio")},
                "pvalue": record["dm_pvalue"],
                "coverage": _coverage(answer).get(self.model, np.nan),
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("h")

    def drivers(self, h: int | None = None, **options: Any) -> pd.Series:
        """Give each series' contribution to the forecast, largest first, and then the baseline.

        Parameters
        ----------
        h : int, optional
            The horizon; by default the longest.
        **options
            `groups`, as in `BacktestResults.contributions`. For example, ``groups="fred-md"`` adds
            up the series by FRED-MD's groups.
        """
        h = self.results.horizons[-1] if h is None else h
        shares = self.results.contributions(self.model, h, **options).iloc[-1]
        order = np.argsort(-shares.iloc[:-1].abs().to_numpy(), kind="stable")
        return shares.iloc[[*order, -1]].rename("contribution")

    def summary(self, *, top: int = _DRIVERS_SHOWN) -> Summary:
        """State the forecast in words and tables, with notes on every choice that was made.

        Parameters
        ----------
        top : int
            How many of each horizon's largest drivers to show.
        """
        top, leading, results = (
            check_integer("top", top, minimum=1),
            self._answers[-1],
            self.results,
        )
        due = [answer for answer in self._answers if answer.is_due]
        lead = [
            leading.forecast_sentence() if leading.is_due else f"{self.model} gave no forecast."
        ]
        tables = [latest_table(due, f"Forecasts, {leading.horizon.unit}")] if due else []
        if len(due) == len(self._answers) and self._is_explained:
            lead.append(describe_drivers(self.drivers(), top))
            tables += self._driver_tables(top)
        notes = [
            "A driver's figure is its Shapley value: how far it moved the forecast from the "
            "baseline, the model's mean for its window. It is no causal effect. In the track "
            f"record, a ratio below 1 beats {results.models[0]}, and its stars are those of the "
            f"Diebold-Mariano test ({STARS_LEGEND}). Coverage is the share of outcomes inside the "
            "interval." + _FEWER_INTERVALS * any(map(_lacks_intervals, self._answers)),
            " ".join(filter(None, map(_describe_model, results.models))),
            *results.notes,
            f"The seed is {results.seed}.",
        ]
        return Summary(
            leading.horizon.subject.heading,
            tables=[*tables, *map(_record_table, self._answers)],
            notes=list(filter(None, notes)),
            lead=[*lead, leading.verdict_sentence()],
        )

    def plot(self, h: int | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw a fan chart of the forecasts and their intervals.

        Parameters
        ----------
        h : int, optional
            The horizon whose past and latest forecasts are drawn. By default the chart is the one
            that opens the report: the latest forecasts across the horizons if these all forecast
            the same series, and otherwise the longest horizon.
        ax : Axes, optional
            The matplotlib axes to draw on. By default a new figure is made.
        """
        if h is not None:
            return self.results.plot_fan(self.model, h, ax=ax)
        return draw_outlook(ax, [answer.horizon for answer in self._answers], self.model, None)[0]

    def write_report(self, folder: FilePath, **options: Any) -> Path:
        """Write a report to `folder`, and return the path of its page, ``report.html``.

        The files and the `options` are those of `ForecastComparison.write_report`, and the page
        opens with this briefing's model. ``forecast.csv`` and ``forecast.txt`` are written too.
        """
        files = {
            "forecast.csv": Summary("", tables=[Table(self.to_frame())]).as_csv(),
            "forecast.txt": self.summary().as_text() + "\n",
        }
        page = self.results.write_report(folder, **{"model": self.model, **options})
        write_together({page.with_name(name): text.encode() for name, text in files.items()})
        return page

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    @cached_property
    def _answers(self) -> list[Answer]:
        return answers_of(self.results, self.model)

    @property
    def _is_explained(self) -> bool:
        try:
            return self.drivers().notna().all()
        except ValueError:  # a user's own model may show no fit
            return False

    def _driver_tables(self, top: int) -> list[Table]:
        shares = self._by_horizon()
        series = shares.iloc[:-1]
        largest = {name for _, each in series.items() for name in each.abs().nlargest(top).index}
        shown = series[series.index.isin(largest) & series.any(axis=1)]
        named = shown.rename(with_title)
        rest = series.drop(shown.index).sum().to_frame(f"{len(series) - len(shown)} others").T
        parts = [named, *[rest] * (len(shown) < len(series)), shares.tail(1)]
        frames = {"Main drivers": pd.concat(parts).rename_axis("Series")}
        if np.mean([bool(group_of(name)) for name in series.index]) > _MOSTLY:
            frames["Drivers by group"] = self._by_horizon(groups="fred-md").rename_axis("Group")
        spec = _finer(self._answers[-1].number_format)
        return [
            Table(
                frame.rename({BASELINE: "Baseline"}),
                title=title,
                formats=dict.fromkeys(frame, spec),
            )
            for title, frame in frames.items()
        ]

    def _by_horizon(self, **options: Any) -> pd.DataFrame:
        """Set the horizons' drivers side by side, in the order of the longest."""
        horizons = [answer.horizon for answer in self._answers]
        columns = {
            count_periods(each.h, each.calendar): self.drivers(each.h, **options)
            for each in horizons
        }
        order = self.drivers(**options).index
        return pd.DataFrame({name: each.reindex(order) for name, each in columns.items()}, order)


def _finer(spec: str) -> str:
    """Add a decimal to a format."""
    head, _, tail = spec.partition(".")
    return f"{head}.{int(tail[:-1]) + 1}{tail[-1]}"


def _misses(answer: Answer) -> pd.DataFrame:
    """Mark the outcomes outside each model's intervals, with NaN where it had no interval."""
    if (interval := answer.interval()) is None:
        return pd.DataFrame(dtype=float)
    return answer.accuracy.common.losses(resolve_loss("coverage", None, level=interval[0]))


def _coverage(answer: Answer) -> pd.Series:
    """Give each model's coverage over the outcomes for which it had an interval."""
    return 1 - _misses(answer).mean()


def _lacks_intervals(answer: Answer) -> bool:
    return bool(_misses(answer).isna().any(axis=None))


def _record_table(answer: Answer) -> Table:
    horizon, record = answer.horizon, answer.accuracy.frame
    columns = {"Forecast": horizon.forecasts.iloc[-1], "RMSE": record["rmse"]}
    columns |= {"MSE ratio": record["ratio"], "Coverage": _coverage(answer)}
    if _lacks_intervals(answer):
        columns["Intervals"] = _misses(answer).count()
    if horizon.holds_probabilities:
        scores = score_probabilities(answer.accuracy.common)
        columns |= {
            "RMSE": pd.Series(dtype=float),
            "Brier score": scores["brier"],
            "AUC": scores["auc"],
        }
    frame = pd.DataFrame(columns, record.index).dropna(axis=1, how="all").rename_axis("Model")
    formats = dict.fromkeys(frame, ".3f") | {"Forecast": answer.number_format, "Coverage": ".0%"}
    ahead, span = count_periods(horizon.h, horizon.calendar), answer.accuracy.common.title
    return Table(
        frame,
        title=f"Track record, {ahead} ahead:{span.partition(':')[2]}",
        formats=formats | {"RMSE": _finer(answer.number_format), "Intervals": ".0f"},
        stars={"MSE ratio": record["dm_pvalue"]},
    )


def _describe_model(name: Hashable) -> str:
    """Spell out the usual models' names."""
    kind, _, rest = str(name).partition(":")
    count = rest.partition("/")[0]
    meanings = {
        "mean": "the window's mean",
        "zero": "no change",
        "rw": "the last value",
        "rf": "a random forest",
        "crf": "a probability forest",
    }
    if count.isdecimal():
        meanings = {"ao": f"the mean of the last {count} values"}
        if rest.endswith(("/rf", "/crf")):
            meanings["lasso"] = f"a forest on the {count} predictors that a lasso picks"
    elif rest:
        meanings = {"ar": "an autoregression whose lags BIC chooses"} if rest == "bic" else {}
    return f"{name} stands for {meanings[kind]}." if kind in meanings else ""
