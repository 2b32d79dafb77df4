import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import econforest as ef
from econforest.evaluation._inference._bootstrap import politis_white_lengths, resampled_sums
from econforest.exceptions import InferenceWarning

each_statistic = pytest.mark.parametrize("statistic", ["max", "range"])


@pytest.mark.parametrize(
    ("statistic", "pvalues"),
    [("max", [1, 0.792, 0.155, 0.155, 0]), ("range", [1, 0.792, 0.079, 0.175, 0])],
)
def test_equals_modelconf(losses, statistic, pvalues):
    result = ef.mcs(losses, statistic=statistic, B=1000, block_length=3, seed=1)
    assert result.pvalues.tolist() == pvalues


def test_membership_at_several_levels(losses):
    result = ef.mcs(pd.DataFrame(losses, columns=list("abcde")), B=1000, block_length=3, seed=1)
    assert result.step_pvalues["d"] == 0.096
    assert (result.included, result.excluded) == (list("abcd"), ["e"])
    assert result.included_at(0.155) == ["a", "b"]
    assert result.membership([0.1, 0.5, 0.9]).sum().tolist() == [4, 2, 1]


@each_statistic
def test_compat_equals_mcsprocedure(losses, statistic):
    options = {"statistic": statistic, "B": 1000, "seed": 1, "compat": "MCS-0.1.3"}
    result = ef.mcs(losses, alpha=0.15, **options)
    assert (result.excluded, result.block_length) == ([4, 2, 3], 3)
    assert result.pvalues[result.included].min() == 0.762
    table = ef.mcs(losses, alpha=0.01, **options).to_frame()
    assert table["MCS_M"].dropna().tolist() == [1, 1, 0.056, 0.346]
    assert table["MCS_R"].dropna().tolist() == [1, 0.985, 0.016, 0.129]
    with pytest.raises(ValueError, match="stopped at"):
        result.included_at(0.5)


def test_compat_with_one_survivor(losses):
    result = ef.mcs(losses[:, [4, 0]], B=200, seed=1, compat="MCS-0.1.3")
    assert (result.included, result.pvalues.tolist()) == ([1], [0, 1])
    assert "Rank_M" in result.summary().as_text()


@pytest.mark.parametrize("bootstrap", ["circular", "moving block", "stationary"])
@pytest.mark.parametrize(("statistic", "method"), [("max", "max"), ("range", "R")])
def test_equals_arch_on_the_same_indices(losses, statistic, method, bootstrap):
    arch = pytest.importorskip("arch.bootstrap")
    theirs, twin = (arch.MCS(losses, 0.1, 300, 5, method, bootstrap, seed=3) for _ in range(2))
    theirs.compute()
    indices = [data[0] for data, _ in twin.bootstrap.bootstrap(300)]
    ours = ef.mcs(losses, statistic=statistic, indices=indices)
    assert ours.pvalues.tolist() == theirs.pvalues["Pvalue"].sort_index().tolist()


@pytest.mark.parametrize("bootstrap", ["circular", "moving", "stationary"])
def test_resamples_have_the_moments_of_their_scheme(bootstrap):
    nobs, length = 12, 4
    counts = resampled_sums(np.eye(nobs), bootstrap, length, 6000, ef.RStream(1))
    assert (counts.sum(axis=0) == nobs).all()
    # Moving blocks reach the end rows from fewer starts.
    reach = np.convolve(np.ones(nobs - length + 1), np.ones(length))
    expected = nobs * reach / reach.sum() if bootstrap == "moving" else np.ones(nobs)
    assert counts.mean(axis=1) == pytest.approx(expected, abs=0.05)


def test_stationary_blocks_have_the_mean_length_asked_for(errors):
    """Politis and Romano's (1994) Lemma 1 gives the variance of the resampled sum."""
    series = lfilter([1], [1, -0.7], errors[:, 0])
    series -= series.mean()
    lags = np.arange(1, 200)
    circular = np.array([series @ np.roll(series, lag) for lag in lags])
    expected = series @ series + 2 * ((1 - lags / 200) * 0.75**lags) @ circular
    sums = resampled_sums(series[:, None], "stationary", 4, 4000, ef.RStream(1))
    assert np.mean(sums**2) == pytest.approx(expected, rel=0.06)


def test_block_length_approaches_the_best_for_an_autoregression():
    series = lfilter([1], [1, -0.5], ef.RStream(1).rnorm(100_000).reshape(5000, 20), axis=0)
    best = (5000 * (2 * 0.5 / (1 - 0.5**2)) ** 2) ** (1 / 3)
    for bootstrap, factor in ("stationary", 1), ("circular", 1.5 ** (1 / 3)):
        lengths = politis_white_lengths(series - series.mean(axis=0), bootstrap)
        assert np.median(lengths) == pytest.approx(factor * best, rel=0.1)


