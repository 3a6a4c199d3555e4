"""The native globals."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise, repeat
from typing import TypeVar

from kangaroo_fzn.checker.floats import close
from kangaroo_fzn.model import IntSet

T = TypeVar("T")
Ints = list[int]


def _distinct(values: Ints) -> bool:
    return len(set(values)) == len(values)


def _subcircuit(successors: Ints, first_node: int) -> bool:
    following = [successor - first_node for successor in successors]
    if sorted(following) != list(range(len(following))):
        return False
    visited = [node for node, successor in enumerate(following) if successor != node]
    if not visited:
        return True
    node, length = following[visited[0]], 1
    while node != visited[0]:
        node, length = following[node], length + 1
    return length == len(visited)


def _circuit(successors: Ints, first_node: int) -> bool:
    """As in MiniZinc's library, no node may follow itself, not even a lone one."""
    leaves_none_out = all(successor != node for node, successor in enumerate(successors, first_node))
    return leaves_none_out and _subcircuit(successors, first_node)


def _inverse(f: Ints, f_first: int, g: Ints, g_first: int) -> bool:
    return set(enumerate(f, f_first)) == {(value, index) for index, value in enumerate(g, g_first)}


def _cumulative(starts: Ints, durations: Ints, demands: Ints, capacity: int) -> bool:
    changes = []
    for start, duration, demand in zip(starts, durations, demands, strict=True):
        if duration > 0 and demand > 0:
            changes += [(start, demand), (start + duration, -demand)]
    changes.sort()  # at equal times, ends come before starts
    return max(accumulate((change for _, change in changes), initial=0)) <= capacity


def _disjunctive(starts: Ints, durations: Ints, strict: bool) -> bool:
    count = len(starts)
    return _diffn(starts, [0] * count, durations, [1] * count, strict)


def _diffn(xs: Ints, ys: Ints, widths: Ints, heights: Ints, strict: bool) -> bool:
    """Makes a sweep from left to right, comparing each box with those that have begun and not yet ended."""
    boxes = sorted(box for box in zip(xs, ys, widths, heights, strict=True) if strict or 0 not in box[2:])
    passing: list[tuple[int, int, int, int]] = []
    for x, y, width, height in boxes:
        passing = [(left, right, bottom, top) for left, right, bottom, top in passing if right > x]
        if any(left < x + width and bottom < y + height and y < top for left, _, bottom, top in passing):
            return False
        passing.append((x, x + width, y, y + height))
    return True


def _table(values: Ints, cells: Ints) -> bool:
    rows = zip(*[iter(cells)] * len(values), strict=True)
    return tuple(values) in rows


def _regular(word: Ints, states: int, symbols: int, transitions: Ints, start: int, accepting: IntSet) -> bool:
    state = start
    for symbol in word:
        if not 1 <= symbol <= symbols:
            return False
        state = transitions[(state - 1) * symbols + symbol - 1]
        if state == 0:
            return False
    return state in accepting


def _run_costs(
    word: Ints, tails: Ints, labels: list[IntSet], heads: Ints, start: int, accepting: IntSet, costs: Iterable[int] = ()
) -> set[int]:
    """Returns the costs of the runs that accept the word."""
    arcs = defaultdict(list)
    for tail, label, head, cost in zip(tails, labels, heads, costs or repeat(0), strict=False):
        arcs[tail].append((label, head, cost))
    runs = {(start, 0)}
    for symbol in word:
        runs = {(head, paid + cost) for state, paid in runs for label, head, cost in arcs[state] if symbol in label}
    return {paid for state, paid in runs if state in accepting}


def _value_precede_chain(chain: Ints, values: Ints) -> bool:
    first = {value: place for place, value in reversed(list(enumerate(values)))}
    return all(first.get(earlier, len(values)) < first[later] for earlier, later in pairwise(chain) if later in first)


def _global_cardinality(values: Ints, cover: Ints, counts: Ints) -> bool:
    found = Counter(values)
    return [found[value] for value in cover] == counts


def _bin_loads(bins: Ints, weights: Ints, first_bin: int, loads: Ints) -> bool:
    found: Counter[int] = Counter()
    for bin, weight in zip(bins, weights, strict=True):
        found[bin - first_bin] += weight
    return [found[bin] for bin in range(len(loads))] == loads


def _chosen(conditions: list[bool], values: list[T]) -> T:
    return values[conditions.index(True)] if True in conditions else values[-1]


def _element_2d(
    row: int, column: int, first_row: int, rows: int, first_column: int, columns: int, cells: Ints, result: int
) -> bool:
    down, across = row - first_row, column - first_column
    return 0 <= down < rows and 0 <= across < columns and cells[down * columns + across] == result


def _piecewise_linear(x: float, places: list[float], values: list[float], result: float) -> bool:
    if not places[0] <= x <= places[-1]:
        return False
    end = min(bisect_right(places, x), len(places) - 1)
    share = (x - places[end - 1]) / (places[end] - places[end - 1])
    expected = values[end - 1] + share * (values[end] - values[end - 1])
    return min(values) <= result <= max(values) and close(expected, result, max(map(abs, values[:end])))


DEFINITIONS: dict[str, Callable[..., bool]] = {
    "kangaroo_all_different": _distinct,
    "kangaroo_all_different_except": lambda values, exempt: _distinct([v for v in values if v not in exempt]),
    "kangaroo_circuit": _circuit,
    "kangaroo_subcircuit": _subcircuit,
    "kangaroo_inverse": _inverse,
    "kangaroo_cumulative": _cumulative,
    "kangaroo_disjunctive": _disjunctive,
    "kangaroo_diffn": _diffn,
    "kangaroo_table": _table,
    "kangaroo_regular": _regular,
    "kangaroo_automaton": lambda *arguments: bool(_run_costs(*arguments)),
    "kangaroo_cost_automaton": lambda *arguments: arguments[-1] in _run_costs(*arguments[:-1]),
    "kangaroo_lex_less": lambda x, y, strict: x < y if strict else x <= y,
    "kangaroo_increasing": lambda values, strict: all(a < b if strict else a <= b for a, b in pairwise(values)),
    "kangaroo_member": lambda values, value: value in values,
    "kangaroo_value_precede_chain": _value_precede_chain,
    "kangaroo_count": lambda values, value, count: values.count(value) == count,
    "kangaroo_global_cardinality": _global_cardinality,
    "kangaroo_among": lambda values, members, count: sum(value in members for value in values) == count,
    "kangaroo_nvalue": lambda values, count: len(set(values)) == count,
    "kangaroo_bin_loads": _bin_loads,
    "kangaroo_arg_max": lambda values, place: values.index(max(values)) + 1 == place,
    "kangaroo_arg_min": lambda values, place: values.index(min(values)) + 1 == place,
    "kangaroo_if_then_else_int": lambda conditions, values, result: _chosen(conditions, values) == result,
    "kangaroo_if_then_else_bool": lambda conditions, values, result: _chosen(conditions, values) == result,
    "kangaroo_if_then_else_float": lambda conditions, values, result: close(_chosen(conditions, values), result),
    "kangaroo_element_2d": _element_2d,
    "kangaroo_piecewise_linear": _piecewise_linear,
    "kangaroo_violation": lambda holds, cost: cost == 0 if holds else cost > 0,  # No more is promised of the measure.
}
