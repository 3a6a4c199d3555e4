"""Proposes moves, prices them, and keeps or takes back each."""

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.cooling import Cooling, cool, draw_allowance, observe, typical_rise
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record
from kangaroo_fzn.structures.remainder import accepts, begin_move, has_time, is_best, is_promising, leeway
from kangaroo_fzn.structures.schedules.annealing.board import (
    Board,
    begin_change,
    new_board,
    rebuild_queues,
    take_back,
)
from kangaroo_fzn.structures.schedules.annealing.climate import Climate, only_orders_count
from kangaroo_fzn.structures.schedules.annealing.focus import Focus, critical_task
from kangaroo_fzn.structures.schedules.annealing.holds import change_a_hold, grant_a_wish
from kangaroo_fzn.structures.schedules.annealing.keeping import keep
from kangaroo_fzn.structures.schedules.annealing.mix import Mix, credit, draw_tactic, new_mix
from kangaroo_fzn.structures.schedules.annealing.moves import (
    fit,
    go_to_ideal,
    move_run,
    nudge,
    overtake,
    reassign,
    regenerate,
    slide,
    swap,
)
from kangaroo_fzn.structures.schedules.annealing.retiming import NO_LIMIT, retime
from kangaroo_fzn.structures.schedules.annealing.waiting import drop_all, lift, lift_all, needs_two_passes
from kangaroo_fzn.structures.schedules.plan import Plan, sort_by_starts, violation_of
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.slots import Slots, offer, put_all, put_task

FIRST_COOLING = 100  # in work, for each pair of tasks
MEASURING_PERIOD = 61  # One move in so many is timed to its end, to learn the typical rise.
COOLING_PERIOD = 16  # moves at one temperature
PENALTY_STEP = 1.01  # by which the price of lateness and excess rises while there is any, and else falls
MAX_PENALTY = 1e12
LEAST_PENALTY = 0.02  # in typical rises
# Many schedules share a makespan, and most options waste effort. So a unit of effort counts as so many of the makespan,
# times the temperature in typical rises. It fades with the heat, since a wasteful option may be the best.
THRIFT = 64.0

OVERTAKE, SLIDE, REASSIGN, FIT, SWAP, RUN, NUDGE, TO_IDEAL, REGENERATE, WISH, HOLD = range(11)


class ScheduleAnnealer(Record):
    plan: Plan
    board: Board
    slots: Slots
    focus: Focus
    mix: Mix

    cooling: Cooling
    work: I64
    has_cooled: I64  # A run returns when it has.
    penalty: F64  # for a unit of lateness or excess
    thrift: F64  # the price of a unit of effort, which guides the search and is no part of the objective
    patience: F64


def new_annealer(plan: Plan, slots: Slots, climate: Climate) -> ScheduleAnnealer:
    project, board, count = plan.project, new_board(plan), len(plan.order)
    board.has_two_passes = needs_two_passes(project)
    weight = float(project.tasks["weight"].max())
    return ScheduleAnnealer(
        plan=plan,
        board=board,
        slots=slots,
        focus=Focus(board=board, chain=count),
        mix=suitable_mix(board, slots),
        penalty=max(1.0, weight),
        patience=climate.patience,
        cooling=Cooling(
            hottest=climate.hottest, coldest=climate.coldest, length=FIRST_COOLING * count * min(count, 1000)
        ),
    )


def suitable_mix(board: Board, slots: Slots) -> Mix:
    project, is_active = board.project, slots.remainder.is_active
    if only_orders_count(project) and not is_active:  # Moves off the critical path would only use up the slack.
        return new_mix([(kind, True) for kind in [OVERTAKE, SLIDE] + [SWAP, RUN] * (len(project.setups) > 1)])
    kinds = [OVERTAKE, SLIDE, SWAP] + [RUN] * (project.queues > 0) + [REASSIGN, FIT] * (len(project.flexible) > 0)
    kinds += [] if board.has_two_passes else [NUDGE] * project.waiting_pays + [TO_IDEAL] * project.has_prices
    may_regenerate = project.has_loose_arcs or (
        project.needs_profile and len(project.costly) <= 1 and not project.has_prices
    )
    unfocused = kinds + [REGENERATE] * bool(may_regenerate) + [WISH, WISH, WISH, HOLD] * bool(is_active)
    unfocused += [HOLD] * board.has_two_passes
    return new_mix([(kind, True) for kind in kinds] + [(kind, False) for kind in unfocused])


@inline
def _price(board: Board) -> float:
    return board.project.fixed_price + board.plan.mode_costs + board.start_costs


@kernel
def _retime(board: Board, latest_sink: float, most_costs: float) -> bool:
    if board.has_two_passes:
        drop_all(board)
        retime(board, NO_LIMIT, NO_LIMIT)
        lift_all(board)
    elif not retime(board, latest_sink, most_costs):
        return False
    elif board.project.waiting_pays:
        lift(board)
    return True


