import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.ensemble import RandomForestRegressor

import econforest as ef
from econforest import VSURF, RStream
from econforest._r._arithmetic import r_column_means, r_mean
from econforest._r._platforms import LINUX
from econforest.selection._vsurf import _forests
from econforest.selection._vsurf._curve import fit_curve
from econforest.selection._vsurf._steps import threshold


def quick(**settings):
    sizes = {"ntree_thres": 40, "nfor_thres": 5, "ntree_interp": 25, "nfor_interp": 3}
    return VSURF(**{**sizes, "ntree_pred": 25, "nfor_pred": 3, "seed": 1, "n_jobs": 1, **settings})


def outcome(model):
    """Every importance, error and set, to the last digit."""
    return model.summary().tables[0].frame.to_csv()


def test_the_tree_fits_steps_and_prunes_a_zigzag():
    steps = np.repeat([5.0, 2.0, 0.5], [10, 16, 34])
    zigzag = 0.125 * (-1) ** np.arange(60)
    assert_array_equal(fit_curve(steps + zigzag, RStream(2)).fitted, steps)
    assert_array_equal(fit_curve(np.full(5, 3.0), RStream(2)).fitted, 3)


def test_the_steps_narrow_to_the_strong_columns(data):
    X, y = data
    model = quick(nmin=0.1).fit(X, y)
    assert list(model.prediction_set_[:2]) == ["h", "c"]
    assert {*model.prediction_set_} <= {*model.interpretation_set_} < {*model.threshold_set_}
    pd.testing.assert_frame_equal(model.transform(X), X[sorted(model.prediction_set_)])
    assert_array_equal(quick(nmin=0.1).fit(X.to_numpy(), y).prediction_set_[:2], [7, 2])


def test_the_steps_alone_add_up_to_the_whole(data):
    whole, stream = quick(nmin=0.1).fit(*data), RStream(1)
    first = quick(nmin=0.1, seed=stream).fit_threshold(*data)
    second = quick(seed=stream).fit_interpretation(*data, first.threshold_set_)
    third = quick(seed=stream).fit_prediction(
        *data, second.interpretation_set_, second.interpretation_errors_
    )
    assert first.importance_mean_.equals(whole.importance_mean_)
    assert second.interpretation_errors_.equals(whole.interpretation_errors_)
    assert third.prediction_errors_.equals(whole.prediction_errors_)
    assert first.get_support().sum() == len(first.threshold_set_)
    assert not hasattr(first, "prediction_set_")
    assert [len(model.plot().axes) for model in (first, second, whole)] == [2, 1, 4]
    assert "Kept by prediction" in third.summary().settings


@pytest.mark.parametrize("change", [{"nmin": 0}, {"nmin": 30}, {"nsd": 30}, {"nmj": 50}], ids=str)
def test_retuning_equals_a_new_fit_and_regrows_only_what_differs(change, data, monkeypatch):
    model, grown = quick(nmin=2, ntree_pred=26).fit(*data), []
    before, configure = outcome(model), _forests.Forests._configure

    def record(forests, template, seed, settings):
        grown.append(settings["num_trees"])
        return configure(forests, template, seed, settings)

    monkeypatch.setattr(_forests.Forests, "_configure", record)
    retuned = model.retune(**change)
    new_models = max(len(retuned.threshold_set_) - len(model.threshold_set_), 0)
    assert (grown.count(40), grown.count(25)) == (0, 3 * new_models)
    assert outcome(retuned) == outcome(quick(**{"nmin": 2, **change}, ntree_pred=26).fit(*data))
    assert outcome(retuned) != before == outcome(model)


def test_threads_change_no_bit_and_an_unset_seed_is_recorded(data):
    model = quick(seed=None, n_jobs=3).fit(*data)
    assert outcome(quick(seed=model.seed_).fit(*data)) == outcome(model)


def test_the_fast_path_measures_what_a_fitted_forest_does(data):
    X, y = data
    stream = RStream(1)
    forest = ef.RandomForest(num_trees=25, seed=stream, n_jobs=1)
    errors = [
        [forest.fit(X[list("hcak")[:size]], y).oob_error_ for _ in "12"] for size in range(1, 5)
    ]
    model = quick(nfor_interp=2).fit_interpretation(X, y, list("hcak"))
    assert_array_equal(model.interpretation_errors_, np.mean(errors, axis=1))


