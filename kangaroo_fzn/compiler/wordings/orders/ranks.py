"""Where a model sums over the items whose rank is a given one, the item at each position is searched in their place."""

from collections import Counter, defaultdict

import numpy as np

from kangaroo_fzn.compiler.wordings.choices import Choice, Spot, by_owner, express_parts, restate_sums
from kangaroo_fzn.compiler.wordings.orders.lines import new_order
from kangaroo_fzn.compiler.wordings.orders.pairs import MIN_ITEMS
from kangaroo_fzn.compiler.wordings.orders.shops import drop_all_different
from kangaroo_fzn.compiler.wordings.reader import Reader
from kangaroo_fzn.compiler.wordings.writer import Total, Writer

MOST_OTHER_MENTIONS = 2  # of a rank, on average, with that in `all_different`


def restate_ranks(reader: Reader, writer: Writer) -> bool:
    network = reader.network
    orders = [ranks for ranks in reader.permutations if MIN_ITEMS <= len(ranks) <= len(reader.long_sums)]
    if not orders or network.required("circuit", "subcircuit"):
        return False
    for order, tests in _tests(reader, orders).items():
        ranks = orders[order]
        other_mentions = sum(reader.mentions[rank] for rank in ranks) - len(tests)
        if other_mentions <= MOST_OTHER_MENTIONS * len(ranks) and reader.results.isdisjoint(ranks):
            sums = [place for place in reader.long_sums if 2 * len(network.relations[place].operands) > len(ranks)]
            if _sums_by_position(reader, sums, tests) >= len(ranks):
                _invert(reader, writer, ranks, reader.permutations[ranks], tests)
                return True
    return False


def _tests(reader: Reader, orders: list[tuple[int, ...]]) -> dict[int, dict[int, tuple[int, int]]]:
    """Returns, by order, the position and the item of each Boolean that says that the one holds the other."""
    homes = {rank: (order, item) for order, ranks in enumerate(orders) for item, rank in enumerate(ranks)}
    firsts, tests = [reader.permutations[ranks] for ranks in orders], defaultdict[int, dict[int, tuple[int, int]]](dict)
    for boolean, (rank, value, is_equal) in reader.value_tests.items():
        if is_equal and rank in homes:
            order, item = homes[rank]
            if 0 <= value - firsts[order] < len(orders[order]):
                tests[order][boolean] = value - firsts[order], item
    return tests


def _sums_by_position(reader: Reader, places: list[int], tests: dict[int, tuple[int, int]]) -> int:
    relations = reader.network.relations
    counts = (Counter(tests[x][0] for x in relations[place].operands if x in tests) for place in places)
    return sum(2 * len(count) < count.total() and len(count) <= 2 for count in counts)


def _invert(
    reader: Reader, writer: Writer, ranks: tuple[int, ...], first: int, tests: dict[int, tuple[int, int]]
) -> None:
    drop_all_different(writer, ranks)
    items = new_order(writer, len(ranks))
    choices = [Choice({}, np.ones((1, len(ranks)), bool), item) for item in items]
    for boolean, (position, item) in tests.items():
        choices[position].spots[boolean] = Spot(0, item, item)
    for item, rank in enumerate(ranks, 1):
        writer.define_as(rank, Total({writer.position(writer.network.array(items), item): 1}, first - 1))
    owners = {boolean: choices[position] for boolean, (position, _) in tests.items()}
    restate_sums(reader, writer, owners.keys(), lambda factors: express_parts(writer, by_owner(factors, owners)))
