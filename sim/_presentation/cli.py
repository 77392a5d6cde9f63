"""The `hypermajority` command. Whatever the input or the machine lacks is told in one line, with no traceback."""

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from theory import ModelError

COMMANDS = ("check", "derive", "figures", "lab", "latex", "regimes", "sweep")
"""The modules in `commands`. `main` imports them, since that may already take more memory than there is."""

_NO_MEMORY = re.compile(
    r"(?i)failed to map segment|cannot allocate memory|can't start new thread|paging file|bad_alloc"
)
"""How a library or a thread fails to start under a limit on memory."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0, with 1 for a failed check, with 2 for bad input or a full machine, or with 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a terminal without Greek letters still gets the numbers
    try:
        try:
            return _run(arguments)
        finally:
            _flush()
    except BrokenPipeError:
        return 141
    except KeyboardInterrupt:
        _tell("interrupted")
        return 130
    except Exception as error:
        if _lacks_memory(error):
            _tell("there is too little memory for this; lower N or the runs, or raise the limit on memory")
        elif isinstance(error, ModelError | OSError):
            _tell(error)
        else:
            raise
        return 2


def _run(arguments: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="hypermajority", description="Majority-rule opinion dynamics with random group sizes."
    )
    parser.add_argument("--version", action="version", version=version("hypermajority"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        importlib.import_module(f".commands.{name}", __package__).add_to(commands)
    args, others = parser.parse_known_args(arguments)
    if others and "others" not in args:  # a command that passes arguments on has a default for them
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    args.others = others
    if "check_options" in args:
        args.check_options(args)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _tell(message)
        return args.run(args) or 0


def _flush() -> None:
    """What cannot be written is dropped, or Python would try again as it exits, and print a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _lacks_memory(error: BaseException | None) -> bool:
    if error is None or isinstance(error, ModelError):
        return False
    is_named = isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)) is not None
    return is_named or _lacks_memory(error.__cause__ or error.__context__)


def _tell(message: object) -> None:
    print(f"hypermajority: {message}", file=sys.stderr)
