"""R code together with its data. Writing a script needs neither R nor rpy2."""

import contextlib
import numbers
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files
from typing import Any

import numpy as np

from econforest._r import RStream, Seed, as_stream, state_of
from econforest._utils import check_choice

_PLAIN_WORD = re.compile(r"[A-Za-z][A-Za-z._]*")
# The first entry of `.Random.seed` adds these codes to that of normals by inversion.
_INVERSION = 400
_KIND_CODES = {"Mersenne-Twister": 3, "L'Ecuyer-CMRG": 7, "Rounding": 0, "Rejection": 10000}
_LECUYER_WORDS = 6
_WIDTH = 88
_PLUMBING = ("predict", "tryCatch")
_ONE_STREAM = "R has one stream of random numbers. Give all parts the same RStream, or integers."


class Code(str):
    """Text written by this package, and so fit to be evaluated. Any other value is data."""


RSeed = int | RStream | Code
"""A seed, or the R variable that holds one."""


class Script:
    """Lines of R, the variables they read and the packages they need.

    `code` is at once what runs and what is shown. A value appears in it only as a number, a flag
    or one plain word in quotes; all else is bound to a variable and is never parsed.
    """

    def __init__(self) -> None:
        self._preamble: list[str] = []
        self.lines: list[str] = []
        self.data: dict[str, Any] = {}
        self.packages: dict[str, tuple[str, str]] = {}
        """For each package, the oldest version that will do and the option that needs it."""
        self.outgrown: dict[str, tuple[str, str]] = {}
        """For a package that must be old, the first version that will not do, and the option."""
        self.stream: RStream | None = None
        """The stream that R draws from, and that a run advances."""
        self.calls: list[str] = []
        """The calls that fit or test something, each on one line."""
        self._reseeds = False

    @property
    def code(self) -> str:
        return "\n".join([*self._preamble, *self.lines])

    def add(self, *lines: str) -> None:
        self.lines.extend(lines)

    def assign(self, name: str, code: str) -> None:
        self.add(f"{name} <- {code}")

    def finish(self, **values: str) -> None:
        """End with the named values that a run returns."""
        self.add(format_call("list", [f"{name} = {code}" for name, code in values.items()]))

    def include(self, name: str) -> None:
        """Define, at the top, the function that this package keeps in the file `name`.R."""
        definition = f"{name} <- {r_source(name)}"
        if definition not in self._preamble:
            self._preamble.append(definition)

    @contextlib.contextmanager
    def function(self, name: str, arguments: str) -> Iterator[None]:
        """Make the lines that are added meanwhile the body of a function."""
        start = len(self.lines)
        yield
        body = textwrap.indent("\n".join(self.lines[start:]), "  ")
        self.lines[start:] = [f"{name} <- function({arguments}) {{\n{body}\n}}"]

    def need(self, package: str, version: str = "0", option: str = "") -> None:
        known, _ = self.packages.get(package, ("0", ""))
        if version_key(version) >= version_key(known):
            self.packages[package] = (version, option)

    def bind(self, name: str, value: Any) -> Code:
        """Hand R a value under this name, or a numbered one if the name is taken."""
        free, count = name, 1
        while free in self.data:
            count += 1
            free = f"{name}{count}"
        self.data[free] = value
        return Code(free)

    def call(self, function: str, *positional: str, **options: Any) -> Code:
        """Write a call. Underscores in option names become dots; None leaves R's default."""
        named = [
            f"{name.rstrip('_').replace('_', '.')} = {self.value(name, value)}"
            for name, value in options.items()
            if value is not None
        ]
        package, _, exported = function.partition("::")
        if exported:
            self.need(package)
        if function not in _PLUMBING:
            self.calls.append(f"{exported or function}({', '.join([*positional, *named])})")
        return format_call(function, [*positional, *named])

    def named(self, options: Mapping[str, Any]) -> list[str]:
        """Write arguments whose names have underscores in R too."""
        return [f"{name} = {self.value(name, value)}" for name, value in options.items()]

    def value(self, name: str, value: Any) -> Code:
        """Write a value as a literal where that is safe and exact, and else bind it."""
        if isinstance(value, Code):
            return value
        if isinstance(value, bool | np.bool_):
            return Code("TRUE" if value else "FALSE")
        if isinstance(value, numbers.Integral):
            return Code(int(value))
        # R's parser can misread the last bit of a long decimal.
        if isinstance(value, float) and np.isfinite(value) and float(f"{value:.6g}") == value:
            return Code(f"{value:.6g}")
        if isinstance(value, str) and _PLAIN_WORD.fullmatch(value):
            return Code(f'"{value}"')
        return self.bind(name.rstrip("_"), value)

    def draw_from(self, seed: Seed | Code) -> None:
        """Follow a stream from the top of the script, or call ``set.seed`` here with a number."""
        if isinstance(seed, RStream):
            self._follow(seed)
        else:
            self.add(f"set.seed({seed if isinstance(seed, Code) else as_stream(seed).seed})")
            self._reseeds = True
        if self._reseeds and self.stream is not None:
            raise ValueError(_ONE_STREAM)

    def _follow(self, stream: RStream) -> None:
        if stream is self.stream:
            return
        if self.stream is not None:
            raise ValueError(_ONE_STREAM)
        self.stream = stream
        if np.array_equal(state_of(stream), state_of(RStream(stream.seed, kind=stream.kind))):
            self._preamble.insert(0, write_set_seed(stream))
        else:
            state = self.bind("stream_state", random_seed_of(stream))
            self._preamble.insert(0, f".Random.seed <<- as.integer({state})")


