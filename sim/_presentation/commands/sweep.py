"""`hypermajority sweep`: observables over a grid, as CSV."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from sim._simulator import MAX_RUNS, MAX_WORKERS, PRECISION, RUNS
from sim._studies.levels import LEVELS
from sim._studies.sweep import sweep
from sim._studies.sweep.files import csv_path, csv_text, write_csv
from theory import Model, ModelError
from theory._question import OBSERVABLES

from . import options
from .shapes import SHAPES_HELP

_NUMBERS = {
    "N": "the numbers of agents (default for a file of groups: its nodes)",
    "c0": "the starting fractions (default: 1/2, but an exit probability needs one)",
    "k0": "the starting counts",
    "times": "the times in sweeps, for a time course or a survival",
    "order": "the orders of the asymptotic times, 1 or 2 (default: 1)",
    "degree": "the degrees for the pair approximation (default for a file of groups: its own)",
}
_FIELD = {
    "q": f"the probabilities that the field acts (default: 0), or {SHAPES_HELP}",
    "kappa": "set q to these multiples of q_c, at each N, or to shapes in time",
    "p": "the probabilities that the field points to +1 (default: 1/2), or shapes in time",
}
_LIMITS = {
    "max_time": "the sweeps after which a run is censored, or the limit of work for a stationary average",
    "precision": f"the relative standard error of a simulated stationary average (default: {PRECISION})",
}


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "sweep",
        help="evaluate observables over a grid of models and N",
        description="Evaluate every combination of the values given, and write one row of CSV for each.",
        epilog="example: hypermajority sweep --sizes uniform:3 powerlaw:2.75 --N 100 1e4 --levels exact sim",
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    parser.add_argument("--sizes", **many, help=f"the group sizes: {options.SIZES_HELP} (default: uniform:3)")
    parser.add_argument("--rule", **many, help=f"the update rules: {options.RULE_HELP}")
    for name, meaning in (_FIELD | _NUMBERS).items():
        parser.add_argument(f"--{name}", **many, help=meaning)
    parser.add_argument("--zealots", **many, metavar="PLUS,MINUS", help=options.ZEALOTS_HELP)
    parser.add_argument("--observables", **many, metavar="NAME", help=f"{', '.join(OBSERVABLES)} (default: the first)")
    parser.add_argument("--until", **many, metavar="END", help="for a survival: consensus (the default) or disorder")
    parser.add_argument("--levels", **many, metavar="NAME", help=f"{', '.join(LEVELS)} (default: sim)")
    parser.add_argument("--quenched", action="store_true", help="simulate on the file's own groups")
    for name, meaning in _LIMITS.items():
        parser.add_argument(_flag(name), help=meaning)
    parser.add_argument("--runs", default=str(RUNS), help=f"the runs for each simulated point (default: {RUNS})")
    parser.add_argument("--seed", help="the sweep's seed (default: the store's, or a fresh one)")
    parser.add_argument("--store", metavar="FOLDER", help="keep finished work here, so that the same command resumes")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the CSV here, and not to standard output")
    add_worker_options(parser)
    options.add_file_options(parser)
    parser.set_defaults(run=run)


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", help="the number of local threads (default: one for each processor)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def counts(args: argparse.Namespace) -> dict[str, int | None]:
    """--runs, --seed and --workers as integers, where given."""
    limits = {"runs": (1, MAX_RUNS), "seed": (0, 2**63 - 1), "workers": (1, MAX_WORKERS)}
    texts = {name: getattr(args, name) for name in limits}
    return {
        name: None if text is None else options.parse_integer(text, f"--{name}", *limits[name])
        for name, text in texts.items()
    }


def run(args: argparse.Namespace) -> int:
    target = None if args.output in (None, "-") else csv_path(args.output)
    axes = _axes(args)
    axes.update(counts(args))
    needs_groups = args.quenched or "N" not in axes or "pair_approximation" in axes.get("levels", [])
    every_sizes = [options.parse_sizes(text, args, groups=needs_groups) for text in args.sizes or ["uniform:3"]]
    every_rule = [options.parse_rule(text) for text in args.rule or ["majority"]]
    models = [Model(sizes, 1, rule=rule) for sizes in every_sizes for rule in every_rule]  # the axes replace this q
    frame = sweep(models, **axes, quenched=args.quenched, store=args.store, executor=args.scheduler)
    try:
        if target is not None:
            write_csv(frame, target)
    except OSError as error:
        sys.stdout.write(csv_text(frame))
        raise ModelError(f"the table went to standard output, since it could not be written: {error}") from None
    if target is None:
        sys.stdout.write(csv_text(frame))
    if len(refused := frame.reason[frame.value.isna() & frame.runs.isna()]):
        summary = f"{len(refused)} of {len(frame)} points refused, first: {refused.iloc[0]}"
        print(f"hypermajority: {summary}", file=sys.stderr)
    return 2 if len(refused) == len(frame) else 0


def _axes(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `sweep` that were given."""
    axes: dict[str, Any] = {} if args.kappa else {"q": 0}
    for names, parse in ((_NUMBERS, options.parse_number), (_FIELD, options.parse_field)):
        axes |= {name: [parse(word, name) for word in words] for name in names if (words := _words(args, name))}
    for name in ("observables", "levels", "until"):
        if words := _words(args, name):
            axes[name] = [word.replace("-", "_") for word in words]
    if args.zealots:
        axes["zealots"] = [options.parse_zealots(text) for text in args.zealots]
    limits = {name: text for name in _LIMITS if (text := getattr(args, name)) is not None}
    return axes | {name: options.parse_number(text, _flag(name)) for name, text in limits.items()}


def _words(args: argparse.Namespace, name: str) -> list[str]:
    """Commas separate values, except within a shape such as sine:0.5,0.1,10."""
    return [word for text in getattr(args, name) or [] for word in ([text] if ":" in text else text.split(","))]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
