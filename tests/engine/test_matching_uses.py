"""A term with many matching uses finds those of a value by a guess, however unevenly they are spread."""

from collections import Counter
from random import Random

import pytest

from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import commit, post_constraints, recompute, simulate
from kangaroo_fzn.engine.layout import lay_out
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms.linear import linear


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("skew", [1, 3, 9])
def test_a_move_reaches_the_sums_that_match_its_values(skew):
    random, pool = Random(skew), Pool()
    variable = pool.variable(IntSet.span(-5, 1005))
    matches = [int(1000 * random.random() ** skew) for _ in range(300)]
    sums = [linear(pool, {(variable, match): number}) for number, match in enumerate(matches, 1)]
    graph, index = lay_out(pool, sums, [])
    state, totals = new_state(graph), Counter()
    for number, match in enumerate(matches, 1):
        totals[match] += number
    recompute(graph, state)
    post_constraints(graph, state)
    old = 0
    for new in random.sample(range(-5, 1006), 1011):
        assert simulate(graph, state, {index[variable]: new}) == totals[new] - totals[old]
        commit(state)
        old = new
