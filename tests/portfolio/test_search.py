"""The default search on models that are large enough for all its moves, yet have a known optimum."""

from itertools import pairwise, permutations, product
from random import Random

import pytest
from solving import LOCAL_SEARCH, best, solve

from kangaroo_fzn.compiler.global_constraints import scheduling
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import TECHNIQUES, Settings

pytestmark = pytest.mark.usefixtures("compiled")

NODES = 7


def integer(model, domain, introduced=False):
    return model.add_variable(f"x{len(model.variables)}", "int", domain, introduced)


def minimise_sum(model, parts):
    model.goal, model.objective = "minimize", integer(model, None)
    model.post("int_lin_eq", [1] * len(parts) + [-1], [*parts, model.objective], 0)


def cycle_lengths(successors):
    lengths, unseen = [], set(range(len(successors)))
    while unseen:
        node, length = min(unseen), 0
        while node in unseen:
            unseen.remove(node)
            node, length = successors[node], length + 1
        lengths.append(length)
    return lengths


ALLOWED = {
    "kangaroo_all_different": lambda lengths: True,
    "kangaroo_circuit": lambda lengths: len(lengths) == 1,
    "kangaroo_subcircuit": lambda lengths: sum(length > 1 for length in lengths) <= 1,
}


def arrangement(predicate, seed):
    """A model in which each node pays for its successor, of which it lacks one; and the least total."""
    random, model = Random(seed), Model()
    prices = [[random.randint(-20, 50) for _ in range(NODES)] for _ in range(NODES)]
    barred = [random.randrange(NODES) for _ in range(NODES)]
    nodes = [integer(model, IntSet.span(1, NODES) - IntSet.of([each + 1])) for each in barred]
    model.post(predicate, nodes, *[1] * (predicate != "kangaroo_all_different"))
    paid = [integer(model, None) for _ in nodes]
    for node, row, price in zip(nodes, prices, paid, strict=True):
        model.post("array_int_element", node, row, price)
    minimise_sum(model, paid)
    return model, min(
        sum(row[successor] for row, successor in zip(prices, successors, strict=True))
        for successors in permutations(range(NODES))
        if ALLOWED[predicate](cycle_lengths(successors)) and all(map(int.__ne__, successors, barred))
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("predicate", ALLOWED)
def test_moves_keep_their_group_and_reach_the_optimum(predicate, seed):
    model, optimum = arrangement(predicate, seed)
    assert best(model, solve(model, seed=seed, without=LOCAL_SEARCH).solutions) == optimum


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_the_search_works_without_each_technique(technique):
    model, optimum = arrangement("kangaroo_circuit", 9)
    assert best(model, solve(model, without=frozenset({technique})).solutions) == optimum


@pytest.mark.parametrize("in_pairs", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_schedule_is_proved_optimal(seed, in_pairs, monkeypatch):
    if not in_pairs:
        monkeypatch.setattr(scheduling, "MAX_PAIRS_IN_ALL", 0)
    random, model = Random(seed), Model()
    durations, releases = [[random.randint(1, 9) for _ in range(4)] for _ in range(2)]
    starts = [integer(model, IntSet.span(release, 50)) for release in releases]
    model.post("kangaroo_disjunctive", starts, durations, True)
    minimise_sum(model, starts)

    def total(order):
        times = [releases[order[0]]]
        for before, task in pairwise(order):
            times.append(max(times[-1] + durations[before], releases[task]))
        return sum(times)

    solutions, proven = solve(model, iterations=10**6)
    assert (best(model, solutions), proven) == (min(map(total, permutations(range(4)))), True)


@pytest.mark.parametrize("seed", range(30))
def test_a_variable_that_is_defined_by_cases_keeps_its_optimum(seed):
    random, model = Random(seed), Model()
    x, y = integer(model, IntSet.span(0, 4)), integer(model, IntSet.span(-3, 6), introduced=True)
    cases = [(random.randint(0, 4), random.randint(-2, 2), random.randint(-3, 3)) for _ in range(3)]
    for limit, slope, shift in cases:
        applies, holds = (model.add_variable(f"b{len(model.variables)}", "bool") for _ in range(2))
        model.post("int_le_reif", limit, x, applies)
        model.post("int_lin_eq_reif", [1, -slope], [y, x], shift, holds)
        model.post("bool_clause", [holds], [applies])
    minimise_sum(model, [x, y])
    totals = [
        a + b
        for a, b in product(x.domain, y.domain)
        if all(a < limit or b == slope * a + shift for limit, slope, shift in cases)
    ]
    solutions, proven = solve(model)
    assert (best(model, solutions), proven) == (min(totals, default=None), True)


def test_a_model_that_one_descent_solves_needs_no_dive():
    model = Model()
    xs = [integer(model, IntSet.span(1, 100)) for _ in range(4000)]
    for x, y in zip(xs[::2], xs[1::2], strict=True):
        model.post("int_lt", x, y)
    walk = Walk(compile_model(model, Settings()), Settings())
    slices = next(count for count in range(1, 100) if walk.advance())
    assert (slices > 1, walk.statistics()["nodes"]) == (True, 0)


def test_a_warm_start_is_the_first_assignment():
    model = Model()
    xs = [integer(model, IntSet.span(1, 1000)) for _ in range(20)]
    model.post("kangaroo_all_different", xs)
    model.warm_start = [(x, 7 * place) for place, x in enumerate(xs, 1)]
    assert solve(model).solutions == [tuple(range(7, 141, 7))]


def test_an_infeasible_warm_start_is_mended_where_it_is_wrong():
    model = Model()
    xs = [integer(model, IntSet.span(1, 1000)) for _ in range(20)]
    model.post("int_lt", xs[1], xs[0])
    model.warm_start = [(x, 7 * place) for place, x in enumerate(xs, 1)]
    [solution] = solve(model).solutions
    assert solution[2:] == tuple(range(21, 141, 7))
