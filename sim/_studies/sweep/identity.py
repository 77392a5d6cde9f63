"""What makes two points the same: a description in plain JSON, from which a point's seed and its key are hashed.

Seeds and keys must never change, so nothing here may depend on how a model prints.
"""

import hashlib
import json
import math
import secrets
from decimal import Context, Decimal
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from theory import Geometric, Hypergraph, PowerLaw, rules
from theory._for_studies import Listed, log_tail
from theory._question import Sizes

from .point import Point

SEED_BITS = 48
"""A seed of this length survives a CSV reader that turns it into a float."""

GLANCE, STUDY = 1000, 500_000
"""The outcomes of a user's rule that are read for a seed, and for a key."""

_LOG_NEVER = math.log(1e-30)
_PROCESS = secrets.token_hex(8)


def digest(value: Any) -> str:
    """The SHA-256 of a value's canonical JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def point_seed(point: Point, seed: int) -> int:
    """It leaves out `max_time`, so a later limit continues the same runs."""
    stated = _stated(point) | {"rule": _rule(point, GLANCE)[0], "seed": seed}
    return int(digest(stated)[: SEED_BITS // 4], 16)


def identity(point: Point, seed: int) -> dict[str, Any]:
    """Everything but the code that decides the outcome of run i."""
    rule, last = _rule(point, STUDY)
    if last is not None and log_tail(point.model.sizes, point.N, last) > (_LOG_NEVER if point.is_random else -math.inf):
        code = point.model.rule._identity  # the tables are too long to read, so the function must vouch for the rest
        rule["function"] = hashlib.sha256(code).hexdigest() if isinstance(code, bytes) else f"{_PROCESS}-{code}"
    return _stated(point) | {"rule": rule, "max_time": point.max_time, "seed": seed if point.is_random else None}


def _stated(point: Point) -> dict[str, Any]:
    model = point.model
    return {
        **{name: getattr(point, name) for name in ("observable", "level", "N", "k0", "order")},
        **{"sizes": _sizes(model.sizes), "q": _number(model.q), "p": _number(model.p), "c0": _number(point.c0)},
        "groups": _groups(model.sizes) if point.quenched and isinstance(model.sizes, Hypergraph) else point.quenched,
    }


@lru_cache(maxsize=1024)
def _number(value: Any) -> str | None:
    """A fraction exactly, and any other number to 30 digits."""
    if value is None or isinstance(value, str):
        return value
    value = sympy.S(value)
    if value.is_Rational and max(abs(value.p), value.q) < 10**1000:
        return f"{value.p}/{value.q}".removesuffix("/1")
    return f"{Context(prec=30).create_decimal(Decimal(str(value.evalf(40)))):e}"


@lru_cache(maxsize=16)
def _sizes(sizes: Sizes) -> dict[str, Any]:
    if isinstance(sizes, Geometric):
        return {"family": "geometric", "x": _number(sizes.x), "n_max": _number(sizes.n_max)}
    if isinstance(sizes, PowerLaw):
        return {"family": "powerlaw", **{name: _number(getattr(sizes, name)) for name in ("alpha", "n_max", "eta")}}
    assert isinstance(sizes, Listed)
    return {"family": "listed", "probabilities": [[n, _number(chance)] for n, chance in sizes.probabilities.items()]}


def _groups(hypergraph: Hypergraph) -> str:
    """The order of the groups counts, since it decides which one a random number picks."""
    rows = np.concatenate([[len(hypergraph._offsets)], hypergraph._offsets, hypergraph._members])
    return hashlib.sha256(rows.astype("<i8").tobytes()).hexdigest()


def _rule(point: Point, budget: int) -> tuple[dict[str, Any], int | None]:
    """A built-in rule's parameters, or a user's tables up to a budget; and the last size read, if some are left."""
    rule = point.model.rule
    if type(rule).__module__ == rules.Majority.__module__:
        return {"name": type(rule).__name__, **{key: _number(v) for key, v in vars(rule)["_parameters"].items()}}, None
    tables: list[str] = []
    for n in point.model.sizes._support(point.N, point.N):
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
