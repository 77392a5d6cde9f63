"""What a user waits for, each in a new process, beside the plain way to do the same."""

import compileall
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

REPEATS = 3
PRELUDE = """import mpmath, sympy
from theory import Geometric, Model, PowerLaw, Uniform, critical_q, derive
from theory.symbols import alpha, n, q, x
"""

BY_QUADRATURE = """
def q_c(a):
    def integrand(u):  # t = u^(1/(a − 5/2)) takes out the singular power of ∫ t^(a−2) G(e^(−t)) dt
        t = u ** (1 / (a - 2.5))
        x = mpmath.exp(-t)
        return t**1.5 * ((x + x * x) * (-mpmath.expm1(-2 * t)) ** -1.5 + x / mpmath.expm1(-t)) / (a - 2.5)
    A = mpmath.quad(integrand, [0, *(t ** (a - 2.5) for t in (1, 8, 64))]) / mpmath.gamma(a - 1)
    return A / (A + mpmath.zeta(a - 1, 3))
"""
CURVE = "[2.51 + k / 100 for k in range(200)]"
DERIVATIONS = """
from contextlib import suppress
from theory import ModelError
from theory._results import QUANTITIES
slowest = 0
for sizes in (Uniform(n), Uniform(24), Geometric(x), Geometric(mean=10), PowerLaw(alpha), PowerLaw(2.75)):
    for quantity in QUANTITIES:
        start = time.perf_counter()
        with suppress(ModelError):  # an uncut heavy tail has no erf law
            derive(quantity, Model(sizes, q=q if "disorder" in quantity or quantity in ("drift", "diffusion") else 0))
        slowest = max(slowest, time.perf_counter() - start)
"""
CLOSED_FORMS = """
slowest = 0
for sizes in (Uniform(n), Geometric(x), Poisson(mu), PowerLaw(alpha)):
    for form in (theory.critical_q, theory.consensus_prefactor):
        slowest = max(slowest, alone(lambda: form(sizes)))
    for form in (theory.exit_steepness, theory.diffusion):
        slowest = max(slowest, alone(lambda: form(sizes, N, truncate=False)))
"""
PROOFS = """
a = sympy.Symbol("a", positive=True)
built_in = (rules.Majority(), rules.Majority("coin"), rules.MajorityMinority(a), rules.Contrarians(a), rules.QVoter(0))
models = [Model(sizes, rule=rule) for rule in built_in for sizes in (Uniform(n), Geometric(x))]
slowest = max(alone(lambda: prove("relaxation_rate", model)) for model in models)
"""
OWN_RULE = """
rule = rules.Cases({3 * l > 2 * n: {n: l / n, l: 1 - l / n}, 3 * l < n: {0: 1 - l / n, l: l / n}})
prove("critical_q", Model(Uniform(n), rule=rule))
"""
FINE_RULE = """
rule = rules.Cases({l > 0.51 * n: {n: 1}, l < 0.49 * n: {0: 1}})
prove("critical_q", Model(Uniform(n), rule=rule))
float(critical_q(Model(PowerLaw(3), rule=rule)))
"""
FRESH = """
import os, theory
from theory import Empirical, Poisson, asymptotic, pair_approximation, rules
from theory.symbols import N, c, l
mu = sympy.Symbol("mu", positive=True)

def prove(quantity, model):
    assert derive(quantity, model).verify().proved

def alone(task):
    'The seconds that it takes in a copy of this process, so that no task fills a cache for the next.'
    read, write = os.pipe()
    if not os.fork():
        start = time.perf_counter()
        task()
        os.write(write, str(time.perf_counter() - start).encode())
        os._exit(0)
    os.close(write)
    os.wait()
    return float(os.read(read, 64))
"""
SUMMATION = ("`sympy.summation` of ⟨n⟩ alone", "sympy.summation(n * x**n, (n, 3, sympy.oo))")
GOSPER = (
    "`gosper_term` of one moment",
    "sympy.concrete.gosper.gosper_term((l - n * c) * sympy.binomial(n, l) * c**l * (1 - c) ** (n - l), l)",
)
MANY_SIZES = "Empirical(dict.fromkeys(range(3, 31), 1))"


class Case(NamedTuple):
    name: str
    setup: str
    ours: str
    peer_name: str
    peer: str
    limit: float
    """In seconds, or for a case with no setup as a multiple of the peer's time."""


