"""A checkpoint must know a model again, and must notice every change to it."""

import importlib
import sys
import types
from functools import partial

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.neighbors import KNeighborsRegressor

import econforest as ef
from econforest.exceptions import EconforestWarning
from econforest.forecasting._execution._fingerprint import fingerprint
from econforest.forecasting._execution._libraries import release_of

HEAD = """
import collections, dataclasses, enum, functools, os, threading, numba, numpy as np
__version__ = "1.0"
class Base:
    def forecast_at(self, origin): return ef.Forecast(float(self.value()))
"""
# In each, K is the number that the user edits, and that the model forecasts.
EDITS = {
    "body": "class M(Base):\n def value(self): return K",
    "class attribute": "class M(Base):\n k = K\n def value(self): return self.k",
    "attribute by getattr": "class M(Base):\n k = K\n def value(self): return getattr(self, 'k')",
    "base's attribute": "class B(Base): k = K\nclass M(B):\n def value(self): return self.k",
    "default": "class M(Base):\n def value(self, k=K): return k",
    "keyword default": "class M(Base):\n def value(self, *, k=K): return k",
    "staticmethod": "class M(Base):\n @staticmethod\n def value(): return K",
    "classmethod": "class M(Base):\n @classmethod\n def value(cls): return K",
    "property": "class M(Base):\n k = property(lambda _: K)\n def value(self): return self.k",
    "cached property": "class M(Base):\n value = functools.cached_property(lambda _: lambda: K)",
    "partialmethod": "class M(Base):\n value = functools.partialmethod(lambda _, k: k, K)",
    "decorated": "class M(Base):\n @np.errstate(all='ignore')\n def value(self): return K",
    "renamed": "class B(Base): m1 = lambda _: 1\nclass M(B):\n def mK(self): return 2"
    "\n def value(self): return self.m1()",
    "global": "k = K\nclass M(Base):\n def value(self): return k",
    "global array": "k = np.array([K])\nclass M(Base):\n def value(self): return k[0]",
    "written dict": "d = {'k': K, 'x': 0}\nclass M(Base):"
    "\n def value(self): d['x'] = 0; return d['k']",
    "default factory": "d = collections.defaultdict(lambda: K)"
    "\nclass M(Base):\n def value(self): return d.default_factory()",
    "bound builtin": "get = {0: K}.get\nclass M(Base):\n def value(self): return get(0)",
    "helper": "def f(): return K\nclass M(Base):\n def value(self): return f()",
    "cached helper": "@functools.cache\ndef f(): return K\nclass M(Base): value = lambda _: f()",
    "numba helper": "f = numba.njit(lambda: K)\nclass M(Base): value = lambda _: f.py_func()",
    "closure": "def make(k):\n class M(Base):\n  def value(self): return k[0]\n return M"
    "\nM = make([K])",
    "enum": "class E(enum.IntEnum): a = K\nclass M(Base): value = lambda _: E.a",
    "dataclass": "@dataclasses.dataclass\nclass M(Base):\n k: int = K\n value = lambda s: s.k",
    "module": "helpers.k = K\nclass M(Base): value = lambda _: helpers.k",
    "inner import": "helpers.k = K\nclass M(Base):\n def value(self):"
    "\n  from my_helpers import k\n  return k",
    "environment": "os.environ['my_k'] = 'K'\nclass M(Base): value = lambda _: os.environ['my_k']",
    "beside a log": "log, lock = [], threading.Lock()\nclass M(Base):\n calls = 0"
    "\n def value(self):\n  with lock: log.append(1); M.calls += 1\n  return K",
}


@pytest.fixture
def define(monkeypatch):
    def run(source):
        helpers, study = types.ModuleType("my_helpers"), types.ModuleType("my_study")
        for module in helpers, study:
            monkeypatch.setitem(sys.modules, module.__name__, module)
        monkeypatch.setenv("my_k", "")
        vars(study).update(ef=ef, helpers=helpers)
        exec(HEAD + source, vars(study))
        return study.M()

    return run


def study(model, folder):
    return ef.backtest({"m": model}, None, [1.0, 2.0, 4.0], window_size=3, checkpoint=folder)


@pytest.mark.parametrize("source", EDITS.values(), ids=EDITS)
def test_an_edit_is_computed_again_and_the_same_code_is_not(define, source, tmp_path):
    outcomes = []
    for number in "112":
        model = define(source.replace("K", number))
        first, again = study(model, tmp_path), study(model, tmp_path)
        outcomes.append((first.n_reused, first.forecasts().iloc[0, 0]))
        assert again.n_reused == 1
    assert [reused for reused, _ in outcomes] == [0, 1, 0]
    assert outcomes[0][1] == outcomes[1][1] != outcomes[2][1]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("class M(Base): value = lambda _: np.loadtxt(['1'])", "calls loadtxt"),
        ("class M(Base): value = lambda _: eval('1')", "calls eval"),
        (
            "g = (1 for _ in range(9))\nclass M(Base): value = lambda _: next(g)",
            "holds a generator",
        ),
        ("f = np.frompyfunc(abs, 1, 1)\nclass M(Base): value = lambda _: f(1)", "cannot be read"),
    ],
)
def test_what_cannot_be_identified_is_computed_again_with_the_reason(
    define, source, reason, tmp_path
):
    for _ in range(2):
        with pytest.warns(EconforestWarning, match=f"whether 'm' has changed.*{reason}"):
            results = study(define(source), tmp_path)
        assert results.n_reused == 0
        assert reason in " ".join(results.notes)


@pytest.mark.parametrize(
    "make",
    [
        KNeighborsRegressor,
        partial(HistGradientBoostingRegressor, random_state=1),
        ef.GradientBoosting,
    ],
)
def test_a_fitted_part_is_known_by_its_private_state_too(make):
    X = np.arange(60.0)[:, None]
    frozen = [FrozenEstimator(make().fit(X, sign * X[:, 0])) for sign in (1, 1, -1)]
    assert fingerprint(frozen[0]) == fingerprint(frozen[1]) != fingerprint(frozen[2])


def test_a_compiled_module_is_known_under_its_short_name_too(monkeypatch):
    monkeypatch.setitem(sys.modules, "_loss", sys.modules["sklearn._loss._loss"])
    assert release_of("_loss") == release_of("sklearn") is not None


def test_a_formula_is_part_of_a_model(data):
    table = data[0].join(data[1])
    forests = [ef.RandomForest.from_formula(f"growth ~ {x}", table, seed=1) for x in "ab"]
    first, second = (fingerprint(clone(f)) for f in forests)
    assert first != second


def test_a_package_that_was_installed_from_a_folder_is_known_by_its_files(tmp_path, monkeypatch):
    releases = []
    for digest in "ab":
        site = tmp_path / digest / "site-packages"
        (about := site / "mine-1.dist-info").mkdir(parents=True)
        (site / "mine.py").write_text("__version__ = '1'")
        (about / "RECORD").write_text(f"mine.py,sha256={digest},1")
        (about / "direct_url.json").write_text('{"dir_info": {}}')
        monkeypatch.syspath_prepend(site)
        importlib.import_module("mine")
        releases.append(release_of("mine"))
        del sys.modules["mine"]
    assert None not in releases
    assert releases[0] != releases[1]


def test_our_own_version_number_orphans_no_checkpoint(monkeypatch):
    before = fingerprint(ef.RandomForest())
    monkeypatch.setattr(ef, "__version__", "9.0")
    assert fingerprint(ef.RandomForest()) == before
