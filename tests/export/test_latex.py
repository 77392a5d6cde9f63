

def test_one_row_of_a_table_is_aligned():
    text = theory.derive("mean_size", theory.Empirical(dict.fromkeys(range(3, 8), 1)))._repr_markdown_()
    assert [block for block in text.split("$$")[1::2] if "&" in block and r"\begin" not in block] == []
