import copy

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import econforest as ef
from econforest._storage._archive import open_archive, write_archive

GENERATOR = np.random.default_rng(0)
MONTHS = pd.period_range("2000-01", periods=60, freq="M")
X = pd.DataFrame(GENERATOR.normal(size=(60, 4)), MONTHS, ["S&P 500", "b", "c", "d"])
Y = 2 * X["b"] + X["c"] + GENERATOR.normal(size=60)
MIXED = X.assign(d=X["d"].where(X["c"] > -1), band=pd.cut(X["b"], 3), side=["x", "y", "z"] * 20)
CLASSES = pd.Series(np.where(Y > 0, "boom", "slump"), MONTHS)
SMALL = {"num_trees": 8, "n_jobs": 1}


def forest(**arguments):
    return ef.RandomForest(**SMALL, **arguments)


MODELS = {
    "plain": lambda: forest().fit(X.to_numpy(), Y.to_numpy()),
    "options": lambda: forest(
        quantreg=True,
        keep_inbag=True,
        importance="permutation",
        respect_unordered_factors="partition",
        split_select_weights=pd.Series(0.5, MIXED.columns),
        mtry=np.int64(2),
        seed=ef.RStream(1),
    ).fit(MIXED, Y),
    "formula": lambda: ef.RandomForest.from_formula("y ~ b*c", X.assign(y=Y), **SMALL),
    "votes": lambda: ef.ClassificationForest(**SMALL, class_weights={"boom": 2}).fit(
        MIXED, CLASSES
    ),
    "shares": lambda: ef.ClassificationForest(probability=True, **SMALL).fit(X, Y > 0),
    "breiman": lambda: ef.BreimanForest(
        ntree=8, local_imp=True, quantreg=True, seed=ef.RStream(1, kind="L'Ecuyer-CMRG")
    ).fit(MIXED.fillna({"d": 0}), Y),
    "breiman votes": lambda: ef.BreimanClassificationForest(
        ntree=2, importance=True, strata=MIXED["side"], sampsize=[9, 9, 9], platform="macos-arm"
    ).fit(X, CLASSES, xtest=X, ytest=CLASSES),
    "weights": lambda: ef.RandomWeightForest(**SMALL).fit(X, Y),
    "blocks": lambda: ef.BlockBootstrapForest(block_size=6, **SMALL).fit(X, Y),
    "gls": lambda: ef.GLSForest(**SMALL).fit(X, Y),
    "hedged": lambda: ef.HedgedForest(forest(), kappa=np.inf, seed=ef.RStream(2)).fit(X, Y),
    "weighted": lambda: ef.WeightedForest(forest()).fit(X, Y),
    "targeted": lambda: ef.Targeted("lasso", 2, forest(), seed=1).fit(X, Y),
    **{
        name: lambda name=name: getattr(ef, name)().fit(X, Y)
        for name in ("ElasticNet", "Lasso", "Ridge", "AdaptiveLasso", "SCAD", "MCP", "OLS")
    },
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.efm"


def reloaded(model, path):
    ef.save_model(model, path)
    return ef.load_model(path)


def assert_same(loaded, original):
    assert type(loaded) is type(original)
    if isinstance(original, pd.Series | pd.DataFrame | pd.Index):
        assert loaded.equals(original)
    elif isinstance(original, dict):
        assert_same(list(loaded.items()), list(original.items()))
    elif isinstance(original, list | tuple):
        for pair in zip(loaded, original, strict=True):
            assert_same(*pair)
    elif hasattr(original, "get_params") or isinstance(original, ef.RStream):
        assert_same(vars(loaded), vars(original))
    else:
        np.testing.assert_array_equal(loaded, original, strict=True)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_comes_back_whole(path, name):
    model = MODELS[name]()
    loaded = reloaded(model, path)
    assert_same(loaded, model)
    assert loaded.summary().as_text() == model.summary().as_text()
    mixed = {"options": MIXED, "votes": MIXED, "breiman": MIXED.fillna({"d": 0})}
    rows = {"plain": X.to_numpy(), **mixed}.get(name, X)
    assert_same(loaded.predict(rows), model.predict(rows))


def test_a_shared_stream_stays_shared_and_goes_on(path):
    model = MODELS["hedged"]()
    loaded = reloaded(model, path)
    assert loaded.seed is loaded.forest_.seed
    assert loaded.seed.runif(1) == model.seed.runif(1)


def test_a_function_is_left_out_and_asked_for_at_the_next_fit(path):
    model = forest(mtry=lambda p: p // 2).fit(X, Y)
    loaded = reloaded(model, path)
    assert_same(loaded.predict(X), model.predict(X))
    with pytest.raises(ValueError, match="saved without its function <lambda>"):
        loaded.fit(X, Y)


def test_what_cannot_be_saved_leaves_no_file(path):
    with pytest.raises(ValueError, match="not fitted"):
        ef.save_model(forest(), path)
    with pytest.raises(ValueError, match="LinearRegression cannot be saved"):
        ef.save_model(ef.Targeted("sis", 2, LinearRegression()).fit(X, Y), path)
    with pytest.raises(ValueError, match=r"save_model\(model, path\)"):
        ef.save_model(path, forest())
    assert not path.exists()


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("left", 10**6, "children lie outside"),
        ("left", -1, "children lie outside"),
        ("column", 6, "no column"),
        ("column", -1, "no column"),
        ("start", 1, "do not follow"),
    ],
)
def test_trees_that_point_outside_themselves_are_refused(path, field, value, message):
    model = MODELS["votes"]()
    getattr(model._trees, field)[0] = value
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        reloaded(model, path)


def test_cycles_unknown_classes_short_arrays_and_impossible_streams_are_refused(path):
    model = MODELS["votes"]().set_params(seed=ef.RStream(1))
    cycle, vote, short, stream = (copy.deepcopy(model) for _ in range(4))
    cycle._trees.left[1] = 1
    vote._trees.value[-1] = 2
    short._trees = model._trees._replace(value=model._trees.value[:-1])
    stream.seed._state[-1] = 625
    line = MODELS["OLS"]()
    line.coef_ = np.zeros(5)
    for damaged in (cycle, vote, short, stream, line):
        with pytest.raises(ValueError, match="damaged"):
            reloaded(damaged, path)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"class": "Pipeline"}, "does not load"), ({"state": {"predict": 1}}, "not data")],
)
def test_a_file_names_only_listed_classes_and_sets_only_data(path, change, message):
    ef.save_model(MODELS["plain"](), path)
    with open_archive(path, "model") as contents:
        document, arrays = contents
    document["objects"][-1].update(change)
    write_archive(path, "model", document, arrays)
    with pytest.raises(ValueError, match=message):
        ef.load_model(path)
