"""The table of accuracy and tests that a comparison's summary shows for each horizon."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from econforest._utils import check_choice, check_number, listed
from econforest.evaluation._common import Loss, UndefinedTestError
from econforest.evaluation._horizon import Horizon
from econforest.evaluation._inference import (
    ALTERNATIVES,
    ELIMINATIONS,
    Alternative,
    ClarkWestResult,
    DMResult,
    FluctuationResult,
    HypothesisTest,
    MCSResult,
    ReversalResult,
    VarianceEstimator,
    Warned,
    clark_west_test,
    dm_test,
    fluctuation_test,
    mcs,
    reversal_test,
)
from econforest.exceptions import InferenceWarning
from econforest.report import PVALUE, STARS_LEGEND, Table

_COLUMNS = [
    *("nobs", "rmse", "mae", "mean_loss", "ratio", "dm_statistic", "dm_pvalue", "mcs_pvalue"),
    *("fluctuation_pvalue", "fluctuation", "reversal_pvalue", "cw_statistic", "cw_pvalue"),
    "r2_percent",
]
_VERDICTS = {
    "overall": '"Overall" rests on the DM test alone.',
    "no lead": '"No lead" means that none was found, not that the models are equally good.',
    "inconclusive": '"Inconclusive" means that the sample is too short for the tests to tell.',
}
_STARRED = {"diebold-mariano": "dm_pvalue", "clark-west": "cw_pvalue"}


@dataclass(frozen=True)
class Options:
    """The choices behind a comparison's tables, as `ForecastComparison.summary` explains them."""

    benchmark: Hashable
    loss: Loss
    alternative: Alternative = "two-sided"
    varestimator: VarianceEstimator = "acf"
    statistic: str = "max"
    mu: float = 0.3
    alpha: float = 0.05
    test: str | None = None
    measure: str = "ratio"

    def __post_init__(self) -> None:
        check_choice("alternative", self.alternative, ALTERNATIVES)
        check_choice("varestimator", self.varestimator, get_args(VarianceEstimator))
        check_choice("statistic", self.statistic, ELIMINATIONS)
        check_number("mu", self.mu, above=0, below=1)
        check_number("alpha", self.alpha, above=0, below=1)
        if check_choice("measure", self.measure, ("ratio", "r2")) == "r2" and not self.is_squared:
            raise ValueError("The out-of-sample R² compares squared errors. Use the squared loss.")
        if self.test is None:
            usual = "clark-west" if self.measure == "r2" else "diebold-mariano"
            object.__setattr__(self, "test", usual)
        if check_choice("test", self.test, _STARRED) == "clark-west" and not self.is_squared:
            raise ValueError("The Clark-West test compares squared errors. Use the squared loss.")

    @property
    def is_squared(self) -> bool:
        return self.loss.name in ("squared", "Brier")

    @property
    def starred(self) -> str:
        """The column of an `Accuracy` that holds the p-values behind the stars."""
        return _STARRED[str(self.test)]

    def ratio_note(self) -> str:
        sides = {"less": "one-sided, model better", "greater": "one-sided, benchmark better"}
        method = (
            f"Diebold-Mariano (DM) test, {sides.get(self.alternative, 'two-sided')}, with the "
            f"{self.varestimator} variance, h-1 lags and the small-sample correction. It does not "
            "suit nested models, for which the option test offers Clark-West"
        )
        if self.test == "clark-west":
            method = (
                "Clark-West (CW) test, one-sided, with h-1 Bartlett lags. It suits only a model "
                "that nests its benchmark, and discounts the noise of estimating it, so "
                f"{'a negative R²' if self.measure == 'r2' else 'a ratio above 1'} can have stars"
            )
        figure = "A positive out-of-sample R²" if self.measure == "r2" else "A ratio below 1"
        return (
            f"{figure} favours the model over its benchmark. Stars ({STARS_LEGEND}) are for the "
            f"{method}."
        )


