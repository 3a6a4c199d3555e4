"""Solves equations for one of their columns, such as a stock, which then leaves all the rows and the costs.

The equation stays as a row that keeps the bounds of that column.
"""

from collections import defaultdict

import numpy as np

from kangaroo_fzn.quantities.rows import Array, Box, Rows

LEAST_PIVOT = 0.01  # of the largest factor of a candidate in its row
CANCELLED = 1e-12  # relative
MOST_FILL = 20  # times the first number of entries


def eliminated(rows: Rows, box: Box, costs: Array, is_candidate: Array, is_shared: Array) -> tuple[Rows, Array]:
    """Returns the rows and the costs. A shared row is never put into one that is not, since it may be broken."""
    starts, columns, factors = rows.starts.tolist(), rows.columns.tolist(), rows.factors.tolist()
    sums = [dict(zip(columns[a:b], factors[a:b], strict=True)) for a, b in zip(starts, starts[1:], strict=False)]
    sums.append({column: costs[column] for column in np.flatnonzero(costs).tolist()})
    low, high, room = np.append(rows.low, 0.0), np.append(rows.high, 0.0), MOST_FILL * len(columns)
    users = defaultdict(set)
    for row, own in enumerate(sums):
        for column in own:
            users[column].add(row)
    is_private = rows.columns_of(~is_shared, len(costs))
    for row in np.flatnonzero(rows.low == rows.high).tolist():
        sizes = {x: abs(a) for x, a in sums[row].items() if is_candidate[x] and not (is_shared[row] and is_private[x])}
        least = LEAST_PIVOT * max(sizes.values(), default=0.0)
        pivot = min((x for x in sizes if sizes[x] >= least), key=lambda x: len(users[x]), default=None)
        if pivot is None or (room := room - len(users[pivot]) * len(sums[row])) < 0:
            continue
        factor = sums[row].pop(pivot)
        for other in sorted(users.pop(pivot) - {row}):
            multiple = sums[other].pop(pivot) / factor
            _subtract(sums, users, other, row, multiple)
            low[other], high[other] = low[other] - multiple * low[row], high[other] - multiple * low[row]
        low[row], high[row] = sorted(low[row] - factor * end[pivot] for end in box)
    total = sums.pop()
    owners = np.repeat(np.arange(len(sums)), [len(own) for own in sums])
    entries = np.array([x for own in sums for x in own], int), np.array([a for own in sums for a in own.values()])
    new_costs = np.bincount(np.array(list(total), int), list(total.values()), len(costs))
    return Rows(owners, *entries, low[:-1], high[:-1], rows.kinds), new_costs


def _subtract(sums: list[dict[int, float]], users: dict[int, set[int]], row: int, other: int, multiple: float) -> None:
    own = sums[row]
    for column, factor in sums[other].items():
        own[column] = own.get(column, 0.0) - multiple * factor
        users[column].add(row)
        if abs(own[column]) <= CANCELLED * abs(multiple * factor):
            del own[column]
            users[column].discard(row)
