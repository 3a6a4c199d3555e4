"""Guesses at which of their indexes the items of a conflict are needed, such as on which day."""

from collections import defaultdict
from collections.abc import Collection

from kangaroo_fzn.explaining.items import Item
from kangaroo_fzn.explaining.shrinking import Shrinker
from kangaroo_fzn.explaining.source import Place
from kangaroo_fzn.explaining.tracing import Tracing
from kangaroo_fzn.explaining.verdicts import EFFORTS, Verdict, decide, model_of, variables_of, with_definitions
from kangaroo_fzn.model import Constraint, Variable
from kangaroo_fzn.portfolio.strategy import Effort

Indexes = dict[str, list[int]]


def condition_for(indexes: Indexes) -> str:
    return " /\\ ".join(f"{name} in {{{','.join(map(str, values))}}}" for name, values in indexes.items())


def needed_indexes(tracing: Tracing, items: Collection[Item]) -> dict[Item, Indexes]:
    """Nothing, if this FlatZinc cannot be refuted."""
    instances = _Instances(tracing, items)
    effort = next((effort for effort in EFFORTS[:2] if instances.decide(effort) is Verdict.REFUTED), None)
    if effort is None:
        return {}
    for item in sorted(items, key=lambda item: len(instances.scope_of(item))):
        instances.focus_on(item, effort)
    for key in sorted(instances.kept, key=lambda key: len(instances.kept[key])):  # Few values cut much with a test.
        instances.shrink(key, effort)
        instances.focus_on(key[0], effort)
    needed: defaultdict[Item, Indexes] = defaultdict(dict)
    for (item, name), values in instances.kept.items():
        if values:
            needed[item][name] = sorted(values)
    return dict(needed)


class _Instances:
    """The FlatZinc's constraints by the indexes that made them. A definition goes wherever its variable is used."""

    def __init__(self, tracing: Tracing, items: Collection[Item]) -> None:
        self.kept: defaultdict[tuple[Item, str], set[int]] = defaultdict(set)
        self._definitions: dict[Variable, Constraint] = {}
        self._groups: defaultdict[Place | None, list[Constraint]] = defaultdict(list)
        for constraint in tracing.model.constraints:
            if constraint.defines and constraint.defines.introduced and constraint.defines not in self._definitions:
                self._definitions[constraint.defines] = constraint
            elif (place := tracing.place_of(constraint)) and place.item in items:
                bindings = tuple(pair for pair in place.bindings if pair[0] in place.item.loop_names)
                self._groups[Place(place.item, bindings)].append(constraint)
                for name, value in bindings:
                    self.kept[place.item, name].add(value)
            else:
                self._groups[None].append(constraint)

    def shrink(self, key: tuple[Item, str], effort: Effort) -> None:
        def test(values: list[int], effort: Effort) -> Verdict:
            self.kept[key] = set(values)
            return self.decide(effort)

        shrinker = Shrinker(sorted(self.kept[key]), test)
        for _ in shrinker.steps([effort]):
            pass
        self.kept[key] = set(shrinker.members)

    def scope_of(self, item: Item) -> set[Variable]:
        places = (place for place in self._groups if place and place.item is item and self._is_kept(place))
        own = with_definitions([each for place in places for each in self._groups[place]], self._definitions)
        return {variable for constraint in own for variable in variables_of(constraint)}

    def focus_on(self, item: Item, effort: Effort) -> None:
        """Try at one stroke to do without all that shares no variable with what is left of the item."""
        groups = {place: group for place, group in self._groups.items() if place and self._is_kept(place)}
        if not (scope := self.scope_of(item)):
            return
        before, self.kept = self.kept, defaultdict(set, {key: set() for key in self.kept})
        for place, group in groups.items():
            if any(not scope.isdisjoint(variables_of(each)) for each in with_definitions(group, self._definitions)):
                for name, value in place.bindings:
                    self.kept[place.item, name].add(value)
        if self.kept != before and self.decide(effort) is not Verdict.REFUTED:
            self.kept = before

    def decide(self, effort: Effort) -> Verdict:
        constraints = [each for place, group in self._groups.items() if self._is_kept(place) for each in group]
        return decide(model_of(with_definitions(constraints, self._definitions)), effort)

    def _is_kept(self, place: Place | None) -> bool:
        return place is None or all(value in self.kept[place.item, name] for name, value in place.bindings)
