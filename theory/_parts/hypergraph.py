"""A fixed list of groups, which also serves as the distribution of their sizes."""

from __future__ import annotations

import html
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from sympy import Expr
from sympy.printing.printer import Printer

from theory._base.errors import ModelError
from theory._base.public import public

from .groups import Groups, Integers, from_lists
from .sizes import Empirical
from .sizes.law import Typesetter

WELL_MIXED = (
    "The theory sees only the sizes of these groups, and treats them as well mixed. "
    "To run on the groups themselves, give quenched=True to a function of sim, "
    "as in sim.magnetisation(Model(hypergraph, q=0.1), hypergraph.N, quenched=True)."
)


@public("theory")
@dataclass(frozen=True, init=False, repr=False, eq=False)
class Hypergraph(Empirical):
    """Groups of labelled nodes. As sizes, it is the `Empirical` law whose weights count its groups.

    Parameters
    ----------
    groups : iterable of iterables, or mapping
        The members of each group, as any hashable labels. A node listed twice in a group counts once, a repeated
        group counts each time, and empty groups are dropped.

    Notes
    -----
    The theory sees only the sizes, and so treats the hypergraph as well mixed. To run on the groups themselves, give
    ``quenched=True`` to a function of `sim`. Two hypergraphs are equal if they hold the same groups equally often, in
    any order.

    Examples
    --------
    >>> from theory import Hypergraph
    >>> hypergraph = Hypergraph([("a", "b", "c"), ("b", "c", "d", "e"), ("x", "y", "z")])
    >>> hypergraph
    <Hypergraph: N = 8, 3 groups of 3 to 4>
    >>> dict(hypergraph.weights)
    {3: 2, 4: 1}
    >>> hypergraph.largest_component().nodes
    ('a', 'b', 'c', 'd', 'e')
    """

    _rows: Groups = None  # type: ignore[assignment]

    def __init__(self, groups: Iterable[Iterable[Hashable]] | Groups) -> None:
        rows = groups if isinstance(groups, Groups) else from_lists(groups)
        if not len(rows.members):
            raise ModelError("a hypergraph needs a group with a member; give groups such as [(1, 2, 3), (2, 3, 4)]")
        rows = rows.select(rows.sizes > 0)
        rows.offsets.flags.writeable = rows.members.flags.writeable = False
        super().__init__(rows.histogram())
        object.__setattr__(self, "_rows", rows)

    @property
    def N(self) -> int:
        """The number of nodes that lie in a group."""
        return len(self.nodes)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The labels of those nodes, sorted."""
        return self._rows.labels

    @cached_property
    def groups(self) -> tuple[tuple[Hashable, ...], ...]:
        """The labels in each group. Groups keep the order in which they were given."""
        members = list(map(self.nodes.__getitem__, self._members.tolist()))
        return tuple(tuple(members[start:stop]) for start, stop in pairwise(self._offsets.tolist()))

    @property
    def degrees(self) -> dict[Hashable, int]:
        """The number of groups that each node is in, in the order of `nodes`."""
        return dict(zip(self.nodes, np.bincount(self._members).tolist(), strict=True))

    @property
    def is_connected(self) -> bool:
        """Whether a chain of overlapping groups joins any two nodes."""
        return not self._components.any()

    def largest_component(self) -> Hypergraph:
        """The connected part with the most nodes; among equals, the one that holds the first of `nodes`."""
        if self.is_connected:
            return self
        components = self._components
        largest = components[np.argmax(np.bincount(components)[components])]
        return Hypergraph(self._rows.select(components[self._members[self._offsets[:-1]]] == largest))

    @property
    def _offsets(self) -> Integers:
        """Group g holds the nodes `_members[_offsets[g]:_offsets[g + 1]]`."""
        return self._rows.offsets

    @property
    def _members(self) -> Integers:
        """Positions in `nodes`, distinct within a group."""
        return self._rows.members

    @cached_property
    def _components(self) -> Integers:
        """The connected component of each node, numbered from 0."""
        from scipy.sparse import coo_array, csgraph

        firsts = np.repeat(self._members[self._offsets[:-1]], self._rows.sizes)
        stars = coo_array((np.ones(len(firsts), bool), (firsts, self._members)), shape=(self.N, self.N))
        return csgraph.connected_components(stars, directed=False)[1]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hypergraph):
            return NotImplemented
        if self._items != other._items or self.nodes != other.nodes:
            return False
        same_order = np.array_equal(self._offsets, other._offsets) and np.array_equal(self._members, other._members)
        return same_order or Counter(self._rows.keys()) == Counter(other._rows.keys())

    def __hash__(self) -> int:
        return hash((self._items, self.N))

    def __reduce__(self) -> tuple[Any, ...]:
        return Hypergraph, (self._rows,), {"reading": self.reading}

    def _latex(self, printer: Printer) -> str:
        return super()._latex(printer) + r"\text{, well mixed unless sim has quenched=True}"

    def _words(self, typeset: Typesetter, N: Expr) -> str:
        return (
            "The hypergraph is treated as well mixed, so only the sizes of its groups count; "
            f"sim.magnetisation(..., quenched=True) runs on the groups themselves. {super()._words(typeset, N)}"
        )

    def _summary(self) -> str:
        count, smallest, largest = len(self._offsets) - 1, min(self.weights), max(self.weights)
        sizes = f"{smallest}" if smallest == largest else f"{smallest} to {largest}"
        return f"N = {self.N}, {count} group{'s' * (count > 1)} of {sizes}"

    def __repr__(self) -> str:
        return f"<Hypergraph: {self._summary()}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(f"{self!r}\n{WELL_MIXED}")

    def _repr_html_(self) -> str:
        columns = list(self._items) if len(self._items) <= 14 else [*self._items[:12], ("…", "…"), self._items[-1]]
        rows = "".join(
            f"<tr><th>{name}</th>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
            for name, cells in zip(("size", "groups"), zip(*columns, strict=True), strict=True)
        )
        parts = "connected" if self.is_connected else f"{self._components.max() + 1} components"
        reading = f"<p>{html.escape(str(self.reading))}</p>" if self.reading else ""
        return f"<p><b>Hypergraph</b>: {self._summary()}, {parts}</p><table>{rows}</table>{reading}<p>{WELL_MIXED}</p>"
