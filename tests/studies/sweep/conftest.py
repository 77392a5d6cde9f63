import pytest

from sim._studies.sweep import driver, executors


@pytest.fixture
def small_blocks(monkeypatch):
    """At N = 100 a block then holds 50 runs."""
    monkeypatch.setattr(driver, "AGENTS", 5000)


@pytest.fixture
def computed(monkeypatch):
    """The (level, N, runs) of every block that this process computes."""
    calls, compute = [], driver.compute

    def spy(point, seed, runs, *rest):
        calls.append((point.level, point.N, runs))
        return compute(point, seed, runs, *rest)

    monkeypatch.setattr(driver, "compute", spy)
    monkeypatch.setattr(executors, "compute", spy)
    return calls
