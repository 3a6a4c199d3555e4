"""Loads an assignment into a search, after making it satisfy the groups where that is easy."""

from kangaroo_fzn.core.chance import below, between, one_in, shuffle, stride
from kangaroo_fzn.core.graph import NONE, clamp, in_domain, index_of, nearest_value, value_at
from kangaroo_fzn.core.guide import PARTIAL_TOUR, PERMUTATION, Group
from kangaroo_fzn.engine.execution import recompute, request, set_requisite
from kangaroo_fzn.engine.swaps import find_flat_variables
from kangaroo_fzn.local_search.searcher import Searcher, member, note_change, remember_if_best
from kangaroo_fzn.native.kernels import entry, inline, kernel

MAX_UNIFORM_SIZE = 1 << 20  # A wider domain is drawn from near zero.
FREE_VALUE_TRIES = 64  # at random, before a scan
FORCED_ARCS, PRESENT_ARCS, ANY_ARCS = range(3)
AUGMENTING_WORK, WORK_PER_VARIABLE = 5_000_000, 2000  # A matching may not exist.


@entry
def randomise(searcher: Searcher, one_of: int) -> None:
    """Give a random value to about one variable in `one_of`."""
    graph, state = searcher.graph, searcher.state
    for variable in range(len(graph.domains)):
        size = graph.domains[variable].size
        if one_in(state, one_of):
            index = below(state, size)
            if size > MAX_UNIFORM_SIZE and not one_in(state, 4):
                index = clamp(index_of(graph, variable, 0) + between(state, -1, 1) * stride(state, size), 0, size - 1)
            state.cells[variable].value = value_at(graph, variable, index)


@entry
def suggest(searcher: Searcher, variable: int, value: int) -> None:
    searcher.state.cells[variable].value = nearest_value(searcher.graph, variable, value)


@inline
def _holder(group: Group, value: int) -> int:
    return group.holders + value - group.low


@kernel
def _free_value(searcher: Searcher, group: Group, variable: int) -> int:
    """Returns a value of the variable that nothing holds, or else a random one."""
    graph, state = searcher.graph, searcher.state
    size, index = graph.domains[variable].size, 0
    for attempt in range(FREE_VALUE_TRIES + size):
        index = below(state, size) if attempt < FREE_VALUE_TRIES else index + 1 if index + 1 < size else 0
        state.work += 1
        if state.memory[_holder(group, value_at(graph, variable, index))].value == 0:
            break
    return value_at(graph, variable, index)


@kernel
def _pass_values_back(searcher: Searcher, group: Group, first: int, last: int, value: int) -> None:
    """The last slot takes the value, and each slot on the path to it takes the value of the next."""
    state, slot = searcher.state, last
    while slot != NONE:
        cell = state.cells[member(searcher, group, slot)]
        state.memory[_holder(group, value)].value = slot + 1
        cell.value, value = value, cell.value
        slot = NONE if slot == first else searcher.scratch[group.count + slot]


@kernel
def _augment(searcher: Searcher, group: Group, first: int) -> None:
    """Finds a value for a slot along the shortest path of evictions, if there is one.

    After the waiting slots, the scratch table has the slot that would evict each, and then a queue.
    """
    graph, state, scratch, count = searcher.graph, searcher.state, searcher.scratch, group.count
    for slot in range(count):
        scratch[count + slot] = NONE
    scratch[count + first], scratch[2 * count], head, tail = first, first, 0, 1
    state.work += count >> 2
    while head < tail:
        slot, head = scratch[2 * count + head], head + 1
        variable = member(searcher, group, slot)
        state.work += graph.domains[variable].size
        for index in range(graph.domains[variable].size):
            value = value_at(graph, variable, index)
            holder = state.memory[_holder(group, value)].value - 1
            if holder == NONE:
                _pass_values_back(searcher, group, first, slot, value)
                return
            if scratch[count + holder] == NONE:
                scratch[count + holder], scratch[2 * count + tail], tail = slot, holder, tail + 1


@kernel
def _match(searcher: Searcher, group: Group) -> None:
    """Keep the values that differ. Each other variable takes a free value, or has others make way."""
    state, waiting, count = searcher.state, searcher.scratch, 0
    for offset in range(group.width):
        state.memory[group.holders + offset].value = 0
    for slot in range(group.count):
        holder = state.memory[_holder(group, state.cells[member(searcher, group, slot)].value)]
        if holder.value == 0:
            holder.value = slot + 1
        else:
            waiting[count], count = slot, count + 1
    shuffle(state, waiting, 0, count)
    most_work = state.work + AUGMENTING_WORK + WORK_PER_VARIABLE * group.count
    for place in range(count):
        slot = waiting[place]
        variable = member(searcher, group, slot)
        value = state.cells[variable].value = _free_value(searcher, group, variable)
        if state.memory[_holder(group, value)].value == 0:
            state.memory[_holder(group, value)].value = slot + 1
        elif state.work < most_work:
            _augment(searcher, group, slot)


