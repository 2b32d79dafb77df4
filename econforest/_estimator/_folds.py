"""Folds for cross-validation, and the error curve they give."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.model_selection import TimeSeriesSplit

from econforest._r import RStream

Split = tuple[np.ndarray, np.ndarray]
"""The positions of the training rows and of the test rows."""


def random_folds(strata: np.ndarray, nfolds: int, stream: RStream) -> np.ndarray:
    """Deal fold labels from 1 as R does, stratum by stratum in order of first appearance."""
    foldid = np.empty(len(strata), np.int64)
    dealt = 0
    for stratum in pd.unique(strata):
        rows = np.flatnonzero(strata == stratum)
        foldid[rows] = (dealt + stream.sample(len(rows)) - 1) % nfolds + 1
        dealt += len(rows)
    return foldid


def blocked_folds(n_rows: int, nfolds: int) -> np.ndarray:
    """Label consecutive blocks of rows, longer ones first."""
    return np.sort(np.arange(n_rows) % nfolds) + 1


def check_foldid(foldid: ArrayLike, n_rows: int) -> np.ndarray:
    """Return the user's fold labels, if there is one for each row."""
    labels = np.asarray(foldid)
    if labels.shape != (n_rows,) or pd.isna(labels).any():
        raise ValueError(
            f"foldid must hold one label for each of the {n_rows} rows, with none missing; "
            f"its shape is {labels.shape}."
        )
    if len(np.unique(labels)) < 2:
        raise ValueError("foldid puts every row in one fold. Give at least two labels.")
    return labels


def labelled_splits(foldid: np.ndarray, gap: int) -> list[Split]:
    """Test each fold in turn, training on the rows more than `gap` away from it."""
    splits = []
    for label in np.unique(foldid):
        tested = foldid == label
        near = np.convolve(tested, np.ones(2 * gap + 1))[gap : gap + len(tested)] > 0
        if (~near).sum() < 2:
            raise ValueError(
                f"Fold {label} leaves fewer than two rows to fit on, with gap={gap}. "
                "Lower gap, or use more folds of consecutive rows."
            )
        splits.append((np.flatnonzero(~near), np.flatnonzero(tested)))
    return splits


def forward_splits(n_rows: int, nfolds: int, gap: int, name: str = "nfolds") -> list[Split]:
    """Test each of the last `nfolds` blocks, training on the rows that end `gap` before it."""
    block = n_rows // (nfolds + 1)
    if block == 0 or n_rows - nfolds * block - gap < 2:
        raise ValueError(
            f"{n_rows} sample(s) are too few for {name}={nfolds} forward folds with gap={gap}. "
            f"Lower {name} or gap, or give more rows."
        )
    return list(TimeSeriesSplit(nfolds, gap=gap).split(np.arange(n_rows)))


def error_curve(
    losses: Sequence[np.ndarray], weights: list[np.ndarray], grouped: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Pool the folds' losses (lambdas by rows) into a mean and its standard error."""
    pooled, shares = np.hstack(losses), np.concatenate(weights)
    if grouped and len(shares) >= 3 * len(losses):
        means = [np.average(loss, 1, weight) for loss, weight in zip(losses, weights, strict=True)]
        pooled, shares = np.column_stack(means), np.array([weight.sum() for weight in weights])
    mean = np.average(pooled, 1, shares)
    variance = np.average(np.square(pooled - mean[:, None]), 1, shares)
    return mean, np.sqrt(variance / (len(shares) - 1))
