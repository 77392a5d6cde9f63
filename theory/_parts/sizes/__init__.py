"""The laws P(n) of the group size. A family is one class, and one line in `FAMILIES` if a command can name it."""

from .geometric import Geometric
from .law import SMALLEST, Sizes, Slider, Tailed
from .listed import Empirical, Listed, Uniform
from .poisson import Poisson
from .power_law import FloorPower, PowerLaw
from .size_law import SizeLaw
from .weights import Weights

FAMILIES: dict[str, type[Sizes]] = {
    "uniform": Uniform,
    "geometric": Geometric,
    "power law": PowerLaw,
    "poisson": Poisson,
    "empirical": Empirical,
}
"""By their names in the explorer. On the command line a name has no blank."""

__all__ = [
    "FAMILIES",
    "SMALLEST",
    "Empirical",
    "FloorPower",
    "Geometric",
    "Listed",
    "Poisson",
    "PowerLaw",
    "SizeLaw",
    "Sizes",
    "Slider",
    "Tailed",
    "Uniform",
    "Weights",
]
