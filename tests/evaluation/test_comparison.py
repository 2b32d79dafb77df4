import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest

import econforest as ef


def notes(summary):
    return " ".join(summary.notes)


def test_methods_equal_the_functions_at_their_horizon(comparison, forecasts, actual):
    a, b = "lasso:5/rf", "rf"
    y, made = actual[:-2], forecasts[:-2]
    errors = made.rsub(y, axis=0)
    losses = errors**2
    pd.testing.assert_frame_equal(comparison.losses(3), losses)
    pd.testing.assert_frame_equal(comparison.forecasts(3), forecasts)
    pairs = [
        (comparison.dm_test(a, b, 3), ef.dm_test(errors[a], errors[b], h=3)),
        (comparison.dm_test(a, h=3, power=1), ef.dm_test(errors[a], errors[b], h=3, power=1)),
        (comparison.dm_matrix(3), ef.dm_matrix(errors, h=3)),
        (comparison.mcs(3), ef.mcs(losses, h=3, seed=7)),
        (comparison.mcs(1, models=[a, b], loss="absolute"), ef.mcs(errors[[a, b]].abs(), seed=7)),
        (comparison.clark_west_test(a, b, 3), ef.clark_west_test(y, made[a], made[b], h=3)),
        (comparison.mincer_zarnowitz_test(a, 3), ef.mincer_zarnowitz_test(y, made[a], h=3)),
    ]
    for name in "fluctuation_test", "reversal_test", "giacomini_white_test":
        function, method = getattr(ef, name), getattr(comparison, name)
        pairs.append((method(a, b, 3), function(losses[a], losses[b], h=3)))
    for ours, expected in pairs:
        assert ours.summary().as_csv() == expected.summary().as_csv()
    assert comparison.oos_r2(a, h=1) == pytest.approx(1 - losses[a].sum() / losses[b].sum())


def test_summary_shows_the_tests(comparison):
    model, losses = "lasso:5/rf", comparison.losses(3).mean()
    row = comparison.to_frame().loc[3, model]
    assert row["rmse"] == pytest.approx(np.sqrt(losses[model]))
    assert row["ratio"] == pytest.approx(losses[model] / losses["rf"])
    assert row["dm_pvalue"] == comparison.dm_test(model, "rf", 3).pvalue
    assert row["fluctuation"] == "better at times"
    assert comparison.to_frame().loc[3, "mcs_pvalue"].tolist() == comparison.mcs(3).pvalues.tolist()
    text = comparison.summary().as_text()
    assert f"{row['ratio']:.3f}***" in text
    assert "h = 3: 198 periods, 2000-01 to 2016-06" in text
    assert "2016-08" in text.partition("Latest forecasts")[2]
    assert comparison.to_frame(benchmark=model).loc[(3, "rf"), "fluctuation"] == "worse at times"


def test_summary_repeats_without_a_seed_and_after_pickling(forecasts, actual):
    comparison = ef.compare(forecasts, actual, loss="pinball", quantile=0.5)
    text = comparison.summary().as_csv()
    assert pickle.loads(pickle.dumps(comparison)).summary().as_csv() == text
    assert f"Seed,{comparison.seed}" in text


def test_nothing_changes_it(comparison, forecasts):
    before = comparison.forecasts(1)
    forecasts.iloc[:] = 0
    handed_out = comparison.forecasts(1)
    handed_out.iloc[:] = 0
    pd.testing.assert_frame_equal(comparison.forecasts(1), before)
    with pytest.raises(FrozenInstanceError):
        comparison.seed = 1


