"""The settings that decide what each model sees."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from econforest._r import PLATFORMS, PlatformName, check_platform, r_mean, r_sum
from econforest._utils import as_list, check_choice, check_integer

TARGETS = ("sum", "mean", "point")
WINDOWS = ("expanding", "rolling")
GAPS = ("raise", "drop", "drop_window", "last", "em")


@dataclass
class Settings:
    """The arguments of `backtest` that bear these names, checked."""

    horizons: tuple[int, ...]
    target: str
    window: str
    window_size: int
    y_lags: int
    x_lags: int
    gaps: str
    publication_lags: dict[Hashable, int]
    platform: PlatformName

    def aggregate(self, paths: np.ndarray) -> np.ndarray:
        """Turn y[t+1], …, y[t+h], along the last axis, into the value to forecast."""
        if self.target == "point":
            return paths[..., -1]
        return (r_sum if self.target == "sum" else r_mean)(paths, platform=PLATFORMS[self.platform])


def check_settings(
    horizons: int | Iterable[int],
    target: str,
    window: str,
    window_size: int,
    y_lags: int,
    x_lags: int,
    gaps: str,
    publication_lags: Mapping[Any, int] | None,
    platform: PlatformName | None,
) -> Settings:
    """Check each setting on its own."""
    return Settings(
        _check_horizons(horizons),
        check_choice("target", target, TARGETS),
        check_choice("window", window, WINDOWS),
        check_integer("window_size", window_size, minimum=2),
        check_integer("y_lags", y_lags, minimum=0),
        check_integer("x_lags", x_lags, minimum=0),
        check_choice("rule for gaps", gaps, GAPS),
        _check_publication_lags({} if publication_lags is None else publication_lags),
        check_platform(platform),
    )


def _check_horizons(horizons: int | Iterable[int]) -> tuple[int, ...]:
    checked = tuple(check_integer("Each of the horizons", h, minimum=1) for h in as_list(horizons))
    if not checked or len(set(checked)) < len(checked):
        raise ValueError(f"horizons must list one or more different horizons; got {checked}.")
    return checked


def _check_publication_lags(lags: Mapping[Any, int]) -> dict[Hashable, int]:
    if not hasattr(lags, "items"):
        raise ValueError(
            f"publication_lags must map series to periods, as in {{'CPIAUCSL': 1}}; got {lags!r}."
        )
    return {
        name: check_integer(f"The publication lag of {name!r}", lag, minimum=0)
        for name, lag in lags.items()
    }
