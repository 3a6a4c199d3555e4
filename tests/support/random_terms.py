"""A random term of each kind, paired with a plain Python formula that shares nothing with the engine."""

import itertools
import math

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.native.kernels import as_bits, as_float
from kangaroo_fzn.terms import (
    all_different,
    arithmetic,
    array,
    circuit,
    connected,
    cumulative,
    element,
    extremum,
    floats,
    in_set,
    inverse,
    linear,
    no_overlap,
    position,
    regular,
    table,
)


def clamp(value, low, high):
    return max(low, min(high, value))


def cell_formula(index, cells):
    return lambda get: get(cells[clamp(get(index), 1, len(cells)) - 1])


def strict(params, formula):
    """A formula over the values of all its parameters."""
    return lambda get: formula(*map(get, params))


def make_linear(graph):
    draw = graph.random
    atoms = [term if draw.random() < 0.65 else (term, draw.randint(-1, 4)) for term in graph.picks(1, 4)]
    summands = {atom: draw.choice([-2, -1, 1, 1, 1, 3]) for atom in atoms}
    constant, shape, low = draw.randint(-3, 3), draw.randrange(4), draw.choice([-100, -2, 0, 3])
    high = draw.choice([low, low + 3, 100])

    def formula(get):
        total = constant + sum(a * (get(p[0]) == p[1] if isinstance(p, tuple) else get(p)) for p, a in summands.items())
        inside = low <= total <= high
        return [clamp(total, low, high), max(0, low - total, total - high), int(inside), int(not inside)][shape]

    return linear.linear(graph.pool, summands, constant, shape, low, high), formula


def make_offset(graph):
    param, offset = graph.pick(), graph.random.randint(-3, 3)
    return linear.linear(graph.pool, {param: 1}, offset), lambda get: get(param) + offset


def position_formula(entries, value):
    return strict(entries, lambda *xs: clamp(sum(i for i, x in enumerate(xs, 1) if x == value), 1, len(xs)))


def make_position(graph):
    entries, value = graph.picks(1, 4), graph.random.randint(0, 3)
    return position.position(graph.pool, entries, value), position_formula(entries, value)


def make_shared_position(graph):
    entries, value = (*graph.variables, graph.pool.constant(2), graph.variables[0]), graph.random.randint(-3, 4)
    shared = inverse.inverse(graph.pool, entries)
    if shared == NONE:
        return make_position(graph)
    graph.formulas[shared] = lambda get: 0
    return position.shared_position(graph.pool, shared, value), position_formula(entries, value)


def make_extremum(graph):
    params, (sign, pick) = graph.picks(2, 5), graph.random.choice([(extremum.MAXIMUM, max), (extremum.MINIMUM, min)])
    term = extremum.extremum(graph.pool, params, sign)
    # Parameters that can never lead are not read, so a loop through them does not count.
    rivals = graph.pool.drafts[term].params if term not in params else [term]
    assert set(rivals) <= set(params)
    return term, lambda get: pick(get(p) for p in (rivals if graph.unclosed or graph.twins else params))


def make_element(graph):
    index, cells = graph.pick(), graph.picks(1, 4)
    return element.element(graph.pool, index, cells), cell_formula(index, cells)


def add_array(graph, cells):
    term = array.array(graph.pool, tuple(cells))
    graph.formulas[term], graph.arrays[term] = (lambda get: 0), cells
    return term


def make_shared_element(graph):
    if not graph.arrays or graph.random.random() < 0.3:
        add_array(graph, graph.picks(1, 4))
    index, (shared, cells) = graph.pick(), graph.random.choice(list(graph.arrays.items()))
    return element.shared_element(graph.pool, index, shared), cell_formula(index, cells)


def make_lookup(graph):
    index, values = graph.pick(), [graph.random.randint(-3, 6) for _ in range(4)]
    return element.lookup(graph.pool, index, values), lambda get: values[clamp(get(index), 1, 4) - 1]


def power(base, exponent):
    return clamp(int(base**exponent), -(1 << 60), 1 << 60) if base or exponent >= 0 else 0


def make_arithmetic(graph):
    operations = {
        arithmetic.TIMES: lambda a, b: a * b,
        arithmetic.DIVIDE: lambda a, b: int(a / b) if b else 0,
        arithmetic.MODULO: lambda a, b: int(math.fmod(a, b)) if b else 0,
        arithmetic.POWER: power,
    }
    params, shape = graph.picks(2), graph.random.choice(list(operations))
    return arithmetic.arithmetic(graph.pool, shape, *params), strict(params, operations[shape])


