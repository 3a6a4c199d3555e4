"""Summaries of a stretch of a route in one dimension, any two of which join in constant time.

A summary is a duration, a lateness, and the earliest and latest start that give both their least values.
Lateness is paid once and the clock set back (time warp), so one late visit does not spoil all that follow.
"""

from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import I64, Record
from kangaroo_fzn.structures.sequences.routes.tables import Stop

Summary = tuple[int, int, int, int]


class Segment(Record):
    duration: I64
    lateness: I64
    earliest: I64
    latest: I64


@inline
def of_stop(stop: Stop) -> Summary:
    return stop.service, 0, stop.earliest, stop.latest


@inline
def load(segment: Segment) -> Summary:
    return segment.duration, segment.lateness, segment.earliest, segment.latest


@inline
def store(segment: Segment, summary: Summary) -> None:
    segment.duration, segment.lateness, segment.earliest, segment.latest = summary


@inline
def join(first: Summary, weight: int, second: Summary, waits: int) -> Summary:
    duration, lateness, earliest, latest = first
    next_duration, next_lateness, next_earliest, next_latest = second
    lead = duration - lateness + weight
    wait = max(0, next_earliest - lead - latest) if waits else 0
    late = max(0, earliest + lead - next_latest) if waits else 0
    return (
        duration + weight + next_duration + wait,
        lateness + next_lateness + late,
        max(earliest, next_earliest - lead) - wait,
        min(latest, next_latest - lead) + late,
    )


@inline
def excess(route: Summary, longest: int) -> int:
    """Returns how far a whole route is from its bounds. Without waiting, it shows as a window that no start fits."""
    duration, lateness, earliest, latest = route
    return lateness + max(0, earliest - latest) + max(0, duration - longest)
