"""The rewrites of a network, in order, each declared as keeping every solution or not.

One that drops solutions serves the search alone. A graph on which it fired proves nothing, so a slip in it can
cost time, but cannot become a false claim.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from kangaroo_fzn.compiler.network import Network, Relation
from kangaroo_fzn.compiler.rewrites.absorption import absorb_tests
from kangaroo_fzn.compiler.rewrites.branches import define_by_branches
from kangaroo_fzn.compiler.rewrites.cases import define_by_cases
from kangaroo_fzn.compiler.rewrites.channels import open_channels
from kangaroo_fzn.compiler.rewrites.cheapest import define_cheapest
from kangaroo_fzn.compiler.rewrites.clashes import join_clashes
from kangaroo_fzn.compiler.rewrites.cliques import join_cliques
from kangaroo_fzn.compiler.rewrites.definitions import Definitions, propose
from kangaroo_fzn.compiler.rewrites.dominance import define_dominated
from kangaroo_fzn.compiler.rewrites.float_systems import solve_float_systems
from kangaroo_fzn.compiler.rewrites.goals import fold_goals
from kangaroo_fzn.compiler.rewrites.inference import infer_bounds
from kangaroo_fzn.compiler.rewrites.inverses import solve_float_functions
from kangaroo_fzn.compiler.rewrites.pairs import merge_pairs
from kangaroo_fzn.compiler.rewrites.routes import admit_self_loops, look_back
from kangaroo_fzn.compiler.rewrites.telescoping import telescope
from kangaroo_fzn.compiler.rewrites.violations import define_violations
from kangaroo_fzn.compiler.wordings.restating import restate
from kangaroo_fzn.model import IntSet


@dataclass
class Rewriting:
    """A network on its way through the rewrites."""

    network: Network
    introduced: Callable[[], set[int]]  # finds the variables that MiniZinc made up
    presolves: bool
    restates: bool = False  # whether wordings may be restated
    unread: list[Relation] = field(default_factory=list)  # definitions that wait until all rewrites are done
    definitions: Definitions = field(default_factory=Definitions)
    lossy: list[str] = field(default_factory=list)  # the rewrites that fired and may have dropped solutions
    cost_domain: IntSet | None = None  # as it was before the first of them

    def run(self, rewrites: "list[Rewrite]", may_drop_solutions: bool) -> None:
        network = self.network
        for rewrite in rewrites:
            if rewrite.is_presolve and not self.presolves:
                continue
            if not self.lossy and network.cost >= 0:
                self.cost_domain = network.domains[network.cost]
            if rewrite.keeps_solutions:
                rewrite.apply(self)
            elif may_drop_solutions:
                before = self._snapshot()
                rewrite.apply(self)
                if self._snapshot() != before:
                    self.lossy.append(rewrite.name)

    def restate_wordings(self) -> None:
        self.unread = restate(self.network) if self.restates else []

    def define_unread(self) -> None:
        for relation in self.unread:
            self.definitions[relation.hint] = len(self.network.relations)
            self.network.append(relation)
        self.unread = []

    def _snapshot(self) -> tuple[object, ...]:
        """Comparing two is quick, since they share whatever has not changed."""
        network = self.network
        return network.relations[:], network.domains[:], dict(network.float_bounds)


class Rewrite(NamedTuple):
    name: str
    apply: Callable[[Rewriting], object]
    keeps_solutions: bool
    is_presolve: bool = False


NORMALISATIONS = [  # Structures are recognised after these.
    Rewrite("violations", lambda r: define_violations(r.network), keeps_solutions=True),
    Rewrite("absorption", lambda r: absorb_tests(r.network), keeps_solutions=True, is_presolve=True),
    Rewrite("cliques", lambda r: join_cliques(r.network), keeps_solutions=True, is_presolve=True),
    Rewrite("channels", lambda r: open_channels(r.network), keeps_solutions=True),
    Rewrite("bounds", lambda r: infer_bounds(r.network), keeps_solutions=True),
    Rewrite("goals", lambda r: fold_goals(r.network), keeps_solutions=True),
    Rewrite("wordings", Rewriting.restate_wordings, keeps_solutions=False, is_presolve=True),
]
REWRITES = [
    Rewrite("self-loops", lambda r: admit_self_loops(r.network), keeps_solutions=True, is_presolve=True),
    Rewrite("routes", lambda r: look_back(r.network), keeps_solutions=False, is_presolve=True),
    Rewrite("definitions", lambda r: propose(r.network, r.definitions, r.presolves), keeps_solutions=True),
    Rewrite("clashes", lambda r: join_clashes(r.network, r.definitions), keeps_solutions=True, is_presolve=True),
    Rewrite("telescoping", lambda r: telescope(r.network, r.definitions), keeps_solutions=True, is_presolve=True),
    # These two keep them but for rounding, and no proof is claimed on floats anyway.
    Rewrite("systems", lambda r: solve_float_systems(r.network, r.definitions), keeps_solutions=True),
    Rewrite("inverses", lambda r: solve_float_functions(r.network, r.definitions), keeps_solutions=True),
    Rewrite(
        "branches",
        lambda r: define_by_branches(r.network, r.definitions, r.introduced),
        keeps_solutions=True,
        is_presolve=True,
    ),
    Rewrite("pairs", lambda r: merge_pairs(r.network, r.definitions), keeps_solutions=True, is_presolve=True),
    Rewrite("cheapest", lambda r: define_cheapest(r.network, r.definitions), keeps_solutions=False, is_presolve=True),
    Rewrite("dominance", lambda r: define_dominated(r.network, r.definitions), keeps_solutions=False, is_presolve=True),
    Rewrite(
        "cases",
        lambda r: define_by_cases(r.network, r.definitions, r.introduced),
        keeps_solutions=True,
        is_presolve=True,
    ),
    Rewrite("unread", Rewriting.define_unread, keeps_solutions=True),
]
