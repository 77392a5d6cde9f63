"""Tables with one group a row: its members fill the row, or are listed in one cell."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from theory._parts.groups import Groups, Numbering, from_numbers

from ._file import Ambiguous, Unreadable, option
from ._header import Header
from ._labels import MISSING, labels_of, refuse_damage, refuse_hidden_rows
from ._layout import Layout
from ._lines import SPACES, Lines, split
from ._matrix import MARK
from ._reading import Found, counted
from ._signs import signs_of_columns
from ._table import Table, table_of, table_of_rows

_LIST = re.compile(r"""(?:\w*\()??(?:\[(.*)\]|\{(.*)\})\)?|(?:c|set|list)?\((.*)\)""")
_QUOTED_NAME = re.compile(r"""'((?:[^'\\]|\\.)*+)'|"([^"]*+)"|([^\s,;]++)""")
_INITIALS = re.compile(r"(?:[A-Z]\.[ -]?)+|Jr\.?")
_CUT_SHORT = re.compile(r"(?:.* )?et al\.?|others|\.\.\.|…")


def read_rows(table: Table, lines: Lines, *, is_certain: bool) -> Found:
    """Every cell is a member. Unless that `is_certain`, signs of another kind of table stop the reading, or warn."""
    cells = table.cells()
    refuse_hidden_rows(cells, lines.comments)
    if not is_certain and is_incidence(table):
        raise Ambiguous("this looks like an incidence matrix", cells.lines[0])
    refuse_damage(cells, "groups", is_certain=is_certain)
    labels = labels_of(cells.words)
    groups = from_numbers(labels, cells.ids, table.rows, len(table.numbers))
    if is_certain:
        return Found("groups", groups)
    is_text = np.array([isinstance(label, str) and not label.isdecimal() for label in labels], bool)[cells.ids]
    if np.all(table.where(is_text).widths == 1) and len(table.numbers) > 1:
        message = f"each row has one word among numbers, which may name the group; give {option('groups')} if not"
        raise Ambiguous(message, cells.lines[0])
    sign = next(signs_of_columns(table, groups, lines), None)
    return Found("groups", groups, doubts=(f"each row was read as a group, but {sign}",) if sign else ())


def is_incidence(table: Table) -> bool:
    """Whether all cells are marks such as 0, 1 and x, but for the first row and column."""
    inner = table.ids[(table.rows > 0) & (table.columns > 0)]
    words = [table.words[word] for word in np.flatnonzero(np.bincount(inner))[:10].tolist()]
    return len(inner) > len(words) - (len(words) == 2 and words[0].isdigit()) > 0 and all(map(MARK.fullmatch, words))


def free_rows(body: Lines, separator: str) -> Table:
    """The cells of a file without columns, where a line of integers may have a separator of its own."""
    if separator == SPACES or body.declared:
        return table_of(body, separator)
    if separator == "\t" and any(text.count("\t") != 1 for text in body.texts):  # not "id<tab>members"
        text = "\n".join(body.texts)
        if re.fullmatch(r"[\d \t\n]*+", text):
            return table_of(body, SPACES)
    others = [index for index, text in enumerate(body.texts) if separator not in text]
    texts, worded = list(body.texts), []
    for index in others:
        if re.fullmatch(r"[\d \t]*+|\s*+\d++(?:,\s*+\d++){2,}+\s*+", texts[index]):
            texts[index] = separator.join(re.findall(r"\d+", texts[index]))
        elif len(re.findall(r"[^\s,;]+", texts[index])) > 2:
            worded.append(index)
    if len(worded) > 2 * (len(body) - len(others)):
        message = f"this line lacks the separator {separator!r} that a few others have; use one throughout"
        raise Ambiguous(f"{message}, or declare it in a first line such as sep=,", int(body.numbers[worded[0]]))
    return table_of(replace(body, texts=texts), separator)


