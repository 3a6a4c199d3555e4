"""The neighbourhood of flows alone, against Gecode's optima and fresh evaluations."""

import shutil
from random import Random

import numpy as np
import pytest
from driving import SLICE, flatten, objectives, optimum_by_gecode

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import compute_outputs, recompute
from kangaroo_fzn.portfolio.strategies.flows import FlowAnnealing
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc, Gecode"),
]

LANES = """set of int: N = 1..5; set of int: A = 1..9; set of int: K = 1..2;
array [A] of N: tail = [1, 1, 2, 2, 3, 3, 4, 1, 2]; array [A] of N: head = [2, 3, 3, 4, 4, 5, 5, 4, 5];
array [A] of int: fee = [4, 9, 3, 7, 2, 8, 3, 12, 11];
array [K, N] of int: supply = [| 3, 0, 0, 0, -3 | 0, 2, 0, -2, 0 |];
array [A, K] of var 0..3: x; array [A] of var int: load = [sum (x[a, ..]) | a in A];
constraint forall (n in N, k in K) ((if n mod 2 = 0 then 1 else -1 endif) *
    (sum (a in A where tail[a] = n) (x[a, k]) - sum (a in A where head[a] = n) (x[a, k]) - supply[k, n]) = 0);"""
WORDINGS = {
    "switches": f"""{LANES} array [A] of var 0..1: y; constraint forall (a in A) (load[a] <= 2 * y[a]);
        solve minimize sum (a in A) (fee[a] * y[a] + load[a]);""",
    "congestion and a side rule": f"""{LANES} constraint load[5] != load[7] /\\ sum (a in A) (load[a] > 0) <= 5;
        solve minimize sum (a in A) (fee[a] * (load[a] > 0) + 2 * load[a] * load[a]);""",
    "defined stocks": """set of int: T = 1..4; array [1..2, T] of int: need = [| 1, 2, 1, 2 | 0, 2, 2, 1 |];
        array [1..2, T] of var 0..4: make; array [1..2, T] of var bool: on; array [1..2, 0..4] of var 0..4: stock;
        constraint forall (i in 1..2) (stock[i, 0] = 0);
        constraint forall (i in 1..2, t in T) (stock[i, t] = stock[i, t - 1] + make[i, t] - need[i, t]);
        constraint forall (i in 1..2, t in T) (make[i, t] > 0 -> on[i, t]);
        constraint forall (t in T) (make[1, t] + 2 * make[2, t] <= 6);
        solve minimize 5 * sum (on) + sum (stock);""",
    "slacks and a profit": """array [1..3, 1..3] of var 0..3: x;
        constraint forall (i in 1..3) (sum (x[i, ..]) <= i + 1 /\\ sum (x[.., i]) >= 4 - i /\\ sum (x[.., i]) <= 4);
        solve maximize sum (i, j in 1..3) ((i * j mod 4) * x[i, j] - 3 * (x[i, j] > 0));""",
    "flows either way": """array [1..6] of var -3..3: f; array [1..6] of int: price = [3, 1, 2, 5, 1, 4];
        constraint f[1] + f[2] + f[3] = 5 /\\ f[4] + f[5] - f[1] = -1 /\\ f[6] - f[2] - f[4] = -4;
        solve minimize sum (a in 1..6) (price[a] * abs(f[a]));""",
}


def context_for(model):
    settings = Settings(without=frozenset({"specialists", "assignments"}))
    return Context(compile_model(model, settings), settings, Random(1))


@pytest.mark.parametrize("name", WORDINGS)
def test_the_optimum_is_reached_and_no_row_stays_held(name):
    optimum, model = optimum_by_gecode(WORDINGS[name]), flatten(WORDINGS[name])
    strategy = FlowAnnealing(context_for(model))
    assert objectives(model, strategy, 100, optimum)[-1:] == [optimum]
    problem, fresh = strategy.context.problem, new_state(strategy.context.problem.graph)
    for _ in range(5):
        strategy.run(SLICE)
        assert problem.are_in_domains(strategy.values)
        fresh.cells["value"][: len(strategy.values)] = strategy.values
        recompute(problem.graph, fresh)
        for state in fresh, strategy.state:
            compute_outputs(problem.graph, state)
        assert np.array_equal(fresh.cells["value"], strategy.state.cells["value"])
        assert not strategy.loop.flows.excesses[:].any()


def test_a_network_without_a_flow_ends_its_claim():
    text = """array [1..3, 1..3] of var 0..4: x;
    constraint forall (i in 1..3) (sum (x[i, ..]) = 5 /\\ sum (x[.., i]) = 6); solve minimize x[1, 1] * x[2, 2];"""
    strategy = FlowAnnealing(context_for(flatten(text)))
    assert strategy.run(SLICE) is None
    assert strategy.claim == 0


def test_rows_that_overlap_are_no_network():
    text = """array [0..11] of var 0..5: x;
    constraint forall (i in 0..11) (sum (j in 0..3) (x[(i + j) mod 12]) >= 3 + i);
    solve minimize sum (i in 0..11) ((2 + i mod 3) * x[i]);"""
    assert not FlowAnnealing.suits(context_for(flatten(text)))
