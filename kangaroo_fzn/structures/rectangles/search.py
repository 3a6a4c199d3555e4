"""Swaps boxes in the order, to leave ever less area outside a strip that is lower than the best so far.

An active remainder must see whole packings. The ceiling is then lifted, and the price decides.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.cooling import draw_exponential
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I64, Record
from kangaroo_fzn.structures.rectangles.skyline import PERFECT_FIT, Skyline, pack
from kangaroo_fzn.structures.remainder import accepts, has_time, is_promising
from kangaroo_fzn.structures.schedules.generation import generate
from kangaroo_fzn.structures.schedules.plan import Plan, choose, price_of
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.slots import Slots, impose, offer, put_all

AREA_TEMPERATURE = 0.1  # in mean areas of a box
PRICE_TEMPERATURE = 0.2  # in prices of a unit of height
CONTRARY_ODDS, RULE_ODDS = 8, 50


class Packing(Record):
    skyline: Skyline
    plan: Plan
    slots: Slots
    ceiling: I64
    outside: F64  # the area that found no place
    price: F64  # of the last whole packing
    mean_area: F64
    unit_price: F64


@kernel
def _pack(search: Packing) -> float:
    outside = pack(search.skyline, search.ceiling)
    search.plan.state.work += search.skyline.visits
    search.skyline.visits = 0
    return outside


@kernel
def _fill_plan(search: Packing) -> int:
    """Returns the packing's height."""
    plan, skyline, height = search.plan, search.skyline, -FAR
    for number in range(len(skyline.boxes)):
        box = skyline.boxes[number]
        choose(plan, box.across, box.option if plan.project.tasks[box.across].options > 1 else 0)
        choose(plan, box.upward, box.option if plan.project.tasks[box.upward].options > 1 else 0)
        plan.timings[box.across].hold, plan.timings[box.upward].hold = box.x, box.y
        height = max(height, box.y + skyline.shapes[box.first_shape + box.option].height)
    generate(plan, 0.0)
    return height


@kernel
def _offer_and_lower_ceiling(search: Packing) -> None:
    height = _fill_plan(search)
    offer(search.slots, search.plan)
    if len(search.plan.project.costly) > 0:
        search.ceiling = height - 1
        search.outside = _pack(search)


@entry
def begin_packing(search: Packing) -> None:
    """Begins from the order that the skyline holds."""
    search.ceiling = FAR
    search.outside = _pack(search)
    if search.slots.remainder.is_active:
        _fill_plan(search)
        search.price = price_of(search.plan)
        impose(search.slots, search.plan)
    elif search.outside == 0.0:
        _offer_and_lower_ceiling(search)


@kernel
def _is_accepted(search: Packing, outside: float) -> bool:
    remainder, luck = search.slots.remainder, draw_exponential(search.plan.state)
    if outside > 0.0 or not remainder.is_active:
        return outside <= search.outside + AREA_TEMPERATURE * search.mean_area * luck * (search.outside > 0.0)
    _fill_plan(search)
    rise, allowance = price_of(search.plan) - search.price, PRICE_TEMPERATURE * search.unit_price * luck
    if search.outside > 0.0:
        allowance = 1e300
    if not is_promising(remainder, rise, allowance):
        return False
    put_all(search.slots, search.plan)
    if not accepts(remainder, rise, allowance):
        return False
    search.price += rise
    offer(search.slots, search.plan)
    return True


@kernel
def _try_move(search: Packing) -> None:
    skyline, state, order = search.skyline, search.plan.state, search.skyline.order
    first, second, rule = below(state, len(order)), below(state, len(order)), skyline.good_enough
    box, flip = skyline.boxes[order[first]], int(one_in(state, CONTRARY_ODDS))
    if search.slots.remainder.is_active:  # Side constraints may want what fits badly.
        box.option = below(state, box.shapes)
        skyline.good_enough = below(state, PERFECT_FIT + 1) if one_in(state, RULE_ODDS) else rule
    order[first], order[second], box.is_contrary = order[second], order[first], box.is_contrary ^ flip
    outside = _pack(search)
    if not _is_accepted(search, outside):
        order[first], order[second], box.is_contrary = order[second], order[first], box.is_contrary ^ flip
        skyline.good_enough = rule
        return
    search.outside = outside
    if outside == 0.0 and not search.slots.remainder.is_active:
        _offer_and_lower_ceiling(search)


@entry
def search_packings(search: Packing) -> None:
    remainder = search.slots.remainder
    while has_time(remainder):
        remainder.iterations += 1
        _try_move(search)
