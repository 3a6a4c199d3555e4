"""Fills the lowest gap of the skyline, again and again, with the box that suits it best. The order breaks ties.

A box is a task on each axis, so a schedule's plan holds the positions, and computes the height and the price.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.project import FAR

PERFECT_FIT = 4  # as wide as the gap, and level with both its neighbours


class Shape(Record):
    """A box in one of its options, such as turned."""

    width: I64
    height: I64
    left: I64  # the bounds of its edges
    right: I64
    bottom: I64
    top: I64


class Box(Record):
    across: I32  # its two tasks
    upward: I32
    first_shape: I32
    shapes: I32
    area: F64
    x: I64  # These three are set by packing.
    y: I64
    option: I64
    is_contrary: I64  # whether it leans on the lower neighbour of its gap, instead of the higher


class Ledge(Record):
    left: I64  # It reaches to the next one. The first and last are the strip's walls.
    level: I64


class Skyline(Record):
    boxes: Table[Box]
    shapes: Table[Shape]
    order: Table[I32]
    waiting: Table[I32]
    ledges: Table[Ledge]
    count: I64
    left: I64  # of the strip
    right: I64
    bottom: I64
    good_enough: I64  # the fit at which the look for a better box ends
    visits: I64  # not yet counted as work


@kernel
def _insert(skyline: Skyline, place: int, left: int, level: int) -> None:
    ledges = skyline.ledges
    for later in range(skyline.count, place, -1):
        ledges[later].left, ledges[later].level = ledges[later - 1].left, ledges[later - 1].level
    ledges[place].left, ledges[place].level = left, level
    skyline.count += 1


@kernel
def _merge_and_find_lowest(skyline: Skyline) -> int:
    ledges, kept, lowest = skyline.ledges, 1, 1
    for place in range(1, skyline.count):
        if ledges[place].level != ledges[kept - 1].level or place == skyline.count - 1:
            ledges[kept].left, ledges[kept].level = ledges[place].left, ledges[place].level
            lowest = kept if ledges[kept].level < ledges[lowest].level else lowest
            kept += 1
    skyline.visits += 2 * skyline.count + 16
    skyline.count = kept
    return lowest


@inline
def _fit(skyline: Skyline, gap: int, shape: Shape, ceiling: int) -> int:
    """Returns how many of the gap's sides the shape matches, its width counting double; NONE if it does not go in."""
    ledges = skyline.ledges
    left, right, top = ledges[gap].left, ledges[gap + 1].left, ledges[gap].level + shape.height
    if shape.width > right - left or top > min(ceiling, shape.top) or ledges[gap].level < shape.bottom:
        return NONE
    if max(left, shape.left) + shape.width > min(right, shape.right):
        return NONE
    levels = int(top == min(ceiling, ledges[gap - 1].level)) + int(top == min(ceiling, ledges[gap + 1].level))
    return 2 + levels if shape.width == right - left else min(1, levels)


@kernel
def _best_box(skyline: Skyline, gap: int, count: int, ceiling: int) -> tuple[int, int]:
    """Returns its place among those that wait, or NONE, and its option."""
    best, best_option, best_fit = NONE, 0, NONE
    for place in range(count):
        box = skyline.boxes[skyline.waiting[place]]
        for option in range(box.shapes):
            turned = (option + box.option) % box.shapes if box.shapes > 1 else 0
            fit = _fit(skyline, gap, skyline.shapes[box.first_shape + turned], ceiling)
            if fit > best_fit:
                best, best_option, best_fit = place, turned, fit
        if best_fit >= skyline.good_enough:
            skyline.visits += place
            return best, best_option
    skyline.visits += count
    return best, best_option


@kernel
def _put(skyline: Skyline, gap: int, box: Box) -> None:
    ledges, shape = skyline.ledges, skyline.shapes[box.first_shape + box.option]
    left, right, level = ledges[gap].left, ledges[gap + 1].left, ledges[gap].level
    before, after, top = ledges[gap - 1].level, ledges[gap + 1].level, level + shape.height
    leans_left = (top == before or (top != after and before >= after)) != (box.is_contrary != 0)
    box.x, box.y = max(left, shape.left) if leans_left else min(right, shape.right) - shape.width, level
    if box.x + shape.width < right:
        _insert(skyline, gap + 1, box.x + shape.width, level)
    if box.x > left:
        _insert(skyline, gap + 1, box.x, top)
    else:
        ledges[gap].level = top


@kernel
def _next_level(skyline: Skyline, gap: int, count: int) -> int:
    """Returns the level to which a gap that takes no box is filled: a neighbour's, or the least where a box may lie."""
    ledges = skyline.ledges
    level = min(ledges[gap - 1].level, ledges[gap + 1].level)
    for place in range(count):
        bottom = skyline.shapes[skyline.boxes[skyline.waiting[place]].first_shape].bottom
        level = min(level, bottom) if bottom > ledges[gap].level else level
    skyline.visits += count >> 1
    return level


@kernel
def pack(skyline: Skyline, ceiling: int) -> float:
    """Returns the area of the boxes that find no place."""
    count, skyline.count = len(skyline.order), 0
    for place in range(count):
        skyline.waiting[place] = skyline.order[place]
    _insert(skyline, 0, skyline.left, FAR)
    _insert(skyline, 1, skyline.left, skyline.bottom)
    _insert(skyline, 2, skyline.right, FAR)
    gap = 1
    while count > 0 and skyline.ledges[gap].level < min(ceiling, FAR):
        place, option = _best_box(skyline, gap, count, ceiling)
        if place == NONE:
            skyline.ledges[gap].level = _next_level(skyline, gap, count)
        else:
            box, count = skyline.boxes[skyline.waiting[place]], count - 1
            box.option = option
            _put(skyline, gap, box)
            for later in range(place, count):
                skyline.waiting[later] = skyline.waiting[later + 1]
        gap = _merge_and_find_lowest(skyline)
    area = 0.0
    for place in range(count):
        area += skyline.boxes[skyline.waiting[place]].area
    return area
