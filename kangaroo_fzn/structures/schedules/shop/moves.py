"""The moves of critical operations, each priced by the longest path through what it shifts.

A block is a stretch of the critical path on one machine. An operation moves to an end of its block, or from an end
into it (the neighbourhood N7), or to its best place on another machine.
"""

from kangaroo_fzn.core.chance import below, between, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table
from kangaroo_fzn.structures.schedules.project import FAR, Mode
from kangaroo_fzn.structures.schedules.shop.graph import (
    Operation,
    Shop,
    end_of,
    may_follow,
    may_precede,
    need_of,
    setup,
    trace_critical_path,
)
from kangaroo_fzn.structures.schedules.shop.updates import reinsert

ARC_TABLE_SIZE = 1 << 14  # Arcs share its cells, since few are tabu at a time.
LEAST_TENURE, MOST_TENURE = 4, 10  # short, since a move is tabu if it restores any one arc
MODE_TENURE = 10
WORK_WEIGHT = 0.5  # of a longer duration, which takes machine time from others even if this path does not grow
REACH = 12  # Longer shifts are only sampled, so that a block costs time in proportion to its length.


class Move(Record):
    task: I64  # NONE if there is no move
    option: I64
    before: I64
    first: I64  # for a shift: the stretch of the path that it rearranges; else NONE
    last: I64
    price: F64
    ties: I64


class Moves(Record):
    shop: Shop
    best: Move
    any: Move  # a random one of the tabu moves
    arc_tabu: Table[I64]  # the iteration until which an arc may not return
    mode_tabu: Table[I64]
    now: I64
    aspiration: I64  # a price below this overrides a tabu


def new_moves(shop: Shop) -> Moves:
    return Moves(shop=shop, best=Move(), any=Move(), arc_tabu=ARC_TABLE_SIZE, mode_tabu=len(shop.project.modes))


@inline
def _arc(first: int, second: int) -> int:
    return ((first * 0x9E3779B1 + second * 0x85EBCA77) >> 9) & (ARC_TABLE_SIZE - 1)


@inline
def _keeps(moves: Moves, move: Move, price: float) -> bool:
    """Says whether a candidate replaces the one in `move`. Each of equal price has the same chance."""
    if price > move.price:
        return False
    move.ties, move.price = move.ties + 1 if price == move.price else 1, price
    return move.ties == 1 or one_in(moves.shop.plan.state, move.ties)


@inline
def _price_of_shift(shop: Shop, first: int, last: int, is_forward: bool) -> int:
    """The path runs backward, so `first` is the greater place. Forward, its operation goes behind that of `last`."""
    operations, path, count = shop.operations, shop.path, first - last + 1
    previous = operations[operations[path[first]].before]
    time, longest = end_of(previous), -FAR
    for rank in range(count):
        if is_forward:
            operation = operations[path[first - 1 - rank if rank < count - 1 else first]]
        else:
            operation = operations[path[first + 1 - rank if rank > 0 else last]]
        time = max(operation.ready, time + setup(shop, previous, operation)) + operation.duration
        longest, previous = max(longest, time + operation.rest), operation
    after = operations[operations[path[last]].after]
    return max(longest, time + setup(shop, previous, after) + need_of(after))


@inline
def _is_shift_tabu(moves: Moves, first: int, last: int, is_forward: bool) -> bool:
    path = moves.shop.path
    for place in range(last, first):
        arc = _arc(path[place], path[first]) if is_forward else _arc(path[last], path[place + 1])
        if moves.arc_tabu[arc] > moves.now:
            return True
    return False


@kernel
def _consider_shift(moves: Moves, first: int, last: int, is_forward: bool) -> None:
    shop, state = moves.shop, moves.shop.plan.state
    task = shop.path[first if is_forward else last]
    state.work += 2
    if first - last > REACH and below(state, (first - last) * (first - last)) >= REACH * REACH:
        return
    if not (may_follow(shop, task, shop.path[last]) if is_forward else may_precede(shop, task, shop.path[first])):
        return
    state.work += 4 + first - last
    price = _price_of_shift(shop, first, last, is_forward)
    if price > moves.best.price:
        return
    is_tabu = price >= moves.aspiration and _is_shift_tabu(moves, first, last, is_forward)
    move = moves.any if is_tabu else moves.best
    if _keeps(moves, move, 0.0 if is_tabu else price):
        move.task, move.option, move.first, move.last = task, shop.plan.timings[task].option, first, last
        move.before = shop.path[last] if is_forward else shop.operations[shop.path[first]].before


