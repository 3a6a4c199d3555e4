"""Tables and automata."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kangaroo_fzn.compiler.global_constraints.declaration import Global
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import ALWAYS, NEVER, Condition
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms.regular import regular
from kangaroo_fzn.terms.table import table


def _table_shape(arguments: Sequence[Any]) -> str | None:
    if not arguments[0]:
        return "it has no variables"
    return "its last row is incomplete" if len(arguments[1]) % len(arguments[0]) else None


def _table(scope: Scope, relation: Relation) -> Condition:
    pool, terms, cells = scope.pool, scope.terms(relation.operands), relation.data[1]
    lower, upper = tuple(pool.lower[term] for term in terms), tuple(pool.upper[term] for term in terms)
    key = scope.identity(cells), lower, upper
    if key in scope.tables:  # Only the parameters differ, so the rows need not be read again.
        return scope.logic.satisfied(pool.add(pool.drafts[scope.tables[key]]._replace(params=terms), 0, len(terms)))
    rows = np.array(cells, np.int64).reshape(-1, len(terms))
    if not (possible := rows[((lower <= rows) & (rows <= upper)).all(axis=1)].ravel().tolist()):
        return NEVER
    scope.tables[key] = table(pool, terms, possible)
    return scope.logic.satisfied(scope.tables[key])


def _regular_shape(arguments: Sequence[Any]) -> str | None:
    _, states, symbols, transitions, start = arguments[:5]
    if symbols < 1 or not 1 <= start <= states:
        return "its automaton needs a symbol, and a start among its states"
    if len(transitions) != states * symbols:
        return "it needs one transition for each state and symbol"
    return None if min(transitions) >= 0 and max(transitions) <= states else "a transition leads to no state"


def _regular(scope: Scope, relation: Relation) -> Condition:
    _, states, symbols, transitions, start, accepting = relation.data
    accepting &= IntSet.span(1, states)
    if not relation.operands or not symbols:
        return ALWAYS if start in accepting and not relation.operands else NEVER
    word = scope.terms(relation.operands)
    return scope.logic.satisfied(regular(scope.pool, word, symbols, transitions, start, accepting))


GLOBALS = [
    Global("table", "var int[], int[]", _table_shape, _table),
    Global("regular", "var int[], int, int, int[], int, set", _regular_shape, _regular),
]
