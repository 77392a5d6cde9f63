"""The times and the exit curve: against the exact level, and against the paper's laws."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import theory
from sim._simulator.estimate import Estimate
from sim._simulator.observables import MAX_N, job
from theory import Model, ModelError, PowerLaw, asymptotic, exact, fokker_planck
from theory._for_studies import Listed, affordable
from theory._question import absorbing_ends

from .bench import Bench
from .report import COMPARISON, INCONCLUSIVE, OUT_OF_RANGE, RESOLUTION, Row, judged

NAN = math.nan
SPAN = 32
"""A prefactor is the slope of T against ln N between some N and this multiple of it."""

MOST_UPDATES = 4e9
"""No measurement of the check's own choosing takes more updates than this."""


class Passage(NamedTuple):
    name: str
    observable: str
    start: dict[str, Any]
    prefactor: Any
    """The closed form, as a function of the model."""
    moment: int
    """The moment of the size that the constant after B ln N needs."""


def _passages(model: Model, N: int) -> list[Passage]:
    ends, prefactor = absorbing_ends(model, N), theory.consensus_prefactor
    if all(ends):
        return [
            Passage("consensus, c0 = 0.5", "consensus_time", {"c0": 0.5}, prefactor, 2),
            Passage("consensus, c0 = 0.7", "consensus_time", {"c0": 0.7}, partial(prefactor, balanced=False), 1),
        ]
    if any(ends):
        starts = (0.5, 0.9 if ends[1] else 0.1)
        return [Passage(f"consensus, c0 = {c0}", "consensus_time", {"c0": c0}, prefactor, 1) for c0 in starts]
    if model.p * 2 == 1 or model.q == 0:
        return [Passage("disordering", "disordering_time", {}, theory.disordering_prefactor, 2)]
    return []


def times(bench: Bench) -> Iterator[Row]:
    for passage in _passages(bench.model, bench.N):
        yield from _time(bench, passage)
        yield _prefactor(bench, passage)


def _time(bench: Bench, passage: Passage) -> Iterator[Row]:
    model, N, start, name = bench.model, bench.N, passage.start, f"{passage.name}: T"
    level = exact if affordable(model, N) else fokker_planck
    label = f"{name}, {'exact' if level is exact else 'Fokker-Planck'}"
    try:
        expected = getattr(level, passage.observable)(model, N, **start)
    except ModelError as error:
        yield Row(label, NAN, NAN, NAN, OUT_OF_RANGE, note=str(error))
        return
    if 15 * expected > job(passage.observable, model, N, **start).max_time:
        yield Row(label, expected, NAN, NAN, OUT_OF_RANGE, note="This time is too long to simulate.")
        return
    estimate = bench.measure(passage.observable, N, **start)
    if level is exact and not estimate._caveat:
        spread = getattr(exact, f"{passage.observable}_std")(model, N, **start)
        yield judged(label, expected, estimate.mean, max(estimate.stderr, spread / math.sqrt(bench.runs)))
    else:
        yield _beside(label, expected, estimate, "The exact level is too costly here, and a diffusion is approximate.")
    with suppress(ModelError):
        law = getattr(asymptotic, passage.observable)(model, N, **start)
        yield _beside(f"{name}, B ln N", law, estimate, "B ln N leaves out a constant, so B is judged by its slope.")


def _beside(quantity: str, value: float, estimate: Estimate, note: str) -> Row:
    verdict, note = (INCONCLUSIVE, f"{estimate._caveat}.") if estimate._caveat else (COMPARISON, note)
    return Row(quantity, value, estimate.mean, estimate.stderr, verdict, note=note)


