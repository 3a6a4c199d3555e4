"""Every annealer here follows this schedule, which needs no time limit: it cools again and again, each time for longer.

Temperatures are multiples of a typical uphill move if the search reports such moves, and else they are prices.
"""

import math
from typing import Any

import numpy as np

from kangaroo_fzn.core.chance import below, uniform
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table

GROWTH = 1.6  # Whenever a run is stopped, its last whole cooling has had at least a quarter of the time.
LONGEST_MEMORY = 2000  # uphill moves that the typical one is a mean of
MIN_RISE = 1e-9
SKIPPED_FALL = 0.75  # of the cost: a cooling starts where the last one had made so much of it
QUANTILES = 4096


class Cooling(Record):
    """A search sets the first three fields, and those of the next four that it needs."""

    hottest: F64
    coldest: F64
    length: I64  # in work

    growth: F64  # of the length
    mildness: F64  # Every other cooling begins this much less hot, which suits other landscapes; 0 for none.
    costs: Table[F64]  # by stage, from `note_cost`. Given room for them, later coolings skip the idle heat.
    quantiles: Table[F64]  # from `exponential_quantiles`, for moves so cheap that a logarithm would slow them

    is_mild: I64
    began: I64
    first_progress: F64  # of this cooling
    progress: F64  # from 0 at the hottest to 1
    temperature: F64
    log_rise: F64  # The mean is geometric, so that a few huge penalties do not count for much.
    rises: I64

    def __init__(self, growth: float = GROWTH, **values: Any) -> None:
        super().__init__(growth=growth, **values)


def exponential_quantiles() -> np.ndarray:
    return -np.log((np.arange(QUANTILES) + 0.5) / QUANTILES)


@kernel
def observe(cooling: Cooling, rise: float) -> None:
    if rise > MIN_RISE:
        cooling.rises = min(cooling.rises + 1, LONGEST_MEMORY)
        cooling.log_rise += (math.log(rise) - cooling.log_rise) / cooling.rises


@inline
def typical_rise(cooling: Cooling) -> float:
    return math.exp(cooling.log_rise)


@inline
def note_cost(cooling: Cooling, cost: float) -> None:
    cooling.costs[int(cooling.progress * len(cooling.costs))] = cost


@kernel
def _idle_share(cooling: Cooling) -> float:
    """Returns the progress by which the cost had made most of its fall, or about a half if that is less."""
    costs, stages, stage = cooling.costs, len(cooling.costs), 0
    while stage <= stages // 2 and costs[stage] > costs[0] + SKIPPED_FALL * (costs[stages - 1] - costs[0]):
        stage += 1
    return stage / stages


@kernel
def reheat(cooling: Cooling, work: int) -> None:
    cooling.began, cooling.length = work, int(cooling.length * cooling.growth)
    cooling.is_mild = cooling.mildness > 0.0 and not cooling.is_mild
    cooling.first_progress = _idle_share(cooling) if len(cooling.costs) > 0 else 0.0


@kernel
def set_progress(cooling: Cooling, progress: float) -> None:
    easing = cooling.mildness if cooling.is_mild else 1.0
    hottest, coldest = cooling.hottest / easing, cooling.coldest / math.sqrt(easing)
    cooling.progress = progress
    cooling.temperature = typical_rise(cooling) * hottest * (coldest / hottest) ** progress


@kernel
def cool(cooling: Cooling, work: int) -> bool:
    """Sets the temperature for this much work, and returns whether a new cooling has begun."""
    has_ended = work - cooling.began >= cooling.length
    if has_ended:
        reheat(cooling, work)
    first = cooling.first_progress
    set_progress(cooling, first + (1.0 - first) * (work - cooling.began) / cooling.length)
    return has_ended


@inline
def draw_exponential(state: State) -> float:
    return -math.log(1.0 - uniform(state))


@inline
def draw_allowance(cooling: Cooling, state: State) -> float:
    """Draws how far uphill the next move may go."""
    if len(cooling.quantiles) > 0:
        return cooling.temperature * cooling.quantiles[below(state, QUANTILES)]
    return cooling.temperature * draw_exponential(state)
