"""The loop: one state, one temperature and one table of penalties, for all the neighbourhoods.

Each step draws an allowance and a neighbourhood, so that each of those gets its share of the work. While
constraints are violated, half of the steps descend from one to a variable, and go to that variable's owner.
"""

from kangaroo_fzn.core.bandit import Bandit, choose, credit
from kangaroo_fzn.core.chance import below, one_in, uniform
from kangaroo_fzn.core.cooling import cool, draw_allowance, typical_rise
from kangaroo_fzn.core.graph import NONE, in_domain
from kangaroo_fzn.core.penalties import adapted_weight
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.local_search.proposals import find_variable
from kangaroo_fzn.local_search.searcher import remember_if_best
from kangaroo_fzn.local_search.tabu import tighten_bound, weigh
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.neighbourhoods.assignments.moves import reassign
from kangaroo_fzn.neighbourhoods.assignments.tables import Assigner
from kangaroo_fzn.neighbourhoods.choices import change_choice, settle_again
from kangaroo_fzn.neighbourhoods.flows.moves import reroute
from kangaroo_fzn.neighbourhoods.flows.tables import Flows
from kangaroo_fzn.neighbourhoods.judge import Judge, end_excursion, forget, merit
from kangaroo_fzn.neighbourhoods.lists.absences import raise_absences, set_absent_muted
from kangaroo_fzn.neighbourhoods.lists.loading import finish_building
from kangaroo_fzn.neighbourhoods.lists.nearness import survey
from kangaroo_fzn.neighbourhoods.lists.owning import item_behind
from kangaroo_fzn.neighbourhoods.lists.rechoosing import rechoose
from kangaroo_fzn.neighbourhoods.lists.recreating import build_next, recreate, recreate_blindly
from kangaroo_fzn.neighbourhoods.lists.segments import move_segment
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, family_of

CHOICES, ASSIGNMENTS, SEGMENTS, RUINS, BLIND_RUINS, FLOWS, NEIGHBOURHOODS = range(7)
AT_RANDOM, FROM_COST, ORIGINS = range(3)
RUNNING, COOLED, FAILED = range(3)  # how a call of `run_loop` ends

PERIOD = 128  # steps between adjustments of the penalties and the temperature
MAX_WEIGHT, MAX_COST_WEIGHT = 1e30, 1e6  # Past the second, all weights are scaled down, to keep their precision,
MIN_WEIGHT, MIN_COST_WEIGHT = 1e-3, 1e-3  # and this much is added, so that no constraint is forgotten.
ABSENT_PERIOD, RECHOOSING_PERIOD = 4, 2  # ruins
FLOORED_COST_WEIGHT = 2.0  # The same happens much sooner if the weights have a floor.
STRICT, LATE = 0.7, 0.9  # of a cooling: from where on no violation is tolerated, and where its end begins
NOISE = 1e-7  # of the cost's weight: a smaller change is rounding


class Penalties(Record):
    """How the weights of the constraints and of the cost follow the search, from period to period."""

    rises_per_violation: F64  # what a violation weighs at the start of a cooling, in typical rises
    growth: F64  # of the weight of a constraint that is violated
    leniency: F64  # by how much the cost gains weight if none is
    severity: F64  # and loses weight if some always were
    most_cost_weight: F64
    patience: F64  # the share of a cooling after which an excursion is given up; 0 for never
    caution: F64  # by how much the cost then loses weight
    grudge: F64  # and by how much the constraints that it could not mend weigh more from then on
    tolerance: F64  # violated constraints under which the cost gains weight all the same, as a cooling begins
    floor: F64  # in temperatures: what a violation weighs at least, however much weight the cost gains; 0 for nothing


class Loop(Record):
    judge: Judge
    lists: Lists
    assigner: Assigner
    flows: Flows
    choices: Table[I32]  # the variables that no other neighbourhood owns
    shares: Bandit  # of the work, by neighbourhood
    accepted: Table[I64]  # moves, by neighbourhood
    penalties: Penalties
    is_bounded: I64  # The cost must beat the best solution, as a constraint on each of its parts.
    retreats: I64  # excursions that were given up
    focus: F64  # the share of the choices that come from a descent from the cost
    origins: Bandit  # of the assignments' moves: a member at random, or such a descent
    has_been_feasible: I64  # in this period
    feasible_at: I64  # the work at which it last was
    late_climbs: I64  # uphill moves that were kept near the end of this cooling


