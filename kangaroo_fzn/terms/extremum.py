"""Maximum and minimum. A minimum of violations is also how a disjunction is graded.

Both are kept as the greatest of sign * parameter, with the sign in `Term.constant`.
"""

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import EXTREMUM, LIMIT, NONE, Graph, Term, arity, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, restrict
from kangaroo_fzn.core.state import Cell, State, argument, value_of
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [EXTREMUM]

MAXIMUM, MINIMUM = 1, -1
UNKNOWN = 2 * LIMIT  # the total once the leading parameter has fallen back


def extremum(pool: Pool, params: Ints, sign: int) -> int:
    pick = max if sign == MAXIMUM else min
    lower, upper = pick([pool.lower[p] for p in params]), pick([pool.upper[p] for p in params])
    rivals = tuple(sorted({p for p in params if pool.upper[p] >= lower and pool.lower[p] <= upper}))
    return rivals[0] if len(rivals) == 1 else pool.add(Draft(EXTREMUM, rivals, constant=sign), lower, upper)


@inline
def anew() -> int:
    """The engine scans when it needs the value."""
    return UNKNOWN


@kernel
def scan(graph: Graph, state: State, term: Term) -> int:
    best = -UNKNOWN
    state.work += arity(term) >> 1
    for slot in range(arity(term)):
        best = max(best, term.constant * argument(graph, state, term, slot))
    return best


@inline
def absorb(term: Term, cell: Cell, old: int, new: int) -> None:
    if term.constant * new >= cell.trial_total:
        cell.trial_total = term.constant * new
    elif term.constant * old == cell.trial_total:
        cell.trial_total = UNKNOWN


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    """To pull the result back, move a parameter that is too far out. To push it out, any will do."""
    term, low, high = graph.terms[index], state.wish_low, state.wish_high
    sign, slot, best, best_gap = term.constant, 0, NONE, UNKNOWN
    near, far = (low, high) if sign == MAXIMUM else (-high, -low)
    pulls_back, rivals = sign * value_of(state, index) > far, 1 + one_in(state, 2)
    for attempt in range(arity(term) + PROBES):
        slot = probe(state, arity(term), attempt, slot)
        param = param_at(graph, term, slot)
        value, bounds = sign * value_of(state, param), graph.bounds[param]
        can_help = value > far if pulls_back else max(sign * bounds.least, sign * bounds.most) >= near
        if can_help and is_open(graph, state, param):
            if -value < best_gap:
                best, best_gap = param, -value
            rivals -= 1
            if rivals == 0:
                break
    if best == NONE:
        return NONE
    if pulls_back:
        low, high = (-LIMIT, high) if sign == MAXIMUM else (low, LIMIT)
    return wish(graph, state, best, low, high)


@inline
def _signed(ranges: Ranges, term: int, sign: int) -> tuple[int, int]:
    known = ranges.of[term]
    return (known.low, known.high) if sign == MAXIMUM else (-known.high, -known.low)


@kernel
def _restrict_signed(graph: Graph, ranges: Ranges, term: int, sign: int, low: int, high: int) -> bool:
    return restrict(graph, ranges, term, min(sign * low, sign * high), max(sign * low, sign * high))


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    sign, least, most, reaching, last = term.constant, -LIMIT, -LIMIT, 0, NONE
    floor, ceiling = _signed(ranges, index, sign)
    ranges.work += arity(term)
    for slot in range(arity(term)):
        param = param_at(graph, term, slot)
        low, high = _signed(ranges, param, sign)
        if high > ceiling and not _restrict_signed(graph, ranges, param, sign, -LIMIT, ceiling):
            return False
        least, most = max(least, low), max(most, high)
        if high >= floor:
            reaching, last = reaching + 1, param
    if reaching == 1 and not _restrict_signed(graph, ranges, last, sign, floor, LIMIT):
        return False
    return _restrict_signed(graph, ranges, index, sign, least, most)
