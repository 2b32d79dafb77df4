"""R's model formulas, as far as ranger takes them. They are parsed and never evaluated."""

from typing import Any

import pandas as pd

from econforest._utils import check_choice

Terms = list[list[str]]
"""Each term is a column, or several whose product it is."""


def parse_formula(formula: str, data: pd.DataFrame) -> tuple[pd.Series, Terms]:
    """Return the response and the terms."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser
    from formulaic.parser.algos.tokenize import tokenize

    data = _named_by_text(data)
    try:
        tokens = list(tokenize(str(formula)))
        context = {  # what "." stands for
            "__formulaic_variables_available__": list(data.columns),
            "__formulaic_variables_used_lhs__": [token.token for token in tokens[:1]],
        }
        # An intercept would swallow a column named "1".
        parser = DefaultFormulaParser(include_intercept=False)
        parsed: Any = Formula(formula, _parser=parser, _context=context)
    except (FormulaicError, SyntaxError) as error:
        raise ValueError(f"Cannot read the formula {formula!r}: {error}") from None
    sides = [getattr(parsed, side, None) for side in ("lhs", "rhs")]
    if not all(isinstance(side, SimpleFormula) for side in sides):
        raise ValueError(f"The formula {formula!r} must have the form 'y ~ a + b' or 'y ~ .'.")
    for token in tokens:  # which also holds the names that are subtracted
        if token.kind is token.Kind.PYTHON:
            raise ValueError(f"A formula cannot compute {token}. Add it to the data as a column.")
        if token.kind is token.Kind.NAME and token.token != ".":
            check_choice("column", token.token, data.columns)
    response, terms = map(_terms, sides)
    terms = [term for term in terms if term not in response]
    if len(response) != 1 or len(response[0]) != 1 or not terms:
        raise ValueError(f"The formula {formula!r} needs one response and at least one predictor.")
    return data[response[0][0]], terms


def term_columns(data: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """Take the terms' columns from the data."""
    data, columns = _named_by_text(data), {}
    for names in terms:
        label = ":".join(names)
        if label in data.columns:
            columns[label] = data[label]
            continue
        factors = data[[check_choice("column", name, data.columns) for name in names]]
        if factors.select_dtypes(["number", "bool"]).shape != factors.shape:
            raise ValueError(f"The interaction {label!r} needs numeric columns.")
        columns[label] = factors.astype(float).prod(axis=1, skipna=False)
    return pd.DataFrame(columns)


def _named_by_text(data: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(data, pd.DataFrame):
        raise ValueError("A formula takes its columns from a DataFrame. Give the data as one.")
    return data.rename(columns=str)


def _terms(side: Any) -> Terms:
    names = ([f.expr for f in term.factors if f.eval_method.name != "LITERAL"] for term in side)
    return [term for term in names if term]
