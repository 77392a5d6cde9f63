"""A sheet: every printed side equals the returned value, and no law stands where it does not hold."""

import math
import re
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
from read_back import Document, Undefined

import theory
from theory import Empirical, Geometric, Model, Poisson, PowerLaw, SizeLaw, Uniform, latex, rules
from theory.symbols import N, alpha, c, kappa, l, n, p, q, t, x

a, mu = sympy.symbols("a mu", positive=True)
THIRDS = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}})
VALUES = {c: "2/5", q: "4/5", p: "7/10", x: "1/4", mu: "2", a: "1/20", alpha: "5/2", N: "1000"}

RESULTS = {
    "mean-size": theory.mean_size,
    "drift": theory.drift,
    "second-moment": theory.second_moment,
    "critical-q": theory.critical_q,
    "stationary-q": theory.stationary_q,
    "relaxation-rate": theory.relaxation_rate,
    "consensus-prefactor": lambda model: theory.consensus_prefactor(replace(model, q=0)),
    "unbalanced-prefactor": lambda model: theory.consensus_prefactor(replace(model, q=0), balanced=False),
    "disordering-prefactor": theory.disordering_prefactor,
    "exit-steepness": lambda model: theory.exit_steepness(replace(model, q=0), 1000, truncate=False),
}


def labels(text):
    return re.findall(r"\\label\{eq:(.*?)\}", text)


def paragraph(text, head):
    return text.split(rf"\textit{{{head}.}}")[1].split(r"\textit")[0]


@pytest.mark.parametrize(
    ("model", "weights", "count"),
    [
        (Model(Uniform(n), q=q), {5: 1}, 10),
        (Model(Uniform(n), q=q, p=p), {6: 1}, 8),
        (Model(Uniform(n), q=q, rule=rules.Contrarians(a)), {6: 1}, 7),
        (Model(Uniform(5), q=q, zealots=(a, a)), {5: 1}, 7),
        (Model(Empirical({2: 5, 3: 3, 7: 1}), q=q), {2: 5, 3: 3, 7: 1}, 10),
        (Model(Geometric(x), q=q), {size: 4.0**-size for size in range(3, 40)}, 10),
        (Model(Poisson(mu), q=q), {size: 2**size / math.factorial(size) for size in range(3, 30)}, 10),
        (Model(PowerLaw(alpha, n_max=30), q=q), {size: size**-2.5 for size in range(3, 31)}, 10),
        (Model(Empirical({4: 1, 5: 2}), q=q, rule=THIRDS), {4: 1, 5: 2}, 10),
    ],
    ids=lambda part: str(part) if isinstance(part, Model) else "",
)
def test_every_side_of_a_result_reads_back_as_the_returned_value(model, weights, count):
    law = {size: weight / sum(weights.values()) for size, weight in weights.items()}
    sheet, values = Document(latex(model), law), {symbol: sympy.Rational(text) for symbol, text in VALUES.items()}
    values[n] = sympy.Integer(next(iter(weights)))
    at = {sympy.latex(symbol): Fraction(str(value)) for symbol, value in values.items()}
    stated = [label for label in RESULTS if f"eq:{label}" in sheet.labelled]
    assert len(stated) == count
    for label in stated:
        expected = float(RESULTS[label](model.subs(values)).subs(values))
        for side in sheet.labelled[f"eq:{label}"]:
            assert sheet.value(side, at) == pytest.approx(expected, rel=1e-9), (label, side)


def test_the_time_to_disorder_is_stated_only_above_the_spinodal():
    model = Model(Uniform(8), rule=rules.QVoter(0))
    text = latex(model)
    assert r"1.48746\ldots < \kappa" in text and "above the spinodal" in paragraph(text, "The time to disorder")
    assert "is not continuous" in paragraph(text, "The threshold")
    sheet = Document(text)
    law = sheet.labelled["eq:disordering-prefactor"][-1]
    assert sheet.value(law, {r"\kappa": 2}) == pytest.approx(float(theory.disordering_prefactor(model.at_kappa(2))))
    with pytest.raises(Undefined):
        sheet.value(law, {r"\kappa": 1.48})
    assert "disordering-prefactor" not in labels(latex(model.at_kappa(1.2)))


def test_a_sheet_holds_what_applies():
    above, biased = labels(latex(Model(Uniform(3), q=0.5))), labels(latex(Model(Uniform(3), q=0.05, p=1)))
    assert "disordering-prefactor" in above and not {"consensus-prefactor", "exit-steepness"} & set(above)
    assert "unbalanced-prefactor" in biased and not {"consensus-prefactor", "relaxation-rate"} & set(biased)
    heavy = labels(latex(PowerLaw(1.5)))
    assert "critical-q:law" in heavy and not {"drift", "disordering-prefactor", "exit-steepness"} & set(heavy)
    assert r"\langle n\rangle = \frac{84}{25}" in latex(PowerLaw(2), N=4)
    assert r"\text{for } c \le 1/2" in paragraph(latex(Model(Uniform(3), p=1)), "The stationary states")


def test_a_power_law_states_its_ranges():
    text = latex(Model(PowerLaw(alpha), q=q))
    assert r"\text{for } 5/2 < \alpha < 7/2" in paragraph(text, "The threshold")
    assert r"\text{for } \alpha > 3" in paragraph(text, "The exit probability")
    assert not re.search(r"\\wedge|\\vee|NaN|X_|\(-1\)|critical q", text)


def test_each_name_is_defined_once():
    text = latex(Model(Poisson(mu), q=q))
    for definition in ("\nZ = ", "$j = ", "$b_j = ", "\n\\mathcal{A}_1 &= ", "\n\\Delta M_n(c) = "):
        assert text.count(definition) == 1, definition
    sums = latex(SizeLaw(1 / (n**4 + 1)))
    assert sums.count(r"\frac{1}{n^{4} + 1} =") == 1 and r"\langle n\rangle = \frac{Z_{1}}{Z}" in sums
    assert r"q_c &= \frac{\mathcal{A}_1}{\mathcal{A}_1 + \langle n\rangle}" in text


def test_the_rule_stands_at_the_top():
    def top(**parts):
        return latex(Model(Uniform(4), **parts)).split("Means over the sizes")[0]

    assert r"n & \text{if } \ell > 2 n/3" in top(rule=THIRDS)
    assert r"\text{if } n/2 < \ell < n" in top(rule=rules.MajorityMinority(0.9))
    assert r"4 & \text{if } 1 \le \ell \le 4" in top(rule=rules.Rule(lambda size, up: {size if up else 0: 1}))
    assert "$1/10$ of all agents are zealots who stay at $-1$" in top(zealots=(0, 0.1))


def test_a_field_in_time_has_moments_and_no_law():
    text = latex(Model(Uniform(3), q=0.3, p=(1 + sympy.sin(t)) / 2))
    assert r"\sin" in text and {"drift", "second-moment"} <= set(labels(text))
    assert r"\ln N" not in text and "stationary-q" not in labels(text)


def test_the_range_of_a_law_of_sizes_is_stated_once():
    text = latex(SizeLaw(x**n / (n**2 + 1) * n**2))
    assert text.count("x < 1") == 1 and "finite mass" not in text


def test_the_disordering_prefactor_is_undefined_where_the_threshold_is_one():
    prefactor = theory.disordering_prefactor(Model(PowerLaw(alpha)).at_kappa(kappa))
    with pytest.raises(Undefined):
        Document().value(latex(prefactor), {r"\alpha": 2.25, r"\kappa": 1.2})
