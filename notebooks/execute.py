"""Run every notebook, and save it with its outputs: in place, or into the folder given."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

here = Path(__file__).parent
into = Path(sys.argv[1]) if len(sys.argv) > 1 else here
into.mkdir(parents=True, exist_ok=True)
for path in sorted(here.glob("*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=900, record_timing=False, coalesce_streams=True).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":  # a warning, which would show a local path
                sys.exit(f"{path.name} wrote to stderr: {output.text}")
    nbformat.write(notebook, into / path.name)
    print(f"ran {path.name}")
