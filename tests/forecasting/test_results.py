"""Selections, summaries, reports and saved files."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import econforest as ef
from econforest.forecasting import Combination
from tests.forecasting.studies import Spy, assert_same, simulate, windows

VERSION_1 = Path(__file__).parents[1] / "storage" / "version_1" / "results.zip"


def run_study():
    """The study in the file of version 1, which must never be written again."""
    X, y = simulate()
    X.iloc[3, 3] = np.nan
    models = {"mean": "mean", "sis:2/ols": "sis:2/ols", "frail": Spy(fail_at=40)}
    return ef.backtest(
        models,
        X,
        y,
        horizons=[1, 3],
        window_size=24,
        seed=1,
        gaps="drop",
        publication_lags={"c": 1},
        combinations=[Combination("hedged", ["mean", "sis:2/ols"], min_errors=12)],
        on_error="continue",
    )


@pytest.fixture(scope="module")
def results():
    return run_study()


def test_selections_are_those_of_plain_fits(data):
    models = {"targeted": ef.Targeted("lasso", 3, ef.OLS()), "lasso": ef.Lasso(tune="bic")}
    results = ef.backtest(models, *data, window_size=44, x_lags=1)
    ranks, kept = results.selected("targeted", ranks=True), results.selected("lasso")
    for date, (*fit, _) in zip(ranks.index, windows(*data, 1, 44, x_lags=1), strict=True):
        row = ranks.loc[date]
        assert list(row[row > 0].sort_values().index) == list(
            models["targeted"].fit(*fit).selected_
        )
        assert kept.loc[date].tolist() == (models["lasso"].fit(*fit).coef_ != 0).tolist()


def test_selection_frequency_and_heat_map_follow_a_subsample(results):
    late = results.subsample(("2003-01", None))
    assert late.selected("sis:2/ols", 3).index.equals(late.forecasts(3).index)
    shares = late.selection_frequency(1)["sis:2/ols"]
    assert shares.to_dict() == {"a": 1, "b": 1, "c": 0}
    ax = late.plot_selection("sis:2/ols", 1, ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a (100%)", "b (100%)"]
    assert ax.images[0].get_array().tolist() == [[1] * 13, [2] * 13]
    with pytest.raises(ValueError, match=r"'mean' selects no predictors.*'sis:2/ols'"):
        results.selected("mean", 1)


@pytest.mark.parametrize("names", [[3, 2, 1, 0], pd.MultiIndex.from_product([["p", "q"], [1, 2]])])
def test_selections_carry_names_that_are_not_text(data, names):
    X, y = data
    results = ef.backtest(["sis:1/ols"], X.set_axis(names, axis=1), y, window_size=47)
    assert results.selection_frequency().index[0] == names[0]


@pytest.mark.filterwarnings("ignore::econforest.exceptions.DataWarning")
def test_a_selector_that_falls_short_says_so(data, tmp_path):
    for _ in range(2):  # the second run takes every forecast from the checkpoint
        results = ef.backtest(["ols", "lasso:9/ols"], *data, window_size=46, checkpoint=tmp_path)
        (note,) = results.notes
        assert note.startswith(
            "lasso:9/ols warned in 3 of 3 forecasts, first at the origin 2003-10"
        )
        assert f"only {results.selected('lasso:9/ols').iloc[0].sum()} of the 9" in note


def test_the_summary_states_the_design(results):
    text = " ".join(results.summary().as_text().split())
    for part in ["expanding from 24", "2000-01 to 2003-12", "frail is Spy(fail_at=40)", "2004-03"]:
        assert part in text


def test_results_cannot_be_changed(results):
    seeds = results.seeds(1)
    before = seeds.tolist()
    seeds.iloc[:], results.settings["publication_lags"]["c"] = 0, 9
    assert results.seeds(1).tolist() == before
    assert results.settings["publication_lags"] == {"c": 1}
    with pytest.raises(AttributeError):
        results.notes = ()


def assert_alike(loaded, original):
    assert_same(loaded, original)
    assert (loaded.settings, loaded.notes) == (original.settings, original.notes)
    for table in (
        lambda results: results.gaps,
        lambda results: results.failures,
        lambda results: results.selected("sis:2/ols", 3, ranks=True),
        lambda results: results.weights("combined:hedged", 1),
        lambda results: results.seeds(3).to_frame(),
    ):
        pd.testing.assert_frame_equal(table(loaded), table(original), check_exact=True)
    assert loaded.summary().as_text() == original.summary().as_text()


def test_results_and_their_subsamples_survive_saving(results, tmp_path):
    dates = results.actual(1).index
    for original in (results, results.subsample(dates[dates.month % 4 > 0])):
        original.save(tmp_path / "study")
        assert_alike(ef.load_results(tmp_path / "study"), original)


def test_a_file_of_version_1_still_opens(results):
    loaded = ef.load_results(VERSION_1)
    assert loaded.settings == results.settings
    assert loaded.seeds(3).equals(results.seeds(3))
    assert loaded.selected("sis:2/ols", 1).equals(results.selected("sis:2/ols", 1))
    # Another processor's linear algebra rounds otherwise.
    pd.testing.assert_frame_equal(loaded.forecasts(3), results.forecasts(3), rtol=1e-7)
    assert "Dropped 1 series with gaps: d." in loaded.summary().notes


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda manifest: manifest.update(version=2), "newer"),
        (lambda manifest: manifest["document"].pop("settings"), "damaged"),
        (lambda manifest: manifest["document"]["tables"].pop(), "damaged"),
        (lambda manifest: manifest["document"]["tables"].reverse(), "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, spoil, message):
    with zipfile.ZipFile(VERSION_1) as source, zipfile.ZipFile(tmp_path / "bad", "w") as copy:
        manifest = json.loads(source.read("econforest.json"))
        spoil(manifest)
        for name in source.namelist():
            copy.writestr(
                name, json.dumps(manifest) if name.endswith("json") else source.read(name)
            )
    with pytest.raises(ValueError, match=message):
        ef.load_results(tmp_path / "bad")
