"""What makes two points the same: a description in plain JSON, from which a point's seed and its key are hashed.

Seeds and keys must never change. So nothing here may depend on how a model prints, and what version 1 of the store
did not know, such as zealots, is stated only where it is used.
"""

import hashlib
import json
import math
import secrets
from collections.abc import Mapping
from decimal import Context, Decimal
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import sympy

from theory import Hypergraph, rules
from theory._question import Sizes

from .point import Point

Json: TypeAlias = "str | float | list[Json] | dict[str, Json] | None"

SEED_BITS = 48
"""A seed of this length survives a CSV reader that turns it into a float."""

GLANCE, STUDY = 1000, 500_000
"""The outcomes of a user's rule that are read for a seed, and for a key."""

_LOG_NEVER = math.log(1e-30)
_PROCESS = secrets.token_hex(8)


def digest(value: Json) -> str:
    """The SHA-256 of a value's canonical JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def point_seed(point: Point, seed: int) -> int:
    """It leaves out `max_time` and the times, so a later limit continues the same runs."""
    stated: Json = {**_stated(point), "rule": _rule(point, GLANCE)[0], "seed": seed}
    return int(digest(stated)[: SEED_BITS // 4], 16)


def identity(point: Point, seed: int) -> dict[str, Json]:
    """Everything but the code that decides the outcome of run i."""
    rule, last = _rule(point, STUDY)
    negligible = _LOG_NEVER if point.is_random else -math.inf
    if last is not None and point.model.sizes._log_tail(point.N, last) > negligible:
        code = point.model.rule._identity  # the tables are too long to read, so the function must vouch for the rest
        rule["function"] = hashlib.sha256(code).hexdigest() if isinstance(code, bytes) else f"{_PROCESS}-{code}"
    rest: dict[str, Json] = {"rule": rule, "max_time": point.max_time, "seed": seed if point.is_random else None}
    return _stated(point) | rest | _where_used(times=point.times, precision=point.precision)


def _stated(point: Point) -> dict[str, Json]:
    model = point.model
    always = {name: getattr(point, name) for name in ("observable", "level", "N", "c0", "k0", "order")}
    always |= {"q": model.q, "p": model.p}
    return {
        **{name: _plain(value) for name, value in always.items()},
        **_where_used(zealots=model.zealots or None, until=point.until, degree=point.degree),
        "sizes": _sizes(model.sizes),
        "groups": point.quenched if point.hypergraph is None else _groups(point.hypergraph),
    }


def _where_used(**values: object) -> dict[str, Json]:
    return {name: _plain(value) for name, value in values.items() if value is not None}


def _plain(value: object) -> Json:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _expression(sympy.S(value))


@lru_cache(maxsize=1024)
def _expression(value: sympy.Basic) -> Json:
    """A fraction exactly, any other real number to 30 digits, and a formula as its tree."""
    if value.is_Rational and max(abs(value.p), value.q) < 10**1000:
        return f"{value.p}/{value.q}".removesuffix("/1")
    if value.is_number and (digits := value.evalf(40)).is_Float:
        return f"{Context(prec=30).create_decimal(Decimal(str(digits))):e}"
    return [type(value).__name__, *map(_plain, value.args)] if value.args else str(value)


@lru_cache(maxsize=16)
def _sizes(sizes: Sizes) -> Json:
    return _plain(sizes._identity)


def _groups(hypergraph: Hypergraph) -> str:
    """The order of the groups counts, since it decides which one a random number picks."""
    rows = np.concatenate([[len(hypergraph._offsets)], hypergraph._offsets, hypergraph._members])
    return hashlib.sha256(rows.astype("<i8").tobytes()).hexdigest()


def _rule(point: Point, budget: int) -> tuple[dict[str, Json], int | None]:
    """A rule's own statement, or a function's tables up to a budget; and the last size read, if some are left."""
    rule = point.model.rule
    if rule._statement is not None:
        return {key: _plain(value) for key, value in rule._statement.items()}, None
    tables: list[Json] = []
    for n in point.model.sizes._support(point.N, point.N or STUDY):
        table = _table(rule, n) if n < budget else None
        if table is None:
            return {"tables": digest(tables)}, max(n - 1, 1)
        tables.append(table[0])
        budget -= table[1]
    return {"tables": digest(tables)}, None


@lru_cache(maxsize=8192)
def _table(rule: rules.Rule, n: int) -> tuple[str, int] | None:
    """The digest and the length of the rule's table, read unchecked for speed. None if it cannot be read."""
    try:
        rows = [rule._function(n, l) for l in range(n + 1)]
        entries = np.array([(l, *outcome) for l, row in enumerate(rows) for outcome in sorted(row.items())], "<f8")
        entries = entries[entries[:, 2] != 0]
    except Exception:  # a level that needs this size will say what is wrong with it
        return None
    return hashlib.sha256(entries.tobytes()).hexdigest(), len(entries)
