"""What is left of the renewable resources over time, as a linked list of steps. Its size ignores the horizon.

One subtraction tests all the resources of a word: a demand fits if it borrows from no guard bit.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.project import FAR, Project

FIRST_STEP, LAST_STEP = range(2)


class Step(Record):
    time: I64
    free: I64  # the first word
    next: I32
    parent: I32  # the step that it was split from
    finisher: I32  # a task that ends at this time, or NONE


class Profile(Record):
    project: Project
    steps: Table[Step]
    further: Table[I64]  # by step: the other words
    count: I64
    visits: I64  # of steps, not yet counted as work


def new_profile(project: Project) -> Profile:
    words = len(project.guards)
    steps = 2 + (2 * len(project.tasks) if words else 0)
    return Profile(project=project, steps=steps, further=steps * max(0, words - 1))


@kernel
def clear(profile: Profile) -> None:
    capacities, first = profile.project.capacities, profile.steps[FIRST_STEP]
    first.time, first.next, first.finisher = -4 * FAR, LAST_STEP, NONE
    profile.steps[LAST_STEP].time, profile.count = 1 << 62, 2
    if len(capacities) > 0:
        first.free = capacities[0]
    for word in range(1, len(capacities)):
        profile.further[word - 1] = capacities[word]


@inline
def _fits_further(profile: Profile, step: int, mode: int) -> bool:
    project, words = profile.project, len(profile.project.guards)
    for word in range(1, words):
        left = profile.further[step * (words - 1) + word - 1] - project.demands[mode * words + word]
        if left & project.guards[word] != project.guards[word]:
            return False
    return True


@inline
def first_fit(profile: Profile, step: int, earliest: int, mode: int) -> tuple[int, int]:
    """Returns the earliest start with room for a mode, and the step that holds it.

    `step` begins no later than `earliest`.
    """
    project, steps, visits = profile.project, profile.steps, 0
    words, duration = len(project.guards), project.modes[mode].duration
    demand, guards = project.demands[mode * words], project.guards[0]
    while steps[steps[step].next].time <= earliest:
        step, visits = steps[step].next, visits + 1
    start, found = earliest, step
    while steps[step].time < start + duration:
        fits = (steps[step].free - demand) & guards == guards
        if words > 1 and fits:
            fits = _fits_further(profile, step, mode)
        step, visits = steps[step].next, visits + 1
        if not fits:
            start, found = steps[step].time, step
    profile.visits += visits
    return start, found


@inline
def _split(profile: Profile, step: int, time: int) -> int:
    added, old, new = profile.count, profile.steps[step], profile.steps[profile.count]
    new.time, new.free, new.next, new.parent, new.finisher = time, old.free, old.next, step, NONE
    old.next, profile.count = added, added + 1
    width = len(profile.project.guards) - 1
    for word in range(width):
        profile.further[added * width + word] = profile.further[step * width + word]
    return added


@inline
def occupy(profile: Profile, step: int, start: int, mode: int, sign: int) -> int:
    """Take a mode's demands, or with a sign of -1 give them back. Returns the step that begins at its end."""
    project, steps = profile.project, profile.steps
    words, end = len(project.guards), start + project.modes[mode].duration
    while steps[steps[step].next].time <= start:
        step = steps[step].next
    if steps[step].time < start:
        step = _split(profile, step, start)
    while steps[step].time < end:
        if steps[steps[step].next].time > end:
            _split(profile, step, end)
        steps[step].free -= sign * project.demands[mode * words]
        for word in range(1, words):
            profile.further[step * (words - 1) + word - 1] -= sign * project.demands[mode * words + word]
        step = steps[step].next
        profile.visits += words
    return step


@kernel
def undo_splits(profile: Profile, count: int) -> None:
    """Go back to so many steps. The tasks that made the others must have given their demands back."""
    while profile.count > count:
        profile.count -= 1
        step = profile.steps[profile.count]
        profile.steps[step.parent].next = step.next
