"""Models and checkpoints that release 0.1.0 saved. Never write them anew."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from econforest import load_model
from tests.storage.studies import SEEDS, run_other_models, run_study

FOLDER = Path(__file__).parent / "version_1"
PREDICTIONS = json.loads((FOLDER / "predictions.json").read_text("utf-8"))
NUMBERS = pd.DataFrame({"a": [1.0, 8.0, 4.0], "b": [6.0, 0.0, 3.0], "c": [2.0, 2.0, 9.0]})
MIXED = NUMBERS.assign(b=[np.nan, 0, 3], side=["z", "x", "y"])


@pytest.mark.parametrize("name", PREDICTIONS)
def test_a_stored_model_still_predicts_the_same(name):
    model = load_model(FOLDER / f"{name}.efm")
    rows = MIXED if name in ("RandomForest", "ClassificationForest") else NUMBERS
    for method, expected in PREDICTIONS[name].items():
        assert getattr(model, method)(rows).tolist() == expected
    assert model.summary().as_text()


def test_a_stored_sarima_still_forecasts_the_same():
    model = load_model(FOLDER / "SARIMA.efm")
    # statsmodels runs the filter again, so the last bits may follow its version.
    assert model.forecast(2) == pytest.approx([6.27704165940195, 5.627187305701777], rel=1e-10)
    assert model.summary().as_text()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stored_checkpoint_still_serves_every_forecast(seed, tmp_path):
    shutil.copy(FOLDER / f"{seed}.journal", tmp_path / "forecasts.journal")
    resumed, fresh = run_study(seed, tmp_path), run_study(seed)
    assert resumed.n_reused == fresh.forecasts().size
    # The last bits of least squares and of hedging follow the machine's BLAS.
    pd.testing.assert_frame_equal(resumed.forecasts(), fresh.forecasts(), rtol=1e-9, atol=0)
    pd.testing.assert_frame_equal(resumed.selection_frequency(), fresh.selection_frequency())


def test_a_stored_checkpoint_knows_every_released_class(tmp_path):
    shutil.copy(FOLDER / "others.journal", tmp_path / "forecasts.journal")
    resumed = run_other_models(tmp_path)
    assert resumed.n_reused == resumed.forecasts().size
