"""Whole runs on models with amounts, whose answers are known in other ways."""

import csv
import json
import math
import signal
import sys
from itertools import product
from random import Random

import pytest
from command import (
    COMPLETE,
    FOREVER,
    ROOT,
    SEPARATOR,
    SMALL_MAXIMUM,
    kangaroo,
    posix_only,
    read_until,
    run,
    sabotaged,
    started,
    statistics,
)

WITHOUT_HIGHS = "import sys; sys.modules['highspy'] = None"
DEMANDS, SETUP, HOLDING = [31.5, 0.25, 47.0, 12.75, 60.5, 8.0, 22.25, 40.0], 55.0, 1.3


def lot_sizing():
    lines = [f"var 0.0..300.0: make{t} :: output_var; var 0..1: on{t}; var 0.0..1.0: f{t};" for t in range(8)]
    lines += [f"var 0.0..{300.0 * (t > 0)}: stock{t};" for t in range(9)] + ["var float: cost :: output_var;"]
    for t, demand in enumerate(DEMANDS):
        lines += [
            f"constraint int2float(on{t}, f{t});",
            f"constraint float_lin_le([1.0, -300.0], [make{t}, f{t}], 0.0);",
            f"constraint float_lin_eq([1.0, 1.0, -1.0], [stock{t}, make{t}, stock{t + 1}], {demand});",
        ]
    names = ", ".join(f"f{t}, stock{t + 1}" for t in range(8))
    lines += [f"constraint float_lin_eq({[SETUP, HOLDING] * 8 + [-1.0]}, [{names}, cost], 0.0);"]
    return "\n".join([*lines, "solve minimize cost;"])


def cheapest_lots():
    """Each demand is made at the last setup before it."""
    return min(
        SETUP * (1 + sum(later))
        + sum(HOLDING * demand * (1, *later)[t::-1].index(1) for t, demand in enumerate(DEMANDS))
        for later in product((0, 1), repeat=7)
    )


def knapsacks(items=120, rows=15):
    """Far too hard for a proof, and its relaxation is within a few percent."""
    random, names = Random(1), ", ".join(f"x{i}" for i in range(items))
    weights = [[random.randint(1, 1000) for _ in range(items)] for _ in range(rows)]
    values = [sum(column) // rows + random.randint(1, 500) for column in zip(*weights, strict=True)]
    lines = [f"var 0..1: x{i} :: output_var;" for i in range(items)] + ["var int: value :: output_var;"]
    lines += [f"constraint int_lin_le({row}, [{names}], {sum(row) // 2});" for row in weights]
    lines += [f"constraint int_lin_eq({[*values, -1]}, [{names}, value], 0) :: defines_var(value);"]
    return "\n".join([*lines, "solve maximize value;"])


@pytest.fixture
def minizinc(save):
    """Solves a model, and returns its last solution and its statistics."""

    def solve(text, *flags):
        solver, path = ROOT / "solvers/kangaroo.msc", save(f'include "globals.mzn";\n{text}', "model.mzn")
        stdout = run("minizinc", "--solver", solver, "--output-mode", "json", "-s", *flags, path).stdout
        return json.loads(stdout[stdout.rindex("{") : stdout.rindex("}") + 1]), statistics(stdout)

    return solve


@pytest.mark.parametrize("walks", [1, 3])
def test_amounts_follow_their_switches(save, walks):
    optimum = cheapest_lots()
    done = kangaroo("-s", "-p", walks, "--target", optimum + 1e-6, save(lot_sizing()))
    figures = statistics(done.stdout)
    assert float(figures["objective"]) == pytest.approx(optimum) and done.stderr == ""
    bound = (
        figures["objectiveBound"] if walks == 1 else figures.get("objectiveBound", optimum)
    )  # A walk may be quicker.
    assert 0 < float(bound) <= optimum and COMPLETE not in done.stdout


def test_a_run_stops_at_the_gap_and_shows_its_bound_everywhere(save, tmp_path):
    done = kangaroo("-s", "-v", "--gap", 0.03, "--trace", tmp_path / "t.csv", *FOREVER, save(knapsacks()))
    value, bound = (int(statistics(done.stdout)[name]) for name in ("objective", "objectiveBound"))
    assert value < bound <= 1.03 * value and COMPLETE not in done.stdout
    assert f"bound {bound}, gap {bound / value - 1:.2%}" in done.stderr.splitlines()[-1]
    assert list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))[-1]["bound"] == str(bound)


@pytest.mark.parametrize("resource", ["disjunctive(s, d)", "cumulative(s, d, [2 | i in T], 2)"])
def test_a_schedule_is_bounded_by_its_load(minizinc, resource):
    """One machine has 820 to do, between a head of 7 and a tail of 5. No search could prove that."""
    model = f"""set of int: T = 1..40; array[T] of int: d = [i | i in T]; array[T] of var 7..2000: s;
        var 0..3000: end; constraint {resource} /\\ forall(i in T)(s[i] + d[i] + 5 <= end); solve minimize end;"""
    solution, figures = minizinc(model, "--gap", 0)
    assert solution["end"] == int(figures["objectiveBound"]) == 832


