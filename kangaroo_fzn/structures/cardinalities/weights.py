"""Gives each hard counter a weight of its own, and remembers those that are violated.

One that is easy to mend gets a low weight, so that the search may break it on its way.
"""

import numpy as np

from kangaroo_fzn.core.arrays import starts_of
from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.state import State
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.counters.tally import Tally, literal_of, size_of
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table

LEAST, USUAL, MOST = 3, 8, 12  # At the usual weight, a unit of violation costs as much as it does in a window.
FADING = 4  # A weight falls at one adjustment in so many.


class Weights(Record):
    hard: Table[I32]  # the sources that can be violated
    of_source: Table[I32]
    violations: Table[I32]  # by literal, unweighted
    first_input: Table[I32]  # by source, and one more
    inputs: Table[I32]  # the sources that a counter reads
    troubled: Table[I32]  # the sources that were violated at the last adjustment
    troubled_count: I64
    adjustments: I64


def new_weights(counters: Counters, tally: Tally) -> Weights:
    """From now on the tally's own violations are weighted, so it needs nothing more to price a move."""
    hard, inputs = np.flatnonzero(counters.is_hard), counters.inputs
    weights = Weights(hard=hard, troubled=len(hard), of_source=np.full(counters.count, USUAL))
    weights.violations, weights.inputs = counters.violation, inputs.source
    weights.first_input = starts_of(inputs.counter, counters.count)
    tally.literals["violation"] *= USUAL
    tally.violation *= USUAL
    return weights


@kernel
def _set_weight(weights: Weights, tally: Tally, source: int, weight: int) -> None:
    tally.violation += (weight - weights.of_source[source]) * weights.violations[literal_of(tally, source)]
    weights.of_source[source] = weight
    for literal in range(tally.first[source], tally.first[source + 1]):
        tally.literals[literal].violation = weight * weights.violations[literal]
    tally.state.work += size_of(tally, source) >> 2


@kernel
def adjust_weights(weights: Weights, tally: Tally) -> None:
    weights.adjustments, weights.troubled_count = weights.adjustments + 1, 0
    tally.state.work += len(weights.hard) >> 1
    for place in range(len(weights.hard)):
        source = weights.hard[place]
        weight = weights.of_source[source]
        if weights.violations[literal_of(tally, source)] > 0:
            weights.troubled[weights.troubled_count] = source
            weights.troubled_count += 1
            if weight < MOST:
                _set_weight(weights, tally, source, weight + 1)
        elif weight > LEAST and weights.adjustments % FADING == 0:
            _set_weight(weights, tally, source, weight - 1)


@kernel
def troubled_source(weights: Weights, state: State) -> int:
    """Returns a variable that one of the troubled counters reads."""
    source, first = weights.troubled[below(state, weights.troubled_count)], weights.first_input
    while first[source + 1] > first[source]:
        source = weights.inputs[first[source] + below(state, first[source + 1] - first[source])]
    return source
