"""Prices the rearrangements of a sequence by the windows that cross their seams.

A rule that is the same in every window, and counts each of its places alike, does not notice that a block has been
moved or reversed, except at the block's ends. So a long move is priced as fast as a short one.
"""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table

SEAMS = 4


class WindowTable(Record):
    """A rule on every `width` consecutive places."""

    width: I64
    first_amount: I64  # by value
    start: I64  # where `violations` has that of a window to which nothing is added


class Segment(Record):
    """No window reaches beyond its segment, which may be a day, a line, or the stretch between two fixed places."""

    first: I32
    end: I32


class Lineup(Record):
    values: Table[I32]  # by place, numbered from 0
    segments: Table[Segment]  # by place, and an empty one after the last
    windows: Table[WindowTable]  # the narrowest first
    amounts: Table[I32]
    violations: Table[I32]
    widest: I64
    crossing: Table[I64]  # by place, and one more: the price of the windows that hold it and the place before
    near: Table[I32]  # by place: the values around one seam
    moved_crossing: Table[I64]
    excess: I64  # the violation of all windows
    work: I64

    # The move: the blocks first..left and right..end change places, or else first..end is reversed.
    first: I64
    left: I64
    right: I64
    end: I64
    is_reversal: I64


@inline
def origin_of(sequence: Lineup, place: int) -> int:
    """Returns where the value stands that the move brings to this place."""
    if place < sequence.first or place >= sequence.end:
        return place
    if sequence.is_reversal:
        return sequence.first + sequence.end - 1 - place
    offset, first_length, last_length = (
        place - sequence.first,
        sequence.left - sequence.first,
        sequence.end - sequence.right,
    )
    if offset < last_length:
        return sequence.right + offset
    return (
        place + first_length - last_length
        if place < sequence.end - first_length
        else place - sequence.end + sequence.left
    )


@inline
def _seam_at(sequence: Lineup, number: int, is_moved: bool) -> int:
    """Returns one of the seams, which are numbered in rising order, before or after the move. Some may coincide."""
    if number == 0 or number == SEAMS - 1:
        return sequence.end if number else sequence.first
    if is_moved and not sequence.is_reversal:
        return sequence.first + sequence.end - (sequence.right if number == 1 else sequence.left)
    return sequence.left if number == 1 else sequence.right


@inline
def _violation_along(sequence: Lineup, window: WindowTable, values: Table[I32], first: int, end: int) -> int:
    """Returns a rule's violation in all its windows between two places."""
    total, violation = window.start, 0
    for place in range(first, min(end, first + window.width - 1)):
        total += sequence.amounts[window.first_amount + values[place]]
    for place in range(first + window.width - 1, end):
        total += sequence.amounts[window.first_amount + values[place]]
        violation += sequence.violations[total]
        total -= sequence.amounts[window.first_amount + values[place - window.width + 1]]
    sequence.work += 1 + (window.width >> 1)
    return violation


@kernel
def _moved_price(sequence: Lineup, seam: int, previous: int, most: int) -> int:
    """Returns the price after the move of the windows that cross a seam but not the previous one, or more than `most`.

    A narrow rule refuses most moves, so the values are fetched only as the rules need them.
    """
    segment, low, high, price = sequence.segments[seam], seam, seam, 0
    for number in range(len(sequence.windows)):
        window = sequence.windows[number]
        first, end = max(previous, segment.first, seam - window.width + 1), min(segment.end, seam + window.width - 1)
        for place in range(first, low):
            sequence.near[place] = sequence.values[origin_of(sequence, place)]
        for place in range(high, end):
            sequence.near[place] = sequence.values[origin_of(sequence, place)]
        low, high = first, end
        price += _violation_along(sequence, window, sequence.near, first, end)
        if price > most:
            break
    return price


@kernel
def _seam_price(sequence: Lineup, seam: int, previous: int) -> int:
    """Returns the present price of the windows that cross a seam, but not the previous one."""
    segment, price = sequence.segments[seam], 0
    for number in range(len(sequence.windows) if seam > segment.first else 0):
        window = sequence.windows[number]
        first, end = max(previous, segment.first, seam - window.width + 1), min(segment.end, seam + window.width - 1)
        price += _violation_along(sequence, window, sequence.values, first, end)
    return price


@kernel
def _price_after(sequence: Lineup, most: int) -> int:
    """Returns the price of all the seams after the move, or anything above `most`."""
    price, previous = 0, 0
    for number in range(SEAMS):
        seam = _seam_at(sequence, number, True)
        if seam > max(previous, sequence.segments[seam].first) and price <= most:
            price, previous = price + _moved_price(sequence, seam, previous, most - price), seam
    return price


@kernel
def _price_before(sequence: Lineup) -> int:
    price, previous = 0, 0
    for number in range(SEAMS):
        seam = _seam_at(sequence, number, False)
        if seam > previous and sequence.crossing[seam] > 0:
            price += _seam_price(sequence, seam, previous)
        previous = seam
    return price


@kernel
def rise_within(sequence: Lineup, allowance: int) -> int:
    """Returns the move's rise in price, or anything above the allowance."""
    crossing = sequence.crossing
    most = crossing[sequence.first] + crossing[sequence.end]
    most += (crossing[sequence.left] + crossing[sequence.right]) * (1 - sequence.is_reversal)
    price = _price_after(sequence, most + allowance)
    return price - (most if price > most + allowance else _price_before(sequence))


@kernel
def _measure_crossings(sequence: Lineup, first: int, end: int) -> None:
    for seam in range(max(first, 1), min(end, len(sequence.values))):
        sequence.crossing[seam] = _seam_price(sequence, seam, 0)


@kernel
def measure(sequence: Lineup) -> None:
    """Prices the sequence from scratch."""
    sequence.excess = 0
    for seam in range(1, len(sequence.values)):
        sequence.excess += _seam_price(sequence, seam, seam - 1)
    _measure_crossings(sequence, 0, len(sequence.values))


@inline
def _is_crossed(sequence: Lineup, first: int, end: int) -> bool:
    price = 0
    for seam in range(first, end):
        price |= sequence.crossing[seam]
    return price != 0


@kernel
def rearrange(sequence: Lineup, rise: int) -> None:
    """Executes the move."""
    values, crossing = sequence.near, sequence.moved_crossing
    for place in range(sequence.first, sequence.end):
        origin = origin_of(sequence, place)
        values[place], crossing[place] = sequence.values[origin], sequence.crossing[origin + sequence.is_reversal]
    for place in range(sequence.first, sequence.end):
        sequence.values[place], sequence.crossing[place] = values[place], crossing[place]
    sequence.crossing[0], sequence.excess, measured = 0, sequence.excess + rise, 0
    sequence.work += (sequence.end - sequence.first) >> 1
    for number in range(SEAMS):
        seam = _seam_at(sequence, number, True)
        first, end = max(measured, seam - sequence.widest + 2), min(seam + sequence.widest - 1, len(sequence.values))
        if _is_crossed(sequence, first, end) or _seam_price(sequence, seam, 0) > 0:
            _measure_crossings(sequence, first, end)
            measured = end
