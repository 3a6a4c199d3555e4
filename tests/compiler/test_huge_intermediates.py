"""Products and powers that could leave 64 bits, though the model keeps them small."""

from itertools import product

import pytest
from solving import best, solve

from kangaroo_fzn.flatzinc.reader import parse_model

pytestmark = pytest.mark.usefixtures("compiled")

OPERANDS = {"int_pow": (range(-9, 10), range(1, 31)), "int_times": ([-(2**40), -31, 17, 2**40], [-(2**35), 9, 2**35])}
FUNCTIONS = {"int_pow": pow, "int_times": int.__mul__}


@pytest.mark.parametrize("goal", [min, max])
@pytest.mark.parametrize("definition", ["", ":: defines_var(z)"])
@pytest.mark.parametrize(("low", "high"), [(100, 999), (-999, -100), (-5, 200), (2**36, 2**50)])
@pytest.mark.parametrize("predicate", OPERANDS)
def test_a_result_with_a_narrow_domain_is_optimised(predicate, low, high, definition, goal):
    left, right = OPERANDS[predicate]
    model = parse_model(
        f"var {set(left)}: x; var {set(right)}: y; var {low}..{high}: z;"
        f"constraint {predicate}(x, y, z) {definition}; solve {goal.__name__}imize z;"
    )
    results = [FUNCTIONS[predicate](x, y) for x, y in product(left, right)]
    solutions, is_proven = solve(model)
    assert is_proven and best(model, solutions) == goal(z for z in results if low <= z <= high)


@pytest.mark.parametrize("domain", ["100..999", "int"])
def test_two_powers_are_made_equal(domain):
    model = parse_model(
        f"var 2..9: a; var 2..9: b; var 2..40: m; var 2..40: n; var {domain}: z;"
        "constraint int_pow(a, m, z); constraint int_pow(b, n, z); constraint int_lt(a, b);"
        "constraint int_le(100, z); solve minimize z;"
    )
    assert best(model, solve(model).solutions) == 256
