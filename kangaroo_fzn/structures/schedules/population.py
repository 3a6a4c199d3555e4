"""A population of good and unlike schedules. When it has converged it starts afresh at twice the size."""

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.plan import Plan, choose

MAX_CELLS = 1 << 20
LIKENESS = 0.2  # in mean durations: two schedules are alike if their starts differ by less on average


class Population(Record):
    plan: Plan
    starts: Table[I32]  # by member and task, in units of `grain`
    options: Table[I32]
    fitness: Table[F64]  # lower is better
    grain: I64
    origin: I64  # the time that counts as zero
    radius: I64  # the distance within which two schedules are alike
    count: I64
    size: I64  # that it is filled to
    idle: I64  # children since one was the fittest
    patience: I64  # idle children for each member, before it starts afresh


def new_population(plan: Plan, size: int, patience: int) -> Population:
    tasks, modes = len(plan.order), plan.project.modes
    most = max(size, MAX_CELLS // tasks)
    grain = 1 + (int(modes["duration"].sum()) >> 28)
    return Population(
        plan=plan,
        starts=most * tasks,
        options=most * tasks,
        fitness=most,
        size=size,
        patience=patience,
        grain=grain,
        radius=1 + int(LIKENESS * tasks * modes["duration"].mean() / grain),
        origin=int(modes["release"][modes["duration"] > 0].min(initial=1 << 60)),
    )


@inline
def start_in(population: Population, member: int, task: int) -> int:
    return population.starts[member * len(population.plan.order) + task]


@inline
def inherit_option(population: Population, member: int, task: int) -> None:
    plan = population.plan
    if plan.timings[task].option != population.options[member * len(plan.order) + task]:
        choose(plan, task, population.options[member * len(plan.order) + task])


@inline
def _coarse_start(population: Population, task: int) -> int:
    return max(0, min((population.plan.timings[task].start - population.origin) // population.grain, 1 << 30))


@kernel
def store(population: Population, member: int, fitness: float) -> None:
    plan, count = population.plan, len(population.plan.order)
    for task in range(count):
        population.starts[member * count + task] = _coarse_start(population, task)
        population.options[member * count + task] = plan.timings[task].option
    population.fitness[member] = fitness
    plan.state.work += count


@kernel
def _is_like(population: Population, member: int) -> bool:
    plan, total = population.plan, 0
    for task in range(len(plan.order)):
        total += abs(start_in(population, member, task) - _coarse_start(population, task))
        if total >= population.radius:
            plan.state.work += task >> 1
            return False
    return True


@kernel
def _extremes(population: Population) -> tuple[int, int]:
    best, worst = 0, 0
    for member in range(population.count):
        best = member if population.fitness[member] < population.fitness[best] else best
        worst = member if population.fitness[member] >= population.fitness[worst] else worst
    population.plan.state.work += population.count >> 1
    return best, worst


@kernel
def admit(population: Population, fitness: float) -> None:
    """The plan competes with a member that is like it, if there is one, and else with the worst."""
    if population.count < population.size:
        store(population, population.count, fitness)
        population.count += 1
        return
    best, rival = _extremes(population)
    population.idle = 0 if fitness < population.fitness[best] else population.idle + 1
    if fitness <= population.fitness[rival]:
        for member in range(population.count):
            if _is_like(population, member):
                rival = member
                break
        if fitness <= population.fitness[rival]:
            store(population, rival, fitness)
    if population.idle > population.patience * population.size:
        population.count, population.idle = 0, 0
        population.size = min(2 * population.size, len(population.fitness))


@kernel
def two_parents(population: Population) -> tuple[int, int]:
    state, count = population.plan.state, population.count
    first = below(state, count)
    return first, (first + 1 + below(state, count - 1)) % count
