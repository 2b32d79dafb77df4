"""The other series as predictors: how each is transformed, and how late it comes out."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from econforest.data import persistence

_PERSISTENT = 0.85
_TRENDING = 0.9
_OF_GROWTH = {3: 2, 6: 5}


def guess_code(values: pd.Series) -> int:
    """Leave a series that does not persist; take the growth of one that trends, else its change."""
    observed = values.dropna().to_numpy()
    if np.isin(observed, [0, 1]).all() or not persistence(observed) > _PERSISTENT:
        return 1
    if observed.min() <= 0:
        return 2
    return (
        5 if abs(np.corrcoef(np.log(observed), np.arange(len(observed)))[0, 1]) > _TRENDING else 2
    )


def as_growth(codes: dict[Hashable, int]) -> dict[Hashable, int]:
    """Difference once what the codes difference twice, so that inflation itself is a predictor."""
    return {name: _OF_GROWTH.get(code, code) for name, code in codes.items()}


def find_delays(levels: pd.DataFrame, longest: int) -> dict[Hashable, int]:
    """Count each series' blanks at the end. More than `longest` mean that it has ceased."""
    blanks = levels.isna()[::-1].cummin().sum()
    return {name: int(count) for name, count in blanks.items() if 0 < count <= longest}
