"""The settings that decide what each model sees."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import MISSING, asdict, dataclass, fields
from typing import Any

from econforest._r import check_platform
from econforest._utils import Label, as_list, check_choice, check_flag, check_integer
from econforest.forecasting._design._targets import DESCRIPTIONS

WINDOWS = ("expanding", "rolling")
GAPS = ("raise", "drop", "drop_window", "last", "em")


@dataclass
class Settings:
    """The arguments of `backtest` that bear these names, checked."""

    horizons: Any
    """A tuple, once checked."""
    target: str
    window: str
    window_size: int | None
    y_lags: int
    x_lags: int
    gaps: str
    publication_lags: Any
    """A dict, once checked."""
    platform: Any
    lag_inside_window: bool = False
    refit_every: int = 1
    dummies: tuple[Label, ...] = ()
    first_target: Label = None
    last_target: Label = None

    def __post_init__(self) -> None:
        self.horizons = _check_horizons(self.horizons)
        check_choice("target", self.target, DESCRIPTIONS)
        check_choice("window", self.window, WINDOWS)
        if self.window_size is not None:
            self.window_size = check_integer("window_size", self.window_size, minimum=2)
        elif self.first_target is None:
            raise ValueError("Give window_size, or a first_target from which it follows.")
        self.y_lags = check_integer("y_lags", self.y_lags, minimum=0)
        self.x_lags = check_integer("x_lags", self.x_lags, minimum=0)
        check_choice("rule for gaps", self.gaps, GAPS)
        self.publication_lags = _check_publication_lags(self.publication_lags)
        self.platform = check_platform(self.platform)
        self.lag_inside_window = check_flag("lag_inside_window", self.lag_inside_window)
        self.refit_every = check_integer("refit_every", self.refit_every, minimum=1)

    def as_stored(self) -> dict[str, Any]:
        """List the settings as plain data, with dates as text."""
        ends = {"first_target": self.first_target, "last_target": self.last_target}
        texts = {name: None if date is None else str(date) for name, date in ends.items()}
        return asdict(self) | texts | {"dummies": tuple(map(str, self.dummies))}


LATER_SETTINGS = {
    "platform": "linux",
    **{each.name: each.default for each in fields(Settings) if each.default is not MISSING},
}
"""Those that files of format version 1 lack, with the values that this stands for."""


def _check_horizons(horizons: int | Iterable[int]) -> tuple[int, ...]:
    checked = tuple(check_integer("Each of the horizons", h, minimum=0) for h in as_list(horizons))
    if not checked or len(set(checked)) < len(checked):
        raise ValueError(f"horizons must list one or more different horizons; got {checked}.")
    return checked


def _check_publication_lags(lags: Mapping[Any, int] | None) -> dict[Hashable, int]:
    if lags is None:
        return {}
    if not hasattr(lags, "items"):
        raise ValueError(
            f"publication_lags must map series to periods, as in {{'CPIAUCSL': 1}}; got {lags!r}."
        )
    return {
        name: check_integer(f"The publication lag of {name!r}", lag, minimum=0)
        for name, lag in lags.items()
    }
