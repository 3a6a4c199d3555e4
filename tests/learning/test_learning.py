"""Learning dives against brute force: the encoding and the learnt clauses lose no solution, and admit no other."""

from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from contexts import context_for
from random_models import DISCRETE_PREDICATES, RandomModel, show

from kangaroo_fzn.core.graph import LIMIT, UNLIMITED
from kangaroo_fzn.learning import phases, search
from kangaroo_fzn.learning.clauses import GIVEN, GLUE, HEADER, SIZE
from kangaroo_fzn.learning.literals import NEGATION, VALUE_BITS
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.portfolio.strategies.learning import LearningDives, LearningLns, new_learner
from kangaroo_fzn.portfolio.strategy import Solution

pytestmark = pytest.mark.usefixtures("compiled")


def assignments(graph):
    domains = graph.domains[:]
    return map(np.array, product(*(range(d["lower"], d["upper"] + 1) for d in domains)))


def solutions_of(problem):
    costs = ((values, problem.cost_if_solution(values)) for values in assignments(problem.graph))
    return {tuple(values): cost for values, cost in costs if cost is not None}


def admits(learner, values):
    """Whether propagation accepts an assignment. It leaves the solver's bounds as they then are."""
    solver = learner.solver
    if not search.return_to_root(solver):
        return False
    return search.begin_assumptions(solver, LIMIT) and phases.assume_values(learner_with(learner, values))


def learner_with(learner, values):
    learner.values[:] = values
    return learner


@pytest.mark.parametrize("predicate", DISCRETE_PREDICATES)
def test_the_encoding_admits_just_the_solutions(predicate):
    for seed in range(12):
        maker = RandomModel(Random(f"{predicate}/{seed}"), room=150)
        model = maker.post(predicate)
        for _ in range(seed % 3):
            maker.post(maker.random.choice(DISCRETE_PREDICATES))
        context = context_for(model, seed, ["presolve"] * (seed % 2))
        if np.prod(context.problem.graph.domains["upper"] - context.problem.graph.domains["lower"] + 1.0) > 3000:
            continue
        learner, solutions = new_learner(context), solutions_of(context.problem)
        admitted = {tuple(values) for values in assignments(context.problem.graph) if admits(learner, values)}
        assert admitted == set(solutions), show(model)


def numbers(model, count, low, high):
    return [model.add_variable(f"x{len(model.variables)}", "int", IntSet.span(low, high)) for _ in range(count)]


def resource(model, random):
    starts, (demand, duration) = numbers(model, 4, 0, 4), numbers(model, 2, 0, 2)
    durations = [duration, *(random.randint(1, 3) for _ in range(3))]
    demands = [random.randint(1, 2), demand, random.randint(1, 2), random.randint(1, 2)]
    model.post("kangaroo_cumulative", starts, durations, demands, random.randint(2, 3))


def tour(model, random):
    model.post(random.choice(["kangaroo_circuit", "kangaroo_subcircuit"]), numbers(model, 5, 1, 5), 1)


def boxes(model, random):
    sizes = [[random.randint(1, 2) for _ in range(4)] for _ in range(2)]
    model.post("kangaroo_diffn", numbers(model, 4, 0, 2), numbers(model, 4, 0, 2), *sizes, True)


def arithmetic(model, random):
    x, y, z = numbers(model, 1, random.choice([-20, 0]), 30) + numbers(model, 1, 1, 35) + numbers(model, 1, -2, 3)
    one, other, greatest = numbers(model, 3, -60, 60)
    model.post(random.choice(["int_times", "int_div", "int_mod"]), x, y, one)
    model.post("int_times", z, y, other)
    model.post("array_int_maximum", greatest, [one, other, x])


def elements(model, random):
    cells, pointers = numbers(model, 4, 0, 3), numbers(model, 3, 1, 4)
    model.post("kangaroo_all_different", pointers)
    for pointer in pointers:
        model.post("array_var_int_element", pointer, random.sample(cells, 4), *numbers(model, 1, 0, 3))


def flags(model, count):
    return [model.add_variable(f"b{len(model.variables)}", "bool", IntSet.span(0, 1)) for _ in range(count)]


def subgraph(model, random):
    ends = random.sample(list(combinations(range(1, 6), 2)), 6)
    predicate, roots = random.choice(["kangaroo_connected", "kangaroo_tree"]), [1] * random.randint(0, 1)
    model.post(predicate, flags(model, 5), flags(model, 6), roots, *map(list, zip(*ends, strict=True)), bool(roots))


