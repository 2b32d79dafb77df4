"""The work at one origin, or a spell of them, in a thread, a process or on a cluster."""

import copy
import hashlib
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sklearn

from econforest._estimator import Forecast, Look, Memory, Origin, fit_of, one_number, purging
from econforest._r import LARGEST_SEED, RStream, StreamWithheld, state_of
from econforest._utils import one_blas_thread, one_line, one_openmp_thread
from econforest.forecasting._design import Design, KnownAtOrigin, Plan
from econforest.forecasting._execution._findings import (
    Extras,
    Findings,
    Wanted,
    credit_own_past,
    examine,
)
from econforest.forecasting._execution._models import NamedModel
from econforest.forecasting._execution._warnings import CaughtWarning, catching


class Job(NamedTuple):
    """One forecast to make."""

    origin: int
    h: int
    model: int


@dataclass(frozen=True)
class JobResult:
    """A forecast, or the reason that there is none."""

    job: Job
    value: float = math.nan
    selected: list[int] | None = None
    """The positions in `Design.predictors` that a selector kept, best first."""
    caught_warnings: Sequence[CaughtWarning] = ()
    failure: str | None = None
    cause: Exception | None = None
    chosen: dict[str, Any] | None = None
    findings: Findings | None = None


Deliver = Callable[[JobResult], None]
WITHHELD = "It draws from a stream whose state is not yet known."


@dataclass(frozen=True, eq=False)
class Study:
    """All that a worker needs. It is only read, so threads can share it."""

    plan: Plan
    models: list[NamedModel]
    seed: int
    stop_at_failure: bool
    threads: int
    """For each fit."""
    extras: Extras
    sklearn_config: dict[str, Any] = field(default_factory=sklearn.get_config)
    """The caller's, since each thread and process has its own."""

    def seed_at(self, origin: int, h: int) -> int:
        """Derive the seed for the models that have none. ranger needs seeds that lie far apart."""
        date = self.plan.timeline.labels[self.plan.fitted_at(origin, h)]
        hashed = hashlib.sha256(f"{self.seed} {date} {h}".encode()).digest()
        return 1 + int.from_bytes(hashed[:8], "big") % LARGEST_SEED

    def spell(self, model: int | None = None) -> int:
        """Count the origins over which a model, or else any, builds on its earlier work."""
        models = self.models if model is None else [self.models[model]]
        return math.lcm(self.plan.settings.refit_every, *(each.retune_every for each in models))

    def wanted(self, job: Job) -> Wanted:
        """Say what is to be found out about a forecast."""
        extras, is_latest = self.extras, job.origin == self.plan.origins[job.h][-1]
        explains = is_latest if extras.explain == "latest" else extras.explain
        weighs = extras.needs_weights and self.models[job.model].may_weigh_rows
        return Wanted(weighs, extras.n_orders if explains else 0)

    @property
    def streams(self) -> list[RStream]:
        """Those that the forecasts advance, one after another."""
        return list(dict.fromkeys(stream for model in self.models for stream in model.streams))

    def run(self, jobs: Iterable[Job], deliver: Deliver, origins: "Origins | None" = None) -> None:
        """Make the forecasts of one spell in order, and hand each over as soon as it is made."""
        origins = origins or Origins(self.plan)
        with self._libraries_set():
            for job in jobs:
                try:
                    with catching() as caught, purging(self.plan.designs[job.h].gap(job.h)):
                        result = replace(self._forecast(job, origins), caught_warnings=caught)
                except CancelledError:
                    raise
                except StreamWithheld:
                    result = JobResult(job, caught_warnings=caught, failure=WITHHELD)
                except Exception as error:
                    result = JobResult(job, failure=f"{type(error).__name__}: {error}", cause=error)
                deliver(result)
                if result.failure and self.stop_at_failure:
                    return

    def repeat(self, job: Job, states: Mapping[Job, Sequence[np.ndarray]]) -> Forecast:
        """Make a forecast again with its fit, from where the streams stood before each job."""
        model, origins = self.models[job.model], Origins(self.plan)
        model = copy.deepcopy(model) if job in states else model
        start = self.plan.spell_start(job.origin, job.h, self.spell(job.model))
        used = self.plan.origins_used(job.h)
        with (
            self._libraries_set(),
            purging(self.plan.designs[job.h].gap(job.h)),
            warnings.catch_warnings(action="ignore"),
        ):
            for step in (job._replace(origin=at) for at in used if start <= at <= job.origin):
                for stream, state in zip(model.held_streams, states.get(step, ()), strict=True):
                    state_of(stream)[:] = state
                forecast = model.forecast_at(origins.of(self, step, "fit")[0])
        return forecast

    @contextmanager
    def _libraries_set(self) -> Iterator[None]:
        with one_blas_thread(), one_openmp_thread(), sklearn.config_context(**self.sklearn_config):
            yield

    def _examine(self, job: Job, forecast: Forecast, value: float, data: KnownAtOrigin) -> Findings:
        wanted, fit = self.wanted(job), fit_of(forecast)
        ignores = self.models[job.model].requirements.predictors == "ignored"
        if wanted.orders and (ignores if fit is None else fit.window is None):
            usual = data.usual_target(job.h)
            return credit_own_past(value, value if math.isnan(usual) else usual, wanted)
        return examine(fit, wanted, self.seed_at(job.origin, job.h))

    def _forecast(self, job: Job, origins: "Origins") -> JobResult:
        look = self.wanted(job).look
        model, (origin, data) = self.models[job.model], origins.of(self, job, look)
        if model.requirements.predictors == "required" and not origin.window.X.shape[1]:
            raise ValueError("The gaps leave no predictor in the window.")
        forecast = model.forecast_at(origin)
        value, selected, chosen = one_number(forecast.value), forecast.selected, forecast.chosen
        return JobResult(
            job,
            value,
            None if selected is None else data.rows.predictors[np.asarray(selected)].tolist(),
            chosen=None if chosen is None else {str(k): _plain(v) for k, v in chosen.items()},
            findings=self._examine(job, forecast, value, data) if look else None,
        )


