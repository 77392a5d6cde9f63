"""`hypermajority lab`: open the notebooks in JupyterLab."""

import argparse
import os
import signal
from pathlib import Path

from theory import ModelError

try:
    import _hypermajority as entry
except ImportError:  # a checkout that is not installed
    from sim._presentation import entry  # type: ignore[no-redef]

_PACKAGE = Path(__file__).resolve().parents[2]
SHIPPED, CHECKOUT = _PACKAGE / "_notebooks", _PACKAGE.parent / "notebooks"
"""Where the notebooks are in a wheel, and in a checkout."""

FOLDER = "hypermajority-notebooks"


def add_to(commands: argparse._SubParsersAction) -> None:
    summary = "open the notebooks in JupyterLab"
    parser = commands.add_parser(
        "lab",
        help=summary,
        usage="%(prog)s [-h] [FOLDER] [--copy-only] [JUPYTER'S OPTIONS]",
        description=f"Copy the notebooks to FOLDER (default: ./{FOLDER}), and open JupyterLab there. "
        "A file that is there already is never overwritten. Run from a checkout, with no FOLDER, it opens the "
        "checkout's own notebooks. Any other option, such as --no-browser or --port=8890, goes to Jupyter.",
        allow_abbrev=False,
    )
    parser.add_argument("--copy-only", action="store_true", help="copy the notebooks, and do not start JupyterLab")
    parser.set_defaults(run=run, others=[])


def run(args: argparse.Namespace) -> None:
    given, options = _split(args.others)
    if args.copy_only and options:
        raise ModelError(f"--copy-only starts no Jupyter to take {' '.join(options)}; leave one of them out")
    source = SHIPPED if SHIPPED.is_dir() else CHECKOUT
    if not any(source.glob("*.ipynb")):
        raise ModelError(f"there are no notebooks in {SHIPPED} or {CHECKOUT}; install hypermajority again")
    if source == CHECKOUT and given is None and not args.copy_only:
        folder = source
    else:
        folder = Path(given or FOLDER).expanduser().resolve()
        print(copy_notebooks(source, folder), flush=True)
    if not args.copy_only:
        _prefer_our_packages(folder)
        _launch([str(folder), *options])


def copy_notebooks(source: Path, folder: Path) -> str:
    """Copy the files that `folder` lacks, and say what was done."""
    if folder.exists() and not folder.is_dir():
        raise ModelError(f"{folder} is a file, and the notebooks need a folder; give another name")
    folder.mkdir(parents=True, exist_ok=True)
    copied, different = 0, []
    for notebook in sorted(source.glob("*.ipynb")):
        content, target = notebook.read_bytes(), folder / notebook.name
        try:
            with target.open("xb") as file:
                file.write(content)
            copied += 1
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                different.append(target.name)
        except OSError:
            target.unlink(missing_ok=True)  # or half a notebook on a full disk would pass for the user's own
            raise
    kept = f"\nKept your own {', '.join(different)}. To get a fresh copy, move yours away." * bool(different)
    return f"Copied {copied} notebook{'s' * (copied != 1)} to {folder}.{kept}"


def _split(words: list[str]) -> tuple[str | None, list[str]]:
    """The folder, and Jupyter's options. argparse would take the 8890 of `--port 8890` for the folder.

    >>> _split(["--port", "8890", "--no-browser", "mine"])
    ('mine', ['--port', '8890', '--no-browser'])
    """
    folders: list[str] = []
    options: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        (options if word.startswith("-") or _takes_value(before) else folders).append(word)
    if len(folders) > 1:
        raise ModelError(f"{' and '.join(folders)} are {len(folders)} folders; give one")
    return (folders[0] if folders else None), options


def _takes_value(word: str) -> bool:
    if not word.startswith("-") or "=" in word:
        return False
    from jupyter_server.serverapp import flags
    from jupyterlab.labapp import LabApp

    return word.lstrip("-") not in {*LabApp.flags, *flags}


def _prefer_our_packages(folder: Path) -> None:
    """A kernel looks for modules beside its notebook, and on PYTHONPATH, before it finds ours."""
    if any(map(entry.shadows, [str(folder), *os.environ.get("PYTHONPATH", str(folder)).split(os.pathsep)])):
        os.environ["PYTHONSTARTUP"] = entry.__file__  # which each kernel runs first
        print("Your own sim.py or theory.py cannot be imported in these notebooks; rename it to use it.", flush=True)


def _launch(arguments: list[str]) -> None:
    """In this very process, so that the kernel is this Python and Ctrl-C is Jupyter's to handle."""
    from jupyterlab.labapp import LabApp

    signal.signal(signal.SIGINT, _shut_down)
    LabApp.launch_instance(arguments)


def _shut_down(*_: object) -> None:
    """In a terminal Jupyter replaces this handler. Elsewhere it tidies up its kernels and files only on SIGTERM."""
    if not callable(signal.getsignal(signal.SIGTERM)):
        raise KeyboardInterrupt
    signal.raise_signal(signal.SIGTERM)
