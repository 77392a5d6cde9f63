"""Time and memory of theory.exact, against scipy.linalg.solve_banded and against stepping the chain in numba."""

import math
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from multiprocessing import get_context
from typing import Any, NamedTuple

import numba
import numpy as np
import sympy
from scipy.linalg import solve_banded
from scipy.stats import binom

from theory import Geometric, Model, PowerLaw, Uniform, exact
from theory.symbols import t

Row = tuple[str, str, str, bool]


class Run(NamedTuple):
    value: float
    seconds: float
    gigabytes: float
    """The peak of the whole process."""
    added: float
    """The part of that peak which the solve added."""


def banded(n: int, N: int, observable: str, k0: int) -> float:
    """The peer: the consensus time or the exit probability for groups of an odd size n."""
    reach, k = n // 2, np.arange(N + 1.0)
    falling = [np.ones(N + 1)]
    for l in range(n):
        falling.append(falling[-1] * np.maximum(k - l, 0))
    band, sources = np.zeros((n, N + 1)), np.zeros(N + 1)
    for d in range(1, reach + 1):
        gains = math.comb(n, d) / math.perm(N, n) * falling[n - d] * falling[d][::-1]
        band[reach - d, d:], band[reach + d, :-d] = -gains[:-d], -gains[::-1][d:]
        band[reach] += gains + gains[::-1]
    band[reach, [0, N]] = 1
    if observable == "consensus_time":
        sources[1:N] = 1 / N
    else:
        sources[N] = 1
    return float(solve_banded((reach, reach), band, sources, overwrite_ab=True, check_finite=False)[k0])


def ours(model: Any, N: int, observable: str, k0: int | None = None) -> float:
    return float(getattr(exact, observable)(model, N, **({} if k0 is None else {"k0": k0})))


def peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def timed(solve: Callable[[], float], repeats: int) -> Run:
    for sizes in (Uniform(3), PowerLaw(2)):  # load the kernels
        exact.consensus_time(sizes, 1500)
    before, seconds = peak(), []
    for _ in range(repeats):
        start = time.perf_counter()
        value = solve()
        seconds.append(time.perf_counter() - start)
    return Run(value, min(seconds), peak(), peak() - before)


def measure(solve: Callable[..., float], *arguments: Any, repeats: int = 1) -> Run:
    """The best of some runs, in a process of their own, so that the peak memory is theirs."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(timed, partial(solve, *arguments), repeats).result()


def clocked(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the least CPU time of some runs."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


@numba.njit
def update(new: np.ndarray, law: np.ndarray, gains: np.ndarray, losses: np.ndarray, stays: np.ndarray) -> None:
    """The slices share one index, so that the loop compiles to vector instructions."""
    inner, below, here, above = new[1:-1], law[:-2], law[1:-1], law[2:]
    up, idle, down = gains[:-2], stays[1:-1], losses[2:]
    for k in range(len(inner)):
        chance = below[k] * up[k] + here[k] * idle[k] + above[k] * down[k]
        inner[k] = chance if chance > 1e-290 else 0.0  # subnormal floats would slow the peer


@numba.njit
def step(law: np.ndarray, gains: np.ndarray, losses: np.ndarray, stays: np.ndarray, updates: int) -> np.ndarray:
    """The two ends stay empty, so the runs that reach them drop out."""
    new = np.zeros_like(law)
    for _ in range(updates):
        update(new, law, gains, losses, stays)
        law, new = new, law
    return law


def stepped_survival(N: int, times: np.ndarray) -> np.ndarray:
    """The peer: the survival for triples, one update after another."""
    k = np.arange(N + 1.0)
    gains = 3 * k * (k - 1) * (N - k) / math.perm(N, 3)
    losses, law, values = gains[::-1].copy(), binom(N, 0.5).pmf(k), []
    law[[0, N]] = 0
    for updates in np.diff(np.rint(times * N).astype(int), prepend=0):
        law = step(law, gains, losses, 1 - gains - losses, updates)
        values.append(law.sum())
    return np.array(values)


def rows_in_time() -> Iterator[Row]:
    N, times = 10**5, np.linspace(0.2, 10, 50)
    stepped_survival(100, times)  # compile
    own, seconds = clocked(lambda: exact.survival(Uniform(3), N, times), repeats=3)
    peer, peer_seconds = clocked(lambda: stepped_survival(N, times))
    ratio, error = peer_seconds / seconds, np.abs(own / peer - 1).max()
    measured = f"{seconds:.2f} s, {ratio:.0f} × stepping's speed, to {error:.0e}"
    yield "`survival`, n = 3, N = 10^5, 50 times", measured, "10 ×, to 1e-8", ratio >= 10 and error <= 1e-8
    for sizes, N, until in ((Uniform(3), 10**5, 0.5), (Uniform(3), 1000, 20), (Geometric(mean=5), 2000, 2)):
        constant, varying = (
            clocked(partial(exact.time_course, Model(sizes, q=0.5, p=p), N, until), repeats=3)[1]
            for p in (0.6, (1 + sympy.sin(t)) / 2)
        )
        case = f"`time_course`, `{sizes}`, N = {N}, a sine field against a constant one"
        yield case, f"{varying:.2f} s, {varying / constant:.1f} × the cost", "at most 3 ×", varying <= 3 * constant


def rows() -> Iterator[Row]:
    for n in (3, 11):
        for observable in ("consensus_time", "exit_probability"):
            request = 10**6, observable, 499_900
            own, peer = measure(ours, Uniform(n), *request, repeats=15), measure(banded, n, *request, repeats=15)
            ratio, agree = peer.seconds / own.seconds, math.isclose(own.value, peer.value, rel_tol=1e-6)
            measured = f"{own.seconds:.3f} s, {ratio:.1f} × the peer's speed"
            yield f"`{observable}`, n = {n}, N = 10^6", measured, "1 ×, same value", ratio >= 1 and agree
    small, large = (measure(ours, Uniform(11), N, "consensus_time", repeats=3) for N in (25 * 10**5, 10**7))
    growth = large.seconds / small.seconds, large.added / small.added
    measured = f"{large.seconds:.2f} s, {large.gigabytes:.2f} GB; time × {growth[0]:.1f}, memory × {growth[1]:.1f}"
    yield "`consensus_time`, n = 11, N = 10^7 against a quarter of it", measured, "both below × 6", max(growth) < 6
    for sizes, N, limit in ((Geometric(mean=10), 10**5, 10), (PowerLaw(2.5), 10**4, 60)):
        for observable, model, k0 in (
            ("consensus_time", sizes, None),
            ("exit_probability", sizes, 49 * N // 100),
            ("disordering_time", Model(sizes, q=0.8), None),
        ):
            run = measure(ours, model, N, observable, k0)
            measured, met = f"{run.seconds:.1f} s, {run.gigabytes:.2f} GB", run.seconds < limit and run.gigabytes < 2
            yield f"`{observable}`, `{sizes}`, N = 10^{math.log10(N):.0f}", measured, f"{limit} s, 2 GB", met


def main() -> int:
    print("| Case | Measured | Must reach | Met |\n|---|---|---|---|")
    missed = 0
    for case, measured, floor, met in chain(rows(), rows_in_time()):
        print(f"| {case} | {measured} | {floor} | {'yes' if met else 'NO'} |", flush=True)
        missed += not met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
