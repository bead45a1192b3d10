"""The example notebook, in a real kernel."""

import json
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]


class Watching(NotebookClient):
    def process_message(self, message, cell, index):
        if message["msg_type"] in ("display_data", "update_display_data"):
            self.shown.append(message["content"]["data"].get("text/html", ""))
        return super().process_message(message, cell, index)


def test_the_notebook_runs_and_shows_progress_summaries_and_plots(tmp_path, monkeypatch):
    notebook = nbformat.read(CHECKOUT / "docs" / "example.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    # A kernel of this very Python, whatever others are installed.
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (tmp_path / "kernels" / "ours").mkdir(parents=True)
    spec = {"argv": command, "display_name": "ours", "language": "python"}
    (tmp_path / "kernels" / "ours" / "kernel.json").write_text(json.dumps(spec))
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    client = Watching(notebook, kernel_name="ours", resources={"metadata": {"path": tmp_path}})
    client.shown = []
    client.execute()
    nbformat.write(notebook, tmp_path / "executed.ipynb")

    outputs = [output for cell in code for output in cell.outputs]
    printed = [output.text for output in outputs if output.output_type == "stream"]
    assert [text for text in printed if "CautionWarning" not in text] == []
    outputs = [output for output in outputs if output.output_type != "stream"]
    assert any("<progress" in each for each in client.shown)
    pages = [output.data.get("text/html", "") for output in outputs]
    assert not any("<progress" in page for page in pages)
    assert sum("image/png" in output.data for output in outputs) == 3
    fit, comparison = (page for page in pages if "Figures for" in page)
    assert all(text in fit for text in ("SYNTHETIC", "beta[condition=wet]", "95% confidence"))
    assert "stress=zones" in comparison
    assert (tmp_path / "outputs" / "rods" / "report.html").exists()
