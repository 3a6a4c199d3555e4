"""Conflict sets are claims, so Gecode checks them."""

import json
import re
import sys
from random import Random

import minizinc
import pytest
from command import (
    CONTRADICTION,
    SEPARATOR,
    UNSATISFIABLE,
    kangaroo,
    read_until,
    run,
    sabotaged,
    started,
)
from newest_minizinc import flatten_with_newest, needs_newest

import kangaroo_fzn

HEAD = 'include "alldifferent.mzn"; set of int: I = 1..6; array[I] of var 1..7: x; var bool: p;'
WARD = """include "alldifferent.mzn"; enum DAY = {Mon, Tue, Wed}; array[DAY, 1..4] of var 1..6: who;
constraint :: "skills" forall(d in DAY, s in 1..3)(who[d,s] <= 3);
constraint :: "the course" forall(d in DAY where d = Tue)(forall(s in 1..4)(who[d,s] != 3));
constraint forall([who[d,4] >= 2 | d in DAY]);  % a comment; with "marks"
constraint :: "one shift a day" forall(d in DAY)(alldifferent(who[d,..]));
solve minimize sum(who);"""


def planted(seed):
    """Rules, each with its generator if it has one. MiniZinc merges, fixes and simplifies by some of them."""
    random = Random(seed)
    a, b, c, d = (f"x[{i}]" for i in random.sample(range(1, 7), 4))
    conflicts = [
        [("", f"{a} = {b}"), ("", f"{b} < {c}"), ("", f"{c} < {a}")],
        [("i in 1..5", "x[i] <= 4"), ("", "alldifferent(x)")],
        [("", f"{a} < {b}"), ("", f"not ({a} < {b}) \\/ p"), ("", f"p -> {c} > {d}"), ("", f"{c} <= {d}")],
        [("i in 1..5", "x[i] < x[i+1]"), ("i in 2..4", "x[i] + x[i+2] <= 7")],
        [("i in 1..5", "x[i] = x[i+1]"), ("", f"{a} * {b} = 6")],
    ]
    noise = [("", f"x[{random.randint(1, 3)}] + x[{random.randint(4, 6)}] != {random.randint(2, 9)}") for _ in range(2)]
    rules = conflicts[seed % len(conflicts)] + noise
    random.shuffle(rules)
    return rules


def written(rules):
    lines = (f"forall({generator})({body})" if generator else body for generator, body in rules)
    return "\n".join([HEAD, *(f"constraint {line};" for line in lines), "solve satisfy;"])


def gecode(path):
    return run("minizinc", "--solver", "gecode", "-G", "std", path).stdout


@pytest.mark.parametrize("seed", range(5))
def test_gecode_refutes_the_set_and_solves_it_without_any_member(seed, explained, save):
    rules = planted(seed)
    done, why = explained(written(rules))
    assert done.stdout == UNSATISFIABLE and why["status"] == "unsatisfiable" and why["conflict"]["minimal"]
    whole = [rules[rule["line"] - 2] for rule in why["conflict"]["rules"]]
    narrowed = [
        (f"i in {set(rule['indexes']['i'])}" if rule["indexes"] else generator, body)
        for rule, (generator, body) in zip(why["conflict"]["rules"], whole, strict=True)
    ]
    assert gecode(save(written(narrowed), "set.mzn")) == UNSATISFIABLE
    for left_out in whole:
        assert SEPARATOR in gecode(save(written(rule for rule in whole if rule is not left_out), "rest.mzn"))


@pytest.mark.parametrize("seed", range(3))
def test_gecode_confirms_a_set_of_flatzinc_lines(seed, explained, save):
    random, head = Random(seed), [f"var 1..4: x{i} :: output_var;" for i in range(7)]
    pairs = [(0, 1), (1, 2), (2, 3), (3, 4), *(random.sample(range(7), 2) for _ in range(8))]
    calls = [f"constraint int_{'lt' if at < 4 else 'ne'}(x{a},x{b});" for at, (a, b) in enumerate(pairs)]
    random.shuffle(calls)
    lines = [*head, *calls, "solve satisfy;"]
    conflict = explained("\n".join(lines), name="model.fzn")[1]["conflict"]
    members = [lines[rule["line"] - 1] for rule in conflict["rules"]]
    assert conflict["minimal"]
    for left_out in (None, *members):
        text = "\n".join([*head, *(call for call in members if call != left_out), lines[-1]])
        assert (UNSATISFIABLE if left_out is None else SEPARATOR) in gecode(save(text, "rest.fzn"))


