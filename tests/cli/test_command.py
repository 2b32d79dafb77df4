"""The command, run as its users run it."""

import ast
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import econforest as ef
from econforest.cli import _commands, main
from econforest.cli._parser import build_parser
from econforest.cli._wording import _PHRASES
from econforest.forecasting._specifications import LEARNERS, SELECTORS
from tests.forecasting.studies import assert_same, simulate

STUDY = "backtest panel.csv --target output --models mean ols --window-size 30 --seed 1"


@pytest.fixture(autouse=True)
def levels(tmp_path, monkeypatch):
    """Write a file laid out as FRED-MD is, with a ragged edge, and work in its folder."""
    monkeypatch.chdir(tmp_path)
    X, y = simulate(rows=60)
    levels = X.assign(c=np.exp(X["c"]), output=np.exp(y.cumsum() / 100))
    levels.iloc[-1, :], levels.iloc[-2, 3] = [0.5, np.nan, np.nan, np.nan, np.nan], np.nan
    rows = levels.set_axis(levels.index.strftime("%m/01/%Y")).to_csv(header=False)
    Path("panel.csv").write_text(f"sasdate,a,b,c,d,output\nTransform:,1,1,6,2,5\n{rows}")
    flags = pd.Series(levels.index.year == 2003, levels.index.to_timestamp(), name="USREC")
    flags.astype(int).to_csv("usrec.csv")
    return levels


@pytest.fixture
def command(capsys):
    def run(line, status=0):
        code = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert code == status, err
        return " ".join(out.split()), err

    return run


@pytest.fixture
def calls(monkeypatch):
    """The arguments with which the command calls `backtest`."""
    seen, backtest = [], ef.backtest

    def spy(models, X, y, **options):
        seen.append({"X": X, "y": y, **options})
        return backtest(models, X, y, **options)

    monkeypatch.setattr(ef, "backtest", spy)
    return seen


def test_backtest_drops_and_lists_series_and_forecasts_past_the_end(command):
    out, err = command(STUDY)
    for part in [
        "2000-03 to 2004-11",
        "output, Δlog x",
        "Dropped 1 series with gaps: d.",
        "2004-12",
    ]:
        assert part in out
    assert err == ""


def test_out_holds_the_library_s_numbers_and_resumes(command):
    line = "backtest panel.csv --target OUTPUT --models ar:2 sis:2/ols --start 2000m6 --end 2003"
    line += " --window rolling --window-size 30 --horizons 2 --aggregate mean --x-lags 1 --y-lags 2"
    line += " --combine median --recessions usrec.csv --out study"
    Path("study").mkdir()
    Path("study/forecasts_h9.csv").touch()
    out, err = command(line)
    assert "warning: study also holds 'forecasts_h9.csv', which this run did not write" in err
    saved = ef.load_results("study/results.zip")
    X = ef.read_panel("panel.csv").transform().loc["2000-06":"2003-12"]
    options = {"window": "rolling", "window_size": 30, "x_lags": 1, "y_lags": 2, "target": "mean"}
    models = ["ar:2", "sis:2/ols"]
    expected = ef.backtest(models, X, X["output"], horizons=2, combinations="median", **options)
    np.testing.assert_array_equal(saved.forecasts(), expected.forecasts())
    page = Path("study/report.html").read_text(encoding="utf-8")
    assert f"--out study --seed {saved.seed}" in page
    assert "When sis:2/ols kept each predictor" in page

    compared, _ = command(
        f"compare study/forecasts_h2.csv --actual actual --horizon 2 --seed {saved.seed}"
    )
    assert re.search("h = 2: .*?Latest", compared)[0].replace("=", "").replace("-", "").split() == (
        re.search("h = 2: .*?Latest", out)[0].replace("=", "").replace("-", "").split()
    )
    again, err = command(line.replace("--out study", "--checkpoint study/checkpoint"))
    assert again == out
    assert "Took 28 forecasts" in err


def test_files_are_joined_by_date_each_with_its_own_options(command, levels, calls):
    other = pd.DataFrame({"month": levels.index.strftime("%Y%m"), "price": np.arange(60.0) ** 2})
    with pd.ExcelWriter("prices.xlsx") as book:
        other.assign(price=0).to_excel(book, sheet_name="Old", index=False)
        other.iloc[12:].to_excel(book, sheet_name="New", index=False)
    command(
        "backtest panel.csv prices.xlsx --sheet New --codes auto --codes price=2 --target price "
        "--models ols --window-size 40 --exclude price b --gaps last --publication-lags A=1"
    )
    (call,) = calls
    assert call["y"].tolist() == [2.0 * k - 1 for k in range(13, 60)]
    assert str(call["y"].index[0]) == "2001-02"
    assert list(call["X"].columns) == ["a", "c", "d", "output"]
    assert call["publication_lags"] == {"a": 1}


