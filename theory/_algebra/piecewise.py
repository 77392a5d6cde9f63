"""The Piecewise of a closed form, on which SymPy's tools keep to the range where it has a value."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Eq, Expr, Rational, Symbol, nan, oo
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean
from sympy.printing.printer import Printer

from theory._base.errors import ModelError

from .clauses import branches, in_cases
from .sums import SizeSum

_NEAR = Rational(1, 10**30)
"""A limit takes the case that applies this near to its point."""

_UNKNOWN_CASE = "it is not known which case of this result holds in the limit; take the limit of one case, from .args"


def is_finite(value: Expr) -> bool:
    """Whether a case has a value. A sum up to infinity may well have one."""
    return not any(factor in (nan, oo, -oo, sympy.zoo) for factor in sympy.Mul.make_args(value))


def _opened(value: Expr) -> Expr:
    """With S_n and K_n in terms of b_j, and their powers of 2 joined. `simplify` would open only some of them."""
    return sympy.powsimp(value.xreplace({part: getattr(part, "opened", part) for part in value.atoms(sympy.Function)}))


def _case_by_case(operator: Callable[..., Expr]) -> Callable[..., Expr]:
    """Arithmetic goes inside the cases, or SymPy would fold them into its own Piecewise, whose limits know no side."""

    def method(self: Piecewise, *other: object) -> Expr:
        whole = operator(self, *other)
        if whole is NotImplemented or not whole.has(self):
            return whole
        return Combination(
            *((nan if value is nan else whole.xreplace({self: value}), case) for value, case in self.args)
        )

    return method


def _decidable(value: Expr, case: Boolean, old: Expr, new: Expr) -> tuple[Expr, Boolean]:
    """One case after a substitution. It has no value where its condition compares something undefined."""
    gaps = {part: part.lhs.subs(old, new) - part.rhs.subs(old, new) for part in case.atoms(Relational)}
    undefined = {part: sympy.true for part, gap in gaps.items() if gap.has(nan, sympy.zoo)}
    case = case.xreplace(undefined).subs(old, new)
    return nan if undefined or case is sympy.false else value.subs(old, new), case


def _in_limit(case: Boolean, symbol: Symbol, point: Expr) -> Boolean:
    """A condition at a point next to 0 or ∞. There a power such as 2^(−n) has too many digits to be exact."""

    def steep(formula: sympy.Basic) -> list[Expr]:
        powers = (power for power in formula.atoms(sympy.Pow) if power.exp.free_symbols == {symbol})
        return [power for power in powers if abs(power.exp.subs(symbol, point)) > 10**6]

    for relation in case.atoms(Relational):
        if any(steep(sympy.S(total.weights.formula or 1)) for total in relation.atoms(SizeSum)):
            case = case.xreplace({relation: relation.func(_final_sign(relation, symbol, point), 0)})
    in_floats = {power: power.xreplace({symbol: point.evalf(60)}) for power in steep(case)}
    return case.xreplace(in_floats).subs(symbol, point)


def _final_sign(relation: Relational, symbol: Symbol, point: Expr) -> Expr:
    small = sympy.Dummy(positive=True)
    gap = (relation.lhs - relation.rhs).subs(symbol, 1 / small if point > 1 else sympy.sign(point) * small)
    if (sign := sympy.sign(gap.as_leading_term(small))) not in (1, -1):
        raise ModelError(_UNKNOWN_CASE)
    return sign


class Offset(sympy.Function):
    """A symbol without its sign. For a limit SymPy puts x + x₀ for x, and still takes x to be positive."""

    is_real = True

    @classmethod
    def eval(cls, offset: Expr) -> Expr | None:
        """The symbol is positive, so 0 stands for a point just above it."""
        return (offset or _NEAR) if offset.is_number else None

    @staticmethod
    def _imp_(offset: float) -> float:
        return offset

    def _sympystr(self, printer: Printer) -> str:
        return printer._print(self.args[0])

    _latex = _sympystr


class Piecewise(sympy.Piecewise):
    """SymPy's own, but it has no derivative where it has no value, and its limits and series mind their side."""

    is_Function = False  # or a limit that SymPy cannot find ends in a crash, as it tries each case as an argument
    _op_priority = 10.005  # above that of an expression, and below that of a matrix
    __add__, __radd__ = _case_by_case(Expr.__add__), _case_by_case(Expr.__radd__)
    __sub__, __rsub__ = _case_by_case(Expr.__sub__), _case_by_case(Expr.__rsub__)
    __mul__, __rmul__ = _case_by_case(Expr.__mul__), _case_by_case(Expr.__rmul__)
    __truediv__, __rtruediv__ = _case_by_case(Expr.__truediv__), _case_by_case(Expr.__rtruediv__)
    __pow__ = _case_by_case(Expr.__pow__)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        """With its ranges in words, and no line for where it has no value."""
        cases = in_cases(branches(self), printer._print)
        return cases if exp is None else rf"\left({cases}\right)^{{{exp}}}"

    def _changed(self, change: Callable[[Expr], Expr]) -> Expr:
        return self.func(*((value if value is nan else change(value), case) for value, case in self.args))

    def _eval_subs(self, old: Expr, new: Expr) -> Expr:
        """A symbol that is shifted to the edge of a case keeps both sides of that edge."""
        is_shift = old.is_Symbol and old.is_positive and not old.is_integer and new.is_Add and (new - old).is_number
        if not is_shift or not any(part.args == (old, new - old) for part in self.atoms(Relational)):
            try:
                return super()._eval_subs(old, new)
            except TypeError:  # a condition has a pole here
                return self.func(*(_decidable(value, case, old, new) for value, case in self.args))
        unsigned = new - old + Offset(old)
        return self.func(*((value.subs(old, new), case.subs(old, unsigned)) for value, case in self.args))

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        def slope(value: Expr, case: Boolean) -> Expr:
            is_isolated = any(isinstance(part, Eq) and part.lhs == symbol for part in sympy.And.make_args(case))
            return nan if is_isolated or not is_finite(value) else value.diff(symbol)

        return self.func(*((slope(value, case), case) for value, case in self.args))

    def _eval_simplify(self, **options: object) -> Expr:
        """The conditions are short already, and SymPy would try to solve them."""
        return self._changed(lambda value: sympy.simplify(_opened(value), **options))

    def has(self, *patterns: object) -> bool:
        """`limit` gives up on an expression with an infinity, even in a case that it never meets."""
        return set(patterns) != {nan, oo, -oo, sympy.zoo} and super().has(*patterns)

    def _near(self, symbol: Symbol, point: Expr, change: Callable[[Expr], Expr]) -> Expr:
        """The values changed, of those cases that may apply at this point."""
        try:
            near = Piecewise(*((value, _in_limit(case, symbol, point)) for value, case in self.args))
        except ModelError as error:
            raise ModelError(_UNKNOWN_CASE) from error
        return near._changed(change) if isinstance(near, Piecewise) else near if near is nan else change(near)

    def _eval_is_meromorphic(self, symbol: Symbol, point: Expr) -> None:
        return None

    def _eval_as_leading_term(self, symbol: Symbol, logx: Expr | None, cdir: int) -> Expr:
        side = -_NEAR if cdir == -1 else _NEAR
        leading = self._near(symbol, side, lambda value: value.as_leading_term(symbol, logx=logx, cdir=cdir))
        if leading.is_infinite:
            raise sympy.PoleError(f"{self} is infinite on this side")
        return leading

    def _eval_nseries(self, symbol: Symbol, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        side = -_NEAR if cdir == -1 else _NEAR
        return self._near(symbol, side, lambda value: value.nseries(symbol, n=n, logx=logx, cdir=cdir))

    def _eval_rewrite_as_tractable(self, *cases: sympy.Tuple, limitvar: Symbol | None = None, **hints: object) -> Expr:
        """The conditions stay as they are, since a rewritten one may hold a rest of unknown sign."""
        rewritten = Piecewise(*((value, case) for (value, _), (_, case) in zip(cases, self.args, strict=True)))
        is_open = limitvar is not None and isinstance(rewritten, Piecewise)
        return rewritten._near(limitvar, 1 / _NEAR, lambda value: value) if is_open else rewritten


class Combination(Piecewise):
    """A closed form combined with something else, as in the difference or the ratio of two sides of an identity."""

    def _eval_simplify(self, **options: object) -> Expr:
        """What is 0 or 1 wherever it has a value simplifies to that, as x/x does."""
        simple = super()._eval_simplify(**options)
        values = {value for value, _ in simple.args} - {nan} if isinstance(simple, Piecewise) else set()
        return values.pop() if values in ({0}, {1}) else simple


Combination.__name__ = "Piecewise"  # SymPy's printers go by the name, and pickle by the qualified one
