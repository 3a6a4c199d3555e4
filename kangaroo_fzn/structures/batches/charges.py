"""Takes the cost apart."""

from collections import Counter
from heapq import heappop, heappush

import numpy as np

from kangaroo_fzn.core.graph import LIMIT, LINEAR, Graph
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.batches.tables import Charge
from kangaroo_fzn.terms import linear


def charges_of(graph: Graph, cost: int) -> tuple[np.ndarray, int]:
    """Returns the parts that are not plain sums themselves, and the constant."""
    factors, waiting, constant = Counter({cost: 1}), [-cost], 0
    rows: list[tuple[int, int, int, bool]] = []
    while waiting:
        index = -heappop(waiting)
        term, factor = graph.terms[:][index], factors[index]
        if term["kind"] != LINEAR or term["shape"] != linear.CLAMP or term["high"] - term["low"] < 2 * LIMIT:
            rows.append((index, factor, 0, False))
            continue
        constant += factor * int(term["constant"])
        for param, coefficient, _ in graph.edges[term["first"] : term["split"]].tolist():
            if param not in factors:
                heappush(waiting, -param)
            factors[param] += factor * coefficient
        matches = graph.edges[term["split"] : term["end"]].tolist()
        rows += [(param, factor * coefficient, match, True) for param, coefficient, match in matches]
    return np.array(rows, dtype_of(Charge)), constant
