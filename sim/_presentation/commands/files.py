"""The options of `read_sizes` as flags."""

import argparse
import re
from pathlib import Path
from typing import Any

from theory import ModelError
from theory._for_studies import FORMATS

_COLUMNS = {
    "node": "the column of the node, in a table with one membership a row",
    "group": "the column of its group; several columns together name one group",
    "members": "the column that lists a group's members in one cell, or the columns that hold one each",
}
_WORDS = {
    "separator": r"what stands between those members, such as ';', ' and ' or '\t'",
    "size": "the column with one group's size a row",
    "weight": "the column of a histogram that counts the groups of each size",
    "sheet": "the sheet of a workbook",
}


def add_file_options(parser: argparse.ArgumentParser) -> None:
    file = parser.add_argument_group("reading a file of groups", "Give a column by its name, or its position from 0.")
    file.add_argument("--format", choices=FORMATS, help="the file's format, where it cannot be told")
    file.add_argument("--min-size", default="3", help="drop smaller groups (default: 3)")
    file.add_argument("--unique", action="store_true", help="count a repeated group once")
    for name, meaning in _COLUMNS.items():
        file.add_argument(f"--{name}", nargs="+", action="extend", metavar="COLUMN", help=meaning)
    for name, meaning in _WORDS.items():
        file.add_argument(f"--{name}", help=meaning)
    file.add_argument("--transpose", action="store_true", help="swap groups and nodes, or read sizes along a header")
    parser.set_defaults(check_options=_require_a_file)


def table_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given about columns and sheets, as keywords. Columns may be joined by commas."""
    options = {name: value for name in (*_COLUMNS, *_WORDS, "transpose") if (value := getattr(args, name))}
    for name in options.keys() & _COLUMNS:
        options[name] = [column for word in options[name] for column in re.split(r",(?! )", word)]
    if options.get("separator") == r"\t":
        options["separator"] = "\t"
    return options


def is_file(text: str) -> bool:
    try:
        return bool(text) and Path(text).exists()
    except (OSError, ValueError):
        return False


def _require_a_file(args: argparse.Namespace) -> None:
    """Or `--size 5`, meant for `--sizes`, would pass unnoticed."""
    texts = [args.sizes] if isinstance(args.sizes, str) else args.sizes or []
    if (options := table_options(args)) and not any(map(is_file, texts)):
        raise ModelError(f"--{next(iter(options))} is for a file of groups, and --sizes names none that exists")
