"""Finds clients that are variables, each of which may only name an open site."""

import numpy as np

from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.gates import ALWAYS_OPEN, NEVER_OPEN, find_gates
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES
from kangaroo_fzn.structures.gains.recognition.sites.implicit import find_implicit_sites, prices_of_use
from kangaroo_fzn.structures.gains.recognition.sites.layout import Layout, flagged_sites
from kangaroo_fzn.structures.gains.sites.exchange import Sites

# Rows on the followers for each site, such as capacities. With more, sites that no flag opens are not sought.
MAX_TIES = 0.5


def _are_free_to_follow(form: GainForm, followers: np.ndarray, covered: np.ndarray, sites: int) -> bool:
    rows = form.rows.only(~np.isin(form.rows.term, covered))
    ties = np.count_nonzero(rows.total(np.isin(rows.entries.option // form.options.width, followers)) > 2)
    return bool(ties <= MAX_TIES * sites and np.isin(form.cliques.slot, followers).sum() <= MAX_TIES * len(followers))


def with_implicit_sites(form: GainForm) -> Layout | None:
    options, found, slots = form.options, find_implicit_sites(form), np.arange(form.options.count)
    if found is None or not _are_free_to_follow(form, slots, found.covered, options.width):
        return None
    sites = Sites(costs=found.costs, constant=form.cost.constant + found.constant, fewest=found.fewest, most=found.most)
    sites.is_listed, sites.followers, sites.open_values, sites.closed_values = 1, options.count, options.values, 0
    names = np.where(options.allowed, np.arange(options.width), options.lowest[:, None]).T
    sites.names = options.values[np.vstack([options.lowest, names])].ravel()
    distances = np.where(options.allowed, form.cost.unary, np.inf).T
    return Layout(sites, slots, distances, np.full(options.count, np.inf), found.covered, found.unpriced)


def with_followers(form: GainForm) -> Layout | None:
    """Presolve may have defined some sites' flags from their clients. Those sites come last, and have no slot."""
    options, width = form.options, form.options.width
    if width < 3 or not form.cost.unary.any() or not (options.sizes == 2).any():
        return None
    gates = find_gates(form)
    closers = np.where(options.allowed, gates.closers, NEVER_OPEN)
    followers = np.flatnonzero((closers >= 0).any(axis=1))
    closers, prices = closers[followers], form.cost.unary[followers]
    shut = np.flatnonzero(np.bincount(closers[closers >= 0]))
    slots = np.concatenate([shut // width, followers])
    if not prices.any() or len(np.unique(slots)) < len(slots) or (len(shut) + width) * len(followers) > 2 * MAX_ENTRIES:
        return None
    (sites, counts, unpriced), priced = flagged_sites(form, shut, followers), prices_of_use(form)
    is_implicit = (priced.costs > 0) & (closers < 0).all(axis=0)
    sites_of = np.where(closers >= 0, np.searchsorted(shut, closers), closers)
    sites_of = np.where(is_implicit & (closers == ALWAYS_OPEN), len(shut) + np.cumsum(is_implicit) - 1, sites_of)
    sites.costs = np.append(sites.costs[:], priced.costs[is_implicit])
    if is_implicit.any():
        sites.constant, sites.fewest, sites.most, counts = (
            sites.constant + priced.constant,
            1,
            len(sites.costs),
            counts[:0],
        )
    if len(sites.costs) < 2:
        return None
    distances, caps, names = _choices(sites_of, prices, len(sites.costs))
    sites.names = options.values[names].ravel()
    rest = form.cost.rest.term if priced.costs[~is_implicit].any() else priced.unpriced
    return Layout(sites, slots, distances, caps, np.append(gates.terms, counts), np.append(unpriced, rest))


def _choices(sites_of: np.ndarray, prices: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From tables by follower and index: the distances, the caps, and the index that names no site and each site."""
    clients, indices = np.nonzero(sites_of >= 0)
    cells, distances = (sites_of[clients, indices], clients), np.full((count, len(prices)), np.inf)
    np.minimum.at(distances, cells, prices[clients, indices])
    # A follower that may do without a site names that choice wherever a site is no better.
    free_prices = np.where(sites_of == ALWAYS_OPEN, prices, np.inf)
    caps, names = free_prices.min(axis=1), np.tile(free_prices.argmin(axis=1), (1 + count, 1))
    is_best = (prices[clients, indices] == distances[cells]) & (distances[cells] < caps[clients])
    names[1 + cells[0][is_best], clients[is_best]] = indices[is_best]
    return distances, caps, names
