import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import econforest as ef
from econforest.cli import main
from tests.forecasting.studies import simulate

pytestmark = pytest.mark.filterwarnings("ignore::econforest.exceptions.DataWarning")
X, SIGNAL = simulate(rows=90)
LEVELS = X.assign(
    CPIAUCSL=100 * np.exp((3 + SIGNAL).cumsum() / 1200),
    UNRATE=5 + SIGNAL.cumsum() / 10,
    slump=1.0 * (SIGNAL < -0.5),
    spread=SIGNAL,
)
LEVELS.iloc[-1, :2] = 2.5, np.nan
CODES = pd.Series(1, LEVELS.columns).mask(LEVELS.columns == "CPIAUCSL", 6)
CODES["UNRATE"] = 2


def forecast(target, levels=LEVELS, **options):
    return ef.forecast(
        ef.Panel(levels, CODES), target, **{"record": 12, "horizons": [1, 3]} | options
    )


@pytest.fixture(scope="module")
def inflation():
    return forecast("cpiaucsl")


def test_a_price_index_gives_inflation_with_interval_drivers_and_record(inflation):
    results, row, prices = inflation.results, inflation.to_frame().loc[3], LEVELS["CPIAUCSL"]
    assert results.actual(3)["2007-06"] == pytest.approx(400 * np.log(prices).diff(3).iloc[-1])
    assert results.models == ("ar:bic", "ao:12", "mean", "rf", "lasso:9/rf")
    assert (row["date"], row["unit"], row["nobs"]) == (
        pd.Period("2007-09"),
        "% at an annual rate",
        12,
    )
    assert row["lower"] < row["forecast"] < row["upper"]
    assert inflation.drivers().sum() == pytest.approx(row["forecast"])
    assert inflation.drivers(1).index[0] == "a"
    assert row["coverage"] == results.coverage_test("rf", 3).coverage
    assert results.settings["publication_lags"] == {"b": 1}
    text = " ".join(str(inflation).split())
    assert text.startswith("CPIAUCSL: consumer prices")
    assert "The inflation rate over the next 3 months (to 2007-09) is forecast" in text
    assert f"to be {row['forecast']:.2f}% at an annual rate" in text
    assert "since it has code 6" in text
    assert "% at an" in inflation.plot(ax=Figure().subplots()).get_ylabel()


def test_the_opening_gives_the_record_of_the_model_that_forecasts(inflation):
    for model in "ao:12", "rf", "lasso:9/rf":
        briefing = ef.Briefing(inflation.results, model)
        pvalue = briefing.to_frame().loc[3, "pvalue"]
        first = briefing.summary().lead[-1].split(". ")[0]
        assert f" {model}" in first
        assert f"p = {pvalue:.3f}" in first or pvalue < 0.001


@pytest.mark.parametrize("top", [1, 2, 5])
def test_the_opening_names_only_drivers_that_the_table_shows(inflation, top):
    summary = inflation.summary(top=top)
    table = next(each.frame for each in summary.tables if each.title == "Main drivers")
    named = set(re.findall(r"\w+", summary.lead[1])) & set(LEVELS)
    assert inflation.drivers().index[0] in named
    assert named <= {label.split()[0] for label in table.index}


def test_a_coverage_on_fewer_outcomes_than_the_record_says_so(inflation):
    summary = inflation.summary()
    assert summary.tables[-2].frame["Intervals"].tolist() == [2, 2, 2, 12, 12]
    assert "the column Intervals counts" in summary.notes[0]
    forests = forecast("spread", models=["rf(num_trees=9)", "rf(num_trees=10)"], record=3)
    assert "Intervals" not in str(forests)


def test_the_notes_count_the_predictors_in_words_that_agree():
    notes = " ".join(forecast("spread", models=["mean"], predictors=["CPIAUCSL"]).results.notes)
    assert "The other series is transformed by its code." in notes
    assert "1 series with code 3 or 6 is differenced once, not twice." in notes


@pytest.mark.parametrize("coded", [True, False])
def test_nothing_after_an_origin_changes_its_forecast(coded):
    changed = LEVELS.copy()
    changed.loc["2007-01":] *= 3
    first, second = (
        ef.forecast(
            ef.Panel(each, CODES if coded else None), "CPIAUCSL", horizons=2, record=9
        ).results
        for each in (LEVELS, changed)
    )
    assert first.settings["target"] == "growth"
    assert first.forecasts()[:"2007-02"].equals(second.forecasts()[:"2007-02"])
    assert first.quantiles("rf")[:"2007-02"].equals(second.quantiles("rf")[:"2007-02"])
    assert not first.forecasts().equals(second.forecasts())


