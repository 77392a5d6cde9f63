"""A derivation as it is shown: in LaTeX, in Jupyter and in a terminal."""

import re
from dataclasses import replace

import pytest
import sympy
from read_back import Document

from theory import Empirical, Geometric, Model, PowerLaw, Uniform, derive, latex, rules
from theory.symbols import alpha, l, n, x

THIRDS = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}})


@pytest.fixture(scope="module")
def heavy():
    return derive("critical_q", PowerLaw(alpha))


def test_it_goes_from_the_sum_to_the_boundary(heavy):
    text = latex(heavy)
    marks = [r"\sum_{\ell=0}^{j}", "telescopes", "$n = 2 j + 2$", "to the generating function", "Mellin", "Stirling"]
    places = [text.index(mark) for mark in (*marks, r"only for $\alpha > 5/2$", "the fastest of them")]
    assert places == sorted(places)
    assert text.count("(proved)") == len(heavy.steps)


@pytest.mark.parametrize(
    ("model", "sizes"),
    [(Geometric(x), (5, 6)), (Model(Uniform(n), rule=THIRDS), (6, 7, 8))],
    ids=["majority", "thirds"],
)
def test_each_printed_sum_equals_what_is_printed_for_it(model, sizes):
    derivation = derive("critical_q", model)
    sums = [step for step in derivation.steps if isinstance(step.left, sympy.Sum)]
    claims = [sympy.Eq(step.source, step.right, evaluate=False) for step in sums]
    claims += [each for step in sums for proof in step.proof for each in proof.equations if each.has(sympy.Sum)]
    assert len(claims) >= 2
    for claim in claims:
        for size in sizes:
            at = {"n": size, "c": 0.3, "x": 0.25, "y": 0.2}
            left, right = (Document().value(latex(side), at) for side in claim.args)
            assert left == pytest.approx(right, rel=1e-12), claim


def test_a_wrong_move_fails_its_step(heavy):
    step = heavy.steps[3]
    recurrence, moves = step.proof
    (given, moved), *others = moves.pairs
    spoiled = replace(step, proof=(recurrence, replace(moves, pairs=((given, 2 * moved), *others))))
    text = repr(replace(heavy, steps=(*heavy.steps[:3], spoiled)))
    assert "Step 3 [proved]" in text and "Step 4 [FAILS]" in text


def test_jupyter_typesets_the_prose_and_folds_the_certificates(heavy):
    text = heavy._repr_markdown_()
    assert text.startswith("#### The threshold") and text.count("*(proved)*") == len(heavy.steps)
    assert text.count("<details>") == text.count("</details>") == sum(bool(step.proof) for step in heavy.steps)
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$", "", text, flags=re.DOTALL)
    assert not re.search(r"[\\_^$]", prose)


def test_the_three_displays_end_in_the_same_form():
    derivation = derive("critical_q", Geometric(x))
    form = latex(derivation.result)
    assert form in latex(derivation) and form in derivation._repr_markdown_()
    assert "q_c = 1 - x² (3 - 2 x)/((1 + x + x²)/((1 + x) √(1 - x²)) - (1 - x)² (1 + 2 x))" in repr(derivation)
    assert "\\" not in repr(derivation)


def test_one_row_of_a_table_is_aligned():
    text = derive("mean_size", Empirical(dict.fromkeys(range(3, 8), 1)))._repr_markdown_()
    assert [block for block in text.split("$$")[1::2] if "&" in block and r"\begin" not in block] == []
