"""The notes on a run: what it was given, and all that was dropped, filled or fell short."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
import sklearn
from sklearn.base import BaseEstimator

from econforest._estimator import is_builtin
from econforest._utils import in_spans, one_line
from econforest.forecasting._combinations import Combination, describe_combination
from econforest.forecasting._design import DESCRIPTIONS, Design, Plan
from econforest.forecasting._execution import CaughtWarning, Collector, Job, Study
from econforest.forecasting._real_time_notes import describe_vintages, note_vintages

_RAGGED_ROWS = 6
_FILLED_BY = {"last": "the last value", "em": "the EM factors of each window"}


def describe_plan(plan: Plan) -> dict[str, str]:
    """State the settings as a summary shows them."""
    settings, design, sample = plan.settings, plan.main, plan.main.sample
    dates = plan.timeline.labels
    starts = {h: each.origins_at[h].start for h, each in plan.designs.items()}
    first_windows = {at + 1 - plan.designs[h].first_row(at) for h, at in starts.items()}
    counts = {len(plan.origins_used(h)) for h in plan.origins}
    size = _range_of(first_windows)
    h, origins = next(iter(plan.origins.items()))
    by_target = settings.first_target is not None
    start = (
        f"targets from {dates[origins.start + h]}" if by_target else f"from {dates[origins.start]}"
    )
    inside = ", inside the window" * settings.lag_inside_window
    described = {
        "Series": str(sample.y_name),
        "Target": DESCRIPTIONS[settings.target],
        "Sample": f"{dates[0]} to {dates[plan.n_rows - 1]}",
        "Window": f"rolling, {size}" if settings.window == "rolling" else f"expanding from {size}",
        "Origins": f"{_range_of(counts)}, {start}",
        "Predictors": f"{len(design.series)} series",
        "Lags": f"{settings.x_lags} of X, {settings.y_lags} of y{inside}",
        "Platform": settings.platform,
    }
    unusual = {
        "Gaps": settings.gaps * (settings.gaps != "raise"),
        "Features": _join(map(_with_all_settings, design.features.transformers)),
        "Dummies": _join(settings.dummies),
        "Refitted": f"every {settings.refit_every} origins" * (settings.refit_every > 1),
    }
    described |= {name: text for name, text in unusual.items() if text}
    return described | describe_vintages(plan)


def _with_all_settings(transformer: BaseEstimator) -> str:
    with sklearn.config_context(print_changed_only=not is_builtin(transformer)):
        return one_line(transformer)


def _range_of(values: set[int]) -> str:
    """Write what may differ between horizons by its ends."""
    return " to ".join(map(str, sorted({min(values), max(values)})))


def list_failures(study: Study, collector: Collector) -> list[tuple[str, int, str, str]]:
    """Give the model, horizon, origin and reason of each failure."""
    dates = study.plan.timeline.labels
    return [
        (study.models[job.model].name, job.h, dates[job.origin], reason)
        for job, reason in sorted(collector.failures.items())
    ]


def summarise_warnings(study: Study, collector: Collector) -> Iterator[CaughtWarning]:
    """Give one warning for each kind: from which models, how often, and its first wording."""
    kinds: dict[str, dict[Job, CaughtWarning]] = defaultdict(dict)
    for job, caught_warnings in sorted(collector.caught_warnings.items()):
        for warning in caught_warnings:
            kinds[warning.kind].setdefault(job, warning)
    for by_job in kinds.values():
        job, first = next(iter(by_job.items()))
        names = [study.models[model].name for model in sorted({each.model for each in by_job})]
        total = study.plan.count_origins() * len(names)
        whose = f" in {study.models[job.model].name}" if names[1:] else ""
        yield first._replace(
            message=f"{_join(names)} warned in {len(by_job)} of {total} forecasts, first{whose} at "
            f"the origin {study.plan.timeline.labels[job.origin]}, horizon {job.h}: "
            f"{first.message}"
        )


def describe_unidentified(collector: Collector) -> Iterator[str]:
    """Say which models a checkpoint cannot serve, and why."""
    for name, reason in collector.unidentified.items():
        yield (
            f"The checkpoint cannot tell whether {name!r} has changed, so it is computed in every "
            f"run: {reason}. To let it resume, give the model its data as arguments."
        )


def write_cautions(study: Study, collector: Collector) -> list[str]:
    """Say what went wrong in the run."""
    warned = (warning.message for warning in summarise_warnings(study, collector))
    return [*_on_failures(study, collector), *warned]


def write_notes(
    study: Study, collector: Collector, combined: Mapping[str, Combination]
) -> list[str]:
    """Say what the run did with its models and data."""
    return [
        *filter(None, [" ".join(_on_models(study, combined))]),
        *describe_unidentified(collector),
        *note_vintages(study.plan),
        *_on_predictors(study.plan),
        *_on_target(study.plan),
    ]


def _on_models(study: Study, combined: Mapping[str, Combination]) -> Iterator[str]:
    for model in study.models:
        if model.definition != one_line(model.name):
            yield f"{model.name} is {model.definition}."
        if model.requirements.binary_target:
            yield f"{model.name} forecasts the probability of a 1."
    for name, rule in combined.items():
        yield f"{name} is {describe_combination(rule)}."
    if streams := dict.fromkeys(stream for model in study.models for stream in model.streams):
        yield f"Random numbers come from {_join(streams)}, by horizon, then origin, then model."
    if streams := dict.fromkeys(stream for model in study.models for stream in model.restarted):
        yield f"Every forecast draws from {_join(streams)} anew."


def _on_predictors(plan: Plan) -> Iterator[str]:
    design, gaps = plan.main, plan.gaps
    dropped = gaps["windows_dropped"]
    always = dropped == plan.n_windows
    if always.any():
        yield f"Dropped {always.sum()} series with gaps: {_join(gaps.index[always])}."
        yield from _on_ragged_edge(design)
    if dropped[~always].any():
        yield f"Dropped for their gaps from so many windows: {_counts(dropped[~always])}."
    if gaps["filled"].any():
        yield f"Values filled with {_FILLED_BY[design.settings.gaps]}: {_counts(gaps['filled'])}."
    if gaps["outliers"].any():
        yield f"Values replaced as outliers in one window or more: {_counts(gaps['outliers'])}."
    if lags := design.settings.publication_lags:
        yield f"Publication lags: {_join(f'{name} ({lag})' for name, lag in lags.items())}."


def _on_ragged_edge(design: Design) -> Iterator[str]:
    """Point out the series that were dropped only because their latest values are not yet out."""
    sample = design.sample
    gaps = np.isnan(sample.X[sample.first_row :])
    ragged = gaps[-1] & ~gaps[:-_RAGGED_ROWS].any(axis=0)
    if design.settings.gaps == "drop" and ragged.any():
        last_whole = sample.first_row + int(gaps[:, ragged].any(axis=1).argmax()) - 1
        yield (
            f"Of these, {ragged.sum()} are complete up to {sample.timeline.labels[last_whole]}. "
            "To keep them, end the sample there, or choose another rule for gaps."
        )


def _on_target(plan: Plan) -> Iterator[str]:
    sample = plan.main.sample
    if 0 in plan.origins and not plan.settings.publication_lags.get(sample.y_name):
        yield (
            f"At h = 0, {sample.y_name} counts as published one period late, and the other series "
            "as known at once. Name those that come out later in publication_lags."
        )
    year = sample.target.per_year
    unseen = [h for h in plan.origins if plan.settings.y_lags < year - max(h, 1)]
    if plan.settings.target == "yoy" and unseen and len(plan.main.offered):
        yield (
            f"At h = {_join(unseen)}, a part of the year's growth is known at the origin. The "
            "models that use predictors see all of it only with "
            f"y_lags={year - max(min(unseen), 1)}."
        )
    missing = np.flatnonzero(np.isnan(sample.target.given))
    if len(missing):
        yield (
            f"{sample.y_name} is missing in {in_spans(missing, sample.timeline.labels)}. As the "
            "target it is never filled: a row that needs such a value is left out of the fit, and "
            "a lag that is missing at an origin is left out of that origin's models."
        )


def _on_failures(study: Study, collector: Collector) -> Iterator[str]:
    by_model = defaultdict(list)
    for name, *failure in list_failures(study, collector):
        by_model[name].append(failure)
    for name, failures in by_model.items():
        h, date, reason = failures[0]
        times = "once," if len(failures) == 1 else f"{len(failures)} times, first"
        yield f"{name} failed {times} at the origin {date}, horizon {h}, with {reason}"


def _join(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


def _counts(counts: pd.Series) -> str:
    return _join(f"{name} ({count})" for name, count in counts.items() if count)
