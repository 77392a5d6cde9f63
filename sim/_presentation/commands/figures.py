"""`hypermajority figures`: the paper's eight figures, as PDF, PNG and CSV."""

import argparse
import sys
from pathlib import Path

from sim._simulator import MAX_N
from sim._studies.sweep.driver import Sweep
from sim._studies.sweep.executors import engaged
from sim._studies.sweep.forecast import seconds_left

from .options import parse_integer
from .sweep import add_worker_options, counts

DRAWING = 2.0
"""Roughly the seconds for the lines and the files of one figure."""


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "figures",
        help="draw the paper's eight figures",
        description="Draw the paper's figures as PDF and PNG, with their numbers as CSV. The same command resumes.",
    )
    parser.add_argument("numbers", nargs="*", metavar="FIGURE", help="the figures to draw, from 1 to 8 (default: all)")
    parser.add_argument("--paper", action="store_true", help="use the paper's N = 10^5 and 10^5 runs")
    parser.add_argument("--estimate", action="store_true", help="only print how long it would take")
    parser.add_argument("-o", "--output", metavar="FOLDER", default="figures", help="where to write (default: figures)")
    parser.add_argument("--store", metavar="FOLDER", help="where to keep finished work (default: store, in the output)")
    parser.add_argument("--N", help="the largest N, from 200 (default: 10^4)")
    parser.add_argument("--runs", help="the runs for each point (default: 2000)")
    parser.add_argument("--seed", default="1", help="the seed (default: 1)")
    add_worker_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from sim._presentation.figures import plates  # only this command pays for matplotlib
    from sim._presentation.figures.numbers import PAPER, QUICK

    scale, given = PAPER if args.paper else QUICK, counts(args)
    N = scale.N if args.N is None else parse_integer(args.N, "--N", 200, MAX_N)
    scale = scale._replace(N=N, runs=given["runs"] or scale.runs)
    every = plates(scale)
    wanted = {parse_integer(text, "the figure", 1, len(every)) for text in args.numbers}
    chosen = [(plate, list(plate.rows())) for place, plate in enumerate(every, 1) if place in wanted or not wanted]
    folder = Path(args.output).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    settings = scale.runs, given["seed"], args.store or folder / "store"

    with engaged(args.scheduler, given["workers"]) as workers:
        left = [entry for _, rows in chosen for entry in Sweep(rows, *settings).unfinished]
        seconds = seconds_left(left, workers.threads) + DRAWING * len(chosen)
        runs = sum(entry.missing for entry in left if entry.point.is_random)
        print(
            f"N up to {scale.N}, with {scale.runs} runs a point. {runs:,} runs are left. Expect "
            f"about {_duration(seconds)} on {workers.threads} thread{'s' * (workers.threads > 1)}.",
            flush=True,
        )
        for plate, rows in [] if args.estimate else chosen:
            sweep = Sweep(rows, *settings)  # afresh, since figures share points
            sweep.run(workers, None, plate.name)
            for row in sweep.rows:
                if row["level"] == "sim" and row["reason"]:
                    print(f"hypermajority: {row['sizes']} at N = {row['N']}: {row['reason']}", file=sys.stderr)
            plate.save(plate.numbers(sweep.rows), folder)
            print(f"{folder / plate.name}.pdf, .png, .csv", flush=True)


def _duration(seconds: float) -> str:
    """
    >>> _duration(0.2), _duration(1234), _duration(40_000)
    ('1 s', '21 min', '11 h')
    """
    unit, name = (3600, "h") if seconds > 7200 else (60, "min") if seconds > 120 else (1, "s")
    return f"{max(round(seconds / unit), 1)} {name}"