@pytest.mark.parametrize(
    ("options", "periods"),
    [
        ("--subsample recessions --recessions usrec.csv", "12 periods, 2003-01 to 2003-12"),
        ("--subsample expansions --recessions usrec.csv", "15 periods, 2002-09 to 2004-11"),
        ("--subsample 2003Q3..", "17 periods, 2003-07 to 2004-11"),
    ],
)
def test_subsamples(command, options, periods):
    assert periods in command(f"{STUDY} {options}")[0]


def test_compare_keeps_the_calendar_of_forecasts_that_skip_dates(command):
    X, y = simulate()
    X.assign(y=y).drop(y.index[10:20]).to_csv("forecasts.csv")
    out, _ = command("compare forecasts.csv --actual Y")
    assert "38 periods, 2000-01 to 2003-12" in out
    assert "1 gap" in out
    assert "no model" in command("compare forecasts.csv --actual y --models a y", status=2)[1]


def test_compare_names_a_missing_forecast_or_drops_its_date(command):
    X, y = simulate()
    X.iloc[5, 1] = np.nan
    X.assign(y=y).to_csv("forecasts.csv", sep=";", decimal=",")
    line = "compare forecasts.csv --actual y --models c b --loss absolute"
    assert re.search("'b' has a missing value at 2000-06.*--gaps", command(line, status=2)[1])
    out, _ = command(f"{line} --gaps drop --format csv")
    assert "47 periods" in out
    error = (y - X["c"]).drop(y.index[5]).abs().mean()
    assert f"c,{error}"[:14] in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--target outptu", "Did you mean 'output'"),
        ("--models rff", "Did you mean 'rf'"),
        ("--models rf(mtry=9)", "mtry"),
        ("--window-size 99", "--window-size 99 is longer than the sample"),
        ("--window roll", "Did you mean 'rolling'"),
        ("--aggregate total", "Choose from 'sum'"),
        ("--gaps raise", "'d'.*--gaps 'drop'"),
        ("--start 2030", "leave no rows: output runs from 2000-03 to 2004-11"),
        ("--end soon", "Cannot read --end soon"),
        ("--exclude e", "Unknown series in --exclude"),
        ("--publication-lags a", "NAME=N"),
        ("--codes 9", "at most 7"),
        ("--sheet A --sheet B", "given 2 times"),
        ("--benchmark olss", "Did you mean 'ols'"),
        ("--loss square", "Did you mean 'squared'"),
        ("--alternative better", "alternative"),
        ("--subsample recessions", "needs --recessions"),
        ("--subsample 1950..1960", "keeps no target date"),
        ("--recessions nowhere.csv", "nowhere.csv"),
        ("--recessions panel.csv", "one column of 0 and 1"),
        ("--out panel.csv", "--out must be a folder"),
        ("--n-jobs 0", "--n-jobs must be"),
    ],
)
def test_a_mistake_ends_with_status_2_before_the_work(command, options, message):
    out, err = command(f"{STUDY} --out kept {options}", status=2)
    assert re.fullmatch(f"econforest: error: .*{message}.*\n", err)
    assert out == ""
    assert not Path("kept").exists()


@pytest.mark.parametrize("marked", [False, True])
def test_holidays_are_no_gaps_in_trading_days(command, calls, marked):
    weekdays = pd.bdate_range("2020-01-01", periods=45, name="date")
    prices = pd.DataFrame(np.arange(45.0) ** 2, weekdays, ["price"]).drop(weekdays[[0, 13, 33]])
    (prices.reindex(weekdays) if marked else prices).to_csv("prices.csv", na_rep=".")
    np.sin(prices).add_prefix("other_").to_csv("other.csv")
    out, err = command(
        "backtest prices.csv other.csv --codes 2 --target price --models ols --window-size 30"
    )
    assert calls[0]["y"].tolist() == prices["price"].diff().dropna().tolist()
    assert "as holidays: 2020-01-20, 2020-02-17." in out
    assert "Dropped" not in out + err


