"""Which route the runs from a start take, and the refusals where they take none."""

import math
from contextlib import suppress
from fractions import Fraction

from theory._base.errors import ModelError
from theory._base.numbers import exact
from theory._large_n.landscape import Landscape, is_few
from theory._large_n.single_agents import require_no_standstill
from theory._large_n.traps import Journey, to_consensus
from theory._question import Request

from ._constants import Constants
from ._families import Families
from ._routes import Approach, Arrived, Escape, LastFew, Route, Start, variance_of_escape

NEAR = 5
"""A start within so many standard deviations of an unstable point owes its time to the noise."""

_NEGLIGIBLE = math.log(1e-3)
"""ln of what a metastable state may add to a time of order 2, in sweeps."""


def starts_of(request: Request) -> list[Start]:
    """A random start leaves the zealots as they are."""
    starts, N = request.starts, request.N
    if starts.fractions is None:
        assert starts.counts is not None
        return [Start(Fraction(int(k), N), Fraction(0), True) for k in starts.counts]
    fixed, free = Fraction(request.zealots.plus, N), Fraction(len(request.states) - 1, N)
    chances = [Fraction(*exact(c0, "c0").as_numer_denom()) for c0 in starts.fractions]
    return [Start(fixed + free * chance, free * chance * (1 - chance), False) for chance in chances]


def route(constants: Constants, start: Start, order: int) -> Route:
    """At order 1 a fraction c0 stays as it is while N grows, so that it is near no other point."""
    land = constants.land
    if start.fraction in land.absorbing:
        return Arrived()
    land.require_drift()
    journey, is_resolved = to_consensus(land), land.N is not None and (order == 2 or start.is_count)
    for ridge in land.ridges:
        if (shift := _shift(constants, ridge, start, is_resolved * (NEAR if order == 2 else 1))) is not None:
            for upward in (False, True):
                destination(journey, ridge, upward, start)
            return Escape(constants, ridge, start.spread, shift)
    goal = destination(journey, start.c, land.flow.v(start.c) > 0, start)
    if is_resolved and land.N is not None:
        _refuse_unstable_end(land, start, land.N)
        if is_few(minority := land.N * abs(int(goal) - start.fraction), land.N):
            agents = int(minority) if start.is_count else round(land.N * (land.span[1] - land.span[0]))
            return LastFew(Families(land, goal), agents, float(minority / agents))
    return Approach(constants, goal, start.fraction)


def _shift(constants: Constants, ridge: float, start: Start, within: float) -> float | None:
    """The start's distance from a ridge in widths of the escape, if it is on it or `within` so many widths."""
    land, distance = constants.land, start.c - ridge
    is_on = abs(distance) <= 0.51 / (land.N or math.inf) + 1e-15
    if not within or abs(land.flow.slope(ridge)) <= land.rounding or not land.has_moment(2):
        return 0 if is_on else None
    shift = distance / math.sqrt(variance_of_escape(constants, ridge, start.spread))
    return shift if is_on or abs(shift) < within else None


def destination(journey: Journey, c: float, upward: bool, start: Start) -> float:
    """The goal to which the flow carries c. Raises if a fixed point lies before it."""
    land, end = journey.landscape, journey.domain[upward]
    stops = [point for point, stable in land.flow.fixed_points if point != c or stable]
    on_the_way = [point for point in stops if min(c, end) <= point <= max(c, end)]
    first = min(on_the_way, key=lambda point: abs(point - c), default=end)
    if first in journey.goals:
        return first
    wait = "a large fluctuation"
    if first in journey.traps and (exponent := _exponent(journey, start)) is not None:
        wait = f"a time of about exp({exponent:.3g} N)"
    raise ModelError(
        f"from c = {start.c:.6g}, {land.model} flows to the metastable state c = {first:.6g}, where it waits for "
        f"{wait}, so T is not B ln N; use theory.exact, or theory.asymptotic.action for the exponent"
    )


def _exponent(journey: Journey, start: Start) -> float | None:
    """Of the time that the metastable states add, if the sizes have an action."""
    with suppress(ModelError):
        return journey.true_exponent(start.c, bool(start.spread))
    return None


def _refuse_unstable_end(land: Landscape, start: Start, N: int) -> None:
    """A small minority that the flow would spread may die out first, and otherwise its time depends on its luck."""
    for end in filter(land.repels, land.absorbing):
        minority = N * abs(int(end) - start.fraction)
        is_slow = abs(land.flow.slope(end)) <= land.rounding  # it takes two agents to spread the view
        needed = NEAR * math.sqrt(N) if is_slow else NEAR**2 * (Families(land, end).relative_variance() + 1)
        if minority < needed:
            raise ModelError(
                f"the start of {land.model} lies {float(minority):.6g} from the unstable end k = {int(end) * N}, "
                f"where the luck of single agents decides; start at least {math.ceil(needed)} agents from it, "
                "or use theory.exact"
            )


def refuse_slow_runs(land: Landscape, start: Start, order: int) -> None:
    """Raise if the runs that fall into a metastable state, against the flow, stay so long that they move the mean."""
    journey = to_consensus(land)
    if start.fraction in journey.goals:
        return
    require_no_standstill(land)
    if not journey.traps:
        return
    exponent = _exponent(journey, start)
    if exponent is None:  # a large group of the field frees a run in a time that is a power of N
        is_harmless, wait = land.model.q != 0 and abs(journey.goals[0] - start.c) <= 0.5, "so long"
    else:
        allowed = _NEGLIGIBLE / land.N if order == 2 and land.N else 0
        is_harmless, wait = exponent < allowed, f"so long, adding about exp({exponent:.3g} N),"
    if not is_harmless:
        traps = " or ".join(f"{trap:.6g}" for trap in journey.traps)
        raise ModelError(
            f"from c = {start.c:.6g}, rare runs of {land.model} fall into the metastable state c = {traps} and stay "
            f"{wait} that the mean time is not B ln N; use theory.exact.consensus_time, or survival for typical runs"
        )