class Origins:
    """Makes the origins of one spell. They share their data, and each model's memory."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._origin, self._first_row, self._designs = -1, 0, dict[int, Design]()
        self._known: dict[tuple[Design, int, int], KnownAtOrigin] = {}
        self._kept: dict[tuple[int, int], dict] = defaultdict(dict)

    def of(self, study: Study, job: Job, look: Look) -> tuple[Origin, KnownAtOrigin]:
        plan = self._plan
        if job.origin != self._origin:
            self._designs, self._origin = plan.designs_at(job.origin), job.origin
            self._first_row = plan.places(job.origin).first_row
        rows = (at - self._first_row for at in (job.origin, plan.fitted_at(job.origin, job.h)))
        data = self._data(self._designs[job.h], *rows)
        memory = None
        if study.spell(job.model) > 1:
            number = job.origin - plan.origins[job.h].start
            memory = Memory(number, plan.settings.refit_every, self._kept[job.model, job.h])
        seed, platform = study.seed_at(job.origin, job.h), plan.settings.platform
        load_window = partial(data.window, job.h)
        origin = Origin(job.h, seed, study.threads, platform, data, load_window, memory, look)
        return origin, data

    def _data(self, design: Design, origin: int, fitted_at: int) -> KnownAtOrigin:
        key = design, origin, fitted_at
        if key not in self._known:
            fitted = None if fitted_at == origin else self._data(design, fitted_at, fitted_at)
            oldest = origin - self._plan.settings.refit_every
            self._known = {
                (owner, at, fit): known
                for (owner, at, fit), known in self._known.items()
                if at >= origin or (at == fit and at > oldest)
            }
            self._known[key] = KnownAtOrigin(design, origin, fitted)
        return self._known[key]


def _plain(value: Any) -> Any:
    """Write a chosen setting as JSON can hold it."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int | float | str | None):
        return value
    return getattr(value, "__name__", None) or one_line(value)
