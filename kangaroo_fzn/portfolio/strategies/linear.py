"""The strategy that solves a model's linear part with LPs. Its claim on the time follows its yield."""

import threading
from math import isfinite
from typing import TYPE_CHECKING

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.portfolio.strategy import Context, Effort, Priors, Solution, Strategy
from kangaroo_fzn.quantities.prospects import DOUBTFUL, PROMISING, USELESS, prospect_of

if TYPE_CHECKING:
    from kangaroo_fzn.quantities.bridge import Verdict
    from kangaroo_fzn.quantities.program import Program
    from kangaroo_fzn.quantities.search import Search

READING = Effort(5_000_000, 300)  # what it costs to load HiGHS and read the program
STEP_OVERHEAD = 100_000  # the Python around each step
MOST_ENTRIES, ENTRIES = 2_000_000, Effort(300_000, 10)
MOST_DOUBTFUL_ENTRIES = 100_000
# Its claim on the time, where the general strategies together have 3 to 5, and a structure up to 60.
MOST_CLAIM, STALLED_CLAIM, CLAIM_GROWTH = 40.0, 0.5, 2.0
CLAIM_BESIDE_STRUCTURE = 1.0  # at first, since a rounded LP is a poor start for a structure's search
BOUNDING_CLAIM, BOUNDING_CLAIM_BESIDE_STRUCTURE = 5.0, 10.0  # the least until there is a bound and a solution,
BOUNDING_WORK = Effort(400_000_000, 3000)  # for so long at most
HALF_LIFE = 150_000_000  # of its claim, in work without a gain; longer once it has been gaining for longer
HALF_LIFE_SHARE = 0.3  # of its work up to its last gain
IDLE_HALF_LIFE = 40_000_000  # if it has never gained, and its bound is far off
OPENING_HALF_LIFE = 1_200_000_000  # while there is no solution, and its dives have yet to try for one
LEAST_CLAIM, LEAST_CLAIM_IF_HOPEFUL, TIGHT_GAP = 0.08, 1.5, 0.03
APART_PATIENCE = 0.3  # of its work: after so long without a gain on its own solutions, it takes up the incumbent

_reading = threading.Lock()


class Outlook:
    """What one walk knows of its model's linear part."""

    def __init__(self, context: Context) -> None:
        is_wanted = context.uses("lp") and not context.enumerates and context.settings.float_step is None
        self.prospect = prospect_of(context.problem) if is_wanted else USELESS
        self.owner = context  # A scout leaves the LPs to the first portfolio.


def prospect_for(context: Context) -> int:
    if Outlook not in context.shared:
        context.shared[Outlook] = Outlook(context)
    outlook: Outlook = context.shared[Outlook]
    return outlook.prospect if outlook.owner is context else USELESS


def _most_entries(problem: Problem) -> int:
    """Beside a search that suits the model, a doubtful LP gives a weak bound at best, and is not worth much memory."""
    is_led = problem.has_specialist or problem.ownership.lists or problem.ownership.assignments
    if is_led and prospect_of(problem) == DOUBTFUL:
        return MOST_DOUBTFUL_ENTRIES
    return min(MOST_ENTRIES, ENTRIES.on(problem))


def program_of(problem: Problem) -> "Program | None":
    from kangaroo_fzn.quantities.reading import read_program  # only now, so that other models start no later

    with _reading:
        if "program" not in problem.memo:
            problem.memo["program"] = read_program(problem.model, _most_entries(problem))
    program: Program | None = problem.memo["program"]
    return program


def solution_from(context: Context, verdict: "Verdict | None") -> Solution | None:
    """Returns one that beats the incumbent. An assignment that is no solution may still be the closest to one."""
    if verdict is None or (context.incumbent and verdict.cost >= context.incumbent.cost):
        return None
    if verdict.violations:
        if verdict.violations < context.violations:
            context.violations, context.closest = verdict.violations, verdict.values
        return None
    return Solution(verdict.cost, verdict.values, twin=verdict.numbers)


def publish_bound(context: Context, least_cost: float, sense: int) -> None:
    """An integer objective that has reached the bound is the best there is."""
    problem = context.problem
    if not isfinite(least_cost) or problem.folded > 1:
        return
    context.bound = problem.tightest(context.bound, sense * least_cost + 0)  # not -0.0
    can_prove = problem.is_exact and isinstance(least_cost, int)
    if context.incumbent and can_prove and problem.rank_of(context.incumbent.cost) <= least_cost:
        context.is_exhausted = True


def is_bound_tight(context: Context) -> bool:
    if context.incumbent is None or context.bound is None:
        return False
    objective = context.problem.objective_of(context.incumbent.cost)
    return abs(objective - context.bound) <= TIGHT_GAP * abs(objective)


