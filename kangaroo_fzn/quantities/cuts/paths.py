"""Finds flow path inequalities, by adding up equations along the amounts that they share.

Here every column is at least 0, and a switch is a whole number whose being 0 makes some columns 0. Suppose that a sum
of equations gives `inflows <= room + outflows`. Then `inflows <= room * switches + outflows`, since the inflows are 0
unless one of their switches is on. As the sum grows, each switch keeps the room that it was taken in with.
"""

from math import sqrt

from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

MOST_STEPS, MOST_ENTRIES = 12, 500  # of a sum of equations
LEAST_DEPTH = 1e-4  # by which a cut must pass the point, relative to the size of its summands there
TINY = 1e-6
NONE = -1
# What a path may eliminate: inflows without a switch; outflows too; or anything.
UPSTREAM, OUTWARDS, ANYWHERE = range(3)


class Column(Record):
    value: F64  # at the point
    most: F64
    appeal: F64  # a random factor on its chance to be eliminated, or 0 if it may not be
    weight: F64  # in the sum of equations
    factor: F64  # in the cut: positive for an inflow, and negative for an outflow or a switch
    inflow: F64  # of a switch: all that it would bring into the cut
    chosen_at: I64  # the last step at which it was chosen as a switch
    tried_at: I64  # the last path on which it was to be eliminated
    is_listed: I64


class Paths(Record):
    starts: Table[I64]
    places: Table[I32]  # the column of each entry
    factors: Table[F64]
    sides: Table[F64]  # by equation, like the next two
    errors: Table[F64]  # how far it may be off
    used_at: Table[I64]  # the last path that it was added to
    use_starts: Table[I64]
    uses: Table[I32]  # the entries of each column
    owners: Table[I32]  # the equation of each entry
    switch_starts: Table[I64]
    switches: Table[I32]  # of each column
    columns: Table[Column]
    listed: Table[I32]  # the columns of the sum and of the cut
    size: I64
    room: F64  # the side of the sum
    path: I64
    step: I64
    origins: Table[I32]  # by path, like the next four: its first equation
    signs: Table[F64]
    styles: Table[I8]
    depths: Table[F64]  # of its cut, or 0 if it has none
    cut_ends: Table[I64]
    cut_columns: Table[I32]
    cut_factors: Table[F64]  # The sum of each cut is at most 0.
    work: I64


@inline
def _list(p: Paths, place: int) -> None:
    if not p.columns[place].is_listed:
        p.columns[place].is_listed, p.listed[p.size] = 1, place
        p.size += 1


@kernel
def _add(p: Paths, equation: int, times: float) -> None:
    p.used_at[equation] = p.path
    p.room += times * p.sides[equation] + abs(times) * p.errors[equation]
    for at in range(p.starts[equation], p.starts[equation + 1]):
        _list(p, p.places[at])
        p.columns[p.places[at]].weight += times * p.factors[at]


@kernel
def _clear_cut(p: Paths) -> None:
    for at in range(p.size):
        p.columns[p.listed[at]].factor = 0.0


@inline
def _is_full(column: Column) -> bool:
    """Says whether an outflow had better count as room."""
    return column.factor == 0 and 2 * column.value > column.most


@kernel
def _survey(p: Paths) -> float:
    """Gives up the cut if an inflow has shrunk, and adds up the new inflows of each switch. Returns the room."""
    for at in range(p.size):
        column = p.columns[p.listed[at]]
        if column.factor > 0 and column.weight < column.factor:
            _clear_cut(p)
        column.inflow = 0.0
    room = p.room
    for at in range(p.size):
        place, column = p.listed[at], p.columns[p.listed[at]]
        if column.weight < 0 and _is_full(column):
            room -= column.weight * column.most
        elif column.weight > 0 and column.factor == 0:
            for link in range(p.switch_starts[place], p.switch_starts[place + 1]):
                _list(p, p.switches[link])
                p.columns[p.switches[link]].inflow += column.weight * column.value
    return max(room, 0.0)


@kernel
def _best_switch(p: Paths, place: int, room: float) -> int:
    """Returns one that this step has chosen already, or else the one that deepens the cut most, or NONE."""
    best, most = NONE, 0.0
    for link in range(p.switch_starts[place], p.switch_starts[place + 1]):
        switch = p.columns[p.switches[link]]
        if switch.chosen_at == p.step:
            return p.switches[link]
        gain = switch.inflow - max(room + switch.factor, 0.0) * switch.value
        if gain > most:
            best, most = p.switches[link], gain
    return best


