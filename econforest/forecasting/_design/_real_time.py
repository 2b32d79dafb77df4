"""A study in which each origin has its own vintage of the data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from econforest._utils import check_choice, check_integer, progress_bar
from econforest.data import Published, Vintages, as_published, match_name
from econforest.forecasting._design._columns import (
    Columns,
    Places,
    columns_of,
    tabulate_gaps,
    unite_columns,
)
from econforest.forecasting._design._plan import (
    Plan,
    digests_of,
    make_designs,
    warn_of_dummies,
    window_size,
)
from econforest.forecasting._design._sample import Sample, read_sample
from econforest.forecasting._design._settings import Settings
from econforest.forecasting._design._targets import OF_LEVELS
from econforest.forecasting._design._timeline import read_timeline
from econforest.forecasting._design._windows import Design

Release: TypeAlias = Literal["first", "latest"] | int


@dataclass(frozen=True)
class _Source:
    """What is kept of the vintage behind an origin."""

    vintage: str
    start: pd.Period
    digests: dict[int, str]
    """For the horizons that forecast from it."""
    layout: int
    """Which of the different sets of columns it has."""


class _Releases:
    """One horizon's outcomes, by origin, as one vintage after another gives them."""

    def __init__(self, release: Release) -> None:
        self._wanted = 1 if release == "first" else release
        self._counts: dict[pd.Period, int] = {}
        self.first: dict[pd.Period, float] = {}
        self.scored: dict[pd.Period, float] = {}

    def add(self, origins: Iterable[pd.Period], outcomes: pd.Series) -> None:
        dates = pd.PeriodIndex(list(origins), freq=outcomes.index.freq)
        for origin, outcome in outcomes.reindex(dates).dropna().items():
            self._counts[origin] = self._counts.get(origin, 0) + 1
            self.first.setdefault(origin, outcome)
            if self._wanted in ("latest", self._counts[origin]):
                self.scored[origin] = outcome


