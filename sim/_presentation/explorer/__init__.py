"""The interactive explorer. It loads ipywidgets and matplotlib, so import it only when it is asked for."""

from .app import Explorer
from .measurement import Measurement

__all__ = ["Explorer", "Measurement"]