@kernel
def _join(searcher: Searcher, group: Group, node: int, following: int, is_last: bool) -> bool:
    """Link the end of one path to the start of another. The scratch table pairs the ends of each path."""
    ends, variable = searcher.scratch, member(searcher, group, node)
    holder = searcher.state.memory[group.holders + following]
    if holder.value != 0 or (ends[node] == following) != is_last:
        return False
    if not in_domain(searcher.graph, variable, group.low + following):
        return False
    start, end = ends[node], ends[following]
    ends[start], ends[end], ends[group.count + node] = end, start, 1
    holder.value, searcher.state.cells[variable].value = node + 1, group.low + following
    return True


@kernel
def _make_tour(searcher: Searcher, group: Group) -> None:
    """Merge paths: first by the forced arcs, then by those that are there, then by any."""
    state, count, scratch, missing = searcher.state, group.count, searcher.scratch, group.count
    for node in range(count):
        is_out = group.kind == PARTIAL_TOUR and in_domain(
            searcher.graph, member(searcher, group, node), group.low + node
        )
        scratch[node], scratch[count + node], state.memory[group.holders + node].value = node, is_out, is_out
        if is_out:
            state.cells[member(searcher, group, node)].value, missing = group.low + node, missing - 1
    for arcs in range(FORCED_ARCS, ANY_ARCS + 1):
        for node in range(count):
            variable = member(searcher, group, node)
            if scratch[count + node] or (arcs == FORCED_ARCS and searcher.graph.domains[variable].size > 1):
                continue
            following = state.cells[variable].value - group.low if arcs <= PRESENT_ARCS else below(state, count)
            for _ in range(count if arcs == ANY_ARCS else 1):
                if _join(searcher, group, node, following, missing == 1):
                    missing -= 1
                    break
                following = following + 1 if following + 1 < count else 0


@kernel
def _holds(searcher: Searcher, group: Group) -> bool:
    for place in range(group.first_kept, group.end_kept):
        if request(searcher.graph, searcher.state, searcher.guide.kept[place]) > 0:
            return False
    return True


@kernel
def _set_kept(searcher: Searcher, number: int, is_kept: bool) -> None:
    """The constraints of a group that moves keep are deferred."""
    state, group = searcher.state, searcher.guide.groups[number]
    searcher.is_kept[number] = is_kept
    for place in range(group.first_kept, group.end_kept):
        set_requisite(searcher.graph, state, searcher.guide.kept[place], int(not is_kept))
        state.cells[searcher.guide.kept[place]].is_constraint = 1
    for offset in range(group.width if is_kept else 0):
        state.memory[group.holders + offset].value = 0
    for slot in range(group.count if is_kept else 0):
        state.memory[_holder(group, state.cells[member(searcher, group, slot)].value)].value = slot + 1


@entry
def keep_groups_that_hold(searcher: Searcher) -> None:
    has_changed = False
    for number in range(len(searcher.guide.groups)):
        if not searcher.is_kept[number] and _holds(searcher, searcher.guide.groups[number]):
            _set_kept(searcher, number, True)
            has_changed = True
    if has_changed:
        find_flat_variables(searcher.graph, searcher.state, searcher.swaps)


@entry
def make_requisite(searcher: Searcher) -> None:
    """Makes the constraints requisite, once, before the first start.

    The cost stays deferred until there is a solution.
    """
    graph, state, guide = searcher.graph, searcher.state, searcher.guide
    recompute(graph, state)
    for place in range(len(guide.needed) + len(guide.goals)):
        index = guide.needed[place] if place < len(guide.needed) else guide.goals[place - len(guide.needed)]
        state.cells[index].is_constraint = 1
        set_requisite(graph, state, index, int(place < len(guide.needed)))


@entry
def start(searcher: Searcher) -> None:
    """Recompute everything from the variables' values, with the cost unbounded."""
    graph, state, guide = searcher.graph, searcher.state, searcher.guide
    recompute(graph, state)
    is_mended = False
    for number in range(len(guide.groups)):
        _set_kept(searcher, number, False)
    for number in range(len(guide.groups)):
        if not _holds(searcher, guide.groups[number]):
            is_mended = True
            if guide.groups[number].kind == PERMUTATION:
                _match(searcher, guide.groups[number])
            else:
                _make_tour(searcher, guide.groups[number])
    if is_mended:
        recompute(graph, state)
    keep_groups_that_hold(searcher)
    note_all_changed(searcher)
    remember_if_best(searcher)


@entry
def note_all_changed(searcher: Searcher) -> None:
    for variable in range(len(searcher.graph.domains)):
        note_change(searcher, variable)
