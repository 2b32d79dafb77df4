"""Fitted models in files that hold only data. docs/formats.md describes the layout."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from econforest._r import RStream
from econforest._storage._archive import (
    decode_index,
    decode_label,
    encode_index,
    encode_label,
    open_archive,
    write_archive,
)
from econforest._storage._model_checks import (
    State,
    check_breiman_classes,
    check_classification_forest,
    check_forest,
    check_linear_model,
    check_stream,
)
from econforest._utils import FilePath, check_flag

# The only classes that a file can name, with their packages and the checks of their state. Files
# keep these names for ever, wherever a class moves. A package is imported when a file needs it.
_GROUPS: list[tuple[str, str, Callable[[State], None] | None]] = [
    ("_r", "RStream", check_stream),
    ("_engine", "Trees", None),
    ("forest", "RandomForest RandomWeightForest BlockBootstrapForest GLSForest", check_forest),
    ("forest", "ClassificationForest", check_classification_forest),
    ("forest", "BreimanForest", check_forest),
    ("forest", "BreimanClassificationForest", check_breiman_classes),
    ("forest", "HedgedForest WeightedForest", None),
    ("linear", "ElasticNet Lasso Ridge AdaptiveLasso SCAD MCP OLS", check_linear_model),
    (
        "linear",
        "FactorRegression DiffusionIndex AddFactors PrincipalComponents",
        check_linear_model,
    ),
    ("linear", "Logit Probit", check_linear_model),
    ("selection", "CompleteSubsets", check_linear_model),
    ("linear", "SARIMA LeastSquares", None),
    ("selection", "Targeted Tuned NamedColumns CampbellThompson ShapleyImportance", None),
]
_MODULES = {name: f"econforest.{home}" for home, names, _ in _GROUPS for name in names.split()}
_CHECKS = {name: check for _, names, check in _GROUPS for name in names.split() if check}


def save_model(model: BaseEstimator, path: FilePath, *, training_data: bool = True) -> None:
    """Save a fitted model, atomically and without pickle.

    Every forest can be saved, and so can the penalised regressions, `OLS`, the factor models,
    `Logit`, `Probit`, `CompleteSubsets`, `SARIMA`, and a `Targeted` or `Tuned` made of these. An
    `RStream` is saved where it stands, so the loaded model draws what this one would draw next. A
    function among the arguments, as ``mtry=lambda p: ...``, is code and is left out: the loaded
    model predicts the same, but needs it again to be refitted.

    A regression forest holds its training data, for `observation_weights`. If those are not to be
    passed on, leave them out with ``training_data=False``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from econforest import RandomForest
    >>> X, y = np.arange(20.0).reshape(-1, 1), np.arange(20.0)
    >>> forest = RandomForest(num_trees=10, seed=1).fit(X, y)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_model(forest, pathlib.Path(folder, "forest.efm"))
    ...     loaded = load_model(pathlib.Path(folder, "forest.efm"))
    >>> bool((loaded.predict(X) == forest.predict(X)).all())
    True
    """
    if not isinstance(model, BaseEstimator):
        raise ValueError(f"Call save_model(model, path) with a fitted model; got {model!r}.")
    check_is_fitted(model)
    writer = _Writer(check_flag("training_data", training_data))
    root = writer.encode(model)
    write_archive(path, "model", {"objects": writer.objects, "model": root}, writer.arrays)


def load_model(path: FilePath) -> BaseEstimator:
    """Open a model that `save_model` saved. It predicts the same bits, and no code is run.

    Raises
    ------
    ValueError
        If the file is damaged, is not a model, or comes from a newer release.
    """
    with open_archive(path, "model") as (document, arrays):
        reader = _Reader(arrays)
        for stored in document["objects"]:
            reader.objects.append(reader.build(stored["class"], stored["state"]))
        model = reader.decode(document["model"])
        if not isinstance(model, BaseEstimator):
            raise TypeError("it holds no model")
        check_is_fitted(model)
        return model


@dataclass(frozen=True)
class UnsavedFunction:
    """What stands in a loaded model for an argument that was a function."""

    name: str

    def __call__(self, *_: object) -> NoReturn:
        raise ValueError(
            f"This model was saved without its function {self.name}. Pass that argument again, "
            "with set_params, before fitting."
        )


def _class_named(name: str) -> type:
    if name not in _MODULES:
        raise ValueError(f"it names the class {name!r}, which this release does not load")
    return getattr(importlib.import_module(_MODULES[name]), name)


class _Writer:
    """Describes values in JSON, and collects the arrays and objects to which they refer."""

    def __init__(self, keeps_training: bool) -> None:
        self._keeps_training = keeps_training
        self.arrays: dict[str, np.ndarray] = {}
        self.objects: list[dict[str, Any]] = []
        # An object met twice, such as a shared stream, is still one after loading.
        self._numbers: dict[int, int] = {}

    def encode(self, value: Any) -> Any:
        match value:
            case BaseEstimator() | RStream():
                return {"object": self._number(value, vars(value))}
            case tuple() if hasattr(value, "_asdict"):
                return {"object": self._number(value, value._asdict())}
            case np.ndarray():
                return self._array(value)
            case np.number() | np.bool_():
                return {"scalar": self._array(np.asarray(value))}
            case list():
                return [self.encode(item) for item in value]
            case tuple():
                return {"tuple": self.encode(list(value))}
            case range():
                return {"range": [value.start, value.stop, value.step]}
            case dict():
                return {"dict": [self.encode(list(pair)) for pair in value.items()]}
            case pd.Index() | pd.Series() | pd.DataFrame():
                return self._labelled(value)
            case None | str() | int() | float():
                return value
            case _ if callable(value):
                return {"function": getattr(value, "__name__", None) or getattr(value, "name", "")}
        try:
            return {"label": encode_label(value)}
        except ValueError:
            raise _unsupported(value) from None

    def _number(self, value: Any, state: dict[str, Any]) -> int:
        if id(value) not in self._numbers:
            name = type(value).__name__
            if name not in _MODULES or _class_named(name) is not type(value):
                raise _unsupported(value)
            if state.get("_training"):
                state = state | {"_training": self._kept_of(state["_training"])}
            encoded = {field: self.encode(item) for field, item in state.items()}
            self._numbers[id(value)] = len(self.objects)
            self.objects.append({"class": name, "state": encoded})
        return self._numbers[id(value)]

    def _kept_of(self, training: dict[str, Any]) -> dict[str, Any] | None:
        """A forest can do without its rows' labels, if they are of a kind that no file holds."""
        if not self._keeps_training:
            return None
        try:
            self.encode(training["labels"])
        except ValueError:
            return training | {"labels": None}
        return training

    def _array(self, array: np.ndarray) -> dict[str, Any]:
        if array.dtype == object:
            return {"items": self.encode(array.ravel().tolist()), "shape": array.shape}
        if array.dtype.kind in "mM":
            return {"ticks": self._array(array.view(np.int64)), "dtype": array.dtype.str}
        name = str(len(self.arrays))
        self.arrays[name] = array
        return {"array": name}

    def _labelled(self, value: pd.Index | pd.Series | pd.DataFrame) -> dict[str, Any]:
        if isinstance(value, pd.Index):
            return {"index": encode_index(value)}
        if isinstance(value, pd.Series):
            return {"series": self.encode([value.to_numpy(), value.index, value.name])}
        columns = [column.to_numpy() for _, column in value.items()]
        return {"frame": self.encode([columns, value.index, value.columns])}


