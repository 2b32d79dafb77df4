"""The statistics of the model confidence set, and the order in which models leave it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest.evaluation._common import ROUNDING


@dataclass(frozen=True, eq=False)
class Resampled:
    """Each model's mean loss, and a row of its resampled means less that mean."""

    means: np.ndarray
    deviations: np.ndarray

    def __len__(self) -> int:
        return len(self.means)

    def __getitem__(self, models: np.ndarray | slice) -> Resampled:
        return Resampled(self.means[models], self.deviations[models])

    def drop(self, model: int) -> Resampled:
        """Close the gap that a model leaves, in place: only the result may be used from here on."""
        for later in range(model, len(self) - 1):
            self.means[later], self.deviations[later] = (
                self.means[later + 1],
                self.deviations[later + 1],
            )
        return self[:-1]

    def against(self, means: float, deviations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each model's t-ratio against a reference, and the same ratio in each resample."""
        gaps, resampled = self.means - means, self.deviations - deviations
        errors = np.sqrt(np.einsum("ib,ib->i", resampled, resampled) / resampled.shape[1])
        rounding = ROUNDING * (np.abs(self.means) + abs(means) + deviations.std())
        varies = errors > rounding
        scale = np.divide(1, errors, out=np.zeros(len(self)), where=varies)
        resampled *= scale[:, np.newaxis]
        # A gap that never varies is certain, or is no gap at all.
        certain = np.where(np.abs(gaps) > rounding, np.copysign(np.inf, gaps), 0)
        return np.where(varies, gaps * scale, certain), resampled

    def max_scores(self) -> tuple[np.ndarray, np.ndarray]:
        """Each model's t-ratio against the average model, and each resample's largest."""
        scores, resampled = self.against(self.means.mean(), self.deviations.mean(axis=0))
        return scores, resampled.max(axis=0)

    def _against_earlier(self, model: int) -> tuple[np.ndarray, np.ndarray]:
        return self[:model].against(self.means[model], self.deviations[model])

    def pair_ratios(self) -> np.ndarray:
        """The t-ratio of each row's model against each column's; minus infinity against itself."""
        ratios = np.full((len(self), len(self)), -np.inf)
        for model in range(1, len(self)):
            ratios[:model, model] = self._against_earlier(model)[0]
            ratios[model, :model] = -ratios[:model, model]
        return ratios

    def nested_ranges(self) -> np.ndarray:
        """Row k holds each resample's range statistic among the first k + 2 models."""
        widest = [np.abs(self._against_earlier(i)[1]).max(axis=0) for i in range(1, len(self))]
        return np.maximum.accumulate(widest)


def share_above(resampled: np.ndarray, statistic: float) -> float:
    # With no variance and no gap there is no evidence, although no resample exceeds zero.
    return float(np.mean(resampled > statistic)) if statistic or resampled.any() else 1.0


def _eliminate_by_max(sample: Resampled) -> tuple[list[int], list[float]]:
    """The models from first out to last, and the p-value of the step that removes each."""
    surviving = list(range(len(sample)))
    order, pvalues, left = [], [], sample[np.array(surviving)]
    while len(surviving) > 1:
        scores, resampled = left.max_scores()
        pvalues.append(share_above(resampled, scores.max()))
        order.append(surviving.pop(scores.argmax()))
        left = left.drop(int(scores.argmax()))
    return order + surviving, [*pvalues, 1.0]


def _eliminate_by_range(sample: Resampled) -> tuple[list[int], list[float]]:
    """As `_eliminate_by_max`. A pair's ratio is the same at every step, so it is found once."""
    ratios = sample.pair_ratios()
    surviving = list(range(len(sample)))
    order, statistics = [], []
    while len(surviving) > 1:
        scores = ratios[np.ix_(surviving, surviving)].max(axis=1)
        statistics.append(scores.max())
        order.append(surviving.pop(scores.argmax()))
    order += surviving
    ranges = sample[np.array(order[::-1])].nested_ranges()[::-1]
    return order, [*map(share_above, ranges, statistics), 1.0]


ELIMINATIONS = {"max": _eliminate_by_max, "range": _eliminate_by_range}


@dataclass(frozen=True, eq=False)
class Elimination:
    """The models, numbered from 0, from first out to last, with their p-values in that order."""

    order: list[int]
    steps: list[float]
    pvalues: np.ndarray
    block_length: int | None
    last_round: pd.DataFrame | None = None


def eliminate(
    losses: np.ndarray, sums: np.ndarray, statistic: str, length: int | None
) -> Elimination:
    """The paper's algorithm, given each resample's sums of the demeaned losses."""
    if losses.shape[1] == 1:
        return Elimination([0], [1.0], np.ones(1), length)
    order, steps = ELIMINATIONS[statistic](Resampled(losses.mean(axis=0), sums / len(losses)))
    return Elimination(order, steps, np.maximum.accumulate(steps), length)
