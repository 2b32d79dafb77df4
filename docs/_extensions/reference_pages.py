"""Writes the Python reference, a page for each public name, from the packages' `__all__`."""

import importlib
import inspect
import re
from pathlib import Path

from docutils import nodes
from sklearn.base import BaseEstimator
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.inspect import stringify_signature

import econforest

SUBJECTS = {
    "econforest.briefing": "Briefings",
    "econforest.forecasting": "Backtests",
    "econforest.forest": "Forests",
    "econforest.selection": "Selection and tuning",
    "econforest.linear": "Regressions and benchmark models",
    "econforest.combination": "Combining forecasts",
    "econforest.explanation": "Explanations",
    "econforest.evaluation": "Comparing forecasts",
    "econforest.data": "Data",
    "econforest.report": "Summaries and tables",
    "econforest.exceptions": "Errors and warnings",
    "r_bridge": "The bridge to R",
}
_INTRODUCTION = """\
After ``import econforest as ef``, a name that is listed as ``econforest.backtest`` is
``ef.backtest``. As in scikit-learn, an attribute that ends in an underscore exists once the model
has been fitted.
"""
_FITTED_ATTRIBUTE = re.compile(r"\b[a-z]\w*_\b")
_logger = logging.getLogger(__name__)


def public_names() -> dict[str, list[str]]:
    """Group the public names by subject, each by the shortest path that imports it."""
    groups = {}
    for module_name, subject in SUBJECTS.items():
        module = importlib.import_module(module_name)
        names = getattr(
            module, "__all__", [name for name in vars(module) if name[0] != "_"]
        )
        groups[subject] = [_shortest_path(module_name, name) for name in names]
    listed = {path for paths in groups.values() for path in paths}
    rest = {f"econforest.{name}" for name in econforest.__all__} - listed
    return groups | {"Seeds and model files": sorted(rest)}


def _shortest_path(module_name: str, name: str) -> str:
    path = f"{module_name}.{name}"
    is_on_top = name in econforest.__all__ and getattr(econforest, name) is _value(path)
    return f"econforest.{name}" if is_on_top else path


def _value(path: str) -> object:
    module_name, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module_name), name)


def _directive(path: str) -> str:
    """Document one name, with the members that this project defines."""
    value = _value(path)
    if not inspect.isclass(value):
        return f".. auto{'function' if callable(value) else 'data'}:: {path}\n"
    ours = [
        kind
        for kind in value.__mro__
        if kind.__module__.startswith(("econforest", "r_bridge"))
    ]
    members = {
        member
        for kind in ours
        for member, definition in vars(kind).items()
        if not (member.startswith("_") or member.endswith("_request"))
        and hasattr(definition, "__get__")
        and member not in getattr(value, "_fields", ())
    }
    listing = f"   :members: {', '.join(sorted(members))}\n" if members else ""
    return f".. autoclass:: {path}\n{listing}"


def _heading(text: str, rule: str) -> str:
    return f"{text}\n{rule * len(text)}\n\n"


def write_reference(app: Sphinx) -> None:
    pages = {"index": _heading("Python reference", "=") + _INTRODUCTION}
    for subject, paths in public_names().items():
        entries = "".join(f"   {path}\n" for path in paths)
        pages["index"] += (
            f"\n{_heading(subject, '-')}.. autosummary::\n   :signatures: none\n\n"
        )
        pages["index"] += f"{entries}\n.. toctree::\n   :hidden:\n\n"
        for path in paths:
            # On Windows and macOS, `Panel` and `panel` would be one file.
            page = path + "-class" * inspect.isclass(_value(path))
            pages["index"] += f"   {page}\n"
            pages[page] = _heading(path.removeprefix("econforest."), "=") + _directive(
                path
            )
    folder = Path(app.srcdir, "reference")
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.rst"):
        if old.stem not in pages:
            old.unlink()
    for page, text in pages.items():
        file = folder / f"{page}.rst"
        if not file.exists() or file.read_text("utf-8") != text:
            file.write_text(text, "utf-8")


def show_the_constructor(
    app: Sphinx, what: str, name: str, value: type, *_: object
) -> tuple[str, None] | None:
    """Give an estimator the signature of its `__init__`, where autodoc takes that of `__new__`."""
    if what == "class" and issubclass(value, BaseEstimator):
        hidden = {"show_annotation": False, "show_return_annotation": False}
        return stringify_signature(inspect.signature(value), **hidden), None
    return None


def check_underscores(app: Sphinx, doctree: nodes.document) -> None:
    """Warn if a page has lost the underscore of a fitted attribute, such as `coef_`."""
    if page := re.fullmatch(r"reference/(\w+\.[\w.]+)-class", app.env.docname):
        written = _FITTED_ATTRIBUTE.findall(inspect.getdoc(_value(page[1])) or "")
        for name in set(written) - set(_FITTED_ATTRIBUTE.findall(doctree.astext())):
            _logger.warning("%s is missing.", name, location=app.env.docname)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", write_reference)
    app.connect("autodoc-process-signature", show_the_constructor)
    app.connect("doctree-read", check_underscores)
    return {"parallel_read_safe": True}
