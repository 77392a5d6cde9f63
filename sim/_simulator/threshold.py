"""The threshold, measured where Binder's cumulant U does not depend on N.

    D(q)   the slope of U against ln N: positive in the ordered phase, and negative just above the threshold

Bisection first narrows q to where U falls, and a few steps beyond look for signs of a discontinuous transition. Each
pass then fits a parabola to D at five values of q, and the next pass is finer, around the zero of that parabola.
Nothing is taken from the theory.
"""

import math
import reprlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from sympy import Rational

from theory import Hypergraph, Model, ModelError
from theory._question import Number, Sizes, integer

from .averages import Average, average, checked_precision
from .crossing import BinderCurve, Crossing
from .driver import key_of
from .jobs import MAX_N, Job, checked_seed, job
from .kernels.draws import Floats
from .pool import ProgressBar, checked_workers
from .stationary import Measurement, lean

ORDERED, DISORDERED = 2 / 3, 0.15
"""U in the ordered phase; and a U below that of any known crossing."""

DIP = 0.1
"""Two phases that coexist take U far below zero. Near a continuous transition it stays above −DIP."""

ROUGH = 0.1
"""The precision of each cumulant at first."""

EDGE = 2**-12
"""The search comes this close to q = 0 and to q = 1."""

PASSES = 10

WIDEST = 2.5
"""D is S-shaped. A parabola fits it while the deficit of order varies by no more than this factor."""

NODES = np.linspace(-1, 1, 5)


class Probe(NamedTuple):
    """The cumulant of every size at one q, and their slope D."""

    q: float
    cumulants: list[Average]
    slope: Measurement

    @property
    def is_ordered(self) -> bool:
        """A slope that is lost in its error counts for order if the cumulant is high."""
        cumulant = self.cumulants[-1].mean
        return cumulant > DISORDERED and self.slope.mean > -2 * self.slope.stderr * (cumulant > 0.45)

    @property
    def deficit(self) -> float:
        """How far the largest size is from full order."""
        return ORDERED - self.cumulants[-1].mean


@dataclass
class Search:
    """The models by increasing N, and all that has been measured on them."""

    models: dict[int, Model]
    quenched: bool
    max_time: Number | None
    seed: int
    workers: int
    bar: ProgressBar
    probes: list[Probe] = field(default_factory=list)

    def job_at(self, q: float, N: int) -> Job:
        return job("binder_cumulant", replace(self.models[N], q=q), N, max_time=self.max_time, quenched=self.quenched)

    @cached_property
    def has_heavy_tail(self) -> bool:
        """Whether ⟨n⁴⟩ grows with N. Rare giant groups then make U negative all over the disordered phase."""
        laws = [self.job_at(0.5, N).dynamics.law for N in (min(self.models), max(self.models))]
        smaller, larger = (chances @ sizes**4.0 for sizes, chances in laws)
        return bool(larger > 1.2 * smaller)

    def probe(self, q: float, precision: float) -> Probe:
        cumulants = [self._cumulant(q, N, precision) for N in self.models]
        smallest, largest = cumulants[0], cumulants[-1]
        if largest.mean + 3 * largest.stderr < min(smallest.mean, -DIP) and not self.has_heavy_tail:
            raise _discontinuous(q, f"Binder's cumulant dips to {largest.mean:.2f}, and deepens with N")
        levers = np.log(list(self.models)) - np.mean(np.log(list(self.models)))
        weights = levers / (levers @ levers)
        means, errors = np.array([(each.mean, each.stderr) for each in cumulants]).T
        self.probes.append(Probe(q, cumulants, Measurement(weights @ means, np.linalg.norm(weights * errors).item())))
        return self.probes[-1]

    def _cumulant(self, q: float, N: int, precision: float) -> Average:
        done, seed = len(self.probes), int(key_of(self.seed, len(self.probes), N)[0])
        options = {
            "precision": precision,
            "runs": 16,
            "workers": self.workers,
            "carry_on": lambda _: self.bar.show(done),
        }
        cumulant = average(self.job_at(q, N), seed, **options)  # type: ignore[arg-type]
        assert cumulant is not None
        if not cumulant._is_long:
            raise ModelError(f"at q = {q:.4g} and N = {N}, {cumulant._caveat}; raise max_time, or give smaller sizes")
        if not cumulant.starts_agree:
            raise _discontinuous(q, f"with N = {N}, {cumulant._caveat}")
        return cumulant

    def curves(self) -> dict[int, BinderCurve]:
        latest = {round(probe.q, 12): probe for probe in self.probes}  # where a q recurs, the later is the finer
        probes = [latest[q] for q in sorted(latest)]
        points = np.array([[(probe.q, each.mean, each.stderr) for each in probe.cumulants] for probe in probes])
        return {N: BinderCurve(*points[:, index].T) for index, N in enumerate(self.models)}


