import copy
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import r_bridge
from econforest import RStream
from r_bridge import __main__ as report
from r_bridge._session import _installation, _runner
from r_bridge._session._script import Script
from validation.live import require

PATH_AT_START = os.environ.get("LD_LIBRARY_PATH")


def run(*lines):
    script = Script()
    script.add(*lines)
    return _runner.run(script)


@pytest.fixture
def users_r():
    """R as the user's own rpy2 code sees it."""
    require("ranger")
    with mock.patch.dict(os.environ):  # this import exports R's variables again
        from rpy2 import robjects

    yield robjects.r
    robjects.r('RNGkind("default", "default"); rm(list = ls())')


def test_the_users_seed_variables_and_converters_are_left_alone(users_r, sample):
    from rpy2.robjects import conversion, pandas2ri

    expected = r_bridge.ranger(*sample, num_trees=5, seed=RStream(1)).oob_error
    users_r('x <- 1; list <- function(...) stop("masked"); set.seed(5, "Wichmann-Hill")')
    before, converter = list(users_r(".Random.seed")), conversion.get_conversion()
    with (converter + pandas2ri.converter).context():
        assert r_bridge.ranger(*sample, num_trees=5, seed=RStream(1)).oob_error == expected
    with pytest.raises(r_bridge.RError):
        run("runif(1)", 'stop("late")')
    assert conversion.get_conversion() is converter
    assert list(users_r(".Random.seed")) == before
    assert list(users_r("c(ls(), x, RNGkind()[1])")) == ["list", "x", "1", "Wichmann-Hill"]


def test_an_unseeded_session_stays_unseeded(users_r):
    users_r("set.seed(1); rm(.Random.seed)")
    run("list(u = runif(1))")
    assert not users_r('exists(".Random.seed")')[0]


def test_a_child_process_does_not_inherit_rs_library_path():
    require()
    line = [sys.executable, "-c", "import os; print(os.environ.get('LD_LIBRARY_PATH'))"]
    assert subprocess.check_output(line, text=True).strip() == str(PATH_AT_START)


def test_a_stream_goes_to_r_and_back(sample):
    require("ranger")
    stream = RStream(1)
    stream.runif(1247)
    twin = copy.deepcopy(stream)
    r_bridge.ranger(*sample, num_trees=2, seed=stream).predict(sample[0])
    assert stream.runif(700).tolist() == twin.runif(702)[2:].tolist()


def test_threads_can_call_at_once(sample):
    require("ranger")

    def error(seed):
        return r_bridge.ranger(*sample, num_trees=20, seed=RStream(seed)).oob_error

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(error, range(12))) == list(map(error, range(12)))


def test_errors_and_warnings_arrive_as_pythons(sample, capfd):
    require("ranger")
    with pytest.raises(r_bridge.RError, match=r"sample\.fraction"):
        r_bridge.ranger(*sample, sample_fraction=2.0)
    with pytest.raises(r_bridge.RError, match="mtry can not be larger"):  # which ranger only prints
        r_bridge.ranger(*sample, mtry=99)
    with pytest.warns(r_bridge.RWarning, match="NaNs produced"):
        assert np.isnan(run('print(1); message("quiet")', "list(root = sqrt(-1))")["root"])
    assert capfd.readouterr() == ("", "")


def test_an_options_text_is_never_evaluated(sample):
    require("ranger")
    with pytest.raises(r_bridge.RError, match="Unknown importance"):
        r_bridge.ranger(*sample, importance='", stop("evaluated"), "')


def test_ctrl_c_stops_r_and_leaves_it_usable():
    require()
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        run(
            "started <- Sys.time()",
            "while (Sys.time() < started + 30) NULL",
            "late <<- TRUE",
            "list()",
        )
    assert run('list(late = exists("late"))')["late"] == 0


