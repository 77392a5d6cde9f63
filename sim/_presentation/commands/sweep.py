"""`hypermajority sweep`: observables over a grid, as CSV."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sim._simulator import MAX_RUNS, MAX_WORKERS, RUNS
from sim._studies.levels import LEVELS
from sim._studies.sweep import sweep
from sim._studies.sweep.files import csv_path, csv_text, write_csv
from theory import Model, ModelError
from theory._question import OBSERVABLES

from . import options

_AXES = {
    "N": "the numbers of agents (default for a file of groups: its nodes)",
    "q": "the probabilities that the field acts (default: 0)",
    "kappa": "set q to these multiples of q_c, at each N",
    "p": "the probabilities that the field points to +1 (default: 1/2)",
    "c0": "the starting fractions (default for a consensus time: 1/2)",
    "k0": "the starting counts",
    "order": "the orders of the asymptotic times, 1 or 2 (default: 1)",
}


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "sweep",
        help="evaluate observables over a grid of models and N",
        description="Evaluate every combination of the values given, and write one row of CSV for each.",
        epilog="example: hypermajority sweep --sizes uniform:3 powerlaw:2.75 --N 100 1e4 --levels exact sim",
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    parser.add_argument("--sizes", **many, help=f"the group sizes: {options.SIZES_HELP} (default: uniform:3)")
    parser.add_argument("--rule", **many, help=f"the update rules: {options.RULE_HELP}")
    for name, meaning in _AXES.items():
        parser.add_argument(f"--{name}", **many, help=meaning)
    parser.add_argument("--observables", **many, metavar="NAME", help=f"{', '.join(OBSERVABLES)} (default: the first)")
    parser.add_argument("--levels", **many, metavar="NAME", help=f"{', '.join(LEVELS)} (default: sim)")
    parser.add_argument("--quenched", action="store_true", help="simulate on the file's own groups")
    parser.add_argument("--max-time", help="the sweeps after which a run is censored")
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


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show warnings as messages of the command, with no source line."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"hypermajority: {message}", file=sys.stderr)
        yield


def run(args: argparse.Namespace) -> int:
    target = None if args.output in (None, "-") else csv_path(args.output)
    axes: dict[str, Any] = {
        name: [options.parse_number(word, name) for word in words]
        for name in _AXES
        if (words := _words(getattr(args, name)))
    }
    axes |= {name: words for name in ("observables", "levels") if (words := _words(getattr(args, name)))}
    groups = args.quenched or "N" not in axes
    every_sizes = [options.parse_sizes(text, args, groups=groups) for text in args.sizes or ["uniform:3"]]
    every_rule = [options.parse_rule(text) for text in args.rule or ["majority"]]
    models = [Model(sizes, 1, rule=rule) for sizes in every_sizes for rule in every_rule]  # the axes replace this q
    if "kappa" not in axes:
        axes.setdefault("q", 0)
    limit = None if args.max_time is None else options.parse_number(args.max_time, "--max-time")
    axes |= counts(args)
    with plain_warnings():
        frame = sweep(models, **axes, quenched=args.quenched, max_time=limit, store=args.store, executor=args.scheduler)
    try:
        if target is not None:
            write_csv(frame, target)
    except OSError as error:
        sys.stdout.write(csv_text(frame))
        raise ModelError(f"the table went to standard output, since it could not be written: {error}") from None
    if target is None:
        sys.stdout.write(csv_text(frame))
    if len(refused := frame.reason[frame.value.isna() & frame.runs.isna()]):
        print(
            f"hypermajority: {len(refused)} of {len(frame)} points refused, first: {refused.iloc[0]}", file=sys.stderr
        )
    return 2 if len(refused) == len(frame) else 0


def _words(texts: list[str] | None) -> list[str]:
    return [word for text in texts or [] for word in text.split(",")]
