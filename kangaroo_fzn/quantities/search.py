"""The search over a program: its relaxation, cuts and dives for a start, and then one neighbourhood after another."""

from collections.abc import Generator
from itertools import cycle
from math import inf

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.quantities.blending import blended
from kangaroo_fzn.quantities.bridge import Bridge, Verdict
from kangaroo_fzn.quantities.cuts.separation import Separator
from kangaroo_fzn.quantities.diving import Dive, is_fractional
from kangaroo_fzn.quantities.highs import Meter
from kangaroo_fzn.quantities.neighbourhoods import Neighbourhoods
from kangaroo_fzn.quantities.newton import Newton
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.propagation import narrowed
from kangaroo_fzn.quantities.relaxation import Relaxation
from kangaroo_fzn.quantities.rows import Array, Box
from kangaroo_fzn.quantities.subproblems import Frame, Subproblems

STEP_WORK, STEP_WORK_PER_ENTRY = 30_000_000, 600  # what one call of HiGHS should take at first
MOST_STEP_WORK = 1_000_000_000
MOST_STEP_SHARE = 0.04  # of the work so far, since a call that the time limit cuts off is lost
STEP_GROWTH, STEP_DECAY = 1.08, 0.85  # after a neighbourhood without a gain, and with one
OVERRUN = 4  # A call is cut off after so many times its due.
PACES = (1.0, 0.2, 0.04, 0.008)  # of the dives, in turn
GOOD_DIVE = 0.25  # One that closes this share of the gap is followed by a slower one.
BOLDEST, MOST_TIMID = 0, -7  # as powers of ten: the share of the cost that Newton's method is asked to save
OPENING_WORK, OPENING_FACTOR = 300_000_000, 2.5  # Neighbourhoods wait for this work, and so many times that of a start.
MOST_ROUNDS = 40  # of cuts
LEAST_RISE = 5e-4  # of the cost in a round of cuts, relative to it
POLISHING_SHARE, BLENDING_SHARE, TIGHTENING_SHARE = 0.25, 0.4, 0.05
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
        self._newton = Newton(program)
        self._values: Array = problem.graph.domains["lower"].copy()
        self._numbers: Array | None = None
        self._point: Array | None = None
        self._is_solution = self._is_foreign = False
        self._least_step_work = STEP_WORK + STEP_WORK_PER_ENTRY * len(self._relaxation.rows.columns)
        self._step_work, self._polishing_work = float(self._least_step_work), 0
        self._blending_work = self._tightening_work = 0
        self.least_cost = -inf  # a safe bound on the objective times its sense
        self._tightening: Steps | None = None  # the cuts and dives that are still to come
        self._is_opening = self._is_past_opening = False
        self.is_stalled = False  # Only a change in what is not linear can lead further.

    @property
    def work(self) -> int:
        parts = self._meter, self._bridge, self._subproblems.propagator, self._neighbourhoods, self._newton
        return sum(part.work for part in parts)

    @property
    def is_bounding(self) -> bool:
        return self._relaxation.is_pending

    @property
    def is_opening(self) -> bool:
        """Says whether it is still on its relaxation or its first dives."""
        return self._is_opening or (self._relaxation.is_pending and self._relaxation.point is None)

    @property
    def has_opened(self) -> bool:
        """Says whether its first dives are over, with a solution or without."""
        return self._is_past_opening or (self._tightening is not None and not self._is_opening)

    def tell(self, values: Array, numbers: Array | None, is_solution: bool, is_own: bool = False) -> None:
        if values is not self._values:
            self._values, self._numbers, self._point = values, numbers, None
            self._is_solution, self._is_foreign = is_solution, not is_own

    def steps(self) -> Steps:
        """They end when nothing more is to be had."""
        program, relaxation = self._program, self._relaxation
        while relaxation.is_pending:
            yield self._relax(max(STEP_WORK, self._meter.work / 4))
        if relaxation.point is not None and program.is_whole:
            yield from self._open()
        self._is_past_opening = True
        while not self._is_solution:
            if self._is_blendings_turn():
                yield from self._blend()
            else:
                yield self._follow_curves() if self._is_newtons_turn() else self._repair()
        self._update_bound()
        while not self._is_closed():
            if self._is_foreign and program.has_wide_amounts and self._polishing_work <= POLISHING_SHARE * self.work:
                yield self._polish()
            elif self._tightening and self._tightening_work <= TIGHTENING_SHARE * self.work:
                before = self.work
                yield self._tighten()
                self._tightening_work += self.work - before
            elif self._is_blendings_turn():
                yield from self._blend()
            elif self._is_newtons_turn():
                yield self._follow_curves()
            elif not (yield from self._improve()):
                break
        while self._tightening and not self._is_closed():
            yield self._tighten()

    def _relax(self, work: float) -> Verdict | None:
        self._relaxation.advance(work)
        self._update_bound()
        return None

    def _open(self) -> Steps:
        """Begins with a quick dive. If cuts and slower dives take long, they go on between the neighbourhoods."""
        self._is_opening = True
        yield from self._dive(PACES[0])
        self._tightening, until = self._cuts_and_dives(), OPENING_WORK + OPENING_FACTOR * self.work
        while self._tightening and not (self._is_solution and (self.work > until or self._is_closed())):
            yield self._tighten()
        self._is_opening = False

    def _tighten(self) -> Verdict | None:
        assert self._tightening
        try:
            return next(self._tightening)
        except StopIteration:
            self._tightening = None
            return None

    def _cuts_and_dives(self) -> Steps:
        if self._problem.is_optimisation and self._program.has_wide_amounts:
            yield from self._cut()
        for count, pace in enumerate(cycle((*PACES[1:], PACES[0])), 2):
            gap, self._is_opening = self._gap(), self._is_opening and count <= len(PACES)
            yield from self._dive(pace)
            if self._is_solution and (pace == PACES[-1] or not self._gap() < (1 - GOOD_DIVE) * gap):
                return

    def _cut(self) -> Steps:
        """Adds rounds of cuts to the relaxation, for as long as that raises its cost."""
        program, relaxation, propagator = self._program, self._relaxation, self._subproblems.propagator
        if (tight := narrowed(propagator, program.box)) is None:
            return
        separator = Separator(program, propagator, tight, self._random, self._meter)
        for _ in range(MOST_ROUNDS):
            cost = program.cost_at(relaxation.point)
            if not len(cuts := separator.cuts_at(relaxation.point)):
                break
            relaxation.add_cuts(cuts)
            while relaxation.is_pending:
                yield self._relax(STEP_WORK)
            if program.cost_at(relaxation.point) - cost <= LEAST_RISE * abs(cost):
                break
        self._subproblems.add_cuts(relaxation.cuts)

    def _gap(self) -> float:
        """Returns the gap between the best solution and the relaxation."""
        root, cost_at = self._relaxation.point, self._program.cost_at
        return cost_at(self._base()) - cost_at(root) if self._is_solution else inf

    def _is_newtons_turn(self) -> bool:
        return bool(self._program.curves) and 2 * self._newton.work <= self.work

    def _follow_curves(self) -> Verdict | None:
        """Starts at the best assignment or at random, and asks for a cost below that of any known solution."""
        program, random, start = self._program, self._random, self._base()
        if program.is_piece.any():
            start = self._bridge.point_of(self._values, self._numbers)
        box = program.box.fixing(program.is_integer | program.is_piece, program.box.nearest(start))
        if self._is_solution:
            cost = program.cost_at(start)
            box = program.costing_at_most(box, cost - (abs(cost) or 1.0) * 10 ** random.uniform(MOST_TIMID, BOLDEST))
        if random.random() < 0.5:
            start = np.where(box.is_open, box.sample(random), start)
        point = self._newton.solve(start, box)
        return None if point is None else self._bridge.verify(point, box, self._values)

    def _is_blendings_turn(self) -> bool:
        return self._program.products.size > 0 and self._blending_work <= BLENDING_SHARE * self.work

    def _blend(self) -> Steps:
        """Holding one factor of each product then makes them all exact."""
        program, subproblems, before = self._program, self._subproblems, self.work
        point = yield from blended(program, subproblems, self._base(), self._random, self._step_work)
        for side in 0, 1:
            if point is None:
                break
            frame = subproblems.frame(point, side)
            box = frame.box.fixing(program.is_discrete, np.rint(point))
            yield self._propose(frame, subproblems.solve(frame, box, self._step_work).point)
        self._blending_work += self.work - before

    def _is_closed(self) -> bool:
        """Says whether the relaxation leaves no room for a better solution."""
        root = self._relaxation.point
        if not self._problem.is_optimisation or root is None or self._program.curves:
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
        box = frame.box.fixing(self._program.is_discrete, base)
        verdict = self._propose(frame, self._subproblems.solve(frame, box, OVERRUN * self._step_work, base).point)
        self._polishing_work += self.work - before
        return verdict

    def _improve(self) -> Generator[Verdict | None, None, bool]:
        """Solves one neighbourhood. Returns whether another could help."""
        program, neighbourhoods, base, before = self._program, self._neighbourhoods, self._base(), self.work
        kind, frame = neighbourhoods.next_kind(), self._subproblems.frame(base)
        box = neighbourhoods.box(kind, base, frame.box)
        point, is_final = self._subproblems.solve(frame, box, OVERRUN * self._step_work, base)
        effort = (self.work - before) / self._step_work if is_final else inf
        verdict = self._propose(frame, point)
        has_gained = point is not None and verdict is not None and not verdict.violations
        gain = np.nan_to_num(program.cost_at(base) - program.cost_at(point)) if has_gained else 0.0
        self.is_stalled = is_final and verdict is None and neighbourhoods.is_everything(kind)
        neighbourhoods.learn(kind, gain, self.work - before, effort)
        step_work = self._step_work * (STEP_DECAY if gain else STEP_GROWTH if is_final else STEP_GROWTH**2)
        self._step_work = max(min(step_work, MOST_STEP_WORK, MOST_STEP_SHARE * self.work), self._least_step_work)
        yield verdict
        return not (self.is_stalled and program.is_whole and not program.curves)

    def _propose(self, frame: Frame, point: Array | None) -> Verdict | None:
        if point is None or not self._is_gain(self._program.cost_at(point)):
            return None
        if (settled := self._subproblems.settled(frame, point, OVERRUN * self._step_work)) is None:
            return None
        return self._bridge.verify(*settled, self._values)
