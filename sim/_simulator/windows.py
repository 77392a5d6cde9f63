"""The tables of the annealed kernel, which rewrite the exact law of an update so that it is quick to draw from.

The counts are cut into windows. While k is in or near one, `base` agents are surely plus, `unsure` more may be
either, and the rest are surely minus. An unsure agent is plus with probability t = (k − base)/unsure. So the
groups with at most one unsure member give the jumps the law (1 − t) L₀ + t L₁, where L₀ and L₁ do not depend on k.

- Most updates are *common*: they follow min(L₀, L₁). These are independent, so a stride of them is one draw from
  the convolution. A stride is so short that it cannot pass the unsure agents.
- The rest are *exceptions*, drawn at the true k: from what is left of L₀ or of L₁, or else from the hypergeometric
  law, for an *untabulated* group, which has several unsure members or is too large.
- In a *sparse* window only the idle updates count as common, and their number has a geometric law.
- Zealots are sure agents. The sure members who are asked to change are a random few of their view, so the zealots
  among them thin L₀ and L₁ by a law that does not depend on k either.
- A field that varies mixes three laws anew at each update. Each has its own tables, and there are no strides.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory._question import ZealotCounts

from .kernels import tables
from .kernels.annealed import LIKELY, Untabulated, Windows
from .kernels.draws import Floats, Integers, Words
from .kernels.rule import RuleTables

DRAW, EXCEPTION = 2.5, 40
"""Roughly the nanoseconds that a draw from a table takes, and an exception."""


class Layout(NamedTuple):
    """Any layout is exact. It decides only the speed."""

    shift: int
    stride: int
    reach: int
    nanoseconds: float
    """Roughly what an update then takes."""


def choose_layout(rule: RuleTables, fields: list[tuple[float, float]], N: int, small: Floats) -> Layout:
    """The layout with the least cost. `fields` has the q and p of each law, and `small[n]` is P(n) where tabulated.

    A wide window allows long strides, is seldom left and is quick to build, but has more exceptions. A long table
    is slow to fetch into the processor's cache. The small constants were fitted to timings.
    """
    typical = _typical_jumps(rule, float(np.mean([q for q, _ in fields])), small)
    shift, power, reach = np.ogrid[max(N.bit_length() - 12, 0) : N.bit_length(), 3:9, : len(typical)]
    width, n, length = 2**shift, np.arange(len(small)), np.arange(len(typical))
    stride = np.maximum((2**power - 1) // (2 * reach + 1) * (len(fields) == 1), 1)
    size, unsure = stride * (2 * reach + 1), (width - 1 + 2 * (stride - 1) * reach) / N
    exceptions = (typical.sum() - np.cumsum(typical)) + 0.7 * unsure * np.sum(small * np.sqrt(n))
    untabulated = unsure**2 / 2 * np.sum(small * n * (n - 1))
    drifts, wanders = np.sum(typical * length) / 6, np.sqrt(np.sum(typical * length**2) / stride) / 2
    building = (size * (20 + size / 4) + 2 * len(small) ** 2) / width / 1000
    cost = DRAW / stride + (EXCEPTION + DRAW * stride / 2) * exceptions + 2 * EXCEPTION * untabulated + building
    cost += ((25 + size / 4) * drifts + 25 * wanders) / width  # for passing into another window
    best = np.unravel_index(np.argmin(np.where(unsure <= 1, cost, np.inf)), cost.shape)
    return Layout(int(shift[best[0], 0, 0]), int(stride[0, best[1], best[2]]), int(best[2]), float(cost[best]))


def build(
    layout: Layout, rule: RuleTables, fields: list[tuple[float, float]], N: int, zealots: ZealotCounts,
    small: Floats, large: Integers, chances: Floats,
) -> Windows:  # fmt: skip
    """The tables, from P(n) = `small[n]` for the sizes that go into them and P(`large`) = `chances` for the rest."""
    shift, stride, reach, _ = layout
    longest, margin = len(_typical_jumps(rule, max(q for q, _ in fields), small)) - 1, (stride - 1) * reach
    unsure = min(2**shift - 1 + 2 * margin, N - sum(zealots))
    bases = np.clip(np.arange(0, N + 1, 2**shift) - margin, zealots.plus, N - zealots.minus - unsure)
    untabulated = _untabulated(N, unsure, small, large, chances)

    def laws_under(q: float, p: float) -> Floats:
        parts = np.zeros((2 if any(zealots) else 1, 2, 2 * longest + 1, len(bases)))
        tables.fill_laws(parts, rule, q, p, N, 1.0 * bases, unsure, small, np.zeros((2, len(small) + 1, len(bases))))
        return _thinned(parts, zealots, bases, N - unsure - bases) if any(zealots) else parts[0]

    laws = np.stack([laws_under(q, p) for q, p in fields]).transpose(3, 0, 1, 2)  # window, law, view, jump
    common, rest, is_sparse = _split(laws, reach, stride)
    rates = np.ascontiguousarray(rest.sum(axis=-1))
    steps = _stride_tables(common, rates[..., 0] + untabulated.rate, 1)
    strides = _stride_tables(common, rates[..., 0] + untabulated.rate, stride) if stride > 1 else steps
    exceptions = _aliases(rest)
    return Windows(
        shift, unsure, bases, longest, reach, stride, strides, steps, exceptions, rates, is_sparse, untabulated
    )


def _thinned(parts: Floats, zealots: ZealotCounts, sure_plus: Integers, sure_minus: Integers) -> Floats:
    """The laws of the jumps that are made, from those that are asked without the unsure member, and with it."""
    idle = parts.shape[2] // 2
    laws = np.zeros(parts.shape[1:])
    laws[:, idle] = parts[0, :, idle]
    for sign, pool, staying in ((-1, sure_plus, zealots.plus), (1, sure_minus, zealots.minus)):
        made, (alone, along) = laws[:, idle::sign], parts[:, :, idle::sign]  # indexed by the length of the jump
        for asked, free in enumerate(_hypergeometric_laws(pool - staying, pool, idle)):
            if asked > 0:
                made[:, : asked + 1] += alone[:, asked, None] * free
            if asked < idle:
                made[:, 1 : asked + 2] += along[:, asked + 1, None] * free
    return laws


def _hypergeometric_laws(marked: Integers, pool: Integers, most: int) -> Iterator[Floats]:
    """For n = 0, ..., most: `law[m, urn]`, the chance that m of n balls from each urn are marked."""
    law = np.ones((1, len(pool)))
    for n in range(most + 1):
        yield law
        m, left = np.arange(n + 1)[:, None], np.maximum(pool - n, 1)
        shorter, law = law, np.zeros((n + 2, len(pool)))
        law[:-1] = shorter * (pool - marked - (n - m)) / left
        law[1:] += shorter * (marked - m) / left


def _split(laws: Floats, reach: int, stride: int) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The common law within `reach`, the exceptions, and the windows where strides would cost more than they save."""
    idle = laws.shape[-1] // 2
    lengths = np.abs(np.arange(-idle, idle + 1))
    common = laws.min(axis=2) * (lengths <= reach)
    exceptions_saved = common[:, 0].sum(axis=1) - laws[:, 0, :, idle].mean(axis=1)
    is_sparse = (exceptions_saved * EXCEPTION < DRAW / stride) & (laws.shape[1] == 1)
    rest = np.where(is_sparse[:, None, None, None], laws * (lengths > 0), laws - common[:, :, None])
    return common[..., lengths <= reach], rest, is_sparse


