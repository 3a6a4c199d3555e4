"""Several goals, soft constraints and the models of Yuck, as a user of `minizinc` meets them."""

import csv
import json
import math
import re
from itertools import pairwise, permutations, product
from random import Random

import pytest
from command import COMPLETE, ROOT, SEPARATOR, UNSATISFIABLE, kangaroo, run, solutions, statistics

from kangaroo_fzn.cli.configuration import UNREGISTERED_ID, write_configuration

KNAPSACK = """include "experimental.mzn";
var 0..6: a; var 0..6: b; var 0..6: c;
constraint 3 * a + 4 * b + 5 * c <= 31 /\\ a != b;
"""
PACKINGS = [(a, b, c) for a, b, c in product(range(7), repeat=3) if 3 * a + 4 * b + 5 * c <= 31 and a != b]
HUGE = 10**15
SEEDS = range(1, 7)  # With some, the first solution is already the best.
HIERARCHIES = {
    "integers": (
        "goal_hierarchy([int_max_goal(a + b + c), max_goal(c), int_min_goal(a)]) satisfy",
        lambda a, b, c: (-a - b - c, -c, a),
    ),
    "a product of ranges beyond 64 bits": (
        f"goal_hierarchy([max_goal({HUGE} * (b + c) + 1), min_goal({HUGE} * b - a), max_goal({HUGE} * a)]) satisfy",
        lambda a, b, c: (-b - c, HUGE * b - a, -a),
    ),
    "sat_goal": (
        "goal_hierarchy([sat_goal(c >= 3), sat_goal(a + b + c >= 12), max_goal(b)]) satisfy",
        lambda a, b, c: (max(0, 3 - c), 12 - a - b - c, -b),
    ),
    "an objective comes first": (
        "goal_hierarchy([max_goal(a), max_goal(b)]) maximize b + c",
        lambda a, b, c: (-b - c, -a, -b),
    ),
    "unless it is listed": (
        "goal_hierarchy([max_goal(a), max_goal(b)]) maximize b",
        lambda a, b, c: (-a, -b),
    ),
    "a float last": (
        "goal_hierarchy([max_goal(a + b + c), float_min_goal(0.5 * a - 0.25 * c)]) satisfy",
        lambda a, b, c: (-a - b - c, 2 * a - c),
    ),
    "a float first, with ties but for rounding": (
        "goal_hierarchy([float_max_goal(0.1 * a + 0.1 * b + 0.1 * c), min_goal(a), max_goal(c)]) satisfy",
        lambda a, b, c: (-a - b - c, a, -c),
    ),
}


@pytest.fixture
def minizinc(save, tmp_path, home):
    solver = write_configuration(tmp_path, UNREGISTERED_ID)
    return lambda text, *flags: run("minizinc", "--solver", solver, *flags, save(text, "model.mzn"), cwd=tmp_path)


def ranks(stdout, rank):
    return [rank(each["a"], each["b"], each["c"]) for each in solutions(stdout)]


@pytest.mark.parametrize("name", HIERARCHIES)
def test_only_the_best_is_printed(name, minizinc):
    item, rank = HIERARCHIES[name]
    done = minizinc(f"{KNAPSACK} solve :: {item};", "--iterations", 20_000)
    assert ranks(done.stdout, rank) == [min(rank(*each) for each in PACKINGS)] and done.stderr == ""
    assert done.stdout.endswith(SEPARATOR if "float" in name else COMPLETE)


@pytest.mark.parametrize("flags", [("-a",), ("-a", "-p", 2), ("-a", "--cluster", "local")], ids=str)
def test_each_improvement_is_printed(flags, minizinc):
    item, rank = HIERARCHIES["a product of ranges beyond 64 bits"]
    done = minizinc(f"{KNAPSACK} solve :: {item};", *flags)
    found = ranks(done.stdout, rank)
    assert found == sorted(set(found), reverse=True) and found[-1] == min(rank(*each) for each in PACKINGS)
    assert done.stdout.endswith(COMPLETE)
    reruns = (minizinc(f"{KNAPSACK} solve :: {item};", *flags, "-r", seed) for seed in SEEDS)
    assert len(flags) > 1 or any(len(ranks(each.stdout, rank)) > 1 for each in reruns)


