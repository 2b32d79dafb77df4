"""Checks and copies of the estimators and columns that a selection is made of."""

import functools
from collections.abc import Hashable
from typing import Any

import numpy as np
from sklearn.base import clone

from econforest._r import LARGEST_SEED, RStream, Seed


def copy_part(part: Any, seed: Seed, n_jobs: int | None) -> Any:
    """Make an unfitted copy whose unset seeds and threads, at any depth, are these."""
    if not is_ours(part):
        return _copy_foreign(part, seed, n_jobs)
    # `clone` and `set_params` would take a third as long as a small forest. Our estimators never
    # change their own parts, and hand their seed and threads down to them.
    twin = object.__new__(type(part))
    defaults = {"seed": seed, "n_jobs": n_jobs}
    for name, value in _own_settings(part).items():
        setattr(twin, name, defaults.get(name) if value is None else value)
    return twin


def _copy_foreign(part: Any, seed: Seed, n_jobs: int | None) -> Any:
    twin = clone(part)
    settings = twin.get_params()
    for path, value in settings.items():
        holder, _, name = path.rpartition("__")
        if value is not None or is_seeded_within(holder, settings):
            continue
        if name == "seed" and takes_streams(settings.get(holder, twin)):
            twin.set_params(**{path: seed})
        elif name in ("seed", "random_state"):
            twin.set_params(**{path: _as_random_state(seed)})
        elif name == "n_jobs" and is_ours(settings.get(holder)):
            twin.set_params(**{path: n_jobs})
    return twin


def check_part(name: str, part: Any, method: str) -> None:
    """Check that a part is an estimator with the method that it is wanted for."""
    if isinstance(part, type):
        raise ValueError(f"{name} is a class. Write {part.__name__}().")
    if not (hasattr(part, "get_params") and hasattr(part, method)):
        raise ValueError(f"{name} must be a scikit-learn estimator with {method}; got {part!r}.")


def check_part_settings(part: Any, n_columns: int) -> None:
    """Run a part's own check of its settings, if it has one."""
    if hasattr(part, "_check_settings"):
        part._check_settings(n_columns)


def describe_work(value: Any, ignored: tuple[str, ...] = ()) -> Hashable:
    """Make a key that is equal for parts that do the same work."""
    if hasattr(value, "get_params") and not isinstance(value, type):
        settings = _own_settings(value) if is_ours(value) else value.get_params(deep=False)
        kept = (item for item in settings.items() if item[0] not in ignored)
        return type(value), *((name, describe_work(setting)) for name, setting in kept)
    if isinstance(value, list | tuple):
        return tuple(map(describe_work, value))
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, RStream) or not isinstance(value, Hashable):
        return object()  # equal to nothing: in R each model would draw anew
    return type(value), value


def is_ours(part: Any) -> bool:
    """Tell whether a part is one of this package's estimators, and no user's subclass."""
    return type(part).__module__.startswith("econforest.")


def takes_streams(part: Any) -> bool:
    """Tell whether a part's `seed` may be an `RStream`."""
    return any(
        kind.__module__.startswith(("econforest.", "r_bridge.")) for kind in type(part).mro()
    )


def is_seeded_within(holder: str, settings: dict[str, Any]) -> bool:
    """Tell whether an estimator around the holder has a seed to hand down to it."""
    steps = holder.split("__") if holder else []
    return any("__".join([*steps[:depth], "seed"]) in settings for depth in range(len(steps)))


def _as_random_state(seed: Seed) -> int | None:
    if isinstance(seed, RStream):
        return int(LARGEST_SEED * seed.runif(1)[0])
    return None if seed is None else int(seed) % 2**32


def _own_settings(part: Any) -> dict[str, Any]:
    return {name: getattr(part, name) for name in _setting_names(part.__class__)}


@functools.cache
def _setting_names(kind: Any) -> list[str]:
    return kind._get_param_names()
