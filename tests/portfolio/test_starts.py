"""What the general search starts from."""

from random import Random

import pytest
from driving import flatten

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.local_search.setup import new_searcher
from kangaroo_fzn.local_search.starts import randomise, start
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.mark.parametrize("seed", range(5))
def test_a_start_matches_variables_with_few_values_whenever_that_is_possible(seed):
    random, count = Random(seed), 300
    planted = random.sample(range(1, count + 1), count)
    domains = [{planted[k], planted[(k + 1) % count], planted[k - k % 2]} for k in range(count)]
    model = flatten(
        f"""include "all_different.mzn"; array[1..{count}] of var 1..{count}: x; constraint all_different(x);
        constraint forall(k in 1..{count})(x[k] in {domains}[k]); solve satisfy;"""
    )
    settings = Settings(without=frozenset({"presolve"}))
    problem = compile_model(model, settings)
    searcher = new_searcher(problem.graph, problem.guide, settings, seed, Context(problem, settings, random).blamed)
    randomise(searcher, 1)
    start(searcher)
    values = searcher.state.cells["value"][:count].tolist()
    assert len(set(values)) == count and all(value in domain for value, domain in zip(values, domains, strict=True))
