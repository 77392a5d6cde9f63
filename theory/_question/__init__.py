"""The question: a model, an observable, and a request that has been checked once.

This is also the simulator's face of the theory: beside the public names, it imports only what is listed here.
"""

from theory._base.errors import MAX_DIGITS, MAX_N, MAX_RULE_GROUP
from theory._base.jit import kernel
from theory._base.memory import memory_limit, refusing_memory_error, require_memory, usable_memory
from theory._base.numbers import Number, exact, integer, probability, refuse_symbols, show
from theory._base.public import public
from theory._parts.field import Branches, Field
from theory._parts.sizes import Sizes
from theory._parts.zealots import ZealotCounts

from .curves import TIME, Curve, at_times
from .ends import absorbing_ends, consensus_ends, require_lasting_motion
from .model import as_model, require_constant_field, rule_sizes
from .observables import OBSERVABLES, Observable, observable
from .request import MAX_UPDATES, Request, ask, numeric
from .starts import Numbers, Starts, Value, checked_times

__all__ = [
    "MAX_DIGITS",
    "MAX_N",
    "MAX_RULE_GROUP",
    "MAX_UPDATES",
    "OBSERVABLES",
    "TIME",
    "Branches",
    "Curve",
    "Field",
    "Number",
    "Numbers",
    "Observable",
    "Request",
    "Sizes",
    "Starts",
    "Value",
    "ZealotCounts",
    "absorbing_ends",
    "as_model",
    "ask",
    "at_times",
    "checked_times",
    "consensus_ends",
    "exact",
    "integer",
    "kernel",
    "memory_limit",
    "numeric",
    "observable",
    "probability",
    "public",
    "refuse_symbols",
    "refusing_memory_error",
    "require_constant_field",
    "require_lasting_motion",
    "require_memory",
    "rule_sizes",
    "show",
    "usable_memory",
]
