"""HIF, the JSON of XGI and of HypergraphX, and a JSON list of groups."""

import gc
import json
import re
import reprlib
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain, islice
from typing import Any

import numpy as np

from theory._parts.groups import Numbering, from_lengths, from_lists, from_numbers

from ._file import Unreadable, line_at, option
from ._reading import Found

MAX_DEPTH = 200
"""The deepest nesting of arrays and objects."""

_START = re.compile(r'\s*(?:```\w*\s*)?(?:\{\s*(?:"[^"\n]*"\s*:|\}|"[^"\n]*"?\s*\Z|\Z)|\[\s*[\[{])')


class _Repeating(dict[str, Any]):
    """An object that gave some keys more than once."""

    repeated: list[str]


def looks_like_json(text: str) -> bool:
    return _START.match(text) is not None


def read_json(text: str, format: str | None) -> Found:
    is_collecting = gc.isenabled()
    gc.disable()  # JSON has no cycles, and searching millions of fresh lists for them doubles the time
    try:
        return _read_document(_parsed(text), format)
    finally:
        if is_collecting:
            gc.enable()


def _read_document(document: Any, format: str | None) -> Found:
    held = ["hgx" if _is_hgx(document) else "groups"] if isinstance(document, list) else []
    if isinstance(document, dict):
        held = [name for name, key in (("hif", "incidences"), ("xgi", "edge-dict")) if key in document]
    if not held:
        raise Unreadable('this JSON has neither the "incidences" of HIF nor the "edge-dict" of XGI; give such a file')
    if format not in held and (format or len(held) > 1):
        raise Unreadable(f"this JSON can be read with {' or '.join(map(option, held))}; give that format")
    format = format or held[0]
    readers: dict[str, Callable[[Any], Found]] = {"hif": _hif, "xgi": _xgi, "hgx": _hgx, "groups": _listed}
    return readers[format](document)


def _parsed(text: str) -> Any:
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    keys = _keys_written(text)
    try:
        document = json.loads(text, strict=False)
        if _keys_kept(document) < keys:  # only then is it worth the slower parse that finds the repeated ones
            document = json.loads(text, object_pairs_hook=_object, strict=False)
        return document
    except json.JSONDecodeError as error:
        message = f"the JSON is truncated or damaged ({error.msg.removesuffix(' at')}); mend it, or fetch it again"
        raise Unreadable(message, f"line {error.lineno}, column {error.colno}") from None
    except ValueError:
        place = next((line_at(text, match.start()) for match in re.finditer(r"(?<!\d)\d{600}", text)), None)
        raise Unreadable("an integer has too many digits; put it in quotes", place) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        result = _Repeating(result)
        result.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return result


def _keys_kept(document: Any) -> int:
    """The number of keys on the three levels that are read: the document, its sections, and their records."""
    sections = _children(document)
    items = chain([document], sections, chain.from_iterable(map(_children, sections)))
    return sum(len(item) for item in items if type(item) is dict)


def _children(item: Any) -> Iterable[Any]:
    return item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()


def _keys_written(text: str) -> int:
    """The number of colons on those levels. Too deep a nesting is refused here, before the parser recurses."""
    data = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, bytes(set(range(256)) - set(b'":[]{}'))), np.uint8)
    is_outside = ~np.logical_xor.accumulate(marks == ord('"'))
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    depths = np.cumsum(steps[marks] * is_outside, dtype=np.int32)
    too_deep = depths > MAX_DEPTH
    if too_deep.any():
        mark = next(islice(re.finditer(rb'[":\[\]{}]', data), int(too_deep.argmax()), None))
        message = f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels; flatten or remove that part"
        raise Unreadable(message, data.count(b"\n", 0, mark.start()) + 1)
    return int(np.count_nonzero((marks == ord(":")) & is_outside & (depths <= 3)))


def _hif(document: dict[str, Any]) -> Found:
    """Weights, directions and attributes are passed over, so a directed edge is its head and tail together."""
    nodes, edges = Numbering(), Numbering()
    owners = edges.extend(_field(document, "incidences", "edge"))
    members = nodes.extend(_field(document, "incidences", "node"))
    edges.extend(_field(document, "edges", "edge"))
    nodes.extend(_field(document, "nodes", "node"))
    return Found("hif", from_numbers(list(nodes), members, owners, len(edges)), names=list(edges))