def r_source(name: str) -> str:
    """Read one of this package's R files, less the comments that head it."""
    text = files("r_bridge._session").joinpath(f"{name}.R").read_text(encoding="utf-8")
    return text[text.index("\nfunction(") :].strip()


def format_call(function: str, arguments: Iterable[str]) -> Code:
    """Write a call on one line if it is short, and else with a line for each argument."""
    listed = list(arguments)
    one_line = f"{function}({', '.join(listed)})"
    if len(one_line) <= _WIDTH and "\n" not in one_line:
        return Code(one_line)
    body = textwrap.indent(",\n".join(listed), "  ")
    return Code(f"{function}(\n{body}\n)")


def vector(values: Iterable[int]) -> Code:
    return Code(f"c({', '.join(str(int(value)) for value in values)})")


def check_options(options: Mapping[str, Any], known: Any) -> dict[str, Any]:
    """Return the options that are set, if the TypedDict `known` has each of their names."""
    for name in options:
        check_choice("option", name, known.__annotations__)
    return {name: value for name, value in options.items() if value is not None}


def version_key(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def write_set_seed(stream: RStream) -> str:
    """Write the call that starts a stream."""
    kind = "" if stream.kind == RStream.kind else f', kind = "{stream.kind}"'
    if stream.sample_kind == RStream.sample_kind:
        return f"set.seed({stream.seed}{kind})"
    return f'suppressWarnings(set.seed({stream.seed}{kind}, sample.kind = "{stream.sample_kind}"))'


def random_seed_of(stream: RStream) -> np.ndarray:
    """Write a stream as R's `.Random.seed`: the kinds, any position, then the signed words."""
    kinds = _KIND_CODES[stream.kind] + _INVERSION + _KIND_CODES[stream.sample_kind]
    return np.r_[kinds, state_of(stream)[_stored_words(stream)].astype(np.uint32).view(np.int32)]


def move_stream(stream: RStream, random_seed: np.ndarray) -> None:
    """Put a stream where R's `.Random.seed` stands."""
    # R shows the lowest 32-bit integer as NA.
    signed = np.nan_to_num(random_seed[1:], nan=-(2**31))
    state_of(stream)[_stored_words(stream)] = signed.astype(np.int64) & 0xFFFFFFFF


def _stored_words(stream: RStream) -> np.ndarray:
    """List the entries of a stream's state in R's order, which has the position first."""
    if stream.kind == RStream.kind:
        return np.arange(-1, len(state_of(stream)) - 1)
    return np.arange(_LECUYER_WORDS)
