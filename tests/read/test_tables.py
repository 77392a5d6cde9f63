"""Each table is read rightly with its options, from every kind of source, and is never silently wrong without them."""
# ruff: noqa: E501  # a table and its answer share a line

import ast
import csv
import gzip
import io
import itertools
import re
import warnings
from collections import Counter

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from theory import Hypergraph, ModelError, read_hypergraph, read_sizes

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["uma", "vic", "wes", "xia", "yul"]
MATRIX = np.array([[1, 1, 0, 1], [1, 0, 1, 1], [1, 1, 1, 1], [0, 1, 1, 1], [0, 0, 0, 1]])
COLUMNS, ROWS = {3: 3, 5: 1}, {1: 1, 3: 3, 4: 1}
THREE_AND_FOUR = {3: 1, 4: 1}
INCIDENCE, BIPARTITE, CONTACTS = ({"format": format} for format in ("incidence", "bipartite", "contacts"))
WIDE = {"format": "histogram", "transpose": True}
SEATS = [(1, 7), (2, 7), (3, 7), (1, 8), (2, 8), (4, 8), (5, 8)]


def matrix(header, labels=NAMES, yes="1", no="0", mark=","):
    rows = (
        [label] * bool(label) + [yes if cell else no for cell in row] for label, row in zip(labels, MATRIX, strict=True)
    )
    return header + "".join(mark.join(row) + "\n" for row in rows)


def seats(header, row):
    return header + "".join(
        row.format(i=i, node=n, name=NAMES[n - 1], group=g, odd=i % 2 + 1) + "\n" for i, (n, g) in enumerate(SEATS)
    )


