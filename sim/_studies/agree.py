"""Assert that a simulated result agrees with a value, within its own standard error."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sympy import Expr

from theory import ModelError, TimeCourse
from theory._question import Value

SIGMAS = 4.5
"""A normal deviate passes this once in 150,000 draws."""

ROUNDING = 1e-9
"""Two numbers that differ by this share are the same."""


class Measured(Protocol):
    """Any result of the simulator."""

    @property
    def mean(self) -> Value: ...
    @property
    def stderr(self) -> Value: ...


def agree(
    estimate: Measured,
    value: ArrayLike | Expr | TimeCourse | Measured,
    *,
    sigmas: float = SIGMAS,
    allowance: ArrayLike = 0.0,
) -> None:
    """Assert that ``|mean − value| ≤ sigmas · stderr + allowance``, and that every run finished.

    Parameters
    ----------
    estimate
        A result of `sim`, with ``.mean`` and ``.stderr``. They may be arrays, and then every entry must agree.
    value
        What the mean should be: a number, an array of the same shape, or a level's time course. It may also be another
        result of `sim`, whose standard error then counts too.
    sigmas : float
        How many standard errors the two may differ by. At 4.5, a right value fails once in 150,000 comparisons.
    allowance : float or array_like
        What they may differ by beyond that, for a value that is only approximate.

    Returns
    -------
    None
        If the two agree.

    Raises
    ------
    AssertionError
        If the two disagree, if either is not finite, or if runs were censored or froze, which biases the mean.

    Notes
    -----
    A frequency, such as an exit probability, is judged by the binomial law of its count. So an event that no run saw
    agrees with a small chance, although its standard error is zero.

    Examples
    --------
    >>> import sim, theory
    >>> estimate = sim.exit_probability(theory.Uniform(3), 100, k0=50, runs=400, seed=1)
    >>> sim.agree(estimate, 0.5)
    >>> sim.agree(estimate, 0.9)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: the simulation gives ..., but 0.9 is expected: they differ by ... standard errors
    """
    if not (hasattr(estimate, "mean") and hasattr(estimate, "stderr")):
        raise ModelError(f"a {type(estimate).__name__} has no standard error; give sim's result first, then the value")
    _require_finished(estimate)
    _require_finished(value)
    mean, stderr = np.asarray(estimate.mean, float), np.asarray(estimate.stderr, float)
    expected, its_stderr = _expected(value, mean.shape)
    spread = np.hypot(stderr, its_stderr)
    if not np.isfinite(spread).all():
        raise AssertionError("the simulation has no standard error to judge by; make more runs")

    gap = np.abs(mean - expected)
    slack = np.asarray(allowance, float) + ROUNDING * np.abs(mean)
    agrees = gap <= sigmas * spread + slack
    if (runs := getattr(estimate, "runs", 0)) and not its_stderr.any():
        nearest = np.clip(mean, expected - slack, expected + slack)
        agrees = np.where(_is_frequency(mean, stderr, runs), is_likely(mean * runs, runs, nearest, sigmas), agrees)
    if not agrees.all():
        raise AssertionError(_complaint(mean, spread, expected, agrees))


def is_likely(count: ArrayLike, runs: int, chance: ArrayLike, sigmas: float = SIGMAS) -> NDArray[np.bool_]:
    """Whether a binomial count is no further into either tail than `sigmas` is into that of the normal law."""
    count = np.rint(count).astype(np.int64)
    at_most = special.bdtr(count, runs, chance)
    at_least = special.bdtr(runs - count, runs, 1 - np.asarray(chance))
    return np.minimum(at_most, at_least) >= special.ndtr(-sigmas)


def _is_frequency(mean: NDArray[np.float64], stderr: NDArray[np.float64], runs: int) -> NDArray[np.bool_]:
    """Of all samples between 0 and 1, only those of zeros and ones have the variance mean · (1 − mean)."""
    variance = mean * (1 - mean)
    is_largest = [np.isclose(stderr**2 * count, variance, rtol=ROUNDING, atol=0) for count in (runs, runs - 1)]
    return np.logical_or(*is_largest)


def _require_finished(result: object) -> None:
    for fate, remedy in (("censored", "; raise max_time"), ("frozen", "")):
        if count := np.max(getattr(result, fate, 0)):
            raise AssertionError(f"{count} of the runs were {fate}, so the mean is biased{remedy}")


def _expected(value: object, shape: tuple[int, ...]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The value in the estimate's shape, and its own standard error."""
    mean = getattr(value, "mean", value)
    try:
        expected = np.asarray(value if callable(mean) else mean, float)
    except (TypeError, ValueError):
        raise ModelError(f"the value {value!r} is no number; give numbers for any symbols in it") from None
    if expected.ndim and expected.shape != shape:
        raise ModelError(f"the value has the shape {expected.shape}, and the estimate {shape}; give the same shape")
    return np.broadcast_to(expected, shape), np.asarray(getattr(value, "stderr", 0), float)


def _complaint(
    mean: NDArray[np.float64], spread: NDArray[np.float64], expected: NDArray[np.float64], agrees: NDArray[np.bool_]
) -> str:
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.abs(mean - expected) / spread
    worst = np.unravel_index(np.argmax(np.where(agrees, -1, distance)), mean.shape)
    text = f"the simulation gives {mean[worst]:.6g} ± {spread[worst]:.2g}, but {expected[worst]:.6g} is expected"
    if np.isfinite(distance[worst]):
        text += f": they differ by {distance[worst]:.1f} standard errors"
    if mean.ndim:
        text = f"{(~agrees).sum()} of {mean.size} entries disagree. At index {', '.join(map(str, worst))}, {text}"
    return text