AWKWARD = {
    "identical": (lambda f, y: (f.assign(twin=f["rf"]), y), "'twin' and 'rf' are identical"),
    "one model": (lambda f, y: (f[["rf"]], y), "at least two models"),
    "no outcome": (lambda f, y: (f[-2:], y[-2:]), "sample has 0"),
    "one outcome": (lambda f, y: (f[-3:], y[-3:]), "sample has 1"),
    "four outcomes": (lambda f, y: (f[-6:], y[-6:]), "at least 13 periods"),
    "lost outcome": (lambda f, y: (f, y.mask(y.index == "2001-01")), "to score for 2001-01"),
    "failed once": (
        lambda f, y: (f.assign(x=f["rf"].shift()), y),
        "'x' has no forecast for 2000-01",
    ),
    "infinite": (lambda f, y: (f.assign(x=np.inf), y), "It is not scored"),
    "failed benchmark": (lambda f, y: (f.assign(rf=np.nan), y), "'rf' has no forecast"),
    "all failed": (lambda f, y: (f * np.nan, y), "It is not scored"),
    "perfect": (lambda f, y: (f.assign(rf=y), y), "A ratio below 1"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", AWKWARD)
def test_summary_and_report_explain_what_is_undefined(forecasts, actual, tmp_path, case):
    alter, note = AWKWARD[case]
    forecasts, actual = alter(forecasts[:60], actual[:60].mask(np.arange(60) >= 58))
    comparison = ef.ForecastComparison({12: forecasts}, {12: actual}, seed=1)
    assert note in notes(comparison.summary())
    comparison.write_report(tmp_path)
    assert (tmp_path / "summary.txt").read_text(
        "utf-8"
    ).strip() == comparison.summary().as_text().strip()


def test_failed_forecasts_are_named_and_can_be_dropped(forecasts, actual):
    forecasts.loc["2003-04", "rf"] = np.nan
    with pytest.raises(ValueError, match="'rf' has a missing value at 2003-04"):
        ef.compare(forecasts, actual)
    comparison = ef.compare(forecasts, actual, missing="drop")
    assert comparison.to_frame()["nobs"].tolist() == [197] * 3
    assert comparison.dm_test("lasso:5/rf", "lasso:30/rf").nobs == 198
    with pytest.raises(ValueError, match=r"'rf' has no forecast for 2003-04.*dropna"):
        comparison.mcs()
    assert comparison.dropna().mcs().nobs == 197


def test_compare_takes_a_column_of_outcomes_arrays_and_a_benchmark(forecasts, actual):
    comparison = ef.compare(forecasts.assign(y=actual), "y", 2, benchmark="lasso:5/rf")
    assert (comparison.models, comparison.horizons) == (("lasso:5/rf", "rf", "lasso:30/rf"), (2,))
    assert ef.compare(forecasts.to_numpy(), actual).forecasts().index.equals(actual.index)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.mcs(), "Choose one with h="),
        (lambda c: c.losses(2), "no forecasts for h = 2"),
        (lambda c: c.dm_test("laso:5/rf", "rf", 1), "Did you mean 'lasso:5/rf'"),
        (lambda c: c.summary(benchmrak="rf"), "Did you mean 'benchmark'"),
        (lambda c: c.table("{learner}x"), "gives no model"),
        (lambda c: ef.compare(c.forecasts(1), c.actual(1)[1:]), "do not line up"),
        (lambda c: ef.compare(c.forecasts(1), "gdp"), "Unknown column of outcomes"),
        (lambda c: ef.compare(c.forecasts(1).assign(note="x"), c.actual(1)), "column 'note'"),
        (lambda c: ef.compare(c.forecasts(1), c.actual(1).shift()), "'actual'.*2000-01"),
    ],
)
def test_bad_input(comparison, call, message):
    with pytest.raises(ValueError, match=message):
        call(comparison)


def test_subclass_adds_to_the_summary_and_survives_a_subsample(forecasts, actual):
    class Study(ef.ForecastComparison):
        def _settings(self):
            return {"Window": 180}

        def _notes(self):
            return ["Two series were dropped."]

    subsample = Study({1: forecasts}, {1: actual}).subsample(("2005", None), name="late")
    summary = subsample.summary()
    assert type(subsample) is Study
    assert (summary.settings["Window"], summary.settings["Subsample"]) == (180, "late")
    assert summary.notes[-1] == "Two series were dropped."


@pytest.fixture
def study(errors, months):
    names = ["rf", "scad:30/rf", "lasso:30/rf", "lasso:5/rf", "gbm", "lasso:5/gbm", "ar:12"]
    forecasts = pd.DataFrame(ef.RStream(1).rnorm(1400).reshape(200, 7), months, names)
    return ef.compare({1: forecasts, 12: forecasts / 2}, pd.Series(errors[:, 0], months))


@pytest.mark.parametrize(
    ("benchmark", "model", "paired_with", "count"),
    [
        (None, "gbm", "rf", 6),
        ("ar:12", "rf", "ar:12", 6),
        ("{learner}", "lasso:5/gbm", "gbm", 4),
        ("lasso:{s}/{learner}", "scad:30/rf", "lasso:30/rf", 1),
        ("{selector}:{s}/rf", "lasso:5/gbm", "lasso:5/rf", 1),
        ({"gbm": "ar:12"}, "gbm", "ar:12", 1),
    ],
)
def test_table_for_any_pairing(study, benchmark, model, paired_with, count):
    options = {"loss": "absolute", "alternative": "less", "varestimator": "bartlett"}
    table, means = study.table(benchmark, **options), study.losses(12, loss="absolute").mean()
    assert table.ratios.shape == (count, 2)
    assert table.ratios.loc[model, 12] == pytest.approx(means[model] / means[paired_with])
    assert table.pvalues.loc[model, 12] == study.dm_test(model, paired_with, 12, **options).pvalue
    assert table.title.startswith("MAE ratios")


def test_table_is_laid_out_by_selector_and_count(study):
    table = study.table("{learner}")
    long, wide = table.tables[0].frame, study.table("{learner}", wide=True).tables[0].frame
    assert list(long.index) == [
        ("scad/rf", 30),
        ("lasso/rf", 5),
        ("lasso/rf", 30),
        ("lasso/gbm", 5),
    ]
    assert long["Benchmark"].tolist() == ["rf", "rf", "rf", "gbm"]
    assert list(wide.index) == [5, 30]
    expected = table.ratios.loc["lasso:5/rf", 12]
    assert long.loc[("lasso/rf", 5), "h = 12"] == wide.loc[5, ("lasso/rf", "h = 12")] == expected


def test_a_misspelt_option_or_a_file_for_a_folder_is_named(comparison, monkeypatch):
    with pytest.raises(ValueError, match="Did you mean 'block_length'"):
        comparison.mcs(1, blocklength=3)
    monkeypatch.setattr("econforest.evaluation._gallery.Gallery.evidence", lambda *_: [])
    with pytest.raises(ValueError, match="Name a folder"):
        comparison.write_report(__file__)
