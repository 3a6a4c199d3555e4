"""The tables agree with the graph's own evaluation, after random moves and in the course of a search."""

from random import Random

import numpy as np
import pytest
from driving import flatten, strategy_for
from gain_wordings import WORDINGS, data

from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import post_constraints, recompute, request
from kangaroo_fzn.structures.gains.sums.tables import change

pytestmark = pytest.mark.usefixtures("compiled")


def evaluated(problem, variables, values):
    """The price, and whether all constraints hold."""
    graph, state = problem.graph, new_state(problem.graph)
    state.cells["value"][: len(graph.domains)] = graph.domains["lower"]
    state.cells["value"][variables] = values
    recompute(graph, state)
    post_constraints(graph, state)
    return problem.rank_of(request(graph, state, problem.guide.cost)), state.violated_count == 0


def searching(name):
    strategy = strategy_for(flatten(data(0) + WORDINGS[name].text))
    return strategy, strategy.context.problem, strategy.context.problem.bindings[0].structure.options


@pytest.mark.parametrize(
    "name", ["assignment", "cut by abs", "nested products", "balanced parts", "agents", "most covered", "deviations"]
)
def test_the_gain_table_follows_every_change(name):
    (strategy, problem, options), random = searching(name), Random(0)
    gains = strategy.search.gains
    for _ in range(100):
        slot = random.randrange(options.count)
        change(gains, slot, int(random.choice(np.flatnonzero(options.allowed[slot]))))
        values = options.values[gains.held[:]]
        assert (gains.price, gains.violated == 0) == evaluated(problem, options.variables, values)


@pytest.mark.parametrize("name", ["double cover", "independent set"])
def test_a_column_scores_the_rows_that_its_flip_would_serve_or_fail(name):
    strategy, problem, options = searching(name)
    search = strategy.search.weighting
    cover, starts = search.cover, search.cover.row_starts
    for _ in range(50):
        strategy.run(100)
        is_taken = search.columns["place"] >= 0
        values = np.where(is_taken, cover.dear_values[:], cover.cheap_values[:])
        assert (search.price, search.open_count == 0) == evaluated(problem, options.variables, values)
        for column in range(options.count):
            rows = search.rows[cover.rows[starts[column] : starts[column + 1]]]
            assert search.columns["score"][column] == rows["weight"][rows["lack"] > -int(is_taken[column])].sum()


@pytest.mark.parametrize("name", ["colours by max", "bins with conflicts"])
def test_a_partition_has_trouble_just_if_a_constraint_is_violated(name):
    strategy, problem, options = searching(name)
    partition, random, seen = strategy.search.partition, np.random.default_rng(0), set()
    solution = options.values[partition.held[:]]
    for _ in range(100):
        values = np.where(random.random(options.count) < 0.2, random.choice(options.values, options.count), solution)
        strategy.search.start(values)
        seen.add(holds := partition.conflicts + partition.overloads == 0)
        assert holds == evaluated(problem, options.variables, options.values[partition.held[:]])[1]
    assert seen == {False, True}


def test_the_price_of_the_open_sites_stays_exact():
    strategy, problem, options = searching("medians by a list")
    search, seen = strategy.search.exchange, set()
    for _ in range(100):
        strategy.run(2000)
        values = search.sites.open_values[search.order[: search.count]]
        assert (search.price, True) == evaluated(problem, options.variables, values)
        seen.add(search.price)
    assert len(seen) > 3
