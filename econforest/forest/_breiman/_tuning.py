"""randomForest's search for the mtry with the least out-of-bag error."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sklearn.base import clone, is_classifier

from econforest._r import PlatformName, Seed, as_stream, platform_of
from econforest._utils import (
    TableLike,
    VectorLike,
    check_flag,
    check_integer,
    check_number,
    takes_tables,
)
from econforest.forest._base import holds_classes
from econforest.forest._breiman._base import BreimanBase
from econforest.forest._breiman._classification import BreimanClassificationForest
from econforest.forest._breiman._regression import BreimanForest
from econforest.report import Summary, Table


@dataclass(frozen=True, eq=False)
class MtrySearch:
    """The result of `tune_rf`.

    Attributes
    ----------
    errors : Series
        The out-of-bag error at each `mtry` tried, in ascending order of `mtry`.
    best_mtry : int
        The `mtry` with the least error; the smallest, if several tie.
    forest : BreimanForest or BreimanClassificationForest, optional
        With ``do_best=True``, a new forest fitted with `best_mtry`; otherwise None.
    ntree_try, seed : int
        The number of trees in each forest of the search, and the seed that was used.
    platform : str
        The system whose R numbers were reproduced, as in `RandomForest`.
    """

    errors: pd.Series
    best_mtry: int
    forest: BreimanBase | None
    ntree_try: int
    seed: int
    platform: PlatformName

    def summary(self) -> Summary:
        """List the errors and the settings."""
        settings = {
            "Best mtry": self.best_mtry,
            "Trees a forest": self.ntree_try,
            "Seed": self.seed,
            "Platform": self.platform,
        }
        note = "Each error is that of one small forest, so close errors say little."
        return Summary("Search for mtry", settings, [Table(self.errors.to_frame())], [note])


@takes_tables
def tune_rf(
    X: TableLike,
    y: VectorLike,
    *,
    forest: BreimanBase | None = None,
    mtry_start: int | None = None,
    ntree_try: int = 50,
    step_factor: float = 2.0,
    improve: float = 0.05,
    do_best: bool = False,
    seed: Seed = None,
) -> MtrySearch:
    """Search for the `mtry` with the least out-of-bag error, as R's ``tuneRF`` does.

    From `mtry_start`, the search steps down for as long as the error falls enough, and then up.

    Parameters
    ----------
    X, y
        The training data.
    forest : BreimanForest or BreimanClassificationForest, optional
        A forest with the further arguments that ``tuneRF`` would pass to ``randomForest``. It is
        left unfitted. By default it is the kind that suits y.
    mtry_start : int, optional
        The first `mtry` to try; by default the forest's own. As in R, a regression on fewer than
        three columns starts from 0, which is grown as 1.
    ntree_try : int
        The number of trees in each forest of the search.
    step_factor : float
        The factor by which `mtry` is divided or multiplied at each step.
    improve : float
        The relative fall in the error that a step must achieve for the search to go on.
    do_best : bool
        Whether to fit a new forest with the best `mtry`.
    seed : int or RStream, optional
        An integer is ``set.seed(seed)`` just before the call. By default the forest's seed is used.

    Returns
    -------
    MtrySearch
        The error at each `mtry` tried, and the best `mtry`.

    Examples
    --------
    >>> from econforest import RStream
    >>> X = RStream(1).rnorm(1200).reshape(100, 12)
    >>> tune_rf(X, 2 * X[:, 1], seed=1).errors.index.tolist()
    [2, 4, 8, 12]
    """
    if forest is None:
        forest = BreimanClassificationForest() if holds_classes(y) else BreimanForest()
    if not isinstance(forest, BreimanBase):
        raise ValueError(
            f"forest must be a BreimanForest or a BreimanClassificationForest; got {forest!r}."
        )
    ntree_try = check_integer("ntree_try", ntree_try, minimum=1)
    step_factor = check_number("step_factor", step_factor, above=1)
    improve = check_number("improve", improve, minimum=0)
    check_flag("do_best", do_best)
    stream = as_stream(forest.seed if seed is None else seed)

    def grow(mtry: object, ntree: int = ntree_try) -> Any:
        return clone(forest).set_params(mtry=mtry, ntree=ntree, seed=stream).fit(X, y)

    first = grow(forest.mtry if mtry_start is None else mtry_start)
    by_default = mtry_start is None and forest.mtry is None and not is_classifier(forest)
    start = first.n_features_in_ // 3 if by_default else first.mtry_
    errors, reference = {start: first.oob_error_}, first.oob_error_
    for step in (
        lambda mtry: max(math.ceil(mtry / step_factor), 1),
        lambda mtry: min(math.floor(mtry * step_factor), first.n_features_in_),
    ):
        mtry, gain = start, math.inf
        while gain >= improve and step(mtry) != mtry and reference > 0:
            mtry = step(mtry)
            errors[mtry] = grow(mtry).oob_error_
            gain = 1 - errors[mtry] / reference
            reference = errors[mtry] if gain > improve else reference
    table = pd.Series(errors, name="OOB error").sort_index().rename_axis("mtry")
    if table.isna().any():
        raise ValueError("A forest left no row out of bag. Lower sampsize, or raise ntree_try.")
    best = max(int(table.idxmin()), 1)
    fitted = grow(best, forest.ntree) if do_best else None
    platform = platform_of(forest.platform, stream)
    return MtrySearch(table, best, fitted, ntree_try, stream.seed, platform)
