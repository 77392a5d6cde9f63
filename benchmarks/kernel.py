"""The simulator against its peers, in nanoseconds for each update of the model.

Both sides count the same updates, N for each sweep and the idle ones included. They take turns on one thread, and
each keeps its best round of processor time. Our time is that of the whole public call, once its tables are built;
rebop's leaves out what it spends on packing its result. Exits non-zero if a floor is missed or a mean disagrees.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import rebop
import sympy

import sim
from theory import Geometric, Hypergraph, Model, PowerLaw, Uniform, random_hypergraph, rules
from theory.symbols import t

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from agent_loop import agent_fractions, agent_times

N, ROUNDS, RUNS, PEER_RUNS = 10**5, 5, 2000, 40

DURATION = 8
"""The sweeps of a time course, which are about those of a consensus time."""


class Round(NamedTuple):
    """What some runs gave, their updates, and the processor seconds that they took."""

    samples: np.ndarray
    updates: float
    seconds: float


Side = Callable[[int], Round]
"""A round, from its seed."""


def timed(function: Callable[[], np.ndarray], size: int = N, duration: float | None = None) -> Round:
    """The samples are the runs' times, unless all have one `duration`."""
    start = time.process_time()
    samples = function()
    seconds = time.process_time() - start
    return Round(samples, size * (duration * len(samples) if duration else samples.sum()), seconds)


def passage(model: Model, seed: int, size: int = N, runs: int = RUNS, **options: Any) -> Round:
    observable = partial(sim.disordering_time if model.q else sim.consensus_time, model, size, **options)
    observable(runs=1)
    return timed(lambda: observable(runs=runs, seed=seed, workers=1, progress=False).samples, size)


def course(model: Model, seed: int, times: int = 1, runs: int = PEER_RUNS) -> Round:
    """The last c of each run, with this many times recorded."""
    call = partial(sim.time_course, model, N, np.linspace(DURATION, 0, times, endpoint=False))
    call(runs=1)
    return timed(lambda: call(runs=runs, seed=seed, workers=1, progress=False).samples[:, 0], duration=DURATION)


