"""Regular. The violation is the number of symbols replaced on the way to acceptance.

The automaton reads the word from the left. A symbol after which it could no longer accept in time
counts as one violation and is replaced by one that can. After a change, the run is repeated only
until it meets its old states again.

States are 1..constant, with 0 for failure; symbols are 1..high; the run starts in state `low`.
The data are the transitions; for each position and state a symbol that leads on, or 0; and the arcs.
After the parameters, the memory holds each position's next state, negated if it was replaced.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from kangaroo_fzn.core.chance import below, between, one_in
from kangaroo_fzn.core.graph import NONE, REGULAR, Graph, Term, arity, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, allows, remove, restrict
from kangaroo_fzn.core.state import State, read, seen, write
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_any_param, wish_other
from kangaroo_fzn.native.kernels import inline, kernel, lowest_bit

KINDS = [REGULAR]

MASK_BITS = 62
ARC_SIZE = 3


def regular(
    pool: Pool, word: Ints, symbols: int, transitions: Sequence[int], start: int, accepting: Iterable[int]
) -> int:
    following = np.array([0] * symbols + list(transitions), np.int64).reshape(-1, symbols)
    states, length = len(following) - 1, len(word)
    leads_on = np.zeros((length + 1, states + 1), np.int64)
    leads_on[length, list(accepting)] = 1
    for place in reversed(range(length)):
        viable = leads_on[place + 1][following] > 0
        leads_on[place] = (viable.argmax(axis=1) + 1) * viable.any(axis=1)
    if not leads_on[0, start]:
        return pool.constant(1)
    data = pool.store([*following.ravel().tolist(), *leads_on.ravel().tolist(), *_arcs(following)])
    scratch = leads_on.size + 2 * (length + 1) * (symbols // MASK_BITS + 2)
    draft = Draft(REGULAR, word, 0, (), (), start, symbols, states, data, 2 * length, scratch)
    return pool.add(draft, 0, length)


def _arcs(following: np.ndarray) -> list[int]:
    """Returns where each state's arcs start, then the arcs: next state, word, and that word's mask of symbols."""
    starts, arcs = [], list[int]()
    for row in following.tolist():
        starts.append(len(following) + 1 + len(arcs))
        masks: dict[tuple[int, int], int] = defaultdict(int)
        for symbol, target in enumerate(row):
            masks[target, symbol // MASK_BITS] |= 1 << symbol % MASK_BITS
        arcs += [number for (target, word), mask in masks.items() if target for number in (target, word, mask)]
    return [*starts, len(following) + 1 + len(arcs), *arcs]


@inline
def _leads_on(graph: Graph, term: Term, place: int, current: int) -> int:
    return graph.data[term.data + (term.constant + 1) * (term.high + place) + current]


@inline
def step(graph: Graph, term: Term, place: int, current: int, symbol: int) -> int:
    """Returns the next state, or 0 if the word could not be accepted from there."""
    if symbol < 1 or symbol > term.high:
        return 0
    following = graph.data[term.data + current * term.high + symbol - 1]
    return following if _leads_on(graph, term, place + 1, following) else 0


@inline
def _outcome(term: Term, place: int) -> int:
    return term.memory + arity(term) + place


@inline
def _state_before(state: State, term: Term, place: int) -> int:
    return term.low if place == 0 else abs(read(state, _outcome(term, place - 1)))


@kernel
def redo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    current = _state_before(state, term, slot)
    for place in range(slot, arity(term)):
        old, new = read(state, _outcome(term, place)), step(graph, term, place, current, seen(state, term, place))
        if new == 0:
            new = -step(graph, term, place, current, _leads_on(graph, term, place, current))
        write(state, _outcome(term, place), new)
        total += int(new < 0) - int(old < 0)
        current = abs(new)
        state.work += 2
        if current == abs(old):
            break
    return total


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    for place in range(arity(term)):
        write(state, _outcome(term, place), 0)
    return redo(graph, state, term, 0, 0)


@inline
def blame(graph: Graph, state: State, term: Term, slot: int) -> int:
    return int(read(state, _outcome(term, slot)) < 0)


@kernel
def _wish_viable(graph: Graph, state: State, term: Term, place: int) -> int:
    param, symbol = param_at(graph, term, place), below(state, term.high)
    for _ in range(term.high):
        symbol = symbol % term.high + 1
        if symbol != seen(state, term, place) and step(graph, term, place, _state_before(state, term, place), symbol):
            return wish(graph, state, param, symbol, symbol)
    return wish_other(graph, state, param)


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    """Change a replaced symbol, or one of those just before it, which chose its state."""
    term, slot = graph.terms[index], 0
    if state.wish_low > 0:
        return wish_any_param(graph, state, term)
    for attempt in range(arity(term) + PROBES):
        slot = probe(state, arity(term), attempt, slot)
        if blame(graph, state, term, slot):
            place = between(state, max(0, slot - PROBES), slot) if one_in(state, 2) else slot
            if is_open(graph, state, param_at(graph, term, place)):
                return _wish_viable(graph, state, term, place)
    return NONE


@inline
def _words(term: Term) -> int:
    return (term.high + MASK_BITS - 1) // MASK_BITS


@inline
def _first_arc(graph: Graph, term: Term, current: int) -> int:
    arcs = term.data + (term.constant + 1) * (term.high + arity(term) + 1)
    return arcs + graph.data[arcs + current]


@inline
def _allowed(term: Term, place: int) -> int:
    """Returns where the scratch table has the masks of a position's symbols; those that have support follow."""
    return (term.constant + 1) * (arity(term) + 1) + 2 * _words(term) * place


