import argparse
import math
import re
import shlex

import pytest
from sympy import Rational

from sim._presentation.cli import main
from sim._presentation.commands.options import add_model_options, model_from, parse_field, parse_rule, parse_sizes
from theory import Empirical, Model, Poisson, PowerLaw, Uniform, rules
from theory._for_studies import FAMILIES
from theory.symbols import t

SEATS = "who,panel,year\n" + "".join(f"{who},farm,{year}\n" for year, row in enumerate(["abc", "abde"]) for who in row)


def model(words):
    add_model_options(parser := argparse.ArgumentParser())
    return model_from(parser.parse_args(shlex.split(words)))


@pytest.mark.parametrize("family", FAMILIES.values())
def test_every_family_is_on_the_command_line(family):
    assert type(parse_sizes(family._example)) is family


def test_sizes_rules_and_zealots():
    assert parse_sizes("poisson:4") == Poisson(4)
    assert parse_sizes("Power-Law:2.8,n_min=2,n_max=50") == PowerLaw(2.8, n_min=2, n_max=50)
    assert parse_rule("majority:minus") == parse_rule("majority:ties=minus") == rules.Majority(ties="minus")
    assert parse_rule("q-voter:0.1") == rules.QVoter(0.1) and parse_rule("voter") == rules.Voter()
    assert model("--zealots 0.1,1/20 --q 0.2") == Model(Uniform(3), 0.2, zealots=(0.1, Rational(1, 20)))
    assert model("--p step:0,1,2 --q 0.2").p == parse_field("step:at=2,before=0,after=1", "p")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("sine:0.5,0.25,8", {0: 0.5, 2: 0.75, 6: 0.25}),
        ("sine:0.5,0.25,8,phase=1", {0: 0.5 + math.sin(1) / 4}),
        ("step:0.1,0.3,5", {0: 0.1, 4.9: 0.1, 5: 0.3, 10**9: 0.3}),
        ("step:0.1,0.3,5,until=7", {4: 0.1, 6: 0.3, 7: 0.1}),
        ("ramp:0,0.4,10", {0: 0, 5: 0.2, 10: 0.4, 99: 0.4}),
        ("ramp:0.4,0,10,at=2", {1: 0.4, 7: 0.2, 12: 0}),
    ],
)
def test_shapes_in_time(text, values):
    assert {time: float(parse_field(text, "q").subs(t, time)) for time in values} == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (SEATS, "--node who --group panel year"),
        (SEATS, "--node 0 --group panel,year"),
        ("n,who\n1,a and b and c\n2,a and b and d and e\n", "--members who --separator ' and '"),
        ("n,who\n1,a\tb\tc\n2,a\tb\td\te\n", r"--members who --separator '\t'"),
        ("team,people\nred,3\nblue,4\n", "--size people"),
        ("size,2010,2020\n3,5,1\n4,2,1\n", "--weight 2020"),
        ("1,1,1,0\n1,1,1,1\n", "--format incidence --transpose"),
    ],
)
def test_the_readers_options_are_flags(text, flags, tmp_path):
    (path := tmp_path / "my table.csv").write_text(text)
    assert model(f"--sizes '{path}' {flags}").sizes == Empirical({3: 1, 4: 1})


@pytest.mark.filterwarnings("default")
def test_a_doubt_is_one_line_whose_flags_work(tmp_path, capsys):
    (path := tmp_path / "seats.csv").write_text(SEATS.replace("who,panel", "member,committee"))
    command = ["derive", "mean_size", "--no-verify", "--digits", "2", "--sizes", str(path)]
    assert main(command) == 0
    flags = re.match(r"hypermajority: .*?twice.*? \((--node .*?)\)", capsys.readouterr().err)[1]
    assert main([*command, *shlex.split(flags)]) == 0
    output = capsys.readouterr()
    assert output.out.endswith("mean_size = 3.5\n") and "hypermajority:" not in output.err
