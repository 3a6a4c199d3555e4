"""Cycles of definitions whose cells may form a loop in a solution."""

from itertools import product
from random import Random

import pytest
from solving import best, solve

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.lowering.to_network import lower
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.rewrites.build_order import BuildOrder
from kangaroo_fzn.compiler.rewrites.registry import NORMALISATIONS, REWRITES, Rewriting
from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import commit, post_constraints, recompute, simulate
from kangaroo_fzn.engine.layout import lay_out
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.model import Constraint, IntSet, Model
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.terms.array import array
from kangaroo_fzn.terms.element import close_element, open_element
from kangaroo_fzn.terms.linear import linear

pytestmark = pytest.mark.usefixtures("compiled")

NODES, TOP = 7, 20


def integers(model, count, lower, upper):
    return [model.add_variable(f"x{len(model.variables)}", "int", IntSet.span(lower, upper)) for _ in range(count)]


def define(model, variable, predicate, *arguments):
    model.constraints.append(Constraint(predicate, arguments, variable))
    return variable


def read(model, index, cells):
    (result,) = integers(model, 1, 0, TOP)
    return define(model, result, "array_var_int_element", index, cells, result)


def forest(steps, predicate=None, first=1, parents_each=1):
    """The first level is 0. Each other is some steps above the highest of its parents'."""
    model = Model(goal="maximize")
    levels = [0, *integers(model, NODES - 1, 0, TOP)]
    families = [integers(model, NODES, first, NODES + first - 1) for _ in range(parents_each)]
    if predicate:
        model.post(predicate, families[0], first)
    for node, step in enumerate(steps, 1):
        indices = [parents[node] for parents in families]
        if first != 1:
            (index,) = integers(model, 1, 1, NODES)
            indices = [define(model, index, "int_lin_eq", [1, -1], [index, indices[0]], 1 - first)]
        (highest,) = integers(model, 1, 0, TOP)
        define(model, highest, "array_int_maximum", highest, [read(model, index, levels) for index in indices])
        define(model, levels[node], "int_lin_eq", [1, -1], [levels[node], highest], step)
    model.objective = levels[-1]
    return model


def treatment(model):
    """The numbers of elements on cycles, and of those among them that have a fallback."""
    rewriting = Rewriting(lower(model), set(), presolves=True)
    rewriting.run(NORMALISATIONS + REWRITES, may_drop_solutions=True)
    build_order = BuildOrder(rewriting.network, rewriting.definitions, keeps_cycles=True)
    return len(build_order.cyclic), len(build_order.with_fallback)


def optimum_of_first_graph(model):
    settings = Settings(iterations=200_000)
    problem = compile_model(model, settings)
    assert problem.lossy_rewrites
    walk = Walk(problem, settings)
    while not walk.finished:
        walk.advance()
    assignment = problem.assignment(walk.best.values)
    assert Checker(model).failure(assignment) is None
    return assignment[model.objective.index]


@pytest.mark.parametrize(
    ("model", "expected", "optimum"),
    [
        (forest([1, 1, 2, 1, 1, 1]), (6, 0), 7),
        (forest([0, 1, 1, 1, 1, 0]), (6, 2), TOP),
        (forest([0, 0, 0, 0, 0, 1], "kangaroo_circuit"), (6, 0), 1),
        (forest([0, 0, 0, 0, 0, 1], "kangaroo_circuit", first=0), (6, 0), 1),
        (forest([0, 0, 0, 0, 0, 0], "kangaroo_subcircuit"), (6, 6), TOP),
        (forest([1, 1, 1, 1, 1, 0], parents_each=2), (10, 0), TOP),
    ],
    ids=["rising", "two level steps", "circuit", "circuit from 0", "subcircuit", "two parents"],
)
def test_only_what_a_loop_leaves_open_is_searched(model, expected, optimum):
    assert treatment(model) == expected
    assert optimum_of_first_graph(model) == optimum


