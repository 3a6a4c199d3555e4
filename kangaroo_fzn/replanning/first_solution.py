"""Makes a first solution of a start, in the cheapest of three ways that works.

1. The graph takes the values as they are.
2. A search completes them, on a copy of the model in which they are fixed.
3. A search repairs them. Its first goal is to change few values, and the model's own goals come next. It runs on a
   copy of the model or, if that is large, on the part of it in which a quick draft of a solution had to change.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from kangaroo_fzn.compiler.lowering.sets import without_sets
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.model import Goal, IntSet, Model, Value, Variable
from kangaroo_fzn.portfolio.ranking import ranked
from kangaroo_fzn.portfolio.strategy import Solution
from kangaroo_fzn.replanning.additions import Additions
from kangaroo_fzn.replanning.matching import Start, siblings
from kangaroo_fzn.replanning.names import value_in
from kangaroo_fzn.replanning.parts import Dependencies, Part
from kangaroo_fzn.replanning.short_search import TO_SUCCEED, ShortSearch
from kangaroo_fzn.settings import Settings

MAX_COPIED_SIZE = 50_000  # terms and edges; a copy of so many compiles in about a second


class FirstSolution:
    """The problem must have been compiled with the start as its warm start."""

    def __init__(
        self, model: Model, problem: Problem, start: Start, settings: Settings, has_time: Callable[[], bool]
    ) -> None:
        self._model, self._problem, self._start, self._has_time = model, problem, start, has_time
        self._settings = replace(settings, search="default", iterations=None, all_solutions=False)
        self._is_large = problem.size > MAX_COPIED_SIZE
        # The rank that the start had, if it says so. One goal cannot speak for several.
        self._old_rank = None if model.later_goals or start.objective is None else self._rank(start.objective)
        self._completion: ShortSearch | None = None

    def find(self) -> Solution | None:
        """Finds the first solution, and moves the problem's warm start to it."""
        if self._problem.is_refuted:
            return None
        solution = self._in_graph()
        if solution and self._is_faithful(solution):
            self._warm_to(self._problem.read_out(solution.values))
            return solution
        found = self._completed() if solution or not self._is_plainly_broken() else None
        if solution and not self.changes(solution) and not (found and found.beats(solution)):
            return solution
        found = found or self._repaired()
        return self._handed_over(found) if found else solution

    def is_completing(self) -> bool:
        """Says whether the start may still be a solution that has not been found."""
        return bool(self._completion and self._completion.falls_short)

    def is_outdone_by(self, solution: Solution) -> bool:
        return self._old_rank is not None and solution.rank <= self._old_rank

    def complete_further(self) -> Iterator[Solution | None]:
        """Yields after each slice. Another thread may run this, while the walks search."""
        self._problem = self._problem.for_another_thread()
        while self._completion and self._completion.falls_short:
            found = self._solution_of(self._completion.numbers()) if self._completion.advance() else None
            yield found and self._for_walks(found, self._problem.values_behind(found.values))

    def changes(self, solution: Solution) -> int:
        return len(self._changed(solution))

    def _changed(self, solution: Solution) -> set[Variable]:
        assignment = self._problem.assignment(solution.values, solution.is_read_out)
        return {variable for variable, value in self._start.given.items() if assignment[variable.index] != value}

    def _in_graph(self, later: dict[int, int] | None = None) -> Solution | None:
        """Evaluates the warm start, with some later values in place of its own."""
        problem, count = self._problem, len(self._problem.graph.domains)
        values = problem.completed({term: x for term, x in problem.warm_start.items() if term < count} | (later or {}))
        cost = problem.cost_if_solution(values)
        return None if cost is None else ranked(problem, Solution(cost, values, problem.rank_of(cost)))

    def _is_whole(self) -> bool:
        return self._problem.warm_start.keys() >= set(self._problem.guide.movable[:].tolist())

    def _is_whole_by_name(self) -> bool:
        """Values that go by position are only guesses."""
        named = self._problem.readout.terms[[variable.index for variable in self._start.given]]
        return self._is_whole() and bool(np.isin(self._problem.guide.movable[:], named).all())

    def _is_faithful(self, solution: Solution) -> bool:
        """Variables that the start leaves open might have had better values."""
        is_as_good = self._is_whole() if self._old_rank is None else solution.rank <= self._old_rank
        is_as_good = is_as_good or not self._problem.is_optimisation or self._is_whole_by_name()
        return is_as_good and not self.changes(solution)

    def _is_plainly_broken(self) -> bool:
        """Says whether a start that the graph refuses is beyond completing. That spares a large model a copy."""
        return self._is_large and (self._start.has_misfits or (self._problem.can_prove and self._is_whole_by_name()))

    def _rank(self, objective: float) -> float:
        return -objective if self._model.goal == "maximize" else objective

    def _completed(self) -> Solution | None:
        if not self._has_time():
            return None
        model, given = self._copy()
        additions = Additions(model)
        for variable, value in given.items():
            additions.fix("the start", variable, value)
        additions.close()
        self._completion = ShortSearch.of(model, self._settings, self._old_rank)
        return self._solution_of(self._completion.run(self._has_time)) if self._completion else None

    def _repaired(self) -> Solution | None:
        if not self._is_large:
            return self._nearest(None) or self._draft()
        draft = self._draft()
        nearest = self._nearest(draft)
        if draft and nearest:
            return nearest if self._distance(nearest) <= self._distance(draft) else draft
        return nearest or draft

    def _distance(self, solution: Solution) -> tuple[int, tuple[float, ...]]:
        return self.changes(solution), solution.goals or (solution.rank,)

    def _draft(self) -> Solution | None:
        """Returns the first solution of the ordinary search, whose structures begin at the start."""
        search = ShortSearch(self._problem, self._settings)
        while not search.is_done and search.work < TO_SUCCEED.on(self._problem) and self._has_time():
            if search.advance():
                break
        return self._solution_of(search.numbers())

    def _nearest(self, draft: Solution | None) -> Solution | None:
        """Searches where the draft has changed the start, or everywhere if there is none."""
        if not self._has_time():
            return None
        model, given = self._copy()
        dependencies, free = Dependencies(model), model.variables
        numbers = draft.values.copy() if draft else np.zeros(len(model.variables), np.int64)
        values = self._problem.readout.assignment(numbers)
        if draft:
            changed = {x for x in dependencies.decisions(given) if values[x.index] != given[x]}
            changed.update(dependencies.left_open(given))
            free = [*changed, *siblings(self._start, changed)]
        part = Part(dependencies, free, values)
        _aim_at(part, {x: given[x] for x in dependencies.decisions(given) if x in part.own})
        search = ShortSearch.of(part.model, self._settings)
        if search is None or (found := search.run(self._has_time)) is None:
            return None
        numbers[part.places] = found[: len(part.places)]
        return self._solution_of(numbers)

    def _copy(self) -> tuple[Model, dict[Variable, Value]]:
        """Copies the model without sets, so that its variables are numbered as the problem's are.

        Also the start, in its terms.
        """
        copy = replace(without_sets(replace(self._model, warm_start=list(self._start.given.items())))[0])
        given, guesses = copy.warm_start, [pair for pair in self._model.warm_start if pair[0].type != "set"]
        copy.variables = [replace(x, type="int", domain=IntSet(0, 0)) if x.type == "set" else x for x in copy.variables]
        copy.warm_start = guesses + given
        return copy, dict(given)

    def _solution_of(self, numbers: np.ndarray | None) -> Solution | None:
        """Ranks the numbers that a copy has read out."""
        if numbers is None:
            return None
        problem = self._problem
        numbers = numbers[: len(problem.readout.terms)]  # without the copy's own variables
        objective = value_in(problem.assignment(numbers, is_read_out=True), self._model.objective)
        return ranked(problem, Solution(0, numbers, self._rank(objective or 0), is_read_out=True))

    def _handed_over(self, found: Solution) -> Solution:
        self._warm_to(found.values)
        return self._for_walks(found)

    def _for_walks(self, found: Solution, later: dict[int, int] | None = None) -> Solution:
        """In the graph's terms, so that the walks can adopt it, unless a rewrite has left it out of the graph."""
        own = self._in_graph(later) if self._problem.is_optimisation else None
        return own if own and not found.beats(own) else found

    def _warm_to(self, numbers: np.ndarray) -> None:
        problem = self._problem
        floats = set(problem.readout.terms[problem.readout.floats].tolist())
        told = problem.readout.term_values(numbers)
        problem.warm_start |= {term: told[term] for term in told.keys() - floats if 0 <= term < problem.graph.live}


def _aim_at(part: Part, old: dict[Variable, Value]) -> None:
    """Makes it the part's first goal to change few of the old values."""
    additions = Additions(part.model)
    kept = [additions.is_kept(f"{x.name} is kept", part.own[x], value) for x, value in old.items()]
    part.model.set_goals([Goal(additions.count_changes("the changes", kept), 1), *part.goals])
    additions.close()
