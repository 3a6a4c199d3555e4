"""Quick prices of arcs, which filter and order the moves. They come from evaluating the model, and are cached."""

import math

from kangaroo_fzn.core.graph import NONE, clamp
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, refresh
from kangaroo_fzn.native.kernels import as_float, inline, kernel
from kangaroo_fzn.neighbourhoods.lists.tables import ROWS, Arc, Lists, Node, family_of, is_item, node_of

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


@kernel
def evaluate_arc(lists: Lists, tail: int, head: int) -> float:
    """In rows, an arc is priced at two places of the row that it opens or closes, or else of the first."""
    layout, family, owner = lists.layout, family_of(lists, tail), node_of(lists, tail)
    if family.form == ROWS and is_item(lists, tail):
        owner = node_of(lists, layout.openers[family.first_opener] if is_item(lists, head) else head - 1)
    if owner.first_part == owner.end_part or owner.variable == NONE or (family.form == ROWS and tail == head):
        return 0.0
    started = lists.pricer.work
    begin(lists.graph, lists.pricer)
    if family.form == ROWS:
        _set(lists, layout.places[owner.probe], node_of(lists, tail).label)
        _set(lists, layout.places[owner.probe + 1], node_of(lists, head).label)
    else:
        _set(lists, owner.variable, node_of(lists, head).label)
    price = _sum_parts(lists, owner)
    lists.state.work += lists.pricer.work - started
    return price


@inline
def arc_between(lists: Lists, tail: int, head: int) -> Arc:
    count = len(lists.links)
    key = tail * count + head
    arc = lists.arcs[key if len(lists.arcs) >= count * count else (tail * SCATTER + head) & (len(lists.arcs) - 1)]
    if arc.key != key + 1:
        arc.key, arc.misfit, arc.doubt, arc.price = key + 1, 0.0, 0.0, evaluate_arc(lists, tail, head)
    return arc


@inline
def price(lists: Lists, tail: int, head: int) -> float:
    return arc_between(lists, tail, head).price
