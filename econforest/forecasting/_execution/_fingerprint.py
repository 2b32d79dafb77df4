"""A digest of a model that is the same in every process, and changes when the model does.

A pickle would not do: it names a function without its code, and cannot hold a lambda. The digests
of libraries' unfitted estimators are those of checkpoint format 1, and must stay so.
"""

import copyreg
import functools
import hashlib
import io
import sys
import threading
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from enum import Enum
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    MappingProxyType,
    ModuleType,
)
from typing import Any

import numpy as np
from numba.extending import is_jitted

from econforest.forecasting._execution._bytecode import Uses
from econforest.forecasting._execution._libraries import release_of

_SCALARS = (type(None), bool, int, float, complex, str, bytes, range, np.generic, np.dtype)
_PLAIN_MAPPINGS = (dict, OrderedDict, MappingProxyType)
_WITHOUT_DATA = (type(threading.Lock()), type(threading.RLock()))
# Bookkeeping, and the kind of table that a transformer returns.
_IDLE_ATTRIBUTES = ("_abc_impl", "_sklearn_output_config")

# Arguments that checkpoints of format version 1 do not know, by class. Defaults are left out.
_LATER_ARGUMENTS: dict[str, dict[str, object]] = {
    "ForecasterMixin": {"platform": None},
    "BlockBootstrapForest": {"compat": None},
    "RandomWeightForest": {"compat": None},
    "Targeted": {"folds": "forward"},
    "ElasticNet": {"compat": None},
    "AdaptiveLasso": {"raw_slopes": False},
    "AutoRegression": {"max_p": 12},
    "VSURF": {"platform": None, "RFimplem": "ranger"},
}


class UnidentifiedError(Exception):
    """A model depends on something whose changes would go unseen. The text says what."""


def digest(*parts: object) -> str:
    """Hash values whose `repr` says all about them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def fingerprint(value: Any) -> str:
    """Hash any object by its class and contents, or raise `UnidentifiedError`."""
    try:
        return _Walk().digest(value)
    except UnidentifiedError:
        raise
    except Exception as error:  # foreign objects may fail in any way
        raise UnidentifiedError(f"its parts cannot be compared ({error!r})") from error


class _Walk:
    """One pass over an object and all that it refers to."""

    def __init__(self) -> None:
        self._path: list[int] = []
        self._own_code: dict[Any, int] = {}

    def digest(self, value: Any) -> str:
        if isinstance(value, _SCALARS) and not isinstance(value, Enum):
            return digest(value)
        if id(value) in self._path:
            return digest("cycle", self._path.index(id(value)))
        self._path.append(id(value))
        parts = [self.digest(part) for part in self._contents(value)]
        self._path.pop()
        unordered = isinstance(value, set | frozenset)
        return digest(type(value).__name__, sorted(parts) if unordered else parts)

    def _contents(self, value: Any) -> Any:
        kind = type(value)
        if kind in (list, tuple, set, frozenset):
            return value
        if kind in _PLAIN_MAPPINGS:
            return list(value.items())
        if kind is np.ndarray:
            has_parts = value.dtype.hasobject or value.dtype.names
            return value.shape, value.dtype, value.tolist() if has_parts else value.tobytes()
        if isinstance(value, type | FunctionType | ModuleType):
            return self._definition(value)
        if isinstance(value, CodeType):
            variables = value.co_varnames, value.co_freevars, value.co_exceptiontable
            return value.co_code, value.co_consts, value.co_names, variables
        if isinstance(value, BuiltinFunctionType | np.ufunc):
            return _compiled_function(value)
        if (functions := _wrapped_functions(value)) is not None:
            return functions
        return _estimator(value) if hasattr(kind, "get_params") else _state(value)

    def _definition(self, value: type | FunctionType | ModuleType) -> list[Any]:
        """Describe a library's class, function or module by its release, and others by code."""
        if isinstance(value, ModuleType):
            if release := release_of(value.__name__):
                return [value.__name__, release]
        elif (release := release_of(value.__module__)) and _is_found_by_name(value):
            return [value.__module__.partition(".")[0], release, value.__qualname__]
        if value in self._own_code:
            return [self._own_code[value]]
        self._own_code[value] = len(self._own_code)
        if isinstance(value, FunctionType):
            return _function(value)
        if isinstance(value, ModuleType):
            return [value.__name__, _members(value, set())]
        return _class(value)


def _is_found_by_name(value: type | FunctionType) -> bool:
    """A wrapper or a generated class may only carry a library's name."""
    found: Any = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    is_compiled = isinstance(value, type) and not any(
        isinstance(member, FunctionType) for member in vars(value).values()
    )
    return found is value or (is_compiled and "<" not in value.__qualname__)


