"""What the studies and the presentation in `sim` use of the theory, beside the public names and `theory._question`."""

from theory._algebra.weights import Ratio, weights_of
from theory._export.printer import typeset
from theory._parts.sizes import SMALLEST, Listed
from theory._read import FORMATS
from theory._results.derivations import QUANTITIES
from theory._results.flow import FixedPoint, flow
from theory._results.moments import Moments
from theory.exact._cost import affordable
from theory.exact._cut import log_tail

__all__ = [
    "FORMATS",
    "QUANTITIES",
    "SMALLEST",
    "FixedPoint",
    "Listed",
    "Moments",
    "Ratio",
    "affordable",
    "flow",
    "log_tail",
    "typeset",
    "weights_of",
]
