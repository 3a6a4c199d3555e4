"""A pool laid out and running. It trusts its arguments, which name terms by their place in the pool."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute, request, set_requisite, simulate
from kangaroo_fzn.engine.layout import lay_out
from kangaroo_fzn.paper import single_steps
from kangaroo_fzn.paper.blame import new_blame
from kangaroo_fzn.paper.ordering import new_ordering
from kangaroo_fzn.paper.selectors import new_selector

Assignment = dict[int, int]


class Running:
    def __init__(self, pool: Pool, seed: int, tenure: int) -> None:
        self.size, self._variables = len(pool.drafts), list(pool.domains)
        self._graph, index = lay_out(pool, (), range(self.size))
        self._index: list[int] = index.tolist()
        self._state, self._ordering = new_state(self._graph, seed), new_ordering(self._graph, tenure)
        self._blame, self._selector = new_blame(self._graph, self._ordering), new_selector(self._graph)
        self._is_surveyed = False

    def restart(self, assignment: Assignment) -> None:
        self._state.cells["value"][: len(self._variables)] = [assignment[node] for node in self._variables]
        recompute(self._graph, self._state)
        self._is_surveyed = False
        self._survey()
        single_steps.forget_tabu(self._graph, self._ordering)

    def weigh(self, node: int, weight: float) -> None:
        """A constraint is requisite while its weight is not 0."""
        index = self._index[node]
        self._state.cells["is_constraint"][index], self._state.cells["weight"][index] = 1, weight
        set_requisite(self._graph, self._state, index, int(weight != 0))
        self._is_surveyed = False

    def value(self, node: int) -> int:
        return request(self._graph, self._state, self._index[node])

    def violation(self) -> float:
        violated = self._state.violated[: self._state.violated_count]
        return float(self._state.cells["weight"][violated] @ self._state.cells["value"][violated])

    def simulate(self, move: Assignment) -> float:
        return simulate(self._graph, self._state, {self._index[node]: value for node, value in move.items()})

    def execute(self, move: Assignment) -> None:
        self._survey()
        self.simulate(move)
        single_steps.execute(self._graph, self._state, self._blame)

    def worst_variable(self) -> int | None:
        """Returns its place in the order of declaration."""
        self._survey()
        place = single_steps.select_variable(self._state, self._ordering)
        return None if place == NONE else place

    def best_value(self, node: int) -> int:
        single_steps.select_value(self._graph, self._state, self._selector, self._index[node])
        return self._selector.value

    def best_swap(self, nodes: list[int], have_one_domain: bool) -> tuple[int, int] | None:
        """Returns the places of two variables in the order of declaration."""
        self._survey()
        selector = self._selector
        selector.rivals[: len(nodes)] = [self._index[node] for node in nodes]
        single_steps.select_swap(self._graph, self._state, self._ordering, selector, len(nodes), have_one_domain)
        return None if selector.variable == NONE else (selector.variable, selector.partner)

    def _survey(self) -> None:
        if not self._is_surveyed:
            single_steps.survey(self._graph, self._state, self._blame, self._selector)
            self._is_surveyed = True
