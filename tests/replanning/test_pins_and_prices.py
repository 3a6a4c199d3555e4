"""`--pin` and `--price`. Gecode solves the same question written out as a second model."""

import json
import re

import minizinc as python_minizinc
import pytest
from command import COMPLETE, SEPARATOR, UNSATISFIABLE, kangaroo, run, statistics

import kangaroo_fzn

AS_JSON = ("--output-mode", "json", "--output-objective")
SHOP = """array [1..5] of int: minutes = [3, 4, 2, 5, 3];
array [1..5] of var 1..2: machine;
array [1..5] of var 0..24: start;
constraint forall(a, b in 1..5 where a < b)(
  machine[a] = machine[b] -> start[a] + minutes[a] <= start[b] \\/ start[b] + minutes[b] <= start[a]);
constraint :: "machine 2 is down" forall(o in 1..5)(machine[o] = 2 -> start[o] + minutes[o] <= 3 \\/ start[o] >= 9);
var int: waiting = sum(o in 1..5)(o * start[o]);
"""
OLD_PLAN = "machine = [1, 2, 1, 2, 1]; start = [0, 0, 3, 4, 5];"
OLD_AS_DATA = "array [1..5] of int: old_machine = [1, 2, 1, 2, 1]; array [1..5] of int: old_start = [0, 0, 3, 4, 5];"
MOVED = "sum(o in 1..5)(machine[o] != old_machine[o] \\/ abs(start[o] - old_start[o]) > 2)"
THE_PAST = "constraint machine[1] = 1 /\\ start[1] = 0 /\\ forall(o in 2..5)(start[o] >= 3);"
WEEK = """enum NURSE = {Ann, Bob}; enum DAY = {Mon, Tue, Wed};
array [NURSE, DAY] of var 0..9: hours;
solve maximize sum(hours);"""
OLD_WEEK = "hours = array2d({Ann, Bob}, {Mon, Tue, Wed}, [1, 2, 3, 4, 5, 6]);"
PAIR = """var 1..9: a :: output_var;
var 1..9: b;
array [1..2] of var int: x :: output_array([1..2]) = [b, 4];
solve minimize a;
"""


def answer(done):
    assert SEPARATOR in done.stdout, done.stderr
    return json.loads(re.sub(r"(?m)^%.*", "", done.stdout.split(SEPARATOR)[-2]))


def optimum(save, text):
    return answer(run("minizinc", "--solver", "gecode", "-G", "std", *AS_JSON, save(text, "oracle.mzn")))["_objective"]


@pytest.mark.parametrize(
    ("goal", "flags", "written_out"),
    [
        ("minimize waiting", ["--price", "machine,start~2 = 9"], f"solve minimize waiting + 9 * {MOVED};"),
        ("maximize -waiting", ["--price", "machine,start~2=9"], f"solve maximize -waiting - 9 * {MOVED};"),
        (
            "minimize waiting",
            ["--price", "machine = 20; start[3..5] = 4"],
            "solve minimize waiting + sum(o in 1..5)(20 * (machine[o] != old_machine[o]))"
            " + sum(o in 3..5)(4 * (start[o] != old_start[o]));",
        ),
        (
            "satisfy",
            ["--price", "1"],
            "solve minimize sum(o in 1..5)((machine[o] != old_machine[o]) + (start[o] != old_start[o]));",
        ),
        (
            "minimize waiting",
            ["--pin", "machine,start where start < 3 except 2", "--price", "machine,start~2 = 9"],
            f"{THE_PAST} solve minimize waiting + 9 * {MOVED};",
        ),
    ],
)
def test_the_optimum_is_that_of_the_model_written_out(minizinc, save, goal, flags, written_out):
    done = minizinc(save(f"{SHOP} solve {goal};", "shop.mzn"), "--start", save(OLD_PLAN, "old.dzn"), *flags, "-s")
    best = optimum(save, SHOP + OLD_AS_DATA + written_out)
    assert int(statistics(done.stdout)["objective"]) == best and COMPLETE in done.stdout
    assert goal == "satisfy" or best != optimum(save, f"{SHOP} solve {goal};")


def test_a_past_that_the_model_rules_out_leaves_no_solution(minizinc, save):
    model, old = save(f"{SHOP} solve minimize waiting;", "shop.mzn"), save(OLD_PLAN, "old.dzn")
    assert minizinc(model, "--start", old, "--pin", "machine,start where start < 3").stdout == UNSATISFIABLE