@kernel
def _extend_cut(p: Paths) -> bool:
    """Takes in the inflows that are worth their switches, and then the outflows. Returns whether there were any."""
    p.step += 1
    room, has_grown = _survey(p), False
    for at in range(p.size):
        column = p.columns[p.listed[at]]
        chosen = _best_switch(p, p.listed[at], room) if column.weight > 0 and column.factor == 0 else NONE
        if chosen != NONE:
            switch = p.columns[chosen]
            column.factor, switch.factor, switch.chosen_at = column.weight, min(switch.factor, -room), p.step
            has_grown = True
    for at in range(p.size if has_grown else 0):
        column = p.columns[p.listed[at]]
        if column.weight < 0 and not _is_full(column):
            column.factor = min(column.factor, column.weight)
    return has_grown


@kernel
def _depth(p: Paths) -> float:
    """Returns the point's distance from the cut, or 0 if it is hardly beyond it."""
    excess, size, squares = 0.0, 0.0, 0.0
    for at in range(p.size):
        column = p.columns[p.listed[at]]
        excess, size = excess + column.factor * column.value, size + abs(column.factor * column.value)
        squares += column.factor * column.factor
    return excess / sqrt(squares) if excess > LEAST_DEPTH * size + TINY else 0.0


@kernel
def _keep_cut(p: Paths, depth: float) -> None:
    end = p.cut_ends[p.path]
    for at in range(p.size):
        if p.columns[p.listed[at]].factor != 0:
            p.cut_columns[end], p.cut_factors[end] = p.listed[at], p.columns[p.listed[at]].factor
            end += 1
    p.cut_ends[p.path + 1], p.depths[p.path] = end, depth


@kernel
def _next_column(p: Paths) -> int:
    """Returns the amount whose elimination promises most, or NONE."""
    best, most = NONE, TINY
    for at in range(p.size):
        place, column = p.listed[at], p.columns[p.listed[at]]
        has_switch = p.switch_starts[place] < p.switch_starts[place + 1]
        needs = OUTWARDS if column.weight < 0 else ANYWHERE if has_switch else UPSTREAM
        mass = abs(column.weight) * min(column.value, column.most - column.value) * column.appeal
        if mass > most and column.tried_at != p.path and p.styles[p.path] >= needs:
            best, most = place, mass
    return best


@kernel
def _growth(p: Paths, equation: int, times: float) -> float:
    """Returns how much an equation would add to the size of the sum's parts at the point."""
    growth = 0.0
    p.work += 2 * (p.starts[equation + 1] - p.starts[equation])
    for at in range(p.starts[equation], p.starts[equation + 1]):
        column = p.columns[p.places[at]]
        growth += (abs(column.weight + times * p.factors[at]) - abs(column.weight)) * column.value
    return growth


@kernel
def _eliminate(p: Paths, place: int) -> None:
    """Adds the equation that keeps the sum smallest, if there is any."""
    column, best, least = p.columns[place], NONE, 0.0
    column.tried_at = p.path
    for use in range(p.use_starts[place], p.use_starts[place + 1]):
        at, equation = p.uses[use], p.owners[p.uses[use]]
        if p.used_at[equation] != p.path and p.size + p.starts[equation + 1] - p.starts[equation] <= MOST_ENTRIES:
            growth = _growth(p, equation, -column.weight / p.factors[at])
            if best == NONE or growth < least:
                best, least = at, growth
    if best != NONE:
        _add(p, p.owners[best], -column.weight / p.factors[best])
        column.weight = 0.0


@kernel
def _follow(p: Paths) -> None:
    _add(p, p.origins[p.path], p.signs[p.path])
    for _ in range(MOST_STEPS):
        p.work += 12 * p.size
        if _extend_cut(p):
            depth = _depth(p)
            if depth == 0 and p.styles[p.path] != UPSTREAM:  # Upstream, more inflows may yet outweigh its outflows.
                _clear_cut(p)
            elif depth > p.depths[p.path] and p.cut_ends[p.path] + p.size <= len(p.cut_columns):
                _keep_cut(p, depth)
        place = _next_column(p)
        if place == NONE:
            return
        _eliminate(p, place)


@entry
def follow_paths(p: Paths) -> None:
    """Keeps the deepest cut along each path, while there is space for it."""
    for path in range(len(p.origins)):
        p.path, p.size, p.room, p.cut_ends[path + 1] = path, 0, 0.0, p.cut_ends[path]
        _follow(p)
        for at in range(p.size):
            column = p.columns[p.listed[at]]
            column.weight, column.factor, column.inflow, column.is_listed = 0.0, 0.0, 0.0, 0
