"""Joins many disequalities into one `all_different`, which a move updates in one step."""

from collections import Counter, defaultdict
from itertools import chain

from kangaroo_fzn.compiler.network import DROPPED, TRUE, Linear, Network, Relation

MIN_SIZE, MIN_HALF = 5, 3
DIFFER = Linear((1, -1), 0, 0, inside=False)
DISEQUALITIES = {DIFFER, Linear((-1, 1), 0, 0, inside=False)}


Placed = list[tuple[int, tuple[int, ...]]]  # disequalities: the place of each, and its two variables


def join_cliques(network: Network) -> None:
    placed = [
        (place, each.operands)
        for place, each in enumerate(network.relations)
        if each.operator == "linear" and not each.data.inside and each.data in DISEQUALITIES and each.result == TRUE
    ]
    if len(placed) >= MIN_SIZE:
        _join_permutations(network, placed)
        _join_halves(network, [pair for pair in placed if network.relations[pair[0]] is not DROPPED])


def _join_halves(network: Network, placed: Placed) -> None:
    """If some variables of one `all_different` all differ from some of another, then together they are a clique.

    The late shifts of one day and the early ones of the next are such.
    """
    homes = {x: number for number, each in enumerate(network.required("all_different")) for x in each.operands}
    rivals = defaultdict[tuple[int, int], dict[int, int]](dict)  # of a variable in a later home, with the places
    for place, pair in placed if homes else ():
        if pair[0] in homes and pair[1] in homes and homes[pair[0]] != homes[pair[1]]:
            one, other = sorted(pair, key=homes.__getitem__)
            rivals[one, homes[other]][other] = place
    halves = defaultdict[tuple[int, frozenset[int]], dict[int, dict[int, int]]](dict)
    for (variable, _), its in rivals.items():
        halves[homes[variable], frozenset(its)][variable] = its
    for (_, later), earlier in halves.items():
        if min(len(earlier), len(later)) >= MIN_HALF:
            places = [place for its in earlier.values() for place in its.values()]
            _replace(network, places, [*earlier, *sorted(later)])


def _replace(network: Network, places: list[int], members: list[int]) -> None:
    origin = network.relations[places[0]].origin
    for place in places:
        network.drop(place)
    network.append(Relation("all_different", TRUE, tuple(members), ((len(members),),), origin))


def _join_permutations(network: Network, placed: Placed) -> None:
    """Finds the cliques that have only as many values as members, and no disequality with other variables."""
    degrees = Counter(chain.from_iterable(pair for _, pair in placed))
    tight = {x for x, degree in degrees.items() if MIN_SIZE - 1 <= degree and network.width(x) <= degree + 1}
    tight = {x for x in tight if degrees[x] <= network.width(x) + 1}
    neighbours = defaultdict[int, set[int]](set)
    for _, pair in placed if len(tight) >= MIN_SIZE else ():
        for variable in tight.intersection(pair):
            neighbours[variable].update(pair)
    cliques = {frozenset(its) for x, its in neighbours.items() if x == min(its) and _is_clique(its, neighbours)}
    for members in sorted(map(sorted, cliques)):
        domains = [network.domains[member] for member in members]
        if max(domain.upper for domain in domains) - min(domain.lower for domain in domains) < len(members):
            _replace(network, [place for place, pair in placed if pair[0] in neighbours[members[0]]], members)


def _is_clique(members: set[int], neighbours: dict[int, set[int]]) -> bool:
    return len(members) >= MIN_SIZE and all(neighbours.get(member) == members for member in members)
