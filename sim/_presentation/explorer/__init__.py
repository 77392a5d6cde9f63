"""The interactive explorer. It loads ipywidgets and matplotlib, so import it only when it is asked for."""

from .app import Explorer
from .measurement import STARTS, Measurement
from .portrait import Portrait

__all__ = ["STARTS", "Explorer", "Measurement", "Portrait"]
