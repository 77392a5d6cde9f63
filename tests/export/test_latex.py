"""The export: its notation, its meaning when read back, and what pdflatex makes of it."""

import os
import random
import re
import string
import subprocess
import sys
from dataclasses import replace

import pytest
import sympy
from sympy import Rational

import theory
from sim._presentation.cli import main
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, derive, latex, rules
from theory.asymptotic import regimes
from theory.symbols import N, alpha, c, kappa, n, p, q, x

HOSTILE = r"a_b 100% \input{missing} \end{document} ^^5c #1 & $x$ ~ <|> é ß α 中文 🙂 " + "W" * 80 + string.punctuation
CLASSES = {"article": r"\documentclass{article}", "revtex4-2": r"\documentclass[reprint,twocolumn]{revtex4-2}"}


def labels(text):
    return re.findall(r"\\label\{(.*?)\}", text)


def compiled(require, folder, document):
    (folder / "paper.tex").write_text(document, encoding="ascii")
    command = [require("pdflatex"), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    assert run.returncode == 0, run.stdout[-1500:]
    return re.findall(r"Overfull.*|Missing character.*", (folder / "paper.log").read_text(errors="replace"))


def random_formula(draw, depth):
    if depth == 0:
        return draw.choice([c, q, x, 1 - c, c**2, Rational(draw.randint(-999, 9999), draw.randint(1, 99)) * x])
    parts = [random_formula(draw, draw.randint(max(depth - 2, 0), depth - 1)) for _ in range(draw.randint(2, 4))]
    choices = [sum(parts), parts[0] - sum(parts[1:]), sympy.prod(parts), sum(parts[1:]) / (2 + parts[0] ** 2)]
    return draw.choice([*choices, sympy.sqrt(1 + parts[0] ** 2) * parts[1], -sympy.prod(parts)])


LONG_FORMULAS = [
    theory.drift(Uniform(24)).expand(),
    theory.drift(Uniform(140)).expand(),
    theory.critical_q(Geometric(x)),
    theory.exit_steepness(Geometric(x), N, truncate=False),
    theory.stationary_q(Uniform(12)),
    theory.second_moment(Model(Empirical({3: 5, 8: 2, 11: 1}), q=q, p=p)),
    sympy.prod(c - k for k in range(2, 30)),
    Rational(-(7**90), 3**100) * c**3 + 1,
    *(random_formula(random.Random(seed), 4) for seed in range(12)),
]


def read_back(formula, values):
    """The value of a typeset formula, by the rules of arithmetic alone."""
    text = re.sub(r"\\backslash[\s\\&]*(quad\s*)?", "", formula)
    text = re.sub(r"\\(begin|end)\{aligned\}|\\\\|&|\\quad|\\left|\\right|\{\}|\\times|\\cdot", " ", text)
    text = re.sub(r"X_\{(\d+)\}", r" X\1 ", text).replace("^", "**").replace(r"\sqrt", " sqrt")
    while r"\frac" in text or "{" in text:
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
        text = re.sub(r"(?<!\\frac)(?<!\})\{([^{}]*)\}", r"(\1)", text)
    text = re.sub(r"(?<=[\w)])(?<!sqrt)(\s+(?=[\w(])|(?=\())|(?<=\))(?=\w)", "*", text)
    first, *definitions = text.split(",")
    formulas = {name.strip(): body for name, body in (part.split("=") for part in definitions)}

    def value(body):
        known = {name: value(formulas[name]) for name in set(re.findall(r"X\d+", body))}
        return sympy.parse_expr(" ".join(body.split()), known | values)

    return value(first)


@pytest.mark.parametrize("formula", LONG_FORMULAS, ids=range(len(LONG_FORMULAS)))
def test_a_broken_formula_keeps_its_value(formula):
    values = {c: Rational(3, 7), q: Rational(2, 9), p: Rational(1, 5), x: Rational(5, 11), N: sympy.Integer(13)}
    found = read_back(latex(formula), {symbol.name: value for symbol, value in values.items()})
    assert abs((found / formula.xreplace(values)).evalf(40) - 1) < 1e-30


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (theory.S(n) ** 2 / theory.K(n), r"\frac{S_{n}^{2}}{K_{n}}"),
        (theory.mean_size(PowerLaw(alpha)), r"\frac{\zeta(\alpha - 1,3)}{\zeta(\alpha,3)}, & \alpha > 2"),
        (theory.consensus_prefactor(PowerLaw(alpha)), r"2 < \alpha \le 5/2"),
        (theory.drift(Uniform(24)), r"{\Delta M_{24}}"),
        (theory.mean_size(PowerLaw(3), 10**100), r"^{{10^{100}}}"),
        (sympy.Eq(sympy.Symbol("β"), sympy.log(N) ** 2), r"\beta = \ln^{2} N"),
        (sympy.Symbol(r"\input{x}"), r"\text{$\backslash$input\{x\}}"),
    ],
)
def test_notation(formula, expected):
    assert expected in latex(formula)


def test_long_numbers_are_cut_and_marked():
    threshold = theory.critical_q(Uniform(5000))
    assert latex(threshold) == f"0.{threshold.p * 10**10 // threshold.q}" + r"\ldots"
    prefactor = theory.disordering_prefactor(Model(Uniform(5000), q=q))
    shown = latex(prefactor).replace(r"\ldots", "")
    assert float(read_back(shown, {"q": 1})) == pytest.approx(1 / (2 * 5000))