def test_an_option_that_an_old_ranger_would_ignore_is_refused(sample, monkeypatch):
    monkeypatch.setattr(_runner, "package_version", lambda _: "0.14.1")
    with pytest.raises(r_bridge.RUnavailableError, match=r"min_bucket needs ranger 0\.15"):
        r_bridge.ranger(*sample, min_bucket=3)
    with pytest.raises(r_bridge.RUnavailableError, match=r"missing predictor needs ranger 0\.18"):
        r_bridge.ranger(sample[0].shift(), sample[1])


def test_the_report_says_how_to_install_a_missing_package(monkeypatch, capsys):
    require()
    monkeypatch.setattr(report, "PACKAGES", ("stats", "notAPackage"))
    assert report.main() == 0
    printed = capsys.readouterr().out
    on_windows = """Rscript -e "install.packages('notAPackage')\""""
    elsewhere = """Rscript -e 'install.packages("notAPackage")'"""
    assert (on_windows if os.name == "nt" else elsewhere) in printed
    assert 'install.packages("stats")' not in printed


@pytest.mark.parametrize(
    ("r", "rpy2", "advice"),
    [
        (None, None, "r_bridge needs R"),
        ("4.5.1", None, "needs rpy2. Run: pip install rpy2\n"),
        ("4.6.0", None, 'needs rpy2. Run: pip install "rpy2>=3.6.7"'),
        ("4.6.0", "3.5.17", 'too old for R 4.6.0. Run: pip install "rpy2>=3.6.7"'),
        ("4.2.2", None, "needs rpy2. Run: pip install rpy2==3.5.17"),
        ("4.2.2", "3.6.9", "functions that came with R 4.5. Run: pip install rpy2==3.5.17"),
        ("4.5.1", "3.6.9", "cannot load R 4.5.1 (undefined symbol)"),
    ],
)
def test_the_report_names_what_keeps_r_from_starting(monkeypatch, capsys, r, rpy2, advice):
    def broken(name):
        raise RuntimeError("undefined symbol")

    monkeypatch.setattr(_runner, "r_version", lambda: r)
    monkeypatch.setattr(_runner, "rpy2_version", lambda: rpy2)
    monkeypatch.setattr(_runner, "start", _runner.start.__wrapped__)
    monkeypatch.setattr(_runner, "import_module", broken)
    assert report.main() == 1
    assert advice in capsys.readouterr().out


def test_without_r_the_import_works_and_a_call_explains():
    code = (
        "import sys, r_bridge; assert 'rpy2' not in sys.modules; r_bridge.dm_test([1, 2], [2, 4])"
    )
    bare = {name: value for name, value in os.environ.items() if name != "R_HOME"} | {"PATH": ""}
    ran = subprocess.run([sys.executable, "-c", code], env=bare, capture_output=True, text=True)
    assert "RUnavailableError: r_bridge needs R" in ran.stderr


@pytest.mark.parametrize(("r", "fitting"), [("4.2.2", "rpy2==3.5.17"), ("4.6.1", "rpy2>=3.6.7")])
def test_the_command_names_the_rpy2_that_fits(monkeypatch, capsys, r, fitting):
    monkeypatch.setattr(report, "r_version", lambda: r)
    assert report.main(["--rpy2"]) == 0
    assert capsys.readouterr().out == f"{fitting}\n"


def test_windows_registry_gives_the_users_newest_r(monkeypatch, tmp_path):
    program = tmp_path / "4.10.0" / "bin" / "x64" / ("R.exe" if os.name == "nt" else "R")
    program.parent.mkdir(parents=True)
    program.touch(0o755)
    releases = ["4.9.1", "4.10.0", "R64"]
    registry = mock.Mock(
        OpenKey=lambda key, name: nullcontext(name),
        QueryInfoKey=lambda key: [len(releases)],
        EnumKey=lambda key, number: releases[number],
        QueryValueEx=lambda key, name: [str(tmp_path / key)],
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(_installation, "sys", mock.Mock(platform="win32"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    assert Path(_installation.find_r()) == program
