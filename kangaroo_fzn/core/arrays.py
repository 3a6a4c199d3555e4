"""Lists of lists are kept as flat arrays, which these functions index."""

import numpy as np


def ranges(firsts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Returns first, first + 1, ..., first + count - 1, for each pair in turn."""
    return np.arange(counts.sum()) + np.repeat(firsts - np.cumsum(counts) + counts, counts)


def spread(firsts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns, for every place in these ranges, the number of its range and the place."""
    return np.repeat(np.arange(len(firsts)), counts), ranges(firsts, counts)


def starts_of(groups: np.ndarray, count: int) -> np.ndarray:
    """Returns where each of the groups would start if they were sorted, and where the last would end."""
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])


def run_starts(keys: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]])[: len(keys)])


def distinct(keys: np.ndarray) -> np.ndarray:
    keys = np.sort(keys)
    return keys[run_starts(keys)]
