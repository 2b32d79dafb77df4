"""What a fitted VSURF shows: its attributes, its summary and its four diagnostic plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from econforest.report import Summary, Table, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMES = 20
_TABULATED = {
    "threshold": ["importance_mean_", "importance_sd_"],
    "interpretation": ["interpretation_errors_"],
    "prediction": ["prediction_errors_"],
}


class StepNotRunError(AttributeError, ValueError):
    """An AttributeError too, so that `hasattr` works on the results of a step."""


class VSURFResults:
    """Reads the steps that have been run."""

    nmin: float
    seed_: int
    _columns: pd.Index | None
    _steps: dict[str, Any]

    @property
    def threshold_set_(self) -> np.ndarray:
        return self._names(self._step("threshold").kept)

    @property
    def interpretation_set_(self) -> np.ndarray:
        return self._names(self._step("interpretation").kept)

    @property
    def prediction_set_(self) -> np.ndarray:
        return self._names(self._step("prediction").kept)

    @property
    def importance_mean_(self) -> pd.Series:
        step = self._step("threshold")
        return pd.Series(step.means, self._names(step.ranking), name="Importance")

    @property
    def importance_sd_(self) -> pd.Series:
        step = self._step("threshold")
        return pd.Series(step.deviations, self._names(step.ranking), name="SD")

    @property
    def min_threshold_(self) -> float:
        return float(self._step("threshold").curve.min())

    @property
    def interpretation_errors_(self) -> pd.Series:
        step = self._step("interpretation")
        return pd.Series(step.errors, self._names(step.tried), name="Nested error")

    @property
    def interpretation_sd_(self) -> pd.Series:
        step = self._step("interpretation")
        return pd.Series(step.deviations, self._names(step.tried), name="Nested SD")

    @property
    def prediction_errors_(self) -> pd.Series:
        step = self._step("prediction")
        return pd.Series(
            step.errors, self._names(step.kept[: len(step.errors)]), name="Final error"
        )

    @property
    def mean_jump_(self) -> float:
        return self._step("prediction").mean_jump

    def __sklearn_is_fitted__(self) -> bool:
        return bool(vars(self).get("_steps"))

    def _summarise(self, settings: dict[str, object]) -> Summary:
        columns: list[pd.Series] = []
        last_step: dict[Any, str] = {}
        for name, step in self._steps.items():
            settings[f"Kept by {name}"] = len(step.kept)
            last_step.update(dict.fromkeys(self._names(step.kept), name))
            columns.extend(getattr(self, attribute) for attribute in _TABULATED[name])
        frame = pd.DataFrame([*columns, pd.Series(last_step, name="Last kept by")]).T
        notes = [note for step in self._steps.values() for note in step.notes]
        return Summary("VSURF", settings, [Table(frame.loc[list(last_step)])], notes)

    def plot(self) -> Figure:
        """Draw R's four panels, or those of the steps that were run, in a new figure."""
        import matplotlib.pyplot as plt

        check_is_fitted(self)
        panels = {
            "threshold": [self.plot_importance, self.plot_importance_sd],
            "interpretation": [self.plot_interpretation],
            "prediction": [self.plot_prediction],
        }
        drawings = [draw for step in self._steps for draw in panels[step]]
        n_rows, n_columns = (len(drawings) + 1) // 2, min(len(drawings), 2)
        figure = plt.figure(figsize=(5 * n_columns, 3.5 * n_rows), layout="constrained")
        for place, draw in enumerate(drawings, 1):
            draw(figure.add_subplot(n_rows, n_columns, place))
        return figure

    def plot_importance(self, ax: Axes | None = None) -> Axes:
        """Draw the mean importances by rank, and the threshold."""
        step = self._step("threshold")
        ax = self._draw(ax, step.ranking, step.means, "Mean importance", "Predictors by rank")
        ax.axhline(self.nmin * self.min_threshold_, color="C3", linestyle=":", label="Threshold")
        ax.legend()
        return ax

    def plot_importance_sd(self, ax: Axes | None = None) -> Axes:
        """Draw the importances' standard deviations, and the tree that sets the threshold."""
        step = self._step("threshold")
        ax = self._draw(ax, step.ranking, step.deviations, "SD of importance", "Predictors by rank")
        ax.step(np.arange(len(step.curve)) + 1, step.curve, "C2", where="mid", label="Pruned tree")
        ax.axhline(self.min_threshold_, color="C3", linestyle=":", label="Its minimum")
        ax.legend()
        return ax

    def plot_interpretation(self, ax: Axes | None = None) -> Axes:
        """Draw the errors of the nested models, and the one chosen."""
        step = self._step("interpretation")
        ax = self._draw(ax, step.tried, step.errors, "Error", "Nested models")
        ax.axvline(len(step.kept), color="C3", linestyle=":", label="Interpretation set")
        ax.legend()
        return ax

    def plot_prediction(self, ax: Axes | None = None) -> Axes:
        """Draw the error after each predictor that the last step accepted."""
        step = self._step("prediction")
        ax = self._draw(ax, step.kept[: len(step.errors)], step.errors, "Error", "Accepted in turn")
        if not len(step.errors):
            ax.text(0.5, 0.5, "Skipped: nothing was removed", ha="center", transform=ax.transAxes)
        return ax

    def _step(self, name: str) -> Any:
        check_is_fitted(self)
        if name not in self._steps:
            raise StepNotRunError(
                f"The {name} step has not been run. Call fit, which runs all three."
            )
        return self._steps[name]

    def _names(self, positions: np.ndarray) -> np.ndarray:
        return positions if self._columns is None else self._columns[positions].to_numpy()

    def _draw(
        self, ax: Axes | None, columns: np.ndarray, values: np.ndarray, ylabel: str, xlabel: str
    ) -> Axes:
        ax, ranks = axes(ax), np.arange(len(values)) + 1
        ax.plot(ranks, values, marker=".")
        if len(ranks) <= _MOST_NAMES:
            names = map(str, self._names(columns))
            ax.set_xticks(ranks, names, rotation=90, parse_math=False)
        ax.set(xlabel=xlabel, ylabel=ylabel)
        return ax
