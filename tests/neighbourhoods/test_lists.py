"""The loop alone, against Gecode's optima and against fresh evaluations of the graph."""

import shutil
from copy import deepcopy
from itertools import combinations
from random import Random

import numpy as np
import pytest
from driving import SLICE, flatten, objectives, optimum_by_gecode
from list_wordings import DATA, FLEET, SEVERAL, TIMES, WORDINGS

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import compute_outputs, recompute
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.lists.loading import load_lists
from kangaroo_fzn.neighbourhoods.lists.tables import ON_ENTERING, ON_LEAVING
from kangaroo_fzn.portfolio.strategies.neighbourhoods import ListAnnealing
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc, Gecode"),
]

SLICES = 1500


def loop_for(model, seed=1):
    settings = Settings(seed=seed, without=frozenset({"specialists"}))
    return ListAnnealing(Context(compile_model(model, settings), settings, Random(seed)))


def reach_optimum(text):
    optimum, strategy = optimum_by_gecode(text), loop_for(model := flatten(text))
    assert objectives(model, strategy, SLICES, optimum)[-1:] == [optimum]
    return optimum, strategy


@pytest.mark.parametrize("name", WORDINGS)
def test_a_wording_is_found_and_a_side_constraint_that_binds_is_met(name):
    form, text, cost, side = WORDINGS[name]
    plain, strategy = reach_optimum(f"{DATA}{text} solve minimize {cost};")
    assert strategy.context.problem.ownership.lists.families["form"].tolist() == [form]
    assert reach_optimum(f"{DATA}{text} constraint {side}; solve minimize {cost};")[0] > plain


@pytest.mark.parametrize(("name", "lists"), [("open chains with a cap", 2), ("open chains with few arcs", 6)])
def test_open_chains_get_the_lists_that_the_model_allows_and_nothing_else_is_searched(name, lists):
    _, text, cost, _ = WORDINGS[name]
    problem = compile_model(flatten(f"{DATA}{text} solve minimize {cost};"), Settings())
    layout = problem.ownership.lists
    assert layout.families["is_headless"].all() and len(layout.openers) == lists
    assert set(problem.guide.movable[:]) <= set(layout.nodes["variable"])


@pytest.mark.parametrize("name", SEVERAL)
def test_several_structures_work_on_one_state(name):
    text, cost, families = SEVERAL[name]
    _, strategy = reach_optimum(f"{DATA}{text} solve minimize {cost};")
    layout, links = strategy.context.problem.ownership.lists, strategy.loop.lists.links
    assert len(layout.families) == families
    moved, before = np.zeros(families, bool), links["after"].copy()
    for _ in range(100):
        strategy.run(SLICE)
        moved[layout.nodes["family"][links["after"] != before]] = True
    assert moved.all() and strategy.loop.accepted[loop.SEGMENTS] and strategy.loop.accepted[loop.RUINS]
    assert bool(strategy.loop.accepted[loop.CHOICES]) == ("choices" in name)


