"""One walk: the search that a thread runs, slice by slice.

When its team has long been stuck on one solution, a scout team starts afresh and gets half the time.
All decisions rest on counted work, never on the clock, so that a seed repeats a run.
"""

from collections import Counter
from random import Random

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.model import Constraint
from kangaroo_fzn.search.strategy import UNLIMITED, Board, Effort, Solution
from kangaroo_fzn.search.team import Team
from kangaroo_fzn.settings import Settings

__all__ = ["Solution", "Walk"]

MAX_CULPRITS = 100
LEAST_PATIENCE = Effort(50_000_000, 3000)


class Walk:
    def __init__(self, problem: Problem, settings: Settings, number: int = 0) -> None:
        self._board = Board(problem, settings, Random(f"{settings.seed}/{number}"), variant=number)
        self._board.is_exhausted = problem.is_refuted
        self._team = Team(self._board)
        self._scout: Team | None = None
        self._retired = Counter[str]()  # the statistics of earlier scouts
        self._is_scouts_turn = False
        self.problem, self.work = problem, 0
        self.iterations_elsewhere = 0  # which count towards the limit too

    @property
    def best(self) -> Solution | None:
        return self._board.best

    @property
    def is_exhausted(self) -> bool:
        return self._board.is_exhausted

    @property
    def finished(self) -> bool:
        return self._board.is_exhausted or self._iterations_left() <= 0

    @property
    def proven(self) -> bool:
        return self._board.is_exhausted and self.problem.can_prove

    @property
    def violation(self) -> int:
        return 0 if self._board.best else min(self._board.violations, len(self._board.problem.graph.constraints))

    def advance(self) -> Solution | None:
        """Run one slice. Returns a better solution, or in a satisfaction problem any solution."""
        if self.finished:
            return None
        team, best = self._next_team(), self._board.best
        team.board.iterations_left, before = self._iterations_left(), team.work
        solution = team.advance()
        self.work += team.work - before
        if team is self._team:
            return solution
        self._board.is_exhausted = team.board.is_exhausted
        if solution is None or (best and solution.cost >= best.cost):
            return None
        self.adopt(solution)
        return solution

    def adopt(self, solution: Solution) -> None:
        """Take over a better solution from elsewhere."""
        self._team.adopt(solution)

    def _next_team(self) -> Team:
        board = self._board
        may_scout = board.problem.is_optimisation and board.settings.search == "default" and board.uses("adaptation")
        may_scout &= not board.problem.bindings
        self._is_scouts_turn = not self._is_scouts_turn and may_scout and self._is_stuck(self._team)
        if not self._is_scouts_turn:
            return self._team
        if self._scout is None or self._is_stuck(self._scout):
            self._retired.update(self._scout.statistics() if self._scout else {})
            self._retired["restarts"] += 1
            self._scout = Team(Board(board.problem, board.settings, board.random, variant=board.seed()))
        return self._scout

    def _is_stuck(self, team: Team) -> bool:
        patience = max(team.last_gain_at, LEAST_PATIENCE.on(self._board.problem))
        return team.board.best is not None and team.work - team.last_gain_at > patience

    def _iterations_left(self) -> int:
        limit = self._board.settings.iterations
        return UNLIMITED if limit is None else limit - self.iterations_elsewhere - self.statistics()["iterations"]

    def statistics(self) -> dict[str, int]:
        totals = self._team.statistics()
        totals.update(self._retired)
        totals.update(self._scout.statistics() if self._scout else {})
        return dict(totals)

    def least_violated(self) -> np.ndarray:
        board = self._board
        closest = board.best.values if board.best else board.closest
        return board.problem.graph.domains["lower"].copy() if closest is None else closest

    def culprits(self) -> list[tuple[Constraint, float]]:
        """The model's constraints that were most often found violated, with their share of those times."""
        blamed, sources = self._board.blamed.copy(), self._board.problem.sources
        worst = [term for term in np.argsort(-blamed)[:MAX_CULPRITS].tolist() if blamed[term] and term in sources]
        return [(sources[term], float(blamed[term] / blamed.sum())) for term in worst]
