"""Random numbers, and the exact laws drawn from them. `rng` is the four words of one run's own generator."""

from collections.abc import Callable

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from . import inner, outlying

Words = NDArray[np.uint64]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

signed: Callable[[object], int] = np.int64  # type: ignore[assignment]
"""Kernels convert with care, since a sum of a signed and an unsigned integer is a float."""

FEW = 24
"""Up to this many members are drawn one at a time."""


@inner
def word(rng: Words) -> uint64:
    """64 random bits from Doty-Humphrey's SFC64, whose counter keeps any two streams apart for 2^64 words."""
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    result = a + b + counter
    rng[0] = b ^ (b >> uint64(11))
    rng[1] = c + (c << uint64(3))
    rng[2] = ((c << uint64(24)) | (c >> uint64(40))) + result
    rng[3] = counter + uint64(1)
    return result


@inner
def seed_run(rng: Words, key: Words, run: int) -> None:
    """Start the stream that belongs to this key and this run."""
    rng[0], rng[1], rng[2], rng[3] = key[0], key[1], key[2] + uint64(run) * uint64(0x9E3779B97F4A7C15), 1
    for _ in range(20):
        word(rng)


@inner
def uniform(rng: Words) -> float:
    """A multiple of 2^−53 in [0, 1)."""
    return signed(word(rng) >> uint64(11)) * 2.0**-53


@inner
def uniform_if(rng: Words, is_needed: int) -> float:
    """The same, but the stream moves on only if `is_needed` is 1."""
    a, b, c, counter, undo = rng[0], rng[1], rng[2], rng[3], uint64(is_needed - 1)
    u = uniform(rng)
    rng[0] ^= (rng[0] ^ a) & undo
    rng[1] ^= (rng[1] ^ b) & undo
    rng[2] ^= (rng[2] ^ c) & undo
    rng[3] = counter + uint64(is_needed)
    return u


@inner
def fine_uniform(rng: Words) -> float:
    """A number in (0, 1) with at least 43 significant bits however small it is, so that no event is too rare."""
    scale, u = 1.0, uniform(rng)
    while u < 2.0**-10:
        scale, u = scale * 2.0**-10, uniform(rng)
    return scale * u


@inner
def below(rng: Words, count: int) -> int:
    """One of 0, ..., count − 1 for a count up to 2^32, without bias (Lemire's method)."""
    while True:
        product = (word(rng) >> uint64(32)) * uint64(count)
        rest = product & uint64(0xFFFFFFFF)
        if rest >= uint64(count) or rest >= uint64(2**32) % uint64(count):
            return signed(product >> uint64(32))


@inner
def draw(table: Words, rng: Words) -> int:
    """An outcome from an alias table, with probabilities good to 2^−64.

    The low bits of a word pick a column. Its entry holds a threshold for the high bits, and then its alias.
    """
    bits, mask = word(rng), uint64(len(table) - 1)
    entry = table[bits & mask]
    return signed((bits if bits | mask < entry else entry) & mask)


@inner
def locate(cumulative: Floats, first: int, last: int, u: float) -> int:
    """The first index from `first` to `last` whose cumulative probability exceeds u, or else `last`."""
    while first < last:
        middle = (first + last) >> 1
        if cumulative[uint64(middle)] > u:
            last = middle
        else:
            first = middle + 1
    return first


@outlying
def hypergeometric(rng: Words, n: int, k: int, N: int) -> int:
    """The number of plus-agents among n distinct agents, out of N of whom k are plus."""
    minority = min(k, N - k)
    few, many = min(n, minority), max(n, minority)  # the law is symmetric in the group and the minority
    if few * many < N:
        found = _count_rare(rng, few, many, N)
    elif few > FEW:
        found = draw_from_urn(rng, n, float(minority), float(N - minority), 1.0)
    else:
        found = 0
        for drawn in range(few):
            found += signed(uniform(rng) * (N - drawn)) < many - found
    return found if minority == k else n - found


@inner
def _count_rare(rng: Words, n: int, k: int, N: int) -> int:
    """The hypergeometric count where its mean μ = nk/N is below 1.

    l P(l) = μ P'(l − 1), where P' is the law with one plus member set aside. So with probability μ draw l − 1 from
    P' in the same way, and keep l with probability 1/l. Otherwise the count is zero.
    """
    aside = 0
    while uniform(rng) * (N - aside) < (n - aside) * (k - aside):
        aside += 1
    l = 0
    for _ in range(aside):
        l = (l + 1) * (uniform(rng) * (l + 1) < 1)
    return l


@outlying
def draw_from_urn(rng: Words, n: int, plus: float, minus: float, taken: float) -> int:
    """The plus balls among n from an urn: hypergeometric if a draw takes 1 ball out, and binomial if it takes 0.

    Both laws are log-concave. So if the weight halves within `width` of the mode, it halves again with each
    further `width`, and that staircase is an envelope for rejection. The cost is of the order of √n.
    """
    mode = min(n, int((n + 1) * (plus + taken) / (plus + minus + 2 * taken)))
    width, right, left = 0, 1.0, 1.0
    while max(right, left) > 0.5:
        right *= _ratio(n, mode + width, plus, minus, taken)
        left *= _ratio(n, n - mode + width, minus, plus, taken)
        width += 1
    while True:
        distance, height = below(rng, 2 * width), uniform(rng)
        rightwards, distance = distance & 1, distance >> 1
        while uniform(rng) < 0.5:
            distance, height = distance + width, height / 2
        start, ours, theirs = (mode, plus, minus) if rightwards else (n - mode, minus, plus)
        weight, l, end = 1.0, start, start + distance + 1 - rightwards
        while l < end and weight > height:
            weight *= _ratio(n, l, ours, theirs, taken)
            l += 1
        if weight > height:
            return l if rightwards else n - l


@inner
def _ratio(n: int, l: int, plus: float, minus: float, taken: float) -> float:
    """P(l + 1) / P(l), and zero past the end of the law."""
    if l >= n or plus <= taken * l:
        return 0.0
    return (n - l) * (plus - taken * l) / ((l + 1) * (minus - taken * (n - l - 1)))
