"""Tries the wordings of sites and clients, and completes their tables."""

import numpy as np

from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.sites.followers import with_followers, with_implicit_sites
from kangaroo_fzn.structures.gains.recognition.sites.minima import with_minima
from kangaroo_fzn.structures.gains.sites.search import SitesStructure


def find_sites(form: GainForm) -> SitesStructure | None:
    """Where flags open the sites, no other search can move a site together with its clients, whatever is left over."""
    flagged = with_minima(form) or with_followers(form)
    if (layout := flagged or with_implicit_sites(form)) is None:
        return None
    if not flagged and not form.is_mostly(layout.covered, layout.unpriced):
        raise form.outweighed(f"a choice among {len(layout.distances):,} sites", layout.covered, layout.unpriced)
    sites, finite = layout.sites, layout.distances[np.isfinite(layout.distances)]
    if not (len(finite) and 1 <= sites.fewest <= sites.most <= len(layout.distances)):
        return None
    forbidding = finite.max() + np.ptp(finite) * len(layout.caps) + abs(sites.costs[:]).sum() + 1
    sites.unserved = unserved = np.minimum(layout.caps, forbidding)
    sites.distances = np.minimum(layout.distances, unserved).ravel()
    options = form.options
    claims = form.claims(layout.covered, len(layout.unpriced) == 0)
    claims["variables"] = options.variables[layout.slots].tolist()
    return SitesStructure(**claims, sites=sites, typical_price=float(finite.std() + abs(sites.costs[:]).mean()) or 1.0)
