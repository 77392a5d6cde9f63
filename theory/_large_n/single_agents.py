"""What single agents decide, and no flow or diffusion can see: a conserved remainder, and the last step to an end."""

import numpy as np

from theory._base.errors import MAX_RULE_GROUP, ModelError

from .landscape import Landscape


def require_mixing(landscape: Landscape) -> None:
    """Raise if all jumps share a factor, so that k keeps its remainder for good."""
    model, step = landscape.model, 0
    if model.q != 0 or model.zealots or model.rule._ties:
        return
    for n in model.sizes._support(landscape.N, MAX_RULE_GROUP):
        table = model.rule._table(n)
        if (step := np.gcd.reduce(table.after - table.before, initial=step)) == 1:
            return
    conserved = "the parity of k" if step == 2 else f"k modulo {step}"
    raise ModelError(f"{model} conserves {conserved}, which no large-N level can see; use theory.exact or sim")


def require_last_step(landscape: Landscape, end: float) -> None:
    """Raise if a run that comes next to this absorbing end cannot enter it one agent at a time."""
    if not landscape.loses_last_agent(end):
        require_mixing(landscape)
        raise ModelError(
            f"in {landscape.model} no update wins over a last lone agent next to c = {end:g}, so single agents decide "
            "whether a run ends there, which no large-N level can see; use theory.exact or sim"
        )


def require_no_standstill(landscape: Landscape) -> None:
    """Raise if a lone agent next to an end stays for ever. However rare such a run is, the mean time is infinite."""
    for end in landscape.absorbing:
        if not landscape.loses_last_agent(end) and max(landscape.offspring(end), default=1) == 1:
            raise ModelError(
                f"in {landscape.model} nothing moves once a single agent is left next to c = {end:g}, so a run may "
                "never end; use theory.exact, or survival for typical runs"
            )
