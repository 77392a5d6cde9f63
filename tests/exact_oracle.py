"""The master equation in rational numbers, straight from the definitions, for small N."""

from fractions import Fraction
from math import comb

import mpmath
import numpy as np
from hypothesis import strategies as st
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from theory import Empirical, Geometric, Model, PowerLaw, rules

RULES = [
    *map(rules.Majority, ("keep", "plus", "minus", "coin")),
    rules.MajorityMinority(0.75),
    rules.Contrarians(0.125),
    rules.Voter(),
    rules.QVoter(0.25),
]


def models(q=(0, 0.25, 1), p=(0, 0.5, 0.75, 1), rule=RULES):
    """Models with groups of up to nine, some of them odd and at least three, so that no tie is for ever."""
    weights = st.dictionaries(st.integers(1, 9), st.integers(1, 5), max_size=3)
    listed = st.builds(lambda odd, others: Empirical({odd: 1} | others), st.sampled_from([3, 5]), weights)
    sizes = listed | st.sampled_from([Geometric(mean=5, n_max=9), PowerLaw(2, n_max=8)])
    return st.builds(Model, sizes, *map(st.sampled_from, (q, p, rule)))


def fraction(value):
    return Fraction(int(value.p), int(value.q))


def size_law(sizes, N):
    if isinstance(sizes, Geometric):
        weights = {n: fraction(sizes.x) ** n for n in range(3, int(sizes.largest(N)) + 1)}
    elif isinstance(sizes, PowerLaw):
        weights = {n: fraction(n**-sizes.alpha) for n in range(3, int(sizes.largest(N)) + 1)}
    else:
        weights = {n: fraction(chance) for n, chance in sizes.probabilities.items()}
    total = sum(weights.values())
    return {n: weight / total for n, weight in weights.items()}


def row(model, N, k):
    """P(k, j) for j = 0..N."""
    q, p, chances = fraction(model.q), fraction(model.p), [Fraction(0)] * (N + 1)
    for n, weight in size_law(model.sizes, N).items():
        for l in range(max(0, n - N + k), min(n, k) + 1):
            group = weight * Fraction(comb(k, l) * comb(N - k, n - l), comb(N, n))
            chances[k - l + n] += group * q * p
            chances[k - l] += group * q * (1 - p)
            for after, chance in model.rule(n, l).items():
                chances[k - l + after] += group * (1 - q) * fraction(chance)
    return chances


def matrix(model, N):
    return np.array([row(model, N, k) for k in range(N + 1)], dtype=object)


def solve(A, b):
    rows = [[QQ(*Fraction(x).as_integer_ratio()) for x in (*line, last)] for line, last in zip(A, b, strict=True)]
    reduced, pivots = DomainMatrix(rows, (len(b), len(b) + 1), QQ).rref()
    assert list(pivots) == list(range(len(b))), "the system is singular"
    return np.array([Fraction(int(line[-1].numerator), int(line[-1].denominator)) for line in reduced.to_list()])


def total(P, inside, rewards):
    """The mean sum of the rewards until the run leaves the states `inside`, from every state."""
    inside, result = list(inside), np.full(len(P), Fraction(0))
    result[inside] = solve(np.eye(len(inside), dtype=object) - P[np.ix_(inside, inside)], rewards[inside])
    return result


def time_moments(P, inside):
    """The mean and the mean square of the time inside, in sweeps."""
    N = len(P) - 1
    mean = total(P, inside, np.ones(N + 1, dtype=object))
    return mean / N, total(P, inside, 1 + 2 * P @ mean) / N**2


def stationary(P):
    A = P.T - np.eye(len(P), dtype=object)
    A[0] = 1
    return solve(A, [1] + [0] * (len(P) - 1))


def binomial(N, c0):
    return np.array([comb(N, k) * c0**k * (1 - c0) ** (N - k) for k in range(N + 1)])


def slowest_mode(P, digits=30):
    """N (1 − λ₂), from every eigenvalue at high precision."""
    context = mpmath.mp.clone()
    context.dps = digits
    entries = context.matrix([[context.mpf(x.numerator) / x.denominator for x in line] for line in P])
    modes = sorted((1 - value for value in context.eig(entries, right=False)), key=context.re)
    return complex((len(P) - 1) * modes[1])
