"""The notebooks and the manual's examples run as they stand."""

import doctest
import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import pcroof
from pcroof import simulate

ROOT = Path(__file__).parents[1]
ON_SAMPLES = re.compile(r"^pcroof (\w+ data/.*)", re.M)
SAMPLE_PAGES = [page for page in sorted(ROOT.glob("docs/*.md")) if ON_SAMPLES.search(page.read_text("utf-8"))]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_notebook_runs_and_draws(path, request):
    if "open3d" in path.read_text("utf-8"):
        request.getfixturevalue("open3d")
    notebook = NotebookClient(nbformat.read(path, 4), resources={"metadata": {"path": path.parent}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2


def test_the_notebooks_use_only_the_public_interface():
    cells = [cell for path in ROOT.glob("notebooks/*.ipynb") for cell in nbformat.read(path, 4).cells]
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    used = set(re.findall(r"(?:pcroof\.|from pcroof import )(\w+)", code))
    assert {"edge_fields", "reconstruct"} <= used <= set(pcroof.__all__)


@pytest.mark.slow
def test_the_python_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    for results in (
        doctest.testfile(str(ROOT / "docs/python.md"), False, encoding="utf-8"),
        doctest.testmod(simulate),
    ):
        assert results.attempted
        assert not results.failed


@pytest.mark.parametrize("page", SAMPLE_PAGES, ids=lambda page: page.stem)
@pytest.mark.slow
def test_a_pages_first_command_runs_on_the_sample_data(page, cli, weather):
    shutil.copytree(ROOT / "data", "data")
    shutil.copy(weather, "weather.epw")
    arguments = shlex.split(ON_SAMPLES.findall(page.read_text("utf-8"))[0], comments=True)
    summary = cli(*arguments).stdout
    outputs = [Path(name) for flag, name in pairwise(arguments) if flag in ("-o", "--plot", "--dtm")]
    assert summary and all(path.stat().st_size for path in outputs)
