"""The only module that touches rpy2. Importing it starts R.

It keeps to rpy2's low-level interface, which knows nothing of the user's converters.
"""

import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from rpy2 import rinterface
from rpy2.rinterface_lib import callbacks, embedded, openrlib

from econforest._utils import as_finished
from r_bridge._session._script import r_source

_HARNESS = r_source("evaluate")
_LIBRARY_PATH = "LD_LIBRARY_PATH"
_ERROR_CONSOLE = "consolewrite_warnerror"
_INTERRUPT_FLAG = "UserBreak" if os.name == "nt" else "R_interrupts_pending"
_ONE_CALLER = threading.Lock()


def _start_r() -> None:
    libraries = os.environ.get(_LIBRARY_PATH)
    with warnings.catch_warnings():
        # rpy2 remarks on R's environment variables, and on starting outside the main thread.
        warnings.simplefilter("ignore")
        rinterface.initr()
    # R's path has no effect on this process, and can give a child Python the wrong libpython.
    os.environ.pop(_LIBRARY_PATH, None)
    if libraries is not None:
        os.environ[_LIBRARY_PATH] = libraries


if not embedded.isinitialized():
    _start_r()


def evaluate(code: str, data: dict[str, Any]) -> dict[str, Any]:
    """Return the outcome that `evaluate.R` describes.

    R works in a second thread, because Python sees Ctrl-C only in a main thread that is free.
    """
    with _ONE_CALLER, ThreadPoolExecutor(1) as thread:
        work = thread.submit(_evaluate, code, data)
        try:
            return next(as_finished([work])).result()
        except KeyboardInterrupt:
            setattr(openrlib.rlib, _INTERRUPT_FLAG, 1)
            work.exception()
            setattr(openrlib.rlib, _INTERRUPT_FLAG, 0)
            raise


def _evaluate(code: str, data: dict[str, Any]) -> dict[str, Any]:
    printed: list[str] = []
    with openrlib.rlock, mock.patch.object(callbacks, _ERROR_CONSOLE, printed.append):
        harness = rinterface.evalr(_HARNESS, envir=rinterface.baseenv)
        outcome = _from_r(harness(_to_r(code), _to_r(data)))
    # ranger's compiled code prints the cause of an error, and raises one that gives none.
    if remark := "".join(printed).strip():
        outcome["error" if outcome["error"] else "warnings"].insert(0, remark)
    return outcome


def _to_r(value: Any) -> Any:
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    if isinstance(value, bytes):
        return rinterface.ByteSexpVector.from_memoryview(memoryview(value))
    if isinstance(value, dict):
        members = rinterface.ListSexpVector([_to_r(member) for member in value.values()])
        return _with(members, names=rinterface.StrSexpVector(list(value))) if value else members
    if isinstance(value, pd.DataFrame):
        columns = [column.values for _, column in value.items()]
        named = dict(zip(_placeholders("v", len(columns)), columns, strict=True))
        return rinterface.baseenv["list2DF"](_to_r(named))
    if isinstance(value, pd.Categorical):
        return _factor(value)
    return _doubles(np.asarray(value, dtype=float))


def _doubles(array: np.ndarray) -> Any:
    flat = array.flatten(order="F")
    doubles = rinterface.FloatSexpVector.from_memoryview(flat.data)
    if array.ndim < 2:
        return doubles
    names = rinterface.ListSexpVector([rinterface.NULL, _placeholders("v", array.shape[1])])
    return _with(doubles, dim=rinterface.IntSexpVector(array.shape), dimnames=names)


def _factor(labels: pd.Categorical) -> Any:
    levels = _placeholders("level", len(labels.categories))
    codes = rinterface.IntSexpVector((labels.codes.astype(int) + 1).tolist())
    known = rinterface.IntSexpVector(range(1, len(levels) + 1))
    return rinterface.baseenv["factor"](codes, known, levels, ordered=bool(labels.ordered))


def _placeholders(stem: str, count: int) -> Any:
    # Padded, so that sorting them changes nothing.
    width = len(str(count))
    return rinterface.StrSexpVector([f"{stem}{number + 1:0{width}}" for number in range(count)])


def _with(r_object: Any, **attributes: Any) -> Any:
    for name, value in attributes.items():
        r_object.do_slot_assign(name, value)
    return r_object


def _from_r(value: Any) -> Any:
    if isinstance(value, rinterface.ListSexpVector):
        return dict(zip(value.names, map(_from_r, value), strict=True)) if len(value) else {}
    if isinstance(value, rinterface.StrSexpVector):
        return list(value)
    if isinstance(value, rinterface.ByteSexpVector):
        return np.asarray(value).tobytes()
    return np.array(value) if len(value) else np.empty(0)
