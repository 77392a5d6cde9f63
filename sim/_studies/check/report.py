"""The rows of a check, their verdicts, and how they are shown."""

import html
import math
import textwrap
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import theory
from theory import Model, ModelError
from theory._question import public

SIGMAS = 4.5
"""Twenty comparisons at this many standard errors raise a false alarm about once in 10^4."""

RESOLUTION = 0.3
"""Agreement within a tolerance above this share of the value shows too little to count as a pass."""

PASS, FAIL, INCONCLUSIVE, OUT_OF_RANGE, COMPARISON = "pass", "fail", "inconclusive", "out of range", "comparison"


@dataclass(frozen=True)
class Row:
    """One result. Only the verdicts "pass" and "fail" judge it; a number that was not obtained is nan."""

    quantity: str
    theory: float
    measured: float
    stderr: float
    verdict: str
    """"pass", "fail", "inconclusive", "out of range" (the law does not claim this case) or "comparison"."""
    allowance: float = 0.0
    """What the two may differ by, beyond the statistical error."""
    note: str = ""

    def _cells(self) -> list[str]:
        numbers = (
            (self.theory, ".6g"),
            (self.measured, ".6g"),
            (self.stderr, ".2g"),
            (self.allowance or math.nan, ".2g"),
        )
        shown = ["-" if math.isnan(value) else format(value, form) for value, form in numbers]
        return [self.quantity, *shown, "FAIL" if self.verdict == FAIL else self.verdict]


def judged(
    quantity: str,
    theory: float,
    measured: float,
    stderr: float,
    allowance: float = 0.0,
    note: str = "",
    scale: float = 0,
) -> Row:
    """The row with its verdict. `scale` stands in for a value that is near zero."""
    tolerance = SIGMAS * stderr + allowance + 1e-9 * abs(theory)
    if abs(measured - theory) <= tolerance:
        verdict = PASS if tolerance <= RESOLUTION * max(abs(theory), scale) else INCONCLUSIVE
    else:
        verdict = FAIL
    return Row(quantity, float(theory), float(measured), float(stderr), verdict, float(allowance), note)


def headline(model: Model, N: int) -> dict[str, float]:
    """The closed forms that the model has, at N agents."""
    values = {}
    for name in ("mean_size", "mean_leverage", "critical_q", "consensus_prefactor", "disordering_prefactor"):
        with suppress(ModelError):
            values[name] = float(getattr(theory, name)(model, N))
    return values


_SYMBOLS = {"mean_size": "<n>", "mean_leverage": "A_1", "critical_q": "q_c"}
_COLUMNS = ["quantity", "theory", "measured", "stderr", "allowance", "verdict"]


@public("sim")
@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of `sim.check`. The same arguments and `seed` give it again."""

    model: Model
    N: int
    runs: int
    seed: int
    results: dict[str, float]
    """The model's closed forms at this N, by the names of their functions."""
    rows: tuple[Row, ...]

    @property
    def passed(self) -> bool:
        """No row failed, and at least one passed."""
        verdicts = {row.verdict for row in self.rows}
        return PASS in verdicts and FAIL not in verdicts

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None for a number that is not finite."""
        rows = [
            {
                key: None if isinstance(value, float) and not math.isfinite(value) else value
                for key, value in asdict(row).items()
            }
            for row in self.rows
        ]
        request = {"model": str(self.model), "N": self.N, "runs": self.runs, "seed": self.seed}
        return request | {"passed": self.passed, "results": self.results, "rows": rows}

    def _heading(self) -> list[str]:
        results = (
            f"{_SYMBOLS.get(name, name.replace('_', ' '))} = {value:.6g}" for name, value in self.results.items()
        )
        model = textwrap.shorten(str(self.model), 200, placeholder=" ...")
        return [f"{model} at N = {self.N}, {self.runs} runs, seed {self.seed}", ", ".join(results)]

    def _table(self) -> tuple[list[list[str]], list[str]]:
        """The cells, with a mark for each note, and the notes."""
        notes = list(dict.fromkeys(row.note for row in self.rows if row.note))
        cells = [[*row._cells(), f"[{notes.index(row.note) + 1}]" if row.note else ""] for row in self.rows]
        return [[*_COLUMNS, ""], *cells], [f"[{number}] {note}" for number, note in enumerate(notes, 1)]

    def _closing(self) -> str:
        counts = ", ".join(f"{count} {verdict}" for verdict, count in Counter(row.verdict for row in self.rows).items())
        failed = any(row.verdict == FAIL for row in self.rows)
        return f"{'PASSED' if self.passed else 'FAILED' if failed else 'UNDECIDED (raise runs)'}: {counts}"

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


def _html_cell(tag: str, column: int, text: str) -> str:
    colour = {PASS: "color:#2a8a3c", "FAIL": "color:#d02020;font-weight:bold"}.get(text, "")
    return f'<{tag} style="text-align:{"right" if 0 < column < 5 else "left"};{colour}">{html.escape(text)}</{tag}>'