def test_entries_are_pinned_by_the_names_of_their_indexes(minizinc, save):
    pins = "hours[*, Mon..Tue] except [Bob, Tue]; hours[Bob, Wed]"
    done = minizinc(save(WEEK, "week.mzn"), "--start", save(OLD_WEEK, "old.dzn"), "--pin", pins, *AS_JSON)
    assert answer(done)["hours"] == [[1, 2, 9], [4, 9, 6]]


def test_sets_floats_and_optional_values_can_be_pinned_and_priced(minizinc, save):
    text = """var set of 1..4: crew; var 0.0..8.0: level; array [1..3] of var opt 0..9: at;
    solve minimize level + card(crew) + sum(i in 1..3)(if occurs(at[i]) then deopt(at[i]) else 20 endif);"""
    old = save("crew = {1, 3}; level = 6.0; at = [2, <>, 7];", "old.dzn")
    flags = ("--pin", "at where at < 5", "--price", "crew = 2.5; level~1.5 = 100", "--patience", 0.3)
    found = answer(minizinc(save(text, "m.mzn"), "--start", old, *flags, *AS_JSON))
    assert (found["crew"], found["at"]) == ({"set": [1, 3]}, [2, 5, 5]) and found["level"] == pytest.approx(
        4.5, abs=0.1
    )


def test_with_several_goals_the_last_bears_the_price(minizinc, save):
    text = """include "experimental.mzn"; var 0..9: a; var 0..9: b;
    solve :: goal_hierarchy([min_goal(a), min_goal(b)]) satisfy;"""
    done = minizinc(save(text, "m.mzn"), "--start", save("a = 5; b = 5;", "old.dzn"), "--price", 100)
    assert done.stdout == f"a = 0;\nb = 5;\n{SEPARATOR}{COMPLETE}"


def test_a_value_that_must_change_is_paid_for_unless_it_stays_near(save):
    model, old = save(PAIR), save("a = 0; x = [3, 4];", "old.dzn")
    for rule, total in ("a = 50", "51"), ("a~1 = 50", "1"):
        assert statistics(kangaroo("-s", "--start", old, "--price", rule, model).stdout)["objective"] == total


def test_a_saved_file_knows_nothing_of_the_price(minizinc, save, tmp_path):
    model = save(f"{SHOP} solve minimize waiting;", "shop.mzn")
    found = answer(minizinc(model, "--start", save(OLD_PLAN, "old.dzn"), "--price", 9, "--save", "priced", *AS_JSON))
    minizinc(model, "--save", "plain", "--iterations", 100)
    priced, plain = ((tmp_path / name).read_text() for name in ("priced", "plain"))
    assert f"_objective = {found['_objective']};" in priced and re.search("_shape.*", plain)[0] in priced


def test_both_are_keywords_in_python(save):
    instance = python_minizinc.Instance(kangaroo_fzn.solver(), python_minizinc.Model(save(WEEK, "week.mzn")))
    result = instance.solve(start=str(save(OLD_WEEK, "old.dzn")), pin="hours[Ann, Wed]", price="hours = 6")
    assert result["hours"] == [[9, 9, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("flag", "rule", "cause"),
    [
        ("--pin", "x where", "expected names"),
        ("--pin", "x~3", "expected names"),
        ("--pin", "y", "no variable y"),
        ("--pin", "x[1,2]", "1 dimensions, not 2"),
        ("--pin", "x[1..7]", "no index 7"),
        ("--pin", "x[2..1]", "2 comes after 1"),
        ("--pin", "x", "no longer allows the start's value of x[2]"),
        ("--pin", "x where a < 9", "no index in common"),
        ("--price", "x = -1", "expected a price"),
        ("--price", "x", "expected a price"),
        ("--price", "0.5", "whole number"),
    ],
)
def test_a_rule_that_makes_no_sense_is_named(save, flag, rule, cause):
    done = kangaroo("--start", save("a = 2; x = [3, 5];", "old.dzn"), flag, rule, save(PAIR))
    assert (done.returncode, done.stdout) == (1, "") and cause in done.stderr and "Traceback" not in done.stderr


def test_the_old_values_are_needed(save):
    done = kangaroo("--price", 3, save(PAIR))
    assert done.returncode == 1 and "--price needs --start" in done.stderr
