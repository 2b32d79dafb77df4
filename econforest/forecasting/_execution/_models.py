"""A user's models, made ready to be run at every origin, and checked against the study."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from econforest._estimator import (
    Forecast,
    Forecaster,
    Leak,
    Model,
    Origin,
    Outline,
    as_forecaster,
    check_has_method,
    is_builtin,
    is_seeded_within,
    review,
    streams_in,
    takes_streams,
)
from econforest._r import RStream
from econforest._utils import check_integer, listed
from econforest.explanation import may_weigh_rows
from econforest.forecasting._design import Design, Plan


class NamedModel:
    """One model of a backtest. The user's object is never changed, but for its streams."""

    def __init__(
        self, name: str, model: Model, definition: str, run_stream: RStream | None, reseed: bool
    ) -> None:
        self.name, self.definition = name, definition
        if isinstance(model, type) or not isinstance(model, Forecaster):
            check_has_method(f"The model {name!r}", model, "predict", "an object with forecast_at")
        self.template = _configured(model, run_stream)
        self.forecaster = as_forecaster(self.template)
        with self._naming_errors():
            held = streams_in(self.template)
            self.requirements = self.forecaster.get_requirements()
            self.retune_every = _retune_every(self.template)
        self.may_weigh_rows = may_weigh_rows(self.template)
        self.held_streams = held
        self.streams = [] if reseed else held
        """The streams that the model's forecasts advance, one after another."""
        self.restarted = held if reseed else []
        """Those of which each forecast takes a copy."""

    def forecast_at(self, origin: Origin) -> Forecast:
        """Make one forecast."""
        forecaster = copy.deepcopy(self.forecaster) if self.restarted else self.forecaster
        return forecaster.forecast_at(origin)

    def check(self, plan: Plan) -> list[tuple[Leak, int]]:
        """Raise what would stop the model, and list what it would choose badly at each horizon."""
        with self._naming_errors():
            outlines = {h: self._outline(design, h) for h, design in plan.designs.items()}
            for design in dict.fromkeys(plan.designs.values()):
                self._check_design(design)
            return [
                (leak, h) for h, each in outlines.items() for leak in review(self.template, each)
            ]

    def _check_design(self, design: Design) -> None:
        width = len(design.offered)
        if not width and self.requirements.predictors == "required":
            if len(design.sample.series):
                raise ValueError("Every predictor has gaps. Fill them with gaps='last'.")
            raise ValueError("There are no predictors. Give some, or set y_lags.")
        if self.requirements.binary_target:
            _check_binary(design)
        self.forecaster.check_settings(width)

    def _outline(self, design: Design, h: int) -> Outline:
        own_lags = self.requirements.own_lags
        rows = design.count_rows(
            h, own_lags, not own_lags or self.requirements.predictors == "required"
        )
        if rows <= own_lags:
            raise ValueError(
                f"At horizon {h}, the lags leave {max(rows, 0)} rows of the first window to fit "
                f"on, and {own_lags + 1} are needed. Raise window_size, or lower the horizons or "
                "lags."
            )
        origin = design.origins_at[h].start
        published = origin + 1 - design.first_row(origin) - design.sample.y_delay
        columns = design.predictors[design.offered] if design.sample.named else None
        return Outline(rows, published, columns, design.sample.target.span(h) - 1, design.gap(h))

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"In the model {self.name!r}: {error}") from error


def _retune_every(model: Model) -> int:
    settings = model.get_params() if hasattr(model, "get_params") else {}
    spells = (value for path, value in settings.items() if path.endswith("retune_every"))
    return math.lcm(*(check_integer("retune_every", spell, minimum=1) for spell in spells))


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


def _check_binary(design: Design) -> None:
    targets = np.concatenate(list(design.targets.values()))
    others = np.setdiff1d(targets[~np.isnan(targets)], [0, 1])
    if len(others):
        raise ValueError(
            f"A classifier needs a target of 0 and 1, and this one holds {listed(others, 3)}. "
            "Give an indicator as y, with target='point' or 'any'."
        )
