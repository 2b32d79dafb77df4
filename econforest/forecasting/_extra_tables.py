"""From what a run found out about its forecasts to the tables of intervals and explanations."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import pandas as pd

from econforest._utils import listed
from econforest.evaluation import FEWEST_ERRORS, describe_errors, describe_weighted, tabulate
from econforest.forecasting._design import OWN_LAGS, Plan
from econforest.forecasting._execution import Collector, Findings, Job, Study
from econforest.forecasting._results import BASELINE, Tables

_BINARY = np.array([0.0, 1.0])


def tabulate_quantiles(
    study: Study, collector: Collector, h: int, forecasts: pd.DataFrame, actual: pd.Series
) -> Tables:
    """Give each model its quantiles and scores: its forest's, or else those of its errors."""
    levels, origins, outcomes = study.extras.levels, study.plan.origins[h], actual.to_numpy()
    wait, described = h + study.plan.designs[h].sample.y_delay, {}
    first_known = study.plan.outcomes(h, as_first_known=True)
    is_symmetric = study.extras.intervals == "conformal"
    binary = {model.name for model in study.models if model.requirements.binary_target}
    for position, (name, column) in enumerate(forecasts.items()):
        values = column.to_numpy()
        rows = describe_errors(values, outcomes, wait, levels, is_symmetric, first_known)
        described[name] = rows
        for row in np.flatnonzero(~np.isnan(values)):
            if name in binary:
                chances = np.array([1 - values[row], values[row]])
                rows[row] = describe_weighted(_BINARY, chances, levels, outcomes[row])
            else:
                rows[row] = collector.distributions.get(Job(origins[row], h, position), rows[row])
    held = tabulate(described, forecasts.index, levels)
    kinds = {"quantiles": held.quantiles, "scores": held.scores}
    return {(kind, name, h): each[name] for kind, each in kinds.items() for name in each}


def tabulate_findings(
    study: Study, collector: Collector, h: int, members: Mapping[str, pd.DataFrame]
) -> Tables:
    """Give each model its contributions and weights. `members` weighs each combination's models."""
    plan, tables = study.plan, {}
    origins, dates = plan.origins[h], plan.timeline.dates
    origins = origins[-1:] if study.extras.explain == "latest" else origins
    index = dates[origins.start + h : origins.stop + h]
    for position, model in enumerate(study.models):
        found = [collector.findings.get(Job(at, h, position), Findings()) for at in origins]
        if any(each.baseline is not None for each in found):
            tables["contributions", model.name, h], squares = _by_series(plan, h, found, index)
            tables["squares", model.name, h] = squares
        if weighed := [each.rows for each in found if each.rows is not None]:
            rows = np.unique(np.concatenate(weighed))
            tables["observation_weights", model.name, h] = pd.DataFrame(
                [_spread(each, rows) for each in found], index, dates[rows]
            )
            targets = np.empty(len(rows))
            for each in found:
                if each.rows is not None:
                    targets[rows.searchsorted(each.rows)] = each.targets
            tables["targets", model.name, h] = pd.DataFrame({"target": targets}, dates[rows])
    for name, weights in members.items():
        parts = [tables.get(("contributions", member, h)) for member in weights]
        if all(part is not None for part in parts):
            tables["contributions", name, h] = _combined(parts, weights.loc[index])
    return tables


def _spread(findings: Findings, rows: np.ndarray) -> np.ndarray:
    if findings.rows is None or findings.weights is None:
        return np.full(len(rows), np.nan)
    return np.bincount(rows.searchsorted(findings.rows), findings.weights, len(rows))


def _by_series(
    plan: Plan, h: int, found: list[Findings], index: pd.Index
) -> tuple[pd.DataFrame, pd.DataFrame]:
    labels, places = _label_series(plan, h)
    offered = places[plan.columns[h].offered_series]
    tables = np.full((2, len(found), len(labels) + 1), np.nan)
    is_shown = np.isin(np.arange(len(labels) + 1), [*offered, len(labels)])
    for row, each in enumerate(found):
        if each.baseline is not None:
            tables[:, row], tables[0, row, -1] = 0, each.baseline
        if each.series is not None:
            is_shown[places[each.series]] = True
            for table, values in zip(tables, (each.contributions, each.squares), strict=True):
                table[row, :-1] = np.bincount(places[each.series], values, len(labels))
    columns = pd.Index([*labels, BASELINE], tupleize_cols=False)[is_shown]
    contributions, squares = (pd.DataFrame(each[:, is_shown], index, columns) for each in tables)
    return contributions, squares


def _label_series(plan: Plan, h: int) -> tuple[list[Hashable], np.ndarray]:
    """Give the labels, and the place among them of each series' number. y joins its own column."""
    sample, sources = plan.main.sample, plan.columns[h].sources
    labels: dict[Hashable, None] = {}
    has_column = sample.named and sample.y_name in list(sample.series)
    for name in [*sources, *[sample.y_name] * (not has_column)]:
        while name in labels or name == BASELINE:
            name = f"{name}_"
        labels[name] = None
    own = sources.index(sample.y_name) if has_column else len(labels) - 1
    return list(labels), np.insert(np.arange(len(sources)), OWN_LAGS, own)


def _combined(parts: list, weights: pd.DataFrame) -> pd.DataFrame:
    series = dict.fromkeys(name for part in parts for name in part.columns[:-1])
    columns = pd.Index([*series, BASELINE], tupleize_cols=False)
    terms = (
        part.reindex(columns=columns, fill_value=0.0).mul(shares, axis=0)
        for part, (_, shares) in zip(parts, weights.items(), strict=True)
    )
    return sum(terms, pd.DataFrame(0.0, weights.index, columns))


def note_extras(study: Study, collector: Collector, tables: Tables) -> Iterator[str]:
    """Say where each model's intervals come from, and which forecasts have no explanation."""
    extras, sources = study.extras, defaultdict(list)
    by_forest = {job.model for job in collector.distributions}
    of_errors = (
        f"the model's own {'absolute ' * (extras.intervals == 'conformal')}errors that were known "
        f"at the origin, once there are {FEWEST_ERRORS} and enough for the level"
    )
    names = list(dict.fromkeys(key[1] for key in tables if key[0] == "quantiles"))
    for position, name in enumerate(names):
        if position < len(study.models) and study.models[position].requirements.binary_target:
            sources["the probability of a 1"].append(name)
        else:
            of_forest = "the forest's weighted distribution of its training targets"
            sources[of_forest if position in by_forest else of_errors].append(name)
    if sources:
        yield " ".join(
            f"The quantiles of {', '.join(models)} come from {source}."
            for source, models in sources.items()
        )
    explained = {key[1] for key in tables if key[0] == "contributions"}
    if extras.explain and (rest := [m.name for m in study.models if m.name not in explained]):
        yield f"There are no contributions for {listed(rest)}, which showed no fitted model."
