"""Items in classes, with the conflicts and overloads that each move would bring.

A count has no slope, so the search takes the highest class away, and repairs what that breaks.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.gains.side_constraints import is_vetoed, suggest_mending
from kangaroo_fzn.structures.remainder import Remainder, begin_move, execute_move, is_best, note_best, put

VETO_TENURE = 20


class Tie(Record):
    """Any other rule on two items, such as a distance between their classes, as one of them sees it."""

    other: I32
    table: I32  # in `forbidden`: by this item's class and then the other's


class Classes(Record):
    """The slots are the items, then the flags that say which classes are in use."""

    width: I64
    variables: Table[I64]  # by item
    values: Table[I64]
    allowed: Table[I8]  # by option
    rivals: Table[I32]  # of each item: those that cannot share its class
    rival_starts: Table[I32]
    ties: Table[Tie]  # of each item
    tie_starts: Table[I32]
    forbidden: Table[I8]
    resources: I64
    sizes: Table[I64]  # by item and resource
    limits: Table[I64]  # by class and resource
    flag_classes: Table[I32]
    closed_values: Table[I64]  # by flag
    is_by_count: I64  # The price is constant + slope * the number of classes, or else * the highest class.
    slope: F64
    constant: F64


class Partition(Record):
    remainder: Remainder
    classes: Classes
    open: I64  # Moves use the classes below this.
    heeds_remainder: I64  # in every move, since renumbering the classes of a solution did not satisfy it
    held: Table[I32]  # by item: its class
    wanted: Table[I32]  # for `load`
    members: Table[I32]  # by class: how many it has
    clashes: Table[I32]  # by option: the item's rivals in that class, and the ties that it would break there
    conflicts: I64
    troubled: Table[I32]  # the items that are in a conflict
    troubled_places: Table[I32]
    troubled_count: I64
    rooms: Table[I64]  # by class and resource; negative if it is overloaded
    overloads: I64  # the number of those
    scales: Table[F64]  # by resource: a unit of overload, in conflicts
    tabu_until: Table[I64]  # by option


@inline
def _add_clash(partition: Partition, item: int, index: int, step: int) -> None:
    option = item * partition.classes.width + index
    partition.clashes[option] += step
    if partition.held[item] == index:
        _file_trouble(partition, item)


@kernel
def _file_trouble(partition: Partition, item: int) -> None:
    place = partition.troubled_places[item]
    is_troubled = partition.clashes[item * partition.classes.width + partition.held[item]] > 0
    if is_troubled and place == NONE:
        partition.troubled[partition.troubled_count], partition.troubled_places[item] = item, partition.troubled_count
        partition.troubled_count += 1
    elif place != NONE and not is_troubled:
        partition.troubled_count -= 1
        last = partition.troubled[partition.troubled_count]
        partition.troubled[place], partition.troubled_places[last] = last, place
        partition.troubled_places[item] = NONE


@kernel
def _add_tie(partition: Partition, tie: Tie, index: int, step: int) -> None:
    width = partition.classes.width
    partition.remainder.state.work += width >> 3
    for other_index in range(width):
        is_forbidden = partition.classes.forbidden[(tie.table * width + index) * width + other_index]
        partition.clashes[tie.other * width + other_index] += step * is_forbidden
    if partition.held[tie.other] != NONE:
        _file_trouble(partition, tie.other)


@inline
def _add_member(partition: Partition, item: int, index: int, step: int) -> None:
    classes = partition.classes
    partition.members[index] += step
    partition.conflicts += step * partition.clashes[item * classes.width + index]
    for resource in range(classes.resources):
        cell = index * classes.resources + resource
        partition.overloads -= partition.rooms[cell] < 0
        partition.rooms[cell] -= step * classes.sizes[item * classes.resources + resource]
        partition.overloads += partition.rooms[cell] < 0
    for place in range(classes.rival_starts[item], classes.rival_starts[item + 1]):
        _add_clash(partition, classes.rivals[place], index, step)
    for place in range(classes.tie_starts[item], classes.tie_starts[item + 1]):
        _add_tie(partition, classes.ties[place], index, step)


@kernel
def move(partition: Partition, item: int, index: int) -> None:
    """An item that has no class yet holds NONE."""
    classes = partition.classes
    partition.remainder.state.work += 4 + ((classes.rival_starts[item + 1] - classes.rival_starts[item]) >> 1)
    if partition.held[item] != NONE:
        _add_member(partition, item, partition.held[item], -1)
    partition.held[item] = index
    _add_member(partition, item, index, 1)
    _file_trouble(partition, item)


@inline
def _flag_value(partition: Partition, flag: int) -> int:
    return partition.classes.closed_values[flag] ^ int(partition.members[partition.classes.flag_classes[flag]] > 0)


@kernel
def _put_flags(partition: Partition) -> None:
    for flag in range(len(partition.classes.flag_classes)):
        put(partition.remainder, len(partition.held) + flag, _flag_value(partition, flag))


@kernel
def try_moves(partition: Partition, item: int, index: int, other: int) -> None:
    """`other`, unless it is NONE, goes the opposite way. The remainder may veto the whole."""
    remainder, old = partition.remainder, partition.held[item]
    move(partition, item, index)
    if other != NONE:
        move(partition, other, old)
    if partition.heeds_remainder:
        begin_move(remainder)
        put(remainder, item, partition.classes.values[index])
        if other != NONE:
            put(remainder, other, partition.classes.values[old])
        if partition.members[old] == 0 or partition.members[index] == 1:
            _put_flags(partition)
        if is_vetoed(remainder, 0.0):
            move(partition, item, old)
            if other != NONE:
                move(partition, other, index)
            partition.tabu_until[item * partition.classes.width + index] = remainder.iterations + VETO_TENURE


@kernel
def _least_harmful_class(partition: Partition, item: int) -> int:
    """Returns the first open one that has room, if there is one. Returns NONE if the item may take none."""
    classes, best, least = partition.classes, NONE, 1e300
    for index in range(partition.open):
        harm = float(partition.clashes[item * classes.width + index])
        for resource in range(classes.resources):
            size, room = (
                classes.sizes[item * classes.resources + resource],
                partition.rooms[index * classes.resources + resource],
            )
            harm += max(0, size - max(room, 0)) * partition.scales[resource]
        partition.remainder.state.work += 1
        if harm < least and classes.allowed[item * classes.width + index]:
            best, least = index, harm
            if harm == 0:
                break
    return best


@entry
def load(partition: Partition) -> None:
    """Move the items to their `wanted` classes, except where that is NONE."""
    for item in range(len(partition.held)):
        if partition.wanted[item] != NONE and partition.wanted[item] != partition.held[item]:
            move(partition, item, partition.wanted[item])


@entry
def place(partition: Partition, item: int) -> None:
    move(partition, item, _least_harmful_class(partition, item))


@entry
def tell_remainder(partition: Partition) -> None:
    remainder = partition.remainder
    if remainder.is_active:
        begin_move(remainder)
        for item in range(len(partition.held)):
            put(remainder, item, partition.classes.values[partition.held[item]])
        _put_flags(partition)
        execute_move(remainder)


@inline
def needs_mending(partition: Partition) -> bool:
    return partition.heeds_remainder != 0 and partition.remainder.state.violated_count > 0


@kernel
def mend(partition: Partition) -> None:
    item, index = suggest_mending(partition.remainder, partition.classes.variables, partition.classes.values)
    if item != NONE and index != partition.held[item]:
        index = index if index < partition.open else index % partition.open
        if partition.classes.allowed[item * partition.classes.width + index] and index != partition.held[item]:
            try_moves(partition, item, index, NONE)


@inline
def is_solved(partition: Partition) -> bool:
    return partition.conflicts == 0 and partition.overloads == 0 and not needs_mending(partition)


@entry
def note_solution(partition: Partition) -> None:
    classes, remainder, count, highest = partition.classes, partition.remainder, 0, 0
    for index in range(classes.width):
        if partition.members[index] > 0:
            count, highest = count + 1, index
    price = classes.constant + classes.slope * (count if classes.is_by_count else highest)
    if is_best(remainder, price):
        for item in range(len(partition.held)):
            remainder.best_slots[item] = classes.values[partition.held[item]]
        for flag in range(len(classes.flag_classes)):
            remainder.best_slots[len(partition.held) + flag] = _flag_value(partition, flag)
        note_best(remainder, price)
