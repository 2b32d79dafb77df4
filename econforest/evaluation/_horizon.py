"""The forecasts and outcomes of one horizon, and the tests on them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from econforest._utils import (
    check_aligned,
    check_choice,
    check_dates,
    check_finite,
    check_integer,
    in_spans,
    is_dated,
    listed,
    repeats,
)
from econforest.evaluation._common import Distributions, Loss, Subject, are_probabilities, as_table
from econforest.report import display

Tested = TypeVar("Tested")

_FEWEST_FOR_VERDICT = 10


@dataclass(frozen=True, eq=False)
class Horizon:
    """`calendar` holds the dates of the full sample, of which these may be a subsample."""

    h: int
    forecasts: pd.DataFrame
    actual: pd.Series
    calendar: pd.Index
    periods_to_come: int | None = None
    """How many of the calendar's last dates lie after the sample, if that is known."""
    subject: Subject = field(default_factory=Subject)
    distributions: Distributions | None = None
    """On the whole calendar."""
    delay: int = 0
    """By how many periods the outcomes are published late."""

    @classmethod
    def checked(cls, h: int, forecasts: pd.DataFrame, actual: pd.Series) -> Horizon:
        """Copy the data as doubles, if their dates line up."""
        table = as_table("forecasts", forecasts)
        if table.columns.empty:
            raise ValueError("forecasts has no column. Give one for each model.")
        check_aligned(forecasts=table, actual=actual)
        if is_dated(table.index):
            check_dates(table.index)
        if repeated := repeats(table.index):
            raise ValueError(f"forecasts has more than one row for {listed(repeated)}. Keep one.")
        outcomes = check_finite("actual", actual, allow_missing=True)
        name = getattr(actual, "name", None)
        return cls(
            check_integer("h", h, minimum=0),
            pd.DataFrame(
                table.to_numpy(float, na_value=np.nan),
                table.index,
                table.columns.to_flat_index(),
                copy=True,
            ),
            pd.Series(outcomes, table.index, name=name, copy=True),
            table.index,
            subject=Subject("" if name in (None, "actual") else display(name)),
        )

    @property
    def dates(self) -> pd.Index:
        return self.actual.index

    @property
    def models(self) -> list[Hashable]:
        return self.forecasts.columns.tolist()

    @property
    def observed(self) -> np.ndarray:
        """Which dates have an outcome."""
        return self.actual.notna().to_numpy()

    @property
    def failed(self) -> pd.DataFrame:
        """For the dates that have an outcome, which forecasts are missing or infinite."""
        return ~np.isfinite(self.forecasts[self.observed])

    @property
    def lost_outcomes(self) -> pd.Index:
        """The dates without an outcome, other than those that are yet to come."""
        before_last = np.cumsum(self.observed[::-1])[::-1] > 0
        to_come = self.periods_to_come
        is_past = self.dates.isin(
            self.calendar[: 0 if to_come is None else len(self.calendar) - to_come]
        )
        return self.dates[(before_last | is_past) & ~self.observed]

    @property
    def title(self) -> str:
        dates = self.dates[self.observed]
        span = f", {display(dates[0])} to {display(dates[-1])}" if len(dates) else ""
        return f"h = {self.h}: {len(dates)} period{'s' * (len(dates) != 1)}{span}"

    @property
    def is_open(self) -> bool:
        """Whether the outcome of the last date is still to come."""
        return len(self.dates) > 0 and not self.observed[-1]

    @property
    def is_long_enough(self) -> bool:
        """Whether the dates are enough to call one model better than another."""
        return len(self.dates) >= max(_FEWEST_FOR_VERDICT, 2 * self.h)

    @property
    def label(self) -> str:
        """What is forecast, with its unit, for an axis."""
        subject = self.subject
        if not subject.quantity:
            return f"Outcome, in {subject.unit_name}" if subject.series else "Outcome, in its units"
        quantity = subject.over(self.h, self.calendar)
        if self.holds_probabilities:
            return f"Probability that {subject.series} is 1"
        unit = subject.unit or "in its units"
        return f"{subject.series}: {quantity}" + f", {unit}" * (unit not in quantity)

    @property
    def unit(self) -> str:
        return "probability" if self.holds_probabilities else self.subject.unit_name

    @property
    def holds_probabilities(self) -> bool:
        """Whether every outcome is 0 or 1, and every forecast lies between."""
        forecasts, actual = self.forecasts.to_numpy(), self.actual.to_numpy()[:, np.newaxis]
        fits = are_probabilities(np.nan_to_num(actual), np.nan_to_num(forecasts))
        return bool(self.observed.any() and fits.all())

    def held(self) -> Distributions:
        """The distributions, for a use that cannot do without."""
        if self.distributions is None:
            raise ValueError(
                "These results hold no intervals. Run the backtest with quantiles=, such as "
                "quantiles=[0.1, 0.5, 0.9]."
            )
        return self.distributions

    def take(self, rows: np.ndarray) -> Horizon:
        return replace(self, forecasts=self.forecasts[rows], actual=self.actual[rows])

    def without_failures(self) -> Horizon:
        return self.take(~self.observed | np.isfinite(self.forecasts.to_numpy()).all(axis=1))

    def scored(self, models: Sequence[Hashable] | None = None, loss: Loss | None = None) -> Horizon:
        """These models at the dates that have an outcome, where each must have a forecast.

        A loss that scores intervals also leaves out the first dates, at which some have none yet.
        """
        chosen = list(dict.fromkeys(self.models if models is None else models))
        for model, failed in self.failed[chosen].items():
            if failed.any():
                raise ValueError(
                    f"{listed([model])} has no forecast for {listed(failed.index[failed], most=3)} "
                    f"at h = {self.h}. Call .dropna() to keep the dates that every model has."
                )
        return (
            replace(self, forecasts=self.forecasts[chosen]).take(self.observed).where_scored(loss)
        )

    def where_scored(self, loss: Loss | None) -> Horizon:
        """The dates at which every model has what the loss scores."""
        table = None if loss is None else self._bound(loss).table
        if table is None:
            return self
        return self.take(table.loc[self.dates, self.models].notna().all(axis=1).to_numpy())

    def common(self, loss: Loss | None = None) -> tuple[Horizon, list[str]]:
        """The scored dates that the models share, and notes of what that leaves out.

        A model that misses most dates is left out itself, so that it does not cost the others
        their sample.
        """
        notes, models = [], []
        if len(lost := self.lost_outcomes):
            rows, labels = self.calendar.get_indexer(lost), list(map(display, self.calendar))
            dates = in_spans(rows, labels) if len(lost) > 3 else listed(lost)
            notes.append(f"There is no outcome to score for {dates}.")
        for model, failed in self.failed.items():
            is_left_out = 2 * failed.sum() > len(failed)
            models += [] if is_left_out else [model]
            if failed.any():
                dates = listed(failed.index[failed], most=3)
                outcome = "It is not scored" if is_left_out else "No model is scored there"
                notes.append(f"{listed([model])} has no forecast for {dates}. {outcome}.")
        kept = replace(self, forecasts=self.forecasts[models]).take(self.observed)
        return kept.without_failures().where_scored(loss), notes

    def errors(self) -> pd.DataFrame:
        """The outcome less each forecast, at the dates that have an outcome."""
        return self.forecasts.rsub(self.actual, axis=0)[self.observed]

    def losses(self, loss: Loss) -> pd.DataFrame:
        """As `errors`, with NaN for the loss of a failed forecast."""
        errors, actual = self.errors(), self.actual.to_numpy()[self.observed]
        losses, loss = np.full(errors.shape, np.nan), self._bound(loss)
        for column, (_, values) in enumerate(errors.items()):
            made = np.isfinite(values.to_numpy())
            if made.any():
                losses[made, column] = loss(values[made], actual[made])
        return pd.DataFrame(losses, errors.index, errors.columns)

    def run(self, test: Callable[..., Tested], *data: Any, **options: Any) -> Tested:
        """Call a test with this horizon and calendar."""
        accepted = inspect.getfullargspec(inspect.unwrap(test))
        for name in () if accepted.varkw else options:
            check_choice("option", name, accepted.kwonlyargs)
        if isinstance(options.get("loss"), Loss):
            options["loss"] = self._bound(options["loss"])
        # A nowcast's errors are those of one step.
        return test(*data, h=max(self.h, 1), calendar=self.calendar, **options)

    def _bound(self, loss: Loss) -> Loss:
        """Give a loss that scores distributions its table of scores."""
        if loss.score is None or (self.distributions is None and loss.function is not None):
            return loss
        return replace(loss, table=loss.score(self.held(), self.actual))
