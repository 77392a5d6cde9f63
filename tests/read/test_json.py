import json

import pytest

from theory import Hypergraph, ModelError, read_hypergraph, read_sizes
from theory._read._json import MAX_DEPTH


def hif(groups, **sections):
    incidences = [{"edge": edge, "node": node} for edge, group in groups.items() for node in group]
    return json.dumps({"incidences": incidences, **sections}, indent=1)


def xgi(groups, **sections):
    return json.dumps({"hypergraph-data": {}, "edge-dict": groups, **sections}, indent=1)


@pytest.mark.parametrize("write", [hif, xgi])
def test_ids_are_taken_as_json_has_them(save, write):
    hypergraph = read_hypergraph(save(write({"2": [2, "2", 3, 3.0], "x": ["2", "x", 4, 4]}), "data.json"))
    assert hypergraph == Hypergraph([(2, "2", 3), ("2", "x", 4)])
    assert (hypergraph.N, hypergraph.reading.format) == (5, write.__name__)


def test_hif_edges_2_and_quoted_2_differ(save):
    assert read_sizes(save(hif({2: [1, 2, 3], "2": [4, 5, 6, 7]}))).weights == {3: 1, 4: 1}


def test_empty_groups_isolated_nodes_and_nan_are_counted_or_passed_over(save):
    attrs = {"weight": float("nan"), "note": '"[{\\'}
    nodes, edges = [{"node": 1, "attrs": attrs}, {"node": 9}], [{"edge": "empty"}, {"edge": 0}]
    for text in (
        hif({0: [1, 2, 3]}, nodes=nodes, edges=edges),
        xgi({"0": [1, 2, 3], "empty": []}, **{"node-data": {"1": attrs, "9": {}}}),
    ):
        reading = read_sizes(save(text)).reading
        assert (reading.kept, reading.dropped, reading.nodes, reading.isolated) == (1, 1, 3, 1)


def test_a_directed_edge_is_its_head_and_tail(save):
    ends = [(1, "head"), (2, "head"), (2, "tail"), (3, "tail")]
    incidences = [{"edge": 0, "node": node, "direction": end} for node, end in ends]
    assert read_sizes(save(json.dumps({"network-type": "directed", "incidences": incidences}))).weights == {3: 1}


def test_a_repeated_key_that_loses_nothing_is_harmless(save):
    text = '{"edge-dict": {"0": [1, 2, 3]}, "node-data": {"1": {"a": 1, "a": 2}, "1": {}}}'
    assert read_sizes(save(text)).weights == {3: 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"edge-dict": {"0": [1, 2, 3], "0": [4, 5, 6]}}', '"edge-dict": the key "0" is repeated'),
        ('{"edge-dict": {"0": [1, 2, 3]}, "edge-dict": {}}', 'the key "edge-dict" is repeated'),
        ('{"incidences": [{"edge": 1, "node": 1}], "incidences": []}', 'the key "incidences" is repeated'),
        ('{"incidences": [{"edge": 1, "node": 1, "node": 2}]}', r'incidences\[0\]: the key "node" is repeated'),
        ('{"incidences": [{"edge": 1, "node": 1}, {"edge": 1}]}', r'"node" of incidences\[1\]: the id is missing'),
        ('{"incidences": [{"edge": 1, "node": true}]}', "the id is true"),
        ('{"incidences": [{"edge": NaN, "node": 1}]}', "the id is NaN"),
        ('{"incidences": [[1, 2]]}', r"incidences\[0\]: \[1, 2\] is no object"),
        ('{"incidences": 3}', "give an array"),
        ('{"edge-dict": {"a": [1], "b": [2, [3]]}}', 'group "b" of "edge-dict": the id is'),
        ('{"edge-dict": {"a": "123"}}', 'group "a" of "edge-dict": "123" is no list'),
        ('{"edge-dict": {"a":\n[' + "1" * 5000 + "]}}", "line 2: an integer has too many digits"),
        ('{"incidences": []}', "no usable group"),
        ('{"incidences": [], "edge-dict": {}}', "--format hif.*--format xgi"),
        ("{}", "neither"),
        ("3", "neither"),
        ("<html>Not found</html>", "this is HTML"),
    ],
    ids=lambda value: value[:40],
)
def test_a_flaw_is_named_with_its_place(save, text, message):
    with pytest.raises(ModelError, match=f"data.json.*{message}"):
        read_sizes(save(text, "data.json"))


@pytest.mark.parametrize("write", [hif, xgi])
def test_no_truncation_goes_unnoticed(save, write):
    text = write({"a": [1, 2, 3], "b": [2, 3, 4]})
    for length in range(1, len(text)):
        with pytest.raises(ModelError, match=r"data.txt, line \d+, column \d+: the JSON is truncated"):
            read_sizes(save(text[:length]), min_size=1)


def test_a_wrong_format_names_the_right_one(save):
    with pytest.raises(ModelError, match='format="hif"'):
        read_sizes(save(hif({0: [1, 2, 3]})), format="groups")


def test_nesting_is_limited_outside_strings_only(save):
    def nested(depth):
        start = '{"edge-dict": {"0": [1, 2, 3]}, "name": "\\"' + "[" * 500 + '\\\\",\n"meta": '
        return save(start + "[" * (depth - 1) + "]" * (depth - 1) + "}")

    assert read_sizes(nested(MAX_DEPTH)).weights == {3: 1}
    for depth in MAX_DEPTH + 1, 10**6:
        with pytest.raises(ModelError, match=f"line 2: .*limit of {MAX_DEPTH} levels"):
            read_sizes(nested(depth))