def critical_q(
    model: Model | Sizes | Sequence[Model | Hypergraph], N: Sequence[Number] | None = None, *,
    precision: Number = 0.003, seed: int | None = None, workers: Number | None = None,
    max_time: Number | None = None, quenched: bool = False, progress: bool | None = None,
) -> Crossing:  # fmt: skip
    """The threshold q_c, measured as the crossing of Binder's cumulant between sizes.

    Parameters
    ----------
    model : Model, sizes, or a list of hypergraphs
        It must treat both views alike. Its own q is ignored. A list holds one hypergraph of each size, or a `Model`
        on each.
    N : list of int
        Two sizes or more, best a factor of 4 apart. Leave it out with a list of hypergraphs.
    precision : float
        The largest standard error of q_c to accept. The work grows as its inverse square.
    max_time : float, optional
        The limit of work for each cumulant, as for `magnetisation`.
    seed, workers, quenched, progress
        As for `consensus_time`.

    Returns
    -------
    Crossing

    Raises
    ------
    ModelError
        If the curves do not cross, or if the transition shows itself discontinuous: by hysteresis, or by a negative
        dip of the cumulant that deepens with N.

    Notes
    -----
    With more than two sizes, the crossing is where the fitted slope of the cumulant against ln N vanishes. The standard
    error is statistical. The crossing itself tends to q_c only as the sizes grow, and on fixed hypergraphs it also
    varies from one to another. The drift is slow for a heavy tail of sizes.
    A weakly discontinuous transition can pass for a continuous one at small sizes.

    Examples
    --------
    >>> from sim import critical_q
    >>> from theory import Uniform
    >>> round(critical_q(Uniform(3), [100, 400], precision=0.01, seed=1).mean, 1)
    0.3
    """
    models, wanted, seed = _models(model, N), checked_precision(precision), checked_seed(seed)
    with ProgressBar(None, progress, "critical q", " values of q") as bar:
        search = Search(models, quenched, max_time, seed, checked_workers(workers), bar)
        if any([lean(search.job_at(0.5, size)) for size in models]):  # noqa: C419  (each size is checked first)
            raise ModelError(
                "the model favours one view, so order sets in smoothly and the cumulants need not cross; "
                "use p = 1/2, as many zealots of each view, and a rule that treats both alike"
            )
        low, high = _bracket(search)
        _look_beyond(search, high, high - low)
        (q, stderr), cumulant = _refine(search, low, high, wanted)
    crossing = Crossing(q, stderr, cumulant, search.curves(), wanted, seed)
    if crossing._caveat:
        warnings.warn(f"{crossing._caveat}. Raise max_time, or give sizes further apart.", RuntimeWarning, stacklevel=2)
    return crossing


def _models(model: Model | Sizes | Iterable[Model | Hypergraph], N: Iterable[Number] | None) -> dict[int, Model]:
    """The model for each size, by increasing size."""

    def noisy(each: Model | Sizes) -> Model:
        return each if isinstance(each, Model) else Model(each, q=Rational(1, 2))  # at q = 0 it may stand still

    if isinstance(model, Model | Sizes) and isinstance(N, Iterable):
        pairs = [(integer(size, "N", 1, MAX_N), noisy(model)) for size in N]
    elif isinstance(model, Iterable) and N is None:
        models = [noisy(each) for each in model]
        if not all(isinstance(each.sizes, Hypergraph) for each in models):
            raise ModelError(
                "only a hypergraph brings its own N; for other sizes write critical_q(model, [1000, 4000])"
            )
        pairs = [(each.sizes.N, each) for each in models]  # type: ignore[attr-defined]
    else:
        raise ModelError(
            f"a crossing needs several sizes, and N = {reprlib.repr(N)}; write critical_q(model, [1000, 4000]), "
            "or critical_q([small_hypergraph, large_hypergraph], quenched=True)"
        )
    if len(dict(pairs)) < max(len(pairs), 2):
        raise ModelError(f"the sizes are N = {[size for size, _ in pairs]}; give two or more, and each only once")
    return dict(sorted(pairs, key=lambda pair: pair[0]))


