"""Prices the rearrangements of a sequence by the windows that cross their seams.

A rule that is the same in every window, and counts each of its places alike, does not notice that a block has been
moved or reversed, except at the block's ends. So a long move is priced as fast as a short one.
"""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table

SEAMS = 4


class WindowTable(Record):
    """A rule on every `width` consecutive places."""

    width: I64
    first_amount: I64  # by value
    start: I64  # where `prices` has the price of a window to which nothing is added


class Lineup(Record):
    values: Table[I32]  # by place, numbered from 0
    windows: Table[WindowTable]
    amounts: Table[I32]
    prices: Table[F64]
    widest: I64
    crossing: Table[F64]  # by place, and one more: the price of the windows that hold it and the place before
    near: Table[I32]  # the values around one seam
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
def seam_at(sequence: Lineup, number: int, is_moved: bool) -> int:
    """Returns one of the seams, which are numbered in rising order, before or after the move. Some may coincide."""
    if number == 0 or number == SEAMS - 1:
        return sequence.end if number else sequence.first
    if is_moved and not sequence.is_reversal:
        return sequence.first + sequence.end - (sequence.right if number == 1 else sequence.left)
    return sequence.left if number == 1 else sequence.right


@kernel
def seam_price(sequence: Lineup, seam: int, previous: int, is_moved: bool) -> float:
    """Returns the price of the windows that cross a seam, but not the previous one."""
    first, end = max(previous, seam - sequence.widest + 1), min(len(sequence.values), seam + sequence.widest - 1)
    near, price = sequence.near, 0.0
    for place in range(first, end):
        near[place - first] = sequence.values[origin_of(sequence, place) if is_moved else place]
    for number in range(len(sequence.windows)):
        window = sequence.windows[number]
        low, high = max(first, seam - window.width + 1) - first, min(end, seam + window.width - 1) - first
        total = window.start
        for place in range(low, min(high, low + window.width - 1)):
            total += sequence.amounts[window.first_amount + near[place]]
        for place in range(low + window.width - 1, high):
            total += sequence.amounts[window.first_amount + near[place]]
            price += sequence.prices[total]
            total -= sequence.amounts[window.first_amount + near[place - window.width + 1]]
    sequence.work += 2 + len(sequence.windows) * sequence.widest // 3
    return price


@kernel
def _seams_price(sequence: Lineup, is_moved: bool, most: float) -> float:
    """Returns the price of all the seams, or anything above `most`."""
    price, previous = 0.0, 0
    for number in range(SEAMS):
        seam = seam_at(sequence, number, is_moved)
        if seam > previous and price <= most:
            price, previous = price + seam_price(sequence, seam, previous, is_moved), seam
    return price


@kernel
def rise_within(sequence: Lineup, allowance: float) -> float:
    """Returns the move's rise in price, or anything above the allowance."""
    crossing = sequence.crossing
    most = crossing[sequence.first] + crossing[sequence.end]
    most += (crossing[sequence.left] + crossing[sequence.right]) * (1 - sequence.is_reversal)
    price = _seams_price(sequence, True, most + allowance)
    return price - (most if price > most + allowance or most == 0.0 else _seams_price(sequence, False, most))


@kernel
def measure_crossings(sequence: Lineup, first: int, end: int) -> None:
    for seam in range(max(first, 1), min(end, len(sequence.values))):
        sequence.crossing[seam] = seam_price(sequence, seam, 0, False)


@kernel
def rearrange(sequence: Lineup, values: Table[I32], crossing: Table[F64]) -> None:
    """Execute the move. The tables are scratch."""
    for place in range(sequence.first, sequence.end):
        origin = origin_of(sequence, place)
        values[place], crossing[place] = sequence.values[origin], sequence.crossing[origin + sequence.is_reversal]
    for place in range(sequence.first, sequence.end):
        sequence.values[place], sequence.crossing[place] = values[place], crossing[place]
    sequence.crossing[0], measured = 0.0, 0
    sequence.work += (sequence.end - sequence.first) >> 1
    for number in range(SEAMS):
        seam = seam_at(sequence, number, True)
        measure_crossings(sequence, max(measured, seam - sequence.widest + 2), seam + sequence.widest - 1)
        measured = seam + sequence.widest - 1
