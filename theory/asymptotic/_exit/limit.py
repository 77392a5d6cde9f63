r"""Which law the exit curve of strict majority tends to, if P(n) ≃ C n^(−α) up to a cutoff M = N^η.

A group of n meets N P(n) times a sweep. At c = ½ + δ it moves c by ±n/2N, upward with the chance Φ(2δ√n). The curve has
the width of the jumps that come about once while a run escapes. Three things can then happen:

- The cutoff is below those sizes, or their variance is finite. Many small jumps add up, to the erf law.
- They have δ√n ≪ 1, and vote at random. The drift A₁δ comes from smaller groups, and the law is stable.
- They have δ√n ~ 1 and n ~ Nδ, so δ ~ N^(−1/3) and n ~ N^(2/3). They make both the drift and the noise.
"""

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, Rational, S, log, oo, pi

from theory._algebra.sums import converges, moment, power, total
from theory._base.errors import ModelError
from theory._parts.sizes import Sizes, Weights
from theory._question.model import Model
from theory.asymptotic._tail import cutoff_exponent, has_finite_slope
from theory.rules import Rule
from theory.symbols import N, c

from .shapes import CutStable, FirstGroup, Logarithmic, Normal, Saturated, Shape, Stable

SATURATING = Rational(2, 3)
"""Groups of N^(2/3) both move c by N^(−1/3) and respond fully to it."""


class Tail(NamedTuple):
    """ω(n) ≃ constant · n^(−α), up to N^η."""

    constant: Expr
    alpha: Expr
    eta: Expr
    weights: Weights
    """With no cutoff."""

    @staticmethod
    def of(sizes: Sizes) -> "Tail | None":
        """None unless the sizes end in a pure power. A fixed cutoff is left out."""
        weights = sizes._weights()
        if (decay := weights.decay) is None or decay.fast or decay.logs != 0:
            return None
        return Tail(decay.constant, -decay.power, cutoff_exponent(sizes), replace(weights, largest=oo))

    @property
    def amplitude(self) -> Expr:
        """C, for α > 1."""
        return self.constant / total(self.weights, power(0))

    def centre(self, rule: Rule) -> "Ridge":
        """The ridge of a rule that favours neither view."""
        return Ridge(S.Half, total(self.weights, moment(rule, "drift").derivative()) / total(self.weights, power(0)))

    @property
    def marginal(self) -> list[Expr]:
        """The values of α at which the law may change."""
        cuts_stable_law = self.eta.is_number and S.Half < self.eta < SATURATING
        return [S.One, Rational(5, 2), S(3), *([1 + 1 / self.eta] if cuts_stable_law else [])]


class Limit(NamedTuple):
    """E − ½ is the curve of this shape, at x = (c − centre) / (coefficient · scale). Only the scale holds N."""

    shape: type[Shape]
    parameters: tuple[Expr, ...]
    coefficient: Expr
    scale: Expr
    centre: float = 0.5


class Ridge(NamedTuple):
    """The unstable point, and v′ there as N → ∞. The slope is used only where it is finite."""

    c: Expr
    slope: Expr


def limit_at(model: Model, weights: Weights, ridge: Ridge, sample: dict[Expr, Expr]) -> Limit | None:
    """The limit for these weights of the model's sizes, or None if it is the erf law. Raises if none is known.

    A symbolic α keeps its name, and `sample` gives it a value in its range.
    """
    if (weights := weights.subs(sample)).converges(2) not in (S.true, S.false):
        raise no_limit(model, "it depends on the tail of the sizes, whose symbols need values")
    if _has_small_jumps(model.rule, weights, ridge.c):
        return None
    if not (eta := cutoff_exponent(model.sizes)).is_number:
        raise no_limit(model, "it depends on eta, which needs a value")
    if eta < S.Half:  # then no group moves c by as much as 1/√N
        return None
    if model.rule._ties is None:
        raise no_limit(model, "large groups decide, and their effect is derived only for strict majority")
    if (tail := Tail.of(model.sizes)) is None:
        raise no_limit(model, "large groups decide, and the tail of the sizes is no pure power")

    at, centre = tail.alpha.xreplace(sample), tail.centre(model.rule)
    is_fair = model.rule._ties.plus == model.rule._ties.minus
    if is_fair or at < 2:  # below 2, the groups that decide outweigh the bias of all ties
        return None if _is_diffusive(eta, at, SATURATING) else _heavy_limit(tail, at, centre)
    if _is_diffusive(eta, at, SATURATING if at == 2 else S(2)):
        return None
    if at == 2 or eta * (at - 1) == 1:
        raise no_limit(model, "its ties are biased, and alpha is marginal")
    return _heavy_limit(tail, at, ridge)


