"""Update rules: what a group of n with l plus-agents becomes."""

from ._builtin import Contrarians, Majority, MajorityMinority, QVoter, Voter
from ._cases import Cases
from ._rule import Rule

__all__ = ["Cases", "Contrarians", "Majority", "MajorityMinority", "QVoter", "Rule", "Voter"]


def __dir__() -> list[str]:
    return __all__
