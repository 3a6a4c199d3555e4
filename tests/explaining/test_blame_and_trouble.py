"""What is said of a run without a solution or a proof, and of one that was in trouble."""

import re

import pytest
from command import FOREVER, HOPELESS, SMALL_MAXIMUM, UNKNOWN, kangaroo, ruler, sabotaged

NO_PROOFS = ("--iterations", 3000, "--without", "dives,learning,lp,presolve,specialists")
OVERWORKED = """include "count.mzn"; array[1..30] of var 1..4: who;
array[1..4] of var int: load = [count(who, e) | e in 1..4];
constraint :: "contract hours" forall(e in 1..4)(load[e] <= 7);
constraint :: "easy" load[1] != load[2] + 20 \\/ who[1] = 1;"""
SLOW = """import time
from kangaroo_fzn.cli.job import Job
from kangaroo_fzn.run.coordinator import Coordinator
from kangaroo_fzn.runtime import process
"""


def test_a_name_survives_being_made_into_a_domain(explained):
    done, why = explained(OVERWORKED, *NO_PROOFS)
    rule = why["blame"]["culprits"][0]["rule"]
    assert done.stdout == UNKNOWN and (rule["name"], rule["line"]) == ("contract hours", 3) and rule["indexes"]["e"]
    assert "100%  contract hours (model.mzn:3)" in done.stderr


def test_the_shares_add_up(explained):
    rules = "".join(f"constraint x[{a}] != x[{b}];\n" for a in range(1, 8) for b in range(1, a))
    done, why = explained("array[1..7] of var 1..4: x;\n" + rules, *NO_PROOFS)
    culprits = why["blame"]["culprits"]
    assert culprits[-1]["rule"]["text"] == "other constraints" and culprits[0]["rule"]["text"].startswith("x[")
    assert sum(culprit["share"] for culprit in culprits) == pytest.approx(1)
    assert sum(map(int, re.findall(r"(\d+)%  ", done.stderr))) == 100


def test_the_least_violated_assignment_is_printed_before_any_move(save):
    assert "% m13 = " in kangaroo("--least-violated", "--iterations", 0, save(HOPELESS)).stdout


def test_a_run_without_a_solution_says_what_would_help(explained):
    done, why = explained(HOPELESS, "--iterations", 3000, name="model.fzn")
    assert why["trouble"].startswith("no solution was found") and done.stderr.endswith(f": {why['trouble']}\n")


def test_a_run_that_ends_before_its_search_says_so(save):
    done = sabotaged(SLOW + "Job._read = lambda self: time.sleep(1000)", "-t", 100, save(HOPELESS))
    assert done.stdout == UNKNOWN and done.stderr.count("\n") == 1 and "before the search had begun" in done.stderr


def test_a_run_that_mostly_starts_says_so(save):
    ageing = "read = Job._read\ndef aged(self):\n process._birth -= 500\n return read(self)\nJob._read = aged"
    done = sabotaged(SLOW + ageing, *FOREVER, "--iterations", 100, save(ruler(14, 1000, "minimize m13")))
    assert "went to reading and compiling" in done.stderr


def test_an_objective_that_is_still_falling_is_mentioned_but_a_finished_run_is_quiet(save):
    falling = "Coordinator._objective_of = lambda self, solution: 1e15 / self._work"
    done = sabotaged(SLOW + falling, "--patience", 0.05, save(ruler(14, 1000, "minimize m13")))
    assert "still improving fast" in done.stderr and done.stderr.count("\n") == 1
    assert kangaroo(save(SMALL_MAXIMUM)).stderr == ""


def test_the_time_limit_holds_while_minizinc_flattens(save):
    slow = "int: n = 60000; var 0..sum(i, j in 1..n where i * j = n)(1): x;"
    done = kangaroo("-t", 100, save(slow, "slow.mzn"))
    assert (done.returncode, done.stdout) == (0, UNKNOWN) and "before MiniZinc had flattened" in done.stderr
