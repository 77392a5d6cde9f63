"""The mean times and the exit probability of the diffusion."""

import math

import numpy as np
from scipy import stats

from theory._base.errors import ModelError
from theory._base.numbers import Number
from theory._large_n.jumps import Floats
from theory._large_n.landscape import Landscape, landscape
from theory._large_n.single_agents import require_no_standstill
from theory._large_n.traps import to_consensus, to_disorder
from theory._parts.sizes import Sizes
from theory._question import Numbers, Request, Value, ask
from theory._question.model import Model

from ._cells import Cells, solved_at
from ._validity import check_ends, check_exits, check_jumps, check_starts, check_traps


def consensus_time(
    model: Model | Sizes, N: Number, c0: Numbers = 0.5, *, k0: Numbers | None = None, log: bool = False
) -> Value:
    r"""The mean time to consensus in sweeps.

    .. math:: v T' + \tfrac12 D T'' = -1

    T = 0 one agent from each absorbing end, as in the paper, and T′ = 0 at an end that does not absorb.

    Parameters
    ----------
    model : Model or sizes
        It needs a constant field, and an end that absorbs.
    N : int
        The number of agents.
    c0 : number or array
        The chance that each free agent starts at +1. The time is averaged over the binomial law of that start.
    k0 : int or array
        The number of plus-agents at the start, in place of `c0`.
    log : bool
        Whether to return ln T, which also serves beyond the range of floats.

    Returns
    -------
    float or ndarray
        One value for each start.

    Notes
    -----
    The last few agents do not diffuse, so the time is early by about 1/μ at any N. It warns where that is most of the
    time, where the time is spent in a metastable state, and where ⟨n²⟩ diverges. It refuses a start next to an unstable
    end, and a rule that conserves something or cannot win over the last agent.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.fokker_planck import consensus_time
    >>> round(consensus_time(Uniform(3), 10**9), 3)
    13.425
    """
    request = ask("consensus_time", model, N, c0, k0)
    land, agents = landscape(request.model, request.N), request.N
    absorbs = 0 in land.absorbing, 1 in land.absorbing
    span = land.span[0] + absorbs[0] / agents, land.span[1] - absorbs[1] / agents
    if span[0] >= span[1] - 0.5 / agents:
        raise ModelError(f"N = {agents} leaves no room between the boundaries 1/N and 1 − 1/N; use theory.exact")
    laws = _laws_of_starts(request)
    means = np.array([counts @ np.exp(log_weights) for counts, log_weights in laws]) / agents
    check_ends(land)
    require_no_standstill(land)
    check_starts(land, agents, means)
    counts = np.unique(np.concatenate([np.zeros(1), *(counts for counts, _ in laws)]))
    logs = solved_at(counts / agents, land, agents, span, lambda cells: cells.log_times(*absorbs))
    logs = np.array([np.logaddexp.reduce(logs[np.searchsorted(counts, k)] + log_weights) for k, log_weights in laws])
    times = logs if log else _times(logs, land.model)
    check_jumps(land)
    check_traps(to_consensus(land), agents, means[np.argmax(logs)], is_random=request.starts.counts is None)
    return request.starts.shaped(times)


def disordering_time(model: Model | Sizes, N: Number, *, log: bool = False) -> float:
    """The mean time in sweeps from order, with every free agent at +1, to c = ½.

    It solves the equation of `consensus_time`, with T = 0 at ½ and T′ = 0 at the start.

    Parameters
    ----------
    model : Model or sizes
        It needs a constant field, under which k = N does not absorb.
    N : int
        The number of agents.
    log : bool
        Whether to return ln T, which also serves beyond the range of floats.

    Returns
    -------
    float

    Notes
    -----
    At and above the threshold the true time converges to it. It warns where the time is spent in a metastable state,
    whose exponent a diffusion misjudges, and where ⟨n²⟩ diverges.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.fokker_planck import disordering_time
    >>> round(disordering_time(Model(Uniform(3)).at_kappa(1.2), 10**5), 2)
    15.0
    """
    request = ask("disordering_time", model, N)
    land = landscape(request.model, request.N)
    if (top := land.span[1]) <= 0.5:
        return -math.inf if log else 0.0
    journey = to_disorder(land)
    logs = solved_at(np.array([top]), land, request.N, journey.domain, lambda cells: cells.log_times(True, False))
    times = logs if log else _times(logs, land.model)
    check_jumps(land)
    check_traps(journey, request.N, top, is_random=False)
    return float(times[0])


