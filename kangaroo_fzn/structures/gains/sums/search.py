"""Sets the annealer up, and takes it through its rounds."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.structures.gains.base import GainStructure, StagedSearch
from kangaroo_fzn.structures.gains.rounds import Rounds
from kangaroo_fzn.structures.gains.sums.annealer import SumsAnnealer, load
from kangaroo_fzn.structures.gains.sums.annealing import BATCH, DOUBLE_SHIFT, EJECTION, PERIOD, SHIFT, SWAP, anneal
from kangaroo_fzn.structures.gains.sums.construction import construct
from kangaroo_fzn.structures.gains.sums.multipliers import Multipliers, is_linear, units_of
from kangaroo_fzn.structures.gains.sums.stiffness import Stiffness
from kangaroo_fzn.structures.gains.sums.tables import HARD, KEPT, SOFT, Gains, Sums, compute_gains
from kangaroo_fzn.structures.remainder import Remainder

CORE_REACH = 6.0  # in temperatures: a dearer option would hardly ever be taken
FIRST_CORE, FIRST_CORE_PER_ROW = 20, 4  # variables with a choice, at the first guess of the freezing point
KEPT_WEIGHT = 1e9  # in typical prices
FIRST_WEIGHT = 2.0  # on a row's violation, for a multiplier of 1
STAGE_WORK, STAGE_WORK_PER_VARIABLE = 1000, 20  # in the first round


@dataclass(kw_only=True)
class SumsStructure(GainStructure):
    sums: Sums

    def describe(self) -> str:
        roles = np.bincount(self.sums.rows["role"], minlength=KEPT + 1)
        counts = self.options.count, len(self.sums.couplings) // 2, roles[HARD], roles[KEPT], roles[SOFT]
        names = "variables", "pairs", "rows", "kept counts", "priced rows"
        return (
            f"gain table ({', '.join(f'{count} {name}' for count, name in zip(counts, names, strict=True) if count)})"
        )

    def new_search(self, remainder: Remainder) -> "SumsSearch":
        return SumsSearch(self, remainder)


class SumsSearch(StagedSearch):
    def __init__(self, structure: SumsStructure, remainder: Remainder) -> None:
        super().__init__(remainder)
        self._options, self._sums = options, sums = structure.options, structure.sums
        held = (options.allowed * (1 + self.random.random(options.allowed.shape))).argmax(axis=1)
        self.gains = Gains(sums=sums, held=held, prices=len(sums.unary), rows=sums.rows[:].copy(), charges=0)
        self._units = units_of(sums)
        self._typical = remainder.weight_scale = self._typical_price()
        self._rounds = Rounds(remainder.state, self._typical, STAGE_WORK + STAGE_WORK_PER_VARIABLE * options.count)
        lengths = np.repeat(np.bincount(sums.groups[:]), options.width)
        self._annealer = SumsAnnealer(
            remainder=remainder,
            gains=self.gains,
            heat=self._rounds.heat,
            has_soft_rows=SOFT in sums.rows["role"],
            holders=lengths.sum(),
            holder_counts=len(lengths),
            holder_starts=np.cumsum(lengths) - lengths,
            holder_places=options.count,
            sizes=options.sizes,
            changed=options.count,
            is_changed=options.count,
            period=PERIOD + len(sums.rows) // BATCH,
        )
        self._rank(np.where(options.allowed, 0.0, np.inf))
        self._set_weights(self._typical / self._units)

    def start(self, values: np.ndarray | None) -> None:
        if values is not None:
            self.gains.held[:] = self._options.indices_of(values, self.gains.held[:])
            self._rounds.starts_cold |= self.remainder.iterations == 0
        else:
            construct(self.gains)
        load(self._annealer)

    def stages(self) -> Iterator[None]:
        remainder, annealer, heat = self.remainder, self._annealer, self._rounds.heat
        stiffness = (yield from self._relax_rows()) if is_linear(self._sums) else None
        while True:
            for _ in self._rounds.stages():
                self._choose_moves()
                annealer.tempted = annealer.solutions = 0
                while remainder.state.work < heat.until:
                    anneal(annealer)
                    yield
                if stiffness:
                    stiffness.adjust(heat.climbs, annealer.tempted, heat.cooling.temperature, annealer.solutions > 0)

    def _relax_rows(self) -> Generator[None, None, Stiffness | None]:
        """Finds the multipliers, and from them the core, the weights, the first temperature and a start."""
        gains, multipliers = self.gains, Multipliers(self._sums)
        for cells in multipliers.improve(self._typical, self.random):
            self.charge(cells)
            yield
        row_charges = abs(multipliers.values) * self._units
        if not (row_charges.any() and len(self._sums.entries)):
            return None
        self._rank(reduced_costs := multipliers.reduced_costs())
        regrets = np.sort(np.partition(reduced_costs, 1, axis=1)[:, 1])
        regret = regrets[min(FIRST_CORE + FIRST_CORE_PER_ROW * len(gains.rows), len(regrets) // 2)]
        self._rounds.freezing = regret / CORE_REACH
        self._rounds.may_start_hotter = False  # Soft rows keep the search moving, and heat would only widen the core.
        gains.charges = multipliers.charges()
        gains.rows["slack_weight"], gains.rows["tight"] = multipliers.values, multipliers.binding_limits(0.0)
        self._set_weights(FIRST_WEIGHT * row_charges.clip(min=row_charges.mean()) / self._units)
        if not self._rounds.starts_cold:
            gains.held[:] = reduced_costs.argmin(axis=1)
        load(self._annealer)
        rows_per_option = len(self._sums.entries) / int(np.count_nonzero(np.diff(self._sums.entry_starts[:])))
        return Stiffness(gains, row_charges.mean() * max(1.0, rows_per_option))

    def _typical_price(self) -> float:
        """Returns the typical price of a shift, in a random assignment."""
        gains, options = self.gains, self._options
        compute_gains(gains)
        prices = gains.prices[:].reshape(options.allowed.shape)
        rises = abs(prices - prices[np.arange(options.count), gains.held[:], None])[options.allowed]
        found = np.concatenate([rises, abs(self._sums.rows["weight"] * self._units)])
        return float(found[found > 0].mean()) if found.any() else 1.0

    def _set_weights(self, weights: np.ndarray) -> None:
        rows, self._annealer.first_weights = self.gains.rows, weights
        by_role = [rows["role"] == HARD, rows["role"] == KEPT]
        rows["weight"] = np.select(by_role, [weights, KEPT_WEIGHT * self._typical], rows["weight"])

    def _rank(self, reduced_costs: np.ndarray) -> None:
        self._reduced_costs = reduced_costs
        self._annealer.ranking = np.argsort(reduced_costs, axis=1, kind="stable").ravel()

    def _choose_moves(self) -> None:
        """Chooses the moves for this stage's temperature.

        Side constraints may need any option, so with them the core is everything.
        """
        annealer, slots, is_active = self._annealer, np.arange(self._options.count), self.remainder.is_active
        in_core = (
            self._options.allowed
            if is_active
            else self._reduced_costs <= CORE_REACH * annealer.heat.cooling.temperature
        )
        sizes = np.count_nonzero(in_core, axis=1)
        movers = np.flatnonzero((sizes > 1) | ~in_core[slots, self.gains.held[:]])
        annealer.core_sizes, annealer.movers = sizes.clip(min=2), movers if len(movers) > 1 else slots
        annealer.kinds = self._kinds()
        self.charge(in_core.size >> 3)

    def _kinds(self) -> list[int]:
        sums, width = self._sums, self._options.width
        kept_rows = np.count_nonzero(sums.rows["role"] == KEPT)
        if sums.groups[:].all() and kept_rows >= sums.groups[:].max() * (width - 1):
            return [SWAP]
        if len(sums.rows) == 0 and not self.remainder.is_active:
            return [SHIFT]
        return [SHIFT, SWAP, DOUBLE_SHIFT] if width == 2 else [SHIFT, SWAP, SWAP, EJECTION]
