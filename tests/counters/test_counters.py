"""A network of counters prices every assignment as the graph does."""

import random
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from random_models import DISCRETE_PREDICATES, RandomModel, show

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.counters.tabulation import tabulate
from kangaroo_fzn.counters.tally import choose_all, new_tally
from kangaroo_fzn.engine.execution import recompute
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.cardinalities.recognition import find_cardinality
from kangaroo_fzn.structures.counters.followers import with_followers
from kangaroo_fzn.structures.counters.recognition import counters_of
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.rosters.recognition import find_roster
from kangaroo_fzn.structures.structure import Refusal
from kangaroo_fzn.structures.timetables.recognition import find_timetable


def whole(problem):
    return Portion(problem, problem.guide.movable[:])


def random_problem(seed):
    draw = random.Random(seed)
    maker = RandomModel(draw, room=10**6, reuse=0.5)
    for _ in range(draw.randint(1, 4)):
        model = maker.post(draw.choice(DISCRETE_PREDICATES))
    if integers := [variable for variable in model.variables if variable.type == "int"]:
        model.goal, model.objective = draw.choice(["minimize", "maximize"]), integers[-1]
    return model, compile_model(model, Settings(without=frozenset(["presolve"] * (seed % 2))))


def loaded(counters, graph):
    return new_tally(counters, new_state(graph))


def test_costs_and_violations_are_those_of_the_graph():
    verdicts, deepest = [], 0
    for seed in range(500):
        model, problem = random_problem(seed)
        graph, forms = problem.graph, tabulate(problem.graph)
        if problem.is_refuted or not len(graph.domains):
            continue
        counters, state, count = counters_of(whole(problem), forms), new_state(graph), len(graph.domains)
        tally, draw, deepest = loaded(counters, graph), np.random.default_rng(seed), max(deepest, counters.depth.max())
        for _ in range(10):
            literals = counters.completed(np.full(count, -1), draw)
            choose_all(tally, np.where(draw.random(count) < 0.5, literals, -1))
            state.cells["value"][:count] = counters.value[tally.standings["literal"][:count]]
            recompute(graph, state)
            verdicts.append(tally.violation == 0)
            assert verdicts[-1] == (state.cells["value"][counters.constraints] == 0).all(), show(model)
            if problem.is_optimisation and counters.has_whole_cost:
                objective = problem.objective_of(state.cells["value"][problem.guide.cost])
                assert tally.cost == (objective if model.goal == "minimize" else -objective), show(model)
    assert min(verdicts.count(True), verdicts.count(False)) > 300 and deepest > 1


def test_the_recognisers_pass_over_odd_models():
    tried = 0
    for seed in range(300):
        problem = random_problem(seed)[1]
        forms = tabulate(problem.graph)
        if len(problem.guide.movable) and len((counters := counters_of(whole(problem), forms)).literal):
            counters, tried = with_followers(counters), tried + 1
            for find in find_cardinality, find_timetable, partial(find_roster, whole(problem), forms):
                with suppress(Refusal):
                    assert not find(counters)
    assert tried > 50


@pytest.mark.parametrize(("sign", "goal"), [(1, "minimize"), (-1, "maximize")])
def test_a_follower_takes_its_best_allowed_value(sign, goal):
    model = parse_model(f"""
        var 0..3: x; var 0..3: y; var {min(0, 4 * sign)}..{max(0, 4 * sign)}: slack; var -99..99: cost;
        var bool: a; var bool: b; var 0..1: i; var 0..1: j;
        constraint int_eq_reif(x, 1, a); constraint bool2int(a, i);
        constraint int_eq_reif(y, 2, b); constraint bool2int(b, j);
        constraint int_lin_le([5, 3, {-2 * sign}], [i, j, slack], 0);
        constraint int_lin_eq([7, -1], [slack, cost], 0) :: defines_var(cost);
        solve {goal} cost;""")
    problem = compile_model(model, Settings())
    counters = with_followers(counters_of(whole(problem), tabulate(problem.graph)))
    tally = loaded(counters, problem.graph)
    assert counters.searched.tolist() == [0, 1]
    for x, y, slack in [(0, 0, 0), (1, 0, 3), (3, 2, 2), (1, 2, 4)]:
        choose_all(tally, np.array([counters.first[0] + x, counters.first[1] + y, -1]))
        (follower,) = np.flatnonzero(counters.sets == 2)
        assert counters.value[tally.standings["literal"][follower]] == sign * slack
        assert (tally.cost, tally.violation) == (7 * slack, 0)
