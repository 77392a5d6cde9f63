"""The guard reads what this process may still use, and no request ends in a MemoryError."""

import subprocess
import sys
import tracemalloc

import numpy as np
import psutil
import pytest

from theory import Model, ModelError, PowerLaw, Uniform, exact
from theory._base import memory
from theory.exact import _band

MB = 10**6
NOISY = Model(Uniform(3), q=0.5)


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Stand in for /proc/self/cgroup and the files under /sys/fs/cgroup."""

    def write(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    return write


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": 150 * MB, "memory.current": 100 * MB}),
        ("0::/host/path/that/a/container/cannot/see", {"memory.max": 150 * MB, "memory.current": 100 * MB}),
        (
            "0::/job/step",
            {"job/memory.max": 90 * MB, "job/memory.current": 40 * MB}
            | {"job/step/memory.max": "max", "job/step/memory.current": MB},
        ),
        ("0::/", {"memory.max": 90 * MB, "memory.current": 90 * MB, "memory.stat": f"anon 7\ninactive_file {50 * MB}"}),
        (
            "3:cpu,cpuacct:/other\n2:memory:/job",
            {"memory/job/memory.limit_in_bytes": 70 * MB, "memory/job/memory.usage_in_bytes": 20 * MB},
        ),
    ],
    ids=["container", "hidden path", "limit of a parent", "cached files can go", "version 1"],
)
def test_the_limit_of_a_control_group(cgroups, membership, files):
    cgroups(membership, files)
    assert memory.usable_memory() == 40 * MB
    with pytest.raises(ModelError, match="40 MB can be used"):
        exact.consensus_time(Uniform(3), 10**7)
    assert exact.consensus_time(Uniform(3), 1000) == pytest.approx(4.510809)


def test_without_control_groups_the_free_memory_counts(cgroups, monkeypatch):
    free = psutil.virtual_memory()._replace(available=100 * MB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: free)
    assert memory.usable_memory() == 80 * MB


def test_the_limit_of_a_worker():
    with memory.memory_limit(psutil.Process().memory_info().rss + 50 * MB), pytest.raises(ModelError, match="memory"):
        exact.stationary(Model(PowerLaw(2), q=0.5), 5000)


@pytest.mark.parametrize(
    "call",
    [
        lambda: exact.distribution(NOISY, 10**7, np.linspace(0, 1e-6, 10**4)),
        lambda: exact.time_course(NOISY, 10**12, 0),
        lambda: exact.survival(PowerLaw(2), 10**7, 1),
    ],
)
def test_too_large_a_recording_is_refused_at_once(call):
    tracemalloc.start()
    try:
        with pytest.raises(ModelError, match="GB of memory"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 10 * MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", sorted(set(exact.__all__)))
def test_an_allocation_that_fails_all_the_same_gives_its_reason(name, monkeypatch):
    monkeypatch.setattr(_band, "band_length", lambda *_: 2**58)
    model = Uniform(3) if name.startswith(("consensus", "exit", "survival")) else NOISY
    more = [0.5] if name in ("exit_probability", "survival", "time_course", "distribution") else []
    with pytest.raises(ModelError, match=r"ran out of memory.*lower N"):
        getattr(exact, name)(model, 20, *more)


UNDER_ULIMIT = """
import resource, psutil
from theory import Model, ModelError, Uniform, exact

model = Model(Uniform(3), q=0.5)
exact.magnetisation(model, 100)
limit = psutil.Process().memory_info().vms + 100 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
for N in (10**7, 3 * 10**6, 10**6, 5 * 10**5, 10**4):
    try:
        print(exact.magnetisation(model, N))
    except ModelError as error:
        print(error)
"""


def test_a_ulimit_gives_values_or_reasons():
    run = subprocess.run([sys.executable, "-c", UNDER_ULIMIT], capture_output=True, text=True, timeout=300)
    assert (run.returncode, run.stderr) == (0, "")
    largest, *_, smallest = run.stdout.splitlines()
    assert "MB can be used" in largest
    assert float(smallest) == pytest.approx(exact.magnetisation(NOISY, 10**4))
