"""The moves that keep who meets whom symmetric.

In each round every player has a seat. Its first layer names the partner, and any others, such as who is at home, move
with it. A move that would change a cell that is no variable fails.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE, in_domain
from kangaroo_fzn.local_search.searcher import Move, clear
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.assignments.tables import Assigner, assignment_of

SINGLE_ROUND_PERIOD, ALL_ROUNDS_PERIOD = 4, 16  # One exchange of players in so many goes that far.
RETURN_MATCH_PERIOD = 3  # One exchange of rounds in so many is with another game of the same two.


@inline
def _cell(assigner: Assigner, seat: int, layer: int) -> int:
    return assigner.assignments.pairings.cells[seat * assigner.assignments.pairings.layers + layer]


@inline
def _label(assigner: Assigner, seat: int) -> int:
    """Returns the label of the partner, or one of no player."""
    cell = _cell(assigner, seat, 0)
    return assigner.first_label - 1 if cell == NONE else assigner.state.cells[cell].value


@kernel
def _facing(assigner: Assigner, seat: int) -> int:
    """Returns the partner's seat, or NONE if that does not name this one in turn."""
    players, partner = assigner.assignments.pairings.players, _label(assigner, seat) - assigner.first_label
    other = seat - seat % players + partner
    return (
        other if 0 <= partner < players and _label(assigner, other) - assigner.first_label == seat % players else NONE
    )


@kernel
def _stage(assigner: Assigner, move: Move, variable: int, value: int) -> None:
    if variable == NONE or assigner.staged_at[variable] == assigner.stamp:
        move.is_valid = 0
    elif value != assigner.state.cells[variable].value:
        move.variables[move.count], move.values[move.count] = variable, value
        move.count, assigner.staged_at[variable] = move.count + 1, assigner.stamp
        move.is_valid &= in_domain(assigner.graph, variable, value)


@kernel
def _swap_seats(assigner: Assigner, move: Move, one: int, other: int, first_layer: int) -> None:
    """A layer that is defined by the others follows them."""
    assigner.state.work += 4
    for layer in range(first_layer, assigner.assignments.pairings.layers):
        own, its = _cell(assigner, one, layer), _cell(assigner, other, layer)
        if own != NONE and its != NONE:
            _stage(assigner, move, own, assigner.state.cells[its].value)
            _stage(assigner, move, its, assigner.state.cells[own].value)
        elif own != its or layer == 0:
            move.is_valid = 0


@kernel
def _begin(assigner: Assigner, move: Move, variable: int) -> int:
    """Returns the member's seat, or NONE."""
    clear(move)
    assigner.stamp, assigner.first_label = assigner.stamp + 1, assignment_of(assigner, variable).low
    seat = assigner.assignments.pairings.seats[variable]
    return NONE if seat == NONE or _facing(assigner, seat) == NONE else seat


@inline
def _later_seat(assigner: Assigner, seat: int, rounds: int) -> int:
    pairings = assigner.assignments.pairings
    return (seat + rounds * pairings.players) % (pairings.rounds * pairings.players)


@kernel
def _seat_with(assigner: Assigner, seat: int, label: int) -> int:
    """Returns the same player's seat in another round: one with that partner, if there is any."""
    others = assigner.assignments.pairings.rounds - 1
    first = below(assigner.state, max(1, others))
    assigner.state.work += others >> 2
    for step in range(others):
        if _label(assigner, _later_seat(assigner, seat, 1 + (first + step) % others)) == label:
            return _later_seat(assigner, seat, 1 + (first + step) % others)
    return _later_seat(assigner, seat, 1 + first)


@kernel
def stage_rounds(assigner: Assigner, move: Move, variable: int, value: int) -> bool:
    """A player's games of two rounds change places, and so do those of all who are thereby left without a partner."""
    first = seat = _begin(assigner, move, variable)
    if seat == NONE:
        return False
    label = _label(assigner, seat) if one_in(assigner.state, RETURN_MATCH_PERIOD) else value
    distance = _seat_with(assigner, seat, label) - seat
    while move.is_valid and distance != 0:
        partner = _facing(assigner, seat)
        if partner == NONE or partner == seat or _facing(assigner, partner + distance) == NONE:
            return False
        _swap_seats(assigner, move, seat, seat + distance, 0)
        _swap_seats(assigner, move, partner, partner + distance, 0)
        seat = _facing(assigner, partner + distance) - distance
        if seat == first:
            return move.is_valid != 0
    return False


@kernel
def _swap_players(assigner: Assigner, move: Move, one: int, other: int) -> None:
    """Two players of a round take each other's games."""
    own, its, players = _facing(assigner, one), _facing(assigner, other), assigner.assignments.pairings.players
    if own == NONE or its == NONE or own == one or its == other:
        move.is_valid = 0
    elif own == other:
        _swap_seats(assigner, move, one, other, 1)
    else:
        _swap_seats(assigner, move, one, other, 0)
        _stage(assigner, move, _cell(assigner, own, 0), assigner.first_label + other % players)
        _stage(assigner, move, _cell(assigner, its, 0), assigner.first_label + one % players)


@kernel
def _is_same_game(assigner: Assigner, one: int, other: int) -> bool:
    for layer in range(assigner.assignments.pairings.layers):
        own, its = _cell(assigner, one, layer), _cell(assigner, other, layer)
        if own != NONE and its != NONE and assigner.state.cells[own].value != assigner.state.cells[its].value:
            return False
    return True


@kernel
def _repeat_of(assigner: Assigner, seat: int, game: int) -> int:
    """Returns the player's seat in another round that has the same game as the given seat, or NONE."""
    assigner.state.work += assigner.assignments.pairings.rounds >> 1
    for step in range(1, assigner.assignments.pairings.rounds):
        later = _later_seat(assigner, seat, step)
        if _label(assigner, later) == _label(assigner, game) and _is_same_game(assigner, later, game):
            return later
    return NONE


@kernel
def stage_players(assigner: Assigner, move: Move, variable: int, value: int) -> bool:
    """A player takes the game of whoever has that partner, in one round after another until it has no game twice."""
    pairings, first = assigner.assignments.pairings, _begin(assigner, move, variable)
    if first == NONE or not 0 <= value - assigner.first_label < pairings.players:
        return False
    seat, rival = first, _facing(assigner, first - first % pairings.players + value - assigner.first_label)
    is_whole, is_single = one_in(assigner.state, ALL_ROUNDS_PERIOD), one_in(assigner.state, SINGLE_ROUND_PERIOD)
    while rival != NONE and move.is_valid:
        _swap_players(assigner, move, seat, seat + rival - first)
        seat = _later_seat(assigner, seat, 1) if is_whole else _repeat_of(assigner, seat, seat + rival - first)
        if seat == NONE or seat == first or (is_single and not is_whole):
            return move.is_valid != 0
    return False


@kernel
def stage_sides(assigner: Assigner, move: Move, variable: int) -> bool:
    """Two partners exchange all their other layers, such as home and away."""
    seat = _begin(assigner, move, variable)
    if seat != NONE:
        _swap_seats(assigner, move, seat, _facing(assigner, seat), 1)
    return seat != NONE and move.is_valid != 0
