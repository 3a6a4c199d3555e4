"""What a model says through the vehicle of each visit: who may serve it, with whom, and how much fits."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import BOOLEANS, Relation
from kangaroo_fzn.structures.network_index import LinearRow, NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.chains import bounded
from kangaroo_fzn.structures.sequences.recognition.draft import Quantity, RoutesDraft, Shown
from kangaroo_fzn.structures.sequences.recognition.links import Accumulation
from kangaroo_fzn.structures.sequences.recognition.tabulation import Tabulated, Tabulation
from kangaroo_fzn.structures.sequences.routes.tables import FAR, IS_USED, LABEL

MOST_LOADS = 6  # kinds of demand; each costs every insertion a little


class Load(NamedTuple):
    """low <= the demands of one label's visits <= high"""

    demands: np.ndarray
    vehicles: np.ndarray
    low: int
    high: int
    relation: Relation


def add_labels(index: NetworkIndex, draft: RoutesDraft, labellings: list[Accumulation]) -> Tabulation:
    """Returns the tables of what depends on a visit's vehicle."""
    bases: dict[int, Tabulated] = {}
    for labelling in labellings:
        if (values := _values_by_vehicle(index, draft, labelling)) is not None:
            for relation in labelling.relations.values():
                index.cover(relation)
            if bases.keys().isdisjoint(labelling.cells):
                bases |= _add_labelling(index, draft, labelling.cells, values)
    tables = Tabulation(index, bases)
    loads: dict[bytes, Quantity] = {}
    for load in _loads(index, draft, tables) if bases else ():
        if (key := load.demands.tobytes()) not in loads and len(loads) < MOST_LOADS:
            loads[key] = draft.add_quantity(False, np.pad(load.demands, (0, 2 * draft.vehicles))[:, None])
            loads[key].stops["earliest"][draft.starts] = loads[key].stops["latest"][draft.starts] = 0
        if key in loads and load.vehicles.sum() == 1:
            end = loads[key].stops[draft.ends.start + int(load.vehicles.argmax())]
            end["earliest"], end["latest"] = (
                max(end["earliest"], bounded(load.low)),
                min(end["latest"], bounded(load.high)),
            )
            index.cover(load.relation)
    return tables


def _values_by_vehicle(index: NetworkIndex, draft: RoutesDraft, labelling: Accumulation) -> list[int] | None:
    """A lone depot copy shares its label with one of its two routes: the one to which the model links it."""
    first = int(draft.names[draft.visits])
    is_linked = first in labelling.sources or first not in labelling.targets
    for side in (draft.starts, draft.ends) if is_linked else (draft.ends, draft.starts):
        values = [index.network.fixed.get(labelling.cells[name], FAR) for name in draft.names[side].tolist()]
        if max(map(abs, values)) < FAR:
            return values
    return None


def _add_labelling(
    index: NetworkIndex, draft: RoutesDraft, cells: list[int], values: list[int]
) -> dict[int, Tabulated]:
    network, sharing, table = index.network, defaultdict(list), np.array(values, float)
    for node, name in enumerate(draft.names.tolist()):
        variable = cells[name]
        if node < draft.visits and not all(is_allowed := [x in network.domains[variable] for x in values]):
            draft.add_visit_costs(node, np.where(is_allowed, 0.0, np.inf))
        if variable not in network.fixed:
            sharing[variable].append(node)
            index.cover_domain(variable)
    draft.shown += [Shown(nodes[0], variable, LABEL, len(draft.labels)) for variable, nodes in sharing.items()]
    draft.labels.append(values)
    if not draft.companions:
        draft.companions = [nodes for nodes in sharing.values() if len(nodes) > 1 and nodes[-1] < draft.visits]
    return {x: Tabulated((nodes[0],), table) for x, nodes in sharing.items() if nodes[0] < draft.visits}


def _loads(index: NetworkIndex, draft: RoutesDraft, tables: Tabulation) -> Iterator[Load]:
    network = index.network
    for relation in network.relations:
        if relation.operator == "count" and (label := network.fixed.get(relation.operands[0])) is not None:
            weights, domain = relation.data or [1] * (len(relation.operands) - 1), network.domains[relation.result]
            counted, carried = np.zeros((draft.visits, draft.vehicles)), 0
            for variable, weight in zip(relation.operands[1:], weights, strict=True):
                if variable in tables.of:
                    counted[tables.of[variable].slots[0]] += weight * (tables.of[variable].table == label)
                carried += weight * (network.fixed.get(variable) == label)
            yield from _as_load(counted, domain.lower - carried, domain.upper - carried, relation)
        elif index.is_row(relation) and not tables.of.keys().isdisjoint(relation.operands):
            yield from _loads_in_row(index, draft, tables, index.row(relation))


def _loads_in_row(index: NetworkIndex, draft: RoutesDraft, tables: Tabulation, row: LinearRow) -> Iterator[Load]:
    """One other variable may stand for the total."""
    summed, low, high = np.zeros((draft.visits, draft.vehicles)), row.low, row.high
    others = [x for x in row.factors if x not in tables.of]
    if len(others) > 1:
        return
    if others and others[0] in draft.places:
        _limit_by_vehicle(index, draft, tables, row.with_positive(others[0]), others[0])
        return
    for variable, factor in row.factors.items():
        if variable in tables.of:
            summed[tables.of[variable].slots[0]] += factor * tables.of[variable].table
        else:
            domain = index.network.domains[variable]
            least, most = sorted((factor * domain.lower, factor * domain.upper))
            low, high = low - most, high - least
    if others and index.network.domains[others[0]] == BOOLEANS and row.factors[others[0]] < 0 <= summed.min():
        _add_flag(draft, others[0], np.flatnonzero(summed.any(axis=0)), row)
    yield from _as_load(*((summed, low, high) if summed.sum() > 0 else (-summed, -high, -low)), row.relation)


def _add_flag(draft: RoutesDraft, flag: int, vehicles: np.ndarray, row: LinearRow) -> None:
    """load <= capacity * used"""
    if len(vehicles) == 1 and row.high == 0 and not row.is_equation and flag not in draft.flags:
        draft.flags[flag] = vehicle = int(vehicles[0])
        draft.shown.append(Shown(draft.visits + vehicle, flag, IS_USED))


def _as_load(summed: np.ndarray, low: int, high: int, relation: Relation) -> Iterator[Load]:
    if np.count_nonzero(summed) > 2 and np.abs(summed).sum() < FAR:
        yield Load(summed.sum(axis=1).astype(np.int64), np.asarray(summed.any(axis=0)), low, high, relation)


def _limit_by_vehicle(
    index: NetworkIndex, draft: RoutesDraft, tables: Tabulation, row: LinearRow, variable: int
) -> None:
    """load[i] <= capacity[vehicle[i]] comes to a bound at each vehicle's end."""
    quantity, _, offset = draft.places[variable]
    limits = tables.total({x: -factor for x, factor in row.factors.items() if x != variable}, row.high - offset)
    if quantity and limits and row.factors[variable] == 1 and row.high < FAR and draft.is_monotone(quantity):
        ends = quantity.stops["latest"][draft.ends]
        ends[:] = np.minimum(ends, limits.table)
        index.cover(row.relation)
