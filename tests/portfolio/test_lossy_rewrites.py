"""A rewrite that drops solutions, even wrongly, leads to no false claim."""

import pytest
from command import COMPLETE, ENDLESS, UNSATISFIABLE, ruler_lengths, sabotaged, solutions, statistics
from solving import best, solve

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.portfolio import confirming
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

# The planted rewrite keeps the first variable within a span. No model counts as small, unless one is said to.
PLANT = """from kangaroo_fzn.compiler.rewrites.registry import REWRITES, Rewrite
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.portfolio import confirming
REWRITES.insert(0, Rewrite("planted", lambda r: r.network.restrict(r.network.of_model[{}], IntSet.span({}, {})), False))
confirming.MAX_SMALL_SIZE = 0"""

# With x fixed, the cost is in steps of 10 and from another offset.
WEIGHED = """var 0..5: x :: output_var;
var 0..5: y :: output_var;
var int: total :: output_var;
constraint int_lin_le([1, 1], [x, y], 7);
constraint int_lin_le([-1, -1], [x, y], -3);
constraint int_lin_eq([3, 10, -1], [x, y, total], 0);
solve {};
"""
# Only a search shows that x must be 3.
CROWDED = """var 1..3: x :: output_var; var 1..2: y :: output_var; var 1..2: z :: output_var;
constraint int_ne(x, y); constraint int_ne(y, z); constraint int_ne(x, z);
solve satisfy;
"""


@pytest.mark.parametrize("flags", ["", "-a", "-p 3", "--without presolve"])
@pytest.mark.parametrize(("goal", "optimum"), [("minimize", 9), ("maximize", 56)])
def test_a_lost_optimum_is_found_and_proved(save, goal, optimum, flags):
    done = sabotaged(PLANT.format(0, 1, 1), "-s", *flags.split(), save(WEIGHED.format(f"{goal} total")))
    totals = [solution["total"] for solution in solutions(done.stdout)]
    assert totals[-1] == optimum and totals == sorted(set(totals), reverse=goal == "minimize")
    assert COMPLETE in done.stdout and statistics(done.stdout)["objectiveBound"] == str(optimum)


def test_a_lost_optimum_is_found_on_a_cluster(save):
    pytest.importorskip("distributed")
    done = sabotaged(PLANT.format(0, 1, 1), "--cluster", "local", "-p", 1, save(WEIGHED.format("maximize total")))
    assert solutions(done.stdout)[-1]["total"] == 56 and done.stdout.endswith(COMPLETE)


@pytest.mark.parametrize("span", [(1, 2), (7, 7)], ids=["exhausted", "refuted"])
def test_losing_every_solution_does_not_make_a_model_unsatisfiable(save, span):
    done = sabotaged(PLANT.format(0, *span), save(CROWDED))
    assert [solution["x"] for solution in solutions(done.stdout)] == [3]


def test_a_true_refutation_is_confirmed(save):
    assert (
        sabotaged(
            PLANT.format(0, 1, 2),
            save(CROWDED.replace("1..3: x", "{-1, 1, 2}: x").replace("solve", "constraint int_ne(x, -1); solve")),
        ).stdout
        == UNSATISFIABLE
    )


def test_an_enumeration_loses_nothing(save):
    done = sabotaged(PLANT.format(0, 1, 1), "-a", save(WEIGHED.format("satisfy")))
    found = sorted((solution["x"], solution["y"]) for solution in solutions(done.stdout))
    assert found == [(x, y) for x in range(6) for y in range(6) if 3 <= x + y <= 7] and done.stdout.endswith(COMPLETE)


def test_neither_the_bound_nor_reaching_it_rests_on_the_rewrite(save):
    done = sabotaged(PLANT.format(13, 900, 1000), "-s", "--iterations", 3000, save(ENDLESS))
    assert ruler_lengths(done.stdout)[-1] < 900 and COMPLETE not in done.stdout
    assert int(statistics(done.stdout)["objectiveBound"]) <= 127  # the shortest ruler


def test_a_graph_that_misjudges_its_solution_leads_to_no_claim(save):
    """The first graph's best is 23, which it takes for the optimum of 9."""
    flatter = """
from kangaroo_fzn.compiler.problem import Problem
rank_of = Problem.rank_of
Problem.rank_of = lambda self, cost: rank_of(self, cost) - 14 * bool(self.lossy_rewrites)"""
    done = sabotaged(PLANT.format(0, 1, 1) + flatter, save(WEIGHED.format("minimize total")))
    assert solutions(done.stdout)[-1]["total"] == 23 and COMPLETE not in done.stdout


MAKESPAN = """var 0..9: a; var 0..9: b; var 0..20: end;
constraint int_lin_le([1, -1], [a, end], -3); constraint int_lin_le([1, -1], [b, end], -5);
constraint kangaroo_disjunctive([a, b], [3, 5], true);
solve minimize end;"""


def test_a_large_model_is_compiled_again_only_once_it_is_exhausted(monkeypatch):
    monkeypatch.setattr(confirming, "MAX_SMALL_SIZE", 0)
    monkeypatch.setattr(confirming, "HEAD_START", 0)
    problem, again = compile_model(parse_model(MAKESPAN), Settings()), []
    walk, compile_again = confirming.ConfirmingWalk(problem, Settings()), problem.recompilation.compile
    problem.recompilation.compile = lambda: again.append(walk.first.is_exhausted) or compile_again()
    while not walk.finished:
        walk.advance()
    assert problem.lossy_rewrites == ["dominance"] and again == [True]
    assert walk.proven and not walk.first.proven


def test_a_small_model_is_proved_though_its_first_graph_is_never_exhausted(monkeypatch):
    advance = Walk.advance

    def idle_if_lossy(walk):
        walk.work += 100_000
        return None if walk.problem.lossy_rewrites else advance(walk)

    monkeypatch.setattr(Walk, "advance", idle_if_lossy)
    model = parse_model(MAKESPAN)
    found, proven = solve(model)
    assert proven and best(model, found) == 8