def read_members(header: Header, layout: Layout) -> Found:
    """The members are in the columns given, or in those that the header names so, or in all but the group's."""
    given, naming = header.find(layout, "members"), header.find(layout, "group")
    columns = given or header.members
    if len(columns) == 1 or (columns and layout.separator):
        table, doubts = _listed(header, columns, layout.separator)
    else:
        table, doubts = table_of(header.body, header.separator), []
        is_member = np.isin(table.columns, given) if given else ~np.isin(table.columns, naming or _asides(header))
        table = table.where(is_member & ~table.matching(MISSING) if layout.columns else is_member)
    if table.widths.max() == 1 and not (given and layout.separator):
        raise Ambiguous("each row has just one member, so no cell holds a list", header.line)
    names = Numbering()
    if naming:  # rows that name the same group add up
        whole = table_of(header.body, header.separator)
        owners = np.array(names.extend(map(" ".join, zip(*map(whole.texts, naming), strict=True))))
        table = table._replace(rows=owners[table.rows], numbers=table.numbers[np.unique(owners, return_index=True)[1]])
    found = read_rows(table, header.body, is_certain=True)
    if not layout.format:
        refuse_damage(table.cells(), "groups", is_certain=False)
        if isinstance(found.content, Groups) and len(found.content.members) < len(table.ids):
            doubts.append("a node comes twice in a group, so the cells may be no members")
    notes = (f"members from {header.title(columns)}",) if columns else ()
    return found._replace(notes=notes, doubts=tuple(doubts), names=list(names))


def _asides(header: Header) -> list[int]:
    """The columns beside "member 1", "member 2", ..., which must plainly describe the group."""
    others = sorted({*range(len(header.names))}.difference(header.members))
    for column in others:
        if header.names[column] and header.roles[column] not in ("group", "id", "aside", "weight", "size"):
            raise Ambiguous(f"the column {header.names[column]!r} may hold members or not", header.line)
    return others


def _listed(header: Header, columns: list[int], separator: str | None) -> tuple[Table, list[str]]:
    """The names listed in these columns. A list in the last column may run on without quotes."""
    last, joint = (len(header.names) or len(split(header.body.texts[0], header.separator))) - 1, header.separator
    cells = []
    for text, line in zip(header.body.texts, header.body.numbers.tolist(), strict=True):
        row = split(text, joint) if last or text.startswith('"') else [text]
        if len(row) != last + 1 or not last:
            if last not in columns and any(row[last + 1 :]):
                raise Unreadable(f"this row has more than {last + 1} cells; put quotes around its list", line)
            row = [*row[:last], *[""] * (last - len(row)), joint.join(row[last:]).rstrip(joint + " ")]
        for column in columns:
            cells.append(row[column].strip())
    mark = separator or separator_in(cells)
    lists = map(partial(_names_in, cut=_cutter(mark)), cells)
    rows = map(list, map(chain.from_iterable, zip(*[lists] * len(columns), strict=True))) if columns[1:] else lists
    table = table_of_rows(rows, header.body.numbers)
    is_settled = separator or any(cell[1:2] == "'" for cell in cells)
    return table, list(_signs_of_misreading(table, None if is_settled else mark))


def separator_in(cells: list[str]) -> str:
    """The strongest mark that these lists hold, since names may hold the weaker ones."""
    text = "\n".join(cells)
    return next((mark for mark in ("\t", ";", "|", " and ", ",", " & ") if mark in text), SPACES)


def _cutter(mark: str) -> re.Pattern[str]:
    """A word cuts only between spaces, so that "and" spares Sandra. Spaces around punctuation may be missing."""
    if (bare := mark.strip()).isalpha():
        return re.compile(rf"\s{bare}\s")
    return re.compile(re.escape(bare if bare in (",", ";", "|") else mark))


def _names_in(cell: str, cut: re.Pattern[str]) -> list[str]:
    if cell[-1:] in ")]}" and (match := _LIST.fullmatch(cell)):
        inside = match[match.lastindex or 0].strip()
        if inside.startswith(("'", '"')):
            return ["".join(parts) for parts in _QUOTED_NAME.findall(inside)]
        if not re.match(r"[^(\[{]*[)\]}]", inside):  # as opposed to "{Ann} and {Bo}"
            cell = inside
    names = cut.split(cell.replace('"', ""))
    return [] if len(names) == 1 and MISSING.fullmatch(cell) else names


def _signs_of_misreading(table: Table, guessed: str | None) -> Iterator[str]:
    if (empty := table.widths == 0).any():
        yield f"{counted(empty.sum(), 'row')} had no members, the first on line {table.numbers[empty.argmax()]}"
    names = [word for word in table.words if not word.isdecimal()]
    if cut := next(filter(_CUT_SHORT.fullmatch, names), None):
        yield f"{cut!r} was counted as one member, though it stands for a list that was cut short"
    for name in names if guessed in (" and ", ",", " & ", SPACES) else ():
        if re.search(",| and | & |/", name) or _INITIALS.fullmatch(name) or (guessed == SPACES and name.istitle()):
            yield f"the lists were cut at {guessed!r}, which makes {name[:40]!r} one member; give separator="
            break