def _field(document: dict[str, Any], section: str, key: str) -> list[Any]:
    """The id under `key` in each record of a section."""
    records = _section(document, section, list)
    if set(map(type, records)) - {dict}:
        for index, record in enumerate(records):
            if not isinstance(record, dict):
                raise Unreadable(f'{_shown(record)} is no object; write {{"{key}": ...}}', f"{section}[{index}]")
            _refuse_repeated(record, key, f"{section}[{index}]")
    return _ids([record.get(key) for record in records], lambda index: f'"{key}" of {section}[{index}]')


def _xgi(document: dict[str, Any]) -> Found:
    edges = _section(document, "edge-dict", dict)
    _refuse_repeated(edges, None, '"edge-dict"')
    nodes = Numbering()
    members = nodes.extend(_members(edges, 'group {} of "edge-dict"'))
    # A key is always text, so the key "2" of "node-data" describes the member 2 as well.
    nodes.extend(_section(document, "node-data", dict).keys() - map(str, nodes))
    return Found("xgi", from_lengths(list(nodes), members, list(map(len, edges.values()))), names=list(edges))


def _is_hgx(document: list[Any]) -> bool:
    return any(isinstance(record, dict) and {"hypergraph_type", "type"} & record.keys() for record in document[:2])


def _hgx(document: list[Any]) -> Found:
    """A list of records of nodes and edges. A directed edge is a list of its two ends."""
    edges, nodes = {}, Numbering()
    for index, record in enumerate(document):
        kind = record.get("type") if isinstance(record, dict) else "?"
        if kind == "edge":
            _refuse_repeated(record, "interaction", f"record {index}")
            group = record.get("interaction", record.get("name"))
            is_directed = isinstance(group, list) and len(group) == 2 and all(type(end) is list for end in group)
            edges[index] = [*group[0], *group[1]] if is_directed else group
        elif kind == "node" and isinstance(label := record.get("idx", record.get("name")), str | int):
            nodes.extend([label])
        elif kind not in (None, "node") and "hypergraph_type" not in str(record):
            raise Unreadable(f"{_shown(record)} is neither a node nor an edge; remove it", f"record {index}")
    members = nodes.extend(_members(edges, "record {}"))
    return Found("hgx", from_lengths(list(nodes), members, list(map(len, edges.values()))))


def _listed(document: list[Any]) -> Found:
    _members(dict(enumerate(document)), "group {}")
    return Found("groups", from_lists(document))


def _members(groups: dict[Any, Any], place: str) -> list[Any]:
    for name, group in groups.items():
        if not isinstance(group, list):
            raise Unreadable(f"{_shown(group)} is no list of nodes; write [1, 2, 3]", place.format(_shown(name)))

    def owner(index: int) -> str:
        return place.format(_shown(next(islice((name for name in groups for _ in groups[name]), index, None))))

    return _ids(list(chain.from_iterable(groups.values())), owner)


def _ids(values: list[Any], place: Callable[[int], str]) -> list[Any]:
    """Strings and integers. As in JSON Schema, 2.0 is the integer 2, and true is not 1."""
    if set(map(type, values)) - {str, int}:
        for index, value in enumerate(values):
            if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
                values[index] = int(value)
            elif type(value) not in (str, int):
                found = "missing" if value is None else _shown(value)
                raise Unreadable(f"the id is {found}; give a string or an integer", place(index))
    return values


def _section(document: dict[str, Any], key: str, kind: type) -> Any:
    _refuse_repeated(document, key, "the top level")
    if (section := document.get(key)) is None:
        return kind()
    if not isinstance(section, kind):
        raise Unreadable(f"found {_shown(section)}; give {'an array' if kind is list else 'an object'}", f'"{key}"')
    return section


def _refuse_repeated(record: dict[str, Any], key: str | None, place: str) -> None:
    """Raise if the object repeats this key, or any key for None."""
    for repeated in getattr(record, "repeated", ()):
        if key in (None, repeated):
            message = f"the key {_shown(repeated)} is repeated, so a value would be lost; rename or merge them"
            raise Unreadable(message, place)


def _shown(value: Any) -> str:
    return reprlib.repr(value) if isinstance(value, list | dict) else json.dumps(value, ensure_ascii=False)[:60]
