"""What a fitted forest tells about itself: its summary, its trees and its importances."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import column_labels
from econforest._r import RStream, Seed, as_stream
from econforest._utils import (
    Label,
    TableLike,
    VectorLike,
    check_choice,
    check_integer,
    progress_bar,
)
from econforest.exceptions import InferenceWarning
from econforest.report import Summary, Table

_SHOWN_IMPORTANCES = 20
_FEW_NEGATIVES = 100


class ForestInspection:
    """The reporting methods of a forest."""

    def summary(self: Any) -> Summary:
        """Describe the resolved settings, the out-of-bag fit and the largest importances."""
        check_is_fitted(self)
        tree_count, drawn = len(self._trees.start) - 1, isinstance(self.seed, RStream)
        settings = {
            "Rows": self.n_samples_,
            "Predictors": self.n_features_in_,
            "Trees": tree_count,
            "mtry": self.mtry_,
            "Min. node size": self.min_node_size_,
            "Min. bucket": self.min_bucket,
            "Max. depth": self.max_depth or "unlimited",
            "Split rule": self.splitrule,
            **self._sampling_settings(),
            "Leaves per tree": round(np.count_nonzero(self._trees.left == 0) / tree_count, 1),
            "Importance": self.importance,
            "Seed": f"{self.seed_}, from {self.seed!r}" if drawn else self.seed_,
            **self._fit_settings(),
        }
        notes, tables = [], []
        if self._levels:
            settings["Unordered factors"] = self._factor_rule()
        if self._missing_count:
            notes.append(f"{self._missing_count} predictor values are missing; splits place them.")
        if hasattr(self, "feature_importances_"):
            importances = self._importance_frame().sort_values("importance", ascending=False)
            tables.append(Table(importances.head(_SHOWN_IMPORTANCES), title="Largest importances"))
            notes.append("A larger importance means a more useful predictor.")
        return Summary(self._title, settings=settings, tables=tables, notes=notes)

    def tree_table(self: Any, tree: int = 0) -> pd.DataFrame:
        """List the nodes of one tree, counted from 0, as R's ``treeInfo``.

        Values up to `threshold` go left. A split on a categorical column lists `left_levels`.
        """
        check_is_fitted(self)
        trees = self._trees
        tree = check_integer("tree", tree, minimum=0, maximum=len(trees.start) - 2)
        nodes = slice(trees.start[tree], trees.start[tree + 1])
        left, column, value = trees.left[nodes], trees.column[nodes], trees.value[nodes]
        is_leaf = left == 0
        splits = pd.DataFrame(
            {
                "left": pd.array(left, "Int64"),
                "right": pd.array(left + 1, "Int64"),
                "variable": column_labels(self).astype(object)[column],
                "threshold": np.where(trees.partitioned[column], np.nan, value),
            }
        )
        if self._levels:
            splits["left_levels"] = list(map(self._left_levels, column, value))
        if self._missing_count:
            splits["missing_goes"] = np.where(trees.missing_right[nodes], "right", "left")
        leaves = self._leaf_frame(np.arange(nodes.start, nodes.stop)[is_leaf])
        table = splits[~is_leaf].reindex(splits.index).assign(terminal=is_leaf)
        return table.join(leaves.set_axis(splits.index[is_leaf])).rename_axis("node")

    def importance_pvalues(
        self: Any,
        X: TableLike | None = None,
        y: VectorLike | None = None,
        *,
        method: str = "janitza",
        num_permutations: int = 100,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Test whether each predictor matters, as R's ``importance_pvalues``.

        Parameters
        ----------
        X, y : optional
            The training data, which Altmann's method needs.
        method : {"janitza", "altmann"}
            Janitza, Celik and Boulesteix (2018) mirror the negative importances to get a null
            distribution; that needs many useless predictors and ``importance="impurity_corrected"``
            or ``"permutation"``. Altmann et al. (2010) refit on permuted responses.
        num_permutations : int
            The number of Altmann's refits.
        seed : int or RStream, optional
            Serves Altmann's permutations and refits; by default, the forest's own.
        """
        check_is_fitted(self)
        if not hasattr(self, "feature_importances_"):
            raise ValueError(
                "This forest has no importances. Fit it with importance='permutation'."
            )
        if check_choice("method", method, ("janitza", "altmann")) == "janitza":
            pvalues = _mirrored_pvalues(self.feature_importances_, self.importance)
        else:
            count = check_integer("num_permutations", num_permutations, minimum=1)
            stream = self._side_stream() if seed is None else as_stream(seed)
            pvalues = self._permuted_pvalues(X, y, count, stream)
        return self._importance_frame().assign(pvalue=pvalues)

    def _permuted_pvalues(
        self: Any, X: TableLike, y: VectorLike, count: int, stream: RStream
    ) -> np.ndarray:
        if X is None or y is None:
            raise ValueError("Altmann's method refits the forest: pass the training X and y.")
        if len(self._read_rows(X)) != self.n_samples_ or len(y) != self.n_samples_:
            raise ValueError(f"X and y must be the {self.n_samples_} rows of the fit.")
        predictors, refit = self._own_columns(X), clone(self).set_params(seed=stream)
        response = y.array if isinstance(y, pd.Series) else np.asarray(y)
        exceeded = np.ones(self.n_features_in_)
        with progress_bar(count, "Permutations", unit="forest") as bar:
            for _ in range(count):
                refit.fit(predictors, response[stream.sample(len(response)) - 1])
                exceeded += refit.feature_importances_ >= self.feature_importances_
                bar.update()
        return exceeded / (count + 1)

    def _importance_frame(self: Any) -> pd.DataFrame:
        return pd.DataFrame({"importance": self.feature_importances_}, index=column_labels(self))

    def _sampling_settings(self: Any) -> dict[str, object]:
        if self.inbag is not None:
            return {"Sampling": "inbag"}
        return {
            "Sampling": "with replacement" if self.replace else "without replacement",
            "Sample fraction": self.sample_fraction or (1 if self.replace else 0.632),
        }

    def _left_levels(self: Any, column: int, threshold: float) -> list[Label] | None:
        if column not in self._levels:
            return None
        known = self._levels[column]
        if self._trees.partitioned[column]:
            return [level for bit, level in enumerate(known) if not int(threshold) >> bit & 1]
        return known[: int(threshold)]


def _mirrored_pvalues(importances: np.ndarray, measure: str) -> np.ndarray:
    negative = importances[importances < 0]
    if measure == "impurity" or not len(negative):
        raise ValueError(
            "Janitza's method needs negative importances, and there are none. Fit with "
            "importance='impurity_corrected', or use method='altmann'."
        )
    if len(negative) < _FEW_NEGATIVES:
        warnings.warn(
            f"Only {len(negative)} importances are negative, so these p-values are rough. "
            "Consider method='altmann'.",
            InferenceWarning,
            stacklevel=3,
        )
    null = np.sort(np.concatenate([negative, -negative, importances[importances == 0]]))
    return 1 - np.searchsorted(null, importances) / len(null)