def test_one_column_named_y_finishes_and_explains_itself(data):
    X, y = data
    model = quick().fit(X[["h"]].set_axis(["y"], axis=1), y)
    assert list(model.prediction_set_) == ["y"]
    assert "removed nothing" in model.summary().notes[0]
    assert model.plot_prediction().texts[0].get_text().startswith("Skipped")


def test_pure_noise_carries_on_the_best_column_and_says_so(data):
    model = quick(nmin=20).fit(data[0], RStream(1).rnorm(90))
    assert list(model.prediction_set_) == [model.importance_mean_.idxmax()]
    assert "may be noise" in model.summary().notes[0]


def test_more_survivors_than_rows():
    factor = RStream(1).rnorm(14)
    X = factor[:, None] + 0.2 * RStream(2).rnorm(14 * 24).reshape(14, 24)
    model = quick(nmin=0.01).fit(X, factor)
    assert len(model.threshold_set_) > 14
    assert np.isfinite(model.interpretation_errors_).all()


@pytest.mark.parametrize(
    ("forest", "holdout"),
    [
        (ef.BlockBootstrapForest(block_size=6), None),
        (ef.RandomForest(max_depth=3), 0.3),
        (ef.RandomWeightForest(), 0.3),
        (ef.GLSForest(ar_coefficients=[0.1], max_depth=3), 0.3),
        (ef.HedgedForest(), 0.3),
    ],
    ids=str,
)
def test_any_forest_serves(forest, holdout, data):
    X, y = data
    model = quick(forest=forest, holdout=holdout, nfor_thres=2, nfor_interp=2, nfor_pred=1, mtry=3)
    assert list(model.fit(X[list("achl")], y).threshold_set_[:2]) == ["h", "c"]
    assert model.prediction_set_[0] == "h"


def test_labels_get_a_classification_forest(data):
    X, y = data
    model = quick().fit(X, np.where(y > 0, "up", "down"))
    assert model.summary().settings["Forest"] == "ClassificationForest"
    assert model.prediction_set_[0] == "h"
    assert outcome(quick(forest=ef.ClassificationForest()).fit(X, (y <= 0) * -1)) == outcome(model)


def test_factors_and_missing_values_reach_the_forests(data):
    X, y = data
    X = X[list("ach")].assign(h=np.where(X["h"] > 0, "high", "low"), a=X["a"].mask(X["c"] > 100))
    assert list(quick().fit(X, y).transform(X)) == ["c", "h"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (VSURF(nfor_interp=1), "nfor_interp must be"),
        (VSURF(nmin=-1), "nmin must be"),
        (VSURF(mtry=13), "mtry=13 is too many"),
        (VSURF(compat="verbos"), "Did you mean 'verbose'"),
        (VSURF(forest=ef.RandomWeightForest()), "no out-of-bag error.*holdout"),
        (VSURF(forest=RandomForestRegressor()), "a forest of econforest"),
    ],
)
def test_mistakes_are_named(model, message, data):
    with pytest.raises(ValueError, match=message):
        model.fit(*data)


def test_retuning_on_random_forest_equals_a_fresh_fit(data):
    first = quick(RFimplem="randomForest", compat="verbose").fit(*data)
    fresh = quick(RFimplem="randomForest", compat="verbose", nmin=0.1).fit(*data)
    assert outcome(first.retune(nmin=0.1)) == outcome(fresh) != outcome(first)
    assert outcome(quick(forest=ef.BreimanForest(), compat="verbose").fit(*data)) == outcome(first)


def test_a_hedged_breiman_forest_is_judged_on_later_rows(data):
    hedged = ef.HedgedForest(ef.BreimanForest())
    assert quick(forest=hedged, holdout=0.3, compat="verbose").fit(*data).threshold_set_[0] == "h"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"forest": ef.RandomForest()}, "needs a Breiman forest"),
        ({"compat": "ranger-0.13"}, "no effect"),
        ({"RFimplem": "Rborist"}, "RFimplem"),
    ],
)
def test_settings_of_another_engine_are_refused(data, settings, message):
    with pytest.raises(ValueError, match=message):
        quick(**{"RFimplem": "randomForest"} | settings).fit(*data)


def test_mean_importances_are_rs_column_means():
    importances = np.random.default_rng(0).normal(size=(20, 20_000))
    parted = importances[:, r_column_means(importances) != r_mean(importances, 0)]
    step = threshold(parted, 1, RStream(1), LINUX)
    assert len(step.means) > 1
    assert_array_equal(step.means, r_column_means(parted)[step.ranking])