def test_the_command_passes_i_on_though_minizinc_does_not(save, home):
    item, rank = HIERARCHIES["a product of ranges beyond 64 bits"]
    model = save(f"{KNAPSACK} solve :: {item};", "model.mzn")
    assert any(len(ranks(kangaroo("-i", "-r", seed, model).stdout, rank)) > 1 for seed in SEEDS)


@pytest.mark.parametrize("name", ["sat_goal", "a product of ranges beyond 64 bits"])
def test_a_run_resumes_and_improves_on_every_goal(name, minizinc, tmp_path):
    item, rank = HIERARCHIES[name]
    (tmp_path / "start.dzn").write_text("a = 0; b = 4; c = 3;")
    found = ranks(minizinc(f"{KNAPSACK} solve :: {item};", "-a", "--start", "start.dzn").stdout, rank)
    assert found[0] == rank(0, 4, 3) and found[-1] == min(rank(*each) for each in PACKINGS)


def test_goals_without_bounds_are_ranked_but_not_proved(minizinc):
    model = """include "experimental.mzn"; var int: a; var int: b; var int: c;
        constraint a + b >= 1000 /\\ a - b >= 11 /\\ c + b <= a;
        solve :: goal_hierarchy([min_goal(a), max_goal(c)]) satisfy;"""
    done = minizinc(model, "--patience", 0.3)
    assert solutions(done.stdout) == [{"a": 506, "b": 494, "c": 12}] and done.stdout.endswith(SEPARATOR)


def test_no_proof_before_the_last_goal_is_settled(minizinc):
    model = """include "experimental.mzn"; include "globals.mzn"; var 0..1: first; array [1..14] of var 0..1000: m;
        constraint increasing(m) /\\ all_different([m[j] - m[i] | i, j in 1..14 where i < j]);
        solve :: goal_hierarchy([min_goal(1000000000000000 * first), min_goal(m[14])]) satisfy;"""
    assert minizinc(model, "--iterations", 3000).stdout.endswith(SEPARATOR)


def test_a_contradiction(minizinc):
    model = f"{KNAPSACK} constraint a * b = 11 + 12 * c; solve :: {HIERARCHIES['integers'][0]};"
    assert minizinc(model).stdout == UNSATISFIABLE


def test_every_goal_is_shown(minizinc, tmp_path):
    item, rank = HIERARCHIES["integers"]
    total, c, a = map(abs, min(rank(*each) for each in PACKINGS))
    done = minizinc(f"{KNAPSACK} solve :: {item};", "-s", "--verbose-solving", "--trace", "t.csv", "--plot", "p.svg")
    shown = {"objective": str(total), "goal1": str(total), "goal2": str(c), "goal3": str(a)}
    with open(tmp_path / "t.csv") as trace:
        assert shown.items() <= list(csv.DictReader(trace))[-1].items()
    assert shown.items() <= statistics(done.stdout).items() and f"goals {total}, {c}, {a}\n" in done.stderr
    assert "goal 3" in (tmp_path / "p.svg").read_text()


def test_unknown_annotations_are_named(minizinc):
    known = "restart_luby(9) :: seq_search([int_search([a], first_fail, indomain_min), greedy])"
    done = minizinc(f"{KNAPSACK} annotation greedy; annotation tabu(int: t); solve :: tabu(3) :: {known} satisfy;")
    assert sorted(done.stderr.strip().rpartition(": ")[2].split(", ")) == ["greedy", "tabu"] and solutions(done.stdout)


@pytest.mark.parametrize(
    "goals, cause",
    [("[fair(x)]", "fair"), ("[sat_goal(x)]", "bool"), ("[min_goal({1})]", "not a number"), ("x", "array of goals")],
)
def test_a_flawed_hierarchy_is_refused(goals, cause, save):
    done = kangaroo(save(f"var 1..3: x;\nsolve :: goal_hierarchy({goals}) satisfy;"))
    assert done.returncode == 1 and cause in done.stderr and done.stderr.count("\n") == 1


