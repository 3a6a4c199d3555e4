"""Ways to number classes that can be exchanged. Models often prescribe one, to break that symmetry."""

from collections.abc import Iterator

import numpy as np

MAX_PINNED = 8  # The lowest classes may have to stay, since presolve has fixed their first members.


def relabellings(held: np.ndarray, classes: np.ndarray, sizes: np.ndarray) -> Iterator[np.ndarray]:
    """Yields the same partition with the lowest of these classes: by first member, by falling load, and by falling
    size.
    """
    used, firsts, numbers, counts = np.unique(held, return_index=True, return_inverse=True, return_counts=True)
    by_first = [np.where(np.arange(len(used)) < pinned, -1, firsts) for pinned in range(MAX_PINNED + 1)]
    for keys in (*by_first, *(-np.bincount(numbers, column) for column in sizes.T), -counts):
        yield classes[np.argsort(np.argsort(keys, kind="stable"))][numbers]
