"""Makes a search's last cooling end with the time limit. A cooling that is cut off has found nothing.

This goes by the clock, so it serves only runs of several walks, which do not repeat anyway.
"""

from collections import deque

from kangaroo_fzn.core.cooling import Cooling

MOST_STRETCH = 2.5  # With more time than that, a second and longer cooling fits in.
LEAST_MEMORY, MEMORY_SHARE = 2.0, 0.3  # of the pace: in seconds, and as a share of the time that is left
JUST_BEGUN = 0.05  # of a cooling, up to which its heat may still be chosen
MILDNESS = 2.5  # for a search that has no mild coolings of its own


class Pacer:
    """Learns how fast one cooling advances, with the turns of the other strategies in between."""

    def __init__(self, cooling: Cooling, deadline: float, ends_mildly: bool) -> None:
        self._cooling, self._deadline, self._ends_mildly = cooling, deadline, ends_mildly
        self._marks = deque[tuple[float, float]]()  # the time and the search's work after recent slices

    def fit(self, now: float) -> None:
        """Stretches or shortens the rest of the cooling if it is the last, and keeps its present temperature."""
        cooling = self._cooling
        done = max(0.0, (cooling.progress - cooling.first_progress) / (1.0 - cooling.first_progress))
        work = cooling.began + done * cooling.length
        work_left = self._pace(now, work) * (self._deadline - now)
        if 1 <= work_left < MOST_STRETCH * (1.0 - done) * cooling.length:
            cooling.length = int(work_left / (1.0 - done))
            cooling.began = int(work - done * cooling.length)
            if done < JUST_BEGUN:
                cooling.mildness, cooling.is_mild = cooling.mildness or MILDNESS, self._ends_mildly

    def _pace(self, now: float, work: float) -> float:
        """Returns the work in a second, or 0 while that is unknown."""
        marks, memory = self._marks, max(LEAST_MEMORY, MEMORY_SHARE * (self._deadline - now))
        marks.append((now, work))
        while len(marks) > 2 and now - marks[1][0] >= memory:
            marks.popleft()
        then, earlier = marks[0]
        return (work - earlier) / (now - then) if now - then >= LEAST_MEMORY / 2 else 0.0
