"""The state of a dive, and its stack of decisions."""

from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.guide import Branch, Guide
from kangaroo_fzn.core.ranges import Ranges, restore, restrict
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.propagation.fixpoint import STABLE, UNFINISHED, abandon, settle

NO_PHASE = -(1 << 62)
AS_ANNOTATED = -1  # in place of a rule


class Decision(Record):
    term: I32
    cursor: I32
    low: I64  # the term was put in low..high
    high: I64
    trail_count: I64
    gone_count: I64


class Diver(Record):
    graph: Graph
    guide: Guide
    state: State  # verifies solutions, and evaluates what cannot be narrowed
    ranges: Ranges
    decisions: Table[Decision]
    depth: I64
    floor: I64  # the decisions up to this depth are assumptions, which are never refuted
    has_failed: I64  # the last decision is yet to be refuted
    is_lossy: I64  # something was given up, so running out of decisions proves nothing

    order: Table[Branch]
    order_count: I64
    cursor: I64  # all earlier terms of the order are fixed
    keys: Table[I64]  # pairs, for sorting the order
    variable_rule: I64
    value_rule: I64
    noise: F64  # the chance of a random value
    phase: Table[I64]  # by term: the value to try first, or NO_PHASE
    follows_phase: I64
    follows_conflicts: I64
    last_conflict: I64
    failures_by: Table[F64]
    failure_weight: F64

    most_cost: I64
    values: Table[I64]  # the variables' values at the last solution
    cost: I64
    failures: I64
    nodes: I64


@inline
def work_done(diver: Diver) -> int:
    return diver.ranges.work + diver.state.work


@kernel
def has_room(diver: Diver) -> bool:
    """Says whether one more level is sure to fit on the trail."""
    ranges = diver.ranges
    return diver.depth + 2 < len(diver.decisions) and ranges.trail_count + 3 * len(ranges.of) < len(ranges.trail)


@kernel
def push(diver: Diver, term: int, low: int, high: int) -> None:
    decision, ranges = diver.decisions[diver.depth], diver.ranges
    decision.term, decision.low, decision.high, decision.cursor = term, low, high, diver.cursor
    decision.trail_count, decision.gone_count = ranges.trail_count, ranges.gone_count
    ranges.level_start = ranges.trail_count
    diver.depth += 1


@kernel
def back_to(diver: Diver, depth: int) -> None:
    if depth < diver.depth:
        decision = diver.decisions[depth]
        restore(diver.ranges, decision.trail_count, decision.gone_count)
        diver.depth, diver.cursor = depth, decision.cursor
        diver.ranges.level_start = diver.decisions[depth - 1].trail_count if depth > 0 else 0


@kernel
def holds(diver: Diver, is_consistent: bool) -> bool:
    """Propagate a narrowing that has just been made."""
    if not is_consistent:
        abandon(diver.ranges)
        diver.ranges.narrowing = NONE
        return False
    outcome = settle(diver.graph, diver.state, diver.ranges)
    diver.is_lossy |= outcome == UNFINISHED
    return outcome == STABLE


@kernel
def decide(diver: Diver, term: int, low: int, high: int) -> bool:
    push(diver, term, low, high)
    return holds(diver, restrict(diver.graph, diver.ranges, term, low, high))
