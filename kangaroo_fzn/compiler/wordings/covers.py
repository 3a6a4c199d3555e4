"""Where at least one of some Booleans must be true, and a second never pays, exactly one is."""

from collections.abc import Iterator

from kangaroo_fzn.compiler.network import TRUE, Linear, Relation
from kangaroo_fzn.compiler.wordings.reader import Reader, Row, is_finite
from kangaroo_fzn.compiler.wordings.writer import Writer

MIN_ROWS = 5


def restate_covers(reader: Reader, writer: Writer) -> bool:
    """Rows that share Booleans, as in set covering, may need several."""
    network = reader.network
    places, seen = [], set[int]()
    for place in _covers(reader):
        if not seen.isdisjoint(operands := network.relations[place].operands):
            return False
        seen.update(operands)
        places.append(place)
    rows = [row for place in places for row in reader.row(place).upper_limits() if row.high == -1]
    rows = [row for row in rows if reader.are_booleans(row.factors) and reader.results.isdisjoint(row.factors)]
    members = {member for row in rows for member in row.factors}
    if len(rows) < MIN_ROWS or not _may_fall(reader, members, {row.place for row in rows}):
        return False
    for place, factors, _, _ in rows:
        count = Linear((1,) * len(factors), 1, 1)
        network.replace(place, Relation("linear", TRUE, tuple(sorted(factors)), count, network.relations[place].origin))
    return True


def _covers(reader: Reader) -> Iterator[int]:
    relations = reader.network.relations
    for place in reader.unit_sums:
        factors, low, high, _ = relations[place].data
        if (low == 1 and not is_finite(high)) if factors[0] > 0 else (high == -1 and not is_finite(low)):
            yield place
    for place in reader.long_relations if "clause" in reader.network.operators else ():
        if (each := relations[place]).operator == "clause" and each.data == len(each.operands) and reader.is_row(place):
            yield place


def _may_fall(reader: Reader, variables: set[int], done: set[int]) -> bool:
    """Whether lowering any of them breaks no row and costs nothing. A sum of them is followed to its own readers."""
    network = reader.network
    while variables:
        if network.later_goals or (network.cost in variables and network.sense < 0):
            return False
        totals = {}
        for place in set(reader.places_over(variables)) - done:
            if not reader.is_row(place):
                return False
            row, hint = reader.row(place), network.relations[place].hint
            if row.low == row.high and hint in row.factors and hint not in variables:
                row = row if row.factors[hint] < 0 else row.negated()
                if not _is_free_total(reader, row, hint):
                    return False
                totals[hint], limits = place, [row]
            else:
                limits = list(row.upper_limits())
            if any(factor < 0 and x in variables for limit in limits for x, factor in limit.factors.items()):
                return False
        variables, done = set(totals), done | set(totals.values())
    return True


def _is_free_total(reader: Reader, row: Row, total: int) -> bool:
    """Whether its domain lets it be as small as the rest of the row can make it."""
    domain = reader.network.domains[total]
    least, _ = reader.bounds({x: factor for x, factor in row.factors.items() if x != total})
    return row.factors[total] == -1 and not domain.has_gaps and domain.lower <= least - row.low
