"""Structures over different variables share a model, and one that is refused is named with its reason."""

from random import Random

import pytest
from driving import SLICE, flatten, optimum_by_gecode

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import STRUCTURES, TECHNIQUES, Settings

pytestmark = pytest.mark.usefixtures("compiled")

TOUR = """include "circuit.mzn"; array [1..6] of var 1..6: next; constraint circuit(next);
var int: driving = sum (i in 1..6) ([(7 * i * j + 3 * j * j) mod 11 + 1 | j in 1..6][next[i]]);"""
ASSIGNMENT = """array [1..8] of var 1..2: agent;
constraint forall (a in 1..2) (sum (j in 1..8) ((1 + (j + a) mod 3) * (agent[j] = a)) <= 9);
var int: assigning = sum (j in 1..8) ([(5 * j + 3 * a * j) mod 7 | a in 1..2][agent[j]]);"""
SHOP = """include "disjunctive.mzn"; array [1..5] of var 0..30: start; constraint disjunctive(start, [4, 2, 5, 1, 3]);
var int: waiting = sum (t in 1..5) ((1 + t mod 3) * start[t]);"""


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"{TOUR}{ASSIGNMENT} solve minimize driving + assigning;", {"sequences", "gains"}),
        (f"{SHOP}{ASSIGNMENT} solve minimize waiting + assigning;", {"schedules", "gains"}),
        (f"{SHOP}{TOUR} solve minimize waiting + driving;", {"schedules", "sequences"}),
    ],
    ids=["a tour with an assignment", "a schedule with an assignment", "a schedule with a tour"],
)
def test_two_specialists_reach_the_optimum_together(text, names):
    problem, optimum = compile_model(flatten(text), settings := Settings()), optimum_by_gecode(text)
    assert {binding.structure.name for binding in problem.bindings} == names
    context = Context(problem, settings, Random(1))
    for strategy in [create() for create in StructuredSearch.factories(context)] * 60:
        context.incumbent = strategy.run(SLICE) or context.incumbent
    assert problem.objective_of(context.incumbent.cost) == optimum


def test_a_refusal_is_told_in_the_models_terms():
    text = """include "global_cardinality.mzn"; array [1..12] of var 1..3: x;
    constraint global_cardinality(x, [1, 2, 3], [4, 4, 4]) /\\ forall (i in 1..6) (x[i] != x[13 - i]);"""
    words = compile_model(flatten(text), Settings(without=frozenset({"gains"}))).structures_in_words()
    assert any(line.startswith("refused (cardinalities): 12 variables take each value") for line in words)


def test_without_specialists_the_lists_stay():
    problem = compile_model(flatten(f"{TOUR} solve minimize driving;"), Settings(without=frozenset({"specialists"})))
    assert problem.ownership.lists and not problem.bindings


def test_the_names_that_earlier_releases_could_switch_off_remain():
    techniques = "presolve weights descent structure chains dives learning adaptation laziness caches"
    structures = "sequences schedules rectangles trees rosters timetables cardinalities gains"
    assert set(techniques.split()) <= set(TECHNIQUES) and set(structures.split()) <= set(STRUCTURES)
