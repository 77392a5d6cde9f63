"""Give a class its public name, so that pickles and messages do not depend on the file that holds it."""

import sys
from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public(package: str) -> Callable[[Class], Class]:
    """A decorator for a class that `package` lists in its `__all__`."""

    def rename(cls: Class) -> Class:
        home = vars(sys.modules[cls.__module__])
        home.setdefault("__test__", {})[cls.__name__] = cls  # or doctest would take the class for an import
        cls.__module__ = package
        return cls

    return rename
