"""The tables of the annealed kernel, which rewrite the exact law of an update so that it is quick to draw from.

The counts are cut into windows. While k is in or near one, `base` agents are surely plus, `unsure` more may be
either, and the rest are surely minus. An unsure agent is plus with probability t = (k − base)/unsure. So the
groups with at most one unsure member give the jumps the law (1 − t) L₀ + t L₁, where L₀ and L₁ do not depend on k.

- Most updates are *common*: they follow min(L₀, L₁). These are independent, so a stride of them is one draw from
  the convolution. A stride is so short that it cannot pass the unsure agents.
- The rest are *exceptions*, drawn at the true k: from what is left of L₀ or of L₁, or else *by hand* from
  the hypergeometric law, for a group that has several unsure members or is too large for the tables.
- In a *sparse* window only the idle updates count as common, and their number has a geometric law.
"""

import numpy as np
from numpy.typing import NDArray

from .kernels import tables
from .kernels.annealed import LIKELY, ByHand, Windows
from .kernels.draws import Floats, Integers, Words
from .kernels.update import Update

DRAW, EXCEPTION = 2.5, 40
"""Roughly the nanoseconds that a draw from a table takes, and an exception."""


def build(update: Update, N: int, small: Floats, large: Integers, chances: Floats) -> tuple[Windows, ByHand]:
    """The tables, from P(n) = `small[n]` for the sizes that go into them and P(`large`) = `chances` for the rest."""
    typical = _typical_jumps(update, small)
    shift, stride, reach = _layout(N, small, typical)
    longest, margin = len(typical) - 1, (stride - 1) * reach
    unsure = 2**shift - 1 + 2 * margin
    bases = np.clip(np.arange(0, N + 1, 2**shift) - margin, 0, N - unsure)
    by_hand = _by_hand(N, unsure, small, large, chances)

    laws = np.zeros((2, 2 * longest + 1, len(bases)))
    tables.fill_laws(laws, update, N, 1.0 * bases, unsure, small, np.zeros((2, len(small) + 1, len(bases))))
    common, rest, is_sparse = _split(laws.transpose(2, 0, 1), reach, stride)
    rates = np.ascontiguousarray(rest.sum(axis=2))
    steps = _stride_tables(common, rates[:, 0] + by_hand.rate, 1)
    strides = _stride_tables(common, rates[:, 0] + by_hand.rate, stride) if stride > 1 else steps
    windows = Windows(shift, unsure, bases, longest, reach, stride, strides, steps, _aliases(rest), rates, is_sparse)
    return windows, by_hand


