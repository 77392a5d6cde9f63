"""`hypermajority derive`: the steps to one quantity, their verification, and the value."""

import argparse

import sympy

from theory import ModelError, derive, symbols
from theory._for_studies import QUANTITIES
from theory._question import MAX_DIGITS

from .options import add_model_options, model_from, parse_integer, parse_number

NEED_A_FIELD = ("R", "L", "drift", "second_moment", "diffusion", "relaxation_rate", "disordering_prefactor")
"""These keep the symbol q unless it is given."""


def add_to(commands: argparse._SubParsersAction) -> None:
    summary = "derive a quantity from the update rule, and verify each step"
    parser = commands.add_parser("derive", help=summary, description=summary.capitalize() + ".")
    parser.add_argument("quantity", metavar="QUANTITY", help=f"one of {', '.join(QUANTITIES)}")
    add_model_options(parser)
    parser.add_argument("--N", help="the number of agents, at which the sizes are cut (default: N → ∞)")
    parser.add_argument("--digits", default="15", help=f"significant digits of the value, up to {MAX_DIGITS}")
    parser.add_argument("--unbalanced", action="store_true", help="for the consensus prefactor, start off c = 1/2")
    parser.add_argument("--no-verify", action="store_true", help="skip the verification")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    digits = parse_integer(args.digits, "--digits", 1, MAX_DIGITS)
    N = None if args.N is None else parse_number(args.N, "N")
    model = model_from(args, N, q=symbols.q if args.quantity in NEED_A_FIELD else 0)
    derivation = derive(args.quantity, model, N, balanced=not args.unbalanced)
    try:
        verification = None if args.no_verify else derivation.verify()
        remark = "" if verification is None else f"\n\nVerification\n{verification}"
    except ModelError as error:
        verification, remark = None, f"\n\nNot verified: {error}"
    print(derivation._text(verified=verification is not None) + remark)
    result = derivation.result
    print(f"\n{args.quantity} = {sympy.N(result, digits, maxn=2 * digits + 100) if result.is_number else result}")
    return int(verification is not None and not verification)
