"""The graph's terms, sorted into short scripts that price one slot at a time. All of this is read-only."""

from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

KEY, COST, VIOLATION, FIRST_KEPT = range(4)  # the columns of an outcome, which is all that is kept of a priced slot


class Step(Record):
    """A term to compute."""

    term: I32
    pile: I32  # the extra cell that holds what the members add to it, or NONE
    first: I32  # with a pile: its other edges, in Scripts.edges
    end: I32
    is_constraint: I8
    is_indexed: I8  # It reads the cell of its item's slot.


class Charge(Record):
    """A part of the cost."""

    term: I64
    coefficient: I64
    match: I64
    is_match: I8


class Share(Record):
    """What a member adds to a pile."""

    pile: I32
    term: I32  # NONE stands for 1
    coefficient: I64  # of a sum; for an extremum, its sign
    absent: I64  # the term's value while the item is elsewhere
    is_extremum: I8


class Script(Record):
    """Each ends where the next begins."""

    first_step: I32
    first_charge: I32
    first_share: I32


class Input(Record):
    term: I32
    address: I32  # among the outcomes of all slots


class Pile(Record):
    cell: I64
    empty: I64  # its value without members


class Slot(Record):
    """Its lists end where those of the next begin."""

    first_pile: I32
    first_input: I32  # what it reads of earlier slots
    first_kept: I32  # its variables, and then what later slots read
    first_reader: I32  # those slots
    variables: I32
    row_first: I32  # the slots that follow each other with it
    row_end: I32


class Scripts(Record):
    items: Table[I32]  # their variables
    offsets: Table[I64]  # by item: from its value to its slot
    first_index: I64  # at which elements read the first slot
    slot_count: I64
    slots: Table[Slot]
    is_allowed: Table[I8]  # by seat
    conflicts: Table[I8]  # by two items: whether they cannot share a slot
    homes: Table[I32]  # by variable: its slot, or NONE
    is_label: Table[I8]  # by variable: nothing bounds or pushes it, so its values are tried in turn
    places: Table[I32]  # by variable: its place in the structure's list of variables

    of: Table[Script]
    steps: Table[Step]
    edges: Table[I32]
    charges: Table[Charge]
    shares: Table[Share]
    piles: Table[Pile]
    inputs: Table[Input]
    kept: Table[I32]
    readers: Table[I32]
    width: I64  # of an outcome
    fixed_cost: I64


# Slots and seats have two scripts each. The early one depends only on who is in the slot, and the late one follows it.


@inline
def slot_script(slot: int) -> int:
    return 2 * slot


@inline
def item_script(scripts: Scripts, item: int) -> int:
    return 2 * scripts.slot_count + item


@inline
def seat_of(scripts: Scripts, item: int, slot: int) -> int:
    return slot * len(scripts.items) + item


@inline
def seat_script(scripts: Scripts, item: int, slot: int) -> int:
    return 2 * scripts.slot_count + len(scripts.items) + 2 * seat_of(scripts, item, slot)
