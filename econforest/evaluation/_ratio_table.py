"""The papers' table: loss ratios with stars, by selector, number of predictors and horizon."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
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
    ratios, pvalues : DataFrame
        One row for each model, and one column for each horizon.
    """

    ratios: pd.DataFrame
    pvalues: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The ratios and the p-values behind their stars, side by side."""
        return pd.concat({"ratio": self.ratios, "pvalue": self.pvalues}, axis=1)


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
    notes, ratios, pvalues, spans = Notes(), {}, {}, []
    for horizon in horizons:
        common = notes.common(horizon)
        means = common.losses(options.loss).mean()
        pvalues[horizon.h] = [
            notes.starred_pvalue(common, *pair, options)
            if set(pair) <= set(common.models)
            else np.nan
            for pair in pairs.items()
        ]
        ratios[horizon.h] = [loss_ratio(means, *pair) for pair in pairs.items()]
        spans.append(common.title)
        target = {"Target": horizon.target} if horizon.target else {}
    models = pd.Index(list(pairs), name="model", tupleize_cols=False)
    ratio_frame, pvalue_frame = (
        pd.DataFrame(columns, models, dtype=float).rename_axis(columns="h")
        for columns in (ratios, pvalues)
    )
    benchmarks = list(dict.fromkeys(pairs.values()))
    title = f"{options.loss.measure} ratios" + (f" to {benchmarks[0]}" * (len(benchmarks) == 1))
    title += f", {options.loss.name} loss" * (options.loss.measure == "Loss")
    table = _lay_out(ratio_frame, pvalue_frame, pairs, wide)
    return RatioTable(
        title + (f": {subsample}" if subsample else ""),
        target,
        tables=[table],
        notes=[*notes.lines(), options.ratio_note(), "; ".join(spans) + "."],
        ratios=ratio_frame,
        pvalues=pvalue_frame,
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
    return Table(
        shown,
        formats=dict.fromkeys(numbers, ".3f"),
        stars={column: tests[column] for column in numbers},
        bold={column: shown[column] < 1 for column in numbers},
    )


def _side_by_side(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each s, and one group of columns for each family of models."""
    families = {name: rows.droplevel("Model") for name, rows in frame.groupby("Model", sort=False)}
    if not families:
        return frame
    wide = pd.concat(families, axis=1, sort=False)
    return wide.reindex(sorted(wide.index, key=lambda s: s or 0))
