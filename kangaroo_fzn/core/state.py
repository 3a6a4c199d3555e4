"""One walk's values, in the paper's two sets of buffers.

The committed buffers hold the result of the last execution. A simulation writes only to the trial
buffers, whose entries count while they carry the current clock. Advancing the clock therefore
drops a simulation at no cost: nothing is ever reverted.
"""

from kangaroo_fzn.core.graph import NONE, Graph, Term, param_at
from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

FRESH, MARKED, QUEUED, ACTIVE = range(4)  # up to date; out of date; also awaited; being refreshed
UNLISTED, END_OF_LIST, FIRST_LINK = range(3)  # a link in a list of edges is FIRST_LINK + edge


class Cell(Record):
    """A term's buffers, in one cache line."""

    value: I64
    total: I64  # the running result of an aggregate
    trial_value: I64
    trial_total: I64
    clock: I64
    weight: F64
    pending: I32  # the list of its postponed and undone parameters
    trial_pending: I32
    needs: I32  # enforced terms that read it, plus one if it is requisite; 0 means deferred
    status: I8
    trial_status: I8
    requisite: I8
    is_constraint: I8


class Slot(Record):
    """One number in a term's memory."""

    value: I64
    trial_value: I64
    clock: I64


class State(Record):
    cells: Table[Cell]
    memory: Table[Slot]  # a list link for each edge, then the terms' memories
    clock: I64

    # The current simulation.
    change: F64  # in the weighted sum of all terms
    touched: Table[I32]
    touched_count: I64
    written: Table[I32]
    written_count: I64
    moved: Table[I32]
    moved_count: I64
    worsened: Table[I32]
    worsened_count: I64

    # Enforced terms that wait to be recomputed, by level.
    queue_heads: Table[I32]
    queue_next: Table[I32]
    queue_bits: Table[I64]
    queue_first_word: I64
    queue_last_word: I64
    stack: Table[I32]
    marks: Table[I32]
    late: Table[I32]  # terms that a simulation found out of date since an earlier move
    late_count: I64

    violated: Table[I32]
    violated_place: Table[I32]
    violated_count: I64

    # The range of values that a descent wants from the term it has reached.
    wish_low: I64
    wish_high: I64
    wish_any: I64  # whether any other value would do as well

    scratch: Table[I64]
    seed: I64
    work: I64  # the measure of time for everything that adapts
    evaluations: I64
    simulations: I64


def new_state(graph: Graph, seed: int = 1, extra_memory: int = 0) -> State:
    terms, memory = len(graph.terms), graph.memory_size + extra_memory
    per_term = ("cells", "touched", "queue_next", "stack", "marks", "violated", "violated_place")
    state = State(
        **dict.fromkeys(per_term, terms),
        memory=memory,
        written=memory,
        moved=terms,
        worsened=64,
        late=16,
        queue_heads=[NONE] * graph.levels,
        queue_bits=graph.levels // 64 + 1,
        queue_first_word=graph.levels,
        queue_last_word=NONE,
        scratch=graph.scratch_size,
        seed=(seed * 0x9E3779B97F4A7C15 + 0x2545F4914F6CDD1D) % (1 << 63) or 1,
        clock=1,
    )
    state.violated_place[:] = NONE
    return state


@inline
def value_of(state: State, term: int) -> int:
    cell = state.cells[term]
    return cell.trial_value if cell.clock == state.clock else cell.value


@inline
def total_of(state: State, term: int) -> int:
    cell = state.cells[term]
    return cell.trial_total if cell.clock == state.clock else cell.total


@inline
def status_of(state: State, term: int) -> int:
    cell = state.cells[term]
    return cell.trial_status if cell.clock == state.clock else cell.status


@inline
def argument(graph: Graph, state: State, term: Term, slot: int) -> int:
    return value_of(state, param_at(graph, term, slot))


@inline
def has_changed(state: State, term: int) -> bool:
    return value_of(state, term) != state.cells[term].value


@inline
def touch(state: State, term: int) -> Cell:
    """Make a term's trial buffers valid, so that they can be written."""
    cell = state.cells[term]
    if cell.clock != state.clock:
        cell.clock = state.clock
        cell.trial_value = cell.value
        cell.trial_total = cell.total
        cell.trial_pending = cell.pending
        cell.trial_status = cell.status
        state.touched[state.touched_count] = term
        state.touched_count += 1
    return cell


@inline
def read(state: State, address: int) -> int:
    slot = state.memory[address]
    return slot.trial_value if slot.clock == state.clock else slot.value


@inline
def write(state: State, address: int, value: int) -> None:
    slot = state.memory[address]
    slot.trial_value = value
    if slot.clock != state.clock:
        slot.clock = state.clock
        state.written[state.written_count] = address
        state.written_count += 1


@inline
def add(state: State, address: int, amount: int) -> int:
    value = read(state, address) + amount
    write(state, address, value)
    return value


@inline
def seen(state: State, term: Term, slot: int) -> int:
    """Returns the value of a parameter as a term with a memory last took it in."""
    return read(state, term.memory + slot)
