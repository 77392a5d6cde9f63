"""The exponent of a rare event."""

import math

from theory._base.errors import ModelError
from theory._base.numbers import Number, probability, refuse_symbols, show
from theory._large_n.action import uphill_action
from theory._large_n.landscape import MAX_N, landscape, warn
from theory._large_n.leaps import saving
from theory._large_n.momentum import require_light_tail
from theory._parts.sizes import Sizes
from theory._question import numeric, require_constant_field
from theory._question.model import Model


def action(model: Model | Sizes, c_from: Number, c_to: Number) -> float:
    r"""The cost of a passage against the flow: its chance is about ``exp(−N·action)``.

    .. math:: S = \int \theta(c)\,dc, \qquad \sum_r w_r(c)\,(e^{r\theta} - 1) = 0

    Here ``w_r`` is the chance that an update changes k by r, and θ is the root that is not zero. The integral takes
    only the stretches that run against the flow.

    Parameters
    ----------
    model : Model or sizes
        Any rule and zealots, a constant field, and sizes that are bounded or fall at least exponentially.
    c_from, c_to : number
        The fractions of plus-agents between which the passage runs.

    Returns
    -------
    float
        It is 0 along the flow, and infinite where no update moves k in this direction.

    Notes
    -----
    An escape from a metastable state takes a time T with ``ln T ≃ N S``, and the far tail of the exit curve has
    ``ln E ≃ −N S``. The factor before the exponential is not included. Under a power law one large group does the
    escape, with a chance that is a power of N, and the call raises. Under an exponential tail and a weak field one
    group of a size near N can be the cheaper way too; the call then warns, and gives that exponent in the warning.

    Examples
    --------
    >>> from theory import Model, Uniform, fixed_points
    >>> from theory.asymptotic import action
    >>> model = Model(Uniform(3), q=0.1, p=0.6)
    >>> metastable, ridge, stable = (point.c for point in fixed_points(model))
    >>> round(action(model, metastable, stable), 8)
    0.08139674
    """
    model, _ = numeric(model, MAX_N, MAX_N)
    require_constant_field(model, "action")
    require_light_tail(model)
    start, end = _within(model, c_from, "c_from"), _within(model, c_to, "c_to")
    land = landscape(model, None)
    cost = uphill_action(land, start, end)
    if 0 < cost < math.inf and (saved := saving(land, start, end)) > 0.005 * cost:
        warn(
            f"in {model} one group of a size near N does this passage more cheaply than many small steps: "
            f"its chance is about exp(-{cost - saved:.3g} N), and the action {cost:.3g} is only a bound"
        )
    return cost


def _within(model: Model, value: Number, name: str) -> float:
    c, least, most = probability(value, name), model.zealots.plus, 1 - model.zealots.minus
    refuse_symbols(c.free_symbols, name)
    if not least <= c <= most:
        raise ModelError(f"{name} = {show(c)} is ruled out by the zealots; give {show(least)} to {show(most)}")
    return float(c)
