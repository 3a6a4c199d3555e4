"""Solves a random model on which a given rewrite fires, and compares the outcome with Gecode's."""

import re
import subprocess
from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import NamedTuple
from unittest.mock import patch

import rewrite_models as families
from random_models import show
from solving import best, printed, solve

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.rewrites import channels, definitions, registry, routes
from kangaroo_fzn.model import Constraint, IntSet, Model
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

GECODE = "fzn-gecode"
OPTIMISING = ("minimize", "maximize")
ALL_GOALS = (*OPTIMISING, "satisfy")  # To satisfy is to list every solution.
MOST_DRAWS = 200
ITERATIONS = 2_000_000


def changes(module, name):
    """Tells whether a function of the compiler changes the network or the definitions that it is given."""

    def fires(model, settings):
        rewrite, changed = getattr(module, name), []

        def state(network, *others):
            return network.relations[:], network.domains[:], [dict(x) for x in others[:1] if isinstance(x, dict)]

        def spy(*arguments):
            before, result = state(*arguments), rewrite(*arguments)
            changed.append(state(*arguments) != before)
            return result

        with patch.object(module, name, spy):
            compile_model(model, settings)
        return any(changed)

    return fires


def keeps_cycles(model, settings):
    return "cycles" in compile_model(model, settings).lossy_rewrites


class Trial(NamedTuple):
    family: Callable
    fires: Callable
    goals: tuple = ALL_GOALS
    keeps_optimum: bool = False  # though it drops solutions


TRIALS = {
    "makespans": Trial(families.makespans, changes(registry, "define_dominated"), OPTIMISING, keeps_optimum=True),
    "subtotals": Trial(families.subtotals, changes(registry, "define_dominated"), OPTIMISING, keeps_optimum=True),
    "route_times": Trial(families.route_times, changes(routes, "_gather_bounds"), OPTIMISING, keeps_optimum=True),
    "route_loads": Trial(families.route_loads, changes(routes, "_gather_values"), OPTIMISING, keeps_optimum=True),
    "cycles": Trial(families.levels, keeps_cycles, OPTIMISING, keeps_optimum=True),
    "chained_cells": Trial(families.chained_cells, changes(definitions, "_free_elements")),
    "equations": Trial(families.equations, changes(definitions, "_solve_equations")),
    "literals": Trial(families.literals, changes(definitions, "_sum_literals")),
    "one_hot_rows": Trial(families.one_hot_rows, changes(definitions, "_merge_one_hot_rows")),
    "cliques": Trial(families.cliques, changes(registry, "join_cliques")),
    "absorption": Trial(families.absorbed_tests, changes(registry, "absorb_tests")),
    "clashes": Trial(families.clashes, changes(registry, "join_clashes")),
    "running_totals": Trial(families.running_totals, changes(registry, "telescope")),
    "inverses": Trial(families.inverses, changes(channels, "_split_inverse")),
    "positions": Trial(families.positions, changes(channels, "_add_positions")),
    "mirrored_circuits": Trial(families.mirrored_circuits, changes(channels, "_drop_mirrored_circuits")),
    "keyed_tables": Trial(families.keyed_tables, changes(channels, "_look_up_rows")),
    "bounds": Trial(families.unbounded, changes(registry, "infer_bounds")),
    "cheapest_cells": Trial(families.cheapest_cells, changes(registry, "define_cheapest"), OPTIMISING),
    "pairs": Trial(families.pairs, changes(registry, "merge_pairs")),
    "branches": Trial(families.branches, changes(registry, "define_by_branches")),
    "arcs": Trial(families.arcs, changes(registry, "define_by_branches"), OPTIMISING),
    "cases": Trial(families.cases, changes(registry, "define_by_cases")),
}


def draw(name, seed):
    """Seeds take the goals in turn."""
    trial, random = TRIALS[name], Random(f"{name} {seed}")
    goal = trial.goals[seed % len(trial.goals)]
    for _ in range(MOST_DRAWS):
        maker = families.Maker(random)
        trial.family(maker)
        model = maker.finish(goal)
        if trial.fires(model, Settings(all_solutions=goal == "satisfy")):
            return model
    raise AssertionError(f"no model sets off {name}")


