"""Null distributions of the Giacomini-Rossi tests, simulated for the sample at hand."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

PATHS = 39_999
_SEED = 2010
_BATCH = 500_000
_MOST_STEPS = 1000
_SHORTEST_WINDOW = 50
# How far a continuous path's maximum exceeds that of its steps, in steps' standard deviations.
_SIEGMUND = 0.5826

# Giacomini and Rossi (2010), Table 1: two-sided at 5% and 10%, then one-sided at 5% and 10%.
_PUBLISHED = {
    0.1: (3.393, 3.170, 3.176, 2.928),
    0.2: (3.179, 2.948, 2.938, 2.676),
    0.3: (3.012, 2.766, 2.770, 2.482),
    0.4: (2.890, 2.626, 2.624, 2.334),
    0.5: (2.779, 2.500, 2.475, 2.168),
    0.6: (2.634, 2.356, 2.352, 2.030),
    0.7: (2.560, 2.252, 2.248, 1.904),
    0.8: (2.433, 2.130, 2.080, 1.740),
    0.9: (2.248, 1.950, 1.975, 1.600),
}
_PUBLISHED_LEVELS = (0.05, 0.1)
_PUBLISHED_STEPS = 400  # the length of path that reproduces the table


@dataclass(frozen=True, eq=False)
class NullDistribution:
    """Sorted draws. A statistic exceeds the critical value just when its p-value is ≤ alpha."""

    draws: np.ndarray

    def pvalue(self, statistic: float) -> float:
        at_least = PATHS - np.searchsorted(self.draws, statistic)
        return float((1 + at_least) / (PATHS + 1))

    def critical_value(self, alpha: float) -> float:
        rank = np.count_nonzero(np.arange(1, PATHS + 1) / (PATHS + 1) <= alpha)
        if rank == 0:
            raise ValueError(f"alpha must be at least {1 / (PATHS + 1):g}; got {alpha}.")
        return float(self.draws[-rank])


def _simulate(steps: int, statistics: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply `statistics` to batches of random walks from zero, one a row, and sort the results."""
    # The legacy generator is the one whose numbers NumPy promises never to change.
    generator = np.random.RandomState(_SEED)
    batch, results = math.ceil(_BATCH / steps), []
    for done in range(0, PATHS, batch):
        walks = np.zeros((min(batch, PATHS - done), steps + 1))
        np.cumsum(generator.standard_normal((len(walks), steps)), axis=1, out=walks[:, 1:])
        results.append(statistics(walks))
    return np.sort(np.concatenate(results, axis=-1))


@functools.lru_cache(maxsize=32)
def _largest_windows(steps: int, window: int) -> np.ndarray:
    """The one-sided draws, then the two-sided."""

    def extremes(walks: np.ndarray) -> np.ndarray:
        sums = walks[:, window:] - walks[:, :-window]
        highest = sums.max(axis=1)
        return np.array([highest, np.maximum(highest, -sums.min(axis=1))]) / math.sqrt(window)

    return _simulate(steps, extremes)


def fluctuation_null(nobs: int, window: int, two_sided: bool) -> NullDistribution:
    """A long sample is simulated on fewer steps, and corrected for the maxima that they miss."""
    shrink = min(1, max(_MOST_STEPS / nobs, _SHORTEST_WINDOW / window))
    shorter = round(shrink * window)
    draws = _largest_windows(round(nobs * shorter / window), shorter)[int(two_sided)]
    return NullDistribution(draws + _SIEGMUND * (math.sqrt(2 / shorter) - math.sqrt(2 / window)))


def published_null(mu: float, alpha: float, two_sided: bool) -> NullDistribution:
    """The simulated distribution, shifted to pass through the table's two critical values."""
    row = _PUBLISHED.get(round(mu, 10))
    if row is None or round(alpha, 10) not in _PUBLISHED_LEVELS:
        raise ValueError(
            "The published table has mu = 0.1, 0.2, ..., 0.9 and alpha = 0.05 or 0.1; got "
            f'mu={mu} and alpha={alpha}. critical_values="simulated" serves any.'
        )
    null = fluctuation_null(_PUBLISHED_STEPS, round(mu * _PUBLISHED_STEPS), two_sided)
    published = np.array(row[:2] if two_sided else row[2:])[::-1]
    simulated = np.array([null.critical_value(level) for level in _PUBLISHED_LEVELS])[::-1]
    shifted = null.draws + np.interp(null.draws, simulated, published - simulated)
    shifted[np.searchsorted(null.draws, simulated)] = published
    return NullDistribution(shifted)


def reversal_path(walks: np.ndarray, trim: float) -> tuple[np.ndarray, np.ndarray]:
    """The candidate break points, and the statistic at each for partial sums of unit variance."""
    nobs = walks.shape[-1] - 1
    first = max(math.ceil(round(trim * nobs, 8)), 1)
    breaks = np.arange(first, nobs - first + 1)
    shares, totals = breaks / nobs, walks[..., -1:]
    changes = (walks[..., breaks] - shares * totals) ** 2 / (shares * (1 - shares))
    return breaks, (totals**2 + changes) / nobs


@functools.lru_cache(maxsize=32)
def reversal_null(nobs: int, trim: float) -> NullDistribution:
    steps = min(nobs, 2 * _MOST_STEPS)
    return NullDistribution(_simulate(steps, lambda w: reversal_path(w, trim)[1].max(axis=1)))
