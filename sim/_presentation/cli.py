"""The `hypermajority` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from theory import ModelError

from .commands import check, derive, figures, lab, latex, regimes, sweep

COMMANDS = [
    check,
    derive,
    figures,
    lab,
    latex,
    regimes,
    sweep,
]


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0, with 1 for a failed check, with 2 for bad input, or with 130 after Ctrl-C."""
    parser = argparse.ArgumentParser(
        prog="hypermajority", description="Majority-rule opinion dynamics with random group sizes."
    )
    parser.add_argument("--version", action="version", version=version("hypermajority"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in COMMANDS:
        command.add_to(commands)
    args, others = parser.parse_known_args(arguments)
    if others and "others" not in args:  # a command that passes arguments on has a default for them
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    args.others = others
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a terminal without Greek letters still gets the numbers
    try:
        return args.run(args) or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ModelError, OSError) as error:
        print(f"hypermajority: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("hypermajority: interrupted", file=sys.stderr)
        return 130
