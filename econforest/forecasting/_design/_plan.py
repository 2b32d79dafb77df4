"""A study's origins at each horizon, and the designs that serve them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from sklearn.base import BaseEstimator

from econforest._utils import TableLike, VectorLike, warn
from econforest.exceptions import DataWarning
from econforest.forecasting._design._sample import Sample, check_reach, read_sample
from econforest.forecasting._design._settings import Settings
from econforest.forecasting._design._windows import Design

_SIDES: tuple[Literal["start", "end"], ...] = ("start", "end")


class Plan:
    """Horizons share a design, unless their windows differ in length or one is a nowcast."""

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
        groups: dict[tuple[bool, int | None], dict[int, range]] = defaultdict(dict)
        for h, origins in self.origins.items():
            follows = origins.start + 1 if settings.window == "rolling" else None
            groups[h == 0, settings.window_size or follows][h] = origins
        dummies = _dummies(samples[min(nowcasts)], settings)
        self.designs: dict[int, Design] = {}
        for (nowcast, size), group in groups.items():
            own = replace(settings, horizons=tuple(group), window_size=size)
            check_reach(own, size or min(origins.start for origins in group.values()) + 1)
            design = Design(samples[nowcast], own, group, features, dummies)
            self.designs |= dict.fromkeys(group, design)
        self.main = self.designs[next(filter(None, settings.horizons), 0)]
        """The design that the notes describe."""

    def count_origins(self) -> int:
        """Count the forecasts of one model."""
        return sum(map(len, self.origins.values()))

    def spell_start(self, origin: int, h: int, spell: int) -> int:
        """Find where an origin's spell begins, if a horizon's origins are cut into such spells."""
        return origin - (origin - self.origins[h].start) % spell

    def fitted_at(self, origin: int, h: int) -> int:
        """Find the origin whose fit serves this one."""
        return self.spell_start(origin, h, self.settings.refit_every)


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
        if last < first or first >= len(sample.y):
            warn(f"The dummy for {date} is outside the sample, and is always 0.", DataWarning)
        named |= {first: timeline.labels[first]} if last == first else {-1 - number: str(date)}
    return named
