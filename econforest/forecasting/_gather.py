"""From a finished run to its results."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from econforest.forecasting._combinations import Combination, combine, member_weights
from econforest.forecasting._execution import CaughtWarning, Collector, Job, Refits, Study
from econforest.forecasting._extra_tables import note_extras, tabulate_findings, tabulate_quantiles
from econforest.forecasting._models import find_nested
from econforest.forecasting._notes import describe_plan, list_failures, write_cautions, write_notes
from econforest.forecasting._results import BacktestResults, Details


def gather_results(
    study: Study,
    collector: Collector,
    gaps: pd.DataFrame,
    cautions: Sequence[CaughtWarning],
    combined: Mapping[str, Combination],
) -> BacktestResults:
    """Tabulate the forecasts by target date, with the combinations, and write the notes."""
    plan, names = study.plan, [model.name for model in study.models]
    sample = plan.main.sample
    details = Details(
        settings=plan.settings.as_stored() | {"seed": study.seed} | asdict(study.extras),
        description=describe_plan(plan),
        cautions=[*(each.message for each in cautions), *write_cautions(study, collector)],
        notes=write_notes(study, collector, gaps, combined),
        nested=find_nested(plan.main, study.models),
        failures=list_failures(study, collector),
        tables={("gaps",): gaps},
        reused=collector.reused,
        choices=_choices(study, collector),
        periods_to_come={
            h: max(origins.stop + h - len(sample.y), 0) for h, origins in plan.origins.items()
        },
    )
    forecasts, actual = {}, {}
    for h, origins in plan.origins.items():
        design = plan.designs[h]
        dates = sample.timeline.dates[origins.start + h : origins.stop + h]
        forecasts[h] = pd.DataFrame(collector.values[h], dates, names)
        actual[h] = pd.Series(design.targets[h][origins.start : origins.stop], dates, name="actual")
        seeds = [study.seed_at(origin, h) for origin in origins]
        details.tables["seeds", h] = pd.DataFrame({"seed": seeds}, dates)
        members = {}
        for name, rule in combined.items():
            forecasts[h][name], weights = combine(
                rule, forecasts[h], actual[h], wait=h + design.sample.y_delay
            )
            if weights is not None:
                details.tables["weights", name, h] = weights
            members[name] = member_weights(rule, forecasts[h], weights)
        if study.extras.quantiles:
            details.tables.update(tabulate_quantiles(study, collector, h, forecasts[h], actual[h]))
        if study.extras.explain:
            details.tables.update(tabulate_findings(study, collector, h, members))
    details.notes.extend(note_extras(study, collector, details.tables))
    for position, by_horizon in sorted(collector.ranks.items()):
        for h, ranks in by_horizon.items():
            offered = plan.designs[h].offered
            table = pd.DataFrame(
                ranks[:, offered], forecasts[h].index, plan.main.predictors[offered]
            )
            details.tables["ranks", names[position], h] = table
    return BacktestResults(forecasts, actual, details, refits=Refits(study, collector.states))


def _choices(study: Study, collector: Collector) -> dict[str, dict[int, list[dict[str, Any]]]]:
    choices: dict[str, dict[int, list[dict[str, Any]]]] = defaultdict(dict)
    for model in sorted({job.model for job in collector.chosen}):
        for h, origins in study.plan.origins.items():
            found = [collector.chosen.get(Job(origin, h, model), {}) for origin in origins]
            choices[study.models[model].name][h] = found
    return dict(choices)
