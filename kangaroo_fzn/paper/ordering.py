"""The paper's variable ordering: variables ranked by score, with tabu built in.

A tournament tree holds the best score below each node and how many variables have it, so the
worst variable is drawn without bias among ties. A tabu variable sits out until it is released.
"""

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.graph import LIMIT, NONE, Graph
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table

ROOT = 1
ABSENT = -1  # the key of a variable that is tabu or fixed


class Node(Record):
    key: I64
    ties: I64


class Ordering(Record):
    scores: Table[I64]
    nodes: Table[Node]  # node n has the children 2n and 2n + 1; the second half are the leaves
    tabu_until: Table[I64]  # the iteration that releases a variable, or 0 if it is not tabu
    tabu: Table[I32]
    tabu_count: I64
    tenure: I64
    iteration: I64


def new_ordering(graph: Graph, tenure: int) -> Ordering:
    count = len(graph.domains)
    leaves = 1 << max(count - 1, 0).bit_length()
    return Ordering(scores=count, nodes=2 * leaves, tabu_until=count, tabu=count, tenure=min(tenure, LIMIT))


@inline
def is_selectable(graph: Graph, ordering: Ordering, variable: int) -> bool:
    return ordering.tabu_until[variable] == 0 and graph.domains[variable].size > 1


@kernel
def _rank(graph: Graph, ordering: Ordering, variable: int) -> None:
    place = len(ordering.nodes) // 2 + variable
    key, ties = ordering.scores[variable] if is_selectable(graph, ordering, variable) else ABSENT, 1
    while place >= ROOT and (ordering.nodes[place].key != key or ordering.nodes[place].ties != ties):
        node, rival = ordering.nodes[place], ordering.nodes[place ^ 1]
        node.key, node.ties = key, ties
        if rival.key >= key:
            key, ties = rival.key, rival.ties + (ties if rival.key == key else 0)
        place >>= 1


@kernel
def clear_scores(graph: Graph, ordering: Ordering) -> None:
    for place in range(len(ordering.nodes)):
        ordering.nodes[place].key, ordering.nodes[place].ties = ABSENT, 0
    for variable in range(len(ordering.scores)):
        ordering.scores[variable] = 0
        _rank(graph, ordering, variable)


@inline
def add_score(graph: Graph, ordering: Ordering, variable: int, amount: int) -> None:
    ordering.scores[variable] += amount
    _rank(graph, ordering, variable)


@kernel
def worst_variable(state: State, ordering: Ordering) -> int:
    """Returns a variable with the highest score among those that are not tabu, or NONE."""
    key, place, leaves = ordering.nodes[ROOT].key, ROOT, len(ordering.nodes) // 2
    if key == ABSENT:
        return NONE
    skipped = below(state, ordering.nodes[ROOT].ties)
    while place < leaves:
        place *= 2
        ties = ordering.nodes[place].ties if ordering.nodes[place].key == key else 0
        if skipped >= ties:
            place, skipped = place + 1, skipped - ties
    return place - leaves


@kernel
def make_tabu(graph: Graph, ordering: Ordering, variable: int) -> None:
    """Makes a variable tabu for the `tenure` iterations after this one."""
    if ordering.tabu_until[variable] == 0:
        ordering.tabu[ordering.tabu_count] = variable
        ordering.tabu_count += 1
    ordering.tabu_until[variable] = ordering.iteration + 1 + ordering.tenure
    _rank(graph, ordering, variable)


@kernel
def release(graph: Graph, ordering: Ordering, iteration: int) -> None:
    """Free the variables whose tabu ends by that iteration."""
    for place in range(ordering.tabu_count - 1, -1, -1):
        variable = ordering.tabu[place]
        if ordering.tabu_until[variable] <= iteration:
            ordering.tabu_count -= 1
            ordering.tabu[place], ordering.tabu_until[variable] = ordering.tabu[ordering.tabu_count], 0
            _rank(graph, ordering, variable)


@inline
def next_iteration(graph: Graph, ordering: Ordering) -> None:
    ordering.iteration += 1
    release(graph, ordering, ordering.iteration)
