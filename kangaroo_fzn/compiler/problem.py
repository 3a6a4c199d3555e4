"""A compiled model: all that a walk needs, and the way back to the model's own terms."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kangaroo_fzn.compiler.building.objective import Objective
from kangaroo_fzn.compiler.building.readout import Readout
from kangaroo_fzn.compiler.polishing import polish
from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.guide import PERMUTATION, Guide
from kangaroo_fzn.core.state import State, new_state
from kangaroo_fzn.engine.execution import compute_outputs, recompute, request
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Constraint, Model
from kangaroo_fzn.neighbourhoods.ownership import Ownership
from kangaroo_fzn.structures.binding import Binding

KINDS_SHOWN = 4  # of left-over constraints
_compiling = threading.Lock()


@dataclass
class Recompilation:
    """Compiles when first asked, once for all the threads of a process."""

    compile: Callable[[], "Problem"]
    _problem: "Problem | None" = None

    def result(self) -> "Problem":
        with _compiling:
            self._problem = self._problem or self.compile()
            return self._problem


@dataclass
class Sources(Mapping[int, Constraint]):
    """Looks a constraint up only when asked, since it may be packed."""

    origins: dict[int, int]
    constraints: Sequence[Constraint]

    def __getitem__(self, term: int) -> Constraint:
        return self.constraints[self.origins[term]]

    def __iter__(self) -> Iterator[int]:
        return iter(self.origins)

    def __len__(self) -> int:
        return len(self.origins)


@dataclass
class Problem:
    model: Model  # as it was lowered: without sets
    graph: Graph
    guide: Guide
    objective: Objective
    readout: Readout
    restore_sets: Callable[[list[Any]], list[Any]]
    sources: Mapping[int, Constraint]  # the model's constraint behind each of the graph's
    origins: dict[int, int]  # and its number
    warm_start: dict[int, int]  # values, by term
    defined: int
    is_exact: bool  # whether the terms cover all of the rewritten model: no grid of floats, no guessed bounds
    lossy_rewrites: list[str]  # those that fired and may have dropped solutions
    declared_bound: int | None  # on the objective, from before those rewrites
    recompilation: Recompilation | None = None  # without them
    is_refuted: bool = False  # by propagation alone
    bindings: list[Binding] = field(default_factory=list)  # of the structures that were recognised
    refusals: list[tuple[str, str]] = field(default_factory=list)  # of those that nearly were: family, and reason
    ownership: Ownership = Ownership()  # of the variables, by the loop's neighbourhoods
    folded: int = 1  # how many goals the cost stands for
    ideals: tuple[int, ...] = ()  # bounds on their ranks, which rest on no lossy rewrite
    with_goals: Model | None = None  # the model, if it has several
    memo: dict[str, Any] = field(default_factory=dict)  # what the walks of a process work out once
    _state: State | None = field(default=None, repr=False)

    @property
    def size(self) -> int:
        return len(self.graph.terms) + len(self.graph.edges)

    @property
    def is_optimisation(self) -> bool:
        return self.guide.cost != NONE

    @property
    def least_cost(self) -> int:
        return int(self.graph.bounds["least"][self.guide.cost]) if self.is_optimisation else 0

    @property
    def can_prove(self) -> bool:
        """Says whether the graph holds every solution of the model."""
        return self.is_exact and not self.lossy_rewrites

    @property
    def objective_bound(self) -> int | float | None:
        if not self.is_optimisation or not self.is_exact or self.is_refuted or self.folded > 1:
            return None
        return self.objective_of(self.least_cost) if self.can_prove else self.declared_bound

    def objective_of(self, cost: int) -> int | float:
        return self.objective.value_at(cost)

    def rank_of(self, cost: int) -> int | float:
        """Returns the objective, negated if it is maximised.

        Unlike a cost, it means the same in every graph of a model.
        """
        return self.objective_of(cost) if self.objective.scale > 0 else -self.objective_of(cost)

    def tightest(self, *bounds: int | float | None) -> int | float | None:
        """Returns the best of some bounds on the objective, any of which may be missing."""
        pick = max if self.objective.scale > 0 else min
        return pick((bound for bound in bounds if bound is not None), default=None)

    def lossless(self) -> "Problem | None":
        """Returns the model compiled without the lossy rewrites, unless only they kept its numbers in range."""
        try:
            problem = self.recompilation.result() if self.recompilation else self
        except ModelError:
            return None
        return problem if problem.folded == self.folded else None

    def for_another_thread(self) -> "Problem":
        """The methods that evaluate the graph share a state, so each thread needs a copy."""
        return replace(self, _state=None)

    def assignment(self, values: np.ndarray, is_read_out: bool = False) -> list[Any]:
        """Returns the value of each of the model's variables, given those of the graph's or what `read_out` made of
        them.
        """
        return self.restore_sets(self.readout.assignment(values if is_read_out else self.read_out(values)))

    def read_out(self, values: np.ndarray) -> np.ndarray:
        """Returns a number for each of the model's variables. These mean the same in every graph of the model."""
        state = self._evaluate(values)
        if len(self.readout.floats):
            polish(self.graph, state)
        compute_outputs(self.graph, state)
        return self.readout.numbers(state.cells["value"])

    def values_behind(self, numbers: np.ndarray) -> dict[int, int]:
        """Returns the reverse of `read_out`, for those of the graph's variables that show in it."""
        count = len(self.graph.domains)
        return {term: value for term, value in self.readout.term_values(numbers).items() if 0 <= term < count}

    def completed(self, known: dict[int, int]) -> np.ndarray:
        values = self.graph.domains["lower"].copy()
        values[list(known)] = list(known.values())
        return values

    def cost_if_solution(self, values: np.ndarray) -> int | None:
        graph = self.graph
        if not self.are_in_domains(values):
            return None
        state = self._evaluate(values)
        if any(request(graph, state, constraint) for constraint in graph.constraints[:].tolist()):
            return None
        return request(graph, state, self.guide.cost) if self.is_optimisation else 0

    def are_in_domains(self, values: np.ndarray) -> bool:
        domains, listed = self.graph.domains[:], self.graph.domain_values
        return bool(((domains["lower"] <= values) & (values <= domains["upper"])).all()) and all(
            values[variable] in listed[domains["first"][variable] :][: domains["size"][variable]]
            for variable in np.flatnonzero(domains["first"] != NONE)
        )

    def _evaluate(self, values: np.ndarray) -> State:
        state = self._state = self._state or new_state(self.graph)
        state.cells["value"][: len(values)] = values
        recompute(self.graph, state)
        return state

    def left_over(self, binding: Binding) -> list[int]:
        """Returns the constraints that a structure does not cover."""
        return [x for x in self.guide.needed[:].tolist() if self.origins.get(x) not in binding.structure.covered]

    def is_covered_by(self, binding: Binding) -> bool:
        """Says whether a structure knows all of the model's constraints and costs."""
        return binding.structure.prices_objective and not self.left_over(binding)

    @property
    def has_specialist(self) -> bool:
        """Says whether some structure knows the cost, and so is likely to lead the search."""
        return any(each.structure.prices_objective for each in self.bindings)

    def constraints_in_words(self, constraints: Sequence[int]) -> list[str]:
        """Counts the commonest kinds among these constraints of the graph, by their names in the model."""
        sources = map(self.sources.get, constraints)
        counts = Counter((each.name or each.predicate) if each else "domain" for each in sources)
        words = [f"{count:,} of {name}" for name, count in counts.most_common(KINDS_SHOWN)]
        return words + ["other constraints"] * (len(counts) > KINDS_SHOWN)

    def structures_in_words(self) -> list[str]:
        lines, refusals = [], self.refusals
        for binding in self.bindings:
            rest = self.constraints_in_words(self.left_over(binding))
            rest += ["the objective, or part of it"] * (self.is_optimisation and not binding.structure.prices_objective)
            lines += [f"structure ({binding.structure.name}): {binding.structure.describe()}"]
            lines += [f"  left over: {', '.join(rest) or 'nothing'}"]
            refusals = refusals if rest else []  # Nothing was lost if one structure stands for the whole model.
        lines = (lines or ["structures: none"]) + self.ownership.in_words()
        return lines + [f"refused ({name}): {why}" for name, why in dict.fromkeys(refusals)]

    def summary(self) -> dict[str, int | str]:
        kinds = set(self.guide.groups["kind"].tolist())
        moves = ["assign", "swap", "shift", "chain"]
        moves += ["permutation"] * (PERMUTATION in kinds) + ["circuit"] * bool(kinds - {PERMUTATION})
        return {
            "searchedVariables": len(self.guide.movable),
            "definedVariables": self.defined,
            "terms": self.graph.live,
            "constraints": len(self.guide.needed),
            "moves": ",".join(moves),
        }

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_state": None, "memo": {}}
