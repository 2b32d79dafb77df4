"""The work at one origin, which may run in a thread, a process or on a cluster."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import sklearn

from econforest._estimator import Window, check_part_settings, copy_part
from econforest._utils import listed, one_blas_thread, one_openmp_thread
from econforest.forecasting._design import Design, Rows
from econforest.forecasting._execution._models import Model, derive_seed
from econforest.forecasting._execution._warnings import Caution, catching
from econforest.linear import AutoRegression, Benchmark, PenalizedRegression
from econforest.selection import Targeted


class Job(NamedTuple):
    """One forecast to make."""

    origin: int
    h: int
    model: int


@dataclass(frozen=True)
class Outcome:
    """A forecast, or the reason that there is none."""

    job: Job
    value: float = math.nan
    selected: list[int] | None = None
    """The positions in `Design.predictors` that a selector kept, best first."""
    cautions: Sequence[Caution] = ()
    failure: str | None = None
    cause: Exception | None = None


@dataclass(frozen=True, eq=False)
class Study:
    """All that a worker needs. It is only read, so threads can share it."""

    design: Design
    models: list[Model]
    seed: int
    stop_at_failure: bool
    threads: int
    """For each fit."""
    sklearn_config: dict[str, Any] = field(default_factory=sklearn.get_config)
    """The caller's, since each thread and process has its own."""

    def seed_at(self, origin: int, h: int) -> int:
        """Derive the seed for the models that have none."""
        return derive_seed(self.seed, self.design.sample.timeline.labels[origin], h)

    def run(self, origin: int, jobs: Iterable[Job], deliver: Callable[[Outcome], None]) -> None:
        """Make forecasts of one origin in turn, and hand each over as soon as it is made."""
        view = _View(self.design, origin)
        with (
            one_blas_thread(),
            one_openmp_thread(),
            sklearn.config_context(**self.sklearn_config),
        ):
            for job in jobs:
                try:
                    with catching() as cautions:
                        outcome = Outcome(job, *self._forecast(job, view), cautions)
                except CancelledError:
                    raise
                except Exception as error:
                    outcome = Outcome(job, failure=f"{type(error).__name__}: {error}", cause=error)
                deliver(outcome)
                if outcome.failure and self.stop_at_failure:
                    return

    def _forecast(self, job: Job, view: "_View") -> tuple[float, list[int] | None]:
        model = self.models[job.model]
        estimator = copy_part(model.template, self.seed_at(job.origin, job.h), self.threads)
        if isinstance(estimator, AutoRegression):
            lags = self.design.own_lags(job.origin, estimator._order())
            value = estimator._forecast_directly(self.design.window(lags, job.h, named=False))
        elif hasattr(estimator, "_forecast_path"):
            path = estimator._forecast_path(self.design.history(job.origin), job.h)
            value = self.design.settings.aggregate(np.asarray(path))
        else:
            value = model.predict(estimator, view.window(job.h, _needs_predictors(estimator)))
        return _check_forecast(value), view.selected(estimator, job.h)


class _View:
    """One origin's predictors, built at most once, and its window for the horizon in hand."""

    def __init__(self, design: Design, origin: int) -> None:
        self._design, self._origin = design, origin
        self._rows: Rows | None = None
        self._windows: dict[int, Window] = {}

    @property
    def rows(self) -> Rows:
        # Not a cached_property, which in Python 3.11 holds one lock for all threads.
        if self._rows is None:
            self._rows = self._design.predictor_rows(self._origin)
        return self._rows

    def window(self, h: int, needs_predictors: bool) -> Window:
        if h not in self._windows:
            self._windows = {h: self._design.window(self.rows, h)}
        window = self._windows[h]
        if not len(window.y):
            raise ValueError("The gaps leave no complete row in the window.")
        if needs_predictors and not window.X.shape[1]:
            raise ValueError("The gaps leave no predictor in the window.")
        return window

    def selected(self, estimator: Any, h: int) -> list[int] | None:
        """Locate the predictors that a fitted estimator kept, if it is one that selects."""
        if isinstance(estimator, Targeted):
            kept = estimator.selected_
            if self._design.sample.named:
                return [self._design.position_of[name] for name in kept]
        elif isinstance(estimator, PenalizedRegression) and estimator.alpha > 0:
            sizes = np.abs(estimator.coef_) * self._windows[h].X.std(axis=0)
            kept = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        else:
            return None
        return self.rows.predictors[kept].tolist()


def check_models(models: list[Model], design: Design) -> None:
    """Raise what would stop a model at every origin, before the long work starts."""
    settings, first = design.settings, design.origins[0]
    h = max(settings.horizons)
    spare = settings.window_size - h - design.sample.y_delay
    width = len(design.offered)
    for model in models:
        estimator = model.template
        try:
            if isinstance(estimator, AutoRegression):
                p = estimator._order()
                _check_rows(spare - design.sample.y_delay - (p - 1), p + 1, h)
                continue
            lost = max(
                design.x_rows(first).start + settings.x_lags,
                settings.y_lags and settings.y_lags - 1 + design.sample.y_delay,
            )
            _check_rows(spare - lost, 1, h)
            if not width and _needs_predictors(estimator):
                if len(design.sample.series):
                    raise ValueError("Every predictor has gaps. Fill them with gaps='last'.")
                raise ValueError("There are no predictors. Give some, or set y_lags.")
            if model.is_classifier:
                _check_binary(estimator, design)
            check_part_settings(estimator, width)
            if hasattr(estimator, "_parameter_constraints"):
                estimator._validate_params()
        except ValueError as error:
            raise ValueError(f"In the model {model.name!r}: {error}") from error


def _needs_predictors(estimator: Any) -> bool:
    return not (isinstance(estimator, Benchmark) or hasattr(estimator, "_forecast_path"))


def _check_rows(rows: int, needed: int, h: int) -> None:
    if rows < needed:
        raise ValueError(
            f"At horizon {h}, the lags leave {max(rows, 0)} rows of the first window to fit on, "
            f"and {needed} are needed. Raise window_size, or lower the horizons or lags."
        )


def _check_binary(estimator: Any, design: Design) -> None:
    if not hasattr(estimator, "predict_proba"):
        raise ValueError("A classifier must give probabilities. Set probability=True.")
    targets = np.concatenate(list(design.targets.values()))
    others = np.setdiff1d(targets[~np.isnan(targets)], [0, 1])
    if len(others):
        raise ValueError(
            f"A classifier needs a target of 0 and 1, and this one holds {listed(others, 3)}. "
            "Give an indicator as y, with target='point'."
        )


def _check_forecast(value: Any) -> float:
    values = np.ravel(value)
    if values.size != 1 or not math.isfinite(values[0]):
        raise ValueError(f"The forecast is {values}, not one finite number.")
    return float(values[0])
