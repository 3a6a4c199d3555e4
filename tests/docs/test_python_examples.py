"""The examples of docs/python.md and the notebook, each run in a process of its own."""

import json
import re
import sys

import pytest
from command import ROOT, kangaroo, run

# As Jupyter runs a cell: inside an event loop, with `await` allowed at the top level.
IN_EVENT_LOOP = """
import ast, asyncio, sys
async def main():
    await eval(compile(sys.stdin.read(), "cells", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT), {})
asyncio.run(main())
"""


def example(words):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    return next(block for block in blocks if words in block)


def last_printed(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def are_queens(rows, n):
    return all(len({row + slope * column for column, row in enumerate(rows)}) == n for slope in (0, 1, -1))


def test_the_example_solves_inside_an_event_loop(compiled):
    code = re.sub(r"result = .*\n", example("solve_async"), example("instance.solve(")) + 'print(result["row"])'
    assert are_queens(last_printed(run(sys.executable, "-c", IN_EVENT_LOOP, input=code, cwd=ROOT)), 200)


def test_the_notebook_draws_routes_through_every_customer_and_the_progress(compiled, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells = json.loads((ROOT / "examples/routing.ipynb").read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    code = code.replace("time_limit=timedelta(seconds=SECONDS)", "iterations=2000")  # however slow the machine is
    code += "\nprint([places.tolist(), *([line.get_xydata().tolist() for line in x.lines] for x in (plan, progress))])"
    done = run(sys.executable, "-c", IN_EVENT_LOOP, input=code, cwd=ROOT / "examples")
    places, routes, [progress] = last_printed(done)
    assert sorted(point for route in routes for point in route[1:-1]) == sorted(places)
    legs = [round(abs(complex(*a) - complex(*b))) for route in routes for a, b in zip(route, route[1:], strict=False)]
    assert sum(legs) == progress[-1][1] == min(distance for _, distance in progress)


def test_a_cpmpy_model_is_solved(home):
    pytest.importorskip("cpmpy")
    assert kangaroo("--install").returncode == 0
    older_minizinc = "import cpmpy as cp\ncp.solvers.CPM_minizinc.required_version = (2, 6)\n"
    code = older_minizinc + example("cpmpy") + "print(rows.value().tolist())"
    assert are_queens(last_printed(run(sys.executable, "-c", code)), 50)
