"""Anneals a sequence by swaps, block moves and reversals, all of which keep its counts."""

from kangaroo_fzn.core.chance import below, between, one_in, stride, uniform
from kangaroo_fzn.core.cooling import draw_allowance
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import State
from kangaroo_fzn.counters.tally import Tally, choose, index_of, literal_of, settle, size_of, undo
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.cardinalities.seams import (
    Lineup,
    measure,
    origin_of,
    rearrange,
    rise_within,
)
from kangaroo_fzn.structures.cardinalities.weights import USUAL, Weights, adjust_weights, troubled_source
from kangaroo_fzn.structures.counters.slots import Slots, decide, note_if_best
from kangaroo_fzn.structures.counters.tempering import PERIOD, Tempering, temper
from kangaroo_fzn.structures.remainder import has_time, leeway, troubled_variable

REVERSALS, EXCHANGES = 0.5, 0.3  # shares of the moves; the rest move a block
FOCUS = 0.3  # the share that starts at a violation
SIDE_PERIOD = 8  # One move in so many starts at a violated counter, and likewise for the remainder.
WEIGHING_PERIOD = 8 * PERIOD  # moves
LONG, REFUSAL_MEMORY = 16, 1000  # places that a move spans; such moves
MOST_RISE = 1e15  # keeps a huge allowance within an integer
PATIENCE = 16  # moves for one violation, on average


class Shuffler(Record):
    tally: Tally
    slots: Slots
    sequence: Lineup
    tempering: Tempering
    weights: Weights
    variables: Table[I32]  # by place
    companions: Table[I32]  # by row and place: the variables that move with it
    others_share: F64  # of the moves
    place_of: Table[I32]  # by variable of the graph, or NONE
    leeway: F64  # the penalty in the remainder that the present move is meant to remove
    refusals: F64  # the share of long moves that the windows allow and other rules refuse
    others: Table[I32]
    value_count: I64
    literals: Table[I32]  # by place and value; NONE if it is not allowed
    value_of: Table[I32]  # by literal
    relief: F64  # by how much the counters' cost may be hoped to fall in a move
    conflict: I64  # the seam at which a violation was last found


@inline
def _note_if_solved(shuffler: Shuffler) -> None:
    if shuffler.sequence.excess == 0:
        note_if_best(shuffler.slots)


@entry
def read_sequence(shuffler: Shuffler) -> None:
    sequence = shuffler.sequence
    for place in range(len(sequence.values)):
        sequence.values[place] = shuffler.value_of[literal_of(shuffler.tally, shuffler.variables[place])]
    measure(sequence)
    _note_if_solved(shuffler)


@inline
def _draw_seam(shuffler: Shuffler, state: State) -> int:
    """Often draws one that a violated window crosses, or one beside a variable of a violated constraint."""
    crossing, remainder, shuffler.leeway = shuffler.sequence.crossing, shuffler.slots.remainder, 0.0
    if state.violated_count > 0 and one_in(state, SIDE_PERIOD):
        variable, shuffler.leeway = troubled_variable(remainder), leeway(remainder) / state.violated_count
        if variable != NONE and shuffler.place_of[variable] != NONE:
            return shuffler.place_of[variable] + below(state, 2)
    if shuffler.weights.troubled_count > 0 and one_in(state, SIDE_PERIOD):
        variable = troubled_source(shuffler.weights, state)
        if shuffler.place_of[variable] != NONE:
            return shuffler.place_of[variable] + below(state, 2)
    if shuffler.sequence.excess == 0 or uniform(state) > FOCUS:
        return below(state, len(crossing))
    if crossing[shuffler.conflict] == 0 or one_in(state, PATIENCE):
        state.work += len(crossing) >> 5
        for _ in range(len(crossing)):
            shuffler.conflict = shuffler.conflict + 1 if shuffler.conflict + 1 < len(crossing) else 0
            if crossing[shuffler.conflict] > 0:
                break
    return shuffler.conflict


@inline
def _nearer(shuffler: Shuffler, state: State, one: int, other: int) -> int:
    """Rules other than the windows refuse most moves that shift many places, so short ones gain as long ones fail."""
    if other == one or uniform(state) >= shuffler.refusals:
        return other
    distance = stride(state, abs(other - one))
    return one + distance if other > one else one - distance


@kernel
def _draw_exchange(shuffler: Shuffler, state: State, one: int, other: int) -> bool:
    """Two blocks of the same length change places, so that nothing between them moves."""
    sequence, first, end = shuffler.sequence, min(one, other), max(one, other)
    if end - first < 2:
        return False
    room = min(sequence.segments[first].end - first, end - sequence.segments[end - 1].first, (end - first) >> 1, LONG)
    length = stride(state, room) if one_in(state, 2) else 1
    sequence.first, sequence.left, sequence.right, sequence.end = first, first + length, end - length, end
    return length > 1 or len(shuffler.companions) > 0 or sequence.values[first] != sequence.values[end - 1]


