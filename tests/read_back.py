"""Read LaTeX as a person would, and work out its value. This shares nothing with the printer or with SymPy."""

import operator
import re
from collections import ChainMap

import mpmath

mp = mpmath.mp.clone()
mp.dps = 30

TERMS = 70
"""An endless sum is cut here, which is enough for the light tails of the tests."""

_LAYOUT = (
    r"\\(begin|end)\{aligned\}|\\nonumber|\\displaystyle|\\left|\\right|\\Big[lr]|\\quad|\\ldots|\{\}|\\[, ]|[&\s]"
)
_SIGNS = {"<": operator.lt, r"\le": operator.le, ">": operator.gt, r"\geq": operator.ge, "=": operator.eq}
_SIGNS[r"\neq"] = operator.ne
_CLOSING = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}


class Undefined(Exception):
    """No case applies."""


def _chance(size, count, c):
    return mp.binomial(size, count) * c**count * (1 - c) ** (size - count)


def _tail(c, k, rest):
    return sum(_chance(k + rest - 1, count, c) for count in range(int(k), int(k + rest)))


def _slope(at):
    j = (int(at["n"]) - 1) // 2
    return (2 * j + 1) * mp.binomial(2 * j, j) / 4**j


GLOSSARY = {
    "j": lambda at: (int(at["n"]) - 1) // 2,
    "m": lambda at: int(at["n"]) // 3,
    "b_j": _slope,
    "e_n": lambda at: 1 - at["n"] % 2,
    "e": lambda at: mp.e,
    r"\pi": lambda at: mp.pi,
    r"\infty": lambda at: mp.inf,
}


def _bare(text):
    text = re.sub(r"\\backslash[\s\\&*]*(quad\s*)?", "", text)
    text = re.sub(r"\\\\(\*|\[\d+pt\])?", " ", text).replace(r"\dfrac", r"\frac")
    text = re.sub(r"\\(times|cdot)", "*", re.sub(_LAYOUT, "", text))
    return re.sub(r"_\{(\w)\}", r"_\1", text)


def _split(text, sign):
    """At each sign that stands outside braces and cases."""
    parts, depth = [""], 0
    for token in re.findall(r"\\(?:begin|end)\{cases\}|\\text\{ ?for|\\?.", text, re.DOTALL):
        depth += token in ("{", r"\begin{cases}") or -(token in ("}", r"\end{cases}"))
        depth += 100 * token.endswith("for") * (depth == 0)  # the rest is a condition
        depth += token.endswith("for")
        parts += [""] * (token == sign and not depth)
        parts[-1] += token * (token != sign or depth > 0)
    return parts


class Document:
    """The displays of a text. Each defines the name on its left by the last of its sides that is no decimal."""

    def __init__(self, text="", law=None):
        self.names, self.labelled, self.law = dict(GLOSSARY), {}, law
        for _, body in re.findall(r"\\begin\{(equation\*?|align\*?)\}(.*?)\\end\{\1\}", text, re.DOTALL):
            body, _, label = body.partition(r"\label{")
            name, *sides = _split(body.strip().rstrip(".,"), "=")
            if sides:
                exact = [side for side in sides if r"\ldots" not in side.partition(r"\text")[0]] or sides
                self.names[_bare(name)] = lambda at, side=exact[-1]: self._with_cases(side, at)
                self.labelled[label.strip("}\n")] = sides

    def value(self, text, values):
        """Of a formula, for the numbers of its symbols by their LaTeX."""
        return self._with_cases(text, ChainMap({name: mp.mpmathify(number) for name, number in values.items()}))

    def _with_cases(self, text, at):
        body = re.sub(r"\\(begin|end)\{cases\}", "", text)
        words = r"(\\text\{(?:for|otherwise).*?)(?:\\\\(?:\[\d+pt\])?\n\\displaystyle|$)"
        pieces = re.split(words, body, flags=re.DOTALL)
        for formula, case in zip(pieces[::2], pieces[1::2] or [r"\text{otherwise}"], strict=False):
            if self._holds(case, at):
                return self._plain(formula, at)
        raise Undefined(text)

    def _holds(self, words, at):
        words = re.sub(r"\\text\{([^{}]*)\}", r"\1", words)
        ways = re.split(r"\bor\b", words.replace("for ", ""))
        return any(all(self._is_met(clause, at) for clause in re.split(r"\band\b", way)) for way in ways)

    def _is_met(self, clause, at):
        if "otherwise" in clause or ((parity := re.search("odd|even", clause)) and at["n"] % 2 != (parity[0] == "odd")):
            return "otherwise" in clause
        parts = re.split(r"(\\le(?!f)|\\geq|\\neq|[<>=])", re.sub(r"odd|even|,\s*$", "", clause))
        values = [self._plain(part, at) for part in parts[::2]]
        return all(_SIGNS[sign](*values[k : k + 2]) for k, sign in enumerate(parts[1::2]))

    def _plain(self, text, at):
        if text not in (known := self.__dict__.setdefault("_read", {})):
            reader = _Reader(_bare(text), self)
            known[text] = reader.total()
            assert not reader.rest, f"cannot read {reader.rest!r} in {text!r}"
        return known[text](at)


