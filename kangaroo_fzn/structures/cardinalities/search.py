"""Anneals a sequence by swaps, block moves and reversals, all of which keep its counts."""

from kangaroo_fzn.core.chance import below, one_in, stride, uniform
from kangaroo_fzn.core.cooling import draw_allowance
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.cardinalities.seams import (
    Lineup,
    measure_crossings,
    origin_of,
    rearrange,
    rise_within,
    seam_price,
)
from kangaroo_fzn.structures.counters.tally import (
    Tally,
    choose,
    decide,
    literal_of,
    note_if_best,
    settle,
    size_of,
    undo,
)
from kangaroo_fzn.structures.counters.tempering import PERIOD, Tempering, temper
from kangaroo_fzn.structures.remainder import has_time, leeway, troubled_variable

REVERSALS, SWAPS = 0.5, 0.3  # shares of the moves; the rest move a block
FOCUS = 0.3  # the share that starts at a violation
REMAINDER_PERIOD = 8  # One move in so many starts at a violated constraint of the remainder.
LONG, REFUSAL_MEMORY = 16, 1000  # places that a move spans; such moves
PATIENCE = 16  # moves for one violation, on average


class Shuffler(Record):
    tally: Tally
    sequence: Lineup
    tempering: Tempering
    variables: Table[I32]  # by place
    place_of: Table[I32]  # by variable of the graph, or NONE
    leeway: F64  # the penalty in the remainder that the present move is meant to remove
    refusals: F64  # the share of long moves that the windows allow and other rules refuse
    others: Table[I32]
    value_count: I64
    literals: Table[I32]  # by place and value; NONE if it is not allowed
    value_of: Table[I32]  # by literal
    excess: F64  # the violation of all windows
    relief: F64  # by how much the counters' cost may be hoped to fall in a move
    scratch_values: Table[I32]
    scratch_prices: Table[F64]
    conflict: I64  # the seam at which a violation was last found


@entry
def read_sequence(shuffler: Shuffler) -> None:
    sequence, shuffler.excess = shuffler.sequence, 0.0
    for place in range(len(sequence.values)):
        sequence.values[place] = shuffler.value_of[literal_of(shuffler.tally, shuffler.variables[place])]
    measure_crossings(sequence, 0, len(sequence.values))
    for seam in range(1, len(sequence.values)):
        shuffler.excess += seam_price(sequence, seam, seam - 1, False)
    if shuffler.excess == 0.0:
        note_if_best(shuffler.tally, shuffler.tally.cost)


@inline
def _draw_seam(shuffler: Shuffler, state: State) -> int:
    """Often draws one that a violated window crosses, or one beside a variable of a violated constraint."""
    crossing, remainder, shuffler.leeway = shuffler.sequence.crossing, shuffler.tally.remainder, 0.0
    if state.violated_count > 0 and one_in(state, REMAINDER_PERIOD):
        variable, shuffler.leeway = troubled_variable(remainder), leeway(remainder) / state.violated_count
        if variable != NONE and shuffler.place_of[variable] != NONE:
            return shuffler.place_of[variable] + below(state, 2)
    if shuffler.excess == 0.0 or uniform(state) > FOCUS:
        return below(state, len(crossing))
    if crossing[shuffler.conflict] == 0.0 or one_in(state, PATIENCE):
        state.work += len(crossing) >> 5
        for _ in range(len(crossing)):
            shuffler.conflict = shuffler.conflict + 1 if shuffler.conflict + 1 < len(crossing) else 0
            if crossing[shuffler.conflict] > 0.0:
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
def _draw_move(shuffler: Shuffler, state: State) -> bool:
    sequence, kind = shuffler.sequence, uniform(state)
    one, other = _draw_seam(shuffler, state), below(state, len(sequence.crossing))
    if kind < REVERSALS or kind >= REVERSALS + SWAPS:
        other = _nearer(shuffler, state, one, other)
    first, end = min(one, other), max(one, other)
    sequence.first, sequence.end, sequence.is_reversal = first, end, kind < REVERSALS
    if end - first < 2:
        return False
    if sequence.is_reversal:
        sequence.left = sequence.right = first
    elif kind < REVERSALS + SWAPS:
        sequence.left, sequence.right = first + 1, end - 1
        return sequence.values[first] != sequence.values[end - 1]
    else:
        length = stride(state, end - first - 1)
        sequence.left = sequence.right = first + length if one_in(state, 2) else end - length
    return True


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
def _try_rearrangement(shuffler: Shuffler, allowance: float) -> None:
    tally, penalty_weight = shuffler.tally, shuffler.tempering.penalty_weight
    hope = shuffler.relief + penalty_weight * tally.violation + tally.remainder.relief + shuffler.leeway
    most = (allowance + hope) / penalty_weight
    rise = rise_within(shuffler.sequence, most)
    if rise > most:
        return
    is_possible = _choose_values(shuffler)
    settle(tally)
    if not is_possible:
        undo(tally)
    is_kept = is_possible and decide(tally, tally.rise, allowance - penalty_weight * (rise + tally.violation_rise))
    if shuffler.sequence.left + 1 >= shuffler.sequence.right and shuffler.sequence.end - shuffler.sequence.first > LONG:
        shuffler.refusals += ((not is_kept) - shuffler.refusals) / REFUSAL_MEMORY
    if is_kept:
        rearrange(shuffler.sequence, shuffler.scratch_values, shuffler.scratch_prices)
        shuffler.excess += rise
        if shuffler.excess == 0.0:
            note_if_best(tally, tally.cost)


@kernel
def _try_other(shuffler: Shuffler, variable: int, allowance: float) -> None:
    tally = shuffler.tally
    choose(tally, variable, tally.first[variable] + below(tally.remainder.state, size_of(tally, variable)))
    settle(tally)
    if (
        decide(tally, tally.rise, allowance - shuffler.tempering.penalty_weight * tally.violation_rise)
        and shuffler.excess == 0.0
    ):
        note_if_best(tally, tally.cost)


@entry
def anneal(shuffler: Shuffler) -> None:
    remainder, sequence = shuffler.tally.remainder, shuffler.sequence
    state = remainder.state
    while has_time(remainder):
        if remainder.iterations % PERIOD == 0:
            temper(
                shuffler.tempering, state, shuffler.tally.cost, shuffler.excess == 0.0 and shuffler.tally.violation == 0
            )
        remainder.iterations, state.work, sequence.work = remainder.iterations + 1, state.work + sequence.work + 6, 0
        number = below(state, len(shuffler.others) + len(sequence.values))
        if number < len(shuffler.others):
            _try_other(shuffler, shuffler.others[number], draw_allowance(shuffler.tempering.cooling, state))
        elif _draw_move(shuffler, state):
            _try_rearrangement(shuffler, draw_allowance(shuffler.tempering.cooling, state))