@dataclass
class Notes:
    """What the tests behind a table had to say, each message once, with its horizons."""

    horizons: dict[str, dict[int, None]] = field(default_factory=dict)

    def add(self, h: int, messages: Iterable[str]) -> None:
        for message in messages:
            self.horizons.setdefault(message, {})[h] = None

    def lines(self) -> list[str]:
        """Give one note for each set of horizons."""
        grouped: dict[str, list[str]] = {}
        for text, horizons in self.horizons.items():
            grouped.setdefault(", ".join(map(str, horizons)), []).append(text)
        return [f"h = {horizons}: {' '.join(texts)}" for horizons, texts in grouped.items()]

    def common(self, horizon: Horizon, loss: Loss) -> Horizon:
        common, messages = horizon.common(loss)
        self.add(horizon.h, messages)
        return common

    def attempt(
        self,
        horizon: Horizon,
        test: Callable[..., Warned],
        *data: Any,
        noted: bool = True,
        **options: Any,
    ) -> Warned | None:
        """Run a test, or note why it is undefined. Its warnings become notes too."""
        try:
            with warnings.catch_warnings(action="ignore", category=InferenceWarning):
                result = horizon.run(test, *data, **options)
        except UndefinedTestError as error:
            self.add(horizon.h, [str(error)])
            return None
        self.add(horizon.h, result.warnings + (result.notes if noted else ()))
        return result

    def dm_test(
        self, common: Horizon, model: Hashable, benchmark: Hashable, options: Options
    ) -> DMResult | None:
        return self.attempt(
            common,
            dm_test,
            common.actual.sub(common.forecasts[model]).rename(model),
            common.actual.sub(common.forecasts[benchmark]).rename(benchmark),
            actual=common.actual,
            loss=options.loss,
            alternative=options.alternative,
            varestimator=options.varestimator,
        )

    def clark_west_test(
        self, common: Horizon, model: Hashable, benchmark: Hashable
    ) -> ClarkWestResult | None:
        forecasts = common.forecasts[model], common.forecasts[benchmark]
        return self.attempt(common, clark_west_test, common.actual, *forecasts)

    def starred_pvalue(
        self, common: Horizon, model: Hashable, benchmark: Hashable, options: Options
    ) -> float:
        if options.test == "clark-west":
            return pvalue_of(self.clark_west_test(common, model, benchmark))
        return pvalue_of(self.dm_test(common, model, benchmark, options))


def pvalue_of(test: HypothesisTest | None) -> float:
    return test.pvalue if test else np.nan


def loss_ratio(mean_losses: pd.Series, model: Hashable, benchmark: Hashable) -> float:
    """NaN where the benchmark's loss is not positive, since "below 1" would then mislead."""
    base = mean_losses.get(benchmark, np.nan)
    return mean_losses.get(model, np.nan) / base if base > 0 else np.nan


@dataclass(frozen=True, eq=False)
class Accuracy:
    """Every model against the benchmark at one horizon, on the dates that they share."""

    common: Horizon
    frame: pd.DataFrame
    confidence_set: MCSResult | None
    fluctuations: dict[Hashable, FluctuationResult]
    reversals: dict[Hashable, ReversalResult | None]

    @classmethod
    def measure(
        cls, horizon: Horizon, options: Options, seed: int, notes: Notes, nesting: list[Hashable]
    ) -> Accuracy:
        """`nesting` lists the models that are known to nest the benchmark."""
        common, benchmark = notes.common(horizon, options.loss), options.benchmark
        errors, losses = common.errors(), common.losses(options.loss)
        means, squares = losses.mean(), (errors**2).mean()
        confidence_set = notes.attempt(common, mcs, losses, statistic=options.statistic, seed=seed)
        rows: dict[Hashable, dict[str, object]] = {model: {"nobs": 0} for model in horizon.models}
        fluctuations, reversals = {}, {}
        for model in common.models:
            row = rows[model] = {
                "nobs": len(losses),
                "rmse": np.sqrt(squares[model]),
                "r2_percent": 100 * (1 - loss_ratio(squares, model, benchmark)),
                "mae": errors[model].abs().mean(),
                "mean_loss": means[model],
                "ratio": loss_ratio(means, model, benchmark),
                "mcs_pvalue": confidence_set.pvalues[model] if confidence_set else np.nan,
            }
            if model == benchmark or benchmark not in common.models:
                continue
            if dm := notes.dm_test(common, model, benchmark, options):
                row.update(dm_statistic=dm.statistic, dm_pvalue=dm.pvalue)
            if model in nesting or options.test == "clark-west":
                cw = notes.clark_west_test(common, model, benchmark)
                row.update({"cw_statistic": cw.statistic, "cw_pvalue": cw.pvalue} if cw else {})
            # The verdict and its note stand for these tests' own notes.
            attempt = partial(notes.attempt, common, noted=False, alpha=options.alpha)
            pair = losses[model], losses[benchmark]
            if test := attempt(fluctuation_test, *pair, mu=options.mu):
                fluctuations[model], reversals[model] = test, attempt(reversal_test, *pair)
                row.update(
                    fluctuation_pvalue=test.pvalue,
                    fluctuation=_verdict(test, reversals[model], dm),
                    reversal_pvalue=pvalue_of(reversals[model]),
                )
        frame = pd.DataFrame(list(rows.values()), horizon.forecasts.columns, _COLUMNS)
        return cls(common, frame.rename_axis("model"), confidence_set, fluctuations, reversals)

    def table(self, options: Options) -> Table:
        loss = options.loss
        level = {"MSE": ("rmse", "RMSE"), "MAE": ("mae", "MAE"), "Loss": ("mean_loss", "Mean loss")}
        column, label = level.get(loss.measure, ("mean_loss", loss.measure))
        is_r2 = options.measure == "r2"
        ratio = "R², %" if is_r2 else f"{loss.measure} ratio"
        headings = {
            column: label,
            "r2_percent" if is_r2 else "ratio": ratio,
            "dm_pvalue": "DM p",
            **({"cw_pvalue": "CW p"} if self.frame["cw_pvalue"].notna().any() else {}),
            "mcs_pvalue": "MCS p",
            "fluctuation": "Fluctuation",
        }
        shown = self.frame[list(headings)].rename(columns=headings).rename_axis("Model")
        return Table(
            shown,
            title=self.common.title,
            formats={label: fixed_format(shown[label]), ratio: ".2f" if is_r2 else ".3f"}
            | dict.fromkeys(["DM p", "CW p", "MCS p"], PVALUE),
            stars={ratio: self.frame[options.starred]},
        )


