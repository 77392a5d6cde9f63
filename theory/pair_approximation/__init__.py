"""Strict majority on a fixed random hypergraph, where each group remembers the outcome of its last update."""

from ._observables import critical_q, magnetisation
from ._overlap import Overlap, overlap
from ._triples import derive

__all__ = ["Overlap", "critical_q", "derive", "magnetisation", "overlap"]