@kernel
def _retreat(loop: Loop) -> None:
    """Goes back to the last solution. In a model so tight, the search is slower to leave the next."""
    judge, penalties, state, units = loop.judge, loop.penalties, loop.judge.searcher.state, loop.judge.searcher.units
    for place in range(state.violated_count):
        units[state.violated[place]] /= penalties.grudge
    end_excursion(judge)
    judge.cost_weight = max(MIN_COST_WEIGHT, judge.cost_weight / penalties.caution)
    penalties.leniency, loop.retreats = penalties.leniency**0.5, loop.retreats + 1


@kernel
def _adjust_penalties(loop: Loop) -> None:
    judge, searcher, state = loop.judge, loop.judge.searcher, loop.judge.searcher.state
    tolerated = loop.penalties.tolerance * max(0.0, 1.0 - judge.cooling.progress / STRICT)
    for place in range(state.violated_count):
        cell = state.cells[state.violated[place]]
        cell.weight = adapted_weight(cell.weight, True, loop.penalties.growth, 1.0, 0.0, MAX_WEIGHT)
        searcher.blamed[state.violated[place]] += searcher.best_violations > 0
    state.work += state.violated_count
    if loop.lists.absent_count > 0:
        raise_absences(loop.lists)
    elif state.violated_count <= tolerated:
        judge.cost_weight = min(loop.penalties.most_cost_weight, judge.cost_weight * loop.penalties.leniency)
    elif judge.is_on_excursion and state.work - loop.feasible_at > loop.penalties.patience * judge.cooling.length:
        _retreat(loop)
    elif not loop.has_been_feasible:
        judge.cost_weight = max(MIN_COST_WEIGHT, judge.cost_weight / loop.penalties.severity)
    if loop.penalties.floor > 0.0 and judge.cost_weight > FLOORED_COST_WEIGHT:
        weigh(searcher, loop.penalties.floor * judge.cooling.temperature, 1.0 / judge.cost_weight)
        judge.cost_weight = 1.0
    elif judge.cost_weight > MAX_COST_WEIGHT:
        weigh(searcher, MIN_WEIGHT, 1.0 / judge.cost_weight)
        judge.cost_weight = 1.0
    if searcher.guide.cost != NONE:
        state.cells[searcher.guide.cost].weight = judge.cost_weight
    searcher.negligible, loop.has_been_feasible = NOISE * judge.cost_weight, 0


@kernel
def _draw_variable(loop: Loop, variables: Table[I32], constraint: int, is_focused: bool) -> int:
    """Returns one that the constraint or the cost leads to, with the state's wish for it; or any of these; or NONE."""
    searcher, state, cost = loop.judge.searcher, loop.judge.searcher.state, loop.judge.searcher.guide.cost
    if constraint != NONE:
        return find_variable(searcher, constraint, 0)
    if cost != NONE and is_focused:
        return find_variable(searcher, cost, state.cells[cost].value - 1)
    begin(searcher.graph, state)
    state.wish_any = 1
    return variables[below(state, len(variables))]


@kernel
def _try_variable(loop: Loop, neighbourhood: int, constraint: int, is_focused: bool) -> bool:
    assignments, sets_scale = loop.assigner.assignments, len(loop.lists.links) == 0
    variables = loop.choices if neighbourhood == CHOICES else assignments.members
    variable = _draw_variable(loop, variables, constraint, is_focused)
    if variable == NONE or loop.judge.searcher.is_owned[variable]:
        return constraint != NONE and settle_again(loop.judge, constraint)
    if neighbourhood == ASSIGNMENTS and assignments.places[variable] != NONE:
        return reassign(loop.assigner, loop.judge, variable, sets_scale)
    return change_choice(loop.judge, variable, sets_scale)


@kernel
def _try_member(loop: Loop) -> bool:
    """Descents from the cost find the right member in some models, and only take time in others."""
    state = loop.judge.searcher.state
    started, origin = state.work, choose(state, loop.origins)
    is_kept = _try_variable(loop, ASSIGNMENTS, NONE, origin == FROM_COST)
    credit(loop.origins, origin, merit(loop.judge, is_kept), state.work - started)
    return is_kept


@kernel
def _make_room(lists: Lists, judge: Judge, suspect: int) -> bool:
    """While items are left out, a ruin begins at one of them, at a suspect of a violation, or anywhere."""
    state, is_mending = lists.state, one_in(lists.state, ABSENT_PERIOD)
    item = suspect if suspect != NONE and one_in(state, ABSENT_PERIOD) else _any_item(lists)
    item = lists.absent[below(state, lists.absent_count)] if is_mending else item
    return family_of(lists, item).can_lift != 0 and recreate(lists, judge, item, is_mending)


