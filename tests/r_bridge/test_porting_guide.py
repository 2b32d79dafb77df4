"""Each pair in the porting guide must give the same numbers on both sides."""

import re
from pathlib import Path

import numpy as np
import pytest

from r_bridge._session._runner import run
from r_bridge._session._script import Script
from validation.live import require

GUIDE = (Path(__file__).parents[2] / "docs" / "porting.md").read_text(encoding="utf-8")
PAIRS = re.findall(r"```r\n(.*?)```.*?```python\n(.*?)```", GUIDE, re.DOTALL)


@pytest.fixture(scope="module")
def our_answers():
    variables, answers = {}, []
    for _, python in PAIRS:
        exec(python, variables)
        answers.append(variables[python.splitlines()[-1].split()[0]])
    return answers


@pytest.mark.filterwarnings("ignore::r_bridge.RWarning")
@pytest.mark.parametrize("number", range(1, len(PAIRS)))
def test_both_sides_end_with_the_same_numbers(our_answers, number):
    shared_data, r_code = PAIRS[0][0], PAIRS[number][0]
    require(*re.findall(r"(\w+)::", r_code))
    script = Script()
    script.add(shared_data, "grDevices::pdf(NULL)", r_code, "grDevices::dev.off()")
    script.finish(answer=r_code.splitlines()[-1].split()[0])
    np.testing.assert_allclose(our_answers[number], run(script)["answer"].squeeze(), rtol=1e-8)