class LinearSearch(Strategy):
    """For a model that is mostly linear, or has floats."""

    prospect = PROMISING
    priors = Priors(1.0, 1.0)
    head_start = Effort(5_000_000, 50)  # in which the dives finish a small model
    first_claim = 20.0

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._search: Search | None = None
        self._claim, self._reading_work, self._gain_at = self.first_claim, 0, 0
        self._is_apart = context.problem.ownership.network is not None and self.prospect == PROMISING
        self._own_cost, self._own_gain_at = UNLIMITED, 0
        if any(map(context.problem.is_covered_by, context.problem.bindings)):
            self._claim = min(self._claim, CLAIM_BESIDE_STRUCTURE)

    @classmethod
    def suits(cls, context: Context) -> bool:
        return prospect_for(context) == cls.prospect

    @property
    def claim(self) -> float:
        """A structure that knows the whole model may still find no solution, and a first dive then must."""
        search, problem = self._search, self.context.problem
        is_needed = search is not None and (search.is_bounding or (search.is_opening and not self.context.incumbent))
        if is_needed and self.work < BOUNDING_WORK.on(problem) and self.prospect == PROMISING and self._claim > 0.0:
            return max(self._claim, BOUNDING_CLAIM_BESIDE_STRUCTURE if problem.bindings else BOUNDING_CLAIM)
        return self._claim

    @property
    def work(self) -> int:
        return self._reading_work + (self._search.work if self._search else 0)

    def statistics(self) -> dict[str, int]:
        return {}

    def run(self, work: int) -> Solution | None:
        if self._search is None:
            self._read()
            return None
        before, solution = self.work, None
        self._tell(self._search)
        try:
            while solution is None and self.work < before + work:
                solution = solution_from(self.context, verdict := next(self._steps))
                if self._is_apart and verdict and not verdict.violations and verdict.cost < self._own_cost:
                    self._search.tell(verdict.values, verdict.numbers, is_solution=True, is_own=True)
                    self._own_cost, self._own_gain_at = verdict.cost, self.work
                self._reading_work += STEP_OVERHEAD
            if solution:
                self._search.tell(solution.values, solution.twin, is_solution=True, is_own=True)
            has_caught_up = self._own_gain_at > before and is_bound_tight(self.context)
            self._judge(solution is not None or has_caught_up, self.work - before)
        except StopIteration:
            self._claim = 0.0
        assert self._program
        publish_bound(self.context, self._search.least_cost, self._program.sense)
        return solution

    def take_credit(self, solution: Solution) -> None:
        if self._search and self._claim:
            self._judge(has_gained=True, spent=0)

    def _read(self) -> None:
        from kangaroo_fzn.quantities.search import Search

        problem = self.context.problem
        self._reading_work, self._program = READING.on(problem), program_of(problem)
        if self._program is None:
            self._claim = 0.0
        else:
            self._search = Search(problem, self._program, self.context.seed())
            self._steps = self._search.steps()

    def _tell(self, search: "Search") -> None:
        """Rerouted flows lead at first, but a tight relaxation gets further from its own dives, which agree with it."""
        if self._is_apart and search.has_opened and self.context.incumbent:
            is_gaining = self.work - self._own_gain_at < APART_PATIENCE * self.work
            self._is_apart = is_gaining and is_bound_tight(self.context)
        if self._is_apart and self.context.incumbent:
            return
        if best := self.context.incumbent:
            search.tell(best.values, best.twin, is_solution=True)
        elif self.context.closest is not None:
            search.tell(self.context.closest, None, is_solution=False)

    def _judge(self, has_gained: bool, spent: int) -> None:
        assert self._search
        if has_gained:
            self._claim, self._gain_at = min(CLAIM_GROWTH * max(self._claim, 1.0), MOST_CLAIM), self.work
        elif self._search.is_stalled:
            self._claim = max(min(self._claim, STALLED_CLAIM) * 0.5 ** (spent / IDLE_HALF_LIFE), LEAST_CLAIM)
        else:
            least = LEAST_CLAIM_IF_HOPEFUL if self._is_hopeful() else LEAST_CLAIM
            self._claim = max(self._claim * 0.5 ** (spent / self._half_life()), least)

    def _half_life(self) -> float:
        assert self._search
        if self._search.is_opening:
            return OPENING_HALF_LIFE if self._is_hopeful() and not self.context.incumbent else HALF_LIFE
        return HALF_LIFE + HALF_LIFE_SHARE * self._gain_at if self._gain_at or self._is_hopeful() else IDLE_HALF_LIFE

    def _is_hopeful(self) -> bool:
        """A relaxation that comes near the best solution sees the model well, and may yet improve on it."""
        if self.context.incumbent is None:
            return self.prospect == PROMISING and not self.context.problem.bindings
        return is_bound_tight(self.context)


class LateLinearSearch(LinearSearch):
    """For a model in which an LP will most likely see little. It waits until its setting up costs a small share."""

    prospect = DOUBTFUL
    head_start = Effort(300_000_000, 12_000)
    first_claim = 0.3
