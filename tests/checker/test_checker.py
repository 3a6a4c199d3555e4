"""The checker against Gecode, against naive definitions, and its vectorised checks against its plain ones."""

import math
import shutil
import subprocess
from itertools import combinations, pairwise, permutations
from random import Random

import pytest
from random_models import DISCRETE_PREDICATES, RandomModel, assignments, brute_force, show

from kangaroo_fzn.checker import Checker, holds
from kangaroo_fzn.checker.definitions import DEFINITIONS
from kangaroo_fzn.checker.vectorised import BATCH_CHECKS
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.model import Constraint, IntSet, Variable


def is_true(call):
    return Checker(parse_model(f"constraint {call}; solve satisfy;")).failure([]) is None


def test_every_predicate_is_defined():
    assert DEFINITIONS.keys() == SIGNATURES.keys()


@pytest.mark.parametrize("predicate", sorted(BATCH_CHECKS))
def test_batch_checks_agree_with_definitions(predicate):
    for seed in range(20):
        maker = RandomModel(Random(f"{predicate} {seed}"), room=40)
        for line in range(1, 2 + seed % 3):
            model = maker.post(predicate)
            model.constraints[-1] = model.constraints[-1]._replace(line=line)
        checker = Checker(model)
        for assignment in assignments(model):
            broken = [constraint.line for constraint in model.constraints if not holds(constraint, assignment)]
            expected = f"constraint {predicate} on line {broken[0]} is violated" if broken else None
            assert checker.failure(assignment) == expected, (show(model), assignment)


def _apart(a, size_a, b, size_b):
    return a + size_a <= b or b + size_b <= a


def _is_cycle_through(nodes, successor):
    return any(all(successor[a] == b != a for a, b in pairwise(order + order[:1])) for order in permutations(nodes))