def _bracket(search: Search) -> tuple[float, float]:
    """A q on either side of the crossing, between which the deficit of order no more than doubles."""
    low, high, ends = 0.0, 1.0, dict[bool, Probe]()
    while len(ends) < 2 or ends[False].deficit > 2 * ends[True].deficit:
        if high < 2 * EDGE:
            raise _no_crossing(search, f"larger sizes are less ordered at every q that was tried, down to {high:.2g}")
        if low > 1 - 2 * EDGE:
            raise _no_crossing(search, f"larger sizes are no less ordered at any q that was tried, up to {low:.4g}")
        if high - low < 1e-6:
            raise _discontinuous(low, "Binder's cumulant jumps")
        probe = search.probe((low + high) / 2, ROUGH)
        low, high = (probe.q, high) if probe.is_ordered else (low, probe.q)
        ends[probe.is_ordered] = probe
    return low, high


def _look_beyond(search: Search, q: float, step: float) -> None:
    """Follow U into the disordered phase until it stops falling, since that is where a dip would be."""
    deficit = 0.0
    while not search.has_heavy_tail and (q := q + step) < 1:
        before, deficit = deficit, search.probe(q, ROUGH).deficit
        if deficit > ORDERED - DISORDERED and deficit < before + DIP / 2:
            return
        step *= 1.3


def _refine(search: Search, low: float, high: float, wanted: float) -> tuple[Measurement, float]:
    """The crossing, and the cumulant there.

    The last pass must be narrow, and aimed by an earlier one. To stop at the first error that looks small would favour
    the fits that are too steep by chance.
    """
    centre, reach, precision, best = (low + high) / 2, 0.7 * (high - low), ROUGH, None
    for _ in range(PASSES):
        reach = min(reach, centre / 2, 1 - centre)
        probes = [search.probe(centre + reach * x, precision) for x in NODES.tolist()]
        slopes, errors = np.array([probe.slope for probe in probes]).T
        largest, width = [probe.cumulants[-1] for probe in probes], _width(probes)
        precision = min(precision, np.median([each.stderr / max(abs(each.mean), 0.25) for each in largest]).item())
        if zero := _zero(slopes, errors):
            is_fit, was_aimed = width < 1 and abs(zero.mean) < 0.6, best is not None
            centre, stderr = centre + reach * zero.mean, reach * zero.stderr
            cumulant = _fit_at(zero.mean) @ [np.mean([each.mean for each in probe.cumulants]) for probe in probes]
            best = Measurement(centre, stderr if width < 1 else max(stderr, reach / 4)), float(cumulant)
            if is_fit and was_aimed and stderr <= wanted:
                break
            gain = min(max(stderr / (0.8 * wanted), 1), 4) if is_fit else 1
            precision, shrink = precision / gain, 10 * zero.stderr / gain
        elif abs(slopes.sum()) > 3 * np.linalg.norm(errors):  # the crossing lies to one side
            centre, shrink = min(max(centre + reach * np.sign(slopes.sum()).item(), EDGE), 1 - EDGE), 1
        else:
            precision, shrink = precision / 1.5, 1
        reach *= min(shrink, max(0.8 / max(width, 0.8), 0.4))
        if not all(each.is_precise for each in largest):
            break
    if best is None:
        raise _no_crossing(search, f"near q = {centre:.3g} they do not change order beyond their errors")
    return best


def _width(probes: list[Probe]) -> float:
    """How much of the S of D they span. It is 1 at the most that a parabola fits."""
    deficits = [max(probe.deficit, 1e-12) for probe in probes]
    return math.log(max(deficits) / min(deficits), WIDEST)


def _zero(slopes: Floats, errors: Floats) -> Measurement | None:
    """Where between the nodes the parabola through D falls through zero, if it clearly falls."""
    parabola = polynomial.Polynomial(polynomial.polyfit(NODES, slopes, 2))
    fall, its_error = -NODES @ slopes, np.linalg.norm(NODES * errors)
    if fall < 3 * its_error or not parabola(-1) > 0 > parabola(1):
        return None
    roots = parabola.roots().real
    x = float(roots[np.argmin(np.abs(roots))])
    steepness = abs(parabola.deriv()(x)) * (1 - its_error / fall)  # it is measured too, and may be less
    return Measurement(x, float(np.linalg.norm(_fit_at(x) * errors) / steepness))


def _fit_at(x: float) -> Floats:
    """The weight of each node in the fitted parabola at x."""
    return x ** np.arange(3) @ np.linalg.pinv(polynomial.polyvander(NODES, 2))


def _no_crossing(search: Search, reason: str) -> ModelError:
    return ModelError(
        f"Binder's cumulants for N = {list(search.models)} have no crossing: {reason}. "
        "Look at sim.magnetisation against q, or give sizes that are larger and further apart"
    )


def _discontinuous(q: float, sign: str) -> ModelError:
    return ModelError(
        f"the transition looks discontinuous, so no crossing of Binder's cumulant marks it: at q = {q:.4g}, {sign}. "
        "Follow each branch with sim.magnetisation(...).starts"
    )
