"""Every notebook is stored with its results, and they are the ones that it gives today."""

import json
import math
import re

import nbformat
import pytest
from stored_notebooks import NOTEBOOKS, executed

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?|-?\d+e[-+]?\d+)")
MACHINE_PATH = re.compile(
    r"(?<![\w.)/}])/(?:home|Users|root|tmp|var|usr|opt|work|mnt)/|\b[A-Z]:\\\\Users|site-packages"
)


def texts(cell):
    """What a cell shows. A figure counts as one, since its pixels depend on the fonts."""
    for output in cell.get("outputs", ()):
        shown = output.get("data") or {output.get("name", ""): output.get("text", "")}
        yield from (f"{kind} {'' if 'image' in kind else shown[kind]}" for kind in sorted(shown))


def same(stored, fresh):
    """Equal, but for the last digits of floats."""
    old, new = (NUMBER.split(re.sub(r"\s+", " ", "\n".join(texts(cell)))) for cell in (stored, fresh))
    return old[::2] == new[::2] and all(
        math.isclose(float(a), float(b), rel_tol=1e-4, abs_tol=1e-9) for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def faults(notebook):
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    found = {
        "not run from top to bottom": [cell.execution_count for cell in code] != list(range(1, len(code) + 1)),
        "an error": any(output.output_type == "error" for output in outputs),
        "a warning": any(output.get("name") == "stderr" for output in outputs),
        "a path": any(MACHINE_PATH.search(text) for cell in code for text in (cell.source, *texts(cell))),
        "too large": len(json.dumps(notebook)) > 250_000,
    }
    return [fault for fault, is_there in found.items() if is_there]


@each_notebook
def test_the_stored_results_are_current(path):
    stored, fresh = nbformat.read(path, 4), executed(path)
    stale = [old.source for old, new in zip(stored.cells, fresh.cells, strict=True) if not same(old, new)]
    assert stale == [], "run `make notebooks`"


@each_notebook
def test_is_stored_clean(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert faults(notebook) == []


def printing(text, name="stdout"):
    output = nbformat.v4.new_output("stream", name=name, text=text)
    return nbformat.v4.new_code_cell("", execution_count=1, outputs=[output])


def test_a_stale_result_is_noticed():
    assert same(printing("q_c = 0.3333333"), printing("q_c = 0.3333334"))
    assert not same(printing("q_c = 0.333"), printing("q_c = 0.334"))
    assert not same(printing("q_c = 1/3"), printing("q_c = 1/4"))
    assert not same(nbformat.v4.new_code_cell(""), printing("1"))


def test_each_fault_is_noticed():
    error = nbformat.v4.new_output("error", ename="ValueError", evalue="", traceback=[])
    spoiled = {
        "not run from top to bottom": nbformat.v4.new_code_cell("1"),
        "an error": nbformat.v4.new_code_cell("", execution_count=1, outputs=[error]),
        "a warning": printing("UserWarning", "stderr"),
        "a path": printing("saved to /home/someone/results.tex"),
        "too large": printing("0" * 300_000),
    }
    for fault, cell in spoiled.items():
        assert faults(nbformat.v4.new_notebook(cells=[cell])) == [fault]


def test_the_tour_links_to_every_other_notebook():
    tour, *others = NOTEBOOKS
    text = tour.read_text(encoding="utf-8")
    assert [path.name for path in others if f"({path.name})" not in text] == []
