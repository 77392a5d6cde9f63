import json

import pytest

import theory
from sim._presentation.cli import COMMANDS, main

QUICK = ["--runs", "300", "--seed", "1"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    assert f"hypermajority {command}" in capsys.readouterr().out


def test_the_main_job_covers_each_family_and_real_data(capsys):
    assert main(["check", "--N", "200", "--q", "0.1", "--p", "0.6", *QUICK]) == 0
    output = capsys.readouterr().out
    assert all(words in output for words in ("Uniform", "Geometric", "PowerLaw", "Census", "counted as 7", "4 of 4"))


def test_a_file_gives_its_threshold(tmp_path, capsys):
    path = tmp_path / "groups.txt"
    path.write_text("".join(f"n{i} n{(i + 1) % 30} n{(i + 7) % 30}\n" for i in range(30)) + "n1 n2\n")
    assert main(["check", "--sizes", str(path), "--quenched", "--json", *QUICK]) == 0
    output = capsys.readouterr()
    report = json.loads(output.out)
    assert (report["passed"], report["N"], report["results"]["critical_q"]) == (True, 30, pytest.approx(1 / 3))
    assert "quenched" in report["rows"][-1]["quantity"]
    assert "groups.txt" in output.err


def test_a_failed_check_exits_with_one(monkeypatch, capsys):
    right = theory.drift
    monkeypatch.setattr(theory, "drift", lambda *args: 2 * right(*args))
    assert main(["check", "--sizes", "uniform:3", "--q", "0.1", "--p", "0.6", *QUICK]) == 1
    assert "FAILED" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "last_line"),
    [
        ("critical_q --sizes uniform:5 --digits 20", "critical_q = 0.46666666666666666667"),
        ("critical_q --sizes powerlaw:3 --digits 12", "critical_q = 0.610496971495"),
        ("mean_size --sizes geometric:x", "mean_size = (3 - 2*x)/(1 - x)"),
        ("disordering_prefactor --kappa 1.2 --digits 4", "disordering_prefactor = 1.667"),
        ("consensus_prefactor --rule majority-minority:0.8 --digits 4", "consensus_prefactor = 1.667"),
        ("mean_size --sizes empirical:3=1,5=1 --N 1e3 --digits 2", "mean_size = 4.0"),
    ],
)
def test_derive(arguments, last_line, capsys):
    assert main(["derive", *arguments.split()]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == last_line


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("check --sizes uniform:3 --q 1.5", "outside [0, 1]"),
        ("check --sizes uniform:3 --q nan", "not a number"),
        ("check --sizes uniform:3 --N 0", "below 1"),
        ("check --sizes uniform:3 --runs 1e20", "above the limit"),
        ("check --sizes uniform:n", "free symbol n"),
        ("check --sizes uniform", "lacks its parameter"),
        ("check --sizes uniform:3,4", "repeated parameter"),
        ("check --sizes empirical:3=1,3=2", "twice"),
        ("check --sizes lognormal:3", "neither a known family nor a file"),
        ("check --sizes uniform:3 --rule dictator", "unknown"),
        ("derive critical_q --sizes powerlaw:1e999999999", "not a number"),
        ("derive critical_q --sizes uniform:1/0", "not a number"),
        ("derive critical_q --sizes uniform:open('made','w')", "not a number"),
        ("derive critical_q --digits 100000", "above the limit"),
        ("derive drift --zealots 0.1", "no pair"),
        ("derive drift --zealots 0.6,0.4", "no free agent"),
        ("derive drift --q sine:0.2,0.1", "lacks its parameter period"),
        ("derive drift --q sine:0.2,0.1,0", "not positive"),
        ("derive drift --q step:0,1,5,until=2", "not positive"),
        ("derive drift --q ramp:0,1,2,3,4", "repeated parameter"),
        ("derive drift --q sin(t)", "known shape"),
        ("derive drift --p sine:open('made'),1,1", "not a number"),
        ("derive critical_q --sizes poisson:4,n_min=5,n_max=4", "no size is left"),
        ("derive critical_q --size 5", "--size is for a file"),
        ("regimes --zealots 0.1,0", "--zealots is for a check"),
        ("derive everything", "unknown"),
    ],
)
def test_bad_input_gets_a_message(arguments, words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_no_verify_skips_the_proofs(capsys, monkeypatch):
    monkeypatch.delattr("theory.Derivation.verify")
    assert main(["derive", "critical_q", "--sizes", "uniform:5", "--no-verify"]) == 0
    assert "Step 1 [not verified]" in capsys.readouterr().out
