"""The paper's protocol word for word, with one state for each agent. It shares nothing with `sim`.

It is the simulator's twin in the tests, and a peer in benchmarks/kernel.py.
"""

import numba
import numpy as np


def agent_times(model, N, runs, seed, *, c0=0.5, low=1, high=None):
    """The sweeps that each run of strict majority spends with low ≤ k ≤ high."""
    sizes, logarithms = model.sizes._log_table(N)
    cumulative = np.cumsum(np.exp(logarithms))
    field = float(model.q), float(model.p)
    return _times(sizes, cumulative / cumulative[-1], *field, N, float(c0), low, high or N - 1, runs, seed)


@numba.njit
def _times(sizes, cumulative, q, p, N, c0, low, high, runs, seed):
    np.random.seed(seed)
    times, group = np.empty(runs), np.empty(sizes[-1], np.int64)
    state, is_drawn = np.empty(N, np.int8), np.zeros(N, np.bool_)
    for run in range(runs):
        k = updates = 0
        for agent in range(N):
            state[agent] = np.random.random() < c0
            k += state[agent]
        while low <= k <= high:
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
                view = np.random.random() < p
            elif 2 * l != n:
                view = 2 * l > n
            else:
                continue
            for i in range(n):
                state[group[i]] = view
            k += n * view - l
        times[run] = updates / N
    return times
