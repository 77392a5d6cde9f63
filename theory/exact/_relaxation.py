"""The spectral gap, from the largest eigenvalues of the inverse of 1 − P.

The eliminated chain applies that inverse with no subtraction, so an exponentially small gap is as accurate as any
other. In the plain basis the eigenvalues are exponentially sensitive to rounding. Scaling each state by √π cures
that: it makes a reversible chain symmetric, and leaves the others well conditioned in practice.
"""

import math

import numpy as np

from theory._base.errors import ModelError
from theory._base.jit import kernel
from theory._parts.sizes import Sizes
from theory._question.ends import require_lasting_motion
from theory._question.model import Model
from theory._question.request import ask

from . import _wide as wide
from ._accuracy import Attempt, Logs, accurately, reported
from ._band import Region
from ._cost import within_memory
from ._elimination import ReducedChain
from ._stationary import anchored, log_distribution
from ._wide import WIDE, Floats, Numbers, times

_DENSE_UP_TO = 200
"""With at most this many states, every eigenvalue is computed."""

_MODES = 4
"""With more, this many of those nearest to 1."""


@within_memory
def relaxation_rate(model: Model | Sizes, N: int, *, log: bool = False) -> float:
    """The spectral gap N (1 − Re λ₂), per sweep.

    λ₂ is the eigenvalue of one update with the largest real part, after the 1 of the stationary distribution.

    Parameters
    ----------
    model : Model or Sizes
        With a constant field, and no consensus that absorbs.
    N : int
        The number of agents.
    log : bool
        Return the natural logarithm, which also serves beyond the range of floats.

    Returns
    -------
    float
        For large N, the slowest deviation from the stationary distribution decays as exp(−rate · t).

    Notes
    -----
    With one stable fixed point ``c*`` the rate tends to ``−v′(c*)``. With two it is the sum of the rates of switching
    between them, and is exponentially small.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import relaxation_rate
    >>> round(relaxation_rate(Model(Uniform(3), q=1, p=0.7), 1000), 9)  # the field alone renews 3 agents an update
    3.0
    """
    request = ask("relaxation_rate", model, N)
    require_lasting_motion(request.model, request.N, request.observable.label)
    log_rate = accurately(request, _log_gap, vectors=50) + math.log(request.N)
    return float(reported(np.array([log_rate]), log, request.observable.label)[0])


def _log_gap(attempt: Attempt) -> tuple[float, float]:
    """ln (1 − Re λ₂), and ln of an estimate of its sensitivity."""
    model, N = attempt.request.model, attempt.request.N
    region = Region(N, attempt.request.states)  # never folded: the slowest mode is often odd
    logs = log_distribution(attempt, region)
    if logs is None or (logs.min() == -math.inf and not attempt.is_faithful):
        return math.nan, math.inf
    chain, log_longest = anchored(attempt, region, int(logs.argmax()))
    if not attempt.bears(log_longest):
        return math.nan, log_longest
    gap, again = (_smallest_real_part(_Inverse(chain, logs, log_longest, seed)) for seed in (0, 1))
    if not (gap > 0 and abs(again / gap - 1) < 1e-9):
        raise ModelError(
            f"the slowest mode of {model} at N = {N} is too sensitive to rounding for a relative error "
            "of 1e-9, as where two modes merge; change q or N a little, or ask for the attractor time"
        )
    # The mode grows as e^(gap · t) with the time t to the peak, so that is how much more a stray jump can weigh.
    return math.log(gap) - log_longest, log_longest + gap + math.log(N)


class _Inverse:
    """The inverse of 1 − P on functions of stationary mean zero, in units of the longest time to the chain's anchor.

    The seed stirs the scales, which changes every rounding error and no eigenvalue.
    """

    def __init__(self, chain: ReducedChain, logs: Logs, log_longest: float, seed: int) -> None:
        self.chain, self.size = chain, len(logs)
        self.stir = np.random.default_rng(seed).uniform(-0.1, 0.1, self.size)
        scales = wide.exp(np.maximum(logs, logs[logs > -math.inf].min()) / 2 + self.stir)
        self._inward, self._outward = wide.reciprocal(scales), wide.product(scales, wide.exp(-log_longest))
        self._constant, self._mean = wide.narrow(scales), wide.narrow(wide.product(wide.exp(logs), self._inward))

    def __call__(self, x: Floats) -> Floats:
        totals = self.chain.total(_scaled(self._centred(x), self._inward))
        return self._centred(wide.narrow(_scaled(totals, self._outward)))

    def _centred(self, x: Floats) -> Floats:
        return x - self._constant * (self._mean @ x)


def _smallest_real_part(inverse: _Inverse) -> float:
    """The smallest Re(1/z) among the leading eigenvalues z; nan if they do not converge."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    if inverse.size <= _DENSE_UP_TO:
        values = np.linalg.eigvals(np.array([inverse(unit) for unit in np.eye(inverse.size)]))
    else:
        operator = LinearOperator((inverse.size, inverse.size), inverse, dtype=float)
        try:
            values = eigs(operator, _MODES, v0=inverse.stir, tol=1e-12, maxiter=100, return_eigenvectors=False)
        except ArpackError:
            return math.nan
    resolved = values[np.abs(values) > 1e-6 * np.abs(values).max()]
    return float((1 / resolved).real.min())


@kernel
def _scaled(values: Numbers, scales: Numbers) -> Numbers:
    products = np.empty(len(values), WIDE)
    for k, value in enumerate(values):
        products[k] = times(value, scales[k])
    return products
