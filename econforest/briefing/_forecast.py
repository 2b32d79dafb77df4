"""From a table of series to a briefing."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast

import pandas as pd

from econforest._r import RStream, Seed
from econforest._utils import (
    FilePath,
    Label,
    as_list,
    check_choice,
    check_finite,
    check_number,
    listed,
    repeats,
    takes_tables,
)
from econforest.briefing._briefing import Briefing
from econforest.briefing._predictors import as_growth, find_delays, guess_code
from econforest.briefing._schedule import Schedule
from econforest.briefing._target import Target, choose_target
from econforest.data import (
    FORMULAS,
    Panel,
    at_target_frequency,
    match_name,
    read_panel,
    with_welch_goyal,
)
from econforest.evaluation import count_periods
from econforest.forecasting import (
    BacktestResults,
    Models,
    annotate_results,
    backtest,
    in_levels,
    read_timeline,
)

_RUNNING = ("n_jobs", "executor", "checkpoint", "on_error", "platform", "progress", "intervals")


@takes_tables
def forecast(
    data: Panel | pd.DataFrame | FilePath,
    target: Label,
    *,
    horizons: int | Iterable[int] | None = None,
    level: float = 0.8,
    aggregate: str | None = None,
    end: Label = None,
    predictors: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] = (),
    publication_lags: Mapping[Any, int] | None = None,
    models: Models | None = None,
    model: str | None = None,
    record: int | None = None,
    window_size: int | None = None,
    seed: Seed = 1,
    **running: Any,
) -> Briefing:
    """Forecast a series from its latest value, with intervals, drivers and a track record.

    The series' transformation code decides what is forecast: growth in per cent for a price index
    or for output, the level for a rate, and a probability for a series of 0 and 1. A forest and a
    targeted forest are then set against the customary benchmarks, each forecast using only what
    was known at its origin. The summary states every choice.

    Parameters
    ----------
    data : Panel, DataFrame or path
        The series as published, without logarithms or differences. If they have no transformation
        codes, the codes are guessed from the rows before the track record.
    target : str
        The name of the series to forecast.
    horizons : int or sequence of int, optional
        How many periods ahead to forecast. By default these are the next period and a year ahead,
        or two years for annual data.
    level : float
        The probability that the prediction interval is meant to cover.
    aggregate : {"growth", "yoy", "level", "change", "sum", "mean", "point", "any"}, optional
        What to forecast: "level" is the level of the series, and the others are described under
        `target` in `backtest`. The last four apply to the series as transformed by its code. By
        default the code decides.
    end : date, optional
        Forecast as if the data ended here.
    predictors, exclude : sequence of str, optional
        The names of the series to use as predictors, or to leave out. By default all other series
        are used. The target enters only through its own lags.
    publication_lags : dict, optional
        The number of periods by which each named series is published late. By default a predictor
        is taken to be as late at every origin as it is at the end of the data.
    models : list or dict, optional
        The models to compare in place of the usual ones, given as in `backtest`. The first is the
        benchmark.
    model : str, optional
        The name of the model whose forecast is given. By default it is the plain forest, or the
        last of `models` if you give them.
    record : int, optional
        The length of the track record, which is the number of past outcomes to score. By default it
        is 120 months, 60 quarters or 20 years, and at most a third of the series.
    window_size : int, optional
        The number of rows in the rolling estimation window. By default it is 360 months, 160
        quarters or 100 years, or as many rows as precede the track record if they are fewer.
    seed : int or RStream, optional
        The seed of the random draws, as in `backtest`.
    **running
        `n_jobs`, `executor`, `checkpoint`, `on_error`, `platform`, `progress` and `intervals`, as
        in `backtest`. The platform is "native", unless the seed is an `RStream`.

    Returns
    -------
    Briefing
        The forecast with its intervals, drivers and track record. Print it to read it.

    Examples
    --------
    >>> from econforest import load_us_macro
    >>> briefing = forecast(load_us_macro(), "cpi", horizons=4, record=12)
    >>> briefing.to_frame().loc[4, ["date", "model"]].tolist()
    [Period('2010Q3', 'Q-DEC'), 'rf']
    """
    for name in running:
        check_choice("argument", name, _RUNNING)
    if running.get("platform") is None and not isinstance(seed, RStream):
        running["platform"] = "native"
    tail = (1 - check_number("level", level, above=0, below=1)) / 2
    panel = _as_panel(data, target)
    name = match_name("target", cast(str, target), list(panel.levels.columns))
    levels, unused = _cut(panel.levels, name, end)
    per_year = read_timeline(levels.index, 0).per_year
    schedule = Schedule.choose(len(levels) - 1, per_year, horizons, record, window_size)
    early = levels.iloc[: schedule.first_window + 1]
    codes = {
        each: guess_code(early[each]) if panel.codes is None else int(panel.codes.get(each, 1))
        for each in levels
    }
    chosen = choose_target(levels[name], codes[name], per_year is not None, aggregate)
    others = _choose_predictors(levels.columns, name, predictors, exclude)
    growth_codes = as_growth({each: codes[each] for each in others})
    X = Panel(levels[others]).transform(growth_codes) if others else levels[others]
    lags = schedule.lags if chosen.has_lags or not others else 0
    delays = find_delays(levels[others], max((per_year or 12) // 2, 1))
    delays |= {name: per_year or 12} if str(name).upper().startswith("USREC") else {}
    delays |= _named_lags(publication_lags, [*others, name])
    if chosen.aggregate == "level" and delays.get(name):
        raise ValueError(
            "A level is forecast from its last value, which a publication lag hides. Choose the "
            "aggregate 'change', or leave that lag out."
        )
    usual = chosen.models(schedule.lags, per_year or schedule.lags, len(others) + lags)
    if model is not None and models is None:
        check_choice("model", model, usual)
    levels_kept = {round(each, 10) for each in (tail, 0.5, 1 - tail, *[0.25, 0.75] * (tail < 0.2))}
    # The first row is lost to differences.
    results = backtest(
        usual if models is None else models,
        X.iloc[1:],
        chosen.y.iloc[1:],
        horizons=schedule.horizons,
        target=chosen.kind,  # type: ignore[arg-type]
        window="rolling",
        window_size=schedule.window_size,
        first_target=levels.index[-schedule.record],
        y_lags=lags,
        gaps="last",
        publication_lags=delays,
        quantiles=levels_kept,
        explain="latest",
        seed=seed,
        **running,
    )
    lead = model or (chosen.forest if models is None else results.models[-1])
    choices = [
        " ".join(_on_target(chosen, codes[name], panel.codes is None)),
        " ".join(_on_predictors(others, codes, growth_codes, panel.codes is None, unused)),
        _on_schedule(schedule, levels.index, lags, delays),
    ]
    source = {"Data": Path(data).name} if isinstance(data, str | os.PathLike) else {}
    notes = [*choices, " ".join(panel.notes)]
    results = annotate_results(results, source | chosen.description, notes)
    if chosen.aggregate == "level":
        results = _as_levels(results, chosen.y)
    return Briefing(results, str(check_choice("model", lead, results.models)))


def _as_panel(data: Panel | pd.DataFrame | FilePath, target: Hashable) -> Panel:
    if isinstance(data, str | os.PathLike):
        data = read_panel(data, skip_holidays=True)
    elif isinstance(data, pd.DataFrame | pd.Series):
        data = Panel(pd.DataFrame(data))
    elif not isinstance(data, Panel):
        raise ValueError(
            f"data must be a Panel, a DataFrame or a path; got a {type(data).__name__}."
        )
    if repeated := repeats(data.levels.columns):
        raise ValueError(f"More than one series is named {listed(repeated)}. Rename or drop one.")
    return at_target_frequency([with_welch_goyal(data, str(target))], str(target))[0]


def _cut(levels: pd.DataFrame, name: Hashable, end: Label) -> tuple[pd.DataFrame, int]:
    """Keep the rows from the target's first value to its last; count the series that go on."""
    levels = pd.DataFrame(check_finite("data", levels, allow_missing=True), *levels.axes)
    if end is not None:
        levels = levels.iloc[: read_timeline(levels.index, 0).locate("end", end, "end") + 1]
    observed = levels[name].notna().to_numpy().nonzero()[0]
    if len(observed) < 2:
        until = "" if end is None else f" up to {end}"
        raise ValueError(f"The target {name!r} has too few values{until}. Choose another.")
    later = levels.iloc[observed[-1] + 1 :].notna().any().sum()
    return levels.iloc[observed[0] : observed[-1] + 1], int(later)


