"""Conflicts among the constraints of the FlatZinc itself, and among its assumptions."""

from collections import defaultdict
from collections.abc import Iterator

from kangaroo_fzn.explaining.findings import Conflict, Rule
from kangaroo_fzn.explaining.shrinking import Shrinker
from kangaroo_fzn.explaining.verdicts import Verdict, decide, model_of
from kangaroo_fzn.model import Constraint, Model, Variable
from kangaroo_fzn.portfolio.strategy import Effort

Key = tuple[str, int]  # a name and a line


def flat_rule(constraint: Constraint) -> Rule:
    return Rule(constraint.name, constraint.predicate, None, constraint.line or None)


def flat_conflicts(model: Model) -> Iterator[Conflict]:
    """Ever smaller ones, for a model that has been refuted."""
    # One line may stand for several constraints, and those that a flag has added have only a name.
    groups: defaultdict[Key, list[Constraint]] = defaultdict(list)
    for constraint in model.constraints:
        groups[constraint.name or "", constraint.line].append(constraint)
    rules = {key: flat_rule(group[0]) for key, group in groups.items()}
    empty = [variable for variable in model.variables if variable.type != "set" and _has_no_value(variable)]

    def test(keys: list[Key], effort: Effort) -> Verdict:
        return decide(model_of((each for key in _by_line(keys) for each in groups[key]), empty), effort)

    # Those of one name lie together, so that they can go together. Those without one are the first to go.
    shrinker, size = Shrinker(sorted(groups), test), len(groups)
    for _ in shrinker.steps():
        if len(shrinker.members) < size:
            size = len(shrinker.members)
            yield Conflict([rules[key] for key in _by_line(shrinker.members)], False)
    yield Conflict([rules[key] for key in _by_line(shrinker.members)], shrinker.is_minimal)


def cores(model: Model) -> Iterator[list[str]]:
    """Ever smaller sets of the assumptions, by their names in the FlatZinc, that the constraints refute."""
    constraints, assumed = list(model.constraints), set(model.assumptions)
    others = [constraint for number, constraint in enumerate(constraints) if number not in assumed]

    def test(numbers: list[int], effort: Effort) -> Verdict:
        return decide(Model(model.variables, others + [constraints[number] for number in numbers]), effort)

    def names() -> list[str]:
        conditions = (constraints[number].arguments[0] for number in shrinker.members)
        return list(dict.fromkeys(x.name if isinstance(x, Variable) else str(x).lower() for x in conditions))

    shrinker = Shrinker(model.assumptions, test)
    yield names()
    for _ in shrinker.steps():
        yield names()


def _by_line(keys: list[Key]) -> list[Key]:
    return sorted(keys, key=lambda key: key[1])


def _has_no_value(variable: Variable) -> bool:
    return variable.domain is not None and not variable.domain.ranges
