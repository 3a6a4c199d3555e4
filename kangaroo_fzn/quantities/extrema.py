"""Writes rows for maxima, minima and absolute values.

A maximum is at least each operand. That is all that it needs, unless something gains from its being too large.
Only then does it get literals, which say which operand it equals.
"""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, Relation
from kangaroo_fzn.quantities.draft import Draft
from kangaroo_fzn.quantities.rows import TOLERANCE, Array, Box, Rows

SIGNS = {"max": 1, "float_max": 1, "abs": 1, "float_abs": 1, "min": -1, "float_min": -1}
MOST_DEPTH = 200  # of definitions, through which gains are followed


class Extremum(NamedTuple):
    """sign * result = max(factor * column), over the operands."""

    sign: int
    result: int
    operands: list[tuple[int, int]]


class Links(NamedTuple):
    """Pairs of a defined column and one that it depends on."""

    results: Array
    operands: Array
    is_rising: Array


def extremum_of(relation: Relation) -> Extremum:
    sign = SIGNS[relation.operator]
    factors = (1, -1) if relation.operator.endswith("abs") else (sign,)
    return Extremum(sign, relation.result, [(factor, x) for x in relation.operands for factor in factors])


def write_extrema(draft: Draft, extrema: list[Extremum]) -> list[int]:
    """Call it after all other rules. Returns the columns that an LP may leave away from their true values."""
    if not extrema:
        return []
    for sign, result, operands in extrema:
        draft.followers.add(result)
        for factor, x in operands:
            draft.add([x, result], [factor, -sign], high=0, kind=draft.kind_of(result), defines=result)
    rows, _, defined = draft.written()
    gains, links = _direct_gains(draft, rows, defined, extrema), _links(rows, defined)
    _pass_down(gains, links)
    is_loose = np.zeros(len(draft.lower), bool)
    for each in extrema:
        if gains[each.sign][each.result]:
            _choose_operand(draft, each)
        else:
            is_loose[each.result] = True
    for _ in range(MOST_DEPTH):
        if not len(reached := links.results[is_loose[links.operands] & ~is_loose[links.results]]):
            break
        is_loose[reached] = True
    return list(np.flatnonzero(is_loose).tolist())


def _choose_operand(draft: Draft, extremum: Extremum) -> None:
    sign, result, operands = extremum
    literals = [draft.new_column() for _ in operands]
    draft.add(literals, [1] * len(literals), 1, 1)
    for literal, (factor, x) in zip(literals, operands, strict=True):
        draft.add([x, result], [-factor, sign], high=0, kind=draft.kind_of(result), guard=literal)


def _direct_gains(draft: Draft, rows: Rows, defined: Array, extrema: list[Extremum]) -> dict[int, Array]:
    """For 1 and -1: the columns whose moving that way helps a constraint, a bound or the objective."""
    network, box, gains = draft.network, draft.box(), {}
    is_constraint = (defined == NOTHING)[rows.rows]
    implied = _implied_box(rows, defined, box)
    for way in 1, -1:
        helps = np.isfinite(np.where(way * rows.factors > 0, rows.low[rows.rows], rows.high[rows.rows]))
        gains[way] = np.bincount(rows.columns[is_constraint & helps], minlength=len(box.lower)) > 0
        gains[way] |= _exceeds(box.lower, implied.lower) if way > 0 else _exceeds(implied.upper, box.upper)
        gains[way][list(draft.frozen)] = True
    for sign, result, operands in extrema:
        least = max(min(factor * draft.lower[x], factor * draft.upper[x]) for factor, x in operands)
        least = max(least, 0) if len({factor for factor, _ in operands}) > 1 else least
        gains[sign][result] |= min(sign * draft.lower[result], sign * draft.upper[result]) > least
    if network.cost != NOTHING:
        gains[-network.sense][network.cost] = True
    return gains


def _exceeds(first: Array, second: Array) -> Array:
    return (first > second) & ~np.isclose(first, second, TOLERANCE, TOLERANCE)


def _implied_box(rows: Rows, defined: Array, box: Box) -> Box:
    """Returns the bounds that its equation gives to each defined column. The other columns keep theirs."""
    is_own = rows.columns == defined[rows.rows]
    least, most = (rows.totals(np.where(is_own, 0.0, ends)) for ends in rows.ends(box))
    own = np.flatnonzero(is_own & (rows.low == rows.high)[rows.rows])
    ends = [(rows.low[rows.rows[own]] - rest[rows.rows[own]]) / rows.factors[own] for rest in (least, most)]
    implied = Box(box.lower.copy(), box.upper.copy())
    implied.lower[rows.columns[own]], implied.upper[rows.columns[own]] = np.minimum(*ends), np.maximum(*ends)
    return implied


def _links(rows: Rows, defined: Array) -> Links:
    results = defined[rows.rows]
    own_factors = rows.totals(rows.factors * (rows.columns == results))[rows.rows]
    is_link = (results != NOTHING) & (rows.columns != results)
    return Links(results[is_link], rows.columns[is_link], (own_factors * rows.factors < 0)[is_link])


def _pass_down(gains: dict[int, Array], links: Links) -> None:
    for _ in range(MOST_DEPTH):
        before = sum(each.sum() for each in gains.values())
        for way in gains:
            helps = np.where(links.is_rising, gains[way][links.results], gains[-way][links.results])
            gains[way][links.operands[helps]] = True
        if sum(each.sum() for each in gains.values()) == before:
            return
