"""Posting constraints, and simulating, selecting and executing moves."""

import random
from collections.abc import Iterable, Mapping
from numbers import Real

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.library.declarations import Declarations
from kangaroo_fzn.library.expressions import Constraint, Term, Variable, as_int, linear_form, node_of
from kangaroo_fzn.library.running import Assignment, Running

Move = Mapping[Variable, int]
MAX_WEIGHT = 1e100  # so that no weighted sum is infinite


class System(Declarations):
    """Variables, terms and posted constraints, under one assignment. Use it from one thread at a time.

    A variable starts at a random value, and is tabu for `tenure` moves after one that assigns it.
    """

    def __init__(self, seed: int = 0, tenure: int = 5) -> None:
        super().__init__()
        self._random, self._tenure = random.Random(as_int(seed)), as_int(tenure)
        if self._tenure < 0:
            raise KangarooError("the tenure must not be negative")
        self._assignment: Assignment = {}
        self._weights: dict[int, float] = {}
        self._running: Running | None = None

    def post(self, constraint: Constraint, weight: float = 1.0) -> Constraint:
        """Make a constraint requisite. Posting it, or an equal one, again only sets its weight."""
        if not isinstance(weight, Real) or not 0 < weight <= MAX_WEIGHT:
            raise KangarooError(f"a weight must be a positive number up to {MAX_WEIGHT}, not {weight!r}")
        self._weigh(constraint, float(weight))
        return constraint

    def retract(self, constraint: Constraint) -> None:
        """The constraint is deferred again: it no longer counts, and is computed only on request."""
        self._weigh(constraint, 0.0)

    def value(self, term: Term) -> int:
        """Returns the term's value now. For a deferred term this is a one-shot request."""
        summands, constant = linear_form(self._pool, term)
        return constant + sum(coefficient * self._run().value(node) for node, coefficient in summands.items())

    def violation(self) -> float:
        """Returns the weighted sum of the posted constraints' violations."""
        return self._run().violation()

    def simulate(self, move: Move) -> float:
        """Returns how much the move would change the violation."""
        return self._run().simulate(self._read(move))

    def execute(self, move: Move) -> None:
        """Make the move. An empty one lets an iteration pass, so that tabu wears off."""
        changes = self._read(move)
        self._run().execute(changes)
        self._assignment.update(changes)

    def restart(self, start: Move | None = None) -> None:
        """Give the variables these values, or else random ones, and forget all tabu."""
        self._assignment = self._read({} if start is None else start)
        self._draw_missing_values()
        self._run().restart(self._assignment)

    def worst_variable(self) -> Variable | None:
        """Returns the variable with the greatest share of the unweighted violations, of those not tabu or fixed."""
        place = self._run().worst_variable()
        return None if place is None else self._variables[place]

    def best_value(self, variable: Variable) -> int:
        """Returns the value that leaves the least violation. It may be the present one."""
        return self._run().best_value(self._variable_node(variable))

    def best_swap(self, variables: Iterable[Variable]) -> Move:
        """Returns the best swap of two of these that are not tabu, or an empty move if there is none."""
        nodes = list(dict.fromkeys(map(self._variable_node, variables)))
        pair = self._run().best_swap(nodes, len({self._pool.domains[node] for node in nodes}) == 1)
        if pair is None:
            return {}
        one, other = self._variables[pair[0]], self._variables[pair[1]]
        return {one: self.value(other), other: self.value(one)}

    def _run(self) -> Running:
        """The graph is laid out when it is first needed, and again after more is declared."""
        if self._running is None or self._running.size < len(self._pool.drafts):
            running = Running(self._pool, self._random.getrandbits(62), self._tenure)
            self._draw_missing_values()
            running.restart(self._assignment)
            for node, weight in self._weights.items():
                running.weigh(node, weight)
            self._running = running
        return self._running

    def _draw_missing_values(self) -> None:
        for node, domain in self._pool.domains.items():
            if node not in self._assignment:
                lower, upper = self._random.choices(domain.ranges, [1 + high - low for low, high in domain.ranges])[0]
                self._assignment[node] = self._random.randint(lower, upper)

    def _weigh(self, constraint: Constraint, weight: float) -> None:
        node = node_of(self._pool, self._checked(constraint))
        self._weights[node] = weight
        if self._running and node < self._running.size:
            self._running.weigh(node, weight)

    def _variable_node(self, variable: Variable) -> int:
        if not isinstance(variable, Variable):
            raise KangarooError(f"expected a variable, not {type(variable).__name__}")
        return node_of(self._pool, variable)

    def _read(self, move: Move) -> Assignment:
        if not isinstance(move, Mapping):
            raise KangarooError(f"a move is a mapping from variables to values, not {type(move).__name__}")
        changes = {}
        for variable, value in move.items():
            node = self._variable_node(variable)
            changes[node] = as_int(value)
            if changes[node] not in self._pool.domains[node]:
                raise KangarooError(f"{value} is not in the domain of {variable}")
        return changes
