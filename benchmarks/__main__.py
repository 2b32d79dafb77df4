"""Time econforest beside its peers, and check that their answers agree."""

import argparse
import contextlib
import importlib.metadata
import math
import os
import platform
import re
import statistics
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numba
import pandas as pd
from llvmlite.binding import get_host_cpu_name
from threadpoolctl import threadpool_limits

import econforest as ef
from benchmarks import (
    cores,
    evaluation,
    explanations,
    first_use,
    forests,
    scale,
    selection,
    studies,
    variants,
)
from benchmarks.measure import Row
from benchmarks.workloads import BREIMAN_FORESTS, FORESTS, Workloads
from econforest._utils import suggest
from econforest.exceptions import EconforestWarning
from econforest.report import Summary, Table
from r_bridge import RUnavailableError
from r_bridge._session import package_version, r_version
from validation.pages import markdown_table, replace_generated

ROWS: dict[str, Callable[[Workloads], Iterable[Row]]] = {
    **{f"forest/{name}": partial(forests.against_ranger, name) for name in FORESTS},
    **{
        "breiman/" + re.sub(r"\W+", "-", name): partial(forests.against_random_forest, name)
        for name in BREIMAN_FORESTS
    },
    "variant/classes": variants.classes,
    "variant/random-weights": variants.random_weights,
    "variant/blocks": variants.blocks,
    "variant/tuned": variants.tuned,
    **{f"python/{name}": partial(forests.against_python, name) for name in FORESTS},
    "study/early": partial(studies.against_loop, 180),
    "study/late": partial(studies.against_loop, 560),
    "study/deep": studies.deep_forests,
    "study/inflation": studies.inflation,
    "selection/vsurf": partial(selection.vsurf, "ranger", 10),
    "selection/vsurf-breiman": partial(selection.vsurf, "randomForest", 8),
    "selection/lasso": partial(selection.penalised, "lasso"),
    "selection/scad": partial(selection.penalised, "scad"),
    "mcs/arch": evaluation.mcs_against_arch,
    "mcs/compat": evaluation.mcs_against_procedure,
    "hedging": evaluation.hedging,
    "shapley": explanations.against_shap,
    "briefing": explanations.briefing,
    "cores/two": cores.two_workers,
    "cores/serial": cores.serial_shares,
    **{f"scale/{name}": partial(scale.ten_times, name) for name in scale.SHAPES},
    "scale/growth": scale.growth,
    "scale/origins": scale.backtest_memory,
    "first-use/compiling": first_use.compiling,
    "first-use/demo": first_use.demo,
}
_LIBRARIES = ("numpy", "scikit-learn", "scikit-learn-intelex", "ydf", "arch", "cvxpy", "shap")
_PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def main(arguments: list[str] | None = None) -> int:
    """Print the table. The status is 1 if any answers differ."""
    options = _parse(arguments)
    folder = os.environ.get("ECONFOREST_DATA")
    loads = Workloads(Path(folder) if folder else None, options.quick)
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", EconforestWarning)
        rows = list(_measure(options.rows, loads))
    settings, table = _describe_machine(loads), _tabulate(rows)
    notes = [f"{row.work}: {row.note}" for row in rows if row.note]
    print(Summary("Speed", settings, [Table(table, index=False)], notes))
    if options.write:
        machine = "; ".join(f"{name}: {value}" for name, value in settings.items())
        bullets = "\n".join(f"- {note}" for note in notes)
        replace_generated(_PAGE, f"{markdown_table(table)}\n\n{bullets}\n\n{machine}.")
    return int(any(row.disagrees for row in rows))


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=f"{__doc__} Real data are read from the folder ECONFOREST_DATA.",
        epilog=f"rows: {', '.join(ROWS)}",
    )
    parser.add_argument("rows", nargs="*", help="rows, or the group before a slash (default: all)")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="tiny sizes: the times mean nothing")
    mode.add_argument("--write", action="store_true", help="put the table into docs/speed.md")
    options = parser.parse_args(arguments)
    members = {name: [name] for name in ROWS}
    for name in ROWS:
        group = name.partition("/")[0]
        members[group] = [other for other in ROWS if other.partition("/")[0] == group]
    for name in options.rows:
        if name not in members:
            parser.error(f"Unknown row {name!r}. {suggest(name, members)}")
    options.rows = [row for name in options.rows for row in members[name]] or list(ROWS)
    return options


def _measure(names: list[str], loads: Workloads) -> Iterator[Row]:
    against_ranger = []
    for name in dict.fromkeys(names):
        try:
            rows = list(ROWS[name](loads))
        except ImportError as missing:
            rows = [Row(name, peer="missing", note=str(missing))]
        for row in rows:
            print(*_tabulate([row]).iloc[0], sep="  ", file=sys.stderr)
        yield from rows
        if name.startswith("forest/") and rows[0].peer == "ranger":
            against_ranger += rows
            if len(against_ranger) == len(FORESTS):
                ours = statistics.geometric_mean(row.ours for row in against_ranger)
                theirs = statistics.geometric_mean(row.theirs for row in against_ranger)
                yield Row("forests, geometric mean", ours, "ranger", theirs, 12)


def _tabulate(rows: list[Row]) -> pd.DataFrame:
    def figure(value: float, unit: str) -> str:
        return "" if math.isnan(value) else f"{float(f'{value:.3g}'):,g}{unit}"

    return pd.DataFrame(
        {
            "Work": row.work,
            "Ours": figure(row.ours, f" {row.unit}"),
            "Peer": row.peer,
            "Theirs": figure(row.theirs, f" {row.unit}"),
            "Ratio": figure(row.ratio, "×"),
            "Aim": figure(row.target, "×, missed" if row.ratio < row.target else "×"),
            "Answers": row.answers,
        }
        for row in rows
    )


def _describe_machine(loads: Workloads) -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    name = model[1] if model else platform.processor()
    described = {
        "Processor": f"{name} ({get_host_cpu_name()}), {os.cpu_count()} cores",
        "Data": ("real" if loads.folder else "simulated") + loads.size("", ", tiny sizes"),
        "Python": platform.python_version(),
        "econforest": ef.__version__,
        "numba": numba.__version__,
    }
    for library in _LIBRARIES:
        found = next(iter(importlib.metadata.distributions(name=library)), None)
        described[library] = found.version if found else "missing"
    described["R"] = r_version() or "missing"
    with contextlib.suppress(RUnavailableError):
        for package in ("ranger", "randomForest", "VSURF", "glmnet", "ncvreg", "MCS", "caret"):
            described[package] = package_version(package) or "missing"
    return described


if __name__ == "__main__":
    sys.exit(main())
