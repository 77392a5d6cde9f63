"""`hypermajority latex`: a model's sheet of results, or one derivation."""

import argparse
from pathlib import Path

from theory import derive, latex
from theory._for_studies import QUANTITIES

from .options import add_model_options, model_from, parse_number


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "latex",
        help="export a model's results, or a derivation, as LaTeX",
        description="Write every closed form that applies to the model as LaTeX, or the derivation of one quantity.",
    )
    parser.add_argument("quantity", nargs="?", metavar="QUANTITY", help=f"derive one of {', '.join(QUANTITIES)}")
    add_model_options(parser)
    parser.add_argument("--N", help="the number of agents, or the symbol N (default: the limit of large N)")
    parser.add_argument("--standalone", action="store_true", help="a whole document, and not a fragment to paste")
    parser.add_argument("--title", help="a heading, as plain text")
    parser.add_argument("--label", help="how the labels of the equations start (default: eq)")
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this file, and not to the terminal")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    N = None if args.N is None else parse_number(args.N, "N")
    model, options = model_from(args, N), {"standalone": args.standalone, "title": args.title, "label": args.label}
    text = latex(derive(args.quantity, model, N), **options) if args.quantity else latex(model, N=N, **options)
    if args.output:
        Path(args.output).write_text(text, encoding="ascii")
    else:
        print(text, end="")
