"""How long the rest of a sweep will take, from trials on this machine."""

import time
from collections import defaultdict
from collections.abc import Iterable

from .driver import Entry
from .point import compute

TRIALS = 2
"""The points that are tried for each level, observable and decade of N."""

AGENTS = 4 * 10**6
"""A trial has about this many agents in all its runs."""


def seconds_left(entries: Iterable[Entry], threads: int) -> float:
    """A rough figure, with the runs shared among these threads."""
    kinds: dict[tuple[str, str, int], list[Entry]] = defaultdict(list)
    for entry in entries:
        decade = len(str(entry.point.N)) * (entry.point.level != "asymptotic")
        kinds[entry.point.level, entry.point.observable, decade].append(entry)
    for alike in {level: alike for (level, _, _), alike in kinds.items()}.values():
        _timed(alike[0], 1)  # a level's first call loads or compiles it
    total = 0.0
    for alike in kinds.values():
        tried = [alike[len(alike) * (2 * trial + 1) // (2 * TRIALS)] for trial in range(min(TRIALS, len(alike)))]
        for entry in tried:
            total += _timed(entry, 0) * len(alike) / len(tried)
            if entry.point.has_runs:
                each = _timed(entry, count := max(AGENTS // (entry.point.N or 1), 8)) / count
                total += each * sum(other.missing for other in alike) / len(tried) / threads
    return total


def _timed(entry: Entry, runs: int) -> float:
    """With no runs, the time to solve a point or to build its tables."""
    start = time.perf_counter()
    compute(*entry.request(range(runs)))
    return time.perf_counter() - start
