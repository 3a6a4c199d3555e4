"""The system of counters as numpy arrays, for recognisers to read and to cut down."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import ranges, run_starts
from kangaroo_fzn.core.graph import NONE


class Inputs(NamedTuple):
    """A row for each source that a counter reads, in the order of the counters."""

    source: np.ndarray
    counter: np.ndarray
    least: np.ndarray  # that it adds
    most: np.ndarray
    first: np.ndarray  # of its additions


@dataclass(frozen=True)
class Counters:
    """The sources are the graph's variables, under their own numbers, and then the counters."""

    variable_count: int
    first: np.ndarray  # by source, and one more: where its literals start
    start: np.ndarray  # by source: a counter's index before anything is added
    sets: np.ndarray  # by source: the variable to which its literals give values, or NONE

    value: np.ndarray  # by literal: for that variable
    cost: np.ndarray  # by literal, in the objective's units
    violation: np.ndarray

    literal: np.ndarray  # by addition, in the order of the targets and then of the literals
    target: np.ndarray
    amount: np.ndarray

    constraints: np.ndarray  # the graph's, for which the violations stand
    covered: set[int]  # the model's behind them
    fixed_cost: float
    has_whole_cost: bool

    @property
    def count(self) -> int:
        return len(self.start)

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.first)

    @cached_property
    def owner(self) -> np.ndarray:
        """Gives each literal's source."""
        return np.repeat(np.arange(self.count), self.sizes)

    @cached_property
    def inputs(self) -> Inputs:
        sources = self.owner[self.literal]
        first = run_starts(self.target * self.count + sources)
        least, most = np.minimum.reduceat(self.amount, first), np.maximum.reduceat(self.amount, first)
        return Inputs(sources[first], self.target[first], np.minimum(least, 0), np.maximum(most, 0), first)

    @cached_property
    def is_read(self) -> np.ndarray:
        return np.bincount(self.inputs.source, minlength=self.count) > 0

    @cached_property
    def is_hard(self) -> np.ndarray:
        return np.maximum.reduceat(self.violation, self.first[:-1]) > 0

    @cached_property
    def is_soft(self) -> np.ndarray:
        return np.maximum.reduceat(self.cost, self.first[:-1]) > np.minimum.reduceat(self.cost, self.first[:-1])

    @property
    def is_priced(self) -> np.ndarray:
        return np.asarray(self.is_hard | self.is_soft)

    @cached_property
    def units(self) -> np.ndarray:
        """Gives, by source, the most by which one input can change it, and at least 1."""
        units = np.ones(self.count, int)
        np.maximum.at(units, self.inputs.counter, self.inputs.most - self.inputs.least)
        return units

    @cached_property
    def slopes(self) -> np.ndarray:
        """Gives, by input, what it adds for each unit of its variable's value, or 0 if it is not linear in that."""
        sources, first = self.owner[self.literal], self.inputs.first
        slopes = self.amount / np.maximum(self.value[self.literal] - self.value[self.first[sources]], 0.5)
        is_whole = np.diff(first, append=len(slopes)) == self.sizes[self.inputs.source] - 1
        is_even = np.minimum.reduceat(slopes, first) == np.maximum.reduceat(slopes, first)
        return np.asarray(slopes[first] * (is_whole & is_even & (self.inputs.source < self.variable_count)))

    @property
    def searched(self) -> np.ndarray:
        """Returns the variables that have a choice and are no followers."""
        return np.flatnonzero(self.sets[: self.variable_count] != NONE)

    @cached_property
    def depth(self) -> np.ndarray:
        """Returns 0 for a variable, and for a counter that is not used."""
        return self.greatest_below(np.zeros(self.count, int), 1)

    def greatest_below(self, numbers: np.ndarray, step: int = 0) -> np.ndarray:
        """By source: the greatest of the numbers of itself and of all that it reads, plus `step` for each level."""
        inputs = self.inputs
        first = run_starts(inputs.counter)
        counters = inputs.counter[first]
        while True:
            raised = np.maximum(numbers[counters], np.maximum.reduceat(numbers[inputs.source], first) + step)
            if np.array_equal(raised, numbers[counters]):
                return numbers
            numbers = numbers.copy()
            numbers[counters] = raised

    def without(self, is_dropped: np.ndarray) -> "Counters":
        """These sources lose their prices, and the counters that then serve nothing lose their inputs."""
        is_kept, inputs = ~is_dropped[self.owner], self.inputs
        is_used, count = ~is_dropped & self.is_priced | (self.sets >= 0), -1
        while count < (count := int(is_used.sum())):
            is_used[inputs.source[is_used[inputs.counter]]] = True
        is_added = is_used[self.target]
        return replace(
            self,
            cost=self.cost * is_kept,
            violation=self.violation * is_kept,
            literal=self.literal[is_added],
            target=self.target[is_added],
            amount=self.amount[is_added],
        )

    def _rises(self) -> np.ndarray:
        steps = np.abs(np.diff(self.cost))[self.owner[1:] == self.owner[:-1]]
        return steps[steps > 0] if steps.any() else np.ones(1)

    def typical_rise(self) -> float:
        """Returns the typical step in cost between neighbouring literals.

        The large steps weigh most. It is 1 if nothing costs.
        """
        return float(np.average(rises := self._rises(), weights=rises))

    def least_rise(self) -> float:
        return float(self._rises().min())

    def literals_of(self, variables: np.ndarray) -> np.ndarray:
        return ranges(self.first[variables], self.sizes[variables])

    def number_values(self, variables: np.ndarray, numbers: np.ndarray) -> tuple[int, np.ndarray]:
        """Write the rank of each value of these variables into `numbers`, by literal. A variable may be NONE.

        Returns how many there are, at least 1, and the literal for each variable and rank, or NONE.
        """
        places = np.flatnonzero(variables != NONE)
        literals = self.literals_of(variables[places])
        values, numbers[literals] = np.unique(self.value[literals], return_inverse=True)
        table = np.full((len(variables), max(1, len(values))), NONE)
        table[np.repeat(places, self.sizes[variables[places]]), numbers[literals]] = literals
        return table.shape[1], table.ravel()

    def completed(self, literals: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Returns the literals with a random one for each variable that has NONE."""
        drawn = self.first[: self.variable_count] + random.integers(self.sizes[: self.variable_count])
        return np.where(literals == NONE, drawn, literals)