MATRICES = [
    matrix(",a,b,c,d\n"),
    matrix("a,b,c,d\n", [""] * 5),
    matrix("", [""] * 5),
    matrix("", [""] * 5, mark=" "),
    matrix("", [""] * 5, "1.000e+00", "0.000e+00", " "),
    matrix("", [""] * 5, "x", ""),
    matrix(""),
    matrix("", "12345"),
    matrix(",0,1,2,3\n", "01234"),
    matrix("0,1,2,3\n", [""] * 5),
    matrix("id,2019,2020,2021,2022\n", ["101", "205", "103", "17", "9"]),
    matrix("Pupil no,a,b,c,d\n", "12345"),
    matrix("student,chess,club,choir,art\n", yes="X", no=""),
    matrix("who;a;b;c;d\n", yes="WAHR", no="FALSCH", mark=";"),
    matrix("who;a;b;c;d\n", yes="0,5", no="0", mark=";"),
    matrix("\ta\tb\tc\td\n", yes="True", no="False", mark="\t"),
    matrix("who,a,b,c,d\n", yes="Y", no="N"),
    matrix("who,a,b,c,d\n", yes="yes", no="no"),
    matrix("who,a,b,c,d\n", yes="1", no="NA"),
    matrix("who,a,b,c,d\n", yes="✓", no="-"),
    matrix("who,a,b,c,d\n", yes="member", no=""),
    matrix("who,6/27,3/2,4/12,9/26\n"),
    matrix('"a" "b" "c" "d"\n', mark=" "),
    matrix("   E1 E2 E3 E4\n", "12345", mark="  "),
    matrix("Attendance 2020\n\nwho,a,b,c,d\n") + "Total,3,3,3,5\n",
    matrix("id,name,a,b,c,d\n", [f"{i},{name}" for i, name in enumerate(NAMES)]),
    matrix("name,party,a,b,c,d\n", [f"{name},{'red' if i % 2 else 'blue'}" for i, name in enumerate(NAMES)]),
    "".join(",".join(line.split(",")[::-1]) + "\n" for line in matrix(",a,b,c,d\n").splitlines()),
    matrix("who,a,b,c,d,Remarks\n").replace("1\n", "1,checked\n", 2),
    "who,a,b,c,d\numa,a,b,,d\nvic,a,,c,d\nwes,a,b,c,d\nxia,,b,c,d\nyul,,,,d\n",
    pd.crosstab(*np.nonzero(MATRIX), margins=True).to_csv(),
]
AUTHORS = {"members": "authors", "separator": ";"}
TABLES = [
    *((text, INCIDENCE, COLUMNS) for text in MATRICES),
    *((text, INCIDENCE | {"transpose": True}, ROWS) for text in MATRICES),
    ("index,A,B,C\numa,2,0,1\nvic,1,0.5,1\nwes,1,1,1\nxia,0,3,1\n", INCIDENCE, {3: 2, 4: 1}),
    ("2,0,1\n1,0.5,1\n1,1,1\n0,3,1\n", INCIDENCE, {3: 2, 4: 1}),
    (matrix("name,age,a,b,c,d\n", [f"{name},3{i % 3}" for i, name in enumerate(NAMES)]), INCIDENCE | {"node": ["name", "age"]}, COLUMNS),
    ("title,year,authors\nOn ice,2019,U. Ax; V. By; W. Co\nOn fog,2020,V. By; W. Co; X. Du; Y. Ek\n", AUTHORS, THREE_AND_FOUR),
    ('Authors,Title,Cited by\n"Ax, U.; By, V.; Co, W.;","Ice, again",3\n"By, V.; Co, W.; Du, X.; Ek, Y.","Fog\n\nand ""mist""",\n', AUTHORS, THREE_AND_FOUR),
    ('PT\tAU\tTI\nJ\tAx, U; By, V; Co, W\tA 5" disk\nJ\tBy, V; Co, W; Du, X; Ek, Y\tFog\n', {"members": "AU"}, THREE_AND_FOUR),
    ('key;authors\nk1;"u;v;w"\nk2;"v;w;x;y"\n', AUTHORS, THREE_AND_FOUR),
    ("authors\nU Ax; V By; W Co\nV By; W Co; X Du; Y Ek\n", AUTHORS, THREE_AND_FOUR),
    ("On ice,2019,U Ax; V By; W Co\nOn fog,2020,V By; W Co; X Du; Y Ek\n", {"members": 2, "separator": ";"}, THREE_AND_FOUR),
    ("paper,authors\np1,Sandra Ax and V By and W Co\np2,V By and W Co and X Du and Y Ek\n", {"members": "authors", "separator": " and "}, THREE_AND_FOUR),
    ('key,author\np1,"{Ax, Sandra} and By, V and {Co, W}"\np2,"By, V and Co, W and Du, X and Ek, Y"\n', {"members": "author", "separator": "and"}, THREE_AND_FOUR),
    ("film,cast,year\nIce,U Ax|V By|W Co,1999\nFog,V By|W Co|X Du|Y Ek,2001\n", {"members": "cast", "separator": "|"}, THREE_AND_FOUR),
    ("event,who\n1,u v w\n2,v w  x y\n", {"members": "who", "separator": " "}, THREE_AND_FOUR),
    (',members\n0,"{1, 2, 3}"\n1,"frozenset({2, 3, 4, 5})"\n', {"members": "members", "separator": ","}, THREE_AND_FOUR),
    (""",who,n\n0,"['Ax, U', ""O'By"", 'Co']",3\n1,"('a', 'b', 'c', 'd')",4\n""", {"members": "who", "separator": ","}, THREE_AND_FOUR),
    ('members,\n"{1, 2, 3}",0\n"{2, 3, 4, 5}",1\n', {"members": "members", "separator": ","}, THREE_AND_FOUR),
    (";members\n0;{1, 2, 3}\n1;{2, 3, 4, 5}\n", {"members": "members", "separator": ","}, THREE_AND_FOUR),
    ("chair,second,third,fourth\nu,v,w,NA\nv,w,x,y\n", {"members": ["chair", "second", "third", "fourth"]}, THREE_AND_FOUR),
    ("from,to\nu,v;w\nv,w;x;y\n", {"members": ["from", "to"], "separator": ";"}, THREE_AND_FOUR),
    ("red,u,v,w\nblue,v,w,x,y\ngold,u,x\n", {"format": "groups", "group": 0}, {2: 1, 3: 1, 4: 1}),
    ("team,who\nred,u;v\nblue,v;w;x;y\nred,w\n", {"members": "who", "group": "team", "separator": ";"}, THREE_AND_FOUR),
    (seats("student,school,grade\n", "{name},s{group},g{odd}"), {"node": "student", "group": "school"}, THREE_AND_FOUR),
    (seats("Survey of 2020\n\nPupil ID;Form;Mark\n", "{node};{group};{odd},5"), {"node": "pupil_id", "group": "form"}, THREE_AND_FOUR),
    (seats("party,id,committee,session\n", "{odd},10{node},1,{group}"), {"node": "id", "group": ["committee", "session"]}, THREE_AND_FOUR),
    (seats("member,committee,year\n", "{name}{group},farm,200{group}"), {"node": "member", "group": ["committee", "year"]}, THREE_AND_FOUR),
    (seats("first,last,board,sub\n", "{name},Ax,{group},"), {"node": ["first", "last"], "group": ["board", "sub"]}, THREE_AND_FOUR),
    (seats("# w who where\n", "{odd} {node} {group}"), {"node": "who", "group": "where"}, THREE_AND_FOUR),
    (seats("", "{odd}\t{group}\t{node}"), {"node": 2, "group": 1}, THREE_AND_FOUR),
    (seats("", "{name},c{group},{odd}"), BIPARTITE, THREE_AND_FOUR),
    (seats("", "{node} {group} {odd}"), BIPARTITE, THREE_AND_FOUR),
    (seats("", "{name},{odd}.5,c{group}"), BIPARTITE, THREE_AND_FOUR),
    (seats("", "{name},{odd},c{group}"), BIPARTITE, THREE_AND_FOUR),
    (seats("Source,Weight,Target\n", "{name},{odd},c{group}"), BIPARTITE, THREE_AND_FOUR),
    (seats("Target,Weight,Source\n", "c{group},{odd},{name}"), BIPARTITE, THREE_AND_FOUR),
    (seats("count,from,to\n", "{odd},{node},{group}"), BIPARTITE, THREE_AND_FOUR),
    (seats(",who,where\n", "{i},{node},{group}"), BIPARTITE, THREE_AND_FOUR),
    (seats("Id,Source,Target,Type,Weight\n", "{i},{node},{group},Directed,{odd}"), BIPARTITE, THREE_AND_FOUR),
    (seats("", "{group},{name}"), BIPARTITE | {"transpose": True}, THREE_AND_FOUR),
    ("team,members\nred,12\nblue,7\ngreen,4\ngold,7\n", {"size": "members"}, {4: 1, 7: 2, 12: 1}),
    ("name,size,budget\nred,12,500\nblue,7,300\ngreen,4,90\n", {"size": "size"}, {4: 1, 7: 1, 12: 1}),
    ("hhid,hhsize,rooms\n1,3.0,2\n2,4.0,2\n3,3.0,1\n", {"size": "hhsize"}, {3: 2, 4: 1}),
    ("size,2010,2020\n3,5,6\n4,1,2\n", {"weight": 2020}, {3: 6, 4: 2}),
    ("region,1 person,2 persons,3 persons\nNorth,120,150,60\n", WIDE, {1: 120, 2: 150, 3: 60}),
    ("region,1 person,2 persons,3 persons\nNorth,,150,60\n", WIDE, {2: 150, 3: 60}),
    ("2,3,4\n120,150,60\n", WIDE, {2: 120, 3: 150, 4: 60}),
    ("size 2 3 4\ncount 120 150 60\nshare .36 .45 .18\n", WIDE, {2: 120, 3: 150, 4: 60}),
    ('Households, 2020\nYear,All,One,Two,Three,Average size\n2020,1410,"1,200",150,60,1.2\nSource: a census\n', WIDE, {1: 1200, 2: 150, 3: 60}),
    ("area;size_1;size_2;size_3;Total\nA;1;2;3;6\nB;4;5;6;15\nTotal;5;7;9;21\n", WIDE, {1: 5, 2: 7, 3: 9}),
    ("area,n2,n3,n4\nA,1,2,3\nB,4,5,6\n", WIDE | {"weight": "B"}, {2: 4, 3: 5, 4: 6}),
    ("20 1 2\n20 2 3\n20 1 3\n40 4 5\n60 1 4\n", CONTACTS, {2: 2, 3: 1}),
    ("20\t1\t2\t1A\t1A\n40\t4\t5\t2B\t1A\n20\t3\t2\t2B\t1A\n20\t1\t3\t1A\t2B\n20\t2\t1\t1A\t1A\n", CONTACTS, {2: 1, 3: 1}),
    ("t\ti\tj\tDateTime\n20\tu\tv\t13/06/2019 05:50\n20\tv\tw\t13/06/2019 05:50\n20\tu\tw\t13/06/2019 05:50\n", CONTACTS, {3: 1}),
    (",contact_time,day,id1,id2\n0,0,1,7,8\n1,0,1,8,9\n2,0,1,7,9\n3,20,1,7,8\n", CONTACTS, {2: 1, 3: 1}),
    ("a,b,when\n1,2,9:00\n2,3,9:00\n1,3,9:00\n1,3,9:01\n", CONTACTS | {"group": "when"}, {2: 1, 3: 1}),
]  # fmt: skip


