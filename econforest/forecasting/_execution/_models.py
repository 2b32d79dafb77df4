"""A user's models, made ready to be run at every origin, and checked against the study."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from econforest._estimator import (
    Forecaster,
    Model,
    as_forecaster,
    check_has_method,
    is_builtin,
    is_seeded_within,
    streams_in,
    takes_streams,
)
from econforest._r import RStream
from econforest._utils import listed
from econforest.forecasting._design import Design


class NamedModel:
    """One model of a backtest. The user's object is never changed, but for its streams."""

    def __init__(
        self, name: str, model: Model, definition: str, run_stream: RStream | None
    ) -> None:
        self.name, self.definition = name, definition
        if isinstance(model, type) or not isinstance(model, Forecaster):
            check_has_method(f"The model {name!r}", model, "predict", "an object with forecast_at")
        self.template = _configured(model, run_stream)
        self.forecaster = as_forecaster(self.template)
        with self._naming_errors():
            self.streams = streams_in(self.template)
            self.requirements = self.forecaster.get_requirements()

    def check(self, design: Design) -> None:
        """Raise what would stop the model at every origin, before the long work starts."""
        width = len(design.offered)
        with self._naming_errors():
            _check_rows(design, self.requirements.own_lags)
            if not width and self.requirements.predictors == "required":
                if len(design.sample.series):
                    raise ValueError("Every predictor has gaps. Fill them with gaps='last'.")
                raise ValueError("There are no predictors. Give some, or set y_lags.")
            if self.requirements.binary_target:
                _check_binary(design)
            self.forecaster.check_settings(width)

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"In the model {self.name!r}: {error}") from error


def _configured(model: BaseEstimator, run_stream: RStream | None) -> BaseEstimator:
    if not hasattr(model, "get_params"):
        return model
    template = clone(model)
    template.set_params(**_overrides(template, run_stream))
    return template


def _overrides(estimator: BaseEstimator, run_stream: RStream | None) -> dict[str, Any]:
    """Hand out the run's stream, and take over the threads and progress bars, at any depth."""
    parameters = estimator.get_params()
    overrides: dict[str, Any] = {}
    for path, value in parameters.items():
        prefix, _, name = path.rpartition("__")
        holder = parameters.get(prefix, estimator)
        if name == "seed" and value is None:
            if takes_streams(holder) and not is_seeded_within(prefix, parameters):
                overrides[path] = run_stream
        elif name == "progress" and is_builtin(holder):
            overrides[path] = False
        elif name == "n_jobs" and is_builtin(holder):
            overrides[path] = None  # each copy is given the threads that the run can spare
        elif name == "n_jobs" and (value or not type(holder).__module__.startswith("sklearn.")):
            # Other libraries may add in an order that depends on their threads.
            overrides[path] = 1
    return overrides


def _check_rows(design: Design, own_lags: int) -> None:
    settings, delay = design.settings, design.sample.y_delay
    h, y_lags = max(settings.horizons), own_lags or settings.y_lags
    lost_to_x = 0 if own_lags else design.x_rows(design.origins[0]).start + settings.x_lags
    lost = max(lost_to_x, y_lags and y_lags - 1 + delay)
    rows, needed = settings.window_size - h - delay - lost, own_lags + 1
    if rows < needed:
        raise ValueError(
            f"At horizon {h}, the lags leave {max(rows, 0)} rows of the first window to fit on, "
            f"and {needed} are needed. Raise window_size, or lower the horizons or lags."
        )


def _check_binary(design: Design) -> None:
    targets = np.concatenate(list(design.targets.values()))
    others = np.setdiff1d(targets[~np.isnan(targets)], [0, 1])
    if len(others):
        raise ValueError(
            f"A classifier needs a target of 0 and 1, and this one holds {listed(others, 3)}. "
            "Give an indicator as y, with target='point'."
        )
