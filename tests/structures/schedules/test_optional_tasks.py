"""The globals on optional tasks allow what the standard library does, and are not decomposed into pairs or times."""

import json
import shutil
import subprocess
from collections import Counter
from itertools import product

import pytest
from driving import flatten
from solving import solve, value_in

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc, Gecode"),
]

ABSENT = 9
# By name: the type, and the codes of its values.
VARIABLES = {
    "a": ("var opt -1..1", (-1, 0, 1, ABSENT)),
    "b": ("var opt 1..2", (1, 2, ABSENT)),
    "c": ("var opt 0..2", (0, 1, 2, ABSENT)),
    "u": ("var 0..2", (0, 1, 2)),
    "v": ("var -1..3", (-1, 0, 1, 2, 3)),
}
REIFIED = [
    "disjunctive([a, b, c], [2, u, 1])",
    "disjunctive([a, b, c], [2, 1, 2])",
    "disjunctive([a, b], [v, 2])",
    "disjunctive_strict([a, b, c], [3, u, 0])",
    "cumulative([a, b, 1], [2, u, 1], [1, 2, u], v)",
    "cumulative([a, b], [2, 2], [1, 1], v)",
]
PLAIN = [
    "alternative(c, v, [a, b], [u, 1])",
    "alternative(u, v, [a, b, c], [2, 0, 1])",
    "span(c, v, [a, b], [u, 1])",
    "span(a, v, [c, b, 1], [2, u, 0])",
]


def names_in(call):
    return [name for name in VARIABLES if any(name + mark in call.partition("(")[2] for mark in ",])")]


def model_of(call, constraint):
    names = names_in(call)
    codes = [f"{name} default {ABSENT}" if "opt" in VARIABLES[name][0] else name for name in names]
    return f"""include "globals.mzn"; {"".join(f"{VARIABLES[name][0]}: {name};" for name in names)} var bool: holds;
        constraint {constraint}; array [1..{len(names) + 1}] of var -1..9: shown :: add_to_output;
        constraint shown = [{", ".join(codes)}, holds];"""


def our_solutions(text):
    model = flatten(text)
    solutions, _ = solve(model, all_solutions=True)
    return {tuple(value_in(solution, cell) for cell in model.outputs[0].value) for solution in solutions}


@pytest.mark.parametrize("call", REIFIED + PLAIN)
def test_the_meaning_is_the_standard_one(call):
    text = model_of(call, f"holds /\\ {call}")
    command = ["minizinc", "--solver", "gecode", "-G", "std", "-a", "--input-from-stdin"]
    lines = subprocess.run(command, input=text, capture_output=True, text=True).stdout.splitlines()
    assert lines[-1] == "=========="
    expected = {tuple(json.loads(line[line.index("[") : -1])) for line in lines if line.startswith("shown")}
    assert our_solutions(text) == expected
    if call in REIFIED:
        assignments = product(*(VARIABLES[name][1] for name in names_in(call)))
        truths = {(*codes, int((*codes, 1) in expected)) for codes in assignments}
        assert our_solutions(model_of(call, f"holds <-> {call}")) == truths


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("disjunctive([<>, b, 2], [5, 1, 1])", {(1, 1), (ABSENT, 1)}),
        ("cumulative([<>, b, 2], [5, 1, 1], [1, 2, 1], 2)", {(1, 1), (ABSENT, 1)}),
        ("alternative(b, 3, [<>, 2], [1, 3])", {(2, 1)}),
        ("alternative(<>, 0, [<>, b], [1, 3])", {(ABSENT, 1)}),
        ("span(b, 4, [<>, 1, 3], [9, 1, 2])", {(1, 1)}),
    ],
)
def test_a_task_may_be_known_to_be_absent(call, expected):
    assert our_solutions(model_of(call, f"holds /\\ {call}")) == expected


@pytest.mark.parametrize(
    "call",
    [
        "disjunctive(s, d)",
        "disjunctive_strict(s, [i mod 2 | i in T])",
        "cumulative(s, d, d, 70)",
        "alternative(first, length, s, d)",
        "span(first, length, s, d)",
    ],
)
def test_the_flat_model_is_linear_in_the_tasks(call):
    model = flatten(
        f"""include "globals.mzn"; set of int: T = 1..60; array [T] of var opt 0..4000: s;
        array [T] of int: d = [i | i in T]; var opt 0..4000: first; var 0..4000: length; constraint {call};"""
    )
    assert len(model.constraints) < 12 * 60, Counter(constraint.predicate for constraint in model.constraints)
