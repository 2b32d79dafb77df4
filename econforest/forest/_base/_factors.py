"""Categorical and text predictors as level codes from 1, with the levels fixed at fit time."""

import numpy as np
import pandas as pd

from econforest._engine import MOST_LEVELS
from econforest._r import Platform, r_mean
from econforest._utils import Label, TableLike, listed

Levels = dict[int, list[Label]]
"""By column position, the levels in the order of their codes."""

_MOST_ENUMERATED = 20  # there are 2**(levels - 1) partitions to try


def find_levels(X: TableLike) -> Levels:
    """Take a categorical column's categories, and a text column's sorted values."""
    levels: Levels = {}
    if not isinstance(X, pd.DataFrame):
        return levels
    for position, dtype in enumerate(X.dtypes):
        if isinstance(dtype, pd.CategoricalDtype):
            levels[position] = dtype.categories.tolist()
        elif dtype.kind in "OU":
            values = X.iloc[:, position].dropna().unique().tolist()
            if values and all(isinstance(value, str) for value in values):
                levels[position] = sorted(values)
    return levels


def encode(X: TableLike, levels: Levels) -> TableLike:
    """Replace levels by their codes, and refuse those that were not there at fit time."""
    if not levels:
        return X
    frame = X.copy() if isinstance(X, pd.DataFrame) else pd.DataFrame(np.asarray(X, dtype=object))
    for position, known in levels.items():
        column = frame.iloc[:, position].astype(object)
        codes = pd.Index(known, dtype=object).get_indexer(column)
        unseen = column[(codes < 0) & column.notna()].unique()
        if len(unseen):
            raise ValueError(
                f"Column {listed([column.name])} has the level {listed(unseen)}, which the forest "
                f"did not see when it was fitted. Recode it as one of {listed(known)}."
            )
        frame.isetitem(position, np.where(codes < 0, np.nan, codes + 1.0))
    return frame if isinstance(X, pd.DataFrame) else frame.to_numpy()


def unordered_columns(X: pd.DataFrame, levels: Levels) -> list[int]:
    """List the columns whose levels have no order of their own."""
    return [position for position in levels if not getattr(X.dtypes.iloc[position], "ordered", 0)]


def order_levels(
    codes: np.ndarray, known: list[Label], response: np.ndarray, platform: Platform
) -> list[Label]:
    """Rank levels by their mean response; absent ones come last.

    A response with one indicator column for each of several classes is reduced to the first
    principal component of the levels' class shares (Coppersmith, Hong and Hosking, 1999).
    """
    members = [codes == code for code in range(1, len(known) + 1)]
    sizes = np.sum(members, axis=1)
    means = np.array([r_mean(response[rows], 0, platform) for rows in members if rows.any()])
    if means.ndim > 1:
        spread = np.cov(means, rowvar=False, aweights=sizes[sizes > 0], ddof=0)
        # Centring the covariance matrix again gives the component R's direction and sign.
        means = means @ np.linalg.svd(spread - spread.mean(axis=0))[2][0]
    scores = np.full(len(known), np.inf)
    scores[sizes > 0] = means
    return [known[place] for place in np.argsort(scores, kind="stable")]


def check_partitionable(name: Label, level_count: int, enumerated: bool) -> None:
    """Refuse a column whose partitions cannot be stored, or would never all be tried."""
    most = _MOST_ENUMERATED if enumerated else MOST_LEVELS
    if level_count > most:
        raise ValueError(
            f"Column {listed([name])} has {level_count} levels, and at most {most} can be "
            "partitioned. Use respect_unordered_factors='order'."
        )
