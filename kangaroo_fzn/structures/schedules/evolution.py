"""A genetic algorithm for the makespan of projects. Every child gets forward-backward improvement."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import I64, Record
from kangaroo_fzn.structures.remainder import has_time
from kangaroo_fzn.structures.schedules.champion import Champion, propose
from kangaroo_fzn.structures.schedules.construction import NOISE, construct
from kangaroo_fzn.structures.schedules.generation import generate, justify
from kangaroo_fzn.structures.schedules.options import any_flexible, other_option, repair_budgets
from kangaroo_fzn.structures.schedules.plan import Plan, choose, respect_arcs, sort_by_keys, violation_of
from kangaroo_fzn.structures.schedules.population import (
    Population,
    admit,
    inherit_option,
    new_population,
    start_in,
    two_parents,
)

FIRST_SIZE, PATIENCE = 40, 100
MOST_MUTATIONS = 3  # tasks of a child that get a random place
FREEDOM = 0.1  # the share of tasks that pick their own mode during an improvement

# Many schedules share a makespan. Of these, the more promising use little of the resources, and use it early.
EFFORT_WEIGHT, CENTRE_WEIGHT = 0.5, 2.0
VIOLATION_WEIGHT = 2.0


class Evolution(Record):
    plan: Plan
    champion: Champion
    population: Population
    is_fresh: I64  # whether the plan holds a schedule from outside


def new_evolution(plan: Plan, champion: Champion) -> Evolution:
    return Evolution(plan=plan, champion=champion, population=new_population(plan, FIRST_SIZE, PATIENCE))


@kernel
def _cross(search: Evolution) -> None:
    """One parent gives the tasks of a window of time, and the other orders those before and after it."""
    plan, population, count = search.plan, search.population, len(search.plan.order)
    inner, outer = two_parents(population)
    one = start_in(population, inner, below(plan.state, count))
    other = start_in(population, inner, below(plan.state, count))
    opens, closes, horizon = min(one, other), max(one, other), 1
    for task in range(count):
        horizon = max(horizon, start_in(population, inner, task) + 1, start_in(population, outer, task) + 1)
    for task in range(count):
        start = start_in(population, inner, task)
        part = 0 if start < opens else 1 if start <= closes else 2
        parent = inner if part == 1 else outer
        plan.timings[task].key = part * horizon + start_in(population, parent, task)
        inherit_option(population, parent, task)
    for _ in range(below(plan.state, MOST_MUTATIONS + 1)):
        plan.timings[below(plan.state, count)].key = below(plan.state, 3 * horizon)
    plan.state.work += 4 * count


@kernel
def _breed(search: Evolution) -> None:
    plan, changed = search.plan, NONE
    _cross(search)
    if len(plan.project.flexible) > 0 and one_in(plan.state, 2):
        changed = any_flexible(plan)
        choose(plan, changed, other_option(plan, changed))
    repair_budgets(plan, changed)
    respect_arcs(plan)
    sort_by_keys(plan)
    generate(plan, 0.0)


@kernel
def _fitness(plan: Plan) -> float:
    moment = 0.0
    for task in range(len(plan.order)):
        timing = plan.timings[task]
        moment += plan.project.modes[timing.mode].effort * (timing.start + timing.end) / 2.0
    plan.state.work += len(plan.order)
    promise = EFFORT_WEIGHT * plan.effort + CENTRE_WEIGHT * moment / (plan.effort + 1.0)
    return plan.timings[plan.project.costly[0]].start + promise + VIOLATION_WEIGHT * violation_of(plan)


@entry
def evolve(search: Evolution) -> None:
    plan, population, remainder = search.plan, search.population, search.champion.slots.remainder
    while has_time(remainder):
        remainder.iterations += 1
        if search.is_fresh:
            search.is_fresh = 0
        elif population.count >= population.size:
            _breed(search)
        else:
            construct(plan, NOISE)
        justify(plan, FREEDOM)
        propose(search.champion, plan)
        admit(population, _fitness(plan))
