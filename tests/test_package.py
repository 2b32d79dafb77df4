"""The package's public names, and what importing it costs."""

import re
import subprocess
import sys

import pytest

import econforest


def test_every_public_name_is_there_and_documented():
    assert [name for name in econforest.__all__ if not getattr(econforest, name).__doc__] == []


@pytest.mark.parametrize("arguments", [["-c", "import econforest"], ["-m", "econforest", "--help"]])
def test_importing_and_asking_for_help_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "econforest" in imports
    assert not re.search("matplotlib|numba|sklearn|statsmodels", imports)


def test_a_notebook_without_widgets_gets_no_warning():
    program = """
import sys, types
shell = types.SimpleNamespace(config={"IPKernelApp": {}})
sys.modules.update(IPython=types.SimpleNamespace(get_ipython=lambda: shell), ipywidgets=None)
sys.modules["ipykernel.zmqshell"] = types.ModuleType("zmqshell")
import econforest
econforest.backtest, econforest.VSURF
assert "tqdm.notebook" in sys.modules
"""
    finished = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (0, "")
