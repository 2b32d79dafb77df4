"""Shapley values by their definition, apart from the package."""

import math
from itertools import combinations

import numpy as np


def mean_predictions(predict, row, background):
    """Give the worth of every coalition of columns."""
    columns = range(len(row))
    coalitions = [each for size in range(len(row) + 1) for each in combinations(columns, size)]
    mixed = [np.where(np.isin(columns, each), row, background) for each in coalitions]
    means = np.reshape(predict(np.vstack(mixed)), (len(coalitions), -1)).mean(axis=1)
    return dict(zip(map(frozenset, coalitions), means, strict=True))


def shapley(worths):
    width = max(map(len, worths))
    return np.array(
        [
            sum(
                (worths[others | {column}] - worth) / (width * math.comb(width - 1, len(others)))
                for others, worth in worths.items()
                if column not in others
            )
            for column in range(width)
        ]
    )
