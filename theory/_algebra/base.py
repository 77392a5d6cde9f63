"""Σ ω(n) f_n(c) as a SymPy function: it substitutes, differentiates, evaluates and prints."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy
from mpmath.libmp import prec_to_dps
from sympy import Expr, Rational

from theory import symbols
from theory._base.numbers import exact
from theory._base.precision import GUARD, Context, Real, add_up, context, real

from .weights import Power, Ratio, Table, Tail, Weights

HALF = Rational(1, 2)

WRITTEN_OUT = 12
"""Sums over sizes up to this one are written as polynomials. Longer ones keep their name."""

EXPANDED = 400
"""`doit`, `expand` and `simplify` write out sums over sizes up to this one."""


_PRINTED: dict[SizeSum, int] = {}


class SizeSum(sympy.Function):
    """The derivative in c of Σ ω(n) f_n(c), from the arguments (weights, c, order of the derivative, ...)."""

    is_commutative = True
    is_extended_real = True
    _bits_step = 88
    """Precisions are rounded up to a multiple of this, since SymPy asks for many similar ones."""

    def _parts(self, ctx: Context) -> list[Real]:
        """Numbers that add up to the value."""
        raise NotImplementedError

    def _written_out(self) -> Expr:
        """The value for finitely many sizes, with no name left."""
        raise NotImplementedError

    def _summand(self, size: str, point: str, latex: bool) -> str:
        """The name of f_n(c), or of its derivative."""
        raise NotImplementedError

    @property
    def weights(self) -> Weights:
        return self.args[0]

    @property
    def c(self) -> Expr:
        return self.args[1]

    @property
    def order(self) -> int:
        return int(self.args[2])

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def but(self, weights: Weights | None = None, c: Expr | None = None, order: int | None = None) -> Expr:
        """The same sum with some arguments changed."""
        changed = zip((weights, c, order), self.args, strict=False)
        return self.func(*(old if new is None else new for new, old in changed), *self.args[3:])

    def __new__(cls, *args: Any, **options: Any) -> Any:
        """A float stands for the number that was meant, and makes the value a float."""
        given = sympy.Tuple(*args)
        floats = given.atoms(sympy.Float)
        result = super().__new__(cls, *given.xreplace({value: exact(value, "a value") for value in floats}), **options)
        return (
            result.evalf(prec_to_dps(min(value._prec for value in floats)) + 2)
            if floats and result.is_number
            else result
        )

    def _eval_derivative(self, symbol: Expr) -> Expr | None:
        if self.weights.largest.has(symbol):
            return None
        by_weights = (rate * self.but(weights) for rate, weights in self.weights.derivative(symbol) if rate != 0)
        by_c = self.c.diff(symbol) * self.but(order=self.order + 1) if self.c.has(symbol) else 0
        return sympy.Add(by_c, *by_weights)

    def _eval_nseries(self, x: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        if isinstance(self.weights, Ratio) and self.weights.args[0].subs(x, 0) == 0:  # only small sizes count
            ratio, _, power = self.weights.args
            head = Ratio(ratio, sympy.Min(self.weights.largest, sympy.ceiling(n) + 3), power)
            return self.but(head).doit()._eval_nseries(x, n, logx, cdir) + sympy.Order(x**n, x)
        total, derivative = sympy.Order(x**n, x), self
        for k in range(int(sympy.ceiling(n))):
            value = derivative.subs(x, 0)
            if value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
                raise sympy.PoleError(f"derivative {k} of {self} diverges at this point, so it has no Taylor series")
            total, derivative = total + value * x**k / sympy.factorial(k), derivative.diff(x)
        return total

    def _eval_is_meromorphic(self, x: Expr, a: Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None, cdir: int) -> Expr:
        series = (self._eval_nseries(x, n, logx).removeO() for n in range(1, 8))
        return next((head for head in series if head != 0), self)

    def doit(self, **hints: Any) -> Expr:
        return self._written_out() if self.weights.largest.is_Integer and self.weights.largest <= EXPANDED else self

    def _eval_expand_basic(self, **hints: Any) -> Expr:
        return SizeSum.doit(self) if isinstance(self.weights, Table) else self

    def _eval_expand_func(self, **hints: Any) -> Expr:
        return self.doit()

    def _eval_simplify(self, **options: Any) -> Expr:
        return self._eval_expand_basic()

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not self.is_number:
            return None
        bits = -(-prec // self._bits_step) * self._bits_step
        return _value(self, bits)._eval_evalf(prec)

    def _text(self, show: Any, latex: bool) -> str:
        weights, point = self.weights, show(self.c)
        if isinstance(weights, Table) and len(weights.args) == 1:
            return self._summand(show(weights.largest), point, latex)
        summand = self._summand("n", point, latex)
        if isinstance(weights, Table):
            total = sympy.Add(*(weight for _, weight in weights.items()))
            if latex:
                return rf"\left\langle {summand} \right\rangle" if total == 1 else rf"\sum_n w_n {summand}"
            return f"{'mean' if total == 1 else 'weighted_sum'}({summand})"
        assert isinstance(weights, Tail)
        weight, last = show(weights.at(symbols.n)), show(weights.largest)
        if latex:
            return rf"\sum_{{n=3}}^{{{last}}} {_weight_latex(weights, show)} {summand}".rstrip()
        return f"sum({weight}{'*' * bool(summand)}{summand}, n=3..{last})"

    def _sympystr(self, printer: Any) -> str:
        return self._text(printer._print, latex=False)

    def _pythoncode(self, printer: Any) -> str:
        """For SymPy's own `lambdify`, and so for `nsolve` and `plot`: a call of `_imp_`."""
        key = _PRINTED.setdefault(self, len(_PRINTED))
        return f"{type(self).__name__}({', '.join([str(key), *map(printer._print, sympy.ordered(self.free_symbols))])})"

    _mpmathcode = _numpycode = _lambdacode = _pythoncode

    @staticmethod
    def _imp_(key: int, *values: Any) -> Any:
        from .lambdify import lambdify  # it is built on this class

        node = list(_PRINTED)[key]
        backend = "mpmath" if any(hasattr(value, "_mpf_") for value in values) else "numpy"
        return lambdify(sympy.ordered(node.free_symbols), node, backend)(*values)

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.Symbol(str(self)))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self._text(printer._print, latex=True)
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"


