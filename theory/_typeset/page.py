"""A document of prose and equations. Its three kinds differ only in their markup."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import sympy
from sympy import Basic, true

from theory._algebra.conditions import Condition
from theory._algebra.names import Name
from theory._algebra.sums import SizeSum

from .forms import length
from .layout import COLUMN, Side, rows
from .notation import Notation, as_side
from .numbers import digits_of
from .printer import inline, typeset
from .terminal import is_known, plain
from .text import escaped, with_ell
from .width import width

LONGEST_NUMBER = 55

_MATH = re.compile(r"\$([^$]+)\$")
_ENVIRONMENT = re.compile(r"\\begin\{(\w+)\}.*\\end\{\1\}", re.DOTALL)


class Page(ABC):
    """The blocks so far, and the notation that they have defined."""

    room: float
    """The width of an equation, in points."""

    def __init__(self, *, shorten: bool = True) -> None:
        self.blocks: list[str] = []
        self.notation, self._shorten = Notation(), shorten
        self._said: set[str] = set()

    @abstractmethod
    def literal(self, text: str) -> str:
        """Markup that shows this text as it stands."""

    @abstractmethod
    def paragraph(self, head: str = "", mark: str = "") -> None:
        """Begin one, with a heading that runs into it."""

    @abstractmethod
    def display(self, lines: list[str], key: str | None = None) -> None:
        """Rows with one & each. With a key they get a number."""

    def say(self, markup: str) -> None:
        """Words of our own, with their mathematics between dollar signs."""
        self.blocks.append(markup)

    @contextmanager
    def aside(self, head: str) -> Iterator[None]:
        """Something that a first reading may skip."""
        self.blocks.append(f"{head}.")
        yield

    def prose(self, words: str) -> str:
        """Markup for words that may come from anywhere. Only plain mathematics between dollar signs is set."""
        parts = enumerate(_MATH.split(words))
        return "".join(
            f"${with_ell(part)}$" if i % 2 and is_known(part) else self._spaced(f"${part}$" if i % 2 else part)
            for i, part in parts
        )

    def _spaced(self, text: str) -> str:
        return " " * text.startswith(" ") + self.literal(text) + " " * (text.endswith(" ") and not text.isspace())

    def is_new(self, words: str) -> bool:
        """Whether this is the first time that the page is asked about them."""
        is_new = words not in self._said
        self._said.add(words)
        return is_new

    def equation(
        self,
        formulas: Sequence[Basic],
        key: str | None = None,
        *,
        relation: str = "=",
        conditions: Sequence[Condition] = (),
        as_given: int = 1,
    ) -> None:
        """Display a = b = c, then what is new in its notation, then its conditions.

        The first `as_given` formulas keep their form.
        """
        self.notation.defined |= {formulas[0]} if isinstance(formulas[0], Name) else set()
        if self._shorten and len(formulas) > 1:
            formulas = [_readable(formula) for formula in formulas]
        said = [Condition(self.notation.with_cuts(each.holds), each.words) for each in conditions]
        sides = [
            as_side(self.notation.with_names(formula), said, self._shorten and number >= as_given)
            for number, formula in enumerate(formulas)
        ]
        self._with_definitions(sides, key, relation)
        self._provided(conditions)

    def identities(self, equations: Sequence[sympy.Eq]) -> None:
        """A few equations as they stand: in the sentence if all are short, and else in one display."""
        texts = [" = ".join(map(inline, equation.args)) for equation in equations]
        if max(map(width, texts)) < COLUMN / 2:
            self.say(", ".join(f"${text}$" for text in texts) + ".")
            return
        each = [rows([as_side(eq.lhs, shorten=False), as_side(eq.rhs)], "=", self.room) for eq in equations]
        each = [
            lines if lines[0].startswith("&") else [f"&{line.replace('&', '', 1)}" for line in lines] for lines in each
        ]
        ends = [","] * (len(each) - 1) + ["."]
        self.display([line for lines, end in zip(each, ends, strict=True) for line in (*lines[:-1], lines[-1] + end)])

    def _with_definitions(self, sides: list[Side], key: str | None, relation: str = "=") -> None:
        distinct = list({tuple((typeset(value), case) for value, case in side): side for side in sides}.values())
        shown = sympy.Tuple(*(part for side in distinct for branch in side for part in branch))
        definitions = list(self.notation.new_equations(shown))
        lines = rows(distinct, relation, self.room)
        is_closed = lines[-1].endswith((r"\end{cases}", r"\ldots"))
        self.display([*lines[:-1], lines[-1] + ("" if is_closed else "," if definitions else ".")], key)
        for number, definition in enumerate(definitions):
            self.say("Likewise" if number else "where")
            self._with_definitions([as_side(formula) for formula in definition], None)
        if clauses := self.notation.new_clauses(shown):
            self.say(f"Here {_listed(clauses)}.")

    def _provided(self, conditions: Sequence[Condition]) -> None:
        """What the model's symbols must obey, and what is known to hold."""
        conditions = [each for each in conditions if each.holds not in self.notation.assumed]
        needed = dict.fromkeys(each.words for each in conditions if each.holds is not true)
        met = dict.fromkeys(each.words for each in conditions if each.words not in needed)
        if needed:
            self.say(f"This requires {_listed([f'that {self.prose(words)}' for words in needed])}.")
        if met:
            which = f"{'other ' * bool(needed)}condition{'s' * (len(met) > 1)}"
            self.say(f"The model meets the {which} for this: {_listed([self.prose(words) for words in met])}.")

    def __str__(self) -> str:
        return "\n".join(self.blocks).strip("\n")