def routing(visits, vehicles, waits, includes='include "yuck.mzn";'):
    """A model in the words of Yuck, and a function that gives the goals of some routes, or None if they do not fit."""
    random, depots = Random(visits), 2 * vehicles
    points = [(random.randint(0, 60), random.randint(0, 60)) for _ in range(visits)] + [(30, 30)] * depots
    travel = [[round(math.dist(a, b)) for b in points] for a in points]
    demand = [random.randint(1, 9) for _ in range(visits)] + [0] * depots
    opens = [random.randint(50, 300) * waits for _ in range(visits)] + [0] * depots
    closes = [time + 90 if time else 999 for time in opens]
    capacity = 2 * sum(demand) // vehicles
    model = f"""{includes} include "delivery.mzn"; include "giant_tour.mzn"; include "domain.mzn";
        set of int: NODE = 1..{len(points)};
        set of int: START = {visits + 1}..{visits + vehicles}; set of int: END = max(START) + 1..max(NODE);
        array [NODE] of var NODE: next :: add_to_output; array [NODE] of var int: load; array [NODE] of var 0..999: at;
        var int: length;
        constraint giant_tour(START, END, next) :: implicit;
        constraint domain(load, 0..{capacity}) /\\ forall (s in START) (load[s] = 0 /\\ at[s] = 0);
        constraint delivery(START, END, next, load, {demand}, [], false, 0) :: goal("capacity");
        constraint delivery(START, END, next, at, [5 | n in NODE], array2d(NODE, NODE, {sum(travel, [])}),
                            {str(waits).lower()}, length);
        array [NODE] of int: opens = {opens}; array [NODE] of int: closes = {closes};
        constraint forall (n in NODE) (at[n] in opens[n]..closes[n]);
        var int: used = sum (s in START) (not (next[s] in END));
        solve :: goal_hierarchy([int_min_goal(used), int_min_goal(length)]) satisfy;"""

    def goals_of(routes):
        length = 0
        for route in routes:
            time = 0
            for a, b in pairwise([-1, *route, -1]):
                time, length = max(opens[b], time + 5 + travel[a][b]), length + travel[a][b]
                if time > closes[b] or sum(demand[visit] for visit in route) > capacity:
                    return None
        return sum(map(bool, routes)), length

    return model, goals_of


def routes_in(stdout, visits, vehicles):
    following, routes = json.loads(re.findall(r"next = (\[.*\]);", stdout)[-1]), []
    for vehicle in range(vehicles):
        routes.append([])
        node = following[visits + vehicle] - 1
        while node < visits:
            routes[-1].append(node)
            node = following[node] - 1
        assert node >= visits + vehicles
    assert sorted(sum(routes, [])) == list(range(visits))
    return routes


@pytest.mark.parametrize("waits", [False, True])
def test_fewest_vehicles_then_least_distance(waits, minizinc):
    model, goals_of = routing(5, 3, waits, 'include "yuck.mzn";' + 'include "experimental.mzn";' * waits)
    cuts = [(first, second) for first in range(6) for second in range(first, 6)]
    plans = ([order[:a], order[a:b], order[b:]] for order in permutations(range(5)) for a, b in cuts)
    done = minizinc(model, "--iterations", 5000)
    assert goals_of(routes_in(done.stdout, 5, 3)) == min(filter(None, map(goals_of, plans))) and done.stderr == ""


@pytest.mark.parametrize("waits", [False, True])
def test_long_routes_are_recognised(waits, minizinc):
    model, goals_of = routing(100, 20, waits)
    done = minizinc(model, "--iterations", 5000, "--verbose-solving")
    assert re.search(r"20 routes of 100 visits.*\n +left over: nothing", done.stderr)
    assert "goals {}, {}\n".format(*goals_of(routes_in(done.stdout, 100, 20))) in done.stderr


def test_routes_are_as_good_when_a_rule_that_can_hold_is_the_first_goal(minizinc):
    model, goals_of = routing(60, 15, True)
    windows = "forall (n in NODE) (at[n] <= closes[n])"
    soft = model.replace("..closes[n]", "..999").replace("goal_hierarchy([", f"goal_hierarchy([sat_goal({windows}), ")
    hard, eased = (goals_of(routes_in(minizinc(text, "--iterations", 60_000).stdout, 60, 15)) for text in (model, soft))
    assert eased[0] == hard[0] and eased[1] <= 1.1 * hard[1]


