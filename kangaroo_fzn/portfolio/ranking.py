"""A walk over several goals, in stages.

A stage is a graph whose cost folds some goals in a row, and in which the goals before them may not get worse. Most
models need only one. Another starts when the goals so far have stopped improving, and takes turns with the earlier
stages until one of those goals improves again.

Leading goals that have reached their bounds are as good as constraints, which the searches handle better than heavy
weights. So a stage without them then takes over, unless a structure prices them anyway.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.compiler.goals import Rank, model_after, rank_of, values_of
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.portfolio.confirming import ConfirmingWalk
from kangaroo_fzn.portfolio.strategy import Effort, Solution
from kangaroo_fzn.settings import Settings

LEAST_WAIT = Effort(10_000_000, 3000)  # before a stage starts: about as long as it takes to compile
WAIT_SHARE = 0.05  # of the work so far, if that is more
WAIT_TO_TAKE_OVER = Effort(2_000_000, 100)  # in which a small model is solved, or more goals reach their bounds


def ranked(problem: Problem, solution: Solution) -> Solution:
    """Returns the solution with its `goals`, if the model has several."""
    if problem.with_goals is None:
        return solution
    goals, assignment = problem.with_goals.goals, problem.assignment(solution.values, solution.is_read_out)
    return solution._replace(goals=rank_of(goals, values_of(goals, assignment)))


@dataclass
class Stage:
    problem: Problem
    walk: ConfirmingWalk
    limits: Rank = ()  # on the goals before its own
    rank: Rank | None = None  # of the best solution that its walk knows

    @property
    def is_priced(self) -> bool:
        return any(binding.structure.prices_objective for binding in self.problem.bindings)

    @property
    def end(self) -> int:
        """Returns how many goals are left to it and the stages before. A structure needs a cost that it can price."""
        return len(self.limits) + (1 if self.problem.bindings and not self.is_priced else self.problem.folded)


class RankingWalk:
    """Its solutions are ranked by `goals`. It is used like a `ConfirmingWalk`."""

    def __init__(self, problem: Problem, settings: Settings, number: int = 0) -> None:
        assert problem.with_goals
        self._model, self._settings, self._number = problem.with_goals, settings, number
        self._problem = problem.for_another_thread()
        self._stages = [Stage(self._problem, ConfirmingWalk(problem, settings, number))]
        self.first = self._stages[0].walk.first
        self._best: Solution | None = None
        self._found: Solution | None = None  # a better one, which `advance` has yet to return
        self._retired = Counter[str]()  # the statistics of the stages that were dropped
        self._turn = self._gain_at = self.work = 0

    @property
    def violation(self) -> int:
        return 0 if self._best else self.first.violation

    @property
    def bound(self) -> int | float | None:
        """Returns the bound on the first goal. The later stages bound other goals."""
        return self.first.bound

    @property
    def finished(self) -> bool:
        limit = self._settings.iterations
        if limit is not None and self.statistics()["iterations"] >= limit:
            return True
        return not (self._found or self._unfinished() or self._has_goals_left())

    @property
    def proven(self) -> bool:
        return not (self._found or self._has_goals_left()) and all(map(self._proves_its_goals, self._stages))

    @property
    def is_about_to_compile(self) -> bool:
        is_due = self._is_stage_due() or self._is_takeover_due()
        return is_due or any(stage.walk.is_about_to_compile for stage in self._stages)

    def statistics(self) -> dict[str, int]:
        totals = self._retired.copy()
        for stage in self._stages:
            totals.update(stage.walk.statistics())
        return dict(totals)

    def advance(self) -> Solution | None:
        """Run one slice. Returns a better solution."""
        self._update_stages()
        if not self._found and (stages := self._unfinished()):
            self._turn += 1
            self._search(stages[self._turn % len(stages)])
        found, self._found = self._found, None
        if found:
            self.adopt(found)
        return found

    def adopt(self, solution: Solution) -> None:
        """Take over a solution, if it is better."""
        best, end = self._best, self._stages[-1].end
        if best and not solution.beats(best):
            return
        if best is None or solution.goals[:end] < best.goals[:end]:
            self._gain_at = self.work
        self._best = solution
        while self._stages[-1].limits != solution.goals[: len(self._stages[-1].limits)]:
            self._drop_stage()
        for stage in self._stages:
            self._hand_over(stage, solution)

    def _search(self, stage: Stage) -> None:
        walk, before = stage.walk, stage.walk.work
        walk.iterations_elsewhere = self.statistics()["iterations"] - walk.statistics()["iterations"]
        found = walk.advance()
        self.work += walk.work - before
        if found:
            self._note(stage, found)

    def _note(self, stage: Stage, own: Solution) -> None:
        """A solution has become the best that a stage's walk knows."""
        own = own if own.goals else self._ranked(stage, own)
        stage.rank = own.goals
        if all(own.beats(rival) for rival in (self._best, self._found) if rival):
            self._found = own

    def _unfinished(self) -> list[Stage]:
        return [stage for stage in self._stages if not stage.walk.finished]

    def _has_goals_left(self) -> bool:
        return self._best is not None and self._stages[-1].end < len(self._best.goals)

    def _proves_its_goals(self, stage: Stage) -> bool:
        """A proof is of the stage's own best solution, or that it has none."""
        if self._best is None or not stage.walk.proven:
            return stage.walk.proven
        return stage.rank is not None and stage.rank[: stage.end] == self._best.goals[: stage.end]

    def _is_stage_due(self) -> bool:
        wait = max(LEAST_WAIT.on(self._problem), WAIT_SHARE * self.work)
        return self._has_goals_left() and (self._stages[-1].walk.finished or self.work - self._gain_at > wait)

    def _ideal_goals(self) -> int:
        """Returns how many leading goals are at their bounds, not counting the last goal."""
        ranks = self._best.goals[:-1] if self._best else ()
        return [*(rank == ideal for rank, ideal in zip(ranks, self._problem.ideals, strict=False)), False].index(False)

    def _is_takeover_due(self) -> bool:
        stage, count = self._stages[0], self._ideal_goals()
        is_worth_it = count >= stage.end or (count > len(stage.limits) and not stage.is_priced)
        return is_worth_it and stage.walk.work >= WAIT_TO_TAKE_OVER.on(stage.problem)

    def _update_stages(self) -> None:
        while len(self._stages) > 1 and self._stages[0].end <= self._ideal_goals():
            self._drop_stage(0)
        if self._is_takeover_due():
            while self._stages:
                self._drop_stage()
            self._add_stage(self._ideal_goals())
        elif self._is_stage_due():
            self._add_stage(self._stages[-1].end)

    def _drop_stage(self, place: int = -1) -> None:
        self._retired.update(self._stages.pop(place).walk.statistics())

    def _add_stage(self, settled: int) -> None:
        assert self._best
        assignment = self._problem.assignment(self._best.values, self._best.is_read_out)
        problem = compile_model(model_after(self._model, settled, assignment), self._settings)
        walk = ConfirmingWalk(problem, self._settings, self._number)
        self._stages.append(Stage(problem, walk, self._best.goals[:settled]))
        self._hand_over(self._stages[-1], self._best)
        self._gain_at = self.work

    def _ranked(self, stage: Stage, found: Solution) -> Solution:
        """Only the first stage's graph is known to the rest of the run."""
        if stage.limits and not found.is_read_out:
            found = found._replace(values=stage.problem.read_out(found.values), is_read_out=True)
        return ranked(self._problem, found._replace(twin=None) if stage.limits else found)

    def _hand_over(self, stage: Stage, solution: Solution) -> None:
        if stage.walk.finished or (stage.rank is not None and stage.rank[: stage.end] <= solution.goals[: stage.end]):
            return
        is_foreign = stage.limits or solution.is_read_out
        own = self._translated(stage.problem, solution) if is_foreign else solution
        if own and stage.walk.adopt(own):
            self._note(stage, own)

    def _translated(self, problem: Problem, solution: Solution) -> Solution | None:
        """Returns its like in another graph, if there is one.

        That may be better, where a rewrite defines more variables.
        """
        hinted = {term: value for term, value in problem.warm_start.items() if 0 <= term < len(problem.graph.domains)}
        values = problem.completed(hinted | problem.values_behind(self._numbers(solution)))
        cost = problem.cost_if_solution(values)
        return None if cost is None else Solution(cost, values, problem.rank_of(cost))

    def _numbers(self, solution: Solution) -> np.ndarray:
        return solution.values if solution.is_read_out else self._problem.read_out(solution.values)
