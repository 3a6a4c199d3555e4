"""The structure that the recogniser makes of batches."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.core.bandit import new_bandit
from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute
from kangaroo_fzn.local_search.followers.tables import Roles, new_followers
from kangaroo_fzn.structures.batches.moves import MOVES, PRIORS
from kangaroo_fzn.structures.batches.plan import CACHE_ROWS, Plan
from kangaroo_fzn.structures.batches.pricing import MOST_BROKEN, Pricer
from kangaroo_fzn.structures.batches.search import BatchAnnealer, anneal, load
from kangaroo_fzn.structures.batches.tables import Scripts
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.structure import Structure, StructureSearch

HOTTEST, COLDEST = 1.0, 0.007  # in typical rises
FIRST_WORK_PER_ITEM = 100_000  # of a cooling
REVIEW_PERIOD = 10_000  # moves


@dataclass(kw_only=True)
class Batches(Structure):
    """Its variables begin with the items."""

    name = "batches"

    scripts: Scripts
    roles: Roles  # of the variables that may be pushed
    floors: np.ndarray  # by item: the most that it asks of a variable of its slot, which is usually its release

    def describe(self) -> str:
        scripts = self.scripts
        rows = len(np.unique(scripts.slots["row_first"][:-1]))
        return f"{len(scripts.items):,} items in up to {scripts.slot_count:,} batches" + f" in {rows} rows" * (rows > 1)

    def new_search(self, remainder: Remainder) -> StructureSearch:
        return BatchSearch(self, remainder)


def _new_plan(batches: Batches, remainder: Remainder) -> Plan:
    graph, scripts = remainder.graph, batches.scripts
    items, slots, random = len(scripts.items), scripts.slot_count, np.random.default_rng(remainder.state.seed % 2**63)
    state = new_state(graph, int(random.integers(2**62)))
    state.allocate(cells=len(graph.terms) + len(scripts.piles))
    state.cells["value"][: len(graph.domains)] = graph.domains["lower"]
    recompute(graph, state)
    followers = new_followers(graph, batches.roles, NONE, 0)
    pricer = Pricer(graph=graph, state=state, scripts=scripts, followers=followers, members=items, broken=MOST_BROKEN)
    plan = Plan(scripts=scripts, pricer=pricer, items=items, batches=slots, at=slots, is_stale=slots, repriced=slots)
    plan.allocate(outcomes=slots * scripts.width, saved=slots * scripts.width, cache=CACHE_ROWS * scripts.width)
    plan.allocate(edits=4 * (items + slots))
    plan.items["code"] = random.integers(2**62, size=items)
    return plan


class BatchSearch(StructureSearch):
    def __init__(self, batches: Batches, remainder: Remainder) -> None:
        scripts = batches.scripts
        positions = np.arange(scripts.slot_count) - scripts.slots["row_first"][:-1]
        self.annealer = BatchAnnealer(
            plan=_new_plan(batches, remainder),
            remainder=remainder,
            cooling=Cooling(hottest=HOTTEST, coldest=COLDEST, length=FIRST_WORK_PER_ITEM * len(scripts.items)),
            moves=new_bandit([PRIORS[move] for move in range(MOVES)], REVIEW_PERIOD, adapts=False),
            item_order=np.argsort(batches.floors, kind="stable"),
            slot_order=np.argsort(positions, kind="stable"),
        )
        self.cooling = self.annealer.cooling

    def start(self, values: np.ndarray | None) -> None:
        plan, scripts = self.annealer.plan, self.annealer.plan.scripts
        plan.batches[:] = 0
        plan.batches["head"], plan.items["batch"] = NONE, NONE
        plan.at[:] = plan.batches["slot"] = np.arange(scripts.slot_count)
        if values is not None:
            slots = values[: len(scripts.items)] + scripts.offsets[:]
            plan.items["batch"] = np.where((slots >= 0) & (slots < scripts.slot_count), slots, NONE)
        load(self.annealer)

    def run(self) -> None:
        anneal(self.annealer)