class _Reader:
    """Each method takes something off the front of the text, and returns it as a function of the symbols."""

    def __init__(self, text, document):
        self.rest, self.document = text, document

    def take(self, pattern):
        found = re.match(pattern, self.rest)
        self.rest = self.rest[found.end() :] if found else self.rest
        return found and found[0]

    def total(self):
        terms = [(self.take("[-+]"), self.product())]
        while sign := self.take("[-+]"):
            terms.append((sign, self.product()))
        return lambda at: sum(-term(at) if sign == "-" else term(at) for sign, term in terms)

    def product(self):
        factors = [(1, self.power())]
        while self.rest and not re.match(r"[-+,)\]}]|\\\}|\\rfloor", self.rest):
            factors.append((-1 if self.take(r"[*/]") == "/" else 1, self.power()))
        return lambda at: mp.fprod(mp.mpmathify(factor(at)) ** sign for sign, factor in factors)

    def power(self):
        base = self.atom()
        if self.take("!"):
            return lambda at: mp.factorial(base(at))
        exponent = self.atom() if self.take(r"\^") else None
        return base if exponent is None else lambda at: mp.mpmathify(base(at)) ** exponent(at)

    def arguments(self):
        closing = _CLOSING[self.take(r"[(\[{]|\\\{")]
        found = [self.total()]
        while self.take(","):
            found.append(self.total())
        assert self.take(re.escape(closing)), f"no {closing} before {self.rest!r}"
        return found

    def atom(self):
        names = self.document.names
        if name := self.take("|".join(map(re.escape, sorted(names, key=len, reverse=True))) + r"(?#longest first)"):
            return names[name]
        if number := self.take(r"\d+(\.\d+)?"):
            return lambda at: mp.mpf(number)
        if re.match(r"[(\[{]|\\\{", self.rest):
            return self.arguments()[0]
        if self.take(r"\\sum_"):
            return self.sum()
        if self.take(r"\\lfloor"):
            inner, _ = self.total(), self.take(r"\\rfloor")
            return lambda at: mp.floor(inner(at))
        if self.take(r"P\(n\)"):
            return lambda at: self.document.law[at["n"]]
        if call := self.take(r"\\frac|\\binom|\\sqrt|\\zeta|\\Gamma|I_[01](?=\()|I_|B_"):
            return self.call(call)
        symbol = self.take(r"\\(alpha|kappa|mu|ell)|[a-zA-Z]")
        assert symbol, f"cannot read {self.rest!r}"
        return lambda at: at[symbol]

    def call(self, name):
        function, groups = {
            r"\frac": (operator.truediv, 2),
            r"\binom": (mp.binomial, 2),
            r"\sqrt": (mp.sqrt, 1),
            r"\zeta": (mp.zeta, 1),
            r"\Gamma": (mp.gamma, 1),
            "I_0": (lambda z: mp.besseli(0, z), 1),
            "I_1": (lambda z: mp.besseli(1, z), 1),
            "I_": (_tail, 2),
            "B_": (_chance, 2),
        }[name]
        self.rest = re.sub("^c", "{c}", self.rest)
        arguments = [argument for _ in range(groups) for argument in self.arguments()]
        return lambda at: function(*(argument(at) for argument in arguments))

    def sum(self):
        if self.take("n"):
            term = self.product()
            return lambda at: sum(term(at.new_child({"n": size})) for size in self.document.law)
        index = self.take(r"\{(n|i|\\ell)=")[1:-1]
        low, _, high, term = self.total(), self.take(r"\}\^"), self.atom(), self.product()

        def total(at):
            last = TERMS if high(at) == mp.inf else high(at)
            return sum(term(at.new_child({index: k})) for k in range(int(low(at)), int(last) + 1))

        return total
