"""Sets the exchange of sites up, and takes it through its rounds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.structures.gains.base import GainStructure, StagedSearch
from kangaroo_fzn.structures.gains.rounds import Rounds
from kangaroo_fzn.structures.gains.sites.exchange import Exchange, Sites, anneal_sites, load
from kangaroo_fzn.structures.remainder import Remainder

STAGE_PROPOSALS = 50  # in the first round


@dataclass(kw_only=True)
class SitesStructure(GainStructure):
    sites: Sites
    typical_price: float  # of one client

    def describe(self) -> str:
        return f"sites ({len(self.sites.costs)} sites, {len(self.sites.unserved)} clients)"

    def new_search(self, remainder: Remainder) -> "SitesSearch":
        return SitesSearch(self, remainder)


class SitesSearch(StagedSearch):
    def __init__(self, structure: SitesStructure, remainder: Remainder) -> None:
        super().__init__(remainder)
        self._sites = sites = structure.sites
        count, clients = len(sites.costs), len(sites.unserved)
        remainder.weight_scale = typical = structure.typical_price * max(1, clients / sites.most)
        self._rounds = Rounds(remainder.state, typical, STAGE_PROPOSALS * (clients + 100))
        self.exchange = Exchange(
            remainder=remainder, sites=sites, heat=self._rounds.heat, places=count, clients=clients, losses=count + 1
        )

    def start(self, values: np.ndarray | None) -> None:
        sites, order = self._sites, self.random.permutation(len(self._sites.costs))
        wanted = order[: sites.most]
        if values is not None:
            self._rounds.starts_cold |= self.remainder.iterations == 0
            if sites.is_listed:
                named = np.searchsorted(sites.open_values[:], values[np.isin(values, sites.open_values[:])])
                wanted = named[np.sort(np.unique(named, return_index=True)[1])]
            else:
                flags, names = (
                    len(sites.open_values),
                    sites.names[sites.followers :].reshape(len(order), sites.followers),
                )
                is_named = (names[flags:] == values[flags:]).any(axis=1)  # for the sites without a flag
                wanted = np.flatnonzero(np.append(values[:flags] == sites.open_values[:], is_named))
        self.exchange.order = np.concatenate([wanted, order[~np.isin(order, wanted)]])
        self.exchange.count = min(max(len(wanted), sites.fewest), sites.most)
        load(self.exchange)

    def stages(self) -> Iterator[None]:
        while True:
            for _ in self._rounds.stages():
                while self.remainder.state.work < self._rounds.heat.until:
                    anneal_sites(self.exchange)
                    yield
