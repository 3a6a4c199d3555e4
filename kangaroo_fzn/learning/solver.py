"""The tables of a learning dive, and what they say about literals and numbers."""

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.core.ranges import Queue
from kangaroo_fzn.core.state import State
from kangaroo_fzn.learning.literals import at_least, at_most, negate, opposite, side_of
from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

DECIDED, BY_LITERAL, BY_CLAUSE, BY_ROW, BY_REASON = range(5)  # why an event happened
ROW, AT_MOST_ONE, CHOICE, MAXIMUM, PRODUCT, RESOURCE, TOUR, REACH, EVALUATION = range(9)  # propagators, cheapest first
NO_PHASE = -(1 << 62)


class Side(Record):
    root: I64  # its bound before any decision
    last_event: I32
    first_use: I32
    end_use: I32
    first_watch: I32
    watch_count: I32
    watch_room: I32


class Variable(Record):
    activity: F64
    pivot: I64  # its last literal in a conflict, on the positive side
    phase: I64  # the value to lean towards
    best: I64  # its value in the solution that guides the search
    place: I32  # in the heap, counted from 1; 0 if it is not there
    is_auxiliary: I8  # it names a row of a table, which a clause does better to describe by its values


class Event(Record):
    """A bound has risen."""

    literal: I64
    old: I64
    needed: I64  # during an analysis: how much of the literal the conflict rests on, or 0
    detail: I64  # the implying literal, a row's summand, or where a reason ends
    source: I32  # the clause, the row, or where a reason starts
    previous: I32  # the side's event before it
    level: I32
    repeats: I32  # earlier events of the side in this level
    cause: I8


class Level(Record):
    first_event: I64
    first_reason: I64
    cursor: I64
    stamp: I64


class Watch(Record):
    trigger: I64  # the negation of the watched literal
    blocker: I64  # another literal of the clause; while it is true, the clause need not be read
    clause: I64  # NONE if the clause has just these two


class Propagator(Record):
    """Those that are not rows have a slack below `widest`, so that every change wakes them."""

    enabler: I64  # a literal; the constraint holds if it is true
    slack: I64  # of a row: its limit, less the least that its sum can be
    widest: I64  # no one summand can take up more slack than this
    limit: I64  # For other kinds, a term or a hint.
    first: I32  # its operands
    end: I32
    kind: I8
    is_queued: I8


class Operand(Record):
    number: I64
    weight: I64  # a positive coefficient in a row; an option's literal in a choice


class Use(Record):
    propagator: I64
    coefficient: I64


class Task(Record):
    """A task's bounds when its resource began to propagate."""

    earliest: I64
    latest: I64
    duration: I64
    demand: I64


class Solver(Record):
    graph: Graph
    guide: Guide
    state: State  # verifies solutions, evaluates what has no encoding, and draws random numbers
    numbers: Table[I64]  # by term, or 0
    tests: Table[I64]  # by term: the literal "it is at most 0", or 0
    is_lossy: I64  # some values were too large to encode
    is_refuted: I64  # at the root
    is_full: I64  # A table has overflowed or a step has used up its work, and the dive must start again.
    lacks_events: I64
    lacks_words: I64
    work: I64
    step_work: I64  # the most that one propagation or one analysis may take
    event_work: I64  # what propagating an event counts as, apart from its loops

    bounds: Table[I64]  # by side: its strongest true literal
    sides: Table[Side]
    variables: Table[Variable]
    variable_count: I64
    names: Table[I64]  # a hash table of the literals that stand for equalities

    trail: Table[Event]
    event_count: I64
    watched_count: I64  # events that the clauses have seen
    used_count: I64  # and the propagators
    levels: Table[Level]
    level: I64
    floor: I64  # 1 while there are assumptions, which all share that level
    guard: I64  # a literal that stands for them
    reasons: Table[I64]
    reason_count: I64

    clauses: Table[I64]
    clauses_end: I64
    given_words: I64  # what the encoding's clauses took at first
    watches: Table[Watch]
    watches_end: I64

    propagators: Table[Propagator]
    propagator_count: I64
    operands: Table[Operand]
    operand_count: I64
    uses: Table[Use]
    light: Queue
    heavy: Queue
    tasks: Table[Task]
    scratch: Table[I64]

    premises: Table[I64]  # a stack of true literals, for explanations
    premise_count: I64
    marked: Table[I32]  # the events that an analysis has marked
    marked_count: I64
    learnt: Table[I64]
    strongest: Table[I64]  # by side: its literal in the clause that is being learnt
    conflicts: I64
    next_reduction: I64
    reductions: I64

    heap: Table[I32]
    heap_count: I64
    bump: F64
    saves_phases: I64
    cursor: I64  # all earlier branches are fixed


@inline
def is_true(solver: Solver, literal: int) -> bool:
    return solver.bounds[side_of(literal)] >= literal


@inline
def is_false(solver: Solver, literal: int) -> bool:
    return is_true(solver, negate(literal))


@inline
def is_open(solver: Solver, literal: int) -> bool:
    return not is_true(solver, literal) and not is_false(solver, literal)


@inline
def is_root(solver: Solver, literal: int) -> bool:
    return solver.sides[side_of(literal)].root >= literal


@inline
def low(solver: Solver, number: int) -> int:
    return solver.bounds[side_of(number)] - number


@inline
def high(solver: Solver, number: int) -> int:
    return -low(solver, opposite(number))


@inline
def is_fixed(solver: Solver, number: int) -> bool:
    return low(solver, number) == high(solver, number)


@inline
def lower_bound(solver: Solver, number: int) -> int:
    """Returns the lower bound as a literal."""
    return at_least(number, low(solver, number))


@inline
def upper_bound(solver: Solver, number: int) -> int:
    return at_most(number, high(solver, number))


@inline
def operand(solver: Solver, propagator: Propagator, slot: int) -> int:
    return solver.operands[propagator.first + slot].number
