"""Rewrites that need more variables than brute force can take, against oracles written for each model."""

from itertools import permutations
from random import Random

import pytest
from solving import best, solve

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

NODES, HORIZON = 7, 400


def searched(model):
    return compile_model(model, Settings()).summary()["searchedVariables"]


def integers(model, count, lower, upper):
    return [model.add_variable(f"x{len(model.variables)}", "int", IntSet.span(lower, upper)) for _ in range(count)]


def route(distances, opening, relation, with_predecessors):
    """The tour leaves the first node at time 0, and ends at the last, whose time is minimised."""
    model = Model(goal="minimize")
    following = [*integers(model, NODES - 1, 1, NODES), 1]
    times = [0, *(integers(model, 1, start, HORIZON)[0] for start in opening[1:])]
    model.post("kangaroo_circuit", following, 1)
    for node in range(NODES - 1):
        (travel,), (arrival,) = integers(model, 1, 0, 50), integers(model, 1, 0, HORIZON)
        model.post("array_int_element", following[node], distances[node], travel)
        model.post("array_var_int_element", following[node], times, arrival)
        model.post(relation, [1, 1, -1], [times[node], travel, arrival], 0)
    if with_predecessors:
        preceding = [NODES, *integers(model, NODES - 1, 1, NODES)]
        model.post("kangaroo_circuit", preceding, 1)
        for node in range(1, NODES):
            model.post("array_var_int_element", preceding[node], following, node + 1)
    model.objective = times[-1]
    return model


def arrival_times(distances, opening, may_wait):
    for middle in permutations(range(1, NODES - 1)):
        time, here, is_open = 0, 0, True
        for node in (*middle, NODES - 1):
            time, here = time + distances[here][node], node
            is_open &= may_wait or time >= opening[node]
            time = max(time, opening[node])
        if is_open:
            yield time


@pytest.mark.parametrize("with_predecessors", [False, True])
@pytest.mark.parametrize("relation", ["int_lin_le", "int_lin_eq"])
@pytest.mark.parametrize("seed", range(5))
def test_times_along_a_route_are_defined_and_the_optimum_is_kept(seed, relation, with_predecessors):
    random = Random(seed)
    distances = [[random.randint(1, 50) for _ in range(NODES)] for _ in range(NODES)]
    opening = [random.randint(0, 60) for _ in range(NODES)]
    model = route(distances, opening, relation, with_predecessors)
    optimum = min(arrival_times(distances, opening, relation == "int_lin_le"), default=None)
    assert searched(model) <= NODES - 1 or optimum is None  # A refuted model is compiled again, without definitions.
    solutions, proven = solve(model)
    assert proven and best(model, solutions) == optimum


@pytest.mark.parametrize(("least_total", "expected", "count"), [(0, 8, 2), (12, 12, 3)])
def test_a_makespan_is_defined_unless_the_objective_could_hold_it_up(least_total, expected, count):
    model = Model(goal="minimize")
    starts, (end,), (total,) = integers(model, 2, 0, 9), integers(model, 1, 0, 20), integers(model, 1, least_total, 99)
    model.post("kangaroo_disjunctive", starts, [3, 5], True)
    for start, duration in zip(starts, [3, 5], strict=True):
        model.post("int_lin_le", [1, -1], [start, end], -duration)
    model.post("int_lin_eq", [1, 1, -1], [end, starts[0], total], 0)
    model.objective = total
    assert searched(model) == count
    assert best(model, solve(model).solutions) == expected