@inline
def _layer_start(term: Term, place: int) -> int:
    """Returns where the scratch table says at which of its places a position's list of states starts."""
    return _allowed(term, arity(term)) + place


@kernel
def _mask_symbols(graph: Graph, ranges: Ranges, term: Term, place: int) -> None:
    param, masks = param_at(graph, term, place), _allowed(term, place)
    for word in range(2 * _words(term)):
        ranges.scratch[masks + word] = 0
    for symbol in range(max(1, ranges.of[param].low), min(term.high, ranges.of[param].high) + 1):
        ranges.scratch[masks + (symbol - 1) // MASK_BITS] |= (
            int(allows(graph, ranges, param, symbol)) << (symbol - 1) % MASK_BITS
        )


@kernel
def _reach(graph: Graph, ranges: Ranges, term: Term) -> None:
    """List, position by position, the states that the allowed symbols reach and that lead on."""
    scratch, marks, count = ranges.scratch, ranges.state_marks, 1
    scratch[0], scratch[_layer_start(term, 0)] = term.low, 0
    for place in range(arity(term)):
        _mask_symbols(graph, ranges, term, place)
        ranges.stamp += 1
        scratch[_layer_start(term, place + 1)] = end = count
        for listed in range(scratch[_layer_start(term, place)], end):
            current = scratch[listed]
            for arc in range(_first_arc(graph, term, current), _first_arc(graph, term, current + 1), ARC_SIZE):
                following, word, mask = graph.data[arc], graph.data[arc + 1], graph.data[arc + 2]
                ranges.work += 1
                is_new = mask & scratch[_allowed(term, place) + word] != 0 and marks[following] != ranges.stamp
                if is_new and _leads_on(graph, term, place + 1, following):
                    marks[following], scratch[count], count = ranges.stamp, following, count + 1
    scratch[_layer_start(term, arity(term) + 1)] = count


@kernel
def _keep_leading_on(graph: Graph, ranges: Ranges, term: Term, place: int) -> None:
    """Collect the symbols that lead to a state that is still listed, and strike out states without any."""
    scratch, masks = ranges.scratch, _allowed(term, place)
    ranges.stamp += 1
    for listed in range(scratch[_layer_start(term, place + 1)], scratch[_layer_start(term, place + 2)]):
        ranges.state_marks[scratch[listed]] = ranges.stamp
    for listed in range(scratch[_layer_start(term, place)], scratch[_layer_start(term, place + 1)]):
        current, scratch[listed] = scratch[listed], 0
        for arc in range(_first_arc(graph, term, current), _first_arc(graph, term, current + 1), ARC_SIZE):
            following, word, mask = graph.data[arc], graph.data[arc + 1], graph.data[arc + 2]
            ranges.work += 1
            if ranges.state_marks[following] == ranges.stamp and mask & scratch[masks + word] != 0:
                scratch[masks + _words(term) + word] |= mask & scratch[masks + word]
                scratch[listed] = current


@kernel
def _drop_unsupported(graph: Graph, ranges: Ranges, term: Term, place: int) -> bool:
    param, masks = param_at(graph, term, place), _allowed(term, place)
    for word in range(_words(term)):
        lost = ranges.scratch[masks + word] & ~ranges.scratch[masks + _words(term) + word]
        while lost != 0:
            if not remove(graph, ranges, param, 1 + word * MASK_BITS + lowest_bit(lost)):
                return False
            lost &= lost - 1
    return restrict(graph, ranges, param, 1, term.high)


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    if ranges.of[index].high > 0:
        return True
    ranges.work += arity(term) * (4 + (term.high >> 1))
    _reach(graph, ranges, term)
    if ranges.scratch[_layer_start(term, arity(term))] == ranges.scratch[_layer_start(term, arity(term) + 1)]:
        return False
    for place in range(arity(term) - 1, -1, -1):
        _keep_leading_on(graph, ranges, term, place)
        if not _drop_unsupported(graph, ranges, term, place):
            return False
    return True
