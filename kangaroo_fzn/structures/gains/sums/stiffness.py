"""Softens tight rows, so that the annealer still moves at a temperature that tells reduced costs apart.

At their full price, slack and overload freeze a knapsack long before its items are well chosen. So the annealer sees
the reduced costs in full, and the rows at a fraction: the stiffness. That follows a falling target for the share of
moves that climb, which anneals the rows at a temperature of their own.
"""

from itertools import cycle

import numpy as np

from kangaroo_fzn.structures.gains.rounds import STAGES
from kangaroo_fzn.structures.gains.sums.tables import HARD, Gains

# By stage: the share of the moves that only the rows could stop, that should climb. Rounds take these in turn, since
# a few dense rows do best if they are lively, and many sparse ones if they are stiff.
MOBILITIES = np.concatenate([np.geomspace(1e-1, 3e-3, STAGES), np.geomspace(1e-2, 1e-4, STAGES)])
RESPONSE = 0.3  # of the stiffness to a missed target, as a power
MAX_RESPONSE = 2.0
LEAST_BARRIER = 5.0  # in temperatures, for a typical option; rows that are any softer are never all met at once
TIGHTENING = 1.3  # of the weights on violations, after a lively stage without a solution


class Stiffness:
    def __init__(self, gains: Gains, typical_charge: float) -> None:
        self._rows, self._charge, self._value = gains.rows[:], typical_charge, 1.0
        self._targets = cycle(MOBILITIES)

    def adjust(self, climbs: int, tempted: int, temperature: float, has_solution: bool) -> None:
        """Adjusts the stiffness after a stage."""
        ratio = (climbs + 1) / (next(self._targets) * tempted + 1)
        wanted = self._value * min(max(ratio**RESPONSE, 1 / MAX_RESPONSE), MAX_RESPONSE)
        value = min(max(wanted, LEAST_BARRIER * temperature / self._charge), 1.0)
        self._rows["slack_weight"] *= value / self._value
        factor, self._value = min(value, wanted) / self._value, value
        self._rows["weight"][self._rows["role"] == HARD] *= factor * (1 if has_solution or ratio < 1 else TIGHTENING)
