"""Gathers disjunctions into machines. What a gap has beyond the task's least one is a setup time."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial, reduce
from itertools import combinations, islice, product

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.recognition.choices import Values
from kangaroo_fzn.structures.schedules.recognition.comparisons import Disjunction
from kangaroo_fzn.structures.schedules.recognition.differences import VOID, Difference, combined
from kangaroo_fzn.structures.schedules.recognition.memo import remembered
from kangaroo_fzn.structures.schedules.recognition.resources import Need, Resource

MAX_DESCENDANTS, SAMPLED_NEIGHBOURS = 100, 3  # keep the look for ordered pairs linear

Node = int  # the number of a clock with those of its options that take part


class Nodes(dict[tuple[int, Values], Node]):
    """Finds the node of a clock and its lags. A number is far quicker to look up than those are."""

    def __init__(self) -> None:
        self.clocks: list[int] = []  # by node
        self._numbers: dict[tuple[int, tuple[bool, ...]], Node] = {}

    def __missing__(self, key: tuple[int, Values]) -> Node:
        clock, lags = key
        takes_part = tuple([lag != VOID for lag in lags]) if VOID in lags else (True,)
        node = self[key] = self._numbers.setdefault((clock, takes_part), len(self.clocks))
        if node == len(self.clocks):
            self.clocks.append(clock)
        return node


@remembered
def _gaps(leaving: Values, entering: Values) -> Values | None:
    """Returns the gaps by option of the earlier task, if they are positive.

    Of the later one's options, the most demanding counts.
    """
    most = max(entering)
    gaps = tuple(0 if lag == VOID else lag + most for lag in leaving)
    return gaps if sum(gap > 0 for gap in gaps) == len(gaps) - leaving.count(VOID) > 0 else None


def machines_of(disjunctions: list[Disjunction], arcs: list[Difference]) -> Iterator[Resource]:
    gaps: dict[Node, dict[Node, Values]] = defaultdict(dict)
    places, nodes = defaultdict[tuple[Node, Node], list[int]](list), Nodes()
    for (clock, _, leaving, entering), (other_clock, _, other_leaving, other_entering), its_places in disjunctions:
        there, back = _gaps(leaving, entering), _gaps(other_leaving, other_entering)
        if there and back:
            first, second = nodes[clock, leaving], nodes[other_clock, other_leaving]
            from_first, from_second = gaps[first], gaps[second]
            from_first[second] = combined(max, there, from_first[second]) if second in from_first else there
            from_second[first] = combined(max, back, from_second[first]) if first in from_second else back
            places[(first, second) if first < second else (second, first)] += its_places
    _join_ordered(gaps, arcs, nodes.clocks)
    for clique in _cliques(gaps):
        its_places = [place for pair in combinations(sorted(clique), 2) for place in places.get(pair, ())]
        yield _machine(clique, nodes.clocks, gaps, its_places)


def _join_ordered(gaps: dict[Node, dict[Node, Values]], arcs: list[Difference], clocks: list[int]) -> None:
    """Tasks of one job need no disjunction. Join two such if they share a machine with a third."""
    successors, nodes = defaultdict(list), defaultdict(list)
    for arc in arcs if gaps else ():
        if min(arc.leaving) + min(arc.entering) >= 0 and NOTHING not in arc[:2]:
            successors[arc.earlier].append(arc.later)
    for node in gaps:
        nodes[clocks[node]].append(node)
    joined: list[tuple[Node, Node]] = []
    for clock, its_nodes in nodes.items():
        others = [other for later in _descendants(clock, successors) for other in nodes.get(later, ())]
        for node, other in product(its_nodes, others):
            if other not in gaps[node] and not gaps[other].keys().isdisjoint(islice(gaps[node], SAMPLED_NEIGHBOURS)):
                joined += (node, other), (other, node)
    least = {node: reduce(partial(combined, min), set(gaps[node].values())) for node, _ in joined}
    for node, other in joined:
        gaps[node][other] = least[node]


def _descendants(clock: int, successors: dict[int, list[int]]) -> list[int]:
    found, seen = [clock], {clock}
    for earlier in found:  # which grows
        for later in successors.get(earlier, ()) if len(found) < MAX_DESCENDANTS else ():
            if later not in seen:
                found.append(later)
                seen.add(later)
    return found[1:]


def _cliques(neighbours: dict[Node, dict[Node, Values]]) -> Iterator[list[Node]]:
    """Yields a greedy cover of the edges, which prefers those that are not covered yet."""
    uncovered = {node: dict.fromkeys(others) for node, others in neighbours.items()}
    effort_left = 20 * sum(map(len, uncovered.values()))  # Any graph but a union of cliques could take far longer.
    for node, fresh in uncovered.items():
        while fresh and effort_left > 0:
            clique, candidates = [node], list(fresh | neighbours[node])
            while candidates:
                clique.append(candidates[0])
                effort_left -= len(candidates)
                candidates = [*filter(neighbours[clique[-1]].__contains__, candidates)]
            for member in clique:
                for other in clique:
                    uncovered[member].pop(other, None)
            yield clique


def _machine(
    clique: list[Node], clocks: list[int], gaps: dict[Node, dict[Node, Values]], places: list[int]
) -> Resource:
    needs, has_setups = [], False
    for node in clique:
        distinct = {gaps[node][other] for other in clique if other != node}
        needs.append(Need(clocks[node], reduce(partial(combined, min), distinct), (1,)))
        has_setups |= len(distinct) > 1
    numbered = list(enumerate(clique)) if has_setups else []
    return Resource(1, needs, places, {(i, j): gaps[a][b] for i, a in numbered for j, b in numbered if i != j})
