"""What targeting does to a forest's trees: the quantities of Borup et al."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from econforest._estimator import (
    RankingRequest,
    check_has_method,
    check_predictors,
    seeded_clone,
    take_columns,
)
from econforest._r import PlatformName, RStream, Seed, fresh_seed
from econforest._utils import (
    TableLike,
    VectorLike,
    check_aligned,
    check_finite,
    check_integer,
    progress_bar,
    takes_tables,
)
from econforest.forest import RandomForest
from econforest.report import Summary, Table, axes
from econforest.selection._rankings import Selector, rank, resolve_selector
from econforest.selection._targeted import Targeted, training_window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"tree_mse": "MSE of a tree", "correlation": "Correlation between trees"}


def split_probability_bound(n_predictors: int, n_strong: int, mtry: int | None = None) -> float:
    """Give an upper bound on the probability that a node splits on a strong predictor.

    The bound is the probability that the node's candidates include a strong predictor,
    ``1 − C(a − s, m) / C(a, m)``: equation 10 of Borup et al. (2020), and
    ``1 - dhyper(0, s, a - s, m)`` in R. The paper prints the condition for a non-zero ratio as m <
    a − s; it holds at m = a − s too.

    Parameters
    ----------
    n_predictors : int
        The number `a` of predictors that the forest sees.
    n_strong : int
        The number `s` of them that are strong, meaning that they affect the target.
    mtry : int, optional
        The number `m` of candidates at a node; by default a third of `a`, rounded up.

    Examples
    --------
    >>> round(split_probability_bound(40, 5), 2)
    0.9
    """
    offered = check_integer("n_predictors", n_predictors, minimum=1)
    weak = offered - check_integer("n_strong", n_strong, minimum=0, maximum=offered)
    tried = math.ceil(offered / 3) if mtry is None else mtry
    tried = check_integer("mtry", tried, minimum=1, maximum=offered)
    draws = math.comb(offered, tried)
    return (draws - math.comb(weak, tried)) / draws


@dataclass(frozen=True, eq=False)
class StrengthCorrelation:
    """The result of `strength_correlation`.

    Attributes
    ----------
    tree_mse, correlation, forest_mse : Series
        A tree's average mean squared error, the correlation between the trees' errors, and the
        forest's mean squared error. Each is indexed by the number of predictors asked for.
    n_selected : Series
        The number of predictors that were in fact selected.
    seed : int
        The seed that was used.
    """

    tree_mse: pd.Series
    correlation: pd.Series
    forest_mse: pd.Series
    n_selected: pd.Series
    seed: int

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each number of predictors."""
        columns = [self.n_selected, self.tree_mse, self.correlation, self.forest_mse]
        return pd.concat(columns, axis=1)

    def summary(self) -> Summary:
        """Summarise the trade-off."""
        settings = {"Least forest MSE at": self.forest_mse.idxmin(), "Seed": self.seed}
        note = "A forest gains from a lower tree MSE and from a lower correlation."
        table = Table(self.to_frame(), formats={"correlation": ".3f"})
        return Summary("Tree strength and correlation", settings, [table], [note])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the trees' MSE and their correlation against the number of predictors.

        The MSE has the left scale and the correlation the right. The plot is drawn on `ax`, or on
        new matplotlib axes.
        """
        ax = axes(ax)
        frame = self.to_frame()
        for side, name, colour in zip((ax, ax.twinx()), _LABELS, ("C0", "C1"), strict=True):
            side.plot(frame[name], color=colour, marker=".")
            side.set_ylabel(_LABELS[name], color=colour)
        ax.set_xlabel("Predictors targeted")
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        return ax


@takes_tables
def strength_correlation(
    X: TableLike,
    y: VectorLike,
    X_test: TableLike,
    y_test: VectorLike,
    *,
    n_predictors: Iterable[int] | None = None,
    selector: Selector = "lasso",
    forest: BaseEstimator | None = None,
    platform: PlatformName | None = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> StrengthCorrelation:
    """Measure how targeting trades the strength of the trees against their correlation.

    With κ(a, b) the mean product of the test errors of trees a and b, the MSE of a tree is the
    mean of κ(a, a), and the correlation is the mean of κ(a, b) over pairs of different trees,
    divided by the squared mean of √κ(a, a): equations 26 and 27 of Borup et al. (2020).

    Parameters
    ----------
    X, y : array-like
        The rows on which predictors are selected and trees are grown.
    X_test, y_test : array-like
        The rows on which the errors are measured.
    n_predictors : iterable of int, optional
        The numbers of predictors to select. By default every number from 1 to the number of columns
        is tried; the last gives the ordinary forest.
    selector : str or estimator
        The method that ranks the predictors, as in `Targeted`.
    forest : estimator, optional
        A forest that has `predict_trees`; by default ``RandomForest(mtry="third", max_depth=3)``,
        as in the paper.
    platform, seed, n_jobs
        As in `Targeted`.
    progress : bool, optional
        Whether to show a progress bar. By default it is shown on a terminal.

    Returns
    -------
    StrengthCorrelation
        The measures for each number of predictors, with `summary` and `plot` methods.

    Examples
    --------
    >>> X = RStream(1).rnorm(2000).reshape(200, 10)
    >>> y = X[:, 0] + RStream(2).rnorm(200)
    >>> result = strength_correlation(X[:99], y[:99], X[99:], y[99:], n_predictors=[1, 10], seed=1)
    >>> bool(result.correlation[1] > result.correlation[10])
    True
    """
    forest = RandomForest(mtry="third", max_depth=3) if forest is None else forest
    check_has_method("forest", forest, "predict_trees")
    seed = fresh_seed() if seed is None else seed
    targeted = Targeted(selector, 1, forest, platform=platform)
    window = training_window(targeted, X, y)
    n_columns = window.X.shape[1]
    asked = list(range(1, n_columns + 1) if n_predictors is None else n_predictors)
    targeted.set_params(n_predictors=asked).check_settings(n_columns)
    counts = sorted({check_integer("n_predictors", count, maximum=n_columns) for count in asked})
    check_aligned(X_test=X_test, y_test=y_test)
    tested = check_predictors(targeted, X_test, reset=False)
    outcomes = check_finite("y_test", y_test).reshape(-1, 1)
    ranking = rank(
        resolve_selector(selector),
        window,
        RankingRequest(np.empty(0, np.int64)),
        seed,
        n_jobs,
        platform,
    )
    rows = []
    with progress_bar(len(counts), "Targeting", unit="forest", show=progress) as bar:
        for count in counts:
            kept = np.arange(count) if count == n_columns else np.sort(ranking(count))
            narrow = take_columns(window, kept)
            fitted = seeded_clone(forest, seed, n_jobs, platform)
            fitted.fit(narrow.labelled(narrow.X), window.y)
            trees = np.asarray(fitted.predict_trees(narrow.labelled(tested[:, kept])))
            rows.append({"n_selected": len(kept), **_measure(outcomes - trees)})
            bar.update()
    frame = pd.DataFrame(rows, index=pd.Index(counts, name="n_predictors"))
    return StrengthCorrelation(**frame, seed=seed.seed if isinstance(seed, RStream) else seed)


def _measure(errors: np.ndarray) -> dict[str, float]:
    """Reduce the errors, rows by trees, without forming the matrix of κ."""
    n_trees = errors.shape[1]
    if n_trees < 2:
        raise ValueError("A correlation between trees needs num_trees of at least 2.")
    own = np.square(errors).mean(axis=0)
    forest_mse = np.square(errors.mean(axis=1)).mean()
    between = (n_trees * forest_mse - own.mean()) / (n_trees - 1)
    correlation = between / np.sqrt(own).mean() ** 2
    return {"tree_mse": own.mean(), "correlation": correlation, "forest_mse": forest_mse}
