import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from theory import Hypergraph, ModelError, read_hypergraph, read_sizes
from theory._read._lines import lines_of
from theory._read._table import _of_words, table_of

NUMBERS = Hypergraph([(1, 2, 3), (2, 3, 4, 5), (1, 4, 5)])
NAMES = Hypergraph([("Ann Lee", "Bo", "Zoë"), ("Bo", "Cy", "Di", "Zoë"), ("Ann Lee", "Cy", "Di")])
ROWS = [(node, index + 1) for index, group in enumerate(NUMBERS.groups) for node in group]


def rows(layout):
    return "".join(layout.format(node=node, group=group) + "\n" for node, group in ROWS)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n2 3 4 5\n1 4 5",
        "1,2,3,\n2,3,4,5\n1,4,5,\n,,,\n",
        "1; 2; 3\n\n2; 3; 4; 5\n1; 4; 5\n6; 7\n",
        "1|2|3\n2|3|4|5\n1|4|5\n",
        "1 2 3;\n2 3 4 5;\n1 4 5;\n",
        "1\t2 3\n\t2\t3\t4\t5\n1  4 5 \n",
        "1,2,3\n2 3 4 5\n1,4,5\n",
        "1,\t2,\t3\n2,\t3,\t4,\t5\n1,\t4,\t5\n",
        "3 1 2 1\n5 4 3 2\n1 4 5\n7 7 7\n",
        '"1","2","3"\n"2","3","4","5"\n"1","4","5"\n',
        '"1,2,3"\n"2,3,4,5"\n"1,4,5"\n',
        "(1, 2, 3)\n{2, 3, 4, 5}\n[1, 4, 5],\n",
        "[[1, 2, 3],\n [2, 3, 4, 5], [1, 4, 5]]",
        "# one, two\n1 2 3 # first, and best\n% more\n2 3 4 5#second\n// last\n1 4 5\n",
        "# members\n1 2 3\n2 3 4 5\n1 4 5\n",
        "# group members\n1 2 3\n2 3 4 5\n1 4 5\n",
        "Committees of the Senate, 2020\n1 2 3\n2 3 4 5\n1 4 5\n",
        "Groups by size\n1 2 3\n2 3 4 5\n1 4 5\n",
        "Table 1\n\n1,2,3\n2,3,4,5\n1,4,5\n",
        "Committees, 2020\n1,2,3\n2,3,4,5\n1,4,5\n",
        "members\n1 2 3\n2 3 4 5\n1 4 5\n",
        "Node 1,Node 2,Node 3,Node 4\n1,2,3,\n2,3,4,5\n1,4,5,\n",
        "group,member1,member2,member3,member4,year\n7,1,2,3,,2020\n8,2,3,4,5,2020\n9,1,4,5,,2021\n",
        'group_id,members\n7,"1,2,3"\n8,"2,3,4,5"\n9,"1,4,5"\n',
        'id,nodes\n7,"[1, 2, 3]"\n8,"[2, 3, 4, 5]"\n9,"[1, 4, 5]"\n',
        "edge\tnodes\n7\t1 2 3\n8\t2 3 4 5\n9\t1 4 5\n",
        ",0,1,2,3\n0,1,2,3,\n1,2,3,4,5.0\n2,1,4,5,\n",
        "0,1,2,3\n1,2,3,\n2,3,4,5.0\n1,4,5,\n",
        "% bip unweighted\n% 10 5 3\n" + rows("{node} {group} "),
        "% bip positive\n" + rows("{node}\t{group}\t1\t1262304000"),
        "node,group\n" + rows("{node},{group}"),
        "node,group\n" + rows("{node},{group}") + "node,group\n" + rows("{node},{group}"),
        "Who met whom\n\nEdge ID;Weight;Node ID\n" + rows("{group};0,5;{node}"),
        "# author_id paper_id\n" + rows("{node} {group}"),
        "Person ID  Household ID\n" + rows("{node}  h{group}"),
    ],
)
def test_numbered_nodes_read_the_same_however_they_are_saved(save, text):
    assert read_hypergraph(save(text)).groups == NUMBERS.groups


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee,Bo,Zoë\nBo,Cy,Di,Zoë\nAnn Lee,Cy,Di\n",
        "Ann Lee\tBo\tZoë\nBo\tCy\tDi\tZoe\u0308\nAnn\xa0Lee\tCy\tDi\n",
        '"Ann Lee" Bo Zoë\nBo Cy Di Zoë\n"Ann Lee" Cy Di\n',
        "['Ann Lee', 'Bo', 'Zoë']\n['Bo', 'Cy', 'Di', 'Zoë']\n['Ann Lee', 'Cy', 'Di']\n",
        "Our study groups;;\n;;\nAnn Lee;Bo;Zoë\nBo;Cy;Di;Zoë\nAnn Lee;Cy;Di\n",
        "sep=|\nAnn Lee|Bo|Zoë\nBo|Cy|Di|Zoë\nAnn Lee|Cy|Di\n",
        "Meetings\n\nAnn Lee,Bo,Zoë\nBo,Cy,Di,Zoë\nAnn Lee,Cy,Di\n",
        "Name,Team\n" + "".join(f"{name},Room # {i}\n" for i, group in enumerate(NAMES.groups) for name in group),
        "author1,author2,author3,author4\nAnn Lee,Bo,Zoë\nBo,Cy,Di,Zoë\nAnn Lee,Cy,Di\n",
        "team,members\nred,Ann Lee;Bo;Zoë\nblue,Bo;Cy;Di;Zoë\ngold,Ann Lee;Cy;Di\n",
        "Club,Member\n" + "".join(f"Club {i},{name}\n" for i, group in enumerate(NAMES.groups) for name in group),
    ],
)
def test_named_nodes(save, text):
    assert read_hypergraph(save(text)).groups == NAMES.groups


