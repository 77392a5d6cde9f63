"""Strict majority near c = ½ among very many agents, simulated with no assumption about the regime.

Groups that come about once a step, or less often, meet one by one. The smaller ones add up to a drift and a noise.
"""

import math

import numpy as np
from scipy import special

LISTED = 400
"""Sizes up to here are taken one by one, and larger ones in narrow bins."""

STEP = 0.04
"""By this share does a typical lead grow in one step."""


class Leaping:
    """For P(n) ∝ weight(n) on 3..cutoff. `lead` is a typical c − ½, and sets only the length of a step."""

    def __init__(self, weight, N, cutoff, lead):
        edges = np.geomspace(LISTED + 0.5, cutoff + 0.5, math.ceil(30 * math.log(cutoff / LISTED)))
        self.n = np.concatenate([np.arange(3.0, LISTED + 1), np.sqrt(edges[1:] * edges[:-1])])
        weights = weight(self.n) * np.concatenate([np.ones(LISTED - 2), self.n[LISTED - 2 :] * np.diff(np.log(edges))])
        self.N, self.rates = float(N), float(N) * weights / weights.sum()
        self.dt = STEP * lead / (self.rates @ (self.pull(lead) * np.minimum(1, 2 * self.N * lead / self.n)))
        self.is_large = np.cumsum(self.rates[::-1])[::-1] * self.dt < 0.5
        small_rates = self.rates * ~self.is_large
        self.log_leads = np.arange(math.log(lead) - 10, math.log(0.3), 0.05)
        self.growth = np.array([small_rates @ self.pull(delta) / delta for delta in np.exp(self.log_leads)])
        self.variance = small_rates @ self.square_jumps() * self.dt

    def pull(self, delta):
        """The mean jump of c in a group of each size. That of a listed size is summed from the binomial law."""
        n, j = self.n[: LISTED - 2], (self.n[: LISTED - 2] - 1) // 2
        listed = n * (special.betainc(0.5, j + 1, 4 * delta**2) / 2 - delta)
        n = self.n[LISTED - 2 :]
        binned = n * (special.erf(delta * np.sqrt(2 * n / (1 - n / self.N))) / 2 - delta)
        return np.concatenate([listed, binned]) / self.N

    def square_jumps(self):
        squares = self.n**2 / 4 * (1 - 4 / np.sqrt(2 * np.pi * self.n))
        for n in range(3, LISTED + 1):
            l = np.arange(n + 1)
            squares[n - 3] = special.binom(n, l) / 2.0**n @ (np.minimum(l, n - l) * (2 * l != n)) ** 2
        return squares / self.N**2

    def run(self, start, stop, runs, seed):
        """For each run, the c − ½ with which it leaves (−stop, stop), and the time of that in sweeps."""
        rng, rates, sizes = np.random.default_rng(seed), self.rates[self.is_large], self.n[self.is_large]
        leads, times, going = np.full(runs, float(start)), np.zeros(runs), np.arange(runs)
        while len(going):
            delta = leads[going]
            growth = np.interp(np.log(np.abs(delta) + 1e-300), self.log_leads, self.growth)
            half = np.exp(growth * self.dt / 2)
            delta = delta * half + rng.normal(0, math.sqrt(self.variance), len(going))
            meetings = rng.poisson(rates.sum() * self.dt, len(going))
            for turn in range(meetings.max()):
                met = np.flatnonzero((meetings > turn) & (np.abs(delta) < stop))
                n = rng.choice(sizes, len(met), p=rates / rates.sum())
                in_group = rng.normal(delta[met], np.sqrt((1 - n / self.N) / (4 * n)))
                delta[met] += (np.sign(in_group) / 2 - in_group) * n / self.N
            leads[going] = delta * half
            times[going] += self.dt
            going = going[np.abs(leads[going]) < stop]
        return leads, times


def exit_chance(weight, N, lead, *, cutoff=None, runs=10_000, seed=1):
    """The share of the runs that plus wins. Beyond the stop, a group large enough to overturn the lead votes for it."""
    stop = min(300 * lead, 3 * N ** (-1 / 3))
    leads, _ = Leaping(weight, N, cutoff or N, lead).run(lead, max(stop, 5 * lead), runs, seed)
    return float(np.mean(leads > 0))
