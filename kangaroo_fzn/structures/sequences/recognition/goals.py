"""What the objective and the deadlines make of a recurrence: sums and peaks of its values, and limits on them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.structures.sequences.recognition.order import ItemTie, Order
from kangaroo_fzn.structures.sequences.recognition.template import Irregular, RoleSource, Rule, Template
from kangaroo_fzn.structures.sequences.recognition.times import ORIGIN, Times
from kangaroo_fzn.structures.sequences.recurrences.tables import FAR, LIMIT, PEAK, SUM


class Wanted(NamedTuple):
    role: int
    kind: int
    is_last: bool
    factors: np.ndarray | float  # by item
    floors: np.ndarray | float = -FAR


class CostTerm(NamedTuple):
    """Of the objective."""

    variable: int
    position: int
    weights: np.ndarray | float  # by the item there


class Goals:
    def __init__(self, order: Order, times: Times, template: Template, tie: ItemTie | None) -> None:
        self._order, self._index, self._times, self._template = order, order.index, times, template
        self._tie = tie
        self.wanted: list[Wanted] = []
        self.is_priced = True
        self._add_objective()
        self._add_limits()

    def _add_objective(self) -> None:
        template, times = self._template, self._times
        factors, self.base_cost = self._index.objective(lambda x: x in times.arcs or x in self._order.tables.of)
        by_position, by_item = defaultdict(list), {}
        for variable, factor in factors.items():
            if term := self._term(variable, factor):
                by_position[term.position].append(term)
            else:
                by_item[variable] = factor
        self.is_priced = not by_item or self._add_sum_by_item(by_item)
        if by_position.keys() == {template.count - 1} and len(by_position[template.count - 1]) == 1:
            [(variable, _, weights)] = by_position[template.count - 1]
            is_peak = variable in times.arcs and isinstance(weights, float) and weights > 0
            self.is_priced &= is_peak and self._add_peak(variable, float(weights))
            return
        for variable, position, weights in by_position[template.middle]:
            self.wanted.append(Wanted(self._role(template.rule_of(variable, position)), SUM, False, weights))
        counts = {len(by_position[position]) for position in range(1, template.count)}
        self.is_priced &= len(counts) == 1 and len(by_position[0]) <= max(counts)

    def _term(self, variable: int, factor: float) -> CostTerm | None:
        """Reads a weight, a time, or a weight times a time."""
        position_of, of = self._template.position_of, self._order.tables.of
        if variable in of and self._times.is_weight(variable):
            return CostTerm(variable, of[variable].slots[-1], factor)
        for relation in self._index.uses[variable]:
            if relation.operator == "times" and relation.result == variable:
                for weight, time in relation.operands, relation.operands[::-1]:
                    if (
                        weight in of
                        and len(of[weight].slots) == 1
                        and self._times.is_weight(weight)
                        and time in position_of
                    ):
                        self._index.cover(relation)
                        return CostTerm(time, of[weight].slots[0], factor * of[weight].table)
        return CostTerm(variable, position_of[variable], factor) if position_of.get(variable, -1) >= 0 else None

    def _role(self, rule: Rule) -> int:
        """Returns a role whose own value it is, if there is one."""
        (source, weight), *others = self._template.without_idle_floor(rule).items()
        is_role = not others and source.lag == 0 and source.role != ORIGIN and not weight.any()
        return source.role if is_role else self._template.add_role(rule)

    def _add_peak(self, variable: int, factor: float) -> bool:
        """A maximum over all positions is read at the middle one."""
        template, arcs = self._template, self._times.arcs[variable]
        middle = [(node, step) for node, step in arcs if template.position_of[node] == template.middle]
        rule: Rule = {}
        for node, step in middle:
            rule |= {
                key: w + template.aligned(step, template.middle)
                for key, w in template.rule_of(node, template.middle).items()
            }
        rule = rule or template.rule_of(variable, template.count - 1)
        role = self._role({key: w for key, w in rule.items() if key.role != ORIGIN or w.size > 1} or rule)
        own = template.rules[role].get(RoleSource(role, 1))
        self.wanted.append(Wanted(role, PEAK, not middle or (own is not None and own.min() >= 0), factor))
        return True

    def _add_sum_by_item(self, factors: dict[int, float]) -> bool:
        """Each term is max(the item's time + offset, floor)."""
        template, by_item = self._template, self._times_by_item()
        weights, floors, times = np.zeros(template.count), np.full(template.count, float(-FAR)), set()
        for variable, factor in factors.items():
            node, offset, floor = self._unfold(variable)
            item, time = by_item.get(node, (0, ORIGIN))
            if weights[item] or template.position_of.get(time) != template.middle:
                return False
            weights[item], floors[item], self.base_cost = factor, floor - offset, self.base_cost + factor * offset
            times.add(time)
        role = self._role(template.rule_of(times.pop(), template.middle))
        self.wanted.append(Wanted(role, SUM, False, weights, floors))
        return not times

    def _times_by_item(self) -> dict[int, tuple[int, int]]:
        """Maps each variable that is a time at an item's position to the item, and that time at the middle position."""
        tie, middle, found = self._tie, self._template.middle, {}
        if tie:
            found = {variable: (item, tie.by_position[middle]) for item, variable in enumerate(tie.by_item)}
        for item, position in enumerate(self._order.positions):
            for relation in self._index.uses.get(position, ()) if position is not None else ():
                cells = self._index.network.cells_of(relation) if relation.operator == "element" else ()
                if 0 <= (place := self._order.first_position + middle - 1) < len(cells):
                    found[relation.result] = item, cells[place]
                    self._index.cover(relation)
        return found

    def _unfold(self, variable: int) -> tuple[int, float, float]:
        offset, floor = 0.0, float(-FAR)
        while len(earlier := [arc for arc in self._times.arcs.get(variable, ()) if arc[0] != ORIGIN]) == 1:
            [(source, step)] = earlier
            if step.slots or not isinstance(source, int):
                break
            floor = max([floor, *(offset + w.table.max() for x, w in self._times.arcs[variable] if x == ORIGIN)])
            variable, offset = source, offset + float(step.table)
        return variable, offset, floor

    def _add_limits(self) -> None:
        template = self._template
        for variable, weight in self._times.limits:
            if weight.slots == (template.middle,):
                late = template.aligned(weight, template.middle)
                try:
                    rule = {key: w + late for key, w in template.rule_of(variable, template.middle).items()}
                except Irregular:
                    continue
                self.wanted.append(Wanted(template.add_role(rule), LIMIT, False, 1.0, 0))
