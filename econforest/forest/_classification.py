"""ranger's classification and probability forests."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin
from sklearn.utils.metaestimators import available_if

from econforest._engine import Aggregator, Average, MajorityVote, TreeSum, leaf_outputs
from econforest._r import PlatformName, Seed
from econforest._utils import (
    ByLabel,
    ColumnChoice,
    TableLike,
    VectorLike,
    check_flag,
    takes_tables,
)
from econforest.forest._base import (
    Mtry,
    RangerForest,
    RangerRelease,
    blank_unvoted,
    by_class,
    mean_square,
    read_labels,
)


class ClassificationForest(ClassifierMixin, RangerForest):
    """A random forest for classification, as R's ``ranger(x = X, y = factor(y), ...)``.

    The arguments that are not listed here are described in `RandomForest`.

    Parameters
    ----------
    probability : bool
        Whether to grow a probability forest (Malley et al., 2012), which `predict_proba` needs. Its
        leaves hold the shares of the classes, which are averaged over the trees. Otherwise each
        leaf votes for one class.
    min_node_size : int, optional
        A node with at most this many rows is not split: by default 1, or 10 for a probability
        forest.
    splitrule : {"gini", "extratrees"}
        "gini" takes the split that most reduces the Gini impurity. "extratrees" takes the best
        among thresholds that are drawn at random.
    class_weights : array, Series or dict, optional
        The weight of each class in the splitting criterion and in a leaf's vote. Give the weights
        by name, or in the order of R's levels: a categorical's categories, or else the sorted
        labels.

    Attributes
    ----------
    classes_ : ndarray
        The classes, sorted.
    oob_prediction_ : ndarray
        Each row's class as predicted by the trees that left it out (None if none did), or for a
        probability forest its probabilities.
    oob_error_ : float
        The out-of-bag share of misclassified rows, or for a probability forest the mean of (1 −
        probability of the true class)².

    Examples
    --------
    >>> from econforest import RStream
    >>> spread = RStream(1).rnorm(200).reshape(-1, 1)
    >>> forest = ClassificationForest(probability=True, seed=1).fit(spread, spread[:, 0] < -1)
    >>> forest.predict_proba([[-2.0], [1.0]])
    array([[0., 1.],
           [1., 0.]])
    """

    _default_rule = "gini"
    _title = "Classification forest"
    probability: bool
    class_weights: ByLabel

    def __init__(
        self,
        *,
        probability: bool = False,
        num_trees: int = 500,
        mtry: Mtry = None,
        min_node_size: int | None = None,
        min_bucket: int = 1,
        max_depth: int | None = None,
        replace: bool = True,
        sample_fraction: float | None = None,
        class_weights: ByLabel | None = None,
        importance: Literal["none", "impurity", "impurity_corrected", "permutation"] = "none",
        splitrule: Literal["gini", "extratrees"] = "gini",
        num_random_splits: int = 1,
        always_split_variables: ColumnChoice | None = None,
        split_select_weights: ByLabel | None = None,
        scale_permutation_importance: bool = False,
        respect_unordered_factors: Literal["ignore", "order", "partition"] | None = None,
        inbag: TableLike | None = None,
        keep_inbag: bool = False,
        compat: RangerRelease | None = None,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())

    def __getattr__(self, name: str) -> Any:
        if name == "predict_proba":  # available_if hides the method, but cannot say why
            raise AttributeError("predict_proba needs ClassificationForest(probability=True).")
        return super().__getattribute__(name)

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict the class with the most votes, or with the highest probability."""
        answers = self._combine_trees(X)
        if self._share_count:
            return self.classes_[self._in_class_order(answers).argmax(axis=1)]
        return self._labels(answers[:, 0])

    @available_if(lambda self: self.probability)
    @takes_tables
    def predict_proba(self, X: TableLike) -> np.ndarray:
        """Give the probability of each of `classes_`. It needs ``probability=True``."""
        answers = self._combine_trees(X)
        if not self._share_count:
            raise ValueError("This forest was fitted with probability=False. Fit it again.")
        return self._in_class_order(answers)

    @takes_tables
    def predict_trees(self, X: TableLike) -> np.ndarray:
        """Give each tree's prediction for each row of `X`.

        The result holds classes, as an array of rows by trees. For a probability forest it holds
        the shares of the classes, as an array of rows by classes by trees.
        """
        leaves, trees = self.predict_nodes(X).T, self._trees
        if self._share_count:
            return self._in_class_order(leaf_outputs(trees, leaves, trees.shares)).swapaxes(1, 2)
        return self._labels(leaf_outputs(trees, leaves, trees.value))

    def __econforest_trees__(self) -> TreeSum:
        """Describe the probability of the last class."""
        trees = self._trees
        return TreeSum(trees, self._in_class_order(trees.shares)[:, -1] / (len(trees.start) - 1))

    def _labels(self, numbers: np.ndarray) -> np.ndarray:
        return self.classes_[self._appearance[numbers.astype(int)]]

    def _in_class_order(self, shares: np.ndarray) -> np.ndarray:
        return shares.take(np.argsort(self._appearance), axis=-1)

    def _node_size(self) -> int | str:
        default = 10 if check_flag("probability", self.probability) else 1
        return default if self.min_node_size is None else self.min_node_size

    def _read_response(self, X: TableLike, y: VectorLike) -> np.ndarray:
        self.classes_, positions, levels = read_labels(self, X, y)
        # The engine, like ranger, numbers the classes as they first appear.
        numbers, self._appearance = pd.factorize(positions)
        self._factor_codes = levels[self._appearance]
        self._share_count = len(self.classes_) if self.probability else 0
        return numbers.astype(float)

    def _class_settings(self, y: np.ndarray) -> dict[str, Any]:
        given = {} if self.class_weights is None else self.class_weights
        by_level = self.classes_[self._appearance[np.argsort(self._factor_codes)]]
        weights = by_class("class_weights", given, by_level, default=1.0)
        return {"class_weights": weights[self._factor_codes], "share_count": self._share_count}

    def _ordering_response(self, y: np.ndarray) -> np.ndarray:
        codes = self._factor_codes[y.astype(int)]
        return codes + 1.0 if len(self.classes_) <= 2 else np.eye(len(self.classes_))[codes]

    def _aggregator(self, row_count: int, seed: int) -> Aggregator:
        if self._share_count:
            return Average(row_count, self._share_count)
        return MajorityVote(row_count, self._factor_codes, seed, self._platform)

    def _record_out_of_bag(self, answers: np.ndarray, y: np.ndarray) -> None:
        if self._share_count:
            self.oob_prediction_ = self._in_class_order(answers)
            errors = 1 - answers[np.arange(len(y)), y.astype(int)]
        else:
            silent = np.isnan(answers[:, 0])
            labels = self._labels(np.nan_to_num(answers[:, 0]))
            self.oob_prediction_ = blank_unvoted(labels, silent)
            errors = np.where(silent, np.nan, answers[:, 0] != y)
        self.oob_error_ = mean_square(errors, self._platform)

    def _fit_settings(self) -> dict[str, object]:
        error = "OOB Brier score" if self._share_count else "OOB error rate"
        return {"Classes": len(self.classes_), error: self.oob_error_}

    def _leaf_frame(self, leaves: np.ndarray) -> pd.DataFrame:
        if self._share_count:
            names = [f"share of {label}" for label in self.classes_]
            return pd.DataFrame(self._in_class_order(self._trees.shares[leaves]), columns=names)
        return pd.DataFrame({"prediction": self._labels(self._trees.value[leaves])}, dtype=object)