@pytest.mark.parametrize("index", [pd.period_range("2020", periods=40, freq="W-FRI"), range(40)])
def test_compare_reads_a_report_s_weekly_or_undated_forecasts(command, index, monkeypatch):
    monkeypatch.setattr("econforest.evaluation._gallery.Gallery.evidence", lambda *_: [])
    X, y = (data.set_axis(index) for data in simulate(rows=40))
    comparison = ef.compare({"=1+1": X["a"], "b": X["b"]}, y, seed=1)
    comparison.write_report("report")
    out, _ = command("compare report/forecasts_h1.csv --actual actual --seed 1")
    assert out == " ".join(comparison.summary().as_text().split())


def test_ctrl_c_ends_quietly(command, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(ef, "backtest", interrupt)
    assert "Repeat the command to resume" in command(f"{STUDY} --out study", status=130)[1]


def test_the_demo_is_a_study_of_real_data(command, monkeypatch):
    few_trees = [model.replace("rf", "rf(num_trees=5)") for model in _commands._DEMO_MODELS]
    monkeypatch.setattr(_commands, "_DEMO_MODELS", few_trees)
    out, err = command("demo")
    for part in ["realgdp", "h = 4", "lasso:10/rf", "2010Q3"]:
        assert part in out
    assert err == ""


def test_help_lists_every_name(capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["backtest", "--help"])
    assert {*LEARNERS, *SELECTORS} <= set(re.findall(r"\w+", capsys.readouterr().out))


@pytest.mark.parametrize(
    ("command", "default"), [("forecast", "every other series"), ("backtest", "the target too")]
)
def test_help_says_whether_the_target_is_a_predictor(command, default, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    assert default in " ".join(capsys.readouterr().out.split())


def test_help_waits_for_no_library():
    line = [sys.executable, "-X", "importtime", "-m", "econforest", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "backtest" in done.stdout
    assert not re.search("numba|pandas|sklearn|matplotlib", done.stderr)


def test_the_module_runs_where_no_cache_can_be_written(command, tmp_path):
    # Permissions do not bind root, so a file stands wherever a cache folder would be made.
    package = tmp_path / "site" / "econforest"
    shutil.copytree(Path(ef.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    nowhere = dict.fromkeys(
        ["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], f"{tmp_path}/panel.csv/x"
    )
    environment = os.environ | nowhere | {"PYTHONPATH": str(package.parent), "PYTHONUTF8": "1"}
    line = f"{STUDY} --window-size 56"
    arguments = [sys.executable, "-m", "econforest", *line.split()]
    done = subprocess.run(arguments, env=environment, capture_output=True, encoding="utf-8")
    assert " ".join(done.stdout.split()) == command(line)[0], done.stderr


def test_the_newest_fred_md_gives_next_month_s_inflation(command, data_dir):
    file = data_dir / "fred_md" / "2026-06-MD.csv"
    out, _ = command(
        f"backtest {file} --target CPIAUCSL --models rf(num_trees=5) ar:12 --start 2008"
    )
    assert "CPIAUCSL is missing in 2025-10 to 2025-12" in out
    assert re.search(r"Latest forecasts.* 2026-06 ", out)
    assert "failed" not in out


def test_the_platform_reaches_the_forests(command):
    study = STUDY.replace("ols", "rf(num_trees=5) randomForest(ntree=5)")
    linux, mac = (command(f"{study} --platform {name}")[0] for name in ("linux", "macos-intel"))
    assert "Platform: macos-intel" in mac
    assert mac.replace("macos-intel", "linux") != linux


def test_a_code_6_target_is_explained_with_an_option_that_works(command):
    line = "backtest panel.csv --target c --models mean --horizons 6 --window-size 50"
    out, err = command(line)
    assert "--codes c=5" in out
    assert "warning: Under code 6, c is the change in its growth rate" in err
    assert command(f"{line} --codes c=5")[1] == ""


def test_clark_west_can_give_the_stars(command):
    assert "for the Clark-West (CW) test" in command(f"{STUDY} --test clark-west")[0]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--models rf(case.weights=1)", "The command does not offer it"),
        ("--models rf(ntree=9)", "use randomForest or crandomForest."),
        ("--models rf(probability=true)", "Use crf(probability=True)"),
        ("--models rf(na.action=omit)", "Use --gaps"),
        ("--models lasso(alpha=0.5)", "use enet(alpha=)"),
        ("--models scad(penalty=MCP)", "write scad, mcp or lasso"),
        ("--models ols ols", "Drop one.\n"),
        ("--combine mean mean", "Give each rule once"),
        ("--horizons 40", "(--window-size 30)"),
        ("--models rf --predictors a --exclude a", "or set --y-lags."),
    ],
)
def test_advice_is_in_the_commands_words(command, options, advice):
    assert advice in command(f"{STUDY} {options}", status=2)[1]


def test_every_phrase_that_is_reworded_is_still_said():
    texts = []
    for path in Path(ef.__file__).parent.rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_bytes())) if path.name != "_wording.py" else ()
        texts += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    assert [phrase for phrase in _PHRASES if not any(phrase in text for text in texts)] == []


@pytest.mark.parametrize(
    ("format", "written"),
    [("text", b"dlog x"), ("html", b"&#916;log x"), ("csv", "Δlog x".encode())],
)
def test_no_symbol_is_lost_under_cp1252(format, written, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main([*STUDY.split(), "--format", format]) == 0
    assert written in sys.stdout.buffer.getvalue()


def test_the_command_needs_no_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main([*STUDY.split(), "--out", "study"]) == 0
    assert Path("study/report.html").exists()


@pytest.mark.parametrize(("seeding", "reseed"), [("once", False), ("each", True)])
def test_an_r_template_is_one_command(command, calls, seeding, reseed):
    models = ["rw", "randomForest(ntree=5,mtry=(1,2),number=2)"]
    design = (
        "--horizons 0 2 --aggregate point --window rolling --window-size auto --x-lags 1 "
        "--first-target 2004-05 --last-target 2004-10 --lag-inside-window --refit-every 2 "
        "--features pca:2(compat=princomp) --dummies 2001-11 --gaps last --out study"
    )
    seeds = f"--seed 3 --seeding {seeding}"
    command(f"backtest panel.csv --target output --models {' '.join(models)} {design} {seeds}")
    expected = ef.backtest(
        models,
        calls[0]["X"],
        calls[0]["y"],
        horizons=[0, 2],
        target="point",
        window="rolling",
        window_size=None,
        x_lags=1,
        first_target="2004-05",
        last_target="2004-10",
        lag_inside_window=True,
        refit_every=2,
        features=[ef.PrincipalComponents(2, compat="princomp")],
        dummies=["2001-11"],
        gaps="last",
        seed=ef.RStream(3),
        reseed=reseed,
    )
    assert_same(ef.load_results("study/results.zip"), expected)


def test_growth_comes_from_the_files_levels(command, levels):
    out, err = command(
        "backtest panel.csv --target c --aggregate yoy --models rw --window-size 50 --out study"
    )
    actual = ef.load_results("study/results.zip").actual().dropna()
    np.testing.assert_allclose(actual, 100 * np.log(levels["c"]).diff(12)[actual.index])
    assert "year-on-year growth h periods ahead, %" in out
    assert "warning" not in err


def test_a_nowcast_reaches_the_month_whose_target_is_not_out(command):
    assert "h = 0 Model 2004-12" in command(f"{STUDY} --horizons 0 --predictors a")[0]


def test_a_backtest_scores_intervals_and_explains(command):
    out, _ = command(
        f"{STUDY} --quantiles 0.1 0.9 --loss interval --explain --format latex --captions"
    )
    assert all(text in out for text in ("80\\% coverage", "PBSV", r"\label{tab:summary}"))
    _, error = command(f"{STUDY} --loss crps --out never", status=2)
    assert "--quantiles 0.1 0.5 0.9" in error
    assert not Path("never").exists()


def test_inspect_shows_what_was_read_and_set_aside(command):
    Path("a.csv").write_text("Returns\n,x\n202001,1.5\n202002,-2\n\nYears\n,x\n2019,3\n2020,4\n")
    out, _ = command("inspect a.csv")
    assert "x 2020-01 2020-02 2 0 1.5 -2" in out
    assert "--block picks another" in out
    assert "x 2019 2020 2 0 3 4" in command("inspect a.csv --block years")[0]


def test_monthly_series_are_brought_to_a_quarterly_target(command, calls, levels):
    quarters = pd.period_range(levels.index[0], periods=18, freq="Q")
    pd.Series(np.sin(np.arange(18)), quarters, name="gdp").to_csv("gdp.csv", index_label="date")
    study = "backtest panel.csv gdp.csv --models mean --window-size 10 --seed 1"
    command(f"{study} --target gdp --convert b=last")
    last_three = levels.loc[levels.index.asfreq("Q") == quarters[-1]]
    assert calls[0]["X"].loc[quarters[-1], "a"] == pytest.approx(last_three["a"].mean())
    assert calls[0]["X"].loc[quarters[-1], "b"] == pytest.approx(last_three["b"].iloc[-1])
    assert "pass --to-frequency 'Q'" in command(f"{study} --target output", status=2)[1]
    command(f"{study} --target output --to-frequency Q")
    assert calls[-1]["y"].index.freqstr == "Q-DEC"
