"""Majority-rule opinion dynamics with random group sizes: the model, its closed forms and its solvers.

`__init__.pyi` lists the public names. Each loads on first use, so that the import itself costs next to nothing.
"""

import lazy_loader as _lazy_loader

from . import _released

_released.register()
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
