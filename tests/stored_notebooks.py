"""Run the notebooks and store their results: `make notebooks`, or this file with the paths of some."""

import base64
import io
import json
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import nbformat
from nbclient import NotebookClient
from PIL import Image

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


def executed(path):
    """The notebook with fresh results, from this interpreter, whatever kernels and IPython settings the user has."""
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "kernels/python3/kernel.json")
        spec.parent.mkdir(parents=True)
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec.write_text(json.dumps({"argv": argv, "display_name": "Python 3", "language": "python"}))
        with mock.patch.dict(os.environ, JUPYTER_PATH=folder, IPYTHONDIR=folder):
            os.environ.pop("MPLBACKEND", None)
            options = {"timeout": 3600, "record_timing": False, "store_widget_state": False, "coalesce_streams": True}
            NotebookClient(notebook, resources={"metadata": {"path": folder}}, **options).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not is_transient(output)]
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook


def is_transient(output):
    """Widgets need a kernel, and progress bars depend on the machine's speed."""
    return WIDGET in output.get("data", ()) or (output.get("name") == "stderr" and "Warning" not in output.text)


def with_palette(png):
    """A plot has few colours, and takes a third of the bytes with a palette."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    smaller = io.BytesIO()
    image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(smaller, "PNG", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def store(path):
    notebook = executed(path)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", ()):
                output.data["image/png"] = with_palette(output.data["image/png"])
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or NOTEBOOKS:
        print(path.name, flush=True)
        store(path)
