import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from econforest.data._imputation import fill_by_factors, fill_last_value

awkward_tables = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, max_side=7),
    elements=st.sampled_from([np.nan, 0, 1, 0.1, -2.5, 1e6]),
)


def factor_panel(rows, columns):
    generator = np.random.default_rng(1)
    common = generator.normal(size=(rows, 3)) @ generator.normal(size=(3, columns))
    values = common + 0.1 * generator.normal(size=common.shape)
    return values, generator.random(values.shape) < 0.05


@settings(max_examples=50, deadline=None, derandomize=True)
@given(awkward_tables)
def test_last_value_is_pandas_forward_fill(values):
    filled, changed = fill_last_value(values)
    np.testing.assert_array_equal(filled, pd.DataFrame(values).ffill())
    np.testing.assert_array_equal(changed, np.isnan(values) != np.isnan(filled))


@pytest.mark.filterwarnings("error")
@settings(max_examples=100, deadline=None, derandomize=True)
@given(awkward_tables)
def test_factors_fill_all_that_they_can_and_change_only_what_they_mark(values):
    before = values.copy()
    filled, changed = fill_by_factors(values)
    np.testing.assert_array_equal(values, before)
    np.testing.assert_array_equal(filled[~changed], values[~changed])
    assert np.isfinite(filled[:, ~np.isnan(values).all(axis=0)]).all()


@pytest.mark.parametrize("shape", [(180, 60), (40, 120)])
def test_factors_recover_hidden_cells_whatever_the_units(shape):
    values, hidden = factor_panel(*shape)
    gappy = np.where(hidden, np.nan, values)
    filled, changed = fill_by_factors(gappy)
    np.testing.assert_array_equal(changed, hidden)
    # The noise alone is 0.1, and a column's mean would miss by 1.7.
    assert np.sqrt(np.mean((filled - values)[hidden] ** 2)) < 0.15
    scales = np.geomspace(1e-6, 1e6, shape[1])
    np.testing.assert_allclose(
        fill_by_factors((gappy + 5) * scales)[0] / scales - 5, filled, atol=1e-9
    )


def test_an_outlier_is_ten_interquartile_ranges_from_the_median():
    # The quartiles are 2.5 and 6.5, and the median is 4.5.
    values = np.array([[*range(1, 8), 44.5], [*range(1, 8), 44.6], [0] * 7 + [1]]).T
    assert np.argwhere(fill_by_factors(values)[1]).tolist() == [[7, 1]]
    assert not fill_by_factors(values, outlier_ranges=None)[1].any()
