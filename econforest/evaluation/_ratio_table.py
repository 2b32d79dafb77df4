"""The papers' table: loss ratios with stars, by selector, number of predictors and horizon."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from econforest._utils import Label, check_choice
from econforest.evaluation._accuracy import Notes, Options, loss_ratio
from econforest.evaluation._horizon import Horizon
from econforest.report import Summary, Table

_TARGETED = re.compile(r"(?P<selector>.+?):(?P<s>\d+)(?P<options>\(.*?\))?/(?P<learner>.+)")
_PLACEHOLDER = re.compile(r"\{(selector|s|learner)\}")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RatioTable(Summary):
    """The result of `ForecastComparison.table`: a `Summary` that also holds its numbers.

    Attributes
    ----------
    ratios : DataFrame
        Each model's mean loss divided by its benchmark's, with a row for each model and a column
        for each horizon.
    pvalues : DataFrame
        The p-values behind the stars, in the same layout.
    title, settings, tables, notes, lead
        As in `Summary`.
    """

    ratios: pd.DataFrame
    pvalues: pd.DataFrame
    _measure: str = "ratio"

    def to_frame(self) -> pd.DataFrame:
        """Give the ratios and the p-values behind their stars, side by side.

        With ``measure="r2"``, the out-of-sample R² in per cent is added.
        """
        r2 = {"r2_percent": _r2(self.ratios)} if self._measure == "r2" else {}
        return pd.concat({"ratio": self.ratios, "pvalue": self.pvalues, **r2}, axis=1)


def _r2(ratios: pd.DataFrame) -> pd.DataFrame:
    return 100 * (1 - ratios)


class _Name(NamedTuple):
    """The parts of ``[selector:s/]learner``."""

    learner: str
    selector: str = ""
    s: int | str = ""

    @classmethod
    def parse(cls, model: Hashable) -> _Name:
        parts = _TARGETED.fullmatch(str(model))
        if parts is None:
            return cls(str(model))
        return cls(parts["learner"], parts["selector"] + (parts["options"] or ""), int(parts["s"]))


def pair_models(
    models: Sequence[Hashable], benchmark: Label | Mapping[Any, Label]
) -> dict[Hashable, Hashable]:
    """Give each model its benchmark, from one name, a mapping or a pattern."""
    pairs: dict[Label, Label]
    if isinstance(benchmark, Mapping):
        pairs = dict(benchmark)
    elif isinstance(benchmark, str) and benchmark not in models and _PLACEHOLDER.search(benchmark):
        pairs = {model: own for model in models if (own := _fill(benchmark, model)) in models}
        if all(model == name for model, name in pairs.items()):
            raise ValueError(
                f"The pattern {benchmark!r} gives no model another as its benchmark. It needs "
                "names of the form selector:s/learner; otherwise pass {model: benchmark}."
            )
    else:
        pairs = dict.fromkeys(models, benchmark)
    for name in (*pairs, *pairs.values()):
        check_choice("model", name, models)
    return {model: name for model, name in pairs.items() if model != name}


def _fill(pattern: str, model: Hashable) -> str:
    parts = _Name.parse(model)
    return _PLACEHOLDER.sub(lambda match: str(getattr(parts, match[1])), pattern)


def ratio_table(
    horizons: Iterable[Horizon],
    pairs: Mapping[Hashable, Hashable],
    options: Options,
    *,
    subsample: str | None = None,
    wide: bool = False,
) -> RatioTable:
    notes, ratios, pvalues, spans, is_long = Notes(), {}, {}, [], {}
    for horizon in horizons:
        common = notes.common(horizon, options.loss)
        means = common.losses(options.loss).mean()
        pvalues[horizon.h] = [
            notes.starred_pvalue(common, *pair, options)
            if set(pair) <= set(common.models)
            else np.nan
            for pair in pairs.items()
        ]
        ratios[horizon.h] = [loss_ratio(means, *pair) for pair in pairs.items()]
        spans.append(common.title)
        is_long[f"h = {horizon.h}"] = common.is_long_enough
        if len(common.dates) > 0 and not common.is_long_enough:
            notes.add(horizon.h, ["The periods are too few to say which model is better."])
        subject = horizon.subject
        target = {"Target": f"{subject.series}: {subject.quantity}"} if subject.quantity else {}
    models = pd.Index(list(pairs), name="model", tupleize_cols=False)
    ratio_frame, pvalue_frame = (
        pd.DataFrame(columns, models, dtype=float).rename_axis(columns="h")
        for columns in (ratios, pvalues)
    )
    benchmarks = list(dict.fromkeys(pairs.values()))
    is_r2 = options.measure == "r2"
    title = "Out-of-sample R², %" if is_r2 else f"{options.loss.measure} ratios"
    title += f"{', against' if is_r2 else ' to'} {benchmarks[0]}" if len(benchmarks) == 1 else ""
    title += f", {options.loss.name} loss" * (options.loss.measure == "Loss")
    table = _lay_out(_r2(ratio_frame) if is_r2 else ratio_frame, pvalue_frame, pairs, wide)
    shown = table.frame[list(table.stars)]
    table = replace(
        table,
        formats=dict.fromkeys(shown, ".2f" if is_r2 else ".3f"),
        bold={
            column: (values > 0 if is_r2 else values < 1) & is_long[np.ravel(column)[-1]]
            for column, values in shown.items()
        },
    )
    return RatioTable(
        title + (f": {subsample}" if subsample else ""),
        target,
        tables=[table],
        notes=[*notes.lines(), options.ratio_note(), "; ".join(spans) + "."],
        ratios=ratio_frame,
        pvalues=pvalue_frame,
        _measure=options.measure,
    )


def _lay_out(
    ratios: pd.DataFrame, pvalues: pd.DataFrame, pairs: Mapping[Hashable, Hashable], wide: bool
) -> Table:
    names = [_Name.parse(model) for model in pairs]
    families = [
        f"{name.selector}/{name.learner}" if name.selector else name.learner for name in names
    ]
    labels = pd.DataFrame({"Model": families, "s": [name.s for name in names]}, dtype=object)
    # Families keep the order in which they first occur, and within one s rises.
    order = np.lexsort(([name.s or 0 for name in names], pd.factorize(labels["Model"])[0]))
    rows = pd.MultiIndex.from_frame(labels)
    shown, tests = (
        frame.set_axis(rows).iloc[order].rename(columns="h = {}".format)
        for frame in (ratios, pvalues)
    )
    benchmarks = np.array([str(name) for name in pairs.values()])[order]
    if wide:
        shown, tests = _side_by_side(shown), _side_by_side(tests)
    elif not any(name.selector for name in names):
        shown = shown.droplevel("s")
    numbers = list(shown.columns)
    if len(set(benchmarks)) > 1 and not wide:
        shown.insert(0, "Benchmark", benchmarks)
    return Table(shown, stars={column: tests[column] for column in numbers})


def _side_by_side(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each s, and one group of columns for each family of models."""
    families = {name: rows.droplevel("Model") for name, rows in frame.groupby("Model", sort=False)}
    if not families:
        return frame
    wide = pd.concat(families, axis=1, sort=False)
    return wide.reindex(sorted(wide.index, key=lambda s: s or 0))