@pytest.mark.parametrize(
    "groups",
    [
        [(0, 1, 2), (1, 2, 3), (2, 3, 4)],
        [(-1, 0, 1), (10**30, 1, 2)],
        [("a", "b", "c"), ("d", "e", "f")],
        [("n", "p", "q"), ("k", "x1", "x2"), ("n", "s", "t")],
        [("node1", "node2", "node3"), ("node4", "node5", "node6")],
        [("v1", "v2", "v3"), ("v2", "v3", "v4")],
        [("007", "7", "8"), ("07", "7", "8")],
        [("1.1.1", "1.10.1", "C#"), ("O'Neil", "b", "c")],
        [("a", "b", "c"), ("1", "2", "a"), ("2", "3", "b")],
        [("Ann", "Bob", "Cy"), ("Di", "Ed", "Flo")],
        [("cook", "judge", "nurse"), ("actor", "film", "judge"), ("a", "b", "c"), ("a", "c", "d", "e")],
    ],
)
@pytest.mark.parametrize("separator", [" ", ","])
@pytest.mark.parametrize("end", ["\n", "\n\n"])
@pytest.mark.filterwarnings("ignore:.*was read as a group")
def test_no_group_is_mistaken_for_a_heading(save, groups, separator, end):
    text = "".join(separator.join(map(str, group)) + end for group in groups)
    assert read_hypergraph(save(text)) == Hypergraph(groups)


def test_names_may_hold_a_weaker_separator(save):
    hypergraph = read_hypergraph(save("Lee, A.;Ray, B.;Po, C.\nLee, A.\nRay, B.;lee, a.;Xu, D.\n"))
    assert hypergraph.nodes == ("Lee, A.", "Po, C.", "Ray, B.", "Xu, D.", "lee, a.")
    assert "'Lee, A.' and 'lee, a.' are kept apart" in str(hypergraph.reading)


def test_two_bare_columns_have_three_readings(save):
    path = save("3 1\n4 1\n5 1\n6 2\n")
    with pytest.raises(ModelError, match=r"histogram.*pairs.*bipartite.*format=.*--format"):
        read_sizes(path)
    assert read_sizes(path, format="histogram").weights == {3: 1, 4: 1, 5: 1, 6: 2}
    assert read_sizes(path, format="groups", min_size=1).weights == {2: 4}
    assert read_sizes(path, format="bipartite", min_size=1).weights == {1: 1, 3: 1}


@pytest.mark.parametrize(
    "text",
    [
        "3\n4\n5\n",
        "ann,red\nbo,red\ncy,red\n",
        "a,b\n1,2\n3,4\n",
        "nodes,edges\n1,2\n3,4\n",
        "source,target,weight\n1,2,3\n3,4,5\n",
        "source,target,weight\nann,bo,3\ncy,di,5\n",
        "user item rating\n1 2 3\n3 4 5\n",
        "1 2 0.5\n2 3 0.25\n",
        "1: 2 3 4\n2: 3 4 5\n",
        "e1 1 2 3\ne2 2 3 4\ne3 1 4 5\n",
        "Ann Lee|Bo Ray|Cy Po\nDi Xu|Bo Ray|Cy Po\n",
        "Senate Committee Data\nann bo cy\nbo cy di\n",
        "Senate Committee Data\n\n" + "Ann Bo Cy\nBo Cy Di\n" * 3,
        "1 2 3\n4 x 6\n",
        "% sym unweighted\n1 2 1\n2 3 1\n",
        "Groups of the study\nann bo cy\nbo cy di\n",
        "ann,bo,cy\nbo,di,NA\n",
    ],
)
def test_an_ambiguous_file_asks_for_its_format(save, text):
    with pytest.raises(ModelError, match=r"data.txt.*format=.*--format"):
        read_sizes(save(text), min_size=1)


