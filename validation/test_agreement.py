"""Both tiers of the table of cases, as tests."""

import pytest

from r_bridge import RUnavailableError
from r_bridge._session import package_version, version_key
from validation import recordings
from validation.__main__ import PAGE
from validation.cases import CASES
from validation.live import require
from validation.random_cases import RANDOM_CASES

pytestmark = pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")

# Fewer where R is slow. `python -m validation --random N` runs any number.
RANDOM_COUNTS = {"ranger": 60, "randomForest": 80, "glmnet": 25, "MCS": 3, "murphydiagram": 5}
RANDOM_COUNTS |= {"VSURF": 6, "VSURF-randomForest": 6}
# Each takes R seconds. The tests run one process live, and `python -m validation` runs them all.
SLOW_IN_R = ("error, AR(2)", "error, negative AR(1)", "distance, AR(2)", "distance, negative AR(1)")

every_case = pytest.mark.parametrize(
    ("group", "case"),
    [
        pytest.param(group, case, id=f"{group}: {case.name}")
        for group in CASES
        for case in CASES[group]
    ],
)


def assert_agreement(verdicts):
    assert verdicts
    assert [verdict for verdict in verdicts if not verdict.agrees] == []


def assert_live_agreement(group, case):
    require(*case.check().script.packages)
    if group == "ranger-0.18" and version_key(package_version("ranger")) < (0, 18):
        pytest.skip("These options need ranger 0.18; their recorded answers are checked.")
    try:
        assert_agreement(case.against())
    except RUnavailableError as error:
        if group not in ("ranger-0.13", "macOS"):
            raise
        pytest.skip(f"{error} The recorded answers are checked.")


@every_case
def test_recorded(group, case):
    assert_agreement(recordings.replay(case, recordings.find(group, case)))


@every_case
def test_live(group, case):
    if case.name in SLOW_IN_R:
        pytest.skip("R is slow here; the recorded answers are checked.")
    assert_live_agreement(group, case)


@pytest.mark.parametrize(
    ("group", "seed"),
    [(group, seed) for group in RANDOM_CASES for seed in range(RANDOM_COUNTS.get(group, 12))],
)
def test_live_on_random_cases(group, seed):
    assert_live_agreement(group, RANDOM_CASES[group](seed))


@pytest.mark.parametrize("group", CASES)
def test_the_recordings_and_the_manual_list_just_these_cases(group):
    names = [case.name for case in CASES[group]]
    assert list(recordings.load(group)) == names
    section = PAGE.read_text(encoding="utf-8").partition(f"### {group}\n")[2].partition("###")[0]
    missing = [name for name in names if f"| {name} |" not in section]
    assert not missing, "Run: python -m validation --write"
