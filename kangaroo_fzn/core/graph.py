"""The term graph: read-only tables, shared by all walks.

Every term has a 64-bit integer value; a float is held as its bits. A constraint is a term whose
value is its violation. Terms are numbered so that parameters come first, except for the array of
an element that closes a cycle. Variables come before everything else.
"""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

NONE = -1
LIMIT = 1 << 60  # No sum or product exceeds this, which leaves room to subtract any two values.
LONG_SEARCH = 32  # uses, beyond which a bisection would mostly wait for memory
UNLIMITED = 1 << 62  # as a budget, or as a best value that anything beats

_traits: list[tuple[str, ...]] = []


def _kind(*traits: str) -> int:
    _traits.append(traits)
    return len(_traits) - 1


def _kinds_with(trait: str) -> int:
    return sum(1 << kind for kind, traits in enumerate(_traits) if trait in traits)


# The kinds of term, in any order. Each but the leaves has a module in `terms`. The traits are explained below.
VARIABLE = _kind("leaf")
CONSTANT = _kind("leaf")
LINEAR = _kind("sum")
POSITION = _kind("sum", "holes")
EXTREMUM = _kind()
ELEMENT = _kind("holes")
LOOKUP = _kind("stateless", "holes")
ARITHMETIC = _kind("stateless")
IN_SET = _kind("stateless", "holes")
CIRCUIT = _kind("stateless", "global", "holes")
FLOAT = _kind("stateless")
ARRAY = _kind("holes")
INVERSE = _kind("holes")
ALL_DIFFERENT = _kind("incremental", "global", "holes")
CUMULATIVE = _kind("incremental", "global")
NO_OVERLAP = _kind("incremental", "global")
TABLE = _kind("incremental", "global", "holes")
REGULAR = _kind("incremental", "global", "holes")
CONNECTED = _kind("stateless", "global")

KIND_COUNT = len(_traits)
_LEAVES, _SUMS, _STATELESS, _INCREMENTAL, _GLOBALS, _READING_HOLES = map(
    _kinds_with, ("leaf", "sum", "stateless", "incremental", "global", "holes")
)


@inline
def is_leaf(kind: int) -> bool:
    return (_LEAVES >> kind) & 1 != 0


@inline
def is_sum(kind: int) -> bool:
    """The engine itself keeps its total, by the coefficients of its edges."""
    return (_SUMS >> kind) & 1 != 0


@inline
def is_stateless(kind: int) -> bool:
    """It keeps nothing between computations."""
    return (_STATELESS >> kind) & 1 != 0


@inline
def is_incremental(kind: int) -> bool:
    """Its value is its total, which `undo` and `redo` update. Its memory starts with what it saw of each parameter."""
    return (_INCREMENTAL >> kind) & 1 != 0


@inline
def is_global(kind: int) -> bool:
    """It is narrowed after the cheap kinds, and evaluated once its parameters are fixed."""
    return (_GLOBALS >> kind) & 1 != 0


@inline
def reads_holes(kind: int) -> bool:
    """Its narrowing gains from knowing which inner values its parameters have lost."""
    return (_READING_HOLES >> kind) & 1 != 0


class Term(Record):
    kind: I8
    shape: I8  # a variant of the kind
    cyclic: I8  # whether it may lie on a cycle of definitions
    is_float: I8
    level: I32  # higher than that of its parameters; cyclic terms share one
    first: I32  # its edges are first..end, and those from `split` on match a value
    split: I32
    end: I32
    first_use: I32  # likewise for its uses; those from `first_match` on are sorted by value
    first_match: I32
    end_use: I32
    data: I32  # where its constants start in Graph.data
    memory: I32  # where its slots start in State.memory
    low: I64  # three numbers whose meaning depends on the kind
    high: I64
    constant: I64


class Edge(Record):
    """From a term to one of its parameters."""

    param: I64
    coefficient: I64
    match: I64


class Use(Record):
    """From a parameter to a term that depends on it."""

    term: I32
    edge: I32
    coefficient: I64
    match: I64


