"""Why a backtest's models forecast what they did, and the fitted models themselves."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from econforest._utils import Label, check_choice, check_integer
from econforest.data import group_of, with_title
from econforest.evaluation import Answer
from econforest.forecasting._execution import Refits, TrainingData
from econforest.forecasting._results._plots import draw_contributions
from econforest.forecasting._results._tabled import TabledResults
from econforest.report import Part, Picture, Summary, Table, axes, page_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BASELINE = "baseline"
Groups: TypeAlias = Mapping[Hashable, Hashable] | Literal["fred-md"] | None

_TOP = 10
_TOP_ON_PAGE = 8
_NAMED_DRIVERS = 3
_CONCENTRATED_SHARE = 0.05
_METHOD = (
    "A contribution is a Shapley value: how far a series and its lags moved the forecast from the "
    "baseline, which is the model's mean prediction for its training rows. It describes the model, "
    "and is no causal effect."
)


class ExplainedResults(TabledResults):
    """The methods of `BacktestResults` that look into its models."""

    def contributions(
        self, model: str, h: int | None = None, *, groups: Groups = None
    ) -> pd.DataFrame:
        """Split each forecast into a contribution from each series, by Shapley values.

        The backtest must have been run with `explain`.

        Parameters
        ----------
        model : str
            The name of the model.
        h : int, optional
            The horizon, which may be left out if there is only one.
        groups : "fred-md" or dict, optional
            Add up the contributions by FRED-MD's eight groups, or by a dict from the names of
            series to their groups. Series without a group are put in "Other".

        Returns
        -------
        DataFrame
            One row for each target date, and one column for each series together with its lags. The
            last column, "baseline", is the model's mean prediction for its training rows. Each row
            sums to the forecast.
        """
        return _grouped(self._explained("contributions", model, h), groups)

    def oshapley_vi(self, model: str, h: int | None = None, *, groups: Groups = None) -> pd.Series:
        """Give each series' out-of-sample Shapley importance, its mean absolute contribution.

        The arguments are those of `contributions`.
        """
        sizes = self.contributions(model, h, groups=groups).iloc[:, :-1].abs()
        return sizes.mean().rename("oShapley-VI")

    def pbsv(self, model: str, h: int | None = None, *, groups: Groups = None) -> pd.Series:
        """Split the mean squared error among the series, by performance-based Shapley values.

        A negative value means that the series made the forecasts better. "baseline" is the mean
        squared error of forecasting the baseline alone, and all the values sum to the model's mean
        squared error. The arguments are those of `contributions`.

        References
        ----------
        Borup, Goulet Coulombe, Rapach, Montes Schütte and Schwenk-Nebbe (2022), "The anatomy of
        out-of-sample forecasting accuracy".
        """
        shares, squares = (self._explained(kind, model, h) for kind in ("contributions", "squares"))
        above = self.actual(h).loc[shares.index] - shares[BASELINE]
        if self._details.settings["explain"] == "latest" or not above.count():
            raise ValueError("PBSV needs explained forecasts with outcomes. Use explain=True.")
        losses = squares - 2 * shares.mul(above, axis=0)
        losses[BASELINE] = above**2
        return _grouped(losses[above.notna()], groups).mean().rename("PBSV")

    def observation_weights(self, model: str, h: int | None = None) -> pd.DataFrame:
        """Give the weights that a forest put on past values of the target, for each forecast.

        The forecast is the weighted sum of those values. Rows are the target dates of the
        forecasts, and columns those of the training rows. The backtest must have been run with
        `explain`.
        """
        return self._explained("observation_weights", model, h)

    def weight_diagnostics(self, model: str, h: int | None = None) -> pd.DataFrame:
        """Describe each forecast's `observation_weights`.

        `concentration` is the share of the absolute weights on the heaviest 5% of the dates that
        have any, `negative` the sum of the negative weights, and `turnover` the sum of absolute
        changes since the forecast before.
        """
        weights = self.observation_weights(model, h)
        sizes = -np.sort(-weights.abs().to_numpy(), axis=1)
        heaviest = np.ceil(_CONCENTRATED_SHARE * (sizes > 0).sum(axis=1, keepdims=True))
        top = np.where(np.arange(sizes.shape[1]) < heaviest, sizes, 0).sum(axis=1)
        figures = {
            "concentration": top / sizes.sum(axis=1),
            "negative": weights.clip(upper=0).sum(axis=1, skipna=False),
            "turnover": weights.diff().abs().sum(axis=1, skipna=False),
        }
        return pd.DataFrame(figures, weights.index)

    def explanation_summary(
        self, model: str, h: int | None = None, *, groups: Groups = None, top: int = _TOP
    ) -> Summary:
        """Tabulate the `top` series and past dates that drive a model's last forecast.

        With ``explain=True``, each series' `oshapley_vi` and `pbsv` over all the forecasts are
        shown too. The other arguments are those of `contributions`.
        """
        shares, top = self._latest(model, h, groups), check_integer("top", top, minimum=1)
        h, notes = self._horizon(h).h, [_METHOD]
        columns = {"Contribution": shares.iloc[:-1]}
        if self._details.settings["explain"] != "latest":
            columns["oShapley-VI"] = self.oshapley_vi(model, h, groups=groups)
            if model in self._having("squares") and self.errors(h)[model].count():
                columns["PBSV"] = self.pbsv(model, h, groups=groups).iloc[:-1]
            notes.append(
                "oShapley-VI is the mean absolute contribution to all the forecasts, by which the "
                "series are ranked. PBSV is the share of the MSE, and is negative where a series "
                "helped."
            )
        frame = pd.DataFrame(columns).rename_axis("Series" if groups is None else "Group")
        sizes = frame.get("oShapley-VI", frame["Contribution"].abs())
        frame = frame.loc[sizes[sizes > 0].nlargest(top).index]
        tables = [Table(frame, formats=dict.fromkeys(frame, ".3g"))]
        if ("targets", model, h) in self._details.tables:
            tables.append(self._past_dates(model, h, shares.name, top))
        settings = {
            "Target date": shares.name,
            "Forecast": shares.sum(),
            "Baseline": shares[BASELINE],
        }
        return Summary(f"What drives {model}, h = {h}", settings, tables, notes)

    def plot_contributions(
        self,
        model: str,
        h: int | None = None,
        *,
        groups: Groups = None,
        top: int = _TOP,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the `top` largest contributions to the last forecast as bars, and the rest as one.

        `model`, `h` and `groups` are as in `contributions`.
        """
        shares, top = self._latest(model, h, groups), check_integer("top", top, minimum=1)
        unit = self._horizon(h).unit
        return draw_contributions(axes(ax), shares.iloc[:-1], top, self.models.index(model), unit)

    def model(self, name: str, h: int | None = None, origin: Label = None) -> BaseEstimator:
        """Fit again the model that made one of the forecasts, and return it.

        The model gets the seed that it had in the backtest, and gives the same forecast. An
        autoregression is returned as the `OLS` regression on its lags. Results that were loaded or
        unpickled hold no data, and cannot fit a model.

        Parameters
        ----------
        name : str
            The name of the model.
        h : int, optional
            The horizon, which may be left out if there is only one.
        origin : date, optional
            The date from which the forecast was made; by default the last origin.
        """
        return self._study().model(name, self._horizon(h).h, origin, self._made(name, h))

    def training_data(self, name: str, h: int | None = None, origin: Label = None) -> TrainingData:
        """Give the rows that a model was fitted to, and the row that it forecast from.

        The arguments are those of the method `model`.
        """
        return self._study().training_data(name, self._horizon(h).h, origin, self._made(name, h))

    def _made(self, name: str, h: int | None) -> pd.Series:
        """The forecasts as the models made them."""
        made = self.forecasts(h)[self._model(name)]
        anchors = self._details.tables.get(("anchors", self._horizon(h).h))
        return made if anchors is None else made - anchors["level"].loc[made.index]

    def _study(self) -> Refits:
        if self._refits is None:
            raise ValueError(
                "Stored results hold no data to fit a model to. Run the backtest again; with its "
                "checkpoint, that repeats no forecast."
            )
        return self._refits

    def _explained(self, kind: str, model: str, h: int | None) -> pd.DataFrame:
        if not self._details.settings["explain"]:
            raise ValueError(
                "These results hold no explanations. Run the backtest with explain=True."
            )
        complaints = {
            "contributions": "shows no fitted model to explain",
            "squares": "is a combination, whose error is not shared out",
            "observation_weights": "is no forest that weighs its training rows",
        }
        self._check_has(kind, model, complaints[kind])
        return self._on_dates(kind, model, h=h)

    def _latest(self, model: str, h: int | None, groups: Groups = None) -> pd.Series:
        table = self.contributions(model, h, groups=groups).dropna()
        if table.empty:
            raise ValueError(f"No forecast of {model!r} on these dates was explained.")
        return table.iloc[-1]

    def _past_dates(self, model: str, h: int, date: Label, top: int) -> Table:
        weights = self.observation_weights(model, h).loc[date]
        heaviest = weights.abs().nlargest(top).index
        targets = self._details.tables["targets", model, h]["target"]
        frame = pd.DataFrame({"Weight": weights[heaviest], "Target": targets[heaviest]})
        frame["Running sum"] = frame.prod(axis=1).cumsum()
        formats = {"Weight": ".1%", "Target": ".3g", "Running sum": ".3g"}
        title = "The past target dates that it rests on most"
        return Table(frame.rename_axis("Date"), title=title, formats=formats)

    def _is_explained(self, answer: Answer) -> bool:
        table = self._details.tables.get(("contributions", answer.model, answer.horizon.h))
        return table is not None and table[BASELINE].reindex(answer.horizon.dates[-1:]).count() > 0

    def _explain(self, answer: Answer) -> list[Part]:
        model, h = str(answer.model), answer.horizon.h
        if not self._is_explained(answer) or not (shares := self._latest(model, h)).iloc[:-1].any():
            return []
        figure = page_figure(3.4)
        self.plot_contributions(model, h, top=_TOP_ON_PAGE, ax=figure.subplots())
        caption = f"What moves the forecast from its baseline of {answer.number(shares[BASELINE])}."
        return [
            Picture(figure, caption),
            Summary("", lead=[describe_drivers(shares, _TOP_ON_PAGE)]),
        ]

    def _explanations(self, answers: Sequence[Answer]) -> Iterator[Part]:
        for answer in filter(self._is_explained, answers):
            yield self.explanation_summary(str(answer.model), answer.horizon.h)


