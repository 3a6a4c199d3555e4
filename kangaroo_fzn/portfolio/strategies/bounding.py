"""The strategy that bounds a schedule's objective. It searches for nothing."""

from kangaroo_fzn.portfolio.strategies.linear import MOST_ENTRIES, READING, publish_bound
from kangaroo_fzn.portfolio.strategy import Context, Effort, Priors, Strategy

RESOURCES = {"kangaroo_cumulative", "kangaroo_disjunctive", "kangaroo_diffn"}
WATCHING_CLAIM = 0.02  # with which it waits for a solution to reach the bound


class ScheduleBound(Strategy):
    priors = Priors(0.0, 1.0)  # It bisects down from a solution.
    head_start = Effort(20_000_000, 6000)  # so that reading the model again costs a small share

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._is_read, self._work, self._sense = False, 0, 1
        self._least_cost: int | None = None

    @classmethod
    def suits(cls, context: Context) -> bool:
        problem = context.problem
        if not (context.uses("lp") and problem.is_optimisation and problem.folded == 1):
            return False
        return "dominance" in problem.lossy_rewrites or any(problem.model.calls_of(RESOURCES))

    @property
    def claim(self) -> float | None:
        return None if not self._is_read else 0.0 if self._least_cost is None else WATCHING_CLAIM

    @property
    def work(self) -> int:
        return self._work

    def statistics(self) -> dict[str, int]:
        return {}

    def run(self, work: int) -> None:
        if not self._is_read and self.context.incumbent:
            self._read(self.context.problem.rank_of(self.context.incumbent.cost))
        if self._least_cost is not None:
            publish_bound(self.context, self._least_cost, self._sense)

    def _read(self, known: float) -> None:
        from kangaroo_fzn.quantities.loads import read_loads  # only now, so that the run starts no later

        self._is_read, self._work = True, READING.on(self.context.problem)
        if isinstance(known, int) and (loads := read_loads(self.context.problem.model, MOST_ENTRIES)):
            self._least_cost, self._sense = loads.least_cost(known), loads.sense
            self._work += loads.work
