import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone

import econforest as ef
from econforest._storage import open_archive, write_archive

pytestmark = pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
FEW = {"num_trees": 6}
FORESTS = [
    ef.RandomForest(**FEW),
    ef.RandomForest(replace=False, splitrule="extratrees", quantreg=True, **FEW),
    ef.RandomForest(platform="macos-arm", importance="permutation", **FEW),
    ef.RandomWeightForest(**FEW),
    ef.RandomWeightForest(weights=lambda stream, n: stream.runif(n).round(1), **FEW),
    ef.BlockBootstrapForest(block_size=3, **FEW),
    ef.GLSForest(ar_coefficients=[0.5, 0.2], **FEW),
    ef.BreimanForest(ntree=6, nodesize=1, importance=True),
    ef.HedgedForest(ef.BreimanForest(ntree=6)),
    ef.HedgedForest(ef.GLSForest(**FEW)),
    ef.WeightedForest(ef.RandomForest(**FEW), rule="power"),
]


def sample(seed=0, rows=30):
    generator = np.random.default_rng(seed)
    X = generator.normal(size=(rows, 3))
    return X, X[:, 0] + generator.normal(size=rows), generator.normal(size=(20, 3))


@pytest.mark.parametrize("forest", FORESTS, ids=lambda forest: type(forest).__name__)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from([None, 7, "stream"]), st.booleans(), st.booleans())
def test_weights_times_y_is_the_prediction(forest, number, seed, tied, weighted):
    X, y, new = sample(number)
    y = y.round() if tied else y  # where randomForest's defects move rows
    fitted = clone(forest).set_params(seed=ef.RStream(number) if seed == "stream" else seed)
    fitted.fit(X, y, np.arange(30) % 4 if weighted else None)
    predictions, weights = fitted.predict(new), fitted.observation_weights(new)
    np.testing.assert_allclose(weights @ y, predictions, atol=1e-10)
    np.testing.assert_allclose(weights.sum(axis=1), 1)


def test_weights_are_each_rows_share_of_the_leaf():
    X, y, new = sample()
    X[::7, 0] = np.nan
    forest = ef.RandomForest(keep_inbag=True, seed=1, **FEW).fit(X, y)
    together = forest.predict_nodes(new)[:, :, None] == forest.predict_nodes(X).T
    counts = together * forest.inbag_counts_
    expected = (counts / counts.sum(axis=2, keepdims=True)).mean(axis=1)
    X[:] = 0  # the forest has its own copy
    np.testing.assert_allclose(forest.observation_weights(new), expected)


def test_dates_survive_a_file_and_the_data_can_be_left_out(tmp_path):
    X, y, _ = sample()
    table = pd.DataFrame(X, pd.period_range("2000-01", periods=30, freq="M"))
    forest = ef.BreimanForest(ntree=5, seed=ef.RStream(1)).fit(table, y)
    ef.save_model(forest, tmp_path / "whole")
    ef.save_model(forest, tmp_path / "bare", training_data=False)
    weights = ef.load_model(tmp_path / "whole").observation_weights(table.tail(2))
    pd.testing.assert_frame_equal(weights, forest.observation_weights(table.tail(2)))
    assert weights.columns.equals(table.index)
    assert X.tobytes() not in b"".join(a.tobytes() for a in arrays_in(tmp_path / "bare"))
    bare = ef.load_model(tmp_path / "bare")
    assert bare.shap_values(table, table).equals(forest.shap_values(table, table))
    with pytest.raises(ValueError, match="without its training data"):
        bare.observation_weights(table)
    ef.save_model(
        forest.fit(table.set_axis([frozenset([n]) for n in range(30)]), y), tmp_path / "odd"
    )


def arrays_in(path):
    with open_archive(path, "model") as (_, arrays):
        return list(arrays.values())


def test_training_data_that_do_not_fit_the_trees_are_damage(tmp_path):
    X, y, _ = sample()
    ef.save_model(ef.RandomForest(**FEW).fit(X, y), tmp_path / "forest")
    with open_archive(tmp_path / "forest", "model") as (document, arrays):
        cut = {
            name: each[:, :2] if each.shape == X.shape else each for name, each in arrays.items()
        }
    write_archive(tmp_path / "forest", "model", document, cut)
    with pytest.raises(ValueError, match="training data has the wrong"):
        ef.load_model(tmp_path / "forest")


@pytest.mark.parametrize(
    ("forest", "change", "message"),
    [
        (ef.RandomForest(importance="impurity_corrected", **FEW), {}, "shuffled columns"),
        (ef.BreimanForest(ntree=20, corr_bias=True), {}, "adds a constant"),
        (ef.RandomForest(**FEW), {"num_trees": 9}, "settings have changed"),
        (ef.RandomForest(**FEW), {"replace": False}, "settings have changed"),
        (ef.BreimanForest(ntree=5), {"nodesize": 9}, "settings have changed"),
    ],
)
def test_wrong_weights_are_never_given(forest, change, message):
    X, y, new = sample()
    with pytest.raises(ValueError, match=message):
        forest.fit(X, y).set_params(**change).observation_weights(new)
