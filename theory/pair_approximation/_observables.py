"""The threshold and the order parameter."""

from sympy import Expr

from theory._base.errors import ModelError
from theory._base.numbers import Number, refuse_symbols
from theory._parts.field import Branches
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, require_constant_field

from ._closure import Closure
from ._solve import WEAKEST_NOISE, order, threshold
from ._structure import Degree, closure_of
from ._triples import derive


def critical_q(model: Model | Sizes, N: Number | None = None, *, degree: Degree | None = None) -> float | Expr:
    r"""The threshold of strict majority on a large random hypergraph that stays fixed.

    It is the largest q at which the disordered solution of the closure is unstable, under an unbiased field.

    Parameters
    ----------
    model : Model or sizes
        With strict majority and no zealots. Its q and p are not read.
    N : int, optional
        It cuts the law of sizes, and has no other part: the closure is that of infinitely many nodes.
    degree : number, symbol or dict, optional
        The number of groups that each node lies in, or ``{degree: count}``. A `Hypergraph` brings its own.

    Returns
    -------
    float or sympy.Expr
        A symbolic degree, with ``Uniform(3)``, gives the last step of `derive`.

    Raises
    ------
    ModelError
        If the hypergraph is too sparse to order, or the equations do not converge.

    Notes
    -----
    It is an approximation, which ignores communities and overlapping groups. A `Hypergraph` whose `overlap` is high
    gets a warning.

    Examples
    --------
    >>> from theory import Uniform, pair_approximation
    >>> round(pair_approximation.critical_q(Uniform(3), degree=4), 4)  # 1/3 if well mixed
    0.239
    """
    model = as_model(model)
    if isinstance(degree, Expr) and degree.free_symbols:
        return derive(model, degree=degree).result
    return _threshold(closure_of(model, N, degree), model)


def magnetisation(model: Model | Sizes, N: Number | None = None, *, degree: Degree | None = None) -> float:
    r"""The stationary ``|m|`` of strict majority on a large random hypergraph that stays fixed.

    .. math:: m = 2 \sum_d D(d) \frac{u_d}{u_d + w_d} - 1

    D is the law of the degrees. Each of its groups turns a node to +1 at the rate u, and to −1 at the rate w.

    Parameters
    ----------
    model : Model or sizes
        With strict majority, a constant field and no zealots.
    N : int, optional
        It cuts the law of sizes, and has no other part: the closure is that of infinitely many nodes.
    degree : number or dict, optional
        The number of groups that each node lies in, or ``{degree: count}``. A `Hypergraph` brings its own.

    Returns
    -------
    float
        That of the state reached from consensus on the view that the field favours. At q = 0 it is the limit q → 0.

    Notes
    -----
    It is an approximation, which ignores communities and overlapping groups. A `Hypergraph` whose `overlap` is high
    gets a warning.

    Examples
    --------
    >>> from theory import Model, Uniform, pair_approximation
    >>> round(pair_approximation.magnetisation(Model(Uniform(3), q=0.1), degree=4), 4)
    0.8224
    """
    model = as_model(model)
    require_constant_field(model, "magnetisation")
    refuse_symbols(model._field.free_symbols, str(model))
    closure = closure_of(model, N, degree)
    if model.q == 0:
        _threshold(closure, model)
        return 1.0
    rule, *field = map(float, model._field.chances)
    against, along = sorted(field)
    return order(closure, Branches(rule, minus=against, plus=along)) if against else 1.0


def _threshold(closure: Closure, model: Model) -> float:
    if (q_c := threshold(closure)) is None:
        cause = "too sparse" if closure.sizes.max() > 2 else "made of groups that hold no majority, and so unable"
        raise ModelError(
            f"a hypergraph of {model.sizes} with the mean degree {closure.degrees @ closure.nodes:.3g} is {cause} "
            f"to order: in the pair approximation disorder is stable down to q = {WEAKEST_NOISE:g}; "
            "give larger degrees or groups"
        )
    return q_c
