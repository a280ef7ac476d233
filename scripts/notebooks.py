"""Run the notebooks, and keep the outputs that can be read without a kernel."""

import base64
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from bfif_widgets.plotting.figures import in_few_colors

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
_WIDGET = "application/vnd.jupyter.widget-view+json"


def executed(path: Path, folder: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, 4)
    options = {"store_widget_state": False, "record_timing": False, "timeout": 300}
    NotebookClient(notebook, resources={"metadata": {"path": folder}}, **options).execute()
    notebook.metadata.pop("language_info", None)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            # Its model is gone, and a viewer would show that error in place of the picture.
            output.get("data", {}).pop(_WIDGET, None)
            if picture := output.get("data", {}).get("image/png"):
                small = in_few_colors(base64.b64decode(picture))
                output.data["image/png"] = base64.b64encode(small).decode()
    return notebook


if __name__ == "__main__":
    for path in NOTEBOOKS:
        with tempfile.TemporaryDirectory() as folder:
            nbformat.write(executed(path, Path(folder)), path)
