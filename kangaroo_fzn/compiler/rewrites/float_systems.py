"""Solves coupled linear equations over floats together, by Gaussian elimination.

A search meets one equation by moving one variable, but hardly ever several that share variables. Elimination gives
equations that define one variable after another instead. The original ones stay, as constraints.
"""

import math
from collections import defaultdict
from heapq import heapify, heappop, heappush

from kangaroo_fzn.compiler.network import NOTHING, TRUE, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import SOLVED, Definitions, define, is_equation

MAX_STEPS = 10_000_000  # a few seconds; a system that fills in further is left to the search
CANCELLED = 1e-12  # A difference this much smaller than its parts is rounding noise.
PIVOT_SHARE = 0.1  # of the row's largest factor; a smaller pivot would magnify errors
SHORT_DIGITS, NEAR = 10, 1e-13  # A value this near a short decimal is taken to be it.

Row = dict[int, float]  # factors by variable, and a constant under NOTHING, that sum to zero


def solve_float_systems(network: Network, definitions: Definitions) -> None:
    if not network.float_bounds:
        return
    rows = {
        place: _row(network, relation)
        for place, relation in enumerate(network.relations)
        if relation.operator == "float_linear" and is_equation(network, relation)
    }
    solved_by = {place: x for x, place in definitions.items() if x in rows.get(place, ())}
    coupled = _coupled(rows, solved_by)
    defined = {solved_by[place] for place in coupled if place in solved_by}
    unknowns = {x for place in coupled for x in rows[place] if x != NOTHING and x not in definitions} | defined
    if (pivots := _eliminate([rows[place] for place in coupled], unknowns, defined)) is None:
        return
    for variable in defined:
        del definitions[variable]
    for pivot, row in reversed(pivots.items()):
        _define(network, definitions, pivot, row)


def _row(network: Network, relation: Relation) -> Row:
    _, factors, bound = relation.data
    return _folded(network, [(NOTHING, -bound), *zip(relation.operands, factors, strict=True)])


def _folded(network: Network, summands: list[tuple[int, float]]) -> Row:
    """Returns a row without repeated or fixed variables."""
    row = Row()
    for variable, factor in summands:
        if variable == NOTHING or network.is_open(variable):
            _add(row, variable, factor)
        else:
            _add(row, NOTHING, factor * network.float_bounds[variable][0])
    return row


def _add(row: Row, variable: int, factor: float) -> None:
    total = row.pop(variable, 0.0) + factor
    if abs(total) > CANCELLED * abs(factor):
        row[variable] = total


def _coupled(rows: dict[int, Row], solved_by: dict[int, int]) -> list[int]:
    """Returns what is left after taking away, again and again, an equation that defines what no other one mentions."""
    mentioned_in = defaultdict(set)
    for place, row in rows.items():
        for variable in row:
            mentioned_in[variable].add(place)
    left, waiting = set(rows), list(solved_by)
    while waiting:
        place = waiting.pop()
        if place in left and place in solved_by and len(mentioned_in[solved_by[place]]) == 1:
            left.remove(place)
            for variable in rows[place]:
                mentioned_in[variable].remove(place)
                if len(mentioned_in[variable]) == 1:
                    waiting += mentioned_in[variable]
    return sorted(left)


def _eliminate(rows: list[Row], unknowns: set[int], preferred: set[int]) -> dict[int, Row] | None:
    """Returns rows by their pivots, none of which mentions an earlier pivot. Returns None if that takes too long."""
    pivots: dict[int, Row] = {}
    turns: dict[int, tuple[int, int]] = {}
    steps = 0
    for row in rows:
        waiting = [turns[x] for x in row if x in turns]
        heapify(waiting)
        while waiting:
            _, pivot = heappop(waiting)
            if pivot in row:
                steps += len(pivots[pivot])
                for variable in _substitute(row, pivot, pivots[pivot]) & turns.keys():
                    heappush(waiting, turns[variable])
        if steps > MAX_STEPS:
            return None
        if sizes := {x: abs(factor) for x, factor in row.items() if x in unknowns}:
            least = PIVOT_SHARE * max(sizes.values())
            pivot = max(sizes, key=lambda x: (sizes[x] >= least, x in preferred, sizes[x]))
            pivots[pivot], turns[pivot] = row, (len(turns), pivot)
    return pivots


def _substitute(row: Row, pivot: int, solved: Row) -> set[int]:
    """Take the pivot out of a row. Returns the variables that are new in it."""
    new, ratio = solved.keys() - row.keys(), -row.pop(pivot) / solved[pivot]
    for variable, factor in solved.items():
        if variable != pivot:
            _add(row, variable, ratio * factor)
    return new


def _define(network: Network, definitions: Definitions, pivot: int, row: Row) -> None:
    row = _folded(network, list(row.items()))
    bound = -row.pop(NOTHING, 0.0)
    if len(row) > 1:
        equation = Relation("float_linear", TRUE, tuple(row), ("eq", tuple(row.values()), bound))
        define(network, definitions, pivot, SOLVED, equation)
    elif math.isfinite(value := bound / row[pivot] + 0.0):  # Adding zero turns -0.0 into 0.0.
        short, (low, high) = float(f"{value:.{SHORT_DIGITS}g}"), network.float_bounds[pivot]
        value = min(max(short if math.isclose(short, value, rel_tol=NEAR) else value, low), high)
        network.restrict_float(pivot, value, value)
