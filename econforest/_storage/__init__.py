"""Files that hold only data: the archive, and fitted models in it."""

from econforest._storage._archive import (
    decode_index,
    decode_label,
    encode_index,
    encode_label,
    open_archive,
    write_archive,
)
from econforest._storage._model_files import load_model, save_model