def _weight_latex(weights: Tail, show: Any) -> str:
    """As the paper writes it: n^{-α}, and never a fraction."""
    parameter, _, power = weights.args
    if isinstance(weights, Power):
        logs = "" if power == 0 else rf" (\ln n)^{{{power}}}"
        return f"n^{{{-parameter if parameter.is_Rational else show(-parameter)}}}{logs}"
    base = show(parameter) if parameter.is_Symbol else rf"\left({show(parameter)}\right)"
    return f"{'' if power == 0 else show(symbols.n**power) + ' '}{base}^{{n-3}}"


def primes(order: int, latex: bool) -> str:
    """The mark of a derivative."""
    return "'" * order if order <= 3 else f"^{{({order})}}" if latex else f"^({order})"


@lru_cache(maxsize=4096)
def _value(node: SizeSum, bits: int) -> Expr:
    if isinstance(node.weights, Power) and node.weights.args[2] != 0:
        return _by_differences(node, bits)
    if isinstance(node.weights, Power):  # the digits that s − 1, or s ln(cutoff), takes away
        s, cutoff = node.weights.args[0], node.weights.last
        bits += s.q.bit_length() // 16 * 16 if s.is_Rational else 0
        bits += 32 * (cutoff != float("inf") and cutoff.bit_length() > 500)
    return add_up(node._parts, bits)


def _by_differences(node: SizeSum, bits: int) -> Expr:
    """The weight n^(−s) (ln n)^k is (−d/ds)^k n^(−s). A central difference errs by the square of its step."""
    s, cutoff, logs = node.weights.args
    step_bits = bits // 2 + 4 * GUARD
    ctx = context(bits + int(logs) * step_bits + GUARD)
    centre, step = Rational(s if s.is_Number else s.evalf(ctx.dps)), Rational(1, 2**step_bits)
    total = ctx.zero
    for k in range(logs + 1):
        value = node.but(Power(centre + (k - logs / 2) * step, cutoff, 0))
        total += (-1) ** k * int(sympy.binomial(logs, k)) * real(ctx, value)
    return sympy.Float._new(ctx.ldexp(total, int(logs) * step_bits)._mpf_, bits)
