"""The paper's symbols.

======  =====================================================
c       the fraction of agents at +1
q       the probability that the field acts, not the rule
p       the probability that the field points to +1
t       time, in sweeps of N updates
n       the size of a group
l       the number of its members at +1
x       the ratio of the geometric law
alpha   the exponent of the power law
kappa   q / q_c
N       the number of agents
======  =====================================================
"""

from sympy import Symbol

__all__ = ["N", "alpha", "c", "kappa", "l", "n", "p", "q", "t", "x"]

c = Symbol("c", real=True)
q = Symbol("q", nonnegative=True)
p = Symbol("p", nonnegative=True)
n = Symbol("n", integer=True, positive=True)
l = Symbol("l", integer=True, nonnegative=True)
t = Symbol("t", nonnegative=True)
x = Symbol("x", positive=True)
alpha = Symbol("alpha", positive=True)
kappa = Symbol("kappa", positive=True)
N = Symbol("N", integer=True, positive=True)


def __dir__() -> list[str]:
    return __all__
