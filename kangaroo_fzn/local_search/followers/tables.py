"""What is known about a graph's followers, and where a search keeps their floors and supports."""

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

RISES, FALLS, READS_FOLLOWER = 1, 2, 4  # what pushing followers can do to a term; the last is set if any is below it
EITHER_WAY = RISES | FALLS
# A term's slots: the follower that it holds up plus 1, and the term's total and that follower's value after the push.
# The follower's own HELD_VALUE is that after its last plain push.
HOLDER, HELD_TOTAL, HELD_VALUE, SUPPORT_SLOTS = range(4)
WAITING_PER_TERM = 4


class Roles(Record):
    """Read-only, so that threads share it."""

    senses: Table[I8]  # by variable: 1 if it is as small as it can be, -1 if as large, 0 for a decision
    are_copies: Table[I8]  # by variable: it must equal something, so it is pushed either way and never drops
    responses: Table[I8]  # by term: RISES, FALLS and READS_FOLLOWER
    members: Table[I32]


class Tally(Record):
    """What the present settling has done to a term."""

    settling: I64
    pushes: I32  # of a follower
    is_stuck: I32  # for a constraint that no push can mend


class Orphan(Record):
    """A follower whose support has been taken over by another, in the present settling."""

    variable: I64
    value: I64


class Followers(Record):
    roles: Roles
    is_active: I64
    floors: I64  # where State.memory has a floor for each variable
    supports: I64  # and SUPPORT_SLOTS for each term
    tallies: Table[Tally]
    settling: I64  # counts the settlings
    path: Table[I32]  # by term: the parameter through which the last search for a push went
    waiting: Table[I32]  # violated constraints that a push may mend
    waiting_count: I64
    orphans: Table[Orphan]
    orphan_count: I64
    search_ends: I64  # the work at which the search for a push gives up
    cost: I64  # the cost term, or NONE
    least_change: F64  # that the move can still come to, if pushes mend all that waits


def memory_needed(graph: Graph, roles: Roles) -> int:
    return len(graph.domains) + SUPPORT_SLOTS * graph.live if len(roles.members) else 0


def new_followers(graph: Graph, roles: Roles, cost: int, memory: int) -> Followers:
    """Makes a search's own tables. `memory` is where its state has the room that `memory_needed` asks for."""
    terms = graph.live if len(roles.members) else 0
    return Followers(
        roles=roles,
        is_active=terms > 0,
        floors=memory,
        supports=memory + len(graph.domains),
        tallies=terms,
        path=terms,
        waiting=WAITING_PER_TERM * terms,
        orphans=terms,
        cost=cost,
    )


def no_roles() -> Roles:
    return Roles(senses=0, are_copies=0, responses=0, members=0)


@inline
def sense_of(followers: Followers, variable: int) -> int:
    return followers.roles.senses[variable] if followers.is_active else 0


@inline
def lowest_floor(graph: Graph, followers: Followers, variable: int) -> int:
    domain = graph.domains[variable]
    return domain.lower if followers.roles.senses[variable] > 0 else domain.upper


@inline
def support_of(followers: Followers, term: int) -> int:
    return followers.supports + SUPPORT_SLOTS * term
