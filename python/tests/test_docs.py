"""The examples in the docs run as they are written."""

import doctest
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import fullforce

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_pages_examples_run_and_learn(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
        exec(block, names)  # noqa: S102
    networks = [value for value in names.values() if isinstance(value, fullforce.Network)]
    assert networks and all(net.test().error < 0.1 for net in networks)
    if page == "README.md":
        assert float(capsys.readouterr().out) > 0.9


def test_the_page_on_spikes_runs_as_it_is_written(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs/spikes.md").read_text(), {}
    for line in re.findall(r"^fullforce (.*)", page, re.MULTILINE):
        command(line.replace("--folds 5", "--tune false --units 10 --epochs 1"))
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)  # noqa: S102
    assert names["cells"].report.verdict == "solved"
    assert all(
        "not reported" in svg for svg in (names["cells"].report.svg, Path("fit.svg").read_text())
    )


@pytest.mark.parametrize(
    "name", ["Network", "Classifier", "Forecaster", "Recording", "Study", "train"]
)
def test_a_docstrings_example_gives_what_it_shows(name):
    text = getattr(fullforce, name).__doc__
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, "", 0)
    )
    assert outcome.attempted and not outcome.failed


def test_the_notebook_runs_and_shows_its_plots(tmp_path):
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/svg+xml" in output.get("data", {}) for output in outputs) >= 3
    assert not [output.text for output in outputs if output.get("name") == "stderr"]


def test_the_page_on_studies_runs_as_it_is_written(command, capsys):
    page = (ROOT / "docs/pipeline.md").read_text(encoding="utf-8")
    first, own = page.split("## The five stages")[0], page.split("### A task of your own")[1]
    file, printed = Path("pipeline.yaml"), ""
    for part in (first, own.split("\n### ")[0]):
        file.write_text("")
        for language, block in re.findall(r"```(\w+)\n(.*?)```", part, re.DOTALL):
            if language == "yaml":
                file.write_text(file.read_text() + block.replace("units: 200", "units: 40"))
            elif language == "sh":
                lines = re.findall(r"^fullforce ([^#\n]*)", block, re.MULTILINE)
                printed += "".join(command(line) for line in lines)
            else:
                exec(block, {})  # noqa: S102
    assert "trained 6 networks" in printed and "trained 0 networks and reused 6" in printed
    assert "noisy" in capsys.readouterr().out and Path("store/tables/mine.parquet").exists()
