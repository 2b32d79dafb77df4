"""R's sums, against exact fractions that are rounded at each step; and R's sort."""

import functools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from econforest._r._arithmetic import r_column_means, r_mean, r_sum, r_var
from econforest._r._platforms import PLATFORMS
from econforest._r._sort import r_order

SIZES = st.floats(1e-30, 1e30) | st.integers(0, 9).map(float) | st.floats(1, 1 + 2**-40)
VALUES = st.lists(SIZES | SIZES.map(lambda size: -size), min_size=2, max_size=30)


def rounded(bits, value):
    if not value:
        return value
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    exponent += abs(value) >= Fraction(2) ** exponent
    unit = Fraction(2) ** (exponent - bits)
    return round(value / unit) * unit


@settings(max_examples=150)
@given(VALUES)
@pytest.mark.parametrize(("name", "bits"), [("windows", 64), ("macos-arm", 53)])
def test_each_step_is_rounded_to_the_platforms_precision(name, bits, values):
    to, platform, count = functools.partial(rounded, bits), PLATFORMS[name], len(values)
    exact = [Fraction(value) for value in values]

    def total(terms):
        return functools.reduce(lambda so_far, term: to(so_far + to(term)), terms, Fraction(0))

    first = to(total(exact) / count)
    mean = Fraction(float(to(first + to(total(value - first for value in exact) / count))))
    variance = to(total(to(value - mean) ** 2 for value in exact) / (count - 1))
    assert r_sum(values, platform=platform) == float(total(exact))
    assert r_column_means(values, platform) == float(first)
    assert r_mean(values, platform=platform) == float(mean)
    assert r_var(values, platform=platform) == float(variance)


def test_gaps_and_infinities_carry_through():
    rows = [[1, np.nan], [1, np.inf], [np.inf, -np.inf]]
    for statistic in (r_sum, r_mean):
        np.testing.assert_array_equal(statistic(rows), [np.nan, np.inf, np.nan])


def test_tied_values_come_out_in_rs_order():
    assert r_order(np.arange(8) % 2).tolist() == [0, 6, 4, 2, 3, 5, 1, 7]
    assert r_order(np.arange(30) ** 2 % 7).tolist() == [
        *(0, 7, 14, 21, 28, 22, 20, 15, 27, 13, 29, 1, 8, 6, 11),
        *(3, 4, 25, 18, 17, 10, 24, 26, 2, 23, 5, 19, 16, 9, 12),
    ]


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=300))
def test_the_sort_sorts(values):
    order = r_order(np.array(values))
    assert sorted(order) == list(range(len(values)))
    assert [values[place] for place in order] == sorted(values)
