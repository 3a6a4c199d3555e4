"""A model's flow networks, and what one search keeps about them."""

from kangaroo_fzn.core.bandit import Bandit, new_bandit
from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.state import State, total_of, value_of
from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

# A kind of move is any set of these traits: it empties whole gates; lifts several arcs; lifts only the near parts of
# their paths; overlooks a part of the charges. Each kind gets the same work, so the cheap ones are tried most.
SHUTTING, BROAD, LOCAL, BOLD, KINDS = (1 << bit for bit in range(5))
REVIEW_PERIOD = 500  # moves between reviews of what each kind takes


class Node(Record):
    """A row of the model. Each network also has a ground, where the arcs end that lie in one row only."""

    term: I32  # the row's sum, or NONE for a ground
    sign: I32  # the coefficient there of an arc that enters
    ground: I32  # of its network
    first: I32  # its steps are first..end
    end: I32


class Arc(Record):
    term: I32  # a variable, or the row whose total it carries: a defined amount or a slack
    tail: I32
    head: I32
    lower: I64
    upper: I64
    rest: I64  # its flow when it is unused


class Step(Record):
    """An arc as seen from one of its ends."""

    arc: I32
    way: I32  # 1 from its tail, -1 from its head
    source: I32
    target: I32


class Network(Record):
    """Read-only, so that threads share it."""

    nodes: Table[Node]
    arcs: Table[Arc]
    steps: Table[Step]
    arc_of: Table[I32]  # by term, or NONE
    variables: Table[I32]  # the arcs' terms that are searched


class Tariff(Record):
    """What an arc has been seen to cost. It only says which arcs are worth a simulation."""

    slope: F64
    charge: F64  # that is due as well while its gate is shut
    gate: I32  # a term that the first flow changes, such as a switch
    next_sharer: I32  # in the list of the arcs with that gate
    shut: I64  # the gate's value without flow
    barred_in: I64  # the number of the move that must not use it


class Label(Record):
    """How a search for a path has reached a node."""

    search: I64  # the number of that search
    step: I64
    amount: I64  # that can come this far


class Lead(Record):
    price: F64  # of a path up to the end of its last step
    base: F64  # and up to the start of that
    step: I64
    amount: I64  # that the step can take; 0 while its price is an estimate


class Flows(Record):
    network: Network
    graph: Graph
    state: State
    tariffs: Table[Tariff]
    first_gated: Table[I32]  # by term: the first arc whose gate it is, or NONE
    surveyed: I64  # arcs whose tariffs are known
    typical_amount: I64

    excesses: Table[I64]  # by node: what enters it and has yet to leave; negative for a lack
    waiting: Table[I32]  # has all nodes with an excess, but for the grounds
    waiting_count: I64
    is_waiting: Table[I8]

    trail: Table[I32]  # the nodes along a path that is being lifted
    kinds: Bandit  # of move
    moves: I64
    discount: F64  # the share of the charges that this move's paths overlook

    searches: I64
    labels: Table[Label]
    leads: Table[Lead]  # a heap
    lead_count: I64


def no_network() -> Network:
    return Network(nodes=0, arcs=0, steps=0, arc_of=0, variables=0)


def new_flows(network: Network, graph: Graph, state: State) -> Flows:
    nodes = len(network.nodes)
    flows = Flows(network=network, graph=graph, state=state, typical_amount=1, moves=1)
    flows.allocate(excesses=nodes, waiting=nodes, is_waiting=nodes, labels=nodes, leads=len(network.steps) + 1)
    flows.allocate(trail=nodes, tariffs=len(network.arcs), first_gated=len(network.arc_of))
    flows.first_gated[:], flows.kinds = NONE, new_bandit([1.0] * KINDS, REVIEW_PERIOD, adapts=False)
    return flows


@inline
def is_searched(flows: Flows, arc: Arc) -> bool:
    return arc.term < len(flows.graph.domains)


@inline
def flow_on(flows: Flows, arc: Arc) -> int:
    return value_of(flows.state, arc.term) if is_searched(flows, arc) else total_of(flows.state, arc.term)


@inline
def is_used(flows: Flows, number: int) -> bool:
    arc = flows.network.arcs[number]
    return flow_on(flows, arc) != arc.rest


@inline
def is_ground(flows: Flows, node: int) -> bool:
    return flows.network.nodes[node].term == NONE
