"""Shares out, among the model's rules, the times that the search found a constraint violated. This proves nothing."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from kangaroo_fzn.explaining.findings import Blame, Culprit, Rule
from kangaroo_fzn.explaining.flat_conflicts import flat_rule
from kangaroo_fzn.explaining.items import Item
from kangaroo_fzn.explaining.source import Place, Source
from kangaroo_fzn.explaining.tracing import Origins
from kangaroo_fzn.model import Constraint
from kangaroo_fzn.run.diagnosis import Diagnosis

MOST_RULES = 8
MOST_VALUES = 5  # of an index
TELLING_SHARE = 0.5  # of a rule's blame, which so few values must bear to be worth naming
OTHERS = Rule(None, "other constraints")


class Suspect(NamedTuple):
    constraint: Constraint
    share: float


def suspects_of(diagnosis: Diagnosis, constraints: Sequence[Constraint]) -> list[Suspect]:
    total, worst = diagnosis.blamed.total(), diagnosis.blamed.most_common()
    return [Suspect(constraints[number], times / total) for number, times in worst if number >= 0]


def flat_blame(violated: int, suspects: list[Suspect]) -> Blame:
    return _blame(violated, _by_name(suspects))


def source_blame(violated: int, suspects: list[Suspect], source: Source, origins: Origins) -> Blame:
    by_item: defaultdict[Item, list[tuple[Place, float]]] = defaultdict(list)
    unplaced = []
    for suspect in suspects:
        if not (places := places_of(suspect.constraint, origins)):
            unplaced.append(suspect)
        for place in places:
            by_item[place.item].append((place, suspect.share / len(places)))
    culprits = [
        Culprit(source.rule(item, _telling_indexes(shares)), sum(share for _, share in shares))
        for item, shares in by_item.items()
    ]
    return _blame(violated, culprits + _by_name(unplaced))


def places_of(constraint: Constraint, origins: Origins) -> list[Place]:
    """What is violated of a definition is its variable's domain, so the blame goes to whatever cut that."""
    place = origins.of_constraint(constraint)
    return origins.limits_on(place) if place else []


def _by_name(suspects: list[Suspect]) -> list[Culprit]:
    """Constraints without a name go by their predicate, with the line of the worst."""
    culprits: dict[tuple[str | None, str], Culprit] = {}
    for constraint, share in suspects:
        key = constraint.name, "" if constraint.name else constraint.predicate
        culprits.setdefault(key, Culprit(flat_rule(constraint), 0.0)).share += share
    return list(culprits.values())


def _telling_indexes(shares: list[tuple[Place, float]]) -> dict[str, list[int]]:
    by_name: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for place, share in shares:
        for name, value in place.bindings:
            by_name[name][value] += share  # type: ignore[assignment]
    least = TELLING_SHARE * sum(share for _, share in shares)
    worst = {name: dict(values.most_common(MOST_VALUES)) for name, values in by_name.items()}
    return {name: list(values) for name, values in worst.items() if sum(values.values()) > least}


def _blame(violated: int, culprits: list[Culprit]) -> Blame:
    worst = sorted(culprits, key=lambda culprit: -culprit.share)[:MOST_RULES]
    rest = round(1 - sum(culprit.share for culprit in worst), 9)
    return Blame(violated, worst + [Culprit(OTHERS, rest)] * bool(worst and rest > 0))
