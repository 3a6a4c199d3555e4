"""The neighbourhood of assignments alone, against Gecode's optima, a plain greedy rule and fresh evaluations."""

import shutil
from random import Random

import numpy as np
import pytest
from driving import SLICE, flatten, objectives, optimum_by_gecode

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.graph import ALL_DIFFERENT
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import compute_outputs, recompute, simulate
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.assignments import moves
from kangaroo_fzn.neighbourhoods.assignments.sketching import sketch_move
from kangaroo_fzn.portfolio.strategies.assignments import AssignmentAnnealing
from kangaroo_fzn.portfolio.strategies.neighbourhoods import ListAnnealing
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc, Gecode"),
]

DATA = """include "globals.mzn"; set of int: J = 1..8; set of int: M = 1..4;
array [J] of int: size = [1 + (5 * j) mod 4 | j in J];
array [J, M] of int: price = array2d(J, M, [1 + (7 * j * m + 3 * m * m + j * j) mod 13 | j in J, m in M]);"""
CHOICES = "array [J] of var M: x; var int: cost = sum (j in J) (price[j, x[j]]);"
WORDINGS = {
    "loads": (f"{CHOICES} constraint bin_packing_capa([6 | m in M], x, size);", "cost"),
    "conflicts": (f"{CHOICES} constraint forall (i, j in J where i < j /\\ j - i in {{1, 3}}) (x[i] != x[j]);", "cost"),
    "overlapping groups": (f"{CHOICES} constraint forall (j in 1..6) (all_different(x[j..j + 2]));", "cost"),
    "fixed costs": (CHOICES, "cost + 9 * sum (m in M) (exists (j in J) (x[j] = m))"),
    "flags that follow": (
        f"{CHOICES} array [M] of var bool: open; constraint forall (j in J) (open[x[j]]);",
        "cost + 9 * sum (open)",
    ),
    "an automaton": (
        f"{CHOICES} constraint regular(x, 2, 4, [| 2, 1, 1, 1 | 0, 1, 1, 0 |], 1, 1..2) /\\ count(x, 2) <= 2;",
        "cost",
    ),
    "a matrix": (
        """array [J, M] of var 0..1: y; constraint forall (j in J) (sum (y[j, ..]) = 1);
        constraint forall (m in M) (sum (j in J) (size[j] * y[j, m]) <= 6);
        array [J] of var int: x = [sum (m in M) (m * y[j, m]) | j in J];""",
        "sum (j in J, m in M) (price[j, m] * y[j, m])",
    ),
    "a row and a column": (
        """array [J] of var 1..2: row; array [J] of var 1..2: column;
        array [J] of var int: x = [2 * (row[j] - 1) + column[j] | j in J];
        constraint bin_packing_capa([6 | m in M], x, size);""",
        "sum (j in J) (price[j, x[j]])",
    ),
}


def loop_for(model, seed=1, strategy=AssignmentAnnealing):
    settings = Settings(seed=seed, without=frozenset({"specialists"}))
    return strategy(Context(compile_model(model, settings), settings, Random(seed)))


def reach_optimum(text, strategy=AssignmentAnnealing):
    optimum, search = optimum_by_gecode(text), loop_for(model := flatten(text), strategy=strategy)
    assert objectives(model, search, 600, optimum)[-1:] == [optimum]
    return optimum, search


@pytest.mark.parametrize("name", WORDINGS)
def test_a_wording_is_found_and_a_side_constraint_that_binds_is_met(name):
    text, cost = WORDINGS[name]
    plain, strategy = reach_optimum(f"{DATA}{text} solve minimize {cost};")
    assert len(strategy.loop.assigner.assignments.members) == 8
    side = f"({cost}) mod 3 = {(int(plain) + 2) % 3}"
    assert reach_optimum(f"{DATA}{text} constraint {side}; solve minimize {cost};")[0] > plain


