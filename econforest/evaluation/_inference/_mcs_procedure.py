"""The variant of the model confidence set in R's MCS 0.1.3."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest._r import RStream
from econforest.evaluation._common import require_periods
from econforest.evaluation._inference._bootstrap import largest_ar_order, mcsprocedure_sums
from econforest.evaluation._inference._elimination import Elimination, Resampled, share_above


def mcs_procedure(
    losses: np.ndarray, statistic: str, alpha: float, min_k: int, draws: int, stream: RStream
) -> Elimination:
    """Eliminate until a step does not reject, or one model is left."""
    surviving = list(range(losses.shape[1]))
    if len(surviving) == 1:
        return Elimination([0], [1.0], np.ones(1), None)
    order: list[int] = []
    steps: list[float] = []
    while len(surviving) > 1:
        tested = surviving.copy()
        current = _Round.draw(losses[:, tested], min_k, draws, stream)
        worst, pvalue = current.worst(statistic)
        steps.append(pvalue)
        if pvalue > alpha:
            break
        order.append(surviving.pop(worst))
    table = pd.DataFrame(current.table(), tested).loc[surviving]
    suffix = "M" if statistic == "max" else "R"
    shown = table.sort_values(f"Rank_{suffix}", ascending=False)[f"MCS_{suffix}"]
    pvalues = np.concatenate([np.maximum.accumulate(steps[: len(order)]), shown])
    steps += [math.nan] * (len(pvalues) - len(steps))
    return Elimination(order + shown.index.tolist(), steps, pvalues, current.block_length, table)


@dataclass(frozen=True, eq=False)
class _Round:
    """One round of MCSprocedure, which draws new resamples for every round."""

    block_length: int
    sample: Resampled

    @classmethod
    def draw(cls, losses: np.ndarray, min_k: int, draws: int, stream: RStream) -> _Round:
        nobs, means = len(losses), losses.mean(axis=0)
        centred = losses - means
        length = max(largest_ar_order(centred), min_k)
        needed = length + math.ceil(nobs / length) + 1
        require_periods(nobs, needed, f"Drawing distinct blocks of {length}, as MCS 0.1.3 does,")
        sums = mcsprocedure_sums(centred, length, draws, stream)
        return cls(length, Resampled(means, sums / nobs))

    def worst(self, statistic: str) -> tuple[int, float]:
        """The model to eliminate, and the p-value of this step."""
        if statistic == "max":
            scores, resampled = self.sample.max_scores()
        else:
            scores = self.sample.pair_ratios().max(axis=1)
            resampled = self.sample.nested_ranges()[-1]
        return int(scores.argmax()), share_above(resampled, scores.max())

    def table(self) -> dict[str, np.ndarray]:
        """The columns that R prints for the models of the last round."""
        max_scores, maxima = self.sample.max_scores()
        ratios, ranges = self.sample.pair_ratios(), self.sample.nested_ranges()[-1]
        range_scores = ratios.max(axis=1)
        order = np.argsort(-range_scores, kind="stable")
        tails = [order[first:] for first in range(len(order) - 1)]
        steps = [share_above(ranges, ratios[np.ix_(tail, tail)].max()) for tail in tails]
        return {
            "Rank_M": _ranks(max_scores),
            "v_M": max_scores,
            "MCS_M": np.array([share_above(maxima, score) for score in max_scores]),
            "Rank_R": _ranks(range_scores),
            "v_R": range_scores,
            "MCS_R": np.maximum.accumulate([*steps, 1.0])[np.argsort(order)],
        }


def _ranks(scores: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(scores, kind="stable")) + 1
