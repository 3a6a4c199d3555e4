"""Annealing without a time limit: cycles that grow longer, and a price for violations that adapts.

Unlike the schedule in `structures.cooling`, it takes its scale from the counters' costs, whose smallest step says how
cold it must end. The first cycle starts far too hot. Later ones start where the cost had made most of its fall.
"""

import math

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table
from kangaroo_fzn.structures.counters.counters import Counters

PERIOD = 1024  # moves between adjustments
HOTTEST, COLDEST = 0.5, 0.15  # times the typical rise of the cost, and its least
FIRST_LENGTH, GROWTH = 1.6e7, 4.0  # of the cycles, in work. One long cycle does better than several short ones.
STAGES = 16  # of the way from the hottest temperature to the coldest
SKIPPED_FALL = 0.75
HARDENING = 1.01  # It keeps the search at the border of the solutions, and in them half of the time.
HARDEST = 20.0  # times the hottest temperature


class Stages(Record):
    hottest: F64
    coldest: F64
    temperature: F64
    hardness: F64  # the price of a unit of violation
    progress: F64  # from 0 at the hottest to 1
    pace: F64  # progress for a unit of work
    length: F64
    work: I64  # at the last adjustment
    costs: Table[F64]  # by stage: where the search last stood


def new_stages(counters: Counters) -> Stages:
    hottest, coldest = HOTTEST * counters.typical_rise(), COLDEST * counters.least_rise()
    cooling = Stages(hottest=hottest, coldest=coldest, temperature=hottest, hardness=2 * hottest, costs=STAGES)
    cooling.length, cooling.pace = FIRST_LENGTH, 1 / FIRST_LENGTH
    return cooling


@inline
def draw_allowance(cooling: Stages, state: State) -> float:
    return -cooling.temperature * math.log(1.0 - uniform(state))


@kernel
def _reheat(cooling: Stages) -> None:
    costs, stage = cooling.costs, 0
    while stage < STAGES // 2 + 1 and costs[stage] > costs[0] + SKIPPED_FALL * (costs[STAGES - 1] - costs[0]):
        stage += 1
    cooling.progress, cooling.length = stage / STAGES, cooling.length * GROWTH
    cooling.pace = (1.0 - cooling.progress) / cooling.length


@kernel
def cool(cooling: Stages, state: State, cost: float, is_feasible: bool) -> None:
    cooling.costs[int(cooling.progress * STAGES)] = cost
    cooling.progress, cooling.work = cooling.progress + (state.work - cooling.work) * cooling.pace, state.work
    if cooling.progress >= 1.0:
        _reheat(cooling)
    cooling.temperature = cooling.hottest * math.pow(cooling.coldest / cooling.hottest, cooling.progress)
    hardness = cooling.hardness * (1.0 / HARDENING if is_feasible else HARDENING)
    cooling.hardness = min(max(hardness, cooling.temperature), HARDEST * cooling.hottest)