@pytest.mark.parametrize("name", WORDINGS)
def test_the_state_agrees_with_a_fresh_evaluation_after_all_kinds_of_move(name):
    text, cost = WORDINGS[name]
    strategy = loop_for(flatten(f"{DATA}{text} solve minimize {cost};"))
    problem, fresh = strategy.context.problem, new_state(strategy.context.problem.graph)
    strategy.cooling.hottest = strategy.cooling.coldest = 3.0
    for _ in range(10):
        strategy.run(SLICE)
        assert problem.are_in_domains(strategy.values)
        fresh.cells["value"][: len(strategy.values)] = strategy.values
        recompute(problem.graph, fresh)
        compute_outputs(problem.graph, fresh)
        compute_outputs(problem.graph, strategy.state)
        assert np.array_equal(fresh.cells["value"], strategy.state.cells["value"])
    can_lift = strategy.loop.assigner.assignments.of["can_lift"].all()
    accepted = strategy.loop.assigner.accepted[:]
    assert can_lift == (name != "an automaton") == accepted[moves.RUIN :].any()
    assert accepted[: moves.RUIN].any()
    if name == "fixed costs":
        for move in {*range(moves.RUIN)} - {moves.ROW_CYCLE, moves.DODGE, *moves.IN_PAIRS, *moves.WITH_COMPANIONS}:
            try_moves(strategy, move, 100)
            assert accepted[move]


@pytest.mark.parametrize("without", [(), ("specialists",)])
def test_the_first_solution_is_no_worse_than_giving_each_its_cheapest_allowed_value(without):
    random, jobs, machines, room = Random(3), 300, 6, 290
    sizes = [random.randint(1, 9) for _ in range(jobs)]
    prices = [random.sample(range(1, 99), machines) for _ in range(jobs)]
    loads, greedy = [0] * machines, 0
    for size, row in zip(sizes, prices, strict=True):
        price, machine = min((price, m) for m, price in enumerate(row) if loads[m] + size <= room)
        loads[machine], greedy = loads[machine] + size, greedy + price
    text = f"""include "globals.mzn"; array [1..{jobs}] of var 1..{machines}: x;
    array [int, int] of int: price = array2d(1..{jobs}, 1..{machines}, {sum(prices, [])});
    constraint bin_packing_capa({[room] * machines}, x, {sizes});
    solve minimize sum (j in 1..{jobs}) (price[j, x[j]]);"""
    problem = compile_model(flatten(text), settings := Settings(without=frozenset(without)))
    walk = Walk(problem, settings)
    first = next(solution for solution in iter(walk.advance, ()) if solution)
    assert problem.objective_of(first.cost) <= greedy and bool(problem.bindings) != bool(without)


def test_an_excursion_that_finds_no_way_back_is_given_up():
    text, cost = WORDINGS["loads"]
    strategy = loop_for(flatten(f"{DATA}{text} solve minimize {cost};"))
    strategy.run(SLICE)
    units = strategy.searcher.units[strategy.searcher.guide.needed[:]]
    strategy.loop.penalties.patience, strategy.loop.penalties.growth = 1e-9, 1.0
    strategy.state.cells["weight"][strategy.searcher.guide.needed[:]] = 1e-9
    strategy.context.iterations_left = loop.PERIOD - strategy.searcher.iterations % loop.PERIOD
    while strategy.state.violated_count == 0 and not strategy.loop.retreats:
        strategy.run(10 * SLICE)
        strategy.context.iterations_left = loop.PERIOD
    assert (strategy.searcher.units[strategy.searcher.guide.needed[:]] < units).any()
    assert strategy.loop.retreats and strategy.context.problem.cost_if_solution(strategy.values.copy()) is not None


def test_a_tour_an_assignment_and_other_choices_move_on_one_state():
    text = f"""{DATA}{WORDINGS["loads"][0]} array [1..6] of var 1..6: next; constraint circuit(next);
    var 1..5: extra; constraint x[1] + extra != next[2];
    solve minimize cost + abs(extra - x[2]) + sum (i in 1..6) ([(7 * i * j + j * j) mod 11 | j in 1..6][next[i]]);"""
    _, strategy = reach_optimum(text, ListAnnealing)
    strategy.run(20 * SLICE)
    assert all(strategy.loop.accepted[each] for each in (loop.CHOICES, loop.ASSIGNMENTS, loop.SEGMENTS))


