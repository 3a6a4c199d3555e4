"""Linear terms: a shape applied to  constant + sum(a * p) + sum(a * [p = match]).

With its shapes, this one kind is every comparison, reified or not, and every sum, count, clause
and absolute value. A matching edge is notified only when its parameter takes or leaves its value.
"""

from typing import Any

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import LIMIT, LINEAR, NONE, Graph, Term, arity, ceil_divide, clamp
from kangaroo_fzn.core.pool import Ints, Overflow, Pool, new_draft
from kangaroo_fzn.core.ranges import Ranges, allows, is_fixed, remove, remove_between, restrict
from kangaroo_fzn.core.state import State, total_of, value_of
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_other
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [LINEAR]

# Shapes: the sum clamped to low..high, its distance from that range, 1 if inside it, 1 if outside.
CLAMP, DISTANCE, INSIDE, OUTSIDE = range(4)
FAR = 3 * LIMIT  # beyond every sum, yet safe to subtract one from
OPEN_BELOW = -LIMIT  # named, so that all drafts share one object
MAX_CHANNEL = 256  # the widest range whose holes are copied through a sum

LONG_COUNT = 32
Atom = int | tuple[int, int]  # a term, or (term, value) for [term = value]
Summands = dict[Atom, int]


def _is_count(summands: Summands) -> bool:
    """A long sum of matches alone is handled without a loop in Python: a packing has one for each bin."""
    return set(map(type, summands)) == {tuple}


def total_bounds(pool: Pool, summands: Summands, constant: int) -> tuple[int, int]:
    if len(summands) > LONG_COUNT and _is_count(summands):
        total, size = sum(summands.values()), sum(map(abs, summands.values()))
        return constant + (total - size) // 2, constant + (total + size) // 2
    lower = upper = constant
    for atom, coefficient in summands.items():
        if isinstance(atom, int):
            low, high = coefficient * pool.lower[atom], coefficient * pool.upper[atom]
        else:
            low, high = 0, coefficient
        if coefficient < 0:
            low, high = high, low
        lower += low
        upper += high
    return lower, upper


def _edges(summands: Summands, matching: list[Any]) -> tuple[Ints, Ints, Ints]:
    """Returns the parameters, with those that match last; their coefficients; and the values to match."""
    params: list[Any] = sorted(summands.keys() - matching) if len(matching) < len(summands) else []
    matching.sort()
    counted, values = zip(*matching, strict=True)
    return (*params, *counted), tuple(map(summands.__getitem__, params + matching)), values


def _survey(pool: Pool, summands: Summands, constant: int) -> tuple[int, int, list[Any]]:
    """`total_bounds` and the matches, in one pass. Raises `Overflow` unless every partial sum is within the limit."""
    lower, upper, reach = constant, constant, abs(constant)
    matching: list[Any] = []
    if len(summands) > LONG_COUNT and _is_count(summands):
        lower, upper = total_bounds(pool, summands, constant)
        matching, reach = [*summands], reach + upper - lower
    else:
        for atom, coefficient in summands.items():
            if isinstance(atom, int):
                low, high = coefficient * pool.lower[atom], coefficient * pool.upper[atom]
            else:
                low, high = 0, coefficient
                matching.append(atom)
            if coefficient < 0:
                low, high = high, low
            lower += low
            upper += high
            reach += (high if high > -low else -low) or abs(coefficient)
    if reach > LIMIT:
        raise Overflow
    return lower, upper, matching


def linear(
    pool: Pool, summands: Summands, constant: int = 0, shape: int = CLAMP, low: int = OPEN_BELOW, high: int = LIMIT
) -> int:
    if low > LIMIT or high < OPEN_BELOW:
        raise Overflow
    lower, upper, matching = _survey(pool, summands, constant)
    if matching:
        params, coefficients, matches = _edges(summands, matching)
    else:
        params = tuple(sorted(summands))  # type: ignore[arg-type]
        coefficients, matches = tuple(map(summands.__getitem__, params)), ()
    # An end that the sum cannot pass is left open, which tells `invert` not to try that side.
    low, high = OPEN_BELOW if low <= lower else low, LIMIT if high >= upper else high
    draft = new_draft((LINEAR, params, shape, pool.shared(coefficients), matches, low, high, constant, 0, 0, 0, False))
    if shape == CLAMP:
        return pool.add(draft, clamp(lower, low, high), clamp(upper, low, high))
    if shape == DISTANCE:
        least = low - upper if upper < low else lower - high if lower > high else 0
        most = low - lower if low - lower > upper - high else upper - high
        return pool.add(draft, least, most if most > 0 else 0)
    return pool.add(draft, 0, 1)


