"""Each pair in the porting guide must give the same numbers on both sides.

A pair is a Python block and the R block just before it. A page's first pair makes its data.
"""

import functools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from r_bridge._session._runner import run
from r_bridge._session._script import Script
from validation.live import require

PAGES = sorted((Path(__file__).parents[2] / "docs").glob("porting*.md"))
VALUES = (float, list, np.ndarray, pd.Index, pd.Series, pd.DataFrame)


class Pair(NamedTuple):
    r_code: str
    python: str


@functools.cache
def pairs(page):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    found = []
    for number, (language, code) in enumerate(blocks):
        if language == "python":
            before, r_code = blocks[number - 1] if number else ("", "")
            assert before == "r", f"No R block comes before this one in {page.name}:\n{code}"
            found.append(Pair(r_code, code))
    return found


@functools.cache
def our_answers(page):
    """For each pair, what its last line shows, and in full the values that both sides assign."""
    variables, answers = {}, []
    for r_code, python in pairs(page):
        *statements, last_line = python.splitlines()
        exec("\n".join(statements), variables)
        shared = set(re.findall(r"^(\w+) <- ", r_code, re.M))
        shared &= set(re.findall(r"^(\w+) = ", python, re.M))
        values = {name: variables[name] for name in shared if isinstance(variables[name], VALUES)}
        assert re.match(r"\w+", last_line)[0] in values, f"R must assign what {last_line} shows."
        answers.append({**values, "shown": eval(last_line, variables)})
    return answers


@pytest.mark.filterwarnings("ignore::r_bridge.RWarning")
@pytest.mark.parametrize(
    ("page", "number"),
    [
        pytest.param(page, number, id=f"{page.stem}-{number}")
        for page in PAGES
        for number in range(len(pairs(page)))
    ],
)
def test_both_sides_give_the_same_numbers(page, number):
    shared_data, r_code = pairs(page)[0].r_code, pairs(page)[number].r_code
    require(*re.findall(r"(\w+)::", r_code))
    ours = our_answers(page)[number]
    script = Script()
    script.add(shared_data, "grDevices::pdf(NULL)", r_code, "grDevices::dev.off()")
    script.finish(**{name: name for name in ours} | {"shown": r_code.splitlines()[-1]})
    for name, theirs in run(script).items():
        if isinstance(theirs, list):
            assert list(ours[name]) == theirs, name
        else:
            np.testing.assert_allclose(ours[name], theirs.squeeze(), rtol=1e-8, err_msg=name)
