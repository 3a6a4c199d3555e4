from pathlib import Path

import pytest

from kangaroo_fzn.explaining.items import items_of, terms_of


def test_only_the_semicolons_between_items_split_them():
    text = """% a; "comment"\nconstraint :: "a;\\"b" let { int: k = 1; } in x > k; /* ; */
    output ["\\(f(";", ")"));"];\n\nvar 1..3: 'odd; name' = 2"""
    first, second, third = items_of(Path(), text)
    assert [(item.line, item.keyword) for item in (first, second, third)] == [
        (2, "constraint"),
        (3, "output"),
        (5, "var"),
    ]
    assert (first.title, first.body) == ('a;\\"b', "let { int: k = 1; } in x > k")
    assert (third.declares, third.definition, third.without_range()) == ("odd; name", "2", "var int: 'odd; name' = 2")


@pytest.mark.parametrize(
    ("body", "names"),
    [
        ("forall(a, b in S where a < b, c in 1..2)(forall(d in T)(p))", ["a", "b", "c", "d"]),
        ("forall([x[i] > sum([1 | j in S]) | i in S])", ["i"]),
        ("forall(i in S)(p) \\/ q", []),
        ("forall([p | i in S] ++ [q | i in S])", []),
    ],
)
def test_loops_count_only_if_they_are_the_whole_constraint(body, names):
    assert next(items_of(Path(), f"constraint {body};")).loop_names == names


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("(-a + 2 * -b - f(c + d))", [(-1, "a"), (1, "2 * -b"), (-1, "f(c + d)")]),
        ("1e-3 * a + b div -2", [(1, "1e-3 * a"), (1, "b div -2")]),
        ("a + b > c", [(1, "a + b > c")]),
        ("let { int: k = 1 } in k + a", [(1, "let { int: k = 1 } in k + a")]),
    ],
)
def test_terms(text, terms):
    assert terms_of(text) == terms
