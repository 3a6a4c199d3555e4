"""Until there is a solution, an item that fits nowhere may stay out, at a price that grows for as long as it does.

The other items then keep to the rules and go on being arranged well, which makes room. Those that have long been out
push aside others that are easier to place.
"""

from kangaroo_fzn.core.cooling import typical_rise
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.judge import Judge
from kangaroo_fzn.neighbourhoods.lists.lifting import mute, unmute
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, is_benched, node_of
from kangaroo_fzn.neighbourhoods.lists.tallies import update_tallies

FIRST_ABSENCE = 30.0  # in typical rises
ABSENCE_STEP, ABSENCE_GROWTH = 0.3, 0.03  # for each period: in first absences, and in what has been added


@inline
def absence_of(lists: Lists, judge: Judge, item: int) -> float:
    return judge.cost_weight * typical_rise(judge.cooling) * FIRST_ABSENCE * (1.0 + lists.links[item].absence)


@inline
def _is_left_out(lists: Lists, item: int) -> bool:
    return is_benched(lists, item) and not node_of(lists, item).is_optional


@kernel
def change_of_absences(lists: Lists, judge: Judge, lifted: int, is_only_before: bool) -> float:
    """Returns what the absences of the lifted items came to before the move, or else by how much that has grown."""
    total = 0.0
    for place in range(lifted if lists.may_leave_out else 0):
        item = lists.waiting[place]
        was_absent = lists.links[item].is_absent
        total += absence_of(lists, judge, item) * (
            was_absent if is_only_before else _is_left_out(lists, item) - was_absent
        )
    return total


@kernel
def note_absences(lists: Lists, first: int, end: int) -> None:
    """After a move, only those of the lifted items stay muted that are left out."""
    for place in range(first, end):
        item = lists.waiting[place]
        if not _is_left_out(lists, item):
            unmute(lists, item)
        elif not lists.links[item].is_absent:
            lists.absent[lists.absent_count] = item
            lists.absent_count += 1
        if _is_left_out(lists, item):
            mute(lists, item)
        lists.links[item].is_absent = _is_left_out(lists, item)
    update_tallies(lists, first, end)
    count, lists.absent_count = lists.absent_count, 0
    for place in range(count):
        lists.absent[lists.absent_count] = lists.absent[place]
        lists.absent_count += lists.links[lists.absent[place]].is_absent


@kernel
def raise_absences(lists: Lists) -> None:
    for place in range(lists.absent_count):
        own = lists.links[lists.absent[place]]
        own.absence += ABSENCE_STEP + ABSENCE_GROWTH * own.absence


@kernel
def set_absent_muted(lists: Lists, is_muted: bool) -> None:
    """Whoever sets all weights anew must unmute them for that time."""
    for place in range(lists.absent_count):
        if is_muted:
            mute(lists, lists.absent[place])
        else:
            unmute(lists, lists.absent[place])
