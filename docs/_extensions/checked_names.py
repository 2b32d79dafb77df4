"""Checks the names that the pages set as code, and links the public ones to the reference."""

import io
import pkgutil
import re
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from functools import cache
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

from econforest.cli import main
from reference_pages import public_names

_CHECKOUT = Path(__file__).parents[2]
_SOURCES = ("econforest", "r_bridge", "validation", "benchmarks", "examples", "scripts")
_WORD = re.compile(r"--[a-z][\w-]*|\w+")
# Flags, snake_case and CamelCase. A name with a final number is that of a column or a file.
_NAME = re.compile(r"--.+|[A-Za-z]\w*_\w*(?<!\d)|[A-Z]\w*[a-z][A-Z]\w*")
_COMMANDS = ("demo", "forecast", "backtest", "compare", "inspect")
_PATH = re.compile(r"(?<![\w./])(?:ef|econforest|r_bridge)(?:\.\w+)+")
_CALL = re.compile(r"(?:ef\.)?([\w.]+)(?:\(.*\))?", re.DOTALL)

_ALREADY_LINKED = (nodes.reference, nodes.title, addnodes.pending_xref)
_logger = logging.getLogger(__name__)


@cache
def _words_of_the_source() -> frozenset[str]:
    files = (file for folder in _SOURCES for file in (_CHECKOUT / folder).rglob("*.py"))
    texts = [f"{file.stem} {file.read_text('utf-8')}" for file in files]
    return frozenset(_WORD.findall(" ".join([*texts, *map(_help, _COMMANDS)])))


def _help(command: str) -> str:
    with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
        main([command, "--help"])
    return printed.getvalue()


@cache
def _reference_targets() -> dict[str, str]:
    paths = [path for paths in public_names().values() for path in paths]
    return {path.removeprefix("econforest."): path for path in paths}


def _unknown_names(code: str, also_known: set[str]) -> Iterator[str]:
    if re.fullmatch(r"[\w./]+", code) and (_CHECKOUT / code).exists():
        return
    for path in set(_PATH.findall(code)) - also_known:
        try:
            pkgutil.resolve_name(re.sub(r"^ef\.", "econforest.", path))
        except (AttributeError, ImportError):
            yield path
    for word in filter(_NAME.fullmatch, _WORD.findall(code)):
        if word not in _words_of_the_source() and word not in also_known:
            yield word


def check_names(app: Sphinx, doctree: nodes.document) -> None:
    """Warn of a name that neither the source nor the page's own examples have."""
    examples = " ".join(
        block.astext() for block in doctree.findall(nodes.literal_block)
    )
    also_known = {*_WORD.findall(examples), *app.config.foreign_names}
    for code in doctree.findall(nodes.literal):
        for name in _unknown_names(code.astext(), also_known):
            _logger.warning("%s is no name in this project.", name, location=code)


def link_names(app: Sphinx, doctree: nodes.document) -> None:
    for code in list(doctree.findall(nodes.literal)):
        call = _CALL.fullmatch(code.astext())
        name = call[1] if call else ""
        is_ambiguous = (
            name.islower() and "_" not in name and not code.astext().startswith("ef.")
        )
        if (
            not isinstance(code.parent, _ALREADY_LINKED)
            and not is_ambiguous
            and name in _reference_targets()
        ):
            target = _reference_targets()[name]
            link = addnodes.pending_xref(
                refdomain="py", reftype="obj", reftarget=target
            )
            code.replace_self(link)
            link += code


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("foreign_names", [], "env")
    app.connect("doctree-read", check_names)
    app.connect("doctree-read", link_names)
    return {"parallel_read_safe": True}
