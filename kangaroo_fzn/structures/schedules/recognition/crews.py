"""A task that picks several of many workers has too many options to list, so a sample of its crews stands for them.

The Booleans of a crew are those that its task's demands read, and those that only serve to constrain them, such as
who uses which skill. Each sampled crew keeps the linear rules among them, and has as few members as those allow.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from kangaroo_fzn.structures.schedules.recognition.reading import (
    Inequality,
    Reading,
    Summands,
    inequalities,
    literals_of,
    summands_of,
)

MOST_NUMBER = 1 << 30  # in a rule
UNDECIDED = -1


class Crews:
    def __init__(self, reading: Reading, members: list[list[int]]) -> None:
        """`members` has the Booleans that each task's demands read."""
        self._members, self._rules = members, list(_boolean_rules(reading))
        self._rules_of = defaultdict[int, list[int]](list)
        for number, rule in enumerate(self._rules):
            for _, variable in rule.summands:
                self._rules_of[variable].append(number)
        self.helpers = self._find_helpers()
        self._random = np.random.default_rng(0)

    def _rules_about(self, variables: Iterable[int]) -> list[Inequality]:
        return [self._rules[number] for number in sorted({x for each in variables for x in self._rules_of[each]})]

    def _find_helpers(self) -> dict[int, list[int]]:
        """A Boolean belongs to a task if it shares rules with that task's members alone."""
        owners = {x: task for task, booleans in enumerate(self._members) for x in booleans}
        claims, helpers = set[tuple[int, int]](), defaultdict[int, list[int]](list)
        for rule in self._rules_about(owners):
            if len(tasks := {owners[x] for _, x in rule.summands if x in owners}) == 1:
                claims.update((x, min(tasks)) for _, x in rule.summands if x not in owners)
        counts = Counter(variable for variable, _ in claims)
        for variable, task in sorted(claims):
            if counts[variable] == 1:
                helpers[task].append(variable)
        return helpers

    def sample(self, task: int, count: int) -> dict[int, np.ndarray]:
        """Returns the values of a task's Booleans in up to so many crews, which may repeat."""
        columns = {variable: column for column, variable in enumerate(self.helpers[task] + self._members[task])}
        rules = [rule for rule in self._rules_about(columns) if all(x in columns for _, x in rule.summands)]
        matrix = np.zeros((len(rules), len(columns)))
        for row, rule in enumerate(rules):
            for factor, variable in rule.summands:
                matrix[row, columns[variable]] += factor
        ranks = self._random.random((count, len(columns))) + (np.arange(len(columns)) >= len(self.helpers[task]))
        values = _complete(np.argsort(ranks), matrix, np.array([rule.high for rule in rules], float))
        return dict(zip(columns, values.T, strict=True))


def is_free(reading: Reading, variable: int) -> bool:
    return reading.is_boolean(variable) and not (variable in reading.fixed or reading.is_defined(variable))


def _stated_rules(reading: Reading) -> Iterator[Inequality]:
    definitions = set(reading.solved.values())
    for place, row in reading.all_required("linear"):
        yield from () if place in definitions else inequalities(row)
    for _, clause in reading.all_required("clause"):
        literals = literals_of(clause)
        yield Inequality([(-1 if sign else 1, x) for x, sign in literals], sum(not sign for _, sign in literals) - 1)
    for variable in reading.solved:
        domain = reading.network.domains[variable]
        yield from (Inequality([(1, variable)], domain.upper), Inequality([(-1, variable)], -domain.lower))


def _boolean_rules(reading: Reading) -> Iterator[Inequality]:
    """Yields those that are about free Booleans alone, once the sums that they name are written out."""
    for rule in _stated_rules(reading):
        summands, high = Summands(), rule.high
        for factor, variable in rule.summands:
            row = reading.relations[reading.solved[variable]] if variable in reading.solved else None
            if row and abs(own := row.data.coefficients[row.operands.index(variable)]) == 1:
                summands += [(-own * factor * c, x) for c, x in summands_of(row) if x != variable]
                high -= own * factor * row.data.low
            else:
                summands.append((factor, variable))
        high -= sum(factor * reading.fixed.get(x, 0) for factor, x in summands)
        summands = [(factor, x) for factor, x in summands if x not in reading.fixed]
        if abs(high) < MOST_NUMBER and all(abs(c) < MOST_NUMBER and is_free(reading, x) for c, x in summands):
            yield Inequality(summands, high)


def _complete(orders: np.ndarray, matrix: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Decides all rows at once, each in its own order. Returns those that keep the rules.

    A Boolean is false unless some rule could then no longer be kept. Those in a tight rule go first.
    """
    values = np.full(orders.shape, UNDECIDED, np.int8)
    rises, falls = matrix.clip(min=0).T, (-matrix).clip(min=0).T  # of a sum's least value, by true and by false
    slacks, rows = np.tile(limits + falls.sum(axis=0), (len(values), 1)), np.arange(len(values))
    for _ in range(len(rises)):
        is_open = values == UNDECIDED
        is_forced = is_open & ((slacks < falls.max(axis=0, initial=0)) @ (falls.T > 0).astype(np.float32) > 0)
        is_barred = is_open & ((slacks < rises.max(axis=0, initial=0)) @ (rises.T > 0).astype(np.float32) > 0)
        urgency = np.take_along_axis(is_open + np.int8(1) * (is_forced | is_barred), orders, axis=1)
        columns = orders[rows, urgency.argmax(axis=1)]
        values[rows, columns] = is_true = (falls[columns] > slacks).any(axis=1)
        slacks -= np.where(is_true[:, None], rises[columns], falls[columns])
    return np.asarray(values[(slacks >= 0).all(axis=1)])
