"""The `models` argument of a backtest: specifications and objects, with their names."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from sklearn.base import BaseEstimator

from econforest._estimator import Forecaster, Model
from econforest._r import RStream
from econforest._utils import as_list, one_line
from econforest.forecasting._design import Design
from econforest.forecasting._execution import NamedModel
from econforest.forecasting._specifications import build_feature, build_model
from econforest.linear import (
    OLS,
    SARIMA,
    AutoRegression,
    DiffusionIndex,
    HistoricalMean,
    NoChange,
    PenalizedRegression,
    RecentMean,
)

Models: TypeAlias = Mapping[str, str | Model] | Iterable[str | Model] | Model


def prepare_models(
    models: Models, run_stream: RStream | None, reseed: bool = False
) -> list[NamedModel]:
    """Read the `models` argument."""
    given: list[str | Model]
    if isinstance(models, Mapping):
        names, given = list(models), list(models.values())
    else:
        is_one_model = hasattr(models, "fit") or isinstance(models, Forecaster)
        given = [models] if is_one_model else as_list(models)
        names = [model if isinstance(model, str) else type(model).__name__ for model in given]
    if not given:
        raise ValueError("models is empty. Give specifications, such as ['mean', 'rf'].")
    for name in names:
        if not isinstance(name, str):
            raise ValueError(f"A model's name must be text; got {name!r}.")
        if names.count(name) > 1:
            raise ValueError(f"Two models are named {name!r}. Drop one, or name them in a dict.")
    return [
        NamedModel(
            name,
            build_model(model) if isinstance(model, str) else model,
            _describe(model),
            run_stream,
            reseed,
        )
        for name, model in zip(names, given, strict=True)
    ]


def _describe(model: str | Model) -> str:
    # Python's default text holds an address, which would differ from run to run.
    has_text = (type(model).__repr__, type(model).__str__) != (object.__repr__, object.__str__)
    return one_line(model) if has_text else type(model).__name__


def find_nested(design: Design, models: Sequence[NamedModel]) -> list[tuple[str, str]]:
    """Pair each model with the simple benchmarks that are special cases of it."""
    sample, settings = design.sample, design.settings
    has_own_column = sample.named and sample.y_name in sample.series[design.series]
    lags_offered = max(settings.y_lags, (settings.x_lags + 1) * has_own_column)

    def nests(larger: Model, smaller: Model) -> bool:
        if isinstance(smaller, HistoricalMean):
            return hasattr(larger, "fit") and not isinstance(
                larger, HistoricalMean | SARIMA | RecentMean | NoChange
            )
        if not isinstance(smaller, AutoRegression):
            return False
        if isinstance(larger, DiffusionIndex):
            return larger.max_p >= _most_lags(smaller)
        if isinstance(larger, AutoRegression):
            return _most_lags(larger) > _most_lags(smaller)
        return isinstance(larger, OLS | PenalizedRegression) and lags_offered >= _most_lags(smaller)

    pairs = itertools.permutations(models, 2)
    return [(a.name, b.name) for a, b in pairs if nests(a.template, b.template)]


def _most_lags(model: AutoRegression) -> int:
    return model.get_requirements().own_lags


def prepare_features(features: Iterable[str | BaseEstimator]) -> list[BaseEstimator]:
    """Read the `features` argument."""
    given = [features] if hasattr(features, "transform") else as_list(features)
    return [build_feature(each) if isinstance(each, str) else each for each in given]
