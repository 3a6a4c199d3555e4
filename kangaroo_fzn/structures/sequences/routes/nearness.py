"""Lists each visit's nearest neighbours, among which moves are sought."""

import numpy as np

WAIT_WEIGHT = 0.2  # of the waiting that an arc makes unavoidable; lateness counts in full


def nearest(distances: np.ndarray, most: int) -> np.ndarray:
    """For each row, the other rows at the least distance, nearest first."""
    distances = distances.astype(float)
    np.fill_diagonal(distances, np.inf)
    count = min(most, len(distances) - 1)
    chosen = np.argpartition(distances, count - 1, axis=1)[:, :count]
    chosen.sort(axis=1)  # so that ties fall alike with every version of numpy
    ranks = np.argsort(np.take_along_axis(distances, chosen, axis=1), axis=1, kind="stable")
    return np.take_along_axis(chosen, ranks, axis=1)


def misfit(stops: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Returns how badly the windows of a tail and a head fit together."""
    lead = stops["service"][:, None] + weights
    wait = stops["earliest"][None, :] - lead - stops["latest"][:, None]
    lateness = stops["earliest"][:, None] + lead - stops["latest"][None, :]
    return WAIT_WEIGHT * np.maximum(0, wait) + np.maximum(0, lateness)
