"""Benson's pair of files, NAME-nverts.txt and NAME-simplices.txt."""

import re
from pathlib import Path

from .._groups import from_lengths
from ._file import Unreadable, load, naming, option
from ._histogram import sizes_in
from ._lines import lines_of
from ._numerals import whole_number
from ._reading import Found
from ._table import Table, table_of

BENSON = re.compile(r"(?i)(.*?)(nverts|simplices)(?:\.txt)?(?:\.gz)?")


def read_benson(path: Path, text: str) -> Found:
    """One file has the size of each group, and the other has their members in turn."""
    if not (name := BENSON.fullmatch(path.name)):
        raise Unreadable("Benson's files are named NAME-nverts.txt and NAME-simplices.txt; give one of those")
    has_sizes = name[2].lower() == "nverts"
    partner = _partner(path, name[1], "simplices" if has_sizes else "nverts")
    with naming(partner):
        files = [(path, text), (partner, load(partner))]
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


def _partner(path: Path, stem: str, kind: str) -> Path:
    """The other file of the pair, packed like this one if there is a choice."""
    names = ((other, BENSON.fullmatch(other.name)) for other in sorted(path.expanduser().parent.iterdir()))
    found = [other for other, name in names if name and name[1] == stem and name[2].lower() == kind]
    if not found:
        alone = option("sizes" if kind == "simplices" else "groups")
        raise Unreadable(f"{stem}{kind}.txt is missing; put it in the same folder, or read this one with {alone}")
    return min(found, key=lambda other: other.suffix != path.suffix)


def _single_column(text: str) -> Table:
    lines = lines_of(text)
    lines = lines.after(lines.title_length())
    table = table_of(lines, lines.separator())
    table.limit(1)
    return table
