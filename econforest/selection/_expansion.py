"""Borup et al.'s nonlinear terms, among which a selector may choose."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from econforest._estimator import Window

EXPANSIONS = (None, "powers", "interactions")


@functools.lru_cache(maxsize=8)
def list_terms(n_columns: int, expand: str | None) -> Sequence[tuple[int, ...]]:
    """List the columns multiplied in each term: originals, squares, cubes, then pairs."""
    powers = (1,) if expand is None else (1, 2, 3)
    terms = [(column,) * power for power in powers for column in range(n_columns)]
    if expand == "interactions":
        terms.extend(itertools.combinations(range(n_columns), 2))
    return terms


def expand_window(window: Window, terms: Sequence[tuple[int, ...]]) -> Window:
    """Make the window of the terms. It serves selection only, so it has no rows to predict."""
    X = np.column_stack([window.X[:, term].prod(axis=1) for term in terms])
    if not np.isfinite(X).all():
        raise ValueError("The cubes of a column overflow. Rescale X.")
    names = window.columns
    columns = None if names is None else pd.Index([name_term(term, names) for term in terms])
    return Window(X, window.y, X[:0], columns)


def name_term(term: tuple[int, ...], labels: pd.Index | np.ndarray) -> str:
    """Write a term as R would: ``a``, ``a^2`` or ``a:b``."""
    if len(set(term)) > 1:
        return ":".join(str(labels[column]) for column in term)
    return f"{labels[term[0]]}" + (f"^{len(term)}" if len(term) > 1 else "")