CASES = [
    Case(
        "import a model and the closed forms",
        "",
        "from theory import Model, critical_q",
        "`import sympy, numpy`",
        "import sympy, numpy",
        1.5,
    ),
    Case(
        "slowest of 102 derivations",
        PRELUDE,
        DERIVATIONS,
        *SUMMATION,
        1,
    ),
    Case("slowest first closed form of strict majority", PRELUDE + FRESH, CLOSED_FORMS, *SUMMATION, 1),
    Case("slowest derivation and proof of a built-in rule", PRELUDE + FRESH, PROOFS, *GOSPER, 5),
    Case("derivation and proof of a user's `Cases`", PRELUDE + FRESH, OWN_RULE, *GOSPER, 10),
    Case("the same with cuts at 0.49 and 0.51, and q_c(α = 3)", PRELUDE + FRESH, FINE_RULE, *GOSPER, 10),
    Case(
        "q_c(α = 2.75) to 50 digits",
        PRELUDE + BY_QUADRATURE,
        "sympy.N(critical_q(PowerLaw(2.75)), 50)",
        "`mpmath.quad` of its integral",
        "mpmath.mp.dps = 50; q_c(mpmath.mpf(2.75))",
        1,
    ),
    Case(
        "q_c at 200 values of α",
        PRELUDE + BY_QUADRATURE,
        f"[float(critical_q(PowerLaw(a))) for a in {CURVE}]",
        "`mpmath.quad` of its integral",
        f"[q_c(mpmath.mpf(a)) for a in {CURVE}]",
        1.5,
    ),
    Case(
        "q_c to 50 digits, cut at 10^100",
        PRELUDE,
        "sympy.N(critical_q(PowerLaw(2.25), 10**100), 50)",
        "the same, cut at 10^5",
        "sympy.N(critical_q(PowerLaw(2.25), 10**5), 50)",
        1,
    ),
    Case(
        "limit of the exit curve at α = 2, 101 points",
        PRELUDE + FRESH,
        "asymptotic.exit_probability(PowerLaw(2), 10**6, [0.49 + k / 5000 for k in range(101)], law='limit')",
        "the erf law at α = 4",
        "asymptotic.exit_probability(PowerLaw(4), 10**6, [0.49 + k / 5000 for k in range(101)])",
        1,
    ),
    Case(
        "an action, for geometric sizes",
        PRELUDE + FRESH,
        "asymptotic.action(Model(Geometric(mean=5), q=0.1, p=0.6), 0.1, 0.4)",
        "the fixed points of that model",
        "theory.fixed_points(Model(Geometric(mean=5), q=0.1, p=0.6))",
        1,
    ),
    Case(
        "pair approximation, 100 degrees and sizes to 30",
        PRELUDE + FRESH,
        f"pair_approximation.critical_q({MANY_SIZES}, degree={{d: d**-2.5 for d in range(2, 102)}})",
        "the same, with one degree",
        f"pair_approximation.critical_q({MANY_SIZES}, degree=4)",
        10,
    ),
    Case(
        "import and first simulation, kernels cached",
        "",
        "import sim, theory; sim.consensus_time(theory.Uniform(3), 100, runs=10, seed=1)",
        "import numba and compile one line",
        "import numba; numba.njit(lambda n: n + 1)(10)",
        4,
    ),
]


def seconds(setup: str, code: str) -> float:
    script = (
        f"import time\n{setup}\nbegan = time.perf_counter()\n{code}\n"
        "print(globals().get('slowest', time.perf_counter() - began))"
    )
    command = [sys.executable, "-c", script]
    runs = (subprocess.run(command, stdout=subprocess.PIPE, check=True) for _ in range(REPEATS))
    return min(float(run.stdout) for run in runs)


def main() -> int:
    for package in ("theory", "sim"):  # as `pip install` does, and has done for the peers
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    print("| Task | Seconds | Peer | Its seconds | Ours / peer | Limit |\n|---|--:|---|--:|--:|---|")
    missed = False
    for case in CASES:
        ours, peer = seconds(case.setup, case.ours), seconds(case.setup, case.peer)
        is_met = ours <= case.limit * (1 if case.setup else peer)
        limit = f"{case.limit:g}{' s' if case.setup else '× peer'}{'' if is_met else ' MISSED'}"
        print(f"| {case.name} | {ours:.3f} | {case.peer_name} | {peer:.3f} | {ours / peer:.2f} | {limit} |", flush=True)
        missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
