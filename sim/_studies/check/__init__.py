"""Hold the theory of a model to its simulation, and its closed forms to the exact level."""

from collections.abc import Iterable, Iterator

from sim._simulator import MAX_N, MAX_RUNS, checked_seed
from sim._studies import levels
from sim._studies.axes import axis, choice
from theory import Hypergraph, Model, ModelError
from theory._question import Number, Observable, Sizes, absorbing_ends, integer, numeric

from . import forms, laws, one_update
from . import quenched as on_groups
from . import runs as simulated
from .bench import RUNS, Bench
from .questions import questions
from .report import Report, headline
from .rows import FAIL, NAN, OUT_OF_RANGE, Row

__all__ = ["Report", "check"]

FEW_NODES = 10**5


def check(
    model: Model | Sizes, N: Number, *, runs: Number = RUNS, seed: int | None = None, workers: int | None = None,
    quenched: bool | None = None, progress: bool | None = None, observables: str | Iterable[str] | None = None,
) -> Report:  # fmt: skip
    """Compare every result that applies to a model with the simulator, and every closed form with the exact level.

    Parameters
    ----------
    model : Model or sizes
        It must hold no symbol, but for the time in its field.
    N : int
        The number of agents.
    runs : int
        For each measurement.
    seed, workers, progress
        As for `consensus_time`.
    quenched : bool, optional
        Whether runs on a `Hypergraph`'s own groups are set beside the theory. By default a few are, up to 10^5 nodes.
    observables : str or list of str, optional
        Hold only these to the simulator, and leave out the closed forms.

    Returns
    -------
    Report
        It has ``.passed`` and ``.rows``.

    Notes
    -----
    A row fails if its two values differ by more than 4.75 standard errors plus its stated allowance, so a right theory
    fails less than one check in 10^4. No allowance and no range is taken from the formula under test.

    Examples
    --------
    >>> from sim import check
    >>> from theory import Model, Uniform
    >>> check(Model(Uniform(3), q=0.6), 200, runs=200, seed=1).passed
    True
    """
    model, agents = numeric(model, N, MAX_N)
    has_groups = isinstance(model.sizes, Hypergraph) and agents == model.sizes.N
    if quenched and not has_groups:
        raise ModelError(f"quenched=True needs a Hypergraph of N = {agents} nodes, and the sizes are {model.sizes}")
    bench = Bench(model, agents, integer(runs, "runs", 2, MAX_RUNS), checked_seed(seed), workers, progress)
    possible = levels.shared("exact", levels.SIM)
    if observables is None:
        rows = [*one_update.moments(bench), *one_update.slopes(bench)]
        rest = [*_measured(bench, possible), *(claim.row() for claim in (*laws.claims(bench), *forms.claims(bench)))]
    else:
        rows, rest = list(_chosen(bench, possible, observables)), []
    further = [row for row in rest if row.verdict != FAIL] if _is_biased(model, agents) else []
    rows += [row for row in rest if row not in further]
    if quenched or (quenched is None and has_groups and agents <= FEW_NODES):
        rows += on_groups.rows(bench, in_full=bool(quenched))
    return Report(model, agents, bench.runs, bench.seed, headline(model, agents), tuple(rows), tuple(further))


def _measured(bench: Bench, observables: list[Observable]) -> Iterator[Row]:
    for observable in observables:
        for question in questions(bench, observable):
            yield from simulated.rows(bench, question)


def _chosen(bench: Bench, possible: list[Observable], names: str | Iterable[str]) -> Iterator[Row]:
    for name in axis(names, "observable", choice(*dict.fromkeys(each.name for each in possible))):
        rows = list(_measured(bench, [each for each in possible if each.name == name]))
        yield from rows or [Row(name, NAN, NAN, NAN, OUT_OF_RANGE, note=f"This model has no {name}.")]


def _is_biased(model: Model, N: int) -> bool:
    """Programs count on such a report to have just the six rows of single updates."""
    return not (model._field.is_unbiased or model._field.varies or model.zealots or any(absorbing_ends(model, N)))
