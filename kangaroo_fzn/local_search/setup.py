"""Sets up the state of a local search, and its first idea of what each kind of move is worth."""

import numpy as np

from kangaroo_fzn.core.bandit import Bandit, new_bandit
from kangaroo_fzn.core.graph import LINEAR, UNLIMITED, Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.candidates import new_block
from kangaroo_fzn.engine.execution import enforce_everything
from kangaroo_fzn.engine.swaps import new_swaps
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.followers.tables import Roles, memory_needed, new_followers, no_roles
from kangaroo_fzn.local_search.proposals import MAX_VALUES
from kangaroo_fzn.local_search.searcher import Move, Searcher
from kangaroo_fzn.local_search.starts import make_requisite
from kangaroo_fzn.settings import Settings

MAX_WORSENED = 512  # constraints that a chain can hear of
REVIEW_PERIOD = 500  # proposals; enough for each kind of move to have had a few
CHAIN_PRIORS = (1.0, 0.6, 0.6)  # alone, with a short chain of repairs, with a long one
# By shape: ASSIGN, BEST, SWAP, INSERT, REVERSE, SWAP_RUNS, INSERT_IN_ORDER, SHIFT, or a group's own.
# A shape starts low if few models gain from it, and at 0 if it means nothing there. The bandit does the rest.
PLAIN_PRIORS = (1.0, 1.0, 0.7, 0.15, 0.1, 0.3, 0.15, 0.1)
BOOLEAN_PRIORS = (1.0, 0.0, 0.4, 0.05, 0.0, 0.15, 0.0, 0.0)
PERMUTATION_PRIORS = (1.0, 0.7, 0.5, 0.5, 0.3, 0.2, 0.0, 0.0)
TOUR_PRIORS = (1.0, 0.7, 0.7, 1.0, 1.0, 0.5, 0.0, 0.0)


def _bandit(settings: Settings, shapes: tuple[float, ...]) -> Bandit:
    chains = CHAIN_PRIORS if settings.uses("chains") else (1.0, 0.0, 0.0)
    if not settings.uses("structure"):
        shapes = shapes[:2] + (0.0,) * (len(shapes) - 2)
    return new_bandit(
        [chain * shape for chain in chains for shape in shapes], REVIEW_PERIOD, settings.uses("adaptation")
    )


def first_units(graph: Graph) -> np.ndarray:
    """Returns a sum's mean coefficient, or 1."""
    terms = graph.terms[: graph.live]
    sizes = np.concatenate([[0.0], np.cumsum(np.abs(graph.edges["coefficient"].astype(float)))])
    means = (sizes[terms["end"]] - sizes[terms["first"]]) / np.maximum(1, terms["end"] - terms["first"])
    return np.clip(
        np.where(terms["kind"] == LINEAR, means, 1.0), 1.0, np.maximum(1, graph.bounds["upper"][: graph.live])
    )


def new_searcher(
    graph: Graph,
    guide: Guide,
    settings: Settings,
    seed: int,
    blamed: np.ndarray,
    roles: Roles | None = None,
) -> Searcher:
    """Makes a search in which `roles` says which variables follow."""
    count, roles = len(graph.domains), roles or no_roles()
    searcher = Searcher(
        graph=graph,
        guide=guide,
        state=new_state(graph, seed, guide.holders_size + memory_needed(graph, roles)),
        followers=new_followers(graph, roles, guide.cost, graph.memory_size + guide.holders_size),
        enough=-NO_MOVE,
        block=new_block(graph, MAX_VALUES, settings.uses("caches")),
        swaps=new_swaps(graph),
        is_kept=len(guide.groups),
        plain_kinds=_bandit(settings, PLAIN_PRIORS),
        boolean_kinds=_bandit(settings, BOOLEAN_PRIORS),
        permutation_kinds=_bandit(settings, PERMUTATION_PRIORS),
        tour_kinds=_bandit(settings, TOUR_PRIORS),
        descends=settings.uses("descent"),
        units=first_units(graph),
        blamed=blamed,
        best_violations=UNLIMITED,
        best_cost=UNLIMITED,
        scratch=3 * count,
        **{name: Move(variables=count + 1, values=count + 1) for name in ("staged", "proposal", "chosen")},
        **dict.fromkeys(("tabu_until", "best_values", "changed", "is_changed", "is_owned"), count),
    )
    searcher.state.allocate(worsened=MAX_WORSENED)
    searcher.state.cells["value"][:count] = graph.domains["lower"]
    make_requisite(searcher)
    if not settings.uses("laziness"):
        enforce_everything(graph, searcher.state)
    return searcher
