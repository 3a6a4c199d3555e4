"""Refuses a model that cannot fit, before it has taken the time and the memory.

The estimates are the least that any model of that size takes, so that none is refused that could have been solved.
"""

from kangaroo_fzn.engine.layout import MOST_ROWS
from kangaroo_fzn.errors import TooLargeError
from kangaroo_fzn.model import Model
from kangaroo_fzn.native import memory

VARIABLE_BYTES, CONSTRAINT_BYTES, COUNTED_BYTES = 250, 60, 8
# Each has a count over its first argument for every entry of its last.
_COUNTS = frozenset({"kangaroo_global_cardinality", "kangaroo_bin_loads"})


def least_bytes(variables: int, constraints: int) -> int:
    return VARIABLE_BYTES * variables + CONSTRAINT_BYTES * constraints


def require_memory(needed: int, what: str, source: str) -> None:
    if needed > (capacity := memory.capacity()):
        sizes = f"at least {needed / 2**30:,.1f} GB of memory, and this process can have {capacity / 2**30:,.1f} GB"
        raise TooLargeError(f"{what} would take {sizes}", source)


def require_room_for(model: Model) -> None:
    variables, constraints = len(model.variables), len(model.constraints)
    counted = sum(len(call.arguments[0]) * len(call.arguments[-1]) for call in model.calls_of(_COUNTS))
    counts = f"the {counted:,} pairs of an item and a value in its cardinalities and bin packings"
    if counted > MOST_ROWS:
        raise TooLargeError(f"{counts} are more than the {MOST_ROWS:,} that Kangaroo can number", model.source)
    plain = least_bytes(variables, constraints)
    what = counts if COUNTED_BYTES * counted > plain else f"its {variables:,} variables and {constraints:,} constraints"
    require_memory(plain + COUNTED_BYTES * counted, what, model.source)
