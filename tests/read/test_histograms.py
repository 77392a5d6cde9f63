import pytest
from sympy import Rational

from theory import Empirical, ModelError, read_hypergraph, read_sizes

COUNTS = {3: 1200, 4: 31}
SHARES = {3: Rational(3, 4), 4: Rational(1, 4)}


@pytest.mark.parametrize(
    "text",
    [
        "size,count\n3,1200\n4,31",
        "SIZE;Count\n2;9\n3;1200\n4;31\n5;0\n",
        "size\t\tcount\n3\t1200\n4\t\t31\n",
        "size\tcount\n3 1200\n4 31\n",
        "  n   frequency\n  3   1200\n  4     31\n",
        "size,n\n3,1200\n4,31\n",
        "n,groups\n3,1200\n4,31\n",
        "count,size\n1200,3\n31,4\n",
        "Household size Number of households\n3 1200\n4 31\n",
        "Group size,# of groups\n3,1200\n4,31\n",
        "size\t# of groups\n3\t1200\n4\t31\n",
        "Members,Count\n3,1200\n4,31\n",
        "Number of persons,Number of households\n3 persons,1200\n4 persons,31\n",
        "Persons in household,Households (thousands)\n3,1200\n4,31\n",
        "Haushaltsgröße;Anzahl\n3;1200\n4;31\n",
        "groupSize,numGroups\n3,1200\n4,31\n",
        "size,2010\n3,1200\n4,31\n",
        'size,count\n3,"1,200"\n4,31\n',
        'size;count\n3;"1,200"\n4;31\n',
        "size\tcount\n3\t1,200\n4\t31\n",
        "size count\n3 1,200\n4 31\n",
        "size;count\n3;1\xa0200\n4;31\n",
        "size count\n3 1\u202f200\n4 31\n",
        "size;count\n3;1'200\n4;31\n",
        "size;count\n3,0;1.200,0\n4,0;31,0\n",
        '"size", "count"\n"3", "1200"\n"4", "31"\n',
        '"size,count"\n"3,1200"\n"4,31"\n',
        "# size count\n3.000000000000000000e+00 1.200000000000000000e+03\n4.0e+00 3.1e+01\n",
        "# size count\n3,1200\n4,31\n",
        ",size,count\n0,3,1200\n1,4,31\n",
        "size,percent,count,cumulative count,Remarks\n3,97.5,1200,1200,ok\n4,2.5,31,1231,\n",
        '"Household\nsize",count,note\n3,1200,"on two\nlines"\n4,31,\n',
        "sep=;\nsize;count;\n3;1200;\n;;\n4;31;\n",
        "Table 4. Households by size, 2010\n\nsize,count\n3,1200\n4,31\n",
        "2010 census\nsize,count\n3,1200\n4,31\n",
        "2010\nsize,count\n3,1200\n4,31\n",
        "Group size distribution\nsize count\n3 1200\n4 31\n",
        "Group size, number of groups\nsurvey of 2010\n\nsize,count\n3,1200\n4,31\n",
        "Year,2010\nSample size,1231\n\nsize,count\n3,1200\n4,31\n",
        "Sample size: 1231\nsize count\n3 1200\n4 31\n",
        "size,count\n(persons),(1000s)\n3,1200\n4,31\n",
        "size,count # by hand\n# a remark\n3,1200 # checked\n\n4,31\n",
        "size,count\n3,1200\n4,31\nTotal,1231\nSource: a census, 2010, table 4\n",
        "| size | count |\n|---|---:|\n| 3 | 1200 |\n| 4 | 31 |\n",
        "```csv\nsize,count\n3,1200\n4,31\n```\n",
    ],
)
def test_counts_read_the_same_however_they_are_saved(save, text):
    assert read_sizes(save(text)).weights == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "size,share\n3,0.75\n4,.25\n",
        "n P(n)\n3 0.75\n4 0.25\n",
        "size;share\n3;0,750\n4;0,250\n",
        "size share\n3 0,75\n4 0,25\n",
        'size,share\n3,"0,75"\n4,"0,25"\n',
        "size,%\n3,75\n4,25\n",
        "Size,Share of households (%)\n3,75.0%\n4,25.0%\n",
        "size;percent\n3;37,500 %\n4;12,500 %\n",
        "size percent\n3 75 %\n4 25 %\n",
        "size;percent\n3;3,375\n4;1,125\n",
        "3 0.75\n4 0.25\n",
        "3 0,75\n4 0,25\n",
        "A title\n3;0,75\n4;0,25\n",
        "3,75%\n4,25%\n",
        "3,1.5\n4,0.5\n",
    ],
)
def test_shares_and_percentages(save, text):
    assert read_sizes(save(text)).probabilities == SHARES