def test_a_rate_is_given_as_a_level_and_keeps_that_in_a_file(tmp_path):
    briefing, rate = forecast("UNRATE", record=4), LEVELS["UNRATE"]
    briefing.results.save(tmp_path / "results")
    for results in briefing.results, ef.load_results(tmp_path / "results"):
        np.testing.assert_allclose(results.actual(3).dropna(), rate.tail(4))
        np.testing.assert_allclose(results.forecasts(3)["zero"], rate.tail(7))
    row = briefing.to_frame().loc[1]
    assert row["lower"] < row["forecast"] < row["upper"]
    assert briefing.drivers(1).sum() == pytest.approx(row["forecast"])
    change = briefing.results.model("rf", 1).predict(briefing.results.training_data("rf", 1).X_new)
    assert rate.iloc[-1] + change[0] == pytest.approx(row["forecast"])


def test_an_indicator_gives_a_probability_without_its_own_past():
    briefing = forecast("slump", horizons=1)
    assert briefing.model == "crf"
    assert "The probability that slump is 1 in the next month" in str(briefing)
    assert "slump" not in briefing.drivers()
    assert briefing.to_frame()[["lower", "upper"]].isna().all(axis=None)


def test_the_users_choices_hold():
    options = {"aggregate": "mean", "level": 0.5, "end": "2006", "exclude": "c", "record": 20}
    briefing = forecast("spread", models=["mean", "ols"], horizons=2, window_size=30, **options)
    row = briefing.to_frame().loc[2]
    assert (row["date"], row["model"], row["level"]) == (pd.Period("2007-02"), "ols", 0.5)
    assert briefing.results.actual()["2006-12"] == pytest.approx(SIGNAL["2006-11":"2006-12"].mean())
    assert "c" not in briefing.drivers()


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(90), pd.date_range("2020-01-05", periods=90, freq="W")]
)
def test_one_series_on_any_calendar_can_be_forecast(index):
    briefing = ef.forecast(LEVELS[["CPIAUCSL"]].set_axis(index), "CPIAUCSL", horizons=1, record=2)
    assert briefing.to_frame().loc[1, "forecast"] == pytest.approx(
        LEVELS["CPIAUCSL"].iloc[-1], rel=0.01
    )


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("CPIAUSCL", {}, "Did you mean 'CPIAUCSL'"),
        ("UNRATE", {"level": 80}, "level must be"),
        ("UNRATE", {"horizons": 70}, "too few for a horizon of 70"),
        ("UNRATE", {"end": "1990"}, "too few values up to 1990"),
        ("UNRATE", {"model": "forest"}, "Unknown model"),
        ("UNRATE", {"quantiles": [0.5]}, "Unknown argument"),
        ("UNRATE", {"publication_lags": {"UNRATE": 1}}, "publication lag hides"),
        ("a", {"aggregate": "growth"}, "positive level"),
    ],
)
def test_mistakes_are_named(target, options, message):
    with pytest.raises(ValueError, match=message):
        forecast(target, **options)


def test_the_command_prints_and_writes_the_same_briefing(inflation, tmp_path, capsys):
    rows = LEVELS.set_axis(LEVELS.index.strftime("%m/01/%Y")).to_csv(header=False)
    head = f"sasdate,{','.join(LEVELS)}\nTransform:,{','.join(map(str, CODES))}\n"
    (tmp_path / "data.csv").write_text(head + rows)
    line = ["forecast", str(tmp_path / "data.csv"), "--target", "CPIAUCSL", "--record", "12"]
    assert main([*line, "--horizons", "3", "1", "--format", "csv", "--out", str(tmp_path)]) == 0
    row = inflation.to_frame().loc[3]
    assert (
        f"3 months,2007-09,{row['forecast']},{row['lower']},{row['upper']}"
        in capsys.readouterr().out
    )
    written = pd.read_csv(tmp_path / "forecast.csv", index_col="h", converters={"forecast": float})
    assert written.loc[3, "forecast"] == row["forecast"]
    assert (
        ef.load_results(tmp_path / "results.zip")
        .forecasts(3)
        .equals(inflation.results.forecasts(3))
    )
    assert "It is pushed" in (tmp_path / "report.html").read_text("utf-8")
    assert main([*line, "--level", "95"]) == 2


@pytest.mark.skipif("ECONFOREST_DATA" not in os.environ, reason="needs the data folder")
def test_the_latest_fred_md_keeps_its_ragged_edge():
    path = Path(os.environ["ECONFOREST_DATA"], "fred_md", "2026-06-MD.csv")
    briefing = ef.forecast(path, "CPIAUCSL", horizons=12, record=1)
    row = briefing.to_frame().loc[12]
    assert str(row["date"]) == "2027-05"
    assert -2 < row["lower"] < row["forecast"] < row["upper"] < 8
    assert briefing.drivers()["CMRMTSPLx"] != 0
    assert "Other" not in briefing.drivers(groups="fred-md")
