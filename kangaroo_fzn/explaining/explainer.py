"""Works out the explanation of a run, step by step. The run may end at any step, and then says what is known."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining import blame, closest
from kangaroo_fzn.explaining.conflicts import ConflictSearch
from kangaroo_fzn.explaining.costs import Ledger
from kangaroo_fzn.explaining.findings import Explanation
from kangaroo_fzn.explaining.flat_conflicts import cores, flat_conflicts
from kangaroo_fzn.explaining.source import MiniZinc, Source
from kangaroo_fzn.explaining.tracing import KEEP_DOMAINS, Origins, parsed
from kangaroo_fzn.model import Model
from kangaroo_fzn.run.coordinator import Coordinator

NAMES_HINT = "The model's own names, lines and indexes take more time; --explain has them sought from the start."
FLAT_HINT = "For the model's own names, lines and indexes, solve the .mzn model, or flatten it with --keep-paths."
NO_TIME = "There was no time to find out which constraints are in conflict; allow more with -t or --patience."
FLAT_DOMAINS = "MiniZinc has turned some constraints into domains, and those are not listed."


class Explainer:
    """`minizinc` gives the one that flattened the model, or None if we were given FlatZinc."""

    def __init__(self, found: Explanation, minizinc: Callable[[], MiniZinc | None]) -> None:
        self._found, self._minizinc = found, minizinc
        self._obstacle: list[str] = []  # why the model's source cannot be had
        self._suspects: list[blame.Suspect] = []
        self._ledger: Ledger | None = None
        self._origins: Origins | None = None
        self._is_traced = False
        self._asking = threading.Lock()

    def prepare_costs(self, model: Model) -> None:
        """First from the FlatZinc alone, in case the run ends before MiniZinc has answered."""
        self._ledger = self._ledger or Ledger(model)
        with self._asking:
            if not self._is_traced and self._source:
                self._ledger = Ledger(model, self._source, self._origins_of(model))
            self._is_traced = True

    def prepare_blame(self, coordinator: Coordinator) -> None:
        """A first blame has MiniZinc answer all the questions that the last will ask."""
        diagnosis = coordinator.diagnose()
        with self._asking:
            if diagnosis and self._source and (origins := self._origins_of(coordinator.answers.model)):
                origins.index_constraints()
                with suppress(KangarooError):
                    suspects = blame.suspects_of(diagnosis, coordinator.problem.model.constraints)
                    blame.source_blame(diagnosis.violation, suspects, self._source, origins)

    def blame_at_once(self, coordinator: Coordinator) -> None:
        """Blames the constraints by what the FlatZinc alone tells."""
        diagnosis, problem, found = coordinator.diagnose(), coordinator.problem, self._found
        if coordinator.request.least_violated:
            values, violated = (diagnosis.values, diagnosis.violation) if diagnosis else (problem.completed({}), None)
            found.least_violated = closest.as_comments(coordinator.answers.model, problem, values, violated)
        if diagnosis:
            self._suspects = blame.suspects_of(diagnosis, problem.model.constraints)
            found.blame = blame.flat_blame(diagnosis.violation, self._suspects)
            if any(not each.rule.name and each.rule.line for each in found.blame.culprits):
                found.notes = [NAMES_HINT if self._has_minizinc() else FLAT_HINT]

    def blame_the_source(self, model: Model) -> None:
        found = self._found
        with self._asking:
            if found.blame and self._suspects and self._source and (origins := self._origins_of(model)):
                with suppress(KangarooError):
                    found.blame = blame.source_blame(found.blame.violated, self._suspects, self._source, origins)
                    found.notes = []
        found.notes = self._obstacle or found.notes

    def explain_costs(self, coordinator: Coordinator) -> None:
        model = coordinator.answers.model
        self._ledger = self._ledger or Ledger(model)
        if not self._is_traced:
            self._found.notes = [NAMES_HINT] if self._has_minizinc() else []
            self._enter_costs(coordinator)
            self.prepare_costs(model)
        self._enter_costs(coordinator)
        self._found.notes = self._obstacle

    def explain_refutation(self, model: Model | None, wants_closest: bool) -> None:
        """Without a model, it was MiniZinc that refuted it."""
        found = self._found
        found.notes = [NO_TIME]
        for core in cores(model) if model and model.assumptions else ():
            found.core = core
        if wants_closest and (relaxable := model or self._flattened_without_domains()):
            for comments in closest.closer_assignments(relaxable):
                found.least_violated = comments
        is_as_written = model is None or not any(x.name and not x.line for x in model.constraints)  # no --pin
        with self._asking:
            try:
                for conflict in ConflictSearch(self._source).conflicts() if self._source and is_as_written else ():
                    found.conflict, found.notes = conflict, []
            except KangarooError as error:
                self._note_obstacle(error)
        if model and not found.conflict:
            self._find_flat_conflict(model)
        elif not found.conflict:
            found.notes = self._obstacle

    def _find_flat_conflict(self, model: Model) -> None:
        notes = [*self._obstacle, FLAT_DOMAINS] if self._has_minizinc() else []
        for conflict in flat_conflicts(model):
            self._found.conflict, self._found.notes = conflict, notes

    def _enter_costs(self, coordinator: Coordinator) -> None:
        assert self._ledger
        first, *_ = costs = self._ledger.costs(coordinator.answers.assignment)
        first.bound = coordinator.bound()
        if first.bound is not None and (first.value or not first.bound):
            first.gap = abs(1 - first.bound / first.value) if first.value else 0.0
        self._found.goals = costs

    def _flattened_without_domains(self) -> Model | None:
        with suppress(KangarooError):
            if source := self._source:
                return parsed(source.minizinc.flatten(source.laid_out({}).texts, KEEP_DOMAINS).flatzinc)
        return None

    def _has_minizinc(self) -> bool:
        try:
            return self._minizinc() is not None
        except KangarooError:
            return True

    @cached_property
    def _source(self) -> Source | None:
        try:
            return Source(minizinc) if (minizinc := self._minizinc()) else None
        except KangarooError as error:
            self._note_obstacle(error)
            return None

    def _origins_of(self, model: Model) -> Origins | None:
        if self._source and not self._origins and not self._obstacle:
            try:
                self._origins = Origins(self._source, model)
            except KangarooError as error:
                self._note_obstacle(error)
        return self._origins

    def _note_obstacle(self, error: KangarooError) -> None:
        self._obstacle = [f"Some of the model's own names and lines could not be had: {error}."]