def weights(source, **options):
    return dict(read_sizes(source, min_size=1, **options).weights)


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append([int(cell) if str(cell).isdecimal() else cell or None for cell in row])
    book.save(data)
    return data.getvalue()


def said(source, **options):
    """The weights or None, and the refusal or the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return weights(source, **options), " ".join(str(warning.message) for warning in caught)
        except ModelError as error:
            return None, str(error)


@pytest.mark.parametrize(("text", "options", "sizes"), TABLES)
def test_options_give_the_sizes(save, text, options, sizes):
    assert weights(save(text), **options) == sizes


@pytest.mark.parametrize(("text", "sizes"), {text: sizes for text, _, sizes in reversed(TABLES)}.items())
def test_without_options_no_table_is_silently_wrong(save, text, sizes):
    path = save(text)
    found, message = said(path)
    assert found == sizes or message
    for call in re.findall(r"(read_sizes\(.*?\)) \(--", message):
        options = {word.arg: ast.literal_eval(word.value) for word in ast.parse(call).body[0].value.keywords}
        assert said(path, **options)[0]


@pytest.mark.parametrize(("text", "options", "sizes"), [case for case in TABLES if re.match(r"[^\n;]*,.*,", case[0])])
def test_a_workbook_and_a_frame_read_as_the_file(save, text, options, sizes):
    rows = list(csv.reader(io.StringIO(text)))
    assert weights(save(workbook(data=rows), "data.xlsx"), **options) == sizes
    if re.match(r"[a-zA-Z]*,[a-zA-Z]{2}|,", text) and not text.startswith(("red", "uma", "x")):
        assert weights(pd.read_csv(io.StringIO(text)), **options) == sizes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MATRICES[0], "Its columns are '', 'a', 'b', 'c', 'd'.*format=\"incidence\"\\) \\(--format incidence\\)"),
        ("team,members\nred,12\nblue,7\n", 'size="members"'),
        ("title,year,authors\nIce,2019,U A; V B; W C\nFog,2020,V B; W C\n", 'members="authors", separator=";"'),
        (
            seats("party,id,committee,session\n", "{odd},10{node},1,{group}"),
            r'node="id", group=\["committee", "session"\]',
        ),
        (seats("student,school,grade\n", "{name},s{group},g{odd}"), 'node="student", group="school"'),
        (seats("", "{name},c{group},{odd}"), "draws on other values.*node=0, group=1"),
        ("20 1 2\n20 2 3\n20 1 3\n40 4 5\n", 'format="contacts"'),
        ("region,1 person,2 persons,3 persons\nNorth,120,150,60\n", 'format="histogram", transpose=True'),
        ("1 5 6 7\n2 1 5 3 4\n3 2 6 4\n4 1 2 7\n", "counts the rows.*group=0"),
        (
            "".join(f"{2 + i // 4} {i % 2} {6 + i % 5}\n" for i in range(12)) + "5 2 0\n5 3 7\n5 4 1\n6 5 2\n",
            "as a time would",
        ),
        ("1 2 3\n2 3 3 4\n1 4 5\n", "line 2 has a node twice"),
        ("3 6\n1 2 3\n2 3 4 5\n4 5 6\n", 'format="hmetis"'),
    ],
)
def test_the_message_shows_the_call_that_is_right(save, text, words):
    assert re.search(words, said(save(text))[1])


@pytest.mark.parametrize(
    ("text", "options", "sizes", "words"),
    [
        ("a,b\n1,7\n2,7\n3,\n4,NA\n", {"node": "a", "group": "b"}, {2: 1}, "2 rows without a node or a group"),
        ("a,b\nx,3\ny,\nTotal,3\n", {"size": "b"}, {3: 1}, "2 rows with a total or no size"),
        ("size,count\n3,5\n4,1\n", {"size": "size"}, THREE_AND_FOUR, "--format histogram"),
        ("n,authors\n1,U Ax; V By; et al.\n", AUTHORS, {3: 1}, "cut short"),
        ("n,authors\n1,U Ax; V By\n#2,W Co; X Du\n", AUTHORS, {2: 1}, "line 3 .* comment"),
        ('n,who\n1,"Ax, U., By, V."\n', {"members": "who"}, {4: 1}, "give separator="),
        ("area,2,3,4\nA,1,2,3\nB,4,5,6\n", WIDE, {2: 5, 3: 7, 4: 9}, "2 rows were added up"),
        ("area,2,3,4 or more\nA,1,2,3\n", WIDE, None, "open bin"),
        ("area,2,3,4,Total\nA,1,2,3,9\n", WIDE, None, "the total is 9"),
        (matrix("who,a,b,c,d\n", yes="here", no="away"), INCIDENCE, {5: 4}, "'here', 'away' was taken to mark"),
        (
            matrix("name,age,a,b,c,d\n", [f"{name},3{i % 3}" for i, name in enumerate(NAMES)]),
            INCIDENCE,
            {3: 3, 5: 2},
            "'age'",
        ),
        ("node,weight\n1,2\n2,2\n", BIPARTITE, None, "weights are neither"),
        ("who,where\nu,p\nv,p\n", {"node": "who", "group": "club"}, None, "'club'.*Its columns are 'who', 'where'"),
        ("a,b,a\n1,2,3\n", {"node": "a", "group": "b"}, None, "2 columns 'a'"),
        ("1 2 3\n", {"sheet": 0}, None, "no workbook"),
    ],
)
def test_options_that_leave_a_doubt(save, text, options, sizes, words):
    found, message = said(save(text), **options)
    assert found == sizes and re.search(words, message)


@pytest.mark.parametrize(("size", "N", "count"), [(3, 30, 100), (3, 300, 100), (10, 200, 100), (20, 400, 100)])
def test_groups_of_one_size_raise_no_doubt(save, size, N, count):
    rng = np.random.default_rng(1)
    rows = (np.sort(rng.choice(N, size, replace=False)) for _ in range(count))
    assert weights(save("".join(" ".join(map(str, row)) + "\n" for row in rows))) == {size: count}


@pytest.mark.parametrize(
    "text", ["1 2 3\n4 5 6\n", "1 2 3\n3 4 5\n5 6 1\n", "a b c\nc d e\ne f a\n", "0 4 9\n3 4 8 9\n3 7 9\n"]
)
def test_small_hypergraphs_raise_no_doubt(save, text):
    assert weights(save(text)) == Counter(len(line.split()) for line in text.splitlines())


def test_the_labels_are_kept(save):
    path = save(MATRICES[0])
    assert read_hypergraph(path, format="incidence").groups[0] == ("uma", "vic", "wes")
    assert read_hypergraph(path, format="incidence", transpose=True).groups[0] == ("a", "b", "d")
    frame = pd.DataFrame({"who": [["Ax, U", "By", "#Co"], np.array(["By", "Du", "Ek"]), {"By", "Du", "Fy"}]})
    assert read_hypergraph(frame, members="who") == Hypergraph(frame.who)


def test_arrays_frames_and_sparse_matrices():
    frame = pd.DataFrame(MATRIX, NAMES, list("abcd"))
    sources = MATRIX, MATRIX > 0, np.where(MATRIX, 0.5, np.nan), MATRIX.tolist(), pd.DataFrame(MATRIX), frame, frame > 0
    for source in *sources, frame.reset_index(), scipy.sparse.csr_matrix(MATRIX), scipy.sparse.dok_array(MATRIX):
        assert weights(source, format="incidence") == COLUMNS
        assert weights(source, format="incidence", transpose=True) == ROWS
        assert said(source)[0] == COLUMNS or said(source)[1]
    table = pd.DataFrame(SEATS, columns=["node", "group"])
    for source in table, table.set_index("group"), table[::-1], table.astype("category"):
        assert weights(source) == THREE_AND_FOUR
    assert weights(SEATS, format="bipartite") == weights(np.array(SEATS, float), node=0, group=1) == THREE_AND_FOUR
    assert weights(pd.DataFrame([(1, 2, 3, None), (2, 3, 4, 5)])) == THREE_AND_FOUR
    assert weights(pd.Series([3, 4, 3]).value_counts(), format="histogram") == weights([3, 4, 3], format="sizes")
    assert said(np.array(SEATS))[0] == {2: 7} and "--format groups" in said(np.array(SEATS))[1]


def test_sheets(save):
    path = save(
        workbook(
            Notes=[["1 2 3"], ["2 3 4 5 6"]], Seats=[[], [None, "node", "group"], *([None, *row] for row in SEATS)]
        ),
        "x.xlsx",
    )
    assert weights(path, sheet="seats") == weights(path, sheet=2) == THREE_AND_FOUR
    found, message = said(path)
    assert found == {3: 1, 5: 1} and "'Notes', 'Seats'" in message
    assert "no sheet 'Votes'" in said(path, sheet="Votes")[1]
    book = openpyxl.load_workbook(path)
    book["Seats"].merge_cells("C3:C5")
    book.save(path)
    assert weights(path, sheet="Seats") == THREE_AND_FOUR


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.hgr", "% two groups\n2 5\n1 2 3\n2 3 4 5\n"),
        ("x.hgr", "2 5 1\n9 1 2 3\n2 2 3 4 5\n"),
        ("x.hgr", "2 5 10\n1 2 3\n2 3 4 5\n" + "7\n" * 5),
        ("x.HGR", "2 5 11\n9 1 2 3\n2 2 3 4 5\n" + "7\n" * 5),
        ("x.mtx", "%%MatrixMarket matrix coordinate pattern general\n% c\n5 2 7\n1 1\n2 1\n3 1\n2 2\n3 2\n4 2\n5 2\n"),
        ("x.txt", "%%MatrixMarket matrix array real general\n5 2\n1\n.5\n-2\n0\n0\n0\n1\n1\n1\n1\n"),
        ("x.json", '[{"hypergraph_type": "DirectedHypergraph"}, {"type": "node", "idx": 9}, '
         '{"type": "edge", "interaction": [[1], [2, 3]]}, {"type": "edge", "interaction": [2, 3, 4, 5], "weight": 4}]'),
    ],
)  # fmt: skip
def test_formats_that_are_recognised(save, name, text, pack):
    path = save(pack(text.encode()), name + ".gz" * (pack is not bytes))
    assert read_hypergraph(path).groups == ((1, 2, 3), (2, 3, 4, 5))


def test_a_symmetric_matrix_has_both_halves(tmp_path):
    scipy.io.mmwrite(
        tmp_path / "x.mtx", scipy.sparse.coo_array([[1, 2, 3], [2, 0, 0], [3, 0, 4]]), symmetry="symmetric"
    )
    assert weights(tmp_path / "x.mtx") == {1: 1, 2: 1, 3: 1}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("x.hgr", "3 5\n1 2 3\n2 3 4 5\n", "announces 3 lines, but has 2"),
        ("x.hgr", "1 2\n1 2 3\n", "line 2: .*no integer up to 2"),
        ("x.hgr", "1 2 3 4\n2 3 4\n", "hMETIS begins with"),
        ("x.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 1\n", "not valid Matrix Market"),
        ("x.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n4 1\n", "not valid Matrix Market"),
        ("x.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 99999999999 1\n1 1\n", "empty rows or columns"),
        ("x.json", '[{"type": "edge", "nodes": [1, 2, 3]}]', "record 0"),
    ],
)
def test_damage_to_them_is_refused(save, name, text, words):
    with pytest.raises(ModelError, match=words):
        read_sizes(save(text, name))


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 6), st.integers(0, 6)), max_size=40))
def test_contacts_give_the_maximal_cliques(contacts):
    contacts, expected = [*contacts, (0, 0, 1)], Counter()
    for time in 0, 1:
        links = {frozenset(ends) for at, *ends in contacts if at == time}
        subsets = (set(nodes) for size in range(2, 8) for nodes in itertools.combinations(range(7), size))
        cliques = [nodes for nodes in subsets if links.issuperset(map(frozenset, itertools.combinations(nodes, 2)))]
        expected.update(tuple(sorted(nodes)) for nodes in cliques if not any(nodes < other for other in cliques))
    assert Counter(read_hypergraph(np.array(contacts), format="contacts", min_size=1).groups) == expected


def test_names_in_json_that_differ_in_case_get_a_note(save):
    assert "'Ann' and 'ann' are kept apart" in str(
        read_sizes(save('{"edge-dict": {"0": ["Ann", "ann", "Bo"]}}')).reading
    )