class RealTimePlan(Plan):
    """Reads every vintage once to plan, and again for its origin, so that it holds hardly any."""

    def __init__(
        self,
        vintages: Vintages,
        target: object,
        settings: Settings,
        features: Sequence[BaseEstimator],
        release: Release,
        progress: bool | None,
    ) -> None:
        self.settings, self.vintages = settings, vintages
        self.release, self._target = _check(settings, release, target), str(target)
        self.lacking: list[str] = []
        """The vintages without the target."""
        self.stale: list[str] = []
        """Those in which it ends earlier than in one before."""
        self.short: list[str] = []
        """Those that give no origin because they have too few rows."""
        self.complaints: dict[str, list[str]] = {}
        self.code = 0
        """The target's transformation code, once a vintage has given it."""
        self.designs, self._gaps = {}, list[pd.DataFrame]()
        self._features, self._sizes = features, dict[int, int | None]()
        self._releases = {h: _Releases(self.release) for h in settings.horizons}
        self._layouts: dict[tuple, Columns] = {}
        self._most_rows = 0
        self._calendar: pd.PeriodIndex | None = None
        self._sources: dict[pd.Period, _Source] = {}
        with progress_bar(len(vintages), "Vintages", unit="vintage", show=progress) as bar:
            for vintage in vintages:
                try:
                    self._take_in(vintage)
                except ValueError as error:
                    raise ValueError(f"In the vintage {vintage}: {error}") from error
                bar.update()
        self._arrange()

    def origins_used(self, h: int) -> Sequence[int]:
        return self._used[h]

    def designs_at(self, origin: int) -> dict[int, Design]:
        source = self._source(origin)
        if (published := self._read(source.vintage)) is not None:
            designs = self._make_designs(self._sample(published), source.digests)
            if _last_digests(designs) == source.digests:
                return designs
        raise ValueError(f"The vintage {source.vintage} has changed since the backtest began.")

    def places(self, origin: int) -> Places:
        source = self._source(origin)
        first_row = self.timeline.dates.get_loc(source.start)
        return self._places[source.layout]._replace(first_row=first_row)

    def digests(self) -> dict[int, Sequence[str] | Mapping[int, str]]:
        return {h: {at: self._source(at).digests[h] for at in self._used[h]} for h in self._used}

    def outcomes(self, h: int, *, as_first_known: bool = False) -> np.ndarray:
        found = self._releases[h].first if as_first_known else self._releases[h].scored
        return np.array([found.get(date, np.nan) for date in self.timeline.dates[self.origins[h]]])

    def vintage_at(self, origin: int) -> str:
        """Name the vintage behind an origin."""
        return self._source(origin).vintage

    def _source(self, origin: int) -> _Source:
        return self._sources[self.timeline.dates[origin]]

    def _read(self, vintage: str) -> Published | None:
        return as_published(self.vintages, vintage, self._target, self.settings.target in OF_LEVELS)

    def _sample(self, published: Published) -> Sample:
        names = {*published.X, published.y.name}
        lags = {name: lag for name, lag in self.settings.publication_lags.items() if name in names}
        # A vintage that is too short for a window still gives outcomes.
        unlimited = replace(self.settings, window_size=None, first_target=published.y.index[-1])
        settings = replace(unlimited, publication_lags=lags, x_lags=0, y_lags=0)
        return read_sample(published.X, published.y, settings, nowcast=False)

    def _make_designs(self, sample: Sample, horizons: Iterable[int]) -> dict[int, Design]:
        origins = dict.fromkeys(horizons, range(len(sample.y) - 1, len(sample.y)))
        return make_designs({False: sample}, origins, self._sizes, self.settings, self._features)

    def _take_in(self, vintage: str) -> None:
        """Note a vintage's outcomes, and its origin if the target has a new value."""
        if (published := self._read(vintage)) is None:
            self.lacking.append(vintage)
            return
        self._check_like_the_rest(published)
        self._most_rows = max(self._most_rows, len(published.y))
        if len(published.y) <= max(self.settings.horizons):
            self.short.append(vintage)
            return
        sample, dates, known = self._sample(published), published.y.index, self._calendar
        self.complaints |= {vintage: published.complaints} if published.complaints else {}
        for h, releases in self._releases.items():
            releases.add(self._sources, pd.Series(sample.target.outcomes(h), dates))
        self._calendar = dates if known is None else known.union(dates)
        self._first_end: pd.Period = dates[-1] if known is None else self._first_end
        if known is not None and dates[-1] <= known[-1]:
            self.stale += [vintage] * (dates[-1] < known[-1])
        elif horizons := [h for h in self.settings.horizons if self._is_wanted(sample, h)]:
            self._add_origin(vintage, sample, horizons)
        elif any(self._is_in_range(sample, h) for h in self.settings.horizons):
            self.short.append(vintage)

    def _check_like_the_rest(self, published: Published) -> None:
        self.code = self.code or published.code
        if published.code != self.code:
            raise ValueError(
                f"{published.y.name} has the code {published.code}, and before it had "
                f"{self.code}, so its forecasts would not be of one thing. Fix it "
                f"with codes={{{published.y.name!r}: {published.code}}}."
            )
        if self._calendar is not None and self._calendar.freq != published.y.index.freq:
            raise ValueError("Its frequency is not that of the vintages before it. Leave it out.")

    def _is_in_range(self, sample: Sample, h: int) -> bool:
        """Whether the date that a vintage would forecast is one of those asked for."""
        locate, date = sample.timeline.locate, len(sample.y) - 1 + h
        first, last = self.settings.first_target, self.settings.last_target
        if first is not None and locate("first_target", first, "start") > date:
            return False
        return last is None or locate("last_target", last, "end") >= date

    def _is_wanted(self, sample: Sample, h: int) -> bool:
        settings, first, date = self.settings, self.settings.first_target, len(sample.y) - 1 + h
        if not self._is_in_range(sample, h):
            return False
        if len(sample.y) < (self._sizes.get(h) or settings.window_size or 2):
            return False
        start = date if first is None else sample.timeline.locate("first_target", first, "start")
        if start < date and sample.timeline.dates[date - h] == self._first_end:
            raise ValueError(
                f"At horizon {h}, a first_target of {first} needs an earlier vintage. Start at "
                f"{sample.timeline.labels[date]} or later."
            )
        return True

    def _add_origin(self, vintage: str, sample: Sample, horizons: list[int]) -> None:
        last = len(sample.y) - 1
        self._sizes = {h: window_size(self.settings, last) for h in horizons} | self._sizes
        designs = self._make_designs(sample, horizons)
        self.designs, self.main = designs | self.designs, designs[horizons[0]]
        columns = columns_of(self.main)
        layout = tuple(map(tuple, columns))
        self._layouts.setdefault(layout, columns)
        dates, number = sample.timeline.dates, list(self._layouts).index(layout)
        self._sources[dates[last]] = _Source(vintage, dates[0], _last_digests(designs), number)
        self._gaps.append(tabulate_gaps(self.main))

    def _arrange(self) -> None:
        """Put all the origins on one calendar, and all the columns in one list."""
        settings, calendar = self.settings, self._calendar
        if 0 < self._most_rows < max(settings.window_size or 2, max(settings.horizons) + 1):
            raise ValueError(
                f"The longest vintage has {self._most_rows} rows, too few for "
                f"window_size={settings.window_size} and these horizons. Shorten them."
            )
        if calendar is None:
            match_name("target", self._target, list(self.vintages[max(self.vintages)].levels))
            raise ValueError(f"No vintage has enough values of {self._target}. Choose another.")
        if unserved := [h for h in settings.horizons if h not in self.designs]:
            raise ValueError(
                f"At horizon {unserved[0]}, no vintage gives a forecast: their origins run from "
                f"{self._first_end} to {calendar[-1]}. Change first_target and last_target."
            )
        self.timeline, self.n_rows = read_timeline(calendar, max(settings.horizons)), len(calendar)
        self._used = {
            h: [calendar.get_loc(date) for date, each in self._sources.items() if h in each.digests]
            for h in settings.horizons
        }
        self.origins = {h: range(used[0], used[-1] + 1) for h, used in self._used.items()}
        columns, self._places = unite_columns(list(self._layouts.values()))
        self.columns = dict.fromkeys(settings.horizons, columns)
        gaps, self.n_windows = pd.concat(self._gaps[::-1]), len(self._sources)
        rules = dict.fromkeys(gaps, "max") | {"windows_dropped": "sum"}
        self.gaps = gaps.groupby(level=0, sort=False).agg(rules)
        self._gaps.clear()  # the plan travels to every worker
        names = [*columns.sources, self.main.sample.y_name]
        for name in settings.publication_lags:
            check_choice("series in publication_lags:", name, names)
        warn_of_dummies(self.main.sample, settings)


def _last_digests(designs: Mapping[int, Design]) -> dict[int, str]:
    return {h: digests[-1] for h, digests in digests_of(designs).items()}


def _check(settings: Settings, release: Release, target: object) -> Release:
    if not isinstance(target, str):
        raise ValueError(
            f"With vintages, y is the name of a series, such as 'INDPRO'; got a "
            f"{type(target).__name__}."
        )
    if 0 in settings.horizons:
        raise ValueError(
            "A vintage's origin is its last date with a value of the target, so the period in "
            "progress is at horizon 1. Leave out horizon 0."
        )
    if settings.refit_every > 1:
        raise ValueError(
            "Each vintage has its own series, and needs its own fit. Drop refit_every."
        )
    if isinstance(release, str):
        check_choice("release", release, ["first", "latest"])
        return release
    return check_integer("release", release, minimum=1)
