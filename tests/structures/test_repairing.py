"""The loop repairs what a specialist has found without the side constraints."""

from random import Random

import pytest
from driving import flatten, objectives, optimum_by_gecode

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategies.repairing import RelaxAndRepair
from kangaroo_fzn.portfolio.strategy import Context, Effort
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

SITES = """set of int: N = 1..9; array[N] of int: at = [0, 1, 2, 3, 4, 6, 30, 31, 60];
array[N] of var bool: open; array[N] of var N: by;
constraint sum(open) = 3 /\\ forall(c in N)(open[by[c]]);
solve minimize sum(c in N)([abs(at[c] - at[s]) | s in N][by[c]]);
"""
CAPACITIES = "constraint forall(s in N)(sum(c in N)(by[c] = s) <= 5);"


def context_for(model):
    return Context(compile_model(model, Settings()), Settings(), Random(1))


def test_it_reaches_an_optimum_that_the_capacities_have_moved(monkeypatch):
    monkeypatch.setattr(RelaxAndRepair, "first_length", Effort(500_000, 0))
    model, optimum = flatten(SITES + CAPACITIES), optimum_by_gecode(SITES + CAPACITIES)
    assert optimum > optimum_by_gecode(SITES)
    assert RelaxAndRepair.suits(context := context_for(model))
    assert objectives(model, RelaxAndRepair(context), 300, optimum)[-1] == optimum


def test_it_is_not_used_where_nothing_is_left_over():
    context = context_for(flatten(SITES))
    assert context.problem.bindings and not RelaxAndRepair.suits(context)
