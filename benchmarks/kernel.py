"""The simulator against rebop and a plain loop over agents, in nanoseconds for each update of the model.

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
from pathlib import Path
from typing import Any

import numpy as np
import rebop

import sim
from theory import Geometric, Model, PowerLaw, Uniform, random_hypergraph, rules

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from agent_loop import agent_times

N, ROUNDS, RUNS, PEER_RUNS = 10**5, 5, 2000, 40
Round = tuple[np.ndarray, float]
"""The times of some runs, and the processor seconds that they took."""


def timed(function: Callable[[], np.ndarray]) -> Round:
    start = time.process_time()
    return function(), time.process_time() - start


def ours(model: Model, seed: int, size: int = N, runs: int = RUNS, **options: Any) -> Round:
    observable = sim.disordering_time if model.q else sim.consensus_time
    observable(model, size, runs=1, **options)
    return timed(lambda: observable(model, size, runs=runs, seed=seed, workers=1, progress=False, **options).samples)


def agent_loop(model: Model, seed: int) -> Round:
    course = {"c0": 1, "low": N // 2 + 1, "high": N} if model.q else {}
    agent_times(model, N, 0, seed, **course)
    return timed(lambda: agent_times(model, N, PEER_RUNS, seed, **course))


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
    times, seconds = timed(lambda: np.array([consensus_time(k) for k in rng.binomial(N, 0.5, PEER_RUNS).tolist()]))
    return times, seconds - timed(lambda: np.array([consensus_time(0) for _ in times]))[1]


def nanoseconds(rounds: list[Round], size: int = N) -> float:
    return min(1e9 * seconds / (times.sum() * size) for times, seconds in rounds)


def mean(rounds: list[Round]) -> tuple[float, float]:
    times = np.concatenate([times for times, _ in rounds])
    return times.mean(), times.std(ddof=1) / math.sqrt(len(times))


def against_peers() -> bool:
    noisy = Model(Uniform(3), q=0.4)
    cases = [
        ("n = 3", Model(Uniform(3)), {reactions: 15, agent_loop: None}),
        ("n = 11", Model(Uniform(11)), {reactions: 7, agent_loop: None}),
        ("Geometric(mean=10)", Model(Geometric(mean=10)), {agent_loop: 12}),
        ("PowerLaw(2.5)", Model(PowerLaw(2.5)), {agent_loop: 12}),
        ("n = 3, q = 0.4, disordering", noisy, {agent_loop: None}),
    ]
    print("| N = 10^5 | Ours, ns | Peer | Peer, ns | Ratio | Floor | Our mean time | Peer's mean time | Verdict |")
    print("|---|---|---|---|---|---|---|---|---|")
    passed = True
    for name, model, floors in cases:
        turns = [{side: side(model, seed) for side in (ours, *floors)} for seed in range(ROUNDS)]
        us = [turn[ours] for turn in turns]
        for peer, floor in floors.items():
            them = [turn[peer] for turn in turns]
            ratio, (a, a_error), (b, b_error) = nanoseconds(them) / nanoseconds(us), mean(us), mean(them)
            agrees = abs(a - b) < 4 * math.hypot(a_error, b_error)
            verdict = "MEANS DIFFER" if not agrees else "TOO SLOW" if ratio < (floor or 0) else "ok"
            passed &= verdict == "ok"
            print(
                f"| {name} | {nanoseconds(us):.2f} | {'rebop' if peer is reactions else 'agent loop'} "
                f"| {nanoseconds(them):.1f} | {ratio:.0f}× | {f'{floor}×' if floor else '–'} "
                f"| {a:.3f} ± {a_error:.3f} | {b:.3f} ± {b_error:.3f} | {verdict} |",
                flush=True,
            )
    return passed


def per_update(model: Model, size: int = N, runs: int = RUNS // 4, **options: Any) -> str:
    return f"{nanoseconds([ours(model, seed, size, runs, **options) for seed in range(3)], size):.2f} ns an update"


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