def make_in_set(graph):
    param = graph.pick()
    members = graph.random.choices(range(graph.pool.lower[param], graph.pool.upper[param] + 1), k=3)
    term = in_set.distance_to_set(graph.pool, param, IntSet.of(members))
    return term, lambda get: min(abs(get(param) - member) for member in members)


def make_circuit(graph):
    params, first, shape = graph.picks(2, 5), graph.random.randint(0, 1), graph.random.randrange(2)

    def formula(*successors):
        following, longest = dict(enumerate(successors, first)), 0
        for start in following:
            path = [start]
            while following.get(path[-1]) in following.keys() - path:
                path.append(following[path[-1]])
            if len(path) > 1 and following[path[-1]] == start:
                longest = max(longest, len(path))
        left_out = sum(node == successor for node, successor in following.items()) * (shape == circuit.PARTIAL)
        return len(successors) - longest - left_out

    return circuit.circuit(graph.pool, params, first, shape), strict(params, formula)


def make_all_different(graph):
    params, excepted = graph.picks(2, 6), graph.random.choice([(), (), (0,), (1, 3)])
    if graph.random.random() < 0.25:  # values so far apart that they are not counted
        narrow = graph.pick()
        params += (graph.add(linear.linear(graph.pool, {narrow: 1000}), lambda get: 1000 * get(narrow)),)

    def formula(*values):
        counted = [value for value in values if value not in excepted]
        return len(counted) - len(set(counted))

    return all_different.all_different(graph.pool, params, excepted), strict(params, formula)


def make_cumulative(graph):
    count = graph.random.randint(1, 3)
    starts, durations, demands, capacity = graph.picks(count), graph.picks(count), graph.picks(count), graph.pick()

    def formula(get):
        loads = {}
        for start, duration, demand in zip(map(get, starts), map(get, durations), map(get, demands), strict=True):
            for time in range(start, start + duration):
                loads[time] = loads.get(time, 0) + max(0, demand)
        room = max(0, get(capacity))
        return sum(max(0, load - room) for load in loads.values())

    return cumulative.cumulative(graph.pool, starts, durations, demands, capacity), formula


def make_size(graph):
    param = graph.pick()
    return graph.add(linear.linear(graph.pool, {param: 1}, low=0), lambda get: max(0, get(param)))


def make_no_overlap(graph):
    count, shape = graph.random.randint(2, 3), graph.random.randrange(2)
    axes = [
        (graph.picks(count), tuple(make_size(graph) for _ in range(count))) for _ in range(graph.random.randint(1, 2))
    ]

    def formula(get):
        boxes = [[(get(starts[box]), get(sizes[box])) for starts, sizes in axes] for box in range(count)]
        if shape == no_overlap.EMPTY_IS_FREE:
            boxes = [box for box in boxes if all(size for _, size in box)]
        return sum(
            max(0, min(min(x + w - y, y + v - x) for (x, w), (y, v) in zip(one, other, strict=True)))
            for one, other in itertools.combinations(boxes, 2)
        )

    return no_overlap.no_overlap(graph.pool, axes, shape), formula


def make_table(graph):
    params = graph.picks(1, 4)
    rows = [[graph.random.randint(0, 3) for _ in params] for _ in range(graph.random.randint(1, 6))]
    formula = strict(params, lambda *xs: min(sum(x != y for x, y in zip(xs, row, strict=True)) for row in rows))
    return table.table(graph.pool, params, sum(rows, [])), formula


def make_regular(graph):
    word, states, symbols = graph.picks(1, 5), (1, 2, 3), (1, 2, 3)
    moves = {(state, symbol): graph.random.randint(0, 3) for state in states for symbol in symbols}
    accepting = graph.random.sample(states, 2)

    def can_accept(state, steps):
        return state and (any(can_accept(moves[state, s], steps - 1) for s in symbols) if steps else state in accepting)

    def formula(*values):
        state, replaced = 1, 0
        for left, value in zip(reversed(range(len(word))), values, strict=True):
            viable = [symbol for symbol in symbols if can_accept(moves[state, symbol], left)]
            replaced += value not in viable
            state = moves[state, value if value in viable else viable[0]]
        return replaced

    term = regular.regular(graph.pool, word, len(symbols), list(moves.values()), 1, accepting)
    return term, strict(word, formula) if can_accept(1, len(word)) else lambda get: 1


def reached_from(node, arcs):
    reached = {node}
    for _ in arcs:
        reached |= {head for tail, head in arcs if tail in reached}
    return reached


