"""Read a model from the command line. Text is parsed, and never evaluated."""

import argparse
import inspect
import re
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import sympy
from sympy import Expr, Rational

from theory import Model, ModelError, read_hypergraph, read_sizes, rules, symbols
from theory._for_studies import FAMILIES
from theory._question import Number, Sizes, integer

from .files import add_file_options, is_file, table_options
from .shapes import SHAPES, SHAPES_HELP

Built = TypeVar("Built")

SIZES_HELP = f"{', '.join(family._example for family in FAMILIES.values())}, or a file"
RULE_HELP = "majority, majority:ties=minus (or plus, coin), majority-minority:0.8, contrarians:0.1, voter, q-voter:0.1"
ZEALOTS_HELP = "the fractions of agents fixed at +1 and at -1, such as 0.1,0.05"

_FAMILIES = {name.replace(" ", ""): family for name, family in FAMILIES.items()}
_RULES: dict[str, Callable[..., rules.Rule]] = {
    "majority": rules.Majority,
    "majorityminority": rules.MajorityMinority,
    "contrarians": rules.Contrarians,
    "voter": rules.Voter,
    "qvoter": rules.QVoter,
}
_SYMBOLS = {name: getattr(symbols, name) for name in symbols.__all__ if name not in ("c", "l")}
_SYMBOLS |= {"a": sympy.Symbol("a"), "z": sympy.Symbol("z"), "mu": sympy.Symbol("mu", positive=True)}
_DECIMAL = r"[+-]?(\d{1,1000}\.?\d{0,1000}|\.\d{1,1000})([eE][+-]?\d{1,4})?"


def add_model_options(parser: argparse.ArgumentParser, *, sizes: str | None = "uniform:3") -> None:
    """--sizes, --q or --kappa, --p, --rule and --zealots, and the options for a file of groups."""
    default = f" (default: {sizes})" if sizes else ""
    parser.add_argument("--sizes", default=sizes, help=f"the group sizes: {SIZES_HELP}{default}")
    noise = parser.add_mutually_exclusive_group()
    noise.add_argument("--q", help=f"the probability that the field acts: 0.2, 1/3, or in time {SHAPES_HELP}")
    noise.add_argument("--kappa", help="set q to this multiple of q_c: a number, or a shape in time")
    parser.add_argument("--p", default="1/2", help="the probability that it points to +1, as --q (default: 1/2)")
    parser.add_argument("--rule", default="majority", help=f"the update rule: {RULE_HELP}")
    parser.add_argument("--zealots", metavar="PLUS,MINUS", help=ZEALOTS_HELP)
    add_file_options(parser)


def model_from(
    args: argparse.Namespace, N: Number | None = None, *, q: Number = 0, sizes: Sizes | None = None
) -> Model:
    """The model that `add_model_options` states, at this q unless the user gave one."""
    sizes = sizes or parse_sizes(args.sizes, args)
    rest: tuple[Any, ...] = parse_field(args.p, "p"), parse_rule(args.rule), parse_zealots(args.zealots or "0,0")
    if args.kappa is None:
        return Model(sizes, q if args.q is None else parse_field(args.q, "q"), *rest)
    return Model(sizes, 1, *rest).at_kappa(parse_field(args.kappa, "kappa"), N)


def parse_number(text: str, name: str) -> Expr:
    """A decimal, a fraction, or the name of one of the paper's symbols.

    >>> parse_number("1e5", "N"), parse_number("5/2", "alpha"), parse_number("alpha", "alpha")
    (100000, 5/2, alpha)
    """
    if (text := text.strip()) in _SYMBOLS:
        return _SYMBOLS[text]
    top, slash, bottom = text.partition("/")
    if re.fullmatch(_DECIMAL, top) and (not slash or (re.fullmatch(_DECIMAL, bottom) and Fraction(bottom))):
        return Rational(Fraction(top) / Fraction(bottom or 1))
    raise ModelError(
        f"{name} = {text[:40]!r} is not a number; write one such as 3, 0.25, 1/3 or 1e5, "
        f"or one of the symbols {', '.join(_SYMBOLS)}"
    )


def parse_integer(text: str, name: str, least: int, most: int) -> int:
    return integer(parse_number(text, name), name, least, most)


