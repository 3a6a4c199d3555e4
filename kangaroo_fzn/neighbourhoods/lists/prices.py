"""Quick prices of arcs, which filter and order the moves. They come from evaluating the model, and are cached."""

import math

from kangaroo_fzn.core.graph import NONE, clamp
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, refresh
from kangaroo_fzn.native.kernels import as_float, entry, inline, kernel
from kangaroo_fzn.neighbourhoods.lists.arcs import may_link, shown_label, slack
from kangaroo_fzn.neighbourhoods.lists.tables import ROWS, Arc, Lists, Node, family_of, is_item, mode_of, node_of

SLACK_PRICE = 1e-3  # so little that it only breaks ties
SCATTER = 40_503  # spreads the rows of a table that is larger than the cache


@inline
def _set(lists: Lists, variable: int, label: int) -> None:
    """The terms above a variable count on its bounds."""
    bounds = lists.graph.bounds[variable]
    assign(lists.graph, lists.pricer, variable, clamp(label, bounds.lower, bounds.upper))


@kernel
def _sum_parts(lists: Lists, owner: Node) -> float:
    graph, pricer, total = lists.graph, lists.pricer, 0.0
    for place in range(owner.first_part, owner.end_part):
        refresh(graph, pricer, lists.layout.parts[place].term)
    commit(pricer)
    for place in range(owner.first_part, owner.end_part):
        part = lists.layout.parts[place]
        value = pricer.cells[part.term].value
        number = as_float(value) if graph.terms[part.term].is_float else float(value)
        total += part.slope * (1.0 * (value == part.match) if part.is_match else number)
    return total if math.isfinite(total) else 0.0


@inline
def _set_mode(lists: Lists, node: int, mode: int) -> None:
    variable = node_of(lists, node).mode_variable
    if variable != NONE:
        _set(lists, variable, lists.graph.domains[variable].lower + mode)


@kernel
def _probe(lists: Lists, tail: int, tail_mode: int, head: int, head_mode: int, flag: int) -> float:
    """In rows, an arc is priced at two places of the row that it opens or closes, or else of the first."""
    layout, family, owner = lists.layout, family_of(lists, tail), node_of(lists, tail)
    if family.form == ROWS and is_item(lists, tail):
        owner = node_of(lists, layout.openers[family.first_opener] if is_item(lists, head) else head - 1)
    if owner.first_part == owner.end_part or owner.variable == NONE or (family.form == ROWS and tail == head):
        return 0.0
    started = lists.pricer.work
    begin(lists.graph, lists.pricer)
    _set_mode(lists, tail, tail_mode)
    _set_mode(lists, head, head_mode)
    if family.has_flags:
        _set(lists, layout.flags[owner.probe + 1], flag)
    if family.form == ROWS:
        _set(lists, layout.places[owner.probe], node_of(lists, tail).label)
        _set(lists, layout.places[owner.probe + 1], node_of(lists, head).label)
    else:
        _set(lists, owner.variable, shown_label(lists, tail, head))
    price = _sum_parts(lists, owner)
    lists.state.work += lists.pricer.work - started
    return price


@kernel
def _price_of_ends(lists: Lists, item: int, mode: int, opens: bool, closes: bool) -> float:
    """A flag prices the end of one list and the start of the next together. Three other items tell those apart."""
    flag, base = lists.breaks[node_of(lists, item).family], family_of(lists, item).first
    one = base + (1 if item != base + 1 else 3)
    other = base + (2 if item != base + 2 else 3)
    shift, total = _probe(lists, base, 0, other, 0, flag), 0.0
    if opens:
        total += _probe(lists, one, 0, item, mode, flag) - _probe(lists, one, 0, other, 0, flag) + shift
    return total + (_probe(lists, item, mode, other, 0, flag) - shift if closes else 0.0)


@kernel
def _evaluate(lists: Lists, tail: int, tail_mode: int, head: int, head_mode: int) -> float:
    """In a row with flags, an item on the bench is shown as a list of its own."""
    if not family_of(lists, tail).has_flags or (is_item(lists, tail) and is_item(lists, head) and tail != head):
        return _probe(lists, tail, tail_mode, head, head_mode, 1 - lists.breaks[node_of(lists, tail).family])
    if is_item(lists, tail):
        return _price_of_ends(lists, tail, tail_mode, tail == head, True)
    return _price_of_ends(lists, head, head_mode, True, False) if is_item(lists, head) else 0.0


@entry
def find_breaks(lists: Lists) -> None:
    """Of a flag's two values, the one that makes arcs dearer parts two lists."""
    for number in range(len(lists.breaks)):
        family, rise = lists.layout.families[number], 0.0
        for item in range(family.first + 1, family.first + (family.end_item - family.first_item) * family.has_flags):
            rise += _probe(lists, item - 1, 0, item, 0, 1) - _probe(lists, item - 1, 0, item, 0, 0)
        lists.breaks[number] = rise >= 0.0


@kernel
def distance(lists: Lists, tail: int, head: int) -> float:
    """Returns the least price of an arc between two items in any modes, and leaves the cache alone."""
    least, family = math.inf, family_of(lists, tail)
    if family.is_headless and not may_link(lists, tail, head):
        return least
    for tail_mode in range(node_of(lists, tail).modes):
        for head_mode in range(node_of(lists, head).modes):
            least = min(least, _evaluate(lists, tail, tail_mode, head, head_mode))
    return least + SLACK_PRICE * slack(lists, tail, head) if family.is_sparse else least


@kernel
def separation(lists: Lists, item: int, other: int) -> float:
    """Where the domains allow few arcs, an item is also near those that it may follow."""
    way = distance(lists, item, other)
    return min(way, distance(lists, other, item)) if family_of(lists, item).is_sparse else way


@inline
def arc_in_modes(lists: Lists, tail: int, tail_mode: int, head: int, head_mode: int) -> Arc:
    count, row, column = lists.layout.guises, tail, head
    if lists.has_modes:
        row, column = node_of(lists, tail).first_guise + tail_mode, node_of(lists, head).first_guise + head_mode
    key = row * count + column
    arc = lists.arcs[key if len(lists.arcs) >= count * count else (row * SCATTER + column) & (len(lists.arcs) - 1)]
    if arc.key != key + 1:
        arc.key, arc.misfit, arc.doubt, arc.price = (
            key + 1,
            0.0,
            0.0,
            _evaluate(lists, tail, tail_mode, head, head_mode),
        )
    return arc


@inline
def arc_between(lists: Lists, tail: int, head: int) -> Arc:
    return arc_in_modes(lists, tail, mode_of(lists, tail), head, mode_of(lists, head))


@inline
def price(lists: Lists, tail: int, head: int) -> float:
    return arc_between(lists, tail, head).price
