"""The resamples of caret's `train`, and its use of R's random numbers."""

from typing import Literal

import numpy as np
import pandas as pd

from econforest._estimator import Split, labelled_splits
from econforest._r import LARGEST_SEED, RStream, state_of
from econforest.forest import row_quantiles

CaretMethod = Literal["timeslice", "cv", "boot"]

_MOST_STRATA = 5
_SEED_POOL = 10**6


def time_slices(n_rows: int, window: int, horizon: int, skip: int, fixed: bool) -> list[Split]:
    """Test on the `horizon` rows after each training window, as ``createTimeSlices`` does."""
    if window + horizon > n_rows:
        raise ValueError(
            f"initial_window={window} and horizon={horizon} need more than the {n_rows} rows. "
            "Lower one."
        )
    return [
        (np.arange(end - window if fixed else 0, end), np.arange(end, end + horizon))
        for end in range(window, n_rows - horizon + 1, skip + 1)
    ]


def bootstraps(n_rows: int, count: int, stream: RStream) -> list[Split]:
    """Train on sorted draws with replacement, and test on the rows that they miss."""
    samples = (np.sort(stream.sample(n_rows, n_rows, replace=True)) - 1 for _ in range(count))
    return [(rows, np.setdiff1d(np.arange(n_rows), rows)) for rows in samples]


def stratified_folds(strata: np.ndarray, count: int, stream: RStream) -> list[Split]:
    """Deal the folds within each stratum in turn, as ``createFolds`` does."""
    if count > len(strata):
        raise ValueError(f"number={count} folds are more than the {len(strata)} sample(s).")
    if count == len(strata):
        return labelled_splits(np.arange(count), 0)
    labels = np.empty(len(strata), np.int64)
    for stratum in np.unique(strata):
        rows = np.flatnonzero(strata == stratum)
        rounds, spare = divmod(len(rows), count)
        dealt = np.append(np.tile(np.arange(1, count + 1), rounds), stream.sample(count, spare))
        labels[rows] = dealt[stream.sample(len(rows)) - 1] if rounds else dealt
    return labelled_splits(labels, 0)


def quantile_strata(y: np.ndarray, folds: int) -> np.ndarray:
    """Cut a response at its quantiles, and number the intervals in the order of R's labels.

    R sorts the labels as text, by its locale. This is the order of the C locale.
    """
    count = min(max(len(y) // folds, 2), _MOST_STRATA)
    breaks = np.unique(row_quantiles(y[None], np.linspace(0, 1, count)))
    for digits in range(3, 13):
        ends = [f"{value + 0.0:.{digits}g}" for value in breaks]
        if len(set(ends)) == len(ends):
            break
    names = [f"{'(' if n else '['}{ends[n]},{ends[n + 1]}]" for n in range(len(ends) - 1)] or [""]
    places = pd.Index(sorted(names)).get_indexer(pd.Index(names))
    return places[np.maximum(np.searchsorted(breaks, y) - 1, 0)]


def resampling_stream(stream: RStream) -> RStream:
    """Take the draw with which `train` seeds its resamples, whether or not it needs any."""
    return seeded_like(stream, int(stream.sample(LARGEST_SEED, 1)[0]))


def fitting_streams(stream: RStream, count: int) -> list[RStream]:
    """Give a stream for each of the resampled fits, and seed this one anew for the final fit."""
    *streams, last = (seeded_like(stream, int(n)) for n in stream.sample(_SEED_POOL, count + 1))
    state_of(stream)[:] = state_of(last)
    return streams


def seeded_like(stream: RStream, seed: int) -> RStream:
    """Call ``set.seed``, which keeps the kinds of generator."""
    return RStream(seed, kind=stream.kind, sample_kind=stream.sample_kind, platform=stream.platform)