def parse_field(text: str, name: str) -> Expr:
    """A number, or a named shape in time. The shape's values come in order, or by their names.

    >>> parse_field("sine:1/2,1/4,period=10", "p")
    sin(pi*t/5)/4 + 1/2
    """
    if shape := SHAPES.get(_name_in(text)):
        keywords = list(inspect.signature(shape).parameters)
        return _built(text, shape, keywords, bare=len(keywords))
    if re.search(r"[:(*]", text):
        raise ModelError(f"{name} = {text[:80]!r} is not a number or a known shape; write {SHAPES_HELP}")
    return parse_number(text, name)


def parse_zealots(text: str) -> tuple[Expr, Expr]:
    """
    >>> parse_zealots("0.1,0")
    (1/10, 0)
    """
    if len(words := text.strip("()[] ").split(",")) != 2:
        raise ModelError(f"--zealots {text[:80]!r} is no pair; give {ZEALOTS_HELP}")
    return parse_number(words[0], "the fraction at +1"), parse_number(words[1], "the fraction at -1")


def parse_sizes(text: str, args: argparse.Namespace | None = None, *, groups: bool = False) -> Sizes:
    """A family with its parameters, or a file. What was read from a file is told on stderr.

    >>> parse_sizes("powerlaw:2.8,n_min=2"), parse_sizes("empirical:3=120,4=31")
    (PowerLaw(2.8, n_min=2), Empirical({3: 120, 4: 31}))
    """
    if is_file(text):
        return _read(text, args, groups)
    if (family := _FAMILIES.get(_name_in(text))) is None:
        raise ModelError(f"--sizes {text[:200]!r} is neither a known family nor a file; write {SIZES_HELP}")
    return _built(text, family, family._keywords) if family._keywords else _from_pairs(text, family)


def parse_rule(text: str) -> rules.Rule:
    """A built-in rule with its parameter.

    >>> parse_rule("contrarians:1/10")
    Contrarians(a=0.1)
    """
    if (rule := _RULES.get(_name_in(text))) is None:
        raise ModelError(f"--rule {text[:80]!r} is unknown; write {RULE_HELP}")
    return _built(text, rule, list(inspect.signature(rule).parameters))


def _read(path: str, args: argparse.Namespace | None, groups: bool) -> Sizes:
    options = {}
    if args is not None:
        least = parse_integer(args.min_size, "--min-size", 1, 10**7)
        options = {"min_size": least, "unique": args.unique, "format": args.format, **table_options(args)}
    sizes = (read_hypergraph if groups else read_sizes)(path, **options)
    print(sizes.reading, file=sys.stderr)
    return sizes


def _name_in(text: str) -> str:
    return re.sub(r"[-_ ]", "", text.partition(":")[0].lower())


def _words_in(text: str) -> list[tuple[str, str]]:
    """The keys and values after the colon. A bare value has an empty key."""
    words = (word.rpartition("=") for word in text.partition(":")[2].split(",") if word)
    return [(key.strip(), value.strip()) for key, _, value in words]


def _built(text: str, make: Callable[..., Built], keywords: Sequence[str], bare: int = 1) -> Built:
    """Call `make` with the words after the colon. Bare values go to the first `bare` keywords in turn."""
    parameters, unnamed = inspect.signature(make).parameters, iter(keywords[:bare])
    values: dict[str, Expr | str] = {}
    for key, value in _words_in(text):
        if (key := key or next(unnamed, "")) not in keywords or key in values:
            takes = ", ".join(keywords) or "none"
            raise ModelError(f"{text[:80]!r} has an unknown or repeated parameter; it takes {takes}")
        values[key] = value if isinstance(parameters[key].default, str) else parse_number(value, key)
    if missing := [key for key in keywords if key not in values and parameters[key].default is inspect.Parameter.empty]:
        raise ModelError(f"{text[:80]!r} lacks its parameter {missing[0]}; add {missing[0]}=VALUE after the colon")
    return make(**values)


def _from_pairs(text: str, family: Callable[..., Sizes]) -> Sizes:
    pairs = _words_in(text)
    weights = {parse_number(size, "a size"): parse_number(weight, "a weight") for size, weight in pairs}
    if len(weights) < len(pairs):
        raise ModelError(f"{text[:80]!r} lists a size twice; give each size once, with its total")
    return family(weights)
