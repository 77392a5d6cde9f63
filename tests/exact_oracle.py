"""The master equation in rational numbers, straight from the definitions, for small N."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, prod

import mpmath
import numpy as np
from hypothesis import strategies as st
from sympy import QQ, Rational
from sympy.polys.matrices import DomainMatrix

from theory import Empirical, Geometric, Model, PowerLaw, rules
from theory.symbols import t

RULES = [
    *map(rules.Majority, ("keep", "plus", "minus", "coin")),
    rules.MajorityMinority(0.75),
    rules.Contrarians(0.125),
    rules.Voter(),
    rules.QVoter(0.25),
]

ZEALOTS = [(0.2, 0), (0, 0.3), (0.2, 0.2), (0.3, 0.1)]


def models(q=(0, 0.25, 1), p=(0, 0.5, 0.75, 1), rule=RULES, zealots=((0, 0),)):
    """Models with groups of up to nine, some of them odd and at least three, so that no tie is for ever."""
    weights = st.dictionaries(st.integers(1, 9), st.integers(1, 5), max_size=3)
    listed = st.builds(lambda odd, others: Empirical({odd: 1} | others), st.sampled_from([3, 5]), weights)
    sizes = listed | st.sampled_from([Geometric(mean=5, n_max=9), PowerLaw(2, n_max=8)])
    return st.builds(Model, sizes, *map(st.sampled_from, (q, p, rule, zealots)))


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


def zealot_counts(model, N):
    return [round(fraction(share) * N) for share in model.zealots]


def possible(model, N):
    plus, minus = zealot_counts(model, N)
    return range(plus, N - minus + 1)


@cache
def changes(rule, n, l, free_plus, free_minus):
    """The law of the change that the rule makes in a group with these free members."""
    if isinstance(rule, rules.Contrarians) and 2 * l != n:
        chance = 1 - fraction(rule.a) if 2 * l > n else fraction(rule.a)
        return {pluses - free_plus: weight for pluses, weight in enumerate(binomial(free_plus + free_minus, chance))}
    law = Counter()
    for after, chance in rule(n, l).items():
        sign, holders, free, asked = (1, n - l, free_minus, after - l) if after > l else (-1, l, free_plus, l - after)
        for turned in range(max(asked - holders + free, 0), min(asked, free) + 1):
            ways = comb(free, turned) * comb(holders - free, asked - turned)
            law[sign * turned] += fraction(chance) * Fraction(ways, comb(holders, asked))
    return law


def row(model, N, k):
    """P(k, j) for j = 0..N, from every group of free agents and zealots. A count that they rule out has no row."""
    q, p, chances = fraction(model.q), fraction(model.p), [Fraction(0)] * (N + 1)
    plus, minus = zealot_counts(model, N)
    pools = (k - plus, plus, N - k - minus, minus)
    for n, weight in size_law(model.sizes, N).items() if k in possible(model, N) else ():
        for free_plus, fixed_plus, fixed_minus in product(range(n + 1), range(plus + 1), range(minus + 1)):
            l = free_plus + fixed_plus
            if (free_minus := n - l - fixed_minus) < 0:
                continue
            ways = prod(map(comb, pools, (free_plus, fixed_plus, free_minus, fixed_minus)))
            if group := weight * Fraction(ways, comb(N, n)):
                chances[k + free_minus] += group * q * p
                chances[k - free_plus] += group * q * (1 - p)
                for change, chance in changes(model.rule, n, l, free_plus, free_minus).items():
                    chances[k + change] += group * (1 - q) * chance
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


def evolution(model, N, start, updates, running=slice(None)):
    """The law of k after 0, 1, ... updates, in floats, among the runs that have not left the counts `running`."""
    kept = np.zeros(N + 1)
    kept[running] = 1
    laws = [np.array(start, float) * kept]
    for i in range(updates):
        now = {t: Rational(i, N)}
        laws.append(laws[-1] @ _floats(replace(model, q=model.q.subs(now), p=model.p.subs(now)), N) * kept)
    return np.array(laws)


@cache
def _floats(model, N):
    return matrix(model, N).astype(float)
