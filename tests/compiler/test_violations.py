"""`violation` is a function of the model's variables, is 0 just where its constraint holds, and is graded."""

import json
from itertools import combinations, pairwise, product
from random import Random

import pytest
from command import run
from random_models import DISCRETE_PREDICATES, RandomModel, brute_force, show
from solving import solve

from kangaroo_fzn.checker.definitions import holds
from kangaroo_fzn.cli.configuration import UNREGISTERED_ID, write_configuration
from kangaroo_fzn.model import IntSet, Output, Variable

JUNCTIONS = ("array_bool_and", "array_bool_or", "bool_not", "array_var_bool_element", "bool_clause_reif")
REIFIED = [predicate for predicate in DISCRETE_PREDICATES if predicate.endswith("_reif")]


def add_violation(model, boolean):
    cost = model.add_variable(f"cost{len(model.variables)}", "int", IntSet.span(0, 10**6))
    model.outputs.append(Output(cost.name, cost))
    model.post("kangaroo_violation", boolean, cost)
    return cost


def assert_each_solution_has_one_cost(model, random):
    """`solve` has the checker test each cost against its Boolean."""
    expected, count = brute_force(model), len(model.variables)
    costs = [add_violation(model, variable) for variable in model.variables[:count] if variable.type == "bool"]
    found, proven = solve(model, all_solutions=True)
    assert proven and {solution[:count] for solution in found} == expected, show(model)
    assert len(set(found)) == len(expected), show(model)
    if found:  # Narrower domains must not change the measure.
        chosen = random.choice(found)
        for variable in model.variables[:count]:
            if variable.type == "int" and random.random() < 0.7:
                model.post("set_in", variable, IntSet.of([chosen[variable.index]]))
        kept = [cost for cost in costs if chosen[cost.index] == 0 and random.random() < 0.7]  # Nor must hard rules.
        model.post("int_lin_le", [random.randint(1, 3) for _ in kept], kept, random.randint(0, 2))
        left = {each for each in found if all(holds(constraint, each) for constraint in model.constraints)}
        assert set(solve(model, all_solutions=True).solutions) == left, show(model)


@pytest.mark.parametrize("predicate", REIFIED)
def test_any_reified_constraint_and_its_negation(predicate):
    for seed in range(2):
        grower = RandomModel(random := Random(f"{predicate}/{seed}"), room=60)
        model = grower.post(predicate)
        if isinstance(truth := model.constraints[0].arguments[-1], Variable):
            model.post("bool_not", truth, grower.variable("bool"))
        assert_each_solution_has_one_cost(model, random)


def test_nested_and_circular_definitions():
    for seed in range(30):
        grower = RandomModel(random := Random(seed), room=100, reuse=0.6)
        for predicate in (*random.sample(REIFIED, 2), *random.sample(JUNCTIONS, 2)):
            grower.post(predicate)
        assert_each_solution_has_one_cost(grower.model, random)


def overlap(x, y):
    return max(0, min(x + 2 - y, y + 2 - x))


MEASURES = {
    "x[1] + 2 * x[2] <= 5": lambda a, b, c: max(0, a + 2 * b - 5),
    "x[1] = x[2] + 1": lambda a, b, c: abs(a - b - 1),
    "x[1] != x[2]": lambda a, b, c: int(a == b),
    "not (sum(x) > 6)": lambda a, b, c: max(0, a + b + c - 6),
    "sum(x) in {4, 9, 10}": lambda *x: min(abs(sum(x) - member) for member in (4, 9, 10)),
    "x[1] >= 4 /\\ x[2] <= 1": lambda a, b, c: 4 - a + b - 1,
    "x[1] >= 4 \\/ x[2] <= 1": lambda a, b, c: min(4 - a, b - 1),
    "x[1] > 1 -> x[3] = 4": lambda a, b, c: min(a - 1, 4 - c),
    "all_different(x)": lambda *x: 3 - len(set(x)),
    "all_different_except(x, {2})": lambda *x: sum(max(0, x.count(value) - 1) for value in (1, 3, 4)),
    "increasing(x)": lambda *x: sum(max(0, a - b) for a, b in pairwise(x)),
    "member([x[1], x[2]], x[3])": lambda a, b, c: min(abs(a - c), abs(b - c)),
    "lex_less([x[1], x[2]], [2, x[3]])": lambda a, b, c: max(0, a - 2 if a != 2 else b - c or 1),
    "count_geq(x, 1, 0)": lambda *x: x.count(1),
    "table(x, [| 1, 2, 3 | 4, 4, 1 |])": lambda *x: min(
        sum(a != b for a, b in zip(x, row, strict=True)) for row in ((1, 2, 3), (4, 4, 1))
    ),
    "regular(x, 1, 4, [| 1, 0, 1, 0 |], 1, {1})": lambda *x: sum(value % 2 == 0 for value in x),
    "cumulative(x, [2, 2, 2], [2, 2, 2], 4)": lambda *x: sum(
        max(0, 2 * sum(start <= time < start + 2 for start in x) - 4) for time in range(6)
    ),
    "disjunctive([x[1], x[2], 2 * x[3]], [2, 2, 2])": lambda a, b, c: sum(
        overlap(*pair) for pair in combinations((a, b, 2 * c), 2)
    ),
}
FLOAT_MEASURES = {
    "1.5 * x[1] <= x[2]": lambda a, b, c: max(0, -(-(3 * a - 2 * b) // 2)),
    "0.5 * x[1] < x[3]": lambda a, b, c: max(1, -(-(a - 2 * c) // 2)) * (a >= 2 * c),
}


@pytest.mark.parametrize("measures", [MEASURES, FLOAT_MEASURES], ids=["integers", "floats"])
def test_the_measures_through_minizinc(measures, save, tmp_path):
    model = f"""include "kangaroo.mzn"; include "globals.mzn";
        array [1..3] of var 1..4: x;
        array [int] of var int: costs :: add_to_output = [{", ".join(f"violation({rule})" for rule in measures)}];
        array [int] of var int: shown :: add_to_output = x;"""
    solver = write_configuration(tmp_path, UNREGISTERED_ID)
    flags = ("-n", 64, "--output-mode", "json", "--soln-sep", ",", "--search-complete-msg", "")
    text = run("minizinc", "--solver", solver, *flags, save(model, "soft.mzn"), check=True).stdout
    found = {tuple(each["shown"]): each["costs"] for each in json.loads(f"[{text.strip().rstrip(',')}]")}
    assert found == {x: [measure(*x) for measure in measures.values()] for x in product(range(1, 5), repeat=3)}