def test_decimals_are_exact(save):
    assert read_sizes(save("size,share\n3,0.1\n4,0.2\n")) == Empirical({3: Rational(1, 10), 4: Rational(1, 5)})


@pytest.mark.parametrize("size", ["4+", "4 +", ">=4", "≥ 4", "4 or more", "4 persons and over", "4-6", "4 to 6"])
@pytest.mark.parametrize("layout", ["size,count\n3,5\n{},2\n", "size count\n3 5\n{} 2\n", "# bare\n3;5\n{};2\n"])
def test_an_open_bin_is_refused_with_the_remedy(save, layout, size):
    with pytest.raises(ModelError, match=r"data.txt, line 3: .*open bin.*split it"):
        read_sizes(save(layout.format(size)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size,count\n3,5\n4,", "line 3: the weight is missing"),
        ("size,count\n3,5\n4", "line 3: the weight is missing"),
        ("size,count\n,5\n4,1", "line 2: the size is missing"),
        ('size,count,note\n3,5,"a\nb"\n4,x,', "line 4: the weight 'x'"),
        ("size,count\n3,5\n4,-1", "line 3: the weight '-1'"),
        ("size,count\n3,5\n4,NaN", "line 3: the weight 'NaN'"),
        ("size,count\n3,5\n4,1e999999999", "line 3: the weight"),
        ("size,count\n3,5\n#REF!,1", "line 3: the size '#REF!'"),
        ("size,count\n3,5\n4.5,1", "line 3: the size '4.5'"),
        ("size,count\n3,5\n-4,1", "line 3: the size '-4'"),
        ("size,count\n3,5\n99999999999,1", "line 3: the size"),
        ("size,count\n3,5\n3,1", "line 3: size 3 was already given on line 2"),
        ("size,count\n3,1,200\n4,31", "line 2: this row has more than 2 cells"),
        ("size count\n3 1 200\n4 31", "line 2: this row has more than 2 cells"),
        ('size,count\n3,5\n4,"1,2', "line 3: a quote is not closed"),
        ("size;count\n3;1,200\n4;31", "line 2: '1,200' may be 1200 or 1.2"),
        ("size;count\n3;1.200\n4;31", "line 2: '1.200' may be 1200 or 1.2"),
        ("size;share\n3;0,5\n4;0.5", "line 3: '0.5' has another decimal mark"),
        ("size,share\n3,50%\n4,0.5", "line 3: '0.5' stands among percentages"),
        ("size,count\n3,5\n4,1\nTotal,9", "line 4: the total is 9, but the rows add up to 6"),
        ("size,2010,2020\n3,5,6\n4,1,2", "line 1: '2010' and '2020' could each be the weights"),
        ("size,cumulative share\n3,0.5\n4,1", "line 1: no column says how many groups"),
        ("size,people\n3,6\n4,8", "line 1: no column says how many groups"),
        ("order,count\n2,0.5\n3,0.5", "--format"),
        ("size,count\n1,5\n2,6\n3,0", "no usable group: the largest has size 2"),
        ("size,count\n", "no usable group"),
    ],
)
def test_a_flaw_is_named_with_its_line(save, text, message):
    with pytest.raises(ModelError, match=f"data.txt.*{message}"):
        read_sizes(save(text))


def test_the_order_of_an_edge_is_never_taken_for_its_size(save):
    with pytest.raises(ModelError, match="'order' need not be the number of members"):
        read_sizes(save("order,count\n2,5\n3,5"), format="histogram")


@pytest.mark.parametrize("text", ["3 1200\n4 31", "3: 1200\n4: 31", "x,y\n3,1200\n4,31", ",count\n3,1200\n4,31"])
def test_a_given_format_needs_no_header(save, text):
    assert read_sizes(save(text), format="histogram").weights == COUNTS


def test_a_list_of_sizes(save):
    assert read_sizes(save("group,size\na,3\nb,4\nc,3\nd,2\n")).weights == {3: 2, 4: 1}
    assert read_sizes(save("size\n3\n4\n3\n2\n"), format="sizes").weights == {3: 2, 4: 1}


def test_a_histogram_reports_weights_and_has_no_members(save):
    path = save("size,share\n2,0.5\n3,0.3\n4,0.2\n")
    assert str(read_sizes(path).reading).endswith("kept a weight of 0.5, dropped 0.5 below size 3.")
    with pytest.raises(ModelError, match=r"sizes only.*read_sizes"):
        read_hypergraph(path)
    with pytest.raises(ModelError, match="leave out unique"):
        read_sizes(path, unique=True)
