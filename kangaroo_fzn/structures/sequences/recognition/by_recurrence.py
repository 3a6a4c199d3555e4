"""Lays out the recurrence along an order, if its positions follow one rule."""

from typing import Any

import numpy as np

from kangaroo_fzn.compiler.network import FALSE
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.sequences.recognition.goals import Goals
from kangaroo_fzn.structures.sequences.recognition.order import Order, tie_of
from kangaroo_fzn.structures.sequences.recognition.template import Irregular, Template
from kangaroo_fzn.structures.sequences.recognition.times import ORIGIN, Node, Processing, Times
from kangaroo_fzn.structures.sequences.recurrences.line import FlowLine
from kangaroo_fzn.structures.sequences.recurrences.search import Recurrences
from kangaroo_fzn.structures.sequences.recurrences.tables import FAR, Charge, Recurrence, RoleArc, RoleGoal, VariableArc
from kangaroo_fzn.structures.structure import Refusal


class _Weights:
    """Tables side by side, each once."""

    def __init__(self) -> None:
        self.tables: list[np.ndarray] = []
        self._firsts: dict[int, int] = {}
        self._size = 0

    def first_of(self, table: np.ndarray) -> int:
        if id(table) not in self._firsts:
            self._firsts[id(table)], self._size = self._size, self._size + table.size
            self.tables.append(table)
        return self._firsts[id(table)]


def recurrence_along(order: Order) -> Recurrences | None:
    if not order.tables.looks_up:  # Its items have no durations.
        return None
    count, times = len(order.variables), Times(order)
    tie = tie_of(order)
    tie = tie if tie and times.arcs.keys() >= set(tie.by_position) else None
    try:
        template = Template(times, count)
        goals = Goals(order, times, template, tie)
    except (Irregular, RecursionError):
        if sum(isinstance(node, Processing) for node in times.arcs) < count:
            return None
        cause = "do not follow one rule from each position to the next"
        if not times.sorted:
            cause = "limit each other both ways, as under a longest wait"
        raise Refusal(f"the times along an order of {count:,} items {cause}") from None
    if not any(lag for rule in template.rules for _, lag in rule) or not (goals.wanted or len(template.rules) > 1):
        return None
    weights, nodes = _Weights(), times.sorted
    recurrence = Recurrence(items=order.items, roles=len(template.rules), base_cost=goals.base_cost)
    recurrence.first_position, recurrence.variables = order.first_position, len(nodes)
    recurrence.arcs, recurrence.steps = _arcs(template, weights), _steps(times, weights)
    recurrence.weights = np.clip(np.concatenate([table.ravel() for table in weights.tables]), -FAR, FAR)
    recurrence.line = _line(recurrence)
    recurrence.first_values = np.clip(np.transpose(template.first_values), -FAR, FAR).ravel()
    recurrence.goals = np.array([each[:3] for each in goals.wanted], zeros(0, RoleGoal).dtype)
    charges = zeros(count * len(goals.wanted), Charge).reshape(-1, count)
    for row, each in zip(charges, goals.wanted, strict=True):
        row["factor"], row["floor"] = each.factors, each.floors
    recurrence.charges = charges.ravel()
    # What does not follow from the order is left to the graph.
    stepped = {node for node in nodes if isinstance(node, int) and template.position_of[node] >= 0}
    positions = [FALSE if variable is None else variable for variable in order.positions]
    variables: list[Any] = [*order.variables, *positions, *(node if node in stepped else FALSE for node in nodes)]
    recurrence.by_item = [nodes.index(node) for node in tie.by_position] if tie else 0
    variables, covered = variables + (tie.by_item if tie else []), order.index.covered
    return Recurrences(recurrence=recurrence, variables=variables, covered=covered, prices_objective=goals.is_priced)


def _arcs(template: Template, weights: _Weights) -> np.ndarray:
    arcs, count, spare = [], template.count, len(template.rules)
    for target, rule in enumerate(template.rules):
        for (role, lag), weight in template.without_idle_floor(rule).items():
            table, source = np.broadcast_to(weight, (len(weight), count)), spare if role == ORIGIN else role
            arcs.append((target, source, lag, count * (len(table) > 1), weights.first_of(table)))
    return np.array(arcs, zeros(0, RoleArc).dtype)


def _line(recurrence: Recurrence) -> FlowLine:
    arcs, count, roles = recurrence.arcs[:], len(recurrence.items), recurrence.roles
    along, down = arcs[arcs["lag"] == 1], arcs[arcs["lag"] == 0]
    is_line = along["source"].tolist() == along["target"].tolist() == list(range(roles)) and not down["stride"].any()
    if not (is_line and (down["source"] + 1).tolist() == down["target"].tolist() == list(range(1, roles))):
        return FlowLine(down=0, along=0)
    items, stride = np.arange(count)[:, None], int(along["stride"].max())
    befores = np.arange(count if stride else 1)[:, None, None]
    return FlowLine(
        roles=roles,
        down=np.pad(recurrence.weights[down["first"] + items], ((0, 0), (1, 0))).ravel(),
        along=recurrence.weights[along["first"] + along["stride"] * befores + items].ravel(),
        stride=stride,
    )


def _steps(times: Times, weights: _Weights) -> np.ndarray:
    places: dict[Node, int] = {node: place for place, node in enumerate([*times.sorted, ORIGIN])}
    steps, sums = [], dict[tuple[int, int], np.ndarray]()
    for node in times.sorted:
        for source, (slots, table) in times.arcs[node]:
            if isinstance(node, Processing):
                if (key := (id(table), node.duration)) not in sums:
                    sums[key] = (table[:, None] if len(slots) == 1 else table) + times.durations[node.duration]
                slots, table = (*slots[:1], node.position), sums[key]
            before, position = (slots[0], slots[-1]) if slots else (0, 0)
            strides = len(table) if len(slots) == 2 else 0, bool(slots)
            steps.append((places[node], places[source], before, position, *strides, weights.first_of(table)))
    return np.array(steps, zeros(0, VariableArc).dtype)
