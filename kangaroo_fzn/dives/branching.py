"""Chooses a dive's next term, and the values to try for it."""

from kangaroo_fzn.core.chance import below, between, one_in, uniform
from kangaroo_fzn.core.graph import LIMIT, NONE, clamp, index_of, value_at
from kangaroo_fzn.core.guide import (
    ANTI_FIRST_FAIL,
    CHEAPEST,
    FIRST_FAIL,
    HIGHEST,
    INPUT_ORDER,
    LARGEST,
    LOWEST,
    MIDDLE,
    MOST_FAILED,
    PROBED,
    RANDOM,
    SMALLEST,
)
from kangaroo_fzn.core.ranges import allows, is_fixed
from kangaroo_fzn.core.sorting import item_at, key_at, set_key, set_pair, sort_pairs
from kangaroo_fzn.dives.diver import AS_ANNOTATED, NO_PHASE, Diver, back_to, decide
from kangaroo_fzn.native.kernels import as_bits, kernel

MAX_RIVALS = 200  # open terms that a rule compares
MAX_SCANNED = 2000  # fixed ones included, so that a decision costs the same on any model
MAX_PROBES = 12  # values; each costs a propagation
MAX_ENUMERATED = 64  # A wider range is halved once a single value has failed.
FAILURE_GROWTH = 1.02  # Each failure weighs more than the last, so old ones fade.
MAX_BLAMED = 24  # The chain of causes may be a loop.
RULE_BITS = 8
UNFAILED_WEIGHT = 0.01  # of a failure, so that among terms that never failed the smallest comes first
CAUSE_WEIGHT = 0.5  # of a failure, for a term that only passed it on
MAX_FAILURE_WEIGHT, RESCALING = 1e100, 1e-100  # keeps the weights finite


@kernel
def append(diver: Diver, term: int, section: int, variable_rule: int, value_rule: int) -> None:
    if not is_fixed(diver.ranges, term):
        branch = diver.order[diver.order_count]
        branch.term, branch.section, branch.variable_rule, branch.value_rule = term, section, variable_rule, value_rule
        diver.order_count += 1


@kernel
def append_all(diver: Diver) -> None:
    """The annotation's terms, then every variable."""
    for place in range(len(diver.guide.branches)):
        branch = diver.guide.branches[place]
        append(diver, branch.term, branch.section, branch.variable_rule, branch.value_rule)
    for variable in range(len(diver.graph.domains)):
        if not diver.guide.roles[variable].is_decision:
            append(diver, variable, NONE, MOST_FAILED, CHEAPEST)
    diver.ranges.work += len(diver.graph.domains)


@kernel
def sort_order(diver: Diver, first: int, variable_rule: int) -> None:
    """Make one section of the order from `first` on, sorted by the keys that were set in `diver.keys`."""
    count = diver.order_count - first
    for rank in range(count):
        branch = diver.order[first + rank]
        set_pair(diver.keys, rank, key_at(diver.keys, rank), (branch.term << RULE_BITS) | branch.value_rule)
    sort_pairs(diver.keys, count)
    diver.ranges.work += 20 * count
    for rank in range(count):
        branch, packed = diver.order[first + rank], item_at(diver.keys, rank)
        branch.term, branch.value_rule = packed >> RULE_BITS, packed & ((1 << RULE_BITS) - 1)
        branch.section, branch.variable_rule = NONE, variable_rule


@kernel
def _score(diver: Diver, term: int, rule: int) -> float:
    known = diver.ranges.of[term]
    if rule == MOST_FAILED:
        return min(known.size, MAX_ENUMERATED) / (diver.failures_by[term] + UNFAILED_WEIGHT * diver.failure_weight)
    if rule == FIRST_FAIL or rule == ANTI_FIRST_FAIL:
        return float(known.size if rule == FIRST_FAIL else -known.size)
    return float(known.low if rule == SMALLEST else -known.high if rule == LARGEST else 0)


@kernel
def arrange(diver: Diver) -> None:
    """Unless the annotation is followed, rank the whole order, since a rule looks only so far ahead."""
    if diver.variable_rule != AS_ANNOTATED:
        for rank in range(diver.order_count):
            term = diver.order[rank].term
            if diver.variable_rule == MOST_FAILED:
                set_key(diver.keys, rank, as_bits(_score(diver, term, MOST_FAILED)) + rank)
            elif diver.variable_rule == INPUT_ORDER:
                set_key(diver.keys, rank, below(diver.state, 1 << 20))
            else:
                set_key(diver.keys, rank, int(_score(diver, term, diver.variable_rule)))
        sort_order(diver, 0, diver.variable_rule)


