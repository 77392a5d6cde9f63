"""What the name of a column says about it, and which line of a file holds those names."""

import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

from ._lines import HEAD, SPACES, Lines

_NODE = (
    "node|vertex|member|agent|person|individual|author|user|actor|student|participant|player|character|senator"
    "|legislator|director|employee|gene|knoten|mitglied|membre"
)
_GROUP = (
    "group|(?:hyper ?)?edge|hyperlink|simplex|team|household|family|committee|community|club|class|event|meeting"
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
    "weight": r"weights?|values?",
    "known": r"id|index|name|source|target|from|to|time|timestamp|date|year|item|rating|role|remarks?|notes?",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_COUNTS = ("count", "number", "groups")
_NUMBERED = re.compile(rf"((?:{_NODE}|name|v|x|col|column|)) ?(\d+)")
_PHRASE = re.compile(rf"(?i)\b(?:{_GROUP}) (?=size)| of | (?=(?:id|name)\b|\()")
_SENTENCE = re.compile(r"(?i)(?:by|with|and|the|in|per|for|from)\b")


class Header(NamedTuple):
    """The names of the columns, and the lines below them."""

    names: list[str]
    body: Lines
    separator: str
    line: int

    @property
    def roles(self) -> list[str]:
        """The role of each column. Failing a "size", that falls to "n" or "members" beside a weight."""
        roles = ["count" if role in _COUNTS else role for role in map(role_of, self.names)]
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
            return "sizes" if {"group", "known"} & {roles[0]} and not {"count", "share"} & {*roles} else "histogram"
        return "groups" if self._lists_members() else None

    @property
    def has_ids(self) -> bool:
        """Whether the first column names the row."""
        return role_of(self.names[0]) == "group" or _plain(self.names[0]) in ("", "id", "index")

    def _lists_members(self) -> bool:
        """Whether this is "members", or "member 1, member 2, ..." above cells that are not named like that."""
        names = self.names[self.has_ids :]
        if list(map(role_of, names)) == ["members"]:
            return True
        found = [match for name in names if (match := _NUMBERED.fullmatch(_plain(name)))]
        if len(found) < max(len(names), 2) or len({match[1] for match in found}) > 1:
            return False
        stem, numbers = found[0][1], [int(match[2]) for match in found]
        if numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            return False
        if not stem:
            return self.has_ids and numbers[0] == 0 and self.body.texts[0].startswith("0")  # as pandas writes
        return not re.search(rf"(?i)\b{stem}[ _-]?\d", "\n".join(self.body.texts))


def role_of(name: str) -> str:
    plain = _plain(name)
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(plain)), "")


def _plain(name: str) -> str:
    """Lower-case words without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name[:100].casefold().replace("#", " number "))
    return " ".join(re.findall(r"[^\W_]+|%", re.sub("[\u0300-\u036f]", "", letters)))


def find_header(lines: Lines) -> Header | None:
    """The first header that tells the format. It may be the comment just above the data, as NumPy writes it."""
    for index in range(min(len(lines) - 1, HEAD)):
        if re.fullmatch(r'[\d\s,;."]+', lines.texts[index]):
            break
        if header := _header_at(lines, index):
            return _header_at(lines, index + 1) or header  # a title may use the words of the header below it
    above = [number for number in lines.comments if number < lines.numbers[0]]
    return _parsed(lines.comments[above[-1]].lstrip("#%/ "), above[-1], lines, is_comment=True) if above else None


def _header_at(lines: Lines, index: int) -> Header | None:
    if index + 1 == len(lines):
        return None
    preview = replace(lines, texts=lines.texts[index + 1 : index + 1000], numbers=lines.numbers[index + 1 :])
    header = _parsed(lines.texts[index], int(lines.numbers[index]), preview, is_comment=False)
    return header._replace(body=lines.after(index + 1)) if header else None


def _parsed(text: str, line: int, body: Lines, *, is_comment: bool) -> Header | None:
    for separator in body.declared or "\t;,|" + SPACES:
        joined = _PHRASE.sub(lambda match: match[0].replace(" ", "_"), text) if separator == SPACES else text
        names = replace(body, texts=[joined]).cells(0, separator)
        if not names or (len(names) == 1 and separator != SPACES) or any(map(_SENTENCE.match, names)):
            continue
        below = separator if len(names) > 1 and len(body.cells(0, separator)) > 1 else None
        header = Header(names, body, below or replace(body, texts=body.texts[:100]).separator(), line)
        if header.format and _fits(header, is_prose=separator == SPACES, is_comment=is_comment):
            return header
    return None


def _fits(header: Header, *, is_prose: bool, is_comment: bool) -> bool:
    """Whether the rows below bear the header out. Comments and words between spaces may be mere prose."""
    if header.format == "groups":
        return not is_comment or header.has_ids
    if header.format != "bipartite" and not any(re.search(r"\d", text) for text in header.body.texts[:2]):
        return False
    is_as_wide = len(header.body.cells(0, header.separator)) == len(header.names)
    known = sum(map(bool, header.roles))
    if is_comment:
        return is_as_wide and known == len(header.names)
    return known == len(header.names) or (known >= min(2, len(header.names) - 1) and is_as_wide) or not is_prose
