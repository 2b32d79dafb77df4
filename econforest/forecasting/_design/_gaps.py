"""The rules for gaps in the predictors."""

import numpy as np

from econforest._utils import listed
from econforest.data import fill_by_factors
from econforest.forecasting._design._sample import Sample


def usable_series(sample: Sample, rule: str) -> np.ndarray:
    """Apply the rules that look at the whole sample, and return the columns that are left."""
    gaps = np.isnan(sample.X[sample.first_row :])
    incomplete = gaps.any(axis=0)
    if rule == "raise" and incomplete.any():
        row, column = np.argwhere(gaps)[0]
        date = sample.timeline.labels[sample.first_row + row]
        raise ValueError(
            f"X has missing values (NaN) in {listed(sample.series[incomplete])}, first in "
            f"{listed([sample.series[column]])} at {date}. Cut the sample, or pass "
            "gaps='drop' or 'drop_window' to drop such series, or 'last' or 'em' to fill them."
        )
    return np.flatnonzero(~incomplete) if rule == "drop" else np.arange(len(sample.series))


def kept_in_window(known: np.ndarray, rule: str) -> np.ndarray:
    """Mark the series that a window keeps: the complete ones, and those that can be filled."""
    gaps = np.isnan(known)
    return ~(gaps.all(axis=0) if rule == "em" else gaps.any(axis=0))


def impute_window(known: np.ndarray, rule: str) -> tuple[np.ndarray, np.ndarray]:
    """Return one window without gaps, and a mask of the series that it keeps."""
    kept = kept_in_window(known, rule)
    values = known if kept.all() else known[:, kept]
    if rule == "em" and kept.any():
        values, _ = fill_by_factors(values)
    return values, kept
