"""The paper's searches, and the ordering and selectors beneath them."""

import itertools
import random
from collections import Counter

import pytest
from paper_problems import golfers, magic_lines, magic_square, queens, started
from random_graphs import RandomGraph
from random_terms import KINDS
from random_walks import RandomWalk

from kangaroo_fzn.core.graph import CONSTANT
from kangaroo_fzn.core.pool import Draft, Pool
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.paper import single_steps
from kangaroo_fzn.paper.blame import new_blame
from kangaroo_fzn.paper.ordering import new_ordering
from kangaroo_fzn.paper.searches import PaperSearch
from kangaroo_fzn.paper.selectors import new_selector
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.terms.all_different import all_different
from kangaroo_fzn.terms.linear import DISTANCE, linear

PLENTY = 10**15


def start(problem, **settings):
    graph, state, permutations = problem
    search = PaperSearch(graph, state, Settings(**settings), permutations)
    search.randomise()
    return search, lambda: state.cells["value"][: len(graph.domains)].tolist()


def surveyed(graph, state):
    blame, selector = new_blame(graph, new_ordering(graph, 3)), new_selector(graph)
    single_steps.survey(graph, state, blame, selector)
    return blame, selector


@pytest.mark.parametrize(("name", "n"), [("paper-assign", 8), ("paper-assign", 1500), ("paper-swap", 25)])
def test_queens(name, n):
    search, values = start(queens(n), search=name)
    assert search.run(PLENTY, 20_000)
    for slope in (0, 1, -1):
        assert len({row + slope * column for column, row in enumerate(values())}) == n


@pytest.mark.parametrize(("name", "n"), [("paper-assign", 5), ("paper-swap", 10)])
def test_a_long_tenure_still_leaves_a_choice(name, n):
    search, _ = start(queens(n), search=name, tenure=10**30, restart_every=10**30)
    assert search.run(PLENTY, 5000)


def test_golfers_need_moves_that_break_a_full_group():
    search, values = start(golfers(5, 5, 3), search="paper-assign")
    assert search.run(PLENTY, 5000)
    weeks = [values()[first : first + 15] for first in range(0, 75, 15)]
    assert all(sorted(week) == sorted([1, 2, 3, 4, 5] * 3) for week in weeks)
    assert all(sum(week[a] == week[b] for week in weeks) <= 1 for a, b in itertools.combinations(range(15), 2))


def test_magic_square():
    search, values = start(magic_square(7), search="paper-swap")
    assert search.run(PLENTY, 20_000)
    assert sorted(values()) == list(range(1, 50))
    assert {sum(line) for line in magic_lines(values(), 7)} == {175}


@pytest.mark.parametrize(("name", "problem", "n"), [("paper-assign", queens, 70), ("paper-swap", magic_square, 5)])
def test_neither_caches_nor_slices_change_a_run(name, problem, n):
    ends = []
    for work, without in [(PLENTY, ()), (PLENTY, ("caches",)), (50, ())]:
        search, values = start(problem(n), search=name, without=frozenset(without), restart_every=20)
        while search.iterations < 50 and not search.run(work, 50 - search.iterations):
            assert search.iterations <= 50
        ends.append((values(), search.iterations, search.restarts))
    assert ends[0] == ends[1] == ends[2]


def test_swaps_of_huge_values_are_scored_exactly():
    ends = []
    for least in 1, 2**55 + 1:
        search, values = start(magic_square(5, least), search="paper-swap")
        search.run(PLENTY, 20)
        ends.append([value - least for value in values()])
    assert ends[0] == ends[1]


def test_paper_swap_needs_a_permutation():
    graph, state, _ = queens(4)
    with pytest.raises(KangarooError, match="paper-assign"):
        PaperSearch(graph, state, Settings(search="paper-swap"), [])


def test_paper_swap_with_unequal_domains_spare_values_and_free_variables():
    pool, domains = Pool(), [(1, 2), (1, 1), (2, 4), (1, 7), (0, 30)]
    xs = [pool.variable(IntSet.span(*domain)) for domain in domains]
    distinct = all_different(pool, tuple(xs[:4]))
    target = linear(pool, dict(zip(xs[2:], (1000, 100, 1), strict=True)), 0, DISTANCE, 4617, 4617)
    graph, state, index = started(pool, [distinct, target])
    overlapping = [(xs[:4], list(range(1, 8)), index[distinct])] * 2
    search, values = start((graph, state, overlapping), search="paper-swap", tenure=1, restart_every=10)
    for _ in range(10):
        search.randomise()
        assert search.run(PLENTY, 5000) and values() == [2, 1, 4, 6, 17]


