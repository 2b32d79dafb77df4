"""Every Python example in the README and the manual runs."""

import re
import subprocess
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import econforest as ef
from validation.live import require

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run(page):
    names = {}
    for example in blocks(page, "python"):
        exec(compile(example, page.name, "exec"), names)
    return names


PAGES = [page for page in sorted(ROOT.glob("docs/**/*.md")) if blocks(page, "python")]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_a_pages_examples_run_in_order(page):
    if page.name == "r-bridge.md":
        require("ranger", "randomForest", "glmnet", "forecast")
    assert {"ef", "r_bridge"} & run(page).keys()


def test_the_porting_tutorial_shows_what_r_prints():
    require("randomForest", "forecast")
    page = ROOT / "docs/tutorials/porting.md"
    pasted = run(page)["from_r"]
    Path("study.R").write_text(blocks(page, "r")[0])
    printed = subprocess.run(["Rscript", "study.R"], capture_output=True, text=True, check=True)
    assert printed.stdout == blocks(page, "text")[0]
    assert pasted == [float(line) for line in printed.stdout.split()]


def test_the_readme_shows_what_its_study_prints(capsys):
    exec(blocks(ROOT / "README.md", "python")[0], {})
    assert blocks(ROOT / "README.md", "text")[0] in capsys.readouterr().out


def test_the_readmes_links_lead_somewhere():
    """The manual's own links are checked when it is built."""
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", (ROOT / "README.md").read_text("utf-8"))
    assert {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")} - dict(links).keys() == {
        "docs/index.md",
        "docs/changelog.md",
    }
    for file, anchor in links:
        assert (ROOT / file).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / file).read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_every_file_names_the_same_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    cited = re.search(r"^version: (.*)", (ROOT / "CITATION.cff").read_text("utf-8"), re.M)
    latest = re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)
    assert project["version"] == cited[1] == latest[1] == ef.__version__