@pytest.mark.parametrize("name", WORDINGS)
def test_the_links_and_the_terms_agree_with_the_variables_after_any_moves(name):
    _, text, cost, side = WORDINGS[name]
    strategy = loop_for(flatten(f"{DATA}{text} constraint {side}; solve minimize {cost};"))
    problem, lists = strategy.context.problem, strategy.loop.lists
    fresh, compared = new_state(problem.graph), 0
    for _ in range(40):
        strategy.context.incumbent = strategy.run(SLICE // 4) or strategy.context.incumbent
        if lists.waiting_count or lists.absent_count:
            continue
        fresh.cells["value"][: len(strategy.values)] = strategy.values
        recompute(problem.graph, fresh)
        compute_outputs(problem.graph, fresh)
        is_requisite, links = strategy.state.cells["requisite"] != 0, lists.links["after"].copy()
        assert (fresh.cells["value"][is_requisite] == strategy.state.cells["value"][is_requisite]).all()
        assert not fresh.cells["value"][problem.ownership.lists.kept[:]].any() and not lists.mutes[:].any()
        assert load_lists(lists)  # Flags and open chains do not say which of the lists are the empty ones.
        families = lists.layout.families
        assert (lists.links["after"] == links).all() or (families["has_flags"] | families["is_headless"]).any()
        if strategy.searcher.best_violations == 0:
            assert problem.cost_if_solution(strategy.searcher.best_values[:]) == strategy.searcher.best_cost
        compared += 1
    assert compared > 20


@pytest.mark.parametrize("name", ["depots in pairs", "no loops", "a depot for each list", "flags and directions"])
def test_the_quick_prices_of_the_arcs_add_up_to_the_cost(name):
    _, text, cost, side = WORDINGS[name]
    strategy = loop_for(flatten(f"{DATA}{text} constraint {side}; solve minimize {cost};"))
    lists, problem, offsets = strategy.loop.lists, strategy.context.problem, []
    nodes, lowest = lists.layout.nodes[:], problem.graph.domains["lower"]
    assert lists.layout.families["can_lift"].all() and lists.has_modes == (
        name in ("a depot for each list", "flags and directions")
    )
    for _ in range(60):
        strategy.run(SLICE // 4)
        modes = (strategy.values - lowest)[nodes["mode_variable"]] * (nodes["modes"] > 1)
        guises = nodes["first_guise"] + modes
        arcs = lists.arcs[:][guises * lists.layout.guises + guises[lists.links["after"]]]
        if arcs["key"].all() and not (lists.waiting_count or lists.absent_count):
            offsets.append(round(strategy.state.cells["value"][problem.guide.cost] - arcs["price"].sum()))
    assert len(offsets) > 10 and len(set(offsets)) == 1


def test_the_first_routes_are_about_as_short_as_those_of_the_savings_heuristic():
    random, count, vans, capacity = Random(1), 200, 14, 100
    places = [(random.randrange(1000), random.randrange(1000)) for _ in range(count)] + [(500, 500)] * vans
    demands, (xs, ys) = [random.randint(1, 10) for _ in range(count)], map(list, zip(*places, strict=True))
    text = f"""include "circuit.mzn"; set of int: N = 1..{len(places)}; array [N] of int: x = {xs};
    array [N] of int: y = {ys}; array [N] of var N: next; array [N] of var 0..{capacity}: load;
    constraint circuit(next);
    constraint forall (i in N) (load[i] = if i > {count} then 0 else load[next[i]] + {demands}[i] endif);
    solve minimize sum (i in N) (abs(x[i] - x[next[i]]) + abs(y[i] - y[next[i]]));"""

    def way(one, other):
        return abs(xs[one] - xs[other]) + abs(ys[one] - ys[other])

    savings = {pair: way(pair[0], -1) + way(-1, pair[1]) - way(*pair) for pair in combinations(range(count), 2)}
    routes, total = [[item] for item in range(count)], sum(2 * way(item, -1) for item in range(count))
    for one, other in sorted(savings, key=savings.get, reverse=True):
        left, right = routes[one][:: 1 if routes[one][-1] == one else -1], routes[other]
        joined = left + right[:: 1 if right[0] == other else -1]
        if joined[len(left) - 1 : len(left) + 1] == [one, other] and one not in right:
            if sum(demands[item] for item in joined) <= capacity:
                routes, total = [joined if own[0] in joined else own for own in routes], total - savings[one, other]
    strategy = loop_for(flatten(text))
    first = next(filter(None, (strategy.run(1000) for _ in range(10_000))))
    assert strategy.context.problem.objective_of(first.cost) <= 1.1 * total


def test_pairs_that_cannot_go_in_one_by_one_are_inserted_together():
    """A pair has one variable for its van, and a delivery alone would make the load negative."""
    text = """include "circuit.mzn"; int: pairs = 20; int: n = 2 * pairs; set of int: N = 1..n + 8;
    array [N] of int: x = [if i <= n then (i * i * 37) mod 101 else 50 endif | i in N];
    array [N] of var N: back; array [N] of var 1..4: van; array [N] of var 0..900: t; array [N] of var 0..2: load;
    constraint circuit(back) /\\ forall (v in 1..4) (back[n + v] = n + 5 + v mod 4);
    constraint forall (v in 1..4) (t[n + v] = 0 /\\ load[n + v] = 0 /\\ van[n + v] = v /\\ van[n + 4 + v] = v);
    constraint forall (i in N diff n + 1..n + 4) (
      van[i] = van[back[i]] /\\ t[i] >= t[back[i]] + 1 + abs(x[i] - x[back[i]])
      /\\ load[i] = load[back[i]] + (i <= pairs) - (pairs < i /\\ i <= n));
    constraint forall (i in 1..pairs) (van[i] = van[i + pairs] /\\ t[i] <= t[i + pairs]);
    solve minimize sum (i in N) (abs(x[i] - x[back[i]]));"""
    strategy = loop_for(model := flatten(text))
    assert objectives(model, strategy, 20)
    assert (strategy.loop.lists.links["lead"][:40] == [-1] * 20 + [1] * 20).all()  # The links point backwards.


def test_times_that_only_lateness_reads_are_defined_and_not_searched():
    _, text, cost, _ = WORDINGS["lateness"]
    _, strategy = reach_optimum(f"{DATA}{text} solve minimize {cost};")
    problem = strategy.context.problem
    assert problem.graph.domains["upper"][problem.guide.movable[:]].max() == 10  # Times would go up to 52.


def test_a_skipped_stop_is_put_in_where_it_makes_room():
    """Stops 5 and 6 are tips, which cost a detour and empty the load."""
    text = f"""{DATA} array [0..n] of var 0..n: succ; array [0..n] of var 0..7: load;
    constraint subcircuit(succ) /\\ forall (i in 0..4) (succ[i] != i) /\\ forall (i in {{0, 5, 6}}) (load[i] = 0);
    constraint forall (i in 0..n) (succ[i] in 1..4 -> load[succ[i]] = load[i] + weight[succ[i]]);
    solve minimize sum (i in 0..n) (d[i, succ[i]]);"""
    assert reach_optimum(text)[0] > optimum_by_gecode(text.replace("0..7", "0..99"))


def test_followers_are_as_early_as_they_can_be():
    """Gecode finds the least times for the routes that the loop holds."""
    text = f"{DATA}{FLEET}{TIMES} constraint t[1] = t[3] /\\ forall (c in C) (t[c] <= 8 \\/ t[c] >= 12);"
    strategy = loop_for(model := flatten(f"{text} solve minimize driving;"))
    assert len(strategy.searcher.followers.roles.members)
    outputs, plans = {output.name: output.value for output in model.outputs}, {}
    for _ in range(60):
        strategy.run(SLICE // 4)
        if not (strategy.state.violated_count or strategy.loop.lists.absent_count):
            assignment = strategy.context.problem.assignment(strategy.values.copy())
            nexts, times = (
                [assignment[x.index] if hasattr(x, "index") else x for x in outputs[name]] for name in ("next", "t")
            )
            plans[tuple(nexts)] = sum(times)
    assert len(plans) > 2
    for nexts, total in list(plans.items())[:6]:
        assert total == optimum_by_gecode(f"{text} constraint next = {list(nexts)}; solve minimize sum(t);")


def test_a_seed_repeats_a_run():
    _, text, cost, _ = WORDINGS["synchronised"]
    model, ends = flatten(f"{DATA}{text} solve minimize {cost};"), []
    for seed in 1, 1, 2:
        (strategy := loop_for(model, seed)).run(10 * SLICE)
        ends.append((strategy.state.seed, strategy.work))
    assert ends[0] == ends[1] != ends[2]


@pytest.mark.parametrize("name", WORDINGS)
def test_a_model_with_random_holes_and_pins_is_never_wrongly_solved(name):
    """Most of these keep their lists. Some have no solution, or none that lists can be built for."""
    _, text, cost, _ = WORDINGS[name]
    original, random, searched = flatten(f"{DATA}{text} solve minimize {cost};"), Random(name), 0
    for seed in range(12):
        model = deepcopy(original)
        decisions = [x for x in model.variables if x.type == "int" and not x.introduced and 2 < x.domain.size < 12]
        for variable in random.sample(decisions, 3):
            model.post(random.choice(["int_eq", "int_ne", "int_ne"]), variable, random.choice(list(variable.domain)))
        settings = Settings(seed=seed, without=frozenset({"specialists", *["presolve"] * (seed % 2)}))
        if (problem := compile_model(model, settings)).ownership.lists:
            objectives(model, ListAnnealing(Context(problem, settings, random)), 6)
            searched += 1
    assert searched >= 2


def test_what_is_written_through_a_permutation_is_defined_and_not_searched():
    text = f"""{DATA} array [C] of var C: order; array [C] of var C: place; array [C] of var 0..99: done;
    constraint all_different(order) /\\ forall (p in C) (place[order[p]] = p) /\\ place[2] = place[5] + 2;
    constraint forall (p in C) (done[order[p]] = max(3 * p, weight[order[p]]));
    solve minimize sum (p in 2..n) (d[order[p - 1], order[p]]) + done[1];"""
    _, strategy = reach_optimum(text)
    assert "routes" in strategy.context.problem.lossy_rewrites and len(strategy.context.problem.guide.movable) == 6


def test_a_start_whose_circuit_has_two_rings_is_refused():
    """Moving a depot to the other ring would leave a ring without one, round which a walk never ends."""
    _, text, cost, _ = WORDINGS["single depots"]
    strategy = loop_for(flatten(f"{DATA}{text} solve minimize {cost};"))
    strategy.run(SLICE)
    for successors, is_whole in ([2, 3, 7, 5, 6, 8, 1, 4], False), ([2, 3, 7, 5, 6, 8, 4, 1], True):
        strategy.values[strategy.loop.lists.layout.nodes["variable"][:]] = successors
        recompute(strategy.searcher.graph, strategy.state)
        assert load_lists(strategy.loop.lists) == is_whole


@pytest.mark.parametrize(("flag", "side"), [("i", ON_LEAVING), ("next[i]", ON_ENTERING)])
def test_a_flag_for_a_detour_to_reload_is_a_mode_of_the_arc(flag, side):
    """Its optimum is that of the same trips in one row with separators."""
    _, text, cost, side_constraint = WORDINGS["separators"]
    optimum = optimum_by_gecode(f"{DATA}{text} constraint {side_constraint}; solve minimize {cost};")
    text = f"""{DATA} set of int: N = 1..n + 1; array [N] of int: at = [i mod (n + 1) | i in N];
    array [N] of var N: next; array [N] of var bool: via; array [N] of var 0..7: load;
    array [N, N] of int: way = array2d(N, N, [d[at[i], at[j]] | i, j in N]);
    array [N] of int: q = [weight[i] | i in at];
    constraint circuit(next) /\\ forall (i in N) (
      load[next[i]] = q[next[i]] + if via[{flag}] \\/ i > n then 0 else load[i] endif);
    solve minimize sum (i in N) (if via[{flag}] then way[i, n + 1] + way[n + 1, next[i]] else way[i, next[i]] endif);"""
    strategy = loop_for(model := flatten(text))
    assert strategy.loop.lists.layout.families["mode_side"].tolist() == [side]
    assert objectives(model, strategy, SLICES, optimum)[-1] == optimum


@pytest.mark.parametrize(
    "rule",
    [
        "forall (c in 1..n) (sum (a in 1..3) (next[a, c] != c) = 1)",
        "forall (a in 1..3, c in 1..n) ([3, 2, 1, 2][pattern[c]] = a <-> next[a, c] != c)",
    ],
)
def test_a_visit_moves_to_another_circuit_as_a_twin_or_with_a_choice(rule):
    """Each customer is cheap on one of the days, so the optimum pays 1 for each arc."""
    text = f"""include "subcircuit.mzn"; int: n = 24; array [1..n] of var 1..4: pattern;
    array [1..3, 0..n] of var 0..n: next; constraint {rule};
    constraint forall (a in 1..3) (subcircuit(next[a, ..]) /\\ next[a, 0] != 0);
    array [1..3, 0..n, 0..n] of int: d = array3d(1..3, 0..n, 0..n, [
      (i != j) * (1 + 5 * (i > 0 /\\ i mod 3 + 1 != a)) | a in 1..3, i, j in 0..n]);
    solve minimize sum (a in 1..3, i in 0..n) (d[a, i, next[a, i]]);"""
    strategy = loop_for(model := flatten(text))
    assert (strategy.loop.lists.layout.nodes["twin"] >= 0).any() == ("sum" in rule)
    assert objectives(model, strategy, 100, 27)[-1] == 27


def test_an_item_that_is_out_of_range_goes_in_with_a_stop_to_recharge():
    """No two customers are within one charge, so a solution needs a stop before each."""
    text = """include "subcircuit.mzn"; int: n = 12; set of int: N = 0..2 * n;
    array [N] of var N: next; array [N] of var 0..3: used; constraint subcircuit(next);
    constraint forall (i in 0..n) (next[i] != i) /\\ forall (i in N diff 1..n) (used[i] = 0);
    constraint forall (i in N) (next[i] in 1..n -> used[next[i]] = used[i] + 2);
    solve minimize sum (i in N) (abs(next[i] - i) mod 5);"""
    strategy = loop_for(model := flatten(text))
    assert objectives(model, strategy, 10) and 0 < strategy.loop.lists.escorts_failed < 0.9
