"""The one error that users meet, and the limits behind it."""

MAX_N_CLOSED_FORM = 10**4000
"""The largest N, or cutoff, in a closed form."""

MAX_N = 10**12
"""The largest N of an observable. A level may have a lower limit of its own."""

MAX_GROUP = 10**7
"""The largest `Uniform` or `Empirical` size, and the longest table of sizes."""

MAX_RULE_GROUP = 2000
"""The largest group for which a user's rule is tabulated."""

MAX_DIGITS = 1000
"""The most digits that a sum is evaluated to."""


class ModelError(ValueError):
    """A request that makes no sense. The message names the value, the constraint and the remedy.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> Model(Uniform(3), q=2)
    Traceback (most recent call last):
    theory.ModelError: q = 2 is outside [0, 1]...
    """

    __module__ = "theory"
