import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom

from econforest import RandomForest, Targeted, split_probability_bound, strength_correlation


@given(st.integers(1, 60), st.data())
def test_the_bound_is_hypergeometric(offered, draws):
    strong, mtry = draws.draw(st.integers(0, offered)), draws.draw(st.integers(1, offered))
    expected = hypergeom.sf(0, offered, strong, mtry)
    assert split_probability_bound(offered, strong, mtry) == pytest.approx(expected)


def test_the_trade_off_follows_its_definition(data):
    X, y = data
    forest = RandomForest(num_trees=15, seed=4, n_jobs=1)
    result = strength_correlation(X[:60], y[:60], X[60:], y[60:], forest=forest, selector="sis")
    for count in (2, 12):
        model = Targeted("sis", count, forest).fit(X[:60], y[:60])
        errors = y.to_numpy()[60:, None] - model.learner_.predict_trees(
            X.loc[:, model.support_][60:]
        )
        kappa = errors.T @ errors / 30
        between = kappa[~np.eye(15, dtype=bool)].mean()
        assert result.to_frame().loc[count].tolist() == pytest.approx(
            [
                count,
                kappa.diagonal().mean(),
                between / np.sqrt(kappa.diagonal()).mean() ** 2,
                kappa.mean(),
            ]
        )
    assert result.plot().lines[0].get_ydata().tolist() == result.tree_mse.tolist()
    assert result.summary().settings["Least forest MSE at"] == result.forest_mse.idxmin()


@pytest.mark.parametrize("counts", [[3], [1, 2, 3], [2, 12]])
def test_the_plot_counts_predictors_in_whole_numbers(data, counts):
    X, y = data
    forest = RandomForest(num_trees=5, seed=1)
    result = strength_correlation(X, y, X, y, n_predictors=counts, forest=forest, selector="sis")
    ax = result.plot()
    low, high = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticks() if low <= tick <= high]
    assert ticks
    assert ticks == np.round(ticks).tolist()


def test_test_rows_must_match(data):
    X, y = data
    with pytest.raises(ValueError, match="do not line up"):
        strength_correlation(X, y, X[60:], y[:30])
    with pytest.raises(ValueError, match="at most 12"):
        strength_correlation(X, y, X, y, n_predictors=[13])
