"""Finds gates: Booleans that must be open before some options may be taken."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import ELEMENT, LINEAR, NONE
from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES, Atoms, TooLarge
from kangaroo_fzn.structures.gains.recognition.rows import RowSet
from kangaroo_fzn.terms.element import ARRAY_SLOT, PLAIN
from kangaroo_fzn.terms.linear import CLAMP

ALWAYS_OPEN, NEVER_OPEN, UNREAD = -1, -2, -3


class Gates(NamedTuple):
    closers: np.ndarray  # by slot and index: the option that shuts this one out, or ALWAYS_OPEN or NEVER_OPEN
    terms: np.ndarray  # the constraints that say so


class Gated(NamedTuple):
    rows: RowSet  # as they are while their gates are open
    closed: np.ndarray  # by row: the option that closes its gate, or NONE


def open_gates(options: Options, rows: RowSet, may_be_gate: np.ndarray) -> Gated:
    """`may_be_gate` is by slot."""
    entries = rows.entries
    is_gate = may_be_gate[entries.option // options.width]
    room = rows.high - rows.total(entries.amount * is_gate)
    smallest = rows.least(np.where(is_gate, np.inf, entries.amount))
    is_gated = rows.is_packing & (rows.total(is_gate) == 1) & (room >= 0) & (room < smallest) & (smallest < np.inf)
    closed = np.where(is_gated, rows.total(entries.option * is_gate), NONE).astype(int)
    return Gated(rows._replace(entries=entries.only(~(is_gate & is_gated[entries.owner]))), closed)


def find_gates(form: GainForm) -> Gates:
    """Returns those that limit nothing once they are open."""
    closers, terms = element_gates(form)
    rows, closed = open_gates(form.options, form.rows, form.options.sizes == 2)
    is_gate = (closed != NONE) & (rows.total(rows.entries.amount) <= rows.high)
    entries = rows.entries.only(is_gate[rows.entries.owner])
    closers.ravel()[entries.option] = closed[entries.owner]
    return Gates(closers, np.concatenate([terms, rows.term[is_gate]]))


def element_gates(form: GainForm) -> Gates:
    """Reads constraints such as `open[site_of[client]]`, whose violation is 1 less the element."""
    reader, options, graph = form.reader, form.options, form.problem.graph
    found = reader.terms[form.constraints]
    is_negation = (found["kind"] == LINEAR) & (found["shape"] == CLAMP) & (found["constant"] == 1)
    terms = form.constraints[is_negation & (found["end"] == found["first"] + 1) & (found["split"] == found["end"])]
    edges = graph.edges[reader.terms["first"][terms]]
    is_gate = (edges["coefficient"] == -1) & (reader.terms["kind"][edges["param"]] == ELEMENT)
    terms, elements = terms[is_gate], reader.terms[edges["param"][is_gate]]
    selectors = graph.edges["param"][elements["first"]]
    is_gate = reader.is_simple[selectors] & (reader.first[selectors] != NONE)
    terms, elements, selectors = terms[is_gate], elements[is_gate], selectors[is_gate]
    if len(terms) * options.width > MAX_ENTRIES:
        raise TooLarge
    tables, numbers = reader.tables(Atoms.of(selectors), 1)
    is_shared = elements["shape"] != PLAIN
    arrays = reader.terms[graph.edges["param"][elements["first"] + ARRAY_SLOT]]
    firsts = np.where(is_shared, arrays["first"], elements["first"] + 1)
    places = firsts[:, None] + tables[numbers].astype(int).clip(1, elements["constant"][:, None]) - 1
    shut = _closers_of_cells(form, graph.edges["param"][places])
    is_gate = (shut != UNREAD).all(axis=1)
    closers = np.full(options.allowed.shape, ALWAYS_OPEN)
    closers[reader.first[selectors[is_gate]]] = shut[is_gate]
    return Gates(closers, terms[is_gate])


def _closers_of_cells(form: GainForm, cells: np.ndarray) -> np.ndarray:
    reader, options = form.reader, form.options
    distinct = np.flatnonzero(np.bincount(cells.ravel()))
    closers, slots = np.full(len(reader.terms), UNREAD), reader.first[distinct]
    fixed = distinct[slots == NONE]
    closers[fixed] = np.where(reader.constants[fixed] >= 1, ALWAYS_OPEN, NEVER_OPEN)
    flags = distinct[reader.is_simple[distinct] & (slots >= 0) & (options.sizes[slots.clip(min=0)] == 2)]
    tables, numbers = reader.tables(Atoms.of(flags), 1)
    slots = reader.first[flags]
    low, high = options.lowest[slots], options.highest[slots]
    is_open_low, is_open_high = tables[numbers, low] >= 1, tables[numbers, high] >= 1
    closers[flags] = np.where(
        is_open_low == is_open_high, UNREAD, slots * options.width + np.where(is_open_low, high, low)
    )
    return np.asarray(closers[cells])