def test_a_gap_cannot_be_negative(save):
    done = kangaroo("--gap", -0.1, save(SMALL_MAXIMUM))
    assert done.returncode == 2 and "at least 0" in done.stderr


def test_a_seed_repeats_a_run(save):
    first, second = (kangaroo("-i", "-n", 0, "-r", 5, "--patience", 0.3, save(lot_sizing())).stdout for _ in range(2))
    assert SEPARATOR in first and first.split(SEPARATOR)[-2] == second.split(SEPARATOR)[-2]


def test_highs_is_not_imported_unless_it_is_used(save):
    assert COMPLETE in sabotaged(WITHOUT_HIGHS, save(SMALL_MAXIMUM)).stdout
    briefly = ("--patience", 0.3, save(lot_sizing()))
    assert sabotaged(WITHOUT_HIGHS, "--without", "lp", *briefly).returncode == 0
    assert "highspy" in sabotaged(WITHOUT_HIGHS, *briefly).stderr


@posix_only
def test_a_signal_ends_a_run_while_highs_works(save):
    endless = """
import sys
from kangaroo_fzn.quantities.highs import Tree
from kangaroo_fzn.quantities.neighbourhoods import Neighbourhoods
solve = Tree.solve
Neighbourhoods.box = lambda self, kind, point, frame: frame
Tree.solve = lambda tree, work, *rest: print("branching", file=sys.stderr, flush=True) or solve(tree, 1e30, *rest)
from kangaroo_fzn.cli.main import main
main()
"""
    with started(sys.executable, "-c", endless, *FOREVER, save(knapsacks(250, 30))) as process:
        read_until(process.stderr, "branching")
        process.send_signal(signal.SIGTERM)
        assert process.stdout.read().endswith(SEPARATOR) and process.wait() == 0


def test_curved_equations_are_solved_together(minizinc):
    model = """var 0.1..20.0: x; var 0.1..20.0: y; var 0.1..20.0: z;
        constraint x * x + y * y + x * z = 19.3 /\\ x * y * z + y * y = 17.9 /\\ exp(x / 4) + z * z + y * z = 14.2;"""
    x, y, z = minizinc(model)[0].values()
    sides = x * x + y * y + x * z, x * y * z + y * y, math.exp(x / 4) + z * z + y * z
    assert sides == pytest.approx((19.3, 17.9, 14.2))


def test_the_cheapest_flow_is_found_and_proved(minizinc):
    """One route carries 700 at a cost of 3, the next 200 at 5, and the last the rest at 9."""
    model = """array[1..5] of var 0..1000: flow; var int: cost;
        constraint flow[1] <= 900 /\\ flow[2] <= 700;
        constraint network_flow_cost([|1,2|2,4|2,3|3,4|1,4|], [1000, 0, 0, -1000], [1, 2, 2, 2, 9], flow, cost);
        solve minimize cost;"""
    solution, figures = minizinc(model)
    assert solution["flow"] == [900, 700, 200, 200, 100] and figures["objectiveBound"] == "4000"


def test_piecewise_linear_costs(minizinc):
    """The costs are concave, so one supplier sends all that it can: 100 for 350, and then 30 for 180."""
    model = """var 0.0..100.0: a; var 0.0..100.0: b; constraint a + b = 130.0;
        solve minimize piecewise_linear(a, [0.0, 50.0, 100.0], [0.0, 300.0, 350.0])
                     + piecewise_linear(b, [0.0, 40.0, 100.0], [0.0, 240.0, 420.0]);"""
    solution, _ = minizinc(model, "--target", 530.000001)
    assert (solution["a"], solution["b"]) == pytest.approx((100, 30))


def test_the_qualities_of_pools_move_with_their_amounts(minizinc):
    """Each of Haverly's pools earns 400 at best, and 100 at a local optimum. There are too many for Newton's method."""
    model = """set of int: P = 1..30; array[P, 1..6] of var 0.0..200.0: x; array[P] of var 1.0..3.0: q;
        constraint forall(p in P)(
          x[p,1] + x[p,2] = x[p,3] + x[p,4] /\\ 3 * x[p,1] + x[p,2] = q[p] * x[p,3] + q[p] * x[p,4]
          /\\ x[p,3] + x[p,5] <= 100 /\\ q[p] * x[p,3] + 2 * x[p,5] <= 2.5 * (x[p,3] + x[p,5])
          /\\ x[p,4] + x[p,6] <= 200 /\\ q[p] * x[p,4] + 2 * x[p,6] <= 1.5 * (x[p,4] + x[p,6]));
        solve maximize sum(p in P, k in 1..6)([-6, -16, 9, 15, -1, 5][k] * x[p,k]);"""
    assert 11999 <= float(minizinc(model, "--target", 11999)[1]["objective"]) <= 12000.001
