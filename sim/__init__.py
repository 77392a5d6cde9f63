"""Monte Carlo simulation of a model, and checks of the theory against it.

`__init__.pyi` lists the public names. Each loads on first use, so that a simulation does not pay for the studies.
"""

import lazy_loader as _lazy_loader

import theory as _theory  # noqa: F401  (it lets the pickles of earlier releases find their classes)

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
