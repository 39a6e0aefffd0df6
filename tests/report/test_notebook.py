import copy
import re

import pytest
import refresh

pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")


def forms(cell):
    """The richest form of each output."""
    order = ("image/png", "text/html", "text/plain")
    return [
        next(form for form in order if form in output.data) if "data" in output else "printed"
        for output in cell.outputs
    ]


def words(cell):
    """What a reader sees, without the markup and the pixels, which vary with the libraries."""
    found = []
    for output, form in zip(cell.outputs, forms(cell), strict=True):
        text = output.text if form == "printed" else output.data[form]
        if form == "text/html":
            text = re.sub(r"<style.*?</style>|<[^>]*>", " ", text, flags=re.DOTALL)
        found += [form] if form == "image/png" else text.split()
    return found


def test_the_example_runs_gives_its_stored_outputs_and_shows_each_figure_once(tmp_path):
    stored = nbformat.read(refresh.NOTEBOOK, as_version=4)
    nbformat.validate(stored)
    notebook = copy.deepcopy(stored)
    example = [cell for cell in notebook.cells if cell.cell_type == "code"]
    more = [
        "import sys; assert 'matplotlib.pyplot' not in sys.modules",
        "%matplotlib inline\nimport matplotlib.pyplot as plt\nsettings = dict(plt.rcParams)",
        "core.plot()",
        "assert dict(plt.rcParams) == settings and not plt.get_fignums()",
    ]
    notebook.cells += map(nbformat.v4.new_code_cell, more)
    refresh.run_notebook(notebook, tmp_path)
    figures = [cell for cell in notebook.cells if cell.source.endswith(".plot()")]
    assert len(figures) > 5
    assert all(forms(cell) == ["image/png"] for cell in figures)
    shown = [form for cell in example for form in forms(cell)]
    assert shown.count("text/html") > 5
    assert not any(out.get("name") == "stderr" for cell in example for out in cell.outputs)
    assert "<svg" in (tmp_path / "repairs.html").read_text(encoding="utf-8")
    before = [words(cell) for cell in stored.cells if cell.cell_type == "code"]
    assert before == [words(cell) for cell in example], "run 'make docs-examples'"
