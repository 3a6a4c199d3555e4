"""Runs one of the paper's searches as the only strategy of a walk."""

from kangaroo_fzn.core.graph import LIMIT
from kangaroo_fzn.core.guide import PERMUTATION
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import (
    commit,
    enforce_everything,
    post_constraints,
    recompute,
    request,
    set_requisite,
    simulate,
)
from kangaroo_fzn.paper.arrangements import Permutation
from kangaroo_fzn.paper.searches import PaperSearch
from kangaroo_fzn.portfolio.strategy import Context, Solution, Strategy


class PaperStrategy(Strategy):
    searches = ("paper-assign", "paper-swap")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._graph, self._guide = graph, guide = context.problem.graph, context.problem.guide
        self.state = state = new_state(graph, context.seed())
        self._values = state.cells["value"][: len(graph.domains)]
        self._values[:] = graph.domains["lower"]
        recompute(graph, state)
        post_constraints(graph, state)
        for goal in guide.goals[:].tolist():
            state.cells["is_constraint"][goal], state.cells["weight"][goal] = 1, 1.0
            set_requisite(graph, state, goal, 1)
        if not context.uses("laziness"):
            enforce_everything(graph, state)
        self._search = PaperSearch(graph, state, context.settings, self._permutations())
        self._search.randomise()
        self._most_cost = LIMIT

    def _permutations(self) -> list[Permutation]:
        guide, found = self._guide, []
        for group in guide.groups[guide.groups["kind"] == PERMUTATION]:
            members = guide.members[group["first"] :][: group["count"]].tolist()
            values = list(range(group["low"], group["low"] + group["width"]))
            if len(values) >= len(members):
                found.append((members, values, guide.kept[group["first_kept"]]))
        return found

    @property
    def work(self) -> int:
        return self.state.work

    def statistics(self) -> dict[str, int]:
        search = self._search
        return {"iterations": search.iterations, "simulations": self.state.simulations, "restarts": search.restarts}

    def run(self, work: int) -> Solution | None:
        context, graph, state = self.context, self._graph, self.state
        if context.incumbent and context.problem.is_optimisation and context.incumbent.cost <= self._most_cost:
            self._bound_cost(context.incumbent.cost - 1)
        elif context.incumbent and state.violated_count == 0:
            self._search.randomise()
        if self._search.run(work, context.iterations_left):
            cost = request(graph, state, self._guide.cost) if context.problem.is_optimisation else 0
            return Solution(cost, self._values.copy())
        context.blamed[state.violated[: state.violated_count]] += 1
        if state.violated_count < context.violations:
            context.violations, context.closest = state.violated_count, self._values.copy()
        return None

    def _bound_cost(self, most: int) -> None:
        self._most_cost = most
        simulate(self._graph, self.state, {self._guide.bound: most})
        commit(self.state)
        self._search.refresh()
