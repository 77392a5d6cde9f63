"""Pickles name the module of each class. This maps the names in a release's pickles to today's."""

import pkgutil
import sys
from types import ModuleType

_SUMS = "theory._algebra.sums.released"
_REGIMES = "theory.asymptotic._regimes"

MOVED = {
    "theory._model": {"Model": "theory:Model"},
    "theory._sizes": {
        **{name: f"theory:{name}" for name in ("Empirical", "Geometric", "PowerLaw", "Uniform")},
        "FloorPower": "theory._parts.sizes:FloorPower",
    },
    "theory._hypergraph": {"Hypergraph": "theory:Hypergraph"},
    "theory._groups": {"Groups": "theory._parts.groups:Groups"},
    "theory._fixed_points": {name: f"theory._results.flow:{name}" for name in ("FixedPoint", "Spinodal")},
    "theory._sums.coefficients": {"S": "theory:S", "K": "theory:K", "b": f"{_SUMS}:Slope"},
    "theory._sums.general": {name: f"{_SUMS}:{name}" for name in ("Moment", "RuleSum")},
    "theory._sums.majority": {name: f"{_SUMS}:{name}" for name in ("Chord", "Count", "Drift", "Gain", "Square", "Tie")},
    "theory._sums.weights": {name: f"{_SUMS}:{name}" for name in ("Endless", "Power", "Ratio", "Table")},
    "theory._derive.derivation": {
        name: f"theory._results.derivations.derivation:{name}"
        for name in ("Derivation", "Step", "Verdict", "Verification")
    },
    "theory._derive.notation": {
        name: f"theory._results.derivations.notation:{name}"
        for name in ("At", "ForSize", "Jump", "Mean", "Name", "Root", "Slope", "Vote")
    }
    | {name: f"theory._algebra.group:{name}" for name in ("Even", "Pairs")},
    "theory.asymptotic._observables": {
        name: f"theory.asymptotic:{name}" for name in ("consensus_time", "disordering_time", "exit_probability")
    },
    "theory.asymptotic._leading": {"Law": f"{_REGIMES}.leading:Law", "leading": "theory.asymptotic:leading"},
    "theory.asymptotic._check": {name: f"{_REGIMES}.check:{name}" for name in ("RegimeCheck", "check_regime")},
    "theory.asymptotic._comparison": {"Comparison": f"{_REGIMES}.comparison:Comparison"},
    "sim._estimate": {"Estimate": "sim:Estimate"},
    "sim._check.report": {"Report": "sim:Report", "Row": "sim._studies.check.rows:Row"},
}
"""For each module that is gone, where each of its classes is now. A function is looked for among the public names."""

_FUNCTIONS = (
    "theory._closed.jumps",
    "theory._closed.laws",
    "theory._closed.stability",
    "theory._derive.recipes",
    "theory._lambdify",
    "theory._latex",
    "theory._random_hypergraph",
    "sim._check",
    "sim._explore",
    "sim._observables",
    "sim._sweep",
)
"""Modules that are gone, and held only public functions."""


class _GoneModule(ModuleType):
    """It imports nothing until a pickle asks for a name."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        package = self.__name__.partition(".")[0]
        return pkgutil.resolve_name(MOVED.get(self.__name__, {}).get(name, f"{package}:{name}"))


def register() -> None:
    """Let `pickle` import the modules that are gone, and the packages that held them."""
    for module in (*MOVED, *_FUNCTIONS):
        while "." in module and module.rpartition(".")[2] not in ("asymptotic", "exact", "rules"):
            sys.modules.setdefault(module, _GoneModule(module))
            module = module.rpartition(".")[0]
