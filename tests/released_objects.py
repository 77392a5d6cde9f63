"""Things that a user could have pickled, each with a view of it in plain values that must stay the same.

`record` ran once under the release, and wrote `released/fb00ca2.zip`. Never write that file again.
"""

import json
import pickle
import zipfile

import sympy

import sim
import theory
from theory import Empirical, Geometric, Hypergraph, Model, PowerLaw, Uniform, asymptotic, rules
from theory.symbols import N, alpha, c, n, q, x

a = sympy.Symbol("a")
AT = {alpha: sympy.Rational(7, 2), c: sympy.Rational(3, 5), n: 7, q: sympy.Rational(1, 5), N: 40}
AT |= {x: sympy.Rational(1, 2), a: sympy.Rational(1, 20)}


def value(expression):
    return float(sympy.sympify(expression).subs(AT))


def of_model(thing):
    model = thing if isinstance(thing, Model) else Model(thing, q=0.1)
    model = model.subs({symbol: AT[symbol] for symbol in (alpha, n, q, x, a)})
    return [repr(thing), value(theory.drift(model, 40)), theory.exact.attractor_time(model, 40, k0=22)]


def of_rule(rule):
    return [repr(rule), [[[after, value(chance)] for after, chance in rule(4, l).items()] for l in range(5)]]


def of_derivation(derivation):
    assert repr(derivation) and derivation._repr_markdown_() and theory.latex(derivation)
    return [derivation.quantity, repr(derivation.model), len(derivation.steps), value(derivation.result)]


def of_report(report):
    assert repr(report) and report._repr_html_()
    return [report.passed, len(report.rows), report.seed]


def of_shown(thing):
    assert repr(thing)
    return type(thing).__name__


def lazy_rule():
    return rules.Rule(lambda n, l: {l: 1} if 2 * l == n or l in (0, n) else {n * (2 * l > n): 1 - a, l: a}, name="lazy")


MODELS = {
    "uniform": lambda: Model(Uniform(5), q=0.2, p=0.7),
    "uniform in n": lambda: Model(Uniform(n), q=q),
    "empirical": lambda: Model(Empirical({3: 5, 4: 2.5, 7: 1})).at_kappa(0.5),
    "geometric": lambda: Model(Geometric(x), q=q),
    "geometric by mean": lambda: Model(Geometric(mean=5, n_max=30), q=0.1, rule=rules.Majority("coin")),
    "power law": lambda: Model(PowerLaw(alpha), q=q),
    "power law at kappa": lambda: Model(PowerLaw(3)).at_kappa(0.5),
    "power law with eta": lambda: Model(PowerLaw(2.75, eta=0.75), q=0.1, rule=rules.Majority("plus")),
    "contrarians": lambda: Model(PowerLaw(3, n_max=12), q=0.1, rule=rules.Contrarians(a)),
    "own rule": lambda: Model(Geometric(x, n_max=9), q=0.1, rule=lazy_rule()),
    "sizes as read": lambda: theory.read_sizes([(1, 2, 3), (2, 3, 4, 5), (1, 5, 6)]),
    "hypergraph": lambda: Hypergraph([("a", "b", "c"), ("b", "c", "d", "e")]),
    "hypergraph as read": lambda: theory.read_hypergraph([(1, 2, 3), (2, 3, 4, 5), (1, 5, 6)]),
}
RULES = {
    "majority": rules.Majority,
    "majority-minority": lambda: rules.MajorityMinority(a),
    "voter": rules.Voter,
    "q-voter": lambda: rules.QVoter(0.1),
}
FORMULAS = {
    "S": lambda: theory.S(n),
    "K": lambda: theory.K(n),
    "drift of a large group": lambda: theory.drift(Uniform(301)),
    "drift of contrarians": lambda: theory.drift(Model(Geometric(0.5), rule=rules.Contrarians(0.1))),
    "drift of an own rule": lambda: theory.drift(Model(PowerLaw(alpha, n_max=9), rule=lazy_rule())),
    "drift with ties": lambda: theory.drift(Model(PowerLaw(alpha), rule=rules.Majority("plus"))),
    "steepness": lambda: theory.exit_steepness(PowerLaw(alpha), N),
    "gain": lambda: theory.flip_rates(PowerLaw(alpha))[0],
    "q_c with eta": lambda: theory.critical_q(PowerLaw(alpha, eta=0.75), N),
}
for sizes in (Uniform(n), Geometric(x), PowerLaw(alpha)):
    for form in (theory.critical_q, theory.drift, theory.second_moment, theory.stationary_q):
        FORMULAS[f"{form.__name__} of {sizes}"] = lambda form=form, sizes=sizes: form(Model(sizes, q=0))
DERIVATIONS = {
    f"derivation of {quantity} for {sizes}": lambda quantity=quantity, sizes=sizes: theory.derive(quantity, sizes)
    for quantity in ("critical_q", "second_moment", "consensus_prefactor")
    for sizes in (Uniform(n), Geometric(x), PowerLaw(alpha))
}
OTHERS = {
    "estimate": (lambda: sim.consensus_time(Uniform(3), 50, runs=20, seed=1), lambda e: [e.mean, e.stderr, e.seed]),
    "report": (lambda: sim.check(Uniform(3), 50, runs=100, seed=1), of_report),
    "verification": (lambda: theory.derive("critical_q", Uniform(3)).verify(), lambda v: [v.passed, of_shown(v)]),
    "fixed points": (lambda: theory.fixed_points(Model(Uniform(3), q=0.1)), lambda fs: [float(f.c) for f in fs]),
    "spinodal": (lambda: theory.spinodal(Model(Uniform(3), p=0.7)), lambda s: float(s.q)),
    "regimes": (lambda: asymptotic.regimes("mean_size"), of_shown),
    "leading": (lambda: asymptotic.leading("mean_size", PowerLaw(1.5)), value),
    "error": (lambda: theory.ModelError("a cause"), lambda error: [isinstance(error, theory.ModelError), str(error)]),
    "functions": (
        lambda: [theory.drift, theory.derive, theory.latex, theory.lambdify, theory.fixed_points, theory.read_sizes],
        lambda functions: [function is getattr(theory, function.__name__) for function in functions],
    ),
    "functions of the levels": (
        lambda: [getattr(level, name) for level in LEVELS for name in level.__all__],
        lambda functions: [function.__name__ for function in functions],
    ),
}
LEVELS = (asymptotic, theory.fokker_planck, theory.exact, rules, sim)

OBJECTS = OTHERS | {
    name: (make, view)
    for makers, view in ((MODELS, of_model), (RULES, of_rule), (FORMULAS, value), (DERIVATIONS, of_derivation))
    for name, make in makers.items()
}


def record(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, (make, view) in OBJECTS.items():
            thing = make()
            archive.writestr(f"{name}.pickle", pickle.dumps(thing))
            archive.writestr(f"{name}.json", json.dumps(view(thing)))
