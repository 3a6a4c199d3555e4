"""Turns an accumulation into a quantity of the draft, with a window and a service at each node."""

import numpy as np

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.chains import Chain, Chains, Value, bounded
from kangaroo_fzn.structures.sequences.recognition.draft import Quantity, RoutesDraft, Shown
from kangaroo_fzn.structures.sequences.recognition.links import Accumulation
from kangaroo_fzn.structures.sequences.routes.tables import FAR, LAST_DEPARTURE


def add_quantity(index: NetworkIndex, draft: RoutesDraft, accumulation: Accumulation) -> None:
    network, chains, names = index.network, Chains(index, accumulation), draft.names.tolist()
    by_node = [_chain_at(draft, accumulation, chains, node) for node in range(len(names))]
    has_floors = any(value.floor > -FAR for chain in by_node for value in chain.values())
    is_inequality = 1 in accumulation.senses
    weights = _narrowed(draft, accumulation.weights[np.ix_(names, names)])
    quantity = draft.add_quantity(is_inequality or has_floors, weights)
    for node, chain in enumerate(by_node):
        if chain and (is_inequality or _is_start(draft, node)) and quantity.waits:
            chain = _raised(network, chain, -FAR if _is_start(draft, node) else int(accumulation.floors[names[node]]))
        _fill_stop(
            network, quantity, node, chain, accumulation.sources.get(names[node]) if node < draft.ends.start else None
        )
        for variable, value in chain.items():
            index.cover_domain(variable)
            if variable not in network.fixed:
                draft.add_place(variable, quantity, node, *value)
    starts = quantity.stops[draft.starts]
    lowest = min([network.domains[x].lower for x in accumulation.targets.values()] + [0])
    starts["earliest"][starts["earliest"] <= -FAR] = lowest if lowest > -FAR // 2 else 0
    leaving = {name: node for node, name in enumerate(names[: draft.ends.start])}
    entering = {name: node for node, name in enumerate(names) if not _is_start(draft, node)}
    for variable, name, kind in accumulation.outputs:
        if (at := (entering if kind == LAST_DEPARTURE else leaving).get(name)) is not None:
            draft.shown.append(Shown(at, variable, kind, quantity))
    for relation in accumulation.relations.values():
        index.cover(relation)


def _is_start(draft: RoutesDraft, node: int) -> bool:
    return draft.visits <= node < draft.ends.start


def _chain_at(draft: RoutesDraft, accumulation: Accumulation, chains: Chains, node: int) -> Chain:
    name = int(draft.names[node])
    root = (accumulation.sources if _is_start(draft, node) else accumulation.targets).get(name)
    return {} if root is None else chains.follow(name, root)


def _raised(network: Network, chain: Chain, floor: int) -> Chain:
    """Where the first variable need only be at least the arrival, lower bounds make it wait."""
    lowers = [bounded(network.domains[x].lower - value.offset) for x, value in chain.items() if value.floor == -FAR]
    least = Value(0, max([floor, *lowers]))
    return {x: Value(value.offset, max(value.floor, least.plus(value.offset).floor)) for x, value in chain.items()}


def _fill_stop(network: Network, quantity: Quantity, node: int, chain: Chain, source: int | None) -> None:
    if not chain:
        return
    stop, root = quantity.stops[node], next(iter(chain))
    if source is not None and source not in chain and network.fixed.keys() >= {root, source}:
        stop["service"] = bounded(network.fixed[source] - network.fixed[root])
    last = chain[source if source in chain else root]
    stop["service"] += bounded(last.offset)
    stop["floor"] = chain[root].floor
    stop["latest"] = bounded(min(network.domains[x].upper - value.offset for x, value in chain.items()))
    lower = max(network.domains[x].lower - value.offset for x, value in chain.items())
    stop["earliest"] = bounded(last.plus(-last.offset).floor if quantity.waits else lower)


def _narrowed(draft: RoutesDraft, weights: np.ndarray) -> np.ndarray:
    """Returns a column or a row, if only the tail or only the head matters."""
    for narrow in weights[:, -1:], weights[draft.visits, None]:
        if np.array_equal(draft.arcs_of(narrow), draft.arcs_of(weights)):
            return narrow.copy()
    return weights