def exit_probability(
    model: Model | Sizes, N: Number, c0: Numbers | None = None, *, k0: Numbers | None = None, log: bool = False
) -> Value:
    r"""The chance to end at k = N.

    .. math:: v E' + \tfrac12 D E'' = 0, \qquad E(0) = 0, \quad E(1) = 1

    Parameters
    ----------
    model : Model or sizes
        Both ends must absorb, so q = 0 and there are no zealots.
    N : int
        The number of agents.
    c0, k0 : number or array
        The start, as a fraction or as a count. Give one of them.
    log : bool
        Whether to return ln E. Without it, E rounds to 0 below the range of floats.

    Returns
    -------
    float or ndarray
        One value for each start.

    Notes
    -----
    Its error is absolute: a diffusion misjudges the exponent of the far tail, which is `theory.asymptotic.action`.
    It refuses where such an exponent decides the outcome, as next to an unstable end, and a rule that conserves
    something or cannot win over the last agent. It warns where ⟨n²⟩ diverges.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.fokker_planck import exit_probability
    >>> round(exit_probability(Uniform(3), 1000, 0.51), 4)
    0.7366
    """
    request = ask("exit_probability", model, N, c0, k0)
    land, agents, counts = landscape(request.model, request.N), request.N, request.starts.counts
    assert counts is not None
    check_ends(land)
    check_exits(land, agents, counts / agents)
    check_jumps(land)
    points = np.append(counts / agents, _flanks(land, agents))
    logs = np.minimum(solved_at(points, land, agents, (0.0, 1.0), Cells.log_exits)[: len(counts)], 0)
    return request.starts.shaped(logs if log else np.exp(logs))


def _flanks(land: Landscape, N: int) -> Floats:
    """Even steps of Ψ down the flanks of each unstable point, as far as e^(−Ψ) is a float."""
    steps, flanks = np.sqrt(np.arange(2, 800, 0.2)), []
    for ridge in land.ridges:
        width = math.sqrt(land.flow.s(ridge) / (N * max(land.flow.slope(ridge), 1e-9)))
        flanks += [ridge - width * steps, ridge + width * steps]
    return np.round(flanks, 14).ravel()


def _laws_of_starts(request: Request) -> list[tuple[Floats, Floats]]:
    """For each start, counts and the logarithms of their weights."""
    starts = request.starts
    if starts.fractions is None:
        assert starts.counts is not None
        return [(np.array([k], float), np.zeros(1)) for k in starts.counts]
    free = (_binomial(len(request.states) - 1, fraction) for fraction in starts.fractions)
    return [(request.zealots.plus + counts, log_weights) for counts, log_weights in free]


def _binomial(N: int, fraction: float) -> tuple[Floats, Floats]:
    """Counts, and the logarithms of weights that sum a smooth function of k over Binomial(N, fraction)."""
    if fraction in (0, 1):
        return np.array([fraction * N]), np.zeros(1)
    stride = max(1, int(math.sqrt(N * fraction * (1 - fraction)) / 8))
    core = round(N * fraction) + stride * np.arange(-400.0, 401)
    flanks = np.round(np.linspace(0, N, min(N, 10_000) + 1))  # they count where a rare start is metastable
    counts = np.union1d(core[(core >= 0) & (core <= N)], flanks[(flanks < core[0]) | (flanks > core[-1])])
    with np.errstate(divide="ignore"):
        logs = np.log(stats.binom.pmf(counts, N, fraction))  # more accurate than logpmf, where it does not underflow
    logs = np.where(logs > -600, logs, stats.binom.logpmf(counts, N, fraction)) + np.log(np.gradient(counts))
    return counts, logs - np.logaddexp.reduce(logs)


def _times(logs: Floats, model: Model) -> Floats:
    if np.any(logs > math.log(np.finfo(float).max)):
        raise ModelError(f"the time for {model} is e^{logs.max():.6g}, beyond the range of floats; pass log=True")
    return np.exp(logs)
