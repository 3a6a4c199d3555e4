"""Automata that are given as lists of arcs, such as decision diagrams. They may be nondeterministic, or have costs.

One becomes a `regular` if its deterministic form is small, and its cost a sum of lookups along the run. Otherwise its
states are searched, and each step is a table.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from kangaroo_fzn.compiler.arguments import alike
from kangaroo_fzn.compiler.global_constraints.declaration import Global
from kangaroo_fzn.compiler.network import ALL_INTEGERS, NOTHING, TRUE, Network
from kangaroo_fzn.compiler.operands import Operands
from kangaroo_fzn.core.pool import Ints
from kangaroo_fzn.model import IntSet

MAX_CELLS = 2_000_000  # A `regular` keeps one for each state and symbol, and for each state and position.
MAX_NEW_STATES = 500  # that determinising may add, since they slow every narrowing


class Arc(NamedTuple):
    symbol: int
    head: int
    cost: int


class Automaton(NamedTuple):
    arcs: dict[int, list[Arc]]  # by their tail
    start: int
    accepting: IntSet


class Deterministic(NamedTuple):
    """Its states count from 1, which is the start. Its tables have a row for each, and a column for each symbol."""

    symbols: range
    following: list[int]  # 0 for failure
    costs: list[int]
    accepting: IntSet


def _determinised(automaton: Automaton, length: int) -> Deterministic | None:
    """Makes the subset construction, unless it grows too large."""
    read = [arc.symbol for arcs in automaton.arcs.values() for arc in arcs]
    first, end = min(read, default=1), max(read, default=1) + 1
    most = min(MAX_CELLS // (end - first + length), len(automaton.arcs) + MAX_NEW_STATES)
    subsets, following, costs = [frozenset([automaton.start])], list[int](), list[int]()
    numbers = {frozenset(): 0, subsets[0]: 1}
    for subset in subsets:
        if len(subsets) > most:
            return None
        heads, row = [set[int]() for _ in range(first, end)], [0] * (end - first)
        for arc in chain.from_iterable(automaton.arcs.get(state, ()) for state in subset):
            heads[arc.symbol - first].add(arc.head)
            row[arc.symbol - first] = arc.cost
        for target in map(frozenset, heads):
            if target not in numbers:
                numbers[target] = len(numbers)
                subsets.append(target)
            following.append(numbers[target])
        costs += row
    accepting = (number for subset, number in numbers.items() if any(state in automaton.accepting for state in subset))
    return Deterministic(range(first, end), following, costs, IntSet.of(accepting))


def _defined_sum(network: Network, summands: Iterable[tuple[int, int]], constant: int, size: int) -> int:
    """Makes a new variable in 1..size."""
    network.hint = result = network.variable(IntSet.span(1, size))
    network.add_linear(TRUE, (*summands, (-1, result)), -constant, -constant)
    return result


def _looked_up(network: Network, index: int, cells: list[int]) -> int:
    network.hint = result = network.variable()
    network.add("lookup", result, (index,), cells)
    return result


def _add_regular(network: Network, word: Ints, automaton: Deterministic) -> None:
    symbols, width = automaton.symbols, len(automaton.symbols)
    for variable in word:
        network.restrict(variable, IntSet.span(symbols[0], symbols[-1]))
    if symbols[0] != 1:
        word = tuple(_defined_sum(network, [(1, variable)], 1 - symbols[0], width) for variable in word)
    network.hint, states = NOTHING, len(automaton.following) // width
    network.add("regular", TRUE, word, ((len(word),), states, width, automaton.following, 1, automaton.accepting))


def _step_costs(network: Network, word: Ints, automaton: Deterministic) -> list[int]:
    """A symbol that fails is read as the first that does not. So the run goes on, and only the `regular` objects."""
    width, following, costs = len(automaton.symbols), list[int](), list[int]()
    for row in range(0, len(automaton.following), width):
        viable = [cell for cell in range(row, row + width) if automaton.following[cell]] or [row]
        cells = [cell if automaton.following[cell] else viable[0] for cell in range(row, row + width)]
        following += [automaton.following[cell] or row // width + 1 for cell in cells]
        costs += [automaton.costs[cell] for cell in cells]
    state, steps = network.constant(1), []
    for variable in word:
        cell = _defined_sum(network, [(width, state), (1, variable)], 1 - width - automaton.symbols[0], len(costs))
        steps.append(_looked_up(network, cell, costs))
        state = _looked_up(network, cell, following)
    return steps


def _add_tables(network: Network, word: Ints, automaton: Automaton) -> list[int]:
    """Returns the cost of each step."""
    state, steps = network.constant(automaton.start), []
    for variable in word:
        rows = [(tail, *arc) for tail in network.domains[state] for arc in automaton.arcs.get(tail, ())]
        _, symbols, heads, costs = (IntSet.of(row[column] for row in rows) for column in range(4))
        network.restrict(variable, symbols)
        head, cost = network.variable(heads), network.variable(costs)
        network.add("table", TRUE, (state, variable, head, cost), ((4,), list(chain.from_iterable(rows))))
        state = head
        steps.append(cost)
    network.restrict(state, automaton.accepting)
    return steps


def _lower(network: Network, of: Operands, *arguments: Any) -> None:
    xs, tails, labels, heads, start, accepting, *priced = arguments
    word, costs = of.all(xs), priced[0] if priced else [0] * len(tails)
    arcs: dict[int, list[Arc]] = defaultdict(list)
    domains = [network.domains[variable] for variable in word]
    alphabet = IntSet.span(min((x.lower for x in domains), default=1), max((x.upper for x in domains), default=0))
    for tail, label, head, cost in zip(tails, labels, heads, costs, strict=True):
        arcs[tail] += [Arc(symbol, head, cost) for symbol in label & alphabet]
    automaton, network.hint = Automaton(arcs, start, accepting), NOTHING
    if deterministic := _determinised(automaton, len(word)):
        _add_regular(network, word, deterministic)
        steps = _step_costs(network, word, deterministic) if priced else []
    else:
        steps = _add_tables(network, word, automaton)
    if priced:
        network.hint = total = of.one(priced[1])
        network.add_linear(TRUE, [*((1, step) for step in steps), (-1, total)], 0, 0)


def _priced_shape(arguments: Sequence[Any]) -> str | None:
    if fault := alike(1, 2, 3, 6)(arguments):
        return fault
    unread: dict[int, IntSet] = {}
    for tail, label in zip(arguments[1], arguments[2], strict=True):
        if label - unread.setdefault(tail, ALL_INTEGERS):
            return "two arcs from one state share a symbol"
        unread[tail] -= label
    return None


GLOBALS = [
    Global("automaton", "var int[], int[], set[], int[], int, set", alike(1, 2, 3), lower=_lower),
    Global("cost_automaton", "var int[], int[], set[], int[], int, set, int[], var int", _priced_shape, lower=_lower),
]
