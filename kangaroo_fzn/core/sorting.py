"""Sorting without allocation, of (key, item) pairs that lie side by side at the start of a table."""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I64, Table


@inline
def key_at(pairs: Table[I64], place: int) -> int:
    return pairs[2 * place]


@inline
def item_at(pairs: Table[I64], place: int) -> int:
    return pairs[2 * place + 1]


@inline
def set_key(pairs: Table[I64], place: int, key: int) -> None:
    pairs[2 * place] = key


@inline
def set_pair(pairs: Table[I64], place: int, key: int, item: int) -> None:
    pairs[2 * place], pairs[2 * place + 1] = key, item


@kernel
def sort_pairs(pairs: Table[I64], count: int) -> None:
    """Shell sort."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for unsorted in range(gap, count):
            key, item, place = key_at(pairs, unsorted), item_at(pairs, unsorted), unsorted
            while place >= gap and key_at(pairs, place - gap) > key:
                set_pair(pairs, place, key_at(pairs, place - gap), item_at(pairs, place - gap))
                place -= gap
            set_pair(pairs, place, key, item)
        gap //= 3
