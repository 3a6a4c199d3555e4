"""A scheduling problem in flat tables, which all searches share and none changes.

A task has one mode for each of its options. A milestone, such as a makespan, is a task that takes no time.
"""

from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table

FAR = 1 << 52  # beyond any time
FORWARD, BACKWARD = range(2)


class Mode(Record):
    duration: I64
    release: I64  # the bounds of the start
    deadline: I64
    machine: I32  # on which generation keeps it in sequence, or NONE; it finds all other resources in the profile
    row: I32  # the setup time between two modes is setups[row of the first + column of the second]
    column: I32
    has_demand: I32  # on the profile
    first_use: I32
    end_use: I32
    first_seat: I32
    end_seat: I32
    first_piece: I32  # of its curve
    end_piece: I32
    has_gaps: I32  # whether the curve forbids some starts
    may_wait: I32  # whether it ever falls
    ideal: I64  # the first of its cheapest starts
    due: I64  # the last of those that follow this one without a dearer one between
    cost: F64
    effort: F64  # how much it would lengthen a schedule that keeps all resources busy


class CurvePiece(Record):
    """A range of allowed starts, over which the cost is linear."""

    first: I64
    last: I64
    cost: F64  # at the first
    slope: F64


class Seat(Record):
    """A mode's claim on a machine whose tasks annealing keeps in a queue. A mode may have several."""

    queue: I32
    row: I32  # of the setup times
    column: I32


class Use(Record):
    budget: I64
    amount: I64


class Task(Record):
    first_mode: I32
    options: I32
    sibling: I32  # the next in the ring of tasks that take the same option
    first_predecessor: I32  # These five bound its links.
    first_successor: I32
    first_loose_predecessor: I32
    first_loose_successor: I32
    end_link: I32
    first_tied: I32  # the first in the range of tasks, with this one, that loose arcs tie together
    is_pinned: I32
    weight: F64  # the price of starting one unit later


class Link(Record):
    """A least time from the end of one task to the start of another, as one of them sees it.

    Task lists respect all arcs but the loose ones, which close cycles, as maximal lags do.
    """

    lag: I64
    other: I32
    own_lags: I32  # where `lags` has what each of this task's options adds, or NONE if the lag is fixed
    other_lags: I32


class Project(Record):
    tasks: Table[Task]
    modes: Table[Mode]
    links: Table[Link]
    lags: Table[I64]
    setups: Table[I64]
    machines: I64
    main_machines: Table[I32]  # by mode: one of its machines, even if the profile minds that; or NONE
    has_loose_arcs: I64
    seats: Table[Seat]
    queues: I64
    needs_profile: I64  # whether some resource has no queue
    shares_resources: I64  # whether some resource serves several tasks at once
    longest: I64  # the greatest duration in the profile

    pieces: Table[CurvePiece]
    has_prices: I64  # whether any curve has a cost
    waiting_pays: I64

    # Renewable resources lie side by side in the bits of a few words, each below a guard bit.
    capacities: Table[I64]  # by word, with the guard bits set
    guards: Table[I64]
    demands: Table[I64]  # by mode and word

    budgets: Table[I64]
    uses: Table[Use]

    flexible: Table[I32]  # the tasks with several options
    pinned: Table[I32]  # those with a fixed start, whose demands are in the profile before any other
    costly: Table[I32]  # those with a weight
    fixed_price: F64


@inline
def setup_time(project: Project, first: Mode, second: Mode) -> int:
    return project.setups[first.row + second.column]


@inline
def links_before(task: Task, direction: int) -> tuple[int, int]:
    """Returns the links to the tasks that come first in this direction."""
    if direction == FORWARD:
        return task.first_predecessor, task.first_successor
    return task.first_successor, task.first_loose_predecessor
