"""`hypermajority regimes`: the table of regimes in α, or the check of one law."""

import argparse

import sympy

from theory import ModelError, latex
from theory.symbols import N

from .options import add_model_options, model_from, parse_number

_LAW = {"limit": "0", "constant": "1", "power": "0", "logs": "0"}


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "regimes",
        help="print the large-N regimes in alpha, or check a law",
        description="Print how each quantity scales with N in each range of alpha. With --sizes, check the large-N "
        "law of each quantity for that model against high-precision values, and exit with 1 unless all hold.",
    )
    parser.add_argument(
        "quantities",
        nargs="*",
        metavar="QUANTITY",
        help="mean_size, mean_leverage, critical_q, consensus_prefactor, disordering_prefactor, exit_steepness or "
        "exit_width",
    )
    table = parser.add_argument_group("the table")
    table.add_argument("--eta", help="cut the sizes at N^eta, and not at N")
    table.add_argument("--latex", action="store_true", help="print it as LaTeX, with the full laws")
    table.add_argument("--standalone", action="store_true", help="print it as a whole LaTeX document")
    add_model_options(parser, sizes=None)
    check = parser.add_argument_group("the check", "Your own law is LIMIT + CONSTANT * N^POWER * (ln N)^LOGS.")
    for name, default in _LAW.items():
        check.add_argument(f"--{name}", help=f"default: {default}; write a negative fraction as --{name}=-1/2")
    check.add_argument("--unbalanced", action="store_true", help="the consensus prefactor of an unbalanced start")
    check.add_argument("--plot", metavar="FILE", help="save the plot of the check as .png, .pdf or .svg")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    return _table(args) if args.sizes is None else _check(args)


def _table(args: argparse.Namespace) -> int:
    from theory.asymptotic import regimes

    _refuse(args, (*_LAW, "q", "kappa", "zealots", "unbalanced", "plot"), "a check; give --sizes as well")
    if args.rule != "majority" or args.p != "1/2":
        raise ModelError("the table is for strict majority at p = 1/2; give --sizes to check another model")
    table = regimes(*args.quantities, eta=None if args.eta is None else parse_number(args.eta, "eta"))
    print(latex(table, standalone=args.standalone) if args.latex or args.standalone else table)
    return 0


def _check(args: argparse.Namespace) -> int:
    from theory.asymptotic import check_regime

    _refuse(
        args,
        ("eta", "latex", "standalone"),
        "the table; leave out --sizes, or write a cutoff as --sizes powerlaw:2,eta=0.5",
    )
    if not args.quantities:
        raise ModelError("a check needs a quantity; write, for example, regimes critical_q --sizes powerlaw:2.45")
    if len(args.quantities) > 1:
        _refuse(args, (*_LAW, "plot"), "one quantity; name only one")
    if args.plot and not args.plot.lower().endswith((".png", ".pdf", ".svg")):
        raise ModelError(f"--plot {args.plot!r} has an unknown ending; give a name that ends in .png, .pdf or .svg")
    model, law = model_from(args), _law(args)
    checks = [check_regime(quantity, model, law, balanced=not args.unbalanced) for quantity in args.quantities]
    print(*checks, sep="\n\n")
    if args.plot:
        checks[0].plot().savefig(args.plot)
    return int(not all(checks))


def _law(args: argparse.Namespace) -> sympy.Expr | None:
    given = {name: getattr(args, name) for name in _LAW if getattr(args, name) is not None}
    limit, constant, power, logs = (parse_number(text, f"--{name}") for name, text in (_LAW | given).items())
    if list(given) == ["limit"]:
        return limit
    return limit + constant * N**power * sympy.log(N) ** logs if given else None


def _refuse(args: argparse.Namespace, names: tuple[str, ...], purpose: str) -> None:
    for name in names:
        if getattr(args, name):
            raise ModelError(f"--{name} is for {purpose}")
