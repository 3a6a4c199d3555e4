"""The paper's two tabu searches, with restarts.

In `paper-assign` the worst variable that is not tabu takes its best other value. If it could stay, the search
would idle in the first local minimum until a restart.

`paper-swap` makes the best of all swaps within a permutation. So that it can reach every assignment, a variable
may also take a value that its permutation leaves unused, or any value if it is in no permutation.
"""

from collections.abc import Sequence

import numpy as np

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.graph import CONSTANT, LIMIT, NONE, Graph, in_domain, value_at
from kangaroo_fzn.core.state import State
from kangaroo_fzn.engine.execution import begin, commit, recompute, set_requisite
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.engine.swaps import find_flat_variables
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.paper.arrangements import Arrangement, Permutation, SwapSet, arrange, note_move, shuffle_set
from kangaroo_fzn.paper.blame import Blame, blame_anew, commit_and_blame, new_blame
from kangaroo_fzn.paper.ordering import (
    Ordering,
    clear_scores,
    is_selectable,
    make_tabu,
    new_ordering,
    next_iteration,
    release,
    worst_variable,
)
from kangaroo_fzn.paper.selectors import (
    CHUNK,
    HIGHEST,
    Selector,
    list_rivals,
    new_selector,
    offer_listed,
    offer_swaps,
    offer_values,
    prepare_swaps,
    start_selection,
)
from kangaroo_fzn.settings import Settings

# By default a restart comes late enough for every variable to have moved several times.
MIN_RESTART_PERIOD = 1000
RESTART_PERIOD_PER_VARIABLE = 10


class PaperTabu(Record):
    ordering: Ordering
    blame: Blame
    selector: Selector
    arrangement: Arrangement  # it has no sets in `paper-assign`
    constants: Table[I32]
    constant_values: Table[I64]
    restart_every: I64
    last_restart: I64
    restarts: I64
    # Where the selection of a swap is to go on, since one may outlast a run's budget.
    next_set: I64
    next_rank: I64


class PaperSearch:
    """`state` must have been recomputed, and have its constraints posted."""

    def __init__(self, graph: Graph, state: State, settings: Settings, permutations: Sequence[Permutation]) -> None:
        self._graph, self._state, use_caches = graph, state, "caches" not in settings.without
        arrangement, kept = arrange(graph, permutations if settings.search == "paper-swap" else ())
        if settings.search == "paper-swap" and not permutations:
            raise KangarooError("paper-swap needs an all_different over plain variables: try --search paper-assign")
        ordering = new_ordering(graph, _tenure(graph, settings.tenure, 2 if kept else 1))
        constants = np.flatnonzero(graph.terms["kind"][: graph.live] == CONSTANT)
        period = settings.restart_every or max(MIN_RESTART_PERIOD, RESTART_PERIOD_PER_VARIABLE * len(graph.domains))
        self._tabu = PaperTabu(
            ordering=ordering,
            blame=new_blame(graph, ordering),
            selector=new_selector(graph, use_caches),
            arrangement=arrangement,
            constants=constants,
            constant_values=len(constants),
            restart_every=min(period, LIMIT),
        )
        for constraint in kept:
            set_requisite(graph, state, constraint, 0)
            state.cells["weight"][constraint] = 0.0
        if use_caches:
            find_flat_variables(graph, state, self._tabu.selector.swaps)
        if kept:  # constraints that hold only once the variables are arranged
            self.randomise()
        else:
            self.refresh()

    @property
    def iterations(self) -> int:
        return self._tabu.ordering.iteration

    @property
    def restarts(self) -> int:
        return self._tabu.restarts

    def randomise(self) -> None:
        """Draw a start."""
        _randomise(self._graph, self._state, self._tabu)

    def refresh(self) -> None:
        """Take in a change that was executed from outside, such as a new bound on the objective."""
        _refresh(self._graph, self._state, self._tabu)

    def run(self, work: int, iterations: int) -> bool:
        """Search until no constraint is violated (True), or either budget is used."""
        return _run(self._graph, self._state, self._tabu, min(work, LIMIT), min(iterations, LIMIT))


