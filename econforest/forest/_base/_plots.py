"""The plots that every forest offers."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import column_labels
from econforest._utils import TableLike, check_integer, column_positions, takes_tables
from econforest.report import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ForestPlots:
    """Plots of importance and partial dependence, drawn from a forest's public interface."""

    def plot_importance(self, ax: Axes | None = None, *, top: int | None = 20) -> Axes:
        """Draw the predictors' importances as bars, the largest at the top.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            The axes to draw on; by default new ones.
        top : int or None, default 20
            How many predictors to show; None shows all.
        """
        check_is_fitted(self)
        measured = getattr(self, "feature_importances_", None)
        if measured is None:
            raise ValueError(
                "This forest measured no importance. Fit it with importance='impurity', for one."
            )
        importances = np.asarray(measured)
        count = None if top is None else check_integer("top", top, minimum=1)
        shown = np.argsort(-importances, kind="stable")[:count][::-1]
        ax = axes(ax)
        ax.barh(np.arange(len(shown)), importances[shown])
        names = column_labels(self)
        labels = [_column_label(names[position]) for position in shown]
        ax.set_yticks(np.arange(len(shown)), labels, parse_math=False)
        cut = f" (top {len(shown)} of {len(importances)})" if len(shown) < len(importances) else ""
        ax.set_xlabel(f"Importance{cut}")
        return ax

    @takes_tables
    def plot_partial_dependence(
        self, X: TableLike, column: str | int, ax: Axes | None = None, *, grid_size: int = 25
    ) -> Axes:
        """Draw the mean prediction over the rows of X as one column is set to each of its values.

        A classifier gets a line for each class: its mean probability, or the share of rows assigned
        to it. Plotting draws no random numbers from the forest's `RStream`.

        Parameters
        ----------
        X : DataFrame or array
            The rows over which predictions are averaged, usually the training rows.
        column : str or int
            The predictor to vary, by name or by position from 0.
        ax : matplotlib Axes, optional
            The axes to draw on; by default new ones.
        grid_size : int, default 25
            A numeric column with more distinct values is set to this many evenly spaced quantiles.
        """
        check_is_fitted(self)
        rows = X.copy() if isinstance(X, pd.DataFrame) else pd.DataFrame(X)
        if np.ndim(column):
            raise ValueError(f"column must be one name or position; got {column!r}.")
        position = int(column_positions("column", column, rows.columns, rows.shape[1])[0])
        values = rows.iloc[:, position]
        grid = _grid(values, check_integer("grid_size", grid_size, minimum=2))

        forest: BaseEstimator = copy.deepcopy(self)  # its predictions advance a copy of the stream
        means = []
        for point in grid:
            rows.isetitem(position, pd.Series(point, index=rows.index, dtype=values.dtype))
            means.append(
                _mean_prediction(forest, rows if isinstance(X, pd.DataFrame) else rows.values)
            )

        ax = axes(ax)
        if pd.api.types.is_any_real_numeric_dtype(values):
            lines = ax.plot(grid.to_numpy(float), means)
        else:
            lines = ax.plot(means, "o")
            ax.set_xticks(np.arange(len(grid)), grid.astype(str), parse_math=False)
        ax.set_xlabel(_column_label(values.name), parse_math=False)
        ax.set_ylabel("Mean probability" if is_classifier(forest) else "Mean prediction")
        if is_classifier(forest):
            for text in ax.legend(lines, map(str, forest.classes_)).get_texts():
                text.set_parse_math(False)
        return ax


def _column_label(name: object) -> str:
    return name if isinstance(name, str) else f"Column {name}"


def _grid(values: pd.Series, size: int) -> pd.Series:
    present = values.dropna().sort_values()
    if present.empty:
        raise ValueError(f"Column {values.name!r} of X has no values to plot.")
    if pd.api.types.is_any_real_numeric_dtype(values) and present.nunique() > size:
        present = present.iloc[np.linspace(0, len(present) - 1, size).round().astype(int)]
    return present.drop_duplicates()


def _mean_prediction(forest: BaseEstimator, rows: pd.DataFrame | np.ndarray) -> np.ndarray:
    if hasattr(forest, "predict_proba"):
        return np.asarray(forest.predict_proba(rows)).mean(axis=0)
    predictions = np.asarray(forest.predict(rows))
    if is_classifier(forest):
        predictions = predictions[:, None] == forest.classes_
    return predictions.mean(axis=0)
