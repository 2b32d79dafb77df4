"""Backtests in which each origin has its own vintage."""

import gc
import multiprocessing
import weakref
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import econforest as ef
from econforest.cli import main
from econforest.exceptions import DataWarning
from tests.forecasting.studies import simulate

X, Y = simulate(rows=50)
LEVELS = X.assign(output=np.exp(Y.cumsum() / 100))
ENDS = LEVELS.index[-10:]
MODELS = ["ar:1", "ols", "sis:2/rf(num_trees=10)"]
DESIGN = {"window_size": 30, "seed": 1, "n_jobs": 1}


def publish(folder, end, revise=lambda levels, end: levels, month=None, code=5):
    levels = revise(LEVELS.loc[:end].copy(), end)
    codes = pd.DataFrame(1, ["Transform:"], levels.columns)
    codes.loc[:, codes.columns == "output"] = code
    folder.mkdir(exist_ok=True)
    pd.concat([codes, levels]).to_csv(folder / f"{month or end + 1}.csv", index_label="date")


def revised(levels, end):
    """Revise every value, and vary the base, the start, the series and the ragged edge."""
    number = ENDS.get_loc(end)
    levels *= 1 + np.random.default_rng(number).normal(0, 1e-3, levels.shape)
    levels["output"] *= 1 + number
    levels.iloc[-1, number % 3] = np.nan
    names = [name for name in levels if name != "d" or number > 4]
    return levels.iloc[number % 4 :][names[:: (-1) ** number]]


def vintages_in(folder, revise=lambda levels, end: levels, ends=ENDS, **options):
    for end in ends:
        publish(folder, end, revise)
    return ef.read_vintages(folder, **options)


@pytest.mark.filterwarnings("ignore:ols warned")
@pytest.mark.parametrize(
    "design",
    [
        {"horizons": [1, 3], "x_lags": 1, "y_lags": 2, "combinations": ["mean"]},
        {"window": "rolling", "features": ["pca:1"], "dummies": [str(ENDS[0] - 5)]},
        {"window": "rolling", "window_size": None, "first_target": ENDS[4], "horizons": [1, 2]},
        {"publication_lags": {"a": 1}, "last_target": ENDS[5], "seed": ef.RStream(1)},
        {"quantiles": [0.2, 0.8], "explain": True},
    ],
    ids=range(5),
)
def test_vintages_that_are_never_revised_give_the_ordinary_backtest(tmp_path, design):
    vintages = vintages_in(tmp_path)
    table = vintages[max(vintages)].transform().iloc[1:]
    design = DESIGN | design
    fresh = {"seed": ef.RStream(1)} if "publication_lags" in design else {}
    ours = ef.backtest(MODELS, vintages, "output", **design | fresh)
    start = {"first_target": ENDS[1]} if fresh else {}
    usual = ef.backtest(MODELS, table, table["output"], **design | start)
    for h in ours.horizons:
        dates = ours.forecasts(h).index
        assert len(dates) >= 5
        assert ours.forecasts(h).equals(usual.forecasts(h).loc[dates])
        assert ours.actual(h).equals(usual.actual(h).loc[dates])
        assert ours.selected(MODELS[2], h).equals(usual.selected(MODELS[2], h).loc[dates])
        for method in ["contributions", "quantiles"] * ("explain" in design):
            own, other = (getattr(each, method)(MODELS[2], h) for each in (ours, usual))
            assert own.equals(other.loc[dates])


def test_each_origin_is_the_last_of_a_backtest_on_its_own_file(tmp_path):
    vintages = vintages_in(tmp_path, revised)
    design = DESIGN | {"horizons": 2, "explain": True, "x_lags": 1}
    ours, forest = ef.backtest(MODELS, vintages, "output", **design), MODELS[2]
    assert ours.vintages().tolist() == list(vintages)
    for end, panel in zip(ENDS, vintages.values(), strict=True):
        table = panel.transform().iloc[1:]
        alone = ef.backtest(
            MODELS, table, table["output"], gaps="last", first_target=end + 2, **design
        )
        assert ours.forecasts().loc[[end + 2]].equals(alone.forecasts())
        for method in "selected", "contributions", "observation_weights":
            own, other = (getattr(each, method)(forest).loc[end + 2] for each in (ours, alone))
            assert own[own != 0].to_dict() == other[other != 0].to_dict()
        assert ours.training_data(forest, origin=end).y.equals(alone.training_data(forest).y)