def _tenure(graph: Graph, wanted: int, moved_at_once: int) -> int:
    """With few variables, leave enough free for two moves. With no choice the search would go in circles."""
    movable = int(np.count_nonzero(graph.domains["size"] > 1))
    return max(0, min(wanted, movable // moved_at_once - 2))


@entry
def _refresh(graph: Graph, state: State, tabu: PaperTabu) -> None:
    begin(graph, state)
    tabu.next_set = tabu.next_rank = 0
    start_selection(tabu.selector)
    if len(tabu.arrangement.sets) == 0:
        blame_anew(graph, state, tabu.blame)
    else:
        clear_scores(graph, tabu.ordering)


@kernel
def _recompute_under_bound(graph: Graph, state: State, tabu: PaperTabu) -> None:
    """A recomputation resets the constants, of which one may hold the bound on the objective."""
    for place in range(len(tabu.constants)):
        tabu.constant_values[place] = state.cells[tabu.constants[place]].value
    recompute(graph, state)
    for place in range(len(tabu.constants)):
        assign(graph, state, tabu.constants[place], tabu.constant_values[place])
    propagate(graph, state)
    commit(state)


@entry
def _randomise(graph: Graph, state: State, tabu: PaperTabu) -> None:
    arrangement = tabu.arrangement
    for place in range(len(arrangement.free)):
        variable = arrangement.free[place]
        state.cells[variable].value = value_at(graph, variable, below(state, graph.domains[variable].size))
    for number in range(len(arrangement.sets)):
        shuffle_set(graph, state, arrangement, arrangement.sets[number])
    _recompute_under_bound(graph, state, tabu)
    release(graph, tabu.ordering, HIGHEST)
    tabu.last_restart = tabu.ordering.iteration
    _refresh(graph, state, tabu)


@kernel
def _offer_spare_values(graph: Graph, state: State, tabu: PaperTabu, swap_set: SwapSet, variable: int) -> None:
    count = 0
    for place in range(swap_set.spare, swap_set.end):
        value = tabu.selector.block.values[count] = tabu.arrangement.values[place]
        count += in_domain(graph, variable, value)
        if count == CHUNK or place == swap_set.end - 1:
            offer_listed(graph, state, tabu.selector, variable, count, True)
            count = 0


@kernel
def _select_swap(graph: Graph, state: State, tabu: PaperTabu, work_limit: int) -> bool:
    """Returns False if the work ran out first."""
    arrangement, selector = tabu.arrangement, tabu.selector
    while tabu.next_set < len(arrangement.sets):
        swap_set = arrangement.sets[tabu.next_set]
        if tabu.next_rank == 0:
            list_rivals(graph, tabu.ordering, selector, arrangement.variables, swap_set.first, swap_set.spare)
            prepare_swaps(graph, state, selector, swap_set.has_one_domain != 0)
        while tabu.next_rank < selector.rival_count:
            offer_swaps(graph, state, selector, tabu.next_rank)
            _offer_spare_values(graph, state, tabu, swap_set, selector.rivals[tabu.next_rank])
            tabu.next_rank += 1
            if state.work >= work_limit:
                return False
        tabu.next_set, tabu.next_rank = tabu.next_set + 1, 0
    while tabu.next_rank < len(arrangement.free):
        if is_selectable(graph, tabu.ordering, arrangement.free[tabu.next_rank]):
            offer_values(graph, state, selector, arrangement.free[tabu.next_rank], False)
        tabu.next_rank += 1
        if state.work >= work_limit:
            return False
    tabu.next_set = tabu.next_rank = 0
    return True


@kernel
def _execute_selection(graph: Graph, state: State, tabu: PaperTabu) -> None:
    selector = tabu.selector
    begin(graph, state)
    assign(graph, state, selector.variable, selector.value)
    make_tabu(graph, tabu.ordering, selector.variable)
    if selector.partner != NONE:
        assign(graph, state, selector.partner, state.cells[selector.variable].value)
        make_tabu(graph, tabu.ordering, selector.partner)
    propagate(graph, state)
    state.simulations -= 1  # it was counted when it was scored
    if len(tabu.arrangement.sets) == 0:
        commit_and_blame(graph, state, tabu.blame)
    else:
        commit(state)
        note_move(tabu.arrangement, selector.variable, selector.value)


@entry
def _run(graph: Graph, state: State, tabu: PaperTabu, work: int, iterations: int) -> bool:
    ordering, selector = tabu.ordering, tabu.selector
    work_limit, iteration_limit = state.work + work, ordering.iteration + iterations
    while state.violated_count > 0 and state.work < work_limit and ordering.iteration < iteration_limit:
        if ordering.iteration - tabu.last_restart >= tabu.restart_every:
            tabu.restarts += 1
            _randomise(graph, state, tabu)
            continue
        if len(tabu.arrangement.sets) == 0:
            variable = worst_variable(state, ordering)
            if variable != NONE:
                offer_values(graph, state, selector, variable, False)
        elif not _select_swap(graph, state, tabu, work_limit):
            break
        if selector.variable != NONE:
            _execute_selection(graph, state, tabu)
        start_selection(selector)
        next_iteration(graph, ordering)
        state.work += 8
    return state.violated_count == 0
