"""The files of a report: forecasts as CSV, tables as LaTeX, and one HTML page."""

from __future__ import annotations

import math
import platform
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from econforest import __version__
from econforest._utils import is_dated, write_together
from econforest.evaluation._accuracy import Accuracy, Notes, Options, pvalue_of
from econforest.evaluation._answer import Answer, latest_table
from econforest.evaluation._common import (
    Indicator,
    as_indicator,
    count_periods,
    indicator_at,
    resolve_loss,
)
from econforest.evaluation._gallery import Gallery
from econforest.evaluation._horizon import Horizon
from econforest.evaluation._inference import (
    dm_matrix,
    giacomini_white_test,
    mincer_zarnowitz_test,
    oos_r2,
)
from econforest.evaluation._ratio_table import pair_models, ratio_table
from econforest.report import PVALUE, Part, Summary, Table, html_page

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba", "statsmodels")


@dataclass(frozen=True, eq=False)
class Report:
    summary: Summary
    answers: Sequence[Answer]
    options: Options
    cautions: Sequence[str]
    run_notes: Sequence[str]
    """Like the cautions, these are among the summary's notes, but stand elsewhere on the page."""
    subsample: str | None
    recessions: Indicator | None
    command: str | None
    explain: Callable[[Answer], list[Part]]
    extra_sections: Mapping[str, Sequence[Part]]

    @property
    def horizons(self) -> list[Horizon]:
        return [answer.horizon for answer in self.answers]

    def write(self, folder: Path, captions: bool) -> Path:
        """Render everything before writing anything, so that an error leaves no half report."""
        tables, gallery = dict(self._ratio_tables()), Gallery(self.answers, self._indicator)
        notes = [
            note for note in self.summary.notes if note not in (*self.cautions, *self.run_notes)
        ]
        sections: dict[str, Sequence[Part]] = {
            "Track record": [Summary("", tables=self.summary.tables, notes=notes)]
        }
        if tables:
            sections["Loss ratios"] = [replace(each, settings={}) for each in tables.values()]
        for answer in self.answers:
            h, tests = answer.horizon.h, dict(self._tests(answer.accuracy))
            tables |= {f"{name}_h{h}": table for name, table in tests.items()}
            heading = f"{count_periods(h, answer.horizon.calendar)} ahead"
            sections[heading] = [*gallery.evidence(answer), *tests.values()]
        sections |= {**self.extra_sections, "Settings": [self._provenance()]}
        tables = {"summary": self.summary, **tables}
        title = self.horizons[0].subject.heading or self.summary.title
        files = {
            **{f"forecasts_h{each.h}.csv": _forecasts_csv(each) for each in self.horizons},
            **{
                f"quantiles_h{each.h}.csv": _quantiles_csv(each)
                for each in self.horizons
                if each.distributions
            },
            **{
                f"{name}.tex": table.as_latex(label=f"tab:{name}" if captions else None)
                for name, table in tables.items()
            },
            "tables.tex": _latex_document(list(tables)),
            "summary.txt": self.summary.as_text() + "\n",
            "summary.csv": self.summary.as_csv(),
            "report.html": html_page(title, self._lead(gallery), sections),
        }
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise ValueError(f"A file stands in the way of {folder}. Name a folder.") from None
        write_together({folder / name: text.encode() for name, text in files.items()})
        return folder / "report.html"

    def _lead(self, gallery: Gallery) -> list[Part]:
        """The longest horizon's forecast and verdict, then the other horizons' forecasts."""
        answer, due = gallery.leading, [each for each in gallery.answers if each.is_due]
        sentences = [answer.forecast_sentence()] if answer.is_due else []
        sentences += [answer.verdict_sentence(), *(f"Caution: {each}" for each in self.cautions)]
        explained = self.explain(answer) if answer.is_due else []
        title = f"The latest forecasts, {answer.horizon.unit}"
        latest = [Summary("", tables=[latest_table(due, title)])] if len(due) > 1 else []
        return [Summary("", lead=sentences), *gallery.fan_chart(), *explained, *latest]

    @cached_property
    def _indicator(self) -> pd.Series | None:
        return None if self.recessions is None else as_indicator(self.recessions)

    def _ratio_tables(self) -> Iterator[tuple[str, Summary]]:
        pairs = pair_models(self.horizons[0].models, self.options.benchmark)
        if not pairs:
            return
        yield "ratios", ratio_table(self.horizons, pairs, self.options, subsample=self.subsample)
        if self.options.loss.measure == "MSE":
            absolute = replace(
                self.options, loss=resolve_loss("absolute", None), test=None, measure="ratio"
            )
            yield (
                "ratios_mae",
                ratio_table(self.horizons, pairs, absolute, subsample=self.subsample),
            )
        if self._indicator is None:
            return
        flags = [(each, indicator_at(self._indicator, each.dates)) for each in self.horizons]
        is_short = any(np.isnan(values[each.observed]).any() for each, values in flags)
        unknown = ["Dates that the recession indicator does not reach are left out."] * is_short
        for state, flag in ("recessions", 1), ("expansions", 0):
            horizons = [each.take(values == flag) for each, values in flags]
            name = f"{self.subsample}; {state}" if self.subsample else state
            table = ratio_table(horizons, pairs, self.options, subsample=name)
            yield f"ratios_{state}", replace(table, notes=[*table.notes, *unknown])

    def _tests(self, accuracy: Accuracy) -> Iterator[tuple[str, Summary]]:
        common, options = accuracy.common, self.options
        if accuracy.confidence_set:
            yield "mcs", _at_horizon(accuracy.confidence_set.summary(), common.h)
        if accuracy.fluctuations:
            yield "fluctuation", _at_horizon(self._stability(accuracy), common.h)
        if len(common.dates) and common.models:
            yield "further_tests", _at_horizon(self._further_tests(common), common.h)
        matrix = Notes().attempt(
            common,
            dm_matrix,
            common.errors(),
            actual=common.actual,
            loss=options.loss,
            alternative=options.alternative,
            varestimator=options.varestimator,
        )
        if matrix and len(common.models) > 2:
            yield "dm_matrix", _at_horizon(matrix.summary(), common.h)

    def _stability(self, accuracy: Accuracy) -> Summary:
        benchmark, notes, rows = self.options.benchmark, Notes(), {}
        for model, test in accuracy.fluctuations.items():
            reversal = accuracy.reversals[model]
            notes.add(accuracy.common.h, test.notes)
            rows[model] = {
                "Fluctuation p": test.pvalue,
                "Reversal p": pvalue_of(reversal),
                "Likeliest break": reversal.break_date if reversal else None,
            }
        frame = pd.DataFrame(list(rows.values()), _model_index(rows))
        tables = [Table(frame, formats=dict.fromkeys(frame, PVALUE))]
        leads = {
            (model, "model" if leader == model else "benchmark"): (
                runs["start"].iloc[0],
                runs["end"].iloc[-1],
                len(runs),
            )
            for model, test in accuracy.fluctuations.items()
            for leader, runs in test.leads.groupby("model", sort=False)
        }
        if leads:
            index = pd.MultiIndex.from_tuples(leads, names=["Model", "Leader"])
            spells = pd.DataFrame(list(leads.values()), index, ["First", "Last", "Spells"])
            tables.append(Table(spells, title="Significant leads, by window end"))
        method = (
            "Giacomini and Rossi's fluctuation and one-time reversal tests. Null: the model and "
            f"{benchmark} are equally good at every date. Windows of {test.window}, {test.lags} "
            "lags, simulated p-values."
        )
        return Summary("Stability over time", tables=tables, notes=[method, *notes.lines()])

    def _further_tests(self, common: Horizon) -> Summary:
        benchmark, forecasts, actual = self.options.benchmark, common.forecasts, common.actual
        losses, errors, notes = common.losses(self.options.loss), common.errors(), Notes()
        rows: dict[Hashable, dict[str, float]] = {}
        for model in common.models:
            fit = notes.attempt(common, mincer_zarnowitz_test, actual, forecasts[model])
            row = rows[model] = {"MZ slope": fit.slope if fit else math.nan, "MZ p": pvalue_of(fit)}
            if model != benchmark and benchmark in common.models and errors[benchmark].any():
                row["R²"] = oos_r2(actual, forecasts[model], forecasts[benchmark])
                row["CW p"] = pvalue_of(notes.clark_west_test(common, model, benchmark))
                pair = losses[model], losses[benchmark]
                row["GW p"] = pvalue_of(notes.attempt(common, giacomini_white_test, *pair))
        columns = ["R²", "CW p", "GW p", "MZ slope", "MZ p"]
        frame = pd.DataFrame(list(rows.values()), _model_index(rows), columns)
        method = (
            f"R² is out of sample, relative to {benchmark}. CW: Clark-West, one-sided, valid only "
            "for a model that nests the benchmark. GW: Giacomini-White, given the last known loss "
            "difference. MZ: Mincer-Zarnowitz, of intercept 0 and slope 1. Variances are Bartlett, "
            "with h-1 lags; at long horizons these tests, MZ above all, reject too often."
        )
        formats = {name: PVALUE if name.endswith(" p") else ".3f" for name in columns}
        table = Table(frame, formats=formats)
        return Summary("Further tests", tables=[table], notes=[method, *notes.lines()])

    def _provenance(self) -> Summary:
        settings = {"Command": self.command} if self.command else {}
        versions = {"econforest": __version__, "Python": platform.python_version()}
        versions |= {library: version(library) for library in _LIBRARIES}
        software = ", ".join(f"{name} {number}" for name, number in versions.items())
        described = {**settings, **self.summary.settings, "Software": software}
        return Summary("", described, notes=self.run_notes)


def _model_index(models: Iterable[Hashable]) -> pd.Index:
    return pd.Index(list(models), name="Model", tupleize_cols=False)


def _at_horizon(summary: Summary, h: int) -> Summary:
    return replace(summary, title=f"{summary.title}, h = {h}")


def _forecasts_csv(horizon: Horizon) -> str:
    name = "actual"
    while name in horizon.models:
        name += "_"
    return _by_date(pd.concat([horizon.actual.rename(name), horizon.forecasts], axis=1))


def _quantiles_csv(horizon: Horizon) -> str:
    tables = horizon.held().quantiles.items()
    named = [each.add_prefix(f"{model} ") for model, each in tables]
    return _by_date(pd.concat(named, axis=1).loc[horizon.dates])


def _by_date(frame: pd.DataFrame) -> str:
    if is_dated(frame.index):  # row numbers stay without a heading, as R and pandas write them
        frame = frame.rename_axis(frame.index.name or "date")
    return Summary("", tables=[Table(frame)]).as_csv()


def _latex_document(names: Sequence[str]) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=1in]{geometry}",
        r"\usepackage{booktabs}",
        r"\begin{document}",
        *(f"\\input{{{name}}}\\clearpage" for name in names),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
