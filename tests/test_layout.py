"""The shape of the code, as docs/architecture.md draws it."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PRODUCT = [path for name in ("econforest", "r_bridge") for path in (ROOT / name).rglob("*.py")]
TOOLS = [
    path
    for name in ("validation", "benchmarks", "examples", "scripts")
    for path in (ROOT / name).glob("*.py")
]
FOLDERS = sorted({path.parent for path in PRODUCT})

# A package may import only those in the lines above its own.
LAYERS = [
    ["exceptions", "_utils"],
    ["_simd", "report"],
    ["_r"],
    ["_engine", "_estimator", "data"],
    ["_storage"],
    ["combination", "evaluation", "explanation"],
    ["forest", "linear"],
    ["selection"],
    ["forecasting"],
    ["briefing"],
    ["cli"],
    ["__init__", "__main__"],
]
LAYER = {name: depth for depth, names in enumerate(LAYERS) for name in names}
KNOW_NO_MODELS = {"data", "evaluation", "report"}
MODELS = {"_engine", "_estimator", "_storage", "combination", "explanation"}
# The public interfaces of named tuples and of os, and scikit-learn's check of parameters.
NOT_OURS = {"_asdict", "_fields", "_make", "_replace", "_exit", "_validate_params"}


def tree_of(path):
    return ast.parse(path.read_text("utf-8"))


def imports_of(path):
    """Yield the file of each module of this project that a file imports."""
    for node in ast.walk(tree_of(path)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        else:
            continue
        for name in names:
            place = ROOT.joinpath(*name.split("."))
            if name.partition(".")[0] in ("econforest", "r_bridge"):
                yield from filter(Path.is_file, [place / "__init__.py", place.with_suffix(".py")])


def package_of(path):
    top, name, *_ = path.relative_to(ROOT).with_suffix("").parts
    return name if top == "econforest" else top


def test_imports_point_one_way():
    wrong = []
    for path in (ROOT / "econforest").rglob("*.py"):
        own = package_of(path)
        for other in {package_of(imported) for imported in imports_of(path)} - {own, "__init__"}:
            goes_up = other not in LAYER or LAYER[other] >= LAYER[own]
            if goes_up or (own in KNOW_NO_MODELS and other in MODELS):
                wrong.append((path, other))
    assert wrong == []


def test_no_inner_package_imports_one_around_it():
    wrong = [
        (path, imported)
        for path in PRODUCT
        for imported in imports_of(path)
        if imported.parent in path.parent.parents
        and imported.name != "exceptions.py"
        and imported != ROOT / "econforest" / "__init__.py"
    ]
    assert wrong == []


def test_packages_meet_only_at_their_init():
    wrong = []
    for path in PRODUCT + TOOLS:
        for imported in imports_of(path):
            if imported.parent == path.parent or imported.name == "exceptions.py":
                continue
            # What lies inside one of the product's packages is that package's own affair.
            outer = imported.parent.parent
            is_visible = outer in (ROOT, ROOT / "econforest", ROOT / "r_bridge", *path.parents)
            if imported.name != "__init__.py" or not is_visible:
                wrong.append((path, imported))
    assert wrong == []


def test_only_the_bridge_imports_r():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "econforest").rglob("*.py"))
    assert not re.search(r"^\s*(from|import) (r_bridge|rpy2)", source, re.M)


def test_a_private_attribute_is_read_only_in_the_file_that_defines_it():
    wrong = []
    for path in PRODUCT + TOOLS:
        defined, read = set(NOT_OURS), []
        for node in ast.walk(tree_of(path)):
            if isinstance(node, ast.FunctionDef):
                defined.add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined.add(node.id)
            elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                if isinstance(node.ctx, ast.Store):
                    defined.add(node.attr)
                elif ast.unparse(node.value) not in ("self", "cls", "super()"):
                    read.append(node.attr)
        wrong += [(path, name) for name in read if name not in defined]
    assert wrong == []


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: str(folder.relative_to(ROOT)))
def test_a_folder_is_small_and_says_what_it_is_for(folder):
    assert len(list(folder.glob("*.py"))) <= 16
    assert ast.get_docstring(tree_of(folder / "__init__.py"))
