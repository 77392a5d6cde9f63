"""From a user's model and degrees to the closure, with everything that it cannot describe refused."""

import reprlib
import warnings
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from theory._base.errors import MAX_N, ModelError
from theory._base.numbers import Number, exact, integer, refuse_symbols, show
from theory._parts.hypergraph import Hypergraph
from theory._parts.sizes import Sizes
from theory._question.model import Model
from theory.rules import Majority

from ._closure import Closure, Floats, Integers
from ._overlap import overlap

Degree: TypeAlias = Number | Mapping[Number, Number]

_SEPARATE = 64
"""Up to this size, each size has equations of its own."""
_TIED = 512
"""Above this size, an even group stands for the odd one below it, which has the same drift and no ties."""
_LARGEST = 10**6
"""A law with no largest group is cut here."""


def require_strict_majority(model: Model) -> None:
    if model.rule != Majority():
        raise ModelError(
            f"the pair approximation covers strict majority, and not {model.rule}; simulate it with quenched=True"
        )
    if any(model.zealots):
        raise ModelError(f"the pair approximation does not cover the zealots of {model}; simulate with quenched=True")


def closure_of(model: Model, N: Number | None, degree: Degree | None) -> Closure:
    require_strict_majority(model)
    refuse_symbols(model.sizes.free_symbols, str(model))
    agents = None if N is None else integer(N, "N", 1, MAX_N)
    sizes = _seats(model.sizes, agents)
    return Closure(*(_own_degrees(model.sizes) if degree is None else _stated_degrees(degree)), *sizes)


def _own_degrees(hypergraph: Sizes) -> tuple[Floats, Floats]:
    if not isinstance(hypergraph, Hypergraph):
        raise ModelError(
            f"{hypergraph} does not say in how many groups a node lies; "
            "give degree=4 or degree={degree: count}, or a Hypergraph"
        )
    if (found := overlap(hypergraph)).is_high:
        warnings.warn(
            f"the groups of {hypergraph} overlap: {found}. The pair approximation ignores that, "
            "and may overstate the order by far; simulate with quenched=True",
            stacklevel=4,
        )
    degrees, counts = np.unique(np.bincount(hypergraph._members), return_counts=True)
    return degrees.astype(float), counts / counts.sum()


def _stated_degrees(degree: Degree) -> tuple[Floats, Floats]:
    stated = degree.items() if isinstance(degree, Mapping) else [(degree, 1)]
    table = [(exact(d, "the degree"), exact(count, f"the count of degree {d}")) for d, count in stated]
    for d, count in table:
        if symbols := d.free_symbols | count.free_symbols:
            raise ModelError(
                f"the degrees hold the symbol {min(map(str, symbols))}, and only critical_q of Uniform(3) with one "
                "degree has a closed form; give numbers"
            )
        if count < 0:
            raise ModelError(f"degree {show(d)} has the negative count {show(count)}; give 0 or more")
        if count > 0 and not 1 <= d <= MAX_N:
            raise ModelError(f"the degree {show(d)} is outside 1 to 10^12; each node must lie in a group")
    if not (total := sum(count for _, count in table)):
        raise ModelError(f"degree = {reprlib.repr(degree)} holds no node; give a degree a positive count")
    degrees, shares = np.array([(float(d), float(count / total)) for d, count in table if count > 0]).T
    return degrees, shares


def _seats(law: Sizes, N: int | None) -> tuple[Integers, Floats]:
    """The sizes, and the share of the memberships in each. Many large sizes are gathered on a geometric grid."""
    last = law.largest(N)
    sizes, log_chances = law._log_table(int(min(last, N or last, _LARGEST)) if last > _LARGEST else int(last))
    seats = sizes * np.exp(log_chances - log_chances.max())
    seats /= seats.sum()
    if last > _LARGEST and seats[sizes > _LARGEST // 2].sum() > 1e-5:
        raise ModelError(
            f"groups of more than {_LARGEST} members matter in {law}, and a fixed hypergraph has a largest group; "
            "give the sizes an n_max, or give N"
        )
    matters = seats > 1e-13
    sizes, seats = sizes[matters], seats[matters]
    if np.count_nonzero(large := sizes > _SEPARATE) > 32:
        grid, gathered = _gather(sizes[large], seats[large])
        sizes, seats = np.append(sizes[~large], grid), np.append(seats[~large], gathered)
    return sizes - (sizes > _TIED) * (1 - sizes % 2), seats


def _gather(sizes: Integers, seats: Floats) -> tuple[Integers, Floats]:
    """Share each size's seats between its two neighbours on a grid of odd sizes, linearly in ln n."""
    grid = np.unique(np.geomspace(sizes[0] - 1, sizes[-1], 32).astype(np.int64) | 1)
    place = np.interp(np.log(sizes), np.log(grid), np.arange(len(grid)))
    below = np.minimum(place.astype(int), len(grid) - 2)
    upper_part = seats * (place - below)
    gathered = np.bincount(below, seats - upper_part, len(grid)) + np.bincount(below + 1, upper_part, len(grid))
    return grid, gathered.astype(float)
