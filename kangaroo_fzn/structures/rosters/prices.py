"""What the columns charge for a cell: an augmented Lagrangian of their costs.

A column that lacks someone is dear, and one that is full is cheap, but only just. With these true costs no row would
ever leave a full column for another row to take it over. So a column with count n costs the least, over all counts z,
of  cost(z) + multiplier * (n - z) + stiffness * (n - z)² / 2,  and the multipliers follow the shortfalls. As the
stiffness grows, this becomes the true cost.
"""

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.counters.tally import Tally, literal_of
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table

PACE = 0.3  # of the multipliers. At the textbook's 1, the rows chase each other.


class RosterColumn(Record):
    multiplier: F64
    weight: F64  # 1 / the square of what one cell adds, or 0 if the source is no column
    left: I64  # what the present cell adds, while it is being priced


class Prices(Record):
    tally: Tally
    columns: Table[RosterColumn]  # by source
    listed: Table[I32]  # the sources that are columns
    of: Table[F64]  # by literal of a cell
    penalty_weight: F64  # the price of a unit of violation
    stiffness: F64
    noise: F64  # the greatest random addition to a price


@inline
def true_price(prices: Prices, literal: int) -> float:
    return prices.tally.literals[literal].cost + prices.penalty_weight * prices.tally.literals[literal].violation


@inline
def cheapest(prices: Prices, source: int, literal: int, multiplier: float, stiffness: float) -> tuple[int, float]:
    """Returns the literal z of the formula above, and the price with it.

    It is found by descent, as if costs were convex.
    """
    first, end = prices.tally.first[source], prices.tally.first[source + 1]
    best, least = literal, true_price(prices, literal)
    for step in range(-1, 2, 2):
        while first <= best + step < end:
            gap = literal - best - step
            price = true_price(prices, best + step) + gap * (multiplier + 0.5 * stiffness * gap)
            if price >= least:
                break
            best, least = best + step, price
    return best, least


@kernel
def _column_price(prices: Prices, source: int, literal: int) -> float:
    column = prices.columns[source]
    return cheapest(prices, source, literal, column.multiplier, prices.stiffness * column.weight)[1]


@inline
def _leave(prices: Prices, literal: int, share: int) -> None:
    tally = prices.tally
    for place in range(tally.literals[literal].first, tally.literals[literal + 1].first):
        prices.columns[tally.additions[place].target].left = share * tally.additions[place].amount


@kernel
def price_cell(prices: Prices, variable: int) -> None:
    """Each of its literals, while all other cells stay as they are."""
    tally, state = prices.tally, prices.tally.state
    first, end = tally.first[variable], tally.first[variable + 1]
    _leave(prices, literal_of(tally, variable), 1)
    for literal in range(first, end):
        price = prices.noise * uniform(state)
        for place in range(tally.literals[literal].first, tally.literals[literal + 1].first):
            target, amount = tally.additions[place].target, tally.additions[place].amount
            if prices.columns[target].weight > 0.0:
                without = literal_of(tally, target) - prices.columns[target].left
                price += _column_price(prices, target, without + amount) - _column_price(prices, target, without)
        prices.of[literal] = price
    _leave(prices, literal_of(tally, variable), 0)
    state.work += 6 * (end - first) + ((tally.literals[end].first - tally.literals[first].first) >> 2)


@kernel
def surcharge(prices: Prices) -> float:
    """Returns what the settled move costs at these prices, beyond its rise in cost."""
    tally = prices.tally
    price = prices.penalty_weight * tally.violation_rise
    for place in range(tally.change_count):
        source, old = tally.changes[place].source, tally.changes[place].old
        if prices.columns[source].weight > 0.0:
            new = literal_of(tally, source)
            price += _column_price(prices, source, new) - true_price(prices, new)
            price -= _column_price(prices, source, old) - true_price(prices, old)
    return price


@kernel
def follow_shortfalls(prices: Prices) -> None:
    for place in range(len(prices.listed)):
        source = prices.listed[place]
        column, literal = prices.columns[source], literal_of(prices.tally, source)
        stiffness = prices.stiffness * column.weight
        wanted = cheapest(prices, source, literal, column.multiplier, stiffness)[0]
        column.multiplier += PACE * stiffness * (literal - wanted)
    prices.tally.state.work += 3 * len(prices.listed)
