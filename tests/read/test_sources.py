import gzip
import json
import pickle
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from theory import Empirical, Hypergraph, ModelError, read_hypergraph, read_sizes
from theory._read import _file

TEXT = "José,Zoë,Šárka\nZoë,Ann,Bo,Cy\n"
GROUPS = [(1, 2, 3), (3, 2, 1), (2, 3, 4, 5), (5, 6), (5, 6), ()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings_line_ends_and_gzip(save, encoding, end, pack):
    hypergraph = read_hypergraph(save(pack(TEXT.replace("\n", end).encode(encoding))))
    assert hypergraph == Hypergraph(line.split(",") for line in TEXT.split())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(TEXT.encode())[:-9], r"after \d+ unpacked bytes: the gzip data are truncated"),
        (gzip.compress(TEXT.encode())[:-8] + bytes(8), "gzip data are truncated or damaged"),
        (TEXT.encode("utf-16")[:-1], "line 2: this is not utf-16"),
        (TEXT.encode() + "é".encode()[:1], "line 3: this is not utf-8"),
        (b"1 2 3\n" * 100 + bytes(50), "line 101: .* binary or damaged"),
        (b"PK\x03\x04....", "this is an archive"),
        (b'% by hand\n*Vertices 3 2\n1 "ada"\n', "this is Pajek"),
        (b'<?xml version="1.0"?>\n<graphml>', "this is GraphML"),
        (b"\xd0\xcf\x11\xe0....", "old Excel workbook"),
        (b"PK\x03\x04 xl/workbook.xml", "workbook is truncated or damaged"),
        (b"", "no usable group"),
        (b"# nothing\n\n", "no usable group"),
        (b"1 2 2\n3 3 4\n", "no usable group: the largest has size 2, below min_size = 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_named_with_the_place(save, data, message):
    with pytest.raises(ModelError, match=f"data.txt.*{message}"):
        read_sizes(save(data))


@pytest.mark.parametrize("encodings", [("utf-8", "cp1252"), ("cp1252", "utf-8"), ("utf-8-sig", "cp1252")])
def test_a_name_is_one_node_where_two_encodings_meet(save, encodings):
    assert read_hypergraph(save(b"".join(map(TEXT.encode, encodings)))).nodes == read_hypergraph(save(TEXT)).nodes


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(ModelError, match=r"absent.csv: there is no such file"):
        read_sizes(tmp_path / "absent.csv")
    with pytest.raises(ModelError, match="this is a folder"):
        read_sizes(str(tmp_path))


def test_the_limits_on_size(save, monkeypatch):
    with pytest.raises(ModelError, match="over 200 times its size"):
        read_sizes(save(gzip.compress(b"1 2 3\n" * 10**6) * 1000))
    monkeypatch.setattr(_file, "MAX_BYTES", 2**20)
    for pack in bytes, gzip.compress:
        with pytest.raises(ModelError, match="larger than the limit of 1 MiB"):
            read_sizes(save(pack(b"1 2 3\n" * 2**18)))


@pytest.mark.parametrize(
    ("options", "weights", "counts"),
    [
        ({}, {3: 2, 4: 1}, (3, 3, 1, 5, 1)),
        ({"unique": True}, {3: 1, 4: 1}, (2, 3, 1, 5, 1)),
        ({"min_size": 1}, {2: 2, 3: 2, 4: 1}, (5, 1, 2, 6, 0)),
        ({"min_size": 4}, {4: 1}, (1, 5, 0, 4, 2)),
    ],
)
@pytest.mark.parametrize("read", [read_sizes, read_hypergraph])
def test_the_reading_accounts_for_every_group(read, options, weights, counts):
    result = pickle.loads(pickle.dumps(read(GROUPS, **options)))
    reading = result.reading
    assert result.weights == weights
    assert (reading.kept, reading.dropped, reading.repeats, reading.nodes, reading.isolated) == counts


def test_the_reading_is_shown_and_leaves_equality_alone(save):
    assert read_sizes(GROUPS) == Empirical({3: 2, 4: 1})
    assert "1 repeat removed" in read_hypergraph(GROUPS, unique=True)._repr_html_()
    assert "skipped 'My groups'" in str(read_sizes(save("My groups\n1 2 3\n")).reading)


def test_objects_that_hold_groups():
    like_xgi = SimpleNamespace(nodes=range(1, 9), edges=SimpleNamespace(members=lambda: list(map(set, GROUPS))))
    for source in like_xgi, iter(GROUPS), dict(enumerate(GROUPS)), Hypergraph(GROUPS):
        assert read_hypergraph(source) == Hypergraph(GROUPS[:3])
    assert (read_sizes(like_xgi).reading.format, read_sizes(like_xgi).reading.isolated) == ("xgi", 3)
    assert read_hypergraph(np.array(GROUPS[:2])).nodes == (1, 2, 3)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (None, {}, "give a path"),
        ([], {}, "no usable group"),
        ([3, 4], {}, "group 0 is 3"),
        (["abc"], {}, "group 0 is 'abc'"),
        ([(1, 2, float("nan"))], {}, "names no node"),
        (GROUPS, {"min_size": 0}, "min_size = 0 is below 1"),
        (GROUPS, {"unique": "no"}, "True or False"),
        (GROUPS, {"format": "csv"}, r"format= \(--format\) one of hif"),
        (GROUPS, {"format": "hmetis"}, "for files"),
        (GROUPS, {"node": 1.5}, "is no column"),
        (GROUPS, {"size": 0, "members": 1}, "size= has no meaning"),
        (GROUPS, {"members": 0, "separator": ""}, "separates nothing"),
        (GROUPS, {"transpose": "yes"}, "True or False"),
    ],
)
def test_bad_arguments(source, options, message):
    with pytest.raises(ModelError, match=message):
        read_sizes(source, **options)


