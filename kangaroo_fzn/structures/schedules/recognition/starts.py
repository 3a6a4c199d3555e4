"""Guesses which variables are starts, before anything else is known about them."""

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.structures.schedules.recognition.reading import (
    Inequality,
    Reading,
    arrays_of,
    inequalities,
    is_equation,
    upper_limits,
)

LONGEST_COMPARISON = 8  # operands in one between two times: durations, setups and guards besides


def lanes_and_times(reading: Reading, boxes: Relation) -> tuple[tuple[int, ...], ...] | None:
    """Returns the machines, starts and durations of a `diffn` whose boxes are one unit thick along an axis."""
    xs, ys, widths, heights = arrays_of(boxes)
    if all(reading.fixed.get(height) == 1 for height in heights):
        return ys, xs, widths
    return (xs, ys, heights) if all(reading.fixed.get(width) == 1 for width in widths) else None


def _later_side(reading: Reading, inequality: Inequality) -> list[int]:
    if not 2 <= len(inequality.summands) <= LONGEST_COMPARISON:
        return []
    signs = [(factor, x) for factor, x in inequality.summands if abs(factor) == 1 and not reading.is_boolean(x)]
    later = [x for factor, x in signs if factor < 0]
    return [max(later, key=reading.network.width)] if 0 < len(later) < len(signs) else []


def is_big(reading: Reading, factor: int, inequality: Inequality) -> bool:
    """Says whether a Boolean with this factor switches the inequality off."""
    widest = max(reading.network.width(x) for _, x in inequality.summands)
    return 2 * abs(factor) >= widest > 2


def find_starts(reading: Reading) -> set[int]:
    """Returns the starts in global constraints, and the later sides of the comparisons that may or may not hold."""
    starts: set[int] = set()
    for _, resource in reading.all_required("cumulative", "disjunctive"):
        starts.update(arrays_of(resource)[0])
    for _, boxes in reading.all_required("diffn"):
        starts.update((lanes_and_times(reading, boxes) or ((), ()))[1])
    literals = [literal for _, clause in reading.clauses() for literal in clause]
    for variable, truth in literals:
        comparison = reading.definition(variable)
        if comparison and _is_news(comparison, truth, starts):
            for inequality in inequalities(comparison, truth):
                starts.update(_later_side(reading, inequality))
    for _, row in reading.all_required("linear"):
        if 2 < len(row.operands) <= LONGEST_COMPARISON and not is_equation(row):
            for inequality in inequalities(row):
                if any(reading.is_boolean(x) and is_big(reading, c, inequality) for c, x in inequality.summands):
                    starts.update(_later_side(reading, inequality))
    return starts


def find_times(reading: Reading, starts: set[int]) -> set[int]:
    """Returns the starts, and the later sides of all other reified comparisons."""
    times = set(starts)
    for places in reading.results.values():
        comparison = reading.relations[places[0]]
        if len(comparison.operands) == 1:
            if _is_inequality(comparison) and reading.network.width(comparison.operands[0]) > 2:
                times.update(comparison.operands)
        elif _is_news(comparison, True, times):
            times.update(x for each in inequalities(comparison) for x in _later_side(reading, each))
    return times


def _is_inequality(relation: Relation) -> bool:
    return relation.operator == "linear" and relation.data.low != relation.data.high


def _is_news(relation: Relation, truth: bool, known: set[int]) -> bool:
    """Says whether it is a short inequality whose later side may be a variable that is not known yet."""
    if _is_inequality(relation) and len(relation.operands) <= LONGEST_COMPARISON:
        for factors, _ in upper_limits(relation, truth):
            for slot, variable in enumerate(relation.operands):
                if factors[slot] == -1 and variable not in known:
                    return True
    return False
