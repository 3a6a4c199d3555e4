"""Sets row weighting up."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.gains.base import GainStructure
from kangaroo_fzn.structures.gains.covers.columns import Cover, CoverColumn, CoverRow, Weighting
from kangaroo_fzn.structures.gains.covers.limits import Accounts
from kangaroo_fzn.structures.gains.covers.weighting import load, search_covers
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.structure import StructureSearch

LEAST_COST = 1e-3  # stands for none, in ratios of score to cost


@dataclass(kw_only=True)
class CoverStructure(GainStructure):
    cover: Cover

    def describe(self) -> str:
        rows, limits = len(self.cover.demands), len(self.cover.limits.capacities)
        return f"cover ({rows} rows, {self.options.count} columns, {limits} limits)"

    def new_search(self, remainder: Remainder) -> "CoverSearch":
        return CoverSearch(self.cover, remainder)


class CoverSearch(StructureSearch):
    def __init__(self, cover: Cover, remainder: Remainder) -> None:
        columns, rows = zeros(len(cover.costs), CoverColumn), zeros(len(cover.demands), CoverRow)
        columns["score"], columns["worth"] = np.diff(cover.row_starts[:]), 1 / cover.costs[:].clip(min=LEAST_COST)
        columns["place"], columns["may_return"] = NONE, 1
        rows["weight"], rows["lack"], rows["place"] = 1, cover.demands[:], np.arange(len(rows))
        capacities = cover.limits.capacities[:]
        self.weighting = Weighting(
            remainder=remainder,
            cover=cover,
            accounts=Accounts(limits=cover.limits, rooms=capacities.copy(), charges=len(capacities)),
            columns=columns,
            rows=rows,
            taken=len(columns),
            open_rows=np.arange(len(rows)),
            open_count=len(rows),
            price=cover.constant,
        )

    def start(self, values: np.ndarray | None) -> None:
        dear, cheap = self.weighting.cover.dear_values[:], self.weighting.cover.cheap_values[:]
        self.weighting.remainder.best_slots[:] = cheap if values is None else np.where(values == dear, dear, cheap)
        load(self.weighting)

    def run(self) -> None:
        search_covers(self.weighting)
