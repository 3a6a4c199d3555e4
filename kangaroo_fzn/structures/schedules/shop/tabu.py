"""Runs of tabu search, each from a schedule between two good ones that earlier runs have found."""

from kangaroo_fzn.core.chance import below, between
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.remainder import has_time
from kangaroo_fzn.structures.schedules.champion import Champion, propose
from kangaroo_fzn.structures.schedules.construction import NOISE, construct
from kangaroo_fzn.structures.schedules.plan import Plan, choose, respect_arcs, sort_by_keys
from kangaroo_fzn.structures.schedules.population import (
    Population,
    admit,
    inherit_option,
    new_population,
    start_in,
    two_parents,
)
from kangaroo_fzn.structures.schedules.shop.graph import Shop, last_delivery, new_shop
from kangaroo_fzn.structures.schedules.shop.moves import Moves, execute, find_move, new_moves
from kangaroo_fzn.structures.schedules.shop.updates import load

FIRST_SIZE, PATIENCE = 4, 3  # of the population, which is small because a run takes long
LATENESS_WEIGHT = 2.0
RUN_PATIENCE = 10_000  # iterations without a gain
SHARES, LEAST_SHARE = 16, 5  # of a parent in a blend
EFFORT_TOLERANCE = 1e-6  # Effort is a running sum of floats.


class ShopSearch(Record):
    plan: Plan  # Its starts are those of this run's best schedule.
    champion: Champion
    shop: Shop
    moves: Moves
    population: Population
    is_fresh: I64  # whether a run is to start from the plan
    best_options: Table[I32]
    best_effort: F64
    idle: I64  # iterations since that best


def new_shop_search(plan: Plan, champion: Champion, overlap: int) -> ShopSearch:
    shop = new_shop(plan, overlap)
    return ShopSearch(
        plan=plan,
        champion=champion,
        shop=shop,
        moves=new_moves(shop),
        population=new_population(plan, FIRST_SIZE, PATIENCE),
        best_options=len(plan.order),
    )


@kernel
def _note_best(search: ShopSearch) -> bool:
    """Returns whether the deliveries of urgent tasks have changed."""
    plan, shop, urgent_count = search.plan, search.shop, search.shop.urgent_count
    plan.lateness = 0
    for task in range(len(plan.order)):
        timing = plan.timings[task]
        timing.start, search.best_options[task] = shop.operations[task].head, timing.option
        lateness = timing.start - plan.project.modes[timing.mode].deadline
        plan.lateness = max(plan.lateness, lateness)
        if lateness > 0 and not shop.is_urgent[task] and task != shop.sink:
            shop.is_urgent[task], shop.urgent[shop.urgent_count] = 1, task
            shop.urgent_count += 1
    plan.state.work += len(plan.order)
    search.moves.aspiration, search.best_effort, search.idle = last_delivery(shop)[0], plan.effort, 0
    propose(search.champion, plan)
    target, makespan = shop.target, plan.timings[shop.sink].start
    if plan.lateness == 0:
        shop.target = min(target, makespan - 1)
    return shop.urgent_count > urgent_count or (shop.urgent_count > 1 and shop.target < target)


@kernel
def _blend(search: ShopSearch) -> None:
    """Weighted means of two parents' starts keep every order on which the two agree."""
    plan, population = search.plan, search.population
    mother, father = two_parents(population)
    share = between(plan.state, LEAST_SHARE, SHARES - LEAST_SHARE)
    for task in range(len(plan.order)):
        one, other = start_in(population, mother, task), start_in(population, father, task)
        plan.timings[task].key = share * one + (SHARES - share) * other
        inherit_option(population, mother if below(plan.state, SHARES) < share else father, task)
    respect_arcs(plan)
    sort_by_keys(plan)


@kernel
def _end_run(search: ShopSearch) -> None:
    plan, population = search.plan, search.population
    for task in range(len(plan.order)):
        choose(plan, task, search.best_options[task])
    admit(population, plan.timings[search.shop.sink].start + LATENESS_WEIGHT * plan.lateness)
    if population.count < population.size:
        construct(plan, NOISE)
    else:
        _blend(search)
    search.is_fresh = 1


@entry
def search_shop(search: ShopSearch) -> None:
    shop, moves, remainder = search.shop, search.moves, search.champion.slots.remainder
    while has_time(remainder):
        remainder.iterations += 1
        if search.is_fresh:
            load(shop)
            search.is_fresh = _note_best(search)
            continue
        move = find_move(moves)
        if move.task != NONE:
            execute(moves, move)
        search.idle += 1
        makespan = last_delivery(shop)[0]
        is_leaner = search.plan.effort < search.best_effort - EFFORT_TOLERANCE
        if makespan < moves.aspiration or (makespan == moves.aspiration and is_leaner):
            search.is_fresh = _note_best(search)
        elif search.idle > RUN_PATIENCE or move.task == NONE:
            _end_run(search)
