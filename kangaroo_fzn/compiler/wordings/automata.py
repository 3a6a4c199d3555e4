"""An automaton that only limits some symbols in every window becomes a sum for each window.

A changed symbol then changes a few sums, where it could send the automaton astray to the end of its word.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import INFINITE, Relation
from kangaroo_fzn.compiler.wordings.reader import Reader
from kangaroo_fzn.compiler.wordings.writer import Writer, added
from kangaroo_fzn.model import IntSet

MAX_WIDTH = 12
MIN_AUTOMATA = 2  # on one word. A single one may well be a whole row's rules, which a roster's search reads as it is.
DEAD = 0

Steps = list[tuple[int, int]]  # by state: the next after a light symbol, and after a heavy one


class Limit(NamedTuple):
    is_heavy: np.ndarray  # by symbol
    most: int
    width: int


def restate_automata(reader: Reader, writer: Writer) -> bool:
    network, has_changed = reader.network, False
    placed = [(place, each) for place, each in network.placed("regular") if network.must_hold(each)]
    counts = Counter(each.operands for _, each in placed)
    for place, relation in placed:
        word = relation.operands
        if counts[word] >= MIN_AUTOMATA and (limit := _limit_of(relation)) and limit.width <= len(word):
            writer.replace(place)
            for symbol in word:
                network.restrict(symbol, IntSet.span(1, len(limit.is_heavy)))
            loads = [writer.function(symbol, limit.is_heavy.astype(int)) for symbol in word]
            for first in range(len(word) - limit.width + 1):
                writer.require(added(loads[first : first + limit.width]), -INFINITE, limit.most)
            has_changed = True
    return has_changed


def _limit_of(relation: Relation) -> Limit | None:
    _, states, symbols, transitions, start, accepting = relation.data
    table = np.pad(np.reshape(transitions, (states, symbols)), ((1, 0), (0, 0)))
    columns, kinds = np.unique(table, axis=1, return_inverse=True)
    for heavy in (0, 1) if columns.shape[1] == 2 else ():
        steps = list(zip(columns[:, 1 - heavy].tolist(), columns[:, heavy].tolist(), strict=True))
        if (guess := _guess(steps, start)) and _is_window_rule(steps, start, accepting, *guess):
            return Limit(kinds.ravel() == heavy, *guess)
    return None


def _guess(steps: Steps, state: int) -> tuple[int, int] | None:
    """Returns the longest first run of heavy symbols, and how long the word must be before it may have another."""
    most = 0
    while steps[state][1] != DEAD and most < MAX_WIDTH:
        state, most = steps[state][1], most + 1
    for width in range(most + 1, MAX_WIDTH + 1):
        state = steps[state][0]
        if steps[state][1] != DEAD:
            return most, width
    return None


def _is_window_rule(steps: Steps, start: int, accepting: IntSet, most: int, width: int) -> bool:
    """Runs the automaton on all words, beside a memory of their last symbols."""
    reached = [(start, 0)]
    seen = set(reached)
    for state, memory in reached:
        if state not in accepting:
            return False
        for heavy, following in enumerate(steps[state]):
            window = 2 * memory + heavy
            if (following == DEAD) != (window.bit_count() > most):
                return False
            if following != DEAD and (pair := (following, window % (1 << width - 1))) not in seen:
                seen.add(pair)
                reached.append(pair)
    return True
