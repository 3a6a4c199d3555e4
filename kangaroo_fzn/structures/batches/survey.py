"""Finds which item and which slot each term is about.

A term of an item depends on that item alone, and on whichever slot it is in. A term of a *seat* depends on whether one
item is in one slot. A term of a slot depends on its members and its variables, and perhaps on earlier slots.
"""

from kangaroo_fzn.core.graph import (
    ARITHMETIC,
    CONSTANT,
    ELEMENT,
    EXTREMUM,
    IN_SET,
    LINEAR,
    LOOKUP,
    NONE,
    VARIABLE,
    Graph,
    Term,
)
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table
from kangaroo_fzn.terms import element

MIXED = -2  # in place of an item or a slot
NO_HOME = 1 << 30
KNOWN_KINDS = sum(1 << kind for kind in (CONSTANT, LINEAR, EXTREMUM, ELEMENT, LOOKUP, ARITHMETIC, IN_SET))


class Subject(Record):
    """What a term is about."""

    item: I32  # a variable; NONE for a term of a slot; MIXED if it is of neither
    slot: I32  # of a seat, or else the last that it reads; NONE for a term of an item
    source: I32  # the slot over whose members it is a sum or an extremum, or NONE
    is_late: I8  # It reads more than who is in its own slot.
    is_indexed: I8  # It is an element that reads the cell of its item's slot.
    first_home: I32  # the range of the slots that claim it, from above
    last_home: I32


class Survey(Record):
    graph: Graph
    of: Table[Subject]
    offsets: Table[I64]  # by variable: from an item's value to its slot
    first_index: I64  # at which elements read the first slot


@inline
def _joined(known: int, new: int) -> int:
    return new if known == NONE or known == new else MIXED


@kernel
def _reads_own_slot(survey: Survey, term: Term) -> bool:
    for place in range(1, element.cell_count(term) + 1):
        cell = survey.of[element.cell_at(survey.graph, term, place)]
        if place >= survey.first_index and (cell.item != NONE or cell.slot > place - survey.first_index):
            return False
    return True


@kernel
def _read_members(survey: Survey, term: Term) -> tuple[int, int, bool, bool]:
    """Returns the item and the slot of the parameters that have items, and whether any are late, and any are seats."""
    item, seat, is_late, reads_seats = NONE + 0, NONE + 0, False, False
    for place in range(term.first, term.end):
        edge = survey.graph.edges[place]
        param = survey.of[edge.param]
        if param.item == edge.param and term.kind == LINEAR and place >= term.split:
            item, seat = _joined(item, edge.param), _joined(seat, edge.match + survey.offsets[edge.param])
        elif param.item != NONE:
            item, is_late = _joined(item, param.item + 0), is_late or param.is_late != 0
            if param.slot != NONE:
                seat, reads_seats = _joined(seat, param.slot + 0), True
    return item, seat, is_late, reads_seats


@kernel
def _read_slots(survey: Survey, term: Term) -> tuple[int, int, bool]:
    """Returns the last slot of the other parameters, or MIXED; their first; and whether any are late."""
    last, first, is_late = NONE + 0, NO_HOME + 0, False
    for place in range(term.first, term.end):
        param = survey.of[survey.graph.edges[place].param]
        if param.item == MIXED:
            return MIXED, first, True
        if param.item == NONE:
            last, is_late = max(last, param.slot), is_late or param.is_late != 0
            first = first if param.slot == NONE else min(first, param.slot)
    return last, first, is_late


@kernel
def _classify(survey: Survey, term: Term, subject: Subject) -> None:
    item, seat, has_late_member, reads_seats = _read_members(survey, term)
    last, first, is_late = _read_slots(survey, term)
    subject.item, subject.slot, subject.source, subject.is_late = MIXED, NONE, NONE, 1
    if last == MIXED:
        return
    if item == NONE or item == MIXED:
        is_pile = (term.kind == LINEAR or term.kind == EXTREMUM) and seat >= 0 and not has_late_member
        if item == NONE or is_pile:
            subject.item, subject.slot, subject.source = NONE, max(last, seat), seat
            subject.is_late = is_late or first < subject.slot or 0 <= seat < subject.slot
    elif seat >= max(last, 0):
        subject.item, subject.slot, subject.is_late = item, seat, has_late_member or is_late or last != NONE
    elif last == NONE and not is_late and not reads_seats:
        subject.item = item


@entry
def classify_terms(survey: Survey) -> None:
    """Goes by the items and the slots that the variables have been given so far."""
    graph = survey.graph
    for index in range(len(graph.domains), graph.live):
        term, subject = graph.terms[index], survey.of[index]
        is_known = (KNOWN_KINDS >> term.kind) & 1 != 0 and not term.is_float and not term.cyclic
        if is_known and subject.is_indexed:
            item = survey.of[graph.edges[term.first].param].item
            subject.item, subject.is_late = item if _reads_own_slot(survey, term) else MIXED, 1
        elif is_known:
            _classify(survey, term, subject)
        else:
            subject.item = MIXED


@inline
def _claim(subject: Subject, first: int, last: int) -> None:
    subject.first_home, subject.last_home = min(subject.first_home, first), max(subject.last_home, last)


@entry
def pass_homes_down(survey: Survey) -> None:
    """The cells that items read belong to their slots, and a term that has a home gives it to all below."""
    graph = survey.graph
    for index in range(graph.live - 1, -1, -1):
        term, subject = graph.terms[index], survey.of[index]
        if subject.is_indexed:
            for place in range(max(1, survey.first_index), element.cell_count(term) + 1):
                slot = place - survey.first_index
                _claim(survey.of[element.cell_at(graph, term, place)], slot, slot)
        elif term.kind != VARIABLE:
            for edge in range(term.first, term.end):
                _claim(survey.of[graph.edges[edge].param], subject.first_home, subject.last_home)
