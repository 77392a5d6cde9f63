"""The outcome of a check, and how it is shown."""

import html
import math
import textwrap
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import sympy

import theory
from theory import Hypergraph, Model, ModelError
from theory._question import public

from .rows import FAIL, NAN, PASS, Row


def headline(model: Model, N: int) -> dict[str, float]:
    """The closed forms that the model has, at N agents."""
    values = {}
    for name in ("mean_size", "mean_leverage", "critical_q", "consensus_prefactor", "disordering_prefactor"):
        with suppress(ModelError):
            values[name] = getattr(theory, name)(model, N)
    return {name: float(value) for name, value in values.items() if sympy.S(value).evalf().is_Float or value == 0}


_SYMBOLS = {"mean_size": "<n>", "mean_leverage": "A_1", "critical_q": "q_c"}
_WELL_MIXED = "The hypergraph is treated as well mixed, except in the rows that run sim with quenched=True."
_COLUMNS = ["quantity", "theory", "measured", "stderr", "allowance", "verdict"]


@public("sim")
@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of `sim.check`. It prints as a table, and the same arguments and `seed` give it again.

    Each row has a ``quantity``, its ``theory`` and ``measured`` values, their ``stderr`` and ``allowance``,
    a ``verdict`` and a ``note``.

    Examples
    --------
    >>> import sim
    >>> import theory
    >>> report = sim.check(theory.Uniform(3), 100, runs=100, seed=1, observables="exit_probability")
    >>> report.passed, report.rows[0].quantity
    (True, 'exit probability, k0 = 47, exact')
    """

    model: Model
    N: int
    runs: int
    seed: int
    results: dict[str, float]
    """The model's closed forms at this N, by the names of their functions."""
    rows: tuple[Row, ...]
    """Every row that failed is among them."""
    further_rows: tuple[Row, ...] = ()
    """Under a biased field, `rows` are those of single updates, and the rest are here. They are shown all the same."""

    @property
    def _all_rows(self) -> tuple[Row, ...]:
        return self.rows + self.further_rows

    @property
    def passed(self) -> bool:
        """No row failed, and at least one passed."""
        verdicts = {row.verdict for row in self._all_rows}
        return PASS in verdicts and FAIL not in verdicts

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None for a number that is not finite."""
        request = {"model": str(self.model), "N": self.N, "runs": self.runs, "seed": self.seed}
        rows = {name: [_plain(row) for row in getattr(self, name)] for name in ("rows", "further_rows")}
        return request | {"passed": self.passed, "results": self.results, **rows}

    def _heading(self) -> list[str]:
        results = (
            f"{_SYMBOLS.get(name, name.replace('_', ' '))} = {value:.6g}" for name, value in self.results.items()
        )
        model = textwrap.shorten(str(self.model), 200, placeholder=" ...")
        lines = [f"{model} at N = {self.N}, {self.runs} runs, seed {self.seed}", ", ".join(results)]
        return [*lines, _WELL_MIXED] if isinstance(self.model.sizes, Hypergraph) else lines

    def _table(self) -> tuple[list[list[str]], list[str]]:
        """The cells, with a mark for each note, and the notes."""
        notes = list(dict.fromkeys(row.note for row in self._all_rows if row.note))
        cells = [[*_cells(row), f"[{notes.index(row.note) + 1}]" if row.note else ""] for row in self._all_rows]
        return [[*_COLUMNS, ""], *cells], [f"[{number}] {note}" for number, note in enumerate(notes, 1)]

    def _closing(self) -> str:
        others = Counter(row.verdict for row in self._all_rows)
        passes, failures = others.pop(PASS, 0), others.pop(FAIL, 0)
        outcome = "PASSED" if self.passed else "FAILED" if failures else "UNDECIDED (raise runs)"
        kinds = ", ".join(f"{count} {verdict}" for verdict, count in others.items())
        return f"{outcome}: {passes} pass, {failures} fail, {others.total()} not judged" + f" ({kinds})" * bool(kinds)

    def __repr__(self) -> str:
        cells, notes = self._table()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [
            "  ".join(
                f"{cell:{side}{width}}" for cell, side, width in zip(row, "<>>>><<", widths, strict=True)
            ).rstrip()
            for row in cells
        ]
        wrapped = [textwrap.fill(note, 110, subsequent_indent="    ") for note in notes]
        return "\n".join([*self._heading(), "", *lines, "", *wrapped, self._closing()])

    def _repr_html_(self) -> str:
        cells, notes = self._table()
        body = "".join(
            f"<tr>{''.join(_html_cell('td' if line else 'th', *cell) for cell in enumerate(row))}</tr>"
            for line, row in enumerate(cells)
        )
        heading, footer = ("<br>".join(map(html.escape, lines)) for lines in (self._heading(), notes))
        return f"<p>{heading}</p><table>{body}</table><p><small>{footer}</small></p><p><b>{self._closing()}</b></p>"


def _plain(row: Row) -> dict[str, str | float | None]:
    fields = asdict(row).items()
    return {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in fields}


def _cells(row: Row) -> list[str]:
    numbers = ((row.theory, ".6g"), (row.measured, ".6g"), (row.stderr or NAN, ".2g"), (row.allowance or NAN, ".2g"))
    shown = ["-" if math.isnan(value) else format(value, form) for value, form in numbers]
    return [row.quantity, *shown, "FAIL" if row.verdict == FAIL else row.verdict]


def _html_cell(tag: str, column: int, text: str) -> str:
    colour = {PASS: "color:#2a8a3c", "FAIL": "color:#d02020;font-weight:bold"}.get(text, "")
    return f'<{tag} style="text-align:{"right" if 0 < column < 5 else "left"};{colour}">{html.escape(text)}</{tag}>'
