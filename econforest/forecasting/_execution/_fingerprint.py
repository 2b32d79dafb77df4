"""A digest of a model that is the same in every process, and changes when the model does.

A pickle would not do: it names a function without its code, and cannot hold a lambda.
"""

import copyreg
import hashlib
import sys
from collections.abc import Iterator, Mapping
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_SCALARS = (type(None), bool, int, float, complex, str, bytes, range, np.generic, np.dtype)

# Arguments that checkpoints of format version 1 do not know, by class. Defaults are left out.
_LATER_ARGUMENTS: dict[str, dict[str, object]] = {
    "ForecasterMixin": {"platform": None},
    "BlockBootstrapForest": {"compat": None},
    "RandomWeightForest": {"compat": None},
    "VSURF": {"platform": None, "RFimplem": "ranger"},
}


def digest(*parts: object) -> str:
    """Hash values whose `repr` says all about them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def fingerprint(value: Any, _within: tuple[int, ...] = ()) -> str:
    """Hash any object by its class and contents."""
    if isinstance(value, _SCALARS):
        return digest(value)
    if id(value) in _within:
        return digest("cycle", _within.index(id(value)))
    parts = [fingerprint(part, (*_within, id(value))) for part in _contents(value)]
    unordered = isinstance(value, set | frozenset)
    return digest(type(value).__name__, sorted(parts) if unordered else parts)


def _contents(value: Any) -> Any:
    if isinstance(value, list | tuple | set | frozenset):
        return value
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, np.ndarray):
        return (
            value.shape,
            value.dtype,
            value.tolist() if value.dtype.hasobject else value.tobytes(),
        )
    if isinstance(value, type | FunctionType):
        return _definition(value)
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, ModuleType | BuiltinFunctionType | np.ufunc):
        return (value.__name__,)
    if hasattr(value, "get_params"):
        # Only a frozen estimator is still fitted here.
        fitted = {name: part for name, part in vars(value).items() if name.endswith("_")}
        return type(value), _arguments(value), fitted
    return _state(value)


def _arguments(estimator: Any) -> dict[str, Any]:
    arguments = estimator.get_params(deep=False)
    for kind in type(estimator).mro():
        later = _LATER_ARGUMENTS.get(kind.__name__, {}).items()
        for name, default in later if kind.__module__.startswith("econforest.") else ():
            if isinstance(arguments.get(name), str | None) and arguments.get(name) == default:
                arguments.pop(name, None)
    return arguments


def _definition(value: type | FunctionType) -> list[Any]:
    """Describe a library's class or function by its release, and the user's own by its code."""
    package = str(value.__module__).partition(".")[0]
    release = getattr(sys.modules.get(package), "__version__", None)
    local = "<" in value.__qualname__
    if (release or package in sys.stdlib_module_names) and not local:
        return [package, str(release), value.__qualname__]
    if isinstance(value, type):
        methods = [part for part in vars(value).values() if isinstance(part, FunctionType)]
        # What else methods refer to is left out, as it is often a log or a count of calls.
        code = [(method.__code__, _closure(method, _SCALARS)) for method in methods]
        return [value.__qualname__, value.__bases__, code]
    used = [value.__globals__.get(name) for name in _names(value.__code__)]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, _closure(value, object), used]


def _closure(function: FunctionType, kinds: type | tuple[type, ...]) -> list[Any]:
    values = [cell.cell_contents for cell in function.__closure__ or () if cell != CellType()]
    return [value for value in values if isinstance(value, kinds)]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _state(value: Any) -> list[Any]:
    """Take an object apart as pickle would. One that pickle refuses, a lock say, holds no data."""
    reduce = copyreg.dispatch_table.get(type(value))
    try:
        recipe = reduce(value) if reduce else value.__reduce_ex__(4)
    except TypeError:
        return [type(value)]
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
