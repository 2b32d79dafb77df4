"""The result of the model confidence set."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from econforest._utils import check_number
from econforest.evaluation._inference._results import Result, heading
from econforest.report import PVALUE, Table, axes, display, room, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = (0.05, 0.1, 0.25)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MCSResult(Result):
    """The result of `mcs`.

    Attributes
    ----------
    pvalues : Series
        Each model's MCS p-value, in input order.
    step_pvalues : Series
        The p-value of the step that removes each model. `pvalues` are their running maxima.
    mean_losses : Series
        Each model's mean loss.
    included : list
        The models whose p-value exceeds `alpha`, in input order.
    excluded : list
        The others, in order of elimination.
    elimination_order : tuple
        Every model, from the first that was removed to the last.
    block_length, seed : int or None
        The block length and the seed that were used, or None if the resamples were given.
    alpha, statistic, B, bootstrap, compat
        The settings that were used, as described in `mcs`.
    nobs : int
        The number of periods in the test.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    pvalues: pd.Series
    step_pvalues: pd.Series
    mean_losses: pd.Series
    elimination_order: tuple[Hashable, ...]
    alpha: float
    statistic: str
    B: int
    bootstrap: str
    block_length: int | None
    seed: int | None
    compat: str | None
    _last_round: pd.DataFrame | None

    _title = "Model confidence set"

    @property
    def included(self) -> list[Hashable]:
        """The models in the confidence set, in input order."""
        return self.included_at(self.alpha)

    @property
    def excluded(self) -> list[Hashable]:
        """The models outside the confidence set, in order of elimination."""
        included = self.included
        return [model for model in self.elimination_order if model not in included]

    def included_at(self, alpha: float) -> list[Hashable]:
        """List the models in the set with confidence 1 − `alpha`, from the same resamples."""
        alpha = check_number("alpha", alpha, above=0, below=1)
        if self.compat and alpha > self.alpha:
            raise ValueError(
                f"MCSprocedure stopped at alpha={self.alpha}. Run it again with alpha={alpha}."
            )
        return self.pvalues.index[self.pvalues > alpha].tolist()

    def membership(self, alphas: Iterable[float] = _LEVELS) -> pd.DataFrame:
        """Tabulate whether each model is in the set, with one column for each of the `alphas`."""
        models = self.pvalues.index
        return pd.DataFrame({a: models.isin(self.included_at(a)) for a in alphas}, models)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate each model's mean loss and p-values, and whether it is in the set.

        With `compat`, the columns that R prints follow, for the models of the last round.
        """
        columns = {
            "mean_loss": self.mean_losses,
            "step_pvalue": self.step_pvalues,
            "pvalue": self.pvalues,
            "included": self.pvalues > self.alpha,
        }
        frame = pd.DataFrame(columns)
        return frame if self._last_round is None else frame.join(self._last_round)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each model's p-value as a bar, the best at the top, with a line at `alpha`.

        Parameters
        ----------
        ax : Axes, optional
            The matplotlib axes to draw on. By default a new figure is made.
        """
        ax = axes(ax, height=1.2 + 0.22 * len(self.pvalues))
        pvalues = self.pvalues.loc[list(self.elimination_order)]
        colours = np.where(pvalues > self.alpha, "0.3", "0.75").tolist()
        bars = ax.barh(range(len(pvalues)), pvalues, color=colours)
        ax.bar_label(bars, [display(p, PVALUE) for p in pvalues], padding=3, fontsize="small")
        ax.axvline(self.alpha, color="black", linestyle="--", linewidth=1)
        ax.set_yticks(
            range(len(pvalues)), [wrapped(each, room(ax)[0] // 2) for each in pvalues.index]
        )
        ax.set(xlim=(0, 1.25), xticks=np.linspace(0, 1, 5), ylim=(-0.7, len(pvalues) - 0.3))
        ax.set_xlabel(f"p-value (in the set above {self.alpha:g})")
        return ax

    def _settings(self) -> Mapping[str, object]:
        settings = {
            "Statistic": self.statistic,
            "alpha": self.alpha,
            "Bootstrap": self.bootstrap,
            "Block length": self.block_length,
            "Resamples": self.B,
            "Seed": self.seed,
            "Compatible with": self.compat,
        }
        return {name: value for name, value in settings.items() if value is not None}

    def _tables(self) -> Sequence[Table]:
        frame = self.to_frame()[["mean_loss", "step_pvalue", "pvalue"]].rename(columns=heading)
        alphas = [self.alpha] if self.compat else sorted({self.alpha, *_LEVELS})
        sets = self.membership(alphas).rename(columns=lambda a: f"In {100 * (1 - a):g}% set")
        ranked = frame.join(sets).loc[list(self.elimination_order[::-1])].rename_axis("Model")
        tables = [Table(ranked, formats={"Step p-value": ".4p", "p-value": ".4p"})]
        if self._last_round is not None:
            pvalues = {name: ".4p" for name in self._last_round if name.startswith("MCS")}
            title = "Last round, as MCSprocedure prints it"
            tables.append(Table(self._last_round, title=title, formats=pvalues))
        return tables

    def _interpretation(self) -> str:
        return (
            f"The set keeps the models whose p-value exceeds {self.alpha:g}. A low p-value is "
            "evidence that another model has a lower expected loss."
        )
