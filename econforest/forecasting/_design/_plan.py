"""A study's origins at each horizon, and the designs that serve them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from sklearn.base import BaseEstimator

from econforest._utils import TableLike, VectorLike, warn
from econforest.exceptions import DataWarning
from econforest.forecasting._design._columns import Places, columns_of, tabulate_gaps
from econforest.forecasting._design._sample import Sample, check_reach, read_sample
from econforest.forecasting._design._settings import Settings
from econforest.forecasting._design._windows import Design

_SIDES: tuple[Literal["start", "end"], ...] = ("start", "end")


class Plan:
    """A study of one table, whose earlier rows stand for what was known earlier."""

    def __init__(
        self,
        X: TableLike | None,
        y: VectorLike,
        settings: Settings,
        features: Sequence[BaseEstimator],
    ) -> None:
        self.settings = settings
        nowcasts = {h == 0 for h in settings.horizons}
        samples = {nowcast: read_sample(X, y, settings, nowcast) for nowcast in nowcasts}
        self.origins = {h: _origins(samples[h == 0], settings, h) for h in settings.horizons}
        """For each horizon, the rows of `timeline` from its first origin to its last."""
        sizes = {h: window_size(settings, origins.start) for h, origins in self.origins.items()}
        self.designs = make_designs(samples, self.origins, sizes, settings, features)
        """Those of each horizon's first origin."""
        self.main = self.designs[next(filter(None, settings.horizons), 0)]
        """The design that the notes describe."""
        warn_of_dummies(self.main.sample, settings)
        self.timeline, self.n_rows = self.main.sample.timeline, len(self.main.sample.y)
        self.columns = {h: columns_of(design) for h, design in self.designs.items()}
        self.gaps, self.n_windows = tabulate_gaps(self.main), len(self.main.origins)

    def origins_used(self, h: int) -> Sequence[int]:
        """List the origins that make a forecast."""
        return self.origins[h]

    def designs_at(self, origin: int) -> dict[int, Design]:
        """Give the designs that hold an origin's data."""
        return self.designs

    def places(self, origin: int) -> Places:
        """Relate the positions in those designs to `timeline` and `columns`."""
        return self._same_places

    @cached_property
    def _same_places(self) -> Places:
        columns = self.main.predictors, self.main.sources
        return Places(0, np.arange(len(columns[0])), np.arange(1 + len(columns[1])))

    def digests(self) -> Mapping[int, Sequence[str] | Mapping[int, str]]:
        """Hash, for each horizon and origin, the settings and all that was known."""
        return digests_of(self.designs)

    def outcomes(self, h: int, *, as_first_known: bool = False) -> np.ndarray:
        """Give the outcome for each of `origins`: that which is scored, or that first known."""
        return self.designs[h].targets[h][self.origins[h].start : self.origins[h].stop]

    def count_origins(self) -> int:
        """Count the forecasts of one model."""
        return sum(len(self.origins_used(h)) for h in self.origins)

    def spell_start(self, origin: int, h: int, spell: int) -> int:
        """Find where an origin's spell begins, if a horizon's origins are cut into such spells."""
        return origin - (origin - self.origins[h].start) % spell

    def fitted_at(self, origin: int, h: int) -> int:
        """Find the origin whose fit serves this one."""
        return self.spell_start(origin, h, self.settings.refit_every)


def window_size(settings: Settings, first_origin: int) -> int | None:
    """Find the size of a horizon's window, which may follow from its first origin."""
    return settings.window_size or (first_origin + 1 if settings.window == "rolling" else None)


def make_designs(
    samples: Mapping[bool, Sample],
    origins: Mapping[int, range],
    sizes: Mapping[int, int | None],
    settings: Settings,
    features: Sequence[BaseEstimator],
) -> dict[int, Design]:
    """Horizons share a design, unless their windows differ in length or one is a nowcast."""
    groups: dict[tuple[bool, int | None], dict[int, range]] = defaultdict(dict)
    for h, rows in origins.items():
        groups[h == 0, sizes[h]][h] = rows
    dummies, designs = _dummies(samples[min(samples)], settings), dict[int, Design]()
    for (nowcast, size), group in groups.items():
        own = replace(settings, horizons=tuple(group), window_size=size)
        check_reach(own, size or min(rows.start for rows in group.values()) + 1)
        designs |= dict.fromkeys(group, Design(samples[nowcast], own, group, features, dummies))
    return designs


def digests_of(designs: Mapping[int, Design]) -> dict[int, list[str]]:
    """Give each horizon its design's digests, hashing a shared design once."""
    hashed = {design: design.digests() for design in set(designs.values())}
    return {h: hashed[design] for h, design in designs.items()}


def warn_of_dummies(sample: Sample, settings: Settings) -> None:
    """Point out the dummies that mark no row."""
    for date, row in zip(settings.dummies, _dummies(sample, settings), strict=True):
        if not 0 <= row < len(sample.y):
            warn(f"The dummy for {date} is outside the sample, and is always 0.", DataWarning)


def _origins(sample: Sample, settings: Settings, h: int) -> range:
    timeline, labels = sample.timeline, sample.timeline.labels
    earliest = (settings.window_size or 2) - 1
    first, last = earliest, len(sample.y) - 1
    if settings.first_target is not None:
        first = timeline.locate("first_target", settings.first_target, "start") - h
    if settings.last_target is not None:
        last = min(timeline.locate("last_target", settings.last_target, "end") - h, last)
    if first < earliest:
        raise ValueError(
            f"At horizon {h}, a first_target of {settings.first_target} leaves too few rows before "
            f"it for a window. Start at {labels[earliest + h]} or later, or lower window_size."
        )
    if first > last:
        raise ValueError(
            f"At horizon {h}, first_target and last_target leave no forecast. The target dates can "
            f"run from {labels[earliest + h]} to {labels[len(sample.y) - 1 + h]}."
        )
    return range(first, last + 1)


def _dummies(sample: Sample, settings: Settings) -> dict[int, str]:
    """Name each dummy by its row. One outside the sample gets a row that no target has."""
    timeline = sample.timeline
    named: dict[int, str] = {}
    for number, date in enumerate(settings.dummies):
        first, last = (timeline.locate("the dummy", date, side) for side in _SIDES)
        if last > first or (last == first and first in named):
            raise ValueError(f"Each dummy must be a different single period; got {date!r}.")
        named |= {first: timeline.labels[first]} if last == first else {-1 - number: str(date)}
    return named
