"""Batches in several wordings, and with side constraints."""

import numpy as np
import pytest
from counted_models import assert_options_work, assert_reaches_optimum, needs_minizinc, recognised, search_alone

from kangaroo_fzn.structures.batches.tables import FIRST_KEPT

pytestmark = needs_minizinc

JOBS = """include "bin_packing_load.mzn"; set of int: J = 1..6; set of int: B = 1..4;
array[J] of int: size = [3, 4, 2, 5, 3, 4]; array[J] of int: time = [9, 14, 6, 12, 7, 10];
array[J] of int: ready = [0, 11, 3, 20, 0, 8]; array[J] of int: due = [12, 30, 25, 38, 9, 33];
array[J] of int: family = [1, 2, 1, 2, 3, 1]; array[1..3, 1..3] of int: setup = [|0, 4, 2|3, 0, 5|1, 6, 0|];
array[J] of var B: batch; array[B] of var 0..90: start;
constraint forall(b in B)(sum(j in J where batch[j] = b)(size[j]) <= 9);
"""
SOLVE = "solve :: int_search(batch ++ start, input_order, indomain_min) minimize"
LONGEST = "array[B] of var int: end = [start[b] + max(j in J)(time[j] * (batch[j] = b)) | b in B];"
IN_TURN = "constraint forall(b in 2..4)(start[b] >= end[b - 1]);"
RELEASES = "constraint forall(j in J)(start[batch[j]] >= ready[j]);"
TARDINESS = "sum(j in J)(j * max(0, end[batch[j]] - due[j]))"
KINDS = """array[B] of var 1..3: kind;
constraint forall(b in 2..4)(start[b] >= end[b - 1] + setup[kind[b - 1], kind[b]]);"""
PLAIN = f"{JOBS}{LONGEST}{IN_TURN}{RELEASES}{SOLVE} {TARDINESS};"

WORDINGS = {
    "elements": PLAIN,
    "pairs": f"{PLAIN} constraint forall(i, j in J where family[i] < family[j])(batch[i] != batch[j]);",
    "makespan": PLAIN.replace(TARDINESS, "end[4]"),
    "serial": f"{JOBS}{RELEASES}{SOLVE} sum(j in J)(j * start[batch[j]]);"
    "constraint forall(b in 2..4)(start[b] >= start[b - 1] + 3 + sum(j in J)(time[j] * (batch[j] = b - 1)));",
    "implications": f"{JOBS}{LONGEST}{KINDS}{SOLVE} sum(j in J, b in B)((batch[j] = b) * max(0, end[b] - due[j]));"
    "constraint forall(j in J, b in B)(batch[j] = b -> kind[b] = family[j] /\\ start[b] >= ready[j]);",
    "a break": f"{JOBS}{LONGEST}{KINDS}{RELEASES}{SOLVE} {TARDINESS};"
    "constraint forall(j in J)(kind[batch[j]] = family[j]) /\\ forall(b in B)(end[b] <= 26 \\/ start[b] >= 30);",
    "two rows": f"{JOBS}{LONGEST}{RELEASES}{SOLVE} {TARDINESS} + 3 * max(end);"
    "constraint forall(b in {2, 4})(start[b] >= end[b - 1]) /\\ batch[1] in {1, 4};",
}


@pytest.mark.parametrize("wording", WORDINGS)
def test_batches_reach_their_optimum(wording):
    assert_reaches_optimum(WORDINGS[wording], "batches")


def test_the_graph_judges_rules_about_several_items():
    text = f"{PLAIN} constraint end[batch[4]] <= start[batch[3]];"
    assert_reaches_optimum(text, "batches", leaves_remainder=True)


@pytest.mark.parametrize("wording", ["implications", "a break", "two rows"])
def test_the_running_cost_is_that_of_the_graph(wording):
    strategy, _ = search_alone(WORDINGS[wording], slices=0)
    problem, plan = strategy.context.problem, strategy.search.annealer.plan
    scripts, values = plan.scripts, problem.graph.domains["lower"].copy()
    for _ in range(200):
        strategy.run(300)
        values[scripts.items[:]] = plan.batches["slot"][plan.items["batch"]] - scripts.offsets[:]
        for slot, outcome in zip(scripts.slots[:-1], np.reshape(plan.outcomes, (-1, scripts.width)), strict=True):
            variables = scripts.kept[slot["first_kept"] :][: slot["variables"]]
            values[variables] = outcome[FIRST_KEPT:][: len(variables)]
        assert problem.cost_if_solution(values) == (None if plan.violation else plan.cost + scripts.fixed_cost)


def test_bins_that_hand_nothing_on_are_no_batches():
    assert "batches" not in recognised(f"{JOBS}{LONGEST}{RELEASES}{SOLVE} {TARDINESS};")


def test_options():
    assert_options_work(PLAIN, "batches")