@pytest.mark.parametrize(
    ("text", "format", "weights"),
    [
        ("1 2 3\n4 x 6\n", "groups", {3: 2}),
        ("DE,FR,NA\nFR,NA,ZA\n", "groups", {3: 2}),
        ("source,target\nann,bo\nbo,cy\n", "groups", {2: 2}),
        ("node,group\n1,2\n3,2\n", "groups", {2: 2}),
        ("ann,red\nbo,red\ncy,red\n", "bipartite", {3: 1}),
        ("user,item,rating\n1,7,5\n2,7,4\n", "bipartite", {2: 1}),
        ("edges,nodes\n7,1\n7,2\n", "bipartite", {2: 1}),
        ("team,who\nred,ann\nred,bo\n", "bipartite", {2: 1}),
        ("name,party\nann,red\nbo,red\n", "bipartite", {2: 1}),
    ],
)
def test_the_format_settles_it(save, text, format, weights):
    assert read_sizes(save(text), min_size=1, format=format).weights == weights


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n4 NaN 6\n", "line 2: 'NaN' marks a missing value"),
        ("1,2,3\n#N/A,5,6\n", "line 2: '#N/A' marks a missing value"),
        ("1,2,3;9\n4,5;8;7\n", "line 1: the cell '1,2,3' holds several numbers"),
        ("a b c\nb c d\nc d e\nx,y,z\n", "line 1: this line lacks the separator ','"),
        ('a,b,c\n"d,e,f\ng,h,i\n', "line 2: a quote is not closed"),
        ("#tea #cake #jam\nbread #jam #tea\n", "line 1: other nodes begin with #"),
        ("1 0 1\n0 1 1\n", "line 1: this looks like an incidence matrix"),
        ("chair,member1,member2\na,b,c\n", "line 1: the column 'chair' may hold members or not"),
        ("node,group\n1,1\n2,1\n3", "line 4: the group is missing"),
        ("node,group\n1,1\n2,1,3,1\n", "line 3: this row has more than 2 cells"),
        ("node,group\n1,1\n2,1\n3,1\nTotal,1", "line 5: 'Total' does not look like"),
        ("% bip unweighted\n% 4 3 2\n1 1\n2 1\n3 1\n", "line 5: the file ends after 3 of the 4 rows"),
    ],
)
def test_a_flaw_is_named_with_its_line(save, text, message):
    with pytest.raises(ModelError, match=f"data.txt, {message}"):
        read_sizes(save(text))


NVERTS, SIMPLICES = "3\n4\n4\n2\n", "1\n2\n3\n2\n3\n4\n5\n1\n4\n5\n5\n8\n9\n"


@pytest.mark.parametrize("given", [0, 1])
def test_either_of_bensons_files_gives_both(save, given):
    pair = save(NVERTS, "mail-nverts.TXT"), save(gzip.compress(SIMPLICES.encode()), "mail-simplices.txt.gz")
    save("7\n", "other-mail-nverts.txt")
    hypergraph = read_hypergraph(pair[given])
    assert hypergraph.groups == NUMBERS.groups
    assert (hypergraph.reading.format, hypergraph.reading.dropped, hypergraph.reading.isolated) == ("benson", 1, 2)


@pytest.mark.parametrize(
    ("nverts", "simplices", "message"),
    [
        (NVERTS, SIMPLICES[:-4], "x-simplices.txt, line 11: it ends after 11 nodes.*x-nverts.txt add up to 13"),
        (NVERTS[:-2], SIMPLICES, "x-simplices.txt, line 13: it ends after 13 nodes.*add up to 11"),
        (NVERTS, "", "x-simplices.txt, line 1: it ends after 0 nodes"),
        ("3\n-4\n", SIMPLICES, "x-nverts.txt, line 2: the size '-4'"),
        ("3\n", "1\n?\n3\n", r"x-simplices.txt, line 2: '\?' is no node"),
        ("", "", "no usable group"),
    ],
)
def test_a_damaged_pair_names_the_file_at_fault(save, nverts, simplices, message):
    save(simplices, "x-simplices.txt")
    with pytest.raises(ModelError, match=message):
        read_sizes(save(nverts, "x-nverts.txt"))


def test_a_lone_file_of_simplices_may_have_one_a_line(save):
    assert read_sizes(save("1 2 3\n2 3 4\n", "x-simplices.txt")).weights == {3: 2}


def test_half_a_pair_names_the_other_half(save):
    path = save(NVERTS, "x-nverts.txt")
    with pytest.raises(ModelError, match=r"x-simplices.txt is missing.*--format sizes"):
        read_sizes(path)
    assert read_sizes(path, format="sizes").weights == {3: 1, 4: 2}


@settings(max_examples=150)
@given(st.lists(st.text("0019 \t,", min_size=1, max_size=8), min_size=1, max_size=4), st.sampled_from(" \t,"))
def test_the_fast_route_for_integers_gives_the_same_cells(texts, separator):
    def cells(table):
        return [(table.words[i], *at) for i, *at in zip(table.ids, table.rows, table.columns, strict=True)]

    lines = lines_of("\n".join(texts))
    assert cells(table_of(lines, separator)) == cells(_of_words(lines, separator))
