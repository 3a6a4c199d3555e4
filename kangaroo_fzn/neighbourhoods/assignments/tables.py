"""The tables of the assignments."""

from kangaroo_fzn.core.bandit import Bandit
from kangaroo_fzn.core.chance import between
from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.neighbourhoods.assignments.sketching import Sketch

MOST_IN_USE = 128  # values, that a member may try one by one
MOST_SCANNED = 4000  # members, in search of the holders of a value


class Assignment(Record):
    first: I64  # its members
    end: I64
    low: I64  # its values
    high: I64
    can_lift: I8  # All terms above its members bear `high + 1`, which stands for no value.


class Pairings(Record):
    """Rounds, in each of which some players name each other as partners."""

    cells: Table[I32]  # by round, player and layer: a variable, or NONE
    seats: Table[I32]  # by variable of the first layer: its round and player as one number, or NONE
    rounds: I64
    players: I64
    layers: I64


class Assignments(Record):
    """What was found in the graph. It is read-only."""

    of: Table[Assignment]
    members: Table[I32]  # in the order of their declaration, within each assignment
    places: Table[I32]  # by variable: its place in `members`, or NONE
    by_size: Table[I32]  # the members in the order of what they add to loads, within each assignment
    ranks: Table[I32]  # by variable: its place in that order
    numbers: Table[I32]  # by variable: its assignment, or NONE
    first_clique: Table[I32]  # by variable, and one more: where its cliques start
    cliques: Table[I32]  # constraints that their parameters all differ
    first_companion: Table[I32]  # likewise
    companions: Table[I32]  # the other decisions about a member's item
    pairings: Pairings
    is_rigid: I64  # Nearly every move breaks a pairing or a clique, unless it is made to keep them.


class Listed(Record):
    value: I64
    rise: F64  # of the cost, when the member last tried it


class Assigner(Record):
    """What one walk needs to move the members."""

    assignments: Assignments
    graph: Graph
    state: State
    sketch: Sketch
    shortlists: Table[Listed]  # by member; none if there is no cost
    moves: Bandit
    accepted: Table[I64]  # by move
    waiting: Table[I32]  # lifted members, the last of which is placed first
    waiting_count: I64
    old_values: Table[I64]  # by variable: what it had before it was lifted
    staged_at: Table[I64]  # by variable: `stamp` if it is in the move that is being staged
    stamp: I64
    in_use: Table[I64]  # values that some member holds
    in_use_count: I64
    listed_at: Table[I64]  # by value, from the assignment's lowest: `stamp` if it is among those
    clashes: Table[F64]  # likewise: the weight of the cliques in which a member would clash there
    first_label: I64  # of the players, while a move of theirs is staged


@inline
def assignment_of(assigner: Assigner, variable: int) -> Assignment:
    return assigner.assignments.of[assigner.assignments.numbers[variable]]


@inline
def are_fellows(assigner: Assigner, variable: int, other: int) -> bool:
    return assigner.assignments.numbers[variable] == assigner.assignments.numbers[other]


@inline
def any_member(assigner: Assigner, assignment: Assignment) -> int:
    return assigner.assignments.members[between(assigner.state, assignment.first, assignment.end - 1)]
