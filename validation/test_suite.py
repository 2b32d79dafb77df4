"""The suite must be able to fail."""

import copy
import shutil

import pytest

import econforest as ef
from r_bridge import RUnavailableError
from validation import __main__ as command
from validation import data, gls, live, recordings
from validation.case import Case, WrittenCase
from validation.cases import CASES


def test_a_forest_with_another_seed_differs_from_the_recording():
    case = CASES["ranger"][0]
    other = Case(case.name, case.data, ef.RandomForest(seed=3))
    verdicts = recordings.replay(other, recordings.find("ranger", case))
    assert not any(verdict.agrees for verdict in verdicts)


@pytest.mark.parametrize(
    "case",
    [case for case in CASES["RandomForestsGLS"] if case.subject in (gls.error, gls.distance)],
    ids=lambda case: case.name,
)
def test_an_ordinary_forest_does_not_pass_for_a_gls_forest(case):
    ordinary = WrittenCase(case.name, case.data, case.subject, ordinary=True)
    (verdict,) = recordings.replay(ordinary, recordings.find("RandomForestsGLS", case))
    assert not verdict.agrees


@pytest.mark.parametrize("case", CASES["RandomForestsGLS"][:4], ids=lambda case: case.name)
def test_a_gls_tree_with_another_filter_differs_from_the_recording(case):
    phi = [coefficient + 0.001 for coefficient in case.options["phi"]]
    other = WrittenCase(case.name, case.data, case.subject, phi=phi)
    (verdict,) = recordings.replay(other, recordings.find("RandomForestsGLS", case))
    assert not verdict.agrees


@pytest.mark.parametrize("name", ["defaults", "never recorded"])
def test_other_data_ask_for_a_new_recording(name):
    changed = Case(name, data.tall, ef.RandomForest(seed=1))
    with pytest.raises(LookupError, match="python -m validation record"):
        recordings.find("ranger", changed)


@pytest.fixture
def spare_recordings(tmp_path, monkeypatch):
    shutil.copy(recordings.FOLDER / "forecast.json", tmp_path)
    monkeypatch.setattr(recordings, "FOLDER", tmp_path)
    yield copy.deepcopy(recordings.load("forecast"))
    recordings.load.cache_clear()


@pytest.mark.parametrize(("factor", "status"), [(1, 0), (1 + 1e-9, 1)])
def test_the_command_fails_on_a_difference(spare_recordings, capsys, factor, status):
    spare_recordings["defaults"]["answers"]["statistic"][0] *= factor
    recordings.save("forecast", spare_recordings)
    assert command.main(["--only", "forecast", "--random", "0"]) == status
    assert ("DIFFERS" in capsys.readouterr().out) == bool(status)


def test_recording_writes_what_r_answers(spare_recordings):
    live.require("forecast")
    recordings.save("forecast", {})
    assert command.main(["record", "--only", "forecast"]) == 0
    for name, recording in recordings.load("forecast").items():
        expected = spare_recordings[name]["answers"]["statistic"]
        assert recording["answers"]["statistic"] == pytest.approx(expected, rel=1e-12)


def test_a_random_case_that_r_refuses_is_listed(monkeypatch, capsys):
    live.require("glmnet")
    draw = command.RANDOM_CASES["glmnet"]
    monkeypatch.setitem(command.CASES, "glmnet", command.CASES["glmnet"][:1])
    # cv.glmnet cannot interpolate the short path of a fold in case 244.
    monkeypatch.setitem(command.RANDOM_CASES, "glmnet", lambda seed: draw([244, 0][seed]))
    assert command.main(["--only", "glmnet", "--random", "2"]) == 0
    assert "Not compared: glmnet, random case 244" in capsys.readouterr().out


def without_r(*_):
    raise RUnavailableError("no R")


def test_recording_keeps_what_r_cannot_run(spare_recordings, monkeypatch):
    monkeypatch.setattr(recordings, "run", without_r)
    assert command.main(["record", "--only", "forecast"]) == 0
    assert recordings.load("forecast") == spare_recordings


@pytest.mark.parametrize(
    ("promised", "needed", "outcome"),
    [
        ("", ["ranger"], pytest.skip),
        ("ranger glmnet", ["ranger"], pytest.fail),
        ("ranger glmnet", [], pytest.fail),
        ("ranger glmnet", ["ranger", "VSURF"], pytest.skip),
    ],
)
def test_a_promised_package_cannot_be_skipped(monkeypatch, promised, needed, outcome):
    monkeypatch.setenv("ECONFOREST_REQUIRE_R", promised)
    monkeypatch.setattr(live, "start", without_r)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as raised:
        live.require(*needed)
    assert raised.type is outcome.Exception
