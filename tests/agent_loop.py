"""The paper's protocol word for word, for strict majority, with one state for each agent. It shares nothing with `sim`.

It is the simulator's twin in the tests, and a peer in benchmarks/kernel.py.
"""

import numba
import numpy as np


def agent_times(model, N, runs, seed, *, c0=0.5, low=1, high=None):
    """The sweeps that each run spends with low ≤ k ≤ high."""
    field = float(model.q), float(model.p), 0.0
    return _run(*_sizes(model, N), *field, 0, 0, N, float(c0), low, high or N - 1, 2**62, runs, seed)[0] / N


def agent_fractions(model, N, runs, seed, time, *, q, swing=0.0):
    """The c of each run at this time, under the field p = 1/2 + swing·sin t, with the model's sizes and zealots."""
    plus, minus = (round(fraction * N) for fraction in model.zealots)
    field = float(q), 0.5, float(swing)
    return _run(*_sizes(model, N), *field, int(plus), int(minus), N, 0.5, 0, N, round(time * N), runs, seed)[1] / N


def _sizes(model, N):
    sizes, logarithms = model.sizes._log_table(N)
    cumulative = np.cumsum(np.exp(logarithms))
    return sizes, cumulative / cumulative[-1]


@numba.njit
def _run(sizes, cumulative, q, p, swing, plus, minus, N, c0, low, high, limit, runs, seed):
    """The updates and the last k of each run. The first agents are the zealots."""
    np.random.seed(seed)
    results, group = np.empty((2, runs)), np.empty(sizes[-1], np.int64)
    state, is_drawn = np.empty(N, np.int8), np.zeros(N, np.bool_)
    for run in range(runs):
        k = updates = 0
        for agent in range(N):
            state[agent] = agent < plus if agent < plus + minus else np.random.random() < c0
            k += state[agent]
        while low <= k <= high and updates < limit:
            index, u = 0, np.random.random() if len(sizes) > 1 else 0.0
            while cumulative[index] <= u:
                index += 1
            n, l = sizes[index], 0
            for i in range(n):
                agent = int(np.random.random() * N)
                while is_drawn[agent]:
                    agent = int(np.random.random() * N)
                group[i], is_drawn[agent] = agent, True
                l += state[agent]
            for i in range(n):
                is_drawn[group[i]] = False
            updates += 1
            if q > 0 and np.random.random() < q:
                view = np.random.random() < (p + swing * np.sin((updates - 1) / N) if swing else p)
            elif 2 * l != n:
                view = 2 * l > n
            else:
                continue
            for i in range(n):
                if group[i] >= plus + minus:
                    k += view - state[group[i]]
                    state[group[i]] = view
        results[0, run], results[1, run] = updates, k
    return results
