"""From a finished run to its results."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from econforest.forecasting._combinations import Combination, combine, member_weights
from econforest.forecasting._execution import CaughtWarning, Collector, Job, Refits, Study
from econforest.forecasting._extra_tables import note_extras, tabulate_findings, tabulate_quantiles
from econforest.forecasting._models import find_nested
from econforest.forecasting._notes import describe_plan, list_failures, write_cautions, write_notes
from econforest.forecasting._real_time_notes import list_vintages, real_time_settings
from econforest.forecasting._results import BacktestResults, Details


def gather_results(
    study: Study,
    collector: Collector,
    cautions: Sequence[CaughtWarning],
    combined: Mapping[str, Combination],
) -> BacktestResults:
    """Tabulate the forecasts by target date, with the combinations, and write the notes."""
    plan, names = study.plan, [model.name for model in study.models]
    details = Details(
        settings=plan.settings.as_stored()
        | {"seed": study.seed}
        | real_time_settings(plan)
        | asdict(study.extras),
        description=describe_plan(plan),
        cautions=[*(each.message for each in cautions), *write_cautions(study, collector)],
        notes=write_notes(study, collector, combined),
        nested=find_nested(plan.main, study.models),
        failures=list_failures(study, collector),
        tables={("gaps",): plan.gaps},
        reused=collector.reused,
        vintages=list_vintages(plan),
        choices=_choices(study, collector),
        periods_to_come={
            h: max(origins.stop + h - plan.n_rows, 0) for h, origins in plan.origins.items()
        },
    )
    forecasts, actual = {}, {}
    for h, origins in plan.origins.items():
        dates = plan.timeline.dates[origins.start + h : origins.stop + h]
        forecasts[h] = pd.DataFrame(collector.values[h], dates, names)
        actual[h] = pd.Series(plan.outcomes(h), dates, name="actual")
        seeds = [study.seed_at(origin, h) for origin in origins]
        details.tables["seeds", h] = pd.DataFrame({"seed": seeds}, dates)
        members, first_known = {}, pd.Series(plan.outcomes(h, as_first_known=True), dates)
        for name, rule in combined.items():
            forecasts[h][name], weights = combine(
                rule, forecasts[h], first_known, wait=h + plan.designs[h].sample.y_delay
            )
            if weights is not None:
                details.tables["weights", name, h] = weights
            if study.extras.explain:
                members[name] = member_weights(rule, forecasts[h], weights)
        if study.extras.quantiles:
            details.tables.update(tabulate_quantiles(study, collector, h, forecasts[h], actual[h]))
        if study.extras.explain:
            details.tables.update(tabulate_findings(study, collector, h, members))
    details.notes.extend(note_extras(study, collector, details.tables))
    for position, by_horizon in sorted(collector.ranks.items()):
        for h, ranks in by_horizon.items():
            predictors, offered, *_ = plan.columns[h]
            table = pd.DataFrame(ranks[:, offered], forecasts[h].index, predictors[offered])
            details.tables["ranks", names[position], h] = table
    for h, origins in plan.origins.items():
        used = np.array(plan.origins_used(h)) - origins.start
        forecasts[h], actual[h] = forecasts[h].iloc[used], actual[h].iloc[used]
    return BacktestResults(forecasts, actual, details, refits=Refits(study, collector.states))


def _choices(study: Study, collector: Collector) -> dict[str, dict[int, list[dict[str, Any]]]]:
    choices: dict[str, dict[int, list[dict[str, Any]]]] = defaultdict(dict)
    for model in sorted({job.model for job in collector.chosen}):
        for h, origins in study.plan.origins.items():
            found = [collector.chosen.get(Job(origin, h, model), {}) for origin in origins]
            choices[study.models[model].name][h] = found
    return dict(choices)