def run_trial(name, seed):
    """Fails on a wrong answer. Returns whether the model has a solution, and whether the answer was proved."""
    model = draw(name, seed)
    expected, where = gecode(model), f"{name}, seed {seed}:\n{show(model)}"
    solutions, proven = solve(model, ITERATIONS, seed=seed, all_solutions=model.goal == "satisfy")
    if model.goal == "satisfy":
        assert printed(model, solutions) == expected, f"wrong solutions of {where}"
    else:
        optimum = best(model, expected)
        assert best(model, solutions) == optimum, f"{'false proof' if proven else 'missed optimum'} of {where}"
        bound = compile_model(model, Settings()).objective_bound
        assert None in (bound, optimum) or (bound <= optimum if model.goal == "minimize" else bound >= optimum), where
        if TRIALS[name].keeps_optimum:
            assert optimum_of_first_graph(model) in (optimum, "unknown"), f"lost optimum of {where}"
    return bool(expected), proven


def optimum_of_first_graph(model):
    """The second graph would hide a slip here."""
    settings = Settings(iterations=ITERATIONS)
    problem = compile_model(model, settings)
    walk = Walk(problem, settings)
    while not walk.finished:
        walk.advance()
    return "unknown" if not walk.is_exhausted else walk.best and problem.objective_of(walk.best.cost)


def gecode(model):
    """All solutions, or the best one, as tuples of values."""
    plain = replace(model, variables=model.variables[:], constraints=[])
    for constraint in model.constraints:
        _post_for_gecode(plain, constraint.predicate, *constraint.arguments)
    command = [GECODE, *["-a"] * (model.goal == "satisfy"), "-"]
    output = subprocess.run(command, input=show(plain), capture_output=True, text=True, check=True).stdout
    *blocks, status = output.split("----------\n")
    assert status.strip() in ("==========", "=====UNSATISFIABLE====="), output
    found = [dict(re.findall(r"(\w+) = (\S+);", block)) for block in blocks]
    return {tuple(_number(values[variable.name]) for variable in model.variables) for values in found}


def _number(text):
    return text == "true" if text.isalpha() else int(text)


def _post_for_gecode(model: Model, predicate, *arguments):
    if predicate == "kangaroo_circuit":
        model.post("gecode_circuit", arguments[1], arguments[0])
    elif predicate == "kangaroo_subcircuit":
        _post_subcircuit(model, arguments[0])
    elif predicate == "kangaroo_inverse":
        f, f_first, g, g_first = arguments
        for (i, x), (j, y) in ((a, b) for a in enumerate(f, f_first) for b in enumerate(g, g_first)):
            is_pair = model.add_variable(f"pair{len(model.variables)}", "bool")
            model.post("int_eq_reif", x, j, is_pair)
            model.post("int_eq_reif", y, i, is_pair)
    elif predicate.startswith("kangaroo_if_then_else"):
        tests, cells, result = arguments
        for taken, cell in enumerate(cells):
            is_equal = model.add_variable(f"equal{len(model.variables)}", "bool")
            model.post(f"{predicate.rsplit('_', 1)[1]}_eq_reif", cell, result, is_equal)
            model.post("bool_clause", [is_equal, *tests[:taken]], [tests[taken]])
    elif predicate == "kangaroo_count":
        model.post("count", *arguments)
    else:
        names = {"kangaroo_all_different": "all_different_int", "kangaroo_table": "gecode_table_int"}
        model.constraints.append(Constraint(names.get(predicate, predicate), arguments))


def _post_subcircuit(model, following):
    """Gecode has none, but these are short enough to list."""
    count, rows, paths = len(following), [], [[node] for node in range(1, len(following) + 1)]
    for path in paths:
        steps = dict(zip(path, [*path[1:], path[0]], strict=True))
        rows += [steps.get(node, node) for node in range(1, count + 1)]
        paths += [[*path, node] for node in IntSet.span(path[0], count) if node not in path]
    model.post("gecode_table_int", following, rows)
