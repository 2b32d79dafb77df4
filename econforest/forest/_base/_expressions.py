"""R's arithmetic on a table's columns. The text is parsed and interpreted, never run."""

import ast
import functools
import math
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from econforest._utils import check_choice, listed, warn
from econforest.exceptions import DataWarning

_TOKEN = re.compile(
    r"""(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?|`(?P<quoted>[^`]+)`"""
    r"""|(?P<name>(?:[^\W\d]|\.)[\w.]*)|(?P<text>"[^"\\]*"|'[^'\\]*')"""
    r"""|(?P<sign>[<>=!]=|\*\*|[-+*/^()<>=,&|!])|(?P<other>\S)"""
)
# Python's words bind as loosely as R's signs do.
_IN_PYTHON = {"^": "**", "&": "and", "|": "or", "!": "not"}
_CONSTANTS = {"TRUE": True, "FALSE": False, "pi": math.pi, "NA": math.nan}
_ACROSS_ROWS = ("lag", "lead", "diff", "scale", "poly", "mean", "sd", "cumsum", "rank", "cut")


def _by_value(function: Callable[..., float], in_numpy: np.ufunc) -> Callable[..., Any]:
    """Use the system's C library, as R does. NumPy's last bit depends on the processor."""

    def apply(*values: float) -> float:
        try:
            return function(*values)
        except (ValueError, OverflowError):
            return in_numpy(*values)

    vectorised = np.vectorize(apply, otypes=[float])
    return lambda *values: vectorised(*map(_numbers, values))


def _numbers(values: Any) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError("it needs numbers")
    return array.astype(float)


def _numeric(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: function(*map(_numbers, values))


_ln = _by_value(math.log, np.log)
_pow = _by_value(math.pow, np.power)
_BY_BASE = {2: _by_value(math.log2, np.log2), 10: _by_value(math.log10, np.log10)}


def _log(x: Any, base: float | None = None) -> Any:
    if base is None:
        return _ln(x)
    return _BY_BASE[int(base)](x) if base in _BY_BASE else _ln(x) / _ln(base)


def _power(x: Any, exponent: Any) -> Any:
    return np.where(_numbers(exponent) == 2, np.square(_numbers(x)), _pow(x, exponent))


def _logical(truth: Any, *operands: Any) -> np.ndarray:
    """Give 0 and 1, and NaN where an operand is missing."""
    missing = functools.reduce(np.logical_or, map(pd.isna, operands))
    return np.where(missing, np.nan, np.asarray(truth, dtype=float))


def _choose(test: Any, yes: Any, no: Any) -> Any:
    holds = _numbers(test)
    chosen = np.where(holds != 0, yes, no)
    blank = np.nan if chosen.dtype.kind in "biuf" else np.array(None)
    return np.where(np.isnan(holds), blank, chosen)


def _connect(decisive: bool, values: list[Any]) -> np.ndarray:
    """R's & and |: one decisive operand settles the result, though another is missing."""
    numbers = list(map(_numbers, values))
    settled = functools.reduce(
        np.logical_or, (~np.isnan(each) & ((each != 0) == decisive) for each in numbers)
    )
    return np.where(settled, decisive, _logical(not decisive, *numbers))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": lambda x: x,
    "log": _log,
    "log2": _BY_BASE[2],
    "log10": _BY_BASE[10],
    **{
        name: _by_value(getattr(math, name), getattr(np, name))
        for name in ("log1p", "exp", "expm1", "sin", "cos", "tan", "tanh")
    },
    "asinh": _by_value(math.asinh, np.arcsinh),
    "sqrt": _numeric(lambda x: np.sqrt(x)),
    "abs": _numeric(lambda x: np.abs(x)),
    "sign": _numeric(lambda x: np.sign(x)),
    "floor": _numeric(lambda x: np.floor(x)),
    "ceiling": _numeric(lambda x: np.ceil(x)),
    "round": lambda x, digits=0: np.vectorize(round, [float])(_numbers(x), int(digits)),
    "pmin": _numeric(lambda *values: functools.reduce(np.minimum, values)),
    "pmax": _numeric(lambda *values: functools.reduce(np.maximum, values)),
    "ifelse": _choose,
    "is.na": lambda x: pd.isna(x),
    "as.numeric": _numbers,
    "factor": lambda x: pd.Categorical(x),
    "as.factor": lambda x: pd.Categorical(x),
}
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: _numeric(operator.add),
    ast.Sub: _numeric(operator.sub),
    ast.Mult: _numeric(operator.mul),
    ast.Div: _numeric(operator.truediv),
    ast.Pow: _power,
    ast.UAdd: _numbers,
    ast.USub: _numeric(operator.neg),
    ast.Not: lambda x: _logical(_numbers(x) == 0, x),
}
_COMPARISONS = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


