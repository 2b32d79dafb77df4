"""Sphinx settings. The reference is written from the packages' lists of public names."""

import importlib
import inspect
from pathlib import Path

import econforest

project = "econforest"
release = econforest.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "code"
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar = True

SUBJECTS = (
    *("briefing", "forecasting", "forest", "selection", "linear"),
    *("combination", "explanation", "evaluation", "data"),
)
MODULES = [*(f"econforest.{name}" for name in (*SUBJECTS, "report", "exceptions")), "r_bridge"]


def describe(module_name: str, name: str) -> str:
    """Write the directive for one public name, with the members that this project defines."""
    value = getattr(importlib.import_module(module_name), name)
    if not inspect.isclass(value):
        return f".. auto{'function' if callable(value) else 'data'}:: {module_name}.{name}\n"
    ours = [kind for kind in value.__mro__ if kind.__module__.startswith((project, "r_bridge"))]
    members = sorted(
        {
            member
            for kind in ours
            for member, definition in vars(kind).items()
            if not (member.startswith("_") or member.endswith("_request"))
            and hasattr(definition, "__get__")
        }
    )
    listing = f"   :members: {', '.join(members)}\n" if members else ""
    return f".. autoclass:: {module_name}.{name}\n{listing}"


def write_reference() -> None:
    """Write one page for each module, and one for what only the top level offers."""
    folder = Path(__file__).parent / "reference"
    folder.mkdir(exist_ok=True)
    pages = {}
    for name in MODULES:
        module = importlib.import_module(name)
        pages[name] = getattr(module, "__all__", [key for key in vars(module) if key[0] != "_"])
    pages = {project: sorted(set(econforest.__all__).difference(*pages.values())), **pages}
    for name, public in pages.items():
        entries = "\n".join(describe(name, entry) for entry in public)
        (folder / f"{name}.rst").write_text(f"{name}\n{'=' * len(name)}\n\n{entries}", "utf-8")
    contents = "".join(f"   {name}\n" for name in pages)
    index = f"Python reference\n================\n\n.. toctree::\n   :maxdepth: 2\n\n{contents}"
    (folder / "index.rst").write_text(index, "utf-8")


write_reference()
