"""`--start` and `--save`, through MiniZinc and on FlatZinc. Gecode supplies starts, and judges repairs."""

import json
import re
import time
from pathlib import Path

import pytest
from command import (
    ENDLESS,
    EXECUTABLE,
    FOREVER,
    HANG,
    ROOT,
    SEPARATOR,
    THREE_SOLUTIONS,
    kangaroo,
    posix_only,
    read_until,
    ruler_lengths,
    run,
    solutions,
    started,
    statistics,
)

RELEASED = Path(__file__).parents[1] / "released/0.2.0"
WARD = (RELEASED / "ward.mzn", "-D", "NURSE = {Ann, Bob, 'Di Fox'}")
SHORTEST_RULER = (0, 4, 6, 20, 35, 52, 59, 77, 78, 86, 89, 99, 122, 127)
QUEENS = """include "alldifferent.mzn";
int: n;
array [1..n] of var 1..n: row;
constraint alldifferent(row) /\\ alldifferent(i in 1..n)(row[i] + i) /\\ alldifferent(i in 1..n)(row[i] - i);
"""
PAIR = "var 1..9: a;\nvar 1..9: b;\narray [1..2] of var int: x :: output_array([0..1]) = [a, b];\nsolve satisfy;\n"


def gecode(*arguments):
    return run("minizinc", "--solver", "gecode", "-G", "std", *arguments).stdout


def json_of(stdout):
    return json.loads(stdout.partition(SEPARATOR)[0])


@pytest.mark.parametrize("style", [["-s"], ["--output-mode", "json", "-s"], ["--json-stream"]])
def test_the_last_solution_that_another_solver_printed_is_taken_up(minizinc, save, style):
    odd = "constraint hours = 2.5 /\\ task = Cover(Night) /\\ spare = Off /\\ bonus[Bob] = 0 /\\ balance < -40;"
    source = (*WARD, save(odd, "odd.mzn"), "-n", 3)
    done = minizinc(*WARD, "--start", save(gecode(*source, *style), "start.txt"))
    assert (done.stdout, done.stderr) == (gecode(*source).split(SEPARATOR)[2] + SEPARATOR, "")


def test_a_table_of_optional_values_is_matched_by_index(minizinc, save):
    model = save("int: n = 2; array [0..n - 1, 1..2 * n] of var opt 1..9: on;", "m.mzn")
    start = save("on = array2d(1..1, 2..4, [7, <>, 8]);", "start.dzn")
    assert json_of(minizinc(model, "--start", start, "--output-mode", "json").stdout)["on"][1][1:] == [7, None, 8]


def test_a_saved_file_gives_the_same_solution_again(minizinc, tmp_path):
    first = minizinc(*WARD, "-r", 1, "--start", "plan", "--save", "plan")
    assert "afresh" in first.stderr and SEPARATOR in first.stdout
    again = minizinc(*WARD, "-r", 2, "--start", "plan", "--save", "plan")
    assert (again.stdout, again.stderr) == (first.stdout, "")
    assert [path.name for path in tmp_path.iterdir()] == ["plan"]


def test_a_released_file_is_matched_by_name_after_the_enum_has_changed(minizinc):
    changed = (WARD[0], "-D", "NURSE = {Ann, 'Di Fox', Eve, Flo}", "--output-mode", "json")
    done = minizinc(*changed, "--start", RELEASED / "ward.sol")
    found = json_of(done.stdout)
    assert [[shift["e"] for shift in row] for row in found["shift"][:2]] == [
        ["Day", "Off", "Night"],
        ["Off", "Day", "Day"],
    ]
    assert (found["bonus"][:2], found["hours"], found["balance"], found["spare"]) == ([None, 7], 2.5, -41, {"e": "Off"})
    assert "not in the model: shift[Bob,0]" in done.stderr and "without a value: shift[Eve,0]" in done.stderr
    assert "repaired" not in done.stderr


@pytest.mark.parametrize("name", ["routing", "rostering"])
def test_the_first_solution_is_as_good_as_the_start_when_a_structure_is_recognised(minizinc, save, name):
    model = (ROOT / f"examples/{name}.mzn", ROOT / f"examples/{name}.dzn", "--solver-statistics")
    earlier = minizinc(*model, "--output-mode", "dzn", "--iterations", 3000, "--patience", 0.3).stdout
    done = minizinc(*model, "--start", save(earlier, "start.dzn"), "-r", 5, "-p", 2, "--fzn-flags", "-n 1")
    assert int(statistics(done.stdout)["objective"]) <= int(statistics(earlier)["objective"])
    assert statistics(done.stdout)["solutions"] == "1" and done.stderr == ""


def test_variables_that_are_not_printed_are_saved_and_can_be_given(minizinc, save):
    text = """array [1..30] of var 0..99: x;
    var int: total = sum(i in 1..29)((x[i] * x[i + 1] + i) mod 97);
    solve maximize total;
    output ["\\(total)\\n"];"""
    model, at_once = save(text, "hidden.mzn"), ("--iterations", 0)
    best = minizinc(model, "--iterations", 500, "--save", "plan").stdout.partition(SEPARATOR)[0]
    assert minizinc(model, "--start", "plan", *at_once).stdout == best + SEPARATOR
    given = minizinc(model, "--start", save(f"x = {[3] * 30};", "start.dzn"), *at_once)
    assert given.stdout == f"{sum(9 + i for i in range(1, 30))}\n{SEPARATOR}"


def test_what_a_start_leaves_out_is_completed_to_its_objective(minizinc, save):
    text = (
        "array [1..9] of var 0..9: x; var 0..9: y; constraint sum(x) = 9 * y; solve maximize sum(i in 1..9)(i * x[i]);"
    )
    start = save("y = 2; _objective = 153;", "start.dzn")
    found = json_of(minizinc(save(text, "m.mzn"), "--start", start, "--iterations", 0, "--output-mode", "json").stdout)
    assert found == {"x": [0] * 7 + [9, 9], "y": 2}


