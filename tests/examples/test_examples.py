from functools import partial
from types import SimpleNamespace

import beck_2023
import borup_2020
import chen_2023
import common
import equity_premium
import inflation
import medeiros_2021
import numpy as np
import pandas as pd
import pytest
import real_time
import recessions
import steenveldt_2023
import zhang

import econforest as ef


@pytest.fixture
def run_twice(tmp_path, monkeypatch, capsys):
    """Run an example, then resume it with fitting made impossible; return what it printed."""

    def run(example):
        arguments = ["--quick", "--jobs", "1", "--out", str(tmp_path)]
        with monkeypatch.context() as patched:
            # Rendering takes most of the time, so it is left to the second run.
            patched.setattr("matplotlib.pyplot.savefig", lambda *_, **__: None)
            example.main(arguments)
        printed = capsys.readouterr().out
        monkeypatch.setattr(ef.RandomForest, "_forecast", None)
        if example is not borup_2020:  # its Figure 8 is quick, and is drawn anew
            monkeypatch.setattr(ef.RandomForest, "fit", None)
        example.main(arguments)
        assert capsys.readouterr().out == printed
        return printed

    return run


def stems(folder, suffix):
    return {path.stem for path in folder.glob(f"*.{suffix}")}


def test_borup_fills_its_tables_and_resumes(run_twice, tmp_path):
    printed = run_twice(borup_2020)
    assert len(stems(tmp_path, "tex")) == printed.count("MSE ratios to rf") == 4 * 3 + 3
    assert printed.count("6 periods, 2018-07 to 2018-12") == 4
    assert stems(tmp_path, "png") == {f"figure_{number}" for number in [1, 3, 5, 7, 8]}
    trade_off = pd.read_csv(tmp_path / "figure_8.csv", index_col=0)
    assert trade_off["tree_mse"][1] < trade_off["tree_mse"][15]  # one predictor matters


def test_borups_fast_path_is_the_forests_first_split():
    stream = ef.RStream(1)
    X, y = stream.runif(30 * 4 * 20).reshape(30, 4, 20), stream.rnorm(30 * 20).reshape(30, 20)
    y += X[:, 0]
    stump = ef.RandomForest(
        num_trees=1, mtry="all", max_depth=1, inbag=[[1] * 20], importance="impurity", seed=1
    )
    chosen = borup_2020.best_columns(X.argsort(), y)
    for columns, outcomes, column in zip(X, y, chosen, strict=True):
        # Two columns may cut off the same rows, so compare the gains.
        best = stump.fit(columns.T, outcomes).feature_importances_.max()
        assert stump.fit(columns[[column]].T, outcomes).feature_importances_[0] == pytest.approx(
            best
        )


def test_borups_bounds_on_three_leaves():
    # Strong-strong, strong-weak, weak-strong and weak-weak splits are no better than targeted
    # trees of 4, 2, 2 and 1 leaves, and no worse than those of 2, 2, 1 and 1. MSE is 1 / leaves².
    chances = np.array([0.3 * 0.3, 0.3 * 0.7, 0.7 * 0.3, 0.7 * 0.7])
    lower, upper = borup_2020.ordinary_tree_bounds(3, 0.3)
    assert lower == pytest.approx(chances @ [1 / 16, 1 / 4, 1 / 4, 1])
    assert upper == pytest.approx(chances @ [1 / 4, 1 / 4, 1, 1])
    assert borup_2020.targeted_tree_mse(3) == (1 / 4 + 1 / 16) / 2


def test_chen_fills_its_tables_and_resumes(run_twice, tmp_path):
    printed = run_twice(chen_2023)
    papers = {f"table_{number}" for number in range(1, 15)}
    assert stems(tmp_path, "tex") == papers | {"raw_slopes", "selected_once"}
    assert printed.count("MSE ratios to rf") == 7
    assert printed.count("MSE ratios to gbm") == 1
    assert printed.count("two-sided") == 2
    fluctuations = {f"fluctuation_{name}" for name in chen_2023.SELECTORS}
    assert stems(tmp_path, "png") == {"figure_1", *fluctuations}


