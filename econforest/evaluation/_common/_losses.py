"""Loss functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from econforest._utils import check_choice, check_finite, check_number, listed

LossLike = Literal["squared", "absolute", "pinball", "qlike"] | Callable[..., Any]

_POWERS = {"squared": 2.0, "absolute": 1.0}


@dataclass(frozen=True)
class Loss:
    """A function of the errors, or with `needs_actual` of the outcomes and the forecasts."""

    name: str
    function: Callable[..., Any]
    needs_actual: bool = False

    @property
    def measure(self) -> str:
        """What its mean is called."""
        return {"squared": "MSE", "absolute": "MAE"}.get(self.name, "Loss")

    def __call__(self, errors: pd.Series, actual: np.ndarray | None) -> np.ndarray:
        """Return the losses. The name and index of `errors` serve the messages."""
        values = errors.to_numpy(copy=True)
        arguments = [values]
        if self.needs_actual:
            if actual is None:
                raise ValueError(f"The {self.name} loss needs the outcomes too. Pass actual=.")
            arguments = [actual.copy(), actual - values]
        with np.errstate(all="ignore"):
            losses = np.asarray(self.function(*arguments))
        if losses.shape != values.shape:
            raise ValueError(
                f"The loss function must return one loss for each of the {len(values)} periods; "
                f"it returned shape {losses.shape}."
            )
        label = f"The {self.name} loss of {listed([errors.name])}"
        if self.function is _qlike:
            label += ", which needs positive outcomes and forecasts,"
        return check_finite(label, pd.Series(losses, errors.index))


def resolve_loss(loss: LossLike | None, quantile: float | None, power: float = 2) -> Loss:
    """Turn the arguments `loss`, `quantile` and `power` into one function."""
    power = check_number("power", power, above=0)
    if loss is not None and power != 2:
        raise ValueError("Give either loss or power, not both.")
    if isinstance(loss, Loss):
        return loss
    if callable(loss):
        name = getattr(loss, "__name__", "custom").replace("<lambda>", "custom")
    else:
        name = check_choice("loss", loss or "squared", [*_POWERS, "pinball", "qlike"])
    if (loss == "pinball") != (quantile is not None):
        raise ValueError('loss="pinball" and quantile go together: give both, or neither.')
    if callable(loss):
        return Loss(name, loss, needs_actual=_count_required_arguments(loss) == 2)
    if name == "qlike":
        return Loss("QLIKE", _qlike, needs_actual=True)
    if name == "pinball":
        level = check_number("quantile", quantile, above=0, below=1)
        return Loss(f"pinball({level:g})", partial(_pinball, level))
    exponent = power if loss is None else _POWERS[name]
    names = {value: key for key, value in _POWERS.items()}
    return Loss(names.get(exponent, f"|e|^{exponent:g}"), partial(_power, exponent))


def _power(exponent: float, errors: np.ndarray) -> np.ndarray:
    return np.abs(errors) ** exponent


def _pinball(quantile: float, errors: np.ndarray) -> np.ndarray:
    return errors * (quantile - (errors < 0))


def _qlike(actual: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """Patton's (2011) form, which is zero for a perfect forecast of a variance."""
    ratio = np.where(forecast > 0, actual / forecast, np.nan)
    return ratio - np.log(ratio) - 1


def _count_required_arguments(function: Callable[..., Any]) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # compiled functions such as numpy.abs may have no signature
        return 1
    return sum(
        each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
        for each in parameters
    )
