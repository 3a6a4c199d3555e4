"""Each member's shortlist has the values that have lately raised the cost least, whatever they broke.

Among hundreds of values few are worth a try. The lists learn which from the shifts that are simulated anyway.
"""

import numpy as np

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.neighbourhoods.assignments.tables import Assigner, Listed

LENGTH = 8
LEAST_VALUES = 2 * LENGTH  # of a member that has a list


def empty_shortlists(members: int) -> np.ndarray:
    rows = zeros(LENGTH * members, Listed)
    rows["value"], rows["rise"] = UNLIMITED, np.inf
    return rows


@inline
def has_shortlist(assigner: Assigner, variable: int) -> bool:
    return len(assigner.shortlists) > 0 and assigner.graph.domains[variable].size >= LEAST_VALUES


@inline
def listed_value(assigner: Assigner, variable: int, rank: int) -> int:
    """A place that is still empty has a value that is in no domain."""
    return assigner.shortlists[LENGTH * assigner.assignments.places[variable] + rank].value


@inline
def any_listed_value(assigner: Assigner, variable: int) -> int:
    return listed_value(assigner, variable, below(assigner.state, LENGTH))


@kernel
def note_rise(assigner: Assigner, variable: int, value: int, rise: float) -> None:
    """Updates the value's entry, or lets it replace the dearest."""
    if not has_shortlist(assigner, variable):
        return
    first = dearest = LENGTH * assigner.assignments.places[variable]
    assigner.state.work += LENGTH >> 1
    for place in range(first, first + LENGTH):
        if assigner.shortlists[place].value == value:
            assigner.shortlists[place].rise = rise
            return
        dearest = place if assigner.shortlists[place].rise > assigner.shortlists[dearest].rise else dearest
    if rise <= assigner.shortlists[dearest].rise:
        assigner.shortlists[dearest].value, assigner.shortlists[dearest].rise = value, rise
