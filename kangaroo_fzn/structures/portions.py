"""A portion is a set of the graph's variables, with all that depends on them.

A recogniser on the graph reads one portion as if it were the model. So it neither takes the variables of another
structure, nor is put off by their constraints.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.arrays import spread
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute
from kangaroo_fzn.structures.reach import above_terms, below_terms

T = TypeVar("T")

LEAST_VARIABLES = 6  # of a portion that is not the whole model; fewer are no trouble to the general moves
LEAST_INNER = 0.3  # the share of its edges in terms that read no other variable; with less it only follows those
MOST_KINDS = 3  # of variables that are tried as portions, the most numerous first
KIND_GAP = 2  # Domains are of different kinds if one reaches this many times as far, and none lies between.
PROBES = 8  # random assignments, on all of which a constraint must hold to count as idle


class Portion:
    def __init__(self, problem: Problem, variables: np.ndarray) -> None:
        self.problem, self.graph, self.variables = problem, problem.graph, variables
        self.is_whole = len(variables) == len(problem.guide.movable)
        self._results: dict[Callable[[Portion], Any], Any] = {}

    def once(self, read: Callable[["Portion"], T]) -> T:
        """Returns what the function makes of this portion, which several recognisers can then share."""
        if read not in self._results:
            self._results[read] = read(self)
        return self._results[read]

    def forget(self) -> None:
        """Frees those results, which refer back to the portion and would wait for the garbage collector."""
        self._results.clear()

    @cached_property
    def is_touched(self) -> np.ndarray:
        """Says, by term, whether it depends on the portion's variables. In a whole model, all terms count."""
        return np.ones(self.graph.live, bool) if self.is_whole else above_terms(self.graph, self.variables)

    @cached_property
    def is_foreign(self) -> np.ndarray:
        """Says, by term, whether it depends on other variables."""
        if self.is_whole:
            return np.zeros(self.graph.live, bool)
        return above_terms(self.graph, np.setdiff1d(self.problem.guide.movable[:], self.variables))

    @cached_property
    def constraints(self) -> np.ndarray:
        needed = self.problem.guide.needed[:].astype(int)
        return np.asarray(needed[self.is_touched[needed]])

    @property
    def costs(self) -> np.ndarray:
        """Holds the term of the cost, or nothing in a satisfaction problem."""
        return np.array([self.problem.guide.cost] * self.problem.is_optimisation, int)

    @cached_property
    def edge_counts(self) -> np.ndarray:
        """Says, by term, how many of its parameters belong to the portion, which is the measure of its bulk."""
        terms = self.graph.terms[: self.graph.live]
        counts = np.asarray(terms["end"] - terms["first"])
        if self.is_whole:
            return counts
        owners, places = spread(terms["first"], counts)
        return np.bincount(owners, self.is_touched[self.graph.edges["param"][places]], len(terms))

    def stands_alone(self) -> bool:
        """Says whether enough of the model is about these variables alone for a structure to be sought in them."""
        if self.is_whole or len(self.variables) < LEAST_VARIABLES:
            return self.is_whole
        counts = self.edge_counts * below_terms(self.graph, np.append(self.constraints, self.costs))
        return bool(counts[~self.is_foreign].sum() >= max(LEAST_INNER * counts.sum(), len(self.variables)))

    def is_light(self, constraints: np.ndarray, fits: Callable[[np.ndarray], bool]) -> bool:
        """Says whether these constraints pass a test of their bulk, once the idle ones are left out.

        The remainder never evaluates a constraint that does not bind. A kind of constraint is taken to be such if all
        of that kind hold on some random assignments.
        """
        if fits(constraints):
            return True
        if not fits(constraints[:0]):
            return False
        terms = self.graph.terms[constraints]
        kinds = (terms["kind"].astype(int) << 40) + (terms["shape"].astype(int) << 32) + terms["end"] - terms["first"]
        binds = np.zeros(len(constraints), bool)
        for values in self._probes():
            binds |= np.isin(kinds, kinds[values[constraints] != 0])
            if not fits(constraints[binds]):
                return False
        return True

    def _probes(self) -> Iterator[np.ndarray]:
        """Yields the values of all terms, for each of a few random assignments."""
        graph, state, random = self.graph, new_state(self.graph), np.random.default_rng(0)
        domains, is_listed = graph.domains[:], graph.domains["first"] != NONE
        for _ in range(PROBES):
            ranks = random.integers(domains["size"].clip(min=1))
            values = domains["lower"] + ranks
            values[is_listed] = graph.domain_values[(domains["first"] + ranks)[is_listed]]
            state.cells["value"][: len(values)] = values
            recompute(graph, state)
            yield state.cells["value"]


def kinds_of(problem: Problem, variables: np.ndarray) -> list[np.ndarray]:
    """Sorts variables by how far their domains reach, which tells a roster's shifts from an assignment's places."""
    domains = problem.graph.domains[variables]
    reaches = domains["upper"] + 1.0 - domains["lower"].clip(max=0)
    steps = np.unique(reaches)
    kinds = np.searchsorted(steps[1:][steps[1:] >= KIND_GAP * steps[:-1]], reaches, side="right")
    return [variables[kinds == kind] for kind in np.argsort(-np.bincount(kinds), kind="stable")[:MOST_KINDS]]
