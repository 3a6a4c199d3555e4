"""Anneals the set of open sites. Each client knows its two cheapest, so one pass prices every exchange for a site."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.cooling import draw_allowance
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.gains.rounds import Heat
from kangaroo_fzn.structures.remainder import (
    Remainder,
    accepts,
    begin_move,
    execute_move,
    full_price,
    has_time,
    is_best,
    is_promising,
    note_best,
    put,
)


class Sites(Record):
    """The slots are the variables that say which sites are open, then the followers that name their client's site."""

    distances: Table[F64]  # by site and client
    unserved: Table[F64]  # by client: its price without a site, which no distance exceeds
    costs: Table[F64]  # by site
    constant: F64
    fewest: I64  # open sites
    most: I64
    is_listed: I64  # Each of the first slots names an open site. Otherwise they are the flags of the first sites.
    is_sorted: I64  # The list must rise.
    open_values: Table[I64]  # by site: the value that names it, or that its flag has if it is open
    closed_values: Table[I64]
    names: Table[I64]  # by site, after NONE, and follower: its value. The first clients have followers.
    followers: I64


class Client(Record):
    distance: F64
    second_distance: F64
    site: I32
    second_site: I32


class Exchange(Record):
    remainder: Remainder
    sites: Sites
    heat: Heat
    order: Table[I32]  # the open sites, then the closed ones
    places: Table[I32]
    count: I64
    clients: Table[Client]
    losses: Table[F64]  # by site, with room for NONE at the start
    price: F64


@inline
def _offer(client: Client, site: int, distance: float) -> None:
    if distance < client.distance or (client.site == NONE and distance == client.distance):
        client.second_distance, client.second_site = client.distance, client.site
        client.distance, client.site = distance, site
    elif distance < client.second_distance:
        client.second_distance, client.second_site = distance, site


@kernel
def _serve_anew(search: Exchange, number: int) -> None:
    client, sites = search.clients[number], search.sites
    client.distance = client.second_distance = sites.unserved[number]
    client.site = client.second_site = NONE
    search.remainder.state.work += search.count >> 1
    for place in range(search.count):
        _offer(client, search.order[place], sites.distances[search.order[place] * len(search.clients) + number])


@inline
def _put_at(search: Exchange, site: int, place: int) -> None:
    other, old = search.order[place], search.places[site]
    search.order[place], search.order[old], search.places[site], search.places[other] = site, other, place, old


@kernel
def _exchange(search: Exchange, opening: int, closing: int) -> None:
    """Either may be NONE."""
    if closing == NONE:
        _put_at(search, opening, search.count)
    elif opening == NONE:
        _put_at(search, closing, search.count - 1)
    else:
        _put_at(search, opening, search.places[closing])
    search.count += int(closing == NONE) - int(opening == NONE)
    search.remainder.state.work += len(search.clients) >> 1
    for number in range(len(search.clients)):
        client = search.clients[number]
        if closing != NONE and (client.site == closing or client.second_site == closing):
            _serve_anew(search, number)
        elif opening != NONE:
            _offer(client, opening, search.sites.distances[opening * len(search.clients) + number])


@kernel
def _price_opening(search: Exchange, opening: int) -> float:
    """Returns the rise if this site, or NONE, opens. `losses` gets the further rise for closing each open one."""
    sites, count, rise = search.sites, len(search.clients), 0.0 if opening == NONE else search.sites.costs[opening]
    search.remainder.state.work += 10 + (count >> 2) + (search.count >> 1)
    for place in range(search.count):
        search.losses[1 + search.order[place]] = -sites.costs[search.order[place]]
    for number in range(count):
        client = search.clients[number]
        distance = sites.unserved[number] if opening == NONE else sites.distances[opening * count + number]
        rise += min(distance - client.distance, 0.0)
        search.losses[1 + client.site] += max(min(distance, client.second_distance) - client.distance, 0.0)
    return rise


@kernel
def _site_to_close(search: Exchange) -> int:
    """Returns the cheapest, but for noise of the temperature's size. Side constraints may need any."""
    state, best, least = search.remainder.state, NONE, 1e300
    if search.remainder.is_active and one_in(state, 2):
        return search.order[below(state, search.count)]
    for place in range(search.count):
        loss = search.losses[1 + search.order[place]] - draw_allowance(search.heat.cooling, state)
        if loss < least:
            best, least = search.order[place], loss
    return best


@inline
def _slot_value(search: Exchange, slot: int) -> int:
    sites, first_follower = search.sites, len(search.remainder.best_slots) - search.sites.followers
    if slot >= first_follower:
        follower = slot - first_follower
        return sites.names[(1 + search.clients[follower].site) * sites.followers + follower]
    if sites.is_listed:
        return sites.open_values[search.order[slot]]
    return sites.open_values[slot] if search.places[slot] < search.count else sites.closed_values[slot]


@kernel
def _sort_if_needed(search: Exchange) -> None:
    for unsorted in range(1, search.count if search.sites.is_sorted else 0):
        place = unsorted
        while place > 0 and search.order[place - 1] > search.order[place]:
            _put_at(search, search.order[place], place - 1)
            place -= 1


@kernel
def _put_all(search: Exchange) -> None:
    _sort_if_needed(search)
    begin_move(search.remainder)
    for slot in range(len(search.remainder.best_slots)):
        put(search.remainder, slot, _slot_value(search, slot))


@kernel
def _note_solution(search: Exchange) -> None:
    remainder = search.remainder
    if remainder.state.violated_count == 0:
        search.heat.lowest = min(search.heat.lowest, full_price(remainder, search.price))
    if is_best(remainder, search.price):
        _sort_if_needed(search)
        for slot in range(len(remainder.best_slots)):
            remainder.best_slots[slot] = _slot_value(search, slot)
        note_best(remainder, search.price)


@kernel
def _try(search: Exchange, opening: int, closing: int, rise: float) -> None:
    remainder, allowance = search.remainder, draw_allowance(search.heat.cooling, search.remainder.state)
    if not is_promising(remainder, rise, allowance):
        return
    _exchange(search, opening, closing)
    if remainder.is_active:
        _put_all(search)
        if not accepts(remainder, rise, allowance):
            _exchange(search, closing, opening)
            return
    search.price += rise
    search.heat.climbs += rise > 0
    _note_solution(search)


@kernel
def _propose(search: Exchange) -> None:
    sites, state, closed = search.sites, search.remainder.state, len(search.order) - search.count
    opens = closed > 0 and (search.count == sites.fewest or not one_in(state, 4))
    opening = search.order[search.count + below(state, closed)] if opens else NONE
    rise, closing = _price_opening(search, opening), _site_to_close(search)
    loss = search.losses[1 + closing]
    if opens and search.count < sites.most and draw_allowance(search.heat.cooling, state) < loss:
        _try(search, opening, NONE, rise)
    elif opens or search.count > sites.fewest:
        _try(search, opening, closing, rise + loss)


@entry
def anneal_sites(search: Exchange) -> None:
    """Anneals until the stage or the slice ends."""
    while has_time(search.remainder) and search.remainder.state.work < search.heat.until:
        search.remainder.iterations += 1
        _propose(search)


@entry
def load(search: Exchange) -> None:
    """Go on from `order` and `count`."""
    search.price = search.sites.constant
    for place in range(len(search.order)):
        search.places[search.order[place]] = place
        search.price += search.sites.costs[search.order[place]] if place < search.count else 0.0
    for number in range(len(search.clients)):
        _serve_anew(search, number)
        search.price += search.clients[number].distance
    if search.remainder.is_active:
        _put_all(search)
        execute_move(search.remainder)
    _note_solution(search)