@kernel
def _draw_move(shuffler: Shuffler, state: State) -> bool:
    sequence, kind, one = shuffler.sequence, uniform(state), _draw_seam(shuffler, state)
    sequence.is_reversal = kind < REVERSALS
    if kind >= 1.0 - EXCHANGES:
        return _draw_exchange(shuffler, state, one, below(state, len(sequence.crossing)))
    segment = sequence.segments[max(0, one - 1) if one == len(sequence.values) or one_in(state, 2) else one]
    other = _nearer(shuffler, state, one, between(state, segment.first, segment.end))
    first, end = min(one, other), max(one, other)
    sequence.first, sequence.left, sequence.right, sequence.end = first, first, first, end
    if not sequence.is_reversal and end - first >= 2:
        length = stride(state, end - first - 1)
        sequence.left = sequence.right = first + length if one_in(state, 2) else end - length
    return end - first >= 2


@kernel
def _choose_values(shuffler: Shuffler) -> bool:
    """Returns False if a place cannot take its new value."""
    sequence = shuffler.sequence
    for place in range(sequence.first, sequence.end):
        value = sequence.values[origin_of(sequence, place)]
        if value != sequence.values[place]:
            literal = shuffler.literals[place * shuffler.value_count + value]
            if literal == NONE:
                return False
            choose(shuffler.tally, shuffler.variables[place], literal)
    return True


@kernel
def _carry_companions(shuffler: Shuffler) -> None:
    sequence, tally, companions = shuffler.sequence, shuffler.tally, shuffler.companions
    for row in range(0, len(companions), len(sequence.values)):
        for place in range(sequence.first, sequence.end):
            sequence.near[place] = index_of(tally, companions[row + origin_of(sequence, place)])
        for place in range(sequence.first, sequence.end):
            if sequence.near[place] != index_of(tally, companions[row + place]):
                choose(tally, companions[row + place], tally.first[companions[row + place]] + sequence.near[place])


@inline
def _penalty(shuffler: Shuffler, violation: int) -> float:
    """Returns the price of so much weighted violation of the counters."""
    return shuffler.tempering.penalty_weight * violation / USUAL


@kernel
def _try_rearrangement(shuffler: Shuffler, allowance: float) -> None:
    tally, sequence, penalty_weight = shuffler.tally, shuffler.sequence, shuffler.tempering.penalty_weight
    hope = shuffler.relief + _penalty(shuffler, tally.violation) + shuffler.slots.remainder.relief + shuffler.leeway
    most = int(min((allowance + hope) / penalty_weight, MOST_RISE))
    rise = rise_within(sequence, most)
    if rise > most:
        return
    is_possible = _choose_values(shuffler)
    if is_possible:
        _carry_companions(shuffler)
    settle(tally)
    if not is_possible:
        undo(tally)
    allowance -= penalty_weight * rise + _penalty(shuffler, tally.violation_rise)
    is_kept = is_possible and decide(shuffler.slots, allowance)
    if sequence.left == sequence.right and sequence.end - sequence.first > LONG:
        shuffler.refusals += ((not is_kept) - shuffler.refusals) / REFUSAL_MEMORY
    if is_kept:
        rearrange(sequence, rise)
        _note_if_solved(shuffler)


@kernel
def _try_other(shuffler: Shuffler, variable: int, allowance: float) -> None:
    tally = shuffler.tally
    choose(tally, variable, tally.first[variable] + below(tally.state, size_of(tally, variable)))
    settle(tally)
    if decide(shuffler.slots, allowance - _penalty(shuffler, tally.violation_rise)):
        _note_if_solved(shuffler)


@entry
def anneal(shuffler: Shuffler) -> None:
    tally, sequence, remainder = shuffler.tally, shuffler.sequence, shuffler.slots.remainder
    state = remainder.state
    while has_time(remainder):
        if remainder.iterations % PERIOD == 0:
            temper(shuffler.tempering, state, tally.cost, sequence.excess == 0 and tally.violation == 0)
        if remainder.iterations % WEIGHING_PERIOD == 0:
            adjust_weights(shuffler.weights, tally)
        remainder.iterations, state.work, sequence.work = remainder.iterations + 1, state.work + sequence.work + 10, 0
        allowance = draw_allowance(shuffler.tempering.cooling, state)
        if uniform(state) < shuffler.others_share:
            _try_other(shuffler, shuffler.others[below(state, len(shuffler.others))], allowance)
        elif _draw_move(shuffler, state):
            _try_rearrangement(shuffler, allowance)
