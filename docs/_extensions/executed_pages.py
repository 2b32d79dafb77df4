"""Runs each page that has Python examples as a notebook, and offers the tutorials for download.

The pages stay plain Markdown, so that they also read well in the repository.
"""

import functools
import logging
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
from myst_nb.core.execute import direct
from sphinx.application import Sphinx
from traitlets.config import Config

_EXAMPLE = re.compile(r"^```python$", re.MULTILINE)
_NOTEBOOK = "---\nfile_format: mystnb\nkernelspec: {name: python3, display_name: Python 3}\n---\n"
_DOWNLOAD = '<p><a href="{}.ipynb" download>Download this tutorial as a Jupyter notebook</a></p>'
_R_PACKAGES = ("ranger", "randomForest", "glmnet", "forecast")
_LINK_TO_A_PAGE = re.compile(r"\[([^]]+)\]\((?!https?:)[^)]+\)")


def _is_tutorial(page: str) -> bool:
    return page.startswith("tutorials/")


def _has_r() -> bool:
    command = [sys.executable, "-m", "r_bridge"]
    report = subprocess.run(command, capture_output=True, text=True).stdout
    return set(_R_PACKAGES) <= set(re.findall(r"^(\w+) +\d", report, re.MULTILINE))


def read_as_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    text = source[0]
    if not _EXAMPLE.search(text) or (page == "r-bridge" and not _has_r()):
        return
    if _is_tutorial(page):
        title, body = text.split("\n", 1)
        text = f"{title}\n\n{_DOWNLOAD.format(Path(page).name)}\n{body}"
    source[0] = _NOTEBOOK + _EXAMPLE.sub("```{code-cell} python", text)


def write_notebooks(app: Sphinx, failure: Exception | None) -> None:
    """Save the executed tutorials beside their pages, less the links that only work there."""
    for page in filter(_is_tutorial, () if failure else app.env.found_docs):
        executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")
        notebook = nbformat.read(executed, as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                text = cell.source.replace(
                    f"{_DOWNLOAD.format(Path(page).name)}\n\n", ""
                )
                cell.source = _LINK_TO_A_PAGE.sub(r"\1", text)
        nbformat.write(notebook, Path(app.outdir, f"{page}.ipynb"))


def configure_kernels(app: Sphinx) -> None:
    os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("kernel_startup.py"))
    logging.getLogger("traitlets").setLevel(logging.WARNING)
    # A kernel warns if its connection is not encrypted, and MyST-NB has no setting for that.
    encrypted = Config(KernelManager={"transport_encryption": "auto"})
    direct.single_nb_execution = functools.partial(
        direct.single_nb_execution, config=encrypted
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", configure_kernels)
    app.connect("source-read", read_as_notebook)
    app.connect("build-finished", write_notebooks)
    return {"parallel_read_safe": True}
