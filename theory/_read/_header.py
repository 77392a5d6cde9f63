"""What the name of a column says about it, and which line of a file holds those names."""

import re
import unicodedata
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from ._file import Ambiguous
from ._layout import Layout
from ._lines import HEAD, NUMERIC, SPACES, Lines, cells_of, split
from ._table import Table, table_of

_NODE = (
    "node|vertex|member|agent|person|individual|author|user|actor|student|participant|player|character|senator"
    "|legislator|director|employee|gene|knoten|mitglied|membre"
)
_GROUP = (
    "group|(?:hyper ?)?edge|hyperlink|simplex|team|household|family|committee|community|club|course|class|event|meeting"
    "|paper|publication|project|movie|film|board|crime|thread|gruppe|groupe|grupo|haushalt|menage"
)
_NODES = rf"(?:{_NODE})s|vertices|people"
_GROUPS = rf"(?:{_GROUP})(?:s|es|n|e)|simplices|families|communities"

# The first pattern that matches the whole name gives the role.
_ROLES = {
    "other": r".*\b(?:cum|cumul\w*|c?cdf|mean|average|error|std|log|log10|order|degree|dimension)\b.*",
    "count": rf".*\b(?:number|num|no|n|count) (?:of )?(?:{_GROUPS})\b.*",
    "size": rf".*(?:size|sizes|cardinality|nverts|gro(?:ss|ess)e|\btaille|\btaman[h]?o|\bgrootte)"
    rf"(?: (?:of|du|de|del|der|in) .*| [nks]| (?:{_NODES}))?|(?:{_NODES}) (?:per|in) .*",
    "members": rf"(?:(?:number|num|no|n) (?:of )?)?(?:{_NODES})(?: ids)?|member list|population",
    "share": r".*(?:%|\b(?:share|percent\w*|pct|prob\w*|fraction|proportion|pmf|pdf|density|rel\w* freq\w*|anteil"
    r"|prozent|pourcentage|porcentaje)s?\b).*|p(?: ?[nks]| size)?",
    "number": r".*\b(?:counts?|number|num|freq\w*|occurrences|total|anzahl|haufigkeit|nombre|effectif|frecuencia)\b.*",
    "groups": rf"(?:of )?(?:{_GROUPS})(?: .*)?",
    "node": rf"(?:{_NODE})(?: ?(?:id|name|label|index))?",
    "group": rf"(?:{_GROUP})(?: ?(?:id|name|label|index))?",
    "letter": r"[nks]",
    "weight": r"weights?|values?|strength|amount|quantity|score|duration|w|wt",
    "id": r"id|index",
    "aside": r"name|title|time|timestamp|date|year|session|congress|season|term|rating|role|remarks?|notes?|comments?",
    "end": r"source|target|from|to|item",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_COUNTS = ("count", "number", "groups")
_NUMBERED = re.compile(rf"((?:{_NODE}|name|v|x|col|column|)) ?(\d+)")
_PHRASE = re.compile(rf"(?i)\b(?:{_GROUP}) (?=size)| of | (?=(?:id|name)\b|\()")
_PROSE = re.compile(r"(?i)(?:by|with|and|the|in|per|for)\b(?!.*(?:%|percent|thousands))")


class Header(NamedTuple):
    """The names of the columns, if there are any, and the lines below them."""

    names: list[str]
    body: Lines
    separator: str
    line: int

    def find(self, layout: Layout, option: str) -> list[int]:
        """The positions of the columns that an option names. Letter case and punctuation matter only in a tie."""
        width, positions = len(self.names) or len(self.body.split(0, self.separator)), []
        for key in layout.columns.get(option, ()):
            named = [column for column, name in enumerate(self.names) if name == str(key)]
            named = named or [column for column, name in enumerate(self.names) if plain(name) == plain(str(key))]
            is_position = str(key).isdecimal() and int(key) < width
            if len(found := [int(key)] if is_position and not (named and isinstance(key, str)) else named) != 1:
                raise Ambiguous(f"it has {len(found) or 'no'} column{'s' * bool(found)} {key!r}", self.line)
            positions += found
        return positions

    def title(self, columns: list[int]) -> str:
        names = [*self.names, *[""] * (max(columns) + 1)]
        return " and ".join(repr(names[column]) if names[column] else f"column {column}" for column in columns)

    def commented_row(self) -> int | None:
        """The first comment below the header that has a row's cells, such as a title that begins with a hashtag."""
        comments = (
            (line, text) for line, text in self.body.comments.items() if line > self.line and text[1:2].isalnum()
        )
        return next((line for line, text in comments if len(split(text, self.separator)) == len(self.names) > 1), None)

    def table(self) -> Table:
        """The body in its columns, without the header, which comes again where files were joined."""
        lines, names = self.body, self.names
        if names and names[-1] and names[-1] in "".join(lines.texts):
            keep = [names[-1] not in text or cells_of(text, self.separator) != names for text in lines.texts]
            lines = replace(lines, texts=list(compress(lines.texts, keep)), numbers=lines.numbers[keep])
        table = table_of(lines, self.separator)
        is_aligned = self.separator == "\t" and not lines.declared and len(names) in (0, 2) and all(names)
        return table.packed() if is_aligned else table

    @property
    def roles(self) -> list[str]:
        """The role of each column. Failing a "size", that falls to "n" or "members" beside a weight."""
        roles = ["count" if role in _COUNTS else role for role in map(role_of, self.names)]
        if len(roles) == 2 and "group" in roles and "name" in map(plain, self.names):
            return [role if role == "group" else "node" for role in roles]
        weights = {"count", "share", "weight"}.intersection(roles)
        is_bare_plural = {"members", "groups"} == set(map(role_of, self.names))  # "nodes,edges" may be bipartite
        for role in "letter", "members":
            if "size" not in roles and role in roles and weights and not is_bare_plural:
                roles[roles.index(role)] = "size"
        return ["count" if role == "letter" and not weights else role for role in roles]

    @property
    def format(self) -> str | None:
        roles = self.roles
        if roles.count("node") == roles.count("group") == 1:
            return "bipartite"
        if roles.count("size") == 1 and len(roles) > 1:
            return "sizes" if {"group", "id"} & {*roles} and not {"count", "share"} & {*roles} else "histogram"
        return "groups" if self.members else None

    @property
    def members(self) -> list[int]:
        """The column "members", or the columns "member 1", "member 2", ... above cells that are not named like that."""
        roles = list(map(role_of, self.names))
        if roles[-1:] == ["members"] and (roles[:-1] in ([], ["group"], ["id"]) or self.names[:-1] == [""]):
            return [len(roles) - 1]
        found = {i: match for i, name in enumerate(self.names) if (match := _NUMBERED.fullmatch(plain(name)))}
        stems, numbers = {match[1] for match in found.values()}, sorted(int(match[2]) for match in found.values())
        if len(found) < 2 or len(stems) > 1 or numbers not in ([*range(len(found))], [*range(1, len(found) + 1)]):
            return []
        below = "\n".join(self.body.texts[:1000])
        if stem := stems.pop():
            return [] if re.search(rf"(?i)\b{stem}[ _-]?\d", below) else list(found)
        # pandas numbers its columns from 0, and shows itself by its index or by integers turned into floats
        has_index = not self.names[0] and all(text.startswith(f"{i},") for i, text in enumerate(self.body.texts[:9]))
        is_pandas = numbers[0] == 0 and self.separator == "," and (has_index or re.search(r"\.0\b", below))
        return list(found) if is_pandas and len(found) == len(roles) - has_index else []


def role_of(name: str) -> str:
    words = plain(name)
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(words)), "")