def test_a_repair_changes_as_few_values_as_gecode_can(minizinc, save):
    model, as_json = save(QUEENS, "queens.mzn"), ("--output-mode", "json")
    old = gecode(model, "-D", "n=9", *as_json)
    rows = json_of(old)["row"]
    ban = save(f"constraint row[1] != {rows[0]};", "ban.mzn")
    closest = save(f"solve minimize sum(i in 1..9)(row[i] != {rows}[i]);", "closest.mzn")
    fewest = json_of(gecode(model, ban, closest, "-D", "n=10", *as_json, "--output-objective"))["_objective"]
    done = minizinc(model, ban, "-D", "n=10", *as_json, "--start", save(old, "old.json"))
    assert sum(a != b for a, b in zip(rows, json_of(done.stdout)["row"], strict=False)) == fewest
    assert "without a value: row[10]" in done.stderr and "repaired by changing" in done.stderr


def test_what_a_repair_changes_suits_the_objective(minizinc, save):
    text = """include "disjunctive.mzn";
    array [1..4] of var 0..999: at;
    constraint disjunctive(at, [5, 9, 5, 5]) /\\ at[2] = 5;
    solve minimize sum(at);"""
    done = minizinc(save(text, "m.mzn"), "--start", save("at = [0, 5, 10, 15];", "old.dzn"), "--iterations", 0)
    assert done.stdout == f"at = [0, 5, 20, 15];\n{SEPARATOR}" and "changing 1 of" in done.stderr


def test_a_start_leaves_the_proofs_right(save):
    start = save("x = 1; y = 3;", "start.dzn")
    listed = kangaroo("-a", "--start", start, save(THREE_SOLUTIONS)).stdout
    assert [tuple(each.values()) for each in solutions(listed)][0] == (1, 3) and len(solutions(listed)) == 3
    best = kangaroo("-i", "--start", start, save(THREE_SOLUTIONS.replace("satisfy", "maximize x"))).stdout
    assert solutions(best)[-1]["x"] == 2 and best.endswith("==========\n")


@posix_only
def test_a_killed_run_leaves_a_solution_to_go_on_from(save, tmp_path):
    model, plan = save(ENDLESS), tmp_path / "plan"
    with started(EXECUTABLE, *FOREVER, "-i", "--save", plan, model) as process:
        read_until(process.stdout, SEPARATOR)
        deadline = time.monotonic() + HANG
        while not plan.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
    saved = int(re.search(r"_objective = (\d+);", plan.read_text())[1])
    assert ruler_lengths(kangaroo("-n", 1, "--start", plan, model).stdout) == [saved]


def test_a_start_that_cannot_be_bettered_is_the_answer(save, tmp_path):
    start = save("".join(f"m{place} = {mark};\n" for place, mark in enumerate(SHORTEST_RULER)), "start.dzn")
    done = kangaroo("-i", "-p", 2, "--iterations", 300, "--start", start, "--save", start, save(ENDLESS))
    assert ruler_lengths(done.stdout) == [127] and "_objective = 127;" in start.read_text()


@pytest.mark.parametrize(
    "content",
    [
        b"x = [4, 7]",
        b"x = [1: 7, 0: 4];",
        b"\xef\xbb\xbfx = array1d(0..1, [4, 7,]); % mine\r\n",
        "x = [4, 7];".encode("utf-16"),
        b"Running m.mzn\nx = [1, 1];\n----------\nx = [4, 7];\n----------\n==========\nFinished in 1s.",
        b"x = [4, 7];\n----------\nx = [1, ",
        b"x = [1, 1];\n----------\nx = [4, 7];",
        b'```json\n// Monday\n\x1b[32m{"x": [4, 7]}\x1b[0m\n```',
        b'[{"x": [1, 1]}, {"x": [4.0, "7"]}]',
    ],
)
def test_a_start_as_people_save_it(save, tmp_path, content):
    (start := tmp_path / "start").write_bytes(content)
    done = kangaroo("--start", start, save(PAIR))
    assert (done.stdout, done.stderr) == (f"x = array1d(0..1, [4, 7]);\n{SEPARATOR}", "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        ("", "empty"),
        ("=====UNKNOWN=====\n", "no solution"),
        ("x = [1, 1];\n----------\n\nx = [4 7];\n----------\n", "start:4: expected `,` or `]`, found `7];`"),
        ("van 1: 3 4\n", "--output-mode dzn"),
        ('{"x": [4,\n 7', "start:2: this is not JSON"),
        ("y = 3;", "the model has no variable y"),
        ("x = [Day, Off];", "no known enum"),
        ("x = [0, 10];", "not allowed: x[0] = 0, x[1] = 10"),
        ("% Kangaroo solution, format 2\nx = [4, 7];", "later version"),
    ],
)
def test_a_start_that_is_of_no_use_gets_one_line(save, tmp_path, content, cause):
    done = kangaroo("--start", tmp_path / "start" if content is None else save(content, "start"), save(PAIR))
    assert (done.returncode, done.stdout) == (1, "") and cause in done.stderr and done.stderr.count("\n") == 1


def test_saving_refuses_a_place_that_is_missing_or_taken(save, tmp_path):
    model = save(PAIR)
    for place, cause in (model, "not a saved solution"), (tmp_path, "not a plain file"), (model / "x", "cannot write"):
        done = kangaroo("--save", place, model)
        assert done.returncode == 1 and cause in done.stderr
    assert model.read_text() == PAIR
