"""Tries each permutation in each of its readings: as successors, as a tour by position, and under a recurrence."""

from collections.abc import Iterator
from functools import partial

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.by_position import draft_by_position
from kangaroo_fzn.structures.sequences.recognition.by_recurrence import recurrence_along
from kangaroo_fzn.structures.sequences.recognition.by_successor import draft_by_successor
from kangaroo_fzn.structures.sequences.recognition.finishing import finish
from kangaroo_fzn.structures.sequences.recognition.order import order_of
from kangaroo_fzn.structures.sequences.recognition.permutation import Permutation, permutations, unread_circuits
from kangaroo_fzn.structures.structure import Refusal, Structure

MOST_MISSES = 4  # A model with so many permutations that are no sequences is about something else.
MOST_SEQUENCES = 16  # Each is searched on its own copy of the graph's state.


def find_sequences(network: Network) -> Iterator[Structure | Refusal]:
    yield from unread_circuits(network)
    index, hits, misses = None, 0, 0
    for permutation in permutations(network):
        if hits == MOST_SEQUENCES:
            raise Refusal(f"only the {MOST_SEQUENCES} longest of the tours and orders have searches of their own")
        index = index or NetworkIndex(network)
        if found := _sequence_of(index, permutation):
            yield found
        hits, misses = hits + isinstance(found, Structure), misses + (not isinstance(found, Structure))
        if misses == MOST_MISSES:
            return


def _sequence_of(index: NetworkIndex, permutation: Permutation) -> Structure | Refusal | None:
    """Returns the first structure that the permutation can be read as, or else the first refusal."""
    ways = [partial(_as_successors, index, permutation)]
    if permutation.shape == "all_different":  # Either side of an inverse may be the one that lists the items.
        ways += [partial(_as_order, index, sides) for sides in (permutation, permutation.inverted())]
    refusal = None
    for read in ways:
        index.covered = set()
        try:
            if found := read():
                return found
        except Refusal as error:
            refusal = refusal or error
    return refusal


def _as_successors(index: NetworkIndex, permutation: Permutation) -> Structure | None:
    if (draft := draft_by_successor(index, permutation)) is None:
        return None
    if (routes := finish(draft, index.covered)) is None:
        raise Refusal(
            f"no cost or limit that was understood depends on the arcs of a tour of {permutation.length:,} nodes"
        )
    return routes


def _as_order(index: NetworkIndex, permutation: Permutation) -> Structure | None:
    if (order := order_of(index, permutation)) is None:
        return None
    refusal = None
    try:
        if recurrence := recurrence_along(order):
            return recurrence
    except Refusal as error:
        refusal = error
    if draft := draft_by_position(order):
        return finish(draft, index.covered)
    if refusal:
        raise refusal
    return None
