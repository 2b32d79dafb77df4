"""What a summary concludes, and whose stars it shows."""

import numpy as np
import pandas as pd
import pytest

import econforest as ef


def compared(sizes_of_a, sizes_of_b, count, h=1):
    """Errors of about the given sizes in equal parts of the sample."""
    generator = np.random.default_rng(0)
    errors = {
        name: np.repeat(sizes, count // len(sizes)) * generator.uniform(0.8, 1.2, count)
        for name, sizes in {"a": sizes_of_a, "b": sizes_of_b}.items()
    }
    return ef.compare(pd.DataFrame(errors), pd.Series(np.zeros(count)), h, seed=1)


@pytest.mark.parametrize(
    ("a", "b", "count", "h", "verdict"),
    [
        ([10, 1], [1, 10], 100, 1, "each at times"),
        ([10, 1], [1, 1], 100, 1, "better at times"),
        ([1, 1], [1, 10], 100, 1, "worse at times"),
        ([10, 1], [1, 10], 100, 24, "inconclusive"),
        ([1], [1], 100, 1, "inconclusive"),
        ([1], [1], 600, 1, "no lead"),
    ],
)
def test_the_verdict_is_true_or_says_that_the_tests_cannot_tell(a, b, count, h, verdict):
    assert compared(a, b, count, h).to_frame()["fluctuation"].iloc[1] == verdict


def test_no_lead_never_stands_beside_a_significant_difference():
    generator = np.random.default_rng(1)
    frames = [
        ef.compare(generator.normal(size=(300, 2)) * [1.13, 1], np.zeros(300), seed=1).to_frame()
        for _ in range(25)
    ]
    significant = pd.concat(frames).query("dm_pvalue < 0.05")["fluctuation"]
    assert "better overall" in set(significant)
    assert significant.str.startswith("better").all()


def test_clark_west_can_give_the_stars(tmp_path):
    signal, noise = ef.RStream(1).rnorm(200).reshape(2, 100)
    comparison = ef.compare({"zero": 0 * signal, "big": signal}, signal / 2 + noise, seed=1)
    pvalue = comparison.clark_west_test("big").pvalue
    assert pvalue < 0.01 < 0.1 < comparison.dm_test("big").pvalue
    assert comparison.table(test="clark-west").pvalues.iloc[0, 0] == pvalue
    assert "***" in comparison.summary(test="clark-west").as_text().split("Notes")[0]
    assert "*" not in comparison.summary().as_text().split("Notes")[0]
    comparison.write_report(tmp_path, test="clark-west")
    assert "Clark-West (CW)" in (tmp_path / "ratios.tex").read_text("utf-8")
    with pytest.raises(ValueError, match="squared errors"):
        comparison.table(test="clark-west", loss="absolute")