def _typical_jumps(rule: RuleTables, q: float, small: Floats) -> Floats:
    """The chance of a jump of each length, if any number of members is as likely as any other to be plus."""
    lengths, chances = [np.zeros(1, int)], [np.zeros(1)]
    for n in np.flatnonzero(small).tolist():
        _, jump, chance = rule.jumps(n)
        by_field = np.arange(n + 1 if q > 0 else 0)
        lengths += [np.abs(jump), by_field]
        chances += [small[n] / (n + 1) * each for each in ((1 - q) * chance, np.full(len(by_field), q))]
    return np.bincount(np.concatenate(lengths), np.concatenate(chances)).astype(np.float64)


def _stride_tables(common: Floats, rate: Floats, stride: int) -> Words:
    """An exception after 0, ..., stride − 1 common updates, or else the sum of `stride` common jumps."""
    total = step = np.ascontiguousarray(common.T)
    for _ in range(stride - 1):
        shorter, total = total, np.zeros((len(total) + len(step) - 1, *step.shape[1:]))
        for jump, chance in enumerate(step):
            total[jump : jump + len(shorter)] += chance * shorter
    exceptions = rate[..., None] * common.sum(axis=-1, keepdims=True) ** np.arange(stride)
    return _aliases(np.concatenate([exceptions, total.T], axis=-1))


def _aliases(weights: Floats) -> Words:
    """Alias tables for the weights along the last axis, padded to a power of two."""
    *shape, count = weights.shape
    size, totals = 2 ** max(count - 1, 1).bit_length(), weights.sum(axis=-1, keepdims=True)
    scaled = np.zeros((*shape, size))
    scaled[..., :count] = weights / np.where(totals > 0, totals, 1) * size
    aliases = np.tile(np.arange(size, dtype=np.uint64), (*shape, 1))
    tables.fill_aliases(aliases.reshape(-1, size), scaled.reshape(-1, size))
    return aliases


def _untabulated(N: int, unsure: int, small: Floats, large: Integers, chances: Floats) -> Untabulated:
    """The small groups with several unsure members, and the large ones."""
    weights = np.zeros((len(small), len(small)))  # weights[n, m]: m of n members are unsure
    for n, law in enumerate(_hypergeometric_laws(np.array([unsure]), np.array([N]), len(small) - 1)):
        weights[n, 2 : n + 1] = small[n] * law[2:, 0]
    sizes, counts = np.nonzero(weights > 0)
    chances = np.concatenate([weights[sizes, counts], chances])
    sizes, counts = np.concatenate([sizes, large]), np.concatenate([counts, np.zeros_like(large)])
    order = np.argsort(-chances, kind="stable")
    likely, unlikely = np.split(chances[order], [LIKELY])
    first = _aliases(np.append(likely, unlikely.sum()))
    return Untabulated(float(chances.sum()), first, _aliases(unlikely), sizes[order], counts[order])
