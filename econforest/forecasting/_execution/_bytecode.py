"""What a function's code reads: variables, attributes, modules and the world outside."""

import dis
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Literal

_VARIABLE_LOADS = re.compile(r"LOAD_\w*(GLOBALS?|NAME|DEREF)")
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM")
_VARIABLE_STORES = ("STORE_GLOBAL", "STORE_DEREF")
_STORES = (*_VARIABLE_STORES, "STORE_ATTR", "STORE_SUBSCR")
_ONLY_WRITE = frozenset(
    "extend add put write writelines flush clear debug info warning".split()  # noqa: SIM905
)
_UNSEEN_BUILTINS = frozenset({"eval", "exec", "globals", "input", "__import__"})
_UNSEEN_READS = re.compile(
    r"import_module|urlopen|read_(?!bytes)\w+|load(s|txt|_model|_results)?|genfromtxt|memmap"
    r"|from(file|buffer)"
)
_WRITING_MODE = re.compile(r"[awx][bt]?")


class Uses:
    """The names that some code loads. What it only writes to changes no forecast.

    Nor does a list that it appends to, or a variable that it counts up: those record its calls.
    """

    def __init__(self, codes: Iterable[CodeType]) -> None:
        self._codes = [inner for code in codes for inner in _with_nested(code)]
        loads = [load for code in self._codes for load in _loads(code)]
        tallies = {step.argval for step, purpose in loads if purpose == "tally"}
        reads = [
            step for step, purpose in loads if purpose == "read" and step.argval not in tallies
        ]
        self.read: set[str] = {step.argval for step in reads}
        self.variables = {step.argval for step in reads if step.opname not in _ATTRIBUTE_LOADS}
        """Those of the names read that are no attributes."""
        self.only_written = {step.argval for step, _ in loads} - self.read

    def unseen_read(self) -> str | None:
        """Name a call whose result depends on what the code does not show, such as a file."""
        if "open" in self.read and not any(map(_WRITING_MODE.fullmatch, self._texts())):
            return "open"
        readers = filter(_UNSEEN_READS.fullmatch, self.read)
        return min([*readers, *self.variables & _UNSEEN_BUILTINS], default=None)

    def environment(self) -> list[tuple[str, str]]:
        """List the environment variables that the code names, if it reads any."""
        names = self._texts() if self.read & {"environ", "getenv"} else []
        return [(name, os.environ[name]) for name in names if name in os.environ]

    def imports(self, function: FunctionType) -> Iterator[ModuleType]:
        """Run the import statements within the function."""
        for code in self._codes:
            steps = _steps(code)
            for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
                if step.opname == "IMPORT_NAME":
                    with suppress(ImportError):
                        scope = function.__globals__
                        yield __import__(step.argval, scope, None, names.argval, level.argval)

    def _texts(self) -> list[str]:
        return [each for code in self._codes for each in code.co_consts if isinstance(each, str)]


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _loads(code: CodeType) -> Iterator[tuple[dis.Instruction, Literal["read", "write", "tally"]]]:
    """Yield each load of a name, with its purpose."""
    pairs = list(pairwise(_steps(code)))
    assigned = {_start(step) for step, _ in pairs if step.opname in _STORES} - {None}
    counted = {(_start(step), step.argval) for step, _ in pairs if step.opname in _VARIABLE_STORES}
    discarded = {
        _start(step)
        for step, following in pairs
        if step.opname.startswith("CALL") and following.opname == "POP_TOP"
    } - {None}
    for step, following in pairs:
        if step.opname not in _ATTRIBUTE_LOADS and not _VARIABLE_LOADS.fullmatch(step.opname):
            continue
        start = _start(step)
        is_statement = start in discarded and following.opname in _ATTRIBUTE_LOADS
        method = following.argval if is_statement else None
        if method == "append" or (start and (start, step.argval) in counted):
            yield step, "tally"
        else:
            yield step, "write" if start in assigned or method in _ONLY_WRITE else "read"


def _start(step: dis.Instruction) -> tuple[int | None, int] | None:
    """Find where a step's expression begins, as does any expression that starts with it."""
    place = step.positions
    return None if place is None or place.col_offset is None else (place.lineno, place.col_offset)
