"""randomForest's classification forest."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin

from econforest._engine import (
    Aggregator,
    BreimanGrown,
    BreimanPlan,
    Measurements,
    RowSampler,
    TrainingData,
    TreeSum,
    VoteCount,
    elect_classes,
    grow_breiman_classes,
    leaf_outputs,
)
from econforest._r import PlatformName, RStream, Seed, state_of, unsaved_state
from econforest._utils import (
    ByLabel,
    TableLike,
    VectorLike,
    check_aligned,
    check_number,
    listed,
    takes_tables,
)
from econforest.forest._base import Mtry, blank_unvoted, by_class, read_labels
from econforest.forest._breiman._base import BreimanBase


class BreimanClassificationForest(ClassifierMixin, BreimanBase):
    """A random forest for classification, equal to R's ``randomForest(X, factor(y), ...)``.

    It follows versions 4.6-14 to 4.7-1.2 to the last bit. An argument with a number for each class
    is given by name in a dict or Series, or as a list in the order of R's levels: a categorical's
    categories, or else the sorted labels.

    The arguments that are not listed here are described in `BreimanForest`.

    Parameters
    ----------
    classwt : list, Series or dict, optional
        The prior probabilities of the classes, which weight the rows in splits and leaves.
    cutoff : list, Series or dict, optional
        A cutoff for each class. The predicted class has the largest ratio of its share of the votes
        to its cutoff. The cutoffs add up to at most 1.
    mtry : number, {"sqrt", "third", "all"} or function of p, optional
        The number of the p predictors that are drawn as candidates at each node: by default ⌊√p⌋.
    nodesize : int
        A node of at most this many distinct rows is not split, unless it is the root.
    sampsize : int, or list, Series or dict, optional
        The number of rows drawn for a tree, or the numbers drawn from each class or stratum.
    strata : Series or array, optional
        Each training row's stratum, to take the place of its class in `sampsize`.

    Attributes
    ----------
    classes_ : ndarray
        The classes, sorted.
    oob_prediction_ : ndarray
        Each row's class as predicted by the trees that left it out; None if none did.
    votes_ : DataFrame
        For each row, each class's share of the votes of those trees.
    err_rate_ : DataFrame
        The out-of-bag share misclassified after each tree: of all rows ("OOB"), and of each class.
    oob_error_ : float
        The out-of-bag share of all rows that the whole forest misclassifies.
    confusion_ : DataFrame
        The confusion matrix of the out-of-bag predictions, with a row for each true class.
    importance_, unscaled_importance_, importance_sd_ : DataFrame
        R's ``importance(fit)``, ``$importance`` and ``$importanceSD``.
    feature_importances_ : ndarray
        "MeanDecreaseAccuracy" of `importance_` if that was measured, or else "MeanDecreaseGini".
    test_prediction_, test_votes_, test_err_rate_
        The predicted classes, shares of votes and error rates for the `xtest` and `ytest` of `fit`.

    Examples
    --------
    >>> from econforest import RStream
    >>> spread = RStream(1).rnorm(200).reshape(-1, 1)
    >>> forest = BreimanClassificationForest(seed=1).fit(spread, spread[:, 0] < -1)
    >>> forest.predict_proba([[-2.0], [1.0]])
    array([[0., 1.],
           [1., 0.]])
    """

    _title = "Breiman classification forest (randomForest)"
    _purity_name = "MeanDecreaseGini"
    classwt: ByLabel | None
    cutoff: ByLabel | None
    strata: VectorLike | None

    def __init__(
        self,
        *,
        classwt: ByLabel | None = None,
        cutoff: ByLabel | None = None,
        ntree: int = 500,
        mtry: Mtry | float = None,
        nodesize: int = 1,
        maxnodes: int | None = None,
        replace: bool = True,
        sampsize: float | ByLabel | None = None,
        strata: VectorLike | None = None,
        importance: bool = False,
        keep_inbag: bool = False,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict the class with the largest ratio of its share of the votes to its cutoff.

        Ties are broken at random as by R's ``predict``, which does not advance the `RStream`. With
        an integer seed, every call gives what R's first call after the fit gives.
        """
        winners = self._elect(self._combine_trees(X))
        return self._by_level[winners]

    @takes_tables
    def predict_proba(self, X: TableLike) -> np.ndarray:
        """Give the share of votes for each of `classes_` (``type = "prob"``)."""
        votes = self._combine_trees(X)
        self._elect(votes)  # R does so too, and a later prediction draws on from there
        return self._shares(votes).to_numpy(copy=True)

    @takes_tables
    def predict_trees(self, X: TableLike) -> np.ndarray:
        """Give each tree's class, as rows by trees."""
        leaves = self.predict_nodes(X).T
        return self._by_level[leaf_outputs(self._trees, leaves, self._trees.value).astype(int)]

    def __econforest_trees__(self) -> TreeSum:
        """Describe the share of votes for the last class."""
        trees = self._trees
        return TreeSum(trees, (trees.value == self._factor_codes[-1]) / (len(trees.start) - 1))

    @property
    def _by_level(self) -> np.ndarray:
        """The classes in the order of R's levels, by which the engine numbers them."""
        return self.classes_[np.argsort(self._factor_codes)]

    def _elect(self, votes: np.ndarray) -> np.ndarray:
        shares_stream = self.seed is self._stream
        state = unsaved_state(self._stream) if shares_stream else state_of(self._stream).copy()
        return elect_classes(votes, self._cutoffs.copy(), state)

    def _shares(self, votes: Any) -> pd.DataFrame:
        with np.errstate(invalid="ignore"):
            shares = votes / votes.sum(axis=1, keepdims=True)
        return pd.DataFrame(shares[:, self._factor_codes], columns=self.classes_)

    def _aggregator(self, row_count: int, seed: int) -> Aggregator:
        return VoteCount(row_count, len(self._cutoffs))

    def _default_mtry(self, n_columns: int) -> int:
        return math.isqrt(n_columns)

    def _permutations(self) -> int:
        return int(self.importance)

    def _read_response(self, X: TableLike, y: VectorLike) -> np.ndarray:
        self.classes_, positions, self._factor_codes = read_labels(self, X, y)
        if len(self.classes_) < 2:
            raise ValueError(f"y holds one class, {listed(self.classes_)}, and two are needed.")
        return self._factor_codes[positions].astype(float)

    def _read_test_response(self, ytest: VectorLike) -> np.ndarray:
        labels = np.asarray(ytest).ravel()
        numbers = pd.Index(self._by_level, dtype=object).get_indexer(labels.astype(object))
        if (numbers < 0).any():
            raise ValueError(
                f"ytest holds {listed(pd.unique(labels[numbers < 0]))}, but y does not."
            )
        return numbers.astype(float)

    def _class_settings(self, y: np.ndarray) -> dict[str, Any]:
        counts = np.bincount(y.astype(int))
        priors = counts / len(y)
        if self.classwt is not None:
            given = self._positive_by_class("classwt", self.classwt)
            priors = given / given.cumsum()[-1]
        return {"class_weights": priors * len(y) / counts}

    def _positive_by_class(self, name: str, given: ByLabel) -> np.ndarray:
        numbers = by_class(name, given, self._by_level, default=None)
        if not numbers.all():
            raise ValueError(f"{name} must be positive for every class.")
        return numbers

    def _sampler(self, training: TrainingData, weights: np.ndarray | None) -> RowSampler:
        if not (np.ndim(self.sampsize) or isinstance(self.sampsize, Mapping)):
            if self.strata is not None:
                raise ValueError("strata has no effect unless sampsize has a number for each.")
            return super()._sampler(training, weights)
        names, strata = self._by_level, training.y.astype(np.int64)
        if self.strata is not None:
            check_aligned(y=training.y, strata=self.strata)
            given = pd.Categorical(self.strata).remove_unused_categories()
            if given.isna().any():
                raise ValueError("strata has missing values. Give every row a stratum.")
            names, strata = given.categories.to_numpy(), given.codes.astype(np.int64)
        sizes, counts = by_class("sampsize", self.sampsize, names, None), np.bincount(strata)
        for name, size, count in zip(names.tolist(), sizes, counts, strict=True):
            check_number(f"The sampsize of {name!r}", size, minimum=1, maximum=count)
        return self._checked_sampler(len(strata), sizes.astype(np.int64), weights, strata)

    def _grow_by(self, plan: BreimanPlan, stream: RStream, names: pd.Index) -> BreimanGrown:
        self._cutoffs = np.full(len(self.classes_), 1 / len(self.classes_))
        if self.cutoff is not None:
            self._cutoffs = self._positive_by_class("cutoff", self.cutoff).copy()
            check_number("The sum of cutoff", self._cutoffs.sum(), maximum=1 + 1e-12)
        if (plan.training.columns.level_count == 1).all():
            raise ValueError("Every column of X is constant, so no tree can have a split.")
        grown, self._stream = grow_breiman_classes(plan, stream, self._cutoffs), stream
        self.oob_prediction_, self.votes_, self.err_rate_ = self._tables(grown.out_of_bag, "OOB")
        self.oob_error_ = float(grown.out_of_bag.errors[-1, 0])
        self.confusion_ = self._confusion(plan.training.y, grown.out_of_bag.predictions)
        if len(plan.test.y):
            self.test_prediction_, self.test_votes_, errors = self._tables(grown.test, "Test")
        if not np.isnan(plan.test.y).all():
            self.test_err_rate_ = errors
        kinds = [*self._by_level.tolist(), "MeanDecreaseAccuracy"]
        self._record_importances(grown.importances, names, kinds)
        return grown

    def _tables(
        self, measured: Measurements, overall: str
    ) -> tuple[np.ndarray, pd.DataFrame, pd.DataFrame]:
        """Give some rows' classes, their shares of votes, and the errors after each tree."""
        return (
            blank_unvoted(self._by_level[measured.predictions], measured.predictions < 0),
            self._shares(measured.votes),
            pd.DataFrame(measured.errors, columns=[overall, *self._by_level.tolist()]),
        )

    def _confusion(self, y: np.ndarray, winners: np.ndarray) -> pd.DataFrame:
        counts = np.zeros((len(self.classes_),) * 2, np.int64)
        np.add.at(counts, (y[winners >= 0].astype(int), winners[winners >= 0]), 1)
        return pd.DataFrame(counts, self._by_level, self._by_level)

    def _fit_settings(self) -> dict[str, object]:
        settings = {"Classes": len(self.classes_), "OOB error rate": self.oob_error_}
        if hasattr(self, "test_err_rate_"):
            settings["Test error rate"] = self.test_err_rate_.iloc[-1, 0]
        given = {name: getattr(self, name) for name in ("classwt", "cutoff")}
        return settings | {name: str(value) for name, value in given.items() if value is not None}

    def _leaf_frame(self, leaves: np.ndarray) -> pd.DataFrame:
        labels = self._by_level[self._trees.value[leaves].astype(int)]
        return pd.DataFrame({"prediction": labels}, dtype=object)