def _class(kind: type) -> list[Any]:
    """Take a class with its bases at once, since one may read what another only writes."""
    own = [each for each in kind.__mro__ if each is kind or not release_of(each.__module__)]
    members = [member for each in own for member in vars(each).values()]
    methods = [part for member in members for part in _wrapped_functions(member) or [member]]
    uses = Uses(method.__code__ for method in methods if isinstance(method, FunctionType))
    # A library's own bases may be rearranged from one release to the next.
    libraries = [base for each in own for base in each.__bases__ if base not in own]
    return [kind.__qualname__, libraries, [_members(each, uses.only_written) for each in own]]


def _members(holder: type | ModuleType, left_out: set[str]) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(holder).items()
        if name not in (*left_out, *_IDLE_ATTRIBUTES)
        and (not name.startswith("__") or isinstance(member, FunctionType | staticmethod))
    }


def _function(function: FunctionType) -> list[Any]:
    code, scope = function.__code__, function.__globals__
    uses = Uses([code])
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    filled = ((name, cell) for name, cell in cells if cell != CellType())
    closure = {name: cell.cell_contents for name, cell in filled if name in uses.read}
    parts = [code, function.__defaults__, function.__kwdefaults__, closure]
    if release := release_of(scope.get("__name__")):  # a library's wrapper
        return [release, *parts]
    if call := uses.unseen_read():
        raise UnidentifiedError(f"{function.__qualname__} calls {call}, whose result may change")
    named = {name: scope[name] for name in sorted(uses.variables) if name in scope}
    used = [_used_part(each, uses) for each in (*named.values(), *uses.imports(function))]
    attributes = {name: part for name, part in vars(function).items() if name != "__wrapped__"}
    return [*parts, list(named), used, uses.environment(), attributes]


def _used_part(value: Any, uses: Uses, within: tuple[ModuleType, ...] = ()) -> Any:
    """Narrow one of the user's modules to the members that the code names."""
    if not isinstance(value, ModuleType) or release_of(value.__name__):
        return value
    if value in within:
        return value.__name__
    named = sorted(uses.read & vars(value).keys())
    if not named or uses.read & {"getattr", "vars", "__dict__"}:
        return value
    return {name: _used_part(vars(value)[name], uses, (*within, value)) for name in named}


def _wrapped_functions(value: Any) -> list[Any] | None:
    """List the functions of a descriptor or of a numba function, which pickle would not show."""
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, functools.cached_property):
        return [value.func]
    return [value.py_func, repr(value.targetoptions)] if is_jitted(value) else None


def _compiled_function(function: BuiltinFunctionType | np.ufunc) -> list[Any]:
    owner = getattr(function, "__self__", None)
    own_module = isinstance(owner, ModuleType) and not release_of(owner.__name__)
    if own_module or function.__name__.endswith("(vectorized)"):
        raise UnidentifiedError(f"the code of {function.__name__} cannot be read")
    return [function.__name__, *([] if isinstance(owner, ModuleType | None) else [owner])]


def _estimator(estimator: Any) -> list[Any]:
    """Only a frozen estimator, or one that the user's code holds, is still fitted here."""
    state, arguments = vars(estimator), estimator.get_params(deep=False)
    fitted = {name: part for name, part in state.items() if name.endswith("_")}
    known = {*arguments, *fitted, *_IDLE_ATTRIBUTES}
    hidden = {name: part for name, part in state.items() if name not in known}
    if hidden and not fitted and release_of(type(estimator).__module__):
        blank = vars(type(estimator)(**arguments))
        hidden = {
            name: part
            for name, part in hidden.items()
            if name not in blank or fingerprint(part) != fingerprint(blank[name])
        }
    return [type(estimator), _arguments(estimator), fitted, *([hidden] if hidden else [])]


def _arguments(estimator: Any) -> dict[str, Any]:
    arguments = estimator.get_params(deep=False)
    for kind in type(estimator).mro():
        later = _LATER_ARGUMENTS.get(kind.__name__, {}).items()
        for name, default in later if kind.__module__.startswith("econforest.") else ():
            if isinstance(arguments.get(name), str | int | None) and arguments.get(name) == default:
                arguments.pop(name, None)
    return arguments


def _state(value: Any) -> list[Any]:
    """Take an object apart as pickle would."""
    kind = type(value)
    only_written = isinstance(value, io.IOBase) and not value.closed and not value.readable()
    if only_written or isinstance(value, _WITHOUT_DATA):
        return [kind]
    reduce = copyreg.dispatch_table.get(kind)
    try:
        recipe = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception as error:
        if isinstance(value, Mapping):
            return list(value.items())
        raise UnidentifiedError(f"it holds a {kind.__name__}, which cannot be compared") from error
    if not isinstance(recipe, str):
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]
    # Pickle only names this object, as it does a cached function.
    if release_of(getattr(value, "__module__", None) or kind.__module__):
        return [recipe]
    if not hasattr(value, "__wrapped__"):
        raise UnidentifiedError(f"the code of {recipe} cannot be read")
    return [recipe, value.__wrapped__]
