"""Studies whose models share a stream, so that each forecast starts where the last one left it.

The forecasts are entered one after another, as the R script makes them. Other threads work ahead.
If every origin takes as many uniforms as the last, as ranger's do, they start from the states that
follow from that. Otherwise they do all that comes before each model's first draw. What they made
counts only if the streams then prove to stand as they assumed.
"""

import copy
import itertools
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from econforest._r import RStream, after_draws, count_draws, set_state, state_of
from econforest._utils import map_threads, packed
from econforest.forecasting._execution._collector import Collector
from econforest.forecasting._execution._crew import Crew
from econforest.forecasting._execution._study import (
    WITHHELD,
    Deliver,
    Job,
    JobResult,
    Origins,
    Study,
)

Chain = tuple[Job, ...]
"""Forecasts that build on each other, and so are taken all or none."""
States = list[np.ndarray]
"""Those of the study's streams."""
Starts = dict[Chain, States | None]
Draws = list[list[int]]
"""The uniforms that each chain of an origin takes from each stream."""

_this_thread = threading.local()


@dataclass
class _Ahead:
    """An origin's forecasts that were made before their turn, each with the states that it left."""

    starts: Starts = field(default_factory=dict)
    made: dict[Job, tuple[JobResult, States]] = field(default_factory=dict)
    origins: Origins | None = None
    """The windows, with what the unfinished forecasts computed in them."""


def run_in_turn(study: Study, collector: Collector, threads: int) -> None:
    """Loop over horizons, origins and models, as the R script whose stream is being followed."""
    # A user's own code may count on being called once for each forecast, and in order.
    is_ours = packed([study.models, study.plan.main.features.transformers]) is not None
    groups = {h: deque(_chains_by_origin(study, h)) for h in study.plan.origins}
    with closing(Crew(study, threads, sum(map(len, groups.values())))) as crew:
        for waiting in groups.values():
            turns = _Turns(study, collector)
            while waiting:
                if turns.take(waiting.popleft(), _Ahead()) and is_ours and threads > 1:
                    turns.take_with_help(waiting, crew, threads)


def _chains_by_origin(study: Study, h: int) -> Iterator[list[Chain]]:
    models, spell = range(len(study.models)), study.spell()
    start_of = partial(study.plan.spell_start, h=h, spell=spell)
    for _, origins in itertools.groupby(study.plan.origins_used(h), start_of):
        jobs = [Job(at, h, model) for at in origins for model in models]
        yield [tuple(jobs)] if spell > 1 else [(job,) for job in jobs]


class _Turns:
    """Enters the origins of one horizon in order, and learns how much each draws."""

    def __init__(self, study: Study, collector: Collector) -> None:
        self._study, self._collector, self._streams = study, collector, study.streams
        self._latest: deque[list[list[int | None]]] = deque(maxlen=2)

    def take(self, chains: Sequence[Chain], ahead: _Ahead) -> bool:
        """Enter an origin's forecasts; tell whether the checkpoint lacked any."""
        reused, draws = self._collector.reused, []

        def unmade() -> Iterator[Job]:
            # Lazily, since each job's place in the checkpoint depends on the draws before it.
            for chain in chains:
                before = _states_of(self._streams)
                if not (self._collector.reuse(chain) or self._adopt(chain, ahead, before)):
                    yield from map(self._collector.expect, chain)
                draws.append(list(map(count_draws, before, _states_of(self._streams))))

        jobs = unmade()
        if first := next(jobs, None):
            self._study.run(itertools.chain([first], jobs), self._collector.record, ahead.origins)
        self._latest.append(draws)
        return self._collector.reused - reused < sum(map(len, chains))

    def take_with_help(self, waiting: deque[list[Chain]], crew: Crew, threads: int) -> None:
        """Go on while threads work ahead, until the draws change or the checkpoint takes over."""
        draws = self._steady_draws()
        if len(self._latest) < 2 or (draws is None and self._study.spell() > 1):
            return

        def work(starts: Starts) -> _Ahead:
            if draws is None:  # windows cannot travel
                return _work_ahead(self._study, starts)
            return crew.run(_work_ahead, starts, lambda result: None)

        tasks = self._guess_starts(list(waiting), draws, _states_of(self._streams))
        with closing(map_threads(work, tasks, threads)) as finished:
            for ahead in finished:
                if not self.take(waiting.popleft(), ahead) or self._steady_draws() != draws:
                    return

    def _steady_draws(self) -> Draws | None:
        first, last = self._latest[0], self._latest[-1]
        counts = [[count for count in chain if count is not None] for chain in last]
        return counts if first == last == counts else None

    def _guess_starts(
        self, groups: Iterable[list[Chain]], draws: Draws | None, states: States
    ) -> Iterator[Starts]:
        for chains in groups:
            starts: Starts = {}
            for place, chain in enumerate(chains):
                if not self._is_stored(chain, states):
                    starts[chain] = None if draws is None else states
                if draws is not None:
                    states = list(map(after_draws, states, draws[place]))
            yield starts

    def _is_stored(self, chain: Chain, start: States) -> bool:
        if not self._collector.has_checkpoint:
            return False
        now = _states_of(self._streams)
        try:
            self._move_to(start)
            return bool(self._collector.look_up(chain))
        finally:
            self._move_to(now)

    def _adopt(self, chain: Chain, ahead: _Ahead, states: States) -> bool:
        """Enter what was made ahead, if it is what would be made now."""
        if not all(job in ahead.made for job in chain):
            return False
        start = ahead.starts[chain]
        if start is not None and not all(map(np.array_equal, start, states)):
            ahead.made.clear()
            return False
        for job in chain:
            result, after = ahead.made[job]
            self._collector.expect(job)
            self._move_to(states if start is None else after)
            self._collector.record(result)
        return True

    def _move_to(self, states: States) -> None:
        for stream, state in zip(self._streams, states, strict=True):
            state_of(stream)[:] = state


def _work_ahead(study: Study, starts: Starts, deliver: Deliver | None = None) -> _Ahead:
    own, ahead, results = _own_copy(study), _Ahead(starts), []
    streams, origins = own.streams, Origins(study.plan)

    def jobs() -> Iterator[Job]:
        for chain, start in starts.items():
            for place, stream in enumerate(streams):
                set_state(stream, None if start is None else start[place])
            yield from chain

    is_rehearsal = any(start is None for start in starts.values())

    def keep(result: JobResult) -> None:
        results.append(result)
        if not result.failure:
            ahead.made[result.job] = result, [] if is_rehearsal else _states_of(streams)

    own.run(jobs(), keep, origins)
    if len(ahead.made) == len(results):
        return ahead
    # A warning belongs to the first model to ask for shared work, which may now be another.
    if any(each.caught_warnings or each.failure not in (None, WITHHELD) for each in results):
        return _Ahead()
    return replace(ahead, origins=origins)


def _states_of(streams: Iterable[RStream]) -> States:
    return [state_of(stream).copy() for stream in streams]


def _own_copy(study: Study) -> Study:
    """Give the calling thread the study with streams of its own."""
    if getattr(_this_thread, "original", None) is not study:
        models = copy.deepcopy(study.models)
        _this_thread.copy = replace(study, models=models, threads=1, stop_at_failure=False)
        _this_thread.original = study
    return _this_thread.copy
