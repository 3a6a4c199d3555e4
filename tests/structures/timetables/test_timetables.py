"""Timetables in several wordings, and with side constraints."""

from random import Random

import pytest
from counted_models import (
    assert_options_work,
    assert_reaches_optimum,
    assert_starts_warm,
    compiled,
    needs_minizinc,
    recognised,
)
from driving import flatten

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = needs_minizinc

EVENTS = """include "all_different.mzn"; include "nvalue_fn.mzn";
set of int: E = 1..7; set of int: P = 0..3;
array[1..4] of set of E: classes = [{1, 2, 3}, {3, 4, 5}, {5, 6, 7}, {1, 7}];
array[E] of var P: period;
var int: gaps = sum(c in classes, p in 1..3)(
  (p + card(c)) * (exists(e in c)(period[e] = p) /\\ forall(e in c)(period[e] != p - 1)));
var int: wishes = sum(e in E)((e * e + 3 * e * period[e]) mod 5);
"""
CLIQUES = "constraint forall(c in classes)(all_different([period[e] | e in c]));\n"
PAIRS = "constraint forall(c in classes, e, f in c where e < f)(period[e] != period[f]);\n"
COUNTS = "constraint forall(c in classes, p in P)(sum(e in c)(period[e] = p) <= 1);\n"
ROOMS = """array[E] of var 1..2: room;
constraint all_different([4 * room[e] + period[e] | e in E]);
var int: moves = sum(c in classes)(nvalue([room[e] | e in c])) + sum(e in E)(e mod 3 * room[e]);
"""
PLAIN = f"{EVENTS}{CLIQUES}solve minimize gaps + wishes;\n"
WITH_ROOMS = f"{EVENTS}{CLIQUES}{ROOMS}solve minimize gaps + wishes + 2 * moves;\n"

WORDINGS = {
    "cliques": PLAIN,
    "pairs": PLAIN.replace(CLIQUES, PAIRS),
    "counts": PLAIN.replace(CLIQUES, COUNTS),
    "exams": f"{EVENTS}{PAIRS}constraint forall(p in P)(sum(e in E)(e * (period[e] = p)) <= 9);"
    "solve maximize sum(c in classes, e, f in c where e < f)(e * min(2, abs(period[e] - period[f])));",
    "rooms": WITH_ROOMS,
    "fixed room": f"{WITH_ROOMS}constraint room[2] = 2 /\\ period[4] != 1 /\\ period[1] < period[6];",
    "another variable": f"var 0..3: pause; constraint period[2] != pause * pause; {PLAIN}".replace(
        "gaps + ", "gaps + pause + "
    ),
}


@pytest.mark.parametrize("wording", WORDINGS)
def test_a_timetable_reaches_its_optimum(wording):
    assert_reaches_optimum(WORDINGS[wording], "timetables")


@pytest.mark.parametrize("wording", ["cliques", "pairs", "counts", "rooms"])
def test_the_clashes_do_not_depend_on_the_wording(wording):
    timetable = compiled(WORDINGS[wording]).bindings[0].structure
    assert timetable.clashes.sum(axis=0).tolist() == [3, 2, 4, 2, 4, 2, 3]
    assert (timetable.rooms >= 0).all() == (wording == "rooms")


def test_the_graph_judges_what_the_counters_leave_out():
    text = f"{WITH_ROOMS}constraint sum(e in E)((e * e * 7919 + 1) * period[e]) mod 7 = 3;"
    assert_reaches_optimum(text, "timetables", leaves_remainder=True)


def test_a_plain_colouring_is_no_timetable():
    assert "timetables" not in recognised(f"{EVENTS}{PAIRS}solve minimize max(period);", without=frozenset(["gains"]))


def test_options():
    assert_options_work(WITH_ROOMS, "timetables")
    assert_starts_warm(WITH_ROOMS, ["period", "room"])


def test_the_first_timetable_gives_each_event_in_turn_its_cheapest_period():
    random, events, periods = Random(5), 40, 9
    prices = [random.sample(range(1, 999), periods) for _ in range(events)]
    chosen = []
    for row in prices:
        chosen.append(min(set(range(periods)) - set(chosen[-3:]), key=lambda p: row[p] + 2 * chosen.count(p) + 1))
    greedy = sum(row[p] for row, p in zip(prices, chosen, strict=True))
    greedy += sum(chosen.count(p) ** 2 for p in range(periods))
    model = flatten(f"""include "globals.mzn"; array [1..{events}] of var 1..{periods}: x;
    array [int, int] of int: price = array2d(1..{events}, 1..{periods}, {sum(prices, [])});
    constraint forall (e in 4..{events}) (all_different(x[e - 3..e]));
    solve minimize sum (e in 1..{events}) (price[e, x[e]]) + sum (p in 1..{periods}) (pow(count(x, p), 2))
      + 9999 * sum (e in 4..{events}) (x[e] = 1 /\\ x[e - 3] = 1);""")
    problem = compile_model(model, settings := Settings())
    strategy = StructuredSearch(Context(problem, settings, Random(1)), problem.bindings[0])
    assert problem.bindings[0].structure.name == "timetables"
    assert problem.objective_of(strategy.run(0).cost) == greedy
