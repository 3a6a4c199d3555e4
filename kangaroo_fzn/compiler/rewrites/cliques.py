"""Variables that differ in pairs, and have only as many values as there are of them, are a permutation."""

from collections import Counter, defaultdict
from itertools import chain

from kangaroo_fzn.compiler.network import TRUE, Linear, Network, Relation

MIN_SIZE = 5
DISEQUALITIES = {Linear((1, -1), 0, 0, inside=False), Linear((-1, 1), 0, 0, inside=False)}


def join_cliques(network: Network) -> None:
    """Only a clique that has no disequality with other variables is found, which is quick."""
    placed = [
        (place, each.operands)
        for place, each in enumerate(network.relations)
        if each.operator == "linear" and not each.data.inside and each.data in DISEQUALITIES and each.result == TRUE
    ]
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
            places = [place for place, pair in placed if pair[0] in neighbours[members[0]]]
            origin = network.relations[places[0]].origin
            for place in places:
                network.drop(place)
            network.append(Relation("all_different", TRUE, tuple(members), ((len(members),),), origin))


def _is_clique(members: set[int], neighbours: dict[int, set[int]]) -> bool:
    return len(members) >= MIN_SIZE and all(neighbours.get(member) == members for member in members)
