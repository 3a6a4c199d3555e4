"""Presolve by propagation: shrinks domains and bounds, and drops the constraints that they imply."""

import numpy as np

from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.core.ranges import Ranges
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.layout import set_domains
from kangaroo_fzn.propagation.fixpoint import FAILED, impose_constraints, narrow_upwards
from kangaroo_fzn.propagation.setup import new_ranges

MAX_SPANNED_VALUES = 1 << 18  # Beyond this many in all, a domain that lost only a few inner values stays a range.
MAX_ALWAYS_LISTED = 256
FEW_LOST = 0.25  # of its values


def tighten(graph: Graph, guide: Guide) -> bool:
    """Returns False if there is no solution. The graph is then left alone, so that a search can show why."""
    state, ranges = new_state(graph), new_ranges(graph)
    if impose_constraints(graph, state, ranges) == FAILED:
        return False
    listed, variables = _values_left(graph, ranges), ranges.of[: len(graph.domains)]
    if not all(listed.values()):
        return False
    set_domains(graph, variables["low"], variables["high"], listed)
    is_integer = np.flatnonzero(graph.terms["is_float"][: graph.live] == 0)
    graph.bounds["least"][is_integer] = ranges.of["low"][is_integer]
    graph.bounds["most"][is_integer] = ranges.of["high"][is_integer]

    ranges = new_ranges(graph)
    narrow_upwards(graph, state, ranges)
    guide.needed = graph.constraints[ranges.of["high"][graph.constraints[:]] > 0]
    return True


def _values_left(graph: Graph, ranges: Ranges) -> dict[int, list[int]]:
    """Returns the values that are left to the variables whose domains may have gaps."""
    known, old = ranges.of[: len(graph.domains)], graph.domains[:]
    widths = known["high"] - known["low"] + 1
    has_holes = (known["holes"] != NONE) & (known["size"] < widths)
    is_nearly_whole = has_holes & (old["first"] == NONE) & (known["size"] > (1 - FEW_LOST) * widths)
    is_nearly_whole &= widths > MAX_ALWAYS_LISTED
    if widths[is_nearly_whole].sum() > MAX_SPANNED_VALUES:  # The constraints that took the values stay, to forbid them.
        has_holes &= ~is_nearly_whole
    was_listed = (known["holes"] == NONE) & (old["first"] != NONE)
    left = {}
    for variable in np.flatnonzero(has_holes | was_listed).tolist():
        low, high = known["low"][variable], known["high"][variable]
        if has_holes[variable]:
            start = known["holes"][variable] + low - graph.bounds["lower"][variable]
            values = low + np.flatnonzero(ranges.gone[start : start + high - low + 1] == 0)
        else:
            values = graph.domain_values[old["first"][variable] :][: old["size"][variable]]
            values = values[(low <= values) & (values <= high)]
        left[variable] = values.tolist()
    return left