@kernel
def _consider_block(moves: Moves, first: int, last: int) -> None:
    shop = moves.shop
    front_matters = first < shop.path_length - 1 or shop.operations[shop.path[first]].head > 0 or shop.has_setups != 0
    back_matters = shop.operations[shop.path[last]].tail != 0 or shop.urgent_count > 1 or shop.has_setups != 0
    for place in range(last, first):
        if front_matters or place == last:
            _consider_shift(moves, first, place, True)
            if place < first - 1:
                _consider_shift(moves, first, place, False)
        if back_matters and place > last:
            _consider_shift(moves, place, last, True)
            if place > last + 1:
                _consider_shift(moves, place, last, False)
        if shop.has_setups and last < place < first - 1:
            _consider_shift(moves, place + 1, place, True)


@inline
def _price_of_insertion(shop: Shop, operation: Operation, mode: Mode, before: Operation, after: Operation) -> int:
    setups = shop.project.setups
    head = max(operation.ready, end_of(before) + setups[before.row + mode.column] * shop.has_setups)
    return (
        head + mode.duration + max(operation.rest, setups[mode.row + after.column] * shop.has_setups + need_of(after))
    )


@inline
def _first_ending_after(shop: Shop, first: int, end: int, time: int) -> int:
    while first < end:
        middle = (first + end) >> 1
        first, end = (first, middle) if end_of(shop.operations[shop.sequences[middle]]) > time else (middle + 1, end)
    return first


@kernel
def _consider_machine(moves: Moves, task: int, option: int) -> None:
    """Only the places where the task would neither wait for its job, nor have its job wait, can be the best."""
    shop, number = moves.shop, moves.shop.project.tasks[task].first_mode + option
    operation, mode = shop.operations[task], shop.project.modes[number]
    surcharge = WORK_WEIGHT * (mode.duration - operation.duration)
    shop.plan.state.work += 2
    if operation.ready + mode.duration + operation.rest + surcharge > moves.best.price:
        return
    first = shop.machines[mode.machine].first
    end = first + shop.machines[mode.machine].count
    shop.plan.state.work += 8
    for place in range(_first_ending_after(shop, first, end, operation.ready), end + 1):
        before = shop.sequences[place - 1] if place > first else shop.nobody
        after = shop.sequences[place] if place < end else shop.nobody
        price = _price_of_insertion(shop, operation, mode, shop.operations[before], shop.operations[after])
        shop.plan.state.work += 2
        if price + surcharge <= moves.best.price and may_follow(shop, task, before) and may_precede(shop, task, after):
            is_tabu = price >= moves.aspiration and moves.mode_tabu[number] > moves.now
            move = moves.any if is_tabu else moves.best
            if _keeps(moves, move, 0.0 if is_tabu else price + surcharge):
                move.task, move.option, move.before, move.first = task, option, before, NONE
        if need_of(shop.operations[after]) <= operation.rest:
            break


@kernel
def find_move(moves: Moves) -> Move:
    shop, last = moves.shop, 0
    moves.best.task, moves.best.price, moves.any.task, moves.any.price = NONE, 1e300, NONE, 1e300
    trace_critical_path(shop)
    for place in range(shop.path_length):
        if place + 1 == shop.path_length or shop.operations[shop.path[place]].before != shop.path[place + 1]:
            if place > last:
                _consider_block(moves, place, last)
            last = place + 1
    for place in range(shop.path_length if len(shop.project.flexible) > 0 else 0):
        task = shop.path[place]
        for option in range(shop.project.tasks[task].options):
            machine = shop.project.modes[shop.project.tasks[task].first_mode + option].machine
            if machine != shop.operations[task].machine:
                _consider_machine(moves, task, option)
    return moves.best if moves.best.task != NONE else moves.any


@kernel
def execute(moves: Moves, move: Move) -> None:
    """It becomes tabu to restore an arc that the move reverses, or the mode that it leaves."""
    shop, state = moves.shop, moves.shop.plan.state
    moves.now += 1
    if move.first == NONE:
        moves.mode_tabu[shop.plan.timings[move.task].mode] = moves.now + between(state, MODE_TENURE, 2 * MODE_TENURE)
    else:
        until = moves.now + between(state, LEAST_TENURE, MOST_TENURE)
        for place in range(move.last, move.first):
            if move.task == shop.path[move.first]:
                moves.arc_tabu[_arc(move.task, shop.path[place])] = until
            else:
                moves.arc_tabu[_arc(shop.path[place + 1], move.task)] = until
    reinsert(shop, move.task, move.option, move.before)
