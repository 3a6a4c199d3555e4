"""Rosters in several wordings, and with side constraints."""

import pytest
from counted_models import (
    assert_options_work,
    assert_reaches_optimum,
    assert_starts_warm,
    needs_minizinc,
    recognised,
    search_alone,
)

pytestmark = needs_minizinc

WARD = """include "regular.mzn"; include "global_cardinality.mzn"; include "sliding_sum.mzn";
set of int: N = 1..3; set of int: D = 1..6;
function int: dislike(int: n, int: d, int: s) = (n * n * 7 + d * d * 3 + s * n * d * 5 + s) mod 6;
var int: wishes = sum(n in N, d in D, s in 0..2)(dislike(n, d, s) * (x[n, d] = s));
"""
BY_NURSE = "array[N, D] of var 0..2: x;\n"
BY_DAY = "array[D, N] of var 0..2: t; array[N, D] of var int: x = array2d(N, D, [t[d, n] | n in N, d in D]);\n"
CLAUSES = """constraint forall(n in N, d in 2..6)(x[n, d - 1] = 2 -> x[n, d] != 1);
constraint forall(n in N)(sliding_sum(0, 3, 4, [x[n, d] > 0 | d in D]));
"""
REGULAR = """constraint forall(n in N)(
  regular([x[n, d] + 1 | d in D], 4, 3, [|1, 2, 3|1, 4, 3|1, 0, 4|1, 0, 0|], 1, {1, 2, 4}));
"""
HOURS = "constraint forall(n in N)(sum(d in D)([0, 6, 10][x[n, d] + 1]) in 18..32);\n"
HARD_COVER = "constraint forall(d in D)(global_cardinality(x[.., d], [1, 2], [1, 0], [1, 1]));\n"
SHORTFALL = "sum(d in D, s in 1..2)(9 * max(0, 1 - count(x[.., d], s)))"
SOFT = f"{WARD}{BY_NURSE}{CLAUSES}{HOURS}solve minimize wishes + {SHORTFALL};\n"

ZERO_ONE = f"""{WARD}array[N, D, 1..2] of var 0..1: y; array[D] of var 0..2: lack; array[N, 1..3] of var 0..1: used;
array[N, D] of var int: x = array2d(N, D, [y[n, d, 1] + 2 * y[n, d, 2] | n in N, d in D]);
constraint forall(n in N, d in D)(y[n, d, 1] + y[n, d, 2] <= 1);
constraint forall(n in N, d in 2..6)(y[n, d - 1, 2] + y[n, d, 1] <= 1);
constraint forall(n in N, w in 1..3)(sum(d in 2 * w - 1..2 * w, s in 1..2)(y[n, d, s]) <= 2 * used[n, w]);
constraint forall(n in N)(sum(used[n, ..]) <= 2);
constraint forall(d in D)(sum(n in N, s in 1..2)(y[n, d, s]) + lack[d] >= 2);
solve minimize 5 * sum(lack) + sum(n in N, d in D, s in 1..2)(dislike(n, d, s) * y[n, d, s]);
"""

WORDINGS = {
    "soft cover": SOFT,
    "by day": SOFT.replace(BY_NURSE, BY_DAY),
    "0/1 with slacks": ZERO_ONE,
    "regular": f"{WARD}{BY_NURSE}{REGULAR}{HOURS}{HARD_COVER}solve maximize 3 * wishes;",
    "regular with leave": f"{WARD}{BY_NURSE}{REGULAR}{HARD_COVER}"
    "constraint x[1, 1] = 1 /\\ x[2, 3] = 0 /\\ x[3, 6] = 0; solve minimize wishes;",
    "soft rules": SOFT.replace("minimize", "minimize sum(n in N, d in 2..6)(4 * (x[n, d - 1] != x[n, d])) +"),
    "pairs": f"{SOFT}constraint forall(d in 2..4)(x[1, d] = 0 <-> x[2, d] = 0);",
    "fairness": SOFT.replace("minimize", "minimize 5 * max(n in N)(count(x[n, ..], 2)) +"),
}
WIDE_SUM = "sum(n in N, d in D)((n * 9973 + d * d * 7919) * x[n, d])"  # has too many values to be a counter


@pytest.mark.parametrize("wording", WORDINGS)
def test_a_roster_reaches_its_optimum(wording):
    assert_reaches_optimum(WORDINGS[wording], "rosters")


@pytest.mark.parametrize(
    "text", [f"{SOFT}constraint {WIDE_SUM} mod 5 = 3;", SOFT.replace("minimize", f"minimize {WIDE_SUM} mod 7 +")]
)
def test_the_graph_judges_what_the_counters_leave_out(text):
    assert_reaches_optimum(text, "rosters", leaves_remainder=True)


def test_long_rows_with_rules_too_wide_for_an_automaton():
    text = """include "sliding_sum.mzn"; array[1..4, 1..60] of var 0..2: x;
    constraint forall(n in 1..4)(sliding_sum(8, 17, 15, x[n, ..]) /\\ count(x[n, ..], 2) = 15);
    constraint forall(n in 1..4, d in 2..60)(x[n, d - 1] = 2 -> x[n, d] != 1);
    constraint forall(d in 1..60, s in 1..2)(count(x[.., d], s) = 1);
    solve satisfy;"""
    assert recognised(text) == ["rosters"]
    assert search_alone(text, goal=0)[1] == [0]


def test_a_row_that_cannot_keep_its_rules_yields_nothing():
    text = f"{SOFT}constraint x[1, 2] != x[1, 3] /\\ x[1, 2] + x[1, 3] in {{0, 4}} /\\ x[1, 2] * x[1, 3] != 1;"
    assert recognised(text) == ["rosters"]
    assert search_alone(text, slices=5)[1] == []


def test_options():
    assert_options_work(SOFT, "rosters")
    assert_starts_warm(SOFT, ["x"])
