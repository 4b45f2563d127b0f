import pytest
from nbclient import NotebookClient
from nbformat import read

from ..support import ROOT


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # so that no kernel but this Python's is found
        monkeypatch.setenv(name, str(tmp_path))
    book, folder = read(ROOT / "examples" / "town.ipynb", 4), {"path": str(ROOT / "examples")}
    NotebookClient(book, resources={"metadata": folder}).execute()
    outputs = [output for cell in book.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    shown = [output.data for output in outputs]
    assert sum("image/png" in data for data in shown) == 2
    assert any('<td style="text-align: left">35.42<' in data.get("text/html", "") for data in shown)
