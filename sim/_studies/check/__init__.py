"""Hold the theory of a model to its simulation."""

from typing import Any

from sim._simulator.observables import MAX_N, MAX_RUNS, checked_seed
from theory import Hypergraph, Model, ModelError
from theory._question import Sizes, integer, numeric

from .bench import Bench
from .report import Report, headline

__all__ = ["Report", "check"]

RUNS = 5000
FEW_NODES = 10**5


def check(
    model: Model | Sizes, N: Any, *, runs: Any = RUNS, seed: Any = None,
    workers: Any = None, quenched: bool | None = None, progress: bool | None = None,
) -> Report:  # fmt: skip
    """Compare every result that applies to the model with a simulation. The report has `.passed` and `.rows`.

    A row fails if theory and measurement differ by more than 4.5 standard errors plus its stated allowance, so a
    right theory fails about one check in 10^4. For a `Hypergraph` of N nodes, runs on its own groups are set beside
    the annealed theory; by default up to 10^5 nodes, and otherwise as `quenched` says.

    >>> from theory import Uniform
    >>> check(Model(Uniform(3), q=0.2), 1000, runs=500, seed=1).passed
    True
    """
    from . import one_update, passages  # they load every level of the theory, which a plain simulation can skip

    model, N = numeric(model, N, MAX_N)
    has_groups = isinstance(model.sizes, Hypergraph) and model.sizes.N == N
    if quenched and not has_groups:
        raise ModelError(f"quenched=True needs a Hypergraph of N = {N} nodes, and the sizes are {model.sizes}")
    bench = Bench(model, N, integer(runs, "runs", 2, MAX_RUNS), checked_seed(seed), workers, progress)
    rows = [*one_update.moments(bench), *one_update.slopes(bench), *passages.times(bench), *passages.exits(bench)]
    if quenched or (quenched is None and has_groups and N <= FEW_NODES):
        rows += passages.on_hypergraph(bench, in_full=bool(quenched))
    return Report(model, N, bench.runs, bench.seed, headline(model, N), tuple(rows))
