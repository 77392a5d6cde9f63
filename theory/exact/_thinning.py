"""What zealots leave of a jump.

The d members whom an update asks to turn are a random choice among all the holders of their view. The zealots among
them stay, so the number who do turn is hypergeometric.
"""

from collections.abc import Iterator

import numpy as np

from theory._base.jit import kernel
from theory._parts.zealots import ZealotCounts

from ._terms import Block, Integers
from ._wide import Numbers, plus, times


def thinned(block: Block, N: int, zealots: ZealotCounts) -> Iterator[Block]:
    """The jumps that happen, where those of `block` are asked for, each of members who hold one view."""
    k, jumps, chances = block
    yield Block(k, jumps[jumps == 0], chances[jumps == 0])
    for sign, holders, fixed in ((1, N - k, zealots.minus), (-1, k, zealots.plus)):
        if np.any(rows := sign * jumps > 0):
            asked = np.zeros((np.max(sign * jumps) + 1, len(k)), chances.dtype)
            asked[sign * jumps[rows]] = chances[rows]
            yield Block(k, sign * np.arange(len(asked)), _turned(asked, holders, fixed))


def thinned_both_ways(gains: Block, losses: int, N: int, zealots: ZealotCounts) -> Block:
    """The same, where each update of `gains` also asks this many plus-members to turn."""
    k, _, asked_gains = gains
    asked_losses = np.zeros((losses + 1, len(k)), asked_gains.dtype)
    asked_losses[losses] = 1
    gained, lost = _turned(asked_gains, N - k, zealots.minus), _turned(asked_losses, k, zealots.plus)
    return Block(k, np.arange(-losses, len(gained)), _difference(gained, lost))


@kernel
def _turned(asked: Numbers, holders: Integers, zealots: int) -> Numbers:
    """The law of the number who turn, from that of the number asked. Each column has its own number of holders.

    The members are drawn one by one, and `drawn[e]` is the chance that e of the first d are free.
    """
    turned, drawn, shares = np.zeros_like(asked), np.zeros_like(asked), np.empty(len(holders))
    for j in range(len(holders)):
        drawn[0, j], turned[0, j] = 1, asked[0, j]
    for d in range(1, len(asked)):
        for j in range(len(holders)):
            shares[j] = 1 / max(holders[j] - d + 1, 1)
        for e in range(d, max(d - zealots, 0) - 1, -1):
            zealots_left = zealots - (d - 1 - e)
            now, fewer, total, weights = drawn[e], drawn[max(e - 1, 0)], turned[e], asked[d]
            for j in range(len(holders)):
                free_left = max(holders[j] - zealots - e + 1, 0) if e else 0
                now[j] = plus(times(now[j], zealots_left * shares[j]), times(fewer[j], free_left * shares[j]))
                total[j] = plus(total[j], times(weights[j], now[j]))
    return turned


@kernel
def _difference(gained: Numbers, lost: Numbers) -> Numbers:
    """The law of the gain less the loss, from its lowest value on."""
    net = np.zeros((len(gained) + len(lost) - 1, gained.shape[1]), gained.dtype)
    for gain in range(len(gained)):
        for loss in range(len(lost)):
            total = net[gain - loss + len(lost) - 1]
            for j in range(len(total)):
                total[j] = plus(total[j], times(gained[gain, j], lost[loss, j]))
    return net
