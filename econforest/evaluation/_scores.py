"""The tables that score a comparison's intervals and probabilities."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from econforest.evaluation._accuracy import Notes, Options, fixed_format, loss_ratio, pvalue_of
from econforest.evaluation._common import LEAST_PROBABILITY, Loss, resolve_loss
from econforest.evaluation._horizon import Horizon
from econforest.evaluation._inference import coverage_test
from econforest.report import Table

INTERVALS_NOTE = (
    "Coverage is the share of outcomes inside the interval, and its stars say that it differs from "
    "the level. The continuous ranked probability score (CRPS) judges the whole distribution, and "
    "the interval score one interval's width and misses; lower is better. The stars of the CRPS "
    "ratio are for the Diebold-Mariano test."
)
PROBABILITIES_NOTE = (
    "The Brier score is the MSE of a probability. The log score is the mean of minus the logarithm "
    f"of the probability given to what happened, taken as at least {LEAST_PROBABILITY:g}. Lower is "
    "better. AUC is the chance that a 1 got a higher probability than a 0; a half is no skill."
)


def with_intervals(common: Horizon) -> Horizon:
    """The dates at which every model has every quantile."""
    for level in common.held().levels:
        common = common.where_scored(resolve_loss("pinball", level))
    return common


def score_intervals(common: Horizon, notes: Notes) -> pd.DataFrame:
    """Score each model on dates at which all have their quantiles."""
    held, columns = common.held(), {}

    def mean(loss: Loss) -> pd.Series:
        return common.losses(loss).mean()

    for level in held.intervals:
        _, lower, upper = held.interval(level)
        lower, upper, name = lower.loc[common.dates], upper.loc[common.dates], f"{100 * level:g}"
        tests = {
            model: notes.attempt(
                common, coverage_test, common.actual, lower[model], upper[model], level=level
            )
            for model in common.models
        }
        columns[f"coverage_{name}"] = 1 - mean(resolve_loss("coverage", None, level=level))
        columns[f"coverage_pvalue_{name}"] = pd.Series(
            list(map(pvalue_of, tests.values())), common.forecasts.columns
        )
        columns[f"width_{name}"] = (upper - lower)[common.models].mean()
        columns[f"interval_score_{name}"] = mean(resolve_loss("interval", None, level=level))
    pinball = [mean(resolve_loss("pinball", each)) for each in held.levels]
    columns["pinball"] = pd.concat(pinball, axis=1).mean(axis=1)
    columns["crps"] = mean(resolve_loss("crps", None))
    return pd.DataFrame(columns).assign(nobs=len(common.dates)).rename_axis("model")


def score_probabilities(common: Horizon) -> pd.DataFrame:
    """The AUC is NaN unless both outcomes occur."""
    from sklearn.metrics import roc_auc_score

    losses = {name: common.losses(resolve_loss(name, None)).mean() for name in ("brier", "log")}
    varies = common.actual.nunique() > 1
    areas = [
        roc_auc_score(common.actual, each) if varies else np.nan
        for _, each in common.forecasts.items()
    ]
    return pd.DataFrame(losses).assign(auc=areas, nobs=len(common.dates)).rename_axis("model")


def score_tables(
    horizons: Iterable[Horizon], options: Options, notes: Notes
) -> Iterator[tuple[Table, str]]:
    """Give each horizon's table, if it has probabilities or intervals, and the note on it."""
    for horizon in horizons:
        common, _ = horizon.common()
        if common.holds_probabilities:
            headings = {"brier": "Brier score", "log": "Log score", "auc": "AUC"}
            shown = score_probabilities(common)[list(headings)].rename(columns=headings)
            title, formats = f"Probabilities, {common.title}", dict.fromkeys(shown, ".3f")
            yield (
                Table(shown.rename_axis("Model"), title=title, formats=formats),
                PROBABILITIES_NOTE,
            )
        elif horizon.distributions and len((common := with_intervals(common)).dates):
            yield _interval_table(common, options, notes), INTERVALS_NOTE
        elif horizon.distributions:
            notes.add(horizon.h, ["No outcome has an interval from every model, to score them by."])


def _interval_table(common: Horizon, options: Options, notes: Notes) -> Table:
    held, scores = common.held(), score_intervals(common, notes)
    columns, stars = {}, {}
    for name in (f"{100 * level:g}" for level in held.intervals):
        columns[f"{name}% coverage"] = scores[f"coverage_{name}"]
        stars[f"{name}% coverage"] = scores[f"coverage_pvalue_{name}"]
    formats = dict.fromkeys(columns, ".0%") | {"CRPS ratio": ".3f"}
    if held.intervals:
        name = f"{100 * held.interval(None)[0]:g}"
        columns[f"{name}% score"] = scores[f"interval_score_{name}"]
    columns["CRPS"] = scores["crps"]
    if (benchmark := options.benchmark) in common.models:
        by_crps = replace(options, loss=resolve_loss("crps", None), test=None, measure="ratio")

        def pvalue(model: Hashable) -> float:
            if model == benchmark:
                return np.nan
            return notes.starred_pvalue(common, model, benchmark, by_crps)

        ratios = [loss_ratio(scores["crps"], model, benchmark) for model in common.models]
        columns["CRPS ratio"] = pd.Series(ratios, scores.index)
        stars["CRPS ratio"] = pd.Series(list(map(pvalue, common.models)), scores.index)
    shown = pd.DataFrame(columns).rename_axis("Model")
    formats = {name: fixed_format(shown[name]) for name in shown} | formats
    return Table(shown, title=f"Intervals, {common.title}", formats=formats, stars=stars)


def latest_intervals(horizons: Iterable[Horizon]) -> list[Table]:
    """Each horizon's last intervals, if their outcome is still to come."""
    columns, formats, level = {}, {}, 0.0
    for horizon in horizons:
        held = horizon.distributions
        if held and held.intervals and horizon.is_open and not horizon.holds_probabilities:
            level, *ends = held.interval(None)
            for side, table in zip(("from", "to"), ends, strict=True):
                name = f"h = {horizon.h}", side
                columns[name], formats[name] = (
                    table.loc[horizon.dates[-1]],
                    fixed_format(horizon.actual),
                )
    if not columns:
        return []
    frame = pd.DataFrame(columns).rename_axis("Model")
    return [Table(frame, title=f"Their {100 * level:g}% intervals", formats=formats)]
