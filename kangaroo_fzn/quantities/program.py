"""The linear part of a model, as a mixed-integer program."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, TRUE
from kangaroo_fzn.quantities.curves import CURVES, Curve
from kangaroo_fzn.quantities.draft import Draft, TangentAt
from kangaroo_fzn.quantities.propagation import narrowed, new_propagator, with_integers_of
from kangaroo_fzn.quantities.rows import CLOSE, STRICT, TOLERANCE, WHOLE, WIDE, Array, Box, Rows
from kangaroo_fzn.quantities.tours.arcs import Tours

LARGEST_M = 1e7  # Beyond it, an LP's tolerance on a guard would open the row too far.
LARGEST_SUM = 2.0**52  # of integers that floats add exactly
LEAST_TOTAL = 6  # summands
MOST_CURVED_FLOATS, MOST_CURVED_ROWS = 200, 2000  # of a system that is solved with dense matrices


@dataclass(frozen=True)
class Program:
    """Every solution of the model satisfies `relaxed` within `box`. It is shared, and never changed."""

    rows: Rows  # as they were written, each to hold if its guard does
    guards: Array
    is_relaxed: Array  # by row: whether it has a like in `relaxed`
    relaxed: Rows  # with a big M for each guard
    box: Box
    is_integer: Array  # by column, like the next five
    is_frozen: Array  # It takes part in something that is not linear.
    is_loose: Array  # An LP may leave it away from its true value.
    is_piece: Array  # a float that is no variable of the model, but a part of a piecewise linear function
    is_switch: Array  # a decision with two values
    is_amount: Array  # any other decision
    tangents: list[TangentAt]
    products: Array  # of two floats: a row of their results, and one for each factor
    curves: list[Curve]  # all functions of floats, if some have no rows and the system is small
    tours: Tours | None  # if nothing else in the model lacks rows
    homes: Array  # the column that stands for each
    of_model: Array  # the column of each of the model's variables
    objective: int  # its column, or NOTHING
    sense: int

    @property
    def width(self) -> int:
        return len(self.is_integer)

    @cached_property
    def costs(self) -> Array:
        """Returns the costs to be minimised, by column."""
        return float(self.sense) * (np.arange(self.width) == self.objective)

    @cached_property
    def has_floats(self) -> bool:
        return bool((~self.is_integer & self.box.is_open).any())

    @cached_property
    def is_wide(self) -> Array:
        """Returns a mask of the integers that may first be relaxed. It is empty unless some of them are decisions."""
        is_wide = self.is_integer & (self.box.upper - self.box.lower > WIDE)
        return is_wide & (is_wide & self.is_amount).any()

    @cached_property
    def is_discrete(self) -> Array:
        """Returns a mask of the decisions that need branching: the switches, and the amounts that have few values."""
        return self.is_switch | (self.is_amount & self.is_integer & ~self.is_wide)

    @cached_property
    def has_wide_amounts(self) -> bool:
        """Says whether some decisions need no branching."""
        return bool((self.is_amount & ~self.is_discrete).any())

    @cached_property
    def is_whole(self) -> bool:
        """Says whether `relaxed` says all that the model does."""
        return not (self.is_frozen.any() or self.tangents) and bool(self.is_relaxed.all())

    def cost_at(self, point: Array) -> float:
        return 0.0 if self.objective == NOTHING else float(self.sense * point[self.objective])

    def costing_at_most(self, box: Box, cost: float) -> Box:
        """Returns a part of the box. It keeps its cheapest end, if even that costs more."""
        lower, upper = box.lower.copy(), box.upper.copy()
        end = np.clip(self.sense * cost, lower[self.objective], upper[self.objective])
        (upper if self.sense > 0 else lower)[self.objective] = end
        return Box(lower, upper)

    def guards_hold(self, point: Array) -> Array:
        return np.where(self.guards >= 0, point[self.guards] == 1, point[~self.guards] == 0)

    def held_at(self, point: Array, side: int) -> tuple[Array, Rows]:
        """Returns the columns to fix at a point, so that all the rest is linear, and the rows that this adds."""
        is_held = self.is_frozen.copy()
        is_held[np.maximum(self.guards, ~self.guards)[~self.is_relaxed]] = True
        by_variable = point[self.homes]
        found = [tangent for at in self.tangents if (tangent := at(by_variable, side))]
        is_held[self.homes[[each.fixed for each in found]]] = True
        columns, factors = self.homes[[x for each in found for x in each.columns]], [each.factors for each in found]
        zeros, kinds = np.zeros(len(found)), np.full(len(found), CLOSE, np.int8)
        tangents = Rows(np.arange(len(columns)) // 2, columns, np.ravel(factors), zeros, zeros, kinds)
        return is_held, tangents.merged(self.width).joined(self.rows.only(~self.is_relaxed & self.guards_hold(point)))


def finish(draft: Draft, is_loose: Array, tours: Tours | None) -> Program | None:
    """Returns None if its rows contradict each other, or leave nothing to decide."""
    network, (rows, guards, _), homes = draft.network, draft.written(), draft.homes()

    def mask(columns: set[int] | list[int]) -> Array:
        return np.bincount(homes[list(columns)], minlength=len(homes)) > 0

    is_piece, is_loose = mask(draft.pieces), np.append(is_loose, np.zeros(len(homes) - len(is_loose), bool))
    is_integer = ~is_piece
    is_integer[list(network.float_bounds)] = False
    propagator = new_propagator(rows.only(guards == TRUE), is_integer)
    if (tight := narrowed(propagator, draft.box())) is None:
        return None
    box = with_integers_of(propagator, draft.box())
    is_relaxed, relaxed = _with_big_m(rows, guards, tight)
    objective = NOTHING if network.cost == NOTHING else int(homes[network.cost])
    is_frozen = mask(draft.frozen) & box.is_open
    is_decision = box.is_open & ~is_frozen & ~mask({x for x in draft.followers if x >= 0} - {*draft.integer_behind})
    is_decision &= ~_totals(rows, tight) & (np.arange(len(homes)) != objective)
    is_switch = is_decision & is_integer & (box.upper - box.lower == 1)
    is_linear = (is_decision | (box.is_open & ~is_frozen & ~is_integer)).any()
    is_small = 0 < (box.is_open & ~is_integer & ~is_piece).sum() <= MOST_CURVED_FLOATS
    is_small &= (~rows.touching(is_piece)).sum() <= MOST_CURVED_ROWS
    curves = _curves(draft, homes) if is_small and (draft.tangents or is_frozen.any() or draft.has_bends) else []
    if not curves and (not is_linear or (objective != NOTHING and is_frozen[objective])):
        return None
    return Program(
        rows=rows,
        guards=guards,
        is_relaxed=is_relaxed,
        relaxed=relaxed,
        box=box,
        is_integer=is_integer,
        is_frozen=is_frozen,
        is_loose=is_loose,
        is_piece=is_piece,
        is_switch=is_switch,
        is_amount=is_decision & ~is_switch,
        tangents=draft.tangents,
        products=homes[np.array(draft.products, int).reshape(-1, 3).T],
        curves=curves,
        tours=tours if is_relaxed.all() else None,
        homes=homes,
        of_model=homes[network.of_model],
        objective=objective,
        sense=network.sense,
    )


def _curves(draft: Draft, homes: Array) -> list[Curve]:
    relations = [relation for _, relation in draft.network.placed(*CURVES)]
    return [Curve(each.operator, int(homes[each.result]), homes[list(each.operands)].tolist()) for each in relations]


def _with_big_m(rows: Rows, guards: Array, box: Box) -> tuple[Array, Rows]:
    """Each guarded row becomes sum <= high + M * (1 - guard), unless M would be too large."""
    most, is_guarded = rows.ends(box)[1], guards != TRUE
    size = rows.totals(np.abs(most)) + np.abs(rows.high)
    with np.errstate(invalid="ignore"):  # A row without a guard may have no upper side.
        excess = np.maximum(rows.totals(most) - rows.high, 0.0) + np.where(rows.kinds == WHOLE, 0.0, TOLERANCE * size)
    excess += rows.kinds == STRICT  # so that its margin does not bite while the guard is off
    is_relaxed = ~is_guarded | ((excess <= LARGEST_M) & (size <= LARGEST_SUM))
    opened = np.flatnonzero(is_guarded & is_relaxed & (excess > 0))
    return is_relaxed, rows.with_guards(opened, guards, excess).only(is_relaxed)


def _totals(rows: Rows, box: Box) -> Array:
    """Returns a mask of the columns that span about as much as all the rest of a long equation, and so are its sum."""
    least, most = rows.ends(box)
    spans = np.minimum(most - least, LARGEST_SUM)
    is_long = (rows.low == rows.high) & (rows.lengths > LEAST_TOTAL)
    is_total = is_long[rows.rows] & (3 * spans > rows.totals(spans)[rows.rows])
    is_total &= (box.upper - box.lower > 1)[rows.columns]
    return np.bincount(rows.columns[is_total], minlength=len(box.lower)) > 0
