"""Run the notebooks, or those named, and keep their new outputs: python notebooks/rerun.py [FILE...]"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

HERE = Path(__file__).parent

for path in [Path(name) for name in sys.argv[1:]] or sorted(HERE.glob("*.ipynb")):
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, record_timing=False, resources={"metadata": {"path": HERE}}).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":  # warnings name this machine's paths, and Open3D greets a notebook
            outputs = (output for output in cell.outputs if output.get("name") != "stderr")
            cell.outputs = [output for output in outputs if "[Open3D INFO]" not in output.get("text", "")]
    nbformat.write(notebook, path)
    print("reran", path.name)
