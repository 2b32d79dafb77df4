"""Bad caches, Ctrl-C, full disks, and consoles that are narrow or absent."""

import gc
import io
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future
from unittest import mock

import numba
import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

import econforest as ef
from econforest._simd._compiling import EntryKernel
from econforest._utils import _parallel
from econforest._utils._parallel import as_finished, one_openmp_thread


def double(value):
    return 2 * value


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return lambda: EntryKernel(double, {"nopython": True})


def zeroed_within(content):
    middle = len(content) // 4
    return content[:middle] + bytes(512) + content[middle + 512 :]


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:99], zeroed_within])
def test_a_damaged_cache_is_mended(compile_anew, tmp_path, suffix, damage):
    compile_anew()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    mending, later = compile_anew(), compile_anew()
    assert (mending(2), later(3)) == (4, 6)
    assert (len(mending.stats.cache_hits), len(later.stats.cache_hits)) == (0, 1)


def test_code_that_is_filed_under_another_signature_is_not_run(compile_anew, tmp_path):
    kernel = compile_anew()
    kernel.compile("(int64,)"), kernel.compile("(float64,)")
    first, second = sorted(tmp_path.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    assert compile_anew().compile("(float64,)")(0.25) == 0.5


def test_a_cache_that_cannot_be_written_is_done_without(compile_anew, monkeypatch):
    kernel = compile_anew()
    monkeypatch.setattr(os, "replace", mock.Mock(side_effect=OSError(28, "No space left")))
    assert kernel(1) == 2
    assert os.replace.called


def test_ctrl_c_while_llvm_works_is_heard_and_harms_nothing(compile_anew):
    def press(frame, event, _):
        is_hook = event == "call" and frame.f_code.co_name == "_object_compiled_hook"
        if is_hook and frame.f_locals["ll_module"].name.startswith("double"):
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

    kernel = compile_anew()
    sys.setprofile(press)
    with pytest.raises(KeyboardInterrupt):
        kernel(1)
    assert (kernel(1), compile_anew()(2)) == (2, 4)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_in_another_thread_ends_a_wait_as_on_windows():
    threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        next(as_finished([Future()]))


def test_microsofts_openmp_limit_lasts_until_its_last_user_ends(monkeypatch):
    limit = mock.MagicMock()
    pools = mock.Mock(select=lambda prefix: limit if prefix == "vcomp" else mock.MagicMock())
    monkeypatch.setattr(_parallel, "_thread_pools", lambda _: pools)
    first, second = one_openmp_thread(), one_openmp_thread()
    first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
    restore = limit.limit.return_value.__exit__
    assert not restore.called
    second.__exit__(None, None, None)
    assert (limit.limit.call_count, restore.call_count) == (1, 1)


def test_a_full_disk_leaves_every_file_of_the_earlier_report(tmp_path):
    resource = pytest.importorskip("resource")
    draws = ef.RStream(1).rnorm(120).reshape(3, 40)
    page = ef.compare({"a": draws[0]}, draws[2], seed=1).write_report(tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before[page]) // 2, limits[1]))
    try:
        with pytest.raises(OSError, match=r"earlier file is unchanged.*report\.html"):
            ef.compare({"a": draws[1]}, draws[2], seed=1).write_report(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_printing_loses_nothing_under_cp1252(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    errors = pd.DataFrame(ef.RStream(1).rnorm(40).reshape(20, 2), columns=["π", "é"])
    panel = ef.Panel(errors, pd.Series({"π": 7, "é": 6}))
    print(panel.summary(), ef.dm_test(errors["π"], errors["é"]), flush=True)
    printed = sys.stdout.buffer.getvalue().decode("cp1252")
    assert all(text in printed for text in ("d(x/x-1 - 1)", "d²log x", "\\u03c0", "é"))


def test_a_backtest_needs_no_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    results = ef.backtest(["mean"], None, np.arange(5.0), window_size=5, progress=True)
    assert "Backtest" in repr(results.summary())


def test_a_notebooks_model_is_refused_by_name_under_spawn():
    code = """if True:
        import concurrent.futures, multiprocessing, econforest as ef
        class Mine:
            def forecast_at(self, origin): return ef.Forecast(0)
        spawn = multiprocessing.get_context("spawn")
        with concurrent.futures.ProcessPoolExecutor(1, spawn) as pool:
            ef.backtest([Mine()], None, [1, 2, 3], window_size=3, executor=pool)
    """
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ValueError: The model 'Mine' cannot be sent" in ran.stderr.splitlines()[-1]


def test_a_kernel_that_another_process_is_compiling_is_waited_for(compile_anew):
    kernel = compile_anew()
    assert kernel.awaits_compiling()
    with FileLock(f"{kernel._stem}.lock"):
        caller = threading.Thread(target=kernel, args=(1,))
        caller.start()
        caller.join(0.3)
        assert not kernel.signatures
    caller.join()
    assert kernel.signatures
    assert not kernel.awaits_compiling()
    assert gc.isenabled()


def test_what_is_compiled_ahead_is_the_kernel_that_a_backtest_calls():
    code = """if True:
        import econforest as ef
        from econforest._engine._ranger._first_use import compile_forecast, follow_row, is_first_use
        compile_forecast()
        X = ef.load_us_macro().transform().dropna()
        ef.backtest(["rf"], X, X["realgdp"], window_size=len(X))
        print(len(follow_row.signatures), is_first_use())
    """
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["1", "False"]
