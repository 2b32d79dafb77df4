"""What a backtest gives a model at an origin, and what it takes back."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, TypeVar, runtime_checkable

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from econforest._estimator._window import Window, copy_window
from econforest._r import PlatformName
from econforest._utils import Label, VectorLike, check_choice, check_integer

Kept = TypeVar("Kept")
Look: TypeAlias = Literal["weights", "fit"] | None
"""What the backtest will look at behind a forecast."""


class OriginData(Protocol):
    """What the backtest knows at one origin, for every horizon."""

    def date(self) -> Label: ...

    def history(self) -> pd.Series: ...

    def own_lags(self, count: int, horizon: int, with_predictors: bool) -> Window: ...

    def aggregate(self, path: np.ndarray, horizon: int) -> float: ...


@dataclass(frozen=True)
class Memory:
    """What one model keeps from origin to origin, at one horizon."""

    number: int
    """How many origins came before this one."""
    refit_every: int
    kept: dict[tuple[int, str], tuple[int, Any]]
    depth: int = 0
    """How many models have handed the origin on, so that each keeps its own things."""


@dataclass(frozen=True, eq=False)
class Origin:
    """All that was known when one forecast was to be made. `backtest` makes these.

    Attributes
    ----------
    horizon : int
        0 is a nowcast of the origin's own period, whose `y` is not yet published.
    seed : int
        The seed of this origin and horizon, as `BacktestResults.seeds` lists it.
    n_jobs : int
        The threads that the model may use.
    platform : str
        The system whose R the backtest follows.
    """

    horizon: int
    seed: int
    n_jobs: int
    platform: PlatformName
    _data: OriginData = field(repr=False)
    _load_window: Callable[[], Window] = field(repr=False)
    _memory: Memory | None = field(default=None, repr=False)
    _wanted: Look = field(default=None, repr=False)

    @property
    def date(self) -> Label:
        """The origin's date, from the index of `y`."""
        return self._data.date()

    @property
    def window(self) -> Window:
        """The predictors with their lags, the targets to fit on, and the origin's own row."""
        return self._load_window()

    @property
    def history(self) -> pd.Series:
        """The one-period `y` over the window's dates, with NaN where it is not yet published."""
        return self._data.history()

    @property
    def steps(self) -> int:
        """The length of a path for `aggregate`: the horizon, or 1 for a nowcast."""
        return max(self.horizon, 1)

    def own_lags(self, count: int, *, with_predictors: bool = False) -> Window:
        """Make a window of the latest `count` values of `y`, and then the predictors if asked."""
        count = check_integer("count", count, minimum=1)
        return self._data.own_lags(count, self.horizon, with_predictors)

    def aggregate(self, path: VectorLike) -> float:
        """Turn forecasts of y[t+1], …, y[t+h] into one of the target, such as their sum."""
        steps = np.asarray(path, dtype=float)
        if steps.shape != (self.steps,):
            raise ValueError(
                f"A path must hold one forecast for each of the {self.steps} periods ahead; its "
                f"shape is {steps.shape}."
            )
        return self._data.aggregate(steps, self.horizon)

    def select(self, positions: Sequence[int] | np.ndarray) -> "Origin":
        """Keep some columns of the window, to hand the origin on to another model."""
        narrow = self.window.select(positions)
        return replace(self, _load_window=lambda: narrow)