@pytest.mark.parametrize(("release", "later"), [("first", 0), (1, 0), (3, 2), ("latest", 99)])
def test_an_outcome_is_computed_within_the_vintage_of_its_release(tmp_path, release, later):
    vintages = vintages_in(tmp_path, revised)
    design = DESIGN | {"horizons": 2, "target": "growth", "release": release}
    actual = ef.backtest(["mean"], vintages, "OUTPUT", **design).actual()
    for date in ENDS[2:]:
        source = str(min(date + later, ENDS[-1]) + 1 if release == "latest" else date + later + 1)
        levels = vintages[source].levels["output"] if source in vintages else LEVELS["a"] * np.nan
        expected = 600 * np.log(levels[date] / levels[date - 2])
        assert actual[date] == pytest.approx(expected, nan_ok=True)


def test_no_forecast_or_interval_depends_on_the_release(tmp_path, monkeypatch):
    monkeypatch.setattr("econforest.evaluation._common._distributions.FEWEST_ERRORS", 2)
    vintages = vintages_in(tmp_path, revised)
    design = DESIGN | {"quantiles": [0.5], "combinations": [ef.Combination("hedged", min_errors=5)]}
    first, latest = (
        ef.backtest(MODELS[:2], vintages, "output", release=each, **design)
        for each in ("first", "latest")
    )
    assert not first.actual().equals(latest.actual())
    assert first.forecasts().equals(latest.forecasts())
    assert first.quantiles("ols").count().item() > 0
    assert first.quantiles("ols").equals(latest.quantiles("ols"))


def test_a_new_file_costs_one_origin(tmp_path):
    def run(ends):
        vintages = vintages_in(tmp_path / "data", revised, ends)
        return ef.backtest(MODELS, vintages, "output", checkpoint=tmp_path / "kept", **DESIGN)

    before, after = run(ENDS[:5]), run(ENDS[5:6])  # it brings a new series too
    assert after.n_reused == 5 * len(MODELS)
    assert after.forecasts().iloc[:-1].equals(before.forecasts())


def test_vintages_are_not_kept(tmp_path, monkeypatch):
    vintages, samples, counts = vintages_in(tmp_path, revised), [], []
    read_sample = ef.forecasting._design._real_time.read_sample

    def watched(*arguments, **options):
        gc.collect(1)
        counts.append(sum(each() is not None for each in samples))
        samples.append(weakref.ref(sample := read_sample(*arguments, **options)))
        return sample

    monkeypatch.setattr("econforest.forecasting._design._real_time.read_sample", watched)
    ef.backtest(["mean"], vintages, "output", **DESIGN)
    assert len(counts) == 2 * len(ENDS)
    assert max(counts) <= 4


def test_months_without_a_vintage_or_a_new_value_give_no_forecast(tmp_path):
    folder = tmp_path / "data"
    vintages_in(folder, ends=ENDS.delete([3, 6]))
    publish(folder, ENDS[2], revised, month=ENDS[4])
    publish(folder, ENDS[6], lambda levels, _: levels.drop(columns="output"))
    with pytest.warns(DataWarning, match=f"lack output: '{ENDS[7]}'"):
        results = ef.backtest(MODELS, ef.read_vintages(folder), "output", **DESIGN)
    assert results.forecasts().index.equals(ENDS.delete([3, 6]) + 1)
    assert results.vintages()[ENDS[3]] == str(ENDS[3])
    results.save(tmp_path / "results.zip")
    loaded = ef.load_results(tmp_path / "results.zip")
    assert loaded.vintages().equals(results.vintages())
    assert f"origin at {ENDS[3]}, {ENDS[6]}" in " ".join(str(loaded.summary()).split())


def test_processes_read_their_own_vintages(tmp_path):
    vintages = vintages_in(tmp_path, revised, ENDS[:3])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        spread = ef.backtest(["ols"], vintages, "output", executor=pool, **DESIGN)
    assert spread.forecasts().equals(ef.backtest(["ols"], vintages, "output", **DESIGN).forecasts())