def _prefactor(bench: Bench, passage: Passage) -> Row:
    """The allowance has two parts, and neither depends on the formula under test.

    Near a threshold the slope takes long to settle, and the diffusion shows by how much it has not. What a diffusion
    misses falls at least as 1/√N. So beyond N it is less than 0.4 of the change in the exact slope from (N/16, N/4)
    to (N/4, N).
    """
    model, name = bench.model, f"{passage.name}: prefactor B"
    N = 16 * math.ceil(max(125, 12 * bench.typical_size(2), 2 * _largest_listed(model)))
    try:
        getattr(asymptotic, passage.observable)(model, N, **passage.start)
        if _corrections_are_slow(model, passage.moment):
            note = "For so heavy a tail the slope of T reaches B too slowly, if at all; the exact level is the test."
            return Row(name, float(passage.prefactor(model, bench.N)), NAN, NAN, OUT_OF_RANGE, note=note)
        B = float(passage.prefactor(model))
        if SPAN * N > MAX_N or not affordable(model, N):
            raise ModelError("The groups are too large for a test of the slope at N far above them.")
        low, middle, high = (getattr(exact, passage.observable)(model, N // k, **passage.start) for k in (16, 4, 1))
        unsettled = _diffusive_slope(model, N, passage) - _diffusive_slope(model, 10**10, passage)
    except ModelError as error:
        return Row(name, NAN, NAN, NAN, OUT_OF_RANGE, note=str(error))
    allowance = abs(unsettled) + 0.4 * abs(high - 2 * middle + low) / math.log(4)
    if not allowance < RESOLUTION * B:
        return Row(name, B, NAN, NAN, OUT_OF_RANGE, note=f"At N = {N} the times are still far from B ln N.")
    runs = min(bench.runs, max(int(MOST_UPDATES / (SPAN * N * (high + B * math.log(SPAN)))), 100))
    small, large = (bench.measure(passage.observable, size, runs=runs, **passage.start) for size in (N, SPAN * N))
    slope, stderr = (large.mean - small.mean) / math.log(SPAN), math.hypot(small.stderr, large.stderr) / math.log(SPAN)
    if runs < 100 or small._caveat or large._caveat:
        return Row(name, B, slope, stderr, INCONCLUSIVE, note="Too few runs finished to judge a slope.")
    note = (
        f"The slope of T against ln N from N = {N} to {SPAN * N}. The allowance is what the diffusion's slope has "
        "yet to change, plus a bound on 1/√N corrections from the bend of the exact times at smaller N."
    )
    return judged(name, B, slope, stderr, allowance, note)


def _diffusive_slope(model: Model, N: int, passage: Passage) -> float:
    small, large = (getattr(fokker_planck, passage.observable)(model, size, **passage.start) for size in (N, SPAN * N))
    return (large - small) / math.log(SPAN)


def _largest_listed(model: Model) -> int:
    return int(model.sizes.largest()) if isinstance(model.sizes, Listed) else 0


def _corrections_are_slow(model: Model, moment: int) -> bool:
    """Cut at N^η, the moment ⟨n^m⟩ of a power law misses a share N^(−η(α − m − 1))."""
    sizes = model.sizes
    if not isinstance(sizes, PowerLaw) or (sizes.n_max is not None and sizes.n_max <= 125 and sizes.eta is None):
        return False
    return bool(2 * (sizes.eta or 1) * (sizes.alpha - moment - 1) < 1)


def exits(bench: Bench) -> Iterator[Row]:
    model, N = bench.model, bench.N
    if not all(absorbing_ends(model, N)):
        return
    counts = _exit_starts(model, N)
    truths: Any = [NAN] * len(counts)
    with suppress(ModelError):
        if affordable(model, N):
            truths = exact.exit_probability(model, N, k0=counts)
    for k0, truth in zip(counts, truths, strict=True):
        name, estimate = f"exit probability, k0 = {k0}", bench.measure("exit_probability", N, k0=k0)
        if estimate._caveat:
            yield _beside(name, truth, estimate, "")
            continue
        if not math.isnan(truth):
            yield _frequency(f"{name}, exact", truth, estimate)
        yield _erf_law(bench, f"{name}, erf law", k0, estimate)


def _exit_starts(model: Model, N: int) -> list[int]:
    """Where the curve is steep: at z = −0.5 and 0.8 of the erf law about the unstable point."""
    centre, width = 0.5, 0.3
    with suppress(ModelError):
        centre = next((point.c for point in theory.fixed_points(model, N) if not point.stable and 0 < point.c < 1), 0.5)
        width = 1 / math.sqrt(N)
        width = min(float(theory.exit_steepness(model, N)) ** -0.5, 0.3)
    return sorted({min(max(round(N * (centre + z * width)), 1), N - 1) for z in (-0.5, 0.8)})


def _frequency(name: str, chance: float, estimate: Estimate, allowance: float = 0.0, note: str = "") -> Row:
    """A count has the variance of its theory. The larger of that and the sample's covers its skew."""
    stderr = max(math.sqrt(chance * (1 - chance) / estimate.runs), estimate.stderr, (0 < chance < 1) / estimate.runs)
    return judged(name, chance, estimate.mean, stderr, allowance, note, scale=0.5)


def _erf_law(bench: Bench, name: str, k0: int, estimate: Estimate) -> Row:
    model, N = bench.model, bench.N
    try:
        law = (1 + math.erf(math.sqrt(theory.exit_steepness(model, N)) * (k0 / N - 0.5))) / 2
        curvature = math.fabs(
            fokker_planck.exit_probability(model, N, k0=k0) - asymptotic.exit_probability(model, N, k0=k0)
        )
    except ModelError as error:
        return Row(name, NAN, estimate.mean, estimate.stderr, OUT_OF_RANGE, note=str(error))
    allowance = curvature + bench.typical_size(3) / N
    if allowance > 0.03:
        note = "The erf law needs jumps that are small beside N, and a drift that is linear across its width."
        return Row(name, law, estimate.mean, estimate.stderr, OUT_OF_RANGE, note=note)
    note = "The allowance is <n^3>/(<n^2> N) for the size of the jumps, plus the full quadrature less its Gaussian."
    return _frequency(name, law, estimate, allowance, note)


def on_hypergraph(bench: Bench, *, in_full: bool) -> Iterator[Row]:
    """Unless asked for in full, the runs are few and stop at 100 times the annealed mean."""
    model, N = bench.model, bench.N
    level = exact if affordable(model, N) else fokker_planck
    for passage in _passages(model, N)[:1]:
        name, annealed = f"{passage.name}: T, quenched", NAN
        try:
            annealed = getattr(level, passage.observable)(model, N, **passage.start)
            limit = min(100 * annealed + 10, 1000)
            brief = {"max_time": limit, "runs": min(bench.runs, max(int(MOST_UPDATES / 50 / (N * limit)), 5))}
            estimate = bench.measure(passage.observable, N, quenched=True, **passage.start, **{} if in_full else brief)
        except ModelError as error:
            yield Row(name, annealed, NAN, NAN, OUT_OF_RANGE, note=str(error))
            continue
        note = f"{estimate.runs} runs on the groups themselves, beside the annealed theory. A difference is physics."
        yield replace(_beside(name, annealed, estimate, note), verdict=COMPARISON)
