"""Text files that name the members: one group a line, a bipartite list, and Benson's pair of files."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._groups import Numbering, from_lengths, from_numbers
from ._file import Unreadable, load, naming, option
from ._header import Header
from ._histogram import sizes_in
from ._lines import SPACES, SPREADSHEET_ERROR, Lines, lines_of, split
from ._numerals import is_number, whole_number
from ._reading import Found
from ._table import Cells, Table, table_of

BENSON = re.compile(r"(?i)(.*?)(nverts|simplices)(?:\.txt)?(?:\.gz)?")

_MISSING = re.compile(rf"(?i:n/a|<na>)|NaN|nan|NA|NULL|null|None|-?(?:inf|Inf|Infinity)|{SPREADSHEET_ERROR}")
_SEVERAL = re.compile(r"\d++(?:[\s,;|]++\d++)++")
_PUNCTUATED = re.compile(r"[-%?.]+|.*[:;,]|[(\[{][^)\]}]*|[^(\[{]*[)\]}]")


def read_groups(table: Table, lines: Lines, *, is_certain: bool) -> Found:
    """Unless the format `is_certain`, cells that do not look like nodes stop the reading."""
    cells = table.cells()
    labels = _labels(cells, is_certain=is_certain)
    if any(word.startswith("#") for word in cells.words):
        for line, comment in lines.comments.items():
            if re.match(r"#\w", comment):
                message = "other nodes begin with #, so this may be a group or a comment"
                raise Unreadable(f"{message}; put its first node in quotes, or a space after the #", line)
    if not is_certain:
        _refuse_strays(cells, labels, table)
    return Found("groups", from_numbers(labels, cells.ids, table.rows, len(table.numbers)))


def members_table(header: Header) -> Table:
    """The members below a header, without the column of ids."""
    if not header.has_ids:
        return table_of(header.body.unwrapped(), header.separator)
    if len(header.names) > 2:
        table = table_of(header.body, header.separator)
        return table.where(table.columns > 0)
    texts = [header.separator.join(split(text, header.separator)[1:]) for text in header.body.texts]
    lines = replace(header.body, texts=texts, declared=None).unwrapped()
    return table_of(lines, lines.separator())


def read_bipartite(lines: Lines, separator: str, header: Header | None, *, is_certain: bool) -> Found:
    """The node comes first, unless the header says otherwise. Further columns are passed over."""
    node, group, roles = 0, 1, header.roles if header else []
    if header:
        lines = _without(lines, header.names, separator)
    if {"node", "group"} <= {*roles}:
        node, group = roles.index("node"), roles.index("group")
    elif roles and (roles[0] in ("group", "count") or roles[1] in ("node", "members")):
        node, group = 1, 0
    table = table_of(lines, separator)
    if separator == "\t" and (not header or (len(roles) == 2 and all(header.names))):
        table = table.packed()
    if header or not konect_kind(lines):
        table.limit(len(roles) or max(int(table.widths[0]), 2))
    if separator == SPACES and header:
        table.refuse(table.widths < len(roles), "a cell is missing; complete the row, or remove it")
    nodes, groups, numbers = table.column(node, "node"), table.column(group, "group"), Numbering()
    _check_length(lines)
    owners = np.array(numbers.extend(_labels(groups, is_certain=is_certain)), np.int64)[groups.ids]
    names = [repr(header.names[column]) if header else f"column {column + 1}" for column in (node, group)]
    content = from_numbers(_labels(nodes, is_certain=is_certain), nodes.ids, owners, len(numbers))
    return Found("bipartite", content, (f"nodes from {names[0]}, groups from {names[1]}",))


def _without(lines: Lines, names: list[str], separator: str) -> Lines:
    """Without the header, which comes again where files were joined."""
    again = [i for i, text in enumerate(lines.texts) if names[-1] in text and lines.cells(i, separator) == names]
    if not again:
        return lines
    texts = np.delete(np.array(lines.texts, object), again).tolist()
    return replace(lines, texts=texts, numbers=np.delete(lines.numbers, again))


def konect_kind(lines: Lines) -> str | None:
    """The word on KONECT's first line: bip, sym or asym."""
    matches = (re.match(r"(?i)%\s*(bip|sym|asym)\b", comment) for comment in lines.comments.values())
    return next((match[1].lower() for match in matches if match), None)


def _check_length(lines: Lines) -> None:
    """KONECT's second line counts the rows, and then the nodes on either side."""
    for line, comment in lines.comments.items() if konect_kind(lines) else ():
        counts = re.fullmatch(r"%\s*(\d{1,18})(?:[\s,;]+\d+){2}[\s,;]*", comment)
        if counts and line < lines.numbers[0] and len(lines) < int(counts[1]):
            message = f"the file ends after {len(lines)} of the {counts[1]} rows that line {line} announces"
            raise Unreadable(f"{message}; fetch it again, or remove that line", int(lines.numbers[-1]))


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


def _labels(cells: Cells, *, is_certain: bool) -> Sequence[Hashable]:
    """Integers if all cells are, so that 2.0 is 2. Otherwise the text, in which 007 and 7 differ."""
    numbers = list(map(whole_number, cells.words))
    texts = [index for index, value in enumerate(numbers) if value is None]
    suspects = [index for index in texts if _MISSING.fullmatch(cells.words[index])]
    if suspects and (not is_certain or len(suspects) == len(texts)):
        remedy = "" if len(suspects) == len(texts) else ", or give format= (--format) if it is a name"
        message = f"{cells.words[suspects[0]]!r} marks a missing value; remove it{remedy}"
        raise Unreadable(message, cells.lines[suspects[0]])
    for index in texts:
        if _SEVERAL.fullmatch(cells.words[index]):
            message = f"the cell {cells.words[index][:40]!r} holds several numbers; use one separator throughout"
            raise Unreadable(message, cells.lines[index])
    if texts:
        return cells.words
    if len(set(numbers)) < len(numbers) and any(re.match(r"0\d|[1-9]\.\d*0$(?<!\.0)", word) for word in cells.words):
        return cells.words
    return numbers


def _refuse_strays(cells: Cells, labels: Sequence[Hashable], table: Table) -> None:
    """Weights, remarks and damage would otherwise count as nodes."""
    remedy = f"remove it, or give {option('groups')} if it is a node"
    if set(labels) == {0, 1} and table.widths.min() > 2:
        raise Unreadable("this looks like an incidence matrix; save it as one group a line", cells.lines[0])
    if all(isinstance(label, int) for label in labels):
        return
    texts = [(word, line) for word, line in zip(cells.words, cells.lines, strict=True) if whole_number(word) is None]
    for word, line in texts:
        if 4 * len(texts) <= len(labels) or _PUNCTUATED.fullmatch(word) or (is_number(word) and word[0] != "-"):
            raise Unreadable(f"{word[:40]!r} does not look like the other nodes; {remedy}", line)
