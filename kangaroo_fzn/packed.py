"""A large model's constraints as tables of numbers. A `Constraint` object exists only while it is in use."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from functools import partial
from itertools import chain, groupby, repeat
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.model import Constraint

CELLS_AT_A_TIME = 4096
CALLS_IN_A_BATCH = 1 << 15

_new_constraint = partial(tuple.__new__, Constraint)


class Block(NamedTuple):
    """Calls of one predicate, whose arrays have the same lengths."""

    predicate: str
    places: list[int | slice]  # the column of each argument, or the columns of an array that is written out
    cells: np.ndarray  # a row for each call: its operands, what it defines, and its name, as places among the values
    lines: np.ndarray


class Calls(NamedTuple):
    """Of one predicate."""

    predicate: str
    numbers: list[int]  # among the model's constraints
    columns: list[list[Any]]  # for each argument, its value in each call


class PackedConstraints(Sequence[Constraint]):
    """`loose` come first, then the rows of the blocks in the order of their lines.

    `values` is an array of objects. It starts with so many `variables`, each at its index.
    """

    def __init__(self, loose: list[Constraint], blocks: list[Block], values: np.ndarray, variables: int) -> None:
        self.loose, self.blocks, self.values, self.variables = loose, blocks, values, variables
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

    def batches(self) -> Iterator[Calls]:
        for predicate, alike in groupby(sorted(range(len(self.blocks)), key=self._predicate_of), self._predicate_of):
            calls = None
            for block, numbers in ((self.blocks[each], self.numbers[each]) for each in alike):
                for part in parts_of(block.cells):
                    calls = calls or Calls(predicate, [], [[] for _ in block.places])
                    calls.numbers.extend(numbers[part].tolist())
                    for column, place in zip(calls.columns, block.places, strict=True):
                        column.extend(self.values[block.cells[part, place]].tolist())
                    if len(calls.numbers) >= CALLS_IN_A_BATCH:
                        yield calls
                        calls = None
            if calls:
                yield calls

    def _predicate_of(self, block: int) -> str:
        return self.blocks[block].predicate

    def _unpack(self, block: Block, rows: slice) -> Iterator[Constraint]:
        values = self.values[block.cells[rows]]
        arguments = zip(*[values[:, place].tolist() for place in block.places], strict=True)
        rest = values[:, -2].tolist(), values[:, -1].tolist(), block.lines[rows].tolist()
        return map(_new_constraint, zip(repeat(block.predicate), arguments, *rest))


def in_batches(constraints: Sequence[Constraint]) -> Iterator[Calls]:
    """Yields all the constraints, in no order. A predicate has several batches only if its calls are packed."""
    loose = constraints.loose if isinstance(constraints, PackedConstraints) else constraints
    by_predicate: defaultdict[str, list[int]] = defaultdict(list)
    for number, constraint in enumerate(loose):
        by_predicate[constraint.predicate].append(number)
    for predicate, numbers in by_predicate.items():
        rows = [loose[number].arguments for number in numbers]
        yield Calls(predicate, numbers, [[row[place] for row in rows] for place in range(len(rows[0]))])
    if isinstance(constraints, PackedConstraints):
        yield from constraints.batches()


def parts_of(table: np.ndarray) -> Iterator[slice]:
    """Runs of rows that are short enough for their objects to stay in the processor's cache."""
    step = 1 + CELLS_AT_A_TIME // max(1, table.shape[1])
    return (slice(first, first + step) for first in range(0, len(table), step))


def distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the first row of each kind, and the kind of each row."""
    table = np.ascontiguousarray(table[:, (table != table[:1]).any(axis=0)])
    if table.shape[1] == 0:
        return np.arange(min(1, len(table))), np.zeros(len(table), int)
    keys = table if table.shape[1] == 1 else table.view(f"V{table.itemsize * table.shape[1]}")
    return np.unique(keys.ravel(), return_index=True, return_inverse=True)[1:]