class Bounds(Record):
    lower: I64  # holds for every assignment
    upper: I64
    least: I64  # holds for every solution
    most: I64


class Domain(Record):
    """A variable's values, addressed by a linear index."""

    lower: I64
    upper: I64
    size: I64
    first: I64  # where they start in Graph.domain_values, or NONE for a plain range


class Graph(Record):
    terms: Table[Term]
    edges: Table[Edge]
    uses: Table[Use]
    bounds: Table[Bounds]
    data: Table[I64]
    domains: Table[Domain]
    domain_values: Table[I64]
    constraints: Table[I32]
    live: I64  # later terms only feed the output: nothing notifies them
    shared_edges: I64  # those that elements and positions would have, if they shared no arrays
    levels: I64
    memory_size: I64
    scratch_size: I64


@inline
def param_at(graph: Graph, term: Term, slot: int) -> int:
    return graph.edges[term.first + slot].param


@inline
def arity(term: Term) -> int:
    return term.end - term.first


@inline
def clamp(value: int, lower: int, upper: int) -> int:
    raised = lower if value < lower else value
    return upper if raised > upper else raised


@inline
def ceil_divide(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


@inline
def _near_guess(graph: Graph, term: Term, value: int) -> tuple[int, int]:
    """Returns a stretch of the matching uses that has the value's first. Most terms have as many for each value."""
    first, count = term.first_match, term.end_use - term.first_match
    low, high = graph.uses[first].match, graph.uses[first + count - 1].match
    guess = first + min(count - 1, int(count * (float(clamp(value, low, high) - low) / float(high - low + 1)) + 0.5))
    step = 1
    if graph.uses[guess].match < value:
        while guess + step < first + count and graph.uses[guess + step].match < value:
            guess, step = guess + step, 2 * step
        return guess + 1, min(step, first + count - guess - 1)
    while guess - step >= first and graph.uses[guess - step].match >= value:
        guess, step = guess - step, 2 * step
    return max(first, guess - step + 1), guess + 1 - max(first, guess - step + 1)


@inline
def first_matching_use(graph: Graph, term: Term, value: int) -> int:
    """Returns the first of the term's matching uses whose value is not below `value`."""
    place, count = term.first_match, term.end_use - term.first_match
    if count > LONG_SEARCH:
        place, count = _near_guess(graph, term, value)
    while count > 1:
        half = count >> 1
        place += half * (graph.uses[place + half - 1].match < value)
        count -= half
    return place + (count > 0 and graph.uses[place].match < value)


@kernel
def first_at_least(table: Table[I64], first: int, end: int, value: int) -> int:
    """Bisect a sorted stretch of a table."""
    while first < end:
        middle = (first + end) >> 1
        if table[middle] < value:
            first = middle + 1
        else:
            end = middle
    return first


@inline
def value_at(graph: Graph, variable: int, index: int) -> int:
    domain = graph.domains[variable]
    return domain.lower + index if domain.first == NONE else graph.domain_values[domain.first + index]


@inline
def index_of(graph: Graph, variable: int, value: int) -> int:
    """Returns the index of the variable's first value from `value` on, or else of its last."""
    domain = graph.domains[variable]
    if domain.first == NONE:
        return clamp(value, domain.lower, domain.upper) - domain.lower
    return first_at_least(graph.domain_values, domain.first, domain.first + domain.size - 1, value) - domain.first


@kernel
def nearest_value(graph: Graph, variable: int, value: int) -> int:
    return value_at(graph, variable, index_of(graph, variable, value))


@kernel
def members_within(graph: Graph, variable: int, low: int, high: int) -> tuple[int, int]:
    """Returns the variable's first and last values in low..high. The first exceeds the last if there are none."""
    last = index_of(graph, variable, high)
    last -= last > 0 and value_at(graph, variable, last) > high
    return max(low, nearest_value(graph, variable, low)), min(high, value_at(graph, variable, last))


@inline
def in_domain(graph: Graph, variable: int, value: int) -> bool:
    return nearest_value(graph, variable, value) == value
