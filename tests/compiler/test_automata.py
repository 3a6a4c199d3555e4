"""Automata that are too large to determinise. The others are tested with the builtins and the globals."""

from random import Random

import pytest
from random_models import RandomModel
from solving import assert_solved_exactly

from kangaroo_fzn.compiler.global_constraints import automata
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.flatzinc.reader import parse_model

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.mark.parametrize("predicate", ["kangaroo_automaton", "kangaroo_cost_automaton"])
def test_steps_become_tables(predicate, monkeypatch):
    monkeypatch.setattr(automata, "MAX_CELLS", 0)
    for seed in range(60):
        assert assert_solved_exactly(RandomModel(Random(seed)).post(predicate), seed=seed)


def test_costs_need_a_deterministic_automaton():
    with pytest.raises(ModelError, match="two arcs from one state share a symbol"):
        parse_model("constraint kangaroo_cost_automaton([1],[1,1],[1..2,2..3],[1,2],1,{1},[0,0],0);\nsolve satisfy;")
