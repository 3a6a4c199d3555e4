"""The pool of good solutions, and what crossing them gains."""

import pickle
from itertools import permutations
from random import Random
from threading import Event

import numpy as np
import pytest
from driving import flatten

from kangaroo_fzn.cluster import remote
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.local_search.crossover import child_of, new_crossover
from kangaroo_fzn.portfolio import elite
from kangaroo_fzn.portfolio.strategies.assignments import AssignmentAnnealing
from kangaroo_fzn.portfolio.strategy import Effort, Solution
from kangaroo_fzn.run.coordinator import Coordinator
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.run.walker import Walker
from kangaroo_fzn.settings import Settings

BLOCKS, WIDTH = 12, 4
DIFFERENT = {
    "a global": "all_different(x[b, ..])",
    "pairs": "forall(i, j in N where i < j)(x[b, i] != x[b, j])",
    "counts": "forall(v in N)(sum(i in N)(x[b, i] = v) = 1)",
}
ORDERS = [order for order in permutations(range(1, WIDTH + 1)) if order[0] + order[1] != 5]


def price(block, order):
    return sum(abs(order[i] - order[i + 1]) * ((7 * block + 3 * i) % 11) for i in range(WIDTH - 1))


def blocks(wording="a global"):
    """Independent blocks, so that the best child of two solutions has the better of each."""
    return flatten(f"""include "all_different.mzn"; set of int: B = 0..{BLOCKS - 1}; set of int: N = 1..{WIDTH};
        array[B, N] of var N: x; constraint forall(b in B)({DIFFERENT[wording]} /\\ x[b, 1] + x[b, 2] != 5);
        solve minimize sum(b in B, i in 1..{WIDTH - 1})(
            abs(x[b, i] - x[b, i + 1]) * ((7 * b + 3 * (i - 1)) mod 11));""")


def solution_of(problem, orders):
    values = np.ravel(orders)
    cost = problem.cost_if_solution(values)
    assert problem.objective_of(cost) == sum(map(price, range(BLOCKS), orders))
    return Solution(cost, values, problem.rank_of(cost))


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("wording", DIFFERENT)
def test_a_child_is_at_least_as_good_as_the_better_of_each_independent_part(wording):
    problem, random = compile_model(blocks(wording), Settings()), Random(1)
    crossover = new_crossover(problem.graph, problem.guide, 1)
    for _ in range(30):
        parents = [random.choices(ORDERS, k=BLOCKS) for _ in range(2)]
        base, mate = (solution_of(problem, orders) for orders in parents)
        cost, values = child_of(crossover, problem.guide, base.values, mate.values, UNLIMITED // 2)
        assert problem.cost_if_solution(values) == cost < base.cost
        assert ((values == base.values) | (values == mate.values)).all()
        assert problem.objective_of(cost) <= sum(min(price(b, each[b]) for each in parents) for b in range(BLOCKS))


@pytest.mark.usefixtures("compiled")
def test_a_mate_that_is_no_solution_or_no_better_anywhere_has_no_child():
    problem = compile_model(blocks(), Settings())
    crossover = new_crossover(problem.graph, problem.guide, 1)
    best, worst = ([pick(ORDERS, key=lambda x, b=b: price(b, x)) for b in range(BLOCKS)] for pick in (min, max))
    assert child_of(crossover, problem.guide, np.ravel(best), np.ravel(worst), 10**9) is None
    assert child_of(crossover, problem.guide, np.ravel(worst), np.ones(BLOCKS * WIDTH, int), 10**9) is None


def test_the_pool_keeps_the_best_of_each_kind():
    def solution(cost, kind, twist=0):
        return Solution(cost, np.array([twist] + [kind] * 50))

    pool = elite.Elite()
    for kind in range(10):
        pool.offer(solution(100 + kind, kind))
    pool.offer(solution(102, 3, twist=1))
    pool.offer(solution(103, 1, twist=1))
    pool.offer(solution(100, 0))
    assert [(each.cost, each.values[-1]) for each in pool.members] == [
        (100, 0),
        (101, 1),
        (102, 2),
        (102, 3),
        (104, 4),
        (105, 5),
    ]


@pytest.mark.usefixtures("compiled")
def test_a_walk_shows_where_its_coolings_end_and_breeds_from_what_others_show(monkeypatch):
    monkeypatch.setattr(AssignmentAnnealing, "first_length", Effort(20_000, 0))
    settings = Settings(seed=1, without=frozenset({"dives", "lp", "specialists"}))
    problem, random = compile_model(blocks(), settings), Random(2)
    shower = Walker(problem, settings, 0)
    endings = [ending for _ in range(40) for ending in shower.step(None).endings]
    assert endings and all(problem.cost_if_solution(ending.values) == ending.cost for ending in endings)

    monkeypatch.setattr(elite, "HEAD_START", Effort(-1, 0))
    breeder, poor = Walker(problem, settings, 1), solution_of(problem, random.choices(ORDERS, k=BLOCKS))
    breeder._walk.adopt(poor)
    report = breeder.step(None, endings[-1:])
    assert report.statistics["children"] == 1 and report.solutions[0].cost <= endings[-1].cost


@pytest.mark.usefixtures("compiled")
def test_the_endings_of_a_clusters_task_reach_every_other_walk_once(monkeypatch):
    monkeypatch.setattr(AssignmentAnnealing, "first_length", Effort(20_000, 0))
    model, settings = blocks(), Settings(seed=1, without=frozenset({"dives", "lp", "specialists"}))
    problem = compile_model(model, settings)
    coordinator = Coordinator(model, problem, Request("blocks", settings, walks=2), Event())
    host = remote.Host(b"host", pickle.dumps((problem, settings)))
    for number in range(2):
        coordinator.join(number)
    tasks = (remote.search(b"host", 0, pickle.dumps((None, [])), None, 0.0, None)[0] for _ in range(100))
    report = next(each for each in tasks if each.endings)
    coordinator.take(report._replace(solutions=[]))
    mates = coordinator.mates_for(1)
    assert len(mates) == len(report.endings) and not coordinator.mates_for(1) and not coordinator.mates_for(0)
    remote.search(b"host", 1, pickle.dumps((None, mates)), None, 0.0, None)
    assert host.walker(1, None)._walk.first.breeder._elite.members[0].cost == min(each.cost for each in mates)