@entry
def take_up(board: Board) -> None:
    """Go on from the starts, options and holds of the plan. No task gets a later start than its order needs."""
    plan = board.plan
    sort_by_starts(plan)
    begin_change(board)
    board.start_costs, board.broken, plan.lateness = 0.0, 0, 0
    for task in range(len(plan.order)):
        board.standings[task].cost, board.standings[task].lateness, board.floors[task] = 0.0, 0, -FAR
    rebuild_queues(board)
    _retime(board, NO_LIMIT, NO_LIMIT)
    keep(board)


@kernel
def _make_move(search: ScheduleAnnealer, kind: int, task: int) -> bool:
    board = search.board
    if kind == OVERTAKE:
        return overtake(board, task)
    if kind == SLIDE:
        return slide(board, task)
    if kind == REASSIGN:
        return reassign(board, task)
    if kind == FIT:
        return fit(board, task)
    if kind == SWAP:
        return swap(board, task)
    if kind == RUN:
        return move_run(board, task)
    if kind == NUDGE:
        return nudge(board, task)
    if kind == TO_IDEAL:
        return go_to_ideal(board, task)
    if kind == REGENERATE:
        return regenerate(board, task)
    return grant_a_wish(board, search.slots) if kind == WISH else change_a_hold(board, task)


@inline
def _latest_sink(board: Board, most_costs: float) -> float:
    never = float(4 * FAR)
    return never if board.sink == NONE else min(never, most_costs / board.project.tasks[board.sink].weight)


@kernel
def _retime_within(search: ScheduleAnnealer, most_costs: float) -> bool:
    """Time the move, unless it shows on the way that the starts would cost more than this."""
    patience = search.patience * typical_rise(search.cooling)
    return _retime(search.board, _latest_sink(search.board, most_costs), most_costs + patience)


@kernel
def _satisfies_remainder(search: ScheduleAnnealer, rise: float, allowance: float) -> bool:
    board, remainder = search.board, search.slots.remainder
    if not is_promising(remainder, rise, allowance):
        return False
    if search.slots.has_relations:
        put_all(search.slots, search.plan)
    else:
        begin_move(remainder)
        for number in range(board.touched):
            put_task(search.slots, search.plan, board.snapshots[number].task)
    is_accepted = accepts(remainder, rise, allowance)
    if remainder.cost != NONE:
        observe(search.cooling, remainder.last_rise)
    return is_accepted


@kernel
def _try_move(search: ScheduleAnnealer, kind: int, task: int) -> bool:
    """Returns whether a move was kept that changed something of weight."""
    board, plan, remainder, cooling = search.board, search.plan, search.slots.remainder, search.cooling
    price, violation, effort, penalty = _price(board), violation_of(plan), plan.effort, remainder.penalty
    is_measured = search.mix.moves % MEASURING_PERIOD == 0 or cooling.rises == 0
    allowance = draw_allowance(cooling, plan.state)
    room = allowance + leeway(remainder) + search.penalty * violation
    board.latest_sink = _latest_sink(board, NO_LIMIT if is_measured else board.start_costs + room)
    begin_change(board)
    is_kept = _make_move(search, kind, task)
    if is_kept:
        allowance -= search.thrift * (plan.effort - effort)
        room = allowance + leeway(remainder) + search.penalty * (violation - plan.excess) + price - _price(board)
        is_kept = _retime_within(search, NO_LIMIT if is_measured else board.start_costs + room)
        rise, allowance = _price(board) - price, allowance - search.penalty * (violation_of(plan) - violation)
        if is_kept and is_measured and remainder.cost == NONE:
            observe(cooling, rise)
        if is_kept:
            is_kept = _satisfies_remainder(search, rise, allowance) if remainder.is_active else rise <= allowance
    if not is_kept:
        take_back(board)
        return False
    keep(board)
    search.focus.draws_left = 0 if board.sink != NONE else search.focus.draws_left
    return _price(board) != price or violation_of(plan) != violation or remainder.penalty != penalty


@entry
def anneal(search: ScheduleAnnealer) -> None:
    plan, remainder, cooling = search.plan, search.slots.remainder, search.cooling
    search.has_cooled = 0
    while has_time(remainder) and not search.has_cooled:
        remainder.iterations += 1
        work, tactic = plan.state.work, search.mix.tactics[draw_tactic(search.mix, plan.state)]
        task = critical_task(search.focus) if tactic.is_focused else below(plan.state, len(plan.order))
        is_success = _try_move(search, tactic.kind, task)
        if is_best(remainder, _price(search.board)):
            offer(search.slots, plan)
        plan.state.work += 12
        credit(search.mix, tactic, plan.state.work - work, is_success)
        search.work += plan.state.work - work
        if search.mix.moves % COOLING_PERIOD == 0:
            penalty = search.penalty * PENALTY_STEP if violation_of(plan) > 0 else search.penalty / PENALTY_STEP
            search.penalty = max(LEAST_PENALTY * typical_rise(cooling), min(penalty, MAX_PENALTY))
            search.has_cooled = cool(cooling, search.work)
            if search.board.sink != NONE:
                weight = plan.project.tasks[search.board.sink].weight
                search.thrift = THRIFT * weight * cooling.temperature / typical_rise(cooling)
