import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KNeighborsRegressor

import econforest as ef
from tests.explanation.games import mean_predictions, shapley
from tests.forecasting.studies import simulate, windows

pytestmark = pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
X, Y = simulate(rows=44, columns=3)
FOREST = "rf(num_trees=10,seed=1)"
EVERY_KIND = {
    **{name: name for name in ["mean", "zero", "rw", "ar:bic(max_p=2)", "di(max_p=2)", "sarima"]},
    **{name: name for name in ["ols", "lasso(tune=bic)", "csr(K=3,k=2)", "gbm(num_trees=5)"]},
    **{name: f"{name}(num_trees=5)" for name in ["rf", "hrf", "rfgls", "sis:2/rf", "factors:1/rf"]},
    "tuned": "sis:3/rf(mtry=(1,2),num_trees=5)",
    "chain": "sis:4/lasso:2/randomForest(ntree=5)",
    "neighbours": KNeighborsRegressor(3),
}


def run(models, X=X, y=Y, **options):
    return ef.backtest(models, X, y, **{"window_size": 40, "explain": True, "seed": 1} | options)


@pytest.fixture(scope="module")
def everything():
    design = {
        "horizons": 2,
        "x_lags": 1,
        "y_lags": 1,
        "features": ["pca:1"],
        "dummies": ["2001-03"],
    }
    rules = ["mean", "median", ef.Combination("hedged", ["rf", "ols"], min_errors=2)]
    return run(EVERY_KIND, combinations=rules, quantiles=[0.1, 0.9], n_orders=1, **design)


def test_every_model_adds_up(everything):
    for model in everything.models:
        shares = everything.contributions(model)
        assert [*shares][:3] == ["a", "b", "c"]
        assert {*shares} == {"a", "b", "c", "pc_1", "dummy_2001-03", "growth", "baseline"}
        np.testing.assert_allclose(shares.sum(axis=1), everything.forecasts()[model], atol=1e-12)
    for model in EVERY_KIND:
        assert everything.pbsv(model).sum() == pytest.approx(everything.losses()[model].mean())
    assert not everything.contributions("mean").iloc[:, :-1].any(axis=None)
    assert everything.oshapley_vi("rw").loc[lambda size: size > 0].index.tolist() == ["growth"]


def test_any_origins_model_gives_its_forecast_again(everything):
    for name in EVERY_KIND.keys() - {"zero", "rw", "sarima", "mean", "ar:bic(max_p=2)"}:
        model, (rows, targets, new) = (
            get(name, origin="2003-05") for get in (everything.model, everything.training_data)
        )
        new = new.to_numpy() if name.startswith("di") else new
        assert model.predict(new)[0] == everything.forecasts().loc["2003-07", name]
        assert (len(rows), targets.index[-1]) == (38, pd.Period("2003-05"))
    weights = everything.model("hrf").observation_weights(everything.training_data("hrf").X_new)
    kept = everything.observation_weights("hrf").iloc[-1]
    assert weights.iloc[0][kept.index].equals(kept)
    assert "Kept" in everything.model("sis:2/rf").summary().settings
    assert "mtry" in everything.model("tuned").summary().settings


@pytest.mark.parametrize("options", [{}, {"reseed": True}, {"refit_every": 3}])
def test_a_model_is_found_again_on_a_stream_which_stays_put(options, tmp_path):
    models, streams = ["rf(num_trees=5)", "randomForest(ntree=5)"], [ef.RStream(1), ef.RStream(1)]
    for stream in streams:  # the second run comes from the checkpoint
        results = run(models, explain=False, seed=stream, checkpoint=tmp_path, **options)
        stream.runif(3)
    for name in models:
        new = results.training_data(name, origin="2003-06").X_new
        assert results.model(name, 1, "2003-06").predict(new) == results.forecasts()[name].iloc[2]
    assert streams[0].runif(1) == streams[1].runif(1)


@pytest.mark.parametrize("name", [FOREST, "ols", "gbm(num_trees=9)"])
def test_contributions_and_pbsv_are_those_of_enumeration(name):
    results, values, losses = run([name], x_lags=1), [], []
    for (rows, targets, new), outcome in zip(
        windows(X, Y, 1, 40, x_lags=1), results.actual(), strict=True
    ):
        model = ef.build_model(name).fit(rows.to_numpy(), targets)
        worths = mean_predictions(model.predict, new.to_numpy()[0], rows.to_numpy())
        errors = {each: (outcome - worth) ** 2 for each, worth in worths.items()}
        for found, game in (values, worths), (losses, errors):
            found.append([*shapley(game).reshape(2, 3).sum(axis=0), game[frozenset()]])
    np.testing.assert_allclose(results.contributions(name), values, atol=1e-12)
    np.testing.assert_allclose(results.pbsv(name), np.nanmean(losses, axis=0), atol=1e-12)
    np.testing.assert_allclose(results.oshapley_vi(name), np.abs(values).mean(axis=0)[:3])


