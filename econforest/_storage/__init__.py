"""Files that hold only data: the archive, and fitted models in it."""

from econforest._storage._archive import (
    FilePath,
    decode_index,
    decode_label,
    encode_index,
    encode_label,
    open_archive,
    write_archive,
    write_atomically,
)
from econforest._storage._model_files import load_model, save_model

__all__ = [
    "FilePath",
    "decode_index",
    "decode_label",
    "encode_index",
    "encode_label",
    "load_model",
    "open_archive",
    "save_model",
    "write_archive",
    "write_atomically",
]