def test_a_sheet_holds_what_applies():
    sheet = latex(Uniform(3))
    for line in (r"q_c = \frac{1}{3}", r"\mathcal{A}_1 = \frac{3}{2} = 1.5", r"\gamma = 2 N", r"\kappa - 1"):
        assert line in sheet
    above, biased = labels(latex(Model(Uniform(3), q=0.5))), labels(latex(Model(Uniform(3), q=0.05, p=1), label="b"))
    assert "eq:disordering-prefactor" in above and not {"eq:consensus-prefactor", "eq:exit-steepness"} & set(above)
    assert "b:unbalanced-prefactor" in biased and not {"b:consensus-prefactor", "b:relaxation-rate"} & set(biased)
    heavy = labels(latex(PowerLaw(1.5)))
    assert "eq:critical-q:law" in heavy and not {"eq:drift", "eq:disordering-prefactor"} & set(heavy)
    assert r"\langle n\rangle = \frac{84}{25}" in latex(PowerLaw(2), N=4)


def test_the_disordering_prefactor_is_undefined_where_the_threshold_is_one():
    assert theory.disordering_prefactor(Model(PowerLaw(alpha), q=q)).subs({alpha: 2.25, q: 0.5}) is sympy.nan
    assert r"\text{undefined}, & 0 < \alpha \le 5/2" in latex(PowerLaw(alpha)).split("disordering time")[1]


@pytest.fixture(scope="module")
def fragments(tmp_path_factory):
    data = tmp_path_factory.mktemp("data") / ("é_100%#{" + "m" * 70 + ".txt")
    data.write_text("a b c\nb c d e\n")
    coin = rules.Rule(lambda size, l: {l: 1} if l in (0, size) else {0: 0.5, size: 0.5}, name=HOSTILE)
    derivation = derive("second_moment", Model(Uniform(11), q=q, p=p))
    reworded = replace(derivation, steps=(replace(derivation.steps[0], reason=HOSTILE + " a_b_c x^ 2^2^2 _1 √"),))
    subjects = [
        *(Uniform(24), Model(Uniform(5000), q=q), Uniform(10**7), PowerLaw(alpha), PowerLaw(2.75), Geometric(x)),
        Empirical({size: 10**6 // size**2 + 1 for size in range(3, 330)}),
        Model(Uniform(7), q=q, rule=rules.Contrarians(sympy.Symbol("a_%"))),
        Model(Uniform(4), rule=coin),
        theory.read_sizes(data),
        *(derivation, reworded, derive("exit_law", Geometric(x)), regimes()),
        theory.disordering_prefactor(Model(PowerLaw(alpha)).at_kappa(kappa)),
        theory.critical_q(PowerLaw(2), 3**200 + N),
        theory.critical_q(PowerLaw(3)).evalf(100),
        *LONG_FORMULAS,
    ]
    texts = [latex(subject, label=f"part{i}") for i, subject in enumerate(subjects)]
    return "".join([*texts, latex(c, title=HOSTILE), rf"\[{latex(LONG_FORMULAS[0])}\]"])


@pytest.mark.parametrize("name", CLASSES)
def test_fragments_compile_with_no_overfull_line(require, tmp_path, name, request):
    if not subprocess.run([require("kpsewhich"), f"{name}.cls"], capture_output=True).stdout:
        require(f"{name}.cls")
    body = request.getfixturevalue("fragments")
    document = rf"{CLASSES[name]}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    assert compiled(require, tmp_path, document) == []
    assert len(labels(body)) == len(set(labels(body)))


def test_an_unbroken_formula_would_be_caught(require, tmp_path):
    body = rf"\begin{{document}}\[{sympy.latex(LONG_FORMULAS[0])}\]\end{{document}}"
    assert compiled(require, tmp_path, CLASSES["article"] + body)


def test_a_title_stays_text(require, tmp_path):
    assert compiled(require, tmp_path, latex(c, standalone=True, title=r"50% \input{x} #1 & more")) == []
    page = subprocess.run([require("pdftotext"), tmp_path / "paper.pdf", "-"], capture_output=True, text=True).stdout
    assert r"50% \input{x} #1 & more" in page


def test_the_output_does_not_depend_on_the_hash_seed():
    script = (
        "from theory import *; from theory.symbols import *;"
        "print(latex(critical_q(Geometric(x))), latex(PowerLaw(3.5)),"
        "latex(Model(Uniform(14), q=q, rule=rules.QVoter(0.1))), latex(derive('critical_q', Uniform(n))))"
    )
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}, stdout=subprocess.PIPE
        )
        for seed in "12"
    ]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second and b"eq:critical-q:1" in first


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        ("x + 1", {}, "is a str"),
        (c, {"label": r"}\input{x}"}, "only letters"),
        (c, {"title": 3}, "give a string"),
        (c, {"N": 100}, "sheet of a model"),
        (Uniform(30), {"N": 10}, "above N"),
        (Model(PowerLaw(3), rule=rules.Voter()), {}, "n_max"),
    ],
)
def test_bad_requests(subject, options, message):
    with pytest.raises(ModelError, match=message):
        latex(subject, **options)


def test_the_commands(capsys, tmp_path):
    assert main(["latex", "--sizes", "uniform:5", "--q", "q", "--standalone", "-o", str(tmp_path / "sheet.tex")]) == 0
    assert (tmp_path / "sheet.tex").read_text() == latex(Model(Uniform(5), q=q), standalone=True)
    assert main(["latex", "critical_q"]) == 0
    assert capsys.readouterr().out == latex(derive("critical_q", Uniform(3)))
    assert main(["regimes", "mean_size", "--latex"]) == 0
    assert "eq:mean-size:regimes" in labels(capsys.readouterr().out)
    assert main(["latex", "-o", str(tmp_path / "no" / "folder.tex")]) == main(["latex", "nothing"]) == 2