def test_sampled_values_agree_with_anatomy():
    anatomy = pytest.importorskip("anatomy")
    wide, y = simulate(rows=43, columns=10)
    results = run([FOREST], wide, y, n_orders=200, last_target=y.index[-1])
    data = list(windows(wide, y, 1, 40))

    def provide(key):
        rows, targets, new = data[key.period]
        forest = ef.build_model(FOREST).fit(rows.to_numpy(), targets)
        test = new.assign(y=results.actual().iloc[key.period])
        model = anatomy.AnatomyModel(forest.predict)
        return anatomy.AnatomyModelProvider.PeriodValue(rows.assign(y=targets), test, model)

    provider = anatomy.AnatomyModelProvider(3, 10, ["rf"], "y", provide)
    state = np.random.get_state()  # noqa: NPY002  (anatomy draws from it)
    np.random.seed(1)  # noqa: NPY002
    theirs = anatomy.Anatomy(provider, n_iterations=200).precompute(n_jobs=1)
    np.random.set_state(state)  # noqa: NPY002
    mse = anatomy.AnatomyModelOutputTransformer(lambda y_hat, y: np.mean((y - y_hat) ** 2))
    for ours, expected in [
        (results.contributions(FOREST).to_numpy(), theirs.explain()),
        (results.pbsv(FOREST).to_numpy()[None], theirs.explain(transformer=mse)),
    ]:
        np.testing.assert_allclose(ours[:, -1], expected.iloc[:, 0])
        # Both sides are off by the sampling of their orders.
        np.testing.assert_allclose(
            ours[:, :-1], expected.iloc[:, 1:], atol=0.01 * np.abs(ours).max()
        )


def test_series_add_up_by_group_and_names_stay_distinct():
    named = X.set_axis(["CPIAUCSL", "PCEPI", "baseline"], axis=1)
    results = run(["ols"], named, named["PCEPI"], y_lags=2)
    shares, groups = (results.contributions("ols", groups=each) for each in (None, "fred-md"))
    assert [*shares] == ["CPIAUCSL", "PCEPI", "baseline_", "baseline"]
    assert [*groups] == ["Prices", "Other", "baseline"]
    np.testing.assert_allclose(groups["Prices"], shares.iloc[:, :2].sum(axis=1))
    assert results.pbsv("ols", groups={"PCEPI": "own"})["own"] == results.pbsv("ols")["PCEPI"]
    assert [*run(["ols"], X.to_numpy(), Y.to_numpy(), y_lags=1).pbsv("ols").index] == [
        *(0, 1, 2, "y", "baseline")
    ]


@pytest.mark.parametrize("name", ["rf", "hrf", "rfgls", "factors:1/rf", "tuned", "chain"])
def test_past_dates_make_the_forecast(everything, name):
    weights, targets = everything.observation_weights(name), Y.rolling(2).sum()
    np.testing.assert_allclose(weights @ targets[weights.columns], everything.forecasts()[name])
    assert not weights.iloc[0]["2003-05":].any()
    figures, last = everything.weight_diagnostics(name).iloc[-1], weights.iloc[-1]
    sizes = last[last != 0].abs()
    assert figures.tolist() == pytest.approx(
        [
            sizes.nlargest(int(np.ceil(len(sizes) / 20))).sum() / sizes.sum(),
            last[last < 0].sum(),
            (last - weights.iloc[-2]).abs().sum(),
        ]
    )


def assert_same_findings(first, second, models):
    for model in models:
        for get in ("contributions", "quantiles", "pbsv"):
            assert getattr(first, get)(model).equals(getattr(second, get)(model))
    assert first.observation_weights(models[0]).equals(second.observation_weights(models[0]))
    assert first.summary().as_csv() == second.summary().as_csv()


def test_findings_are_saved_and_pickled(everything, tmp_path):
    everything.save(tmp_path / "results")
    for copy in ef.load_results(tmp_path / "results"), pickle.loads(pickle.dumps(everything)):
        assert_same_findings(copy, everything, ["rf", *EVERY_KIND])
        assert copy.settings == everything.settings
        with pytest.raises(ValueError, match="hold no data"):
            copy.model("rf")
    part = everything.subsample(("2003-07", "2003-08"))
    assert part.pbsv("rf").sum() == pytest.approx(part.losses()["rf"].mean())


def test_a_checkpoint_serves_what_it_holds_and_scores_new_outcomes(tmp_path):
    models, more = [FOREST, "ar:1"], {"quantiles": [0.2, 0.8], "checkpoint": tmp_path}
    run(models, explain=False, checkpoint=tmp_path)
    assert run(models, explain=False, **more).n_reused == 5
    assert run(models, X[:-1], Y[:-1], **more).n_reused == 0
    resumed = run(models, **more | {"quantiles": [0.1, 0.9]})
    assert resumed.n_reused == 8
    assert_same_findings(resumed, run(models, quantiles=[0.1, 0.9]), models)
    assert run(models, explain=False, checkpoint=tmp_path).n_reused == 10
    assert run(models, n_orders=3, **more).n_reused == 0


class Altered:
    def __init__(self, shift):
        self.shift = shift

    def forecast_at(self, origin):
        forecast = ef.OLS().forecast_at(origin)
        return replace(forecast, value=forecast.value + self.shift)


def test_only_a_true_fit_is_explained():
    results = run({"ols": "ols", "same": Altered(0), "other": Altered(1)}, combinations=["mean"])
    assert results.contributions("same").equals(results.contributions("ols"))
    assert "no contributions for 'other'" in " ".join(results.notes)
    for call, message in [
        (lambda: results.contributions("other"), "no fitted model"),
        (lambda: results.model("other"), "shows no fit"),
        (lambda: results.model("combined:mean"), "combines"),
        (lambda: results.model("ols", origin="2001"), "not one of the origins"),
        (lambda: results.observation_weights("ols"), "is no forest"),
        (lambda: results.contributions("ols", groups="fred-md"), "groups must give"),
        (lambda: run(["ols"], explain=False).pbsv("ols"), "explain=True"),
        (lambda: run(["ols"], explain="latest").pbsv("ols"), "explain=True"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_the_latest_forecast_alone_can_be_explained():
    latest, every = (
        run([FOREST], explain=which).contributions(FOREST) for which in ("latest", True)
    )
    assert latest.equals(every.tail(1))
