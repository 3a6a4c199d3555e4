"""The Python library, through its public names."""

import itertools
import random
import runpy
import sys
from pathlib import Path

import pytest

from kangaroo_fzn import KangarooError, System


def test_figure_3_finds_an_all_interval_series(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["all_interval.py", "15"])
    runpy.run_path(Path(__file__).parents[2] / "examples" / "all_interval.py")
    series = [int(word) for word in capsys.readouterr().out.split()]
    assert sorted(series) == list(range(15))
    assert sorted(abs(a - b) for a, b in itertools.pairwise(series)) == list(range(1, 15))


def test_max_min_search_places_queens():
    system, n = System(seed=1), 40
    rows = [system.variable(range(n)) for _ in range(n)]
    for slope in (0, 1, -1):
        system.post(system.all_different(row + slope * column for column, row in enumerate(rows)))
    for _ in range(2000):
        if system.violation() > 0:
            queen = system.worst_variable()
            system.execute({queen: system.best_value(queen)})
    for slope in (0, 1, -1):
        assert len({system.value(row) + slope * column for column, row in enumerate(rows)}) == n


FORMULAS = [
    (lambda s, x, y: 3 - 2 * x + y * 4 - (x + 1), lambda x, y: 2 - 3 * x + 4 * y),
    (lambda s, x, y: abs(x - y) * (y + 1) * 0 + x * y, lambda x, y: x * y),
    (lambda s, x, y: s.sum([x, x, 1, abs(y)]), lambda x, y: 2 * x + 1 + abs(y)),
    (lambda s, x, y: s.count([x, x, y, 2], 2), lambda x, y: [x, x, y, 2].count(2)),
    (lambda s, x, y: s.count([x], 10**30), lambda x, y: 0),
    (lambda s, x, y: s.maximum([x, y]) - s.minimum([x, -y, 1]), lambda x, y: max(x, y) - min(x, -y, 1)),
    (lambda s, x, y: s.element([y, 7, -y], x), lambda x, y: [y, 7, -y][x]),
    (lambda s, x, y: s.if_then_else(x < y, x, 2 * y), lambda x, y: x if x < y else 2 * y),
    (lambda s, x, y: x <= y, lambda x, y: max(0, x - y)),
    (lambda s, x, y: x > y, lambda x, y: max(0, y - x + 1)),
    (lambda s, x, y: x >= 2, lambda x, y: max(0, 2 - x)),
    (lambda s, x, y: x.equals(y), lambda x, y: abs(x - y)),
    (lambda s, x, y: x.differs_from(y), lambda x, y: x == y),
    (lambda s, x, y: x.differs_from(x), lambda x, y: 1),
    (lambda s, x, y: s.all_different([x, y, 2]), lambda x, y: 3 - len({x, y, 2})),
    (lambda s, x, y: s.all_different([]), lambda x, y: 0),
    (lambda s, x, y: s.any_of([x.equals(2), y <= 0]).holds(), lambda x, y: x == 2 or y <= 0),
]


@pytest.mark.parametrize(("declare", "formula"), FORMULAS)
def test_terms_follow_their_formulas(declare, formula):
    system = System()
    x, y = system.variable(range(3)), system.variable([-2, 0, 2, 5])
    term = declare(system, x, y)
    for a, b in itertools.product(range(3), [-2, 0, 2, 5]):
        system.execute({x: a, y: b})
        assert system.value(term) == formula(a, b)


def test_simulation_predicts_execution_and_changes_nothing():
    system, draw = System(), random.Random(0)
    xs = [system.variable(range(6)) for _ in range(5)]
    system.post(system.all_different(xs), weight=2.5)
    system.post(system.sum(xs).equals(9))
    for _ in range(50):
        move, before = {x: draw.randrange(6) for x in draw.sample(xs, 2)}, system.violation()
        change = system.simulate(move)
        assert system.violation() == before
        system.execute(move)
        assert system.violation() == before + change


def test_declaring_posting_and_retracting_during_a_search():
    system = System()
    x = system.variable(range(10))
    system.execute({x: 7})
    bound = system.post(x <= 3)
    assert (system.value(x), system.violation()) == (7, 4)
    system.post(bound, weight=2)
    assert system.violation() == 8
    system.retract(bound)
    assert (system.violation(), system.simulate({x: 9}), system.value(bound)) == (0, 0, 4)


def test_a_moved_variable_is_tabu_for_its_tenure():
    system = System(tenure=2)
    x, y = system.variable(range(5)), system.variable(range(5))
    system.post(x >= 4)
    system.restart({x: 0, y: 1})
    system.execute({x: 0})
    for _ in range(2):
        assert system.worst_variable() is y and system.best_swap([x, y]) == {}
        system.execute({})
    assert system.worst_variable() is x and system.best_swap([x, y, x]) == {x: 1, y: 0}


def test_a_swap_stays_within_the_domains():
    system = System()
    x, y, z = system.variable(range(3)), system.variable(range(9)), system.variable(range(9))
    system.post(y <= 0)
    system.restart({x: 0, y: 8, z: 2})
    assert system.best_swap([x, y, z]) == {y: 2, z: 8}


def test_a_huge_domain_is_sampled():
    system = System()
    x = system.variable(range(10**15))
    system.post(x <= 10**12)
    assert system.best_value(x) <= 10**12


def test_an_empty_system():
    system = System()
    system.execute({})
    assert (system.violation(), system.worst_variable(), system.best_swap([])) == (0, None, {})


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda s, x: s.variable([]), "must not be empty"),
        (lambda s, x: s.variable(5), "a range or a list"),
        (lambda s, x: s.variable([0.5]), "expected an integer"),
        (lambda s, x: s.variable(range(0, 10**12, 2)), "step 1"),
        (lambda s, x: s.variable(range(2**70)), "exceed"),
        (lambda s, x: x * 2**70 <= 3, "exceed"),
        (lambda s, x: (x * 2**40) * (x * 2**40), "exceed"),
        (lambda s, x: x + System().variable(range(2)), "another system"),
        (lambda s, x: s.execute({System().variable(range(2)): 0}), "another system"),
        (lambda s, x: s.post(x == 1), "x.equals"),
        (lambda s, x: s.post(x + 1), "expected a constraint"),
        (lambda s, x: s.post(x <= 1, float("nan")), "positive number"),
        (lambda s, x: 0 <= x <= 2, "neither true nor false"),
        (lambda s, x: s.maximum([]), "at least one"),
        (lambda s, x: s.element([1, 2], x), "0..3 does not fit 2"),
        (lambda s, x: s.simulate({x: 4}), "4 is not in the domain of size"),
        (lambda s, x: s.restart({x: -1}), "not in the domain"),
        (lambda s, x: s.execute({x + 1: 2}), "expected a variable"),
        (lambda s, x: s.execute([x]), "a mapping"),
        (lambda s, x: s.best_value(None), "expected a variable"),
        (lambda s, x: System(tenure=-1), "tenure"),
    ],
)
def test_misuse_is_explained_and_leaves_the_system_usable(misuse, message):
    system = System()
    x = system.variable(range(4), "size")
    system.post(x >= 3)
    system.execute({x: 1})
    with pytest.raises(KangarooError, match=message):
        misuse(system, x)
    assert system.violation() == 2
