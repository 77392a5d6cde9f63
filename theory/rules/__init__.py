"""Update rules: what a group of n with l plus-agents becomes."""

from ._builtin import Contrarians, Majority, MajorityMinority, QVoter, Voter
from ._rule import Rule

__all__ = ["Contrarians", "Majority", "MajorityMinority", "QVoter", "Rule", "Voter"]
