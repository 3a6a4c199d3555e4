"""Replacing set variables by Booleans keeps the solutions, one for one."""

from random import Random

import pytest
from random_models import SET_PREDICATES, RandomModel, brute_force, show, values_of

from kangaroo_fzn.checker import holds
from kangaroo_fzn.compiler.lowering.sets import without_sets
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.model import IntSet, Variable


def mentioned(constraint):
    cells = [cell for each in constraint.arguments for cell in (each if isinstance(each, list) else [each])]
    return [cell for cell in cells if isinstance(cell, Variable)]


def backtrack(model):
    """Every solution of a model that has too many introduced variables for brute force."""
    due = [[] for _ in range(len(model.variables) + 1)]
    for constraint in model.constraints:
        due[max((variable.index + 1 for variable in mentioned(constraint)), default=0)].append(constraint)

    def extend(values):
        if not all(holds(constraint, values) for constraint in due[len(values)]):
            return
        if len(values) == len(model.variables):
            yield values
            return
        for value in candidates(model.variables[len(values)]):
            yield from extend([*values, value])

    return extend([])


def candidates(variable):
    if variable.type == "set":
        return [IntSet()]
    return range(-5, 45) if variable.type == "int" and variable.domain is None else values_of(variable)


def assert_equivalent(model):
    before = show(model)
    rewritten, restore = without_sets(model)
    found = [tuple(restore(solution)) for solution in backtrack(rewritten)]
    assert set(found) == brute_force(model), before
    assert len(found) == len(set(found)), before
    assert not any(variable.type == "set" for each in rewritten.constraints for variable in mentioned(each))
    assert show(model) == before


@pytest.mark.parametrize("predicate", SET_PREDICATES)
def test_builtin(predicate):
    for seed in range(40):
        assert_equivalent(RandomModel(Random(f"{predicate} {seed}"), room=200).post(predicate))


@pytest.mark.parametrize(
    "call",
    [
        "set_subset(s, HUGE)",
        "set_superset_reif(s, HUGE, b)",
        "set_intersect(HUGE, s, t)",
        "set_diff(s, HUGE, t)",
        "set_union(s, HUGE, HUGE)",
        "set_symdiff(HUGE, s, 4..1000000000000)",
        "set_lt_reif(s, HUGE, b)",
        "set_le_reif(HUGE, s, b)",
        "array_var_set_element(i, [HUGE, s, {3}], t)",
    ],
)
def test_huge_constants(call):
    declarations = "set of int: HUGE = 2..1000000000000; var set of 1..3: s; var set of 1..3: t; var bool: b;"
    assert_equivalent(parse_model(f"{declarations} var 1..3: i; constraint {call}; solve satisfy;"))


def test_a_model_without_sets_is_left_alone():
    model = parse_model("var 1..5: x; constraint set_in(x, {1, 3}); solve satisfy;")
    rewritten, restore = without_sets(model)
    assert rewritten is model and restore([3]) == [3]


def test_universes_are_inferred():
    model = parse_model("""
        var set of 1..2: a; var set of int: c; var set of int: b; var set of 1..1000000000: d;
        constraint set_eq(c, b); constraint set_union(a, {7}, b); constraint set_intersect(c, 2..9, d);
        solve satisfy;""")
    rewritten, restore = without_sets(model)
    assert {restore(solution)[3] for solution in backtrack(rewritten)} == {IntSet.of([7]), IntSet.of([2, 7])}


@pytest.mark.parametrize("universe", ["int", "1..1000000000"])
def test_a_set_without_a_usable_universe_is_refused_by_name(universe):
    with pytest.raises(ModelError, match="set variable wide"):
        without_sets(parse_model(f"var set of {universe}: wide; constraint set_card(wide, 2); solve satisfy;"))


def test_names_and_hints_are_carried_over():
    model = parse_model("""var set of 1..2: s :: output_var;
        constraint set_card(s, 1) :: mzn_constraint_name("one");
        solve :: set_search([s], input_order, indomain_max, complete) :: warm_start([s], [{2}])
              :: relax_and_reconstruct([s], 50) satisfy;""")
    rewritten, _ = without_sets(model)
    _, one, two = rewritten.variables
    assert {(constraint.name, constraint.line) for constraint in rewritten.constraints} == {("one", 2)}
    assert rewritten.branchings == [([two, one], "input_order", "indomain_max")]
    assert rewritten.warm_start == [(one, False), (two, True)]
    assert rewritten.relaxable == rewritten.outputs[0].value == [one, two]


def test_an_intersection_with_a_constant_shares_the_booleans_of_the_other_set():
    model = parse_model(
        "var set of 1..1000: s; var set of 1..1000: part; var 1..3: size;"
        "constraint set_intersect(s, {2, 500, 2000}, part); constraint set_card(part, size); solve satisfy;"
    )
    rewritten, _ = without_sets(model)
    [cardinality] = rewritten.constraints
    assert [bit.name for bit in cardinality.arguments[1]] == ["2 in s", "500 in s"]
    assert len(rewritten.variables) == len(model.variables) + 1000
