"""What reaches the user's console: warnings, progress bars, and text that it must encode."""

import codecs
import inspect
import sys
import unicodedata
import warnings
from pathlib import Path

with warnings.catch_warnings():
    # In a notebook without ipywidgets tqdm asks for them, though we need none.
    warnings.filterwarnings("ignore", "IProgress not found")
    from tqdm.auto import tqdm

_PACKAGE = str(Path(__file__).parents[1] / "_")[:-1]  # with the separator
_SPELLINGS = str.maketrans({"Δ": "d", "−": "-", "×": "x", "λ": "lambda"})

SPELL_OUT = "econforest-spell-out"
"""An encoder's `errors`: write our symbols in ASCII, and escape the rest, so nothing is lost."""


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning at the first line outside this package that led to it."""
    depth, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, category, stacklevel=depth)


def progress_bar(total: int, description: str, *, unit: str, show: bool | None = None) -> tqdm:
    """Make a bar on standard error; by default it shows only on a terminal or in a notebook."""
    disable = None if show is None else not show
    if sys.stderr is None:  # as under pythonw
        disable = True
    return tqdm(total=total, desc=description, unit=unit, disable=disable, leave=False)


def printable(text: str) -> str:
    """Respell what standard output cannot encode, as when Windows redirects it to a file."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = error.object[error.start : error.end]
    plain = unicodedata.normalize("NFKC", letters).translate(_SPELLINGS)
    return plain.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(SPELL_OUT, _spell_out)
