"""Read a model from the command line. Text is parsed, and never evaluated."""

import argparse
import re
import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import sympy
from sympy import Expr, Rational

from theory import (
    Empirical,
    Geometric,
    Model,
    ModelError,
    PowerLaw,
    Uniform,
    read_hypergraph,
    read_sizes,
    rules,
    symbols,
)
from theory._for_studies import FORMATS
from theory._question import Sizes, integer

SIZES_HELP = "uniform:3, geometric:mean=10, powerlaw:2.75, powerlaw:2,eta=0.5, empirical:3=120,4=31, or a file"
RULE_HELP = "majority, majority:ties=minus (or plus, coin), majority-minority:0.8, contrarians:0.1, voter, q-voter:0.1"

_FAMILIES: dict[str, tuple[Callable[..., Sizes], tuple[str, ...]]] = {
    "uniform": (Uniform, ("n",)),
    "geometric": (Geometric, ("x", "mean", "n_max")),
    "powerlaw": (PowerLaw, ("alpha", "n_max", "eta")),
}
_RULES: dict[str, tuple[Callable[..., rules.Rule], tuple[str, ...]]] = {
    "majority": (rules.Majority, ("ties",)),
    "majority-minority": (rules.MajorityMinority, ("majority_wins",)),
    "contrarians": (rules.Contrarians, ("a",)),
    "voter": (rules.Voter, ()),
    "q-voter": (rules.QVoter, ("independence",)),
}
_SYMBOLS = {name: getattr(symbols, name) for name in symbols.__all__ if name != "c"} | {"a": sympy.Symbol("a")}
_DECIMAL = r"[+-]?(\d{1,1000}\.?\d{0,1000}|\.\d{1,1000})([eE][+-]?\d{1,4})?"


def add_model_options(parser: argparse.ArgumentParser, *, sizes: str | None = "uniform:3") -> None:
    """--sizes, --q or --kappa, --p and --rule, and the options for a file of groups."""
    default = f" (default: {sizes})" if sizes else ""
    parser.add_argument("--sizes", default=sizes, help=f"the group sizes: {SIZES_HELP}{default}")
    noise = parser.add_mutually_exclusive_group()
    noise.add_argument("--q", help="the probability that the field acts, such as 0.2 or 1/3")
    noise.add_argument("--kappa", help="set q to this multiple of q_c")
    parser.add_argument("--p", default="1/2", help="the probability that the field points to +1 (default: 1/2)")
    parser.add_argument("--rule", default="majority", help=f"the update rule: {RULE_HELP}")
    add_file_options(parser)


def add_file_options(parser: argparse.ArgumentParser) -> None:
    file = parser.add_argument_group("reading a file of groups")
    file.add_argument("--format", choices=FORMATS, help="the file's format, where it cannot be told")
    file.add_argument("--min-size", default="3", help="drop smaller groups (default: 3)")
    file.add_argument("--unique", action="store_true", help="count a repeated group once")


def model_from(args: argparse.Namespace, N: Any = None, *, q: Any = 0, sizes: Sizes | None = None) -> Model:
    """The model that `add_model_options` states, at this q unless the user gave one."""
    sizes = sizes or parse_sizes(args.sizes, args)
    q = q if args.q is None else parse_number(args.q, "q")
    if args.kappa is None:
        return Model(sizes, q, parse_number(args.p, "p"), parse_rule(args.rule))
    return Model(sizes, 1, parse_number(args.p, "p"), parse_rule(args.rule)).at_kappa(
        parse_number(args.kappa, "kappa"), N
    )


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


def parse_sizes(text: str, args: argparse.Namespace | None = None, *, groups: bool = False) -> Sizes:
    """A family with its parameters, or a file. What was read from a file is told on stderr.

    >>> parse_sizes("geometric:mean=10,n_max=50"), parse_sizes("empirical:3=120,4=31")
    (Geometric(mean=10, n_max=50), Empirical({3: 120, 4: 31}))
    """
    family, _, rest = text.partition(":")
    family = family.strip().lower().replace("-", "").replace("_", "")
    if family in _FAMILIES and not _is_file(text):
        return _built(text, *_FAMILIES[family])
    if family == "empirical" and not _is_file(text):
        pairs = [word.partition("=") for word in rest.split(",")]
        weights = {parse_number(size, "a size"): parse_number(weight, "a weight") for size, _, weight in pairs}
        if len(weights) < len(pairs):
            raise ModelError(f"{text[:80]!r} lists a size twice; give each size once, with its total")
        return Empirical(weights)
    if not _is_file(text):
        raise ModelError(f"--sizes {text[:200]!r} is neither a known family nor a file; write {SIZES_HELP}")
    options = {}
    if args is not None:
        least = parse_integer(args.min_size, "--min-size", 1, 10**7)
        options = {"min_size": least, "unique": args.unique, "format": args.format}
    sizes = (read_hypergraph if groups else read_sizes)(text, **options)
    print(sizes.reading, file=sys.stderr)
    return sizes


def parse_rule(text: str) -> rules.Rule:
    """A built-in rule with its parameter.

    >>> parse_rule("contrarians:1/10")
    Contrarians(a=0.1)
    """
    name = text.partition(":")[0].strip().lower().replace("_", "-").replace("qvoter", "q-voter")
    if name not in _RULES:
        raise ModelError(f"--rule {text[:80]!r} is unknown; write {RULE_HELP}")
    return _built(text, *_RULES[name])


def _built(text: str, make: Callable[..., Any], keys: tuple[str, ...]) -> Any:
    """Call `make` with the words after the colon. A bare value belongs to the first key."""
    values: dict[str, Any] = {}
    for word in filter(None, text.partition(":")[2].split(",")):
        key, _, value = (part.strip() for part in word.rpartition("="))
        key = key or (keys[0] if keys else value)
        if key not in keys or key in values:
            raise ModelError(
                f"{text[:80]!r} has an unknown or repeated parameter; it takes {', '.join(keys) or 'none'}"
            )
        values[key] = value if key == "ties" else parse_number(value, key)
    if keys and keys[0] not in (*values, "ties") and "mean" not in values:
        raise ModelError(f"{text[:80]!r} lacks its parameter; write {text.partition(':')[0]}:{keys[0]}=VALUE")
    return make(**values)


def _is_file(text: str) -> bool:
    try:
        return bool(text) and Path(text).exists()
    except (OSError, ValueError):
        return False
