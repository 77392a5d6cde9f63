"""What a solve will cost, from a count of its operations, and the refusal of one that is out of reach."""

from typing import Any, NamedTuple

import numpy as np

from theory._base.errors import MAX_RULE_GROUP, ModelError
from theory._base.memory import require_memory
from theory._parts.sizes import Sizes
from theory._question.model import Model
from theory._question.protocol import numeric

from ._band import band_length
from ._cut import first_cut
from ._elimination import BLOCKED_FROM
from ._jumps import majority_reach, uses_tables
from ._wide import WIDE

MAX_SECONDS = 1800
"""A solve whose operations would take longer than this on a nominal core is refused."""

_INSTEAD = "use theory.fokker_planck or theory.asymptotic if the groups are small beside N, and sim if they are not"

# Seconds for one operation on the nominal core.
_PRODUCT, _FLOAT, _WIDE, _ENTRY, _STATE, _OUTCOME = 6e-11, 3e-10, 2e-9, 2e-8, 5e-8, 3e-5


class Cost(NamedTuple):
    seconds: float
    bytes: float


def affordable(model: Model | Sizes, N: int, seconds: float = 5.0, *, cut: int | None = None) -> bool:
    """Whether a mean time or an exit probability of ordinary magnitude takes at most about this long, and 2 GB.

    A later `cut` of the sizes stands for a more extreme value. No clock is read, so the answer is the same everywhere.
    """
    model, N = numeric(model, N)
    cut = cut or first_cut(model.sizes, N)
    if uses_tables(model) and cut > MAX_RULE_GROUP:
        return False
    cost = _estimate(model, N, cut, N + 1, np.float64, 1, 4)
    return cost.seconds <= seconds and cost.bytes <= 2e9


def require_reach(model: Model, N: int, cut: int, states: int, dtype: Any, bands: int, vectors: int) -> None:
    """Raise unless this many bands and vectors fit in memory, and their solve in `MAX_SECONDS`."""
    request = f"the exact level for {model} at N = {N}"
    if cut > first_cut(model.sizes, N):
        request += f", where so extreme a value may depend on rare groups of up to {cut},"
    if uses_tables(model) and cut > MAX_RULE_GROUP:
        raise ModelError(
            f"{request} needs the rule for groups of {cut}, above the limit of {MAX_RULE_GROUP}; "
            "give the sizes a cutoff with n_max"
        )
    cost = _estimate(model, N, cut, states, dtype, bands, vectors)
    remedy = f"lower N or the largest group (n_max), or {_INSTEAD}"
    require_memory(cost.bytes, request, remedy)
    if cost.seconds > MAX_SECONDS:
        raise ModelError(
            f"{request} needs about {cost.seconds / 60:,.0f} minutes and {cost.bytes / 1e9:,.1f} GB of memory, "
            f"above the limit of {MAX_SECONDS // 60} minutes; {remedy}"
        )


def _estimate(model: Model, N: int, cut: int, states: int, dtype: Any, bands: int, vectors: int) -> Cost:
    reach, terms, reading = majority_reach(model, cut), 0, 0.0
    if uses_tables(model):
        reach, terms, reading = _rule_cost(model, N, cut)
    down, up = (min(jump, states - 1) for jump in reach)
    short, long = sorted((down, up))
    updates = short * (long * (states - long / 2) - short**2 / 6)
    each = _WIDE if dtype == WIDE else _FLOAT if short < BLOCKED_FROM else _PRODUCT + _FLOAT * BLOCKED_FROM / short
    entries = band_length(states, down, up)
    seconds = updates * each + bands * (entries * _ENTRY + states * (_STATE + terms * _WIDE)) + reading
    return Cost(seconds, np.dtype(dtype).itemsize * (bands * entries + vectors * states) + 100 * terms + 2000 * cut)


def _rule_cost(model: Model, N: int, cut: int) -> tuple[tuple[int, int], int, float]:
    """The reach, the number of terms and the seconds to read a rule, judged from a few of its largest groups."""
    sizes = model.sizes._support(N, cut)
    n = sizes[-1]
    rows = {l: model.rule(n, l) for l in (0, 1, n // 3, n // 2, (n + 1) // 2, n - n // 3, n - 1, n)}
    jump = n if model.q != 0 else max(abs(after - l) for l, row in rows.items() for after in row)
    outcomes = max(map(len, rows.values()))
    terms = (sum(sizes) + len(sizes)) * outcomes
    return (jump, jump), terms, terms * _OUTCOME * (1 + outcomes / 50)  # many outcomes come with long fractions