def _has_small_jumps(rule: Rule, weights: Weights, ridge: Expr) -> bool:
    """Whether slope and variance are finite at the ridge, and no giant jump is likely on the way from there."""
    if weights.converges(2):
        return True
    square = moment(rule, "square")
    is_linear = has_finite_slope(rule, weights, ridge) and converges(weights, square, ridge)
    return bool(is_linear and weights.converges(1) | converges(weights, square, c))


def _is_diffusive(eta: Expr, at: Expr, largest: Expr) -> bool:
    """Whether the cutoff is below the groups that would decide. Those are N^(1/μ), and at most N^largest."""
    if at == 3:
        return eta == S.Half
    return bool(eta < largest and eta * (at - 1) < 1)


def _heavy_limit(tail: Tail, at: Expr, ridge: Ridge) -> Limit:
    if at == 3:
        return _marginal_variance(tail, ridge)
    if at > Rational(5, 2) or ridge.c != S.Half:
        return _stable(tail, ridge, is_cut=tail.eta * (at - 1) == 1)
    if at == Rational(5, 2):
        return _marginal_leverage(tail)
    if tail.eta == SATURATING:
        return Limit(Saturated, (tail.alpha, S.Half), S.One, N ** Rational(-1, 3))
    if at > 1:
        return Limit(Saturated, (tail.alpha,), S.One, N ** Rational(-1, 3))
    if at == 1:
        return _marginal_norm(tail)
    return Limit(FirstGroup, (tail.alpha, S(int(tail.eta == 1))), S.One, N ** (-tail.eta / 2))


def _stable(tail: Tail, ridge: Ridge, *, is_cut: bool) -> Limit:
    r"""A jump at the time τ counts as e^(−Aτ) times as much lead at the start. So the lead that all jumps make up has

    ln ⟨e^(ikδ)⟩ = N ∫ dτ Σ P(n) [cos(k ξ n e^(−Aτ)/N) − 1] = N^(1−μ) |kξ|^μ C Γ(−μ) cos(πμ/2) / (μA),

    where a large group turns the share ξ of its members. Off the centre all go one way, and the law is fully skewed.
    """
    mu, share = tail.alpha - 1, _turned_share(ridge)
    intensity = tail.amplitude / ridge.slope
    scale = N ** ((1 - mu) / mu)
    if is_cut:
        return Limit(CutStable, (mu, intensity ** (-1 / mu)), share * intensity ** (1 / mu), scale)
    spread = -intensity * sympy.gamma(-mu) * sympy.cos(pi * mu / 2) / mu
    skewness = () if ridge.c == S.Half else (sympy.sign(S.Half - ridge.c),)
    return Limit(Stable, (mu, *skewness), share * spread ** (1 / mu), scale, float(ridge.c))


def _turned_share(ridge: Ridge) -> Expr:
    return min(ridge.c, 1 - ridge.c)


def _marginal_variance(tail: Tail, ridge: Ridge) -> Limit:
    """α = 3. Groups above √N come too seldom, so the variance ξ² C ln n ends there, and not at the cutoff."""
    noise = _turned_share(ridge) ** 2 * tail.amplitude / 2
    scale = sympy.sqrt(log(N)) / sympy.sqrt(N)
    return Limit(Normal, (), sympy.sqrt(noise / (2 * ridge.slope)), scale, float(ridge.c))


def _marginal_leverage(tail: Tail) -> Limit:
    """α = 5/2. The slope √(2/π) C ln n ends where votes saturate, and the law is the stable one of that slope."""
    per_log = sympy.sqrt(2 / pi) * SATURATING * tail.amplitude
    stable = _stable(tail._replace(alpha=Rational(5, 2)), Ridge(S.Half, per_log), is_cut=False)
    return stable._replace(scale=stable.scale * log(N) ** Rational(-2, 3))


def _marginal_norm(tail: Tail) -> Limit:
    """α = 1. The first group above 2Nδ decides, and 2E − 1 = ∫ erf(δ√(2n)) dn/n over ∫ dn/n.

    Up to the cutoff that is [ln(8δ²M) + γ] / ln(M/2Nδ), which is ½ at δ⁵ = e^(−2γ) / (128 M N).
    """
    coefficient = (sympy.exp(-2 * sympy.EulerGamma) / 128) ** Rational(1, 5)
    sure = log(8 * coefficient**2) + sympy.EulerGamma + (3 * tail.eta - 2) / 5 * log(N)
    return Limit(Logarithmic, (sure,), coefficient, N ** (-(1 + tail.eta) / 5))


def no_limit(model: Model, why: str) -> ModelError:
    return ModelError(f"no limit is known for the exit curve of {model}: {why}; use theory.exact or sim")
