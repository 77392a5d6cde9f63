"""How long a million groups take to read, in each format, beside a plain Python reader that checks nothing.

    python benchmarks/reading.py [GROUPS]

Times are CPU seconds. Growth is the time for all groups over the time for a quarter of them, and is 4 if linear.
Memory is the peak for a tenth of the groups, over the size of their file.
"""

import json
import sys
import tempfile
import time
import tracemalloc
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import theory

MAX_RATIO = 4.0
"""The most time that `read_sizes` may take, in units of the plain reader's."""

MAX_GROWTH = 8.0
"""Quadratic time would give 16. Caches that no longer hold the nodes give more than 4."""

FILES = {
    "hif": "hif.json",
    "xgi": "xgi.json",
    "benson": "x-nverts.txt",
    "groups": "groups.txt",
    "bipartite": "bipartite.csv",
}


def write(folder: Path, count: int) -> Path:
    """The same random groups in every format."""
    groups = theory.random_hypergraph(theory.Geometric(mean=4), count // 10, count, seed=1).groups
    pairs = [(node, edge) for edge, group in enumerate(groups) for node in group]
    texts = {
        "hif.json": json.dumps({"incidences": [{"edge": edge, "node": node} for node, edge in pairs]}),
        "xgi.json": json.dumps({"edge-dict": {edge: list(map(str, group)) for edge, group in enumerate(groups)}}),
        "x-nverts.txt": "".join(f"{len(group)}\n" for group in groups),
        "x-simplices.txt": "".join(f"{node}\n" for node, _ in pairs),
        "groups.txt": "".join(" ".join(map(str, group)) + "\n" for group in groups),
        "bipartite.csv": "node,group\n" + "".join(f"{node},{edge}\n" for node, edge in pairs),
    }
    folder.mkdir()
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


def plain_groups(path: Path, format: str) -> Iterable[Iterable[Any]]:
    text = path.read_text()
    if format == "xgi":
        return json.loads(text)["edge-dict"].values()
    if format == "groups":
        return map(str.split, text.splitlines())
    if format == "benson":
        nodes = iter(path.with_name("x-simplices.txt").read_text().split())
        return (islice(nodes, int(size)) for size in text.split())
    if format == "hif":
        pairs = ((record["node"], record["edge"]) for record in json.loads(text)["incidences"])
    else:
        pairs = (line.split(",") for line in text.splitlines()[1:])
    groups = defaultdict(list)
    for node, edge in pairs:
        groups[edge].append(node)
    return groups.values()


def plain(path: Path, format: str) -> tuple[Counter[int], int]:
    """The sizes and the number of repeats, by sets."""
    groups = list(map(frozenset, plain_groups(path, format)))
    return Counter(map(len, groups)), len(groups) - len(set(groups))


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in path.parent.glob(path.name.replace("nverts", "*")))


def peak_memory(path: Path) -> int:
    tracemalloc.start()
    theory.read_sizes(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(count: int) -> bool:
    print(f"| Format, {count} groups | File (MB) | Seconds | Time / plain reader | Growth | Memory / file | Passed |")
    print("|---|---:|---:|---:|---:|---:|---|")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        whole, quarter, tenth = (write(Path(folder, str(part)), count // part) for part in (1, 4, 10))
        for format, name in FILES.items():
            seconds, sizes = timed(theory.read_sizes, whole / name)
            plain_seconds, expected = timed(plain, whole / name, format)
            ratio, growth = seconds / plain_seconds, seconds / timed(theory.read_sizes, quarter / name)[0]
            memory = peak_memory(tenth / name) / size_of(tenth / name)
            is_right = (sizes.weights, sizes.reading.repeats) == expected
            results.append(is_right and ratio <= MAX_RATIO and growth <= MAX_GROWTH)
            print(
                f"| {format} | {size_of(whole / name) / 1e6:.0f} | {seconds:.1f} | {ratio:.1f} | {growth:.1f} "
                f"| {memory:.0f} | {'yes' if results[-1] else 'NO'} |",
                flush=True,
            )
    return all(results)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 10**6))