class Fit(NamedTuple):
    """The fitted estimator behind a forecast."""

    model: BaseEstimator
    window: Window | None
    """What it was fitted to and asked about; None if that was only the history of y."""
    value: float
    weights: np.ndarray | None = None
    """Those of the window's rows in the value, if the model found them in place of a fit."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a model returns for one origin.

    Attributes
    ----------
    value : float
        The forecast of the study's target.
    selected : sequence of str or int, optional
        The columns of the window that the model kept, best first: their names as text, or their
        positions from 0. `BacktestResults.selected` reports them.
    chosen : dict, optional
        The settings that the model chose for itself. `BacktestResults.chosen` reports them.
    """

    value: float
    _: KW_ONLY
    selected: Sequence[str] | Sequence[int] | np.ndarray | None = None
    chosen: Mapping[str, Any] | None = None
    _fit: Fit | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Requirements:
    """What a model needs of a study. `backtest` checks this before the first forecast.

    Attributes
    ----------
    predictors : {"optional", "required", "ignored"}
        Whether the window must have a column. A model that ignores them works from `y` alone.
    own_lags : int
        The count with which the model calls `Origin.own_lags`, in place of using the window.
    binary_target : bool
        Whether the target must be 0 or 1, and the forecast is the probability of a 1.
    """

    predictors: Literal["optional", "required", "ignored"] = "optional"
    own_lags: int = 0
    binary_target: bool = False

    def __post_init__(self) -> None:
        check_choice("value of predictors", self.predictors, ("optional", "required", "ignored"))
        check_integer("own_lags", self.own_lags, minimum=0)


@runtime_checkable
class Forecaster(Protocol):
    """A model that `backtest` can run: any object with the method `forecast_at`.

    Each forecast is made by a fresh copy of the object. Two more methods are optional, and let a
    mistake be refused before the long work starts: ``get_requirements()`` returns `Requirements`,
    and ``check_settings(n_columns)`` raises a ValueError if the model cannot work with so many
    predictors.

    Examples
    --------
    >>> from econforest import backtest
    >>> class NoChange:
    ...     def forecast_at(self, origin):
    ...         return Forecast(origin.aggregate([origin.history.iloc[-1]] * origin.steps))
    >>> backtest([NoChange()], None, [1.0, 2.0, 4.0], horizons=2, window_size=3).forecasts()
       NoChange
    4       8.0
    """

    def forecast_at(self, origin: Origin) -> Forecast:
        """Forecast the target from what was known at the origin."""
        ...


Model: TypeAlias = Forecaster | BaseEstimator
"""What can make a backtest's forecasts."""


def with_private_window(origin: Origin) -> Origin:
    """Give the origin a window of its own, for code that may write to the arrays."""

    @functools.cache
    def load_copy() -> Window:
        return copy_window(origin.window)

    return replace(origin, _load_window=load_copy, _memory=None)


def remembered(origin: Origin, name: str, compute: Callable[[], Kept], every: int = 1) -> Kept:
    """Return `compute()`, calling it only at the refits that follow each `every` origins."""
    memory = origin._memory
    if memory is None:
        return compute()
    key, spell = (memory.depth, name), (memory.number - memory.number % memory.refit_every) // every
    if key not in memory.kept or memory.kept[key][0] != spell:
        memory.kept[key] = spell, compute()
    return memory.kept[key][1]


def handed_on(origin: Origin) -> Origin:
    """Give the origin to the next model within, whose memory is its own."""
    memory = origin._memory
    return (
        origin
        if memory is None
        else replace(origin, _memory=replace(memory, depth=memory.depth + 1))
    )


def wants_fit(origin: Origin) -> bool:
    """Tell whether the backtest will look at the fit behind the forecast."""
    return origin._wanted is not None


def needs_whole_fit(origin: Origin) -> bool:
    """Tell whether more of a fit than its rows' weights is wanted, or it serves later origins."""
    is_kept = origin._memory is not None and origin._memory.refit_every > 1
    return is_kept or origin._wanted == "fit"


def made_by(
    forecast: Forecast,
    model: BaseEstimator,
    window: Window | None,
    weights: np.ndarray | None = None,
) -> Forecast:
    """Record the fitted model that made a forecast."""
    return replace(forecast, _fit=Fit(model, window, forecast.value, weights))


def fit_of(forecast: Forecast) -> Fit | None:
    """Return the fit behind a forecast, unless a user's model has altered its value."""
    fit = forecast._fit
    return fit if fit is not None and fit.value == forecast.value else None