def describe_drivers(shares: pd.Series, top: int = _TOP) -> str:
    """Name the series that raise and lower one forecast most, among the `top` that are shown."""
    drivers = shares.iloc[:-1].sort_values(key=np.abs, ascending=False, kind="stable").head(top)
    clauses = []
    for way, pushes in {"up": drivers, "down": -drivers}.items():
        strongest = pushes[pushes > 0].nlargest(_NAMED_DRIVERS).index
        names = list(map(with_title, strongest))
        clauses += [f"{way} most by {', '.join(names)}"] if names else []
    return f"It is pushed {'; and '.join(clauses)}." if clauses else "No series moves it."


def _grouped(table: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    if groups is None:
        return table
    series = table.columns[:-1]
    if not hasattr(groups, "items"):
        check_choice("groups", groups, ["fred-md"])
        groups = {name: group for name in series if (group := group_of(name))}
    names = [dict(groups).get(name, "Other") for name in series]  # type: ignore[arg-type]
    if BASELINE in names or (len(series) and not any(name in groups for name in series)):
        raise ValueError(
            f"groups must give some of the series a group other than {BASELINE!r}. Give a dict "
            "from their names to their groups."
        )
    sums = table.iloc[:, :-1].T.groupby(np.array(names, object), sort=False).sum(min_count=1).T
    return pd.concat([sums, table[BASELINE]], axis=1)
