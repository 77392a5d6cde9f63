"""How long a million groups take to read, in each format, beside a plain Python reader that checks nothing.

    python benchmarks/reading.py [GROUPS [FORMAT ...]]

Times are CPU seconds, the best of two. Growth is the time for all groups over the time for a quarter of them, and is 4
if linear. Memory is the peak for a tenth of the groups, over the size of their file.
"""

import csv
import json
import sys
import tempfile
import time
import tracemalloc
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import combinations, islice
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl

import theory

MAX_RATIO = 4.0
"""The most time that `read_sizes` may take, in units of the plain reader's."""

MAX_GROWTH = 6.0
"""Quadratic time would give 16. Caches that no longer hold the nodes give more than 4."""

DENSE_NODES = 50
"""An incidence table keeps this many rows, so that its cells grow as its groups do."""

Groups = Sequence[Sequence[int]]
Plain = Iterable[Iterable[Hashable]]


class Format(NamedTuple):
    name: str
    text: Callable[[Groups], str]
    plain: Callable[[Path], Plain]
    options: dict[str, str] | None = None
    share: int = 1
    """A bulky format gets this many times fewer groups."""


def memberships(groups: Groups) -> list[tuple[int, int]]:
    return [(node, edge) for edge, group in enumerate(groups) for node in group]


def rows(lines: Iterable[Iterable[object]], mark: str = " ") -> str:
    return "".join(mark.join(map(str, cells)) + "\n" for cells in lines)


def cells(path: Path, mark: str | None = None, skipped: int = 0) -> Iterable[list[str]]:
    return (line.split(mark) for line in path.read_text().splitlines()[skipped:])


def gathered(pairs: Iterable[Sequence[Any]]) -> Plain:
    groups = defaultdict(list)
    for node, edge in pairs:
        groups[edge].append(node)
    return groups.values()


def plain_benson(path: Path) -> Plain:
    nodes = iter(path.with_name("x-simplices.txt").read_text().split())
    return (islice(nodes, int(size)) for size in path.read_text().split())


def matrix_market(groups: Groups) -> str:
    entries = [(node + 1, edge + 1) for node, edge in memberships(groups)]
    return "%%MatrixMarket matrix coordinate pattern general\n" + rows(
        [(len(groups), len(groups), len(entries)), *entries]
    )


def incidence(groups: Groups) -> str:
    return rows(([int(node in group) for group in groups] for node in range(DENSE_NODES)), ",")


FORMATS = {
    "hif": Format(
        "x.json",
        lambda groups: json.dumps({"incidences": [{"edge": edge, "node": node} for node, edge in memberships(groups)]}),
        lambda path: gathered((entry["node"], entry["edge"]) for entry in json.loads(path.read_text())["incidences"]),
    ),
    "xgi": Format(
        "x.json",
        lambda groups: json.dumps({"edge-dict": {edge: list(map(str, group)) for edge, group in enumerate(groups)}}),
        lambda path: json.loads(path.read_text())["edge-dict"].values(),
    ),
    "hgx": Format(
        "x.json",
        lambda groups: json.dumps([{"type": "edge", "interaction": group} for group in groups]),
        lambda path: (record["interaction"] for record in json.loads(path.read_text())),
    ),
    "benson": Format("x-nverts.txt", lambda groups: rows([len(group)] for group in groups), plain_benson),
    "groups": Format("x.txt", rows, cells),
    "hmetis": Format("x.hgr", lambda groups: rows([[len(groups)] * 2, *groups]), lambda path: cells(path, None, 1)),
    "mtx": Format("x.mtx", matrix_market, lambda path: gathered(cells(path, None, 2))),
    "bipartite": Format(
        "x.csv",
        lambda groups: rows([("node", "group"), *memberships(groups)], ","),
        lambda path: gathered(cells(path, ",", 1)),
    ),
    "members": Format(
        "x.csv",
        lambda groups: "year,authors\n" + "".join(f"2020,{'; '.join(map('N{}'.format, group))}\n" for group in groups),
        lambda path: (row[1].split("; ") for row in csv.reader(path.read_text().splitlines()[1:])),
        {"members": "authors", "separator": ";"},
    ),
    "contacts": Format(  # each group has a time of its own, so the plain reader needs no search for cliques
        "x.dat",
        lambda groups: rows((time, *pair) for time, group in enumerate(groups) for pair in combinations(group, 2)),
        lambda path: gathered((node, time) for time, *pair in cells(path) for node in pair),
        {"format": "contacts"},
        share=4,
    ),
    "incidence": Format(
        "x.csv",
        incidence,
        lambda path: (
            [i for i, cell in enumerate(column) if cell == "1"] for column in zip(*cells(path, ","), strict=True)
        ),
        {"format": "incidence"},
        share=10,
    ),
    "xlsx": Format(
        "x.xlsx",
        lambda groups: rows([("node", "group"), *memberships(groups)], ","),
        lambda path: gathered(islice(openpyxl.load_workbook(path, read_only=True).worksheets[0].values, 1, None)),
        share=50,
    ),
}