def make_connected(graph):
    nodes, links, root = graph.picks(1, 4), graph.picks(1, 5), graph.random.choice([NONE, graph.pick()])
    ends = [tuple(graph.random.choices(range(len(nodes)), k=2)) for _ in links]

    def formula(*values):
        chosen = {node for node in range(len(nodes)) if values[len(links) + node] > 0}
        arcs = [pair for pair, value in zip(ends, values, strict=False) if value > 0 and chosen.issuperset(pair)]
        arcs += [pair[::-1] for pair in arcs if root == NONE]
        starts = chosen if root == NONE else chosen & {values[-1] - 1}
        return len(chosen) - max((len(reached_from(start, arcs)) for start in starts), default=0)

    params = links + nodes + (root,) * (root != NONE)
    return connected.connected(graph.pool, nodes, links, ends, root), strict(params, formula)


FLOAT_FUNCTIONS = {
    floats.ABS: abs,
    floats.LN: math.log,
    floats.ACOSH: math.acosh,
    **{
        getattr(floats, name.upper()): getattr(math, name)
        for name in "sqrt exp log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh".split()
    },
}
FLOAT_OPERATIONS = {
    floats.TIMES: lambda x, y: x * y,
    floats.DIVIDE: lambda x, y: x / y,
    floats.POWER: math.pow,
    floats.MINIMUM: min,
    floats.MAXIMUM: max,
}
ROUNDINGS = {
    floats.FLOOR: math.floor,
    floats.CEILING: math.ceil,
    floats.ROUND: lambda x: int(x + math.copysign(0.5, x)),
}


def over_floats(params, formula):
    return strict(params, lambda *bits: as_bits(formula(*map(as_float, bits))))


def make_float_param(graph, low, high):
    index = graph.pick()
    grid = graph.add(floats.grid(graph.pool, index, 4.0), lambda get: as_bits(get(index) / 4))
    return graph.add(floats.clamped(graph.pool, grid, low, high), over_floats([grid], lambda x: clamp(x, low, high)))


def make_float_function(graph):
    shape, function = graph.random.choice([*FLOAT_FUNCTIONS.items(), *FLOAT_OPERATIONS.items()])
    low, high = (1.0, 3.0) if shape == floats.ACOSH else (0.125, 0.875)
    params = [make_float_param(graph, low, high) for _ in range(1 + (shape in FLOAT_OPERATIONS))]
    return graph.add(floats.function(graph.pool, shape, *params), over_floats(params, function))


def make_float_sum(graph):
    params, index = (make_float_function(graph), make_float_param(graph, -2.0, 2.0)), graph.pick()
    chosen = graph.add(element.element(graph.pool, index, params), cell_formula(index, params))
    total = floats.weighted_sum(graph.pool, floats.SUM, [2.0, -4.0], (chosen, params[1]), 0.5)
    return graph.add(total, over_floats((chosen, params[1]), lambda x, y: 2 * x - 4 * y + 0.5))


def make_float(graph):
    total, shape = make_float_sum(graph), graph.random.randint(floats.EQUAL, floats.ROUND)
    if shape in ROUNDINGS:
        return floats.rounded(graph.pool, shape, total), lambda get: ROUNDINGS[shape](as_float(get(total)))

    def formula(get):
        x = as_float(get(total))
        is_close = math.isclose(x, 0.5, rel_tol=floats.TOLERANCE)
        if shape == floats.UNEQUAL:
            return int(x == 0.5)
        holds = {floats.EQUAL: is_close, floats.AT_MOST: x <= 0.5, floats.BELOW: x < 0.5}[shape]
        digits = math.log2(max(1, abs(x - 0.5) / (floats.TOLERANCE * max(abs(x), 0.5)))) * (shape == floats.EQUAL)
        return 0 if holds else 1 + int(abs(x - 0.5) * floats.VIOLATION_SCALE + digits)

    return floats.weighted_sum(graph.pool, shape, [1.0], (total,), 0.5), formula


# A new kind of term needs one line here.
KINDS = {
    "linear": make_linear,
    "offset": make_offset,
    "position": make_position,
    "extremum": make_extremum,
    "element": make_element,
    "shared_element": make_shared_element,
    "shared_position": make_shared_position,
    "lookup": make_lookup,
    "arithmetic": make_arithmetic,
    "in_set": make_in_set,
    "circuit": make_circuit,
    "float": make_float,
    "all_different": make_all_different,
    "cumulative": make_cumulative,
    "no_overlap": make_no_overlap,
    "table": make_table,
    "regular": make_regular,
    "connected": make_connected,
}
