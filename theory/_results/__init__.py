"""The closed forms. Each takes a `Model` or bare sizes, and returns a SymPy expression.

N=None means N → ∞. Given an N, a law with a formula is cut at it and normalised again.
Each is the last step of an `Argument`, and holds under its conditions: numbers decide them, and with symbols the
result is nan outside them.

    v(c)  the drift, dc/dτ          s(c)  the mean square jump of k      ⟨n⟩  the mean size
    A₁    the rule's share of v′(½)  λ     −v′(½)                        μ    −v′ at an absorbing end
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
