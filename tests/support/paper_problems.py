"""Three of the paper's problems, built straight from terms."""

from itertools import combinations

from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import post_constraints, recompute
from kangaroo_fzn.engine.layout import lay_out
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms.all_different import all_different
from kangaroo_fzn.terms.linear import DISTANCE, INSIDE, linear


def started(pool, constraints, also_live=(), seed=1):
    """A graph, a state with every variable at its least value, and each pool term's index."""
    graph, index = lay_out(pool, constraints, also_live)
    state = new_state(graph, seed)
    state.cells["value"][: len(graph.domains)] = graph.domains["lower"]
    recompute(graph, state)
    post_constraints(graph, state)
    return graph, state, index.tolist()


def queens(n):
    pool = Pool()
    rows = [pool.variable(IntSet.span(1, n)) for _ in range(n)]
    diagonals = [[linear(pool, {row: 1}, sign * column) for column, row in enumerate(rows)] for sign in (1, -1)]
    constraints = [all_different(pool, tuple(line)) for line in (rows, *diagonals)]
    graph, state, index = started(pool, constraints)
    return graph, state, [(rows, list(range(1, n + 1)), index[constraints[0]])]


def golfers(weeks, groups, size):
    pool, count = Pool(), groups * size
    plan = [[pool.variable(IntSet.span(1, groups)) for _ in range(count)] for _ in range(weeks)]
    sizes = [{(golfer, group): 1 for golfer in week} for week in plan for group in range(1, groups + 1)]
    meetings = [
        {linear(pool, {week[a]: 1, week[b]: -1}, 0, INSIDE, 0, 0): 1 for week in plan}
        for a, b in combinations(range(count), 2)
    ]
    constraints = [linear(pool, members, 0, DISTANCE, size, size) for members in sizes]
    constraints += [linear(pool, met, 0, DISTANCE, high=1) for met in meetings]
    graph, state, _ = started(pool, constraints)
    return graph, state, []


def magic_lines(cells, n):
    rows, columns = [cells[i * n : i * n + n] for i in range(n)], [cells[i::n] for i in range(n)]
    return [*rows, *columns, cells[:: n + 1], cells[n - 1 : -1 : n - 1]]


def magic_square(n, least=1):
    pool, total = Pool(), n * (n * n - 1) // 2 + n * least
    cells = [pool.variable(IntSet.span(least, least + n * n - 1)) for _ in range(n * n)]
    sums = [linear(pool, dict.fromkeys(line, 1), 0, DISTANCE, total, total) for line in magic_lines(cells, n)]
    distinct = all_different(pool, tuple(cells))
    graph, state, index = started(pool, [distinct, *sums])
    return graph, state, [(cells, list(range(least, least + n * n)), index[distinct])]
