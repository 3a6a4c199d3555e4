"""What several walks do that one does not: they plan for the time limit, and learn from each other's successes."""

from itertools import pairwise
from random import Random

import pytest
from driving import flatten

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.cooling import Cooling, cool
from kangaroo_fzn.portfolio import portfolio
from kangaroo_fzn.portfolio.deadline import Pacer
from kangaroo_fzn.portfolio.strategies.neighbourhoods import ListAnnealing
from kangaroo_fzn.portfolio.strategy import Effort
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

TICK = 0.02  # seconds, on the clock of these tests
TOUR = """include "circuit.mzn"; set of int: N = 1..60; array[N] of var N: next; constraint circuit(next);
solve minimize sum(i in N)([(i * 37 + j * j * 11 + i * j * 7) mod 101 | j in N][next[i]]);
"""
WITHOUT = frozenset({"sequences", "dives", "learning", "lp"})


def coolings_until(deadline, growth, seed, is_paced):
    """Returns the temperatures of each cooling, for a search whose slices do uneven amounts of work."""
    cooling, random = Cooling(growth, hottest=100.0, coldest=1.0, length=30_000), Random(seed)
    pacer, work, coolings = Pacer(cooling, deadline, ends_mildly=False), 0, [[]]
    for tick in range(int(deadline / TICK)):
        work += random.randint(500, 1500)
        if cool(cooling, work):
            coolings.append([])
        coolings[-1].append(cooling.temperature)
        if is_paced:
            pacer.fit(tick * TICK)
    return coolings


@pytest.mark.parametrize("growth", [1.6, 2.0, 4.0])
@pytest.mark.parametrize("deadline", [7, 11, 16, 23, 30])
def test_the_longest_cooling_ends_at_the_deadline(deadline, growth):
    coolings = coolings_until(deadline, growth, deadline, is_paced=True)
    longest = max(coolings, key=len)
    assert sum(map(len, coolings[coolings.index(longest) + 1 :])) <= 2
    assert longest[-1] < 1.1 and all(warmer > colder for warmer, colder in pairwise(longest))
    assert len(longest) >= max(map(len, coolings_until(deadline, growth, deadline, is_paced=False)[:-1]))


def lists_of(walk):
    return next(each for each in walk._portfolio._strategies() if isinstance(each, ListAnnealing))


@pytest.mark.usefixtures("compiled")
def test_walks_end_their_last_coolings_together_and_at_different_heats(monkeypatch):
    clock, settings = [0.0], Settings(seed=1, without=WITHOUT, deadline=150 * TICK)
    monkeypatch.setattr(portfolio, "monotonic", lambda: clock[0])
    monkeypatch.setattr(ListAnnealing, "first_length", Effort(10_000_000, 0))
    problem = compile_model(flatten(TOUR), settings)
    walks = [Walk(problem, settings, number) for number in range(2)]
    while clock[0] < 0.97 * settings.deadline:
        clock[0] += TICK
        for walk in walks:
            walk.advance()
    coolings = [lists_of(walk).cooling for walk in walks]
    assert [cooling.is_mild for cooling in coolings] == [0, 1]
    assert all(cooling.progress > 0.85 for cooling in coolings)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("names_finder", [True, False])
def test_a_strategy_keeps_its_claim_only_while_it_leads_in_some_walk(monkeypatch, names_finder):
    monkeypatch.setattr(ListAnnealing, "first_length", Effort(100_000, 0))
    settings = Settings(seed=1, without=WITHOUT)
    walk = Walk(compile_model(flatten(TOUR), settings), settings)
    finder = next(filter(None, (walk.advance() for _ in range(100)))).finder
    assert finder.startswith("ListAnnealing")
    for _ in range(100):
        walk.adopt(walk.best._replace(cost=min(walk.best.cost, 0) - 1, finder=finder if names_finder else ""))
        walk._context.is_exhausted = False  # Only a cost below the least is sure to stay ahead.
        walk.advance()
    assert (lists_of(walk).claim >= 20) == names_finder