@kernel
def _any_item(lists: Lists) -> int:
    return lists.layout.items[below(lists.state, len(lists.layout.items))]


@kernel
def _try_lists(loop: Loop, neighbourhood: int, constraint: int) -> bool:
    lists, judge, state, leeway = loop.lists, loop.judge, loop.judge.searcher.state, 0.0
    if neighbourhood == RUINS and len(loop.choices) > 0 and one_in(state, RECHOOSING_PERIOD):
        return rechoose(lists, judge, loop.choices, constraint)
    item = NONE if constraint == NONE else item_behind(lists, judge.searcher, constraint)
    if lists.absent_count > 0 and neighbourhood != SEGMENTS:
        return _make_room(lists, judge, item)
    if item == NONE:
        item = _any_item(lists)
    else:
        leeway = state.cells[constraint].weight * state.cells[constraint].value
    if neighbourhood == RUINS and family_of(lists, item).can_lift:
        return recreate(lists, judge, item, leeway > 0.0)
    if neighbourhood == SEGMENTS:
        return move_segment(lists, judge, item, leeway)
    return recreate_blindly(lists, judge, item, leeway)


@kernel
def _step(loop: Loop) -> None:
    judge, searcher, state = loop.judge, loop.judge.searcher, loop.judge.searcher.state
    started, neighbourhood, constraint = state.work, choose(state, loop.shares), NONE
    judge.allowance = searcher.negligible + judge.cost_weight * draw_allowance(judge.cooling, state)
    if state.violated_count == 0 and loop.lists.absent_count == 0:
        forget(judge.excursion)
        loop.has_been_feasible, loop.feasible_at, judge.is_on_excursion = 1, state.work, loop.penalties.patience > 0.0
    if state.violated_count > 0 and one_in(state, 2):
        constraint = state.violated[below(state, state.violated_count)]
    if neighbourhood == ASSIGNMENTS and constraint == NONE:
        is_kept = _try_member(loop)
    elif neighbourhood <= ASSIGNMENTS:
        is_kept = _try_variable(loop, neighbourhood, constraint, constraint == NONE and uniform(state) < loop.focus)
    elif neighbourhood == FLOWS:
        is_kept = reroute(loop.flows, judge, constraint)
    else:
        is_kept = _try_lists(loop, neighbourhood, constraint)
    state.work += 10
    credit(loop.shares, neighbourhood, 0.0, state.work - started)
    loop.accepted[neighbourhood] += is_kept
    loop.late_climbs += is_kept and judge.kept_change > searcher.negligible and judge.cooling.progress > LATE
    if is_kept and loop.lists.absent_count == 0:
        if remember_if_best(searcher) and loop.is_bounded and state.violated_count == 0:
            tighten_bound(searcher)
        loop.lists.may_leave_out &= searcher.best_violations > 0


@kernel
def _prepare(loop: Loop, until: int) -> bool:
    """Goes on with finding neighbours and with building the first lists. Returns False if that fails."""
    lists, judge = loop.lists, loop.judge
    survey(lists, until)
    while lists.state.work < until and lists.waiting_count > 0:
        build_next(lists, judge)
        if lists.waiting_count == 0:
            if not finish_building(lists, judge):
                return False
            judge.cooling.began = lists.state.work
            set_absent_muted(lists, False)
            weigh(judge.searcher, loop.penalties.rises_per_violation * typical_rise(judge.cooling), 0.0)
            set_absent_muted(lists, True)
            lists.may_leave_out = lists.absent_count > 0
            if lists.absent_count == 0:
                remember_if_best(judge.searcher)
    return True


@entry
def run_loop(loop: Loop, until: int, last_iteration: int) -> int:
    searcher, state, cooling = loop.judge.searcher, loop.judge.searcher.state, loop.judge.cooling
    if not _prepare(loop, until):
        return FAILED
    steps = 0
    while state.work < until and searcher.iterations < last_iteration:
        if searcher.iterations % PERIOD == 0 or steps == 0:
            if cool(cooling, state.work):
                return COOLED
        searcher.iterations, steps = searcher.iterations + 1, steps + 1
        _step(loop)
        if searcher.iterations % PERIOD == 0:
            _adjust_penalties(loop)
    return RUNNING


@entry
def are_in_domains(loop: Loop) -> bool:
    """Says whether the best assignment is, which a forced value of the lists might not be."""
    searcher = loop.judge.searcher
    for variable in range(len(searcher.best_values)):
        if not in_domain(searcher.graph, variable, searcher.best_values[variable]):
            return False
    return True