def test_default_blocks_follow_the_differences_and_the_horizon(losses):
    persistent = lfilter([1], [1, -0.8], losses, axis=0)
    shared = losses + 100 * persistent[:, :1]
    plain, long, common = (ef.mcs(x, B=50).block_length for x in (losses, persistent, shared))
    assert plain == common < 4 < long
    assert ef.mcs(losses, B=50, h=12).block_length == 12
    with pytest.warns(InferenceWarning, match="shorter than the horizon"):
        ef.mcs(losses, B=50, h=12, block_length=2)


def test_blocks_do_not_join_periods_across_gaps(errors):
    """Rows come in equal pairs, but lie so far apart that they count as independent."""
    losses = pd.DataFrame(np.repeat(errors[:100, :2] ** 2 * [1, 1.4], 2, axis=0))
    options = {"B": 4000, "seed": 1}
    spaced = losses.set_axis(pd.period_range("1900-01", periods=2000, freq="M")[::10].asfreq("M"))
    apart = ef.mcs(spaced, block_length=6, **options).pvalues.min()
    assert apart == pytest.approx(ef.mcs(losses, block_length=1, **options).pvalues.min(), abs=0.02)
    assert apart < ef.mcs(losses, block_length=6, **options).pvalues.min() - 0.05


@each_statistic
@pytest.mark.parametrize("compat", [None, "MCS-0.1.3"])
def test_identical_columns_share_a_pvalue(losses, statistic, compat):
    options = {"statistic": statistic, "B": 200, "seed": 1, "compat": compat}
    columns = [0, 1, 2, 2, 3, 4, 0]
    result = ef.mcs(losses[:, columns], **options)
    assert result.pvalues.tolist() == ef.mcs(losses, **options).pvalues[columns].tolist()
    assert "2, 3 have identical losses" in result.summary().as_text()
    assert ef.mcs(losses[:, [1, 1]], **options).pvalues.tolist() == [1, 1]


@each_statistic
def test_a_constant_gap_is_certain(losses, statistic):
    shifted = np.column_stack([losses[:, 0] + 0.01, losses[:, 0]])
    assert ef.mcs(shifted, statistic=statistic, B=200).pvalues.tolist() == [0, 1]


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.integers(1, 999), st.permutations(range(4)), st.sampled_from(["max", "range"]))
def test_order_and_units_of_columns_do_not_matter(seed, order, statistic):
    losses = ef.RStream(seed).rexp(160).reshape(40, 4)
    options = {"statistic": statistic, "B": 100, "seed": seed}
    expected = ef.mcs(losses, **options).pvalues[order].tolist()
    assert ef.mcs(1e-12 * losses[:, order], **options).pvalues.tolist() == expected


def test_seeds(losses):
    drawn = ef.mcs(losses, B=100)
    assert ef.mcs(losses, B=100, seed=drawn.seed).pvalues.equals(drawn.pvalues)
    stream, twin = ef.RStream(1), ef.RStream(1)
    ef.mcs(losses, B=100, block_length=3, seed=stream)
    twin.sample(200, 100 * 67, replace=True)
    assert stream.runif(1) == twin.runif(1)


def test_plot_puts_the_best_model_on_top(losses, ax):
    result = ef.mcs(losses, B=1000, block_length=3, seed=1)
    assert [bar.get_width() for bar in result.plot(ax).patches] == [0, 0.155, 0.155, 0.792, 1]
    assert ax.get_yticklabels()[-1].get_text() == "0"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: ef.mcs(x.mean()), "One row of averages"),
        (lambda x: ef.mcs(x.mean().to_frame().T), "one row"),
        (lambda x: ef.mcs(x[["a"]]), "two models"),
        (lambda x: ef.mcs(x[["a", "a"]]), "more than one column named 'a'"),
        (lambda x: ef.mcs(x.assign(b=x["b"].shift())), "column 'b' at 2000-01"),
        (lambda x: ef.mcs(x, block_length=200), "at least 201 periods"),
        (lambda x: ef.mcs(x, alpha=10), "alpha"),
        (lambda x: ef.mcs(x, statistic="Tmax"), "Did you mean 'max'"),
        (lambda x: ef.mcs(x, compat="MCS-0.1.3", block_length=4), "Leave out block_length"),
        (lambda x: ef.mcs(x, min_k=5), "only with compat"),
        (lambda x: ef.mcs(x, indices=np.full((9, 200), 200)), "from 0 to 199"),
    ],
)
def test_bad_input(losses, months, call, message):
    with pytest.raises(ValueError, match=message):
        call(pd.DataFrame(losses, months, list("abcde")))