def test_a_delivery_may_be_soft(minizinc):
    """No tour is back by 9. The shortest takes 13, and waiting does not shorten it."""
    model = """include "yuck.mzn";
        array [1..4] of var 1..4: next; array [1..4] of var 0..9: at; var 0..99: length; var int: cost;
        array [1..4, 1..4] of int: travel = [| 0, 4, 0, 9 | 4, 0, 0, 6 | 3, 8, 0, 0 | 0, 0, 0, 0 |];
        constraint giant_tour({3}, {4}, next);
        constraint bool2costs(delivery({3}, {4}, next, at, [], travel, true, length), cost);
        solve :: goal_hierarchy([int_min_goal(cost), sat_goal(at[3] >= 5)]) satisfy;"""
    done = minizinc(model)
    assert solutions(done.stdout) == [{"length": 13, "cost": 13 - 9}] and done.stdout.endswith(COMPLETE)


def test_depots_that_do_not_pair_up(minizinc):
    done = minizinc('include "giant_tour.mzn"; array [1..5] of var 1..5: s; constraint giant_tour(1..2, {3}, s);')
    assert done.returncode == 1 and "as many starts as ends" in done.stderr


def test_a_goal_names_its_constraint(minizinc):
    model = """include "yuck.mzn"; include "globals.mzn"; array [1..30] of var 1..29: x;
        constraint all_different(x) :: goal("no two alike");"""
    assert "no two alike" in minizinc(model, "--iterations", 200, "--without", "dives,presolve").stderr


def test_makespan_then_tardiness(minizinc):
    """A flow shop of two machines, on which some best schedule keeps one order."""
    times, due = [(3, 2), (1, 4), (4, 4), (2, 1), (3, 3)], [6, 9, 10, 5, 12]
    model = f"""include "kangaroo.mzn"; include "globals.mzn";
        array [1..5, 1..2] of int: d = array2d(1..5, 1..2, {[*sum(times, ())]}); array [1..5] of int: due = {due};
        array [1..5, 1..2] of var 0..30: s;
        constraint forall (j in 1..5) (s[j, 1] + d[j, 1] <= s[j, 2]);
        constraint forall (m in 1..2) (disjunctive(s[.., m], d[.., m]));
        var int: span :: add_to_output = max (j in 1..5) (s[j, 2] + d[j, 2]);
        var int: late :: add_to_output = sum (j in 1..5) (violation(s[j, 2] + d[j, 2] <= due[j]));
        solve :: goal_hierarchy([min_goal(span), min_goal(late)]) satisfy;"""

    def goals_of(order):
        first = second = late = 0
        for job in order:
            first += times[job][0]
            second = max(first, second) + times[job][1]
            late += max(0, second - due[job])
        return second, late

    done = minizinc(model, "--iterations", 20_000, "--verbose-solving")
    assert [(each["span"], each["late"]) for each in solutions(done.stdout)] == [
        min(map(goals_of, permutations(range(5))))
    ]
    assert re.search(r"a schedule of 10 tasks.*\n +left over: nothing", done.stderr)


def test_the_example_says_which_rules_it_broke(minizinc):
    text = "".join((ROOT / f"examples/short_staffed.{kind}").read_text() for kind in ("mzn", "dzn"))
    lines = minizinc(text, "--iterations", 20_000).stdout.splitlines()
    roster = {name: days for name, *days in map(str.split, lines[:6])}
    contracts = dict(zip(roster, [(5, 6), (5, 6), (5, 6), (4, 5), (4, 5), (3, 4)], strict=True))
    wishes = dict(zip(roster, [[3], [1, 5], [4], [6, 7], [2], [3, 7]], strict=True))
    broken = [
        f"day {day}: the {shift} shift is {needed - shifts.count(shift[0])} short"
        for day, shifts in enumerate(zip(*roster.values(), strict=True), 1)
        for shift, needed in (("Early", 2), ("Late", 2), ("Night", 1))
        if shifts.count(shift[0]) < needed
    ]
    for name, (least, most) in contracts.items():
        if (off := max(least - (worked := 7 - roster[name].count(".")), worked - most)) > 0:
            broken.append(f"{name} is {off} off a contract of {least}..{most}")
    broken += [
        f"{name} wished for day {day} off" for name in roster for day in wishes[name] if roster[name][day - 1] != "."
    ]
    assert broken and lines[6 : lines.index(SEPARATOR.strip())] == broken