def _unsupported(value: object) -> ValueError:
    return ValueError(
        f"{type(value).__name__} cannot be saved without pickle. "
        "save_model takes econforest's forests, regressions, factor models, SARIMA, Targeted and "
        "Tuned, with nothing but these and plain data inside."
    )


class _Reader:
    """Rebuilds what `_Writer` described. An object refers only to those before it."""

    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        self.arrays = arrays
        self.objects: list[Any] = []

    def build(self, class_name: str, state: dict[str, Any]) -> Any:
        kind = _class_named(class_name)
        fields = {name: self.decode(value) for name, value in state.items()}
        if issubclass(kind, tuple):
            return kind(**fields)
        for name in fields:
            if name.startswith("__") or callable(getattr(kind, name, None)):
                raise ValueError(f"it sets {class_name}.{name}, which is not data")
        if class_name in _CHECKS:
            _CHECKS[class_name](fields)
        built: object = object.__new__(kind)
        vars(built).update(fields)
        return built

    def decode(self, encoded: Any) -> Any:
        match encoded:
            case list():
                return [self.decode(item) for item in encoded]
            case {"object": int(number)}:
                return self.objects[number]
            case {"array": name}:
                return self.arrays[name]
            case {"scalar": array}:
                return self.decode(array)[()]
            case {"items": items, "shape": shape}:
                return np.fromiter(self.decode(items), object, len(items)).reshape(shape)
            case {"ticks": ticks, "dtype": dtype} if np.dtype(dtype).kind in "mM":
                return self.decode(ticks).view(dtype)
            case {"tuple": items}:
                return tuple(self.decode(items))
            case {"range": bounds}:
                return range(*bounds)
            case {"dict": pairs}:
                return dict(self.decode(pairs))
            case {"index": index}:
                return decode_index(index)
            case {"series": parts}:
                values, index, name = self.decode(parts)
                return pd.Series(values, index, name=name)
            case {"frame": parts}:
                columns, index, names = self.decode(parts)
                return pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)
            case {"function": name}:
                return UnsavedFunction(name)
            case {"label": label}:
                return decode_label(label)
            case dict():
                raise ValueError(f"it has a value of the unknown kind {[*encoded]}")
        return encoded