class Expression:
    """A column's name, or arithmetic, comparisons and functions of columns, in R's notation."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        # R's names need not be Python's, so each gets a number.
        self._names: dict[str, str] = {}
        source = " ".join(map(self._translate, _TOKEN.finditer(self.text)))
        try:
            self._tree = ast.parse(source, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise self._unreadable() from None

    @property
    def variables(self) -> list[str]:
        """The names that are no functions."""
        nodes = list(ast.walk(self._tree))
        called = [node.func for node in nodes if isinstance(node, ast.Call)]
        names = (node for node in nodes if isinstance(node, ast.Name) and node not in called)
        return list(dict.fromkeys(self._names[node.id] for node in names))

    def compute(self, data: pd.DataFrame) -> pd.Series:
        """Give one value for each row, and warn of those that are undefined."""
        if isinstance(self._tree, ast.Name):
            return data[check_choice("column", self._names[self._tree.id], data.columns)]
        try:
            with np.errstate(all="ignore"):
                column = pd.Series(self._value(self._tree, data), data.index, name=self.text)
        except (TypeError, RecursionError) as error:
            raise ValueError(f"The formula cannot compute {self.text}: {error}.") from None
        used = [name for name in self.variables if name in data.columns]
        if (undefined := column.isna() & data[used].notna().all(axis=1)).any():
            warn(
                f"{self.text} is undefined at {listed(data.index[undefined], most=3)}, and is "
                "missing there.",
                DataWarning,
            )
        return column

    def _translate(self, token: re.Match[str]) -> str:
        kind = str(token.lastgroup)
        if kind == "other":
            raise self._unreadable()
        if kind == "number":
            return repr(float(token[kind]))
        if kind not in ("name", "quoted"):
            return _IN_PYTHON.get(token[kind], token[kind])
        placeholder = f"v{len(self._names)}"
        self._names[placeholder] = token[kind]
        return placeholder

    def _value(self, node: ast.expr, data: pd.DataFrame) -> Any:
        def value(part: ast.expr) -> Any:
            return self._value(part, data)

        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(placeholder):
                return _look_up(self._names[placeholder], data)
            case ast.BinOp(left, sign, right):
                return _ARITHMETIC[type(sign)](value(left), value(right))
            case ast.UnaryOp(sign, operand):
                return _ARITHMETIC[type(sign)](value(operand))
            case ast.BoolOp(sign, operands):
                return _connect(isinstance(sign, ast.Or), list(map(value, operands)))
            case ast.Compare(left, [sign], [right]):
                pair = value(left), value(right)
                return _logical(_COMPARISONS[type(sign)](*pair), *pair)
            case ast.Call(ast.Name(placeholder), given, keywords) if all(k.arg for k in keywords):
                named = {self._names[str(each.arg)]: value(each.value) for each in keywords}
                return _function(self._names[placeholder])(*map(value, given), **named)
        raise self._unreadable()

    def _unreadable(self) -> ValueError:
        return ValueError(
            f"Cannot read {self.text!r} in the formula. It may hold column names (in backticks if "
            "need be), numbers, + - * / ^, comparisons, and functions such as log."
        )


def _look_up(name: str, data: pd.DataFrame) -> Any:
    if name in _CONSTANTS and name not in data.columns:
        return _CONSTANTS[name]
    column = data[check_choice("column", name, data.columns)]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array
    is_numeric = pd.api.types.is_numeric_dtype(column)
    return column.to_numpy(float if is_numeric else object, na_value=np.nan)


def _function(name: str) -> Callable[..., Any]:
    if name not in _FUNCTIONS:
        reason = "It depends on other rows" if name in _ACROSS_ROWS else "It is not offered"
        raise ValueError(
            f"A formula cannot compute {name}(). {reason}: add its result to the data as a column. "
            f"The functions offered are {', '.join(_FUNCTIONS)}."
        )
    return _FUNCTIONS[name]
