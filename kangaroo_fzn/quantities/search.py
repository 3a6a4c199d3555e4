"""The search over a program: its relaxation, dives for a start, and then one neighbourhood after another."""

from collections.abc import Generator
from itertools import count
from math import inf

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.quantities.bridge import Bridge, Verdict
from kangaroo_fzn.quantities.diving import Dive, is_fractional
from kangaroo_fzn.quantities.highs import Meter
from kangaroo_fzn.quantities.neighbourhoods import Neighbourhoods
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.relaxation import Relaxation
from kangaroo_fzn.quantities.rows import Array, Box
from kangaroo_fzn.quantities.subproblems import Frame, Subproblems

STEP_WORK = 30_000_000  # what one call of HiGHS should take at first
MOST_STEP_WORK = 1_000_000_000
STEP_GROWTH, STEP_DECAY = 1.08, 0.85  # after a neighbourhood without a gain, and with one
OVERRUN = 4  # A call is cut off after so many times its due.
PACES = (1.0, 0.2, 0.03)  # of the dives, in turn
NEGLIGIBLE = 1e-7  # relative, as a gain

Steps = Generator[Verdict | None, None, None]


class Search:
    """It is told of the best assignment, and its `steps` yield what the graph makes of each proposal."""

    def __init__(self, problem: Problem, program: Program, seed: int) -> None:
        self._problem, self._program, self._meter = problem, program, Meter()
        self._random = np.random.default_rng(seed)
        self._bridge, self._relaxation = Bridge(problem, program), Relaxation(program, self._meter)
        self._subproblems = Subproblems(program, self._meter, self._random)
        self._neighbourhoods = Neighbourhoods(program, self._relaxation, self._random)
        self._values: Array = problem.graph.domains["lower"].copy()
        self._numbers: Array | None = None
        self._point: Array | None = None
        self._is_solution = self._is_foreign = False
        self._step_work, self._polishing_work = float(STEP_WORK), 0
        self.least_cost = -inf  # a safe bound on the objective times its sense
        self._dives = 0
        self.solved = 0  # subproblems

    @property
    def work(self) -> int:
        return self._meter.work + self._bridge.work + self._subproblems.propagator.work + self._neighbourhoods.work

    @property
    def is_opening(self) -> bool:
        """Whether it is still on its relaxation or its first dives."""
        return self._relaxation.is_pending or 0 < self._dives <= len(PACES)

    def tell(self, values: Array, numbers: Array | None, is_solution: bool, is_own: bool = False) -> None:
        if values is not self._values:
            self._values, self._numbers, self._point = values, numbers, None
            self._is_solution, self._is_foreign = is_solution, not is_own

    def steps(self) -> Steps:
        """They end when nothing more is to be had."""
        program, relaxation = self._program, self._relaxation
        while relaxation.is_pending:
            relaxation.advance(max(STEP_WORK, self._meter.work / 4))
            self._update_bound()
            yield None
        if relaxation.point is not None and program.is_whole:
            for attempt in count():
                self._dives += 1
                yield from self._dive(PACES[attempt % len(PACES)])
                if self._is_solution and (attempt or self._is_closed()):
                    break
            self._dives = 0
        while not self._is_solution:
            yield self._repair()
        self._update_bound()
        while not self._is_closed():
            if self._is_foreign and program.is_amount.any() and 4 * self._polishing_work <= self.work:
                yield self._polish()
            elif not (yield from self._improve()):
                return

    def _is_closed(self) -> bool:
        """Whether the relaxation leaves no room for a better solution."""
        root = self._relaxation.point
        if not self._problem.is_optimisation or root is None:
            return not self._problem.is_optimisation
        return not self._is_gain(self._program.cost_at(root))

    def _is_gain(self, cost: float) -> bool:
        known = self._program.cost_at(self._base())
        return not self._is_solution or not cost >= known - NEGLIGIBLE * abs(known) * self._program.has_floats - 1e-9

    def _base(self) -> Array:
        if self._point is None:
            self._point = self._subproblems.completed(self._bridge.point_of(self._values, self._numbers))
        return self._point

    def _update_bound(self) -> None:
        if self._problem.is_optimisation and self._relaxation.point is not None:
            known = self._program.cost_at(self._base()) if self._is_solution else inf
            least = self._relaxation.least_cost(self._subproblems.propagator, known if known < inf else inf)
            self.least_cost = max(self.least_cost, least)

    def _dive(self, pace: float) -> Steps:
        """One that gets stuck leaves the rest to branch and bound."""
        dive = Dive(self._program, self._subproblems.propagator, pace, self._random)
        yield from dive.steps(self._relaxation, STEP_WORK)
        frame, point = self._subproblems.frame(self._base()), dive.point
        if point is None and not self._is_solution:
            box = dive.boxes[int(len(dive.boxes) * self._random.random())]
            point = self._subproblems.solve(frame, self._around_root(box), OVERRUN * self._step_work).point
            self._step_work = min(1.5 * self._step_work, MOST_STEP_WORK)
        yield self._propose(frame, point)

    def _around_root(self, box: Box) -> Box:
        """Also fixes some of the switches on which the relaxation has no doubt, those of high reduced costs first."""
        root, prices = self._relaxation.point, np.abs(self._relaxation.reduced)
        assert root is not None
        is_sure = self._program.is_switch & box.is_open & ~is_fractional(root)
        if not is_sure.any():
            return box
        return box.fixing(is_sure & (prices > np.quantile(prices[is_sure], self._random.random() ** 2)), np.rint(root))

    def _repair(self) -> Verdict | None:
        """Keeps what is not linear as the closest assignment has it, and solves for all the rest."""
        frame = self._subproblems.frame(self._base())
        point = self._subproblems.solve(frame, frame.box, self._step_work).point
        self._step_work = min(STEP_GROWTH * self._step_work, MOST_STEP_WORK)
        return self._propose(frame, point)

    def _polish(self) -> Verdict | None:
        base, before, self._is_foreign = self._base(), self.work, False
        frame = self._subproblems.frame(base)
        box = frame.box.fixing(self._program.is_switch, base)
        verdict = self._propose(frame, self._subproblems.solve(frame, box, OVERRUN * self._step_work, base).point)
        self._polishing_work += self.work - before
        return verdict

    def _improve(self) -> Generator[Verdict | None, None, bool]:
        """Solves one neighbourhood. Returns whether another could help."""
        program, neighbourhoods, base, before = self._program, self._neighbourhoods, self._base(), self.work
        kind, frame = neighbourhoods.next_kind(), self._subproblems.frame(base)
        is_fixed = neighbourhoods.fixed(kind, base)
        box = frame.box.fixing(is_fixed | neighbourhoods.hopeless(base), base)
        point, is_final = self._subproblems.solve(frame, box, OVERRUN * self._step_work, base)
        was_easy = is_final and self.work - before < self._step_work
        verdict = self._propose(frame, point)
        has_gained = point is not None and verdict is not None and not verdict.violations
        gain = np.nan_to_num(program.cost_at(base) - program.cost_at(point)) if has_gained else 0.0
        neighbourhoods.learn(kind, gain, self.work - before, was_easy)
        step_work = self._step_work * (STEP_DECAY if gain else STEP_GROWTH if is_final else STEP_GROWTH**2)
        self._step_work = min(max(step_work, STEP_WORK), MOST_STEP_WORK)
        self.solved += 1
        yield verdict
        return not (is_final and verdict is None and program.is_whole and not is_fixed.any())

    def _propose(self, frame: Frame, point: Array | None) -> Verdict | None:
        if point is None or not self._is_gain(self._program.cost_at(point)):
            return None
        if (settled := self._subproblems.settled(frame, point, MOST_STEP_WORK)) is None:
            return None
        return self._bridge.verify(*settled, self._values)
