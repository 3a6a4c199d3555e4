"""Random models of several constraints, whose solutions and optima are compared with brute force."""

from random import Random

import pytest
from random_models import DISCRETE_PREDICATES, SET_PREDICATES, RandomModel, assignments
from solving import assert_solved_by_local_search, assert_solved_exactly

from kangaroo_fzn.checker import holds
from kangaroo_fzn.model import IntSet

pytestmark = pytest.mark.usefixtures("compiled")

MODELS = 150  # of each family, for each goal
COMMON = [name for name in DISCRETE_PREDICATES if name not in SET_PREDICATES and not name.startswith("kangaroo")]


def mixture(maker):
    add_some(maker, DISCRETE_PREDICATES, maker.random.randint(2, 4))


def definitions(maker):
    add_some(maker, COMMON, maker.random.randint(3, 7))


def element_cycles(maker):
    """Each cell is read from, or counted on from, the cell that its pointer chooses."""
    random, model = maker.random, maker.model
    cells = [maker.variable("int", IntSet.span(0, 2)) for _ in range(2)]
    for cell in cells:
        array = [*cells, random.randint(0, 2)]
        random.shuffle(array)
        pointer = maker.variable("int", IntSet.span(1, 3)) if random.random() < 0.8 else random.choice(cells)
        read = maker.variable("int", IntSet.span(0, 2)) if random.random() < 0.5 else cell
        define(model, read, "array_var_int_element", pointer, array, read)
        if read is not cell:
            define(model, cell, random.choice(["int_plus", "int_max"]), read, random.randint(0, 1), cell)


def channels(maker):
    """An integer tied to a Boolean for each of its values, in one of the ways that models do it."""
    random, model = maker.random, maker.model
    number = maker.variable("int", IntSet.of(random.sample(range(-1, 4), 3)))
    values = random.sample(range(-1, 4), 3) if random.random() < 0.3 else list(number.domain)
    flags = [maker.variable("bool") for _ in values]
    if random.random() < 0.3:
        model.post("bool_lin_eq", [1] * len(flags), flags, 1)
        define(model, number, "bool_lin_eq", values, flags, number)
        return
    for value, flag in zip(values, flags, strict=True):
        define(model, flag, random.choice(["int_eq_reif"] * 4 + ["int_ne_reif", "int_le_reif"]), number, value, flag)


def stand_ins(maker):
    """An access that may be out of range, flattened as MiniZinc does it under a disjunction."""
    random, model = maker.random, maker.model
    index, stand_in = maker.variable("int", IntSet.span(0, 3)), maker.variable("int", IntSet.span(1, 2))
    inside, same, result = maker.variable("bool"), maker.variable("bool"), maker.variable("int", IntSet.span(0, 2))
    define(model, inside, "set_in_reif", index, IntSet.span(1, 2), inside)
    define(model, same, "int_eq_reif", index, stand_in, same)
    define(model, result, "array_int_element", stand_in, [random.randint(0, 2), random.randint(0, 2)], result)
    model.post("bool_clause", [same], [inside])


def one_hot_rows(maker):
    random, model = maker.random, maker.model
    grid = [[maker.variable("int", IntSet.span(0, 1)) for _ in range(3)] for _ in range(random.randint(2, 3))]
    lines = grid + [list(column) for column in zip(*grid, strict=True) if random.random() < 0.5]
    for line in lines:
        model.post(random.choice(["int_lin_eq"] * 3 + ["int_lin_le"]), [1] * len(line), line, random.choice([1, 1, 2]))


def permutations(maker):
    random, model = maker.random, maker.model
    first = random.randint(0, 1)
    nodes = [maker.variable("int", IntSet.of(random.sample(range(first, first + 4), 4 - (n < 1)))) for n in range(4)]
    for predicate in random.sample(["all_different", "circuit", "subcircuit", "inverse"], random.randint(1, 2)):
        rest = {"all_different": (), "inverse": (first, random.sample(nodes, 4), first)}.get(predicate, (first,))
        model.post(f"kangaroo_{predicate}", nodes, *rest)


def schedules(maker):
    random, model = maker.random, maker.model
    starts = [maker.variable("int", IntSet.span(0, 3)) for _ in range(3)]
    end, durations = maker.variable("int", IntSet.span(1, 6)), [random.randint(0, 2) for _ in starts]
    for start, duration in zip(starts, durations, strict=True):
        model.post("int_lin_le", [1, -1], [start, random.choice([end, end, *starts[1:]])], -duration)
    if random.random() < 0.5:
        model.post("kangaroo_disjunctive", starts, durations, random.random() < 0.5)
    else:
        model.post("kangaroo_cumulative", starts, durations, [random.randint(0, 2) for _ in starts], 2)


FAMILIES = [mixture, definitions, element_cycles, channels, stand_ins, one_hot_rows, permutations, schedules]


def define(model, variable, predicate, *arguments):
    model.post(predicate, *arguments)
    model.constraints[-1] = model.constraints[-1]._replace(defines=variable)


def add_some(maker, predicates, count):
    """Random constraints mostly contradict each other, so one that leaves no solution is usually taken back."""
    model = maker.model
    for _ in range(count):
        maker.post(maker.random.choice(predicates))
        if maker.random.random() < 0.9 and not is_satisfiable(model):
            model.constraints.pop()


def is_satisfiable(model):
    return any(all(holds(constraint, values) for constraint in model.constraints) for values in assignments(model))


def random_model(family, goal, seed):
    random = Random(f"{family.__name__} {goal} {seed}")
    maker = RandomModel(random, room=300, reuse=0.55)
    family(maker)
    add_some(maker, COMMON, random.randint(0, 2))
    model = maker.model
    if goal == "optimize":
        add_objective(maker)
    for place, constraint in enumerate(model.constraints):
        if model.variables and random.random() < 0.1:
            model.constraints[place] = constraint._replace(defines=random.choice(model.variables))
    for variable in model.variables:
        variable.introduced = random.random() < 0.3
    if random.random() < 0.3:
        model.outputs = [output for output in model.outputs if random.random() < 0.6]
    random.shuffle(model.constraints)
    return model


def add_objective(maker):
    random, model = maker.random, maker.model
    model.goal = random.choice(["minimize", "maximize"])
    numbers = [variable for variable in model.variables if variable.type == "int"]
    if not numbers or random.random() < 0.4:
        model.objective = random.choice(numbers or [3])
        return
    terms = random.choices(numbers, k=3)
    model.objective = maker.variable("int", IntSet.of(random.sample(range(-3, 6), 7)))
    weights = [*(random.choice([-2, -1, 1, 1]) for _ in terms), random.choice([-1, -1, 1, 2])]
    predicate = random.choice(["int_lin_eq", "int_lin_eq", "int_lin_le"])
    define(model, model.objective, predicate, weights, [*terms, model.objective], 0)


@pytest.mark.parametrize("goal", ["satisfy", "optimize"])
@pytest.mark.parametrize("family", FAMILIES)
def test_proofs(family, goal):
    proofs = sum(assert_solved_exactly(random_model(family, goal, seed), seed=seed) for seed in range(MODELS))
    assert proofs >= MODELS * 0.9


@pytest.mark.parametrize("family", FAMILIES)
def test_local_search_reaches_a_solution(family):
    for seed in range(MODELS // 4):
        assert_solved_by_local_search(random_model(family, "satisfy", seed), seed=seed)
