"""`hypermajority check`: hold the theory to a simulation."""

from __future__ import annotations

import argparse
import json
from contextlib import suppress
from typing import Any

from sim._studies.check import check
from theory import Empirical, Geometric, Hypergraph, Model, ModelError, PowerLaw, Uniform
from theory._question import Sizes

from .options import add_model_options, model_from, parse_integer, parse_sizes

HOUSEHOLDS = Empirical({3: 18638, 4: 16122, 5: 7367, 6: 2784, 7: 1740})
HOUSEHOLDS_CREDIT = (
    "US households of 2010 with three or more people, in thousands (US Census Bureau, table HH-4). "
    'The last bin, "7 or more", is counted as 7.'
)
TOUR: dict[str, Sizes] = {
    "Groups of three.": Uniform(3),
    "Geometric sizes.": Geometric(mean=10),
    "A heavy tail.": PowerLaw(2.75),
    HOUSEHOLDS_CREDIT: HOUSEHOLDS,
}


def add_to(commands: argparse._SubParsersAction) -> None:
    summary = "compare a model's theory with its simulation"
    parser = commands.add_parser(
        "check",
        help=summary,
        description=f"{summary.capitalize()}. Without --sizes, check one model of each family, and US households.",
    )
    add_model_options(parser, sizes=None)
    parser.add_argument("--N", help="the number of agents (default: a file's nodes, or 1000 and room for the groups)")
    parser.add_argument("--runs", default="5000", help="runs for each measurement (default: 5000)")
    parser.add_argument("--seed", help="the seed (default: a fresh one, which the report records)")
    parser.add_argument("--workers", help="threads (default: one for each processor)")
    parser.add_argument("--quenched", action="store_true", help="make all the runs on the file's own groups as well")
    parser.add_argument(
        "--observables", nargs="+", metavar="NAME", help="simulate only these (default: all that apply)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    least = {"N": 1, "runs": 2, "seed": 0, "workers": 1}
    texts = {key: text for key in least if (text := getattr(args, key)) is not None}
    options: dict[str, Any] = {key: parse_integer(text, key, least[key], 10**1000) for key, text in texts.items()}
    reports = {}
    for title, model, N in _cases(args, options.pop("N", None)):
        reports[title] = check(model, N, quenched=args.quenched, observables=args.observables, **options)
        if not args.json:
            print(f"{title}\n{reports[title]}\n" if title else reports[title], flush=True)
    passed = all(reports.values())
    if args.json:
        titled = [{"title": title} | report.to_dict() for title, report in reports.items()]
        print(json.dumps(reports[""].to_dict() if "" in reports else {"passed": passed, "reports": titled}, indent=2))
    elif len(reports) > 1:
        print(f"{sum(map(bool, reports.values()))} of {len(reports)} models passed.")
    return int(not passed)


def _cases(args: argparse.Namespace, N: int | None) -> list[tuple[str, Model, int]]:
    listed = TOUR if args.sizes is None else {"": parse_sizes(args.sizes, args, groups=args.quenched)}
    sized = [(title, sizes, N or _default_N(sizes)) for title, sizes in listed.items()]
    cases = [(title, model_from(args, agents, sizes=sizes), agents) for title, sizes, agents in sized]
    _, first, agents = cases[0]
    if args.sizes is None and first == Model(Uniform(3)):
        cases.insert(1, ("Groups of three, above the threshold.", first.at_kappa(1.2), agents))
    return cases


def _default_N(sizes: Sizes) -> int:
    """The nodes of what was read, or else room for ten groups of the largest size that must fit."""
    if isinstance(sizes, Hypergraph):
        return sizes.N
    if nodes := getattr(getattr(sizes, "reading", None), "nodes", None):
        return nodes
    with suppress(ModelError):
        sizes.largest(100)  # a law that is cut at N needs no room
        return 1000
    return max(1000, 10 * int(largest)) if (largest := sizes.largest()).is_Integer else 1000