def _split(laws: Floats, reach: int, stride: int) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The common law within `reach`, the exceptions, and the windows where strides would cost more than they save."""
    idle = laws.shape[2] // 2
    lengths = np.abs(np.arange(-idle, idle + 1))
    common = laws.min(axis=1) * (lengths <= reach)
    exceptions_saved = common.sum(axis=1) - laws[:, :, idle].mean(axis=1)
    is_sparse = exceptions_saved * EXCEPTION < DRAW / stride
    rest = np.where(is_sparse[:, None, None], laws * (lengths > 0), laws - common[:, None])
    return common[:, lengths <= reach], rest, is_sparse


def _typical_jumps(update: Update, small: Floats) -> Floats:
    """The chance of a jump of each length, if any number of members is as likely as any other to be plus."""
    lengths, chances = [np.zeros(1, int)], [np.zeros(1)]
    for n in np.flatnonzero(small).tolist():
        _, jump, chance = update.jumps(n)
        by_field = np.arange(n + 1 if update.q > 0 else 0)
        lengths += [np.abs(jump), by_field]
        chances += [small[n] / (n + 1) * each for each in ((1 - update.q) * chance, np.full(len(by_field), update.q))]
    return np.bincount(np.concatenate(lengths), np.concatenate(chances)).astype(np.float64)


def _layout(N: int, small: Floats, typical: Floats) -> tuple[int, int, int]:
    """The shift, stride and reach with the least cost, in rough nanoseconds an update. Any choice is exact.

    A wide window allows long strides, is seldom left and is quick to build, but has more exceptions. A long table
    is slow to fetch into the processor's cache. The small constants were fitted to timings.
    """
    shift, power, reach = np.ogrid[max(N.bit_length() - 12, 0) : N.bit_length(), 3:9, : len(typical)]
    width, n, length = 2**shift, np.arange(len(small)), np.arange(len(typical))
    stride = np.maximum((2**power - 1) // (2 * reach + 1), 1)
    size, unsure = stride * (2 * reach + 1), (width - 1 + 2 * (stride - 1) * reach) / N
    exceptions = (typical.sum() - np.cumsum(typical)) + 0.7 * unsure * np.sum(small * np.sqrt(n))
    by_hand = unsure**2 / 2 * np.sum(small * n * (n - 1))
    drifts, wanders = np.sum(typical * length) / 6, np.sqrt(np.sum(typical * length**2) / stride) / 2
    building = (size * (20 + size / 4) + 2 * len(small) ** 2) / width / 1000
    cost = DRAW / stride + (EXCEPTION + DRAW * stride / 2) * exceptions + 2 * EXCEPTION * by_hand + building
    cost += ((25 + size / 4) * drifts + 25 * wanders) / width  # for passing into another window
    best = np.unravel_index(np.argmin(np.where(unsure <= 1, cost, np.inf)), cost.shape)
    return int(shift[best[0], 0, 0]), int(stride[0, best[1], best[2]]), int(best[2])


def _stride_tables(common: Floats, rate: Floats, stride: int) -> Words:
    """An exception after 0, ..., stride − 1 common updates, or else the sum of `stride` common jumps."""
    total = step = np.ascontiguousarray(common.T)
    for _ in range(stride - 1):
        shorter, total = total, np.zeros((len(total) + len(step) - 1, len(common)))
        for jump, chance in enumerate(step):
            total[jump : jump + len(shorter)] += chance * shorter
    return _aliases(np.hstack([rate[:, None] * common.sum(axis=1)[:, None] ** np.arange(stride), total.T]))


def _aliases(weights: Floats) -> Words:
    """Alias tables for the weights along the last axis, padded to a power of two."""
    *shape, count = weights.shape
    size, totals = 2 ** max(count - 1, 1).bit_length(), weights.sum(axis=-1, keepdims=True)
    scaled = np.zeros((*shape, size))
    scaled[..., :count] = weights / np.where(totals > 0, totals, 1) * size
    aliases = np.tile(np.arange(size, dtype=np.uint64), (*shape, 1))
    tables.fill_aliases(aliases.reshape(-1, size), scaled.reshape(-1, size))
    return aliases


def _by_hand(N: int, unsure: int, small: Floats, large: Integers, chances: Floats) -> ByHand:
    """The small groups with several unsure members and the large ones."""
    members, weights = np.arange(len(small)), np.zeros((len(small), len(small)))
    weights[0, 0] = 1
    for n in range(1, len(small)):  # weights[n, m]: m of n members are unsure
        weights[n] = weights[n - 1] * (N - unsure - (n - 1 - members)) / (N - n + 1)
        weights[n, 1:] += weights[n - 1, :-1] * (unsure - members[:-1]) / (N - n + 1)
    weights *= small[:, None] * (members > 1)
    sizes, counts = np.nonzero(weights > 0)
    chances = np.concatenate([weights[sizes, counts], chances])
    sizes, counts = np.concatenate([sizes, large]), np.concatenate([counts, np.zeros_like(large)])
    order = np.argsort(-chances, kind="stable")
    likely, unlikely = np.split(chances[order], [LIKELY])
    first = _aliases(np.append(likely, unlikely.sum()))
    return ByHand(float(chances.sum()), first, _aliases(unlikely), sizes[order], counts[order])
