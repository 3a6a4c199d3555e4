"""Makes a first solution of a start, in the cheapest of three ways that works.

1. The graph takes the values as they are.
2. A search completes them, on a copy of the model in which they are fixed.
3. A search repairs them, on a copy whose objective is to keep as many as it can. Those that it kept are then
   completed as in 2, so that the others suit the model's own objective.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kangaroo_fzn.compiler.lowering.sets import without_sets
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import IntSet, Model, Value, Variable
from kangaroo_fzn.portfolio.confirming import ConfirmingWalk
from kangaroo_fzn.portfolio.ranking import ranked
from kangaroo_fzn.portfolio.strategy import Effort, Solution
from kangaroo_fzn.replanning.matching import Start
from kangaroo_fzn.replanning.names import value_in
from kangaroo_fzn.settings import STRUCTURES, Settings

TO_SUCCEED = Effort(300_000_000, 5000)  # for a search to find a solution, or one with the objective of the start
TO_IMPROVE = Effort(30_000_000, 500)  # and then each better one
MOST_IMPROVING = 10  # times that, in all

Pairs = list[tuple[Variable, Value]]


class FirstSolution:
    """The problem must have been compiled with the start as its warm start."""

    def __init__(
        self, model: Model, problem: Problem, start: Start, settings: Settings, has_time: Callable[[], bool]
    ) -> None:
        self._model, self._problem, self._start, self._has_time = model, problem, start, has_time
        self._guesses = model.warm_start
        self._settings = replace(settings, search="default", iterations=None, all_solutions=False)
        self._objective = None if model.later_goals else start.objective  # One goal cannot speak for several.

    def find(self) -> Solution | None:
        """Also moves the problem's warm start to the solution."""
        if self._problem.is_refuted:
            return None
        solution = self._in_graph()
        if solution and self._is_faithful(solution):
            self._warm_to(self._problem.read_out(solution.values))
            return solution
        given = list(self._start.given.items())
        found = self._search(_fixing(*self._copy(given)), self._settings, self._objective) or self._repaired(given)
        return self._handed_over(found) if found else solution

    def changes(self, solution: Solution) -> int:
        assignment = self._problem.assignment(solution.values, solution.is_read_out)
        return sum(assignment[variable.index] != value for variable, value in self._start.given.items())

    def _in_graph(self) -> Solution | None:
        problem, count = self._problem, len(self._problem.graph.domains)
        values = problem.completed({term: value for term, value in problem.warm_start.items() if term < count})
        cost = problem.cost_if_solution(values)
        return None if cost is None else ranked(problem, Solution(cost, values, problem.rank_of(cost)))

    def _is_faithful(self, solution: Solution) -> bool:
        """Variables that the start leaves open might have had better values."""
        problem, objective = self._problem, self._objective
        is_whole = problem.warm_start.keys() >= set(problem.guide.movable[:].tolist())
        is_as_good = is_whole if objective is None else solution.rank <= self._rank(objective)
        return (is_as_good or not problem.is_optimisation) and not self.changes(solution)

    def _rank(self, objective: float) -> float:
        return -objective if self._model.goal == "maximize" else objective

    def _repaired(self, given: Pairs) -> Solution | None:
        """A structure's moves change many values at once, so they are the last resort."""
        model, settings = _keeping_most(*self._copy(given)), self._settings
        nearest = self._search(model, replace(settings, without=settings.without.union(STRUCTURES)))
        if nearest is None and self._problem.bindings:
            nearest = self._search(model, settings)
        if nearest is None or not self._problem.is_optimisation:
            return nearest
        assignment = self._problem.assignment(nearest.values, is_read_out=True)
        self._guesses = list(zip(self._model.variables, assignment, strict=True))
        kept = [(variable, value) for variable, value in given if assignment[variable.index] == value]
        improved = self._search(_fixing(*self._copy(kept)), settings)
        return improved if improved and improved.beats(nearest) else nearest

    def _copy(self, pairs: Pairs) -> tuple[Model, Pairs]:
        """Without sets, so that its variables are numbered as the problem's are. Also the pairs, in its terms."""
        given = without_sets(replace(self._model, warm_start=pairs))[0]
        guesses = [(variable, value) for variable, value in self._guesses if variable.type != "set"]
        variables = [replace(x, type="int", domain=IntSet(0, 0)) if x.type == "set" else x for x in given.variables]
        copy = replace(given, variables=variables, constraints=list(given.constraints))
        copy.warm_start = guesses + given.warm_start
        return copy, given.warm_start

    def _search(self, model: Model, settings: Settings, goal: float | None = None) -> Solution | None:
        """The best solution of a copy, read out and ranked as one of the model."""
        if not self._has_time():
            return None
        try:
            problem = compile_model(model, settings)
        except ModelError:  # Only rewrites that no longer apply kept its numbers in range.
            return None
        walk, best, until = ConfirmingWalk(problem, settings), None, TO_SUCCEED.on(problem)
        last = until + MOST_IMPROVING * TO_IMPROVE.on(problem)
        while not walk.finished and walk.work < min(until, last) and self._has_time():
            if found := walk.advance():
                best = found
                if not problem.is_optimisation or (goal is not None and found.rank <= self._rank(goal)):
                    break
                until = walk.work + (TO_IMPROVE if goal is None else TO_SUCCEED).on(problem)
        return best and self._read_out(best.values if best.is_read_out else problem.read_out(best.values))

    def _read_out(self, numbers: np.ndarray) -> Solution:
        problem = self._problem
        numbers = numbers[: len(problem.readout.terms)]  # without the copy's own variables
        objective = value_in(problem.assignment(numbers, is_read_out=True), self._model.objective)
        return ranked(problem, Solution(0, numbers, self._rank(objective or 0), is_read_out=True))

    def _handed_over(self, found: Solution) -> Solution:
        """In the graph's terms, so that the walks can adopt it, unless a rewrite has left it out of the graph."""
        self._warm_to(found.values)
        own = self._in_graph() if self._problem.is_optimisation else None
        return own if own and not found.beats(own) else found

    def _warm_to(self, numbers: np.ndarray) -> None:
        problem = self._problem
        floats = set(problem.readout.terms[problem.readout.floats].tolist())
        told = problem.readout.term_values(numbers)
        problem.warm_start |= {term: told[term] for term in told.keys() - floats if 0 <= term < problem.graph.live}


def _fixing(model: Model, given: Pairs) -> Model:
    for variable, value in given:
        model.post(f"{variable.type}_eq", variable, value)
    return model


def _keeping_most(model: Model, given: Pairs) -> Model:
    kept = []
    for variable, value in given:
        is_kept = model.add_variable(f"{variable.name} is kept", "bool", introduced=True)
        kept.append(model.add_variable(f"{variable.name} counts", "int", IntSet(0, 1), introduced=True))
        model.post(f"{variable.type}_eq_reif", variable, value, is_kept)
        model.post("bool2int", is_kept, kept[-1])
    total = model.add_variable("values kept", "int", IntSet(0, len(kept)), introduced=True)
    model.post("int_lin_eq", [1] * len(kept) + [-1], [*kept, total], 0)
    return replace(model, goal="maximize", objective=total, later_goals=[])
