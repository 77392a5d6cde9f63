"""The paper's eight figures, drawn from their captions. The values of the series are our own choice."""

from .exit import ExitProbability
from .moments import PhaseDiagram, TimeByMoments
from .numbers import Scale
from .plate import Plate
from .schematic import Schematic
from .times import BALANCED, DISORDERING, UNBALANCED, AgainstN, AgainstSizes

_SIZES, _MEANS = range(3, 16), (3, 3.5, 4, 5, 6, 8, 10, 12.5, 15)
_LIGHT_TAILS = (2.75, 3, 3.25, 3.5, 4, 4.5, 5, 6)


def plates(scale: Scale) -> list[Plate]:
    """In the paper's order."""
    return [
        Schematic("1-update", scale),
        PhaseDiagram("2-phase-diagram", scale),
        AgainstN("3-consensus-against-N", scale, BALANCED, ((3, 5, 7, 11), (4, 6, 10, 20), (4, 3, 2.5, 1.5))),
        AgainstSizes(
            "4-consensus-against-sizes",
            scale,
            (BALANCED, UNBALANCED),
            (_SIZES, _MEANS, (1.5, 1.75, 2, 2.25, 2.5, *_LIGHT_TAILS)),
        ),
        AgainstN("5-disordering-against-N", scale, DISORDERING, ((3, 5, 9), (4, 6, 12), (6, 3.5, 2.75))),
        AgainstSizes("6-disordering-against-sizes", scale, (DISORDERING,), (_SIZES, _MEANS, _LIGHT_TAILS)),
        ExitProbability("7-exit-probability", scale),
        TimeByMoments("8-consensus-against-moments", scale),
    ]
