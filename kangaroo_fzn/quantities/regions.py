"""Orders the columns by their distance from some seeds, along the rows, with a random length for each step."""

import numpy as np

from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.quantities.rows import Array, Rows


class Step(Record):
    distance: F64
    column: I64


class Region(Record):
    starts: Table[I64]
    columns: Table[I32]
    lengths: Table[F64]  # by entry: of the step from its row to its column
    use_starts: Table[I64]
    uses: Table[I32]  # the rows of each column
    seeds: Table[I32]  # Each is used when nothing more can be reached from those before.
    is_counted: Table[I8]
    is_reached: Table[I8]
    is_crossed: Table[I8]  # by row
    heap: Table[Step]
    size: I64
    work: I64


def new_region(rows: Rows, is_counted: Array) -> Region:
    use_starts, uses = rows.by_column(len(is_counted))
    region = Region(starts=rows.starts, columns=rows.columns, use_starts=use_starts, uses=uses, is_counted=is_counted)
    region.allocate(is_reached=len(is_counted), is_crossed=len(rows), heap=len(rows.columns) + len(is_counted) + 1)
    return region


def nearest(region: Region, lengths: Array, seeds: Array, together: int, count: int) -> Array:
    """Returns a mask of the columns that are reached until so many were counted. The first seeds start together."""
    region.lengths, region.seeds = lengths, seeds
    region.is_reached[:] = region.is_crossed[:] = region.size = 0
    _spread(region, together, count)
    return np.asarray(region.is_reached[:] != 0)


@kernel
def _move(region: Region, source: int, target: int) -> None:
    region.heap[target].distance, region.heap[target].column = region.heap[source].distance, region.heap[source].column


@kernel
def _push(region: Region, distance: float, column: int) -> None:
    place = region.size
    region.size += 1
    while place and region.heap[(place - 1) // 2].distance > distance:
        _move(region, (place - 1) // 2, place)
        place = (place - 1) // 2
    region.heap[place].distance, region.heap[place].column = distance, column


@kernel
def _pop(region: Region) -> None:
    region.size -= 1
    place, child, last = 0, 1, region.size
    while child < last:
        child += child + 1 < last and region.heap[child + 1].distance < region.heap[child].distance
        if region.heap[child].distance >= region.heap[last].distance:
            break
        _move(region, child, place)
        place, child = child, 2 * child + 1
    _move(region, last, place)


@kernel
def _cross(region: Region, row: int, distance: float) -> None:
    region.is_crossed[row] = 1
    region.work += 4 * (region.starts[row + 1] - region.starts[row])
    for place in range(region.starts[row], region.starts[row + 1]):
        if not region.is_reached[region.columns[place]]:
            _push(region, distance + region.lengths[place], region.columns[place])


@entry
def _spread(region: Region, together: int, count: int) -> None:
    used = 0
    while count > 0 and (region.size or used < len(region.seeds)):
        while used < len(region.seeds) and (used < together or not region.size):
            _push(region, 0.0, region.seeds[used])
            used += 1
        distance, column = region.heap[0].distance, region.heap[0].column
        _pop(region)
        if not region.is_reached[column]:
            region.is_reached[column] = 1
            count -= region.is_counted[column]
            for place in range(region.use_starts[column], region.use_starts[column + 1]):
                if not region.is_crossed[region.uses[place]]:
                    _cross(region, region.uses[place], distance)
