from pathlib import Path

import numpy as np
import pytest

import econforest as ef
from r_bridge._session._runner import run
from r_bridge._session._script import Script
from validation.live import require


@pytest.mark.parametrize(
    ("one_stream", "window"), [(False, "expanding"), (True, "expanding"), (True, "rolling")]
)
def test_a_loop_written_in_r_gives_exactly_the_backtest(data_dir, one_stream, window):
    require("ranger", "glmnet")
    file, horizons = data_dir / "fred_md" / "2019-01.csv", (1, 3, 12)
    script = Script()
    script.assign("study", Path(__file__).with_name("fred_md_study.R").read_text("utf-8"))
    script.add("set.seed(2019)")
    settings = {"file": str(file), "horizons": horizons, "rolling": window == "rolling"}
    seed = "NULL" if one_stream else "2019"
    call = script.call("study", "from = 199307", "to = 200812", f"forest_seed = {seed}", **settings)
    script.finish(forecasts=call)

    X = ef.read_panel(file).transform().loc["1993-07":"2008-12"].dropna(axis=1)
    seed = ef.RStream(2019) if one_stream else 2019
    forest = ef.RandomForest(num_trees=60, max_depth=3, mtry="third", seed=seed)
    models = {"plain": forest, "targeted": ef.Targeted("lasso", 30, forest)}
    results = ef.backtest(models, X, X["INDPRO"], horizons=horizons, window=window, n_jobs=1)

    ours = np.vstack([results.forecasts(h) for h in horizons])
    assert ours.shape == (21, 2)
    np.testing.assert_array_equal(ours, run(script)["forecasts"])
