"""Tables in MATLAB's .mat files: vectors of one length, a matrix, or the fields of a structure."""

import io
import math
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from econforest._utils import listed
from econforest.data._reader._base import ReadContext, check_shape, match_name, unreadable_as

_TIME_NAME = re.compile(r"t|tt|time|dates?|years?|.*_dates?", re.IGNORECASE)


def read_matlab(content: bytes, context: ReadContext) -> pd.DataFrame:
    """Read the variable that was asked for, or else the vectors, or else the largest matrix."""
    from scipy.io import loadmat, whosmat

    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("This is MATLAB's format 7.3. Save it again with save(..., '-v7').")
    with unreadable_as("a MATLAB file"):
        check_shape(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))), 1)
        stored = loadmat(io.BytesIO(content), simplify_cells=True)
    variables = _flattened({name: each for name, each in stored.items() if name[:2] != "__"})
    texts = {name: each for name, each in variables.items() if each.dtype.kind == "U"}
    vectors = {name: each for name, each in variables.items() if each.ndim == 1}
    matrices = {name: each for name, each in variables.items() if each.ndim == 2}
    lengths = Counter(len(each) for name, each in vectors.items() if name not in texts)
    length, count = max(lengths.items(), key=lambda item: item[0] * item[1], default=(0, 0))
    chosen = max(matrices, key=lambda name: matrices[name].size) if matrices and count < 3 else None
    if context.sheet is not None:
        chosen = match_name("MATLAB variable", str(context.sheet), list(variables))
    if chosen is None and not count:
        raise ValueError("This MATLAB file holds no vector or matrix of numbers. Save one.")
    length = length if chosen is None else len(variables[chosen])
    beside = [name for name, each in vectors.items() if len(each) == length]
    if context.sheet is not None:
        beside = [name for name in beside if name == chosen or _TIME_NAME.fullmatch(name)]
    beside.sort(key=lambda name: not _TIME_NAME.fullmatch(name.rpartition(".")[2]))
    table = pd.DataFrame({name: vectors[name] for name in beside}, range(length))
    if chosen in matrices:
        width = matrices[chosen].shape[1]
        numbered = [f"{chosen}_{number + 1}" for number in range(width)]
        names = next((each for each in texts.values() if len(each) == width != length), numbered)
        table = pd.concat([table, pd.DataFrame(matrices[chosen], columns=names)], axis=1)
    if rest := [name for name in variables if name not in (*beside, chosen)]:
        context.notes.append(f"Set aside the variables {listed(rest)}; sheet= picks one.")
    return table


def _flattened(stored: dict[str, Any], prefix: str = "") -> dict[str, np.ndarray]:
    """Keep the vectors and matrices of numbers and the lists of text, with those in structures."""
    kept: dict[str, np.ndarray] = {}
    for name, value in stored.items():
        if isinstance(value, dict):
            kept |= _flattened(value, f"{prefix}{name}." * (len(stored) > 1))
        elif isinstance(value, np.ndarray) and value.size > 1 and value.ndim < 3:
            if value.dtype.kind in "biuf":
                kept[prefix + name] = value
            elif value.ndim == 1 and all(isinstance(each, str) for each in value):
                kept[prefix + name] = value.astype(str)
    return kept
