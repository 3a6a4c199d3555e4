"""The operators on piecewise linear functions, against the same operators on each time."""

from math import fmod
from random import Random

import pytest

from kangaroo_fzn.compiler.network import Linear, Relation
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.structures.schedules.recognition.piecewise import Line, result_of, weighted_sum, within

TABLE = [4, -2, 7, 7, 0]
OPERATORS = {
    "max": (3, None, max),
    "min": (2, None, min),
    "abs": (1, None, abs),
    "times": (2, None, lambda a, b: a * b),
    "div": (2, None, lambda a, b: int(a / (b or 1))),
    "mod": (2, None, lambda a, b: int(fmod(a, b)) if b else a),
    "linear": (2, Linear((2, -3), -4, 9), lambda a, b: int(-4 <= 2 * a - 3 * b <= 9)),
    "in": (1, IntSet.of([-3, 2, 3, 4, 11]), lambda a: int(a in (-3, 2, 3, 4, 11))),
    "lookup": (1, TABLE, lambda a: TABLE[min(max(a, 1), 5) - 1]),
    "element": (3, None, lambda a, b, c: b if a <= 1 else c),
}


def any_function(random):
    """It may have gaps."""
    cuts = sorted(random.sample(range(-20, 40), 5))
    lines = zip(cuts, cuts[1:], strict=False)
    return [Line(a, b - 1, random.randint(-15, 15), random.randint(-3, 3)) for a, b in lines if random.random() < 0.9]


def table_of(function):
    return {time: line.at(time) for line in function for time in range(line.first, line.last + 1)}


@pytest.mark.parametrize("operator", OPERATORS)
def test_an_operator_is_right_at_every_time(operator):
    count, data, meaning = OPERATORS[operator]
    for seed in range(300):
        functions = [any_function(random := Random(f"{seed}/{slot}")) for slot in range(count)]
        tables = list(map(table_of, functions))
        expected = {t: meaning(*(table[t] for table in tables)) for t in tables[0] if all(t in x for x in tables)}
        result = result_of(Relation(operator, 0, (), data), functions)
        assert table_of(result) == expected, functions
        low = random.randint(-9, 9)
        kept = within(weighted_sum([2], [result], 1), [(low, low + 3), (low + 9, low + 30)])
        is_kept = {t: low <= 2 * x + 1 <= low + 3 or low + 9 <= 2 * x + 1 <= low + 30 for t, x in expected.items()}
        assert table_of(kept) == {t: 2 * x + 1 for t, x in expected.items() if is_kept[t]}


def test_a_sum_has_a_value_where_all_its_functions_have():
    for seed in range(300):
        functions = [any_function(Random(f"{seed}/{slot}")) for slot in range(3)]
        one, two, three = map(table_of, functions)
        expected = {t: 2 * one[t] - 3 * three[t] + 7 for t in one.keys() & two.keys() & three.keys()}
        assert table_of(weighted_sum([2, 0, -3], functions, 7)) == expected