LATIN_SQUARE = """include "globals.mzn"; set of int: N = 1..7; array [N, N] of var N: x;
constraint forall (i in N) (all_different(x[i, ..]) /\\ all_different(x[.., i]));
solve minimize sum (i, j in N) ((i * j * j) mod 5 * x[i, j]);"""
SPARE_VALUES = LATIN_SQUARE.replace("var N", "var 1..9")
LEAGUE = """include "globals.mzn"; set of int: T = 1..6; set of int: R = 1..10; array [T, T] of var 0..10: x;
constraint forall (h, a in T) ((x[h, a] = 0) = (h = a));
constraint forall (t in T) (all_different([x[t, a] | a in T diff {t}] ++ [x[h, t] | h in T diff {t}]));
array [T, R] of var bool: hosts = array2d(T, R, [exists (a in T diff {t}) (x[t, a] = r) | t in T, r in R]);
solve minimize sum (h, a in T) ((h * a * a) mod 5 * (x[h, a] = h + a - 1))
  + sum (s, t in T where s < t) (max (r in R) (abs(sum (q in 1..r) (hosts[s, q] - hosts[t, q]))));"""


def solved(text):
    strategy = loop_for(flatten(text))
    while not strategy.run(SLICE):
        pass
    return strategy


def try_moves(strategy, move, count=1, heat=1e12):
    """Has the loop try so many moves of this kind alone."""
    cooling, strategy.loop.penalties.patience = strategy.cooling, 0.0
    cooling.hottest, cooling.coldest, cooling.length = heat, heat, 10**15
    for bandit, arm in ((strategy.loop.shares, loop.ASSIGNMENTS), (strategy.loop.assigner.moves, move)):
        bandit.arms["ceiling"][:], bandit.countdown = np.arange(len(bandit.arms)) >= arm, count
    loop.run_loop(strategy.loop, 10**15, strategy.searcher.iterations + count)


@pytest.mark.parametrize("text", [LATIN_SQUARE, SPARE_VALUES, LEAGUE], ids=["Latin square", "spare values", "league"])
@pytest.mark.parametrize("move", [moves.LONG_KEMPE, moves.ROW_CYCLE])
def test_chains_and_cycles_keep_all_cliques_whatever_the_allowance(text, move):
    strategy, seen = solved(text), set()
    strategy._begin_at(strategy.searcher.best_values[:].copy())
    for _ in range(100):
        try_moves(strategy, move)
        assert strategy.context.problem.cost_if_solution(strategy.values.copy()) is not None
        seen.add(strategy.values.tobytes())
    assert len(seen) > 10


def test_no_row_cycle_breaks_a_group_that_the_loop_does_not_evaluate():
    strategy = solved("""include "globals.mzn"; set of int: N = 1..4; array [N, N] of var 1..9: x;
    constraint forall (i in N) (all_different(x[i, ..]) /\\ all_different(x[.., i]));
    constraint all_different([x[i, i] | i in N] ++ [x[i, 5 - i] | i in N]); solve minimize sum (x);""")
    problem = strategy.context.problem
    for _ in range(300):
        try_moves(strategy, moves.ROW_CYCLE)
        assert strategy.state.violated_count or problem.cost_if_solution(strategy.values.copy()) is not None
    assert strategy.searcher.is_kept[:].any() and strategy.loop.assigner.accepted[moves.ROW_CYCLE] > 10


def test_swaps_of_runs_let_two_people_exchange_several_days():
    strategy = solved("""include "globals.mzn"; array [1..5, 1..9] of var 1..3: x;
    solve minimize sum (d in 1..9, v in 1..3) (abs(count(x[.., d], v) - v))
      + sum (e in 1..5, v in 1..3) (abs(count(x[e, ..], v) - e));""")
    exchanges = 0
    for _ in range(100):
        before = strategy.values.reshape(5, 9).copy()
        try_moves(strategy, moves.SWAP_RUNS)
        after = strategy.values.reshape(5, 9)
        assert np.array_equal(np.sort(before, None), np.sort(after, None))
        keeps_days = np.array_equal(np.sort(before, 0), np.sort(after, 0))
        exchanges += keeps_days and np.count_nonzero(before != after) >= 4
    assert exchanges > 3


def sketched(text):
    strategy = solved(text)
    while not strategy.loop.assigner.sketch.is_drawn:
        strategy.run(10 * SLICE)
    return strategy


