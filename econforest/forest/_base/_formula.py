"""R's model formulas: a response to compute, and terms in Wilkinson and Rogers' notation."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from econforest._utils import check_choice, listed, warn
from econforest.exceptions import DataWarning
from econforest.forest._base._expressions import Expression

Terms = list[list[str]]
"""Each term is a column or a function's call, or several whose product it is."""

_QUOTED = r"""`[^`]*`|"[^"]*"|'[^']*'"""
_CALL = r"[\w.]+\s*\("
_LOOKS_LIKE_ARITHMETIC = re.compile(r"\w\s*(\^|\*\*)|/")


class Formula(NamedTuple):
    response: pd.Series
    response_columns: list[str]
    terms: Terms


def parse_formula(formula: str, data: pd.DataFrame) -> Formula:
    """Compute the response, and list the terms with "." spelt out."""
    data = _named_by_text(data)
    tildes = [
        match.start() for match in re.finditer(f"{_QUOTED}|~", str(formula)) if match[0] == "~"
    ]
    if len(tildes) != 1 or not formula[: tildes[0]].strip():
        raise _misshapen(formula)
    left, right = formula[: tildes[0]].strip(), formula[tildes[0] + 1 :]
    response = Expression(f"`{left}`" if left in data.columns else left)
    values = response.compute(data)
    used = [name for name in response.variables if name in data.columns]
    terms = [term for term in _expand(formula, right, data, used) if term != [values.name]]
    if not used or not terms:
        raise ValueError(f"The formula {formula!r} needs one response and at least one predictor.")
    return Formula(values, used, terms)


def term_columns(data: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """Take the terms' columns from the data, or compute them."""
    data, columns = _named_by_text(data), {}
    for names in terms:
        label = ":".join(names)
        if label in data.columns or len(names) == 1:
            columns[label] = _factor(label, data)
            continue
        factors = pd.DataFrame({name: _factor(name, data) for name in names})
        if factors.select_dtypes(["number", "bool"]).shape != factors.shape:
            raise ValueError(f"The interaction {label!r} needs numeric columns.")
        columns[label] = factors.astype(float).prod(axis=1, skipna=False)
    return pd.DataFrame(columns)


def applies_to(X: object, terms: Terms, response_columns: Sequence[str]) -> bool:
    """Tell whether a later fit can take its columns by the formula, and warn if it cannot."""
    if not isinstance(X, pd.DataFrame):
        if pd.DataFrame(X).shape[1] != len(terms):
            warn("X has no names, so the formula is set aside: all columns predict.", DataWarning)
        return False
    try:
        term_columns(X.iloc[:0], terms)
    except ValueError as error:
        if held := [name for name in map(str, X.columns) if name in response_columns]:
            raise ValueError(
                f"X holds the formula's response {listed(held)}, but not its predictors. {error}"
            ) from None
        warn("X lacks the formula's columns, so it is set aside: all columns predict.", DataWarning)
        return False
    return True


def _factor(name: str, data: pd.DataFrame) -> pd.Series:
    if name not in data.columns and re.match(_CALL, name) and name.endswith(")"):
        return Expression(name).compute(data)
    return data[check_choice("column", name, data.columns)]


def _expand(formula: str, right: str, data: pd.DataFrame, left_out: list[str]) -> Terms:
    import formulaic
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser
    from formulaic.parser.algos.tokenize import tokenize

    algebra, calls = _set_calls_aside(right)
    context = {  # what "." stands for
        "__formulaic_variables_available__": [name for name in data if name not in left_out],
        "__formulaic_variables_used_lhs__": [],
    }
    try:
        tokens = list(tokenize(algebra))
        # An intercept would swallow a column named "1".
        parser = DefaultFormulaParser(include_intercept=False)
        parsed: Any = formulaic.Formula(algebra, _parser=parser, _context=context)
    except (FormulaicError, SyntaxError) as error:
        raise ValueError(f"Cannot read the formula {formula!r}: {error}") from None
    if not isinstance(parsed, formulaic.SimpleFormula):
        raise _misshapen(formula)
    for token in tokens:  # which also holds the names that are subtracted
        if token.kind is token.Kind.PYTHON:
            raise ValueError(f"A formula cannot compute {token}. Write I(...), as in R.")
        if token.kind is token.Kind.NAME and token.token not in (".", *calls):
            check_choice("column", token.token, data.columns)
    numbers = {f.expr for term in parsed for f in term.factors if f.eval_method.name == "LITERAL"}
    if numbers - {"0", "1"} or _LOOKS_LIKE_ARITHMETIC.search(re.sub(_QUOTED, "x", algebra)):
        warn(
            f"Right of ~, the signs in {formula!r} list terms and do no arithmetic, as in R. To "
            "compute, write I(a^2), I(a/b) or I(2*a).",
            DataWarning,
        )
    names = ([f.expr for f in term.factors if f.eval_method.name != "LITERAL"] for term in parsed)
    return [[calls.get(name, name) for name in term] for term in names if term]


def _set_calls_aside(text: str) -> tuple[str, dict[str, str]]:
    """Put a name in the place of each call, since formulaic would take it for Python."""
    calls: dict[str, str] = {}
    names: dict[str, str] = {}
    pieces, position, depth, start = [], 0, 0, 0
    for token in re.finditer(f"{_QUOTED}|(?P<call>{_CALL})|[()]", text):
        if token["call"] and not depth:
            start, depth = token.start(), 1
        elif depth:
            depth += bool(token["call"] or token[0] == "(") - (token[0] == ")")
            if not depth:
                call = text[start : token.end()]
                name = names.setdefault("".join(call.split()), f"_call_{len(names)}_")
                calls.setdefault(name, call)
                pieces += [text[position:start], name]
                position = token.end()
    return "".join([*pieces, text[position:]]), calls


def _misshapen(formula: str) -> ValueError:
    return ValueError(f"The formula {formula!r} must have the form 'y ~ a + b' or 'y ~ .'.")


def _named_by_text(data: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(data, pd.DataFrame):
        raise ValueError("A formula takes its columns from a DataFrame. Give the data as one.")
    return data.rename(columns=str)