@pytest.mark.filterwarnings("ignore:.*was read as a group")
@given(st.lists(st.lists(st.integers(0, 12), min_size=1, max_size=6)), st.integers(1, 3), st.booleans())
def test_every_format_agrees_with_counting_sets(tmp_path_factory, groups, min_size, unique):
    groups = [*groups, [20, 21, 22]]
    pairs = [(node, edge) for edge, group in enumerate(groups) for node in group]
    files = {
        "x-simplices.txt": "".join(f"{node}\n" for node, _ in pairs),
        "x-nverts.txt": "".join(f"{len(group)}\n" for group in groups),
        "hif.json": json.dumps({"incidences": [{"node": node, "edge": edge} for node, edge in pairs]}),
        "xgi.json": json.dumps({"edge-dict": dict(enumerate(groups))}),
        "groups.csv": "".join(",".join(map(str, group)) + "\n" for group in groups),
        "x.hgr": f"{len(groups)} 22 1\n" + "".join(f"7 {' '.join(map(str, group))}\n" for group in groups),
        "hgx.json": json.dumps([{"type": "edge", "interaction": group} for group in groups]),
        "out.x": "% bip\n" + "".join(f"{node} {edge}\n" for node, edge in pairs),
    }
    kept = [tuple(sorted(set(group))) for group in groups if len(set(group)) >= min_size]
    kept = list(dict.fromkeys(kept)) if unique else kept
    folder = tmp_path_factory.mktemp("formats")
    for name, text in files.items():
        (folder / name).write_text(text)
    for name in files:
        hypergraph = read_hypergraph(folder / name, min_size=min_size, unique=unique)
        assert (list(hypergraph.groups), hypergraph.weights) == (kept, Counter(map(len, kept)))


def test_reading_loads_no_heavy_library(save):
    code = f"import sys, theory; theory.read_hypergraph({str(save(TEXT))!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "scipy", "numba", "matplotlib", "xgi"}.intersection(loaded)
