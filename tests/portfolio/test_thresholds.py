"""Both sides of the sizes at which dives and moves change their ways. Every solution is checked."""

from itertools import product
from random import Random

import pytest
from solving import best, solve

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.pool import MAX_LISTED_VALUES
from kangaroo_fzn.dives import branching
from kangaroo_fzn.local_search import proposals, starts
from kangaroo_fzn.local_search.moves import general, shapes, tours, values
from kangaroo_fzn.model import IntSet, Model, Output
from kangaroo_fzn.paper import selectors
from kangaroo_fzn.propagation import setup
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.terms import all_different

pytestmark = pytest.mark.usefixtures("compiled")


def around(*thresholds):
    return sorted({size + step for size in thresholds for step in (-1, 0, 1, 2)})


def integers(model, count, domain):
    variables = [model.add_variable(f"x{len(model.variables)}", "int", domain) for _ in range(count)]
    model.outputs += [Output(variable.name, variable) for variable in variables]
    return variables


def minimise(model, weights, parts):
    model.goal, model.objective = "minimize", model.add_variable("total", "int")
    model.post("int_lin_eq", [*weights, -1], [*parts, model.objective], 0)


def ring(count, predicate="kangaroo_circuit"):
    model = Model()
    following = integers(model, count, IntSet.span(1, count))
    model.post(predicate, following, 1)
    return model, following


@pytest.mark.parametrize("without", [{"dives"}, {"dives", "presolve"}])
@pytest.mark.parametrize(
    "count", [8, tours.MAX_REVERSED + 2, setup.MAX_WIDTH_WITH_HOLES, setup.MAX_WIDTH_WITH_HOLES + 1]
)
def test_no_node_leaves_a_full_circuit_though_that_would_pay(count, without):
    model, following = ring(count)
    gaps = [model.add_variable(f"gap{node}", "int") for node in range(8)]
    for node, gap in enumerate(gaps):
        model.post("int_lin_eq", [1, -1], [following[node], offset := model.add_variable(f"d{node}", "int")], node + 1)
        model.post("int_abs", offset, gap)
    minimise(model, [1] * len(gaps), gaps)
    assert best(model, solve(model, iterations=400, without=frozenset(without)).solutions) >= len(gaps)


@pytest.mark.parametrize("count", [600, setup.MAX_WIDTH_WITH_HOLES])
def test_the_domains_of_a_long_circuit_are_not_listed(count):
    model, _ = ring(count)
    assert len(compile_model(model, Settings()).graph.domain_values) <= count
    assert solve(model).solutions


def test_many_domains_that_lack_one_value_are_not_all_listed():
    model, following = ring(3000)
    for node, variable in enumerate(following):
        model.post("int_ne", variable, (node + 1) % len(following) + 1)
    assert len(compile_model(model, Settings()).graph.domain_values) < 2 * MAX_LISTED_VALUES
    assert solve(model).solutions


WIDTHS = around(
    setup.ALWAYS_WITH_HOLES,
    values.MAX_NARROW,
    branching.MAX_ENUMERATED,
    proposals.MAX_VALUES,
    setup.MAX_WIDTH_WITH_HOLES,
) + [starts.MAX_UNIFORM_SIZE + 1, selectors.MAX_ENUMERATED + 1, 10**12]


@pytest.mark.parametrize("width", WIDTHS)
def test_sparse_domains_are_enumerated_and_optimised_at_any_width(width):
    random, model = Random(width), Model()
    members = [-3, *random.sample(range(-2, width - 4), 3), width - 4]
    x, y, z = integers(model, 3, IntSet.of(members))
    model.post("kangaroo_all_different", [x, y])
    model.post("int_lin_le", [1, 1, -1], [x, y, z], width // 3)
    model.post("int_ne", z, members[1])
    expected = {
        (a, b, c) for a, b, c in product(members, repeat=3) if a != b and a + b - c <= width // 3 and c != members[1]
    }
    solutions, proven = solve(model, all_solutions=True)
    assert proven and set(solutions) == expected
    minimise(model, [-2, -3, 1], [x, y, z])
    solutions, proven = solve(model)
    assert proven and best(model, solutions) == min(c - 2 * a - 3 * b for a, b, c in expected)


@pytest.mark.parametrize("width", WIDTHS)
def test_an_output_that_is_looked_up_is_enumerated_at_any_width(width):
    model, prices = Model(), [0, width // 2, width - 1]
    for _ in range(2):
        index, (price,) = (
            model.add_variable(f"i{len(model.variables)}", "int", IntSet.span(1, 3)),
            integers(model, 1, None),
        )
        model.post("array_int_element", index, prices, price)
    solutions, proven = solve(model, all_solutions=True)
    assert proven and {solution[1::2] for solution in solutions} == set(product(prices, repeat=2))


@pytest.mark.parametrize("width", WIDTHS)
def test_a_value_taken_from_inside_a_range_stays_out_at_any_width(width):
    model, middle = Model(), width // 2
    x, y = integers(model, 2, IntSet.span(1, width))
    model.post("kangaroo_all_different", [x, y, middle])
    for variable in x, y:
        gap, offset = model.add_variable(f"g{variable.name}", "int"), model.add_variable(f"d{variable.name}", "int")
        model.post("int_lin_eq", [1, -1], [variable, offset], middle)
        model.post("int_abs", offset, gap)
    minimise(model, [1, 1], model.variables[2::2])
    solutions, proven = solve(model)
    assert proven and best(model, solutions) == 2


LENGTHS = (
    shapes.MAX_ROTATED,
    all_different.MAX_MATCHED,
    branching.MAX_RIVALS,
    all_different.MAX_REVISITED,
    general.MAX_SHIFTED,
)


@pytest.mark.parametrize("count", [length + step for length in (*LENGTHS, branching.MAX_SCANNED) for step in (0, 1)])
def test_a_permutation_of_any_length_is_optimised(count):
    model = Model()
    items = integers(model, count, IntSet.span(1, count))
    model.post("kangaroo_all_different", items)
    minimise(model, [2, 1, -1], [items[0], items[count // 2], items[-1]])
    assert best(model, solve(model, iterations=1000).solutions) == 4 - count
