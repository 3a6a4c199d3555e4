"""Where at least one of some Booleans must be true, and a second is barred or never pays, exactly one is."""

from collections.abc import Iterator

from kangaroo_fzn.compiler.network import TRUE, Linear
from kangaroo_fzn.compiler.wordings.grids import holders_of
from kangaroo_fzn.compiler.wordings.reader import Reader, Row, is_finite
from kangaroo_fzn.compiler.wordings.writer import Writer

MIN_ROWS = 5
FALLS, RISES = -1, 1

Members = tuple[int, ...]


def restate_covers(reader: Reader, writer: Writer) -> bool:
    rows = _under_lines(reader) or _without_seconds(reader)
    for place, members in rows:
        writer.replace(place)
        reader.network.add("linear", TRUE, sorted(members), Linear((1,) * len(members), 1, 1))
    return bool(rows)


def _under_lines(reader: Reader) -> list[tuple[int, Members]]:
    """Returns the covers whose Booleans all lie in one row of at most one."""
    lines = [line for line in reader.lines if not line.is_exact]
    if len(lines) < MIN_ROWS:
        return []
    holders, found = holders_of(line.members for line in lines), []
    for place in _covers(reader):
        members = tuple(reader.row(place).factors)
        shared = set.intersection(*(set(holders.get(x, ())) for x in members)) if _is_open(reader, place) else ()
        found += [(place, members, lines[min(shared)])] if shared else []
    for _, members, line in found if len(found) >= MIN_ROWS else ():
        reader.zeros.update(set(line.members).difference(members))
    return [(place, members) for place, members, _ in found] if len(found) >= MIN_ROWS else []


def _without_seconds(reader: Reader) -> list[tuple[int, Members]]:
    """Rows that share Booleans, as in set covering, may need several."""
    places, seen = [], set[int]()
    for place in _covers(reader):
        if not seen.isdisjoint(operands := reader.network.relations[place].operands):
            return []
        seen.update(operands)
        if reader.results.isdisjoint(x for x in operands if x not in reader.network.fixed):
            places.append(place)
    rows = [(place, tuple(reader.row(place).factors)) for place in places if _is_open(reader, place)]
    rows = [(place, members) for place, members in rows if reader.results.isdisjoint(members)]
    members = {member for _, its in rows for member in its}
    return rows if len(rows) >= MIN_ROWS and _may_fall(reader, members, {place for place, _ in rows}) else []


def _is_open(reader: Reader, place: int) -> bool:
    """Says whether the cover is over Booleans, of which none is true already."""
    [row] = reader.row(place).upper_limits()
    return row.high == -1 and bool(row.factors) and reader.are_booleans(row.factors)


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
    """Says whether lowering any of them breaks no row and costs nothing.

    A sum, a conjunction or a disjunction of them is followed to its own readers, and so is a negation, which rises.
    """
    network, ways = reader.network, dict.fromkeys(variables, FALLS)
    seen = dict(ways)
    while ways:
        if network.later_goals or ways.get(network.cost, 0) * network.sense > 0:
            return False
        followers: dict[int, int] = {}
        for place in reader.places_over(ways.keys()):
            if place not in done and not _follow(reader, place, ways, followers):
                return False
        ways = {variable: way for variable, way in followers.items() if variable not in seen}
        if any(seen.setdefault(variable, way) != way for variable, way in followers.items()):
            return False
    return True


def _follow(reader: Reader, place: int, ways: dict[int, int], followers: dict[int, int]) -> bool:
    """Says whether a relation lets the variables go their ways, and notes the way of a variable that it defines."""
    relation = reader.network.relations[place]
    if relation.operator in ("clause", "and"):
        signs = {ways[x] if slot < relation.data else -ways[x] for slot, x in enumerate(relation.operands) if x in ways}
        if (truth := reader.network.fixed.get(relation.result)) is not None:
            return signs == {RISES if truth else FALLS}
        return len(signs) == 1 and followers.setdefault(relation.result, min(signs)) == min(signs)
    if not reader.is_row(place):
        return False
    row, total = reader.row(place), relation.hint
    if row.low == row.high and total in row.factors:
        row = row if row.factors[total] < 0 else row.negated()
        if not _is_free_total(reader, row, total):
            return False
        limits = [Row(place, {x: factor for x, factor in row.factors.items() if x != total}, row.low, row.high)]
        if limits[0].factors.keys() & ways.keys():
            followers[total] = FALLS
    else:
        limits = list(row.upper_limits())
    return all(factor * ways.get(x, 0) <= 0 for limit in limits for x, factor in limit.factors.items())


def _is_free_total(reader: Reader, row: Row, total: int) -> bool:
    """Says whether its domain lets it be as small as the rest of the row can make it."""
    domain = reader.network.domains[total]
    least, _ = reader.bounds({x: factor for x, factor in row.factors.items() if x != total})
    return row.factors[total] == -1 and not domain.has_gaps and domain.lower <= least - row.low
