from pathlib import Path

import pytest

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "paper.ipynb"


def forms(cell):
    """The richest form of each output."""
    order = ("image/png", "text/html", "text/plain")
    return [
        next(form for form in order if form in output.data) if "data" in output else output.text
        for output in cell.outputs
    ]


def test_the_example_is_stored_without_outputs():
    notebook = nbformat.read(EXAMPLE, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_the_example_runs_and_shows_each_figure_once(tmp_path):
    notebook = nbformat.read(EXAMPLE, as_version=4)
    example = [cell for cell in notebook.cells if cell.cell_type == "code"]
    more = [
        "import sys; assert 'matplotlib.pyplot' not in sys.modules",
        "%matplotlib inline\nimport matplotlib.pyplot as plt\nsettings = dict(plt.rcParams)",
        "core.plot()",
        "assert dict(plt.rcParams) == settings and not plt.get_fignums()",
    ]
    notebook.cells += map(nbformat.v4.new_code_cell, more)
    resources = {"metadata": {"path": tmp_path}}
    nbclient.NotebookClient(notebook, timeout=600, resources=resources).execute()
    figures = [cell for cell in notebook.cells if cell.source.endswith(".plot()")]
    assert len(figures) > 5
    assert all(forms(cell) == ["image/png"] for cell in figures)
    shown = [form for cell in example for form in forms(cell)]
    assert shown.count("text/html") > 5
    assert not any(out.get("name") == "stderr" for cell in example for out in cell.outputs)
    assert "<svg" in (tmp_path / "paper.html").read_text(encoding="utf-8")