def test_a_file_that_changes_later_is_noticed(tmp_path):
    results = ef.backtest(["ols"], vintages_in(tmp_path, ends=ENDS[:2]), "output", **DESIGN)
    publish(tmp_path, ENDS[1], revised)
    with pytest.raises(ValueError, match="has changed since the backtest began"):
        results.model("ols")


def test_a_target_whose_code_changes_needs_one_code(tmp_path):
    vintages_in(tmp_path, ends=ENDS[:2])
    publish(tmp_path, ENDS[2], code=2)
    with pytest.raises(ValueError, match=r"code 2, and before it had 5.*codes=\{'output': 2\}"):
        ef.backtest(["mean"], ef.read_vintages(tmp_path), "output", **DESIGN)
    results = ef.backtest(["mean"], ef.read_vintages(tmp_path, codes=2), "output", **DESIGN)
    assert len(results.forecasts()) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": "outptu"}, "outptu.*output"),
        ({"y": Y}, "y is the name of a series"),
        ({"release": "final"}, "release"),
        ({"release": 0}, "release"),
        ({"horizons": 0}, "Leave out horizon 0"),
        ({"horizons": 10**9}, "longest vintage has 41 rows"),
        ({"refit_every": 2}, "its own fit"),
        ({"window_size": 180}, "longest vintage has 41 rows"),
        ({"first_target": ENDS[0]}, f"Start at {ENDS[1]} or later"),
        ({"first_target": "2100"}, "no vintage gives a forecast"),
        ({"publication_lags": {"z": 1}}, "publication_lags: 'z'"),
        ({"X": X, "y": Y, "release": "latest"}, "only one release"),
    ],
    ids=range(12),
)
def test_mistakes_are_named(tmp_path, options, message):
    arguments = {"X": vintages_in(tmp_path, ends=ENDS[:2]), "y": "output"} | DESIGN | options
    with pytest.raises(ValueError, match=message):
        ef.backtest(["mean"], **arguments)


def test_the_command_runs_the_same_study(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("econforest.report.Picture.as_html", lambda _: "")
    start, out = str(LEVELS.index[5]), tmp_path / "out"
    vintages = vintages_in(tmp_path / "data", revised, exclude="output", start=start)
    options = f"--models ols --window-size 30 --release 2 --exclude output --start {start}".split()
    files = [str(tmp_path / "data"), "--out", str(out)]
    assert main(["backtest", *files, "--target", "output", *options]) == 0
    assert main(["inspect", files[0]]) == 0
    assert capsys.readouterr().out.endswith(f"10 vintages, {ENDS[1]} to {ENDS[-1] + 1}\n")
    ours = ef.backtest(["ols"], vintages, "output", release=2, **DESIGN)
    saved = ef.load_results(out / "results.zip")
    assert saved.errors().equals(ours.errors())
    assert saved.settings["release"] == 2
    assert "output" not in ours.training_data("ols").X
    assert ours.training_data("ols").X.index[0] == LEVELS.index[6]


@pytest.mark.parametrize(
    ("option", "message"), [("--release=0", "release must be"), ("--rename=a", "joined by =")]
)
def test_the_command_passes_over_no_mistake(tmp_path, capsys, option, message):
    vintages_in(tmp_path, ends=ENDS[:2])
    study = ["--target", "output", "--models", "mean", "--window-size", "30"]
    assert main(["backtest", str(tmp_path), *study, option]) == 2
    assert message in capsys.readouterr().err


def test_a_note_counts_the_vintages_that_are_too_short_for_the_window(tmp_path):
    vintages = vintages_in(tmp_path)
    results = ef.backtest(["mean"], vintages, "output", window_size=43, last_target=ENDS[-2])
    assert len(results.forecasts()) == 5
    assert "No forecast is made from 3 of the 10 vintages" in " ".join(results.notes)
    later = ef.backtest(["mean"], vintages, "output", window_size=43, first_target=ENDS[5])
    assert "of the 10 vintages" not in " ".join(later.notes)
