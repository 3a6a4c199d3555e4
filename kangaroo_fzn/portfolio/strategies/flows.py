"""The loop for a model whose amounts form flow networks. It begins by routing each supply in turn."""

import math

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import set_requisite
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.flows.moves import build, empty_network
from kangaroo_fzn.portfolio.strategies.linear import is_bound_tight
from kangaroo_fzn.portfolio.strategies.neighbourhoods import Claims, OwningAnnealing
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution

CLAIMS, CLAIMS_BESIDE_SPECIALIST = Claims(10.0, 0.3, 20.0), Claims(4.0, 0.3, 40.0)
CLAIM_BESIDE_TIGHT_BOUND = 1.0
# Factors on its claim after a cooling: that found a better solution; that did not; and if another search leads.
GAINFUL, IDLE, BEHIND = 2.0, 0.85, 0.35


class FlowAnnealing(OwningAnnealing):
    first_length = Effort(20_000_000, 300)
    shares = {loop.CHOICES: 0.15, loop.FLOWS: 1.0}

    def __init__(self, context: Context) -> None:
        super().__init__(context, CLAIMS_BESIDE_SPECIALIST if context.problem.has_specialist else CLAIMS)
        self._flows, self._is_built, self._has_no_flow = self.loop.flows, False, False
        self._begin_building()
        for row in self._flows.network.nodes["term"].tolist():
            if row != NONE:
                set_requisite(self.searcher.graph, self.state, row, 1)  # A held row must not be deferred.
        empty_network(self._flows, self.loop.judge)
        amounts = np.abs(self._flows.excesses[self._flows.waiting[: self._flows.waiting_count]])
        self._flows.typical_amount = max(2, int(np.median(amounts[amounts > 0])) if amounts.any() else 0)

    @classmethod
    def suits(cls, context: Context) -> bool:
        return context.problem.ownership.network is not None

    @property
    def claim(self) -> float:
        """A relaxation that comes near the best solution is the better guide to the rest of the way."""
        if self._has_no_flow:
            return 0.0
        return min(super().claim, CLAIM_BESIDE_TIGHT_BOUND) if is_bound_tight(self.context) else super().claim

    def _first_values(self) -> np.ndarray:
        values, arcs = super()._first_values(), self._flows.network.arcs[: len(self._flows.network.variables)]
        values[arcs["term"]] = arcs["rest"]
        return values

    def _new_cooling(self) -> Cooling:
        return Cooling(hottest=0.5, coldest=0.03, mildness=4.0, length=self.first_length.on(self.context.problem))

    def _new_penalties(self) -> loop.Penalties:
        return loop.Penalties(
            rises_per_violation=4.0, growth=1.1, leniency=1.03, severity=1.0, most_cost_weight=math.inf, floor=1.0
        )

    def run(self, work: int) -> Solution | None:
        if self._is_built:
            return super().run(work)
        flows = self._flows
        self._has_no_flow = not build(flows, self.loop.judge, self.state.work + work)
        self._is_built = flows.surveyed == len(flows.tariffs) and not flows.waiting_count and not self._has_no_flow
        return None

    def _merit(self, solution: Solution | None) -> float:
        """A cooling shows its worth only at its end."""
        self._has_gained |= solution is not None
        if self._outcome != loop.COOLED:
            return 1.0
        has_gained, self._has_gained = self._has_gained, False
        return GAINFUL if has_gained else IDLE if self.context.incumbent is self._own_best else BEHIND

    def _reheat(self) -> None:
        """Without a solution it goes on from where it stands."""
        best = self.context.incumbent
        self._begin_at(best.values if best and self._coolings else self.values.copy())
