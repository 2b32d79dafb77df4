"""Compare econforest with R's recorded answers, and with the R packages that are installed."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from econforest.exceptions import EconforestWarning
from econforest.report import Summary, Table
from r_bridge import RError, RUnavailableError
from r_bridge._crosscheck import Verdict
from r_bridge._session import versions
from validation import recordings
from validation.case import Case
from validation.cases import CASES
from validation.pages import markdown_table, replace_generated
from validation.random_cases import RANDOM_CASES

PAGE = Path(__file__).parents[1] / "docs" / "agreement.md"
_NOT_RUN = "not run"


class Totals:
    """The verdicts and versions met so far."""

    def __init__(self) -> None:
        self.verdicts: list[Verdict] = []
        self.refusals: list[str] = []
        self.versions: dict[str, dict[str, set[str]]] = {"Recorded from": {}, "Live": {}}

    def rows(self, group: str, random: int) -> Iterator[dict[str, str]]:
        for case in CASES[group]:
            recording = recordings.find(group, case)
            verdicts = recordings.replay(case, recording)
            self._note_versions("Recorded from", recording["versions"])
            yield {
                "Case": case.name,
                "Data": str(case.data.__doc__),
                "Ours": f"`{case.our_call()}`",
                "R": "; ".join(f"`{call}`" for call in dict.fromkeys(recording["calls"])),
                "Quantities": "; ".join(verdict.quantity for verdict in verdicts),
                "Tolerance": f"{max(verdict.tolerance.limit for verdict in verdicts):g}",
                "Recorded": self._worst(verdicts),
                "Live": self._live([case]),
            }
        if group in RANDOM_CASES and random:
            cases = [RANDOM_CASES[group](seed) for seed in range(random)]
            yield {"Case": f"{random} random cases", "Live": self._live(cases, group)}

    def _note_versions(self, tier: str, found: dict[str, str]) -> None:
        for name, version in found.items():
            self.versions[tier].setdefault(name, set()).add(version)

    def _live(self, cases: list[Case], random_group: str | None = None) -> str:
        verdicts = []
        for case in cases:
            try:
                found = case.against()
            except RUnavailableError:
                return _NOT_RUN
            except RError as error:
                if random_group is None:
                    raise
                self.refusals.append(f"Not compared: {random_group}, {case.name}. {error}")
                continue
            self._note_versions("Live", versions(case.check().script))
            for verdict in found:
                if not verdict.agrees:
                    print(f"{case.name}: {verdict.quantity} differs", file=sys.stderr)
            verdicts += found
        return self._worst(verdicts) if verdicts else _NOT_RUN

    def _worst(self, verdicts: list[Verdict]) -> str:
        self.verdicts += verdicts
        largest = max(verdict.difference for verdict in verdicts)
        mark = "" if all(verdict.agrees for verdict in verdicts) else " DIFFERS"
        return (f"{largest:.0e}" if largest else "0") + mark


def compare(groups: list[str], random: int, write: bool) -> int:
    totals = Totals()
    frames = {group: pd.DataFrame(totals.rows(group, random)).fillna("") for group in groups}
    tolerances = sorted({verdict.tolerance for verdict in totals.verdicts})
    notes = [f"Tolerance {limit:g}: {reason}." for limit, reason in tolerances]
    for tier, found in totals.versions.items():
        named = ", ".join(f"{name} {' and '.join(sorted(met))}" for name, met in found.items())
        notes.append(f"{tier}: {named or 'nothing; see python -m r_bridge'}.")
    notes += totals.refusals
    failures = sum(not verdict.agrees for verdict in totals.verdicts)
    notes.append(f"{failures} of {len(totals.verdicts):,} compared quantities differ.")
    shown = ["Case", "Tolerance", "Recorded", "Live"]
    tables = [Table(frame[shown], title=group, index=False) for group, frame in frames.items()]
    print(Summary("Largest differences from R", tables=tables, notes=notes))
    if write:
        sections = [_section(group, frame) for group, frame in frames.items()]
        replace_generated(PAGE, "\n\n".join(["\n".join(f"- {note}" for note in notes), *sections]))
    return int(failures > 0)


def _section(group: str, frame: pd.DataFrame) -> str:
    quantities = dict.fromkeys("; ".join(filter(None, frame.pop("Quantities"))).split("; "))
    return f"### {group}\n\nCompared: {'; '.join(quantities)}.\n\n{markdown_table(frame)}"


def record(groups: list[str]) -> int:
    """Record what this R can run, and keep the earlier recording of what it cannot."""
    for group in groups:
        earlier, kept = recordings.load(group), {}
        for case in CASES[group]:
            try:
                kept[case.name] = recordings.record(case)
            except RUnavailableError as error:
                print(f"Not recorded: {group}, {case.name}. {error}", file=sys.stderr)
                kept |= {case.name: earlier[case.name]} if case.name in earlier else {}
        recordings.save(group, kept)
        print(f"{group}: {len(kept)} of {len(CASES[group])} cases have a recording")
    return int(any(len(recordings.load(group)) < len(CASES[group]) for group in groups))


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m validation", description=__doc__)
    parser.add_argument("action", nargs="?", choices=["compare", "record"], default="compare")
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument("--only", nargs="+", choices=list(CASES), default=list(CASES))
    scope.add_argument("--write", action="store_true", help="put the table in docs/agreement.md")
    parser.add_argument("--random", type=int, default=50, help="random cases in each group")
    options = parser.parse_args(arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EconforestWarning)
        if options.action == "record":
            return record(options.only)
        return compare(options.only, options.random, options.write)


if __name__ == "__main__":
    sys.exit(main())
