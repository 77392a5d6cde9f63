"""What the studies and the presentation in `sim` use of the theory, beside the public names and `theory._question`."""

from theory._parts.sizes import FAMILIES, SMALLEST, Slider
from theory._read import FORMATS
from theory._results import QUANTITIES
from theory._results.flow import FixedPoint, flow
from theory._typeset.printer import typeset
from theory.exact._cost import affordable
from theory.exact._jumps import JumpLaw

__all__ = [
    "FAMILIES",
    "FORMATS",
    "QUANTITIES",
    "SMALLEST",
    "FixedPoint",
    "JumpLaw",
    "Slider",
    "affordable",
    "flow",
    "typeset",
]
