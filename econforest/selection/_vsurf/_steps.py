"""VSURF's three steps, each a rule applied to the errors or importances of many forests."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from econforest._r import Platform, RStream, r_column_means, r_mean, r_sd
from econforest._utils import warn
from econforest.exceptions import InferenceWarning
from econforest.selection._vsurf._curve import fit_curve

Errors = Callable[[np.ndarray], np.ndarray]
"""Grows some forests on these columns, in this order, and returns their errors."""


class Thresholding(NamedTuple):
    """The first step. Means, deviations and their fitted curve are in the order of `ranking`."""

    kept: np.ndarray
    ranking: np.ndarray
    means: np.ndarray
    deviations: np.ndarray
    curve: np.ndarray
    notes: list[str]


class Interpretation(NamedTuple):
    """The second step. The i-th error belongs to the first i of the columns `tried`."""

    kept: np.ndarray
    tried: np.ndarray
    errors: np.ndarray
    deviations: np.ndarray
    notes: list[str]


class Prediction(NamedTuple):
    """The third step, with the error after each column accepted."""

    kept: np.ndarray
    errors: np.ndarray
    mean_jump: float
    notes: list[str]


def threshold(
    importances: np.ndarray, nmin: float, stream: RStream, platform: Platform
) -> Thresholding:
    """Drop the columns whose mean importance is below the noise in the useless ones'."""
    defined = importances[~np.isnan(importances).any(axis=1)]
    if len(defined) < 2:
        raise ValueError(
            "Permutation importance is undefined, because some trees leave no row out of bag. "
            "VSURF needs more rows."
        )
    notes = []
    if undefined := len(importances) - len(defined):
        notes.append(f"{undefined} forests are left out: a tree of each has no out-of-bag row.")
        warn(f"VSURF: {notes[-1]} Give more rows.", InferenceWarning)
    means = r_column_means(defined, platform)
    ranking = np.argsort(-means, kind="stable")
    deviations = r_sd(defined, 0, platform)[ranking]
    curve = fit_curve(deviations, stream).fitted
    count = np.count_nonzero(means >= nmin * curve.min())
    if count == 0:
        notes.append(
            "No predictor passes the threshold, so all may be noise. The best is carried on."
        )
    return Thresholding(ranking[: max(count, 1)], ranking, means[ranking], deviations, curve, notes)


def interpret(grow: Errors, tried: np.ndarray, nsd: float, platform: Platform) -> Interpretation:
    """Keep the smallest nested model whose error is within `nsd` deviations of the least."""
    samples = np.array([grow(tried[: size + 1]) for size in range(len(tried))])
    errors, deviations = r_mean(samples, 1, platform), r_sd(samples, 1, platform)
    best = errors.argmin()
    ceiling = errors[best] + nsd * deviations[best]
    kept = tried[: 1 + np.argmax(errors <= ceiling)]
    return Interpretation(kept, tried, errors, deviations, [])


def refine(
    grow: Errors, tried: np.ndarray, nested_errors: np.ndarray, nmj: float, platform: Platform
) -> Prediction:
    """Add the columns in turn, keeping those that lower the error by more than noise does."""
    if len(tried) == len(nested_errors):
        note = (
            "The interpretation step removed nothing, so no jump of noise can be measured, and "
            "the prediction set is the interpretation set."
        )
        return Prediction(tried, np.empty(0), np.nan, [note])
    mean_jump = float(r_mean(np.abs(np.diff(nested_errors[len(tried) - 1 :])), 0, platform))
    kept, errors = tried[:1], [r_mean(grow(tried[:1]), 0, platform)]
    for column in tried[1:]:
        widened = np.append(kept, column)
        error = r_mean(grow(widened), 0, platform)
        if errors[-1] - error > nmj * mean_jump:
            kept = widened
            errors.append(error)
    return Prediction(kept, np.array(errors), mean_jump, [])
