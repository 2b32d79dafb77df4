"""R's answers, kept in a file for each group of cases so that they can be checked without R."""

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np

from econforest._utils import write_atomically
from r_bridge._crosscheck import Verdict
from r_bridge._session import run, versions
from validation.case import Case

FOLDER = Path(__file__).with_name("recorded")
Recording = dict[str, Any]


def record(case: Case) -> Recording:
    """Run R's side of a case. Nothing of ours is fitted."""
    script = case.check_beside_r(default="linux").script
    answers = {
        name: np.where(np.isnan(values), np.array(None), values).tolist()
        for name, values in run(script).items()
    }
    provenance = {"versions": versions(script), "calls": script.calls, "data": case.fingerprint()}
    return provenance | {"answers": answers}


def find(group: str, case: Case) -> Recording:
    """Return the recording that was made from this case's data."""
    recording = load(group).get(case.name)
    if recording is None or recording["data"] != case.fingerprint():
        raise LookupError(
            f"The case {case.name!r} has no recording for these data. If it is new or was changed, "
            "run: python -m validation record"
        )
    return recording


def replay(case: Case, recording: Recording) -> list[Verdict]:
    """Compare our answers with a recording."""
    answers = {name: np.array(values, float) for name, values in recording["answers"].items()}
    return case.against(answers)


@functools.cache
def load(group: str) -> dict[str, Recording]:
    path = FOLDER / f"{group}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def save(group: str, recordings: dict[str, Recording]) -> None:
    """Write a line for each case, so that a change shows which cases it touched."""
    lines = [
        f"{json.dumps(name)}:{json.dumps(recording, separators=(',', ':'), allow_nan=False)}"
        for name, recording in recordings.items()
    ]
    write_atomically(FOLDER / f"{group}.json", ("{\n" + ",\n".join(lines) + "\n}\n").encode())
    load.cache_clear()
