"""The threshold q_c. It does not depend on the field, so a model can take its q from it."""

from sympy import Eq, Expr, false, true

from theory._base.numbers import show

from .means import HALF, SIZE, mean_of
from .update import Update


def require_balance(update: Update, what: str, may_be_idle: bool = True) -> None:
    """Raise unless the rule and the zealots leave c = ½ in place. At q = 1 the rule is idle, if q is given."""
    model, zealots = update.model, update.model.zealots
    if zealots:
        update.require(
            update.vanishes(zealots.plus - zealots.minus),
            "both views have as many zealots",
            lambda: (
                f"{model} has no {what}: its zealots favour one side, so c = 1/2 is no fixed point; use "
                "theory.fixed_points and theory.spinodal, or theory.threshold with a symbol for a fraction of zealots"
            ),
        )
    is_idle = Eq(update.field.chances.rule, 0) if may_be_idle else false
    is_fair = true if is_idle is true else update.vanishes(mean_of("drift", HALF))
    update.require(
        false if is_fair is false else is_fair | is_idle,
        r"the rule favours neither side, so that $\Delta M(1/2) = 0$",
        lambda: (
            f"{model} has no {what}: its rule favours one side, so c = 1/2 is no fixed point; "
            "use theory.fixed_points, or a rule that treats both views alike"
        ),
    )


def leverage(update: Update) -> Expr:
    """The slope of the rule's drift at c = ½, as a formula in the means. Without zealots it is A₁."""
    slope, push = update.rule_moment("drift", HALF, 1), mean_of("drift", HALF)
    return slope.xreplace({push: 0}) if slope.has(push) and update.means.total(push) == 0 else slope


def critical_q(update: Update) -> Expr:
    """The q at which the slope (1 − q) A₁ − q⟨n⟩ vanishes, as a formula in the means. Raises if there is none.

    The update must leave q open.
    """
    require_balance(update, "threshold q_c", may_be_idle=False)
    slope, name = leverage(update), "A_z" if update.model.zealots else "A_1"
    cause = "with these zealots its rule" if update.model.zealots else "its rule"
    update.require(
        slope >= 0,
        rf"the rule amplifies a majority, so that $\mathcal{{A}}{name[1:]} \ge 0$",
        lambda: (
            f"{update.model} has no threshold q_c: {cause} pulls toward c = 1/2 even at q = 0 "
            f"({name} = {show(update.in_full(slope).evalf(6))}); use a rule that amplifies a majority"
        ),
    )
    return slope / (slope + SIZE)