def _readable(formula: Basic) -> Basic:
    """A number with dozens of surds says less than its digits."""
    is_long = isinstance(formula, sympy.Expr) and formula.is_number and length(formula) > LONGEST_NUMBER
    return (digits_of(formula) or [formula])[0] if is_long and not formula.has(SizeSum) else formula


def _listed(clauses: list[str]) -> str:
    gap = "; " if any(", " in _MATH.sub("", clause) for clause in clauses) else ", "
    return gap.join([*clauses[:-1], "and " * (len(clauses) > 1) + clauses[-1]])


def aligned(lines: list[str]) -> str:
    """Rows as one formula, for math mode."""
    if len(lines) == 1 and _ENVIRONMENT.sub("", lines[0]).count("&") <= 1:  # a row of a table has more
        return lines[0].replace("&", "", 1)
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


class LatexPage(Page):
    """For a column of revtex4-2, with amsmath alone. Its labels start with `prefix`."""

    room = COLUMN

    def __init__(self, prefix: str, *, shorten: bool = True) -> None:
        super().__init__(shorten=shorten)
        self._prefix = prefix

    def literal(self, text: str) -> str:
        return escaped(text)

    def paragraph(self, head: str = "", mark: str = "") -> None:
        heading = rf"\smallskip\noindent\textit{{{head}{f' ({mark})' * bool(mark)}.}}"
        self.blocks += ["", heading] if head else [""]

    @contextmanager
    def aside(self, head: str) -> Iterator[None]:
        self.blocks += ["", rf"\begingroup\small\textit{{{head}.}}"]
        yield
        self.say(r"\par\endgroup")

    def display(self, lines: list[str], key: str | None = None) -> None:
        label = ":".join(filter(None, (self._prefix, key and key.replace("_", "-"))))
        star, end = ("*", "") if key is None else ("", f"\n\\label{{{label}}}")
        if len(lines) == 1:
            self.say(f"\\begin{{equation{star}}}\n{aligned(lines)}{end}\n\\end{{equation{star}}}")
            return
        stay = "*" * (len(lines) <= 5)  # a short display does not cross to the next column
        body = (r" \nonumber" * (not star) + f" \\\\{stay}\n").join(lines)
        self.say(f"\\begin{{align{star}}}\n{body}{end}\n\\end{{align{star}}}")


class MarkdownPage(Page):
    """For Jupyter."""

    room = 2 * COLUMN

    def literal(self, text: str) -> str:
        text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace("$", "<span>$</span>")
        return re.sub(r"([\\`*_\[\]#|~])", r"\\\1", text)

    def paragraph(self, head: str = "", mark: str = "") -> None:
        self.blocks += ["", f"**{head}.**" + f" *({mark})*" * bool(mark)] if head else [""]

    def display(self, lines: list[str], key: str | None = None) -> None:
        self.blocks += ["", f"$$\n{aligned(lines)}\n$$", ""]

    @contextmanager
    def aside(self, head: str) -> Iterator[None]:
        self.blocks += ["", f"<details><summary>{head}</summary>", ""]
        yield
        self.blocks += ["", "</details><p></p>", ""]  # the empty paragraph leaves a gap


class TerminalPage(Page):
    """Plain text."""

    room = 1.6 * COLUMN

    def literal(self, text: str) -> str:
        return " ".join(text.split())

    def paragraph(self, head: str = "", mark: str = "") -> None:
        self.blocks += ["\n", f"{head}{f' [{mark}]' * bool(mark)}." if head else ""]

    def say(self, markup: str) -> None:
        words = _MATH.sub(lambda math: plain(math[1]).replace(" ", "\N{NO-BREAK SPACE}"), markup)
        last = self.blocks.pop() if self.blocks and not self.blocks[-1].startswith((" ", "\n")) else ""
        self.blocks.append(f"{last} {words}".strip())

    def display(self, lines: list[str], key: str | None = None) -> None:
        margin = len(plain(lines[0].partition("&")[0]))
        for line in lines:
            left, right = line.split("&", 1)
            before, *cases = plain(right.replace(r"\begin{cases}", r"\\")).split("\n")
            self.blocks += [
                f"    {plain(left):{margin}}{before}".rstrip(),
                *(f"    {'':{margin}}  {case.rstrip()}" for case in cases),
            ]

    def __str__(self) -> str:
        lines = (block if block.startswith(" ") else textwrap.fill(block, 100) for block in self.blocks)
        return "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ").strip("\n")
