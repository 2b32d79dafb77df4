"""Fresh copies of models, with seeds, threads and the platform handed down to their parts."""

import copy
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from econforest._estimator._base import Estimator
from econforest._estimator._protocol import Model
from econforest._r import LARGEST_SEED, PlatformName, RStream, Seed, state_of

_PLAIN = frozenset({type(None), bool, int, float, str})
_ARGUMENT_NAMES: dict[type, list[str]] = {}


def seeded_clone(
    model: BaseEstimator, seed: Seed, n_jobs: int | None, platform: PlatformName | None = None
) -> BaseEstimator:
    """Make an unfitted copy whose unset seeds, threads and platforms, at any depth, are these."""
    if not hasattr(model, "get_params"):
        return copy.deepcopy(model, {id(stream): stream for stream in streams_in(model)})
    if not is_builtin(model):
        return _clone_foreign(model, seed, n_jobs, platform)
    # `clone` and `set_params` would take a third as long as a small forest. Our estimators never
    # change their own parts, and hand these settings down to them.
    twin, settings = object.__new__(type(model)), _builtin_settings(model)
    platform = getattr(settings.get("seed"), "platform", None) or platform
    for name, default in ("seed", seed), ("n_jobs", n_jobs), ("platform", platform):
        if settings.get(name, 0) is None:
            settings[name] = default
    twin.__dict__ = settings
    return twin


def _builtin_settings(model: BaseEstimator) -> dict[str, Any]:
    kind = type(model)
    if kind not in _ARGUMENT_NAMES:
        _ARGUMENT_NAMES[kind] = list(model.get_params(deep=False))
    arguments = {name: getattr(model, name) for name in _ARGUMENT_NAMES[kind]}
    return arguments | (model.__econforest_kept__() if isinstance(model, Estimator) else {})


def _clone_foreign(
    model: BaseEstimator, seed: Seed, n_jobs: int | None, platform: PlatformName | None
) -> BaseEstimator:
    twin = clone(model)
    settings = twin.get_params()
    for path, value in settings.items():
        holder, _, name = path.rpartition("__")
        if value is not None or is_seeded_within(holder, settings):
            continue
        if name == "seed" and takes_streams(settings.get(holder, twin)):
            twin.set_params(**{path: seed})
        elif name in ("seed", "random_state"):
            twin.set_params(**{path: _as_random_state(seed)})
        elif name == "n_jobs" and is_builtin(settings.get(holder)):
            twin.set_params(**{path: n_jobs})
        elif name == "platform" and takes_streams(settings.get(holder, twin)):
            stream = settings.get(path.removesuffix(name) + "seed")
            twin.set_params(**{path: getattr(stream, "platform", None) or platform})
    return twin


def streams_in(model: Model) -> list[RStream]:
    """List the streams that a model holds, at any depth. Its copies share them."""
    if hasattr(model, "get_params"):
        parts = model.get_params().values()
    else:
        visited: dict[int, Any] = {}
        try:
            copy.deepcopy(model, visited)
        except TypeError as error:
            raise ValueError(
                f"Each forecast needs a copy of the model, and copy.deepcopy fails ({error}). "
                "Make that part inside forecast_at."
            ) from error
        parts = visited.get(id(visited), ())  # where deepcopy keeps the originals alive
    return list(dict.fromkeys(part for part in parts if isinstance(part, RStream)))


@contextmanager
def streams_unmoved(model: Model) -> Iterator[None]:
    """Put a model's streams back afterwards, so that looking into it changes no later draw."""
    before = {stream: state_of(stream).copy() for stream in streams_in(model)}
    try:
        yield
    finally:
        for stream, state in before.items():
            state_of(stream)[:] = state


def cache_key(value: Any, ignored: tuple[str, ...] = ()) -> Hashable:
    """Make a key that is equal for parts that do the same work."""
    if type(value) in _PLAIN:
        return type(value).__name__, value
    if hasattr(value, "get_params") and not isinstance(value, type):
        settings = _builtin_settings(value) if is_builtin(value) else value.get_params(deep=False)
        kept = (item for item in settings.items() if item[0] not in ignored)
        return type(value), *((name, cache_key(setting)) for name, setting in kept)
    if isinstance(value, list | tuple):
        return tuple(map(cache_key, value))
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, RStream) or not isinstance(value, Hashable):
        return object()  # equal to nothing: in R each model would draw anew
    return type(value), value


def is_builtin(model: BaseEstimator) -> bool:
    """Tell whether a model is one of this package's estimators, and no user's subclass."""
    return type(model).__module__.startswith("econforest.")


def takes_streams(model: BaseEstimator) -> bool:
    """Tell whether a model's `seed` may be an `RStream`."""
    return any(
        kind.__module__.startswith(("econforest.", "r_bridge.")) for kind in type(model).mro()
    )


def is_seeded_within(holder: str, settings: dict[str, Any]) -> bool:
    """Tell whether an estimator around the holder has a seed to hand down to it."""
    steps = holder.split("__") if holder else []
    return any("__".join([*steps[:depth], "seed"]) in settings for depth in range(len(steps)))


def _as_random_state(seed: Seed) -> int | None:
    if isinstance(seed, RStream):
        return int(LARGEST_SEED * seed.runif(1)[0])
    return None if seed is None else int(seed) % 2**32
