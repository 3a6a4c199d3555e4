"""The parts of an objective are the model's own, have the values that MiniZinc gives them, and add up."""

import json

import minizinc
import pytest
from command import ENDLESS, SEPARATOR, kangaroo

import kangaroo_fzn

PLAN = """include "kangaroo.mzn"; include "alldifferent.mzn";
enum JOB = {Cut, Weld, Paint}; array[JOB] of var 1..5: day; array[JOB] of int: rate = [4, 2, 7];
constraint alldifferent(day);
var int: waiting = sum(j in JOB)(rate[j] * day[j]);
var int: storage = sum(j in JOB)(9 - day[j]);
var int: missed = violation(day[Cut] >= day[Paint] + 7);
var int: odd = sum(j in JOB)(day[j] mod 2 = 1);
"""
OBJECTIVES = {
    "solve minimize {};": ["waiting", "2*storage", "odd", "missed", "11"],
    "var int: total = {}; solve maximize total;": [
        "storage",
        "-3 * (waiting - odd)",
        "if day[Cut] > 1 then 1 - 5 else 0 endif",
    ],
    "var int: total; constraint total = {}; solve minimize total;": ["waiting", "sum(j in JOB)(abs(day[j] - 4))"],
    "solve minimize {} ;": ["0.5 * waiting", "1e-1 * storage"],
}


@pytest.mark.parametrize("item", OBJECTIVES)
def test_the_parts_are_the_terms_of_the_objective(item, explained):
    terms = OBJECTIVES[item]
    output = f"output [showJSON([{', '.join(terms)}])];"
    done, why = explained(PLAN + item.format(" + ".join(terms)) + output, "--iterations", 500)
    (goal,), values = why["goals"], json.loads(done.stdout.split(SEPARATOR)[0])
    assert [part["name"] for part in goal["parts"]] == terms
    assert [part["value"] for part in goal["parts"]] == pytest.approx(values)
    assert sum(values) == pytest.approx(goal["value"]) and "objective is" not in done.stderr
    for part in goal["parts"]:
        assert part["rest"] + sum(each["value"] for each in part["contributors"]) == pytest.approx(part["value"])


def test_contributors_broken_rules_and_the_bound_are_told(save):
    stderr = kangaroo("--explain", save(PLAN + "solve minimize waiting + odd;", "plan.mzn")).stderr
    assert stderr.splitlines() == [
        "The objective is 23; that is optimal. Its parts:",
        "  21  waiting",
        "        largest: 8 for day[Cut]; 7 for day[Paint]; 6 for day[Weld]",
        "   2  odd",
        "        2 soft rules broken: 1 for odd (j = Weld); 1 for odd (j = Paint)",
    ]


def test_each_of_several_goals_adds_up(explained):
    _, why = explained(PLAN + "solve :: goal_hierarchy([min_goal(odd), max_goal(storage)]) satisfy;")
    assert [(goal["value"], sum(x["value"] for x in goal["parts"])) for goal in why["goals"]] == [(1, 1), (20, 20)]


def test_plain_flatzinc_has_the_gap_and_the_version(explained):
    _, why = explained(ENDLESS, "--iterations", 3000, name="model.fzn")
    (goal,) = why["goals"]
    assert (why["format"], why["version"], why["status"]) == ("kangaroo-explanation", 1, "solved")
    assert sum(part["value"] for part in goal["parts"]) == goal["value"]
    assert 0 < goal["gap"] == pytest.approx(1 - goal["bound"] / goal["value"])


def test_a_file_that_cannot_be_written_is_an_error_at_once(save, tmp_path):
    done = kangaroo("--explanation", tmp_path / "missing" / "why.json", save(ENDLESS))
    assert (done.returncode, done.stdout) == (1, "") and "cannot write" in done.stderr


def test_python_gets_the_parts(compiled):
    instance = minizinc.Instance(kangaroo_fzn.solver())
    instance.add_string(PLAN + "solve minimize waiting + odd;")
    result, why = kangaroo_fzn.explain(instance)
    assert {x["name"]: x["value"] for x in why["goals"][0]["parts"]} == {"waiting": 21, "odd": 2}
    assert result.objective == 23


def test_a_violation_is_a_soft_rule(explained):
    _, why = explained(PLAN + "solve minimize 10 * missed + odd;")
    assert why["goals"][0]["parts"][0]["broken"] == [{"name": "missed", "value": 30}]
