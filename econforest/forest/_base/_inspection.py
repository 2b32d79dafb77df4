"""What a fitted forest tells about itself: its summary, its trees and its importances."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import column_labels
from econforest._r import RStream, platform_of
from econforest._utils import (
    Label,
    check_integer,
)
from econforest.report import Summary, Table

_SHOWN_IMPORTANCES = 20


class ForestInspection:
    """The reporting methods of a forest."""

    def summary(self: Any) -> Summary:
        """Describe the resolved settings, the out-of-bag fit and the largest importances."""
        check_is_fitted(self)
        tree_count = len(self._trees.start) - 1
        settings = {
            "Rows": self.n_samples_,
            "Predictors": self.n_features_in_,
            "Trees": tree_count,
            "mtry": self.mtry_,
            **self._growth_summary(),
            "Leaves per tree": round(np.count_nonzero(self._trees.left == 0) / tree_count, 1),
            "Importance": self._importance_summary(),
            "Seed": self._seed_summary(),
            "Platform": platform_of(self.platform, self.seed),
            **self._fit_settings(),
        }
        notes, tables = self._summary_notes(), []
        if self._missing_count:
            notes.append(f"{self._missing_count} predictor values are missing; splits place them.")
        if hasattr(self, "feature_importances_"):
            importances = self._importance_frame().iloc[
                np.argsort(-self.feature_importances_, kind="stable")
            ]
            tables.append(Table(importances.head(_SHOWN_IMPORTANCES), title="Largest importances"))
            notes.append("A larger importance means a more useful predictor.")
        return Summary(self._title, settings=settings, tables=tables, notes=notes)

    def tree_table(self: Any, tree: int = 0) -> pd.DataFrame:
        """List the nodes of one tree, counted from 0, as R's ``treeInfo`` or ``getTree``.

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

    def _importance_summary(self: Any) -> object:
        return self.importance

    def _seed_summary(self: Any) -> object:
        return f"{self.seed_}, from {self.seed!r}" if isinstance(self.seed, RStream) else self.seed_

    def _summary_notes(self) -> list[str]:
        return []

    def _importance_frame(self: Any) -> pd.DataFrame:
        return pd.DataFrame({"importance": self.feature_importances_}, index=column_labels(self))

    def _left_levels(self: Any, column: int, threshold: float) -> list[Label] | None:
        if column not in self._levels:
            return None
        known = self._levels[column]
        if self._trees.partitioned[column]:
            return [level for bit, level in enumerate(known) if not int(threshold) >> bit & 1]
        return known[: int(threshold)]
