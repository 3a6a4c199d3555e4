"""A large model's constraints as tables of numbers. A `Constraint` object exists only while it is in use."""

from collections.abc import Container, Iterator, Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.model import Constraint

CELLS_AT_A_TIME = 4096

_new_constraint = partial(tuple.__new__, Constraint)


class Block(NamedTuple):
    """Calls of one predicate, whose arrays have the same lengths."""

    predicate: str
    places: list[int | slice]  # the column of each argument, or the columns of an array that is written out
    cells: np.ndarray  # a row for each call: its operands, what it defines, and its name, as places among the values
    lines: np.ndarray


class PackedConstraints(Sequence[Constraint]):
    """`loose` come first, then the rows of the blocks in the order of their lines.

    `values` is an array of objects. It starts with the model's variables, each at its index.
    """

    def __init__(self, loose: list[Constraint], blocks: list[Block], values: np.ndarray) -> None:
        self.loose, self.blocks, self.values = loose, blocks, values
        sizes = [len(block.lines) for block in blocks]
        order = np.argsort(np.concatenate([np.zeros(0, int), *(block.lines for block in blocks)]), kind="stable")
        self.block_of = np.repeat(np.arange(len(blocks), dtype=np.int32), sizes)[order]
        numbers = np.empty(len(order), np.int32)
        numbers[order] = len(loose) + np.arange(len(order))
        self.numbers = np.split(numbers, np.cumsum(sizes, dtype=int))[:-1]  # of the rows of each block

    def __len__(self) -> int:
        return len(self.loose) + len(self.block_of)

    def __getitem__(self, number: Any) -> Any:
        number = range(len(self))[number]
        if isinstance(number, range):
            return [self[each] for each in number]
        if number < len(self.loose):
            return self.loose[number]
        block = self.block_of[number - len(self.loose)]
        row = self.numbers[block].searchsorted(np.int32(number))
        return next(self._unpack(self.blocks[block], slice(row, row + 1)))

    def __iter__(self) -> Iterator[Constraint]:
        return chain(self.loose, self.in_order([self.rows_of(block) for block in self.blocks]))

    def calls_of(self, predicates: Container[str]) -> Iterator[Constraint]:
        rows = [self.rows_of(block) if block.predicate in predicates else None for block in self.blocks]
        return chain((each for each in self.loose if each.predicate in predicates), self.in_order(rows))

    def in_order(self, streams: Sequence[Iterator[Any] | None]) -> Iterator[Any]:
        """Merge streams that have an item for each row of their block."""
        is_given = np.array([stream is not None for stream in streams], bool)
        turns: Iterator[Any] = map(streams.__getitem__, self.block_of[is_given[self.block_of]].tolist())
        return map(next, turns)

    def rows_of(self, block: Block, rows: np.ndarray | None = None) -> Iterator[Constraint]:
        chosen = block if rows is None else block._replace(cells=block.cells[rows], lines=block.lines[rows])
        return chain.from_iterable(self._unpack(chosen, part) for part in parts_of(chosen.cells))

    def _unpack(self, block: Block, rows: slice) -> Iterator[Constraint]:
        values = self.values[block.cells[rows]]
        arguments = zip(*[values[:, place].tolist() for place in block.places], strict=True)
        rest = values[:, -2].tolist(), values[:, -1].tolist(), block.lines[rows].tolist()
        return map(_new_constraint, zip(repeat(block.predicate), arguments, *rest))


def parts_of(table: np.ndarray) -> Iterator[slice]:
    """Runs of rows that are short enough for their objects to stay in the processor's cache."""
    step = 1 + CELLS_AT_A_TIME // max(1, table.shape[1])
    return (slice(first, first + step) for first in range(0, len(table), step))
