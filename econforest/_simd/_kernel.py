"""The decorator that compiles every kernel."""

import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.core import codegen, compiler
from numba.core.registry import CPUDispatcher

from econforest._simd._compiling import EntryKernel

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(rb"^from econforest\.([\w.]+) import", re.MULTILINE)


def _count_lanes() -> int:
    """The number of 32-bit values in a vector. It changes the speed and never a result."""
    # Most nodes are too small to fill sixteen lanes, even where the processor has them.
    lanes = os.environ.get("ECONFOREST_LANES", "8")
    if lanes not in ("8", "16"):
        raise ValueError(f"ECONFOREST_LANES must be 8 or 16; got {lanes!r}.")
    return int(lanes)


LANES = _count_lanes()


class _LinkedLibrary(codegen.JITCodeLibrary):
    """An inner kernel's code, which only the entry kernel that links it optimises and translates.

    numba would do both again at every level of calls, which takes a quarter of the time.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # The engine still needs the module's variables, so it gets a copy without the code.
        for_linking, self._final_module = self._final_module, self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()
        self._final_module = for_linking


class _InnerCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedLibrary(self.state.targetctx.codegen(), "inner")


class _InnerKernel(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # numba would compile a kernel again for each constant that it is called with.
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, allocates: bool = ..., inner: bool = ..., brief: bool = ...
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None, /, *, allocates: bool = True, inner: bool = False, brief: bool = False
) -> Any:
    """Compile a function at its first call: serial, without the GIL, and cached on disk.

    Arithmetic is never reordered or fused, and a division by zero follows NumPy.
    `allocates=False` turns reference counting off, for kernels that only use their arguments.
    `inner=True` marks a kernel that only other kernels call, which compiles sooner.
    `brief=True` keeps the GIL, for a kernel that ends sooner than another thread could wake.
    """
    if function is None:
        return functools.partial(kernel, allocates=allocates, inner=inner, brief=brief)
    options = {
        "nopython": True,
        "nogil": not brief,
        "error_model": "numpy",
        "_nrt": allocates,
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": inner,
    }
    if inner:
        return _InnerKernel(function, targetoptions=options, pipeline_class=_InnerCompiler)
    # numba watches only the file of the cached function, and names its cache after this.
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    return EntryKernel(function, options)


@functools.cache
def _fingerprint(module: str) -> str:
    """Digest a module's source and that of all it imports, at any depth, from this package."""
    digest = hashlib.sha256(bytes([LANES]))
    names = [module.removeprefix("econforest.")]
    for name in names:
        source, imported = _read_module(name)
        digest.update(source)
        names.extend(other for other in imported if other not in names)
    return digest.hexdigest()[:8]


@functools.cache
def _read_module(name: str) -> tuple[bytes, list[str]]:
    """Return the digest of a module or a package's `__init__`, and the names that it imports."""
    place = _PACKAGE.joinpath(*name.split("."))
    path = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = dict.fromkeys(match.decode() for match in _OWN_IMPORT.findall(source))
    return hashlib.sha256(source).digest(), list(imported)