def agent_passage(model: Model, seed: int) -> Round:
    limits = {"c0": 1, "low": N // 2 + 1, "high": N} if model.q else {}
    agent_times(model, N, 0, seed, **limits)
    return timed(lambda: agent_times(model, N, PEER_RUNS, seed, **limits))


def agent_course(model: Model, seed: int, swing: float = 0.0) -> Round:
    call = partial(agent_fractions, model, N, seed=seed, time=DURATION, q=model.q, swing=swing)
    call(runs=0)
    return timed(lambda: call(runs=PEER_RUNS), duration=DURATION)


def reactions(model: Model, seed: int) -> Round:
    """The rule as mass-action reactions. Time is continuous, which leaves its mean unchanged."""
    n, system, rng = int(model.sizes.largest()), rebop.Gillespie(), np.random.default_rng(seed)
    for l in range(1, n):
        rate = N * math.comb(n, l) / math.perm(N, n)
        system.add_reaction(rate, ["A"] * l + ["B"] * (n - l), ["A" if 2 * l > n else "B"] * n)

    def consensus_time(k: int) -> float:
        end, steps = 90 / n, 4000
        counts = system.run({"A": k, "B": N - k}, end, steps, rng=rng)["A"].values
        return (np.flatnonzero(counts % N == 0)[0] - 0.5) * end / steps

    consensus_time(0)
    whole = timed(lambda: np.array([consensus_time(k) for k in rng.binomial(N, 0.5, PEER_RUNS).tolist()]))
    packing = timed(lambda: np.array([consensus_time(0) for _ in range(PEER_RUNS)]))
    return whole._replace(seconds=whole.seconds - packing.seconds)


@numba.njit
def triple_times(triples: np.ndarray, size: int, runs: int, seed: int) -> np.ndarray:
    """Consensus on fixed triples, a byte an agent. It draws 256 groups and copies their members, then updates them."""
    np.random.seed(seed)
    times, views = np.empty(runs), np.empty(size, np.uint8)
    picks, members = np.empty(256, np.uint32), np.empty((256, 3), np.uint32)
    for run in range(runs):
        k = updates = 0
        for agent in range(size):
            views[agent] = np.random.random() < 0.5
            k += np.int64(views[agent])
        while 0 < k < size:
            for i in range(256):
                picks[i] = int(np.random.random() * len(triples))
            for i in range(256):
                for j in range(3):
                    members[i, j] = triples[picks[i], j]
            for i in range(256):
                a, b, c = members[i, 0], members[i, 1], members[i, 2]
                l = np.int64(views[a]) + np.int64(views[b]) + np.int64(views[c])
                views[a] = views[b] = views[c] = l >> 1
                k, updates = k + 3 * (l >> 1) - l, updates + 1
                if k == 0 or k == size:
                    break
        times[run] = updates / size
    return times


def triple_loop(hypergraph: Hypergraph, seed: int) -> Round:
    triples = hypergraph._members.astype(np.uint32).reshape(-1, 3)
    triple_times(triples, hypergraph.N, 0, seed)
    return timed(lambda: triple_times(triples, hypergraph.N, PEER_RUNS, seed), hypergraph.N)


def nanoseconds(rounds: list[Round]) -> float:
    return min(1e9 * each.seconds / each.updates for each in rounds)


def mean(rounds: list[Round]) -> tuple[float, float]:
    samples = np.concatenate([each.samples for each in rounds])
    return samples.mean(), samples.std(ddof=1) / math.sqrt(len(samples))


def contests() -> list[tuple[str, Side, list[tuple[str, Side, float | None]]]]:
    """Each case with our side, and its peers with their floors."""

    def passages(name: str, model: Model, floor: float | None = None, by_rebop: float | None = None) -> tuple:
        peers = [("rebop", partial(reactions, model), by_rebop)] if by_rebop else []
        return name, partial(passage, model), [*peers, ("agent loop", partial(agent_passage, model), floor)]

    hypergraph = random_hypergraph(Uniform(3), N, 10 * N, seed=1)
    quenched = partial(passage, Model(hypergraph), size=hypergraph.N, runs=PEER_RUNS, quenched=True)
    recorded = partial(course, Model(Uniform(3), q=0.2, p=0.6), runs=RUNS // 2)
    driven = Model(Uniform(3), q=0.3, p=(1 + sympy.sin(t)) / 2)
    committed = Model(Uniform(3), zealots=(0.1, 0.05))
    return [
        passages("n = 3", Model(Uniform(3)), by_rebop=15),
        passages("n = 11", Model(Uniform(11)), by_rebop=7),
        passages("Geometric(mean=10)", Model(Geometric(mean=10)), 12),
        passages("PowerLaw(2.5)", Model(PowerLaw(2.5)), 12),
        passages("n = 3, q = 0.4, disordering", Model(Uniform(3), q=0.4)),
        ("n = 3, quenched, 10 N groups", quenched, [("loop for triples", partial(triple_loop, hypergraph), 1)]),
        ("n = 3, q = 0.2, c at 100 times", partial(recorded, times=100), [("ours, at the end only", recorded, 0.67)]),
        ("n = 3, a sine field", partial(course, driven), [("agent loop", partial(agent_course, driven, swing=0.5), 8)]),
        ("n = 3, zealots", partial(course, committed), [("agent loop", partial(agent_course, committed), 8)]),
    ]


def against_peers() -> bool:
    print("| N = 10^5 | Ours, ns | Peer | Peer, ns | Ratio | Floor | Our mean | Peer's mean | Verdict |")
    print("|---|---|---|---|---|---|---|---|---|")
    passed = True
    for name, ours, peers in contests():
        turns = [[side(seed) for side in (ours, *(peer for _, peer, _ in peers))] for seed in range(ROUNDS)]
        us, *others = map(list, zip(*turns, strict=True))
        for (peer, _, floor), them in zip(peers, others, strict=True):
            ratio, (a, a_error), (b, b_error) = nanoseconds(them) / nanoseconds(us), mean(us), mean(them)
            agrees = abs(a - b) < 4 * math.hypot(a_error, b_error)
            verdict = "MEANS DIFFER" if not agrees else "TOO SLOW" if ratio < (floor or 0) else "ok"
            passed &= verdict == "ok"
            print(
                f"| {name} | {nanoseconds(us):.2f} | {peer} | {nanoseconds(them):.3g} "
                f"| {ratio:.{2 if ratio < 10 else 0}f}× | {f'{floor}×' if floor else '–'} "
                f"| {a:.5g} ± {a_error:.1g} | {b:.5g} ± {b_error:.1g} | {verdict} |",
                flush=True,
            )
    return passed


def per_update(model: Model, size: int = N, runs: int = RUNS // 4, **options: Any) -> str:
    return f"{nanoseconds([passage(model, seed, size, runs, **options) for seed in range(3)]):.2f} ns an update"


def two_threads() -> str:
    def seconds(workers: int) -> float:
        return best(lambda: sim.consensus_time(Uniform(3), N, runs=4 * RUNS, seed=1, workers=workers), 1)

    return f"{seconds(1) / seconds(2):.2f}× one thread"


def best(function: Callable[[], Any], number: int) -> float:
    return min(timeit.repeat(function, number=number, repeat=3)) / number


def first_calls() -> list[str]:
    """The wall time of a new process that imports and simulates: compiling, and then from the cache."""
    command = [sys.executable, "-c", "import sim, theory; sim.consensus_time(theory.Uniform(3), 1000, runs=10)"]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return [
            f"{timeit.timeit(lambda: subprocess.check_call(command, env=environment), number=1):.1f} s" for _ in "12"
        ]


def alone() -> None:
    own = rules.Rule(lambda n, l: {l: 1} if 2 * l == n else {n * (2 * l > n): 1})
    triples = Model(Uniform(3))
    rows = {f"n = 3, N = 10^{e}": per_update(triples, 10**e, 10 ** (8 - e)) for e in (3, 7)}
    rows["Geometric(mean=10), q = 0.7, disordering"] = per_update(Model(Geometric(mean=10), q=0.7))
    rows["PowerLaw(2)"] = per_update(Model(PowerLaw(2)))
    rows["n = 1001"] = per_update(Model(Uniform(1001)))
    rows["Majority as a user's rule, n = 3"] = per_update(Model(Uniform(3), rule=own))
    rows["Majority as a user's rule, Geometric(mean=10)"] = per_update(Model(Geometric(mean=10), rule=own))
    for exponent in (3, 5):
        hypergraph = random_hypergraph(Uniform(3), 10**exponent, 10 ** (exponent + 1), seed=1)
        speed = per_update(Model(hypergraph), hypergraph.N, 10 ** (6 - exponent), quenched=True)
        rows[f"Quenched, n = 3, N = 10^{exponent}, 10 N groups"] = speed
    rows["Two threads, n = 3"] = two_threads()
    rows["10 runs at N = 100"] = f"{1e3 * best(lambda: sim.consensus_time(triples, 100, runs=10), 100):.2f} ms a call"
    rows["A new process, compiling"], rows["A new process, from the cache"] = first_calls()
    print("\n| Other cases, at N = 10^5 unless stated | Measured |\n|---|---|")
    for name, measured in rows.items():
        print(f"| {name} | {measured} |")


if __name__ == "__main__":
    passed = against_peers()
    alone()
    sys.exit(not passed)