def plain(name: str) -> str:
    """Lower-case words without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name[:100].casefold().replace("#", " number "))
    return " ".join(re.findall(r"[^\W_]+|%", re.sub("[\u0300-\u036f]", "", letters)))


def find_header(lines: Lines) -> Header | None:
    """The first header that tells the format. It may be the comment just above the data, as NumPy writes it."""
    head = replace(lines, texts=lines.texts[:1000])
    for index in range(min(len(lines), HEAD)):
        if header := _header_at(head, index):
            below = _header_at(head, index + 1) if header.format != "groups" else None  # then the first was a title
            return (below or header)._replace(body=lines.after(index + 1 + bool(below)))
        if re.fullmatch(r'[\s"]*+[\d.]++[\s,;"]++\d[\d\s,;."]*+', lines.texts[index]):
            break
    above = [number for number in lines.comments if number < lines.numbers[0]]
    header = _parsed(lines.comments[above[-1]].lstrip("#%/ "), above[-1], head, is_comment=True) if above else None
    return header._replace(body=lines) if header else None


def _header_at(lines: Lines, index: int) -> Header | None:
    if index + 1 >= len(lines):
        return None
    header = _parsed(lines.texts[index], int(lines.numbers[index]), lines.after(index + 1), is_comment=False)
    if not header or not index or header.format in ("histogram", "sizes"):
        return header
    is_title = (  # as opposed to a group of names, above one that happens to read like a header
        len(lines.cells(index - 1, header.separator)) < len(header.names)
        or re.search(r"\b\d+\b|:", lines.texts[index - 1])
        or lines.is_sentence(index - 1)
        or (lines.is_set_off(index - 1) and not lines.is_set_off(index))
    )
    return header if is_title else None


def _parsed(text: str, line: int, body: Lines, *, is_comment: bool) -> Header | None:
    if len(text) > 10_000:
        return None
    for separator in body.declared or "\t;,|" + SPACES:
        joined = _PHRASE.sub(lambda match: match[0].replace(" ", "_"), text) if separator == SPACES else text
        names = cells_of(joined, separator)
        if separator == "\t" and names and names[0] and not any(names[1:-1]):
            names = list(filter(None, names))  # two columns, aligned by several tabs
        if not names or (len(names) == 1 and separator != SPACES) or any(map(_PROSE.match, names)):
            continue
        below = separator if len(names) > 1 and len(body.cells(0, separator)) > 1 else body.separator()
        header = Header(names, body, below, line)
        if header.format and _fits(header, is_spaced=separator == SPACES, is_comment=is_comment):
            return header
    return None


def _fits(header: Header, *, is_spaced: bool, is_comment: bool) -> bool:
    """Whether the rows below bear the header out. Comments, and words between spaces, may be mere prose."""
    roles, rows = header.roles, [cells_of(text, header.separator) for text in header.body.texts[:2]]
    if header.format == "groups":
        return len(header.members) > 1 or not is_comment or (len(roles) > 1 and not is_spaced)
    if header.format != "bipartite":
        column = roles.index("size")
        if not any(NUMERIC.match(cell) for row in rows for cell in row[column : column + 1]):
            return False
    is_as_wide, unknown = len(rows[0]) == len(roles), roles.count("")
    if is_comment:
        return is_as_wide and not unknown
    return not is_spaced or not unknown or (is_as_wide and unknown <= max(1, len(roles) - 2))
