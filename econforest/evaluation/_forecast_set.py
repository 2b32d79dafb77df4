"""Forecasts and their outcomes, by horizon, model and date."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError
from typing import Self

import pandas as pd

from econforest._r import Seed, as_stream
from econforest._utils import check_choice, check_integer, takes_tables
from econforest.evaluation._common import Loss, LossLike, resolve_loss
from econforest.evaluation._horizon import Horizon
from econforest.evaluation._subsamples import Selection, select


class ForecastSet:
    """The data of a `ForecastComparison`, which documents the arguments, and their subsamples."""

    @takes_tables
    def __init__(
        self,
        forecasts: Mapping[int, pd.DataFrame],
        actual: Mapping[int, pd.Series],
        *,
        seed: Seed = None,
        loss: LossLike = "squared",
        quantile: float | None = None,
    ) -> None:
        if not forecasts or set(forecasts) != set(actual):
            raise ValueError("forecasts and actual must have the same horizons, and at least one.")
        horizons = [Horizon.checked(h, forecasts[h], actual[h]) for h in forecasts]
        for horizon in horizons:
            if horizon.models != horizons[0].models:
                raise ValueError(
                    f"The models at h = {horizon.h} are not those at h = {horizons[0].h}. Give "
                    "every horizon the same columns, in the same order."
                )
        self._horizons = {horizon.h: horizon for horizon in horizons}
        self._seed = as_stream(seed).seed
        self._default_loss = resolve_loss(loss, quantile)
        self._subsample: str | None = None

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise FrozenInstanceError(f"cannot assign to field {name!r}")
        super().__setattr__(name, value)

    @property
    def horizons(self) -> tuple[int, ...]:
        """The forecast horizons."""
        return tuple(self._horizons)

    @property
    def models(self) -> tuple[Hashable, ...]:
        """The models' names. The first is the benchmark."""
        return tuple(self._horizons[self.horizons[0]].models)

    @property
    def seed(self) -> int:
        """The seed that was given or drawn. Each model confidence set starts from it."""
        return self._seed

    def forecasts(self, h: int | None = None) -> pd.DataFrame:
        """Give the forecasts at horizon `h`, by target date, with a column for each model.

        Forecasts whose outcome is yet to come are included.
        """
        return self._horizon(h).forecasts.copy()

    def actual(self, h: int | None = None) -> pd.Series:
        """Give the outcomes at horizon `h`, on the dates of `forecasts`."""
        return self._horizon(h).actual.copy()

    def errors(self, h: int | None = None) -> pd.DataFrame:
        """Give the forecast errors, outcome minus forecast, at the dates that have an outcome."""
        return self._horizon(h).errors()

    def losses(
        self,
        h: int | None = None,
        *,
        loss: LossLike | None = None,
        quantile: float | None = None,
        level: float | None = None,
    ) -> pd.DataFrame:
        """Give each model's loss at horizon `h`, at the dates that have an outcome.

        `loss`, `quantile` and `level` choose the loss, as `ForecastComparison` describes.
        """
        return self._horizon(h).losses(self._loss(loss, quantile, None, level))

    @takes_tables
    def subsample(self, mask_or_dates: Selection, *, name: str | None = None) -> Self:
        """Return a copy that keeps only some target dates, for every table and test.

        Parameters
        ----------
        mask_or_dates : Series, path, list, str or tuple
            The dates to keep. Give a Series of True and False (or 1 and 0) by date, at any
            frequency; a file of one, such as FRED's ``USREC.csv``; a list of dates; a period such
            as "2008"; or a tuple ``(start, end)``, which includes both ends and takes None for an
            open end.
        name : str, optional
            What summaries call the subsample.
        """
        kept = select(mask_or_dates, list(self._horizons.values()))
        return self._restricted(
            map(Horizon.take, self._horizons.values(), kept), name or "selected dates"
        )

    def dropna(self) -> Self:
        """Return a copy without the dates that have an outcome but lack some model's forecast."""
        return self._restricted(
            map(Horizon.without_failures, self._horizons.values()), "dates that every model has"
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: models {self.models}, horizons {self.horizons}>"

    def _horizon(self, h: int | None) -> Horizon:
        if h is None and len(self.horizons) > 1:
            raise ValueError(f"There are several horizons, {self.horizons}. Choose one with h=.")
        h = self.horizons[0] if h is None else check_integer("h", h)
        if h not in self._horizons:
            raise ValueError(f"There are no forecasts for h = {h}. Choose from {self.horizons}.")
        return self._horizons[h]

    def _model(self, name: Hashable) -> Hashable:
        return self.models[0] if name is None else check_choice("model", name, self.models)

    def _models(self, names: Sequence[Hashable] | None) -> list[Hashable]:
        if names is None:
            return list(self.models)
        return [self._model(name) for name in ([names] if isinstance(names, str) else names)]

    def _loss(
        self,
        loss: LossLike | None,
        quantile: float | None,
        power: float | None = None,
        level: float | None = None,
    ) -> Loss:
        if loss is None and quantile is None and power is None and level is None:
            return self._default_loss
        return resolve_loss(loss, quantile, 2 if power is None else power, level)

    def _restricted(self, horizons: Iterable[Horizon], name: str) -> Self:
        restricted = copy.copy(self)
        restricted._horizons = {horizon.h: horizon for horizon in horizons}
        restricted._subsample = f"{self._subsample}; {name}" if self._subsample else name
        if not any(len(horizon.dates) for horizon in restricted._horizons.values()):
            first = self._horizons[self.horizons[0]]
            raise ValueError(f"The subsample keeps no target date. The sample is {first.title}.")
        return restricted