def _choose_predictors(
    columns: pd.Index, target: Hashable, wanted: Iterable | None, unwanted: Iterable
) -> list[Hashable]:
    """The target enters by its own lags, if at all."""
    known = list(columns)
    left_out = {
        target,
        *(match_name("series to exclude:", each, known) for each in as_list(unwanted)),
    }
    names = (
        known if wanted is None else [match_name("predictor", n, known) for n in as_list(wanted)]
    )
    return [name for name in dict.fromkeys(names) if name not in left_out]


def _named_lags(lags: Mapping[Any, int] | None, names: list) -> dict[Hashable, int]:
    if not isinstance(lags, Mapping | None):
        raise ValueError(f"publication_lags must map series to periods; got {lags!r}.")
    return {match_name("series in publication_lags:", n, names): k for n, k in (lags or {}).items()}


def _as_levels(results: BacktestResults, y: pd.Series) -> BacktestResults:
    anchors = {}
    for h in results.horizons:
        dates = results.forecasts(h).index
        anchors[h] = pd.Series(y.ffill().to_numpy()[-len(dates) :], dates)
    return in_levels(results, anchors)


def _on_target(target: Target, code: int, guessed: bool) -> Iterator[str]:
    meanings = {
        "growth": "its growth, from the logarithms of its levels",
        "yoy": "its growth over a year, from the logarithms of its levels",
        "level": "its level, as its last value plus a forecast of the change",
        "change": "its change",
        "any": "the largest of its next values",
        "point": "its value",
    }
    meaning = meanings.get(target.aggregate, f"the {target.aggregate} of its next values")
    yield f"What is forecast of {target.y.name} is {meaning}, {target.reason}."
    if guessed and target.reason.endswith(f"code {code}"):
        yield f"That code, {FORMULAS[code]}, is a guess from the rows before the track record."