def _accepts(word, states, symbols, transitions, state, accepting):
    step = {(1 + place // symbols, 1 + place % symbols): target for place, target in enumerate(transitions)}
    for symbol in word:
        state = step.get((state, symbol), 0)
    return state in accepting


NAIVE = {
    "set_le": lambda a, b: list(a) <= list(b),
    "set_lt": lambda a, b: list(a) < list(b),
    "int_pow": lambda x, y, z: (x != 0 or y >= 0) and z == math.trunc(x**y),
    "kangaroo_circuit": lambda x, first: _is_cycle_through(range(first, first + len(x)), dict(enumerate(x, first))),
    "kangaroo_subcircuit": lambda x, first: _is_cycle_through(
        [node for node, successor in enumerate(x, first) if successor != node], dict(enumerate(x, first))
    ),
    "kangaroo_cumulative": lambda s, d, r, b: all(
        sum(max(r[i], 0) for i in range(len(s)) if s[i] <= time < s[i] + d[i]) <= b for time in range(-9, 12)
    ),
    "kangaroo_disjunctive": lambda s, d, strict: all(
        _apart(s[i], d[i], s[j], d[j]) or (not strict and d[i] * d[j] == 0) for i, j in combinations(range(len(s)), 2)
    ),
    "kangaroo_diffn": lambda x, y, w, h, strict: all(
        _apart(x[i], w[i], x[j], w[j]) or _apart(y[i], h[i], y[j], h[j]) or not (strict or w[i] * w[j] * h[i] * h[j])
        for i, j in combinations(range(len(x)), 2)
    ),
    "kangaroo_regular": _accepts,
    "kangaroo_value_precede_chain": lambda chain, x: all(
        earlier in x[:place] for earlier, later in pairwise(chain) for place in range(len(x)) if x[place] == later
    ),
}


@pytest.mark.parametrize("predicate", NAIVE)
def test_definitions_agree_with_naive_ones(predicate):
    for seed in range(80):
        model = RandomModel(Random(f"{predicate} {seed}"), room=150).post(predicate)
        for assignment in assignments(model):
            arguments = [evaluated(argument, assignment) for argument in model.constraints[0].arguments]
            assert holds(model.constraints[0], assignment) == NAIVE[predicate](*arguments), arguments


def evaluated(argument, assignment):
    if isinstance(argument, list):
        return [evaluated(cell, assignment) for cell in argument]
    return assignment[argument.index] if isinstance(argument, Variable) else argument


# Gecode orders sets differently, has no int_pow, and takes bool_clause_imp for a full reification.
UNLIKE_GECODE = ("kangaroo", "set_l", "int_pow", "bool_clause_imp")
GECODE_PREDICATES = [name for name in DISCRETE_PREDICATES if not name.startswith(UNLIKE_GECODE)]


@pytest.mark.skipif(not shutil.which("fzn-gecode"), reason="needs Gecode")
@pytest.mark.parametrize("predicate", GECODE_PREDICATES)
def test_definitions_agree_with_gecode(predicate):
    compared, seed = 0, 0
    while compared < 3:
        seed += 1
        model = RandomModel(Random(f"{predicate} {seed}"), reuse=0).post(predicate)
        if not is_plain(model.constraints[0]):
            continue
        run = subprocess.run(["fzn-gecode", "-a", "-"], input=show(model), capture_output=True, text=True, check=True)
        assert run.stdout.count("----------") == len(brute_force(model)), show(model)
        compared += 1


def is_plain(constraint):
    """Gecode refuses some calls with empty arrays, and wants variables in some places."""
    kinds = zip(constraint.arguments, SIGNATURES[constraint.predicate], strict=True)
    return all(argument if kind.array else isinstance(argument, Variable) == kind.var for argument, kind in kinds)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("int_times(4294967296, 4294967296, 0)", False),
        ("int_times(2147483648, 2147483648, 4611686018427387904)", True),
        ("int_plus(9223372036854775807, 9223372036854775807, -2)", False),
        ("int_lin_eq([4294967296], [4294967296], 0)", False),
        ("int_lin_le([4294967296, 4294967296], [1073741824, 1073741824], 0)", False),
        ("int_lin_eq([4611686018427387904, -4611686018427387904], [4, 4], 0)", True),
        ("int_lin_eq_reif([4294967296], [4294967296], 0, false)", True),
        ("int_pow(2, 1000000000000000, 0)", False),
        ("int_pow(-1, 1000000000000001, -1)", True),
        ("kangaroo_cumulative([0, 999999999999], [1000000000000, 5], [1, 1], 1)", False),
        ("set_lt(1..1000000000000, 1..1000000000001)", True),
        ("float_eq(1.0, 1.0000000001)", True),
        ("float_eq(1.0, 1.00000001)", False),
        ("float_eq(0.0, 1e-300)", False),
        ("float_le(1.0000000001, 1.0)", False),
        ("float_ne(1.0, 1.0000000001)", True),
        ("float_eq_reif(1.0, 1.0000000001, true)", True),
        ("float_eq_reif(1.0, 1.0000000001, false)", True),
        ("float_eq_reif(1.0, 1.0, false)", False),
        ("float_lin_eq([1.0, 1.0, -1.0], [0.1, 0.2, 0.3], 0.0)", True),
        ("float_lin_le([1.0, 1.0], [0.1, 0.2], 0.3)", False),
        ("float_lin_eq([1e308, 1e308], [10.0, 10.0], 1.0)", False),
        ("float_div(1.0, 0.0, 0.0)", False),
        ("float_sqrt(-1.0, 1.0)", False),
        ("float_ln(0.0, 0.0)", False),
        ("float_exp(1000.0, 1e308)", False),
        ("float_pow(-8.0, 0.5, 2.0)", False),
        ("float_atan(1.0, 0.7853981634)", True),
        ("float_round(-2.5, -3)", True),
        ("float_round(0.49999999999999994, 0)", True),
        ("float_ceil(-0.5, 0)", True),
        ("array_float_element(0, [1.0], 1.0)", False),
    ],
)
def test_corners(call, expected):
    assert is_true(call) == expected


@pytest.mark.parametrize(
    ("kind", "good", "bad"),
    [
        ("{1, 3, 5, 6, 9}", [1, 3, 5, 6, 9], [0, 2, 4, 7, 10, True, 3.0, 2**70]),
        ("int", [0, -(2**63), 2**70], [0.5, None]),
        ("1..0", [], [0, 1]),
        ("bool", [False, True], [1, 2]),
        ("0.5..1.5", [0.5, 1.5], [math.nextafter(1.5, 2), math.nan]),
        ("float", [1e308], [math.inf, math.nan]),
        ("set of 1..3", [IntSet(), IntSet.of([1, 3])], [IntSet.of([3, 4]), 0]),
    ],
)
def test_domains(kind, good, bad):
    checker = Checker(parse_model(f"var {kind}: x; solve satisfy;"))
    assert [checker.failure([value]) for value in good] == [None] * len(good)
    assert [checker.failure([value]) for value in bad] == [f"x = {value!r} is outside its domain" for value in bad]


def test_a_failure_names_its_constraint():
    model = parse_model("var 1..3: x; solve satisfy;")
    model.constraints.append(Constraint("int_le", (model.variables[0], 2), name="small", line=7))
    assert Checker(model).failure([3]) == "constraint int_le 'small' on line 7 is violated"
