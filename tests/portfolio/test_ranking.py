"""Random hierarchies of goals against brute force, whether they fold into one cost or need stages."""

from random import Random

import pytest
from random_models import RandomModel, brute_force, show
from solving import value_in

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import Goal, IntSet
from kangaroo_fzn.portfolio import ranking
from kangaroo_fzn.portfolio.ranking import RankingWalk
from kangaroo_fzn.portfolio.strategy import Effort
from kangaroo_fzn.settings import Settings

PREDICATES = ("int_lin_le", "int_ne", "int_max", "int_le_reif", "kangaroo_all_different", "int_lin_eq")


def random_hierarchy(random, stretch):
    """Also returns the best rank. Each goal is a variable times `stretch`."""
    grower = RandomModel(random, room=300, reuse=0.5)
    bases = [grower.variable("int", IntSet.span(-1, 2)) for _ in range(3)]
    for predicate in random.sample(PREDICATES, 2):
        model = grower.post(predicate)
    plain = [Goal(base, random.choice((1, -1))) for base in [*bases, grower.operand()]]
    random.shuffle(plain)
    best = min((rank(plain, solution) for solution in brute_force(model)), default=None)
    goals = [Goal(model.add_variable(f"goal{number}", "int"), sense) for number, (_, sense) in enumerate(plain)]
    for goal, (base, _) in zip(goals, plain, strict=True):
        model.post("int_lin_eq", [stretch, -1], [base, goal.value], 0)
    model.set_goals(goals)
    return model, best and tuple(stretch * value for value in best)


def rank(goals, solution):
    return tuple(sense * value_in(solution, value) for value, sense in goals)


@pytest.mark.parametrize("walks", [1, 2])
@pytest.mark.parametrize("stretch", [1, 10**5, 10**15])
def test_the_best_is_found_and_proved(stretch, walks, monkeypatch):
    monkeypatch.setattr(ranking, "WAIT_TO_TAKE_OVER", Effort(0, 0))
    folded = set()
    for seed in range(12):
        model, expected = random_hierarchy(Random(seed), stretch)
        problem, checker, best = compile_model(model, settings := Settings(iterations=50_000)), Checker(model), None
        team = [RankingWalk(problem, settings, number) for number in range(walks)]
        while not any(walk.finished for walk in team):
            for walk in team:
                if best:
                    walk.adopt(best)
                if found := walk.advance():
                    assignment = problem.assignment(found.values, found.is_read_out)
                    assert checker.failure(assignment) is None and found.goals == rank(model.goals, assignment)
                    assert best is None or found.goals < best.goals
                    best = found
        assert any(walk.proven for walk in team) and (best and best.goals) == expected, show(model)
        folded.add(problem.folded)
    assert min(folded) == 4 if stretch == 1 else min(folded) < 4


def test_goals_whose_terms_would_overflow_under_their_weights():
    grower = RandomModel(Random(0))
    model, wide = grower.model, IntSet.span(0, 1 << 40)
    x, y, gap = grower.variable("int", wide), grower.variable("int", wide), grower.variable("int", IntSet.span(3, 9))
    model.post("int_lin_eq", [1, -1, -1], [x, y, gap], 0)
    model.constraints[0] = model.constraints[0]._replace(defines=gap)
    model.set_goals([Goal(gap, -1), Goal(y, -1)])
    walk, best = RankingWalk(compile_model(model, Settings()), Settings(iterations=50_000)), None
    while not walk.finished:
        best = walk.advance() or best
    assert best.goals == (-9, 9 - wide.upper)
