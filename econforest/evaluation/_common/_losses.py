"""Loss functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from econforest._utils import check_choice, check_finite, check_number, listed
from econforest.evaluation._common._distributions import Distributions
from econforest.evaluation._common._inputs import ROUNDING, UndefinedTestError

LossName = Literal[
    "squared", "absolute", "pinball", "qlike", "brier", "log", "interval", "coverage", "crps"
]
LossLike = LossName | Callable[..., Any]
Score = Callable[[Distributions, pd.Series], pd.DataFrame]

LEAST_PROBABILITY = 1e-6
_POWERS = {"squared": 2.0, "absolute": 1.0}
_MEASURES = {
    "squared": "MSE",
    "absolute": "MAE",
    "Brier": "Brier score",
    "log": "Log score",
    "CRPS": "CRPS",
}
_OF_INTERVALS = ("interval", "coverage")


@dataclass(frozen=True)
class Loss:
    """A function of the errors, or with `needs_actual` of the outcomes and the forecasts."""

    name: str
    function: Callable[..., Any] | None
    needs_actual: bool = False
    score: Score | None = None
    """What takes the function's place where the forecasts have distributions."""
    table: pd.DataFrame | None = None
    """The scores of one horizon, by date and model."""

    @property
    def measure(self) -> str:
        """What its mean is called."""
        return _MEASURES.get(self.name, "Loss")

    def __call__(self, errors: pd.Series, actual: np.ndarray | None) -> np.ndarray:
        """Return the losses. The name and index of `errors` serve the messages."""
        if self.table is not None:
            if errors.name not in self.table:
                raise UndefinedTestError("A model cannot be tested against itself. Name two.")
            return self.table[errors.name].loc[errors.index].to_numpy()
        if self.function is None:
            raise ValueError(
                f"The {self.name} loss scores distributions. Run a backtest with quantiles=, and "
                "use the tests of its results."
            )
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
        if self.function in (_brier, _log_score):
            label += ", which needs outcomes of 0 and 1 and forecasts between them,"
        return check_finite(label, pd.Series(losses, errors.index))


def resolve_loss(
    loss: LossLike | None, quantile: float | None, power: float = 2, level: float | None = None
) -> Loss:
    """Turn the arguments `loss`, `quantile`, `power` and `level` into one function."""
    power = check_number("power", power, above=0)
    if loss is not None and power != 2:
        raise ValueError("Give either loss or power, not both.")
    if isinstance(loss, Loss):
        return loss
    if callable(loss):
        name = getattr(loss, "__name__", "custom").replace("<lambda>", "custom")
    else:
        name = check_choice("loss", loss or "squared", get_args(LossName))
    if (loss == "pinball") != (quantile is not None):
        raise ValueError('loss="pinball" and quantile go together: give both, or neither.')
    if level is not None and loss not in _OF_INTERVALS:
        raise ValueError("level is that of the interval or coverage loss. Choose one of these.")
    if callable(loss):
        return Loss(name, loss, needs_actual=_count_required_arguments(loss) == 2)
    if name in _FIXED:
        return _FIXED[name]
    if name == "pinball":
        tau = check_number("quantile", quantile, above=0, below=1)
        return Loss(f"pinball({tau:g})", partial(_pinball, tau), score=partial(_of_quantile, tau))
    if name in _OF_INTERVALS:
        level = 0.8 if level is None else check_number("level", level, above=0, below=1)
        score = _interval_score if name == "interval" else _misses
        return Loss(f"{name}({level:g})", None, score=partial(score, level))
    exponent = power if loss is None else _POWERS[name]
    names = {value: key for key, value in _POWERS.items()}
    return Loss(names.get(exponent, f"|e|^{exponent:g}"), partial(_power, exponent))


def _power(exponent: float, errors: np.ndarray) -> np.ndarray:
    return np.abs(errors) ** exponent


def _pinball(quantile: float, errors: np.ndarray | pd.DataFrame) -> np.ndarray | pd.DataFrame:
    return errors * (quantile - (errors < 0))


def _qlike(actual: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """Patton's (2011) form, which is zero for a perfect forecast of a variance."""
    ratio = np.where(forecast > 0, actual / forecast, np.nan)
    return ratio - np.log(ratio) - 1


def are_probabilities(actual: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """Mark the forecasts from 0 to 1, but for rounding, of outcomes that are 0 or 1."""
    return np.isin(actual, [0, 1]) & (np.abs(forecast - 0.5) <= 0.5 + ROUNDING)


def _brier(actual: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    return np.where(are_probabilities(actual, forecast), (actual - forecast) ** 2, np.nan)


def _log_score(actual: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    given = np.maximum(np.where(actual == 1, forecast, 1 - forecast), LEAST_PROBABILITY)
    return np.where(are_probabilities(actual, forecast), -np.log(given), np.nan)


def _of_quantile(tau: float, distributions: Distributions, actual: pd.Series) -> pd.DataFrame:
    return _pinball(tau, distributions.at(tau).rsub(actual, axis=0))


def _beyond(level: float, distributions: Distributions, actual: pd.Series) -> pd.DataFrame:
    """Measure how far each outcome lies outside its interval."""
    _, lower, upper = distributions.interval(level)
    return lower.sub(actual, axis=0).clip(lower=0) + upper.rsub(actual, axis=0).clip(lower=0)


def _interval_score(level: float, distributions: Distributions, actual: pd.Series) -> pd.DataFrame:
    _, lower, upper = distributions.interval(level)
    return upper - lower + 2 / (1 - level) * _beyond(level, distributions, actual)


def _misses(level: float, distributions: Distributions, actual: pd.Series) -> pd.DataFrame:
    return _beyond(level, distributions, actual).apply(np.sign)


def _crps(distributions: Distributions, actual: pd.Series) -> pd.DataFrame:
    return distributions.score("crps")


_FIXED = {
    "qlike": Loss("QLIKE", _qlike, needs_actual=True),
    "brier": Loss("Brier", _brier, needs_actual=True),
    "log": Loss("log", _log_score, needs_actual=True),
    "crps": Loss("CRPS", None, score=_crps),
}


def _count_required_arguments(function: Callable[..., Any]) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # compiled functions such as numpy.abs may have no signature
        return 1
    return sum(
        each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
        for each in parameters
    )