def test_a_sketch_leaves_out_the_dear_costs_and_no_trace_in_the_state():
    strategy = sketched(LEAGUE.replace("1..6", "1..12").replace("..10", "..22"))
    sketch, problem = strategy.loop.assigner.sketch, strategy.context.problem
    fresh = new_state(problem.graph)
    for _ in range(10):
        strategy.run(SLICE)
        fresh.cells["value"][: len(strategy.values)] = strategy.values
        recompute(problem.graph, fresh)
        assert fresh.cells["value"][problem.guide.cost] == strategy.state.cells["value"][problem.guide.cost]
    assert not sketch.knows_cost and 0 < sketch.work_with < sketch.work_without / 2


@pytest.mark.parametrize("text", [SPARE_VALUES, f"{DATA}{WORDINGS['loads'][0]} solve minimize cost;"])
def test_a_whole_sketch_prices_moves_as_the_graph_does(text):
    strategy, random, changes = sketched(text), Random(1), set()
    sketch, judge, graph, state = (
        strategy.loop.assigner.sketch,
        strategy.loop.judge,
        strategy.searcher.graph,
        strategy.state,
    )
    for _ in range(100):
        strategy.run(SLICE // 50)
        variables = random.sample(range(len(graph.domains)), 2)
        move = {variable: random.randint(1, graph.domains["upper"][variable]) for variable in variables}
        change = simulate(graph, state, move)
        simulate(sketch.judge.searcher.graph, state, move)
        assert sketch_move(sketch, judge) == pytest.approx(change, abs=1e-6)
        changes.add(change)
    assert sketch.knows_cost and len(changes) > 20


ROUNDS = """include "globals.mzn"; set of int: T = 1..6; set of int: R = 1..5;
array [T, R] of var T: x; array [T, R] of var bool: hosts;
constraint forall (t in T) (all_different(x[t, ..]) /\\ forall (r in R) (x[t, r] != t));
constraint forall (t in T, r in R) (hosts[t, r] != hosts[x[t, r], r]);
solve minimize sum (t in T, r in R) ((t * r) mod 5 * x[t, r] + (t + r) mod 3 * hosts[t, r]);"""
SYMMETRIES = {
    "by element": "constraint forall (t in T, r in R) (x[x[t, r], r] = t);",
    "by inverse": "constraint forall (r in R) (inverse(x[.., r], x[.., r]));",
    "with a fixed game": "constraint forall (t in T, r in R) (x[x[t, r], r] = t) /\\ x[1, 1] = 2;",
}


@pytest.mark.parametrize("name", SYMMETRIES)
def test_the_moves_of_pairings_keep_them_symmetric_whatever_the_allowance(name):
    strategy = solved(ROUNDS + SYMMETRIES[name])
    pairings, problem = strategy.loop.assigner.assignments.pairings, strategy.context.problem
    assert (pairings.rounds, pairings.players, pairings.layers) == (5, 6, 2) and not problem.ownership.lists
    fresh, constraints = new_state(problem.graph), problem.graph.constraints[:]
    for move in moves.IN_PAIRS:
        solutions = set()
        for _ in range(150):
            strategy._begin_at(strategy.searcher.best_values[:].copy())
            try_moves(strategy, move)
            fresh.cells["value"][: len(strategy.values)] = strategy.values
            recompute(problem.graph, fresh)
            broken = constraints[fresh.cells["value"][constraints] > 0]
            assert (problem.graph.terms["kind"][broken] == ALL_DIFFERENT).all()  # A single round may repeat a game.
            if not len(broken):
                solutions.add(strategy.values.tobytes())
        assert len(solutions) > 3


def test_a_hub_that_serves_itself_is_no_pairing():
    text = """array [1..8] of var 1..8: x; constraint forall (i in 1..8) (x[x[i]] = x[i]);
    solve minimize sum (i in 1..8) (abs(x[i] - i) + 3 * (x[i] = i));"""
    assert not loop_for(flatten(text)).loop.assigner.assignments.pairings.rounds


def test_only_what_is_rigid_is_searched_strictly():
    for text, is_rigid in (LATIN_SQUARE, True), (SPARE_VALUES, False):
        strategy = loop_for(flatten(text))
        while not strategy.context.incumbent:
            strategy.context.incumbent = strategy.run(SLICE)
        strategy._reheat()
        assert bool(strategy.loop.assigner.moves.arms["prior"][moves.SHIFT]) != is_rigid


def test_a_dodge_takes_a_value_that_clashes_least():
    pairs = [(i, j) for i in range(12) for j in range(i) if (i + j) % 2 and (i * i + j) % 5]
    differences = "".join(f"constraint x[{i}] != x[{j}];" for i, j in pairs)
    strategy, dodges = solved(f"array [0..11] of var 1..4: x; {differences} solve minimize sum (x);"), 0
    strategy.loop.penalties.growth, random = 1.0, Random(1)
    for _ in range(100):
        strategy._begin_at(before := np.array(random.choices(range(1, 5), k=12)))
        strategy.state.cells["weight"][strategy.searcher.guide.needed[:]] = 1e15
        try_moves(strategy, moves.DODGE, heat=1e6)
        for moved in np.flatnonzero(before != strategy.values):
            held = [before[i + j - moved] for i, j in pairs if moved in (i, j)]
            others = set(range(min(held), max(held) + 1)) - {before[moved]}
            assert held.count(strategy.values[moved]) <= min(map(held.count, others), default=0)
            dodges += 1
    assert dodges > 30


@pytest.mark.parametrize("limit", ["=", "<="])
def test_flags_under_a_budget_follow(limit):
    text = f"""array [1..8] of var 1..8: x; array [1..8] of var bool: open; constraint sum (open) {limit} 2;
    constraint forall (j in 1..8) (open[x[j]]); solve minimize sum (j in 1..8) (j * abs(x[j] - j));"""
    assert len(reach_optimum(text)[1].context.problem.ownership.followers.members) == 8


def test_the_shortlists_come_to_hold_the_cheapest_values():
    prices = np.array([Random(job).sample(range(60), 60) for job in range(8)])
    strategy = solved(f"""include "globals.mzn"; array [1..8] of var 1..60: x; constraint count(x, 1) <= 2;
    array [int, int] of int: price = array2d(1..8, 1..60, {prices.ravel().tolist()});
    solve minimize sum (j in 1..8) (price[j, x[j]]);""")
    try_moves(strategy, moves.SHIFT, 10_000, heat=1e-9)
    listed = strategy.loop.assigner.shortlists["value"].reshape(8, -1) - 1
    assert np.take_along_axis(prices, listed, 1).mean() < 8


def test_an_exam_changes_its_period_and_its_room_at_once():
    """Each period has one room that is not too small, so no single variable can change."""
    model = flatten(
        """set of int: E = 1..8; array[E] of var 1..12: period; array[E] of var 1..3: room;
        constraint forall(a, b in E where a < b)(period[a] != period[b]);
        constraint forall(e in E)((period[e] + room[e]) mod 3 = 0);
        solve minimize sum(e in E)(e * period[e] * period[e]);"""
    )
    strategy = loop_for(model)
    assignments = strategy.loop.assigner.assignments
    assert assignments.companions[:].tolist() == list(range(8, 16))
    strategy.run(SLICE)
    for move in moves.WITH_COMPANIONS:
        before = strategy.loop.assigner.accepted[move]
        try_moves(strategy, move, 300)
        assert strategy.loop.assigner.accepted[move] > before


def test_opening_a_value_that_some_group_lacks_stays_within_its_tables():
    """The kernels of the tests stop at an index out of range."""
    strategy = loop_for(
        flatten(
            """include "all_different.mzn"; array[1..6] of var 1..9: wide; array[1..3] of var 1..4: narrow;
            array[1..9] of var int: x = wide ++ narrow; constraint all_different(wide) /\\ all_different(narrow);
            constraint sum(v in 5..9)(exists(k in 1..9)(x[k] = v)) <= 2 /\\ forall(v in 1..4)(count(x, v) <= 2);
            solve minimize sum(k in 1..9)(x[k] * k mod 7);"""
        )
    )
    strategy.run(SLICE)
    try_moves(strategy, moves.OPEN, 3000, heat=1e-3)
    assert strategy.context.problem.are_in_domains(strategy.values) and strategy.searcher.is_kept[:].all()
