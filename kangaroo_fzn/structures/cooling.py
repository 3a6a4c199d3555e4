"""A schedule for annealing that needs neither a time limit nor a scale.

It cools again and again, each time for longer. Temperatures are multiples of a typical uphill move.
"""

import math

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record

GROWTH = 1.6  # Whenever a run is stopped, its last whole cooling has had at least a quarter of the time.
LONGEST_MEMORY = 2000  # uphill moves that the typical one is a mean of
MIN_RISE = 1e-9


class Cooling(Record):
    hottest: F64
    coldest: F64
    mildness: F64  # Every other cooling begins this much less hot, which suits other landscapes; 0 for none.
    is_mild: I64
    length: I64  # in work
    began: I64
    temperature: F64
    log_rise: F64  # The mean is geometric, so that a few huge penalties do not count for much.
    rises: I64


@kernel
def observe(cooling: Cooling, rise: float) -> None:
    if rise > MIN_RISE:
        cooling.rises = min(cooling.rises + 1, LONGEST_MEMORY)
        cooling.log_rise += (math.log(rise) - cooling.log_rise) / cooling.rises


@inline
def typical_rise(cooling: Cooling) -> float:
    return math.exp(cooling.log_rise)


@kernel
def cool(cooling: Cooling, work: int) -> bool:
    """Set the temperature. True if a cooling has ended, and the next begins."""
    has_ended = work - cooling.began >= cooling.length
    if has_ended:
        cooling.began, cooling.length = work, int(cooling.length * GROWTH)
        cooling.is_mild = cooling.mildness > 0.0 and not cooling.is_mild
    progress = (work - cooling.began) / cooling.length
    easing = cooling.mildness if cooling.is_mild else 1.0
    hottest, coldest = cooling.hottest / easing, cooling.coldest / math.sqrt(easing)
    cooling.temperature = typical_rise(cooling) * hottest * (coldest / hottest) ** progress
    return has_ended


@inline
def draw_allowance(cooling: Cooling, state: State) -> float:
    """How far uphill the next move may go."""
    return -cooling.temperature * math.log(1.0 - uniform(state))
