"""A chain that only breaks symmetry is dropped, and what is found without it is sorted into a solution."""

import shutil
from random import Random

import pytest
from driving import flatten, objectives

from kangaroo_fzn.compiler.orderings import find_ordering
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategies.sorting import SortingSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not shutil.which("minizinc"), reason="no MiniZinc"),
]

ROWS = """array [1..3, 1..8] of var 0..3: cuts; array [1..8] of var 0..1: used;
constraint forall (o in 1..3) (sum (cuts[o, ..]) >= 4);
constraint forall (r in 1..8) (sum (o in 1..3) ([5, 3, 2][o] * cuts[o, r]) <= ROOM * used[r]);
constraint forall (r in 2..8) (sum (cuts[.., r - 1]) >= sum (cuts[.., r]));
solve minimize sum (r in 1..8) (r * used[r]);"""
VALUES = """array [1..12] of var 1..6: bin; array [1..6] of var int: load;
constraint forall (b in 1..6) (load[b] = sum (i in 1..12) ([5, 3, 2][i mod 3 + 1] * (bin[i] = b)));
constraint forall (r in 1..6) (load[r] <= ROOM) /\\ forall (b in 2..6) (load[b - 1] <= load[b]);
solve minimize sum (b in 1..6) (load[b] > 0);"""
SETTINGS = Settings(without=frozenset({"specialists"}))


# The pieces weigh 40, and fill four rolls or bins of 10 exactly.
@pytest.mark.parametrize(("text", "optimum"), [(ROWS, 1 + 2 + 3 + 4), (VALUES, 4)], ids=["rows", "values"])
def test_the_sorted_solutions_pass_the_checker_and_reach_the_optimum(text, optimum):
    problem = compile_model(model := flatten(text.replace("ROOM", "10")), SETTINGS)
    assert len(find_ordering(problem).constraints) in (5, 7)
    assert objectives(model, SortingSearch(Context(problem, SETTINGS, Random(1))), 200, optimum)[-1] == optimum


@pytest.mark.parametrize("text", [ROWS, VALUES], ids=["rows", "values"])
def test_a_chain_over_things_that_differ_is_a_rule(text):
    assert find_ordering(compile_model(flatten(text.replace("ROOM", "(7 + r)")), SETTINGS)) is None
