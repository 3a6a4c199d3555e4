"""Writes rows for maxima, minima and absolute values.

A maximum is at least each operand. That is all that it needs, unless something gains from its being too large.
Only then does it get literals, which say which operand it equals.
"""

from typing import NamedTuple

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.quantities.draft import Draft
from kangaroo_fzn.quantities.polarity import Polarity

SIGNS = {"max": 1, "float_max": 1, "abs": 1, "float_abs": 1, "min": -1, "float_min": -1}


class Extremum(NamedTuple):
    """sign * result = max(factor * column), over the operands."""

    sign: int
    result: int
    operands: list[tuple[int, int]]

    def begin(self, draft: Draft) -> None:
        """Writes the rows that it needs in any case."""
        sign, result, operands = self
        draft.followers.add(result)
        for factor, x in operands:
            draft.add([x, result], [factor, -sign], high=0, kind=draft.kind_of(result), defines=result)
        ends = [(factor * draft.lower[x], factor * draft.upper[x]) for factor, x in operands]
        least, most = max(map(min, ends)), max(map(max, ends))
        least = max(least, 0) if len({factor for factor, _ in operands}) > 1 else least
        draft.reaches[result] = (least, most) if sign > 0 else (-most, -least)

    def complete(self, draft: Draft, polarity: Polarity) -> bool:
        """Returns whether its rows now leave the result no choice."""
        sign, result, operands = self
        if not polarity.gains[sign][result]:
            return False
        literals = [draft.new_column() for _ in operands]
        draft.add(literals, [1] * len(literals), 1, 1)
        for literal, (factor, x) in zip(literals, operands, strict=True):
            draft.add([x, result], [-factor, sign], high=0, kind=draft.kind_of(result), guard=literal)
        return True


def extremum_of(relation: Relation) -> Extremum:
    sign = SIGNS[relation.operator]
    factors = (1, -1) if relation.operator.endswith("abs") else (sign,)
    return Extremum(sign, relation.result, [(factor, x) for x in relation.operands for factor in factors])
