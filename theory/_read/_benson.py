"""Benson's pair of files, NAME-nverts.txt and NAME-simplices.txt."""

import re
from pathlib import Path

from theory._parts.groups import from_lengths

from ._file import Unreadable, load, naming, option, text_of
from ._histogram import sizes_in
from ._lines import lines_of
from ._numerals import whole_number
from ._reading import Found
from ._table import Table, table_of

_NAME = re.compile(r"(?i)(.*?)(nverts|simplices)(?:\.txt)?(?:\.gz)?")


def is_benson(path: Path, text: str) -> bool:
    """By its name, unless it stands alone and has several nodes on a line."""
    name = _NAME.fullmatch(path.name)
    return bool(name and (_partners(path, name) or not re.search(r"(?m)^\w+[ \t,;]+\w", text[:1000])))


def read_benson(path: Path, text: str) -> Found:
    """One file has the size of each group, and the other has their members in turn."""
    if not (name := _NAME.fullmatch(path.name)):
        raise Unreadable("Benson's files are named NAME-nverts.txt and NAME-simplices.txt; give one of those")
    has_sizes = name[2].lower() == "nverts"
    if not (partners := _partners(path, name)):
        other, alone = ("simplices", "sizes") if has_sizes else ("nverts", "groups")
        raise Unreadable(f"{name[1]}{other}.txt is missing; put it beside this file, or give {option(alone)}")
    partner = min(partners, key=lambda other: other.suffix != path.suffix)  # packed like this one, given a choice
    with naming(partner):
        files = [(path, text), (partner, text_of(load(partner)))]
    (nverts, size_text), (simplices, node_text) = files if has_sizes else files[::-1]
    with naming(nverts):
        sizes = sizes_in(_single_column(size_text), 0)
    with naming(simplices):
        table = _single_column(node_text)
        words, nodes, lines = table.column(0, "node")
        labels = list(map(whole_number, words))
        if None in labels:
            index = labels.index(None)
            raise Unreadable(f"{words[index][:40]!r} is no node; give one integer a line", lines[index])
        if sizes.sum() != len(nodes):
            raise Unreadable(
                f"it ends after {len(nodes)} nodes, but the sizes in {nverts.name} add up to {sizes.sum()}; "
                "one of the two is truncated, so fetch them again",
                int(table.numbers.max(initial=1)),
            )
    return Found("benson", from_lengths(labels, nodes, sizes), (f"with {partner.name}",))


def _partners(path: Path, name: re.Match[str]) -> list[Path]:
    names = ((other, _NAME.fullmatch(other.name)) for other in sorted(path.expanduser().parent.glob("*")))
    return [other for other, its in names if its and its[1] == name[1] and its[2].lower() != name[2].lower()]


def _single_column(text: str) -> Table:
    lines = lines_of(text)
    lines = lines.after(lines.title_length())
    table = table_of(lines, lines.separator())
    table.limit(1)
    return table
