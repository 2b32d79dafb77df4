"""Sphinx settings. The extensions in _extensions/ write the reference and run the examples."""

import sys
from pathlib import Path

import econforest

sys.path.append(str(Path(__file__).parent / "_extensions"))

project = "econforest"
release = econforest.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "executed_pages",
    "reference_pages",
    "checked_names",
]
default_role = "code"
smartquotes = False  # an option's value, such as "third", must stay fit to copy
myst_heading_anchors = 3

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]
copybutton_selector = ":not(.output) > div.highlight pre"

autodoc_typehints = "none"
autosummary_generate = False
add_module_names = False
# Napoleon's own style for attributes drops the underscore of `coef_`.
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600  # the first forests compile
nb_execution_show_tb = True
nb_merge_streams = True

# Names in the pages that belong to other software, or to files.
foreign_names = [
    *("R_LIBS", "num_iter", "cross_val_score", "parametrize_with_checks"),
    *("realtime_start_date", "realtime_end_date", "econforest.json", "check_"),
]
