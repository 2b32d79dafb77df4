"""polars and Arrow data go wherever pandas data do, with their names."""

import inspect
import re

import numpy as np
import pandas as pd
import pyarrow
import pytest

import econforest as ef
import r_bridge
from tests.forecasting.studies import assert_same, simulate

polars = pytest.importorskip("polars")
DATED_X, DATED_Y = (data.to_timestamp().rename_axis("date") for data in simulate())
X, y = DATED_X.reset_index(drop=True), DATED_Y.reset_index(drop=True)


def to_arrow(data):
    return pyarrow.table(data) if data.ndim == 2 else pyarrow.chunked_array([data.to_numpy()])


@pytest.fixture(params=[polars.from_pandas, to_arrow])
def foreign(request):
    return request.param


@pytest.mark.parametrize(
    "model",
    [
        ef.RandomForest(num_trees=9, seed=1),
        ef.BreimanForest(ntree=9, seed=1),
        ef.HedgedForest(ef.RandomForest(num_trees=9), seed=1),
        ef.Lasso(penalty_factor={"c": 0}, seed=1),
        ef.Targeted("sis", 2, ef.OLS(), keep=["d"]),
        ef.GradientBoosting(num_trees=5),
    ],
)
def test_an_estimator_keeps_the_names(model, foreign):
    expected = model.fit(X, y).predict(X).tolist()
    for response in foreign(y), DATED_Y:
        assert model.fit(foreign(X), response).predict(foreign(X)).tolist() == expected
    assert list(model.feature_names_in_) == list(X)
    with pytest.raises(ValueError, match="same order"):
        model.predict(foreign(X.iloc[:, ::-1]))


def test_a_column_of_dates_dates_the_study(foreign):
    expected = ef.backtest(["sis:2/ols"], DATED_X, DATED_Y, window_size=40)
    for data in (foreign(DATED_X.reset_index()), foreign(y)), (foreign(X), DATED_Y):
        results = ef.backtest(["sis:2/ols"], *data, window_size=40)
        assert results.forecasts().equals(expected.forecasts())
        assert results.selection_frequency().equals(expected.selection_frequency())


def test_tests_and_formulas_see_the_names(foreign):
    assert_same(ef.compare(foreign(X), "a"), ef.compare(X, "a"))
    assert ef.compare({4: foreign(X)}, {4: foreign(y)}).errors().equals(X.rsub(y, axis=0))
    assert list(ef.mcs(foreign(X**2), seed=1).pvalues.index) == list(
        ef.mcs(X**2, seed=1).pvalues.index
    )
    assert list(ef.RandomForest.from_formula("a ~ . - b", foreign(X)).feature_names_in_) == [
        "c",
        "d",
    ]
    assert list(ef.Panel(foreign(X)).transform(2)) == list(X)


def test_levels_do_not_depend_on_what_polars_saw_before():
    kinds = np.array(["z", "m", "a"])[np.arange(48) % 3]
    earlier = polars.Series(["q", "z"], dtype=polars.Categorical)
    table = polars.DataFrame({"kind": polars.Series(kinds, dtype=earlier.dtype)})
    fits = [
        ef.BreimanForest(seed=1).fit(each, y)
        for each in (table, pd.DataFrame({"kind": pd.Categorical(kinds)}))
    ]
    assert fits[0].oob_error_ == fits[1].oob_error_


def test_every_public_function_of_data_converts():
    public = [getattr(package, name) for package in (ef, r_bridge) for name in package.__all__]
    members = [inspect.getmembers(kind) for kind in public if inspect.isclass(kind)]
    methods = [member for found in members for name, member in found if not name.startswith("_")]
    forgotten = set()
    for function in filter(inspect.isfunction, public + methods):
        hints = [str(each.annotation) for each in inspect.signature(function).parameters.values()]
        if any(re.search("TableLike|DataFrame", hint) for hint in hints):
            layer = inspect.unwrap(
                function, stop=lambda each: each.__code__.co_name == "converting"
            )
            forgotten |= (
                set() if layer.__code__.co_name == "converting" else {function.__qualname__}
            )
    assert forgotten == set()
