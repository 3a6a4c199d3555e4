"""Rules and costs that a model states through optional variables, branches or named differences."""

import pytest
from driving import flatten, optimum_by_gecode

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

OPTIONAL_SHIFTS = r"""include "regular.mzn"; set of int: E = 1..4; set of int: D = 1..6; set of int: S = 1..2;
    array[E, D] of var opt S: duty;
    constraint forall(e in E)(sum(d in D where d mod 2 = e mod 2)(duty[e, 7 - d] = 2) <= 1);
    constraint forall(e in E)(regular([1 + occurs(duty[e, d]) | d in D], 3, 2, [|1, 2|1, 3|1, 0|], 1, 1..3));
    solve minimize sum(d in D, s in S)(let { var 0..4: staff = sum(e in E)(duty[e, d] = s) } in
        if staff < 1 + d mod 2 then 700 * s * (1 + d mod 2 - staff) else 90 * (staff - 1 - d mod 2) endif);"""
WAITS = r"""include "disjunctive.mzn"; set of int: J = 1..5; array[J, 1..2] of var 0..60: s;
    array[J, 1..2] of int: p = array2d(J, 1..2, [4, 7, 6, 2, 3, 8, 9, 3, 5, 5]);
    array[J] of var 0..1: wait = [s[j, 2] - s[j, 1] - p[j, 1] | j in J];
    constraint forall(m in 1..2)(disjunctive(s[.., m], p[.., m]));
    solve minimize max(j in J)(s[j, 2] + p[j, 2]);"""


def best_of_specialist(problem):
    walk, best = Walk(problem, Settings(without=frozenset({"dives", "lp"}))), None
    while walk.work < 20_000_000 and not walk.finished:
        if (solution := walk.advance()) and solution.finder.startswith("StructuredSearch"):
            best = problem.objective_of(solution.cost)
    return best, problem.objective_of(walk.best.cost)


def test_a_roster_of_optional_shifts_with_penalties_by_branches_is_known_whole():
    problem = compile_model(flatten(OPTIONAL_SHIFTS), Settings())
    [binding] = problem.bindings
    assert binding.structure.name == "rosters" and problem.is_covered_by(binding)


def test_the_domain_of_a_wait_gives_the_least_and_the_greatest_lag():
    problem = compile_model(flatten(WAITS), Settings())
    assert "maximal lags" in problem.structures_in_words()[0]
    own, best = best_of_specialist(problem)
    assert own is not None and best == optimum_by_gecode(WAITS)
