"""Integer functions of a time that are linear piece by piece, and the network's operators on them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.structures.schedules.recognition.choices import FUNCTIONS, Values

MOST_PIECES = 2000


class Line(NamedTuple):
    first: int
    last: int
    value: int  # at the first
    slope: int

    def at(self, time: int) -> int:
        return self.value + self.slope * (time - self.first)


_new_line = partial(tuple.__new__, Line)  # from a tuple of all its fields, in half the time
Piecewise = list[Line]  # in the order of time; the function has no value between two lines


class TooIntricate(Exception):
    """A function has more pieces than are worth keeping."""


def _quotient(dividend: int, divisor: int) -> int:
    return abs(dividend) // max(1, abs(divisor)) * (1 if (dividend < 0) == (divisor < 0) else -1)


def _holds(relation: Relation, values: Values) -> int:
    coefficients, low, high, inside = relation.data
    return int((low <= sum(map(mul, coefficients, values)) <= high) == inside)


MEANINGS: dict[str, Callable[[Relation, Values], int]] = {
    **{name: lambda relation, xs: int(FUNCTIONS[relation.operator](relation.data, xs)) for name in FUNCTIONS},
    "linear": _holds,
    "div": lambda _, xs: _quotient(*xs),
    "mod": lambda _, xs: xs[0] - xs[1] * _quotient(*xs),
    "element": lambda _, xs: xs[min(max(xs[0], 1), len(xs) - 1)],  # The cells follow the index.
}


def has_gaps(function: Piecewise) -> bool:
    return any(one.last + 1 < other.first for one, other in pairwise(function))


def aligned(functions: Sequence[Piecewise]) -> Iterator[list[Line]]:
    """Yields a line of each function for every stretch on which all are linear."""
    places = [0] * len(functions)
    while all(place < len(function) for place, function in zip(places, functions, strict=True)):
        lines = [function[place] for place, function in zip(places, functions, strict=True)]
        first, last = max(line.first for line in lines), min(line.last for line in lines)
        if first <= last:
            yield [Line(first, last, line.at(first), line.slope) for line in lines]
        places = [place + (line.last == last) for place, line in zip(places, lines, strict=True)]


def _combined(factors: Sequence[int], lines: Sequence[Line]) -> Line:
    value = sum(factor * line.value for factor, line in zip(factors, lines, strict=True))
    return Line(*lines[0][:2], value, sum(factor * line.slope for factor, line in zip(factors, lines, strict=True)))


def _plus(total: Piecewise, factor: int, function: Piecewise) -> Piecewise:
    result, place = Piecewise(), 0
    for first, last, value, slope in total:
        while place < len(function):
            begin, end, its_value, its_slope = function[place]
            if (low := first if first > begin else begin) <= (high := last if last < end else end):
                at_low = value + slope * (low - first) + factor * (its_value + its_slope * (low - begin))
                result.append(_new_line((low, high, at_low, slope + factor * its_slope)))
            place += end <= last
            if end >= last:
                break
    return result


def weighted_sum(factors: Sequence[int], functions: Sequence[Piecewise], constant: int = 0) -> Piecewise:
    total = [Line(functions[0][0].first, functions[0][-1].last, constant, 0)] if functions[0] else []
    for factor, function in zip(factors, functions, strict=True):
        total = _plus(total, factor, function)
    return total


def _crossings(line: Line, levels: Iterable[int]) -> Iterator[int]:
    """Yields the times from which the line has reached, and has passed, each level."""
    for level in levels if line.slope else ():
        time = line.first + (level - line.value) // line.slope
        yield from (time, time + 1)


def _multiples(line: Line, divisor: int) -> range:
    low, high = sorted((line.value, line.at(line.last)))
    return range(low - low % divisor, high + 1, divisor)


def _kinks(relation: Relation, lines: list[Line]) -> Iterable[int]:
    """Returns times from which the result may follow another line."""
    operator, head = relation.operator, lines[0]
    if operator == "linear":
        return _crossings(_combined(relation.data.coefficients, lines), (relation.data.low, relation.data.high))
    if operator in ("max", "min", "arg_max"):
        pairs = [(one, other) for place, one in enumerate(lines) for other in lines[:place]]
        return [time for pair in pairs for time in _crossings(_combined((1, -1), pair), [0])]
    if operator in ("abs", "in"):
        return _crossings(head, [0] if operator == "abs" else [end for span in relation.data.ranges for end in span])
    if operator in ("div", "mod") and not lines[1].slope:
        return _crossings(head, _few(_multiples(head, max(1, abs(lines[1].value)))))
    if operator == "times" and not (head.slope and lines[1].slope) or operator == "element" and not head.slope:
        return ()
    return _few(range(head.first, head.last + 1)) if any(line.slope for line in lines) else ()


def _few(values: range) -> range:
    if (values.stop - values.start) // values.step > MOST_PIECES:
        raise TooIntricate
    return values


def _stretches(first: int, last: int, cuts: Iterable[int]) -> Iterator[tuple[int, int]]:
    firsts = sorted({first, *(time for time in cuts if first < time <= last)})
    return zip(firsts, [*(time - 1 for time in firsts[1:]), last], strict=True)


def _append(function: Piecewise, line: Line) -> None:
    """A line that goes on from the last one is merged with it."""
    if function and (last := function[-1]).last + 1 == line.first:
        slope = last.slope if last.first < last.last else line.value - last.value
        is_straight = last._replace(slope=slope).at(line.first) == line.value
        if is_straight and (slope == line.slope or line.first == line.last):
            function[-1] = Line(last.first, line.last, last.value, slope)
            return
    function.append(line)
    if len(function) > MOST_PIECES:
        raise TooIntricate


def result_of(relation: Relation, operands: Sequence[Piecewise]) -> Piecewise:
    meaning, result = MEANINGS[relation.operator], Piecewise()
    for lines in aligned(operands):
        for first, last in _stretches(lines[0].first, lines[0].last, _kinks(relation, lines)):
            value = meaning(relation, tuple(line.at(first) for line in lines))
            slope = meaning(relation, tuple(line.at(first + 1) for line in lines)) - value if first < last else 0
            _append(result, Line(first, last, value, slope))
    return result


def within(function: Piecewise, ranges: Sequence[tuple[int, int]]) -> Piecewise:
    """Returns the function where its value lies in one of the ranges."""
    kept, (low, high) = Piecewise(), ranges[0]
    if all(low <= line.value <= high and low <= line.at(line.last) <= high for line in function):
        return function
    for line in function:
        for first, last in _stretches(line.first, line.last, _crossings(line, (end for x in ranges for end in x))):
            if any(low <= line.at(first) <= high for low, high in ranges):
                _append(kept, Line(first, last, line.at(first), line.slope))
    return kept
