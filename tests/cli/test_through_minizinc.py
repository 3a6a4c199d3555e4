"""MiniZinc models: the examples, the command's own flattening, and the `minizinc` Python package."""

import asyncio
import json
import re
import signal
from datetime import timedelta

import minizinc
import pytest
from command import EXECUTABLE, FOREVER, ROOT, SEPARATOR, UNKNOWN, kangaroo, posix_only, read_until, run, started

import kangaroo_fzn
from kangaroo_fzn.cli.configuration import UNREGISTERED_ID, write_configuration

pytestmark = pytest.mark.usefixtures("home")

EXAMPLES = ROOT / "examples"
ROUTING = (EXAMPLES / "routing.mzn", EXAMPLES / "routing.dzn")
TARGETS = {"routing": 1200, "scheduling": 46, "rostering": 15, "flexible_job_shop": 9}
BEYOND_GECODE = {"short_staffed"}  # tests/run/test_goals.py checks it


@pytest.mark.parametrize("name", sorted({path.stem for path in EXAMPLES.glob("*.mzn")} - BEYOND_GECODE))
def test_an_example_is_solved_and_gecode_agrees(name, tmp_path):
    files = (EXAMPLES / f"{name}.mzn", EXAMPLES / f"{name}.dzn")
    flags = ("--output-mode", "dzn", "--soln-sep", "", "--search-complete-msg", "", "--target", TARGETS.get(name, 0))
    solver = write_configuration(tmp_path, UNREGISTERED_ID)
    answer = run("minizinc", "--solver", solver, *FOREVER, *flags, *files, check=True).stdout
    assert " = " in answer
    (tmp_path / "answer.dzn").write_text(answer)
    verdict = run("minizinc", "--solver", "gecode", "-G", "std", *files, tmp_path / "answer.dzn").stdout
    assert SEPARATOR in verdict
    if name in TARGETS:
        assert int(re.findall(r" = (\d+)", verdict)[-1]) <= TARGETS[name]


def test_the_command_flattens_a_model_and_passes_its_flags_on():
    done = kangaroo("-a", "-s", "-r", 3, "--without", "chains,weights", EXAMPLES / "queens.mzn", "-D", "n=5")
    assert done.returncode == 0 and done.stdout.count(SEPARATOR) == 10 and "mzn-stat: solutions=10" in done.stdout


@pytest.mark.parametrize("goal", ["satisfy", "minimize mark[m]"])
@pytest.mark.parametrize("count", [1, 2])
def test_the_command_stops_after_so_many_solutions(goal, count, save):
    model = re.sub(r"solve[^;]*;", f"solve {goal};", (EXAMPLES / "golomb.mzn").read_text())
    done = kangaroo("-n", count, "--iterations", 20_000, save(model, "ruler.mzn"), "-D", "m=14; longest=1000")
    assert done.stdout.count(SEPARATOR) == count


def test_an_error_in_a_model_is_minizincs_to_report(save):
    done = kangaroo(save("var 1..n: x;", "model.mzn"))
    assert done.returncode == 1 and "undefined identifier" in done.stderr


@posix_only
def test_a_signal_reaches_the_solver_through_minizinc():
    with started(EXECUTABLE, "-v", *FOREVER, *ROUTING) as process:
        read_until(process.stderr, "iterations, objective")
        process.send_signal(signal.SIGTERM)
        stdout, _ = process.communicate()
    stdout = stdout.removesuffix(UNKNOWN)  # MiniZinc 2.10 adds that after a signal, for any solver.
    assert process.returncode == 0 and "distance = " in stdout and stdout.endswith(SEPARATOR)


def test_culprits_have_the_names_that_the_model_gave_them(save):
    model = (
        (EXAMPLES / "golomb.mzn").read_text().replace("constraint alldifferent", 'constraint :: "apart" alldifferent')
    )
    done = kangaroo("--iterations", 3000, "--least-violated", save(model, "ruler.mzn"), "-D", "m=14; longest=120")
    assert "%  apart" in done.stderr and "% mark = " in done.stdout and SEPARATOR not in done.stdout


SYMMETRIC = """var 1..3: a; var 1..3: b;
constraint symmetry_breaking_constraint(a < b); constraint symmetry_breaking_constraint(a != 3);
solve maximize a;"""


def test_dropped_symmetry_breaking_is_mentioned_once_with_a_switch_that_works(save):
    model = save(SYMMETRIC, "model.mzn")
    dropped = kangaroo(model)
    [line] = dropped.stderr.splitlines()
    kept = kangaroo(model, *line.split()[-2:])
    assert "a = 3" in dropped.stdout and "a = 2" in kept.stdout and kept.stderr == ""


def test_the_mention_leaves_the_json_stream_and_python_alone(save, tmp_path, recwarn):
    model = save(SYMMETRIC, "model.mzn")
    done = run("minizinc", "--solver", write_configuration(tmp_path, UNREGISTERED_ID), "--json-stream", model)
    assert [json.loads(line)["type"] for line in done.stdout.splitlines()] == ["solution", "status"]
    assert "symmetry breaking was dropped" in done.stderr
    assert minizinc.Instance(kangaroo_fzn.solver(), minizinc.Model(model)).solve().objective == 3
    assert not [warning for warning in recwarn if "symmetry" in str(warning.message)]


def routing_instance():
    return minizinc.Instance(kangaroo_fzn.solver(), minizinc.Model(list(ROUTING)))


def test_python_gets_all_solutions():
    instance = minizinc.Instance(kangaroo_fzn.solver(), minizinc.Model(EXAMPLES / "queens.mzn"))
    instance["n"] = 4
    result = instance.solve(all_solutions=True, time_limit=timedelta(minutes=2))
    assert result.status == minizinc.Status.ALL_SOLUTIONS
    assert sorted(solution.row for solution in result.solution) == [[2, 4, 1, 3], [3, 1, 4, 2]]


def test_python_may_ask_for_one_solution_when_optimising():
    [solution] = routing_instance().solve(nr_solutions=1, target=1200).solution
    assert solution.objective <= 1200


def test_python_gets_statistics_and_passes_flags():
    result = routing_instance().solve(random_seed=1, processes=2, target=1200)
    assert result.objective == result.statistics["objective"] <= 1200
    assert result.statistics["solveTime"] > timedelta(0) and result.statistics["iterations"] > 0


def test_python_gets_solutions_as_they_come():
    async def objectives():
        flags = {"target": 900, "patience": 1, "without": "structure"}  # or the first solution would meet the target
        results = routing_instance().solutions(intermediate_solutions=True, **flags)
        return [result.objective async for result in results if result.solution]

    found = asyncio.run(objectives())
    assert len(found) > 1 and found == sorted(set(found), reverse=True)
