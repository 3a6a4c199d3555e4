"""Finds the parts of the cost that are minima, such as a client's distance to the nearest open site."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import EXTREMUM, NONE
from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES
from kangaroo_fzn.structures.gains.recognition.sites.layout import Layout, flagged_sites
from kangaroo_fzn.structures.gains.sites.exchange import Sites
from kangaroo_fzn.terms.extremum import MINIMUM


class Minima(NamedTuple):
    """Atoms of the cost that are each the least of some functions of single variables."""

    is_minimum: np.ndarray  # by atom of the cost's rest
    caps: np.ndarray  # by minimum: the least of its constants, with its weight
    weights: np.ndarray
    owner: np.ndarray  # by function
    slot: np.ndarray
    number: np.ndarray  # of its table
    tables: np.ndarray


def _find_minima(form: GainForm) -> Minima:
    """A maximum with a negative weight is a minimum too."""
    reader, rest = form.reader, form.cost.rest
    found = reader.terms[rest.term]
    is_minimum = (found["kind"] == EXTREMUM) & ~rest.is_match & ((found["constant"] == MINIMUM) == (rest.weight > 0))
    params = reader.params_of(rest.term[is_minimum])
    is_simple = np.bincount(params.owner, ~reader.is_simple[params.term], is_minimum.sum()) == 0
    is_minimum[is_minimum] = is_simple
    params, weights = reader.params_of(rest.term[is_minimum]), rest.weight[is_minimum]
    fixed, params = params.only(reader.first[params.term] == NONE), params.only(reader.first[params.term] != NONE)
    caps = np.full(len(weights), np.inf)
    np.minimum.at(caps, fixed.owner, weights[fixed.owner] * reader.constants[fixed.term])
    tables, numbers = reader.tables(params, 1)
    return Minima(is_minimum, caps, weights, params.owner, reader.first[params.term], numbers, tables)


def with_minima(form: GainForm) -> Layout | None:
    minima = _find_minima(form)
    slots = np.unique(minima.slot)
    if len(slots) < 2 or len(minima.caps) < 2 or max(len(slots), form.options.width) * len(minima.caps) > MAX_ENTRIES:
        return None
    layout = (_flagged_minima if (form.options.sizes[slots] == 2).all() else _listed_minima)(form, minima, slots)
    if layout is None:
        return None
    return layout._replace(unpriced=np.concatenate([layout.unpriced, form.cost.rest.term[~minima.is_minimum]]))


def _flagged_minima(form: GainForm, minima: Minima, slots: np.ndarray) -> Layout | None:
    """A closed site must count as much as none."""
    options, sites_of = form.options, np.searchsorted(slots, minima.slot)
    ends = options.lowest, options.highest
    low, high = (minima.weights[minima.owner] * minima.tables[minima.number, end[minima.slot]] for end in ends)
    opens_high = np.bincount(sites_of, low - high) >= 0
    opened, closed = np.where(opens_high[sites_of], [high, low], [low, high])
    if (opened > closed).any():
        return None
    caps, distances = minima.caps.copy(), np.full((len(slots), len(minima.caps)), np.inf)
    np.minimum.at(caps, minima.owner, closed)
    np.minimum.at(distances, (sites_of, minima.owner), opened)
    closers = slots * options.width + np.where(opens_high, ends[0][slots], ends[1][slots])
    sites, counts, unpriced = flagged_sites(form, closers, slots[:0])
    return Layout(sites, slots, distances, caps, counts, unpriced)


def _listed_minima(form: GainForm, minima: Minima, slots: np.ndarray) -> Layout | None:
    """Each minimum must apply one table to all the centres, and they must all cost the same."""
    options, cost, numbers = form.options, form.cost, np.zeros(len(minima.caps), int)
    numbers[minima.owner] = minima.number
    if len(minima.owner) != len(slots) * len(numbers) or (numbers[minima.owner] != minima.number).any():
        return None
    indices = np.flatnonzero(options.allowed[slots].any(axis=0))
    unary = cost.unary[np.ix_(slots, indices)]
    is_sorted = bool((np.diff(options.lowest[slots]) > 0).all())  # as symmetry breaking leaves their domains
    if not is_sorted and not options.allowed[np.ix_(slots, indices)].all():
        return None
    prices = unary[options.allowed[np.ix_(slots, indices)].argmax(axis=0), np.arange(len(indices))]
    if (unary != prices * options.allowed[np.ix_(slots, indices)]).any():
        return None
    sites = Sites(costs=prices, constant=cost.constant, fewest=len(slots), most=len(slots), is_listed=1)
    sites.open_values = sites.closed_values = options.values[indices]
    sites.names, sites.is_sorted, cliques = 0, is_sorted, form.cliques
    is_kept = np.bincount(cliques.owner, ~np.isin(cliques.slot, slots), len(cliques.term)) == 0
    others = options.variables[np.setdiff1d(np.flatnonzero(cost.unary.any(axis=1)), slots)]
    distances = (minima.weights[:, None] * minima.tables[numbers])[:, indices].T
    rows = form.rows
    is_order = is_sorted & rows.every(np.isin(rows.entries.option // options.width, slots))
    return Layout(
        sites, slots, distances, minima.caps, np.concatenate([cliques.term[is_kept], rows.term[is_order]]), others
    )
