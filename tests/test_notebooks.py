"""Notebooks, run in a real Jupyter kernel."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    """The example's code cells, with the outputs that they give today."""
    notebook = nbformat.read(ROOT / "examples" / "scikit_learn.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(WORKERS))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        patch.setenv("IPYTHONDIR", str(folder := tmp_path_factory.mktemp("notebook")))
        NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


WORKERS = """
import os

def where(config, instance, seed):
    return {"cost": config["x"], "process": os.getpid()}

space = {"target": where, "parameters": {"x": {"type": "float", "range": [0, 1]}}}
runs = racetune.tune(space, budget=20, tuner="random", jobs=2, progress=False).runs
set(runs.status), os.getpid() in set(runs.process)
"""


def shown(cells, source, kind):
    (cell,) = (cell for cell in cells if source in cell.source)
    return "".join(output.get("data", {}).get(kind, "") for output in cell.outputs)


def test_progress_is_one_output_that_ends_on_the_budget(cells):
    (cell,) = (cell for cell in cells if "result = racetune.tune(" in cell.source)
    (display,) = (output for output in cell.outputs if output.output_type == "display_data")
    assert "search: 400 runs" in display.data["text/html"]


def test_the_result_shows_itself(cells):
    html = shown(cells, "result = racetune.tune(", "text/html")
    assert "Verdict" in html
    assert "<table" in html
    assert "params_" in shown(cells, "result.elites", "text/html")
    assert shown(cells, 'figures["progress"]', "image/png")


def test_a_target_from_a_cell_runs_in_worker_processes(cells):
    assert shown(cells, "def where", "text/plain") == "({'ok'}, False)"
