"""What a reader wants first: the forecast, and whether its model has earned their trust."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest.evaluation._accuracy import Accuracy, Options
from econforest.evaluation._common import count_periods, telling_format
from econforest.evaluation._horizon import Horizon
from econforest.report import PVALUE, Table, display


@dataclass(frozen=True, eq=False)
class Answer:
    """One model's latest forecast at one horizon, beside the accuracy of all."""

    horizon: Horizon
    accuracy: Accuracy
    options: Options
    model: Hashable

    @classmethod
    def of(cls, horizon: Horizon, accuracy: Accuracy, options: Options, model: Hashable) -> Answer:
        """Take the model that is named, or else the best that has a latest forecast."""
        if model is None:
            latest = np.isfinite(horizon.forecasts.tail(1)).all()
            ranked = accuracy.frame["mean_loss"].sort_values(kind="stable").index
            model = next((each for each in ranked if latest[each]), ranked[0])
        return cls(horizon, accuracy, options, model)

    @property
    def is_due(self) -> bool:
        """Whether the last forecast was made, and its outcome is still to come."""
        horizon = self.horizon
        return horizon.is_open and bool(np.isfinite(horizon.forecasts[self.model].iloc[-1]))

    @property
    def number_format(self) -> str:
        return ".0%" if self.horizon.holds_probabilities else telling_format(self.horizon.actual)

    def interval(self) -> tuple[float, float, float] | None:
        """The coverage and the ends of the latest interval, if there is one."""
        horizon, held = self.horizon, self.horizon.distributions
        if not (held and held.intervals and len(horizon.dates)) or horizon.holds_probabilities:
            return None
        level, *ends = held.interval(None)
        lower, upper = (each[self.model].loc[horizon.dates[-1]] for each in ends)
        return None if np.isnan(lower + upper) else (level, lower, upper)

    def forecast_sentence(self) -> str:
        horizon, subject = self.horizon, self.horizon.subject
        quantity = subject.over(horizon.h, horizon.calendar).removesuffix(f", {subject.unit}")
        if horizon.holds_probabilities:
            when = re.sub(r"^\w+ of", "within", quantity).removeprefix("value ")
            quantity, unit = f"probability that {subject.series or 'the outcome'} is 1 {when}", ""
        else:
            is_plain = subject.unit[:1] in ("%", "")
            unit = subject.unit if is_plain else f", in {subject.unit}"
        value = self.number(horizon.forecasts[self.model].iloc[-1])
        is_span = horizon.h > 1 and bool(re.search("(next|over) h periods", subject.quantity))
        date, model = "to " * is_span + display(horizon.dates[-1]), display(self.model)
        sentence = f"The {quantity.strip() or 'outcome'} ({date}) is forecast to be {value}{unit}"
        if (interval := self.interval()) is None:
            return f"{sentence}, by the model {model}."
        lower, upper = (self.number(end) + "%" * unit.startswith("%") for end in interval[1:])
        return (
            f"{sentence}, by the model {model}. Its {100 * interval[0]:g}% interval runs from "
            f"{lower} to {upper}."
        )

    def verdict_sentence(self) -> str:
        """Say how this model has done against the benchmark, and which model did best."""
        frame, common, benchmark = self.accuracy.frame, self.accuracy.common, self.options.benchmark
        others = frame["mean_loss"].drop([benchmark]).dropna()
        if others.empty or np.isnan(frame["mean_loss"][benchmark]):
            return "No two models have been scored on the same dates, so none is known to be best."
        rival, measure = others.idxmin(), self.options.loss.measure.replace("Lo", "lo")
        ahead = count_periods(common.h, common.calendar)
        record = (
            f"Of the forecasts {ahead} ahead for {display(common.dates[0])} to "
            f"{display(common.dates[-1])}"
        )
        own, against = display(self.model), f"than that of the benchmark, {display(benchmark)}"
        if self._wins(rival):
            best = f"{display(rival)} did best: its {measure} was {self._margin(rival)} {against}"
        else:
            best = (
                f"the benchmark, {display(benchmark)}, did best: the {measure} of the runner-up, "
                f"{display(rival)}, was {self._margin(rival)}"
            )
        best = f"{best}, {self._significance(rival)}."
        if self.model in (rival, benchmark):
            return f"{record}, {best}"
        if self.model not in others.index:
            return f"The model {own} missed too many forecasts to be scored. {record}, {best}"
        return (
            f"{record}, the {measure} of {own} was {self._margin(self.model)} {against}, "
            f"{self._significance(self.model)}. "
            + (f"The model {best}" if self._wins(rival) else "No model beat the benchmark.")
        )

    def _wins(self, model: Hashable) -> bool:
        losses = self.accuracy.frame["mean_loss"]
        return bool(losses[model] < losses[self.options.benchmark])

    def _margin(self, model: Hashable) -> str:
        gap = abs(self.accuracy.frame["ratio"][model] - 1)
        size = f"{gap:.{int(gap < 0.1)}%} " if np.isfinite(gap) else ""
        return size + ("lower" if self._wins(model) else "higher")

    def _significance(self, rival: Hashable) -> str:
        frame, options, wins = self.accuracy.frame, self.options, self._wins(rival)
        if not (common := self.accuracy.common).is_long_enough:
            return f"but {len(common.dates)} is too few forecasts to tell skill from luck"
        # Clark and West's test can only find for the larger model.
        by_cw = wins and options.test == "clark-west"
        name, pvalue = (
            ("Clark-West", frame["cw_pvalue"][rival])
            if by_cw
            else ("Diebold-Mariano", frame["dm_pvalue"][rival])
        )
        if np.isnan(pvalue):
            return "and no test can say whether that is significant"
        test, level = f"({name} {_p(pvalue)})", f"at {100 * options.alpha:g}%"
        if pvalue >= options.alpha:
            return f"which is not significant {level} {test}"
        kept, count = frame["mcs_pvalue"][options.benchmark], len(common.models)
        if wins and count > 2 and kept > options.alpha:
            return (
                f"which is significant {level} {test}, though not by the model confidence set, "
                f"which allows for the choice among {count} models ({_p(kept)})"
            )
        return f"which is significant {level} {test}"

    def number(self, value: float) -> str:
        return display(value, self.number_format)


def _p(pvalue: float) -> str:
    text = display(pvalue, PVALUE)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def latest_table(answers: Sequence[Answer], title: str) -> Table:
    """Tabulate each horizon's latest forecast and interval."""
    rows = {}
    for answer in answers:
        horizon = answer.horizon
        row = {"Date": horizon.dates[-1], "Forecast": horizon.forecasts[answer.model].iloc[-1]}
        if interval := answer.interval():
            row |= {f"{100 * interval[0]:g}% from": interval[1], "to": interval[2]}
        if any(each.model != answer.model for each in answers):
            row["Model"] = answer.model
        rows[count_periods(horizon.h, horizon.calendar)] = row
    frame = pd.DataFrame.from_dict(rows, "index").rename_axis("Ahead")
    finest = max((each.number_format for each in answers), key=lambda spec: spec[-2:])
    return Table(frame, title=title, formats=dict.fromkeys(frame, finest))
