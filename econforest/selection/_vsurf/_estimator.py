"""Variable selection using random forests, with the numbers of R's VSURF."""

import copy
import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted
from tqdm import tqdm

from econforest._estimator import (
    BY_OUT_OF_BAG,
    Estimator,
    Leak,
    Outline,
    Ranking,
    RankingRequest,
    Window,
    check_columns,
)
from econforest._r import (
    PLATFORMS,
    Platform,
    PlatformName,
    RStream,
    Seed,
    as_stream,
    check_platform,
    platform_of,
)
from econforest._utils import (
    TableLike,
    VectorLike,
    as_list,
    check_choice,
    check_finite,
    check_integer,
    check_number,
    column_positions,
    progress_bar,
    takes_tables,
)
from econforest.forest import Mtry, RandomForest, resolve_mtry
from econforest.report import Summary
from econforest.selection._vsurf import _steps as steps
from econforest.selection._vsurf._forests import BreimanForests, Data, Forests, is_breiman
from econforest.selection._vsurf._inputs import check_forest, choose_forest, read_data
from econforest.selection._vsurf._results import VSURFResults

Plan = Callable[["VSURF", RStream], None]
Quirk: TypeAlias = Literal["verbose", "ranger-0.13", "ranger-0.18"]


@dataclass(kw_only=True, eq=False, repr=False)
class VSURF(VSURFResults, SelectorMixin, Estimator):
    """Select variables with random forests, in three steps.

    *Thresholding* ranks the columns by permutation importance and drops those that cannot be told
    from noise. *Interpretation* keeps the smallest set of top-ranked columns whose forest is about
    as good as any. *Prediction* thins that set to the columns that each lower the error.

    ``VSURF(seed=k)`` is ``set.seed(k); VSURF(X, y, RFimplem="ranger", verbose=FALSE)``. R's
    ``set.seed(k); VSURF(X, y)``, with its defaults, is
    ``VSURF(RFimplem="randomForest", compat="verbose", seed=k)``.

    Parameters
    ----------
    ntree_thres, nfor_thres, ntree_interp, nfor_interp, ntree_pred, nfor_pred : int
        The number of trees in a forest (``ntree``) and the number of forests grown for each model
        (``nfor``), in the thresholding, interpretation and prediction steps.
    nmin : float
        Thresholding keeps the predictors whose mean importance is at least `nmin` times
        `min_threshold_`.
    nsd : float
        Interpretation keeps the smallest model whose error is within `nsd` standard deviations of
        the least error.
    nmj : float
        Prediction adds a predictor if it lowers the error by more than `nmj` times `mean_jump_`.
    mtry : int, str or callable, optional
        The number of candidate predictors at each node, in the thresholding step only; by default a
        third of the columns, rounded down.
    RFimplem : {"ranger", "randomForest"}
        The R package whose forests are grown, unless `forest` is given. They classify if y is
        categorical, text or boolean. Those of randomForest draw from one stream, so they use one
        thread.
    forest : estimator, optional
        Any forest of this package; VSURF sets its trees, `mtry`, importance and seed.
    holdout : float, optional
        The share of the rows, at the end of the data, on which errors and importances are measured
        in place of the out-of-bag rows. Forests without out-of-bag rows need it.
    compat : {"verbose", "ranger-0.13", "ranger-0.18"} or a tuple of two, optional
        "verbose" gives the numbers of R's ``verbose=TRUE``, whose timing runs use up random
        numbers. "ranger-0.13" gives the importances of ranger 0.12 and 0.13, and "ranger-0.18"
        copies that version's defects with missing values.
    platform : str, optional
        The system on which the R study was run, as in `RandomForest`.
    seed : int or RStream, optional
        An integer is ``set.seed(seed)`` just before the call. By default a fresh seed is drawn.
    n_jobs : int, optional
        The number of threads; by default, one for each core. No result depends on it.
    progress : bool, optional
        Whether to show a progress bar. By default it is shown on a terminal.

    Attributes
    ----------
    threshold_set_, interpretation_set_, prediction_set_ : ndarray
        The predictors that each step keeps, in rank order: names for a DataFrame, positions from 0
        for an array. `transform` keeps the set of the last step that was run.
    importance_mean_, importance_sd_ : Series
        The mean and standard deviation of each predictor's importance over the forests, in rank
        order (``imp.mean.dec``, ``imp.sd.dec``).
    min_threshold_ : float
        The least fitted standard deviation of an importance (``min.thres``).
    interpretation_errors_, interpretation_sd_ : Series
        The mean error (``err.interp``) and its standard deviation for each nested model, indexed by
        the last predictor in the model.
    prediction_errors_ : Series
        The error after each predictor that the prediction step accepted (``err.pred``).
    mean_jump_ : float
        The mean absolute change in the error between successive nested models, from the
        interpretation set to the largest model.
    seed_ : int
        The seed that was used.

    References
    ----------
    Genuer, Poggi and Tuleau-Malot (2015), The R Journal 7(2).

    Examples
    --------
    >>> X = pd.DataFrame(RStream(1).rnorm(300).reshape(50, 6), columns=list("abcdef"))
    >>> VSURF(nfor_thres=5, seed=1).fit(X, 2 * X["e"] - X["b"]).prediction_set_.tolist()
    ['e', 'b']
    """

    ntree_thres: int = 500
    nfor_thres: int = 20
    nmin: float = 1.0
    ntree_interp: int = 100
    nfor_interp: int = 10
    nsd: float = 1.0
    ntree_pred: int = 100
    nfor_pred: int = 10
    nmj: float = 1.0
    mtry: Mtry = None
    RFimplem: Literal["ranger", "randomForest"] = "ranger"
    forest: BaseEstimator | None = None
    holdout: float | None = None
    compat: Quirk | tuple[Quirk, ...] | None = None
    platform: PlatformName | None = None
    seed: Seed = None
    n_jobs: int | None = None
    progress: bool | None = None

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Run all three steps."""
        return self._start(self._read(X, y), VSURF._all_steps)

    @takes_tables
    def fit_threshold(self, X: TableLike, y: VectorLike) -> Self:
        """Run the first step alone, as ``VSURF_thres``."""
        return self._start(self._read(X, y), VSURF._threshold)

    @takes_tables
    def fit_interpretation(self, X: TableLike, y: VectorLike, columns: Sequence[Hashable]) -> Self:
        """Run the second step alone on these columns, best first, as ``VSURF_interp``."""
        forests = self._read(X, y)
        tried = self._positions(columns)
        return self._start(forests, functools.partial(VSURF._interpret, tried=tried))

    @takes_tables
    def fit_prediction(
        self, X: TableLike, y: VectorLike, columns: Sequence[Hashable], errors: ArrayLike
    ) -> Self:
        """Run the third step alone, as ``VSURF_pred``.

        `columns` and `errors` are the second step's `interpretation_set_` and
        `interpretation_errors_`.
        """
        forests = self._read(X, y)
        tried, nested = self._positions(columns), check_finite("errors", errors)
        if nested.ndim != 1 or len(nested) < len(tried):
            raise ValueError("errors must hold the interpretation step's error for every model.")
        return self._start(forests, functools.partial(VSURF._refine, tried=tried, errors=nested))

    def retune(
        self, *, nmin: float | None = None, nsd: float | None = None, nmj: float | None = None
    ) -> Self:
        """Return a copy as if it had been fitted with these values of `nmin`, `nsd` and `nmj`.

        Only the forests that differ are grown again. A fitted VSURF keeps its data for this. A
        stream given as `seed` is not advanced again.
        """
        check_is_fitted(self)
        changes = {"nmin": nmin, "nsd": nsd, "nmj": nmj}
        twin = copy.copy(self)
        twin.set_params(**{name: value for name, value in changes.items() if value is not None})
        twin.check_settings(self.n_features_in_)
        return twin._run(copy.deepcopy(self._first_stream))

    @takes_tables
    def transform(self, X: TableLike) -> np.ndarray | pd.DataFrame:
        """Keep the selected columns of `X`, in their original order."""
        if not isinstance(X, pd.DataFrame):
            return super().transform(X)
        support = self.get_support()
        check_columns(self, X, reset=False)
        return X.loc[:, support]

    def summary(self) -> Summary:
        """Summarise the settings, and how far each predictor that passed the threshold got."""
        check_is_fitted(self)
        measured = f"on the last {self.holdout:.0%} of rows" if self.holdout else "out of bag"
        settings = {
            "Forest": type(self._forests.template).__name__,
            "Errors": f"{measured}; lower is better",
            "Rows": len(self._forests.y),
            "Predictors": self.n_features_in_,
            "Forests a model": f"{self.nfor_thres}, {self.nfor_interp}, {self.nfor_pred}",
            "Trees a forest": f"{self.ntree_thres}, {self.ntree_interp}, {self.ntree_pred}",
            "nmin, nsd, nmj": f"{self.nmin:g}, {self.nsd:g}, {self.nmj:g}",
            "mtry for thresholding": self._mtry(),
            "compat": ", ".join(self._quirks()) or "none",
            "Seed": self.seed_ if self.seed is None else self.seed,
            "Platform": self._forests.platform,
        }
        return self._summarise(settings)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required, tags.input_tags.allow_nan = True, True
        return tags

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), [*self._steps.values()][-1].kept)

    def check_settings(self, n_columns: int) -> None:
        """Raise a ValueError if the arguments are invalid for data with `n_columns` columns."""
        for name in ("ntree_thres", "ntree_interp", "ntree_pred", "nfor_pred"):
            check_integer(name, getattr(self, name), minimum=1)
        for name in ("nfor_thres", "nfor_interp"):  # their spread is measured
            check_integer(name, getattr(self, name), minimum=2)
        for name in ("nmin", "nsd", "nmj"):
            check_number(name, getattr(self, name), minimum=0)
        RandomForest(mtry=self.mtry, n_jobs=self.n_jobs).check_settings(n_columns)
        check_forest(self.forest, self.holdout, self.RFimplem)
        check_platform(self.platform)
        release = self._ranger_release()
        if release and (self.RFimplem != "ranger" or is_breiman(self.forest)):
            raise ValueError(f"compat={release!r} has no effect on randomForest's forests.")

    def _ranger_release(self) -> str | None:
        releases = set(self._quirks()) - {"verbose"}
        if len(releases) > 1:
            raise ValueError("compat names two releases of ranger. Keep one.")
        return next(iter(releases), None)

    def _quirks(self) -> list[str]:
        given = [] if self.compat is None else as_list(self.compat)
        return [check_choice("compat", quirk, get_args(Quirk)) for quirk in given]

    def _read(self, X: TableLike, y: VectorLike) -> Forests:
        self._steps = {}
        check_forest(self.forest, self.holdout, self.RFimplem)
        return self._forests_on(*read_data(self, self.forest, self.RFimplem, X, y))

    def _forests_on(self, forest: BaseEstimator, data: Data, y: VectorLike) -> Forests:
        own = [value for path, value in forest.get_params().items() if path.endswith("platform")]
        platform = platform_of(next(filter(None, own), self.platform), self.seed)
        kind = BreimanForests if is_breiman(forest) else Forests
        return kind(forest, data, y, self.holdout, self.n_jobs, platform, self._ranger_release())

    def _positions(self, columns: Sequence[Hashable]) -> np.ndarray:
        positions = column_positions("columns", columns, self._columns, self.n_features_in_)
        if not 0 < len(positions) == len(set(positions)):
            raise ValueError("columns must name at least one column, and none twice.")
        return positions

    def __econforest_rank__(self, window: Window, request: RankingRequest) -> Ranking:
        """Give the prediction set, or else the first step's whole ranking."""
        self.n_features_in_ = window.X.shape[1]
        forest = choose_forest(self.forest, self.RFimplem, window.y)
        forests = self._forests_on(forest, window, window.y)
        if request.own_choice:
            self._start(forests, VSURF._all_steps)
            return request.ranking_from(self._steps["prediction"].kept)
        self._start(forests, VSURF._threshold)
        return request.ranking_from(self._steps["threshold"].ranking)

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        return [BY_OUT_OF_BAG] if outline.overlap and not self.holdout else []

    def _start(self, forests: Forests, plan: Plan) -> Self:
        self.check_settings(self.n_features_in_)
        stream = as_stream(self.seed)
        self._forests, self._plan, self._first_stream = forests, plan, copy.deepcopy(stream)
        return self._run(stream)

    def _run(self, stream: RStream) -> Self:
        self._running: dict[str, Any] = {}
        self._plan(self, stream)
        self._steps, self.seed_ = self._running, stream.seed
        return self

    def _all_steps(self, stream: RStream) -> None:
        self._threshold(stream)
        self._interpret(stream, self._running["threshold"].kept)
        second = self._running["interpretation"]
        self._refine(stream, second.kept, second.errors)

    def _threshold(self, stream: RStream) -> None:
        count, mtry = int(self.nfor_thres), self._mtry()
        self._imitate_timing(self.ntree_thres, mtry, stream, None)
        with self._bar("Thresholding", count) as bar:
            importances = self._forests.importances(count, self.ntree_thres, mtry, stream, bar)
        self._running["threshold"] = steps.threshold(importances, self.nmin, stream, self._platform)

    def _interpret(self, stream: RStream, tried: np.ndarray) -> None:
        for timed in (tried[:1], tried):
            mtry = self._forests.later_mtry(len(timed))
            self._imitate_timing(self.ntree_interp, mtry, stream, timed)
        count = int(self.nfor_interp)
        with self._bar("Interpretation", count * len(tried)) as bar:
            grow = functools.partial(self._forests.errors, count, self.ntree_interp, stream, bar)
            self._running["interpretation"] = steps.interpret(grow, tried, self.nsd, self._platform)

    def _refine(self, stream: RStream, tried: np.ndarray, errors: np.ndarray) -> None:
        self._imitate_timing(self.ntree_pred, None, stream, tried)
        count = int(self.nfor_pred)
        with self._bar("Prediction", count * len(tried)) as bar:
            grow = functools.partial(self._forests.errors, count, self.ntree_pred, stream, bar)
            self._running["prediction"] = steps.refine(
                grow, tried, errors, self.nmj, self._platform
            )

    def _mtry(self) -> int:
        if self.mtry is None:
            return max(self.n_features_in_ // 3, 1)
        return resolve_mtry(self.mtry, self.n_features_in_)

    @property
    def _platform(self) -> Platform:
        return PLATFORMS[self._forests.platform]

    def _imitate_timing(
        self, num_trees: int, mtry: int | None, stream: RStream, columns: np.ndarray | None
    ) -> None:
        if "verbose" in self._quirks():
            self._forests.time_forest(num_trees, mtry, stream, columns)

    def _bar(self, step: str, total: int) -> tqdm:
        return progress_bar(total, step, unit="forest", show=self.progress)
