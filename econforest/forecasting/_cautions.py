"""What makes a study mislead, found before the long work starts. Each caution has its remedy."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from econforest._estimator import Leak
from econforest._utils import listed
from econforest.data import GROWTH_CODES, persistence
from econforest.exceptions import DataWarning, DesignWarning
from econforest.forecasting._design import Design, Plan
from econforest.forecasting._execution import CaughtWarning, NamedModel
from econforest.forecasting._real_time_notes import caution_vintages

LeaksByModel = Mapping[str, Sequence[tuple[Leak, int]]]

_FEWEST_ROWS = 12
_LONGEST_LEAD = 12
# No growth rate or difference in FRED-MD is more persistent, and most year-on-year rates are.
_LEVEL_PERSISTENCE = 0.85
_LEVEL_DEVIATIONS = 5
_UNEXPLAINED_SHARE = 0.01
_MANY_SERIES = 0.1


def find_cautions(
    plan: Plan, models: Sequence[NamedModel], leaks: LeaksByModel
) -> list[CaughtWarning]:
    """List the cautions, gravest first."""
    design, longest = plan.main, max(plan.settings.horizons)
    # Designs that differ only in their windows would find the same.
    by_sample = {each.sample: each for each in plan.designs.values()}
    futures = (text for each in by_sample.values() for text in _on_future_predictors(each, longest))
    uses_predictors = any(model.requirements.predictors != "ignored" for model in models)
    of_design = [
        *itertools.islice(futures, int(uses_predictors)),
        *_on_summed_levels(design, longest),
        *_on_changes_in_growth(design, longest),
        *_on_overlap(leaks),
    ]
    of_data = [*caution_vintages(plan), *(_on_dropped_series(plan) if uses_predictors else ())]
    return [
        *(CaughtWarning(DesignWarning.__name__, message) for message in of_design),
        *(CaughtWarning(DataWarning.__name__, message) for message in of_data),
    ]


def _on_future_predictors(design: Design, longest: int) -> Iterator[str]:
    """Find a column that foretells y almost exactly, and far better than y's own past does."""
    sample = design.sample
    y = pd.Series(sample.y)
    X = np.column_stack([sample.X[:, design.series], y.shift(sample.y_delay)])
    found: dict[int, tuple[int, str]] = {}
    for lead in range(1 - sample.y_delay, max(_LONGEST_LEAD, longest) + 1):
        futures = {f"at t{lead:+}" if lead else "at t": y.shift(-lead)}
        if lead > 1:
            futures[f"summed from t+1 to t+{lead}"] = y.rolling(lead).sum().shift(-lead)
        for when, future in futures.items():
            *shares, own = _unexplained_shares(X, future.to_numpy())
            for column in np.flatnonzero(np.array(shares) < _UNEXPLAINED_SHARE * own - 1e-9):
                found.setdefault(int(column), (lead, when))
    if found:
        names = sample.series[design.series[list(found)]]
        lead, when = next(iter(found.values()))
        remedy = (
            ": the backtest shifts the target itself"
            if lead > 0
            else ", or name it in publication_lags"
        )
        yield (
            f"The predictor {listed(names)} holds the target's future: at t, "
            f"{'the first' if len(found) > 1 else 'it'} is all but equal to {sample.y_name} "
            f"{when}. Leave it out{remedy}."
        )


def _unexplained_shares(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Give 1 − R² of y on each column, over the rows that both have; NaN if they are too few."""
    known = ~np.isnan(X) & ~np.isnan(y)[:, None]
    counts, unknown = known.sum(axis=0), ~known
    with np.errstate(all="ignore"):
        first, second = (np.where(known, each, 0) for each in (X, y[:, None]))
        for filled in first, second:
            filled -= filled.sum(axis=0) / counts
            filled[unknown] = 0
        products = partial(np.einsum, "ij,ij->j")
        squares = products(first, first) * products(second, second)
        shares = 1 - products(first, second) ** 2 / squares
    return np.where(counts < _FEWEST_ROWS, np.nan, shares)


def _on_summed_levels(design: Design, h: int) -> Iterator[str]:
    y = design.sample.y
    if design.settings.target != "sum" or h <= 1 or np.isnan(lasting := persistence(y)):
        return
    if lasting > _LEVEL_PERSISTENCE or abs(np.nanmean(y)) > _LEVEL_DEVIATIONS * np.nanstd(y):
        yield (
            f"{design.sample.y_name} behaves like a level or a year-on-year rate, yet the target "
            f"is the sum of its next {h} values, about {h} times its size. Unless that is meant, "
            "use target='point' for its later value, or target='growth' for its growth."
        )


def _on_changes_in_growth(design: Design, h: int) -> Iterator[str]:
    name, code = design.sample.y_name, design.sample.y_code
    # A table keeps its record of codes through arithmetic that may have undone the differencing.
    if code is None or persistence(design.sample.y) > 0.2:
        return
    summed = ", and its sum over h periods is only the change in that one-period rate"
    yield (
        f"Under code {code}, {name} is the change in its growth rate"
        f"{summed * (design.settings.target == 'sum' and h > 1)}. The "
        "forecasts are not of growth or inflation. For those, transform it with "
        f"codes={{{name!r}: {GROWTH_CODES[code]}}}, or forecast its level with target='growth'."
    )


def _on_overlap(leaks: LeaksByModel) -> Iterator[str]:
    found: dict[Leak, list[tuple[str, int]]] = defaultdict(list)
    for name, pairs in leaks.items():
        for leak, h in pairs:
            found[leak].append((name, h))
    for leak, places in found.items():
        names, horizons = (dict.fromkeys(each) for each in zip(*places, strict=True))
        yield (
            f"At h = {listed(horizons)} the targets overlap, so {leak.choice} can take noise for "
            f"signal in {listed(names, most=4)}. {leak.remedy}"
        )


def _on_dropped_series(plan: Plan) -> Iterator[str]:
    sample, rule, dropped = plan.main.sample, plan.settings.gaps, plan.gaps["windows_dropped"]
    remedy = "gaps='em'" if rule == "last" else "gaps='last' or 'em'"
    if sample.named and (windows := dropped.get(sample.y_name, 0)):
        where = "" if windows == plan.n_windows else f" at {windows} origins"
        yield (
            f"The target's own column, {sample.y_name}, has gaps and is dropped from the "
            f"predictors{where}, though it is often the best of them. Keep it with {remedy}."
        )
    many = dropped.index[2 * dropped > plan.n_windows]
    if len(many) > max(_MANY_SERIES * len(sample.series), 1):
        missing = np.isnan(sample.X[sample.first_row :, sample.series.isin(many)]).sum(axis=1)
        worst = sample.timeline.labels[sample.first_row + int(missing.argmax())]
        yield (
            f"{len(many)} of {len(sample.series)} series have gaps and are dropped; "
            f"{missing.max()} are missing at {worst}. Cut the sample, or fill the gaps with "
            f"{remedy}."
        )
