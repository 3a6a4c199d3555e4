"""Sequences with kept cardinalities, in several wordings and with side constraints."""

import pytest
from counted_models import (
    assert_options_work,
    assert_reaches_optimum,
    assert_starts_warm,
    compiled,
    needs_minizinc,
    optimum,
    recognised,
    search_alone,
)

pytestmark = needs_minizinc

LINE = """include "global_cardinality.mzn"; include "sliding_sum.mzn"; include "among.mzn";
set of int: S = 1..12; array[1..4] of int: demand = [4, 3, 3, 2];
"""
INTEGERS = """array[S] of var 1..4: x;
constraint global_cardinality(x, [1, 2, 3, 4], demand);
constraint sliding_sum(0, 1, 2, [[1, 0, 0, 1][x[s]] | s in S]) /\\ sliding_sum(2, 7, 4, [[0, 3, 1, 2][x[s]] | s in S]);
"""
ZERO_ONE = """array[S, 1..4] of var 0..1: y; array[S] of var int: x = [sum(v in 1..4)(v * y[s, v]) | s in S];
constraint forall(s in S)(sum(y[s, ..]) = 1) /\\ forall(v in 1..4)(sum(y[.., v]) = demand[v]);
constraint forall(s in 1..10)(sum(t in s..s + 2)(y[t, 1] + y[t, 4]) <= 2);
"""
COUNTS = """array[S] of var 1..4: x;
constraint forall(v in 1..3)(count(x, v) = demand[v]) /\\ forall(s in 1..9)(among(x[s..s + 3], {2, 4}) <= 2);
"""
GOAL = "solve minimize sum(s in S)((s * s + 3 * s * x[s]) mod 7) + sum(s in 2..12)(2 * (x[s - 1] != x[s]));\n"
PLAIN = LINE + INTEGERS + GOAL

WORDINGS = {
    "integers": PLAIN,
    "0/1": LINE + ZERO_ONE + GOAL,
    "counts": LINE + COUNTS + GOAL,
    "side constraints": f"{PLAIN}constraint x[1] != 2 /\\ x[3] < x[9];",
    "a fixed place": f"{PLAIN}constraint x[7] = 3;",
}


@pytest.mark.parametrize("wording", WORDINGS)
def test_a_sequence_reaches_its_optimum(wording):
    assert_reaches_optimum(WORDINGS[wording], "cardinalities")


def test_the_graph_judges_what_the_counters_leave_out():
    text = f"{PLAIN}constraint sum(s in S)((s * s * 7919 + 1) * x[s]) mod 7 = 4 /\\ x[1] * x[12] mod 3 = 0;"
    assert_reaches_optimum(text, "cardinalities", leaves_remainder=True)


def test_the_window_rules_are_found_although_every_place_lacks_a_value():
    text = """include "sliding_sum.mzn"; include "global_cardinality.mzn"; array[1..40] of var 1..6: x;
    constraint global_cardinality(x, [v | v in 1..6], [7, 7, 6, 6, 7, 7]);
    constraint sliding_sum(0, 2, 3, [[1, 1, 1, 0, 0, 0][x[s]] | s in 1..40]);
    constraint sliding_sum(0, 2, 4, [[1, 0, 0, 1, 0, 0][x[s]] | s in 1..40]);
    constraint forall(s in 1..40)(x[s] != 1 + (s div 5) mod 6);
    solve satisfy;"""
    strategy, _ = search_alone(text, slices=0)
    assert "2 window rules" in strategy.context.problem.bindings[0].structure.describe()
    assert any(strategy.run(100_000) for _ in range(50))


def test_a_second_variable_of_each_place_moves_with_it():
    text = f"""{PLAIN}array[S] of var 1..2: paint;
    constraint forall(v in 1..4)(sum(s in S)(x[s] = v /\\ paint[s] = 1) = [3, 1, 1, 0][v]);
    constraint sum(s in 2..12)(paint[s] != paint[s - 1]) <= 1;"""
    assert optimum(text) > optimum(PLAIN)
    assert compiled(text).bindings[0].structure.companions.shape == (1, 12)
    assert_reaches_optimum(text, "cardinalities")


@pytest.mark.parametrize("days", [[(0, 40)], [(0, 15), (15, 24), (24, 40)]])
def test_prices_at_the_seams_add_up_to_those_of_all_windows(days):
    """The windows allow too few ones, so the excess never rests at 0."""
    text = """include "sliding_sum.mzn"; array[1..40] of var 1..3: x;
    constraint count(x, 1) = 17 /\\ count(x, 2) = 12; solve satisfy;"""
    for first, end in days:
        ones, twos = (f"[x[s] = {value} | s in {first + 1}..{end}]" for value in (1, 2))
        text += f"constraint sliding_sum(0, 1, 3, {ones}) /\\ sliding_sum(1, 2, 7, {twos});"
    assert recognised(text) == ["cardinalities"]
    strategy, _ = search_alone(text, slices=0)
    shuffler, seen = strategy.search.shuffler, set()
    for _ in range(200):
        strategy.run(3000)
        x = shuffler.sequence.values[:].tolist()
        ones, twos = (
            [x[s : s + width].count(value) for first, end in days for s in range(first, end + 1 - width)]
            for value, width in ((0, 3), (1, 7))
        )
        assert shuffler.sequence.excess == sum(max(0, n - 1) for n in ones) + sum(max(0, n - 2, 1 - n) for n in twos)
        assert (x.count(0), x.count(1)) == (17, 12)
        seen.add(tuple(x))
    assert len(seen) > 100


def test_options():
    assert_options_work(PLAIN, "cardinalities")
    assert_starts_warm(PLAIN, ["x"])
