"""What the compiler tells the searches about a graph. Like the graph, it is read-only."""

from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

PERMUTATION, TOUR, PARTIAL_TOUR = range(3)

# How a dive picks the next variable, and its value.
INPUT_ORDER, FIRST_FAIL, ANTI_FIRST_FAIL, SMALLEST, LARGEST, MOST_FAILED = range(6)
LOWEST, HIGHEST, MIDDLE, RANDOM, CHEAPEST, PROBED = range(6)


class Group(Record):
    """Variables that moves keep all different, or on a circuit."""

    kind: I64
    first: I64  # where its variables start in Guide.members
    count: I64
    low: I64  # its values are low .. low + width - 1
    width: I64
    holders: I64  # where State.memory has, for each value, the slot that holds it plus 1
    first_kept: I64  # the constraints that then need no evaluation, in Guide.kept
    end_kept: I64


class Role(Record):
    """What is known about a variable."""

    group: I32
    slot: I32
    first_sibling: I32  # the run of variables around it that have the same bounds
    end_sibling: I32
    is_decision: I8  # whether the search annotation names it
    is_relaxable: I8


class Branch(Record):
    term: I32
    section: I32  # The variable rule chooses within one section.
    variable_rule: I8
    value_rule: I8


class Guide(Record):
    cost: I64  # the term to minimise, or NONE
    bound: I64  # a constant that the search assigns: the most that the cost may be
    goals: Table[I32]  # the constraints that say so
    needed: Table[I32]  # the other constraints, less those that the domains imply
    movable: Table[I32]  # the variables that have a choice and matter
    roles: Table[Role]
    groups: Table[Group]
    members: Table[I32]
    kept: Table[I32]
    holders_size: I64
    branches: Table[Branch]  # from the search annotation
    outputs: Table[I32]  # the terms that tell solutions apart, if all are wanted
    polarities: Table[I8]  # by term: 1 if the cost likes it high, -1 if low