@inline
def finish(term: Term, total: int) -> int:
    nearest = clamp(total, term.low, term.high)
    if term.shape == CLAMP:
        return nearest
    if term.shape == DISTANCE:
        return abs(total - nearest)
    return int((total == nearest) == (term.shape == INSIDE))


@inline
def summand(graph: Graph, term: Term, place: int, value: int) -> int:
    edge = graph.edges[place]
    return edge.coefficient * (value if place < term.split else int(value == edge.match))


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    total = term.constant
    for place in range(term.first, term.end):
        total += summand(graph, term, place, value_of(state, graph.edges[place].param))
    return total


@inline
def _totals_within(term: Term, low: int, high: int) -> tuple[int, int]:
    """Returns a range outside which no sum gives a value in low..high."""
    if term.shape == CLAMP:
        return (low if low > term.low else -FAR), (high if high < term.high else FAR)
    if term.shape == DISTANCE:
        return term.low - high, term.high + high
    if low == high == int(term.shape == INSIDE):
        return term.low, term.high
    return -FAR, FAR


@inline
def _margin(term: Term, low: int, high: int) -> int:
    """Returns how far outside its range the sum must lie to give a value in low..high."""
    if term.shape == DISTANCE:
        return low
    return int(term.shape != CLAMP and low == high == int(term.shape == OUTSIDE))


@kernel
def _room(graph: Graph, state: State, term: Term, place: int, upwards: bool) -> int:
    """Returns how far one parameter could move the sum."""
    edge = graph.edges[place]
    value, bounds = value_of(state, edge.param), graph.bounds[edge.param]
    rises = upwards == (edge.coefficient > 0)
    if place < term.split:
        steps = bounds.most - value if rises else value - bounds.least
    else:
        steps = int((value == edge.match) != rises and bounds.least <= edge.match <= bounds.most)
    return steps * abs(edge.coefficient) if steps > 0 and is_open(graph, state, edge.param) else 0


@kernel
def blame(graph: Graph, state: State, index: int, slot: int) -> int:
    """Returns all of the violation, if the parameter can move the sum the right way."""
    term, total = graph.terms[index], total_of(state, index)
    upwards, downwards = total < term.low or term.shape == INSIDE, total >= term.low
    helps = upwards and _room(graph, state, term, term.first + slot, True) > 0
    helps = helps or (downwards and _room(graph, state, term, term.first + slot, False) > 0)
    return value_of(state, index) if helps else 0


@kernel
def _pick_edge(graph: Graph, state: State, term: Term, upwards: bool, need: int) -> int:
    """Returns a parameter that can move the sum, with a leaning to those that can cover the need."""
    best, best_room, slot, rivals = NONE, 0, 0, 1 + 2 * one_in(state, 2)
    for attempt in range(arity(term) + PROBES):
        slot = probe(state, arity(term), attempt, slot)
        room = _room(graph, state, term, term.first + slot, upwards)
        if room > best_room:
            best, best_room = term.first + slot, room
        rivals -= room > 0
        if rivals == 0 or best_room >= need:
            break
    return best


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term, total, wished_any = graph.terms[index], total_of(state, index), state.wish_any
    low, high = _totals_within(term, state.wish_low, state.wish_high)
    margin = _margin(term, state.wish_low, state.wish_high)
    if margin > 0 and low <= total <= high:
        wished_any = term.low == term.high
        if term.low == -LIMIT or (term.high != LIMIT and one_in(state, 2)):
            low = term.high + margin
        else:
            high = term.low - margin
    elif term.shape != CLAMP:
        wished_any = 0
    place = _pick_edge(graph, state, term, total < low, low - total if total < low else total - high)
    if place == NONE:
        return NONE
    edge = graph.edges[place]
    value = value_of(state, edge.param)
    if place >= term.split and value != edge.match:
        return wish(graph, state, edge.param, edge.match, edge.match)
    if place >= term.split or wished_any:
        return wish_other(graph, state, edge.param)
    near, far = (low - total, high - total) if edge.coefficient > 0 else (total - high, total - low)
    least, most = ceil_divide(near, abs(edge.coefficient)), far // abs(edge.coefficient)
    if least > most and (least == 0 or (most != 0 and one_in(state, 2))):
        least = most
    return wish(graph, state, edge.param, value + least, value + max(least, most))


@kernel
def _narrow_params(graph: Graph, ranges: Ranges, term: Term, rise: int, fall: int) -> bool:
    """Let no parameter lift the sum `rise` above its least value, or drop it `fall` below its greatest."""
    ranges.work += arity(term)
    for place in range(term.first, term.end):
        edge = graph.edges[place]
        known, step = ranges.of[edge.param], abs(edge.coefficient)
        up, down = (rise, fall) if edge.coefficient > 0 else (fall, rise)
        if place < term.split:
            if (known.high - known.low) * step > min(up, down) and not restrict(
                graph, ranges, edge.param, known.high - down // step, known.low + up // step
            ):
                return False
        elif step > min(up, down) and known.low < known.high and allows(graph, ranges, edge.param, edge.match):
            if step > up and not remove(graph, ranges, edge.param, edge.match):
                return False
            if step > down and not restrict(graph, ranges, edge.param, edge.match, edge.match):
                return False
    return True