def _verdict(test: FluctuationResult, reversal: ReversalResult | None, dm: DMResult | None) -> str:
    """Say what the tests found, or whether they could have found anything."""
    leaders = [*test.leads["model"], *(reversal.leaders if reversal else ())]
    model_led, benchmark_led = (model in leaders for model in test.models)
    if model_led:
        return "each at times" if benchmark_led else "better at times"
    if benchmark_led:
        return "worse at times"
    if dm and dm.pvalue < test.alpha:
        return "better overall" if dm.statistic < 0 else "worse overall"
    return "no lead" if test.sees_reversals else "inconclusive"


def nesting_note(nesting: Sequence[Hashable], options: Options) -> list[str]:
    """Say that the stars are too cautious for the models that nest the benchmark."""
    if not nesting or options.test == "clark-west":
        return []
    return [
        f"{listed([options.benchmark])} is nested in {listed(nesting, most=4)}, so Diebold-Mariano "
        "too rarely finds that the extra predictors help, above all with an expanding window. The "
        "one-sided Clark-West test (CW p) is made for that."
    ]


def fixed_format(values: pd.Series) -> str:
    """One number of decimals for a column, which gives its typical value four digits."""
    typical = values.abs().median() if values.notna().any() else 0
    return f".{max(3 - int(np.floor(np.log10(typical))), 0)}f" if 1e-5 < typical < 1e9 else ".4g"


def method_note(accuracies: Iterable[Accuracy], options: Options) -> str:
    """How to read the tests that ran, with the settings that each horizon resolved."""
    blocks, windows, notes = [], [], [options.ratio_note()]
    confidence_set, verdicts = None, ""
    for accuracy in accuracies:
        verdicts += " ".join(accuracy.frame["fluctuation"].dropna())
        where = f"at h = {accuracy.common.h}"
        if accuracy.confidence_set:
            confidence_set = accuracy.confidence_set
            blocks.append(f"{confidence_set.block_length} {where}")
        if test := next(iter(accuracy.fluctuations.values()), None):
            windows.append(f"window {test.window} and {test.lags} lags {where}")
    if confidence_set:
        notes.append(
            "A model is in the 90% model confidence set (MCS) if its p-value exceeds 0.10: "
            f"{options.statistic} statistic, {confidence_set.B} resamples, circular blocks of "
            f"{', '.join(blocks)}."
        )
    if windows:
        notes.append(
            "Fluctuation says whether the model was significantly better or worse than the "
            "benchmark for a time, by Giacomini and Rossi's fluctuation or reversal test, each "
            f"two-sided at {100 * options.alpha:g}%; {', '.join(windows)}."
            + "".join(f" {text}" for word, text in _VERDICTS.items() if word in verdicts)
        )
    return " ".join(notes)


def latest_forecasts(horizons: Iterable[Horizon]) -> list[Table]:
    """Each horizon's last forecasts, if their outcome is still to come."""
    columns, formats = {}, {}
    for horizon in horizons:
        if horizon.is_open:
            name = f"h = {horizon.h}", horizon.dates[-1]
            columns[name], formats[name] = horizon.forecasts.iloc[-1], fixed_format(horizon.actual)
    if not columns:
        return []
    frame = pd.DataFrame(columns).rename_axis("Model")
    return [Table(frame, title="Latest forecasts, by target date", formats=formats)]