def _on_predictors(
    names: list[Hashable], codes: Mapping, used: Mapping, guessed: bool, unused: int
) -> Iterator[str]:
    several = len(names) > 1
    subject = f"The {len(names)} other series are" if several else "The other series is"
    if names and guessed:
        by = "codes" if several else "a code"
        yield f"{subject} transformed by {by} guessed from those rows:"
        groups = {code: [n for n in names if codes[n] == code] for code in sorted({*used.values()})}
        yield "; ".join(f"{FORMULAS[c]} for {listed(each, 12)}" for c, each in groups.items()) + "."
    elif names:
        yield f"{subject} transformed by {'their codes' if several else 'its code'}."
        if once := sum(codes[name] != used[name] for name in names):
            verb = "is" if once == 1 else "are"
            yield f"However, {once} series with code 3 or 6 {verb} differenced once, not twice."
    if unused:
        yield f"The values of {unused} series after the target's last one are not used."


def _on_schedule(schedule: Schedule, dates: pd.Index, lags: int, delays: Mapping) -> str:
    own = f", with the target's latest {lags} values" * bool(lags)
    late = " A series that comes out late is as late at every origin." * bool(delays)
    return (
        f"The track record is of the last {count_periods(schedule.record, dates)}. At each origin "
        f"the models are fitted anew to the latest {count_periods(schedule.window_size, dates)}"
        f"{own}. A gap in a predictor gets the value before it.{late} The past values are those of "
        "these data, with any revisions since."
    )
