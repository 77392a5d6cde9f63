"""What pdflatex makes of the export, and the commands that write it."""

import os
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
from theory import Empirical, Geometric, Model, Poisson, PowerLaw, SizeLaw, Uniform, derive, latex, rules
from theory.asymptotic import regimes
from theory.symbols import N, alpha, c, l, n, p, q, x

HOSTILE = r"a_b 100% \input{missing} \end{document} ^^5c #1 & $x$ ~ <|> é ß α 中文 🙂 " + "W" * 80 + string.punctuation
CLASSES = {"article": r"\documentclass{article}", "revtex4-2": r"\documentclass[reprint,twocolumn]{revtex4-2}"}
LONG = theory.drift(Uniform(24)).expand()


def labels(text):
    return re.findall(r"\\label\{(.*?)\}", text)


def compiled(require, folder, document):
    (folder / "paper.tex").write_text(document, encoding="ascii")
    command = [require("pdflatex"), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    assert run.returncode == 0, run.stdout[-1500:]
    return re.findall(r"Overfull.*|Missing character.*", (folder / "paper.log").read_text(errors="replace"))


def usual(folder):
    thirds = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}})
    sheets = Model(PowerLaw(alpha), q=q), Poisson(4), Model(Uniform(5), q=q, zealots=(0.1, 0.05))
    return [*sheets, derive("critical_q", Geometric(x)), derive("critical_q", Model(Uniform(n), rule=thirds)), LONG]


def hostile(folder):
    data = folder / ("é_100%#{" + "m" * 70 + ".txt")
    data.write_text("a b c\nb c d e\n")
    coin = rules.Rule(lambda size, up: {up: 1} if up in (0, size) else {0: 0.5, size: 0.5}, name=HOSTILE)
    derivation = derive("mean_size", Uniform(3))
    reworded = replace(derivation, steps=(replace(derivation.steps[0], reason=HOSTILE + " a_b_c x^ 2^2^2 _1 √"),))
    return [Model(Uniform(4), rule=coin), theory.read_sizes(data), reworded, sympy.Symbol("a_%") ** 2]


def every_kind(folder):
    thirds = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}})
    laws = Uniform(n), Geometric(x), PowerLaw(alpha), Poisson(x), SizeLaw(1 / (n * (n + 1) * (n + 2) * (n + 3)))
    return [
        *(Model(sizes, q=q, rule=rule) for sizes in laws for rule in (rules.Majority(), thirds)),
        *(derive("critical_q", sizes) for sizes in laws),
        *(Uniform(24), Uniform(10**7), PowerLaw(2.75), PowerLaw(2.5, n_max=10), Model(PowerLaw(3), rule=rules.Voter())),
        Empirical({size: 10**6 // size**2 + 1 for size in range(3, 330)}),
        Model(Uniform(7), q=q, rule=rules.Contrarians(sympy.Symbol("a_%"))),
        *(derive("second_moment", Model(Uniform(11), q=q, p=p)), derive("exit_law", Geometric(x)), regimes()),
        theory.critical_q(PowerLaw(2), 3**200 + N),
        theory.critical_q(PowerLaw(3)).evalf(100),
        theory.drift(Uniform(140)).expand(),
        *(sympy.prod(c - k for k in range(2, 30)), Rational(-(7**190), 3**200) * c**3 + 1),
    ]


@pytest.mark.parametrize("subjects", [usual, hostile, pytest.param(every_kind, marks=pytest.mark.long)])
def test_fragments_compile_with_no_overfull_line(require, tmp_path, subjects):
    texts = [latex(subject, label=f"part{i}") for i, subject in enumerate(subjects(tmp_path))]
    body = "".join([*texts, latex(c, title=HOSTILE), rf"\[{latex(LONG)}\]"])
    assert len(labels(body)) == len(set(labels(body)))
    for name, head in CLASSES.items():
        if not subprocess.run([require("kpsewhich"), f"{name}.cls"], capture_output=True).stdout:
            require(f"{name}.cls")
        document = rf"{head}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
        assert compiled(require, tmp_path, document) == [], name


def test_an_unbroken_formula_would_be_caught(require, tmp_path):
    body = rf"\begin{{document}}\[{sympy.latex(LONG)}\]\end{{document}}"
    assert compiled(require, tmp_path, CLASSES["article"] + body)


def test_a_title_stays_text(require, tmp_path):
    assert compiled(require, tmp_path, latex(c, standalone=True, title=r"50% \input{x} #1 & more")) == []
    page = subprocess.run([require("pdftotext"), tmp_path / "paper.pdf", "-"], capture_output=True, text=True).stdout
    assert r"50% \input{x} #1 & more" in page


def test_the_output_does_not_depend_on_the_hash_seed():
    script = (
        "from theory import *; from theory.symbols import *;"
        "print(latex(Model(Uniform(4), q=q, p=p)), latex(derive('critical_q', Uniform(4))))"
    )
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}, stdout=subprocess.PIPE
        )
        for seed in "12"
    ]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second and b"eq:critical-q:1" in first


def test_the_commands(capsys, tmp_path):
    assert main(["latex", "--sizes", "uniform:5", "--q", "q", "--standalone", "-o", str(tmp_path / "sheet.tex")]) == 0
    assert (tmp_path / "sheet.tex").read_text() == latex(Model(Uniform(5), q=q), standalone=True)
    assert main(["latex", "critical_q"]) == 0
    assert capsys.readouterr().out == latex(derive("critical_q", Uniform(3)))
    assert main(["regimes", "mean_size", "--latex"]) == 0
    assert "eq:mean-size:regimes" in labels(capsys.readouterr().out)
    assert main(["latex", "-o", str(tmp_path / "no" / "folder.tex")]) == main(["latex", "nothing"]) == 2