def test_an_impossible_permutation_stays_requisite():
    pool = Pool()
    xs = [pool.variable(IntSet.span(1, upper)) for upper in (1, 1, 3)]
    graph, state, index = started(pool, [distinct := all_different(pool, tuple(xs))])
    search, _ = start((graph, state, [(xs, [1, 2, 3], index[distinct])]), search="paper-swap")
    assert not search.run(PLENTY, 100)


def test_the_bound_on_the_objective_survives_restarts():
    pool = Pool()
    x, bound = pool.variable(IntSet.span(5, 20)), pool.add_unshared(Draft(CONSTANT, constant=20), 0, 20)
    graph, state, index = started(pool, [linear(pool, {x: 1, bound: -1}, 0, DISTANCE, high=0)])
    search, values = start((graph, state, []), search="paper-assign", restart_every=10)
    while search.run(PLENTY, 100):
        best = values()[0]
        assign(graph, state, index[bound], best - 1)
        propagate(graph, state)
        commit(state)
        search.refresh()
    assert best == 5 and search.restarts >= 9


@pytest.mark.parametrize("kinds", [list(KINDS), ["offset", "all_different"]])
def test_incremental_scores_equal_scores_from_scratch(kinds):
    scored = 0
    for seed in range(15):
        walk = RandomWalk(RandomGraph(seed, kinds, size=12, cycles=seed % 2), requisite_share=0.7)
        blame, _ = surveyed(walk.graph, walk.state)
        for _ in range(20):
            trial = walk.simulate()
            single_steps.execute(walk.graph, walk.state, blame)
            walk.accept(trial)
            scores, tabu = blame.ordering.scores.tolist(), blame.ordering.tabu_until
            assert scores == surveyed(walk.graph, walk.state)[0].ordering.scores.tolist()
            worst = single_steps.select_variable(walk.state, blame.ordering)
            allowed = [score for score, until in zip(scores, tabu, strict=True) if not until]
            assert (not tabu[worst] and scores[worst] == max(allowed)) if allowed else worst == -1
            scored += any(scores)
    assert scored > 100


def test_ties_are_drawn_evenly():
    pool = Pool()
    xs = [pool.variable(IntSet.span(0, 2999)) for _ in range(3)]
    graph, state, _ = started(pool, [all_different(pool, tuple(xs))])
    (blame, selector), variables, thirds = surveyed(graph, state), Counter(), Counter()
    for _ in range(600):
        variables[single_steps.select_variable(state, blame.ordering)] += 1
        single_steps.select_value(graph, state, selector, 0)
        thirds[selector.value // 1000] += 1
    assert all(150 < counts[place] < 250 for counts in (variables, thirds) for place in range(3))


@pytest.mark.parametrize("sums", [1, 4, 7])
def test_the_best_swap_is_the_best_of_all_simulated(sums):
    draw, pool = random.Random(sums), Pool()
    xs = [pool.variable(IntSet.span(0, 30)) for _ in range(20)]
    summands = [{x: draw.choice([-3, 1, 2]) for x in draw.sample(xs, 14)} for _ in range(sums)]
    graph, state, index = started(pool, lines := [linear(pool, line, 0, DISTANCE, 10, 14) for line in summands])
    state.cells["weight"][[index[line] for line in lines]] = [draw.choice([0.5, 2.0]) for _ in lines]
    blame, selector = surveyed(graph, state)

    def simulate(move):
        begin(graph, state)
        for variable, value in move:
            assign(graph, state, variable, value)
        return propagate(graph, state)

    for _ in range(10):
        simulate(enumerate(values := draw.sample(range(31), 20)))
        commit(state)
        selector.rivals[:] = xs
        single_steps.select_swap(graph, state, blame.ordering, selector, 20, True)
        changes = {(b, a): simulate([(a, values[b]), (b, values[a])]) for a, b in itertools.combinations(xs, 2)}
        assert changes[selector.variable, selector.partner] == min(changes.values())
        assert selector.swaps.changes[:19].tolist() == [changes[19, other] for other in range(19)]
        assert selector.has_rows == (sums <= 4)