@kernel
def _last_free_edge(graph: Graph, ranges: Ranges, term: Term) -> int:
    """Returns the only plain edge whose parameter is not fixed, if there is just one open edge."""
    found = NONE
    for place in range(term.first, term.end):
        if not is_fixed(ranges, graph.edges[place].param):
            if found != NONE or place >= term.split:
                return NONE
            found = place
    return found


@kernel
def _channel(graph: Graph, ranges: Ranges, index: int) -> bool:
    """With one parameter left, carry holes both ways between it and the term."""
    term, known = graph.terms[index], ranges.of[index]
    place = _last_free_edge(graph, ranges, term)
    if place == NONE:
        return True
    param, step = graph.edges[place].param, graph.edges[place].coefficient
    low, high = ranges.of[param].low, ranges.of[param].high
    rest = known.total_low - step * (low if step > 0 else high)
    if high - low > MAX_CHANNEL or (known.holes == NONE and ranges.of[param].holes == NONE):
        return True
    is_plain_sum = term.low == -LIMIT and term.high == LIMIT and term.shape == CLAMP
    ranges.work += high - low
    for value in range(low, high + 1):
        result = finish(term, rest + step * value)
        if not allows(graph, ranges, index, result):
            if not remove(graph, ranges, param, value):
                return False
        elif is_plain_sum and not allows(graph, ranges, param, value) and not remove(graph, ranges, index, result):
            return False
    return True


@kernel
def _excludes_point(graph: Graph, ranges: Ranges, index: int) -> bool:
    """Says whether a hole in the last parameter keeps the sum from the one value it is compared with."""
    term = graph.terms[index]
    place = _last_free_edge(graph, ranges, term)
    if place == NONE:
        return False
    param, step = graph.edges[place].param, graph.edges[place].coefficient
    gap = term.low - ranges.of[index].total_low + step * (ranges.of[param].low if step > 0 else ranges.of[param].high)
    return gap % step != 0 or not allows(graph, ranges, param, gap // step)


@kernel
def _narrow_value(graph: Graph, ranges: Ranges, index: int) -> bool:
    term, least, most = graph.terms[index], ranges.of[index].total_low, ranges.of[index].total_high
    one, other = finish(term, least), finish(term, most)
    low, high = min(one, other), max(one, other)
    if term.shape != CLAMP and least < most and least <= term.high and most >= term.low:
        if term.low == term.high and arity(term) <= 3 and _excludes_point(graph, ranges, index):
            low = 1 if term.shape == DISTANCE else finish(term, term.low + 1)
            high = high if term.shape == DISTANCE else low
        else:
            inside = finish(term, clamp(least, term.low, term.high))
            low, high = min(low, inside), max(high, inside)
    return restrict(graph, ranges, index, low, high)


@kernel
def _keep_out(graph: Graph, ranges: Ranges, index: int, low: int, high: int) -> bool:
    """With one parameter left, keep the sum out of low..high."""
    place = _last_free_edge(graph, ranges, graph.terms[index])
    if place == NONE:
        return True
    param, step, least = graph.edges[place].param, graph.edges[place].coefficient, ranges.of[index].total_low
    near, far = ceil_divide(low - least, abs(step)), (high - least) // abs(step)
    if step > 0:
        return remove_between(graph, ranges, param, ranges.of[param].low + near, ranges.of[param].low + far)
    return remove_between(graph, ranges, param, ranges.of[param].high - far, ranges.of[param].high - near)


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term, known = graph.terms[index], ranges.of[index]
    if not _narrow_value(graph, ranges, index):
        return False
    least, most = known.total_low, known.total_high
    if least == most:
        return True
    low, high = _totals_within(term, known.low, known.high)
    margin = _margin(term, known.low, known.high)
    if margin > 0 and least > term.low - margin:
        low = max(low, term.high + margin)
    elif margin > 0 and most < term.high + margin:
        high = min(high, term.low - margin)
    elif margin > 0 and not _keep_out(graph, ranges, index, term.low - margin + 1, term.high + margin - 1):
        return False
    rise, fall = high - least, most - low
    if rise < 0 or fall < 0:
        return False
    if min(rise, fall) < min(known.widest, most - least) and not _narrow_params(graph, ranges, term, rise, fall):
        return False
    return term.shape != CLAMP or not known.reads_holes or _channel(graph, ranges, index)
