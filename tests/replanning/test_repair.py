"""The first solution of a start that is broken or partial."""

import json
import re
from random import Random

import pytest
from command import ROOT, SEPARATOR, run, sabotaged, solutions

AS_JSON = ("--output-mode", "json", "--output-objective")
FIRST = ("--fzn-flags", "-n 1")
AS_IF_LARGE = "from kangaroo_fzn.replanning import first_solution\nfirst_solution.MAX_COPIED_SIZE = 0"
GUIDE = ROOT / "examples/guide"


def answer(done):
    assert SEPARATOR in done.stdout, done.stderr
    return json.loads(done.stdout.split(SEPARATOR)[-2])


def gecode(*arguments):
    return answer(run("minizinc", "--solver", "gecode", "-G", "std", *AS_JSON, *arguments))


@pytest.mark.parametrize("seed", [1, 2])
def test_of_the_smallest_changes_the_cheapest_is_taken(minizinc, save, seed):
    """A job loses its worker, and any other job could swap with it."""
    costs = Random(seed).choices(range(100), k=64)
    text = f"""include "alldifferent.mzn"; array [1..8] of var 1..8: worker;
    constraint alldifferent(worker) /\\ worker[1] + worker[2] != 3;
    var int: cost = sum(job in 1..8)({costs}[8 * job - 8 + worker[job]]);"""
    oracle = save(f"{text} solve minimize 1000 * sum(job in 1..8)(worker[job] != job) + cost;", "oracle.mzn")
    old = save(f"worker = {[*range(1, 9)]};", "old.dzn")
    found = answer(minizinc(save(f"{text} solve minimize cost;", "m.mzn"), "--start", old, *FIRST, *AS_JSON))
    changes = sum(worker != job for job, worker in enumerate(found["worker"], 1))
    assert 1000 * changes + found["_objective"] == gecode(oracle)["_objective"]


def queues(machines, each):
    """Full machines, whose first stands still while two of its orders were to run."""
    count = machines * each
    text = f"""array [1..{count}] of var 0..999: start;
    function int: home(int: o) = (o - 1) div {each};
    constraint forall(a, b in 1..{count} where a < b /\\ home(a) = home(b))(
      start[a] + 10 <= start[b] \\/ start[b] + 10 <= start[a]);
    constraint forall(o in 1..{each})(start[o] + 10 <= 20 \\/ start[o] >= 40);
    solve minimize sum(o in 1..{count})(o * start[o]);"""
    return text, [10 * (order % each) for order in range(count)]


def test_a_large_model_is_repaired_in_the_part_that_a_draft_changes(minizinc, save, tmp_path):
    text, old = queues(machines=12, each=8)
    minizinc("-c", save(text, "m.mzn"), "--fzn", "m.fzn")
    spy = """
from kangaroo_fzn.replanning.short_search import ShortSearch
import sys
def of(model, *rest, of=ShortSearch.of):
    print("searching", sum(x.domain is not None and x.domain.upper == 999 for x in model.variables), file=sys.stderr)
    return of(model, *rest)
ShortSearch.of = of"""
    done = sabotaged(AS_IF_LARGE + spy, "-n", 1, "--start", save(f"start = {old};", "old.dzn"), tmp_path / "m.fzn")
    new = json.loads(re.search(r"\[.*\]", done.stdout)[0])
    assert new == [0, 10, 90, 80, *old[4:]] and "changing 2 of 96" in done.stderr
    assert int(re.findall(r"searching (\d+)", done.stderr)[-1]) <= 8


@pytest.mark.parametrize("without", ["lists", "specialists"])
def test_a_new_customer_is_put_into_the_old_routes_at_the_cheapest_place(minizinc, save, without):
    random, count = Random(5), 60
    places = [complex(random.randrange(1000), random.randrange(1000)) for _ in range(count)]
    distance = [[round(abs(a - b)) for b in places] for a in places]
    text = f"""include "circuit.mzn"; array [1..{count}] of var 1..{count}: next; constraint circuit(next);
    array [int, int] of int: distance = array2d(1..{count}, 1..{count}, {sum(distance, [])});
    solve minimize sum(s in 1..{count})(distance[s, next[s]]);"""
    old = [*range(2, count), 1]
    flags = ("--start", save(f"next = {old};", "old.dzn"), "--without", without)
    found = answer(minizinc(save(text, "m.mzn"), *flags, *FIRST, *AS_JSON))
    arcs = [(a, b - 1) for a, b in enumerate(old)]
    detour = min(distance[a][-1] + distance[-1][b] - distance[a][b] for a, b in arcs)
    assert found["_objective"] == sum(distance[a][b] for a, b in arcs) + detour


@pytest.mark.parametrize(("step", "given"), [("field/4_wishes", "next"), ("factory/3_shifts", "start")])
def test_a_start_that_omits_variables_is_not_lost(minizinc, save, step, given):
    model = (GUIDE / f"{step}.mzn", *(GUIDE / step).parent.glob("*.json"), *AS_JSON)
    old = answer(minizinc(*model, "--iterations", 5000))
    done = minizinc(*model, "--start", save(json.dumps({given: old[given]}), "old.json"), "-r", 7, *FIRST)
    assert answer(done)[given] == old[given] and answer(done)["_objective"] <= old["_objective"]


def test_a_start_that_is_hard_to_complete_is_completed_beside_the_search(save):
    """Only the start knows the factors, and the first attempt to complete it is given no work at all."""
    text = """var 2..2000000000: p :: output_var;
    var 2..2000000000: q :: output_var;
    var 0..9: r :: output_var;
    var 0..9: s :: output_var;
    constraint int_times(p, q, 999999866000004473);
    constraint int_lin_eq([3, 5], [r, s], 34);
    solve satisfy;"""
    no_work = """from kangaroo_fzn.replanning import first_solution, short_search
first_solution.TO_SUCCEED = short_search.TO_SUCCEED = short_search.Effort(0, 0)
from kangaroo_fzn.run.walker import Report, Walker
Walker.step = lambda *_: __import__("time").sleep(0.01) or Report(0, [], 0, {}, 1, False, False)"""
    done = sabotaged(no_work, "--start", save("p = 999999929;", "old.dzn"), save(text))
    assert "no solution was found near it at once" in done.stderr
    assert [(each["p"], each["q"]) for each in solutions(done.stdout)] == [(999999929, 999999937)]
