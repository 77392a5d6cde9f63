"""The examples of the README and the manual run, and their links and references lead somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from sim._presentation.cli import main
from sim._presentation.commands import figures, lab

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines())
    words = (shlex.split(line, comments=True) for line in lines)
    return [command[1:] for command in words if command and command[0].endswith("hypermajority")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for block in blocks(page, "python"):
        if ">>>" in block:
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            runner.run(example, clear_globs=False)
            names = example.globs
        else:
            exec(compile(block, str(page), "exec"), names)
    assert runner.failures == 0


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_shell_examples(page, tmp_path, monkeypatch):
    """The two commands that would serve or compute for long are only parsed. They have tests of their own."""
    monkeypatch.chdir(tmp_path)
    for slow in (figures, lab):
        monkeypatch.setattr(slow, "run", lambda args: 0)
    for command in commands(page):
        assert main(command) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_map_of_the_paper_names_real_tests():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs" / "paper.md").read_text("utf-8")))
    defined = {
        name for path in ROOT.glob("tests/**/*.py") for name in re.findall(r"def (\w+)", path.read_text("utf-8"))
    }
    assert named
    assert named <= defined
