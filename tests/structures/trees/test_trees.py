"""The search for trees and paths, alone, against Gecode's optimum with the standard decompositions."""

import shutil

import pytest
from driving import flatten, objectives, optimum_by_gecode, strategy_for

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.settings import Settings

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc, Gecode"),
]

GRAPH = """include "globals.mzn"; int: n = 7; int: m = 14;
array[1..m] of int: a = [1, 1, 2, 2, 3, 4, 3, 5, 6, 4, 5, 2, 6, 3];
array[1..m] of int: b = [2, 3, 4, 5, 4, 6, 5, 7, 7, 5, 2, 4, 6, 6];
array[1..m] of int: w = [4, 2, 3, 8, 6, 1, 9, 2, 5, 3, 1, 7, 0, 9];
array[1..n] of var bool: ns; array[1..m] of var bool: es; var int: cost = sum(e in 1..m)(w[e] * es[e]);
"""
TERMINALS = "constraint ns[1] /\\ ns[5] /\\ ns[6];"
TREE, CHEAPEST = "var 0..99: k; constraint steiner(n, m, a, b, w, ns, es, k);", "solve minimize cost;"
TWO_PATHS = """array[1..n] of var bool: ms; array[1..m] of var bool: fs; var int: other = sum(e in 1..m)(w[e] * fs[e]);
constraint dpath(a, b, 1, 7, ns, es) /\\ dpath(a, b, 1, 6, ms, fs) /\\ forall(e in 1..m)(es[e] + fs[e] <= 1);"""
MODELS = {
    "steiner": f"{TERMINALS}{TREE}solve minimize k;",
    "directed": f"{TERMINALS}constraint dtree(a, b, 1, ns, es);{CHEAPEST}",
    "only reachable": f"{TERMINALS}constraint dreachable(a, b, 1, ns, es);{CHEAPEST}",
    "prizes": f"{TREE}solve maximize 7 * ns[1] + 9 * ns[6] + 4 * ns[7] - k;",
    "built already": f"{TERMINALS}{TREE}constraint es[7] /\\ not es[6];{CHEAPEST}",
    "size": f"{TREE}constraint sum(ns) = 5;{CHEAPEST}",
    "degree": f"{TREE}constraint forall(ns) /\\ es[3] + es[5] + es[6] + es[10] + es[12] <= 1;{CHEAPEST}",
    "free root": f"{TERMINALS}var 2..3: root; constraint tree(a, b, root, ns, es);{CHEAPEST}",
    "waypoints": f"constraint path(a, b, 1, 7, ns, es) /\\ ns[3] /\\ ns[2];{CHEAPEST}",
    "few hops": f"constraint dpath(a, b, 1, 7, ns, es) /\\ sum(es) <= 3;{CHEAPEST}",
    "two paths": f"{TWO_PATHS}solve minimize cost + other;",
    "longer of two": f"{TWO_PATHS}solve minimize max(cost, other);",
}


@pytest.mark.parametrize("name", MODELS)
def test_it_reaches_the_optimum(name):
    model, optimum = flatten(GRAPH + MODELS[name]), optimum_by_gecode(GRAPH + MODELS[name])
    assert objectives(model, strategy_for(model), 40, optimum)[-1] == optimum


@pytest.mark.parametrize("edges", ["{1, 4, 10, 6}", "{1, 3, 12}"], ids=["a tree", "a cycle"])
def test_it_starts_warm_only_from_a_tree(edges):
    start = f"warm_start(es ++ ns, [e in {edges} | e in 1..m] ++ [v in {{1, 2, 4, 5, 6}} | v in 1..n])"
    model = flatten(f"{GRAPH}{TERMINALS}{TREE}solve :: {start} minimize cost;")
    assert (objectives(model, strategy_for(model), 1) == [16]) == (edges == "{1, 4, 10, 6}")


def test_it_offers_nothing_where_there_is_no_way():
    model = flatten(f"{GRAPH}constraint dpath(a, b, 7, 1, ns, es);{CHEAPEST}")
    assert objectives(model, strategy_for(model, without=frozenset(["presolve"])), 2) == []


def test_it_can_be_switched_off():
    problem = compile_model(flatten(GRAPH + MODELS["steiner"]), Settings(without=frozenset(["trees"])))
    assert "trees" not in [binding.structure.name for binding in problem.bindings]
