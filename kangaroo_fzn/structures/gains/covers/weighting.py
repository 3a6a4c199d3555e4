"""Row weighting: add a column for an open row, drop some until it beats the best price, and weigh open rows more."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.structures.gains.covers.columns import Weighting, column_value, flip, raise_weight, try_flip
from kangaroo_fzn.structures.gains.covers.limits import decay_charges, raise_charge, surcharge
from kangaroo_fzn.structures.gains.side_constraints import suggest_mending
from kangaroo_fzn.structures.remainder import (
    begin_move,
    execute_move,
    full_price,
    has_time,
    is_best,
    note_best,
    put,
)

MAX_COMPARED = 256  # taken columns, for one drop
TENURE = 3  # An added column stays for up to so many iterations.
TIE_BREAK = 1e-3  # Of two idle columns, the dearer goes first.
MAX_DROPS = 16  # in one iteration
MAX_WEIGHED = 256  # With more open rows, the search is still building a cover, and weights would tell nothing.


@inline
def _worth(search: Weighting, number: int) -> float:
    if len(search.accounts.rooms) == 0:
        return search.columns[number].worth
    return 1 / (1 / search.columns[number].worth + surcharge(search.accounts, number))


@kernel
def _cheapest_within(search: Weighting, limit: int) -> int:
    """Returns the least useful of the taken columns in an overdrawn limit. One that has just been added comes last."""
    limits, best, least = search.cover.limits, NONE, 1e300
    search.remainder.state.work += (limits.limit_starts[limit + 1] - limits.limit_starts[limit]) >> 2
    for place in range(limits.limit_starts[limit], limits.limit_starts[limit + 1]):
        number = limits.by_limit[place].column
        column = search.columns[number]
        if column.place != NONE:
            is_new = column.changed_at == search.remainder.iterations
            loss = least if is_new else (column.score + TIE_BREAK) * _worth(search, number)
            if loss < least or best == NONE:
                best, least = number, loss
    return best


@kernel
def _restore_limits(search: Weighting) -> None:
    accounts = search.accounts
    decay_charges(accounts, search.remainder.iterations)
    if accounts.overdrawn > 0:
        search.remainder.state.work += len(accounts.rooms) >> 3
        for limit in range(len(accounts.rooms)):
            for _ in range(MAX_DROPS):
                if accounts.rooms[limit] >= 0:
                    break
                raise_charge(accounts, limit)
                try_flip(search, _cheapest_within(search, limit))


@kernel
def _cheapest_to_drop(search: Weighting) -> int:
    state, count = search.remainder.state, search.taken_count
    best, least, oldest = search.taken[below(state, count)], 1e300, 0
    latest = search.remainder.iterations - below(state, TENURE) - 1
    state.work += min(count, MAX_COMPARED) >> 1
    for attempt in range(min(count, MAX_COMPARED)):
        number = search.taken[attempt if count <= MAX_COMPARED else below(state, count)]
        column = search.columns[number]
        loss = (column.score + TIE_BREAK) * _worth(search, number)
        if (
            loss <= least
            and (column.changed_at <= latest or column.score == 0)
            and (loss < least or column.changed_at < oldest)
        ):
            best, least, oldest = number, loss, column.changed_at
    return best


@kernel
def _best_to_add(search: Weighting, row: int) -> int:
    cover, state = search.cover, search.remainder.state
    first, end = cover.column_starts[row], cover.column_starts[row + 1]
    best, most, oldest = cover.columns[first + below(state, end - first)], -1.0, 0
    state.work += (end - first) >> 1
    for place in range(first, end):
        number = cover.columns[place]
        column = search.columns[number]
        gain = column.score * _worth(search, number)
        if gain >= most and column.may_return and column.place == NONE and (gain > most or column.changed_at < oldest):
            best, most, oldest = number, gain, column.changed_at
    return best


@kernel
def _note_solution(search: Weighting) -> None:
    if search.open_count + search.accounts.overdrawn == 0 and is_best(search.remainder, search.price):
        for number in range(len(search.columns)):
            search.remainder.best_slots[number] = column_value(search, number, search.columns[number].place != NONE)
        note_best(search.remainder, search.price)


@kernel
def _mend(search: Weighting) -> None:
    """Side constraints often limit what is taken, and then the least useful column should go."""
    if search.taken_count > 0 and one_in(search.remainder.state, 2):
        try_flip(search, _cheapest_to_drop(search))
        return
    number, index = suggest_mending(search.remainder, search.cover.variables, search.cover.values)
    if number != NONE and search.cover.values[index] != column_value(
        search, number, search.columns[number].place != NONE
    ):
        try_flip(search, number)


@kernel
def _iterate(search: Weighting) -> None:
    remainder, state = search.remainder, search.remainder.state
    if state.violated_count > 0:
        _mend(search)
    if search.open_count > 0:
        number = _best_to_add(search, search.open_rows[below(state, search.open_count)])
        if search.columns[number].place == NONE:
            try_flip(search, number)
    _restore_limits(search)
    for _ in range(MAX_DROPS):
        _note_solution(search)
        if search.taken_count == 0 or full_price(remainder, search.price) < remainder.best_price:
            break
        try_flip(search, _cheapest_to_drop(search))
    for place in range(search.open_count if search.open_count <= MAX_WEIGHED else 0):
        raise_weight(search, search.open_rows[place])


@entry
def search_covers(search: Weighting) -> None:
    while has_time(search.remainder):
        search.remainder.iterations += 1
        search.remainder.state.work += 10
        _iterate(search)


@entry
def load(search: Weighting) -> None:
    """Go on from the values in the remainder's best solution."""
    remainder = search.remainder
    begin_move(remainder)
    for number in range(len(search.columns)):
        if remainder.best_slots[number] != column_value(search, number, search.columns[number].place != NONE):
            flip(search, number)
        if remainder.is_active:
            put(remainder, number, remainder.best_slots[number])
    execute_move(remainder)
    _note_solution(search)