def write(format: str, folder: Path, count: int) -> Path:
    N = DENSE_NODES if format == "incidence" else max(count // 10, DENSE_NODES)
    groups = theory.random_hypergraph(theory.Geometric(mean=4), N, count, seed=1).groups
    folder.mkdir()
    (path := folder / FORMATS[format].name).write_text(FORMATS[format].text(groups))
    if format == "benson":
        (folder / "x-simplices.txt").write_text(rows([node] for node, _ in memberships(groups)))
    if format == "xlsx":
        page = (book := openpyxl.Workbook(write_only=True)).create_sheet()
        for row in cells(path, ","):
            page.append([int(cell) if cell.isdigit() else cell for cell in row])
        book.save(path)
    return path


def plain(format: str, path: Path) -> tuple[Counter[int], int]:
    """The sizes and the number of repeats, by sets."""
    groups = list(map(frozenset, FORMATS[format].plain(path)))
    return Counter(map(len, groups)), len(groups) - len(set(groups))


def ours(format: str, path: Path) -> tuple[Counter[int], int]:
    sizes = theory.read_sizes(path, **FORMATS[format].options or {})
    return Counter(sizes.weights), sizes.reading.repeats


def timed(read: Callable[[str, Path], object], format: str, path: Path) -> float:
    start = time.process_time()
    read(format, path)
    return time.process_time() - start


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in path.parent.iterdir())


def peak_memory(format: str, path: Path) -> int:
    tracemalloc.start()
    ours(format, path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(format: str, count: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        whole, quarter, tenth = (write(format, Path(folder, str(part)), count // part) for part in (1, 4, 10))
        is_right = ours(format, whole) == plain(format, whole)
        trials = [(ours, whole), (ours, quarter), (plain, whole)]
        rounds = [[timed(read, format, path) for read, path in trials] for _ in range(2)]  # in turn, as loads drift
        seconds, quarter_seconds, plain_seconds = map(min, *rounds)
        ratio, growth = seconds / plain_seconds, seconds / quarter_seconds
        memory, megabytes = peak_memory(format, tenth) / size_of(tenth), size_of(whole) / 1e6
    passed = is_right and ratio <= MAX_RATIO and growth <= MAX_GROWTH
    numbers = f"{count} | {megabytes:.0f} | {seconds:.1f} | {ratio:.1f} | {growth:.1f} | {memory:.0f}"
    print(f"| {format} | {numbers} | {'yes' if passed else 'NO'} |", flush=True)
    return passed


def main(count: int, formats: Iterable[str]) -> bool:
    print("| Format | Groups | File (MB) | Seconds | Time / plain reader | Growth | Memory / file | Passed |")
    print("|---|---:|---:|---:|---:|---:|---:|---|")
    results = [measure(format, count // FORMATS[format].share) for format in formats]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 10**6, sys.argv[2:] or FORMATS))
