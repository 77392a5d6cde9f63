"""The loops that build the annealed kernel's tables."""

from numpy import uint64

from . import entry
from .draws import Floats, Words
from .rule import RuleTables


@entry
def fill_laws(
    laws: Floats, rule: RuleTables, q: float, p: float, N: int, plus: Floats, unsure: int, sizes: Floats, sure: Floats
) -> None:
    """Add up `laws[0, view, reach + jump, window]` over the groups with no unsure member, or one who holds `view`.

    If there is a `laws[1]`, it takes the jumps in which that unsure member is among those who are asked to change.
    `plus[window]` agents are surely plus, and `sizes[n]` is P(n). `sure[n % 2, l + 1, window]`, zero at first,
    is the chance that n members are all sure and l of them plus. Windows come last so that the loops vectorise.
    """
    reach = laws.shape[2] // 2
    for window in range(len(plus)):
        sure[0, 1, window] = 1.0
    for n in range(1, len(sizes)):
        old, new, each = (n - 1) % 2, n % 2, 1 / (N - n + 1)
        for l in range(n + 1):
            for window in range(len(plus)):
                last_is_minus = sure[old, l + 1, window] * (N - unsure - plus[window] - (n - 1 - l))
                sure[new, l + 1, window] = (last_is_minus + sure[old, l, window] * (plus[window] - (l - 1))) * each
            if sizes[n] == 0:
                continue
            first, last = rule.rows[rule.first_rows[n] + l], rule.rows[rule.first_rows[n] + l + 1]
            for index in range(first, last + 2):  # the rule's outcomes, and then the field's
                jump = (rule.after[index] if index < last else n * (index - last)) - l
                chance = (1 - q) * rule.chance[index] if index < last else q * (p if index > last else 1 - p)
                for view in range(2 if chance > 0 else 0):
                    asked = max(-jump, 0) / max(l, 1) if view else max(jump, 0) / max(n - l, 1)
                    for part in range(len(laws)):
                        share = asked if part else 1 - asked * (len(laws) - 1)
                        for window in range(len(plus)):
                            weight = n * unsure * each * sure[old, l + 1 - view, window] * share
                            weight += sure[new, l + 1, window] * (1 - part)
                            laws[part, view, reach + jump, window] += sizes[n] * chance * weight


@entry
def fill_aliases(tables: Words, weights: Floats) -> None:
    """Walker's alias table for each row of `weights`, which average 1 and are used up. See `draws.draw`.

    Each light column is topped up from a heavy one, which may then be light itself. A column that is left over
    keeps the entry it came with, its own index.
    """
    size = weights.shape[1]
    for row in range(len(weights)):
        weight, heavy = weights[row], 0
        for column in range(size):
            light = column
            while light <= column and 0 <= weight[light] < 1:
                while heavy < size and weight[heavy] < 1:
                    heavy += 1
                if heavy == size:
                    break
                tables[row, light] = uint64(weight[light] * 2.0**64 / size) * uint64(size) + uint64(heavy)
                weight[heavy] -= 1 - weight[light]
                weight[light], light = -1.0, heavy
