"""What every wording of sites and clients comes to."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.sites.exchange import Sites
from kangaroo_fzn.terms.linear import DISTANCE


class Layout(NamedTuple):
    sites: Sites  # still without its distances
    slots: np.ndarray
    distances: np.ndarray  # by site and client; infinite where the site cannot serve
    caps: np.ndarray  # by client: its price if no site serves it, or infinity
    covered: np.ndarray
    unpriced: np.ndarray


def flagged_sites(form: GainForm, closers: np.ndarray, followers: np.ndarray) -> tuple[Sites, np.ndarray, np.ndarray]:
    """Given the option that closes each. Also the rows that limit their number, and the terms that are not priced."""
    options, cost, rows = form.options, form.cost, form.rows
    flags, closed = np.divmod(closers, options.width)
    opened = options.lowest[flags] + options.highest[flags] - closed
    sites = Sites(
        costs=cost.unary[flags, opened] - cost.unary[flags, closed],
        constant=cost.constant + cost.unary[flags, closed].sum(),
        open_values=options.values[opened],
        closed_values=options.values[closed],
        followers=len(followers),
        names=0,
    )
    is_count = (rows.shape == DISTANCE) & (rows.total() == len(flags)) & rows.every(rows.entries.amount == 1)
    counts_open = is_count & rows.every(np.isin(rows.entries.option, flags * options.width + opened))
    counts_closed = is_count & rows.every(np.isin(rows.entries.option, closers))
    sites.fewest = max([1, *rows.low[counts_open], *(len(flags) - rows.high[counts_closed])])
    sites.most = min([len(flags), *rows.high[counts_open], *(len(flags) - rows.low[counts_closed])])
    others = np.setdiff1d(np.flatnonzero(cost.unary.any(axis=1)), np.concatenate([flags, followers]))
    return sites, rows.term[counts_open | counts_closed], options.variables[others]