def test_selecting_once_finds_a_predictor_that_only_the_future_reveals(tmp_path):
    panel = common.simulated_panel("y")
    panel.loc["2018-06":, "y"] += 50 * panel["x7"].shift()
    options = SimpleNamespace(out=tmp_path, jobs=1, horizons=[1], window_size=89)
    y = panel.pop("y")
    models = partial(common.selected_once, {"sis": "sis"}, [1], ef.OLS())
    once = common.look_ahead(models, panel, y, options)
    named = common.backtest("named", ["columns(x7)/ols", "sis:1/ols"], panel, y, options)
    assert once.forecasts(1)["sis:1/rf"].equals(named.forecasts(1).iloc[:, 0])
    assert named.forecasts(1).iloc[0].nunique() == 2


def test_steenveldt_fills_its_tables_and_resumes(run_twice, tmp_path):
    printed = run_twice(steenveldt_2023)
    assert stems(tmp_path, "tex") == {"table_1", "table_2", "table_3", "look_ahead"}
    assert printed.count("MAE ratios to rf") == 1
    assert printed.count("vsurf") == 3


def test_medeiros_fills_its_table_and_resumes(run_twice, tmp_path):
    printed = run_twice(medeiros_2021)
    assert stems(tmp_path, "tex") >= {"table"}
    assert all(name in printed for name in medeiros_2021.models(1))
    assert (tmp_path / "report.html").exists()


def test_beck_draws_its_figures_and_resumes(run_twice, tmp_path):
    printed = run_twice(beck_2023)
    rmse = pd.read_csv(tmp_path / "rmse.csv", index_col=[0, 1])
    assert rmse.shape == (2, 12)
    assert f"{rmse['qis, κ = 2']['M1', 80] / rmse['plain']['M1', 80]:.3f}" in printed
    assert len(stems(tmp_path, "png")) == 5


def test_becks_fast_path_is_the_hedged_forest():
    data = ef.simulate_process("M1", 90, lags=5, seed=1).rename(columns={"y": "target"})
    stream = ef.RStream(1)
    X = data.iloc[stream.sample(90) - 1].copy()
    y = X.pop("target")
    hedged = ef.HedgedForest(ef.RandomForest(num_trees=20), seed=stream).fit(X[:50], y[:50])
    expected = ((y[50:] - hedged.predict(X[50:])) ** 2).mean()
    assert beck_2023.split_errors(data, 50, 1, 20)["qis, κ = 2"] == pytest.approx(expected)


def test_zhang_fills_its_tables_and_resumes(run_twice, tmp_path):
    printed = run_twice(zhang)
    errors = pd.read_csv(tmp_path / "simulations.csv", index_col=[0, 1, 2, 3])
    assert errors.loc["M1"].gt(1).all(axis=None)  # the shocks alone have a deviation of 1
    assert pd.read_csv(tmp_path / "table_1.csv", index_col=0).count().tolist() == [7, 7, 7, 1]
    assert printed.count("mean test RMSE") == 3
    assert stems(tmp_path, "png") == {"figure_a1", "figure_4"}


@pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
@pytest.mark.parametrize(
    ("example", "printed", "written"),
    [
        (inflation, "The inflation rate over the next 12 months", "contributions.png"),
        (equity_premium, "Out-of-sample R², %, against mean", "gains_after_costs.tex"),
        (recessions, "Probabilities, h = 2", "report.html"),
        (real_time, "h = 1: Real time, latest release", "real_time.csv"),
    ],
)
def test_the_uses_run(example, printed, written, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("econforest.report.Picture.as_html", lambda _: "")
    example.main(["--quick", "--out", str(tmp_path)])
    assert printed in capsys.readouterr().out
    assert (tmp_path / written).exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([], "to_2018: give its path"), (["no.csv"], "no.csv does not exist")],
)
def test_a_missing_file_is_named(arguments, message, capsys):
    with pytest.raises(SystemExit):
        chen_2023.main(arguments)
    assert message in capsys.readouterr().err
