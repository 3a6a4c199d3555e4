"""Reads the rule of a recurrence off the middle position: its operations are the roles."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.structures.sequences.recognition.tabulation import Tabulated
from kangaroo_fzn.structures.sequences.recognition.times import NO_SETUP, ORIGIN, Node, Processing, Times
from kangaroo_fzn.structures.sequences.recurrences.tables import FAR

MAX_VISITED = 2000  # nodes behind one role; more, and the rule is not local to a position


class RoleSource(NamedTuple):
    role: int  # or ORIGIN
    lag: int


Rule = dict[RoleSource, np.ndarray]  # the weights of a role's arcs, by the item before and the item


class Irregular(Exception):
    """The positions do not follow one rule."""


class Template:
    def __init__(self, times: Times, count: int) -> None:
        self._times, self.count, self.middle = times, count, count // 2
        self.position_of: dict[Node, int] = {ORIGIN: -1}  # the last that a node depends on
        self._operations: dict[int, dict[tuple[int, int], Processing]] = defaultdict(dict)  # by position, then kind
        self._sort_operations()
        kinds = list(self._operations[self.middle])
        if not kinds:
            raise Irregular
        self._roles = {
            operation: kinds.index(kind)
            for position in (self.middle - 1, self.middle, count - 2, count - 1)
            for kind, operation in self._operations[position].items()
            if kind in kinds
        }
        self._starting = {(each.source, each.position): each for each in self._roles}
        self.rules: list[Rule] = []
        self.first_values: list[np.ndarray] = []
        firsts = self._values_at_first_position()
        for kind, operation in self._operations[self.middle].items():
            rule = self._through(operation, self.middle, 0.0, Counter())
            self.add_role(rule, firsts.get(self._operations[0].get(kind, operation)))

    def rule_of(self, node: Node, position: int) -> Rule:
        if isinstance(node, int) and node not in self.position_of:
            return {RoleSource(ORIGIN, 0): self.aligned(self._times.weight_of(node), position)}
        return self._behind(node, position, np.zeros((1, 1)), Counter())

    def without_idle_floor(self, rule: Rule) -> Rule:
        """A role that begins at 0 or more is taken to stay so. A lower bound that it then implies can go."""
        floor, arcs = rule.get(RoleSource(ORIGIN, 0), FAR), {key: w for key, w in rule.items() if key.role != ORIGIN}
        is_idle = any(self.first_values[key.role].min() >= 0 and (w >= floor).all() for key, w in arcs.items())
        return arcs if is_idle else rule

    def add_role(self, rule: Rule, first_values: np.ndarray | None = None) -> int:
        if any(lag == 0 and role >= len(self.rules) for role, lag in rule):
            raise Irregular
        if first_values is None:
            first_values = np.full(self.count, -FAR)
            for (role, lag), weight in rule.items():
                if lag == 0:
                    first_values = np.maximum(
                        first_values, weight.min(axis=0) + (0 if role == ORIGIN else self.first_values[role])
                    )
        self.rules.append(rule)
        self.first_values.append(np.broadcast_to(first_values, self.count))
        return len(self.rules) - 1

    def aligned(self, weight: Tabulated, position: int) -> np.ndarray:
        if weight.slots not in ((), (position,), (position - 1,), (position - 1, position)):
            raise Irregular
        return weight.table[:, None] if weight.slots == (position - 1,) else np.atleast_2d(weight.table)

    def _sort_operations(self) -> None:
        seen = Counter[tuple[int, int]]()
        for node in self._times.sorted:
            arcs = self._times.arcs[node]
            self.position_of[node] = max(max([self.position_of[source], *weight.slots]) for source, weight in arcs)
            if isinstance(node, Processing):
                self.position_of[node] = max(self.position_of[node], node.position)
                self._operations[node.position][node.duration, seen[node.duration, node.position]] = node
                seen[node.duration, node.position] += 1

    def _values_at_first_position(self) -> dict[Node, np.ndarray]:
        values: dict[Node, np.ndarray] = {ORIGIN: np.zeros(self.count)}
        for node in self._times.sorted:
            if self.position_of[node] <= 0:
                values[node] = np.max(
                    [values[source] + weight.table for source, weight in self._times.arcs[node]], axis=0
                )
                if isinstance(node, Processing):
                    values[node] = values[node] + self._times.durations[node.duration]
        return values

    def _through(self, node: Node, position: int, weight: np.ndarray | float, visited: Counter[str]) -> Rule:
        """Returns the rule of a node plus a weight, from the arcs into it."""
        if isinstance(node, Processing):
            weight = weight + self._times.durations[node.duration][None, :]
        rule: Rule = {}
        for source, step in self._times.arcs[node]:
            for key, total in self._behind(source, position, weight + self.aligned(step, position), visited).items():
                rule[key] = np.maximum(rule.get(key, total), total)
        return rule

    def _behind(self, node: Node, position: int, weight: np.ndarray, visited: Counter[str]) -> Rule:
        visited["nodes"] += 1
        if node == ORIGIN:
            return {RoleSource(ORIGIN, 0): weight}
        if isinstance(node, Processing):
            if node not in self._roles or not 0 <= position - node.position <= 1:
                raise Irregular
            return {RoleSource(self._roles[node], position - node.position): weight}
        begun = self._starting.get((node, position - 1))
        if begun and begun.setup == NO_SETUP and len(self._times.arcs[node]) > 2:
            return {RoleSource(self._roles[begun], 1): weight - self._times.durations[begun.duration][:, None]}
        if visited["nodes"] > MAX_VISITED:
            raise Irregular
        return self._through(node, position, weight, visited)
