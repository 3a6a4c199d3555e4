"""Finds the terms that depend on one or two variables, and tabulates them by evaluation, whatever their wording."""

from kangaroo_fzn.core.graph import (
    ARITHMETIC,
    CONSTANT,
    ELEMENT,
    EXTREMUM,
    IN_SET,
    LINEAR,
    LOOKUP,
    NONE,
    POSITION,
    TABLE,
    VARIABLE,
    Graph,
)
from kangaroo_fzn.core.hashing import mixed
from kangaroo_fzn.core.state import State, touch, value_of
from kangaroo_fzn.engine.evaluation import anew
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

MANY = -2
MOST_MULTIPLES = 1 << 31
MAX_TREE = 1024  # edges below a term that is tabulated, counted along every path
# A bit for each kind that is safe to evaluate at values that its variables cannot take.
TOTAL_KINDS = sum(
    1 << kind for kind in (CONSTANT, LINEAR, POSITION, EXTREMUM, ELEMENT, LOOKUP, ARITHMETIC, IN_SET, TABLE)
)


class Support(Record):
    """The variables on which a term depends."""

    first: I32  # the lower slot; NONE for a constant; MANY if it cannot be tabulated
    second: I32  # the higher slot, or NONE
    size: I64  # of its tree
    signature: I64  # the same for terms that are the same function of their variables


class TableRequest(Record):
    term: I64
    match: I64
    is_match: I8  # whether to tabulate [term = match] instead


class Tabulator(Record):
    graph: Graph
    state: State  # with every term computed
    variables: Table[I32]  # by slot
    values: Table[I64]
    supports: Table[Support]  # by term; the caller fills in the variables'
    tree: Table[I32]
    requests: Table[TableRequest]
    cells: Table[I64]  # the tables, one after another


class Outline(Record):
    """What a term would come to if it were opened, which is known without listing its summands."""

    is_simple: I8  # The caller fills in this, `opens`, and the multiples of the variables.
    opens: I8
    is_separable: I8  # whether it is linear in functions of single variables
    multiples: I64  # its entries for multiples of variables that have more than two values


class SumSurvey(Record):
    outlines: Table[Outline]  # by term


@inline
def _include(support: Support, slot: int) -> None:
    if slot == NONE or slot == support.first or slot == support.second or support.first == MANY:
        return
    if slot == MANY or support.second != NONE:
        support.first, support.second = MANY, NONE
    elif support.first == NONE:
        support.first = slot
    else:
        support.first, support.second = min(support.first, slot), max(support.first, slot)


@kernel
def _signature(tabulator: Tabulator, index: int) -> int:
    term, support = tabulator.graph.terms[index], tabulator.supports[index]
    signature = mixed(mixed(mixed(term.kind, term.shape), term.data), term.split - term.first)
    signature = mixed(mixed(mixed(signature, term.low), term.high), term.constant)
    for place in range(term.first, term.end):
        edge = tabulator.graph.edges[place]
        below = tabulator.supports[edge.param]
        signature = mixed(mixed(signature, edge.coefficient), edge.match)
        signature = mixed(mixed(signature, below.signature), int(below.first == support.first))
    return signature


@entry
def find_supports(tabulator: Tabulator) -> None:
    graph = tabulator.graph
    for index in range(len(graph.domains), graph.live):
        term, support = graph.terms[index], tabulator.supports[index]
        is_total = (TOTAL_KINDS >> term.kind) & 1 and not term.cyclic and not term.is_float
        support.first, support.second, support.size = NONE if is_total else MANY, NONE, 1
        for place in range(term.first, term.end):
            below = tabulator.supports[graph.edges[place].param]
            _include(support, below.first)
            _include(support, below.second)
            support.size = min(support.size + below.size, MAX_TREE)
        if support.size == MAX_TREE:
            support.first, support.second = MANY, NONE
        if support.first != MANY:
            support.signature = _signature(tabulator, index)


@entry
def survey_sums(graph: Graph, sums: SumSurvey) -> None:
    for index in range(len(graph.domains), graph.live):
        term, outline = graph.terms[index], sums.outlines[index]
        if term.kind != LINEAR:
            continue
        outline.is_separable = 1
        for place in range(term.first, term.end):
            param = graph.edges[place].param
            below = sums.outlines[param]
            if place < term.split and (below.opens or param < len(graph.domains)):
                outline.multiples = min(outline.multiples + below.multiples, MOST_MULTIPLES)
            if not (below.is_simple or (place < term.split and below.opens and below.is_separable)):
                outline.is_separable = 0


@kernel
def _list_tree(tabulator: Tabulator, root: int) -> int:
    """Returns the terms to compute, each before its parameters. Returns their number."""
    graph, tree, place = tabulator.graph, tabulator.tree, 0
    tree[0], count = root, int(graph.terms[root].kind != VARIABLE)
    while place < count:
        term = graph.terms[tree[place]]
        for edge in range(term.first, term.end):
            param = graph.edges[edge].param
            if graph.terms[param].kind != VARIABLE and tabulator.supports[param].first != NONE:
                tree[count] = param
                count += 1
        place += 1
    return count


@kernel
def _fill_line(tabulator: Tabulator, request: TableRequest, slot: int, count: int, start: int) -> None:
    state = tabulator.state
    for index in range(len(tabulator.values)):
        touch(state, tabulator.variables[slot]).trial_value = tabulator.values[index]
        for place in range(count - 1, -1, -1):
            anew(tabulator.graph, state, tabulator.tree[place])
        value = value_of(state, request.term)
        tabulator.cells[start + index] = int(value == request.match) if request.is_match else value


@entry
def tabulate(tabulator: Tabulator) -> None:
    """A term over two variables gets a line for each value of the first."""
    width, start = len(tabulator.values), 0
    for place in range(len(tabulator.requests)):
        request = tabulator.requests[place]
        support, count = tabulator.supports[request.term], _list_tree(tabulator, request.term)
        for index in range(1 if support.second == NONE else width):
            touch(tabulator.state, tabulator.variables[support.first]).trial_value = tabulator.values[index]
            _fill_line(tabulator, request, max(support.first, support.second), count, start)
            start += width
