"""The work at one origin, which may run in a thread, a process or on a cluster."""

import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import sklearn

from econforest._estimator import Origin, one_number, purging
from econforest._r import LARGEST_SEED
from econforest._utils import one_blas_thread, one_openmp_thread
from econforest.forecasting._design import Design, KnownAtOrigin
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


@dataclass(frozen=True, eq=False)
class Study:
    """All that a worker needs. It is only read, so threads can share it."""

    design: Design
    models: list[NamedModel]
    seed: int
    stop_at_failure: bool
    threads: int
    """For each fit."""
    sklearn_config: dict[str, Any] = field(default_factory=sklearn.get_config)
    """The caller's, since each thread and process has its own."""

    def seed_at(self, origin: int, h: int) -> int:
        """Derive the seed for the models that have none. ranger needs seeds that lie far apart."""
        date = self.design.sample.timeline.labels[origin]
        hashed = hashlib.sha256(f"{self.seed} {date} {h}".encode()).digest()
        return 1 + int.from_bytes(hashed[:8], "big") % LARGEST_SEED

    def run(self, origin: int, jobs: Iterable[Job], deliver: Callable[[JobResult], None]) -> None:
        """Make forecasts of one origin in turn, and hand each over as soon as it is made."""
        data = KnownAtOrigin(self.design, origin)
        with (
            one_blas_thread(),
            one_openmp_thread(),
            sklearn.config_context(**self.sklearn_config),
        ):
            for job in jobs:
                try:
                    gap = job.h - 1 + self.design.sample.y_delay
                    with catching() as caught_warnings, purging(gap):
                        result = JobResult(job, *self._forecast(job, data), caught_warnings)
                except CancelledError:
                    raise
                except Exception as error:
                    result = JobResult(job, failure=f"{type(error).__name__}: {error}", cause=error)
                deliver(result)
                if result.failure and self.stop_at_failure:
                    return

    def _forecast(self, job: Job, data: KnownAtOrigin) -> tuple[float, list[int] | None]:
        model, seed = self.models[job.model], self.seed_at(job.origin, job.h)
        platform = self.design.settings.platform
        origin = Origin(job.h, seed, self.threads, platform, data, lambda: data.window(job.h))
        if model.requirements.predictors == "required" and not origin.window.X.shape[1]:
            raise ValueError("The gaps leave no predictor in the window.")
        forecast = model.forecaster.forecast_at(origin)
        value = one_number(forecast.value)
        if forecast.selected is None:
            return value, None
        return value, data.rows.predictors[np.asarray(forecast.selected)].tolist()