def test_a_conflict_has_names_lines_and_indexes_and_the_closest_assignment(save):
    done = kangaroo("--least-violated", save(WARD, "ward.mzn"))
    assert done.stderr.splitlines()[1:] == [
        "  skills (ward.mzn:2), at d = Tue; s = 1..3",
        "  the course (ward.mzn:3), at d = Tue; s = 1..3",
        "  one shift a day (ward.mzn:5), at d = Tue",
        "The set is minimal: without any one of them, the others can hold.",
    ]
    assert (
        done.stdout.startswith(UNSATISFIABLE) and "violates 1 constraint" in done.stdout and "% who = " in done.stdout
    )


def test_the_range_of_a_definition_in_an_included_file_is_a_member(explained, save):
    save("array[1..3] of var 0..5: x;\nvar 0..7: total = sum(x);\nvar int: unused = x[1] * x[2];", "parts.mzn")
    _, why = explained('include "parts.mzn";\nconstraint x[1] != x[2];\nconstraint x[1] + x[2] * x[3] > 16;')
    assert [(rule["file"], rule["line"]) for rule in why["conflict"]["rules"]] == [("model.mzn", 3), ("parts.mzn", 2)]


ENDLESS_TESTS = """import time
from kangaroo_fzn.explaining import flat_conflicts, verdicts
flat_conflicts.decide = lambda model, effort: {}"""


def test_the_answer_does_not_wait_for_the_conflict(save):
    code = ENDLESS_TESTS.format("time.sleep(1000)") + "\nfrom kangaroo_fzn.cli.main import main\nmain()"
    with started(sys.executable, "-c", code, "--explain", save(CONTRADICTION)) as process:
        assert read_until(process.stdout, "=====") == UNSATISFIABLE and process.poll() is None


def test_a_test_without_a_verdict_is_no_proof(save):
    done = sabotaged(ENDLESS_TESTS.format("verdicts.Verdict.OPEN"), save(CONTRADICTION))
    assert done.stderr.count("int_lt") == 2 and "may not be minimal" in done.stderr


def test_a_fault_in_the_explanation_spares_the_answer(save):
    done = sabotaged(ENDLESS_TESTS.format("1 / 0"), save(CONTRADICTION))
    assert (done.returncode, done.stdout) == (0, UNSATISFIABLE) and "bug: ZeroDivisionError" in done.stderr


ASSUMING = """var 1..10: x :: output_var; var 1..10: y; var bool: big; var bool: free; var bool: tall;
constraint int_lin_le([1,1], [x,y], {});
constraint int_le_reif(9, x, big); constraint int_le_reif(6, y, tall);
constraint kangaroo_assume([big, free, tall]);
solve minimize x;"""


def test_assumptions_hold_or_give_a_core(explained):
    assert explained(ASSUMING.format(15), name="model.fzn")[0].stdout.startswith("x = 9;")
    assert explained(ASSUMING.format(12), name="model.fzn")[0].stdout == UNSATISFIABLE + "%%%mzn-core: [big, tall]\n"
    assert explained(ASSUMING.format(1), name="model.fzn")[1]["core"] == []


@needs_newest
def test_the_newest_minizinc_knows_the_names_in_a_core(explained):
    model = """include "experimental/assume.mzn"; var 1..10: x; var 1..10: y; var bool: p;
    constraint x + y <= 12; constraint assume([x > 8, p, y > 5]);"""
    flatzinc, ozn, warnings = flatten_with_newest({"model.mzn": model})
    meanings, core = dict(re.findall(r'\("(\w+)","(.*?)"\)', ozn)), explained(flatzinc, name="model.fzn")[1]["core"]
    assert warnings == "" and sorted(meanings[name] for name in core) == ["x > 8", "y > 5"]


@pytest.mark.parametrize("second", ["x < y", "x < 2"], ids=["refuted by Kangaroo", "refuted by MiniZinc"])
@pytest.mark.filterwarnings("ignore::minizinc.error.MiniZincWarning")
def test_python_gets_the_conflict(second, compiled):
    instance = minizinc.Instance(kangaroo_fzn.solver())
    instance.add_string('int: n; var 1..n: x; var 1..n: y; constraint :: "first" x > y; constraint :: "idle" y != 4;')
    instance.add_string(f'constraint :: "second" {second};')
    instance["n"] = 9
    result, why = kangaroo_fzn.explain(instance)
    assert result.status is minizinc.Status.UNSATISFIABLE, json.dumps(why)
    assert [rule["name"] for rule in why["conflict"]["rules"]] == ["first", "second"]
