"""Tries each permutation in each of its readings: as successors, as a tour by position, and under a recurrence."""

from collections.abc import Iterator

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.structures.sequences.recognition.by_position import draft_by_position
from kangaroo_fzn.structures.sequences.recognition.by_recurrence import recurrence_along
from kangaroo_fzn.structures.sequences.recognition.by_successor import draft_by_successor
from kangaroo_fzn.structures.sequences.recognition.finishing import finish
from kangaroo_fzn.structures.sequences.recognition.order import order_of
from kangaroo_fzn.structures.sequences.recognition.permutation import Permutation, permutations
from kangaroo_fzn.structures.sequences.recognition.reading import Reading
from kangaroo_fzn.structures.structure import Structure


def find_sequences(network: Network) -> Iterator[Structure]:
    reading = None
    for permutation in permutations(network):
        reading = reading or Reading(network)
        if found := _as_successors(reading, permutation) or _as_order(reading, permutation):
            yield found


def _as_successors(reading: Reading, permutation: Permutation) -> Structure | None:
    reading.covered = set()
    draft = draft_by_successor(reading, permutation)
    return finish(draft, reading.covered) if draft else None


def _as_order(reading: Reading, permutation: Permutation) -> Structure | None:
    """Either side of an inverse may be the one that lists the items."""
    for sides in (permutation, permutation.inverted()) if permutation.shape == "all_different" else ():
        reading.covered = set()
        if order := order_of(reading, sides):
            if recurrence := recurrence_along(order):
                return recurrence
            if draft := draft_by_position(order):
                return finish(draft, reading.covered)
    return None
