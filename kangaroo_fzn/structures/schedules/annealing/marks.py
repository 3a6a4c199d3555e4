"""A set of places in the task list, from which the least is taken first."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, lowest_bit
from kangaroo_fzn.native.records import I64, Record, Table

WORD_SHIFT = 6
IN_WORD = (1 << WORD_SHIFT) - 1


class PlaceSet(Record):
    words: Table[I64]
    floor: I64  # No member is less.


def new_place_set(places: int) -> PlaceSet:
    return PlaceSet(words=(places >> WORD_SHIFT) + 1, floor=places)


@inline
def add_place(places: PlaceSet, place: int) -> None:
    places.words[place >> WORD_SHIFT] |= 1 << (place & IN_WORD)
    places.floor = min(places.floor, place)


@inline
def remove_place(places: PlaceSet, place: int) -> None:
    places.words[place >> WORD_SHIFT] &= ~(1 << (place & IN_WORD))


@inline
def least_place(places: PlaceSet) -> int:
    """Returns NONE if the set is empty."""
    for word in range(places.floor >> WORD_SHIFT, len(places.words)):
        if places.words[word] != 0:
            places.floor = (word << WORD_SHIFT) + lowest_bit(places.words[word])
            return places.floor
    places.floor = len(places.words) << WORD_SHIFT
    return NONE


@inline
def clear_places(places: PlaceSet) -> None:
    for word in range(places.floor >> WORD_SHIFT, len(places.words)):
        places.words[word] = 0
    places.floor = len(places.words) << WORD_SHIFT
