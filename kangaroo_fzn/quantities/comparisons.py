"""Writes rows for comparisons and logic. Each rule returns whether its relation has rows."""

from collections.abc import Sequence
from math import inf, isfinite
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, TRUE, Relation
from kangaroo_fzn.quantities.choices import Choices
from kangaroo_fzn.quantities.draft import HUGE, Draft
from kangaroo_fzn.quantities.rows import CLOSE, SHARP, STRICT, WHOLE

MOST_RANGES = 50  # of a set, each of which gets a literal


class Limit(NamedTuple):
    """A sum, times a sign, is at most `high`."""

    sign: int
    high: float
    kind: int


def linear(draft: Draft, choices: Choices, relation: Relation) -> bool:
    operands, (factors, low, high, inside) = relation.operands, relation.data
    holds = relation.result if inside else ~relation.result
    if len(operands) == 1 and choices.is_choice(operands[0]):
        literals, [factor] = choices.literals(operands[0]), factors
        candidates = [low // factor] if low == high else literals
        return _is_one_of(
            draft, holds, [literals[v] for v in candidates if low <= factor * v <= high and v in literals]
        )
    if draft.is_false(holds) and low == high and not all(map(draft.is_binary, operands)):
        return False  # An LP learns nothing from a disequality.
    draft.add(operands, factors, low, high, guard=holds, defines=_defined_by(draft, relation, holds, low == high))
    if not draft.is_false(~holds):
        least, most = _reach(draft, operands, factors)
        limits = [Limit(1, low - 1, WHOLE)] * (low > max(least, -INFINITE // 2))
        limits += [Limit(-1, -high - 1, WHOLE)] * (high < min(most, INFINITE // 2))
        _either(draft, ~holds, operands, factors, limits)
        if all(map(draft.is_binary, operands)):
            draft.followers.add(relation.result)
    return True


def float_linear(draft: Draft, choices: Choices, relation: Relation) -> bool:
    operands, (comparison, factors, bound) = relation.operands, relation.data
    if not abs(bound) < HUGE:
        return False
    if comparison in ("eq", "ne"):
        holds = relation.result if comparison == "eq" else ~relation.result
        draft.add(operands, factors, bound, bound, CLOSE, holds, _defined_by(draft, relation, holds, True))
        _either(draft, ~holds, operands, factors, [Limit(1, bound, STRICT), Limit(-1, -bound, STRICT)])
    else:
        own, opposite = (SHARP, STRICT) if comparison == "le" else (STRICT, SHARP)
        draft.add(operands, factors, high=bound, kind=own, guard=relation.result, defines=relation.result)
        _either(draft, ~relation.result, operands, factors, [Limit(-1, -bound, opposite)])
    return True


def member(draft: Draft, choices: Choices, relation: Relation) -> bool:
    [x], members = relation.operands, relation.data
    if choices.is_choice(x):
        return _is_one_of(draft, relation.result, [each for v, each in choices.literals(x).items() if v in members])
    domain = draft.network.domains[x]
    inside, outside = (domain & members).ranges, (domain - members).ranges
    return in_ranges(draft, x, inside, relation.result) and in_ranges(draft, x, outside, ~relation.result)


def float_member(draft: Draft, choices: Choices, relation: Relation) -> bool:
    [x], ranges = relation.operands, relation.data
    if not draft.is_false(~relation.result):
        if len(ranges) != 1 or not all(map(isfinite, ranges[0])):
            return False
        _either(draft, ~relation.result, [x], [1], [Limit(1, ranges[0][0], STRICT), Limit(-1, -ranges[0][1], STRICT)])
    return in_ranges(draft, x, ranges, relation.result)


def in_ranges(draft: Draft, x: int, ranges: Sequence[tuple[float, float]], guard: int = TRUE) -> bool:
    if len(ranges) > MOST_RANGES:
        return False
    kind, literals = SHARP if draft.kind_of(x) == CLOSE else WHOLE, _cases(draft, guard, len(ranges))
    for literal, (low, high) in zip(literals, ranges, strict=True):
        draft.add([x], [1], high=high, kind=kind, guard=literal)
        draft.add([x], [-1], high=-low, kind=kind, guard=literal)
    return True


def clause(draft: Draft, choices: Choices, relation: Relation) -> bool:
    operands, positives = relation.operands, relation.data
    return _any_of(draft, relation.result, [*operands[:positives], *(~x for x in operands[positives:])])


def conjunction(draft: Draft, choices: Choices, relation: Relation) -> bool:
    return _any_of(draft, ~relation.result, [~x for x in relation.operands])


def parity(draft: Draft, choices: Choices, relation: Relation) -> bool:
    pairs = draft.new_column(0, len(relation.operands) // 2)
    draft.equate(relation.result, [(-2, pairs), *((1, x) for x in relation.operands)])
    draft.followers.update((pairs, relation.result))
    return True


def _any_of(draft: Draft, result: int, literals: list[int]) -> bool:
    draft.followers.add(max(result, ~result))
    if len(literals) == 1:
        draft.equate(result, [(1, literals[0])], defines=result)
        return True
    if not draft.is_false(result):
        draft.at_most([result], literals, defines=result)
    if not draft.is_false(~result):
        for literal in literals:
            draft.at_most([literal], [result], defines=result)
    return True


def _is_one_of(draft: Draft, result: int, literals: list[int]) -> bool:
    """The literals exclude each other."""
    if literals != [result]:
        draft.equate(result, [(1, literal) for literal in literals])
        draft.followers.add(max(result, ~result))
    return True


def _cases(draft: Draft, guard: int, count: int) -> list[int]:
    """Literals of which one holds if the guard does, and none otherwise."""
    if count == 1:
        return [guard]
    literals = [draft.new_column() for _ in range(count)]
    draft.equate(guard, [(1, literal) for literal in literals])
    return literals


def _either(draft: Draft, guard: int, columns: Sequence[int], factors: Sequence[float], limits: list[Limit]) -> None:
    if not draft.is_false(guard):
        for literal, (sign, high, kind) in zip(_cases(draft, guard, len(limits)), limits, strict=True):
            draft.add(columns, [sign * factor for factor in factors], -inf, high, kind, literal, literal)


def _reach(draft: Draft, columns: Sequence[int], factors: Sequence[int]) -> tuple[float, float]:
    ends = [(a * draft.lower[x], a * draft.upper[x]) for a, x in zip(factors, columns, strict=True)]
    return sum(map(min, ends)), sum(map(max, ends))


def _defined_by(draft: Draft, relation: Relation, holds: int, is_equation: bool) -> int:
    """Returns the result of a comparison, or the variable that an equation gives."""
    if not (is_equation and draft.is_false(~holds) and relation.hint in relation.operands):
        return relation.result
    draft.followers.add(relation.hint)
    return relation.hint
