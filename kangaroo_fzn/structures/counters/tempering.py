"""An annealer on counters takes its temperatures and its penalty weight from their costs.

The smallest step of those costs says how cold a cooling must end. The first one starts far too hot.
"""

from kangaroo_fzn.core.cooling import Cooling, cool, note_cost
from kangaroo_fzn.core.penalties import adapted_weight
from kangaroo_fzn.core.state import State
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import F64, I64, Record

PERIOD = 1024  # moves between adjustments
HOTTEST, COLDEST = 0.5, 0.15  # times the typical rise of the cost, and its least
FIRST_LENGTH, GROWTH = 16_000_000, 4.0  # in work. One long cooling does better than several short ones.
STAGES = 16  # at which the cost is noted
WEIGHT_GROWTH = 1.01
MAX_WEIGHT = 20.0  # times the hottest temperature
MAX_WEIGHT_WITHOUT_COSTS = 8.0  # times the present one. With no cost to outweigh, more would only stop all climbing.


class Tempering(Record):
    cooling: Cooling
    penalty_weight: F64
    has_costs: I64


def new_tempering(counters: Counters) -> Tempering:
    hottest, coldest = HOTTEST * counters.typical_rise(), COLDEST * counters.least_rise()
    cooling = Cooling(hottest=hottest, coldest=coldest, length=FIRST_LENGTH, growth=GROWTH, costs=STAGES)
    return Tempering(cooling=cooling, penalty_weight=2 * hottest, has_costs=counters.is_soft.any())


@kernel
def temper(tempering: Tempering, state: State, cost: float, is_feasible: bool) -> None:
    cooling, weight = tempering.cooling, tempering.penalty_weight
    note_cost(cooling, cost)
    cool(cooling, state.work)
    least = cooling.temperature
    most = MAX_WEIGHT * cooling.hottest if tempering.has_costs else MAX_WEIGHT_WITHOUT_COSTS * least
    tempering.penalty_weight = adapted_weight(weight, not is_feasible, WEIGHT_GROWTH, 1.0 / WEIGHT_GROWTH, least, most)