def chase(model, random):
    """Precedences that can close a cycle."""
    times = numbers(model, 2, 0, 25)
    for (before, after), is_kept in zip([times, times[::-1]] * 2, flags(model, 4), strict=True):
        model.post("int_lin_le_reif", [1, -1], [before, after], random.randint(-1, 0), is_kept)


FAMILIES = [resource, tour, boxes, arithmetic, elements, subgraph, chase]


def hard_model(family, seed):
    """Equations on top of a global, so that a dive meets conflicts."""
    model, random = Model(), Random(seed)
    family(model, random)
    variables = model.variables[:]
    planted = [random.choice(list(variable.domain)) for variable in variables]
    for predicate in ("int_lin_le", "int_lin_ne"):
        weights = [random.randint(-4, 4) for _ in variables]
        model.post(predicate, weights, variables, int(np.dot(weights, planted)))
    (model.objective,), model.goal = numbers(model, 1, -2000, 2000), random.choice(["minimize", "maximize"])
    model.post("int_lin_eq", [*(random.randint(-9, 9) for _ in variables), 1], model.variables[:], 0)
    return model


def learnt_clauses(solver):
    words, place = solver.clauses[: solver.clauses_end].tolist(), 0
    while place < len(words):
        if words[place + GLUE] != GIVEN:
            yield words[place + HEADER : place + HEADER + words[place + SIZE]]
        place += HEADER + words[place + SIZE]


@pytest.mark.parametrize("family", FAMILIES)
def test_learnt_clauses_are_implied_by_the_model(family):
    """Dives under ever other bounds on the cost learn. A second solver, which never has, judges the clauses."""
    checked = 0
    for seed in range(3):
        context = context_for(hard_model(family, seed), seed)
        learner, judge, solutions = new_learner(context), new_learner(context), solutions_of(context.problem)
        learner.follows_activity, learner.noise = 1, 0.3
        for most in sorted(set(solutions.values()))[:15]:
            for bound in (most, most - 1):
                assert search.return_to_root(learner.solver)
                is_open = search.begin_assumptions(learner.solver, bound)
                is_solved = is_open and search.search(learner, UNLIMITED, UNLIMITED) == search.SOLVED
                assert is_solved == (bound >= min(solutions.values()))
        clauses = list(learnt_clauses(learner.solver))
        negations = np.array([literal ^ NEGATION for clause in clauses for literal in clause], np.int64)
        starts = np.cumsum([0, *map(len, clauses)])[:-1]
        for values in Random(seed).sample(sorted(solutions), min(len(solutions), 300) if clauses else 0):
            assert admits(judge, values) and admits(learner, values)
            is_false = judge.solver.bounds[negations >> VALUE_BITS] >= negations
            assert not np.logical_and.reduceat(is_false & (negations >> VALUE_BITS + 1 != 1), starts).any()
        checked += len(clauses)
    assert checked > 10


@pytest.mark.parametrize("family", FAMILIES)
def test_learning_alone_proves_the_optimum(family):
    for seed in range(3, 6):
        context = context_for(hard_model(family, seed), seed)
        dives = LearningDives(context)
        while not context.is_exhausted:
            context.incumbent = dives.run(100_000) or context.incumbent
        found = context.incumbent and context.incumbent.cost
        assert found == min(solutions_of(context.problem).values(), default=None)


@pytest.mark.parametrize("family", FAMILIES)
def test_neighbourhoods_lead_from_the_worst_solution_to_the_best(family):
    context = context_for(hard_model(family, 7), 7)
    solutions = solutions_of(context.problem)
    worst = max(solutions, key=solutions.get)
    context.incumbent, lns = Solution(solutions[worst], np.array(worst)), LearningLns(context)
    for _ in range(30):
        context.incumbent = lns.run(100_000) or context.incumbent
        assert solutions[tuple(context.incumbent.values)] == context.incumbent.cost
    assert context.incumbent.cost == min(solutions.values())


def test_a_cycle_of_precedences_is_refuted_without_a_step_for_every_value():
    model = Model()
    times, kept = numbers(model, 3, 0, 10**8), flags(model, 6)
    for link, is_kept in enumerate(kept):
        model.post("int_lin_le_reif", [1, -1], [times[link % 3], times[(link + 1) % 3]], -1 - link, is_kept)
    for link in range(3):
        model.post("bool_clause", kept[link::3], [])
    dives = LearningDives(context := context_for(model, 1, ["presolve"]))
    assert dives.run(100_000) is None and context.is_exhausted and dives.work < 100_000