@kernel
def next_branch(diver: Diver) -> int:
    """Returns a place in the order, or NONE if all its terms are fixed."""
    ranges = diver.ranges
    while diver.cursor < diver.order_count and is_fixed(ranges, diver.order[diver.cursor].term):
        diver.cursor += 1
    if diver.cursor == diver.order_count:
        return NONE
    if diver.follows_conflicts and diver.last_conflict != NONE:
        if not is_fixed(ranges, diver.order[diver.last_conflict].term):
            return diver.last_conflict
    first, best, best_score, rivals = diver.order[diver.cursor], diver.cursor, 1e300, 0
    if first.variable_rule == INPUT_ORDER:
        return best
    for place in range(diver.cursor, min(diver.order_count, diver.cursor + MAX_SCANNED)):
        branch = diver.order[place]
        if branch.section != first.section or rivals == MAX_RIVALS:
            break
        ranges.work += 1
        if not is_fixed(ranges, branch.term):
            score, rivals = _score(diver, branch.term, first.variable_rule), rivals + 1
            if score < best_score or (score == best_score and diver.noise > 0.0 and one_in(diver.state, 8)):
                best, best_score = place, score
    return best


@kernel
def allowed_from(diver: Diver, term: int, start: int) -> int:
    """Returns the first value from `start` on that the term may take."""
    graph, known = diver.graph, diver.ranges.of[term]
    value = clamp(start, known.low, known.high)
    if known.holes == NONE and term < len(graph.domains):
        return clamp(value_at(graph, term, index_of(graph, term, value)), known.low, known.high)
    while not allows(graph, diver.ranges, term, value):
        value += 1
    return value


@kernel
def _random_value(diver: Diver, term: int) -> int:
    known, value = diver.ranges.of[term], 0
    for _ in range(8):
        value = between(diver.state, known.low, known.high)
        if allows(diver.graph, diver.ranges, term, value):
            break
    return allowed_from(diver, term, value)


@kernel
def _probed_value(diver: Diver, term: int) -> int:
    """Of a few values, the one that raises the least cost least."""
    known, best, best_cost, ties = diver.ranges.of[term], diver.ranges.of[term].low, LIMIT, 0
    is_wide, value = known.size > MAX_ENUMERATED and known.holes == NONE, _random_value(diver, term)
    for attempt in range(2 if is_wide else min(known.size, MAX_PROBES)):
        value = allowed_from(diver, term, known.low if value == known.high else value + 1)
        if is_wide:
            value = known.high if attempt else known.low
        if decide(diver, term, value, value):
            cost = diver.ranges.of[diver.guide.cost].low
            ties = ties + 1 if cost == best_cost else 1 if cost < best_cost else ties
            if cost < best_cost or (cost == best_cost and not is_wide and one_in(diver.state, ties)):
                best, best_cost = value, cost
        back_to(diver, diver.depth - 1)
    return best


@kernel
def preferred_value(diver: Diver, place: int) -> int:
    term = diver.order[place].term
    known, rule = diver.ranges.of[term], diver.order[place].value_rule
    if diver.value_rule != AS_ANNOTATED:
        rule = diver.value_rule
    if diver.noise > 0.0 and uniform(diver.state) < diver.noise:
        rule = RANDOM
    elif diver.follows_phase and diver.phase[term] != NO_PHASE:
        if allows(diver.graph, diver.ranges, term, diver.phase[term]):
            return diver.phase[term]
        if known.holes == NONE:
            return allowed_from(diver, term, diver.phase[term])
    if rule == PROBED and diver.guide.cost != NONE:
        return _probed_value(diver, term)
    if rule == CHEAPEST or rule == PROBED:
        polarity = diver.guide.polarities[term]
        if polarity == 0 and known.low < -MAX_ENUMERATED:
            return allowed_from(diver, term, 0)
        rule = HIGHEST if polarity > 0 else LOWEST
    if rule == RANDOM:
        return _random_value(diver, term)
    return allowed_from(
        diver, term, known.low if rule == LOWEST else (known.low + known.high) >> 1 if rule == MIDDLE else LIMIT
    )


@kernel
def range_to_try(diver: Diver, place: int) -> tuple[int, int]:
    """Returns a part of the term's range whose complement can also be expressed."""
    value, known = preferred_value(diver, place), diver.ranges.of[diver.order[place].term]
    if known.size > MAX_ENUMERATED and place == diver.last_conflict and known.holes == NONE:
        middle = (known.low + known.high) >> 1
        return (known.low, middle) if value <= middle else (middle + 1, known.high)
    if known.holes == NONE and known.low < value < known.high:
        return (known.low, value) if diver.follows_phase else (value, known.high)
    return value, value


@kernel
def note_failure(diver: Diver, term: int) -> None:
    """Weigh the decided term, and those through which the failure came about."""
    diver.failures += 1
    diver.failures_by[term] += diver.failure_weight
    cause = diver.ranges.narrowing
    for _ in range(MAX_BLAMED):
        if cause == NONE or cause == term:
            break
        diver.failures_by[cause] += CAUSE_WEIGHT * diver.failure_weight
        cause = diver.ranges.of[cause].cause
    diver.failure_weight *= FAILURE_GROWTH
    if diver.failure_weight > MAX_FAILURE_WEIGHT:
        diver.failure_weight *= RESCALING
        for index in range(len(diver.failures_by)):
            diver.failures_by[index] *= RESCALING
