"""An annealer on gain tables cools in rounds, and learns their range: around the temperature where gains end.

That differs by orders of magnitude between models, so no fixed multiple of a typical move would do.
"""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.cooling import Cooling, exponential_quantiles, reheat, set_progress
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.records import F64, I64, Record

STAGES = 40  # in a round
GROWTH = 1.5  # of a round's length
FIRST_RANGE = 1.0, 1e-3  # of the first round's temperatures, for a typical move's price of 1
RANGE = 3.0, 0.6  # of later ones, for a freezing point of 1
STUCK_RANGE = 8.0, 0.6  # after two rounds that ended alike, and so may never have left their valley
ALIKE = 2.0  # in freezing points
LEAST_FREEZING = 1e-6  # in typical prices
LEARNING = 0.4  # how far one round moves the freezing point, on a logarithmic scale


class Heat(Record):
    cooling: Cooling
    until: I64  # the work at which the stage ends
    lowest: F64  # the price of the round's best solution
    climbs: I64  # moves in this stage that raised the price


class Rounds:
    def __init__(self, state: State, typical_price: float, stage_work: int) -> None:
        self.heat = Heat(cooling=Cooling(length=STAGES * stage_work, growth=GROWTH, quantiles=exponential_quantiles()))
        self._state, self._typical = state, typical_price
        self.freezing: float | None = None
        self.may_start_hotter, self._range, self._last_lowest = True, RANGE, np.inf
        self.starts_cold = False  # so that a given start is improved before it is melted

    def stages(self) -> Iterator[None]:
        """Sets the heat for each stage of one round."""
        heat, cooling, freezing = self.heat, self.heat.cooling, self.freezing
        hot, cold = np.multiply(self._range, freezing) if freezing else np.multiply(FIRST_RANGE, self._typical)
        cooling.hottest, cooling.coldest = cold if self.starts_cold else hot, cold
        heat.lowest, last_gain = np.inf, None
        for stage in range(STAGES):
            set_progress(cooling, stage / (STAGES - 1))
            before, heat.until, heat.climbs = heat.lowest, self._state.work + cooling.length // STAGES, 0
            yield
            last_gain = cooling.temperature if heat.lowest < before and heat.climbs else last_gain
        if heat.lowest < np.inf and not self.starts_cold:
            last_gain = last_gain or hot
            learnt = freezing * (last_gain / freezing) ** LEARNING if freezing else last_gain
            self.freezing = min(max(learnt, LEAST_FREEZING * self._typical), self._typical)
        is_stuck = self.may_start_hotter and abs(heat.lowest - self._last_lowest) <= ALIKE * (freezing or 0)
        self._range, self._last_lowest, self.starts_cold = STUCK_RANGE if is_stuck else RANGE, heat.lowest, False
        reheat(cooling, self._state.work)