def test_a_skipped_stop_keeps_a_time_within_its_window():
    model = Model(goal="maximize")
    following, times = integers(model, NODES, 1, NODES), [*integers(model, 1, 0, 9), *integers(model, NODES - 1, 5, 9)]
    model.post("kangaroo_subcircuit", following, 1)
    for node in range(1, NODES):
        (walk,) = integers(model, 1, 0, 2)
        model.post("array_int_element", following[node], [2 * (other != node) for other in range(NODES)], walk)
        model.post("int_lin_le", [1, 1, -1], [times[node], walk, read(model, following[node], times)], 0)
    model.objective = following[0]
    assert treatment(model)[1] > 0
    assert optimum_of_first_graph(model) == NODES


def test_a_limit_on_a_routes_duration_leaves_its_start_to_the_search():
    model = Model(goal="maximize")
    following, times = [*integers(model, NODES - 1, 1, NODES), 1], integers(model, NODES, 0, TOP)
    model.post("kangaroo_circuit", following, 1)
    for node in range(NODES - 1):
        model.post("int_lin_le", [1, -1], [times[node], read(model, following[node], times)], -1)
    model.post("int_le", 15, times[3])
    model.post("int_lin_le", [1, -1], [times[-1], times[0]], NODES)
    model.objective = following[0]
    assert treatment(model) == (NODES - 2, 0)  # the stops between the two ends
    assert optimum_of_first_graph(model) == NODES - 1


def test_the_values_on_a_loop_do_not_depend_on_the_moves_that_made_it():
    pool, random = Pool(), Random(1)
    parents, fallbacks = ([pool.variable(IntSet.span(1, 5)) for _ in range(5)] for _ in range(2))
    levels = [open_element(pool, parent, 0, 99) for parent in parents]
    cells = array(pool, tuple(linear(pool, {level: 1}, 1) for level in levels))
    for level, fallback in zip(levels, fallbacks, strict=True):
        close_element(pool, level, cells, fallback)
    graph, index = lay_out(pool, levels)
    moved, fresh = new_state(graph), new_state(graph)
    moved.cells["value"][:10] = 1
    recompute(graph, moved)
    post_constraints(graph, moved)
    for _ in range(300):
        simulate(graph, moved, {random.randrange(10): random.randint(1, 5)})
        commit(moved)
        fresh.cells["value"][:10] = moved.cells["value"][:10]
        recompute(graph, fresh)
        post_constraints(graph, fresh)
        assert moved.cells["value"][index[levels]].tolist() == fresh.cells["value"][index[levels]].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_cells_that_are_read_from_their_own_array_stay_in_their_domains(seed):
    model = parse_model("""
        var -1..1: a; var 0..3: b; var -1..3: c; var -1..1: d; var 0..1: e; var 0..3: f;
        var 0..6: i; var {1,3,5,6}: j; var -1..3: at_i; var -1..3: at_j; var -19..-1: gain;
        constraint int_lin_eq([-2,-2,-1,-1],[b,j,d,gain],0);
        constraint array_var_int_element(i,[a,b,c,d,e,i],at_i) :: defines_var(at_i);
        constraint array_var_int_element(j,[a,b,c,d,e,f],at_j) :: defines_var(at_j);
        constraint int_lin_eq([1,-1],[d,at_j],-1);
        constraint int_lin_eq([1,-1],[a,at_i],1);
        solve maximize gain;""")
    assert best(model, solve(model, seed=seed).solutions) == -1


@pytest.mark.parametrize("width", [2, 3])
def test_one_inequality_may_read_several_cells_through_a_permutation(width):
    model = Model(goal="minimize")
    order, skills, (total,) = integers(model, 6, 1, 6), integers(model, 6, 0, 3), integers(model, 1, 0, 18)
    model.post("kangaroo_all_different", order)
    needs = {first: 4 + first // 2 for first in range(0, 6, width)}
    for first, need in needs.items():
        model.post("int_lin_le", [-1] * width, [read(model, x, skills) for x in order[first : first + width]], -need)
    model.post("int_lin_eq", [1] * 6 + [-1], [*skills, total], 0)
    model.objective = total
    fitting = (xs for xs in product(range(4), repeat=6) if all(sum(xs[i : i + width]) >= n for i, n in needs.items()))
    assert best(model, solve(model).solutions) == min(map(sum, fitting))
