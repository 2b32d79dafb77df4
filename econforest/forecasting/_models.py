"""The `models` argument of a backtest: specifications and objects, with their names."""

from collections.abc import Iterable, Mapping
from typing import Any

from econforest._r import RStream
from econforest.forecasting._execution import Model
from econforest.forecasting._specifications import build_model


def prepare_models(models: Any, run_stream: RStream | None) -> list[Model]:
    """Read the `models` argument."""
    if isinstance(models, Mapping):
        names, given = list(models), list(models.values())
    else:
        several = isinstance(models, Iterable) and not isinstance(models, str)
        given = list(models) if several and not hasattr(models, "fit") else [models]
        names = [model if isinstance(model, str) else type(model).__name__ for model in given]
    if not given:
        raise ValueError("models is empty. Give specifications, such as ['mean', 'rf'].")
    for name in names:
        if not isinstance(name, str):
            raise ValueError(f"A model's name must be text; got {name!r}.")
        if names.count(name) > 1:
            raise ValueError(f"Two models are named {name!r}. Drop one, or name them in a dict.")
    return [
        Model(
            name,
            build_model(model) if isinstance(model, str) else model,
            " ".join(str(model).split()),
            run_stream,
        )
        for name, model in zip(names, given, strict=True)
    ]
